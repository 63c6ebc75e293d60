/* The real Schur form, and the matrix equations that it solves. T and S are upper quasi-triangular. */
#ifndef LQO_DENSE_SCHUR_H
#define LQO_DENSE_SCHUR_H

#include "dense/dense.h"

/* A = right T left', with left' right = I: the Schur form after a diagonal balancing. */
PetscErrorCode DenseSchur(Dense A, Dense *T, Dense *right, Dense *left);
/* T = Q'A Q without the balancing, which would turn a Jordan block with rounding into two eigenvalues with
   nearly parallel vectors. */
PetscErrorCode DenseOrthogonalSchur(Dense A, Dense *T, Dense *Q);
/* The same for a matrix within about `threshold` of A that has as many eigenvalues as can be at exactly 0.
   Rounding would else split a double one by its square root. */
PetscErrorCode DenseStaircaseSchur(Dense A, double threshold, Dense *T, Dense *Q);

/* The eigenvalues on the diagonal of T, laid out as by DenseEigen. */
PetscErrorCode SchurEigenvalues(Dense T, Dense *values);

/* Their magnitudes, as a column. */
PetscErrorCode SchurMagnitudes(Dense T, Dense *sizes);

/* Overwrites F by the X with T X + X S' + F = 0 (PLAIN) or T' X + X S + F = 0 (TRANSPOSED). */
void SchurSylvester(Dense T, Dense S, Operand op, Dense F);

/* The same for a block-diagonal S with blocks [a] and [a b; -b a]: one shifted solve for each block. */
void SchurShiftedSolves(Dense T, Dense S, Operand op, Dense F);

/* Hammarling's method for T P + P T' + B B' = 0 with a stable T: P = Z Z', accurate far below the square root
   of rounding. Also gives the system in the states Z^-1 x, without inverting Z: T Z = Z S and B = Z N, with
   S upper quasi-triangular. S and N may be NULL. */
PetscErrorCode SchurGramianFactor(Dense T, Dense B, Dense *Z, Dense *S, Dense *N);

/* The same for T'Q + Q T + F F' = 0: Q = Y Y'. */
PetscErrorCode SchurDualGramianFactor(Dense T, Dense F, Dense *Y);

/* An orthonormal basis of the invariant subspace of T's `count` eigenvalues of smallest magnitude. A pair
   that `count` cuts in two gives one real vector. */
PetscErrorCode SchurSlowestSubspace(Dense T, int count, Dense *Q);

/* T' with its rows and columns in reverse order, which is upper quasi-triangular again. */
PetscErrorCode SchurMirror(Dense T, Dense *mirrored);

/* The middle of T, moved so that it cuts no 2 x 2 block. */
static inline int SchurMiddle(Dense T)
{
  const int half = T.rows / 2;
  return AT(T, half, half - 1) != 0 ? half + 1 : half;
}

/* Cuts A = right T left' down to the invariant part whose eigenvalues have a `score` below `limit`, have
   negative real part, or are the `count` largest. */
PetscErrorCode SchurKeep(Dense score, double limit, Dense *T, Dense *right, Dense *left);
PetscErrorCode SchurKeepStable(Dense *T, Dense *right, Dense *left);
PetscErrorCode SchurKeepLargest(int count, Dense *T, Dense *right, Dense *left);

#endif
