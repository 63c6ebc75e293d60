"""The dense reference, against closed forms and SciPy's Lyapunov solver."""

from dataclasses import replace

import numpy as np
import pytest
import reference
import scipy.linalg


def test_one_state_has_the_norm_of_its_closed_form():
    e, a, b, c, m = 2.0, -3.0, 5.0, 7.0, -11.0
    G = reference.Model(*(np.array([[value]]) for value in (e, a, b, c)), [np.array([[m]])])
    gramian = -(b**2) / (2 * a * e)
    assert reference.h2_norm(G) == pytest.approx(np.sqrt(c**2 * gramian + m**2 * gramian**2), rel=1e-14)


@pytest.mark.parametrize("seed", range(3))
def test_norm_and_hankel_values_are_those_of_the_gramians(seed):
    G = reference.random_model(seed)
    F = reference.without_mass(G)
    P = scipy.linalg.solve_continuous_lyapunov(F.A, -F.B @ F.B.T)
    Q = scipy.linalg.solve_continuous_lyapunov(F.A.T, -F.C.T @ F.C - sum(M @ P @ M for M in F.symmetric_M))
    assert reference.h2_norm(G) == pytest.approx(np.sqrt(np.trace(F.B.T @ Q @ F.B)), rel=1e-11)
    expected = np.sqrt(np.sort(abs(np.linalg.eigvals(P @ Q)))[::-1][:5])
    np.testing.assert_allclose(reference.hankel_values(G)[:5], expected, rtol=1e-9)


def test_an_error_far_below_the_root_of_rounding_is_resolved():
    G, scale = reference.random_model(0), 1 + 1e-10
    R = replace(G, C=scale * G.C, M=[scale * M for M in G.M])
    assert reference.relative_h2_error(G, R) == pytest.approx(1e-10, rel=1e-3)
