#include "admit/poles.h"
#include "dense/pencil.h"
#include "gramian/adi.h"

static const double SHIFT_OFFSET = 1e-3;    /* of the guess: keeps the shifted matrix solvable */
static const double SETTLED = 1e-13;        /* a change of the eigenvector that ends the iteration */
static const double CONVERGED = 1e-7;       /* and one that is good enough */
static const double ROUNDING_MARGIN = 20;   /* in units of the rounding of A x */
static const double SEARCH_MISFIT = 1e-2;   /* of a Ritz value worth refining */
static const double SEARCH_RESIDUAL = 1e-2; /* of the probe's typical part along one pole */
enum { MOST_SHIFTS = 3, STEPS_PER_SHIFT = 12, STEPS_NEAR_GUESS = 10 };

static int RightmostFirst(const void *a, const void *b)
{
  const double *first = a, *second = b;
  const int part = first[0] == second[0];

  return (first[part] < second[part]) - (first[part] > second[part]);
}

static PetscErrorCode SortedPoles(const SmallSystem *S, Dense *poles)
{
  Scoped(Dense) values = {0};
  bool singular = false;

  PetscCall(PencilEigen(S->E, S->A, &values, NULL, &singular));
  if (singular) return DenseFree(poles);
  PetscCall(DenseTranspose(values, &values));
  qsort(values.v, (size_t)values.cols, 2 * sizeof(double), RightmostFirst);
  return DenseTranspose(values, poles);
}

PetscErrorCode SmallPoles(MPI_Comm comm, const SmallSystem *S, Dense *poles)
{
  CallOnRoot(comm, SortedPoles(S, poles));
  return DenseBroadcast(comm, poles);
}

/* x = (shift E - A)^-1 E x, normalized, with the pole that this suggests and the change of x's direction.
   The columns of x are Re and Im, or only Re for a real shift. */
static PetscErrorCode InverseStep(const Dynamics *G, double complex shift, Dense *x, double complex *value,
                                  double *change)
{
  Scoped(Dense) y = {0}, inner = {0};
  double length;

  PetscCall(DynamicsApply(G, TERM_E, PLAIN, *x, &y));
  PetscCall(DynamicsSolve(G, 1, &(ShiftTask){.shift = shift, .right = y}));
  PetscCall(TallNorm(G->comm, y, &length));
  DenseScale(y, 1 / length);
  PetscCall(TallInner(G->comm, y, *x, &inner));
  double complex ratio = AT(inner, 0, 0); /* x is nearly ratio y */
  if (y.cols == 2) ratio += CMPLX(AT(inner, 1, 1), AT(inner, 0, 1) - AT(inner, 1, 0));
  double product[] = {creal(ratio), -cimag(ratio), cimag(ratio), creal(ratio)};
  DenseGemm(-1, y, PLAIN, (Dense){y.cols, y.cols, 2, product, NULL}, PLAIN, 1, *x);
  PetscCall(TallNorm(G->comm, *x, change));
  *value = shift - ratio / length;
  return DenseMove(&y, x);
}

/* How far a rounding of A's entries can move the pole of x: eps | |A| |x| | / |E x|. Overwrites x. */
static PetscErrorCode RoundingOfPole(const Dynamics *G, Dense x, double *distance)
{
  Scoped(Dense) y = {0};
  double mass;

  PetscCall(DynamicsApply(G, TERM_E, PLAIN, x, &y));
  PetscCall(TallNorm(G->comm, y, &mass));
  PetscCall(DynamicsScramble(G, 1, x));
  PetscCall(DynamicsApply(G, TERM_A, PLAIN, x, &y));
  PetscCall(TallNorm(G->comm, y, distance));
  *distance *= PETSC_MACHINE_EPSILON / mass;
  return PETSC_SUCCESS;
}

