#include "admit/poles.h"
#include "dense/pencil.h"
#include "gramian/adi.h"

/* Inverse iteration begins this share away from the guess, which keeps the shifted matrix solvable, and comes
   a hundred times nearer with each shift. A change of the vector by EXHAUSTED ends it, and one by CONVERGED
   will do. */
static const double SHIFT_OFFSET = 1e-3, EXHAUSTED = 1e-13, CONVERGED = 1e-7;
static const double FAR_OFFSET = 0.5; /* of the real part: each step then gains a factor of 3 or more */
enum { MOST_SHIFTS = 3, STEPS_PER_SHIFT = 12 };

/* The uncertainty of a pole is a first-order estimate, and is taken so many times. A damping ratio that is
   known to be below NO_DAMPING is none. */
static const double UNCERTAINTY_MARGIN = 20, NO_DAMPING = 1e-9;

/* A search refines a Ritz value that is right to two digits, and ends when its vector has fallen two digits
   below the typical part along one pole. */
static const double SEARCH_MISFIT = 1e-2, SEARCH_RESIDUAL = 1e-2;
enum { STEPS_NEAR_GUESS = 10 };

static int RightmostFirst(const void *a, const void *b)
{
  const double *first = a, *second = b;
  const int part = first[0] == second[0];

  return (first[part] < second[part]) - (first[part] > second[part]);
}

static PetscErrorCode SortedPoles(const SmallSystem *S, double rate, Dense *poles, bool *certain)
{
  Scoped(Dense) values = {0}, V = {0}, W = {0}, E = {0}, A = {0};
  bool singular = false;

  if (rate > 0) {
    PetscCall(PencilFinitePart(S->E, S->A, rate, &V, &W));
    PetscCall(DenseSandwich(W, S->E, V, &E));
    PetscCall(DenseSandwich(W, S->A, V, &A));
  }
  PetscCall(PencilPoles(rate > 0 ? E : S->E, rate > 0 ? A : S->A, &values, certain, &singular));
  if (singular) return DenseFree(poles);
  PetscCall(DenseTranspose(values, &values));
  qsort(values.v, (size_t)values.cols, 2 * sizeof(double), RightmostFirst);
  return DenseTranspose(values, poles);
}

PetscErrorCode SmallPoles(MPI_Comm comm, const SmallSystem *S, double rate, Dense *poles, bool *certain)
{
  bool found = false;

  CallOnRoot(comm, SortedPoles(S, rate, poles, &found));
  PetscCallMPI(MPI_Bcast(&found, 1, MPI_C_BOOL, 0, comm));
  if (certain) *certain = found;
  return DenseBroadcast(comm, poles);
}

/* y^H x. The columns of a vector are Re and Im, or only Re. */
static PetscErrorCode Dot(const Dynamics *G, Dense y, Dense x, double complex *dot)
{
  Scoped(Dense) inner = {0};

  PetscCall(TallInner(G->comm, y, x, &inner));
  *dot = AT(inner, 0, 0);
  if (y.cols == 2) *dot += CMPLX(AT(inner, 1, 1), AT(inner, 0, 1) - AT(inner, 1, 0));
  return PETSC_SUCCESS;
}

/* y -= factor x. */
static void Subtract(double complex factor, Dense x, Dense y)
{
  double product[] = {creal(factor), -cimag(factor), cimag(factor), creal(factor)};

  DenseGemm(-1, x, PLAIN, (Dense){x.cols, x.cols, 2, product, NULL}, PLAIN, 1, y);
}

/* x = (shift E - A)^-1 E x, or its adjoint, normalized. Gives the pole that this suggests, and the change of
   x's direction. */
static PetscErrorCode InverseStep(const Dynamics *G, double complex shift, Operand side, Dense *x,
                                  double complex *value, double *change)
{
  Scoped(Dense) next = {0};
  ShiftTask task = {.shift = shift};
  double complex ratio;
  double length;

  PetscCall(DenseResize(G->rows, ShiftWidth(shift), x));
  PetscCall(DynamicsApply(G, TERM_E, side, *x, &next));
  *(side == PLAIN ? &task.right : &task.left) = next;
  PetscCall(DynamicsSolve(G, 1, &task));
  PetscCall(TallNorm(G->comm, next, &length));
  DenseScale(next, 1 / length);
  PetscCall(Dot(G, next, *x, &ratio));
  Subtract(ratio, next, *x);
  PetscCall(TallNorm(G->comm, *x, change));
  *value = shift - ratio / length;
  return DenseMove(&next, x);
}

