/* The verdict on stability, and the refusal of a model that has no H2 norm. */
#include "analysis/impl.h"
#include "analysis/poles.h"
#include "analysis/structure.h"

enum {
  ALWAYS_DENSE = 500, /* states up to which every pole is always computed */
  SHORT_SEARCH = 40,
  LONG_SEARCH = 160,
  MOST_DOUBTS = 4
};

/* Of the largest pole: the dense eigensolver does not settle the side of a pole this near the axis. */
static const double DOUBTFUL = 1e-12;

static const char *const verdict_words[] = {
    [LQO_STABILITY_NOT_VERIFIED] = "not verified",
    [LQO_STABILITY_PROVED] = "proved",
    [LQO_STABILITY_DISPROVED] = "disproved",
    [LQO_STABILITY_SINGULAR_E] = "not defined",
};

static bool IsOpen(const Findings *found)
{
  return found->stability.verdict == LQO_STABILITY_NOT_VERIFIED;
}

static void Conclude(Findings *found, LQOStabilityVerdict verdict, const char *ground,
                     const double complex *pole)
{
  LQOStability *result = &found->stability;

  *result = (LQOStability){.verdict = verdict, .has_pole = pole ? PETSC_TRUE : PETSC_FALSE};
  if (pole) {
    result->pole_re = creal(*pole);
    result->pole_im = fabs(cimag(*pole));
  }
  (void)snprintf(result->summary, sizeof result->summary, "%s: %s%s", verdict_words[verdict], ground,
                 pole ? NameOfPole(*pole).text : "");
}

static void ConcludeFromPole(Findings *found, Pole pole)
{
  if (pole.unstable)
    Conclude(found, LQO_STABILITY_DISPROVED, "the model is unstable, with a pole at ", &pole.value);
}

static PetscErrorCode ComputePoles(Findings *found)
{
  Scoped(SmallSystem) S = {0};

  if (found->poles.rows) return PETSC_SUCCESS;
  PetscCall(ModelGatherDynamics(found->G, &S));
  return SmallPoles(found->G->comm, &S, &found->poles);
}

static PetscErrorCode JudgeAllPoles(LQOAnalyzer an)
{
  Findings *found = &an->found;

  PetscCall(ComputePoles(found));
  const Dense poles = found->poles;
  if (poles.rows == 0) {
    Conclude(found, LQO_STABILITY_SINGULAR_E, "E is singular", NULL);
    return PETSC_SUCCESS;
  }
  const double band = DOUBTFUL * DenseNorm(poles);
  double complex rightmost = CMPLX(AT(poles, 0, 0), AT(poles, 0, 1));
  for (int i = 0; i < PetscMin(poles.rows, MOST_DOUBTS) && AT(poles, i, 0) >= -band && IsOpen(found); i++) {
    const double complex value = CMPLX(AT(poles, i, 0), AT(poles, i, 1));
    Pole pole = {0};

    if (creal(value) <= band) PetscCall(PoleRefine(found->G, an->solver, value, &pole));
    if (!pole.converged) pole = (Pole){.unstable = true, .value = value};
    if (i == 0) rightmost = pole.value;
    ConcludeFromPole(found, pole);
  }
  if (IsOpen(found)) Conclude(found, LQO_STABILITY_PROVED, "the rightmost of all poles is ", &rightmost);
  return PETSC_SUCCESS;
}

static PetscErrorCode Search(LQOAnalyzer an, int steps)
{
  Pole pole;

  PetscCall(PoleSearch(an->found.G, an->solver, steps, &pole));
  ConcludeFromPole(&an->found, pole);
  return PETSC_SUCCESS;
}

static PetscErrorCode Screen(LQOAnalyzer an)
{
  const Model *G = an->found.G;
  RowFacts E, A;
  bool singular;

  Conclude(&an->found, LQO_STABILITY_NOT_VERIFIED, "no proof applies, and no unstable pole was found", NULL);
  PetscCall(SurveyRows(G, G->E, &E));
  PetscCall(MassIsSingular(G, an->solver, E, &singular));
  if (singular) {
    Conclude(&an->found, LQO_STABILITY_SINGULAR_E, "E is singular", NULL);
    return PETSC_SUCCESS;
  }
  if (G->n <= ALWAYS_DENSE) return JudgeAllPoles(an);
  PetscCall(SurveyRows(G, G->A, &A));
  const bool feeds_itself = E.positive && A.assembled && !A.nonpositive; /* some state, taken alone, grows */
  return feeds_itself ? Search(an, SHORT_SEARCH) : PETSC_SUCCESS;
}

