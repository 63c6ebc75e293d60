/* Each back end of the shifted solver gives what a dense solve gives, in any number of rank groups. */

#include "shift/solver.h"
#include "support/harness.h"
#include "support/random.h"
#include "support/shifted.h"
#include <lqo/models.h>
#include <malloc.h>

#ifdef LQO_HAVE_MUMPS
#define SPARSE "MUMPS"
#else
#define SPARSE "no MUMPS"
#endif

static const double complex shifts[] = {0, 2.5, 0.3 + 2 * I, 0.3 - 2 * I, -0.7 * I, 4e3 + I, INFINITY};

static PetscErrorCode AssertSolves(const Rig *rig, const char *solver, double tolerance)
{
  double error = 1;
  bool named = false;

  PetscCall(RigSolve(rig, sizeof shifts / sizeof *shifts, shifts, &error));
  ASSERT_BELOW(error, tolerance);
  PetscCall(RigViewHas(rig, solver, &named));
  assert_true(named);
  return PETSC_SUCCESS;
}

static PetscErrorCode Check(Shape shape, int size, const char *options, const char *solver, double tolerance)
{
  Scoped(Rig) rig = {0};

  PetscCall(RigDraw(shape, size, &rig));
  PetscCall(RigStart(&rig, options));
  return AssertSolves(&rig, solver, tolerance);
}

TEST(LittleFillGetsALightSolver)
{
  PetscCall(Check(SHAPE_CHAIN, 60, "", "tridiagonal", 1e-13));
  PetscCall(Check(SHAPE_SHUFFLED, 160, "", "band", 1e-13));
  PetscCall(Check(SHAPE_MESH, 3, "", "dense", 1e-13));
  return Check(SHAPE_SPRINGS, 2, "-mor_ksp_type gmres", "LAPACK", 1e-12);
}

TEST(FewerStatesThanRanks)
{
  for (int n = 1; n <= 2; n++) {
    PetscCall(Check(SHAPE_CHAIN, n, "", "LAPACK", 1e-14));
    PetscCall(Check(SHAPE_CHAIN, n, "-mor_partitions 1", "rank groups: 1", 1e-14));
    PetscCall(Check(SHAPE_CHAIN, n, "-mor_pc_type jacobi", "jacobi", 1e-9));
  }
  return PETSC_SUCCESS;
}

TEST(AnyGroupCountWorks)
{
  char options[32];

  for (int groups = 1; groups <= CommSize(WORLD); groups++) {
    (void)snprintf(options, sizeof options, "-mor_partitions %d", groups);
    PetscCall(Check(SHAPE_MESH, 6, options, SPARSE, 1e-13));
    PetscCall(Check(SHAPE_DIFFUSION, 6, options, SPARSE, 1e-13));
    if (SPARSE_SOLVER_PIVOTS || groups == CommSize(WORLD))
      PetscCall(Check(SHAPE_SPRINGS, 4, options, "rank groups", 1e-12));
  }
  return PETSC_SUCCESS;
}

TEST(AMechanicalModelIsSolvedInSecondOrderForm)
{
  Scoped(Rig) rig = {0};

  PetscCall(Check(SHAPE_SPRINGS, 4, "", "second-order", 1e-12));
  /* A gyroscopic term, and a position with a unit of its own, make that form unsymmetric. */
  PetscCall(RigDraw(SHAPE_SPRINGS, 4, &rig));
  AT(rig.A, 70, 90) = 0.5, AT(rig.A, 90, 70) = -0.5, AT(rig.E, 5, 5) = 7;
  PetscCall(RigStart(&rig, ""));
  return AssertSolves(&rig, "second-order", 1e-12);
}

TEST(AnIdentityMassIsNotFactored)
{
  Scoped(Rig) rig = {0};

  PetscCall(RigDraw(SHAPE_MESH, 6, &rig));
  PetscCall(DenseFree(&rig.E));
  PetscCall(RigStart(&rig, ""));
  PetscCall(AssertSolves(&rig, SPARSE, 1e-13));
  assert_int_equal(ShiftSolverGetCost(rig.solver).factorizations, 5);
  return PETSC_SUCCESS;
}

