/* The source of the figures: the Gramian or the checked surrogate, and when one hands over to the other. */
#include "admit/poles.h"
#include "analysis/impl.h"

/* A Ritz value that may be unstable is looked into once it is right to three digits. */
static const double SUSPECT_MISFIT = 1e-3;

/* Where direct samples refute the remainder, the residual is lowered this much more, up to MOST_RETRIES
   times. */
static const double RETRY_DEPTH = 1e-4;
enum { MOST_RETRIES = 3 };
enum { UNTIL_DEARER = INT_MAX - 1 }; /* as the most states: until the Gramian would be cheaper */

/* A factor that lacks FULL_REMAINDER of the norm at FULL_SHARE columns for each state will need several for
   each. Up to MOST_WHOLE_STATES the Schur form of the model is then cheaper, by six times at 1,620 states. It
   is kept if its rounding is below WHOLE_NOISE, which resolves errors of 1e-9. */
static const double FULL_REMAINDER = 0.1, FULL_SHARE = 0.25, WHOLE_NOISE = 1e-10;
enum { MOST_WHOLE_STATES = 2000 };

/* Only before any figure has been taken from the Gramian. */
static bool LacksLowRank(LQOAnalyzer an)
{
  const Gramian *P = &an->gramian;
  const Dynamics *G = an->admission.G;

  return an->source == SOURCE_USUAL && !P->samples[0].outputs && !G->index && G->n > ALWAYS_DENSE &&
         G->n <= MOST_WHOLE_STATES && P->Z.cols > FULL_SHARE * (double)G->n &&
         P->whole.remainder > FULL_REMAINDER * P->whole.norm;
}

static PetscErrorCode TryWholeModel(LQOAnalyzer an)
{
  Checked *checked = &an->checked;
  double complex suspect = NAN;

  PetscCall(AdmitStable(&an->admission, SCRUTINY_SEARCH));
  PetscCall(CheckedStartWhole(&an->admission, checked));
  if (SubspaceIsWhole(&checked->space)) PetscCall(CheckedAdvance(checked, &suspect));
  const bool good =
      checked->rounds && isnan(creal(suspect)) && checked->rounding > 0 && checked->noise <= WHOLE_NOISE;
  an->source = good ? SOURCE_SURROGATE : SOURCE_GRAMIAN;
  return good ? PETSC_SUCCESS : CheckedFree(checked);
}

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
    if (LacksLowRank(an)) PetscCall(TryWholeModel(an));
    if (AnalyzerChecks(an)) return GramianFree(P);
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

static PetscErrorCode DeepenGramian(LQOAnalyzer an, double depth)
{
  Gramian *P = &an->gramian;

  if (!P->usable) {
    PetscCall(BalanceFree(&an->balance));
    PetscCall(GramianStart(an->admission.G, P));
    an->retries = 0;
  }
  PetscCall(Advance(an, depth));
  if (AnalyzerChecks(an)) return PETSC_SUCCESS;
  const double harmless = fmax(fmax(depth, P->adi.noise), PETSC_SQRT_MACHINE_EPSILON);
  for (; an->retries < MOST_RETRIES && P->whole.misfit > harmless * P->whole.norm; an->retries++)
    PetscCall(Advance(an, RETRY_DEPTH * P->whole.remainder / P->whole.norm));
  return RequireQuiet(P, MOST_NOISE);
}

/* A pole of the surrogate that a limited norm does not cover. Over a horizon it is the surrogate's own, or
   the model's, and the work then begins again with room for it. */
static PetscErrorCode ExamineUncovered(LQOAnalyzer an, double complex suspect)
{
  const Norm *norm = &an->terms.norm;
  const Dynamics *G = an->admission.G;
  Pole pole = {.value = suspect};

  if (norm->horizon > 0) {
    if (!G->index || cabs(suspect) < G->infinite_shift) PetscCall(PoleRefine(G, suspect, &pole));
    if (!pole.unstable || NormCovers(&an->checked.norm, pole.value, 0)) return PETSC_SUCCESS;
  }
  PetscCall(CheckedFree(&an->checked));
  RequireInput(NormCovers(norm, pole.value, 0), G->comm,
               "The model has a pole at %s, and so no finite norm in this %s. Keep such poles with "
               "LQOAnalyzerSetUnstable(LQO_UNSTABLE_KEEP)%s.",
               NameOfPole(pole.value).text, norm->horizon > 0 ? "horizon" : "band",
               norm->horizon > 0 ? "" : ", add damping, or choose a band that avoids them");
  PetscCall(CheckedStart(&an->admission, NULL, &an->checked));
  CheckedAllowGrowth(&an->checked, creal(pole.value));
  return PETSC_SUCCESS;
}

/* Whether a checked surrogate may hand over to a Gramian on trial. */
static bool HasChoice(LQOAnalyzer an)
{
  return an->source == SOURCE_USUAL && !an->terms.norm.limited && an->checked.rounds &&
         !an->checked.exhausted;
}

