/* A piece is a Chebyshev interpolant that has converged, and that also matches the inputs just inside its
   two ends and at the points of a fine scan: a step can then miss nothing that the scan has seen. No end
   is evaluated itself, so the value at a jump, or of sin(t)/t at 0, does not matter. */
#include "response/signal.h"
#include <float.h>

enum { NODES = PIECE_MAX_TERMS + 3, PROBES = 65536, MAX_SEARCHES = 200000 };

/* The work of finding one piece. */
typedef struct {
  Signal *signal;
  double start, end;
  Dense values;                   /* inputs x NODES */
  Dense coefficients;             /* NODES x inputs */
  Dense slack, probe;             /* columns: the error allowed in each input, and the inputs at one time */
  double chebyshev[NODES][NODES]; /* T_k at node i */
} Fit;

static PetscErrorCode FitFree(Fit *fit)
{
  PetscCall(DenseFree(&fit->values));
  PetscCall(DenseFree(&fit->coefficients));
  PetscCall(DenseFree(&fit->slack));
  return DenseFree(&fit->probe);
}

DEFINE_SCOPED(Fit, FitFree)

PetscErrorCode SourceEvaluate(const Source *source, double t, int inputs, double u[])
{
  for (int j = 0; j < inputs; j++) u[j] = 0;
  PetscCall(source->evaluate(t, u, source->ctx));
  for (int j = 0; j < inputs; j++)
    RequireInput(isfinite(u[j]), PETSC_COMM_SELF,
                 "Input %d is not finite at t = %.9g. It must have a value throughout the run.", j + 1, t);
  return PETSC_SUCCESS;
}

/* Times closer than this are not told apart. */
static double Resolution(const Signal *signal)
{
  return 16 * DBL_EPSILON * signal->end;
}

static double ProbeTime(const Signal *signal, int i)
{
  return (i + 0.5) / PROBES * signal->end;
}

static PetscErrorCode Scan(Signal *signal, double t, Dense u)
{
  if (t <= 0 || t >= signal->end) return PETSC_SUCCESS;
  PetscCall(SourceEvaluate(signal->source, t, u.rows, u.v));
  DenseRaisePeaks(signal->peak, u);
  return PETSC_SUCCESS;
}

PetscErrorCode SignalCreate(const Source *source, int inputs, double end, double tolerance, Signal *signal)
{
  Scoped(Dense) u = {0};

  PetscCall(SignalFree(signal));
  *signal = (Signal){.source = source, .inputs = inputs, .end = end, .tolerance = tolerance};
  PetscCall(DenseZeros(inputs, 1, &signal->peak));
  PetscCall(DenseZeros(inputs, 1, &signal->peak_so_far));
  PetscCall(DenseZeros(inputs, 1, &u));
  for (int i = 0; i < PROBES; i++) PetscCall(Scan(signal, ProbeTime(signal, i), u));
  for (PetscInt i = 0; i < source->breakpoint_count; i++)
    PetscCall(Scan(signal, source->breakpoints[i] + Resolution(signal), u));
  return PETSC_SUCCESS;
}

PetscErrorCode SignalFree(Signal *signal)
{
  PetscCall(DenseFree(&signal->peak));
  return DenseFree(&signal->peak_so_far);
}

static PetscErrorCode FitCreate(Signal *signal, double start, Fit *fit)
{
  fit->signal = signal;
  fit->start = start;
  for (int i = 0; i < NODES; i++)
    for (int k = 0; k < NODES; k++) fit->chebyshev[i][k] = cos(PETSC_PI * k * (i + 0.5) / NODES);
  PetscCall(DenseZeros(signal->inputs, NODES, &fit->values));
  PetscCall(DenseZeros(NODES, signal->inputs, &fit->coefficients));
  PetscCall(DenseZeros(signal->inputs, 1, &fit->slack));
  return DenseZeros(signal->inputs, 1, &fit->probe);
}

/* The tolerance, and the noise that rounding puts into u and, through the slope, into t. */
static double Slack(const Fit *fit, int j)
{
  const Signal *signal = fit->signal;
  double low = INFINITY, high = -INFINITY;

  for (int i = 0; i < NODES; i++) {
    low = fmin(low, AT(fit->values, j, i));
    high = fmax(high, AT(fit->values, j, i));
  }
  const double size = fmax(signal->peak_so_far.v[j], fmax(high, -low));
  const double slope = (high - low) / (fit->end - fit->start);
  return signal->tolerance * size + DBL_EPSILON * (32 * fmax(size, signal->peak.v[j]) + 8 * slope * fit->end);
}

static PetscErrorCode Interpolate(Fit *fit, double end)
{
  const Dense nodes = {NODES, NODES, NODES, fit->chebyshev[0], NULL};

  fit->end = end;
  for (int i = 0; i < NODES; i++) {
    const double t = fit->start + (1 + fit->chebyshev[i][1]) / 2 * (end - fit->start);
    PetscCall(SourceEvaluate(fit->signal->source, t, fit->values.rows, &AT(fit->values, 0, i)));
  }
  DenseGemm(2.0 / NODES, nodes, PLAIN, fit->values, TRANSPOSED, 0, fit->coefficients);
  DenseScale(DenseRows(fit->coefficients, 0, 1), 0.5);
  for (int j = 0; j < fit->slack.rows; j++) fit->slack.v[j] = Slack(fit, j);
  return PETSC_SUCCESS;
}

/* The terms up to the last that matters in any input. */
static int CountTerms(const Fit *fit)
{
  for (int k = NODES - 1; k > 0; k--)
    for (int j = 0; j < fit->slack.rows; j++)
      if (fabs(AT(fit->coefficients, k, j)) > fit->slack.v[j]) return k + 1;
  return 1;
}

