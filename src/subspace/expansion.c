/* Chooses the residuals that a round follows, and the shifts at which it does. */
#include "subspace/expansion.h"
#include "subspace/krylov.h"
#include "subspace/tuning.h"

typedef struct {
  int steps;   /* at each shift */
  int fresh;   /* the factorizations that are allowed, or INT_MAX if they need not be spared */
  double near; /* the ShiftContraction at which a shift stands in for the one wanted */
} Policy;

/* Krylov steps near a shift save factorizations, but fill the basis with less useful vectors than solves at
   the shift itself. That does not pay if factorizations are cheap, or if the solves are the cost. */
static Policy PolicyFor(ShiftPlan plan, double states, int columns, int order)
{
  const double size = PetscMax(columns, 8 * order);
  const bool cheap = plan.factor_flops < size * fmax(states, size > LARGE_BASIS ? COLUMN_COST * size : 0);

  if (!plan.direct) return (Policy){1, INT_MAX, AT_THE_SHIFT};
  if (cheap) return (Policy){1, INT_MAX, CLOSE_SHIFT};
  return (Policy){KRYLOV_STEPS, PetscMax(2, order / ORDER_PER_SHIFT), NEAR_SHIFT};
}

typedef struct {
  const SmallSystem *data;
  Policy policy;
  int sides;    /* that are followed: the right one, or both */
  double least; /* a mode with no higher score is left alone */
  double slow_rate;
  Dense gram[2]; /* of the right and of the left residuals */
  Dense size;    /* for each mode, the right and the left residual that is expected to remain */
  double complex *kept;
  int kept_count, bought; /* the latter counts the new shifts */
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

static PetscErrorCode ChooserCreate(MPI_Comm comm, const Residuals *residuals, Chooser *chooser)
{
  const Dense sides[] = {residuals->right, residuals->left};

  chooser->data = &residuals->data;
  PetscCall(DenseZeros(residuals->data.A.rows, 2, &chooser->size));
  chooser->sides = residuals->left.cols ? 2 : 1;
  DenseFill(chooser->size, 1);
  for (int side = 0; side < chooser->sides; side++) {
    PetscCall(TallInner(comm, sides[side], sides[side], &chooser->gram[side]));
    PetscCall(DenseBroadcast(comm, &chooser->gram[side]));
    FOR_EACH_MODE (j, chooser->data)
      AT(chooser->size, j, side) =
          sqrt(Overlap(chooser->data, chooser->gram[side], j, j)) + PETSC_MACHINE_EPSILON / 2;
  }
  return PETSC_SUCCESS;
}

/* The surrogate's error at a shift goes with the product of its two residuals. */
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

/* All shifts below the slowest pole give much the same vectors. */
static double complex EffectiveShift(const Chooser *chooser, double complex shift)
{
  return shift == 0 ? chooser->slow_rate : shift;
}

/* Krylov steps from one mode's residual also serve the others, as far as theirs is parallel to it. */
static void Discount(Chooser *chooser, int chosen, double complex shift)
{
  const SmallSystem *data = chooser->data;

  FOR_EACH_MODE (j, data)
    for (int side = 0; side < chooser->sides; side++) {
      const Dense gram = chooser->gram[side];
      const double lengths = Overlap(data, gram, j, j) * Overlap(data, gram, chosen, chosen);
      const double parallel = lengths > 0 ? fmin(1, pow(Overlap(data, gram, chosen, j), 2) / lengths) : 0;
      const double gain = pow(ShiftContraction(ModalShift(data, j), shift), 2 * chooser->policy.steps);
      AT(chooser->size, j, side) *= sqrt(1 - parallel + parallel * gain);
    }
}

/* The least ShiftContraction of the target by a shift that the batch has or the solver keeps. */
static double Nearest(const Chooser *chooser, const KrylovBatch *batch, double complex target,
                      double complex *nearest)
{
  double least = 1;

  for (int k = 0; k < batch->count + chooser->kept_count; k++) {
    const double complex shift = k < batch->count ? batch->tasks[k].shift : chooser->kept[k - batch->count];
    const double contraction = ShiftContraction(target, EffectiveShift(chooser, shift));

    if (contraction < least) least = contraction, *nearest = shift;
  }
  return least;
}

/* That shift if it is near, or else NaN. */
static double complex NearShift(const Chooser *chooser, const KrylovBatch *batch, double complex target)
{
  double complex nearest = NAN;

  return Nearest(chooser, batch, target, &nearest) <= chooser->policy.near ? nearest : NAN;
}

/* A near shift if there is one, else a new one, or NaN if that would take a factorization too many. The new
   one is real if that is near enough, being cheaper, and then lies amid the modes around that have none. */
static double complex ShiftFor(Chooser *chooser, const KrylovBatch *batch, double complex target)
{
  const double complex found = NearShift(chooser, batch, target);
  const double near = chooser->policy.near;
  double low = cabs(target), high = low;

  if (!isnan(creal(found)) || chooser->bought == chooser->policy.fresh) return found;
  chooser->bought++;
  if (ShiftContraction(target, cabs(target)) > near) return target;
  FOR_EACH_MODE (j, chooser->data) {
    const double complex other = ModalShift(chooser->data, j);

    if (ShiftContraction(other, cabs(target)) <= near && isnan(creal(NearShift(chooser, batch, other))))
      low = fmin(low, cabs(other)), high = fmax(high, cabs(other));
  }
  const double middle = sqrt(low) * sqrt(high);
  return ShiftContraction(target, middle) <= near ? middle : cabs(target);
}

static PetscErrorCode AddStart(Dense residual, double complex shift, Dense *block)
{
  Scoped(Dense) start = {0};

  PetscCall(DenseClone(residual, &start));
  if (start.cols < ShiftWidth(shift)) PetscCall(DenseResize(start.rows, 2, &start));
  return DenseAppend(block, start);
}

static PetscErrorCode Enlist(const Residuals *residuals, int sides, int j, double complex shift,
                             KrylovBatch *batch)
{
  const int width = ModalWidth(&residuals->data, j);
  ShiftTask *task = batch->tasks;

  while (task < batch->tasks + batch->count && task->shift != shift) task++;
  if (task == batch->tasks + batch->count) batch->tasks[batch->count++].shift = shift;
  PetscCall(AddStart(DenseColumns(residuals->right, j, width), shift, &task->right));
  return sides == 2 ? AddStart(DenseColumns(residuals->left, j, width), shift, &task->left) : PETSC_SUCCESS;
}

/* With one input, each right vector serves all modes, and they alone can make the surrogate exact. The left
   vectors of a quadratic output may fit only the present model, which shows in residuals that stay large. */
static bool LeftSidePays(const Chooser *chooser)
{
  double right = 0, left = 0, modes = 0;

  FOR_EACH_MODE (j, chooser->data)
    right += log(AT(chooser->size, j, 0)), left += log(AT(chooser->size, j, 1)), modes++;
  return chooser->data->B.cols > 1 || left < fmax(right, modes * log(STUBBORN_RESIDUAL));
}

/* The columns go to the modes whose residuals stand out, in longer runs if those are few. */
static void Concentrate(Chooser *chooser, int wanted)
{
  int columns = 0;

  chooser->least = fmax(RESIDUAL_HARMLESS, MINOR_SCORE * fmin(1, Score(chooser, WorstMode(chooser))));
  if (!LeftSidePays(chooser)) chooser->sides = 1;
  FOR_EACH_MODE (j, chooser->data)
    if (Score(chooser, j) > chooser->least) columns += chooser->sides * ModalWidth(chooser->data, j);
    else AT(chooser->size, j, 0) = 0;
  if (columns)
    chooser->policy.steps = PetscMax(chooser->policy.steps, PetscMin(wanted / columns, MOST_KRYLOV_STEPS));
}

static PetscErrorCode Choose(Chooser *chooser, const Residuals *residuals, int wanted, KrylovBatch *batch)
{
  const SmallSystem *data = chooser->data;

  batch->steps = chooser->policy.steps;
  PetscCall(PetscCalloc1(data->A.rows, &batch->tasks));
  for (int j = WorstMode(chooser); wanted > 0 && Score(chooser, j) > chooser->least; j = WorstMode(chooser)) {
    const double complex shift = ShiftFor(chooser, batch, ModalShift(data, j));
    AT(chooser->size, j, 0) = 0;
    if (isnan(creal(shift))) continue;
    PetscCall(Enlist(residuals, chooser->sides, j, shift, batch));
    Discount(chooser, j, EffectiveShift(chooser, shift));
    wanted -= chooser->sides * batch->steps * PetscMax(ShiftWidth(shift), ModalWidth(data, j));
  }
  return PETSC_SUCCESS;
}

/* Groups that would wait for the others' factorizations make some for later rounds: at the real shifts that
   bring some mode the most. */
static void EmployIdleGroups(const Chooser *chooser, ShiftPlan plan, KrylovBatch *batch)
{
  const int most = PetscMin(chooser->policy.fresh, plan.capacity - chooser->kept_count);

  for (int bought = chooser->bought;
       bought % plan.groups && bought < most && batch->count < chooser->data->A.rows; bought++) {
    double complex chosen = NAN, unused;
    double best = USEFUL_SHIFT;

    FOR_EACH_MODE (j, chooser->data) {
      const double complex target = ModalShift(chooser->data, j);
      const double gain = Nearest(chooser, batch, target, &unused) - ShiftContraction(target, cabs(target));

      if (gain > best) best = gain, chosen = cabs(target);
    }
    if (isnan(creal(chosen))) return;
    batch->tasks[batch->count++].shift = chosen;
  }
}

PetscErrorCode Expand(Subspace *space, const Residuals *residuals, int order, int wanted)
{
  Scoped(Chooser) chooser = {0};
  Scoped(KrylovBatch) batch = {0};
  ShiftPlan plan;

  PetscCall(ShiftSolverGetPlan(space->G->solver, &plan));
  PetscCall(ShiftSolverGetKept(space->G->solver, &chooser.kept_count, &chooser.kept));
  PetscCall(ChooserCreate(space->G->comm, residuals, &chooser));
  chooser.slow_rate = space->G->slow_rate;
  chooser.policy = PolicyFor(plan, (double)space->G->n, SubspaceColumns(space), order);
  chooser.least = sqrt(RESIDUAL_NEGLIGIBLE);
  if (residuals->left.cols) Concentrate(&chooser, wanted);
  PetscCall(Choose(&chooser, residuals, wanted, &batch));
  if (chooser.policy.fresh < INT_MAX) EmployIdleGroups(&chooser, plan, &batch);
  return KrylovExtend(space, &batch);
}
