"""Structures: damping from options, their outputs, their files, and the built-in plate."""

from pathlib import Path

import numpy as np
import pytest
import reference
import scipy.io
import scipy.linalg
import scipy.sparse
from runner import lqo, refused

N = 5
K = 1e3 * (2 * np.eye(N) - np.eye(N, k=1) - np.eye(N, k=-1))
M = np.diag(np.arange(1.0, N + 1)) + K / 1e4
D = np.diag(np.linspace(2, 1, N))
B, C = np.eye(N, 1), np.arange(2.0 * N).reshape(2, N)
ZERO = np.zeros((N, N))


def stored(**changes):
    variables = {"M": M, "D": D, "K": K, "B": B, "C": C} | changes
    scipy.io.savemat("in.mat", {name: X for name, X in variables.items() if X is not None})
    return "in.mat"


def converted(*words, ranks=1):
    lqo("convert", *words, "-o", "out.mat", ranks=ranks)
    return reference.load("out.mat")


def matrices_of(G):
    """M, D and K, from the first-order form."""
    n = G.order // 2
    return G.E[n:, n:], -G.A[n:, n:], -G.A[n:, :n]


@pytest.mark.parametrize("ranks", [1, 3])
def test_rayleigh_damping_is_added_to_that_of_the_file(ranks):
    G = converted(stored(), "-model_rayleigh", "2,1e-3", ranks=ranks)
    np.testing.assert_allclose(matrices_of(G), [M, D + 2 * M + 1e-3 * K, K], rtol=1e-14)


def test_the_modes_at_the_two_frequencies_get_the_damping_ratio():
    hz = np.sqrt(scipy.linalg.eigvalsh(K, M)) / (2 * np.pi)
    poles = converted(stored(D=None), "-model_damping_ratio", f"0.02,{hz[0]},{hz[3]}").poles()
    poles = sorted(poles[poles.imag > 0], key=abs)
    np.testing.assert_allclose([-poles[k].real / abs(poles[k]) for k in (0, 3)], 0.02, rtol=1e-9)


@pytest.mark.parametrize("damping", [None, ZERO])
def test_an_undamped_structure_has_no_norm(damping):
    for command in ["norm"], ["hsv"], ["reduce", "-mor_order", 2, "-o", "rom.mat"]:
        refused("no damping.* -model_rayleigh or -model_damping_ratio", *command, stored(D=damping))


def test_an_undamped_structure_serves_where_no_norm_is_needed():
    file = stored(D=None)
    assert "a structure of 5 unknowns: symmetric, undamped" in lqo("info", file).stdout
    np.testing.assert_array_equal(matrices_of(converted(file)), [M, ZERO, K])
    lqo("simulate", file, "-u1", "1", "-t_end", 0.1, "-o", "y.csv")
    w2, modes = scipy.linalg.eigh(K, M)
    step = C @ modes @ ((1 - np.cos(0.1 * np.sqrt(w2))) / w2 * (modes.T @ B)[:, 0])
    np.testing.assert_allclose(np.loadtxt("y.csv", delimiter=",", skiprows=1)[-1, -2:], step, rtol=1e-3)
    lqo("freqresp", file, "-o", "g.csv")
    assert np.isfinite(np.loadtxt("g.csv", delimiter=",", skiprows=1)[:, 0]).all()


def test_a_complex_stiffness_is_refused_with_the_options_that_help():
    advice = r"must be real\. Store the real part.* -model_rayleigh or -model_damping_ratio"
    refused(advice, "info", stored(K=K * (1 + 0.02j)))
    Path("folder").mkdir()
    for name, X in {"M": M, "K": K * (1 + 0.02j), "B": B, "C": C}.items():
        scipy.io.mmwrite(f"folder/{name}.mtx", X)
    refused(advice, "info", "folder", ranks=2)


@pytest.mark.parametrize(
    ("cause", "words"),
    [
        ("needs 2 numbers, as A,B", "builtin:plate -model_rayleigh 1"),
        ("needs 3 numbers", "builtin:plate -model_damping_ratio 1,2,3,4"),
        ("-model_rayleigh needs two finite factors", "builtin:plate -model_rayleigh 1,-1"),
        ("two positive frequencies", "builtin:plate -model_damping_ratio 0.1,0,5"),
        ("-model_rayleigh needs a structure", "builtin:advdiff -model_rayleigh 1,1"),
        ("strain_energy needs a structure", "builtin:advdiff -add_output strain_energy"),
        ("-model_square_outputs needs linear outputs", "builtin:advdiff -model_square_outputs"),
        ("-model_size must be at least 2", "builtin:plate -model_size 1"),
        ("too many", "builtin:plate -model_size 1000000"),
        (r"-model_absorbers must lie in 0\.\.4", "builtin:plate -model_absorbers 5"),
    ],
)
def test_bad_options_are_refused(cause, words):
    refused(cause, "info", *words.split())


@pytest.mark.parametrize(
    ("kind", "blocks", "ranks"),
    [
        ("mechanical_energy", (K / 2, M / 2), 3),
        ("strain_energy", (K / 2, ZERO), 1),
        ("kinetic_energy", (ZERO, M / 2), 2),
        ("mean_square_displacement", (np.eye(N) / N, ZERO), 3),
    ],
)
def test_the_outputs_of_a_structure(kind, blocks, ranks):
    G = converted(stored(), "-add_output", kind, ranks=ranks)
    np.testing.assert_array_equal(G.M[2], scipy.linalg.block_diag(*blocks))
    np.testing.assert_array_equal(G.C, np.pad(C, ((0, 1), (0, N))))


