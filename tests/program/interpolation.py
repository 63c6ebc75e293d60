"""The method's formulas in dense complex arithmetic, to hold lqo's results against."""

import numpy as np
import reference
import scipy.linalg
import scipy.optimize


def data_of(R):
    """The shifts, the directions b_j (rows) and c_j (columns), and the q_k of a reduced model."""
    R = reference.without_mass(R)
    poles, S = np.linalg.eig(R.A)
    return np.abs(poles.real) - 1j * poles.imag, np.linalg.solve(S, R.B), R.C @ S, S.T @ R.symmetric_M @ S


def vectors(G, data):
    shifts, b, c, q = data
    V = np.column_stack([G.states(s) @ row for s, row in zip(shifts, b, strict=True)])
    sources = G.C.T @ c + 2 * (G.symmetric_M @ V @ q).sum(axis=0)
    W = [np.linalg.solve((s * G.E - G.A).T, f) for s, f in zip(shifts, sources.T, strict=True)]
    return V, np.column_stack(W)


def assert_interpolates(G, R, data, tolerance):
    """The four families of conditions hold between G and R at `data`."""

    def families(model):
        V, W = vectors(model, data)
        return model.C @ V, V.T @ model.symmetric_M @ V, model.B.T @ W, np.diag(W.T @ model.E @ V)

    for full, reduced in zip(families(G), families(R), strict=True):
        assert np.linalg.norm(full - reduced) <= tolerance * np.linalg.norm(full)


def step(G, R):
    def real_span(X):
        X = X / np.linalg.norm(X, axis=0)
        return scipy.linalg.svd(np.hstack([X.real, X.imag]))[0][:, : R.order]

    return G.project(*map(real_span, vectors(G, data_of(R))))


def pole_distance(R, S):
    ratios = np.abs(R.poles()[:, None] / S.poles() - 1)
    return ratios[scipy.optimize.linear_sum_assignment(ratios)].max()


def truncation(G, order):
    G = reference.without_mass(G)

    def real_factor(A, B):
        Z = reference.lyapunov_factor(A, B)
        return np.hstack([Z.real, Z.imag])

    Z = real_factor(G.A, G.B)
    Y = real_factor(G.A.T, np.hstack([G.C.T, *(G.symmetric_M @ Z)]))
    U, _, Vt = np.linalg.svd(Y.T @ Z)
    return G.project(np.linalg.qr(Z @ Vt[:order].T)[0], np.linalg.qr(Y @ U[:, :order])[0])
