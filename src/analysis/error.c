/* The H2 error, as a whole and by output, with the Gramian taken only as deep as each needs. */
#include "analysis/impl.h"
#include "gramian/distance.h"

/* An error is promised to 1%. The remainder may change it by half that, and noise changes by 1% one that is
   NOISE_MULTIPLE times larger, since their squares add. None is resolved below FINEST_ERROR, and none at all
   is given for an upper limit above COARSEST_LIMIT. */
static const double ERROR_ACCURACY = 0.005, NOISE_MULTIPLE = 7, FINEST_ERROR = 1e-13, COARSEST_LIMIT = 1e-3;

/* The depth at which an error is first looked at, and the last to which a weak output may take the Gramian.
 */
static const double FIRST_DEPTH = 1e-3, LAST_DEPTH = 1e-30;

/* The error of an output is not pursued below this share of the whole. */
static const double NEGLIGIBLE_PART = 1e-3;

/* A part is far worse than the whole if it is FAR_WORSE times that and would show in a plot, or else that
   factor cubed. */
static const double FAR_WORSE = 10, VISIBLE = 1e-3;

/* Gives the factor by which the remainder must still fall before the figure holds, or 1. */
static double Judge(const Gramian *P, Share share, Gap gap, double finest, LQOErrorFigure *figure)
{
  const double within = gap.within / share.norm, beyond = gap.beyond / share.norm;
  const double noise = NOISE_MULTIPLE * fmax(P->adi.noise, (share.misfit + gap.misfit) / share.norm);
  const double limit = fmax(finest, noise), error = isnan(within + beyond) ? INFINITY : hypot(within, beyond);

  *figure = (LQOErrorFigure){fmax(error, limit), error >= limit ? PETSC_TRUE : PETSC_FALSE};
  if (share.norm == 0 || (error < limit && noise > COARSEST_LIMIT))
    *figure = (LQOErrorFigure){NAN, PETSC_FALSE};
  if (!isfinite(figure->value)) return 1;
  /* The largest remainder with which hypot(within, beyond + remainder) is no news. */
  const double ceiling = fmax((1 + ERROR_ACCURACY) * error, limit);
  const double allowed = fmax(sqrt((ceiling - within) * (ceiling + within)) - beyond, ERROR_ACCURACY * limit);
  return fmin(1, allowed * share.norm / share.remainder);
}

/* `by_output` may be NULL. */
static PetscErrorCode Measure(LQOAnalyzer an, const SmallSystem *R, LQOErrorFigure *whole,
                              LQOErrorFigure by_output[])
{
  const Gramian *P = &an->gramian;
  ScopedArray Gap *gaps = NULL;

  PetscCall(PetscMalloc1(R->outputs + 1, &gaps));
  for (double depth = FIRST_DEPTH; depth > 0;) {
    PetscCall(AnalyzerDeepen(an, depth));
    RequireInput(
        P->whole.norm > 0, an->admission.model->comm,
        "The model's outputs do not depend on its inputs, so there is no relative error. Check B, C and M.");
    PetscCall(GramianDistance(P, R, gaps));
    const double reached = P->whole.remainder / P->whole.norm, finest = FINEST_ERROR;
    double fall = Judge(P, P->whole, gaps[R->outputs], finest, whole);
    for (int k = 0; by_output && k < R->outputs; k++) {
      const double own = Judge(P, P->shares[k], gaps[k],
                               fmax(finest, NEGLIGIBLE_PART * fmin(whole->value, 1)), &by_output[k]);
      if (own * reached > LAST_DEPTH) fall = fmin(fall, own);
      else if (own < 1) by_output[k] = (LQOErrorFigure){NAN, PETSC_FALSE};
    }
    depth = fall < 1 ? fall * reached / 2 : 0;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode AnalyzerErrorOfSmall(LQOAnalyzer an, const SmallSystem *R, double *error, bool *resolved)
{
  LQOErrorFigure figure = {NAN, PETSC_FALSE};

  PetscCall(Measure(an, R, &figure, NULL));
  *error = figure.value;
  if (!resolved) return PETSC_SUCCESS;
  *resolved = figure.resolved;
  PetscCheck(!isnan(*error), an->admission.model->comm, PETSC_ERR_CONV_FAILED,
             "The error is withheld: direct samples of the reduced model contradict it. That model is too "
             "ill-conditioned for double precision.");
  return PETSC_SUCCESS;
}

PetscErrorCode LQOAnalyzerComputeError(LQOAnalyzer an, LQOSystem rom, PetscReal *error, PetscBool *resolved)
{
  Scoped(SmallSystem) R = {0};
  bool above_limit = false;

  PetscFunctionBegin;
  RequireObject(an, LQOANALYZER_CLASSID);
  RequirePointer(error);
  PetscCall(AnalyzerGatherReduced(an, rom, &R));
  PetscCall(AnalyzerErrorOfSmall(an, &R, error, &above_limit));
  if (resolved) *resolved = above_limit ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool IsFarWorse(LQOErrorFigure part, double whole)
{
  return part.resolved && part.value > FAR_WORSE * whole &&
         (part.value > VISIBLE || part.value > pow(FAR_WORSE, 3) * whole);
}

static void Warn(double whole, LQOErrorParts *parts)
{
  int worst = -1, count = 0;
  char output[128] = "", steady[96] = "";

  for (int k = 0; k < parts->outputs; k++) {
    if (!IsFarWorse(parts->by_output[k], whole)) continue;
    if (!count++ || parts->by_output[k].value > parts->by_output[worst].value) worst = k;
  }
  if (count)
    (void)snprintf(output, sizeof output, " y%d has the error %.1e%s: a small output counts for little.",
                   worst + 1, (double)parts->by_output[worst].value,
                   count > 1 ? ", the worst of several" : "");
  if (IsFarWorse(parts->steady_state, whole))
    (void)snprintf(steady, sizeof steady,
                   " The steady state has the error %.1e: a slow pole counts for little.",
                   (double)parts->steady_state.value);
  if (output[0] || steady[0])
    (void)snprintf(parts->warning, sizeof parts->warning, "The H2 error of %.1e hides a far larger one.%s%s",
                   whole, output, steady);
}

PetscErrorCode LQOAnalyzerComputeErrorParts(LQOAnalyzer an, LQOSystem rom, LQOErrorParts *parts)
{
  ScopedArray LQOErrorFigure *by_output = NULL;
  Scoped(SmallSystem) R = {0};
  LQOErrorFigure whole = {NAN, PETSC_FALSE}, steady;

  PetscFunctionBegin;
  RequireObject(an, LQOANALYZER_CLASSID);
  RequirePointer(parts);
  PetscCall(AnalyzerGatherReduced(an, rom, &R));
  PetscCall(PetscCalloc1(R.outputs, &by_output));
  PetscCall(Measure(an, &R, &whole, by_output));
  PetscCall(AnalyzerSteadyError(an, &R, &steady));
  *parts = (LQOErrorParts){.outputs = R.outputs, .by_output = by_output, .steady_state = steady};
  by_output = NULL;
  Warn(whole.value, parts);
  PetscFunctionReturn(PETSC_SUCCESS);
}
