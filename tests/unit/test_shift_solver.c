/* What the shifted solver keeps, what it refuses, and how it fails. */
/* Ranks: 1 4 */
#include "shift/solver.h"
#include "support/harness.h"
#include "support/random.h"
#include "support/shifted.h"

static PetscErrorCode Start(Shape shape, int size, const char *options, Rig *rig)
{
  PetscCall(RigDraw(shape, size, rig));
  return RigStart(rig, options);
}

/* Solves accurately, and has made `expected` factorizations by then. */
static PetscErrorCode AssertCost(const Rig *rig, int count, const double complex shifts[], int expected)
{
  double error = 1;

  PetscCall(RigSolve(rig, count, shifts, &error));
  ASSERT_BELOW(error, 1e-12);
  assert_int_equal(ShiftSolverGetCost(rig->solver).factorizations, expected);
  return PETSC_SUCCESS;
}

TEST(OneFactorizationServesBothSidesAndTheConjugate)
{
  Scoped(Rig) rig = {0};
  ScopedArray double complex *kept = NULL;
  int count = 0;

  PetscCall(Start(SHAPE_CHAIN, 20, "", &rig));
  PetscCall(DynamicsSolve(&rig.G, 2, (ShiftTask[]){{.shift = 1 - I}, {.shift = INFINITY}}));
  PetscCall(ShiftSolverGetKept(rig.solver, &count, &kept));
  assert_true(count == 1 && kept[0] == 1 + I);
  PetscCall(AssertCost(&rig, 4, (double complex[]){1 + I, 3, 1 - I, 3}, 3));
  PetscCall(AssertCost(&rig, 1, (double complex[]){3}, 3));
  PetscCall(ShiftSolverForget(rig.solver));
  return AssertCost(&rig, 1, (double complex[]){3}, 4);
}

TEST(ARedundantLUServesBothSidesToo)
{
  Scoped(Rig) rig = {0};

  PetscCall(Start(SHAPE_MESH, 4, "-mor_pc_factor_mat_solver_type petsc -mor_partitions 1", &rig));
  return AssertCost(&rig, 2, (double complex[]){1, 2 * I}, 2);
}

TEST(AChangedModelIsFactoredAgain)
{
  Scoped(Rig) rig = {0};
  Mat A;

  PetscCall(Start(SHAPE_CHAIN, 20, "", &rig));
  PetscCall(AssertCost(&rig, 1, (double complex[]){3}, 1));
  PetscCall(LQOSystemGetDynamics(rig.sys, NULL, &A, NULL));
  PetscCall(MatScale(A, 2));
  DenseScale(rig.A, 2);
  PetscCall(RigConnect(&rig));
  return AssertCost(&rig, 1, (double complex[]){3}, 2);
}

/* With room for one factorization in each of two groups, a second pass finds those two and redoes the rest.
 */
TEST(TheBudgetEvictsButKeptShiftsGoFirst)
{
  const double complex shifts[] = {I, 2 * I, 3 * I, 4 * I, 5 * I};
  Scoped(Rig) rig = {0};
  ShiftPlan plan;

  PetscCall(Start(SHAPE_MESH, 4, "-mor_memory 1K -mor_partitions 2", &rig));
  PetscCall(ShiftSolverGetPlan(rig.solver, &plan));
  assert_int_equal(plan.groups, PetscMin(2, CommSize(WORLD)));
  assert_int_equal(plan.capacity, plan.groups);
  ASSERT_BELOW(plan.basis_bytes, 1024);
  PetscCall(AssertCost(&rig, 5, shifts, 5));
  return AssertCost(&rig, 5, shifts, 10 - plan.groups);
}

TEST(GroupsFollowTheRanksAndTheMemory)
{
  Scoped(Rig) rig = {0};
  ShiftPlan plan;

  PetscCall(Start(SHAPE_CHAIN, 20, "", &rig));
  PetscCall(ShiftSolverGetPlan(rig.solver, &plan));
  assert_int_equal(plan.groups, CommSize(WORLD));
  PetscCall(ShiftSolverSetMemory(rig.solver, 100));
  PetscCall(ShiftSolverGetPlan(rig.solver, &plan));
  assert_int_equal(plan.groups, 1);
  PetscCall(ShiftSolverSetGroups(rig.solver, 99));
  PetscCall(ShiftSolverGetPlan(rig.solver, &plan));
  assert_int_equal(plan.groups, CommSize(WORLD));
  assert_non_null(strstr(ShiftSolverGetNote(rig.solver), "lowered from 99"));
  return PETSC_SUCCESS;
}

