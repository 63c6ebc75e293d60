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

static void SwapRows(Dense X, int first, int second)
{
  for (int j = 0; j < X.cols; j++) {
    const double entry = AT(X, first, j);
    AT(X, first, j) = AT(X, second, j), AT(X, second, j) = entry;
  }
}

/* Moves the largest rows to the top, with each column measured against its own length. `from` gets the swaps.
 */
static PetscErrorCode LiftLargestRows(Dense X, int count, int from[])
{
  Scoped(Dense) sizes = {0};

  PetscCall(DenseZeros(X.rows, 1, &sizes));
  for (int j = 0; j < X.cols; j++) {
    const double length = DenseNorm(DenseColumns(X, j, 1));
    for (int i = 0; length > 0 && i < X.rows; i++) sizes.v[i] += fabs(AT(X, i, j)) / length;
  }
  for (int k = 0; k < count; k++) {
    from[k] = k;
    for (int i = k + 1; i < X.rows; i++) from[k] = sizes.v[i] > sizes.v[from[k]] ? i : from[k];
    SwapRows(X, k, from[k]), SwapRows(sizes, k, from[k]);
  }
  return PETSC_SUCCESS;
}

/* Householder's method returns as many columns as it gets, whatever their scale and dependence. It leaves
   rounding in the top rows, which must not be the tiny ones of fast poles (Cox and Higham, 1998). */
static PetscErrorCode Orthonormalize(MPI_Comm comm, Dense X, Dense *Q, bool *deficient)
{
  const int count = PetscMin(X.rows, X.cols);
  ScopedArray int *from = NULL;
  Scoped(Dense) sorted = {0}, R = {0};

  PetscCall(PetscCalloc1(count, &from));
  PetscCall(DenseClone(X, &sorted));
  PetscCall(LiftLargestRows(sorted, count, from));
  PetscCall(TallQR(comm, sorted, Q, &R));
  for (int k = count - 1; k >= 0; k--) SwapRows(*Q, k, from[k]);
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
