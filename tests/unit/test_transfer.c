/* The transfer functions and the frequency range against a dense complex solve and known poles. */
#include "analysis/analyzer.h"
#include "dense/lapack.h"
#include "support/harness.h"
#include "support/random.h"
#include <lqo.h>

enum { N = 14, M = 2, P = 3, POINTS = 9 };

static const RandomSpec spec = {.seed = 5, .states = N, .inputs = M, .outputs = P};

/* X[j] is the state for input j. */
static void States(const SmallSystem *S, double complex s, double complex X[M][N])
{
  double complex K[N][N];
  int pivots[N], info = 0;

  for (int i = 0; i < N; i++) {
    for (int j = 0; j < N; j++) K[j][i] = s * AT(S->E, i, j) - AT(S->A, i, j);
    for (int j = 0; j < M; j++) X[j][i] = AT(S->B, i, j);
  }
  LAPACK(zgetrf, INT_ARG(N), INT_ARG(N), K[0], INT_ARG(N), pivots, &info);
  assert_int_equal(info, 0);
  LAPACK(zgetrs, "N", INT_ARG(N), INT_ARG(M), K[0], INT_ARG(N), pivots, X[0], INT_ARG(N), &info);
}

static void CheckLinear(const SmallSystem *S, double complex s, const PetscComplex g1[])
{
  double complex X[M][N];

  States(S, s, X);
  for (int entry = 0; entry < P * M; entry++) {
    double complex expected = 0;
    for (int i = 0; i < N; i++) expected += AT(S->C, entry / M, i) * X[entry % M][i];
    ASSERT_BELOW(cabs(g1[entry] - expected), 1e-10 * cabs(expected));
  }
}

static void CheckQuadratic(const SmallSystem *S, double complex s1, double complex s2,
                           const PetscComplex g2[])
{
  double complex X1[M][N], X2[M][N];

  States(S, s1, X1);
  States(S, s2, X2);
  for (int entry = 0; entry < P * M * M; entry++) {
    double complex expected = 0;
    for (int a = 0; a < N; a++)
      for (int b = 0; b < N; b++)
        expected += X1[entry / M % M][a] * AT(S->M[entry / M / M], a, b) * X2[entry % M][b];
    ASSERT_BELOW(cabs(g2[entry] - expected), 1e-10 * cabs(expected));
  }
}

static PetscErrorCode Analyze(LQOSystem sys, LQOAnalyzer *an)
{
  PetscCall(LQOAnalyzerCreate(PETSC_COMM_WORLD, an));
  return LQOAnalyzerSetSystem(*an, sys);
}

TEST(AnyComplexPointsGiveTheDenseValues)
{
  const PetscComplex s[POINTS] = {0, 2, 3 * I, -3 * I, 1 - 40 * I, -0.2 + I, 3 * I, 1e4, -0.1};
  Scoped(LQOSystem) sys = NULL;
  Scoped(LQOAnalyzer) an = NULL;
  Scoped(SmallSystem) S = {0};
  PetscComplex g1[POINTS][P * M], g2[POINTS][P * M * M];

  PetscCall(RandomSystem(PETSC_COMM_WORLD, spec, &sys));
  PetscCall(RandomSmallSystem(spec, &S));
  PetscCall(Analyze(sys, &an));
  PetscCall(LQOAnalyzerEvaluateLinear(an, POINTS, s, (PetscComplex *)g1));
  PetscCall(LQOAnalyzerEvaluateQuadratic(an, POINTS - 1, s, s + 1, (PetscComplex *)g2));
  for (int i = 0; i < POINTS; i++) CheckLinear(&S, s[i], g1[i]);
  for (int i = 0; i + 1 < POINTS; i++) CheckQuadratic(&S, s[i], s[i + 1], g2[i]);
  ASSERT_REFUSED(LQOAnalyzerEvaluateLinear(an, 1, (PetscComplex[]){INFINITY}, g1[0]), "not finite");
  return PETSC_SUCCESS;
}

TEST(AFrequencyCostsOneFactorization)
{
  const PetscReal omega[POINTS] = {0, 0.1, -1, 2, 5, 10, 30, 100, 1e4};
  Scoped(LQOSystem) sys = NULL;
  Scoped(LQOAnalyzer) an = NULL;
  Scoped(SmallSystem) S = {0};
  PetscComplex g1[POINTS][P * M], doubled[POINTS][P * M * M], steady[POINTS][P * M * M];
  const LQOFrequencyResponse response = {(PetscComplex *)g1, (PetscComplex *)doubled, (PetscComplex *)steady};
  PetscInt factorizations;

  PetscCall(RandomSystem(PETSC_COMM_WORLD, spec, &sys));
  PetscCall(RandomSmallSystem(spec, &S));
  PetscCall(Analyze(sys, &an));
  PetscCall(LQOAnalyzerComputeFrequencyResponse(an, POINTS, omega, response));
  for (int i = 0; i < POINTS; i++) {
    CheckLinear(&S, I * omega[i], g1[i]);
    CheckQuadratic(&S, I * omega[i], I * omega[i], doubled[i]);
    CheckQuadratic(&S, -I * omega[i], I * omega[i], steady[i]);
  }
  PetscCall(LQOAnalyzerGetSolverCost(an, &factorizations, NULL));
  assert_int_equal(factorizations, POINTS);
  return PETSC_SUCCESS;
}

/* Without advection, the poles on n cells are -4 n^2 sin^2((2k - 1) pi / (4n + 2)): from -2.4 to -4 n^2. */
TEST(TheRangeEnclosesComputedAndEstimatedPoles)
{
  const PetscInt sizes[] = {20, 2000};
  const double expected[] = {1e4, 1e8};

  for (int c = 0; c < 2; c++) {
    Scoped(LQOSystem) sys = NULL;
    Scoped(LQOAnalyzer) an = NULL;
    PetscReal low, high;
    PetscCall(LQOSystemCreateAdvectionDiffusion(PETSC_COMM_WORLD, sizes[c], 1, 0, &sys));
    PetscCall(Analyze(sys, &an));
    PetscCall(LQOAnalyzerComputeFrequencyRange(an, &low, &high));
    ASSERT_CLOSE(low, 0.1, 1e-14);
    ASSERT_CLOSE(high, expected[c], 1e-14);
  }
  return PETSC_SUCCESS;
}

TEST_MAIN(cmocka_unit_test(AnyComplexPointsGiveTheDenseValues),
          cmocka_unit_test(AFrequencyCostsOneFactorization),
          cmocka_unit_test(TheRangeEnclosesComputedAndEstimatedPoles))
