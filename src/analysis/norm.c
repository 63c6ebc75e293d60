/* The H2 norm, and the Gramian to the depth that a question needs. */
#include "analysis/impl.h"

/* A Ritz value that may be unstable is looked into once it is right to three digits. */
static const double SUSPECT_MISFIT = 1e-3;

/* With more relative noise than this, no figure is given at all, and no norm, which is read to more digits.
 */
static const double MOST_NOISE = 1e-4, MOST_NOISE_OF_NORM = 1e-6;

/* Where direct samples refute the remainder, the residual is lowered this much more, up to MOST_RETRIES
 * times. */
static const double RETRY_DEPTH = 1e-4;
enum { MOST_RETRIES = 3 };

static PetscErrorCode ReportNoConvergence(LQOAnalyzer an)
{
  const Gramian *P = &an->gramian;

  PetscCall(AdmitStable(&an->admission, SCRUTINY_SEARCH));
  SETERRQ(an->admission.model->comm, PETSC_ERR_CONV_FAILED,
          "The Gramian iteration did not converge in %d steps: its relative residual is still %.1e. Raise "
          "LQOAnalyzerSetGramianTolerances(max_it). A model with almost no damping needs several steps for "
          "each pole.",
          P->adi.basis.steps, P->adi.residual / AT(P->history, P->outputs.outputs, 0));
}

static PetscErrorCode Advance(LQOAnalyzer an, double depth)
{
  Gramian *P = &an->gramian;
  double complex suspect;

  while (!(P->whole.remainder <= depth * P->whole.norm)) {
    const PetscInt steps_left = an->gramian_max_it - P->adi.basis.steps;
    if (steps_left <= 0) return ReportNoConvergence(an);
    PetscCall(GramianAdvance(P, (int)PetscMin(steps_left, BATCH_LIMIT)));
    if (AdiTakeSuspect(&P->adi, SUSPECT_MISFIT, &suspect))
      PetscCall(AdmitStableNear(&an->admission, suspect, true));
  }
  PetscCall(AdmitStable(&an->admission, SCRUTINY_SEARCH)); /* for the poles that the inputs do not reach */
  return GramianVerify(P);
}

static PetscErrorCode RequireQuiet(const Gramian *P, double most)
{
  PetscCheck(P->adi.noise <= most, P->adi.G->comm, PETSC_ERR_CONV_FAILED,
             "The Gramian iteration did not converge: its shifted solves are only good to %.0e. Use a more "
             "accurate solver, or check whether a pole lies next to the imaginary axis.",
             P->adi.noise);
  PetscCheck(
      P->whole.misfit <= most * P->whole.norm, P->adi.G->comm, PETSC_ERR_CONV_FAILED,
      "The figure is withheld: the Gramian and direct samples of the response differ by %.0e of the norm. "
      "The model is too ill-conditioned for double precision, or its solver is not accurate.",
      P->whole.misfit / P->whole.norm);
  return PETSC_SUCCESS;
}

PetscErrorCode AnalyzerDeepen(LQOAnalyzer an, double depth)
{
  Gramian *P = &an->gramian;

  PetscCall(AnalyzerPrepare(an, NULL));
  PetscCall(AdmitStable(&an->admission, SCRUTINY_SCREEN));
  if (!P->usable) {
    PetscCall(BalanceFree(&an->balance));
    PetscCall(GramianStart(an->admission.G, P));
    an->retries = 0;
  }
  PetscCall(Advance(an, depth));
  const double harmless = fmax(fmax(depth, P->adi.noise), PETSC_SQRT_MACHINE_EPSILON);
  for (; an->retries < MOST_RETRIES && P->whole.misfit > harmless * P->whole.norm; an->retries++)
    PetscCall(Advance(an, RETRY_DEPTH * P->whole.remainder / P->whole.norm));
  return RequireQuiet(P, MOST_NOISE);
}

PetscErrorCode LQOAnalyzerComputeNorm(LQOAnalyzer an, PetscReal *norm)
{
  PetscFunctionBegin;
  RequireObject(an, LQOANALYZER_CLASSID);
  RequirePointer(norm);
  PetscCall(AnalyzerDeepen(an, 0.1 * sqrt(an->gramian_tol))); /* the remainder adds only its square */
  PetscCall(RequireQuiet(&an->gramian, fmax(MOST_NOISE_OF_NORM, an->gramian_tol)));
  *norm = an->gramian.whole.norm;
  PetscFunctionReturn(PETSC_SUCCESS);
}
