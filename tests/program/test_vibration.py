"""Reducing structures. The membrane of side 16 is just too large to be treated as a small dense model."""

from dataclasses import replace

import numpy as np
import pytest
import reference
import scipy.io
import scipy.linalg
from runner import lqo, refused
from specimens import membrane, without_masses


def reduce(S, *options, ranks=1):
    run = lqo("reduce", S.save("s.mat"), "-mor_error", "-o", "rom.mat", *options, ranks=ranks)
    return run.summary, reference.load("rom.mat")


def galerkin(S, *options, ranks=1):
    words = "reduce", S.save("s.mat"), "-mor_type", "galerkin", "-mor_error", "-o", "rom.mat"
    return lqo(*words, *options, ranks=ranks).summary, reference.load_structure("rom.mat")


def elastic_part(S, rigid=1):
    return S.project(scipy.linalg.eigh(S.K, S.M)[1][:, rigid:])


def assert_error(summary, G, R, at_most=1.0):
    error = reference.relative_h2_error(G, R)
    assert summary["h2_error_relative"] == pytest.approx(error, rel=1e-2)
    assert error <= at_most
    return error


def test_a_structure_reaches_the_optimum_of_its_first_order_form_with_few_factorizations():
    S = membrane(damper=30)
    best, _ = reduce(S.first_order(), "-mor_order", 10)
    summary, R = reduce(S, "-mor_order", 10, ranks=3)
    assert_error(summary, S.first_order(), R, 1.01 * best["h2_error_relative"])
    assert summary["factorizations"] <= 3


def test_the_norm_and_the_hankel_values_of_a_structure():
    S = membrane()
    norm = lqo("norm", S.save("s.mat"), ranks=2).summary["h2_norm"]
    assert norm == pytest.approx(reference.h2_norm(S.first_order()), rel=1e-8)
    values = lqo("hsv", "s.mat").summary["hsv"]
    np.testing.assert_allclose(values[:20], reference.hankel_values(S.first_order())[:20], rtol=1e-5)


def test_multigrid_serves_in_place_of_a_factorization():
    S = membrane()
    summary, R = reduce(S, "-mor_order", 8, "-mor_ksp_type", "cg", "-mor_pc_type", "gamg", ranks=2)
    assert_error(summary, S.first_order(), R, 1.01 * reduce(S, "-mor_order", 8)[0]["h2_error_relative"])


def test_units_and_a_penalty_change_nothing():
    S, held = membrane(17), np.arange(17)
    twin = S.project(np.eye(len(S.M))[:, 17:])
    S.K[held, held] += 1e30
    units = np.diag(10.0 ** np.random.default_rng(0).integers(-5, 5, len(S.M)))
    summary, R = reduce(S.project(units), "-mor_order", 8, ranks=2)
    assert_error(summary, twin.first_order(), R, 1.01 * reduce(twin, "-mor_order", 8)[0]["h2_error_relative"])


def test_gyroscopic_terms_take_the_general_route():
    S = membrane()
    S.D += 0.5 * (np.eye(len(S.M), k=1) - np.eye(len(S.M), k=-1))
    summary, R = reduce(S, "-mor_order", 10, ranks=2)
    assert_error(summary, S.first_order(), R)
    refused("symmetric", "reduce", "s.mat", "-mor_type", "galerkin", "-mor_order", 4, "-o", "g.mat")


@pytest.mark.parametrize(("side", "ranks"), [(5, 3), (16, 2)])
def test_unknowns_without_mass(side, ranks):
    S, twin = without_masses(membrane(side), np.arange(1, side * side, 3))
    assert lqo("info", S.save("s.mat")).summary["massless_unknowns"] == len(S.M) - len(twin.M)
    summary, R = reduce(S, "-mor_order", 8, ranks=ranks)
    assert R.order == 8
    assert_error(summary, twin.first_order(), R, 1.01 * reduce(twin, "-mor_order", 8)[0]["h2_error_relative"])
    summary, small = galerkin(S, "-mor_order", 4)
    assert_error(summary, twin.first_order(), small.first_order())


