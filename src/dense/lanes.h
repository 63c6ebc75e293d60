/* For the few loops that BLAS has no routine for: four numbers that take each operation together. */
#ifndef LQO_DENSE_LANES_H
#define LQO_DENSE_LANES_H

#include "dense/dense.h"

enum { LANES = 4, CACHE_LINE = 8 /* doubles */ };

/* It may stand for any four adjacent doubles. */
typedef double Lanes __attribute__((vector_size(LANES * sizeof(double)), aligned(sizeof(double)), may_alias));

/* Compiles a function, with all that it calls, for the processors with AVX2 too. The loader chooses. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12
#define VECTORIZED __attribute__((target_clones("arch=x86-64-v3", "default"), flatten))
#else
#define VECTORIZED
#endif

/* Row i of X from column j on. Lanes to spare repeat the last column. */
static inline void LanesLoad(Dense X, int i, int j, Lanes *x)
{
  const int last = X.cols - 1;
  const double a = AT(X, i, PetscMin(j, last)), b = AT(X, i, PetscMin(j + 1, last));
  const double c = AT(X, i, PetscMin(j + 2, last)), d = AT(X, i, PetscMin(j + 3, last));

  *x = (Lanes){a, b, c, d};
}

/* Backwards, so that the last column's own lane overwrites those to spare. */
static inline void LanesStore(const Lanes *x, Dense X, int i, int j)
{
  for (int l = LANES - 1; l >= 0; l--) AT(X, i, PetscMin(j + l, X.cols - 1)) = (*x)[l];
}

/* The first cache line in an array that has one to spare. */
static inline Lanes *LanesAligned(double *array)
{
  return (Lanes *)(array + CACHE_LINE - (uintptr_t)array / sizeof(double) % CACHE_LINE);
}

#endif
