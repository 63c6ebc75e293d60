#include "subspace/krylov.h"
#include "subspace/tuning.h"

PetscErrorCode KrylovBatchFree(KrylovBatch *batch)
{
  for (int k = 0; k < batch->count; k++) {
    PetscCall(DenseFree(&batch->tasks[k].right));
    PetscCall(DenseFree(&batch->tasks[k].left));
  }
  return PetscFree(batch->tasks);
}

/* Copies X to the end of `found`, and makes it the right-hand side of the next Krylov step. */
static PetscErrorCode Collect(const Subspace *space, Operand op, Dense *X, Dense *found)
{
  DenseCopy(*X, DenseColumns(*found, found->cols, X->cols));
  found->cols += X->cols;
  return DynamicsHas(space->G, TERM_E) && X->cols ? DynamicsApply(space->G, TERM_E, op, *X, X)
                                                  : PETSC_SUCCESS;
}

/* If the solver cannot keep all shifts of the batch, the new ones must not displace those that it has. */
static PetscErrorCode PutKeptFirst(ShiftSolver solver, KrylovBatch *batch)
{
  ScopedArray double complex *kept = NULL;
  int count = 0;

  PetscCall(ShiftSolverGetKept(solver, &count, &kept));
  for (int k = 0, first = 0; k < count; k++)
    for (int i = first; i < batch->count; i++) {
      const ShiftTask task = batch->tasks[i];
      if (task.shift == kept[k]) batch->tasks[i] = batch->tasks[first], batch->tasks[first++] = task;
    }
  return PETSC_SUCCESS;
}

/* No more shifts are worked on at a time than the solver can keep, so that each is factored once. */
PetscErrorCode KrylovExtend(Subspace *space, KrylovBatch *batch)
{
  Scoped(Dense) found = {0};
  ShiftPlan plan;
  int rights = 0, lefts = 0;

  PetscCall(ShiftSolverGetPlan(space->G->solver, &plan));
  if (batch->count > plan.capacity) PetscCall(PutKeptFirst(space->G->solver, batch));
  for (int k = 0; k < batch->count; k++) {
    batch->tasks[k].tolerance = plan.direct ? RANK_TOLERANCE : ROUGH_SOLVE;
    rights += batch->steps * batch->tasks[k].right.cols, lefts += batch->steps * batch->tasks[k].left.cols;
  }
  CallAgreed(space->G->comm, DenseUninitialized(space->G->rows, rights + lefts, &found));
  Dense right = DenseColumns(found, 0, 0), left = DenseColumns(found, rights, 0);
  for (int first = 0; first < batch->count; first += plan.capacity)
    for (int step = 0; step < batch->steps; step++) {
      const int count = PetscMin(plan.capacity, batch->count - first);
      PetscCall(DynamicsSolve(space->G, count, batch->tasks + first));
      for (int k = first; k < first + count; k++) {
        PetscCall(Collect(space, PLAIN, &batch->tasks[k].right, &right));
        PetscCall(Collect(space, TRANSPOSED, &batch->tasks[k].left, &left));
      }
    }
  if (space->energy.G && left.cols) PetscCall(EnergySolve(&space->energy, left));
  return SubspaceExtend(space, PLAIN, &found);
}

/* What the outputs see of the states X: the leading directions of [C', M_1 X, ...]. */
static PetscErrorCode OutputDirections(const Subspace *space, Dense X, Dense *directions)
{
  const Dynamics *G = space->G;
  Scoped(Dense) MX = {0}, values = {0};

  PetscCall(DenseClone(G->Ct, directions));
  for (int k = 0; k < G->outputs; k++) {
    if (!DynamicsHas(G, k)) continue;
    PetscCall(DynamicsApply(G, k, PLAIN, X, &MX));
    PetscCall(DenseAppend(directions, MX));
  }
  PetscCall(TallNormalize(G->comm, *directions));
  PetscCall(TallSVD(G->comm, *directions, NEW_DIRECTION, directions, &values, NULL));
  directions->cols = PetscMin(directions->cols, G->inputs + G->outputs);
  return PETSC_SUCCESS;
}

/* The left vectors start from what the outputs see of the first right ones, the basis so far. That may take
   more than one step: a velocity is zero at the shift 0. */
PetscErrorCode KrylovSeed(Subspace *space, const Norm *norm, int order, bool *seen)
{
  const Dynamics *G = space->G;
  Scoped(KrylovBatch) batch = {.steps = 1};
  double upper = 0;
  bool found = false;

  PetscCall(DynamicsUpperShift(G, &upper));
  PetscCall(PetscCalloc1(2, &batch.tasks));
  batch.count = 2;
  for (int k = 0; k < 2; k++) batch.tasks[k].shift = cabs(NormShift(norm, -k * upper));
  for (int k = 0; k < 2; k++) PetscCall(DenseClone(G->B, &batch.tasks[k].right));
  for (int step = 0; step < SEED_STEPS && !found; step++) {
    PetscCall(KrylovExtend(space, &batch));
    PetscCall(SubspaceIsSeen(space, &found));
  }
  if (seen) *seen = found;
  if (seen) PetscCall(OutputDirections(space, space->basis.U, &batch.tasks[0].left));
  PetscCall(DenseClone(batch.tasks[0].left, &batch.tasks[1].left));
  batch.steps = PetscMax(1, PetscMin(SEED_STEPS, 3 * order / (2 * G->inputs + G->outputs)));
  return KrylovExtend(space, &batch);
}