/* Steps at one shift, for the right vector x and the left vector y. */
static PetscErrorCode InverseSteps(const Dynamics *G, double complex shift, Dense *x, Dense *y,
                                   double complex *value, double *change)
{
  for (int step = 0; step < STEPS_PER_SHIFT && (step == 0 || *change > EXHAUSTED); step++) {
    PetscCall(InverseStep(G, shift, TRANSPOSED, y, value, change));
    PetscCall(InverseStep(G, shift, PLAIN, x, value, change));
  }
  return PETSC_SUCCESS;
}

/* |y|'|x|. */
static PetscErrorCode AbsoluteDot(const Dynamics *G, Dense y, Dense x, double *dot)
{
  *dot = 0;
  for (int i = 0; i < G->rows; i++) *dot += DenseNorm(DenseRows(y, i, 1)) * DenseNorm(DenseRows(x, i, 1));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, dot, 1, MPI_DOUBLE, MPI_SUM, G->comm));
  return PETSC_SUCCESS;
}

/* How far the pole with the vectors x and y can lie from `value`: (|y^H r| + eps |y|'|A||x|) / |y^H E x|,
   with the residual r. With random signs in x, A x stands for |A||x|. Nothing here depends on the units. */
static PetscErrorCode Uncertainty(const Dynamics *G, double complex value, Dense x, Dense y, double *distance)
{
  Scoped(Dense) Ex = {0}, Ax = {0};
  double complex mass, misfit;
  double size;

  PetscCall(DynamicsApply(G, TERM_E, PLAIN, x, &Ex));
  PetscCall(DynamicsApply(G, TERM_A, PLAIN, x, &Ax));
  Subtract(value, Ex, Ax);
  PetscCall(Dot(G, y, Ax, &misfit));
  PetscCall(Dot(G, y, Ex, &mass));
  PetscCall(DynamicsScramble(G, 1, x));
  PetscCall(DynamicsApply(G, TERM_A, PLAIN, x, &Ax));
  PetscCall(AbsoluteDot(G, y, Ax, &size));
  *distance = UNCERTAINTY_MARGIN * ((cabs(misfit) + PETSC_MACHINE_EPSILON * size) / cabs(mass) +
                                    PETSC_MACHINE_EPSILON * cabs(value));
  return PETSC_SUCCESS;
}

/* A pole that cannot be told from the axis is on it if it is known that well, or if the matrix there is
   singular. The pole of a penalty has a damping that no arithmetic resolves, and does not count. */
static PetscErrorCode Judge(const Dynamics *G, double distance, Pole *pole)
{
  if (isfinite(distance) && fabs(cimag(pole->value)) <= distance) pole->value = creal(pole->value);
  const double size = cabs(pole->value);
  pole->unstable = pole->converged && creal(pole->value) > distance;
  if (fabs(creal(pole->value)) > distance || size > G->algebraic_rate) return PETSC_SUCCESS;
  pole->value = CMPLX(0, cimag(pole->value));
  pole->unstable = pole->converged && distance < NO_DAMPING * size;
  return pole->unstable ? PETSC_SUCCESS : ShiftSolverIsSingular(G->solver, pole->value, &pole->unstable);
}

static PetscErrorCode InverseIteration(const Dynamics *G, double complex guess, Pole *pole)
{
  Scoped(Dense) x = {0}, y = {0};
  double change = INFINITY, distance = INFINITY;

  PetscCall(DynamicsRandom(G, 0, &x));
  PetscCall(DynamicsRandom(G, 0, &y));
  pole->value = guess;
  for (int round = 0; round < MOST_SHIFTS && !(change <= EXHAUSTED); round++) {
    const double complex shift = pole->value + SHIFT_OFFSET * cabs(pole->value) / pow(100, round);
    bool singular;

    PetscCall(ShiftSolverIsSingular(G->solver, shift, &singular));
    if (singular && round == 0) { /* a multiple pole, or one whose rounding exceeds the offset */
      PetscCall(Judge(G, INFINITY, pole));
      if (!pole->unstable)
        *pole =
            (Pole){.converged = true, .unstable = creal(guess) > SHIFT_OFFSET * cabs(guess), .value = guess};
      return PETSC_SUCCESS;
    }
    pole->converged |= singular;
    if (singular) break;
    PetscCall(InverseSteps(G, shift, &x, &y, &pole->value, &change));
    pole->converged = change <= CONVERGED;
    if (!isfinite(change)) return PETSC_SUCCESS;
    if (pole->converged && round > 0) break;
  }
  PetscCall(Uncertainty(G, pole->value, x, y, &distance));
  return Judge(G, distance, pole);
}

