"""The baseline: the paper's LQO-IRKA, step for step, on SciPy's sparse LU.

It is given every fair advantage: real arithmetic at real shifts, one factorization for a conjugate pair
and both sides, one ordering found outside the timing, and SuperLU's fastest settings for these models.
"""

import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.linalg
import scipy.optimize
import scipy.sparse
import scipy.sparse.linalg

Matrix = Any  # a NumPy array or a SciPy sparse matrix

TOLERANCE, MOST_STEPS = 1e-4, 100


@dataclass
class System:
    E: Matrix
    A: Matrix
    B: Matrix
    C: Matrix
    M: list[Matrix]  # symmetric, of the outputs that have one

    def project(self, V: Matrix, W: Matrix) -> "System":
        M = [V.T @ (M @ V) for M in self.M]
        return System(W.T @ (self.E @ V), W.T @ (self.A @ V), W.T @ self.B, self.C @ V, M)


def dense(X: Matrix) -> Matrix:
    return X.toarray() if scipy.sparse.issparse(X) else X


def read_variables(path: Path) -> dict[str, Matrix]:
    return {name: X for name, X in scipy.io.loadmat(path).items() if not name.startswith("_")}


def load(path: Path, form: Any = scipy.sparse.csc_matrix) -> System:
    """A MAT file that lqo wrote, with its square matrices in this form."""
    found = read_variables(path)
    M = [
        form((X + X.T) / 2) for name, X in sorted(found.items()) if name.startswith("M") and abs(X).max() > 0
    ]
    E = found.get("E", scipy.sparse.identity(found["A"].shape[0]))
    return System(form(E), form(found["A"]), dense(found["B"]), dense(found["C"]), M)


def sparse_lu(X: Matrix, ordering: str) -> Any:
    """SuperLU's relaxed supernodes cost up to 50 times the time on an unstructured mesh."""
    tridiagonal = X.nnz <= 3 * X.shape[0]
    settings = {
        "SymmetricMode": True,
        "DiagPivotThresh": 0.1,
        "Relax": 1,
        "PanelSize": 1 if tridiagonal else 10,
    }
    return scipy.sparse.linalg.splu(X.tocsc(), ordering, options=settings)


def reordered(G: System) -> System:
    """The same system, with its states in an order of little fill. The functions below expect one."""
    columns = sparse_lu(G.E - G.A, "MMD_AT_PLUS_A").perm_c
    P = scipy.sparse.identity(len(columns), format="csr")[columns].tocsc()
    E, A, *M = ((P.T @ X @ P).tocsc() for X in (G.E, G.A, *G.M))
    return System(E, A, P.T @ G.B, G.C @ P, M)


def factor(G: System, shift: complex) -> Any:
    return sparse_lu((shift if shift.imag else shift.real) * G.E - G.A, "NATURAL")


def solve_each(factors: dict[int, Any], shifts: Matrix, sides: Matrix, transpose: str) -> Matrix:
    """Column j at shift j. LAPACK puts the members of a conjugate pair side by side."""
    X = np.empty(sides.shape, complex, order="F")
    for j, shift in enumerate(shifts):
        if j in factors:
            X[:, j] = factors[j].solve(sides[:, j] if shift.imag else sides[:, j].real.copy(), transpose)
        else:
            X[:, j] = X[:, j - 1].conj()
    return X


def real_basis(X: Matrix, poles: Matrix) -> Matrix:
    parts = np.where(poles.imag < 0, X.imag, X.real)
    return scipy.linalg.qr(parts / np.linalg.norm(parts, axis=0), mode="economic")[0]


def step(G: System, R: System) -> System:
    """Interpolates G at the mirrored poles of R, along its residues."""
    poles, S = scipy.linalg.eig(np.linalg.solve(R.E, R.A))
    b, c = np.linalg.solve(R.E @ S, R.B), R.C @ S
    shifts = abs(poles.real) - 1j * poles.imag
    factors = {j: factor(G, shift) for j, shift in enumerate(shifts) if poles[j].imag >= 0}
    V = solve_each(factors, shifts, G.B @ b.T, "N")
    quadratic = sum(M @ V @ (S.T @ Mr @ S) for M, Mr in zip(G.M, R.M, strict=True))
    W = solve_each(factors, shifts, G.C.T @ c + 2 * quadratic, "T")
    return G.project(real_basis(V, poles), real_basis(W, poles))


def pole_change(old: System, new: System) -> float:
    """The largest relative move of a pole, under the best pairing."""
    before, after = (scipy.linalg.eigvals(R.A, R.E) for R in (old, new))
    moves = abs(after[:, None] - before) / abs(before)
    return float(moves[scipy.optimize.linear_sum_assignment(moves)].max())


def slowest_modes(G: System, order: int) -> System:
    """The paper's start: Galerkin projection on the modes of the smallest poles."""
    lu, n = factor(G, 0j), G.A.shape[0]
    inverse = scipy.sparse.linalg.LinearOperator((n, n), lambda x: lu.solve(G.E @ x), dtype=float)
    modes = scipy.sparse.linalg.eigs(inverse, order, tol=1e-10, v0=np.cos(np.arange(n) ** 2))[1]
    V = scipy.linalg.svd(np.hstack([modes.real, modes.imag]), full_matrices=False)[0][:, :order]
    return G.project(V, V)


def iterate(G: System, order: int) -> tuple[int, float]:
    """The steps of a whole run, and their seconds. The start is not timed."""
    R, steps, change = slowest_modes(G, order), 0, np.inf
    start = time.perf_counter()
    while change > TOLERANCE and steps < MOST_STEPS:
        previous, R = R, step(G, R)
        steps, change = steps + 1, pole_change(previous, R)
    return steps, time.perf_counter() - start


def time_step(G: System, R: System) -> tuple[float, float]:
    """The seconds of one step from R, and how far it moves the poles."""
    start = time.perf_counter()
    following = step(G, R)
    return time.perf_counter() - start, pole_change(R, following)
