/* The H2 norm and the H2 error, with the Gramian taken only as deep as each needs. */
#include "admit/poles.h"
#include "analysis/impl.h"
#include "gramian/distance.h"

static const double SUSPECT_MISFIT = 1e-3;
static const double MOST_NOISE = 1e-4;      /* beyond this, no figure is given */
static const double ERROR_ACCURACY = 0.005; /* relative, of an error */
static const double FIRST_DEPTH = 1e-3;     /* at which an error is first looked at */
static const double NOISE_MULTIPLE = 7;     /* noise changes an error this much larger by 1% */
static const double FINEST_ERROR = 1e-13;
static const double FEEDTHROUGH_SLACK = 1e-12;

static PetscErrorCode ReportNoConvergence(LQOAnalyzer an)
{
  const Gramian *P = &an->gramian;

  PetscCall(AdmitStable(&an->admission, SCRUTINY_SEARCH));
  SETERRQ(an->admission.model->comm, PETSC_ERR_CONV_FAILED,
          "The Gramian iteration did not converge in %d steps: its relative residual is still %.1e. Raise "
          "LQOAnalyzerSetGramianTolerances(max_it). A model with almost no damping needs several steps for "
          "each pole.",
          P->adi.basis.steps, P->adi.residual / P->history[0].residual);
}

PetscErrorCode AnalyzerDeepen(LQOAnalyzer an, double depth)
{
  Gramian *P = &an->gramian;
  double complex suspect;

  PetscCall(AnalyzerPrepare(an, NULL));
  PetscCall(AdmitStable(&an->admission, SCRUTINY_SCREEN));
  if (!P->usable) {
    PetscCall(BalanceFree(&an->balance));
    PetscCall(GramianStart(an->admission.G, P));
  }
  while (!(P->remainder <= depth * P->norm)) {
    const PetscInt steps_left = an->gramian_max_it - P->adi.basis.steps;
    if (steps_left <= 0) return ReportNoConvergence(an);
    PetscCall(GramianAdvance(P, (int)PetscMin(steps_left, BATCH_LIMIT)));
    if (AdiTakeSuspect(&P->adi, SUSPECT_MISFIT, &suspect))
      PetscCall(AdmitStableNear(&an->admission, suspect, true));
  }
  PetscCall(AdmitStable(&an->admission, SCRUTINY_SEARCH)); /* for the poles that the inputs do not reach */
  PetscCheck(P->adi.noise <= MOST_NOISE, an->admission.model->comm, PETSC_ERR_CONV_FAILED,
             "The Gramian iteration did not converge: its shifted solves are only good to %.0e. Use a more "
             "accurate solver, or check whether a pole lies next to the imaginary axis.",
             P->adi.noise);
  return PETSC_SUCCESS;
}

PetscErrorCode LQOAnalyzerComputeNorm(LQOAnalyzer an, PetscReal *norm)
{
  PetscFunctionBegin;
  RequireObject(an, LQOANALYZER_CLASSID);
  RequirePointer(norm);
  PetscCall(AnalyzerDeepen(an, 0.1 * sqrt(an->gramian_tol))); /* the remainder adds only its square */
  *norm = an->gramian.norm;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode AnalyzerErrorOfSmall(LQOAnalyzer an, const SmallSystem *R, double *error, bool *resolved)
{
  const Gramian *P = &an->gramian;
  double depth = FIRST_DEPTH, limit;
  Distance part;

  for (bool enough = false; !enough;) {
    PetscCall(AnalyzerDeepen(an, depth));
    RequireInput(
        P->norm > 0, an->admission.model->comm,
        "The model's outputs do not depend on its inputs, so there is no relative error. Check B, C and M.");
    PetscCall(GramianDistance(P, R, &part));
    const double within = part.within / P->norm, beyond = part.beyond / P->norm,
                 rest = P->remainder / P->norm;
    limit = fmax(FINEST_ERROR, NOISE_MULTIPLE * P->adi.noise);
    *error = isnan(within + beyond) ? INFINITY : hypot(within, beyond);
    /* The largest remainder with which hypot(within, beyond + remainder) is no news. */
    const double ceiling = fmax((1 + ERROR_ACCURACY) * *error, limit);
    depth = fmax(sqrt((ceiling - within) * (ceiling + within)) - beyond, ERROR_ACCURACY * limit);
    enough = isinf(*error) || rest <= depth;
    depth /= 2;
  }
  if (resolved) *resolved = *error >= limit;
  *error = fmax(*error, limit);
  return PETSC_SUCCESS;
}

static PetscErrorCode RequireSameFeedthrough(const Model *G, const Model *reduced)
{
  Scoped(Dense) difference = {0};

  PetscCall(DenseZeros(G->outputs, G->inputs, &difference));
  if (G->D.rows) DenseAdd(difference, 1, G->D);
  if (reduced->D.rows) DenseAdd(difference, -1, reduced->D);
  RequireInput(DenseNorm(difference) <= FEEDTHROUGH_SLACK * DenseNorm(G->D), G->comm,
               "The reduced model's feedthrough D differs from the full model's, so their difference has no "
               "H2 norm. Give both the same D.");
  return PETSC_SUCCESS;
}

PetscErrorCode AnalyzerGatherReduced(LQOAnalyzer an, LQOSystem rom, SmallSystem *R)
{
  Scoped(Dense) poles = {0};
  const Model *reduced;

  RequireObject(rom, LQOSYSTEM_CLASSID);
  PetscCall(AnalyzerPrepare(an, NULL));
  const Model *G = an->admission.model;
  CallAgreed(G->comm, SystemGetModel(rom, &reduced));
  RequireInput(
      reduced->inputs == G->inputs && reduced->outputs == G->outputs, G->comm,
      "The models do not match: the full one has %d inputs and %d outputs, and the reduced one %d and "
      "%d. Give the model that it was reduced from, with the outputs of any LQOSystemAppendOutput().",
      G->inputs, G->outputs, reduced->inputs, reduced->outputs);
  RequireInput(reduced->n <= MOST_GATHERED_STATES, G->comm,
               "The reduced model has %" PetscInt_FMT
               " states, and may have at most %d. Give the full model first.",
               reduced->n, MOST_GATHERED_STATES);
  PetscCall(RequireSameFeedthrough(G, reduced));
  PetscCall(AdmitStable(&an->admission, SCRUTINY_SCREEN));
  PetscCall(ModelGather(reduced, R));
  PetscCall(SmallPoles(G->comm, R, &poles));
  RequireInput(poles.rows > 0, G->comm, "The reduced model's E is singular. Reduce again, to a lower order.");
  RequireInput(AT(poles, 0, 0) < 0, G->comm,
               "The reduced model is unstable: it has a pole at %s, and so no H2 norm. Reduce again, with "
               "another order or start.",
               NameOfPole(CMPLX(AT(poles, 0, 0), AT(poles, 0, 1))).text);
  return PETSC_SUCCESS;
}

PetscErrorCode LQOAnalyzerComputeError(LQOAnalyzer an, LQOSystem rom, PetscReal *error, PetscBool *resolved)
{
  Scoped(SmallSystem) R = {0};
  bool above_limit;

  PetscFunctionBegin;
  RequireObject(an, LQOANALYZER_CLASSID);
  RequirePointer(error);
  PetscCall(AnalyzerGatherReduced(an, rom, &R));
  PetscCall(AnalyzerErrorOfSmall(an, &R, error, &above_limit));
  if (resolved) *resolved = above_limit ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
