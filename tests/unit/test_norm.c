/* The H2 norm and the H2 error. */
#include "support/analysis.h"
#include "support/harness.h"
#include <lqo/models.h>

static RandomSpec Variant(int seed, int states)
{
  return (RandomSpec){.seed = (uint64_t)seed,
                      .states = states,
                      .inputs = 1 + seed % 3,
                      .outputs = 1 + seed % 2,
                      .identity_mass = seed % 4 == 1,
                      .symmetric = seed % 4 == 2,
                      .no_linear = seed % 5 == 3,
                      .no_quadratic = seed % 5 == 4};
}

/* Multiplies every output by 1 + error, which is then the relative error. */
static PetscErrorCode Detuned(const SmallSystem *S, double error, SmallSystem *R)
{
  PetscCall(SmallClone(S, R));
  DenseScale(R->C, 1 + error);
  for (int k = 0; k < R->outputs; k++) DenseScale(R->M[k], 1 + error);
  return PETSC_SUCCESS;
}

static PetscErrorCode AssertDetunedErrors(LQOAnalyzer an, const SmallSystem *S)
{
  static const double errors[] = {0.5, 1e-4, 1e-9};
  Scoped(SmallSystem) R = {0};
  double error;
  bool resolved;

  for (int i = 0; i < 3; i++) {
    PetscCall(Detuned(S, errors[i], &R));
    PetscCall(AnalyzerErrorOfSmall(an, &R, &error, &resolved));
    assert_true(resolved);
    ASSERT_CLOSE(error, errors[i], 0.01);
  }
  return PETSC_SUCCESS;
}

TEST(RandomSystemsHaveTheirDenseNormsAndErrors)
{
  for (int seed = 0; seed < 8; seed++) {
    const RandomSpec spec = Variant(seed, 1 + 2 * seed);
    Scoped(SmallSystem) S = {0};
    Scoped(LQOSystem) sys = NULL;
    Scoped(LQOAnalyzer) an = NULL;
    double norm, expected;

    PetscCall(RandomSmallSystem(spec, &S));
    PetscCall(RandomSystem(PETSC_COMM_WORLD, spec, &sys));
    PetscCall(AnalyzerOf(sys, &an));
    PetscCall(LQOAnalyzerComputeNorm(an, &norm));
    PetscCall(KroneckerNorm(&S, &expected));
    ASSERT_CLOSE(norm, expected, 1e-10);
    PetscCall(AssertDetunedErrors(an, &S));
  }
  return PETSC_SUCCESS;
}

/* x' = -rate x + u, y = weight x, one state for each rate. */
static PetscErrorCode Diagonal(int n, const double rates[], const double weights[], SmallSystem *S)
{
  PetscCall(SmallCreate(1, S));
  PetscCall(DenseZeros(n, n, &S->A));
  PetscCall(DenseZeros(n, 1, &S->B));
  PetscCall(DenseZeros(1, n, &S->C));
  for (int i = 0; i < n; i++) {
    AT(S->A, i, i) = -rates[i];
    AT(S->B, i, 0) = 1;
    AT(S->C, 0, i) = weights[i];
  }
  return PETSC_SUCCESS;
}

TEST(AReducedPoleFarFromAllShiftsCounts)
{
  Scoped(SmallSystem) S = {0}, R = {0};
  Scoped(LQOAnalyzer) an = NULL;
  double error;

  PetscCall(Diagonal(1, (double[]){1}, (double[]){1}, &S));
  PetscCall(Diagonal(2, (double[]){1, 1e-8}, (double[]){1, 1e-9}, &R));
  PetscCall(AnalyzerOfSmall(&S, &an));
  PetscCall(AnalyzerErrorOfSmall(an, &R, &error, NULL));
  ASSERT_CLOSE(error, 1e-9 / sqrt(1e-8), 0.01);
  AT(R.A, 1, 1) = 1e-8;
  PetscCall(AnalyzerErrorOfSmall(an, &R, &error, NULL));
  assert_true(isinf(error));
  return PETSC_SUCCESS;
}

TEST(ADiscretizedModelHasItsKnownErrors)
{
  Scoped(LQOSystem) sys = NULL;
  Scoped(LQOAnalyzer) an = NULL;
  Scoped(SmallSystem) S = {0};
  Admission *admission;

  PetscCall(LQOSystemCreateAdvectionDiffusion(PETSC_COMM_WORLD, 100, 1, 1, &sys));
  PetscCall(AnalyzerOf(sys, &an));
  PetscCall(AnalyzerPrepare(an, &admission));
  PetscCall(ModelGather(admission->model, &S));
  return AssertDetunedErrors(an, &S);
}

/* Gives each state and each equation units of its own, up to 10^decades apart from the old ones. */
static PetscErrorCode Rescale(uint64_t seed, double decades, SmallSystem *S)
{
  const int n = S->A.rows;
  Scoped(Dense) V = {0}, W = {0};

  PetscCall(DenseZeros(n, n, &V));
  PetscCall(DenseZeros(n, n, &W));
  for (int i = 0; i < n; i++) {
    AT(V, i, i) = pow(10, decades * RandomNumber(&seed));
    AT(W, i, i) = pow(10, decades * RandomNumber(&seed));
  }
  return SmallProject(S, V, W, S);
}

