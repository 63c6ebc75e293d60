#include "irka/step.h"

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

/* Householder's method returns as many columns as it gets, whatever their scale and dependence. */
static PetscErrorCode Orthonormalize(MPI_Comm comm, Dense X, Dense *Q, bool *deficient)
{
  Scoped(Dense) R = {0};

  PetscCall(TallQR(comm, X, Q, &R));
  for (int j = 0; j < R.rows; j++)
    if (fabs(AT(R, j, j)) <= RANK_TOLERANCE * DenseNorm(DenseColumns(R, j, 1))) *deficient = true;
  return PETSC_SUCCESS;
}

PetscErrorCode IterateFromBases(const Dynamics *G, Dense V, Dense W, Iterate *it)
{
  Scoped(Iterate) next = {0};

  PetscCall(Orthonormalize(G->comm, V, &next.V, &next.deficient));
  PetscCall(Orthonormalize(G->comm, W, &next.W, &next.deficient));
  PetscCall(DynamicsProject(G, next.V, next.W, &next.model));
  PetscCall(ModalFormOnRoot(G->comm, &next.model, &next.modal));
  return IterateMove(&next, it);
}

PetscErrorCode InterpolationVectors(const Norm *norm, const Dynamics *G, const SmallSystem *modal, Dense *V,
                                    Dense *W)
{
  PetscCall(norm->right_source(norm, G, modal, V));
  PetscCall(DynamicsSolveModal(G, modal, PLAIN, *V));
  if (!W) return PETSC_SUCCESS;
  PetscCall(norm->left_source(norm, G, modal, *V, W));
  return DynamicsSolveModal(G, modal, TRANSPOSED, *W);
}

PetscErrorCode IrkaStep(const Norm *norm, const Dynamics *G, const SmallSystem *data, Iterate *next)
{
  Scoped(SmallSystem) mirrored = {0};
  Scoped(Dense) V = {0}, W = {0};

  PetscCall(SmallClone(data, &mirrored));
  ModalMirror(&mirrored);
  PetscCall(InterpolationVectors(norm, G, &mirrored, &V, &W));
  return IterateFromBases(G, V, W, next);
}
