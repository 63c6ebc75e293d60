"""lqo info, norm, hsv, error and check."""

from dataclasses import replace

import numpy as np
import pytest
import reference
import scipy.linalg
from runner import command, execute, lqo, refused

FAMILIES = "right_linear", "right_quadratic", "left_mixed", "hermite_mixed"


def modal_data(R):
    """The shifts, the directions b_j of length 1, and the c_j and q_k that go with them."""
    R = reference.without_mass(R)
    poles, S = scipy.linalg.eig(R.A)
    S = S * np.linalg.norm(np.linalg.solve(S, R.B), axis=1)
    return -poles, np.linalg.solve(S, R.B), R.C @ S, S.T @ R.symmetric_M @ S


def interpolation_vectors(G, R):
    shifts, b, c, q = modal_data(R)
    V = np.column_stack([G.states(s) @ row for s, row in zip(shifts, b, strict=True)])
    F = G.C.T @ c + 2 * (G.symmetric_M @ V @ q).sum(axis=0)
    W = np.column_stack([np.linalg.solve((s * G.E - G.A).T, f) for s, f in zip(shifts, F.T, strict=True)])
    return V, W


def conditions(G, R):
    V, W = interpolation_vectors(G, R)
    return G.C @ V, V.T @ G.symmetric_M @ V, G.B.T @ W, np.diag(W.T @ G.E @ V)


def iterate(G, R, steps):
    for _ in range(steps):
        V, W = (np.linalg.svd(np.hstack([X.real, X.imag]))[0] for X in interpolation_vectors(G, R))
        R = G.project(V[:, : R.order], W[:, : R.order])
    return R


def slowest_modes(G, order):
    G = reference.without_mass(G)
    limit = np.sort(abs(G.poles()))[order - 1] * 1.001
    V = scipy.linalg.schur(G.A, sort=lambda re, im: np.hypot(re, im) < limit)[1][:, :order]
    return G.project(V, V)


def chain(masses, damping):
    """Unit masses between springs, with a damping ratio that is the same for all modes."""
    K = 2 * np.eye(masses) - np.eye(masses, k=1) - np.eye(masses, k=-1)
    zero, one = np.zeros_like(K), np.eye(masses)
    A = np.block([[zero, one], [-K, -2 * damping * scipy.linalg.sqrtm(K).real]])
    n = 2 * masses
    return reference.Model(np.eye(n), A, np.eye(n, 1, -masses), np.eye(1, n, masses - 1), [np.eye(n) / n])


def test_norm_leaves_out_the_feedthrough_and_says_so():
    G = replace(reference.random_model(1), D=np.ones((2, 2)))
    run = lqo("norm", G.save("G.mat"), ranks=2)
    assert run.summary["h2_norm"] == pytest.approx(reference.h2_norm(G), rel=1e-10)
    assert float(run.stdout.split()[-1]) == pytest.approx(run.summary["h2_norm"], rel=1e-9)
    assert "feedthrough" in run.stderr


@pytest.mark.parametrize(("G", "ranks"), [(reference.random_model(2, states=60), 1), (chain(40, 1e-3), 2)])
def test_hankel_values(G, ranks):
    expected = reference.hankel_values(G)
    found = lqo("hsv", G.save("G.mat"), ranks=ranks).summary["hsv"]
    assert len(found) >= np.sum(expected > 2e-10 * expected[0])
    np.testing.assert_allclose(found, expected[: len(found)], rtol=0, atol=1e-10 * expected[0])


def test_error_and_its_limit():
    G = reference.random_model(3)
    R = slowest_modes(G, 5)
    summary = lqo("error", G.save("G.mat"), R.save("R.mat"), ranks=2).summary
    assert summary["h2_error_relative"] == pytest.approx(reference.relative_h2_error(G, R), rel=5e-3)
    assert summary["h2_error_resolved"]
    exact = lqo("error", "G.mat", "G.mat")
    assert not exact.summary["h2_error_resolved"]
    assert "below" in exact.stdout


