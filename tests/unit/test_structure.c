/* Structures, in any storage and layout, against their first-order form written out densely. */
#include "dynamics/cases.h"
#include "support/harness.h"
#include "support/matrices.h"

enum { N = 6, PORTS = 2 };

/* The matrices of the test, each by its seed. */
enum { MASS = 1, DAMPING, STIFFNESS, FORCES, LINEAR, QUADRATIC };

static double Value(int seed, int i, int j)
{
  return seed == MASS || seed == QUADRATIC ? cos(seed + i * j) : sin(seed + 3 * i + j * j);
}

static PetscErrorCode Create(int seed, int rows, int cols, Form form, Mat *A)
{
  Scoped(Dense) X = {0};

  PetscCall(DenseZeros(rows, cols, &X));
  for (int k = 0; k < rows * cols; k++) AT(X, k / cols, k % cols) = Value(seed, k / cols, k % cols);
  return MatrixInForm(WORLD, X, form, A);
}

static PetscErrorCode CreateStructure(Form square, Form other, LQOSystem *sys)
{
  Scoped(Mat) M = NULL, D = NULL, K = NULL, B = NULL, C = NULL, Q = NULL;

  PetscCall(Create(MASS, N, N, square, &M));
  PetscCall(Create(DAMPING, N, N, (Form){STORE_AIJ, other.rows, other.cols}, &D));
  PetscCall(Create(STIFFNESS, N, N, square, &K));
  PetscCall(Create(FORCES, N, PORTS, other, &B));
  PetscCall(Create(LINEAR, PORTS, N, other, &C));
  PetscCall(Create(QUADRATIC, N, N, other, &Q));
  PetscCall(LQOSystemCreate(WORLD, sys));
  PetscCall(LQOSystemSetLinearOutput(*sys, C));
  PetscCall(LQOSystemSetSecondOrder(*sys, M, D, K, B));
  return LQOSystemSetQuadraticOutput(*sys, 1, Q);
}

static PetscErrorCode Gather(LQOSystem sys, SmallSystem *S)
{
  const Model *G;

  PetscCall(SystemGetModel(sys, &G));
  return ModelGather(G, S);
}

/* K is `stiffer` times that of the test. */
static PetscErrorCode CheckFirstOrderForm(LQOSystem sys, double stiffer)
{
  Scoped(SmallSystem) S = {0};
  double off = 0;

  PetscCall(Gather(sys, &S));
  assert_int_equal(S.A.rows, 2 * N);
  for (int i = 0; i < 2 * N; i++)
    for (int j = 0; j < 2 * N; j++) {
      const double force = j < N ? stiffer * Value(STIFFNESS, i - N, j) : Value(DAMPING, i - N, j - N);

      off += fabs(AT(S.E, i, j) - (i >= N && j >= N ? Value(MASS, i - N, j - N) : i == j));
      off += fabs(AT(S.A, i, j) - (i < N ? j == i + N : -force));
      off += fabs(AT(S.M[1], i, j) - (i < N && j < N ? Value(QUADRATIC, i, j) : 0));
      if (j < PORTS) off += fabs(AT(S.B, i, j) - (i < N ? 0 : Value(FORCES, i - N, j)));
      if (i < PORTS) off += fabs(AT(S.C, i, j) - (j < N ? Value(LINEAR, i, j) : 0));
    }
  ASSERT_BELOW(off, 1e-13);
  return PETSC_SUCCESS;
}

TEST(AnyStorageAndLayoutGivesTheFirstOrderForm)
{
  for (Storage storage = STORE_AIJ; storage <= STORE_SHELL; storage++)
    for (Layout layout = LAYOUT_EVEN; layout < LAYOUTS; layout++) {
      const Form square = {storage == STORE_SHELL ? STORE_AIJ : storage, layout, layout};
      Scoped(LQOSystem) sys = NULL;

      PetscCall(CreateStructure(square, (Form){storage, (layout + 1) % LAYOUTS, layout}, &sys));
      PetscCall(CheckFirstOrderForm(sys, 1));
    }
  return PETSC_SUCCESS;
}

TEST(TheModelHasTheCallersMatricesAndFollowsThem)
{
  Scoped(LQOSystem) sys = NULL;
  const Model *G;
  LQOMatrixInfo E, A;
  Mat M, K, B;

  PetscCall(CreateStructure((Form){0}, (Form){0}, &sys));
  PetscCall(LQOSystemGetSecondOrder(sys, &M, NULL, &K, &B));
  PetscCall(SystemGetModel(sys, &G));
  const PetscInt64 version = G->version;
  assert_true(G->structure->K == K && G->structure->n == N && !G->structure->symmetric);
  PetscCall(SystemGetModel(sys, &G));
  assert_true(G->version == version);
  PetscCall(LQOSystemGetDynamicsInfo(sys, &E, &A));
  assert_true(E.nonzeros == N + N * N && E.symmetric && A.nonzeros == N + 2 * N * N && !A.symmetric);
  PetscCall(MatScale(K, 3));
  PetscCall(CheckFirstOrderForm(sys, 3));
  PetscCall(LQOSystemSetSecondOrder(sys, M, NULL, M, B));
  PetscCall(SystemGetModel(sys, &G));
  assert_true(G->structure->symmetric && !G->structure->D);
  return PETSC_SUCCESS;
}