def test_energy_keeps_its_meaning_and_warns():
    run = lqo("convert", stored(C=None), "-add_output", "energy", "-o", "out.mat")
    assert "-add_output mechanical_energy" in run.summary["warnings"][0]
    np.testing.assert_array_equal(reference.load("out.mat").M, [scipy.linalg.block_diag(np.eye(N), M) / 2])


def test_positions_and_velocities_are_squared_together():
    G = converted(stored(Cv=C[::-1]), "-model_square_outputs", ranks=3)
    whole = np.hstack([C, C[::-1]])
    np.testing.assert_allclose(G.M, [whole.T @ whole / 2], rtol=1e-14)
    assert not G.C.any()
    file = stored(E=D, D=np.ones((2, 1)))
    refused("in.mat: .* without a feedthrough", "info", file, "-model_square_outputs")


@pytest.mark.parametrize("full_row", [False, True])
def test_very_many_outputs_are_squared(full_row):
    """With A = -I the Gramian is b b'/2, so the norm is |C b|^2 / 2p. A dense C or C'C would take 20 GB."""
    n = 50000
    b, many = np.linspace(1, 2, n)[:, None], scipy.sparse.eye(n - 1, n) + scipy.sparse.eye(n - 1, n, k=1)
    many = scipy.sparse.vstack([many, np.full((1, n), 0.01 * full_row)], format="csc")
    scipy.io.savemat("many.mat", {"A": -scipy.sparse.eye(n, format="csc"), "B": b, "C": many})
    refused("limit of 10000 outputs.* -model_square_outputs", "norm", "many.mat")
    norm = lqo("norm", "many.mat", "-model_square_outputs", ranks=2).summary["h2_norm"]
    assert norm == pytest.approx(np.sum((many @ b) ** 2) / (2 * n), rel=1e-8)


@pytest.mark.parametrize(("path", "ranks"), [("s.mat", 3), ("s.petsc", 2), ("s/", 3), ("s.mtx", 1)])
@pytest.mark.parametrize(
    "changes",
    [{"E": D, "D": [[1.0], [2.0]], "Cv": -C, "M1": K, "M2": np.tri(2 * N)}, {"D": ZERO, "C": np.tri(N)}],
)
def test_every_format_stores_a_structure_as_one(path, ranks, changes):
    lqo("convert", stored(**changes), "-o", path)  # an earlier model, to be replaced
    lqo("convert", "in.mat", "-form", "second", "-o", path, ranks=ranks)
    assert "second-order model" in lqo("convert", path, "-form", "second", "-o", "again.mat").stderr
    again = scipy.io.loadmat("again.mat")
    for name, X in ({"M": M, "K": K, "B": B, "C": C} | changes).items():
        np.testing.assert_array_equal(reference.dense(again[name]), X, name)
    assert ("Cv" in again) == ("Cv" in changes) and "A" not in again


def test_the_second_form_needs_a_structure_and_spares_other_files():
    refused("-form second needs a structure", "convert", "builtin:advdiff", "-form", "second", "-o", "s.mat")
    lqo("convert", stored(), "-o", "s/")
    Path("s/K.mtx").write_text("mine")
    refused("K.mtx' is no part of a model", "convert", "in.mat", "-form", "second", "-o", "s/")
    assert Path("s/K.mtx").read_text() == "mine" and Path("s/A.mtx").exists()


def test_the_bare_plate_has_the_published_frequencies():
    """omega a^2 sqrt(rho h / D) for a/b = 1.5. Leissa, J. Sound Vib. 31 (1973), has them as upper bounds."""
    G = converted("builtin:plate", "-model_size", 12, "-model_absorbers", 0, ranks=3)
    mass, _, stiffness = matrices_of(G)
    omega = np.sqrt(scipy.linalg.eigvalsh(stiffness, mass)[:4])
    scale = 0.9**2 * np.sqrt(7850 * 12 * (1 - 0.3**2) / (210e9 * 2e-3**2))
    np.testing.assert_allclose(omega * scale, [60.772, 93.860, 148.82, 149.74], rtol=5e-4)
    np.testing.assert_allclose(G.M[0][: len(mass), : len(mass)] * (7850 * 2e-3 * 0.9 * 0.6), mass, rtol=1e-14)


def test_the_absorbers_calm_the_plate_and_leave_its_static_deflection():
    bare, tuned = (converted("builtin:plate", "-model_size", 5, "-model_absorbers", k) for k in (0, 4))
    assert tuned.order == bare.order + 8 == 2 * (4 * 4**2 + 4)
    for X in matrices_of(tuned):
        np.testing.assert_array_equal(X, X.T)
    np.testing.assert_allclose(tuned.quadratic_transfer(0, 0), bare.quadratic_transfer(0, 0), rtol=1e-8)
    norms = [lqo("norm", "builtin:plate", "-model_size", 5, "-model_absorbers", k) for k in (0, 4)]
    assert norms[1].summary["h2_norm"] < norms[0].summary["h2_norm"] / 4


def test_the_plate_converges_with_its_force_and_absorbers_between_the_nodes():
    coarse, fine = (converted("builtin:plate", "-model_size", size) for size in (9, 13))
    for s in 0, 2j * np.pi * 50:
        expected = fine.quadratic_transfer(s, -s)
        np.testing.assert_allclose(coarse.quadratic_transfer(s, -s), expected, rtol=5e-3)
