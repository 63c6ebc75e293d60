/* The error, as a whole and by output, with the model taken only as deep as each needs. */
#include "analysis/impl.h"
#include "gramian/distance.h"

/* An error is promised to 1%. The remainder may change it by half that, and noise changes by 1% one that is
   NOISE_MULTIPLE times larger, since their squares add. None is resolved below FINEST_ERROR, and none at all
   is given for an upper limit above COARSEST_LIMIT. */
static const double ERROR_ACCURACY = 0.005, NOISE_MULTIPLE = 7, FINEST_ERROR = 1e-13, COARSEST_LIMIT = 1e-3;

/* In rooms, membranes and lattices with hundreds of resonances, a surrogate's own error was up to 0.75 of its
   distance from the one before. With this share, that adds 0.8% to an error. */
static const double SETTLED_SHARE = 0.6;
/* The last depth to which a weak output may take the model. */
static const double LAST_DEPTH = 1e-30;
/* The error of an output is not pursued below this share of the whole. */
static const double NEGLIGIBLE_PART = 1e-3;

/* A part is far worse than the whole if it is FAR_WORSE times that and would show in a plot, or else that
   factor cubed. */
static const double FAR_WORSE = 10, VISIBLE = 1e-3;

/* Gives the factor by which the remainder must still fall before the figure holds, or 1. */
static double Judge(double rounding, Share share, Gap gap, double finest, LQOErrorFigure *figure)
{
  const double within = gap.within / share.norm, beyond = gap.beyond / share.norm;
  const double noise = NOISE_MULTIPLE * fmax(rounding, (share.misfit + gap.misfit) / share.norm);
  const double limit = fmax(finest, noise), error = isnan(within + beyond) ? INFINITY : hypot(within, beyond);

  *figure = (LQOErrorFigure){fmax(error, limit), error >= limit ? PETSC_TRUE : PETSC_FALSE};
  if (share.norm == 0 || (error < limit && noise > COARSEST_LIMIT))
    *figure = (LQOErrorFigure){NAN, PETSC_FALSE};
  if (!isfinite(figure->value)) return 1;
  /* The largest remainder with which hypot(within, beyond + remainder) is no news. */
  const double ceiling = fmax((1 + ERROR_ACCURACY) * error, limit);
  const double allowed = fmax(sqrt((ceiling - within) * (ceiling + within)) - beyond, ERROR_ACCURACY * limit);
  return fmin(1, allowed * share.norm / (gap.settled ? SETTLED_SHARE * share.remainder : share.remainder));
}

/* Where the last round of the surrogate has left a distance as it was, the remainder adds only its square.
   That is what the distance from the surrogate before overrates most: two that have the same norm may still
   place their unresolved resonances apart. So it counts for SETTLED_SHARE. */
