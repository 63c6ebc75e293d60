/* The norm and the weights, each with the source at the depth that it needs. */
#include "analysis/impl.h"

/* A round on a checked surrogate of more states takes several seconds, and one. Its first figures are looked
   at early, since its remainder is that of the surrogate before. */
enum { COMFORTABLE_STATES = 900, QUICK_STATES = 450 };
static const double FIRST_DEPTH = 1e-2, FIRST_CHECKED_DEPTH = 0.1;
/* An estimate of the norm adds little to the 1% of an absolute error. */
static const double ESTIMATE_DRIFT = 2e-3;
/* The norm of each output, as its weight, is wanted to four digits. None is pursued below the last depth. */
static const double WEIGHT_DEPTH = 1e-2, LAST_WEIGHT_DEPTH = 1e-30;

double AnalyzerFirstDepth(LQOAnalyzer an)
{
  return AnalyzerChecks(an) ? FIRST_CHECKED_DEPTH : FIRST_DEPTH;
}

static PetscErrorCode WeighEqually(LQOAnalyzer an)
{
  const int outputs = an->admission.whole->outputs;
  Scoped(Dense) weights = {0};

  PetscCall(DenseUninitialized(outputs, 1, &weights));
  for (double depth = AnalyzerFirstDepth(an); depth > LAST_WEIGHT_DEPTH;) {
    double fall = 1;

    PetscCall(SourceDeepen(an, depth, INFINITY));
    for (int k = 0; k < outputs; k++) {
      const Share share = an->shares[k];

      weights.v[k] = share.norm > 0 ? 1 / share.norm : 1;
      if (share.norm > 0) fall = fmin(fall, WEIGHT_DEPTH * share.norm / share.remainder);
    }
    depth = fall < 1 ? fall * an->whole.remainder / an->whole.norm / 2 : 0;
  }
  PetscCall(AdmitWeights(&an->admission, weights));
  return AnalyzerForgetRest(an);
}

PetscErrorCode AnalyzerAdmit(LQOAnalyzer an)
{
  Admission *admission;

  PetscCall(AnalyzerPrepare(an, &admission));
  const int outputs = admission->given.outputs;
  RequireInput(!an->weights.rows || an->weights.rows == outputs, admission->given.comm,
               "The model has %d outputs, but LQOAnalyzerSetOutputWeights() has %d weights.", outputs,
               an->weights.rows);
  if (an->weights.rows && !admission->weights.rows) PetscCall(AdmitWeights(admission, an->weights));
  PetscCall(AdmitStable(admission, SCRUTINY_SCREEN));
  if (an->revision != admission->revision) PetscCall(AnalyzerForgetRest(an));
  return an->equal_weights && !admission->weights.rows ? WeighEqually(an) : PETSC_SUCCESS;
}

PetscErrorCode AnalyzerDeepen(LQOAnalyzer an, double depth)
{
  PetscCall(AnalyzerAdmit(an));
  return SourceDeepen(an, depth, INFINITY);
}

PetscErrorCode AnalyzerPursue(LQOAnalyzer an, double depth)
{
  const double shallow = fmax(depth, FIRST_CHECKED_DEPTH);
  bool reached = false;

  PetscCall(AnalyzerAdmit(an));
  if (AnalyzerChecks(an)) {
    PetscCall(SourceDeepenChecked(an, depth, INFINITY, COMFORTABLE_STATES, &reached));
    PetscCall(SourceDeepen(an, shallow, INFINITY));
  }
  if (an->source == SOURCE_GRAMIAN_ON_TRIAL) PetscCall(SourceTryGramian(an, depth));
  return SourceDeepen(an, AnalyzerChecks(an) ? shallow : depth, INFINITY);
}

PetscErrorCode AnalyzerOffer(LQOAnalyzer an, const Subspace *space)
{
  return AnalyzerChecks(an) && !an->checked.admission ? CheckedStart(&an->admission, space, &an->checked)
                                                      : PETSC_SUCCESS;
}

PetscErrorCode AnalyzerAdvanceChecked(LQOAnalyzer an, double depth)
{
  bool reached = false;

  return SourceDeepenChecked(an, depth, INFINITY, INT_MAX, &reached);
}

/* The remainder adds only its square to the norm. A surrogate that would be slow at the tolerance stops at
   the digits that any norm must have. */
static PetscErrorCode ComputeNorm(LQOAnalyzer an)
{
  const double tol = an->gramian_tol, coarsest = fmax(MOST_NOISE_OF_NORM, tol);
  bool reached = false;

  PetscCall(AnalyzerAdmit(an));
  if (AnalyzerChecks(an)) PetscCall(SourceDeepenChecked(an, sqrt(tol), tol, COMFORTABLE_STATES, &reached));
  PetscCall(SourceDeepen(an, sqrt(coarsest), AnalyzerChecks(an) ? coarsest : tol));
  return SourceRequireQuiet(an, coarsest);
}

PetscErrorCode LQOAnalyzerComputeNorm(LQOAnalyzer an, PetscReal *norm)
{
  PetscFunctionBegin;
  RequireObject(an, LQOANALYZER_CLASSID);
  RequirePointer(norm);
  CallUntilAdmitted(an, ComputeNorm(an));
  *norm = an->whole.norm;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The change of the norm in the last round stands for its error. */
static PetscErrorCode EstimateNorm(LQOAnalyzer an, double *uncertainty)
{
  bool reached = true;

  PetscCall(AnalyzerAdmit(an));
  if (AnalyzerChecks(an) && !an->terms.norm.limited)
    PetscCall(SourceDeepenChecked(an, sqrt(MOST_NOISE_OF_NORM), MOST_NOISE_OF_NORM, QUICK_STATES, &reached));
  else if (an->source == SOURCE_GRAMIAN_ON_TRIAL)
    reached = an->whole.remainder <= sqrt(MOST_NOISE_OF_NORM) * an->whole.norm;
  if (reached) return ComputeNorm(an);
  PetscCall(SourceDeepen(an, FIRST_CHECKED_DEPTH, ESTIMATE_DRIFT));
  *uncertainty =
      fmax(AnalyzerChecks(an) ? an->checked.drift : 0, PetscSqr(an->whole.remainder / an->whole.norm));
  return PETSC_SUCCESS;
}

PetscErrorCode LQOAnalyzerEstimateNorm(LQOAnalyzer an, PetscReal *norm, PetscReal *uncertainty)
{
  double found = 0;

  PetscFunctionBegin;
  RequireObject(an, LQOANALYZER_CLASSID);
  RequirePointer(norm);
  CallUntilAdmitted(an, EstimateNorm(an, &found));
  *norm = an->whole.norm;
  if (uncertainty) *uncertainty = found;
  PetscFunctionReturn(PETSC_SUCCESS);
}