/* Too large for a dense solve: -A x = b is solved for the b of a known x. */
TEST(AMeshInSpaceIsOrderedByDissection)
{
#if defined(LQO_HAVE_MUMPS) && defined(LQO_HAVE_METIS)
  Scoped(Rig) rig = {0};
  Scoped(Dense) x = {0}, b = {0};
  uint64_t seed = 2;
  bool named = false;

  PetscCall(LQOSystemCreateConvectionDiffusion(WORLD, 3, 32, &rig.sys));
  PetscCall(ShiftSolverCreate(WORLD, &rig.solver));
  PetscCall(ShiftSolverSetGroups(rig.solver, 2));
  PetscCall(RigConnect(&rig));
  PetscCall(RandomDense(&seed, rig.G.rows, 1, &x));
  PetscCall(DynamicsApply(&rig.G, TERM_A, PLAIN, x, &b));
  PetscCall(DynamicsSolve(&rig.G, 1, &(ShiftTask){.shift = 0, .right = b}));
  DenseAdd(b, 1, x);
  ASSERT_BELOW(DenseNorm(b), 1e-12 * DenseNorm(x));
  PetscCall(RigViewHas(&rig, "METIS", &named));
  assert_true(named);
#else
  skip();
#endif
  return PETSC_SUCCESS;
}

TEST(VersionsAreComparedAsNumbers)
{
  assert_true(VersionAtLeast("5.10.0", 5, 5) && VersionAtLeast("5.5", 5, 5) && VersionAtLeast("10", 5, 5));
  assert_false(VersionAtLeast("5.4.1", 5, 5) || VersionAtLeast("4.10.0", 5, 5));
  return PETSC_SUCCESS;
}

TEST(MumpsTakesGatheredRightHandSides)
{
  PetscCall(Check(SHAPE_MESH, 6, "-mor_partitions 1 -mor_mat_mumps_icntl_20 0", SPARSE, 1e-13));
  return Check(SHAPE_CHAIN, 2, "-mor_partitions 1 -mor_mat_mumps_icntl_20 0", "rank groups: 1", 1e-14);
}

/* Refinement and error analysis read the matrix in a solve for one vector. Freed memory is spoilt here. */
TEST(MumpsMayReadTheMatrixAgain)
{
  assert_int_equal(mallopt(M_PERTURB, 0x80), 1);
  PetscCall(Check(SHAPE_MESH, 6, "-mor_mat_mumps_icntl_10 -2", SPARSE, 1e-13));
  PetscCall(Check(SHAPE_DIFFUSION, 6, "-mor_mat_mumps_icntl_10 2 -mor_mat_mumps_icntl_11 1", SPARSE, 1e-13));
  assert_int_equal(mallopt(M_PERTURB, 0), 1);
  return PETSC_SUCCESS;
}

/* The back end of a build without complex MUMPS. */
TEST(TheFallbackPrefersPetscsMumps)
{
#ifdef PETSC_HAVE_MUMPS
  Scoped(Rig) rig = {0};
  Backend *backend = NULL;

  PetscCall(RigDraw(SHAPE_MESH, 3, &rig));
  PetscCall(RigStart(&rig, ""));
  PetscCall(AssertSolves(&rig, "rank groups", 1e-13));
  PetscCall(PackageBackendCreate(&rig.solver->worker.K, &rig.solver->settings, &backend));
  assert_non_null(strstr(backend->name, "by mumps"));
  PetscCall(BackendDestroy(&backend));
#else
  skip();
#endif
  return PETSC_SUCCESS;
}

