/* Ranks: 1 2 */
/* A matrix-free model that is too large for the dense paths gives what its assembled twin gives. */
#include "support/harness.h"
#include "support/matrices.h"
#include <complex.h>
#include <lqo.h>

enum { N = 1600 };

DEFINE_SCOPED(LQOAnalyzer, LQOAnalyzerDestroy)
DEFINE_SCOPED(LQOReducer, LQOReducerDestroy)
DEFINE_SCOPED(LQOSimulator, LQOSimulatorDestroy)

/* The three diagonals of A, and E = mass I. */
static const double below = 110, centre = -211, above = 100, mass = 2;

/* Elimination without pivoting, which the dominant diagonal allows. */
static PetscErrorCode SolveTridiagonal(PetscReal re, PetscReal im, PetscBool transpose, Vec b_re, Vec b_im,
                                       Vec x_re, Vec x_im, void *ctx)
{
  const double lower = transpose ? -above : -below, upper = transpose ? -below : -above;
  double complex pivot[N], x[N];
  Scoped(Dense) parts = {0};

  (void)ctx;
  PetscCall(DenseZeros(N, 2, &parts));
  PetscCall(GatherVector(b_re, DenseColumns(parts, 0, 1)));
  PetscCall(GatherVector(b_im, DenseColumns(parts, 1, 1)));
  for (int i = 0; i < N; i++) {
    const double complex factor = i ? lower / pivot[i - 1] : 0;

    pivot[i] = (re + I * im) * mass - centre - factor * upper;
    x[i] = AT(parts, i, 0) + I * AT(parts, i, 1) - (i ? factor * x[i - 1] : 0);
  }
  for (int i = N - 1; i >= 0; i--) {
    x[i] = (x[i] - (i < N - 1 ? upper * x[i + 1] : 0)) / pivot[i];
    AT(parts, i, 0) = creal(x[i]);
    AT(parts, i, 1) = cimag(x[i]);
  }
  PetscCall(ScatterVector(DenseColumns(parts, 0, 1), x_re));
  return ScatterVector(DenseColumns(parts, 1, 1), x_im);
}

static PetscErrorCode CreateChain(SystemForm form, LQOSystem *sys)
{
  Scoped(SmallSystem) S = {0};

  PetscCall(SmallCreate(2, &S));
  PetscCall(DenseIdentity(N, &S.E));
  DenseScale(S.E, mass);
  PetscCall(DenseZeros(N, N, &S.A));
  PetscCall(DenseZeros(N, 2, &S.B));
  PetscCall(DenseZeros(2, N, &S.C));
  PetscCall(DenseZeros(N, N, &S.M[1]));
  for (int i = 0; i < N; i++) {
    AT(S.A, i, i) = centre;
    AT(S.B, i, i % 2) = 10.0 / (1 + i * i);
    AT(S.C, 0, i) = 1.0 / (1 + i);
    if (i == 0) continue;
    AT(S.A, i, i - 1) = below;
    AT(S.A, i - 1, i) = above;
    AT(S.M[1], i, i - 1) = 1;
  }
  return SystemInForm(WORLD, &S, form, sys);
}

/* Holds a figure of the matrix-free model to that of the assembled one. */
static PetscErrorCode AssertTwinsAgree(PetscErrorCode (*measure)(LQOSystem, double *), double tolerance)
{
  const Form shell = {STORE_SHELL, LAYOUT_LAST_RANK, LAYOUT_EVEN};
  Scoped(LQOSystem) assembled = NULL, matrix_free = NULL;
  double expected, found;

  PetscCall(CreateChain((SystemForm){0}, &assembled));
  PetscCall(CreateChain((SystemForm){.E = shell, .A = shell, .M = shell}, &matrix_free));
  PetscCall(LQOSystemSetShiftedSolver(matrix_free, SolveTridiagonal, NULL));
  LQOShiftedSolveFn *solve;
  PetscCall(LQOSystemGetShiftedSolver(matrix_free, &solve, NULL));
  assert_true(solve == SolveTridiagonal);
  PetscCall(measure(assembled, &expected));
  PetscCall(measure(matrix_free, &found));
  assert_true(expected > 0);
  ASSERT_CLOSE(found, expected, tolerance);
  return PETSC_SUCCESS;
}

