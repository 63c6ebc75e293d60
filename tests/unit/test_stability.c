/* Stability and a singular E, on models that are too large for all their poles to be computed. */
#include "support/analysis.h"
#include "support/harness.h"

enum { N = 1600 };

/* Has the poles -4 sin^2(k pi / (2 N + 2)). */
static double Heat(PetscInt i, PetscInt j)
{
  return i == j ? -2 : 1;
}

static double Insulated(PetscInt i, PetscInt j)
{
  return Heat(i, j) + (i == j && (i == 0 || i == N - 1));
}

static double Mass(PetscInt i, PetscInt j)
{
  return i == j ? 2 : 1;
}

/* A lopsided scaling of a matrix whose rows add up to zero, with a rounding error in each. */
static double SingularMass(PetscInt i, PetscInt j)
{
  const double left = i > 0 ? sqrt((double)i) : 0, right = i < N - 1 ? sqrt((double)i + 1) : 0;
  return pow(10, (double)(i % 7 - j % 5)) * (j < i ? -left : j > i ? -right : left + right);
}

static double ScaledMass(PetscInt i, PetscInt j)
{
  return pow(10, (double)(3 * (i % 7) - 4 * (j % 5))) * (i == j ? 0 : 1);
}

/* Blocks [0 1; -k^2 -k], which no proof covers. */
static double Oscillators(PetscInt i, PetscInt j)
{
  const double k = 1 + floor((double)i / 2) / 100;
  if (i / 2 != j / 2) return 0;
  return i % 2 == 0 ? (double)(j - i) : j < i ? -k * k : -k;
}

static double Undamped(PetscInt i, PetscInt j)
{
  return i == j ? 0 : Oscillators(i, j);
}

/* The last two states have the poles 0.5 +- 40i, behind a negative diagonal of A and E. */
static double Flutter(PetscInt i, PetscInt j)
{
  if (i < N - 2 && j < N - 2) return Heat(i, j);
  if (i < N - 2 || j < N - 2) return 0;
  return i == j ? -0.5 : 40 * (double)(j - i);
}

static double FlutterMass(PetscInt i, PetscInt j)
{
  return i != j ? 0 : i < N - 2 ? 1 : -1;
}

static double Runaway(PetscInt i, PetscInt j)
{
  return i < N - 1 && j < N - 1 ? Heat(i, j) : 0.125 * (i == j);
}

/* The first shift of a search is the model's rate, and so hits this pole. */
static double Growth(PetscInt i, PetscInt j)
{
  return 0.125 * (i == j);
}

typedef double Entries(PetscInt i, PetscInt j);

static PetscErrorCode Analyze(Entries *mass, Entries *dynamics, int reached, LQOAnalyzer *an)
{
  Scoped(Mat) E = NULL, A = NULL;

  if (mass) PetscCall(Tridiagonal(N, mass, &E));
  PetscCall(Tridiagonal(N, dynamics, &A));
  return AnalyzerOfPencil(E, A, reached, an);
}

static PetscErrorCode Screen(LQOAnalyzer an)
{
  Admission *admission;

  PetscCall(AnalyzerPrepare(an, &admission));
  return AdmitStable(admission, SCRUTINY_SCREEN);
}

static PetscErrorCode LookNear(LQOAnalyzer an, double complex guess)
{
  Admission *admission;

  PetscCall(AnalyzerPrepare(an, &admission));
  return AdmitStableNear(admission, guess, false);
}

static PetscErrorCode AssertVerdict(Entries *mass, Entries *dynamics, LQOStabilityVerdict verdict,
                                    const char *words)
{
  Scoped(LQOAnalyzer) an = NULL;
  LQOStability found;

  PetscCall(Analyze(mass, dynamics, 1, &an));
  PetscCall(LQOAnalyzerComputeStability(an, &found));
  if (found.verdict != verdict || !strstr(found.summary, words)) fail_msg("%s", found.summary);
  return PETSC_SUCCESS;
}

TEST(EachKindOfModelGetsItsVerdict)
{
  PetscCall(AssertVerdict(NULL, Heat, LQO_STABILITY_PROVED, "dominant"));
  PetscCall(AssertVerdict(Mass, Heat, LQO_STABILITY_PROVED, "definite"));
  PetscCall(AssertVerdict(NULL, Oscillators, LQO_STABILITY_NOT_VERIFIED, "not verified"));
  PetscCall(AssertVerdict(NULL, Insulated, LQO_STABILITY_DISPROVED, "pole at 0"));
  PetscCall(AssertVerdict(Mass, Insulated, LQO_STABILITY_DISPROVED, "pole at 0"));
  PetscCall(AssertVerdict(NULL, Undamped, LQO_STABILITY_DISPROVED, "pole at 0 +- "));
  PetscCall(AssertVerdict(NULL, Growth, LQO_STABILITY_DISPROVED, "pole at 0.125"));
  PetscCall(AssertVerdict(FlutterMass, Flutter, LQO_STABILITY_DISPROVED, "pole at 0.5 +- 40i"));
  PetscCall(AssertVerdict(SingularMass, Heat, LQO_STABILITY_NOT_VERIFIED, "algebraic equations"));
  return AssertVerdict(SingularMass, SingularMass, LQO_STABILITY_SINGULAR_E, "singular at every shift");
}

