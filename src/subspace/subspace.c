#include "subspace/subspace.h"
#include "core/package.h"
#include "dynamics/second_order.h"
#include "subspace/tuning.h"

PetscErrorCode SubspaceFree(Subspace *space)
{
  Dense *const parts[] = {&space->frame[0], &space->frame[1], &space->rigid, &space->inertia};

  for (size_t k = 0; k < sizeof parts / sizeof(Dense *); k++) PetscCall(DenseFree(parts[k]));
  PetscCall(SmallFree(&space->projected));
  PetscCall(EnergyFree(&space->energy));
  PetscCall(TallBasisFree(&space->basis));
  *space = (Subspace){0};
  return PETSC_SUCCESS;
}

PetscErrorCode SubspaceCopy(const Subspace *from, Subspace *space)
{
  space->shifts = from->shifts, space->shifts.worst = 0;
  return TallBasisCopy(&from->basis, &space->basis);
}

PetscErrorCode SubspaceShiftPrice(const Subspace *space, double *price)
{
  ShiftPlan plan;

  PetscCall(ShiftSolverGetPlan(space->G->solver, &plan));
  *price = plan.direct ? SPARSE_COST * (plan.factor_flops + SHIFT_SOLVES * plan.solve_flops) +
                             STATE_COST * (double)space->G->n
                       : INFINITY;
  return PETSC_SUCCESS;
}

PetscErrorCode SubspaceUpdate(Subspace *space)
{
  PetscCall(TallBasisUpdate(&space->basis));
  LogScope(EVENT_SURROGATE);
  CallOnRoot(space->G->comm, space->ops->project(space));
  space->states = space->projected.A.rows;
  PetscCallMPI(MPI_Bcast(&space->states, 1, MPI_INT, 0, space->G->comm));
  return PETSC_SUCCESS;
}

PetscErrorCode SubspaceForget(Subspace *space)
{
  PetscCall(SmallFree(&space->projected));
  return TallBasisForget(&space->basis);
}

PetscErrorCode SubspaceSurrogate(const Subspace *space, const Norm *norm, Surrogate *surrogate)
{
  return SurrogateCreate(norm, &space->projected, space->projected.E.rows ? DynamicsFiniteRate(space->G) : 0,
                         surrogate);
}

PetscErrorCode SubspaceIsSeen(Subspace *space, bool *seen)
{
  const SmallSystem *S = &space->projected;

  PetscCall(SubspaceUpdate(space));
  *seen = DenseNorm(S->C) > 0;
  for (int k = 0; k < S->outputs; k++) *seen = *seen || DenseNorm(S->M[k]) > 0;
  PetscCallMPI(MPI_Bcast(seen, 1, MPI_C_BOOL, 0, space->G->comm));
  return PETSC_SUCCESS;
}

PetscErrorCode SubspaceExtend(Subspace *space, Operand side, Dense *X)
{
  if (space->ops->from_states) PetscCall(space->ops->from_states(space, side, X));
  PetscCall(TallBasisExtend(&space->basis, X));
  return DenseFree(X);
}

/* Of a structure, right vectors need their positions, and left ones their lower half. */
static PetscErrorCode Coefficients(const Subspace *space, Dense V, Dense W, Dense *X)
{
  const int columns = SubspaceColumns(space);
  Scoped(Dense) left = {0};

  if (!space->frame[PLAIN].rows) {
    PetscCall(DenseClone(V, X));
    return DenseAppend(X, W);
  }
  PetscCall(DenseMult(DenseRows(space->frame[PLAIN], 0, columns), V, X));
  PetscCall(DenseMult(DenseRows(space->frame[TRANSPOSED], columns, columns), W, &left));
  return DenseAppend(X, left);
}

PetscErrorCode SubspaceCompress(Subspace *space, Dense V, Dense W)
{
  Scoped(Dense) X = {0};

  CallOnRoot(space->G->comm, Coefficients(space, V, W, &X));
  return TallBasisCompress(&space->basis, space->fixed, X);
}

PetscErrorCode SubspaceLift(const Subspace *space, Operand side, Dense *X)
{
  if (space->frame[side].rows) PetscCall(DenseMult(space->frame[side], *X, X));
  PetscCall(DenseBroadcast(space->G->comm, X));
  return space->ops->to_states ? space->ops->to_states(space, side, X) : DenseMult(space->basis.U, *X, X);
}

/* Two columns of positions make one of states. */
PetscErrorCode SubspacePack(const Subspace *space, Dense *X, int *positions)
{
  const Dense U = space->basis.U;
  const int half = (U.cols + 1) / 2;

  *positions = space->G->structure ? U.cols : 0;
  PetscCall(DenseFree(X));
  if (!*positions) {
    *X = DenseColumns(U, 0, U.cols);
    return PETSC_SUCCESS;
  }
  CallAgreed(space->G->comm, DenseZeros(2 * U.rows, half, X));
  DenseCopy(DenseColumns(U, 0, half), Positions(*X));
  DenseCopy(DenseColumns(U, half, U.cols - half), Velocities(*X));
  return SecondOrderJoin(space->G->structure, *X, X);
}

/* A structure may also meet the basis of states that an earlier release has saved. */
PetscErrorCode SubspaceUnpack(Subspace *space, Dense *X, int positions)
{
  if (!space->G->structure) PetscCall(positions ? PETSC_SUCCESS : TallBasisAppend(&space->basis, *X));
  else if (positions < 2 * X->cols - 1 || positions > 2 * X->cols) PetscCall(SubspaceExtend(space, PLAIN, X));
  else {
    PetscCall(SecondOrderSplit(space->G->structure, *X, X));
    space->basis.U.cols = 0;
    PetscCall(TallBasisAppend(&space->basis, Positions(*X)));
    PetscCall(TallBasisAppend(&space->basis, DenseColumns(Velocities(*X), 0, positions - X->cols)));
  }
  return DenseFree(X);
}
