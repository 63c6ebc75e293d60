#include "core/package.h"
#include "reduce/expansion.h"

PetscErrorCode ResidualsFree(Residuals *residuals)
{
  PetscCall(SmallFree(&residuals->data));
  PetscCall(DenseFree(&residuals->right));
  return DenseFree(&residuals->left);
}

/* Turns the right-hand sides F into F + op(A) X + op(E) X op(Ar)', in balanced units and relative to F. */
static PetscErrorCode Residual(const Subspace *space, const SmallSystem *data, Operand op, Dense X, Dense F)
{
  const Model *G = space->G;
  Scoped(Dense) sizes = {0};
  Scoped(Dense) product = {0};

  ScalingMultiply(space->scaling, OtherSide(op), F);
  PetscCall(TallColumnNorms(G->comm, F, &sizes));
  ScalingDivide(space->scaling, OtherSide(op), F);
  PetscCall(TallApply(G->A, op, X, &product));
  DenseAdd(F, 1, product);
  if (G->E) PetscCall(TallApplyInto(G->E, op, X, product));
  DenseGemm(1, G->E ? product : X, PLAIN, data->A, op == PLAIN ? TRANSPOSED : PLAIN, 1, F);
  ScalingMultiply(space->scaling, OtherSide(op), F);
  FOR_EACH_MODE (j, data) {
    const double size = DenseNorm(DenseColumns(sizes, j, ModalWidth(data, j)));
    DenseScale(DenseColumns(F, j, ModalWidth(data, j)), size > 0 ? 1 / size : 0);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode ResidualsCompute(const Subspace *space, const Surrogate *surrogate, const SmallSystem *data,
                                Residuals *residuals)
{
  LogScope(EVENT_RESIDUAL);
  const Model *G = space->G;
  const Host full = HostOfModel(G, NULL);
  Scoped(Iterate) vectors = {0};

  PetscCall(SmallClone(data, &residuals->data));
  PetscCall(SmallBroadcast(G->comm, &residuals->data));
  ModalMirror(&residuals->data);
  CallOnRoot(G->comm, SurrogateVectors(surrogate, &residuals->data, space->U.cols, &vectors));
  PetscCall(SubspaceLift(space, PLAIN, &vectors.V));
  PetscCall(DenseMultNT(G->B, residuals->data.B, &residuals->right));
  PetscCall(InterpolationLeftSource(&full, &residuals->data, vectors.V, &residuals->left));
  PetscCall(Residual(space, &residuals->data, PLAIN, vectors.V, residuals->right));
  PetscCall(DenseFree(&vectors.V));
  PetscCall(SubspaceLift(space, TRANSPOSED, &vectors.W));
  return Residual(space, &residuals->data, TRANSPOSED, vectors.W, residuals->left);
}
