#include "response/stepper.h"
#include <float.h>
#include <petsc/private/tsimpl.h>

#define TSLQOLAGUERRE "lqolaguerre"

/* Each rung costs a factorization, so they are far apart. The last is 1e-24 of the first. Round numbers. */
enum { FEWEST_STEPS = 16, LADDER_RATIO = 4, LOWEST_RUNG = 40, MAX_PATIENCE = 64 };

/* A step is easy, or its series has ended, at these fractions of the tolerance. */
static const double EASY_ERROR = 1e-3, NEGLIGIBLE_ERROR = 1e-4;

/* The share of a table's rows that one rung is long enough for: most, since their times are rounded. */
static const double USUAL_ROWS = 0.9;

/* Terms that agree to this share belong to a state that settles within this share of a step. */
static const double INSTANT = 1e-6;

static double RungLength(const Stepper *stepper, int rung)
{
  return stepper->longest * pow(LADDER_RATIO, -rung);
}

double StepperShift(const Stepper *stepper, int rung)
{
  return SERIES_SPAN / RungLength(stepper, rung);
}

static void LadderReject(Ladder *ladder)
{
  if (ladder->on_trial) ladder->patience = PetscMin(2 * ladder->patience, MAX_PATIENCE);
  *ladder = (Ladder){.rung = ladder->rung + 1, .patience = ladder->patience};
}

/* At this order an error does not predict that of the next rung, so the only way to know is to try. */
static void LadderAccept(Ladder *ladder, bool easy)
{
  if (ladder->on_trial) ladder->patience = 1;
  ladder->on_trial = false;
  if (easy && ladder->rung > 0 && ++ladder->waited >= ladder->patience)
    *ladder = (Ladder){.rung = ladder->rung - 1, .patience = ladder->patience, .on_trial = true};
}

static PetscErrorCode Measure(const Stepper *stepper, const StateScale *scale, Dense X, double *size)
{
  return ScaleMeasure(stepper->G, scale, stepper->tolerance, X, size);
}

/* Adds terms up to the method's order, or until the input's have run out and the rest is negligible. */
static PetscErrorCode ComputeSeries(Stepper *stepper)
{
  Series *series = &stepper->series;
  double size = INFINITY;

  PetscCall(
      SeriesBegin(series, StepperShift(stepper, stepper->ladder.rung), &stepper->piece, stepper->offset));
  for (int k = 0; k <= SERIES_ORDER && size > NEGLIGIBLE_ERROR; k++) {
    PetscCall(SeriesComputeTerm(series, stepper->G, k));
    if (k >= series->input.cols)
      PetscCall(Measure(stepper, &stepper->scale, DenseColumns(series->terms, k, 1), &size));
  }
  return PETSC_SUCCESS;
}

static double Remaining(const Stepper *stepper)
{
  return stepper->piece.end - stepper->piece.start - stepper->offset;
}

/* Tries a step on the present rung. Its error, in tolerances, is the first term left out and what
   rounding does to the sum of the others. */
static PetscErrorCode Attempt(Stepper *stepper, StateScale *wider, double *error, double *rounding)
{
  const Series *series = &stepper->series;
  const double whole = RungLength(stepper, stepper->ladder.rung);
  double omitted = 0, summed = 0;

  stepper->length = Remaining(stepper) < whole * (1 + 1e-6) ? Remaining(stepper) : whole;
  PetscCall(ComputeSeries(stepper));
  SeriesEvaluate(series, stepper->length, stepper->state);
  PetscCall(DenseClone(stepper->scale.peak, &wider->peak));
  PetscCall(ScaleWiden(stepper->G, stepper->state, wider));
  PetscCall(Measure(stepper, wider, DenseColumns(series->terms, series->count, 1), &omitted));
  PetscCall(Measure(stepper, wider, DenseColumns(series->terms, 0, series->count), &summed));
  *rounding = 4 * DBL_EPSILON * summed;
  *error = omitted + *rounding;
  return PETSC_SUCCESS;
}

