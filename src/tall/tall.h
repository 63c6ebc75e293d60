/* Tall real matrices whose rows are spread over the ranks. Each rank holds its rows as a Dense, so the
   entries are real doubles on every build of PETSc, and a product with a small matrix is a DenseMult.
   All functions are collective, and small results are the same on every rank. */
#ifndef LQO_TALL_TALL_H
#define LQO_TALL_TALL_H

#include "dense/dense.h"

/* Gives every rank a copy of one rank's X, or of rank 0's. */
PetscErrorCode DenseBroadcastFrom(MPI_Comm comm, int rank, Dense *X);
static inline PetscErrorCode DenseBroadcast(MPI_Comm comm, Dense *X)
{
  return DenseBroadcastFrom(comm, 0, X);
}

/* Replaces the small X by its sum over the ranks. */
PetscErrorCode DenseSumOverRanks(MPI_Comm comm, Dense X);

PetscErrorCode TallInner(MPI_Comm comm, Dense X, Dense Y, Dense *XtY);
PetscErrorCode TallNorm(MPI_Comm comm, Dense X, double *frobenius);
PetscErrorCode TallColumnNorms(MPI_Comm comm, Dense X, Dense *row);

/* Scales each column that is not zero to length 1. */
PetscErrorCode TallNormalize(MPI_Comm comm, Dense X);

/* X = Q R by a tree of Householder factorizations. Q (or NULL) has min(global rows, cols) columns. */
PetscErrorCode TallQR(MPI_Comm comm, Dense X, Dense *Q, Dense *R);

/* X = U diag(s) V', without the singular values at or below `threshold`. V may be NULL. */
PetscErrorCode TallSVD(MPI_Comm comm, Dense X, double threshold, Dense *U, Dense *s, Dense *V);

/* X -= U U'X. */
PetscErrorCode TallDeflate(MPI_Comm comm, Dense U, Dense X);

/* Replaces X by an orthonormal basis of what its columns add to those of the orthonormal U. A direction
   counts if more than `tolerance` of a column's length lies in it. U may have no columns. */
PetscErrorCode TallOrthonormalize(MPI_Comm comm, Dense U, double tolerance, Dense *X);

/* Gives every rank all rows of X, which must be small. */
PetscErrorCode TallGather(MPI_Comm comm, Dense X, Dense *whole);
/* The same for rank 0 alone, into a matrix of the right size. The others may pass {0}. */
PetscErrorCode TallGatherInto(MPI_Comm comm, Dense X, Dense whole);

/* Y = op(A) X, for a square A. A NULL A is the identity. */
PetscErrorCode TallApply(Mat A, Operand op, Dense X, Dense *Y);

/* The same, into a Y of the right size that does not overlap X. */
PetscErrorCode TallApplyInto(Mat A, Operand op, Dense X, Dense Y);

/* The diagonal of an assembled A, as a column. */
PetscErrorCode TallDiagonal(Mat A, Dense *diagonal);

/* A dense Mat with a copy of X. */
PetscErrorCode TallToMat(MPI_Comm comm, Dense X, Mat *A);

/* Copy between a one-column X and a Vec of the same layout. Not collective. */
PetscErrorCode TallToVec(Dense X, Vec x);
PetscErrorCode TallFromVec(Vec x, Dense X);

#endif