PetscErrorCode SourceDeepenChecked(LQOAnalyzer an, double depth, double drift, int most, bool *reached)
{
  Checked *checked = &an->checked;
  const Norm *norm = &an->terms.norm;

  if (!checked->admission) PetscCall(CheckedStart(&an->admission, NULL, checked));
  for (int inquiries = 0;;) {
    double complex suspect;
    bool dearer = false;

    *reached = checked->rounds && CheckedRemainder(checked) <= depth &&
               (checked->exact || checked->drift <= fmax(drift, checked->noise));
    if (most == UNTIL_DEARER && HasChoice(an)) PetscCall(CheckedIsDearerThanAdi(checked, &dearer));
    if (*reached || checked->exhausted || dearer ||
        (checked->rounds > 1 &&
         (checked->space.states > most || SubspaceColumns(&checked->space) >= an->gramian_max_it)))
      return PETSC_SUCCESS;
    PetscCall(CheckedAdvance(checked, &suspect));
    if (isnan(creal(suspect))) continue;
    if (norm->limited) PetscCall(ExamineUncovered(an, suspect));
    else if (!inquiries++) PetscCall(AdmitStableNear(&an->admission, suspect, true));
  }
}

static void AddShare(Share part, Share *sum)
{
  sum->norm = hypot(sum->norm, part.norm), sum->remainder = hypot(sum->remainder, part.remainder);
  sum->misfit = hypot(sum->misfit, part.misfit);
}

/* The further outputs of the rest belong to the user's, and so do the terms in unstable kept poles. */
static PetscErrorCode GatherShares(LQOAnalyzer an)
{
  const Admission *admission = &an->admission;
  const Dense figures = an->checked.figures, kept = admission->G->kept_norms;
  const bool checks = AnalyzerChecks(an);

  PetscCall(PetscFree(an->shares));
  PetscCall(PetscCalloc1(admission->whole->outputs, &an->shares));
  for (int k = 0; k < (checks ? figures.rows : admission->G->outputs); k++)
    AddShare(checks ? (Share){.norm = AT(figures, k, 0), .remainder = AT(figures, k, 1)}
                    : an->gramian.shares[k],
             &an->shares[AdmitOwner(admission, k)]);
  for (int k = 0; !an->terms.norm.limited && k < kept.rows; k++)
    AddShare((Share){.norm = kept.v[k]}, &an->shares[AdmitOwner(admission, k)]);
  an->whole = (Share){0}, an->noise = checks ? an->checked.noise : an->gramian.adi.noise;
  for (int k = 0; k < admission->whole->outputs; k++) AddShare(an->shares[k], &an->whole);
  return PETSC_SUCCESS;
}

static PetscErrorCode RequireQuietSurrogate(LQOAnalyzer an, double noise, double most)
{
  PetscCheck(noise <= most, an->admission.G->comm, PETSC_ERR_CONV_FAILED,
             "The figure is withheld: two projections of the model differ by %.0e of the norm. The model is "
             "too ill-conditioned for double precision.",
             noise);
  return PETSC_SUCCESS;
}

PetscErrorCode SourceTryGramian(LQOAnalyzer an, double depth)
{
  Failure failure;

  if (an->source != SOURCE_GRAMIAN_ON_TRIAL) return DeepenGramian(an, depth);
  CallCaught(&failure, DeepenGramian(an, depth));
  if (!failure.code) CallCaught(&failure, RequireQuiet(&an->gramian, MOST_NOISE_OF_NORM));
  if (failure.code != PETSC_ERR_CONV_FAILED) return FailureRethrow(PETSC_COMM_SELF, &failure);
  an->source = SOURCE_SURROGATE;
  return GramianFree(&an->gramian);
}

PetscErrorCode SourceDeepen(LQOAnalyzer an, double depth, double drift)
{
  bool reached = false;

  do {
    if (AnalyzerChecks(an)) {
      PetscCall(SourceDeepenChecked(an, depth, drift, UNTIL_DEARER, &reached));
      PetscCheck(
          reached || !an->terms.norm.limited, an->admission.G->comm, PETSC_ERR_CONV_FAILED,
          "The surrogate did not converge in %d columns: it still changes by %.0e. Narrow the band or the "
          "horizon, or raise LQOAnalyzerSetMemoryBudget() or LQOAnalyzerSetGramianTolerances(max_it).",
          SubspaceColumns(&an->checked.space), CheckedRemainder(&an->checked));
      if (!reached) an->source = HasChoice(an) ? SOURCE_GRAMIAN_ON_TRIAL : SOURCE_GRAMIAN;
    }
    PetscCall(reached ? RequireQuietSurrogate(an, an->checked.noise, MOST_NOISE)
                      : SourceTryGramian(an, isfinite(drift) ? 0.1 * sqrt(drift) : depth));
  } while (!reached && AnalyzerChecks(an));
  return GatherShares(an);
}

PetscErrorCode SourceRequireQuiet(LQOAnalyzer an, double most)
{
  return AnalyzerChecks(an) ? RequireQuietSurrogate(an, fmax(an->checked.rounding, an->checked.drift), most)
                            : RequireQuiet(&an->gramian, most);
}