/* After a jump of the input, a penalty or a tiny mass follows at once. That shows as terms which all agree,
   and which no step could resolve. The state then takes the jump before the step. */
static PetscErrorCode TakeJump(Stepper *stepper, const StateScale *scale, double error, bool *jumped)
{
  const Series *series = &stepper->series;
  const Dense last = DenseColumns(series->terms, series->count, 1);
  Scoped(Dense) change = {0};
  double size = INFINITY;

  PetscCall(DenseClone(DenseColumns(series->terms, series->count - 1, 1), &change));
  DenseAdd(change, -1, last);
  PetscCall(Measure(stepper, scale, change, &size));
  *jumped = SERIES_ORDER * size < 1 && size < INSTANT * error;
  if (*jumped) DenseAdd(series->start, 1, last);
  return PETSC_SUCCESS;
}

/* Far beyond the infinite shift, rounding makes the matrix of algebraic equations singular. */
static bool HasShorterStep(const Stepper *stepper)
{
  const Dynamics *G = stepper->G;

  return stepper->ladder.rung < LOWEST_RUNG &&
         (G->index == 0 || G->index == 1 ||
          StepperShift(stepper, stepper->ladder.rung) < INFINITE_RATIO * G->infinite_shift);
}

/* Goes down the ladder until a step meets the tolerance. */
static PetscErrorCode Advance(Stepper *stepper, TS ts)
{
  Scoped(StateScale) wider = {0};
  double error = INFINITY, rounding = 0;
  bool jumped = false;

  for (;; ts->reject++) {
    PetscCall(Attempt(stepper, &wider, &error, &rounding));
    if (error > 1 && rounding < EASY_ERROR && !jumped && stepper->series.count == SERIES_ORDER) {
      PetscCall(TakeJump(stepper, &wider, error, &jumped));
      if (jumped) continue;
    }
    if (error <= 1) break;
    PetscCheck(HasShorterStep(stepper), stepper->G->comm, PETSC_ERR_CONV_FAILED,
               "No time step from t = %.9g meets the tolerance. Loosen LQOSimulatorSetTolerance().",
               (double)ts->ptime);
    LadderReject(&stepper->ladder);
  }
  LadderAccept(&stepper->ladder, error < EASY_ERROR && stepper->length < Remaining(stepper));
  stepper->scale.largest = wider.largest;
  return DenseMove(&wider.peak, &stepper->scale.peak);
}

static PetscErrorCode NextPiece(Stepper *stepper)
{
  const MPI_Comm comm = stepper->G->comm;
  Piece *piece = &stepper->piece;
  const double start = piece->end;

  CallOnRoot(comm, SignalAdvance(&stepper->signal, piece));
  piece->start = start;
  PetscCallMPI(MPI_Bcast(&piece->end, 1, MPI_DOUBLE, 0, comm));
  PetscCall(DenseBroadcast(comm, &piece->coefficients));
  stepper->offset = 0;
  stepper->input_energy += PieceEnergy(piece);
  return PETSC_SUCCESS;
}

PetscErrorCode StepperShow(const Stepper *stepper, Dense x, Vec shown)
{
  Scoped(Dense) copy = {0};

  PetscCall(DenseClone(x, &copy));
  DynamicsConvert(stepper->G, TO_USER, PLAIN, copy);
  return TallToVec(copy, shown);
}

static PetscErrorCode Step(TS ts)
{
  Stepper *stepper = ts->data;

  if (stepper->length < Remaining(stepper)) stepper->offset += stepper->length;
  else PetscCall(NextPiece(stepper));
  DenseCopy(stepper->state, stepper->series.start);
  PetscCall(Advance(stepper, ts));
  PetscCall(StepperShow(stepper, stepper->state, ts->vec_sol));
  const double inside = stepper->piece.start + (stepper->offset + stepper->length);
  ts->ptime = stepper->length < Remaining(stepper) ? fmin(inside, stepper->piece.end) : stepper->piece.end;
  ts->time_step = RungLength(stepper, stepper->ladder.rung);
  if (stepper->scale.largest > OVERFLOWING) ts->reason = TS_CONVERGED_USER;
  return PETSC_SUCCESS;
}

