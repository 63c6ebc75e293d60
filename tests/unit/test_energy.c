/* The test functions of a mechanical model in first-order form, against [K q; v] written out. */
#include "dynamics/cases.h"
#include "subspace/energy.h"
#include "support/harness.h"
#include "support/random.h"

enum { MASSES = 7, STATES = 2 * MASSES };

/* The states are interleaved, and the positions are in reverse. */
static int Position(int i)
{
  return 2 * (MASSES - 1 - i);
}

static int Velocity(int i)
{
  return 2 * i + 1;
}

static double Stiffness(int i, int j)
{
  return i == j ? 2e6 + 1e5 * i : abs(i - j) == 1 ? -1e6 : 0;
}

/* The equation of position i is q' = v times this. */
static double Factor(int i)
{
  return i % 2 ? -3.0 - i : 1e4;
}

/* A chain with a consistent mass matrix. `skew` makes its stiffness unsymmetric. */
static PetscErrorCode Chain(double skew, LQOSystem *sys)
{
  Scoped(SmallSystem) S = {0};

  PetscCall(RandomSmallSystem((RandomSpec){.seed = 1, .states = STATES, .inputs = 1, .outputs = 1}, &S));
  DenseFill(S.E, 0), DenseFill(S.A, 0);
  for (int i = 0; i < MASSES; i++) {
    AT(S.E, Position(i), Position(i)) = AT(S.A, Position(i), Velocity(i)) = Factor(i);
    AT(S.A, Velocity(i), Velocity(i)) = -0.1;
    for (int j = 0; j < MASSES; j++) {
      AT(S.E, Velocity(i), Velocity(j)) = i == j ? 4 : abs(i - j) == 1;
      AT(S.A, Velocity(i), Position(j)) = -Stiffness(i, j) * (i < j ? 1 + skew : 1);
    }
  }
  return SystemFromSmall(WORLD, &S, (Dense){0}, sys);
}

DEFINE_SCOPED(ShiftSolver, ShiftSolverDestroy)
DEFINE_SCOPED(Energy, EnergyFree)

static PetscErrorCode Open(LQOSystem sys, ShiftSolver *solver, Dynamics *G)
{
  const Model *model;

  PetscCall(SystemGetModel(sys, &model));
  PetscCall(ShiftSolverCreate(WORLD, solver));
  return DynamicsFirstOrder(model, *solver, G);
}

/* X is T times the identity, in the user's units. */
static PetscErrorCode ExpectTests(Dense X)
{
  Scoped(Dense) T = {0};

  PetscCall(TallGather(WORLD, X, &T));
  for (int i = 0; i < MASSES; i++) {
    AT(T, Velocity(i), Velocity(i)) -= 1;
    for (int j = 0; j < MASSES; j++) AT(T, Position(i), Position(j)) -= Stiffness(i, j) / Factor(i);
  }
  ASSERT_BELOW(DenseNorm(T), 1e-8);
  return PETSC_SUCCESS;
}

TEST(TheyAreThoseOfTheEnergyInAnyUnits)
{
  Scoped(LQOSystem) sys = NULL;
  Scoped(ShiftSolver) solver = NULL;
  Scoped(Dynamics) given = {0}, G = {0};
  Scoped(Energy) energy = {0};
  Scoped(Dense) factors = {0}, one = {0}, X = {0}, T = {0};

  PetscCall(Chain(0, &sys));
  PetscCall(Open(sys, &solver, &given));
  for (int side = 0; side < 2; side++) {
    PetscCall(DynamicsRandom(&given, 5 + side, &one));
    PetscCall(DenseAppend(&factors, one));
  }
  PetscCall(DynamicsScaled(&given, &factors, &G));
  PetscCall(EnergyFind(&G, &energy));
  assert_non_null(energy.G);

  PetscCall(DynamicsIdentity(&G, &X));
  DynamicsConvert(&G, FROM_USER, PLAIN, X);
  PetscCall(EnergyApply(&energy, PLAIN, X));
  DynamicsConvert(&G, TO_USER, TRANSPOSED, X);
  PetscCall(ExpectTests(X));

  PetscCall(DynamicsIdentity(&G, &one));
  PetscCall(DenseClone(one, &X));
  PetscCall(DenseClone(one, &T));
  PetscCall(EnergyApply(&energy, PLAIN, X));
  PetscCall(EnergyApply(&energy, TRANSPOSED, T));
  PetscCall(TallInner(WORLD, T, one, &T));
  PetscCall(TallGather(WORLD, X, &factors));
  DenseAdd(T, -1, factors);
  ASSERT_BELOW(DenseNorm(T), 1e-14 * DenseNorm(factors));

  PetscCall(EnergySolve(&energy, X));
  DenseAdd(X, -1, one);
  ASSERT_BELOW(DenseNorm(X), 1e-8);
  return PETSC_SUCCESS;
}

TEST(OtherModelsHaveNone)
{
  for (int k = 0; k < 2; k++) {
    Scoped(LQOSystem) sys = NULL;
    Scoped(ShiftSolver) solver = NULL;
    Scoped(Dynamics) G = {0};
    Scoped(Energy) energy = {0};

    PetscCall(
        k ? Chain(1e-3, &sys)
          : RandomSystem(WORLD, (RandomSpec){.seed = 2, .states = STATES, .inputs = 1, .outputs = 1}, &sys));
    PetscCall(Open(sys, &solver, &G));
    PetscCall(EnergyFind(&G, &energy));
    assert_null(energy.G);
  }
  return PETSC_SUCCESS;
}

TEST_MAIN(cmocka_unit_test(TheyAreThoseOfTheEnergyInAnyUnits), cmocka_unit_test(OtherModelsHaveNone))
