/* What a caller gets from LQOReducer beside the reduced model, and how it behaves as a solver. */
#include "support/analysis.h"
#include "support/harness.h"
#include "support/matrices.h"
#include <complex.h>
#include <lqo.h>

DEFINE_SCOPED(LQOReducer, LQOReducerDestroy)

enum { STATES = 30, ORDER = 5 };
static const RandomSpec spec = {.seed = 7, .states = STATES, .inputs = 2, .outputs = 2};

static PetscErrorCode ReducerOf(RandomSpec drawn, LQOReducer *red)
{
  Scoped(LQOSystem) sys = NULL;

  PetscCall(RandomSystem(PETSC_COMM_WORLD, drawn, &sys));
  PetscCall(LQOReducerCreate(PETSC_COMM_WORLD, red));
  PetscCall(LQOReducerSetSystem(*red, sys));
  return LQOReducerSetOrder(*red, ORDER);
}

static PetscErrorCode WholeResult(LQOReducer red, SmallSystem *R)
{
  LQOSystem rom = NULL;
  const Model *model = NULL;

  PetscCall(LQOReducerGetReducedSystem(red, &rom));
  PetscCall(SystemGetModel(rom, &model));
  return ModelGather(model, R);
}

static PetscErrorCode WholeMatrix(Mat A, Dense *X)
{
  Scoped(Vec) column = NULL;
  PetscInt rows = 0, cols = 0;

  PetscCall(MatGetSize(A, &rows, &cols));
  PetscCall(DenseZeros((int)rows, (int)cols, X));
  PetscCall(MatCreateVecs(A, NULL, &column));
  for (int j = 0; j < cols; j++) {
    PetscCall(MatGetColumnVector(A, column, j));
    PetscCall(GatherVector(column, DenseColumns(*X, j, 1)));
  }
  return PETSC_SUCCESS;
}

static double Gap(Dense X, Dense Y)
{
  const double size = DenseNorm(Y);

  DenseAdd(X, -1, Y);
  return DenseNorm(X) / size;
}

static PetscErrorCode CheckBasesAndLift(LQOReducer red, const SmallSystem *G)
{
  Scoped(SmallSystem) R = {0};
  Scoped(SmallSystem) projected = {0};
  Scoped(Dense) V = {0};
  Scoped(Dense) W = {0};
  Scoped(Vec) reduced = NULL;
  Scoped(Vec) x = NULL;
  Mat bases[2];

  PetscCall(LQOReducerGetBases(red, &bases[0], &bases[1]));
  PetscCall(WholeMatrix(bases[0], &V));
  PetscCall(WholeMatrix(bases[1], &W));
  PetscCall(SmallProject(G, V, W, &projected));
  PetscCall(WholeResult(red, &R));
  ASSERT_BELOW(Gap(projected.A, R.A), 1e-7);
  ASSERT_BELOW(Gap(projected.B, R.B), 1e-7);
  ASSERT_BELOW(Gap(projected.M[1], R.M[1]), 1e-7);

  const Dense state = DenseColumns(R.B, 0, 1), lifted = DenseColumns(W, 0, 1);
  PetscCall(MatCreateVecs(bases[0], &reduced, &x));
  PetscCall(ScatterVector(state, reduced));
  PetscCall(LQOReducerLiftState(red, reduced, x));
  PetscCall(GatherVector(x, lifted));
  PetscCall(DenseMult(V, state, &V));
  ASSERT_BELOW(Gap(lifted, V), 1e-14);
  ASSERT_REFUSED(LQOReducerLiftState(red, x, x), "the order is 5");
  return PETSC_SUCCESS;
}

TEST(TheBasesOfEachMethodProjectToItsResult)
{
  Scoped(SmallSystem) G = {0};
  Scoped(LQOReducer) red = NULL;

  PetscCall(RandomSmallSystem(spec, &G));
  PetscCall(ReducerOf(spec, &red));
  for (int type = LQO_REDUCER_IRKA; type <= LQO_REDUCER_INTERP; type++) {
    PetscCall(LQOReducerSetType(red, (LQOReducerType)type));
    PetscCall(LQOReducerSolve(red));
    PetscCall(CheckBasesAndLift(red, &G));
  }
  return PETSC_SUCCESS;
}

