/* A bad system is refused by name on every rank, and can be mended afterwards. */
#include "support/harness.h"
#include "support/matrices.h"
#include "support/random.h"
#include <lqo/models.h>

enum { N = 12, P = 2 };

static PetscErrorCode CreateGood(LQOSystem *sys)
{
  return RandomSystem(WORLD, (RandomSpec){.seed = 1, .states = N, .inputs = 2, .outputs = P}, sys);
}

/* Sets the matrix with this letter, where M is that of the second output. */
static PetscErrorCode Replace(LQOSystem sys, char letter, Mat X)
{
  Mat E, A, B;

  if (letter == 'C') return LQOSystemSetLinearOutput(sys, X);
  if (letter == 'D') return LQOSystemSetFeedthrough(sys, X);
  if (letter == 'M') return LQOSystemSetQuadraticOutput(sys, 1, X);
  PetscCall(LQOSystemGetDynamics(sys, &E, &A, &B));
  return LQOSystemSetDynamics(sys, letter == 'E' ? X : E, letter == 'A' ? X : A, letter == 'B' ? X : B);
}

/* A matrix that is zero but for its last entry. The message starts with its letter. */
typedef struct {
  int rows, cols;
  double last;
  Storage storage;
  const char *message;
} Case;

static PetscErrorCode ReplaceByCase(LQOSystem sys, Case bad)
{
  Scoped(Dense) entries = {0};
  Scoped(Mat) X = NULL;

  PetscCall(DenseZeros(bad.rows, bad.cols, &entries));
  AT(entries, bad.rows - 1, bad.cols - 1) = bad.last;
  PetscCall(MatrixInForm(WORLD, entries, (Form){.storage = bad.storage}, &X));
  return Replace(sys, bad.message[0], X);
}

TEST(EachCauseIsNamed)
{
  const Case cases[] = {
      {N, 10, 1, STORE_AIJ, "A is 12 x 10, but must be 12 x 12"},
      {10, 10, 1, STORE_AIJ, "E is 10 x 10, but must be 12 x 12"},
      {10, 2, 1, STORE_DENSE, "B is 10 x 2, but must be 12 x 2"},
      {P, 10, 1, STORE_AIJ, "C is 2 x 10, but must be 2 x 12"},
      {P, 4, 1, STORE_AIJ, "D is 2 x 4, but must be 2 x 2"},
      {N, 14, 1, STORE_SHELL, "M2 is 12 x 14, but must be 12 x 12"},
      {N, N, NAN, STORE_AIJ, "A has a value that is not finite (NaN or Inf) in row 12, column 12"},
      {N, N, INFINITY, STORE_BAIJ, "E has a value that is not finite"},
      {N, 2, NAN, STORE_DENSE, "B has a value that is not finite (NaN or Inf) in row 12"},
      {P, N, -INFINITY, STORE_AIJ, "C has a value that is not finite (NaN or Inf) in column 12"},
      {P, 2, NAN, STORE_AIJ, "D has a value that is not finite"},
      {N, N, NAN, STORE_DENSE, "M2 has a value that is not finite"},
      {N, N, NAN, STORE_SHELL, "M2 has a value that is not finite"},
      {N, N, 1, STORE_SHELL, "A is matrix-free, so it cannot be factored"},
      {N, N, 1, STORE_SHELL, "E is matrix-free, so it cannot be factored"},
      {P, N, 1, STORE_BARE_SHELL, "C is matrix-free and has no MatMultTranspose"},
  };

  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(cases); k++) {
    const char *message = cases[k].message;
    Scoped(LQOSystem) sys = NULL;

    PetscCall(CreateGood(&sys));
    PetscCall(LQOSystemSetUp(sys));
    PetscCall(ReplaceByCase(sys, cases[k]));
    ASSERT_REFUSED(LQOSystemSetUp(sys), message);
    ASSERT_REFUSED(LQOSystemSetUp(sys), message);
    const int rows = strchr("CD", message[0]) ? P : N, cols = strchr("BD", message[0]) ? 2 : N;
    PetscCall(ReplaceByCase(sys, (Case){rows, cols, 1, STORE_AIJ, message}));
    ASSERT_OK(LQOSystemSetUp(sys));
  }
  return PETSC_SUCCESS;
}

