#include "core/package.h"
#include "subspace/expansion.h"

PetscErrorCode ResidualsFree(Residuals *residuals)
{
  PetscCall(SmallFree(&residuals->data));
  PetscCall(DenseFree(&residuals->right));
  return DenseFree(&residuals->left);
}

/* Turns the right-hand sides F into F + op(A) X + op(E) X op(Ar)', relative to F. */
static PetscErrorCode Residual(const Subspace *space, const SmallSystem *data, Operand op, Dense X, Dense F)
{
  const Dynamics *G = space->G;
  Scoped(Dense) sizes = {0}, product = {0};

  PetscCall(TallColumnNorms(G->comm, F, &sizes));
  PetscCall(DynamicsApply(G, TERM_A, op, X, &product));
  DenseAdd(F, 1, product);
  const bool has_mass = DynamicsHas(G, TERM_E);
  if (has_mass) PetscCall(DynamicsApplyInto(G, TERM_E, op, X, product));
  DenseGemm(1, has_mass ? product : X, PLAIN, data->A, op == PLAIN ? TRANSPOSED : PLAIN, 1, F);
  FOR_EACH_MODE (j, data) {
    const double size = DenseNorm(DenseColumns(sizes, j, ModalWidth(data, j)));
    DenseScale(DenseColumns(F, j, ModalWidth(data, j)), size > 0 ? 1 / size : 0);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode ResidualsCompute(const Norm *norm, const Subspace *space, const Surrogate *surrogate,
                                const SmallSystem *data, Residuals *residuals)
{
  LogScope(EVENT_RESIDUAL);
  const Dynamics *G = space->G;
  Scoped(Iterate) vectors = {0};

  PetscCall(SmallClone(data, &residuals->data));
  PetscCall(SmallBroadcast(G->comm, &residuals->data));
  ModalMirror(&residuals->data);
  CallOnRoot(G->comm, SurrogateVectors(surrogate, &residuals->data, space->U.cols, &vectors));
  PetscCall(SubspaceLift(space, &vectors.V));
  PetscCall(norm->right_source(norm, G, &residuals->data, &residuals->right));
  PetscCall(norm->left_source(norm, G, &residuals->data, vectors.V, &residuals->left));
  PetscCall(Residual(space, &residuals->data, PLAIN, vectors.V, residuals->right));
  PetscCall(DenseFree(&vectors.V));
  PetscCall(SubspaceLift(space, &vectors.W));
  return Residual(space, &residuals->data, TRANSPOSED, vectors.W, residuals->left);
}