static PetscErrorCode ErrorOf(LQOSystem sys, LQOReducerType type, LQOAcceleration acceleration, double *error)
{
  Scoped(LQOReducer) reducer = NULL;
  LQOConvergedReason reason;

  PetscCall(LQOReducerCreate(WORLD, &reducer));
  PetscCall(LQOReducerSetSystem(reducer, sys));
  PetscCall(LQOReducerSetOrder(reducer, 6));
  PetscCall(LQOReducerSetType(reducer, type));
  PetscCall(LQOReducerSetAcceleration(reducer, acceleration));
  PetscCall(LQOReducerSolve(reducer));
  PetscCall(LQOReducerGetConvergedReason(reducer, &reason));
  assert_true(reason > 0);
  return LQOReducerGetError(reducer, error, NULL);
}

static PetscErrorCode AcceleratedError(LQOSystem sys, double *error)
{
  return ErrorOf(sys, LQO_REDUCER_IRKA, LQO_ACCELERATION_SUBSPACE, error);
}

static PetscErrorCode PublishedError(LQOSystem sys, double *error)
{
  return ErrorOf(sys, LQO_REDUCER_IRKA, LQO_ACCELERATION_NONE, error);
}

static PetscErrorCode TruncationError(LQOSystem sys, double *error)
{
  return ErrorOf(sys, LQO_REDUCER_BT, LQO_ACCELERATION_SUBSPACE, error);
}

TEST(EachMethodEndsAtTheSameError)
{
  PetscCall(AssertTwinsAgree(AcceleratedError, 1e-3));
  PetscCall(AssertTwinsAgree(PublishedError, 1e-3));
  return AssertTwinsAgree(TruncationError, 1e-6);
}

static PetscErrorCode Norm(LQOSystem sys, double *norm)
{
  Scoped(LQOAnalyzer) analyzer = NULL;
  LQOStability stability;

  PetscCall(LQOAnalyzerCreate(WORLD, &analyzer));
  PetscCall(LQOAnalyzerSetSystem(analyzer, sys));
  PetscCall(LQOAnalyzerComputeStability(analyzer, &stability));
  assert_true(stability.verdict == LQO_STABILITY_PROVED || stability.verdict == LQO_STABILITY_NOT_VERIFIED);
  return LQOAnalyzerComputeNorm(analyzer, norm);
}

TEST(TheNormsAgree)
{
  return AssertTwinsAgree(Norm, 1e-9);
}

static PetscErrorCode Ramp(PetscReal t, PetscReal u[], void *ctx)
{
  (void)ctx;
  u[0] = t;
  return PETSC_SUCCESS;
}

static PetscErrorCode FinalOutput(LQOSystem sys, double *output)
{
  Scoped(LQOSimulator) simulator = NULL;
  const PetscReal *y;

  PetscCall(LQOSimulatorCreate(WORLD, &simulator));
  PetscCall(LQOSimulatorSetSystem(simulator, sys));
  PetscCall(LQOSimulatorSetInput(simulator, Ramp, NULL));
  PetscCall(LQOSimulatorSetUniformTimes(simulator, 1, 1));
  PetscCall(LQOSimulatorSolve(simulator));
  PetscCall(LQOSimulatorGetOutputs(simulator, &y));
  *output = y[3];
  return PETSC_SUCCESS;
}

TEST(TheSimulationsAgree)
{
  return AssertTwinsAgree(FinalOutput, 1e-7);
}

TEST_MAIN(cmocka_unit_test(EachMethodEndsAtTheSameError), cmocka_unit_test(TheNormsAgree),
          cmocka_unit_test(TheSimulationsAgree))