/* One complex shift weighs as much as two real ones. */
TEST(NewShiftsAreBalancedByCost)
{
  Scoped(Rig) rig = {0};

  PetscCall(Start(SHAPE_MESH, 4, "-mor_partitions 2", &rig));
  PetscCall(AssertCost(&rig, 3, (double complex[]){1, I, 2}, 3));
  const int groups = rig.solver->groups.count;
  for (int g = 0; g < groups; g++) assert_int_equal(CacheLoad(&rig.solver->cache, g), 4 / groups);
  return PETSC_SUCCESS;
}

TEST(APreconditionerServesNearbyShiftsAndALooseToleranceIsCheaper)
{
  Scoped(Rig) rig = {.tolerance = 1e-3};
  double error = 0;

  PetscCall(Start(SHAPE_DIFFUSION, 5, "-mor_pc_type jacobi", &rig));
  PetscCall(RigSolve(&rig, 3, (double complex[]){2, 1 + 2 * I, 2.5}, &error));
  assert_true(1e-7 < error && error < 1e-2);
  assert_int_equal(ShiftSolverGetCost(rig.solver).factorizations, 1);
  PetscCall(RigSolve(&rig, 1, (double complex[]){100}, &error));
  assert_int_equal(ShiftSolverGetCost(rig.solver).factorizations, 2);
  return PETSC_SUCCESS;
}

TEST(TheKSPCanBeChosenWithoutOptions)
{
  Scoped(Rig) rig = {0};
  double error = 1;
  bool named = false;
  KSP ksp;
  PC pc;

  PetscCall(Start(SHAPE_MESH, 4, "", &rig));
  PetscCall(ShiftSolverGetKSP(rig.solver, &ksp));
  PetscCall(KSPSetType(ksp, KSPBCGS));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCBJACOBI));
  /* Refinement makes up for a tolerance of the KSP that is looser than the task's. */
  PetscCall(KSPSetTolerances(ksp, 1e-3, PETSC_CURRENT, PETSC_CURRENT, PETSC_CURRENT));
  PetscCall(RigSolve(&rig, 1, (double complex[]){1 + I}, &error));
  ASSERT_BELOW(error, 1e-8);
  PetscCall(RigViewHas(&rig, "bjacobi", &named));
  assert_true(named);
  return PETSC_SUCCESS;
}

TEST(ASolveThatDidNotConvergeIsAnError)
{
  Scoped(Rig) rig = {0};
  double error;

  PetscCall(Start(SHAPE_MESH, 4, "-mor_pc_type jacobi -mor_ksp_max_it 2 -mor_partitions 2", &rig));
  ASSERT_FAILS(RigSolve(&rig, 1, (double complex[]){0}, &error), PETSC_ERR_NOT_CONVERGED, "-mor_ksp_max_it");
  return PETSC_SUCCESS;
}

/* Rows that sum to zero up to rounding put a pole at 0, without a pivot that is exactly zero. */
static PetscErrorCode CheckPoleAtZero(Shape shape, int size, const char *options)
{
  Scoped(Rig) rig = {0};
  bool singular = false;
  double error;

  PetscCall(RigDraw(shape, size, &rig));
  for (int i = 0; i < rig.A.rows; i++) AT(rig.A, i, i) += 0.25;
  DenseScale(rig.A, 1e6 / 7);
  PetscCall(RigStart(&rig, options));
  PetscCall(ShiftSolverIsSingular(rig.solver, 0, &singular));
  assert_true(singular);
  ASSERT_REFUSED(RigSolve(&rig, 2, (double complex[]){1e5, 0}, &error), "has a pole there");
  PetscCall(ShiftSolverIsSingular(rig.solver, 1e-3, &singular));
  assert_false(singular);
  PetscCall(RigSolve(&rig, 1, (double complex[]){1e5}, &error));
  ASSERT_BELOW(error, 1e-13);
  return PETSC_SUCCESS;
}

TEST(APoleAtTheShiftIsRefusedAndTheSolverLivesOn)
{
  PetscCall(CheckPoleAtZero(SHAPE_CHAIN, 50, ""));
  PetscCall(CheckPoleAtZero(SHAPE_MESH, 6, "-mor_partitions 3"));
  return CheckPoleAtZero(SHAPE_DIFFUSION, 6, "");
}

static PetscErrorCode CheckSingularMass(const char *options)
{
  Scoped(Rig) rig = {0};
  bool singular = false;

  PetscCall(RigDraw(SHAPE_MESH, 6, &rig));
  DenseFill(DenseRows(rig.E, 100, 1), 0);
  PetscCall(RigStart(&rig, options));
  PetscCall(ShiftSolverIsSingular(rig.solver, INFINITY, &singular));
  assert_true(singular);
  ASSERT_REFUSED(DynamicsSolve(&rig.G, 1, &(ShiftTask){.shift = INFINITY}), "E is singular");
  return PETSC_SUCCESS;
}