static PetscErrorCode Examine(LQOAnalyzer an, Scrutiny scrutiny)
{
  Findings *found = &an->found;
  bool proved = false;

  PetscCall(IsDiagonallyStable(found->G, an->solver, &proved));
  if (proved) {
    Conclude(found, LQO_STABILITY_PROVED,
             "E is diagonal and positive, and -A is diagonally dominant when scaled", NULL);
    return PETSC_SUCCESS;
  }
  if (scrutiny < SCRUTINY_PROOF) return Search(an, SHORT_SEARCH);
  PetscCall(IsDissipative(found->G, an->solver, &proved));
  if (!proved) return found->G->n <= MOST_DIAGONALIZED_STATES ? JudgeAllPoles(an) : Search(an, LONG_SEARCH);
  Conclude(found, LQO_STABILITY_PROVED, "E and -(A + A') are definite, with the same sign", NULL);
  return PETSC_SUCCESS;
}

static PetscErrorCode Assess(LQOAnalyzer an, Scrutiny scrutiny)
{
  Findings *found = &an->found;

  PetscCall(AnalyzerPrepare(an, NULL, NULL));
  if (found->scrutiny >= scrutiny) return PETSC_SUCCESS;
  LogScope(EVENT_STABILITY);
  if (found->scrutiny == SCRUTINY_NONE && IsOpen(found)) PetscCall(Screen(an));
  if (scrutiny > SCRUTINY_SCREEN && IsOpen(found)) PetscCall(Examine(an, scrutiny));
  found->scrutiny = scrutiny;
  return PETSC_SUCCESS;
}

static PetscErrorCode RefuseIfDisproved(const Findings *found)
{
  const LQOStability *result = &found->stability;

  RequireInput(result->verdict != LQO_STABILITY_SINGULAR_E, found->G->comm,
               "E is singular, so the model has algebraic equations. Eliminate them first: lqo needs a "
               "nonsingular E.");
  RequireInput(result->verdict != LQO_STABILITY_DISPROVED, found->G->comm,
               "The model is unstable: it has a pole at %s, and so no H2 norm. Check the sign of A, or split "
               "off the unstable part first.",
               NameOfPole(CMPLX(result->pole_re, result->pole_im)).text);
  return PETSC_SUCCESS;
}

PetscErrorCode AnalyzerRequireStable(LQOAnalyzer an, Scrutiny scrutiny)
{
  PetscCall(Assess(an, scrutiny));
  return RefuseIfDisproved(&an->found);
}

PetscErrorCode AnalyzerScreen(LQOAnalyzer an)
{
  return AnalyzerRequireStable(an, SCRUTINY_SCREEN);
}

PetscErrorCode AnalyzerRefuseUnstable(LQOAnalyzer an)
{
  return AnalyzerRequireStable(an, SCRUTINY_SEARCH);
}

typedef PetscErrorCode PoleFinder(const Model *G, ShiftSolver solver, double complex guess, Pole *pole);

static PetscErrorCode RefuseIfFound(LQOAnalyzer an, PoleFinder *find, double complex guess)
{
  Pole pole;

  PetscCall(AnalyzerScreen(an));
  if (!IsOpen(&an->found)) return PETSC_SUCCESS;
  LogScope(EVENT_STABILITY);
  PetscCall(find(an->found.G, an->solver, guess, &pole));
  ConcludeFromPole(&an->found, pole);
  return RefuseIfDisproved(&an->found);
}

PetscErrorCode AnalyzerRefuseUnstableAt(LQOAnalyzer an, double complex guess)
{
  return RefuseIfFound(an, PoleRefine, guess);
}

PetscErrorCode AnalyzerRefuseUnstableNear(LQOAnalyzer an, double complex guess)
{
  return RefuseIfFound(an, PoleSearchNear, guess);
}

PetscErrorCode LQOAnalyzerComputeStability(LQOAnalyzer an, LQOStability *stability)
{
  PetscFunctionBegin;
  RequireObject(an, LQOANALYZER_CLASSID);
  RequirePointer(stability);
  PetscCall(Assess(an, SCRUTINY_PROOF));
  *stability = an->found.stability;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOAnalyzerComputePoles(LQOAnalyzer an, PetscInt *count, const PetscReal *re[],
                                       const PetscReal *im[])
{
  PetscFunctionBegin;
  RequireObject(an, LQOANALYZER_CLASSID);
  RequirePointer(count);
  Findings *found = &an->found;
  PetscCall(Assess(an, SCRUTINY_SCREEN));
  if (found->stability.verdict == LQO_STABILITY_SINGULAR_E) PetscCall(RefuseIfDisproved(found));
  if (found->G->n <= MOST_DIAGONALIZED_STATES) PetscCall(ComputePoles(found));
  *count = found->poles.rows;
  if (re) *re = *count ? &AT(found->poles, 0, 0) : NULL;
  if (im) *im = *count ? &AT(found->poles, 0, 1) : NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}