static PetscErrorCode CheckedGaps(LQOAnalyzer an, const SmallSystem *R, Gap gaps[])
{
  const MPI_Comm comm = an->admission.G->comm;
  const int outputs = an->admission.whole->outputs;
  Scoped(SmallSystem) S = {0};
  Scoped(Dense) right = {0}, left = {0}, distances = {0};
  bool finite = false;

  PetscCall(SmallClone(R, &S));
  CallOnRoot(comm, SmallSchurForm(0, &S, &right, &left));
  PetscCall(SmallBroadcast(comm, &S));
  PetscCall(NormIsFinite(&an->terms.norm, S.A, 0, &finite));
  finite &= S.A.rows == R->A.rows;
  if (finite) PetscCall(CheckedDistances(&an->checked, &S, &distances));
  for (int k = 0; k <= outputs; k++) {
    double now = finite ? 0 : INFINITY, before = 0;

    for (int own = 0; own < distances.rows; own++)
      if (k == outputs || AdmitOwner(&an->admission, own) == k)
        now = hypot(now, AT(distances, own, 0)), before = hypot(before, AT(distances, own, 1));
    gaps[k] = finite && fabs(now - before) <= ERROR_ACCURACY / 2 * now ? (Gap){.within = now, .settled = true}
                                                                       : (Gap){.beyond = now};
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode GramianGaps(LQOAnalyzer an, const SmallSystem *R, Gap gaps[])
{
  const int outputs = an->admission.whole->outputs;
  ScopedArray Gap *own = NULL;

  PetscCall(PetscMalloc1(R->outputs + 1, &own));
  PetscCall(GramianDistance(&an->gramian, R, own));
  PetscCall(PetscArraycpy(gaps, own, outputs));
  for (int k = outputs; k < R->outputs; k++) {
    Gap *sum = &gaps[AdmitOwner(&an->admission, k)];

    *sum = (Gap){hypot(sum->within, own[k].within), hypot(sum->beyond, own[k].beyond),
                 hypot(sum->misfit, own[k].misfit), false};
  }
  gaps[outputs] = own[R->outputs];
  return PETSC_SUCCESS;
}

/* R is a reduced model of the measured one. `by_output` may be NULL. */
static PetscErrorCode Measure(LQOAnalyzer an, const SmallSystem *R, LQOErrorFigure *whole,
                              LQOErrorFigure by_output[])
{
  const int outputs = an->admission.whole->outputs;
  ScopedArray Gap *gaps = NULL;

  PetscCall(PetscMalloc1(outputs + 1, &gaps));
  for (double depth = AnalyzerFirstDepth(an); depth > 0;) {
    PetscCall(AnalyzerDeepen(an, depth));
    RequireInput(
        an->whole.norm > 0, an->admission.model->comm,
        "The model's outputs do not depend on its inputs, so there is no relative error. Check B, C and M.");
    PetscCall((AnalyzerChecks(an) ? CheckedGaps : GramianGaps)(an, R, gaps));
    const double reached = an->whole.remainder / an->whole.norm, finest = FINEST_ERROR;
    double fall = Judge(an->noise, an->whole, gaps[outputs], finest, whole);
    for (int k = 0; by_output && k < outputs; k++) {
      const double own = Judge(an->noise, an->shares[k], gaps[k],
                               fmax(finest, NEGLIGIBLE_PART * fmin(whole->value, 1)), &by_output[k]);

      if (own * reached > LAST_DEPTH) fall = fmin(fall, own);
      else if (own < 1) by_output[k] = (LQOErrorFigure){NAN, PETSC_FALSE};
    }
    /* One round of a surrogate may settle the distance, and so ask for far less. */
    depth = fall < 1 ? (AnalyzerChecks(an) ? 0.99 : fall / 2) * reached : 0;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode RequireFigure(LQOAnalyzer an, LQOErrorFigure figure)
{
  PetscCheck(!isnan(figure.value), an->admission.model->comm, PETSC_ERR_CONV_FAILED,
             "The error is withheld: direct samples of the reduced model contradict it. That model is too "
             "ill-conditioned for double precision.");
  return PETSC_SUCCESS;
}

PetscErrorCode AnalyzerErrorOfSmall(LQOAnalyzer an, const SmallSystem *R, double *error, bool *resolved)
{
  LQOErrorFigure figure = {NAN, PETSC_FALSE};
  Scoped(SmallSystem) measured = {0};

  PetscCall(AnalyzerAdmit(an));
  PetscCall(SmallClone(R, &measured));
  CallAgreed(an->admission.G->comm, AdmitRestoreCounted(&an->admission, &measured));
  PetscCall(Measure(an, &measured, &figure, NULL));
  *error = figure.value;
  if (!resolved) return PETSC_SUCCESS;
  *resolved = figure.resolved;
  return RequireFigure(an, figure);
}

static PetscErrorCode MeasureSystem(LQOAnalyzer an, LQOSystem rom, LQOErrorFigure *whole,
                                    LQOErrorFigure by_output[])
{
  Scoped(SmallSystem) R = {0};

  PetscCall(AnalyzerGatherReduced(an, rom, true, &R));
  return Measure(an, &R, whole, by_output);
}

PetscErrorCode LQOAnalyzerComputeError(LQOAnalyzer an, LQOSystem rom, PetscReal *error, PetscBool *resolved)
{
  LQOErrorFigure figure = {NAN, PETSC_FALSE};

  PetscFunctionBegin;
  RequireObject(an, LQOANALYZER_CLASSID);
  RequirePointer(error);
  CallUntilAdmitted(an, MeasureSystem(an, rom, &figure, NULL));
  PetscCall(RequireFigure(an, figure));
  *error = figure.value;
  if (resolved) *resolved = figure.resolved;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool IsFarWorse(LQOErrorFigure part, double whole)
{
  return part.resolved && part.value > FAR_WORSE * whole &&
         (part.value > VISIBLE || part.value > pow(FAR_WORSE, 3) * whole);
}

/* A limited norm is not expected to cover the steady state. */
static void Warn(double whole, bool limited, LQOErrorParts *parts)
{
  int worst = -1, count = 0;
  char output[160] = "", steady[128] = "";

  for (int k = 0; k < parts->outputs; k++) {
    if (!IsFarWorse(parts->by_output[k], whole)) continue;
    if (!count++ || parts->by_output[k].value > parts->by_output[worst].value) worst = k;
  }
  if (count)
    (void)snprintf(
        output, sizeof output,
        " y%d has the error %.1e%s: a small output counts for little without LQOAnalyzerSetOutputWeights().",
        worst + 1, (double)parts->by_output[worst].value, count > 1 ? ", the worst of several" : "");
  if (!limited && IsFarWorse(parts->steady_state, whole))
    (void)snprintf(steady, sizeof steady,
                   " The steady state has the error %.1e: a slow pole counts for little without "
                   "LQOReducerSetMatchSteadyState().",
                   (double)parts->steady_state.value);
  if (output[0] || steady[0])
    (void)PetscSNPrintf(parts->warning, sizeof parts->warning,
                        "The H2 error of %.1e hides a far larger one.%s%s", whole, output, steady);
}

PetscErrorCode LQOAnalyzerComputeErrorParts(LQOAnalyzer an, LQOSystem rom, LQOErrorParts *parts)
{
  ScopedArray LQOErrorFigure *by_output = NULL;
  LQOErrorFigure whole = {NAN, PETSC_FALSE}, steady;

  PetscFunctionBegin;
  RequireObject(an, LQOANALYZER_CLASSID);
  RequirePointer(parts);
  PetscCall(AnalyzerPrepare(an, NULL));
  const int outputs = an->admission.given.outputs;
  PetscCall(PetscCalloc1(outputs, &by_output));
  CallUntilAdmitted(an, MeasureSystem(an, rom, &whole, by_output));
  PetscCall(AnalyzerSteadyError(an, rom, &steady));
  *parts = (LQOErrorParts){.outputs = outputs, .by_output = by_output, .steady_state = steady};
  by_output = NULL;
  Warn(whole.value, an->terms.norm.limited, parts);
  PetscFunctionReturn(PETSC_SUCCESS);
}
