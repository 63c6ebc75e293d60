"""Structures with hundreds of resonances: a chain and a lattice of masses, against their modes."""

from dataclasses import dataclass
from functools import reduce

import numpy as np
import pytest
import reference
import scipy.io
import scipy.linalg
import scipy.sparse
from runner import lqo


@dataclass
class Chain:
    """q'' + (alpha + beta K) q' + K q = load u, and y is the position of one mass."""

    load: np.ndarray
    alpha: float
    beta: float
    probe = 30

    def save(self):
        n = len(self.load)
        K, M = scipy.sparse.diags([-1.0, 2, -1], [-1, 0, 1], (n, n)).tocsc(), scipy.sparse.identity(n).tocsc()
        ports = {"B": self.load[:, None], "C": np.eye(1, n, self.probe)}
        scipy.io.savemat("s.mat", {"M": M, "K": K, "D": self.alpha * M + self.beta * K} | ports)
        return "s.mat"

    def poles_and_residues(self):
        n = len(self.load)
        squares, V = 4 * np.sin(np.pi * np.arange(1, n + 1) / (2 * n + 2)) ** 2, shapes(n)
        half = (self.alpha + self.beta * squares) / 2
        root = np.sqrt(half**2 - squares + 0j)
        residues = V[self.probe] * (self.load @ V) / (2 * root)
        return np.r_[root - half, -root - half], np.r_[residues, -residues]

    def error(self, R):
        poles, residues = self.poles_and_residues()
        own, V = scipy.linalg.eig(R.A, R.E)
        parts = (R.C @ V)[0] * np.linalg.solve(R.E @ V, R.B)[:, 0]
        return h2_norm(np.r_[poles, own], np.r_[residues, -parts]) / h2_norm(poles, residues)


def shapes(n):
    places = np.arange(1, n + 1)
    return np.sqrt(2 / (n + 1)) * np.sin(np.pi * np.outer(places, places) / (n + 1))


def h2_norm(poles, residues):
    return np.sqrt(-(residues @ (1 / (poles[:, None] + poles)) @ residues).real)


def lattice(sides, rng):
    """The masses, the stiffness and a smooth load of a block of unequal springs."""
    links = [scipy.sparse.diags([1.0, -1], [0, -1], (side + 1, side)) for side in sides]
    ones = [scipy.sparse.identity(side) for side in sides]
    strain = scipy.sparse.vstack(
        [reduce(scipy.sparse.kron, [*ones[:k], links[k], *ones[k + 1 :]]) for k in range(3)]
    )
    K = strain.T @ scipy.sparse.diags(75 * rng.uniform(0.799, 1.201, strain.shape[0])) @ strain
    masses = 1.5 * rng.uniform(0.799, 1.201, K.shape[0])
    places = np.indices(sides).reshape(3, -1).T / sides
    return masses, K.tocsc(), np.exp(-20 * ((places - rng.uniform(0.2, 0.8, 3)) ** 2).sum(axis=1))


def modal_error(squares, damping, load, probe, R):
    """For q'' + damping q' + squares q = load u, with the outputs probe'q and the mean of q^2."""
    n, both = len(load), damping[:, None] + damping
    mixed = np.outer(squares, damping) + np.outer(damping, squares)
    P = np.outer(load, load) * both / ((squares[:, None] - squares) ** 2 + both * mixed)
    poles, V = scipy.linalg.eig(R.A, R.E)
    b, c, M = np.linalg.solve(R.E @ V, R.B)[:, 0], R.C[0] @ V, V.T @ R.M[1] @ V
    X = np.outer(load, b) / (poles**2 - np.outer(damping, poles) + squares[:, None])
    Q = -np.outer(b, b) / (poles[:, None] + poles)
    full, cross = probe @ P @ probe + np.sum(P**2) / n**2, probe @ X @ c + np.trace(X.T @ X @ M) / n
    return np.sqrt((full - 2 * cross + c @ Q @ c + np.trace(Q @ M @ Q @ M)).real / full)


def test_the_error_holds_where_two_surrogates_miss_the_same_resonances():
    rng = np.random.default_rng(4)
    masses, K, load = lattice((14, 13, 12), rng)
    n, M = len(masses), scipy.sparse.diags(masses).tocsc()
    C = np.vstack([np.eye(1, n, rng.integers(n // 4, 3 * n // 4)), np.zeros(n)])
    ports = {"B": load[:, None], "C": C, "M2": M / n}
    scipy.io.savemat("s.mat", {"M": M, "K": K, "D": 0.01 * M + 1e-3 * K} | ports)
    squares, V = scipy.linalg.eigh(K.toarray(), M.toarray())

    for order in 4, 6, 8, 12:
        summary = lqo("reduce", "s.mat", "-mor_order", order, "-mor_error", "-o", "rom.mat").summary

        expected = modal_error(squares, 0.01 + 1e-3 * squares, load @ V, C[0] @ V, reference.load("rom.mat"))
        assert summary["h2_error_relative"] == pytest.approx(expected, rel=8e-3)


def test_overlapping_resonances_take_shifts_of_their_own_and_the_gramian():
    """With real shifts alone, the basis has 800 columns."""
    S = Chain(np.eye(1, 2000)[0], 0.02, 0.01)

    summary = lqo("reduce", S.save(), "-mor_order", 20, "-mor_error", "-o", "rom.mat", ranks=2).summary

    assert summary["h2_error_relative"] == pytest.approx(S.error(reference.load("rom.mat")), rel=1e-2)
    assert summary["history"][-1]["basis"] < 700
    assert summary["factorizations_error"] > 20
    figures = lqo("error", "s.mat", "rom.mat", ranks=2).summary
    slack = figures.get("h2_norm_uncertainty", 1e-8)
    assert figures["h2_norm"] == pytest.approx(h2_norm(*S.poles_and_residues()), rel=slack)


def test_a_gramian_that_runs_out_of_steps_hands_back():
    """Each of the 280 modes under load takes ADI two steps or more, and the surrogate fewer columns."""
    S = Chain(shapes(1200)[:, :280].sum(axis=1), 1e-4, 0)

    run = lqo("norm", S.save(), "-mor_gramian_max_it", 700, "-mor_view")

    assert run.summary["h2_norm"] == pytest.approx(h2_norm(*S.poles_and_residues()), rel=1e-6)
    assert run.summary["factorizations"] > 100
    assert "steps taken" not in run.stdout
    assert "checked surrogate of" in run.stdout