void StepperEvaluate(const Stepper *stepper, double t, Dense x)
{
  const double elapsed = t - stepper->piece.start - stepper->offset;
  if (t > 0) SeriesEvaluate(&stepper->series, PetscClipInterval(elapsed, 0, stepper->length), x);
  else DenseFill(x, 0); /* at rest, before any jump */
}

static PetscErrorCode Interpolate(TS ts, PetscReal t, Vec x)
{
  const Stepper *stepper = ts->data;
  Scoped(Dense) column = {0};

  PetscCall(DenseUninitialized(stepper->state.rows, 1, &column));
  StepperEvaluate(stepper, t, column);
  return StepperShow(stepper, column, x);
}

static PetscErrorCode Create(TS ts)
{
  ts->ops->step = Step;
  ts->ops->interpolate = Interpolate;
  return PETSC_SUCCESS;
}

PetscErrorCode StepperAttach(Stepper *stepper, TS ts)
{
  PetscCall(TSRegister(TSLQOLAGUERRE, Create));
  PetscCall(TSSetType(ts, TSLQOLAGUERRE));
  ts->data = stepper;
  return PETSC_SUCCESS;
}

bool StepsAreWatched(TS ts)
{
  return ts->numbermonitors > 0;
}

static int Ascending(const void *a, const void *b)
{
  const double first = *(const double *)a, second = *(const double *)b;

  return (first > second) - (first < second);
}

/* A rung that is just shorter than the rows of a table would take two steps for each. So one is made to fit
   them. */
static PetscErrorCode ChooseLongest(Stepper *stepper, const Source *source)
{
  ScopedArray double *gaps = NULL;
  PetscInt count = 0;

  stepper->longest = stepper->end / FEWEST_STEPS;
  PetscCall(PetscMalloc1(source->breakpoint_count, &gaps));
  for (PetscInt i = 1; i < source->breakpoint_count; i++) {
    const double from = source->breakpoints[i - 1], to = source->breakpoints[i];
    if (from >= 0 && to > from && to <= stepper->end) gaps[count++] = to - from;
  }
  if (count < FEWEST_STEPS) return PETSC_SUCCESS;
  qsort(gaps, (size_t)count, sizeof *gaps, Ascending); /* PetscSortReal is quadratic in equal values */
  const double usual = gaps[(PetscInt)(USUAL_ROWS * (double)count)];
  stepper->longest = usual * pow(LADDER_RATIO, round(log(stepper->longest / usual) / log(LADDER_RATIO)));
  return PETSC_SUCCESS;
}

PetscErrorCode StepperStart(Stepper *stepper, const Source *source)
{
  const Dynamics *G = stepper->G;

  CallOnRoot(G->comm,
             SignalCreate(source, G->inputs, stepper->end, stepper->tolerance / 100, &stepper->signal));
  CallOnRoot(G->comm, ChooseLongest(stepper, source));
  PetscCallMPI(MPI_Bcast(&stepper->longest, 1, MPI_DOUBLE, 0, G->comm));
  stepper->piece.start = stepper->piece.end = 0;
  stepper->offset = stepper->length = stepper->input_energy = 0;
  stepper->ladder = (Ladder){.patience = 1};
  PetscCall(ScaleReset(G, &stepper->scale));
  PetscCall(DenseZeros(G->rows, 1, &stepper->state));
  return SeriesCreate(G, &stepper->series);
}

PetscErrorCode StepperFree(Stepper *stepper)
{
  PetscCall(SignalFree(&stepper->signal));
  PetscCall(DenseFree(&stepper->piece.coefficients));
  PetscCall(ScaleFree(&stepper->scale));
  PetscCall(DenseFree(&stepper->state));
  return SeriesFree(&stepper->series);
}