/* An iterative or a user's solver may well fail next to a pole. One that is clearly unstable can still be
   found from a shift that keeps its distance. */
static PetscErrorCode IterateFromAfar(const Dynamics *G, double complex guess, Pole *pole)
{
  Scoped(Dense) x = {0}, y = {0};
  double change = INFINITY, distance = INFINITY;

  PetscCall(DynamicsRandom(G, 0, &x));
  PetscCall(DynamicsRandom(G, 0, &y));
  PetscCall(InverseSteps(G, guess + FAR_OFFSET * creal(guess), &x, &y, &pole->value, &change));
  PetscCall(Uncertainty(G, pole->value, x, y, &distance));
  pole->unstable = change < SEARCH_MISFIT && creal(pole->value) > distance;
  if (fabs(cimag(pole->value)) <= distance) pole->value = creal(pole->value);
  return PETSC_SUCCESS;
}

PetscErrorCode PoleRefine(const Dynamics *G, double complex guess, Pole *pole)
{
  Failure failure;

  *pole = (Pole){0};
  CallCaught(&failure, InverseIteration(G, guess, pole));
  if (!failure.code || !FailureIsRecoverable(&failure)) return FailureRethrow(PETSC_COMM_SELF, &failure);
  if (pole->converged) guess = pole->value;
  *pole = (Pole){0};
  if (creal(guess) > 0) CallCaught(&failure, IterateFromAfar(G, guess, pole));
  if (!FailureIsRecoverable(&failure)) return FailureRethrow(PETSC_COMM_SELF, &failure);
  if (!pole->unstable)
    *pole = (Pole){.value = guess, .in_doubt = failure.code && creal(guess) > -CONVERGED * cabs(guess)};
  return PETSC_SUCCESS;
}

static PetscErrorCode StartProbe(const Dynamics *G, Adi *adi)
{
  Scoped(Dense) x = {0};

  PetscCall(DynamicsRandom(G, 0, &x));
  PetscCall(DynamicsApply(G, TERM_E, PLAIN, x, &x));
  PetscCall(DynamicsPurify(G, PLAIN, x, NULL));
  return AdiStart(G, x, adi);
}

static PetscErrorCode RefineSingularShift(const Dynamics *G, const ShiftBatch *batch, Pole *pole)
{
  for (int i = 0; i < batch->count && !pole->unstable; i++) {
    bool singular;

    PetscCall(ShiftSolverIsSingular(G->solver, batch->shifts[i], &singular));
    if (singular) PetscCall(PoleRefine(G, batch->shifts[i], pole));
  }
  return PETSC_SUCCESS;
}

/* A step is refused if its shift hits a pole, which is then the one that is sought. */
static PetscErrorCode RunProbe(Adi *adi, const ShiftBatch *batch, Pole *pole)
{
  Scoped(Dense) columns = {0};
  double complex suspect;
  Failure failure;

  CallCaught(&failure, AdiRun(adi, batch, 1e-4, &columns));
  if (failure.code == PETSC_ERR_USER_INPUT) PetscCall(RefineSingularShift(adi->G, batch, pole));
  if (failure.code) return pole->unstable ? PETSC_SUCCESS : FailureRethrow(PETSC_COMM_SELF, &failure);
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
  while (!pole->unstable && !pole->in_doubt && adi.basis.steps < steps && adi.residual > enough) {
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
  const double before = adi.residual;
  PetscCall(RunProbe(&adi, &batch, pole));
  /* So near to a pole, the later vectors drown the earlier ones, and the Ritz values are rounding. */
  const bool drowned = adi.residual * PETSC_SQRT_MACHINE_EPSILON > before;
  return drowned && !pole->unstable && !pole->in_doubt ? PoleRefine(G, guess, pole) : PETSC_SUCCESS;
}

PoleName NameOfPole(double complex pole)
{
  PoleName name;

  if (cimag(pole) == 0) (void)snprintf(name.text, sizeof name.text, "%.6g", creal(pole));
  else (void)snprintf(name.text, sizeof name.text, "%.6g +- %.6gi", creal(pole), fabs(cimag(pole)));
  return name;
}
