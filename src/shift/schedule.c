#include "shift/schedule.h"

/* A complex factorization has four times the operations of a real one, but does them faster. */
static const double COMPLEX_COST = 2.0;

/* What a group has been given in this call. */
typedef struct {
  double work;
  int weight; /* of the factorizations that it uses */
  int before; /* and of those that it kept at the start */
} Share;

static double complex Canonical(double complex shift)
{
  return ShiftIsInfinite(shift) ? INFINITY : CMPLX(creal(shift), fabs(cimag(shift)));
}

/* Kept factorizations are used before a new one can evict them. Then come the long ones, so that the short
   ones even out the groups. Tasks with one shift end up adjacent. */
static int CompareAssignments(const void *first, const void *second)
{
  const Assignment *a = first, *b = second;

  if (a->kept != b->kept) return a->kept ? -1 : 1;
  if (ShiftWidth(a->shift) != ShiftWidth(b->shift)) return ShiftWidth(b->shift) - ShiftWidth(a->shift);
  if (cimag(a->shift) != cimag(b->shift)) return cimag(a->shift) < cimag(b->shift) ? -1 : 1;
  if (creal(a->shift) != creal(b->shift)) return creal(a->shift) < creal(b->shift) ? -1 : 1;
  return (a->task > b->task) - (a->task < b->task);
}

/* The group that would finish a new factorization first, among those that can keep it beside the others of
   this call. Of equal ones, that which keeps least, and then that with the factorization longest unused. */
static int ChooseGroup(ShiftSolver solver, const Share shares[], double work, int weight)
{
  int best = 0;
  double least[4] = {INFINITY};

  for (int g = 0; g < solver->groups.count; g++) {
    const double key[4] = {shares[g].weight + weight > solver->cache.room,
                           (shares[g].work + work) / sqrt(GroupSize(&solver->groups, g)), shares[g].before,
                           CacheOldest(&solver->cache, g)};
    int k = 0;
    while (k < 3 && key[k] == least[k]) k++;
    if (key[k] >= least[k]) continue;
    best = g;
    memcpy(least, key, sizeof key);
  }
  return best;
}

static void Assign(ShiftSolver solver, int count, Assignment items[], Share shares[])
{
  const Cache *cache = &solver->cache;

  for (int k = 0; k < count; k++) {
    Assignment *item = &items[k];
    const bool repeated = k > 0 && item->shift == items[k - 1].shift;
    const int weight = repeated ? 0 : CacheWeight(cache, item->shift);
    double work = item->cost;

    if (repeated) item->group = items[k - 1].group;
    else if (!item->kept) {
      work += solver->estimate.factor_flops * (weight == 2 ? COMPLEX_COST : 1);
      item->group = ChooseGroup(solver, shares, work, weight);
    }
    shares[item->group].work += work;
    shares[item->group].weight += weight;
  }
}

static PetscErrorCode CheckTask(ShiftSolver solver, const ShiftTask *task)
{
  const double re = creal(task->shift), im = cimag(task->shift);
  const int width = ShiftWidth(task->shift);

  PetscCheck(!isnan(re) && isfinite(im), solver->comm, PETSC_ERR_FP, "A shift is not a number.");
  PetscCheck(task->right.cols % width == 0 && task->left.cols % width == 0, solver->comm, PETSC_ERR_ARG_SIZ,
             "A complex shift needs two columns for each vector.");
  return PETSC_SUCCESS;
}

PetscErrorCode Schedule(ShiftSolver solver, const ShiftTask tasks[], int *count, Assignment items[])
{
  ScopedArray Share *shares = NULL;
  int used = 0;

  for (const ShiftTask *task = tasks; task < tasks + *count; task++) {
    PetscCall(CheckTask(solver, task));
    const double complex shift = Canonical(task->shift);
    const Slot *slot = CacheFind(&solver->cache, -1, shift);
    const double cost = (task->right.cols + task->left.cols) * solver->estimate.solve_flops;
    if (ShiftIsInfinite(shift) && PencilIsMonic(&solver->pencil)) continue;
    items[used++] = (Assignment){
        .task = task, .shift = shift, .group = slot ? slot->group : 0, .kept = slot != NULL, .cost = cost};
  }
  *count = used;
  qsort(items, (size_t)used, sizeof *items, CompareAssignments);
  PetscCall(PetscCalloc1(solver->groups.count, &shares));
  for (int g = 0; g < solver->groups.count; g++) shares[g].before = CacheLoad(&solver->cache, g);
  Assign(solver, used, items, shares);
  return PETSC_SUCCESS;
}