def test_check_has_the_complex_residuals_and_tells_optimal_from_not():
    G = reference.random_model(4)
    R = slowest_modes(G, 5)
    poor = lqo("check", G.save("G.mat"), R.save("R.mat"), ranks=2)
    for name, full, reduced in zip(FAMILIES, conditions(G, R), conditions(R, R), strict=True):
        expected = np.linalg.norm(full - reduced) / np.linalg.norm(full)
        assert poor.summary[name] == pytest.approx(expected, rel=1e-8)
    assert not poor.summary["optimal"]
    assert "not optimal" in poor.stdout
    good = lqo("check", "G.mat", iterate(G, R, 300).save("best.mat")).summary
    assert good["optimal"]
    assert max(good[name] for name in FAMILIES) < 1e-8


def test_an_unstable_model_is_described_by_info_and_refused_by_norm():
    G = reference.random_model(5)
    G = replace(G, A=G.A + 3 * G.E)
    pole = max(G.poles(), key=np.real)
    summary = lqo("info", G.save("G.mat")).summary
    assert summary["stability"] == "disproved"
    assert summary["pole"] == pytest.approx([pole.real, abs(pole.imag)])
    refused(f"unstable.*{pole.real:.6g}", "norm", "G.mat", ranks=2)


def test_info_proves_a_large_model_stable():
    run = lqo("info", "builtin:convdiff2d", "-model_size", 50, ranks=2)
    assert run.summary["stability"] == "proved"
    assert run.summary["A"] == {"nonzeros": 5 * 2500 - 4 * 50, "identity": False, "symmetric": False}
    assert run.summary["output_parts"] == [{"linear": True, "quadratic": True}]


def test_no_figure_without_convergence():
    run = lqo("norm", "builtin:advdiff", "-mor_gramian_max_it", 3, status=3)
    assert "did not converge" in run.stderr
    assert "h2_norm" not in run.summary
    assert not run.stdout


def test_an_iterative_solver_gives_the_same_norm():
    model = "builtin:convdiff2d", "-model_size", 24
    direct = lqo("norm", *model).summary["h2_norm"]
    iterative = lqo("norm", *model, "-mor_ksp_type", "gmres", "-mor_pc_type", "gamg").summary["h2_norm"]
    assert iterative == pytest.approx(direct, rel=1e-9)


def test_a_traceback_reaches_into_the_library():
    G = reference.random_model(1)
    done = execute(command("norm", replace(G, A=-G.A).save("g.mat"), "-traceback"))
    assert done.returncode == 2
    assert "admit.c" in done.stderr


def test_a_small_model_with_a_gramian_of_full_rank_is_its_own_surrogate():
    rng = np.random.default_rng(0)
    A = scipy.linalg.block_diag(
        *(w * np.array([[-0.002, 1], [-1, -0.002]]) for w in np.geomspace(1, 100, 260))
    )
    n = len(A)
    G = reference.Model(
        np.eye(n), A, rng.normal(size=(n, 3)), rng.normal(size=(1, n)), [np.diag(rng.uniform(0, 0.1, n))]
    )
    norm = lqo("norm", G.save("g.mat"), ranks=2).summary
    assert norm["h2_norm"] == pytest.approx(reference.h2_norm(G), rel=1e-9)
    assert norm["factorizations"] < n / 4
    R = G.project(*[np.eye(n)[:, :20]] * 2)
    error = lqo("error", "g.mat", R.save("r.mat")).summary["h2_error_relative"]
    assert error == pytest.approx(reference.relative_h2_error(G, R), rel=1e-2)
    run = lqo("reduce", "g.mat", "-mor_type", "bt", "-mor_order", 10, "-mor_error", "-o", "r.mat", ranks=3)
    true = reference.relative_h2_error(G, reference.load("r.mat"))
    assert run.summary["h2_error_relative"] == pytest.approx(true, rel=1e-2)