static PetscErrorCode MatchesAt(Fit *fit, double t, bool *matches)
{
  const double x = 2 * (t - fit->start) / (fit->end - fit->start) - 1;

  PetscCall(SourceEvaluate(fit->signal->source, t, fit->probe.rows, fit->probe.v));
  *matches = true;
  for (int j = 0; j < fit->probe.rows; j++)
    if (fabs(ChebyshevValue(fit->coefficients, j, x) - fit->probe.v[j]) > 8 * fit->slack.v[j])
      *matches = false;
  return PETSC_SUCCESS;
}

/* Tells whether one polynomial serves up to `end`. A probe that was matched once hides nothing. */
static PetscErrorCode TryFit(Fit *fit, double end, bool *good)
{
  Signal *signal = fit->signal;
  const double first = fit->start + Resolution(signal), last = end - Resolution(signal);

  PetscCall(Interpolate(fit, end));
  *good = CountTerms(fit) <= PIECE_MAX_TERMS;
  if (*good) PetscCall(MatchesAt(fit, first, good));
  if (*good) PetscCall(MatchesAt(fit, last, good));
  while (*good && ProbeTime(signal, signal->next_probe) < last) {
    const double t = ProbeTime(signal, signal->next_probe);
    if (t > first) PetscCall(MatchesAt(fit, t, good));
    if (*good) signal->next_probe++;
  }
  return PETSC_SUCCESS;
}

/* Bisects for the longest piece that ends before `limit`. At a singularity there is none, and the piece is
   so short that its mean serves. */
static PetscErrorCode Search(Fit *fit, double limit, int *terms)
{
  const double resolution = Resolution(fit->signal), shortest = fmin(limit, fit->start + 4 * resolution);
  double reached = shortest;

  RequireInput(
      ++fit->signal->searches <= MAX_SEARCHES, PETSC_COMM_SELF,
      "The input is too rough to follow: it has changed course %d times by t = %.9g. Give its corners "
      "as breakpoints or in a table, or loosen LQOSimulatorSetTolerance().",
      MAX_SEARCHES, fit->start);
  while (limit - reached > resolution / 4) {
    const double middle = reached + (limit - reached) / 2;
    bool good;
    PetscCall(TryFit(fit, middle, &good));
    *(good ? &reached : &limit) = middle;
  }
  PetscCall(Interpolate(fit, reached));
  *terms = reached > shortest ? CountTerms(fit) : 1;
  return PETSC_SUCCESS;
}

/* The next breakpoint that leaves room for a piece on both its sides, or the end. */
static double NextLimit(Signal *signal, double start)
{
  const Source *source = signal->source;
  const double room = 4 * Resolution(signal);

  for (; signal->next_breakpoint < source->breakpoint_count; signal->next_breakpoint++) {
    const double t = source->breakpoints[signal->next_breakpoint];
    if (t > start + room) return t < signal->end - room ? t : signal->end;
  }
  return signal->end;
}

PetscErrorCode SignalAdvance(Signal *signal, Piece *piece)
{
  Scoped(Fit) fit = {0};
  const double limit = NextLimit(signal, piece->end);
  bool good = false;

  PetscCall(FitCreate(signal, piece->end, &fit));
  if (limit - fit.start > 4 * Resolution(signal)) PetscCall(TryFit(&fit, limit, &good));
  int terms = CountTerms(&fit);
  if (!good) PetscCall(Search(&fit, limit, &terms));
  DenseRaisePeaks(signal->peak_so_far, fit.values);
  piece->start = fit.start;
  piece->end = fit.end;
  return DenseClone(DenseRows(fit.coefficients, 0, terms), &piece->coefficients);
}

static bool AreEqual(const Pieces *pieces, int j, int l)
{
  for (const Piece *piece = pieces->at; piece < pieces->at + pieces->count; piece++)
    for (int k = 0; k < piece->coefficients.rows; k++)
      if (AT(piece->coefficients, k, j) != AT(piece->coefficients, k, l)) return false;
  return true;
}

PetscErrorCode SignalKeepDistinct(const Signal *signal, Pieces *pieces, Dense *spread)
{
  int kept = 0;

  PetscCall(DenseZeros(signal->inputs, signal->inputs, spread));
  for (int j = 0; j < signal->inputs; j++) {
    int twin = 0;

    if (signal->peak_so_far.v[j] == 0) continue;
    while (twin < kept && !AreEqual(pieces, twin, j)) twin++;
    AT(*spread, j, twin) = 1;
    if (twin < kept) continue;
    for (Piece *piece = pieces->at; kept < j && piece < pieces->at + pieces->count; piece++)
      DenseCopy(DenseColumns(piece->coefficients, j, 1), DenseColumns(piece->coefficients, kept, 1));
    kept++;
  }
  for (PetscInt k = 0; k < pieces->count; k++) pieces->at[k].coefficients.cols = kept;
  spread->cols = kept;
  return PETSC_SUCCESS;
}

PetscErrorCode SignalTakeAll(Signal *signal, Pieces *pieces)
{
  double reached = 0;

  while (reached < signal->end) {
    const PetscInt k = pieces->count;

    if ((k & (k - 1)) == 0) PetscCall(PetscRealloc((2 * (size_t)k + 1) * sizeof(Piece), &pieces->at));
    pieces->at[pieces->count++] = (Piece){.end = reached};
    PetscCall(SignalAdvance(signal, &pieces->at[k]));
    reached = pieces->at[k].end;
  }
  return PETSC_SUCCESS;
}