def test_a_reduced_structure_has_no_more_unknowns_than_the_model_has_masses():
    S, twin = without_masses(membrane(3), [1, 4, 7])
    _, small = galerkin(S, "-mor_order", 8)
    assert len(small.M) <= len(twin.M)
    assert np.linalg.eigvalsh(small.M)[0] > 0.5
    reference.assert_same_transfer(twin.first_order(), small.first_order(), 1e-7, [0.05, 1 + 2j])


@pytest.mark.parametrize(("alpha", "beta"), [(0.05, 1e-3), (0.05, 1e-4), (0.5, 0)])
def test_free_structures_whose_singular_mass_matrix_has_no_zero_row(alpha, beta):
    """So are beams with internal nodes. The result has both algebraic states and poles at 0."""
    one = membrane(2, free=True)
    M, K = np.kron(np.eye(3), one.M * [1, 1, 1, 0]), np.kron(np.diag([1, 2, 3]), one.K)
    rng = np.random.default_rng(0)
    S = reference.Structure(
        M, alpha * M + beta * K, K, rng.normal(size=(12, 1)), np.zeros((1, 12)), [np.eye(12)]
    )
    S = S.project(np.linalg.qr(rng.normal(size=(12, 12)))[0])
    summary, R = reduce(S, "-mor_target_error", 1e-6)
    assert summary["h2_error_relative"] < 1e-6
    reference.assert_same_transfer(S.first_order(), R, 1e-4, [0.05, 1 + 2j])
    assert lqo("error", "s.mat", "rom.mat").summary["h2_error_relative"] < 1e-6
    lqo("simulate", "s.mat", "rom.mat", "-u1", "sin(3*t)", "-t_end", 5, "-o", "y.csv")
    _, full, reduced = np.loadtxt("y.csv", delimiter=",", skiprows=1).T
    np.testing.assert_allclose(reduced, full, atol=1e-4 * full.max())


@pytest.mark.parametrize("seed", range(3))
def test_a_reduced_model_of_mostly_rigid_body_modes_is_simulated_right(seed):
    """Six free pairs of unit masses, in mixed unknowns. Only the first is stretched by the load."""
    rng = np.random.default_rng(seed)
    K = np.kron(np.diag(np.geomspace(1e4, 1e8, 6)), [[1, -1], [-1, 1]])
    load = np.repeat(rng.normal(size=6), 2)[:, None] + np.eye(12, 1)
    S = reference.Structure(np.eye(12), 1e-5 * K, K, load, np.zeros((1, 12)), [np.eye(12)])
    S = S.project(np.linalg.qr(rng.normal(size=(12, 12)))[0])
    reduce(S, "-mor_target_error", 1e-6)
    lqo("simulate", "rom.mat", "-u1", "sin(50*t)", "-t_end", 1, "-o", "y.csv")
    t, y = np.loadtxt("y.csv", delimiter=",", skiprows=1).T
    centres = load.reshape(6, 2).mean(axis=1)
    rigid = 2 * (centres @ centres) * (t / 50 - np.sin(50 * t) / 50**2) ** 2
    np.testing.assert_allclose(y, rigid, atol=2e-5 * rigid.max())  # the stretch adds under 1e-5


@pytest.mark.parametrize("side", [5, 16])
def test_a_load_without_mass_or_damping_reaches_the_outputs_at_once(side):
    S, _ = without_masses(membrane(side), [7])
    load = np.eye(len(S.M), 1, -7)
    S = replace(S, D=0.5 * S.M, B=load, C=load.T, Q=[0 * S.M])
    _, R = reduce(S, "-mor_order", 10)
    assert R.order == 10
    assert R.D[0, 0] == pytest.approx(1 / S.K[7, 7], rel=1e-6)
    refused("without mass", "reduce", "s.mat", "-mor_type", "galerkin", "-mor_order", 4, "-o", "g.mat")