TEST(OtherPackagesTakeTheRealForm)
{
  PetscCall(Check(SHAPE_MESH, 4, "-mor_pc_factor_mat_solver_type petsc", "by petsc", 1e-13));
  PetscCall(
      Check(SHAPE_MESH, 4, "-mor_pc_factor_mat_solver_type petsc -mor_partitions 1", "by petsc", 1e-13));
#ifdef PETSC_HAVE_SUPERLU_DIST
  PetscCall(Check(SHAPE_MESH, 4, "-mor_pc_factor_mat_solver_type superlu_dist", "superlu_dist", 1e-13));
  PetscCall(Check(SHAPE_SPRINGS, 3, "-mor_pc_factor_mat_solver_type superlu_dist", "second-order", 1e-12));
  PetscCall(Check(SHAPE_MESH, 4, "-mor_pc_factor_mat_solver_type superlu_dist -mor_partitions 1",
                  "superlu_dist", 1e-12));
#endif
  return PETSC_SUCCESS;
}

TEST(MultigridTakesComplexShiftsAndLeftSolves)
{
  PetscCall(Check(SHAPE_MESH, 5, "-mor_pc_type gamg", "gamg", 1e-8));
  PetscCall(
      Check(SHAPE_DIFFUSION, 5, "-mor_ksp_type cg -mor_pc_type jacobi -mor_partitions 2", "jacobi", 1e-8));
#ifdef PETSC_HAVE_HYPRE
  PetscCall(Check(SHAPE_MESH, 5, "-mor_ksp_type gmres -mor_pc_type hypre", "hypre", 1e-8));
#endif
  return PETSC_SUCCESS;
}

/* A user's solver: dense, on every rank. */
static PetscErrorCode SolveDensely(PetscReal re, PetscReal im, PetscBool transpose, Vec b_re, Vec b_im,
                                   Vec x_re, Vec x_im, void *ctx)
{
  const Rig *rig = ctx;
  const Dynamics *G = &rig->G;
  Scoped(Dense) K = {0}, local = {0}, x = {0};

  PetscCall(RigRealForm(rig, CMPLX(re, transpose ? -im : im), &K));
  PetscCall(DenseUninitialized(G->rows, 2, &local));
  PetscCall(TallFromVec(b_re, DenseColumns(local, 0, 1)));
  PetscCall(TallFromVec(b_im, DenseColumns(local, 1, 1)));
  PetscCall(TallGather(WORLD, local, &x));
  PetscCall(DenseSolve(K, transpose ? TRANSPOSED : PLAIN, (Dense){K.rows, 1, K.rows, x.v, NULL}, NULL));
  PetscCall(TallToVec(DenseBlock(x, (int)G->first, 0, G->rows, 1), x_re));
  return TallToVec(DenseBlock(x, (int)G->first, 1, G->rows, 1), x_im);
}

static PetscErrorCode ForgetToSolve(PetscReal re, PetscReal im, PetscBool transpose, Vec b_re, Vec b_im,
                                    Vec x_re, Vec x_im, void *ctx)
{
  (void)re, (void)im, (void)transpose, (void)ctx;
  PetscCall(VecCopy(b_re, x_re));
  return VecCopy(b_im, x_im);
}

static PetscErrorCode UseCallback(Rig *rig, LQOShiftedSolveFn *solve)
{
  PetscCall(LQOSystemSetShiftedSolver(rig->sys, solve, rig));
  return RigConnect(rig);
}

TEST(TheUsersSolverIsUsedAndChecked)
{
  Scoped(Rig) rig = {0};
  double error;

  PetscCall(RigDraw(SHAPE_MESH, 3, &rig));
  PetscCall(RigStart(&rig, ""));
  PetscCall(UseCallback(&rig, SolveDensely));
  PetscCall(AssertSolves(&rig, "user's own", 1e-13));
  PetscCall(UseCallback(&rig, ForgetToSolve));
  ASSERT_FAILS(RigSolve(&rig, 1, &shifts[1], &error), PETSC_ERR_NOT_CONVERGED, "callback");
  return PETSC_SUCCESS;
}