static PetscErrorCode InverseIteration(const Dynamics *G, double complex guess, Pole *pole)
{
  Scoped(Dense) x = {0};
  double change = INFINITY, rounding;

  PetscCall(DynamicsRandom(G, 0, &x));
  pole->value = guess;
  for (int round = 0; round < MOST_SHIFTS && !(change <= SETTLED); round++) {
    const double complex shift = pole->value + SHIFT_OFFSET * cabs(pole->value) / pow(100, round);
    bool singular;

    PetscCall(ShiftSolverIsSingular(G->solver, shift, &singular));
    if (singular && round == 0) { /* rounding exceeds the offset, so the guess cannot be told from the axis */
      *pole = (Pole){.converged = true, .unstable = true, .value = CMPLX(0, cimag(guess))};
      return PETSC_SUCCESS;
    }
    pole->converged |= singular;
    if (singular) break;
    PetscCall(DenseResize(G->rows, ShiftWidth(shift), &x));
    for (int step = 0; step < STEPS_PER_SHIFT && (step == 0 || change > SETTLED); step++)
      PetscCall(InverseStep(G, shift, &x, &pole->value, &change));
    pole->converged = change <= CONVERGED;
    if (!isfinite(change) || (pole->converged && round > 0)) break;
  }
  PetscCall(RoundingOfPole(G, x, &rounding));
  rounding = ROUNDING_MARGIN * fmax(rounding, PETSC_MACHINE_EPSILON * cabs(pole->value));
  pole->unstable = pole->converged && creal(pole->value) >= -rounding;
  if (fabs(creal(pole->value)) <= rounding) pole->value = CMPLX(0, cimag(pole->value));
  if (fabs(cimag(pole->value)) <= rounding) pole->value = creal(pole->value);
  return PETSC_SUCCESS;
}

/* An iterative or a user's solver may well fail next to a pole. What was found until then still holds. */
PetscErrorCode PoleRefine(const Dynamics *G, double complex guess, Pole *pole)
{
  Failure failure;

  *pole = (Pole){0};
  CallCaught(&failure, InverseIteration(G, guess, pole));
  if (!FailureIsRecoverable(&failure)) return FailureRethrow(PETSC_COMM_SELF, &failure);
  if (failure.code) pole->unstable = pole->converged && creal(pole->value) > 0;
  return PETSC_SUCCESS;
}

static PetscErrorCode StartProbe(const Dynamics *G, Adi *adi)
{
  Scoped(Dense) x = {0};

  PetscCall(DynamicsRandom(G, 0, &x));
  PetscCall(DynamicsApply(G, TERM_E, PLAIN, x, &x));
  return AdiStart(G, x, adi);
}

static PetscErrorCode RunProbe(Adi *adi, const ShiftBatch *batch, Pole *pole)
{
  Scoped(Dense) columns = {0};
  double complex suspect;

  PetscCall(AdiRun(adi, batch, 1e-4, &columns));
  if (AdiTakeSuspect(adi, SEARCH_MISFIT, &suspect)) PetscCall(PoleRefine(adi->G, suspect, pole));
  return PETSC_SUCCESS;
}

PetscErrorCode PoleSearch(const Dynamics *G, int steps, Pole *pole)
{
  Scoped(Adi) adi = {0};
  ShiftBatch batch;

  *pole = (Pole){0};
  PetscCall(StartProbe(G, &adi));
  const double enough = SEARCH_RESIDUAL * adi.residual / sqrt((double)G->n);
  while (!pole->unstable && adi.basis.steps < steps && adi.residual > enough) {
    PetscCall(AdiChoose(&adi, &batch));
    PetscCall(RunProbe(&adi, &batch, pole));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode PoleSearchNear(const Dynamics *G, double complex guess, Pole *pole)
{
  const double re = 1.1 * fabs(creal(guess)) + SHIFT_OFFSET * cabs(guess);
  ShiftBatch batch = {.count = STEPS_NEAR_GUESS};
  Scoped(Adi) adi = {0};

  if (re == 0) return PoleRefine(G, 0, pole);
  *pole = (Pole){0};
  for (int i = 0; i < batch.count; i++) batch.shifts[i] = ShiftForPole(CMPLX(re, cimag(guess)));
  PetscCall(StartProbe(G, &adi));
  return RunProbe(&adi, &batch, pole);
}

PoleName NameOfPole(double complex pole)
{
  PoleName name;

  if (cimag(pole) == 0) (void)snprintf(name.text, sizeof name.text, "%.6g", creal(pole));
  else (void)snprintf(name.text, sizeof name.text, "%.6g +- %.6gi", creal(pole), fabs(cimag(pole)));
  return name;
}
