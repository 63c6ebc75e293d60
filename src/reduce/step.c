#include "reduce/step.h"

/* A vector that is this close to the span of those before it adds nothing but rounding. */
static const double DEPENDENT = 1e-13;

PetscErrorCode IterateFree(Iterate *it)
{
  PetscCall(SmallFree(&it->model));
  PetscCall(SmallFree(&it->modal));
  PetscCall(DenseFree(&it->V));
  PetscCall(DenseFree(&it->W));
  *it = (Iterate){0};
  return PETSC_SUCCESS;
}

PetscErrorCode IterateMove(Iterate *from, Iterate *to)
{
  PetscCall(IterateFree(to));
  *to = *from;
  *from = (Iterate){0};
  return PETSC_SUCCESS;
}

/* Householder's method heeds neither the scale of the columns nor their dependence: it keeps the order. */
static PetscErrorCode Orthonormalize(const Host *host, Operand side, Dense X, Dense *Q, bool *deficient)
{
  Scoped(Dense) R = {0};

  PetscCall(DenseClone(X, Q));
  ScalingDivide(host->scaling, side, *Q);
  PetscCall(TallQR(host->comm, *Q, Q, &R));
  ScalingMultiply(host->scaling, side, *Q);
  for (int j = 0; j < R.rows; j++)
    if (fabs(AT(R, j, j)) <= DEPENDENT * DenseNorm(DenseColumns(R, j, 1))) *deficient = true;
  return PETSC_SUCCESS;
}

PetscErrorCode IterateDiagonalize(MPI_Comm comm, Iterate *it)
{
  bool diagonalized = false;

  PetscCall(SmallFree(&it->modal));
  CallOnRoot(comm, ModalForm(&it->model, &it->modal, NULL, NULL, &diagonalized));
  return SmallBroadcast(comm, &it->modal);
}

PetscErrorCode IterateFromBases(const Host *host, Dense V, Dense W, Iterate *it)
{
  Scoped(Iterate) next = {0};

  PetscCall(Orthonormalize(host, PLAIN, V, &next.V, &next.deficient));
  PetscCall(Orthonormalize(host, TRANSPOSED, W, &next.W, &next.deficient));
  PetscCall(host->project(host, next.V, next.W, &next.model));
  PetscCall(IterateDiagonalize(host->comm, &next));
  return IterateMove(&next, it);
}

PetscErrorCode IrkaStep(const Host *host, const SmallSystem *data, Iterate *next)
{
  Scoped(SmallSystem) mirrored = {0};
  Scoped(Dense) V = {0};
  Scoped(Dense) W = {0};

  PetscCall(SmallClone(data, &mirrored));
  ModalMirror(&mirrored);
  PetscCall(InterpolationVectors(host, &mirrored, &V, &W));
  return IterateFromBases(host, V, W, next);
}
