/* The real Schur form, and the matrix equations that it solves. T and S are upper quasi-triangular. */
#ifndef LQO_DENSE_SCHUR_H
#define LQO_DENSE_SCHUR_H

#include "dense/dense.h"

/* A = right T left', with left' right = I: the Schur form after a diagonal balancing. */
PetscErrorCode DenseSchur(Dense A, Dense *T, Dense *right, Dense *left);

/* The eigenvalues on the diagonal of T, laid out as by DenseEigen. */
PetscErrorCode SchurEigenvalues(Dense T, Dense *values);

/* Overwrites F by the X with T X + X S' + F = 0 (PLAIN) or T' X + X S + F = 0 (TRANSPOSED). */
void SchurSylvester(Dense T, Dense S, Operand op, Dense F);

/* Cuts A = right T left' down to the invariant part whose eigenvalues have negative real part. */
PetscErrorCode SchurKeepStable(Dense *T, Dense *right, Dense *left);

#endif