/* The weight of each stored place in the complex vector of shift j: pairs hold real and imaginary parts. */
static double complex Weight(Dense shifts, int j, int place)
{
  const double im = AT(shifts, j, 1);
  const int first = im < 0 ? j - 1 : j;

  return place == first ? 1 : place == first + 1 && im != 0 ? CMPLX(0, copysign(1, im)) : 0;
}

/* G1(s) = sum_j c_j b_j' / (s + sigma_j), and G2(s, s) likewise with q. */
TEST(TheInterpolationDataAreThePolesAndResidues)
{
  Scoped(LQOReducer) red = NULL;
  Scoped(SmallSystem) R = {0};
  Scoped(Dense) z = {0};
  Mat parts[4];
  Dense data[4] = {{0}};
  bool has_pair = false;

  PetscCall(ReducerOf(spec, &red));
  PetscCall(LQOReducerSolve(red));
  PetscCall(LQOReducerGetInterpolationData(red, &parts[0], &parts[1], &parts[2]));
  PetscCall(LQOReducerGetQuadraticResidues(red, 1, &parts[3]));
  for (int k = 0; k < 4; k++) PetscCall(WholeMatrix(parts[k], &data[k]));
  PetscCall(DenseZeros(ORDER, 1, &z));
  for (int j = 0; j < ORDER; j++) {
    double complex b = 0;
    has_pair = has_pair || AT(data[0], j, 1) != 0;
    for (int i = 0; i < ORDER; i++) b += Weight(data[0], j, i) * AT(data[1], i, 0);
    for (int i = 0; i < ORDER; i++)
      z.v[i] += creal(Weight(data[0], j, i) * b / CMPLX(1 + AT(data[0], j, 0), AT(data[0], j, 1)));
  }
  PetscCall(WholeResult(red, &R));
  DenseAdd(R.E, -1, R.A);
  const Dense x = DenseColumns(R.B, 0, 1);
  PetscCall(DenseSolve(R.E, PLAIN, x, NULL));
  PetscCall(DenseMult(R.C, x, &R.C));
  PetscCall(DenseMult(data[2], z, &data[2]));
  PetscCall(DenseSandwich(x, R.M[1], x, &R.M[1]));
  PetscCall(DenseSandwich(z, data[3], z, &data[3]));
  assert_true(has_pair);
  ASSERT_BELOW(Gap(data[2], R.C), 1e-10);
  ASSERT_BELOW(Gap(data[3], R.M[1]), 1e-10);
  for (int k = 0; k < 4; k++) {
    PetscCall(MatDestroy(&parts[k]));
    PetscCall(DenseFree(&data[k]));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode StopAtStepTwo(LQOReducer red, const LQOStep *step, void *calls)
{
  ++*(int *)calls;
  const bool last_rank = CommRank(PETSC_COMM_WORLD) == CommSize(PETSC_COMM_WORLD) - 1;
  return step->step == 2 && last_rank ? LQOReducerRequestStop(red) : PETSC_SUCCESS;
}

static PetscErrorCode MarkDestroyed(void **calls)
{
  *(int *)*calls = -1;
  return PETSC_SUCCESS;
}

TEST(AMonitorOnOneRankStopsAll)
{
  for (int acceleration = LQO_ACCELERATION_SUBSPACE; acceleration <= LQO_ACCELERATION_NONE; acceleration++) {
    Scoped(LQOReducer) red = NULL;
    LQOConvergedReason reason = LQO_CONVERGED_ITERATING;
    int calls = 0;
    PetscCall(ReducerOf(spec, &red));
    PetscCall(LQOReducerSetAcceleration(red, (LQOAcceleration)acceleration));
    PetscCall(LQOReducerMonitorSet(red, StopAtStepTwo, &calls, MarkDestroyed));
    PetscCall(LQOReducerSolve(red));
    PetscCall(LQOReducerGetConvergedReason(red, &reason));
    assert_int_equal(reason, LQO_DIVERGED_STOPPED);
    assert_int_equal(calls, 2);
    PetscCall(LQOReducerMonitorCancel(red));
    assert_int_equal(calls, -1);
    PetscCall(LQOReducerSolve(red));
    PetscCall(LQOReducerGetConvergedReason(red, &reason));
    assert_int_not_equal(reason, LQO_DIVERGED_STOPPED);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode StepsAndError(LQOReducer red, PetscInt *steps, PetscReal *error)
{
  PetscCall(LQOReducerSolve(red));
  PetscCall(LQOReducerGetHistory(red, steps, NULL));
  return LQOReducerGetError(red, error, NULL);
}

TEST(AWarmStartEndsAtTheSameModelInFewerSteps)
{
  for (int acceleration = LQO_ACCELERATION_SUBSPACE; acceleration <= LQO_ACCELERATION_NONE; acceleration++) {
    Scoped(LQOSystem) sys = NULL;
    Scoped(LQOReducer) red = NULL;
    PetscInt warm = 0, cold = 0;
    PetscReal warm_error = 0, cold_error = 0;
    Mat A = NULL;
    PetscCall(LQOSystemCreateBuiltin(PETSC_COMM_WORLD, "advdiff", NULL, &sys));
    PetscCall(LQOReducerCreate(PETSC_COMM_WORLD, &red));
    PetscCall(LQOReducerSetSystem(red, sys));
    PetscCall(LQOReducerSetOrder(red, 10));
    PetscCall(LQOReducerSetAcceleration(red, (LQOAcceleration)acceleration));
    PetscCall(LQOReducerSolve(red));
    PetscCall(LQOSystemGetDynamics(sys, NULL, &A, NULL));
    PetscCall(MatScale(A, 1.002));
    PetscCall(StepsAndError(red, &warm, &warm_error));
    PetscCall(LQOReducerSetWarmStart(red, PETSC_FALSE));
    PetscCall(StepsAndError(red, &cold, &cold_error));
    assert_in_range(warm, 1, cold - 1);
    ASSERT_CLOSE(warm_error, cold_error, 1e-4);
  }
  return PETSC_SUCCESS;
}

TEST(BadRequestsAreNamed)
{
  Scoped(LQOReducer) red = NULL;
  LQOSystem rom = NULL;

  PetscCall(ReducerOf(spec, &red));
  ASSERT_FAILS(LQOReducerGetReducedSystem(red, &rom), PETSC_ERR_ARG_WRONGSTATE, "no result yet");
  ASSERT_REFUSED(LQOReducerSetOrder(red, 0), "at least 1");
  ASSERT_REFUSED(LQOReducerSetTolerances(red, NAN, 10), "LQOReducerSetTolerances(tol)");
  ASSERT_REFUSED(LQOReducerSetStart(red, LQO_START_MODEL, NULL), "needs a model");
  ASSERT_REFUSED(LQOReducerSetImagInterval(red, 2, 1, LQO_SPACING_LOG), "LOW < HIGH");
  PetscCall(LQOReducerSetOrder(red, PETSC_DECIDE));
  ASSERT_REFUSED(LQOReducerSolve(red), "No order");
  PetscCall(LQOReducerSetTargetError(red, 0.1));
  PetscCall(LQOReducerSetType(red, LQO_REDUCER_INTERP));
  ASSERT_REFUSED(LQOReducerSolve(red), "LQOReducerSetTargetError() works with");
  return PETSC_SUCCESS;
}

TEST_MAIN(cmocka_unit_test(TheBasesOfEachMethodProjectToItsResult),
          cmocka_unit_test(TheInterpolationDataAreThePolesAndResidues),
          cmocka_unit_test(AMonitorOnOneRankStopsAll),
          cmocka_unit_test(AWarmStartEndsAtTheSameModelInFewerSteps), cmocka_unit_test(BadRequestsAreNamed))