TEST(ASingularMassIsFoundByEverySolver)
{
  PetscCall(CheckSingularMass(""));
  PetscCall(CheckSingularMass("-mor_partitions 1"));
  return CheckSingularMass("-mor_pc_type gamg");
}

static PetscErrorCode StartAndPlan(const char *options)
{
  Scoped(Rig) rig = {0};
  ShiftPlan plan;

  PetscCall(Start(SHAPE_CHAIN, 4, options, &rig));
  return ShiftSolverGetPlan(rig.solver, &plan);
}

TEST(BadOptionsAreRefusedByName)
{
  ASSERT_REFUSED(StartAndPlan("-mor_partitions 0"), "-mor_partitions is 0");
  ASSERT_REFUSED(StartAndPlan("-mor_memory lots"), "-mor_memory is \"lots\"");
  ASSERT_REFUSED(StartAndPlan("-mor_memory 8X"), "-mor_memory");
  ASSERT_REFUSED(StartAndPlan("-mor_ksp_type gmers"), "gmers");
  ASSERT_REFUSED(StartAndPlan("-mor_pc_type hyper"), "hyper");
  ASSERT_REFUSED(StartAndPlan("-mor_pc_factor_mat_solver_type mump"), "mump");
  return PETSC_SUCCESS;
}

TEST(OptionsThatAreReadLateCountAsUsedAndMisspeltOnesDoNot)
{
  Scoped(Rig) rig = {0};
  PetscInt unused = 0;

  PetscCall(Start(
      SHAPE_CHAIN, 4,
      "-mor_pc_type gamg -mor_mg_levels_pc_type sor -mor_ksp_rtol 1e-4 -mor_ksp_rtl 1 -mor_memory 1.5GiB",
      &rig));
  PetscCall(PetscOptionsAllUsed(NULL, &unused));
  assert_int_equal(unused, 1);
  ASSERT_CLOSE(ShiftSolverGetMemory(rig.solver), 1.5 * 1024 * 1024 * 1024, 1e-15);
  return PETSC_SUCCESS;
}

/* At s = -3 the diagonal of the matrix is nearly zero. Pivots are then delayed, which needs
   more workspace than the analysis foresees. */
TEST(DelayedPivotsGetMoreWorkspace)
{
  Scoped(Rig) rig = {0};
  double error = 1;

  if (!SPARSE_SOLVER_PIVOTS) skip();
  PetscCall(RigDraw(SHAPE_MESH, 8, &rig));
  PetscCall(DenseFree(&rig.E));
  uint64_t seed = 1;
  for (int k = 0; k < rig.A.rows * rig.A.cols; k++) rig.A.v[k] *= 1 + RandomNumber(&seed) / 2;
  for (int i = 0; i < rig.A.rows; i++) AT(rig.A, i, i) = -3 + 1e-9;
  PetscCall(RigStart(&rig, "-mor_mat_mumps_icntl_14 0 -mor_partitions 2"));
  PetscCall(RigSolve(&rig, 1, (double complex[]){-3}, &error));
  ASSERT_BELOW(error, 1e-9);
  return PETSC_SUCCESS;
}

TEST(ASymmetricMatrixNeedNotBeDefinite)
{
  Scoped(Rig) rig = {0};

  if (!SPARSE_SOLVER_PIVOTS) skip();
  PetscCall(RigDraw(SHAPE_DIFFUSION, 6, &rig));
  for (int i = 0; i < rig.A.rows; i += 2) AT(rig.A, i, i) = 1e-14;
  PetscCall(RigStart(&rig, ""));
  return AssertCost(&rig, 2, (double complex[]){0, 50}, 2);
}

TEST_MAIN(cmocka_unit_test(OneFactorizationServesBothSidesAndTheConjugate),
          cmocka_unit_test(ARedundantLUServesBothSidesToo), cmocka_unit_test(AChangedModelIsFactoredAgain),
          cmocka_unit_test(TheBudgetEvictsButKeptShiftsGoFirst),
          cmocka_unit_test(GroupsFollowTheRanksAndTheMemory), cmocka_unit_test(NewShiftsAreBalancedByCost),
          cmocka_unit_test(APreconditionerServesNearbyShiftsAndALooseToleranceIsCheaper),
          cmocka_unit_test(TheKSPCanBeChosenWithoutOptions),
          cmocka_unit_test(ASolveThatDidNotConvergeIsAnError),
          cmocka_unit_test(APoleAtTheShiftIsRefusedAndTheSolverLivesOn),
          cmocka_unit_test(ASingularMassIsFoundByEverySolver), cmocka_unit_test(BadOptionsAreRefusedByName),
          cmocka_unit_test(OptionsThatAreReadLateCountAsUsedAndMisspeltOnesDoNot),
          cmocka_unit_test(DelayedPivotsGetMoreWorkspace),
          cmocka_unit_test(ASymmetricMatrixNeedNotBeDefinite))
