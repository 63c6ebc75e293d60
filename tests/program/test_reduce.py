"""lqo reduce: what the theory promises of its results, on seeded random systems."""

from dataclasses import replace

import interpolation
import numpy as np
import pytest
import reference
import scipy.io
import scipy.linalg
import specimens
from reference import Model
from runner import lqo

PUBLISHED = ("-mor_irka_accel", "none")


def reduce(G, *options, **how):
    run = lqo("reduce", G.save("model.mat"), *options, "-o", "rom.mat", **how)
    return reference.load("rom.mat"), run


def spring_chain(masses):
    """Lightly damped, in units that put nine decades between its positions and its forces."""
    K = 1e6 * (2 * np.eye(masses) - np.eye(masses, k=1) - np.eye(masses, k=-1))
    M, one, zero = 1e-3 * np.diag(np.linspace(1, 2, masses)), np.eye(masses), np.zeros((masses, masses))
    A = np.block([[zero, one], [-K, -(30 * M + 2e-5 * K)]])
    B, C = np.eye(2 * masses, 1, -masses), np.eye(1, 2 * masses, masses // 3)
    return Model(scipy.linalg.block_diag(one, M), A, B, C, [1e-3 * scipy.linalg.block_diag(K, M)])


@pytest.mark.parametrize(("seed", "ranks", "order"), [(1, 1, 1), (2, 2, 2), (3, 3, 7), (4, 1, 10)])
def test_the_default_is_an_optimal_interpolant_that_beats_truncation(seed, ranks, order):
    G = reference.random_model(seed)
    R, run = reduce(G, "-mor_order", order, "-mor_tol", 1e-7, "-mor_error", ranks=ranks)
    error = reference.relative_h2_error(G, R)
    interpolation.assert_interpolates(G, R, interpolation.data_of(R), 1e-6)
    assert error <= reference.relative_h2_error(G, interpolation.truncation(G, order))
    assert run.summary["h2_error_relative"] == pytest.approx(error, rel=1e-3)
    assert (run.summary["order"], run.summary["converged"], run.summary["stable"]) == (order, True, True)
    assert run.summary["history"][-1]["pole_change"] < 1e-7
    assert run.summary["history"][-1]["h2_error_relative"] == pytest.approx(error, rel=1e-3)


def test_neither_ranks_nor_basis_nor_units_alter_the_result():
    G, rng = reference.random_model(5), np.random.default_rng(5)
    options = ("-mor_order", 6, "-mor_tol", 1e-8)
    R, _ = reduce(G, *options)
    reference.assert_same_transfer(R, reduce(G, *options, ranks=3)[0], 1e-6)
    mixed = G.project(*(rng.normal(size=(24, 24)) for _ in range(2)))
    reference.assert_same_transfer(R, reduce(mixed, *options, ranks=2)[0], 1e-6)

    time, inputs, outputs = 1e-6, 1e5, 1e-9
    S = G.project(*(np.diag(10 ** rng.uniform(-5, 5, 24)) for _ in range(2)))
    S = Model(
        time * S.E,
        S.A,
        inputs * S.B,
        outputs * S.C / inputs,
        [outputs * M / inputs**2 * time**0.5 for M in S.M],
    )
    S, _ = reduce(S, *options)
    S = Model(
        S.E / time,
        S.A,
        S.B / inputs,
        S.C * inputs / outputs,
        [M * inputs**2 / outputs / time**0.5 for M in S.M],
    )
    reference.assert_same_transfer(R, S, 1e-6)


def test_one_step_interpolates_at_the_data_of_a_stored_model():
    G, start = reference.random_model(6), reference.random_model(7, states=5)
    R, _ = reduce(G, "-mor_type", "interp", "-mor_interp_init", start.save("start.mat"), ranks=2, status=None)
    interpolation.assert_interpolates(G, R, interpolation.data_of(start), 1e-9)


def test_the_published_iteration_goes_step_for_step_from_the_slowest_poles():
    G = reference.random_model(8)
    poles, X = scipy.linalg.eig(G.A, G.E)
    order = next(r for r in (4, 5) if abs(poles[np.argsort(abs(poles))[:r]].imag.sum()) < 1e-9)
    X = X[:, np.argsort(abs(poles))[:order]]
    U = scipy.linalg.orth(np.hstack([X.real, X.imag]), 1e-10)
    models = [G.project(U, U)]
    for _ in range(4):
        models.append(interpolation.step(G, models[-1]))
    errors = [reference.relative_h2_error(G, R) if R.poles().real.max() < 0 else np.inf for R in models[1:]]

    R, run = reduce(G, "-mor_order", order, *PUBLISHED, "-mor_max_it", 4, ranks=3, status=3)
    changes = [interpolation.pole_distance(*models[k : k + 2]) for k in range(4)]
    assert run.summary["history"][-1]["pole_change"] == pytest.approx(changes[-1], rel=1e-5)
    reference.assert_same_transfer(models[1 + np.argmin(errors)], R, 1e-7)
    assert "did not converge" in run.stderr
    assert not run.summary["converged"]


@pytest.mark.parametrize(
    "options",
    [
        (),
        (*PUBLISHED, "-mor_irka_init", "imag"),
        ("-mor_irka_init", "eigs"),
        ("-mor_irka_init", "bt"),
        ("-mor_irka_max_basis", 70),
    ],
)
def test_every_way_reaches_the_published_optimum_of_the_first_example(options):
    run = lqo("reduce", "builtin:advdiff", "-mor_order", 10, "-mor_error", *options, "-o", "rom.mat")
    assert run.summary["h2_error_relative"] == pytest.approx(2.7656e-3, rel=1e-3)
    assert max(step["basis"] for step in run.summary["history"]) <= (70 if 70 in options else 300)
    assert run.summary["factorizations"] <= 45 or "none" in options or "bt" in options


def test_a_structure_in_awkward_units_ends_at_a_stable_fixed_point():
    G = spring_chain(210)
    R, run = reduce(G, "-mor_order", 6, ranks=2)
    assert R.poles().real.max() < 0
    assert interpolation.pole_distance(R, interpolation.step(G, R)) < 1e-3
    assert "full model" not in run.stderr


@pytest.mark.parametrize(
    ("inputs", "ranks", "options"), [(1, 1, ()), (2, 3, ()), (2, 1, ("-mor_irka_max_basis", 60))]
)
def test_a_structure_in_first_order_form_and_any_order_of_states(inputs, ranks, options):
    """Its surrogate is tested with its energy, which also shapes the left basis."""
    G = specimens.membrane(damper=5).first_order()
    shuffle = np.eye(G.order)[:, np.random.default_rng(3).permutation(G.order)]
    G = replace(G, B=np.c_[G.B, np.eye(G.order, 1, -400)][:, :inputs]).project(shuffle, shuffle)
    words = "-mor_order", 8, "-mor_tol", 1e-7, "-mor_checkpoint", "saved", *options
    reduce(G, *words, "-mor_max_it", 3, status=3)
    R, run = reduce(G, *words, "-bases", "bases.mat", ranks=ranks)
    bases = scipy.io.loadmat("bases.mat")
    interpolation.assert_interpolates(G, R, interpolation.data_of(R), 1e-6)
    reference.assert_same_transfer(R, G.project(bases["V"], bases["W"]), 1e-9)
    assert "full model" not in run.stderr


def test_a_basis_does_not_grow_by_rounding():
    """The residuals are rounding after a few rounds, and the poles are asked for more than that gives."""
    run = lqo("reduce", "builtin:advdiff", "-mor_order", 12, "-mor_tol", 1e-17, "-o", "rom.mat", status=3)
    assert run.summary["history"][-1]["basis"] == run.summary["history"][-2]["basis"]


def test_too_little_room_for_a_basis_falls_back_on_the_published_iteration():
    G = reference.random_model(3, states=60)
    R, run = reduce(G, "-mor_order", 4, "-mor_irka_max_basis", 10)
    assert "no room" in run.stderr
    assert interpolation.pole_distance(R, interpolation.step(G, R)) < 1e-3


@pytest.mark.parametrize("options", [(), PUBLISHED, ("-mor_type", "bt"), ("-mor_type", "interp")])
def test_a_model_of_lower_order_comes_back_exact(options):
    """Three states are both reached and seen, six only reached, six only seen and six neither."""
    rng = np.random.default_rng(9)
    reached = np.arange(21) < 9
    seen = (np.arange(21) < 3) | ((np.arange(21) >= 9) & (np.arange(21) < 15))
    G = Model(
        np.eye(21),
        -np.diag(rng.uniform(1, 50, 21)),
        1.0 * reached[:, None],
        1.0 * seen[None, :],
        [np.diag(1.0 * seen)],
    )
    Q = np.linalg.qr(rng.normal(size=(21, 21)))[0]
    R, run = reduce(G.project(Q, Q), "-mor_order", 5, *options)
    assert R.order == 3
    assert "minimal order is 3" in run.stderr
    reference.assert_same_transfer(G, R, 1e-9)


@pytest.mark.parametrize("method", ["irka", "bt"])
def test_a_target_is_met_at_an_order_where_the_one_below_fails(method):
    G = reference.random_model(10, states=40)
    R, run = reduce(G, "-mor_type", method, "-mor_target_error", 1e-2, ranks=2)
    assert run.summary["h2_error_relative"] == pytest.approx(reference.relative_h2_error(G, R), rel=1e-3)
    assert run.summary["h2_error_relative"] <= 1e-2
    assert reference.relative_h2_error(G, reduce(G, "-mor_type", method, "-mor_order", R.order - 1)[0]) > 1e-2


def test_a_target_out_of_reach_gives_the_best_model_and_exit_3():
    G = reference.random_model(10)
    R, run = reduce(G, "-mor_target_error", 1e-6, "-mor_order", 6, status=3)
    assert R.order == 6
    assert "target" in run.stderr
    assert not run.summary["converged"]


def test_an_unstable_result_is_written_and_never_called_converged():
    """The Hermite interpolant of order 1 at s has the pole s + G(s) / G'(s)."""
    G = Model(np.eye(2), np.diag([-1.0, -4]), np.ones((2, 1)), np.array([[1.0, -3]]), [np.zeros((2, 2))])
    start = replace(G.project(np.eye(2, 1), np.eye(2, 1)), A=np.array([[-0.25]]))
    value, slope = 1 / 1.25 - 3 / 4.25, -1 / 1.25**2 + 3 / 4.25**2
    R, run = reduce(G, "-mor_type", "interp", "-mor_interp_init", start.save("start.mat"), status=3)
    assert R.poles() == pytest.approx([0.25 + value / slope])
    assert "unstable" in run.stderr
    assert (run.summary["converged"], run.summary["stable"]) == (False, False)


def test_rounding_is_named_where_it_keeps_the_poles_from_resting():
    G = reference.random_model(11, inputs=1, outputs=1)
    R, run = reduce(G, "-mor_order", 12, "-mor_tol", 1e-17, status=3)
    assert run.summary["reason"] == "DIVERGED_ROUNDING"
    assert interpolation.pole_distance(R, interpolation.step(G, R)) < 1e-6


@pytest.mark.parametrize("method", ["irka", "bt"])
def test_a_state_that_only_the_hankel_values_overlook_is_not_called_redundant(method):
    """A pole at -a with the residue c has the Hankel value c / 2a, and the H2 norm c / sqrt(2a)."""
    A, C = np.diag([-1e-6, -1e6]), np.array([[1e-3, 3e-5]])
    G = Model(np.eye(2), A, np.ones((2, 1)), C, [np.zeros((2, 2))])
    R, run = reduce(G, "-mor_type", method, "-mor_order", 2)
    assert R.order == 1
    assert "H2 error is 3.0e-08" in run.stderr
    assert "exact" not in run.stdout + run.stderr
