#include "support/eigen.h"
#include <lapacke.h>

PetscErrorCode DenseSymmetricEigen(Dense X, Dense *values, Dense *vectors)
{
  Scoped(Dense) F = {0};

  PetscCall(DenseClone(X, &F));
  PetscCall(DenseUninitialized(F.rows, 1, values));
  if (F.rows)
    PetscCall(DenseCheckLapack(
        "dsyevd", LAPACKE_dsyevd(LAPACK_COL_MAJOR, vectors ? 'V' : 'N', 'L', F.rows, F.v, F.ld, values->v)));
  return vectors ? DenseMove(&F, vectors) : PETSC_SUCCESS;
}