@pytest.mark.parametrize(("side", "ranks"), [(4, 3), (16, 2)])
def test_a_free_structure_keeps_its_rigid_body_mode(side, ranks):
    """Six digits, as in an export, leave that mode with a stiffness of either sign."""
    S = membrane(side, free=True)
    rounded = replace(S, K=S.K * (1 - 1e-9 * np.eye(len(S.K))))
    summary, R = reduce(rounded, "-mor_order", 24, ranks=ranks)
    assert "keeps its 1 rigid-body mode" in " ".join(summary["notes"])
    assert np.sort(abs(R.poles()))[1] < 1e-3
    for s in 0.05, 1 + 2j:
        reference.assert_same_transfer(S.first_order(), R, 1e-2, [s])
    stated = lqo("error", "s.mat", "rom.mat").summary["h2_error_relative"]
    assert stated == pytest.approx(summary["h2_error_relative"], rel=1e-2)
    refused("2 poles of rigid-body modes", "reduce", "s.mat", "-mor_order", 1, "-o", "rom.mat")


def test_the_error_of_a_free_structure_is_that_of_its_elastic_part():
    S = membrane(free=True)
    S = replace(S, C=S.C[:1], Q=S.Q[:1])
    summary, small = galerkin(replace(S, K=S.K * (1 - 1e-7 * np.eye(len(S.K)))), "-mor_order", 7, ranks=2)
    assert not small.K[0].any()
    assert_error(summary, elastic_part(S).first_order(), elastic_part(small).first_order())
    assert lqo("info", "s.mat").summary["rigid_body_modes"] == 1


def test_a_reduced_structure_is_a_projection_and_beats_the_dominant_modes():
    S = membrane(damper=30)
    G = S.first_order()
    summary, small = galerkin(S, "-mor_order", 5, "-bases", "bases.mat", ranks=3)
    error = assert_error(summary, G, small.first_order())
    projected = S.project(scipy.io.loadmat("bases.mat")["V"][: len(S.M), :5])
    for name in "MDK":
        X = getattr(small, name)
        np.testing.assert_array_equal(X, X.T)
        assert np.linalg.eigvalsh(X)[0] > 0
        np.testing.assert_allclose(getattr(projected, name), X, atol=1e-9 * abs(X).max())
    modes = scipy.linalg.eigh(S.K, S.M)[1][:, :30]
    alone = [reference.h2_norm(S.project(mode[:, None]).first_order()) for mode in modes.T]
    assert error < reference.relative_h2_error(G, S.project(modes[:, np.argsort(alone)[-5:]]).first_order())
    assert error < 1.5 * reduce(S, "-mor_order", 10)[0]["h2_error_relative"]


def test_a_reduced_structure_takes_a_target_and_the_steady_state():
    S = membrane()
    summary, small = galerkin(S, "-mor_target_error", 0.05, "-mor_match_steady_state", ranks=2)
    assert_error(summary, S.first_order(), small.first_order(), 0.05)
    reference.assert_same_transfer(S.first_order(), small.first_order(), 1e-9, [0])
    assert summary["order"] == len(small.M) < 20


def test_a_run_on_a_structure_is_resumed():
    words = "reduce", membrane().save("s.mat"), "-mor_order", 10, "-mor_error", "-o", "rom.mat"
    best = lqo(*words).summary["h2_error_relative"]
    lqo(*words, "-mor_checkpoint", "state", "-mor_max_it", 1, status=3, ranks=2)
    run = lqo(*words, "-mor_checkpoint", "state", ranks=3)
    assert "Resumed" in run.stderr
    assert run.summary["h2_error_relative"] == pytest.approx(best, rel=1e-2)


def test_the_natural_frequencies_need_no_load_or_damping():
    S = membrane(free=True)
    scipy.io.savemat("bare.mat", {"M": S.M, "K": S.K})
    summary = lqo("info", "bare.mat", ranks=2).summary
    found = summary["natural_frequencies_hz"]
    assert (summary["unknowns"], summary["rigid_body_modes"]) == (256, 1) and len(found) >= 5
    np.testing.assert_allclose(
        found, np.sqrt(scipy.linalg.eigvalsh(S.K, S.M)[1 : len(found) + 1]) / (2 * np.pi), rtol=1e-6
    )