TEST(UnitsOfStatesAndEquationsChangeNothing)
{
  for (int seed = 0; seed < 4; seed++) {
    Scoped(SmallSystem) S = {0}, scaled = {0};
    Scoped(LQOAnalyzer) an = NULL;
    double norm, expected;

    PetscCall(RandomSmallSystem(Variant(seed, 14), &S));
    PetscCall(SmallClone(&S, &scaled));
    PetscCall(Rescale((uint64_t)seed, 6, &scaled));
    PetscCall(AnalyzerOfSmall(&scaled, &an));
    PetscCall(LQOAnalyzerComputeNorm(an, &norm));
    PetscCall(KroneckerNorm(&S, &expected));
    ASSERT_CLOSE(norm, expected, 1e-9);
    PetscCall(AssertDetunedErrors(an, &S));
  }
  return PETSC_SUCCESS;
}

TEST(AStateThatTheInputBarelyReachesMayDominateTheOutput)
{
  for (int by_equation = 0; by_equation < 2; by_equation++) {
    Scoped(SmallSystem) S = {0};
    Scoped(LQOAnalyzer) an = NULL;
    double norm;

    PetscCall(Diagonal(2, (double[]){1, 1e-4}, (double[]){1, by_equation ? 1 : 1e20}, &S));
    PetscCall(DenseIdentity(2, &S.E));
    AT(S.B, 1, 0) = 1e-20;
    AT(S.E, 1, 1) = by_equation ? 1e-20 : 1;
    AT(S.A, 1, 1) *= AT(S.E, 1, 1);
    PetscCall(AnalyzerOfSmall(&S, &an));
    PetscCall(LQOAnalyzerComputeNorm(an, &norm));
    ASSERT_CLOSE(norm, sqrt(0.5 + 2 / (1 + 1e-4) + 0.5e4), 1e-10);
  }
  return PETSC_SUCCESS;
}

TEST(ACompressedFactorIsSmallAndStillMeasures)
{
  Scoped(SmallSystem) S = {0};
  Scoped(LQOAnalyzer) an = NULL;
  PetscInt steps, columns;

  PetscCall(RandomSmallSystem((RandomSpec){.seed = 5, .states = 40, .inputs = 30, .outputs = 2}, &S));
  PetscCall(AnalyzerOfSmall(&S, &an));
  PetscCall(AssertDetunedErrors(an, &S));
  PetscCall(LQOAnalyzerGetGramianSize(an, &steps, &columns));
  assert_true(columns <= 256 && 30 * steps > 256);
  return PETSC_SUCCESS;
}

TEST(AnExactModelIsBelowResolutionAndLaterErrorsAreFree)
{
  Scoped(SmallSystem) S = {0};
  Scoped(LQOAnalyzer) an = NULL;
  PetscInt before, after;
  double error;
  bool resolved;

  PetscCall(RandomSmallSystem(Variant(1, 30), &S));
  PetscCall(AnalyzerOfSmall(&S, &an));
  PetscCall(AnalyzerErrorOfSmall(an, &S, &error, &resolved));
  assert_false(resolved);
  ASSERT_BELOW(error, 1e-11);
  PetscCall(LQOAnalyzerGetGramianSize(an, &before, NULL));
  PetscCall(AssertDetunedErrors(an, &S));
  PetscCall(LQOAnalyzerGetGramianSize(an, &after, NULL));
  assert_int_equal(before, after);
  return PETSC_SUCCESS;
}

TEST(TooFewStepsGiveNoFigureAndCanBeContinued)
{
  Scoped(SmallSystem) S = {0};
  Scoped(LQOAnalyzer) an = NULL;
  double norm = -1, expected;

  PetscCall(RandomSmallSystem(Variant(0, 14), &S));
  PetscCall(AnalyzerOfSmall(&S, &an));
  PetscCall(LQOAnalyzerSetGramianTolerances(an, 1e-10, 3));
  ASSERT_FAILS(LQOAnalyzerComputeNorm(an, &norm), PETSC_ERR_CONV_FAILED, "did not converge in 3 steps");
  assert_true(norm == -1);
  PetscCall(LQOAnalyzerSetGramianTolerances(an, 1e-10, 300));
  PetscCall(LQOAnalyzerComputeNorm(an, &norm));
  PetscCall(KroneckerNorm(&S, &expected));
  ASSERT_CLOSE(norm, expected, 1e-10);
  ASSERT_REFUSED(LQOAnalyzerSetGramianTolerances(an, 0, 300), "LQOAnalyzerSetGramianTolerances(tol)");
  return PETSC_SUCCESS;
}

