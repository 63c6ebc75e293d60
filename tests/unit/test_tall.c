/* Orthogonal factorizations of tall matrices, with rows spread unevenly and ranks that own none. */
/* Ranks: 1 3 5 */
#include "support/harness.h"
#include "support/random.h"

enum { ROWS = 23 };

/* Rank 1 owns nothing, the last rank most, and the others fewer rows than there are columns. */
static PetscErrorCode Spread(Dense whole, Dense *X)
{
  const int rank = CommRank(PETSC_COMM_WORLD), size = CommSize(PETSC_COMM_WORLD);
  const int first = 2 * (rank > 1 ? rank - 1 : rank);

  return DenseClone(DenseRows(whole, first, rank == size - 1 ? ROWS - first : rank == 1 ? 0 : 2), X);
}

static PetscErrorCode DistanceFromOrthonormal(Dense Q, double *distance)
{
  Scoped(Dense) gram = {0};

  PetscCall(TallInner(PETSC_COMM_WORLD, Q, Q, &gram));
  for (int j = 0; j < Q.cols; j++) AT(gram, j, j) -= 1;
  *distance = DenseNorm(gram);
  return PETSC_SUCCESS;
}

TEST(QRKeepsEveryColumnEvenOfADeficientMatrix)
{
  Scoped(Dense) whole = {0};
  Scoped(Dense) X = {0};
  Scoped(Dense) Q = {0};
  Scoped(Dense) R = {0};
  uint64_t seed = 1;
  double distance = 1;

  PetscCall(RandomDense(&seed, ROWS, 6, &whole));
  DenseCopy(DenseColumns(whole, 0, 1), DenseColumns(whole, 4, 1));
  PetscCall(Spread(whole, &X));
  PetscCall(TallQR(PETSC_COMM_WORLD, X, &Q, &R));
  assert_int_equal(Q.cols, 6);
  PetscCall(DistanceFromOrthonormal(Q, &distance));
  ASSERT_BELOW(distance, 1e-14);
  PetscCall(TallGather(PETSC_COMM_WORLD, Q, &Q));
  DenseGemm(-1, Q, PLAIN, R, PLAIN, 1, whole);
  ASSERT_BELOW(DenseNorm(whole), 1e-14);
  return PETSC_SUCCESS;
}

/* Columns 4 to 7 are: new, in the basis, new by 1e-8 of its length, and zero. */
TEST(OrthonormalizingFindsExactlyWhatIsNew)
{
  Scoped(Dense) whole = {0};
  Scoped(Dense) U = {0};
  Scoped(Dense) X = {0};
  uint64_t seed = 2;
  double distance = 1;

  PetscCall(RandomDense(&seed, ROWS, 8, &whole));
  DenseScale(DenseColumns(whole, 4, 1), 1e-30);
  DenseCopy(DenseColumns(whole, 1, 1), DenseColumns(whole, 5, 1));
  DenseScale(DenseColumns(whole, 6, 1), 1e-8);
  DenseAdd(DenseColumns(whole, 6, 1), 1, DenseColumns(whole, 2, 1));
  DenseFill(DenseColumns(whole, 7, 1), 0);
  PetscCall(Spread(DenseColumns(whole, 0, 4), &U));
  PetscCall(Spread(DenseColumns(whole, 4, 4), &X));
  PetscCall(TallOrthonormalize(PETSC_COMM_WORLD, (Dense){0}, 1e-10, &U));
  PetscCall(TallOrthonormalize(PETSC_COMM_WORLD, U, 1e-10, &X));
  assert_int_equal(U.cols, 4);
  assert_int_equal(X.cols, 2);
  PetscCall(DenseAppend(&U, X));
  PetscCall(DistanceFromOrthonormal(U, &distance));
  ASSERT_BELOW(distance, 1e-14);
  PetscCall(TallGather(PETSC_COMM_WORLD, U, &U));
  PetscCall(DenseMultTN(U, whole, &X));
  DenseGemm(-1, U, PLAIN, X, PLAIN, 1, whole);
  ASSERT_BELOW(DenseNorm(whole), 1e-13);
  return PETSC_SUCCESS;
}

/* The rows that Spread gives this rank, with every third entry. */
static PetscErrorCode SpreadSparse(Dense whole, Mat *A)
{
  Scoped(Dense) own = {0};
  PetscInt first;

  for (int k = 0; k < ROWS * ROWS; k++) whole.v[k] *= k % 3 == 0;
  PetscCall(Spread(whole, &own));
  PetscCall(MatCreateAIJ(WORLD, own.rows, own.rows, ROWS, ROWS, own.rows, NULL, ROWS - own.rows, NULL, A));
  PetscCall(MatGetOwnershipRange(*A, &first, NULL));
  for (int i = 0; i < own.rows; i++)
    for (int j = 0; j < ROWS; j++)
      if (AT(own, i, j) != 0) PetscCall(MatSetValue(*A, first + i, j, AT(own, i, j), INSERT_VALUES));
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY);
}

/* Each product overwrites its operand. */
TEST(ASparseProductTakesAnyNumberOfColumns)
{
  Scoped(Dense) whole = {0}, all = {0}, X = {0};
  Scoped(Mat) A = NULL;
  uint64_t seed = 9;

  PetscCall(RandomDense(&seed, ROWS, ROWS, &whole));
  PetscCall(SpreadSparse(whole, &A));
  for (int k = 2; k < 2 * 18; k++) {
    const Operand op = k % 2;

    PetscCall(RandomDense(&seed, ROWS, k / 2, &all));
    PetscCall(Spread(all, &X));
    PetscCall(TallApplyInto(A, op, X, X));
    PetscCall(TallGather(WORLD, X, &X));
    DenseGemm(-1, whole, op, all, PLAIN, 1, X);
    ASSERT_BELOW(DenseNorm(X), 1e-14 * DenseNorm(all));
  }
  return PETSC_SUCCESS;
}

TEST_MAIN(cmocka_unit_test(ASparseProductTakesAnyNumberOfColumns),
          cmocka_unit_test(QRKeepsEveryColumnEvenOfADeficientMatrix),
          cmocka_unit_test(OrthonormalizingFindsExactlyWhatIsNew))
