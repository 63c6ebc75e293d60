/* A dense reference that the library itself has no use for. */
#ifndef LQO_TESTS_EIGEN_H
#define LQO_TESTS_EIGEN_H

#include "dense/dense.h"

/* Eigenvalues, as an ascending column, and eigenvectors (or NULL) of a symmetric matrix. */
PetscErrorCode DenseSymmetricEigen(Dense X, Dense *values, Dense *vectors);

#endif
