/* Seeded random matrices and systems. A seed gives the same values on every rank, rank count and build. */
#ifndef LQO_TESTS_RANDOM_H
#define LQO_TESTS_RANDOM_H

#include "system/system.h"
#include <stdint.h>

/* Uniform in (-1, 1). Advances the seed. */
double RandomNumber(uint64_t *seed);
PetscErrorCode RandomDense(uint64_t *seed, int rows, int cols, Dense *X);

/* By default: sparse unsymmetric E and A, real and complex poles with magnitudes over about two decades,
   and a linear and an unsymmetric, indefinite quadratic part in every output. */
typedef struct {
  uint64_t seed;
  int states, inputs, outputs;
  bool identity_mass; /* no E */
  bool symmetric;     /* E and -A are symmetric positive definite */
  bool no_linear;     /* no C */
  bool no_quadratic;  /* no M */
} RandomSpec;

/* A stable system, whole on the calling rank, with the symmetric parts of M. */
PetscErrorCode RandomSmallSystem(RandomSpec spec, SmallSystem *S);

/* The same system in AIJ matrices, with M as it was drawn. Collective. */
PetscErrorCode RandomSystem(MPI_Comm comm, RandomSpec spec, LQOSystem *sys);

/* An AIJ matrix with the entries of X, which every rank holds. Collective. */
PetscErrorCode SparseFromWhole(MPI_Comm comm, Dense X, Mat *A);

#endif
