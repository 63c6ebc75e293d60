#include "gramian/modes.h"
#include "dense/pencil.h"

/* Of the coefficients, against the residual that they add up to: a round guess. Without the exact poles, the
 * ISS model takes 401 factorizations for 119. */
static const double MOST_CANCELLATION = 1e4;

PetscErrorCode ModesFree(Modes *modes)
{
  PetscCall(DenseFree(&modes->values));
  return DenseFree(&modes->duals);
}

static PetscErrorCode Diagonalize(SmallSystem *S, Modes *modes)
{
  Scoped(Dense) X = {0};
  bool singular = false;

  PetscCall(PencilEigen(S->E, S->A, &modes->values, &X, NULL));
  if (S->E.rows) PetscCall(DenseMult(S->E, X, &X));
  for (int j = 0, width; j < X.cols; j += width) {
    width = AT(modes->values, j, 1) == 0 ? 1 : 2;
    DenseScale(DenseColumns(X, j, width), 1 / DenseNorm(DenseColumns(X, j, width)));
  }
  PetscCall(DenseIdentity(X.rows, &modes->duals));
  PetscCall(DenseSolve(X, TRANSPOSED, modes->duals, &singular));
  return singular ? DenseFree(&modes->duals) : PETSC_SUCCESS;
}

PetscErrorCode ModesCompute(const Dynamics *G, Dense weights, Modes *modes)
{
  Scoped(SmallSystem) S = {0};
  Scoped(Dense) all = {0};

  PetscCall(DynamicsGatherTerm(G, TERM_E, &S.E));
  PetscCall(DynamicsGatherTerm(G, TERM_A, &S.A));
  PetscCall(TallGather(G->comm, weights, &all));
  DenseScaleRows(S.E, all);
  DenseScaleRows(S.A, all);
  CallOnRoot(G->comm, Diagonalize(&S, modes));
  PetscCall(DenseBroadcast(G->comm, &modes->values));
  PetscCall(DenseBroadcast(G->comm, &modes->duals));
  if (modes->duals.cols == 0) return PETSC_SUCCESS;
  return DenseClone(DenseRows(modes->duals, (int)G->first, G->rows), &modes->duals);
}

PetscErrorCode SpectrumOfModes(MPI_Comm comm, const Modes *modes, Dense W, Spectrum *spectrum)
{
  Scoped(Dense) parts = {0};
  double residual;

  if (modes->duals.cols == 0) return PETSC_SUCCESS;
  PetscCall(TallInner(comm, modes->duals, W, &parts));
  PetscCall(TallNorm(comm, W, &residual));
  if (!(DenseNorm(parts) < MOST_CANCELLATION * residual)) return PETSC_SUCCESS;
  PetscCall(SpectrumFree(spectrum));
  PetscCall(PetscMalloc1(parts.rows, &spectrum->values));
  for (int j = 0, width; j < parts.rows; j += width) {
    const double complex pole = CMPLX(AT(modes->values, j, 0), AT(modes->values, j, 1));
    width = ShiftWidth(pole);
    const double part = DenseNorm(DenseRows(parts, j, width)) / residual;
    spectrum->values[spectrum->count++] = (RitzValue){pole, part * part / width, 0};
  }
  return PETSC_SUCCESS;
}
