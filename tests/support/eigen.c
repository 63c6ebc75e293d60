#include "support/eigen.h"
#include "dense/lapack.h"

void LAPACK_ROUTINE(dsyev, const char *jobz, const char *uplo, const int *n, double *a, const int *lda,
                    double *w, double *work, const int *lwork, int *info);

PetscErrorCode DenseSymmetricEigen(Dense X, Dense *values, Dense *vectors)
{
  Scoped(Dense) F = {0};
  int info = 0;

  PetscCall(DenseClone(X, &F));
  PetscCall(DenseUninitialized(F.rows, 1, values));
  if (F.rows)
    LapackWithWorkspace(dsyev, vectors ? "V" : "N", "L", &F.rows, F.v, &F.ld, values->v, work, &lwork, &info);
  PetscCall(LapackCheck("dsyev", info));
  return vectors ? DenseMove(&F, vectors) : PETSC_SUCCESS;
}
