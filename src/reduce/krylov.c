#include "reduce/krylov.h"

/* The relative residual that is asked of an iterative solver. */
static const double LOOSE = 1e-2;

/* The seed's upper shift, relative to the rate that the inputs stir. */
static const double UPPER_SHIFT = 0.3;

static const double INDEPENDENT = 1e-10;

enum { SEED_SHIFTS = 2, SEED_STEPS = 3 };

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
  const Dense copy = DenseColumns(*found, found->cols, X->cols);

  DenseCopy(*X, copy);
  ScalingDivide(space->scaling, op, copy);
  found->cols += X->cols;
  return space->G->E && X->cols ? TallApply(space->G->E, op, *X, X) : PETSC_SUCCESS;
}

/* No more shifts are worked on at a time than the solver can keep, so that each is factored once. */
PetscErrorCode KrylovExtend(Subspace *space, ShiftSolver solver, KrylovBatch *batch)
{
  Scoped(Dense) found = {0};
  ShiftPlan plan;
  int columns = 0;

  PetscCall(ShiftSolverGetPlan(solver, &plan));
  for (int k = 0; k < batch->count; k++) {
    batch->tasks[k].tolerance = plan.direct ? 0 : LOOSE;
    columns += batch->tasks[k].right.cols + batch->tasks[k].left.cols;
  }
  CallAgreed(space->G->comm, DenseUninitialized(space->G->rows, batch->steps * columns, &found));
  found.cols = 0;
  for (int first = 0; first < batch->count; first += plan.capacity)
    for (int step = 0; step < batch->steps; step++) {
      const int count = PetscMin(plan.capacity, batch->count - first);
      PetscCall(ShiftSolverSolve(solver, count, batch->tasks + first));
      for (int k = first; k < first + count; k++) {
        PetscCall(Collect(space, PLAIN, &batch->tasks[k].right, &found));
        PetscCall(Collect(space, TRANSPOSED, &batch->tasks[k].left, &found));
      }
    }
  return SubspaceExtend(space, &found);
}

/* |A B| / |E B| in balanced units: the size of the poles that the inputs stir at once. */
static PetscErrorCode InputRate(const Subspace *space, double *rate)
{
  const Model *G = space->G;
  Scoped(Dense) X = {0};
  Scoped(Dense) product = {0};
  double size[2] = {0, 0};

  PetscCall(DenseClone(G->B, &X));
  ScalingMultiply(space->scaling, TRANSPOSED, X);
  ScalingMultiply(space->scaling, PLAIN, X);
  for (int k = 0; k < 2; k++) {
    PetscCall(TallApply(k ? G->E : G->A, PLAIN, X, &product));
    ScalingMultiply(space->scaling, TRANSPOSED, product);
    PetscCall(TallNorm(G->comm, product, &size[k]));
  }
  *rate = size[1] > 0 ? size[0] / size[1] : 0;
  return PETSC_SUCCESS;
}

/* What the outputs see of the states X: the leading directions of [C', M_1 X, ...]. */
static PetscErrorCode OutputDirections(const Subspace *space, Dense X, Dense *directions)
{
  const Model *G = space->G;
  Scoped(Dense) MX = {0};
  Scoped(Dense) values = {0};

  PetscCall(DenseClone(G->Ct, directions));
  for (int k = 0; k < G->outputs; k++) {
    if (!G->M[k]) continue;
    PetscCall(TallApply(G->M[k], PLAIN, X, &MX));
    PetscCall(DenseAppend(directions, MX));
  }
  ScalingMultiply(space->scaling, PLAIN, *directions);
  PetscCall(TallNormalize(G->comm, *directions));
  PetscCall(TallSVD(G->comm, *directions, INDEPENDENT, directions, &values, NULL));
  directions->cols = PetscMin(directions->cols, G->inputs + G->outputs);
  ScalingDivide(space->scaling, PLAIN, *directions);
  return PETSC_SUCCESS;
}

/* Whether any output is not zero on the basis. */
static PetscErrorCode IsSeen(const Subspace *space, bool *seen)
{
  const SmallSystem *S = &space->projected;

  *seen = DenseNorm(S->C) > 0;
  for (int k = 0; k < S->outputs; k++) *seen = *seen || DenseNorm(S->M[k]) > 0;
  PetscCallMPI(MPI_Bcast(seen, 1, MPI_C_BOOL, 0, space->G->comm));
  return PETSC_SUCCESS;
}

/* The left vectors start from what the outputs see of the first right ones, the basis so far. That may take
   more than one step: a velocity is zero at the shift 0. */
PetscErrorCode KrylovSeed(Subspace *space, ShiftSolver solver, int order, bool *seen)
{
  const Model *G = space->G;
  Scoped(KrylovBatch) batch = {.steps = 1};
  Scoped(Dense) states = {0};
  double rate = 0;

  PetscCall(InputRate(space, &rate));
  PetscCall(PetscCalloc1(SEED_SHIFTS, &batch.tasks));
  batch.count = SEED_SHIFTS;
  batch.tasks[1].shift = UPPER_SHIFT * rate;
  for (int k = 0; k < SEED_SHIFTS; k++) PetscCall(DenseClone(G->B, &batch.tasks[k].right));
  *seen = false;
  for (int step = 0; step < SEED_STEPS && !*seen; step++) {
    PetscCall(KrylovExtend(space, solver, &batch));
    PetscCall(IsSeen(space, seen));
  }
  PetscCall(DenseClone(space->U, &states));
  ScalingMultiply(space->scaling, PLAIN, states);
  PetscCall(OutputDirections(space, states, &batch.tasks[0].left));
  PetscCall(DenseClone(batch.tasks[0].left, &batch.tasks[1].left));
  batch.steps = PetscMax(1, PetscMin(SEED_STEPS, 3 * order / (2 * G->inputs + G->outputs)));
  return KrylovExtend(space, solver, &batch);
}
