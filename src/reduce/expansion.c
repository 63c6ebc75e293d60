#include "reduce/expansion.h"
#include "reduce/tune.h"

/* Shifts, each with the vectors that its Krylov spaces start from. */
typedef struct {
  ShiftTask *tasks;
  int count, steps;
} Batch;

static PetscErrorCode BatchFree(Batch *batch)
{
  for (int k = 0; k < batch->count; k++) {
    PetscCall(DenseFree(&batch->tasks[k].right));
    PetscCall(DenseFree(&batch->tasks[k].left));
  }
  return PetscFree(batch->tasks);
}

DEFINE_SCOPED(Batch, BatchFree)

/* Copies X to the end of `found`, and makes it the right-hand side of the next Krylov step. */
static PetscErrorCode Collect(const Subspace *space, Operand op, Dense *X, Dense *found)
{
  const Dense copy = DenseColumns(*found, found->cols, X->cols);

  DenseCopy(*X, copy);
  ScalingDivide(space->scaling, op, copy);
  found->cols += X->cols;
  return space->G->E ? TallApply(space->G->E, op, *X, X) : PETSC_SUCCESS;
}

/* No more shifts are worked on at a time than the solver can keep, so that each is factored once. */
static PetscErrorCode AddKrylovVectors(Subspace *space, ShiftSolver solver, Batch *batch)
{
  Scoped(Dense) found = {0};
  ShiftPlan plan;
  int columns = 0;

  PetscCall(ShiftSolverGetPlan(solver, &plan));
  for (int k = 0; k < batch->count; k++) columns += batch->tasks[k].right.cols + batch->tasks[k].left.cols;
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

/* |A B| / |B| in balanced units: the size of the poles that the inputs stir at once. */
static PetscErrorCode Rate(const Subspace *space, double *rate)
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

/* What the outputs see of the states X: [C', M_1 X, ...], compressed to twice the inputs and outputs. */
static PetscErrorCode OutputDirections(const Subspace *space, Dense X, Dense *directions)
{
  const Model *G = space->G;
  Scoped(Dense) MX = {0};

  PetscCall(DenseClone(G->Ct, directions));
  for (int k = 0; k < G->outputs; k++) {
    if (!G->M[k]) continue;
    PetscCall(TallApply(G->M[k], PLAIN, X, &MX));
    PetscCall(DenseAppend(directions, MX));
  }
  ScalingMultiply(space->scaling, PLAIN, *directions);
  PetscCall(TallOrthonormalize(G->comm, (Dense){0}, 1e-10, directions));
  ScalingDivide(space->scaling, PLAIN, *directions);
  directions->cols = PetscMin(directions->cols, G->inputs + G->outputs);
  return PETSC_SUCCESS;
}

PetscErrorCode ExpansionSeed(Subspace *space, ShiftSolver solver)
{
  const Model *G = space->G;
  Scoped(Batch) batch = {.steps = 1};
  Scoped(Dense) found = {0};
  ShiftPlan plan;
  double rate = 0;

  PetscCall(ShiftSolverGetPlan(solver, &plan));
  PetscCall(Rate(space, &rate));
  PetscCall(PetscCalloc1(2, &batch.tasks));
  batch.count = 2;
  batch.tasks[1].shift = rate * TUNE(HIGH, 0.3);
  for (int k = 0; k < 2; k++) {
    batch.tasks[k].tolerance = plan.direct ? 0 : TUNE(LOOSE, 1e-3);
    PetscCall(DenseClone(G->B, &batch.tasks[k].right));
  }
  PetscCall(ShiftSolverSolve(solver, 2, batch.tasks));
  for (int k = 0; k < 2; k++) {
    ShiftTask *task = &batch.tasks[k];
    PetscCall(OutputDirections(space, task->right, &task->left));
    PetscCall(DenseAppend(&found, task->right));
    ScalingDivide(space->scaling, PLAIN, DenseColumns(found, k * G->inputs, G->inputs));
    PetscCall(TallApply(G->E, PLAIN, task->right, &task->right));
  }
  PetscCall(SubspaceExtend(space, &found));
  batch.steps = TUNE(SEEDSTEPS, 2);
  return AddKrylovVectors(space, solver, &batch);
}

/* The factor by which a Krylov step at `shift` lowers a residual at `target`, at worst. */
static double Distance(double complex target, double complex shift)
{
  return creal(target) + creal(shift) > 0 ? cabs(target - shift) / cabs(target + conj(shift))
                                          : target != shift;
}

typedef struct {
  const SmallSystem *data;
  Dense gram[2]; /* of the right and of the left residuals */
  Dense size;    /* per mode: the right and the left residual that is expected to remain */
  double complex *kept;
  int kept_count, fresh; /* `fresh` more factorizations are allowed */
  double near;           /* the Distance at which a kept shift will do */
} Chooser;

static PetscErrorCode ChooserFree(Chooser *chooser)
{
  PetscCall(DenseFree(&chooser->gram[0]));
  PetscCall(DenseFree(&chooser->gram[1]));
  PetscCall(DenseFree(&chooser->size));
  return PetscFree(chooser->kept);
}

DEFINE_SCOPED(Chooser, ChooserFree)

/* |z_i^H z_j| for the complex vectors of two modes. */
static double Overlap(const SmallSystem *data, Dense gram, int i, int j)
{
  const bool pair_i = ModalWidth(data, i) == 2, pair_j = ModalWidth(data, j) == 2;
  return hypot(AT(gram, i, j) + (pair_i && pair_j ? AT(gram, i + 1, j + 1) : 0),
               (pair_j ? AT(gram, i, j + 1) : 0) - (pair_i ? AT(gram, i + 1, j) : 0));
}

static double Score(const Chooser *chooser, int j)
{
  return AT(chooser->size, j, 0) * AT(chooser->size, j, 1);
}

static int WorstMode(const Chooser *chooser)
{
  int worst = 0;

  FOR_EACH_MODE (j, chooser->data) worst = Score(chooser, j) > Score(chooser, worst) ? j : worst;
  return worst;
}

/* Krylov steps from one mode's residual also serve the others, as far as theirs is parallel to it. */
static void Discount(Chooser *chooser, int chosen, double complex shift, int steps)
{
  FOR_EACH_MODE (j, chooser->data)
    for (int side = 0; side < 2; side++) {
      const Dense gram = chooser->gram[side];
      const double lengths =
          Overlap(chooser->data, gram, j, j) * Overlap(chooser->data, gram, chosen, chosen);
      const double parallel =
          lengths > 0 ? fmin(1, pow(Overlap(chooser->data, gram, chosen, j), 2) / lengths) : 0;
      const double gain = pow(Distance(ModalShift(chooser->data, j), shift), 2 * steps);
      AT(chooser->size, j, side) *= j == chosen ? 0 : sqrt(1 - parallel + parallel * gain);
    }
}

/* A kept shift if one is near, else a new one, which is real if that is near enough, being cheaper. Gives
   NaN if that would take a factorization too many. */
static double complex ShiftFor(Chooser *chooser, const Batch *batch, double complex target)
{
  double complex nearest = NAN;
  double least = 1;

  for (int k = 0; k < chooser->kept_count + batch->count; k++) {
    const double complex shift = k < batch->count ? batch->tasks[k].shift : chooser->kept[k - batch->count];
    if (Distance(target, shift) < least) least = Distance(target, shift), nearest = shift;
  }
  if (least <= chooser->near) return nearest;
  if (chooser->fresh-- <= 0) return least < TUNE(FAR, 0.6) ? nearest : NAN;
  return Distance(target, cabs(target)) <= chooser->near * TUNE(REALNEAR, 1) ? cabs(target) : target;
}

static PetscErrorCode AddStart(const Scaling *scaling, Operand side, Dense residual, double complex shift,
                               Dense *block)
{
  Scoped(Dense) start = {0};

  PetscCall(DenseClone(residual, &start));
  ScalingDivide(scaling, OtherSide(side), start);
  if (start.cols < ShiftWidth(shift)) PetscCall(DenseResize(start.rows, 2, &start));
  return DenseAppend(block, start);
}

static PetscErrorCode Enlist(const Scaling *scaling, const Residuals *residuals, int j, ShiftTask wanted,
                             Batch *batch)
{
  const int width = ModalWidth(&residuals->data, j);
  ShiftTask *task = batch->tasks;

  while (task < batch->tasks + batch->count && task->shift != wanted.shift) task++;
  if (task == batch->tasks + batch->count) batch->tasks[batch->count++] = wanted;
  PetscCall(AddStart(scaling, PLAIN, DenseColumns(residuals->right, j, width), wanted.shift, &task->right));
  return AddStart(scaling, TRANSPOSED, DenseColumns(residuals->left, j, width), wanted.shift, &task->left);
}

static PetscErrorCode ChooserCreate(MPI_Comm comm, const Residuals *residuals, Chooser *chooser)
{
  chooser->data = &residuals->data;
  PetscCall(TallInner(comm, residuals->right, residuals->right, &chooser->gram[0]));
  PetscCall(TallInner(comm, residuals->left, residuals->left, &chooser->gram[1]));
  PetscCall(DenseZeros(residuals->data.A.rows, 2, &chooser->size));
  for (int side = 0; side < 2; side++) {
    PetscCall(DenseBroadcast(comm, &chooser->gram[side]));
    FOR_EACH_MODE (j, chooser->data)
      AT(chooser->size, j, side) = sqrt(Overlap(chooser->data, chooser->gram[side], j, j)) + 1e-16;
  }
  return PETSC_SUCCESS;
}

int ExpansionWidth(int order)
{
  return PetscMax(TUNE(MINW, 16), TUNE(WIDTH, 1) * order) + 4 * TUNE(STEPS, 3);
}

PetscErrorCode Expand(Subspace *space, ShiftSolver solver, const Residuals *residuals, int order,
                      double *worst)
{
  Scoped(Chooser) chooser = {0};
  Scoped(Batch) batch = {0};
  ShiftPlan plan;

  PetscCall(ShiftSolverGetPlan(solver, &plan));
  PetscCall(ChooserCreate(space->G->comm, residuals, &chooser));
  PetscCall(ShiftSolverGetKept(solver, &chooser.kept_count, &chooser.kept));
  PetscCall(PetscCalloc1(residuals->data.A.rows, &batch.tasks));
  const double size = PetscMax(space->U.cols, 8 * order);
  const bool lean = !plan.direct || (size > 400 && plan.factor_flops < TUNE(LEAN, 5000) * size * size);
  TRACE("    factor %.1e solve %.1e lean %d\n", plan.factor_flops, plan.solve_flops, lean);
  batch.steps = lean ? TUNE(LSTEPS, 1) : TUNE(STEPS, 3);
  chooser.near = lean ? 0.01 : TUNE(NEAR, 0.3);
  chooser.fresh = lean ? residuals->data.A.rows : PetscMax(2, order / TUNE(FRESH, 10));
  *worst = Score(&chooser, WorstMode(&chooser));
  const int wanted = PetscMax(ExpansionWidth(order) - 4 * TUNE(STEPS, 3), TUNE(GROWTH, 0.15) * space->U.cols);
  for (int columns = 0, j = WorstMode(&chooser); columns < wanted && Score(&chooser, j) > 1e-28;
       j = WorstMode(&chooser)) {
    const double complex shift = ShiftFor(&chooser, &batch, ModalShift(chooser.data, j));
    if (isnan(creal(shift))) {
      AT(chooser.size, j, 0) = 0;
      continue;
    }
    TRACE("    mode %.3e%+.3ei res %.1e %.1e at %.3e%+.3ei\n", creal(ModalShift(chooser.data, j)),
          cimag(ModalShift(chooser.data, j)), AT(chooser.size, j, 0), AT(chooser.size, j, 1), creal(shift),
          cimag(shift));
    PetscCall(Enlist(space->scaling, residuals, j,
                     (ShiftTask){.shift = shift, .tolerance = plan.direct ? 0 : TUNE(LOOSE, 1e-3)}, &batch));
    Discount(&chooser, j, shift, batch.steps);
    columns += 2 * batch.steps * PetscMax(ShiftWidth(shift), ModalWidth(chooser.data, j));
  }
  return AddKrylovVectors(space, solver, &batch);
}