TEST(MissingPartsAreNamed)
{
  Scoped(LQOSystem) empty = NULL, sys = NULL;
  Mat A;

  PetscCall(LQOSystemCreate(WORLD, &empty));
  ASSERT_REFUSED(LQOSystemSetUp(empty), "LQOSystemSetDynamics");
  ASSERT_REFUSED(LQOSystemAppendOutput(empty, LQO_OUTPUT_ENERGY), "LQOSystemSetDynamics");
  PetscCall(CreateGood(&sys));
  PetscCall(LQOSystemGetDynamics(sys, NULL, &A, NULL));
  ASSERT_REFUSED(LQOSystemSetDynamics(sys, NULL, A, NULL), "B is missing");
  ASSERT_REFUSED(LQOSystemSetQuadraticOutput(sys, -1, A), "index -1");
  ASSERT_REFUSED(LQOSystemGetOutputInfo(sys, P, NULL, NULL), "outside 0..1");
  ASSERT_FAILS(LQOSystemSetUp(NULL), PETSC_ERR_ARG_NULL, "NULL");
  ASSERT_FAILS(LQOSystemSetLinearOutput(sys, (Mat)empty), PETSC_ERR_ARG_WRONG, "wrong class");
  PetscCall(LQOSystemSetQuadraticOutput(sys, P, A));
  ASSERT_REFUSED(LQOSystemSetUp(sys), "C is 2 x 12, but must be 3 x 12");
  PetscCall(LQOSystemSetQuadraticOutput(sys, P, NULL));
  ASSERT_OK(LQOSystemSetUp(sys));
  return PETSC_SUCCESS;
}

TEST(AMatrixUnassembledOnOneRankIsRefused)
{
  Scoped(LQOSystem) sys = NULL;
  Mat A;

  PetscCall(CreateGood(&sys));
  PetscCall(LQOSystemSetUp(sys));
  PetscCall(LQOSystemGetDynamics(sys, NULL, &A, NULL));
  if (CommIsRoot(WORLD)) PetscCall(MatSetValue(A, 0, 0, -9, INSERT_VALUES));
  ASSERT_REFUSED(LQOSystemSetUp(sys), "A is not assembled");
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  ASSERT_OK(LQOSystemSetUp(sys));
  return PETSC_SUCCESS;
}

TEST(AMatrixOnAnotherCommunicatorIsRefused)
{
  Scoped(LQOSystem) sys = NULL;
  Scoped(Mat) M = NULL;

  if (CommSize(WORLD) == 1) skip();
  PetscCall(CreateGood(&sys));
  PetscCall(MatCreateConstantDiagonal(PETSC_COMM_SELF, N, N, N, N, 1, &M));
  PetscCall(LQOSystemSetQuadraticOutput(sys, 0, M));
  ASSERT_REFUSED(LQOSystemSetUp(sys), "M1 is on another communicator");
  return PETSC_SUCCESS;
}

TEST(ComplexValuesAreRefused)
{
#ifdef PETSC_USE_COMPLEX
  Scoped(LQOSystem) sys = NULL;
  Mat A, B;

  PetscCall(CreateGood(&sys));
  PetscCall(LQOSystemGetDynamics(sys, NULL, &A, &B));
  PetscCall(MatScale(B, PETSC_i));
  ASSERT_REFUSED(LQOSystemSetUp(sys), "B has a complex value in row 1");
  PetscCall(MatShift(A, 1e-20 * PETSC_i));
  ASSERT_REFUSED(LQOSystemSetUp(sys), "A has a complex value in row 1, column 1");
#else
  skip();
#endif
  return PETSC_SUCCESS;
}

TEST(ALargeSystemIsNotGathered)
{
  Scoped(LQOSystem) sys = NULL, whole = NULL;

  PetscCall(LQOSystemCreateAdvectionDiffusion(WORLD, 5001, 1, 1, &sys));
  ASSERT_REFUSED(LQOSystemGather(sys, &whole), "at most 5000");
  return PETSC_SUCCESS;
}

TEST_MAIN(cmocka_unit_test(EachCauseIsNamed), cmocka_unit_test(MissingPartsAreNamed),
          cmocka_unit_test(AMatrixUnassembledOnOneRankIsRefused),
          cmocka_unit_test(AMatrixOnAnotherCommunicatorIsRefused), cmocka_unit_test(ComplexValuesAreRefused),
          cmocka_unit_test(ALargeSystemIsNotGathered))