TEST(ChangingTheFirstOrderFormEndsTheStructure)
{
  for (int in_place = 0; in_place < 2; in_place++) {
    Scoped(LQOSystem) sys = NULL;
    Scoped(SmallSystem) S = {0};
    Mat E, A, B, K;

    PetscCall(CreateStructure((Form){0}, (Form){0}, &sys));
    PetscCall(LQOSystemSetLinearOutput(sys, NULL));
    PetscCall(LQOSystemGetDynamics(sys, &E, &A, &B));
    PetscCall(LQOSystemSetQuadraticOutput(sys, 1, E));
    PetscCall(in_place ? MatScale(A, 2) : LQOSystemSetDynamics(sys, NULL, A, B));
    PetscCall(Gather(sys, &S));
    ASSERT_CLOSE(AT(S.A, 0, N), 1 + in_place, 1e-15);
    PetscCall(LQOSystemGetSecondOrder(sys, NULL, NULL, &K, NULL));
    assert_null(K);
  }
  return PETSC_SUCCESS;
}

TEST(OutputsAreSquaredInAnyStorage)
{
  for (Storage storage = STORE_AIJ; storage <= STORE_SHELL; storage++) {
    Scoped(LQOSystem) sys = NULL;
    Scoped(SmallSystem) S = {0};

    PetscCall(CreateStructure((Form){0}, (Form){storage, LAYOUT_LAST_RANK, LAYOUT_HALVING}, &sys));
    ASSERT_REFUSED(LQOSystemSquareOutputs(sys), "output 2 has a quadratic part");
    PetscCall(LQOSystemSetQuadraticOutput(sys, 1, NULL));
    PetscCall(LQOSystemSquareOutputs(sys));
    PetscCall(Gather(sys, &S));
    assert_int_equal(S.outputs, 1);
    for (int k = 0; k < N * N; k++) {
      const int i = k / N, j = k % N;
      const double sum =
          Value(LINEAR, 0, i) * Value(LINEAR, 0, j) + Value(LINEAR, 1, i) * Value(LINEAR, 1, j);

      ASSERT_BELOW(fabs(AT(S.M[0], i, j) - sum / PORTS), 1e-15);
    }
  }
  return PETSC_SUCCESS;
}

TEST(BadStructuresAreRefused)
{
  Scoped(Mat) square = NULL, small = NULL, shell = NULL, B = NULL;
  Scoped(LQOSystem) sys = NULL;

  PetscCall(Create(MASS, N, N, (Form){0}, &square));
  PetscCall(Create(MASS, 4, 4, (Form){0}, &small));
  PetscCall(Create(MASS, N, N, (Form){.storage = STORE_SHELL}, &shell));
  PetscCall(Create(FORCES, N, PORTS, (Form){0}, &B));
  PetscCall(LQOSystemCreate(WORLD, &sys));
  ASSERT_REFUSED(LQOSystemAddRayleighDamping(sys, 1, 1), "needs a structure");
  ASSERT_REFUSED(LQOSystemSetSecondOrder(sys, square, NULL, NULL, B), "K is missing");
  ASSERT_REFUSED(LQOSystemSetSecondOrder(sys, small, NULL, square, B), "M is 4 x 4, but must be 6 x 6");
  ASSERT_REFUSED(LQOSystemSetSecondOrder(sys, square, small, square, B), "The damping D is 4 x 4");
  ASSERT_REFUSED(LQOSystemSetSecondOrder(sys, square, NULL, square, small), "B is 4 x 4");
  ASSERT_REFUSED(LQOSystemSetSecondOrder(sys, square, NULL, shell, B), "K is matrix-free");
  ASSERT_REFUSED(LQOSystemSetUp(sys), "K is matrix-free");
  PetscCall(LQOSystemSetSecondOrder(sys, square, NULL, square, B));
  PetscCall(LQOSystemSetQuadraticOutput(sys, 0, small));
  ASSERT_REFUSED(LQOSystemSetUp(sys), "the size of K, or twice that");
  return PETSC_SUCCESS;
}

TEST_MAIN(cmocka_unit_test(AnyStorageAndLayoutGivesTheFirstOrderForm),
          cmocka_unit_test(TheModelHasTheCallersMatricesAndFollowsThem),
          cmocka_unit_test(ChangingTheFirstOrderFormEndsTheStructure),
          cmocka_unit_test(OutputsAreSquaredInAnyStorage), cmocka_unit_test(BadStructuresAreRefused))
