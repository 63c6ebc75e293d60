/* The reducer as a guest in a PETSc code: any communicator and matrices, and no side effects. */
#include "dynamics/cases.h"
#include "support/harness.h"
#include "support/matrices.h"
#include "support/random.h"
#include <lqo.h>
#include <petsc/private/petscimpl.h>

enum { N = 24, ORDER = 4, POINTS = 3 };

DEFINE_SCOPED(LQOReducer, LQOReducerDestroy)

static const SystemForm plain = {0};

/* Output 0 has a symmetric M, and output 1 an unsymmetric one. */
static PetscErrorCode Draw(bool symmetric, SmallSystem *S)
{
  const RandomSpec spec = {.seed = 11, .states = N, .inputs = 2, .outputs = 2, .symmetric = symmetric};

  PetscCall(RandomSmallSystem(spec, S));
  AT(S->M[1], 9, 0) = 0.5;
  return PETSC_SUCCESS;
}

/* G1 at a few points, and below it G2 at each pair of them. */
static PetscErrorCode SampleTransfer(LQOSystem sys, Dense *samples)
{
  Scoped(Dense) X = {0}, values = {0};
  Scoped(SmallSystem) S = {0};
  const Model *G;

  PetscCall(SystemGetModel(sys, &G));
  PetscCall(ModelGather(G, &S));
  for (int k = 0; k < POINTS; k++) {
    Scoped(Dense) shifted = {0};

    PetscCall(S.E.rows ? DenseClone(S.E, &shifted) : DenseIdentity(S.A.rows, &shifted));
    DenseScale(shifted, pow(8, k - 1));
    DenseAdd(shifted, -1, S.A);
    PetscCall(DenseAppend(&X, S.B));
    PetscCall(DenseSolve(shifted, PLAIN, DenseColumns(X, k * S.B.cols, S.B.cols), NULL));
  }
  PetscCall(DenseMult(S.C, X, &values));
  PetscCall(DenseTranspose(values, samples));
  for (int k = 0; k < S.outputs; k++) {
    PetscCall(DenseSandwich(X, S.M[k], X, &values));
    PetscCall(DenseAppend(samples, values));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Solve(LQOReducer reducer, Dense *samples)
{
  LQOSystem reduced;

  PetscCall(LQOReducerSolve(reducer));
  PetscCall(LQOReducerGetReducedSystem(reducer, &reduced));
  return SampleTransfer(reduced, samples);
}

static PetscErrorCode CreateReducer(LQOSystem sys, LQOReducer *reducer)
{
  PetscCall(LQOReducerCreate(PetscObjectComm((PetscObject)sys), reducer));
  PetscCall(LQOReducerSetSystem(*reducer, sys));
  PetscCall(LQOReducerSetTolerances(*reducer, 1e-9, 500));
  return LQOReducerSetOrder(*reducer, ORDER);
}

static PetscErrorCode Reduce(LQOSystem sys, Dense *samples)
{
  Scoped(LQOReducer) reducer = NULL;

  PetscCall(CreateReducer(sys, &reducer));
  return Solve(reducer, samples);
}

/* What one rank finds for the system in plain AIJ matrices. */
static PetscErrorCode ReduceAlone(const SmallSystem *S, Dense *samples)
{
  Scoped(LQOSystem) sys = NULL;

  PetscCall(SystemInForm(PETSC_COMM_SELF, S, plain, &sys));
  return Reduce(sys, samples);
}

static void AssertNear(Dense found, Dense expected)
{
  DenseAdd(found, -1, expected);
  ASSERT_BELOW(DenseNorm(found), 1e-6 * DenseNorm(expected));
}

static PetscErrorCode AssertReducesTo(MPI_Comm comm, const SmallSystem *S, SystemForm form, Dense expected)
{
  Scoped(LQOSystem) sys = NULL;
  Scoped(Dense) found = {0};

  PetscCall(SystemInForm(comm, S, form, &sys));
  PetscCall(Reduce(sys, &found));
  AssertNear(found, expected);
  return PETSC_SUCCESS;
}

TEST(TypesAndLayoutsLeaveTheResultAlone)
{
  static const SystemForm forms[] = {
      {.A = {STORE_SBAIJ, LAYOUT_LAST_RANK, LAYOUT_LAST_RANK},
       .E = {.storage = STORE_SBAIJ},
       .M = {.storage = STORE_SHELL}},
      {.A = {STORE_NEST, LAYOUT_HALVING, LAYOUT_FIRST_RANK},
       .E = {.storage = STORE_DENSE},
       .C = {.storage = STORE_TRANSPOSE}},
      {.A = {STORE_BAIJ, LAYOUT_FIRST_RANK, LAYOUT_EVEN},
       .B = {.storage = STORE_SHELL},
       .M = {STORE_SHELL, LAYOUT_LAST_RANK, LAYOUT_EVEN}},
  };

  for (int symmetric = 0; symmetric < 2; symmetric++) {
    Scoped(SmallSystem) S = {0};
    Scoped(Dense) expected = {0};

    PetscCall(Draw(symmetric, &S));
    PetscCall(ReduceAlone(&S, &expected));
    for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(forms); k++)
      PetscCall(AssertReducesTo(WORLD, &S, forms[k], expected));
  }
  return PETSC_SUCCESS;
}

/* The parts reduce different models at once, and number their ranks backwards. */
TEST(PartsOfTheWorldWorkApart)
{
  const int rank = CommRank(WORLD);
  Scoped(SmallSystem) S = {0};
  Scoped(Dense) expected = {0};
  MPI_Comm part;

  PetscCall(Draw(rank % 2, &S));
  PetscCall(ReduceAlone(&S, &expected));
  PetscCallMPI(MPI_Comm_split(WORLD, rank % 2, -rank, &part));
  PetscCall(AssertReducesTo(part, &S, plain, expected));
  PetscCallMPI(MPI_Comm_free(&part));
  return PETSC_SUCCESS;
}

/* A user's solver, which has the whole matrices on every rank. */
typedef struct {
  const SmallSystem *S;
  int calls, fail_at;
} OwnSolver;

/* [re E - A, -im E; im E, re E - A], with each block transposed if asked. */
static PetscErrorCode RealForm(const SmallSystem *S, double re, double im, bool transpose, Dense *K)
{
  Scoped(Dense) E = {0}, A = {0};

  PetscCall((transpose ? DenseTranspose : DenseClone)(S->E, &E));
  PetscCall((transpose ? DenseTranspose : DenseClone)(S->A, &A));
  PetscCall(DenseZeros(2 * N, 2 * N, K));
  for (int first = 0; first <= N; first += N) {
    DenseAdd(DenseBlock(*K, first, first, N, N), re, E);
    DenseAdd(DenseBlock(*K, first, first, N, N), -1, A);
    DenseAdd(DenseBlock(*K, first, N - first, N, N), first ? im : -im, E);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode SolveShifted(PetscReal re, PetscReal im, PetscBool transpose, Vec b_re, Vec b_im,
                                   Vec x_re, Vec x_im, void *ctx)
{
  OwnSolver *solver = ctx;
  Scoped(Dense) K = {0}, x = {0};

  PetscCheck(++solver->calls != solver->fail_at, WORLD, PETSC_ERR_NOT_CONVERGED,
             "The host's solver gave up.");
  PetscCall(RealForm(solver->S, re, im, transpose, &K));
  PetscCall(DenseZeros(2 * N, 1, &x));
  PetscCall(GatherVector(b_re, DenseRows(x, 0, N)));
  PetscCall(GatherVector(b_im, DenseRows(x, N, N)));
  PetscCall(DenseSolve(K, PLAIN, x, NULL));
  PetscCall(ScatterVector(DenseRows(x, 0, N), x_re));
  return ScatterVector(DenseRows(x, N, N), x_im);
}

static const SystemForm matrix_free = {.A = {STORE_SHELL, LAYOUT_HALVING, LAYOUT_EVEN},
                                       .E = {.storage = STORE_SHELL},
                                       .M = {.storage = STORE_SHELL}};

TEST(AnOwnSolverNeedsNoAssembledMatrix)
{
  Scoped(SmallSystem) S = {0};
  Scoped(LQOSystem) sys = NULL;
  Scoped(Dense) expected = {0}, found = {0};
  OwnSolver solver = {&S, 0, 0};

  PetscCall(Draw(false, &S));
  PetscCall(ReduceAlone(&S, &expected));
  PetscCall(SystemInForm(WORLD, &S, matrix_free, &sys));
  PetscCall(LQOSystemSetShiftedSolver(sys, SolveShifted, &solver));
  PetscCall(Reduce(sys, &found));
  AssertNear(found, expected);
  return PETSC_SUCCESS;
}

TEST(AReducerRecoversFromEachError)
{
  Scoped(SmallSystem) S = {0};
  Scoped(LQOSystem) sys = NULL;
  Scoped(LQOReducer) reducer = NULL;
  Scoped(Dense) expected = {0}, found = {0};

  PetscCall(Draw(false, &S));
  PetscCall(ReduceAlone(&S, &expected));
  PetscCall(SystemInForm(WORLD, &S, matrix_free, &sys));
  PetscCall(CreateReducer(sys, &reducer));
  ASSERT_REFUSED(LQOReducerSolve(reducer), "matrix-free");
  for (int call = 1; call < 12; call += 3) {
    OwnSolver failing = {&S, 0, call};

    PetscCall(LQOSystemSetShiftedSolver(sys, SolveShifted, &failing));
    ASSERT_FAILS(LQOReducerSolve(reducer), PETSC_ERR_NOT_CONVERGED, "gave up");
  }
  OwnSolver solver = {&S, 0, 0};
  PetscCall(LQOSystemSetShiftedSolver(sys, SolveShifted, &solver));
  PetscCall(LQOReducerSetOrder(reducer, N + 1));
  ASSERT_REFUSED(LQOReducerSolve(reducer), "order");
  PetscCall(LQOReducerSetOrder(reducer, ORDER));
  PetscCall(Solve(reducer, &found));
  AssertNear(found, expected);
  return PETSC_SUCCESS;
}

TEST(ASolveSeesAChangedMatrix)
{
  Scoped(SmallSystem) S = {0};
  Scoped(LQOSystem) sys = NULL;
  Scoped(LQOReducer) reducer = NULL;
  Scoped(Dense) expected = {0}, found = {0};
  Mat A;

  PetscCall(Draw(true, &S));
  PetscCall(SystemInForm(WORLD, &S, plain, &sys));
  PetscCall(CreateReducer(sys, &reducer));
  PetscCall(LQOReducerSolve(reducer));
  PetscCall(LQOSystemGetDynamics(sys, NULL, &A, NULL));
  PetscCall(MatScale(A, -1));
  ASSERT_REFUSED(LQOReducerSolve(reducer), "stable");
  PetscCall(MatScale(A, -1.01));
  PetscCall(Solve(reducer, &found));
  DenseScale(S.A, 1.01);
  PetscCall(ReduceAlone(&S, &expected));
  AssertNear(found, expected);
  return PETSC_SUCCESS;
}

static PetscErrorCode AssertOrder(LQOReducer reducer, int expected)
{
  LQOSystem reduced;
  PetscInt order;

  PetscCall(LQOReducerGetReducedSystem(reducer, &reduced));
  PetscCall(LQOSystemGetSizes(reduced, &order, NULL, NULL));
  assert_int_equal(order, expected);
  return PETSC_SUCCESS;
}

TEST(PrefixesKeepTwoReducersApart)
{
  Scoped(LQOSystem) sys = NULL;
  Scoped(LQOReducer) coarse = NULL, fine = NULL;
  ScopedArray char *before = NULL, *after = NULL;
  PetscOptions options;

  PetscCall(PetscOptionsCreate(&options));
  PetscCall(PetscOptionsInsertString(options,
                                     "-mor_order 3 -coarse_mor_order 2 -coarse_mor_type bt "
                                     "-fine_mor_order 6 -fine_mor_ksp_type gmres -fine_mor_pc_type jacobi"));
  PetscCall(PetscOptionsPush(options));
  PetscCall(PetscOptionsGetAll(NULL, &before));
  PetscCall(RandomSystem(WORLD, (RandomSpec){.seed = 5, .states = N, .inputs = 1, .outputs = 1}, &sys));
  PetscCall(CreateReducer(sys, &coarse));
  PetscCall(CreateReducer(sys, &fine));
  PetscCall(LQOReducerSetTolerances(fine, 1e-4, 100));
  PetscCall(LQOReducerSetOptionsPrefix(coarse, "coarse_"));
  PetscCall(LQOReducerSetOptionsPrefix(fine, "fine_"));
  PetscCall(LQOReducerSetFromOptions(coarse));
  PetscCall(LQOReducerSetFromOptions(fine));
  PetscCall(LQOReducerSolve(coarse));
  PetscCall(LQOReducerSolve(fine));
  PetscCall(PetscOptionsGetAll(NULL, &after));
  PetscCall(PetscOptionsPop());
  PetscCall(PetscOptionsDestroy(&options));
  assert_string_equal(after, before);
  PetscCall(AssertOrder(coarse, 2));
  return AssertOrder(fine, 6);
}

/* What a host could notice of a change to its matrix. */
typedef struct {
  PetscObjectState state;
  PetscInt references;
  PetscReal norm;
  PetscBool symmetry_known;
  const char *prefix;
} Traces;

static PetscErrorCode ReadTraces(Mat X, Traces *traces)
{
  PetscBool symmetric;

  PetscCall(PetscObjectStateGet((PetscObject)X, &traces->state));
  PetscCall(PetscObjectGetReference((PetscObject)X, &traces->references));
  PetscCall(MatNorm(X, NORM_FROBENIUS, &traces->norm));
  PetscCall(MatIsSymmetricKnown(X, &traces->symmetry_known, &symmetric));
  return MatGetOptionsPrefix(X, &traces->prefix);
}

static PetscErrorCode ReduceMatrices(const Mat X[5])
{
  Scoped(LQOSystem) sys = NULL;
  Scoped(LQOReducer) reducer = NULL;

  PetscCall(LQOSystemCreate(WORLD, &sys));
  PetscCall(LQOSystemSetDynamics(sys, X[0], X[1], X[2]));
  PetscCall(LQOSystemSetLinearOutput(sys, X[3]));
  PetscCall(LQOSystemSetQuadraticOutput(sys, 0, X[4]));
  PetscCall(CreateReducer(sys, &reducer));
  return LQOReducerSolve(reducer);
}

TEST(TheHostsMatricesStayAsTheyWere)
{
  for (int symmetric = 0; symmetric < 2; symmetric++) {
    Scoped(SmallSystem) S = {0};
    Traces before[5], after;
    Mat X[5];

    PetscCall(Draw(symmetric, &S));
    const Dense entries[] = {S.E, S.A, S.B, S.C, S.M[symmetric]};
    for (int k = 0; k < 5; k++) PetscCall(MatrixInForm(WORLD, entries[k], plain.A, &X[k]));
    for (int k = 0; k < 5; k++) PetscCall(ReadTraces(X[k], &before[k]));
    PetscCall(ReduceMatrices(X));
    for (int k = 0; k < 5; k++) {
      PetscCall(ReadTraces(X[k], &after));
      assert_true(after.state == before[k].state && after.references == before[k].references);
      assert_true(after.norm == before[k].norm && after.symmetry_known == before[k].symmetry_known);
      assert_null(after.prefix);
      PetscCall(MatDestroy(&X[k]));
    }
  }
  return PETSC_SUCCESS;
}

TEST_MAIN(cmocka_unit_test(TypesAndLayoutsLeaveTheResultAlone), cmocka_unit_test(PartsOfTheWorldWorkApart),
          cmocka_unit_test(AnOwnSolverNeedsNoAssembledMatrix),
          cmocka_unit_test(AReducerRecoversFromEachError), cmocka_unit_test(ASolveSeesAChangedMatrix),
          cmocka_unit_test(PrefixesKeepTwoReducersApart), cmocka_unit_test(TheHostsMatricesStayAsTheyWere))
