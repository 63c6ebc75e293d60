#include "dense/pencil.h"

/* X = E^-1 A, or {0} if there is none. */
static PetscErrorCode Quotient(Dense E, Dense A, Dense *X, bool *singular)
{
  PetscCall(DenseClone(A, X));
  PetscCall(DenseSolve(E, PLAIN, *X, singular));
  if (singular) *singular = *singular || !DenseIsFinite(*X);
  return singular && *singular ? DenseFree(X) : PETSC_SUCCESS;
}

PetscErrorCode PencilSchur(Dense E, Dense A, Dense *T, Dense *right, Dense *left, bool *singular)
{
  Scoped(Dense) X = {0};

  PetscCall(Quotient(E, A, &X, singular));
  if (!X.rows) return PETSC_SUCCESS;
  PetscCall(DenseSchur(X, T, right, left));
  return DenseSolve(E, TRANSPOSED, *left, singular);
}

PetscErrorCode PencilEigen(Dense E, Dense A, Dense *values, Dense *vectors, bool *singular)
{
  Scoped(Dense) X = {0};

  PetscCall(Quotient(E, A, &X, singular));
  return X.rows ? DenseEigen(X, values, vectors) : PETSC_SUCCESS;
}
