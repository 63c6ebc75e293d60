"""Ordinary models whose numbers are hard. Each has an easy twin or a closed form."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import reference
import scipy.signal
from reference import Model
from runner import lqo, refused
from scipy.linalg import block_diag
from specimens import band, chain, held, linear, rod

ITERATIVE = ("-mor_ksp_type", "gmres", "-mor_pc_type", "jacobi")


def boundary_value(nodes, penalty):
    """The input is the value at the left end, so B holds the penalty too."""
    G = replace(rod(nodes), E=np.eye(nodes) / nodes)
    whole, twin = held(G, [0, nodes - 1], penalty)
    return replace(whole, B=penalty * np.eye(nodes, 1)), replace(twin, B=G.A[1:-1, :1])


def tiny_mass(mass):
    """A state that follows the input and the first node at once."""
    G, first = rod(30), np.eye(30, 1)
    A = np.block([[G.A, first], [first.T, -np.eye(1)]])
    whole = Model(block_diag(G.E, mass), A, np.eye(31, 1, -30), np.c_[G.C, 0], [block_diag(G.M[0], 0)])
    return whole, replace(G, A=G.A + first @ first.T, B=first)


def clamp(penalty):
    G = chain()
    rest = np.delete(np.eye(24), [5, 17], axis=1)
    G.M[1][5], G.M[1][:, 5], G.M[1][17], G.M[1][:, 17] = 0, 0, 0, 0
    G.B[20] = 1
    return replace(G, A=G.A - penalty * np.eye(24, 1, -17) @ np.eye(1, 24, 5)), G.project(rest, rest)


TWINS = {
    "penalty 1e20": lambda: held(rod(), [0, 39], 1e20),
    "penalty 1e36": lambda: held(rod(600), [0, 599], 1e36),
    "boundary value": lambda: boundary_value(50, 1e30),
    "many nodes and a boundary value": lambda: boundary_value(600, 1e24),
    "tiny mass": lambda: tiny_mass(1e-15),
    "clamp": lambda: clamp(1e32),
}


@pytest.mark.parametrize("name", TWINS)
def test_a_penalty_or_a_tiny_mass_acts_as_an_algebraic_equation(name):
    G, twin = TWINS[name]()
    hard, easy = G.save("hard.mat"), twin.save("easy.mat")
    assert lqo("norm", hard, ranks=2).summary["h2_norm"] == pytest.approx(reference.h2_norm(twin), rel=1e-7)
    for method in "bt", "irka":
        words = ("-mor_order", 4, "-mor_type", method, "-mor_error", "-o", "rom.mat")
        expected = lqo("reduce", easy, *words).summary["h2_error_relative"]
        stated = lqo("reduce", hard, *words).summary["h2_error_relative"]
        error = reference.relative_h2_error(twin, reference.load("rom.mat"))
        assert [stated, expected] == pytest.approx([error, error], rel=1e-2)
    outputs = []
    for model in easy, hard:
        lqo("simulate", model, "-u1", "t<0.3", "-t_end", 1, "-t_steps", 9, "-o", "y.csv")
        outputs.append(np.genfromtxt("y.csv", delimiter=",", skip_header=1)[:, 1:])
    np.testing.assert_allclose(*outputs, rtol=0, atol=1e-5 * np.abs(outputs[0]).max())
    slowest = np.abs(twin.poles()).min()
    assert slowest / 31 < min(lqo("freqresp", hard, "-o", "g.csv").summary["omega"]) < slowest


def test_a_penalty_raises_no_doubt_with_an_iterative_solver():
    G, twin = TWINS["penalty 1e36"]()
    run = lqo("norm", G.save("g.mat"), "-mor_ksp_type", "cg", "-mor_pc_type", "gamg")
    assert run.summary["h2_norm"] == pytest.approx(reference.h2_norm(twin), rel=1e-7)


@pytest.mark.parametrize("nodes", [40, 600])
def test_a_penalty_hides_no_unstable_pole(nodes):
    G, twin = held(rod(nodes, growth=11), [0, nodes - 1], 1e30)
    info = lqo("info", G.save("g.mat")).summary
    assert info["stability"] == "disproved"
    assert info["pole"][0] == pytest.approx(twin.poles().real.max(), rel=1e-6)
    refused("unstable", "reduce", "g.mat", "-mor_order", 4, "-o", "rom.mat")


@pytest.mark.parametrize(("n", "side"), [(300, -1), (300, 1), (1600, -1)])
def test_the_side_of_a_pole_is_not_left_to_rounding(n, side):
    """Entries of eps move these poles by more than 1. The rightmost lies 0.5 to this side of the axis."""
    A = band(n, 9, side / 2 - 12 * np.cos(np.pi / (n + 1)), 4)
    G = linear(np.eye(n), A, np.eye(n, 1, 100 - n), np.eye(1, n, n - 1))
    stability = lqo("info", G.save("g.mat")).summary["stability"]
    assert stability != ("disproved" if side < 0 else "proved")


@pytest.mark.parametrize(
    "words", [(), ("-mor_irka_max_basis", 10), ITERATIVE, (*ITERATIVE, "-mor_type", "bt")]
)
@pytest.mark.parametrize("block", [[[-50, 200], [200, -50]], [[-1, 9], [-9, 1.5]]])
def test_a_weakly_coupled_unstable_pole_never_passes(block, words):
    A = block_diag(band(598, 10, -21, 10), block)
    port = np.eye(600, 1) + 1e-2 * np.eye(600, 1, -599)
    linear(np.eye(600), A, port, port.T).save("g.mat")
    run = lqo("reduce", "g.mat", "-mor_order", 4, *words, "-o", "rom.mat", status=None)
    assert run.status in (2, 3)
    assert "unstable" in run.stderr


def test_a_butterworth_filter_in_companion_form_has_its_known_norm():
    order, corner = 14, 6e4
    A, B, C, _ = scipy.signal.tf2ss(*scipy.signal.butter(order, corner, analog=True))
    norm = np.sqrt(corner / (2 * order * np.sin(np.pi / (2 * order))))
    found = lqo("norm", linear(np.eye(order), A, B, C).save("g.mat")).summary["h2_norm"]
    assert found == pytest.approx(norm, rel=1e-8)


def test_rates_over_twenty_decades_all_count():
    """Each pole holds the same share of the norm, and their responses are orthogonal to five digits."""
    rates = np.array([1e-10, 1, 1e10])
    linear(np.eye(3), -np.diag(rates), np.ones((3, 1)), np.sqrt([2 * rates])).save("g.mat")
    assert lqo("norm", "g.mat").summary["h2_norm"] == pytest.approx(np.sqrt(3), rel=1e-4)
    run = lqo("reduce", "g.mat", "-mor_order", 2, "-mor_error", "-o", "rom.mat")
    assert run.summary["h2_error_relative"] == pytest.approx(np.sqrt(1 / 3), rel=1e-2)


@pytest.mark.parametrize("seed", [2, 6, 8])
def test_a_chain_of_lags_over_twenty_decades_has_an_optimum_as_good_as_its_truncation(seed):
    rates = np.random.default_rng(seed).permutation(np.geomspace(1e-12, 1e8, 20))
    linear(np.eye(20), np.diag(-rates) + np.diag(rates[:-1], -1), np.eye(20, 1), np.eye(1, 20, 19)).save(
        "g.mat"
    )
    runs = [
        lqo("reduce", "g.mat", "-mor_order", 3, "-mor_type", method, "-mor_error", "-o", "rom.mat")
        for method in ("irka", "bt")
    ]
    assert runs[0].summary["h2_error_relative"] <= 1.01 * runs[1].summary["h2_error_relative"]


def test_a_jordan_block_is_not_called_worse_than_itself():
    linear(np.eye(5), band(5, 3, -3, 0), np.eye(5, 1), np.eye(1, 5, 4)).save("g.mat")
    refused("multiple pole", "check", "g.mat", "g.mat")
    assert lqo("info", "g.mat").summary["stability"] == "proved"
    assert not lqo("error", "g.mat", "g.mat").summary["h2_error_resolved"]


def output(G, k):
    return replace(G, C=G.C[k : k + 1], M=G.M[k : k + 1])


def at_rest(G):
    return np.r_[G.linear_transfer(0).ravel(), G.quadratic_transfer(0, 0).ravel()]


def test_the_error_of_each_output_and_of_the_steady_state_is_given_everywhere():
    X, Y = reference.random_model(1, 12, 2, 1), reference.random_model(2, 12, 2, 1)
    M = [block_diag(X.M[0], 0 * Y.A), block_diag(0 * X.A, 1e-9 * Y.M[0]), np.zeros((24, 24))]
    C = np.vstack([block_diag(X.C, 1e-9 * Y.C), np.zeros(24)])
    G = Model(block_diag(X.E, Y.E), block_diag(X.A, Y.A / 100), np.vstack([X.B, Y.B]), C, M)
    runs = [lqo("reduce", G.save("g.mat"), "-mor_target_error", 2e-2, "-o", "rom.mat", ranks=2)]
    runs.append(lqo("error", "g.mat", "rom.mat"))
    runs.append(lqo("simulate", "g.mat", "rom.mat", "-u1", 1, "-t_end", 1, "-mor_error", "-o", "y.csv"))
    runs.append(lqo("report", "g.mat", "rom.mat", "-o", "report.html"))
    R = reference.load("rom.mat")
    each = [reference.relative_h2_error(output(G, k), output(R, k)) for k in range(2)]
    steady = np.linalg.norm(at_rest(G) - at_rest(R)) / np.linalg.norm(at_rest(G))
    for run in runs:
        summary = run.summary.get("roms", [run.summary])[0]
        assert summary["h2_error_by_output"] == [*(pytest.approx(error, rel=1e-2) for error in each), None]
        assert summary["steady_state_error"] == pytest.approx(steady, rel=1e-6)
        assert "y2 has the error" in run.stderr
    assert "Steady state" in Path("report.html").read_text()


def test_a_lost_steady_state_is_named_and_that_of_a_velocity_is_none():
    linear(np.eye(2), np.diag([-1e-6, -1]), np.array([[1e-6], [1]]), np.ones((1, 2))).save("slow.mat")
    run = lqo("reduce", "slow.mat", "-mor_order", 1, "-mor_error", "-o", "rom.mat")
    assert run.summary["steady_state_error"] == pytest.approx(0.5, rel=1e-2)
    assert "steady state has the error" in run.stderr
    run = lqo("reduce", output(chain(), 0).save("g.mat"), "-mor_order", 4, "-mor_error", "-o", "rom.mat")
    assert run.summary["steady_state_error"] is None


def test_a_cut_between_equal_hankel_values_is_named():
    """Two like lags with an input and an output each, and a weaker third."""
    linear(np.eye(3), -np.eye(3), np.diag([1, 1, 0.1]), np.eye(3)).save("g.mat")
    for order in 1, 2:
        run = lqo("reduce", "g.mat", "-mor_type", "bt", "-mor_order", order, "-o", "rom.mat")
        assert ("equal Hankel values" in run.stderr) == (order == 1)