TEST(TheScreenFactorsOnlyWhenNothingElseDecides)
{
  Scoped(LQOAnalyzer) an = NULL;
  PetscInt factorizations;

  PetscCall(Analyze(NULL, Heat, 1, &an));
  PetscCall(Screen(an));
  PetscCall(LQOAnalyzerGetSolverCost(an, &factorizations, NULL));
  /* At the shift 0, for the units, and meanwhile in a second rank group. */
  assert_int_equal(factorizations, CommSize(WORLD) > 1 ? 2 : 1);
  PetscCall(Analyze(ScaledMass, Heat, 1, &an));
  ASSERT_OK(Screen(an));
  PetscCall(Analyze(SingularMass, Heat, 1, &an));
  ASSERT_REFUSED(Screen(an), "E is singular");
  PetscCall(Analyze(NULL, Runaway, 1, &an));
  ASSERT_REFUSED(Screen(an), "pole at 0.125");
  return PETSC_SUCCESS;
}

TEST(AnUnstableModelHasNoNormWhetherOrNotTheInputReachesThePole)
{
  Scoped(LQOAnalyzer) an = NULL;
  double norm;

  for (int reached = 1; reached <= N; reached += N - 1) {
    PetscCall(Analyze(FlutterMass, Flutter, reached, &an));
    ASSERT_REFUSED(LQOAnalyzerComputeNorm(an, &norm), "pole at 0.5 +- 40i");
  }
  PetscCall(Analyze(NULL, Insulated, 1, &an));
  ASSERT_REFUSED(LQOAnalyzerComputeNorm(an, &norm), "unstable");
  PetscCall(Analyze(NULL, Undamped, N, &an));
  ASSERT_REFUSED(LQOAnalyzerComputeNorm(an, &norm), "unstable");
  return PETSC_SUCCESS;
}

TEST(AGuessLeadsToTheUnstablePoleIfThereIsOne)
{
  Scoped(LQOAnalyzer) an = NULL;

  PetscCall(Analyze(NULL, Oscillators, 1, &an));
  ASSERT_OK(LookNear(an, CMPLX(0.1, 2)));
  PetscCall(Analyze(FlutterMass, Flutter, 1, &an));
  ASSERT_REFUSED(LookNear(an, CMPLX(0.8, 39)), "pole at 0.5 +- 40i");
  return PETSC_SUCCESS;
}

TEST(ASmallModelHasAllItsPoles)
{
  Scoped(LQOAnalyzer) an = NULL;
  Scoped(Mat) A = NULL;
  const PetscReal *re, *im;
  LQOStability found;
  PetscInt count;

  PetscCall(Tridiagonal(9, Heat, &A));
  PetscCall(AnalyzerOfPencil(NULL, A, 1, &an));
  PetscCall(LQOAnalyzerComputePoles(an, &count, &re, &im));
  assert_int_equal(count, 9);
  for (int k = 0; k < 9; k++)
    ASSERT_CLOSE(re[k] + fabs(im[k]), -4 * pow(sin((k + 1) * PETSC_PI / 20), 2), 1e-12);
  PetscCall(LQOAnalyzerComputeStability(an, &found));
  assert_true(found.verdict == LQO_STABILITY_PROVED && found.pole_re == re[0]);
  PetscCall(MatShift(A, 4 * pow(sin(PETSC_PI / 20), 2) - 4e-16));
  ASSERT_REFUSED(Screen(an), "pole at 0,");
  return PETSC_SUCCESS;
}

static double Stiff(PetscInt i, PetscInt j)
{
  return i == j ? -pow(10, (double)(4 * i - 8)) : 0;
}

TEST(ASlowPoleOfAStiffModelIsStable)
{
  Scoped(LQOAnalyzer) an = NULL;
  Scoped(Mat) A = NULL;
  LQOStability found;

  PetscCall(Tridiagonal(5, Stiff, &A));
  PetscCall(AnalyzerOfPencil(NULL, A, 5, &an));
  PetscCall(LQOAnalyzerComputeStability(an, &found));
  assert_true(found.verdict == LQO_STABILITY_PROVED);
  ASSERT_CLOSE(found.pole_re, -1e-8, 1e-10);
  return PETSC_SUCCESS;
}

TEST_MAIN(cmocka_unit_test(EachKindOfModelGetsItsVerdict),
          cmocka_unit_test(TheScreenFactorsOnlyWhenNothingElseDecides),
          cmocka_unit_test(AnUnstableModelHasNoNormWhetherOrNotTheInputReachesThePole),
          cmocka_unit_test(AGuessLeadsToTheUnstablePoleIfThereIsOne),
          cmocka_unit_test(ASmallModelHasAllItsPoles), cmocka_unit_test(ASlowPoleOfAStiffModelIsStable))