/* Each equation and each state gets a unit between 1e-9 and 1e9. Then R K C x = R b must give C^-1 K^-1 b. */
static PetscErrorCode CheckUnits(Shape shape, int size)
{
  Scoped(Rig) rig = {0};
  Scoped(Dense) units = {0}, K = {0}, expected = {0}, x = {0}, found = {0};
  uint64_t seed = 5;
  bool singular = true;

  PetscCall(RigDraw(shape, size, &rig));
  const int n = rig.A.rows;
  PetscCall(RigRealForm(&rig, 0.5, &K));
  PetscCall(RandomDense(&seed, n, 2, &units));
  PetscCall(RandomDense(&seed, n, 1, &expected));
  for (int i = 0; i < 2 * n; i++) units.v[i] = pow(1e9, units.v[i]);
  for (int j = 0; j < n; j++)
    for (int i = 0; i < n; i++)
      AT(rig.A, i, j) *= AT(units, i, 0) * AT(units, j, 1),
          AT(rig.E, i, j) *= AT(units, i, 0) * AT(units, j, 1);
  PetscCall(RigStart(&rig, ""));
  PetscCall(DenseMult(K, expected, &x));
  for (int i = 0; i < n; i++) AT(x, i, 0) *= AT(units, i, 0);
  ShiftTask task = {.shift = 0.5, .right = DenseRows(x, (int)rig.G.first, rig.G.rows)};
  PetscCall(DynamicsSolve(&rig.G, 1, &task));
  PetscCall(TallGather(WORLD, task.right, &found));
  for (int i = 0; i < n; i++)
    ASSERT_BELOW(fabs(AT(found, i, 0) * AT(units, i, 1) - AT(expected, i, 0)), 1e-10);
  PetscCall(ShiftSolverIsSingular(rig.solver, INFINITY, &singular));
  assert_false(singular);
  return PETSC_SUCCESS;
}

TEST(OddUnitsCostNoAccuracy)
{
  PetscCall(CheckUnits(SHAPE_CHAIN, 80));
  PetscCall(CheckUnits(SHAPE_SPRINGS, 3));
  PetscCall(CheckUnits(SHAPE_SPRINGS, 4));
  PetscCall(CheckUnits(SHAPE_MESH, 4));
  return CheckUnits(SHAPE_MESH, 6);
}

/* At the shift 0, the first of the list, every other pivot would be tiny. */
TEST(AMatrixThatNeedsPivotingGetsIt)
{
  Scoped(Rig) rig = {0};

  if (!SPARSE_SOLVER_PIVOTS) skip();
  PetscCall(RigDraw(SHAPE_MESH, 6, &rig));
  for (int i = 0; i < rig.A.rows; i += 2)
    AT(rig.A, i, i) = -1e-17, AT(rig.A, i, i + 1) = 20, AT(rig.A, i + 1, i) = -20;
  PetscCall(RigStart(&rig, ""));
  return AssertSolves(&rig, SPARSE, 1e-12);
}

TEST_MAIN(cmocka_unit_test(AMatrixThatNeedsPivotingGetsIt), cmocka_unit_test(LittleFillGetsALightSolver),
          cmocka_unit_test(FewerStatesThanRanks), cmocka_unit_test(AnyGroupCountWorks),
          cmocka_unit_test(AMechanicalModelIsSolvedInSecondOrderForm),
          cmocka_unit_test(AnIdentityMassIsNotFactored), cmocka_unit_test(AMeshInSpaceIsOrderedByDissection),
          cmocka_unit_test(VersionsAreComparedAsNumbers), cmocka_unit_test(MumpsTakesGatheredRightHandSides),
          cmocka_unit_test(MumpsMayReadTheMatrixAgain), cmocka_unit_test(TheFallbackPrefersPetscsMumps),
          cmocka_unit_test(OtherPackagesTakeTheRealForm),
          cmocka_unit_test(MultigridTakesComplexShiftsAndLeftSolves),
          cmocka_unit_test(TheUsersSolverIsUsedAndChecked), cmocka_unit_test(OddUnitsCostNoAccuracy))