TEST(AChangedMatrixIsNoticed)
{
  Scoped(SmallSystem) S = {0};
  Scoped(LQOAnalyzer) an = NULL;
  LQOSystem sys;
  Mat A;
  double norm;

  PetscCall(Diagonal(1, (double[]){2}, (double[]){1}, &S));
  PetscCall(AnalyzerOfSmall(&S, &an));
  PetscCall(LQOAnalyzerComputeNorm(an, &norm));
  ASSERT_CLOSE(norm, 0.5, 1e-12);
  PetscCall(LQOAnalyzerGetSystem(an, &sys));
  PetscCall(LQOSystemGetDynamics(sys, NULL, &A, NULL));
  PetscCall(MatScale(A, 4));
  PetscCall(LQOAnalyzerComputeNorm(an, &norm));
  ASSERT_CLOSE(norm, 0.25, 1e-12);
  return PETSC_SUCCESS;
}

TEST(SettingsReachTheSolverAndKeepTheResult)
{
  Scoped(SmallSystem) S = {0};
  Scoped(LQOAnalyzer) an = NULL;
  PetscInt groups;
  double norm, expected, bytes;

  PetscCall(RandomSmallSystem(Variant(0, 14), &S));
  PetscCall(KroneckerNorm(&S, &expected));
  for (int wanted = 1; wanted <= CommSize(PETSC_COMM_WORLD); wanted++) {
    PetscCall(AnalyzerOfSmall(&S, &an));
    PetscCall(LQOAnalyzerSetPartitions(an, wanted));
    PetscCall(LQOAnalyzerSetMemoryBudget(an, 1e8));
    PetscCall(LQOAnalyzerComputeNorm(an, &norm));
    ASSERT_CLOSE(norm, expected, 1e-10);
    PetscCall(LQOAnalyzerGetPartitions(an, &groups));
    PetscCall(LQOAnalyzerGetMemoryBudget(an, &bytes));
    assert_true(groups == wanted && bytes == 1e8);
  }
  return PETSC_SUCCESS;
}

TEST(OutputsThatSeeNoInputHaveNormZero)
{
  Scoped(SmallSystem) S = {0};
  Scoped(LQOAnalyzer) an = NULL;
  const PetscReal *values;
  PetscInt count;
  double norm;

  PetscCall(Diagonal(3, (double[]){1, 2, 3}, (double[]){0, 0, 1}, &S));
  AT(S.B, 2, 0) = 0;
  PetscCall(AnalyzerOfSmall(&S, &an));
  PetscCall(LQOAnalyzerComputeNorm(an, &norm));
  assert_true(norm == 0);
  PetscCall(LQOAnalyzerComputeHankelValues(an, &count, &values));
  assert_int_equal(count, 0);
  ASSERT_REFUSED(AnalyzerErrorOfSmall(an, &S, &norm, NULL), "do not depend on its inputs");
  return PETSC_SUCCESS;
}

TEST(ReducedModelsThatDoNotFitAreRefused)
{
  Scoped(SmallSystem) S = {0}, R = {0};
  Scoped(LQOAnalyzer) an = NULL;
  Scoped(LQOSystem) wide = NULL, direct = NULL, unstable = NULL;
  double error, one = 1;

  PetscCall(Diagonal(2, (double[]){1, 2}, (double[]){1, 1}, &S));
  PetscCall(AnalyzerOfSmall(&S, &an));
  PetscCall(RandomSystem(PETSC_COMM_WORLD, Variant(1, 3), &wide));
  ASSERT_REFUSED(LQOAnalyzerComputeError(an, wide, &error, NULL), "do not match");
  PetscCall(SystemFromSmall(PETSC_COMM_SELF, &S, (Dense){1, 1, 1, &one, NULL}, &direct));
  ASSERT_REFUSED(LQOAnalyzerComputeError(an, direct, &error, NULL), "feedthrough");
  PetscCall(Diagonal(2, (double[]){1, -0.25}, (double[]){1, 1}, &R));
  PetscCall(SystemFromSmall(PETSC_COMM_WORLD, &R, (Dense){0}, &unstable));
  ASSERT_REFUSED(LQOAnalyzerComputeError(an, unstable, &error, NULL),
                 "reduced model is unstable: it has a pole at 0.25");
  return PETSC_SUCCESS;
}

TEST_MAIN(cmocka_unit_test(RandomSystemsHaveTheirDenseNormsAndErrors),
          cmocka_unit_test(AReducedPoleFarFromAllShiftsCounts),
          cmocka_unit_test(ADiscretizedModelHasItsKnownErrors),
          cmocka_unit_test(UnitsOfStatesAndEquationsChangeNothing),
          cmocka_unit_test(AStateThatTheInputBarelyReachesMayDominateTheOutput),
          cmocka_unit_test(ACompressedFactorIsSmallAndStillMeasures),
          cmocka_unit_test(AnExactModelIsBelowResolutionAndLaterErrorsAreFree),
          cmocka_unit_test(TooFewStepsGiveNoFigureAndCanBeContinued),
          cmocka_unit_test(AChangedMatrixIsNoticed), cmocka_unit_test(SettingsReachTheSolverAndKeepTheResult),
          cmocka_unit_test(OutputsThatSeeNoInputHaveNormZero),
          cmocka_unit_test(ReducedModelsThatDoNotFitAreRefused))
