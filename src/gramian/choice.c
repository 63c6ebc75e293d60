/* Shifts are picked greedily on the Ritz values. Whether a step gets a new factorization or repeats a kept
   one is decided as one decides between buying and renting: buy once the rent paid equals the price. */
#include "gramian/choice.h"

/* Round numbers, all. */
static const double BATCH_REDUCTION = 1e-3; /* a batch ends when this share of the energy is left */
static const double POOR_YIELD = 0.25;      /* a kept shift that yields less of the best is never used */
static const double SATURATION = 0.3;       /* damping a Ritz value much below this share earns little more */
static const double NEARLY_REAL = 0.05;     /* the real form of a pair divides by Im / Re */
static const double LEAST_DAMPING = 1e-12;  /* keeps the shift for an undamped Ritz value off the axis */
enum { OPENING_SHIFTS = 8 };                /* of the kept ones, for a first batch */

double complex ShiftForPole(double complex pole)
{
  const double re = fmax(fabs(creal(pole)), LEAST_DAMPING * cabs(pole)), im = fabs(cimag(pole));

  return CMPLX(re, im < NEARLY_REAL * re ? 0 : im);
}

static bool IsUsable(double complex shift)
{
  return creal(shift) > 0 && ShiftForPole(shift) == shift;
}

PetscErrorCode ChooseKeptShifts(ShiftSolver solver, double fastest, ShiftBatch *batch)
{
  ScopedArray double complex *kept = NULL;
  int count, usable = 0;

  PetscCall(ShiftSolverGetKept(solver, &count, &kept));
  for (int i = 0; i < count; i++)
    if (IsUsable(kept[i]) && cabs(kept[i]) <= fastest) kept[usable++] = kept[i];
  if (usable) qsort(kept, (size_t)usable, sizeof *kept, CompareMagnitudes);
  batch->count = PetscMin(usable, OPENING_SHIFTS);
  for (int i = 0; i < batch->count; i++) batch->shifts[i] = kept[(2 * i + 1) * usable / (2 * batch->count)];
  return PETSC_SUCCESS;
}

/* The share of a pole's energy that a step leaves, with both members of a pair of shifts. */
static double Survival(double complex shift, double complex pole)
{
  const double complex mirror = CMPLX(fabs(creal(pole)), cimag(pole));

  return ShiftContractionSquared(mirror, shift) *
         (cimag(shift) == 0 ? 1 : ShiftContractionSquared(mirror, conj(shift)));
}

typedef struct {
  double complex shift;
  double yield; /* per column: the logarithm of the damping, weighted by energy */
} Offer;

static void Consider(Spectrum spectrum, double complex shift, Offer *best)
{
  double removed = 0;

  if (!IsUsable(shift)) return;
  for (int i = 0; i < spectrum.count; i++)
    removed -= spectrum.values[i].energy *
               log((Survival(shift, spectrum.values[i].pole) + SATURATION) / (1 + SATURATION));
  if (removed / ShiftWidth(shift) > best->yield) *best = (Offer){shift, removed / ShiftWidth(shift)};
}

static double Energy(Spectrum spectrum)
{
  double energy = 0;

  for (int i = 0; i < spectrum.count; i++) energy += spectrum.values[i].energy;
  return energy;
}

typedef struct {
  ShiftPlan plan;
  ShiftBudget *budget;
  int kept_count;
  const double complex *kept;
  int idle_groups; /* that could factor beside a shift already bought */
} Chooser;

static bool WorthFactoring(Chooser *chooser, Offer kept, Offer fresh)
{
  if (fresh.yield <= kept.yield) return false;
  if (chooser->idle_groups > 0) {
    chooser->idle_groups--;
    return true;
  }
  chooser->budget->regret += (2 * chooser->plan.solve_flops + chooser->budget->column_flops) *
                             chooser->budget->inputs * (1 - kept.yield / fresh.yield);
  if (kept.yield > POOR_YIELD * fresh.yield && chooser->budget->regret < chooser->plan.factor_flops)
    return false;
  chooser->budget->regret = 0;
  chooser->idle_groups = chooser->plan.groups - 1;
  return true;
}

static Offer NextShift(Chooser *chooser, Spectrum spectrum, const ShiftBatch *batch)
{
  const double fastest = chooser->budget->fastest;
  Offer kept = {0}, fresh = {0};

  for (int i = 0; i < chooser->kept_count; i++)
    if (cabs(chooser->kept[i]) <= fastest) Consider(spectrum, chooser->kept[i], &kept);
  for (int i = PetscMax(0, batch->count - chooser->plan.capacity); i < batch->count; i++)
    Consider(spectrum, batch->shifts[i], &kept);
  for (int i = 0; i < spectrum.count; i++) {
    const double complex pole = spectrum.values[i].pole;
    Consider(spectrum, cabs(pole) > fastest ? fastest : ShiftForPole(pole), &fresh);
  }
  return WorthFactoring(chooser, kept, fresh) ? fresh : kept;
}

static void FillBatch(Chooser *chooser, Spectrum spectrum, ShiftBatch *batch)
{
  const double enough = BATCH_REDUCTION * Energy(spectrum);

  for (int columns = 0; columns < chooser->budget->columns && batch->count < BATCH_LIMIT;) {
    const Offer next = NextShift(chooser, spectrum, batch);
    if (next.yield == 0) return;
    batch->shifts[batch->count++] = next.shift;
    columns += chooser->budget->inputs * ShiftWidth(next.shift);
    for (int i = 0; i < spectrum.count; i++)
      spectrum.values[i].energy *= Survival(next.shift, spectrum.values[i].pole);
    if (Energy(spectrum) <= enough) return;
  }
}

PetscErrorCode ChooseShifts(MPI_Comm comm, ShiftSolver solver, Spectrum spectrum, ShiftBudget *budget,
                            ShiftBatch *batch)
{
  ScopedArray double complex *kept = NULL;
  ScopedArray RitzValue *left = NULL;
  Chooser chooser = {.budget = budget};

  PetscCall(ShiftSolverGetPlan(solver, &chooser.plan));
  PetscCall(ShiftSolverGetKept(solver, &chooser.kept_count, &kept));
  chooser.kept = kept;
  PetscCall(PetscMalloc1(spectrum.count, &left));
  PetscCall(PetscArraycpy(left, spectrum.values, spectrum.count));
  *batch = (ShiftBatch){0};
  if (CommIsRoot(comm)) FillBatch(&chooser, (Spectrum){spectrum.count, left}, batch);
  PetscCallMPI(MPI_Bcast(batch, sizeof *batch, MPI_BYTE, 0, comm));
  return PETSC_SUCCESS;
}
