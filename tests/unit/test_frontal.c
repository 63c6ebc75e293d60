/* The elimination without pivoting, on random patterns in random orders, against known solutions. */
/* Ranks: 1 */
#include "shift/ldu.h"
#include "support/harness.h"
#include "support/random.h"

DEFINE_SCOPED(Polynomial, PolynomialFree)
DEFINE_SCOPED(Fronts, FrontsFree)

/* Diagonally dominant, with rows of either sign. Below a `density` of about 1 / n it falls into parts. */
static PetscErrorCode Draw(uint64_t *seed, int n, double density, bool symmetric, Dense *A)
{
  PetscCall(RandomDense(seed, n, n, A));
  for (int j = 0; j < n; j++)
    for (int i = 0; i < n; i++) {
      if (fabs(RandomNumber(seed)) > density) AT(*A, i, j) = 0;
      if (symmetric && i < j) AT(*A, i, j) = AT(*A, j, i);
    }
  for (int i = 0; i < n; i++) {
    double sum = 0.1;
    for (int j = 0; j < n; j++) sum += fabs(AT(*A, i, j)) + fabs(AT(*A, j, i));
    AT(*A, i, i) = i % 3 ? sum : -sum;
  }
  return PETSC_SUCCESS;
}

/* K(s) = A + s diag(A). */
static PetscErrorCode PolynomialOf(Dense A, bool symmetric, Polynomial *K)
{
  PetscInt k = 0;

  *K =
      (Polynomial){.comm = PETSC_COMM_SELF, .n = A.rows, .rows = A.rows, .degree = 1, .symmetric = symmetric};
  PetscCall(PolynomialAllocate(K, (size_t)A.rows * (size_t)A.rows));
  for (int i = 0; i < A.rows; K->start[++i] = k)
    for (int j = 0; j < A.cols; j++)
      if (i == j || AT(A, i, j) != 0) K->column[k] = j, K->term[0][k] = K->term[i == j][k] = AT(A, i, j), k++;
  return PETSC_SUCCESS;
}

static void Shuffle(uint64_t *seed, int n, int order[])
{
  for (int i = 0; i < n; i++) {
    const int other = seed ? (int)(fabs(RandomNumber(seed)) * i) : i;
    order[i] = i;
    order[i] = order[other], order[other] = i;
  }
}

/* Factors K, in its own order if there is no seed. If that is stable, it must solve for 1 to 11 vectors. */
static PetscErrorCode Check(uint64_t *seed, Dense A, bool symmetric, double complex shift, bool *stable)
{
  const int n = A.rows, width = ShiftWidth(shift);
  Scoped(Polynomial) K = {0};
  Scoped(Fronts) fronts = {0};
  Scoped(Dense) storage = {0}, D = {0}, X = {0}, Y = {0}, B = {0};
  ScopedArray int *order = NULL;
  uint64_t draws = 7;

  PetscCall(PetscMalloc1(n, &order));
  Shuffle(seed, n, order);
  PetscCall(PolynomialOf(A, symmetric, &K));
  PetscCall(FrontsCreate(&K, order, &fronts));
  PetscCall(DenseUninitialized(width * (int)fronts.entries, 2, &storage));
  PetscCall(DenseUninitialized(n, width, &D));
  const Strips factors = {storage.v, D.v, storage.v + (symmetric ? 0 : storage.rows)};
  PetscCall(LduFor(shift)->factor(&K, &fronts, shift, factors, stable));
  for (int columns = 1; *stable && columns <= 11; columns++) {
    const Operand op = columns % 2 ? PLAIN : TRANSPOSED;

    PetscCall(RandomDense(&draws, n, width * columns, &X));
    PetscCall((op == PLAIN ? DenseMult : DenseMultTN)(A, X, &B));
    PetscCall(DenseClone(X, &Y));
    for (int i = 0; i < n; i++) DenseScale(DenseRows(Y, i, 1), AT(A, i, i));
    ShiftAddMultiple(shift, Y, B);
    PetscCall(LduFor(shift)->solve(&fronts, factors, op, B));
    DenseAdd(B, -1, X);
    ASSERT_BELOW(DenseNorm(B), 1e-13 * DenseNorm(X));
  }
  return PETSC_SUCCESS;
}

TEST(AnyPatternInAnyOrderIsSolved)
{
  static const int sizes[] = {1, 2, 7, 33, 90, 330};
  static const double entries_per_row[] = {0, 0.7, 2, 5, 1000};
  uint64_t seed = 1;

  for (int k = 0; k < 6 * 5 * 4; k++) {
    const int n = sizes[k % 6];
    const bool symmetric = k / 30 % 2;
    Scoped(Dense) A = {0};
    bool stable = false;

    PetscCall(Draw(&seed, n, entries_per_row[k / 6 % 5] / n, symmetric, &A));
    PetscCall(Check(&seed, A, symmetric, k < 60 ? 0.5 : CMPLX(0.1, 2), &stable));
    assert_true(stable);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode IsStable(const double entries[4], double complex shift, bool *stable)
{
  double own[4];

  memcpy(own, entries, sizeof own);
  return Check(NULL, (Dense){2, 2, 2, own, NULL}, own[1] == own[2], shift, stable);
}

TEST(APivotThatIsZeroOrGrowsTheRestIsRefused)
{
  static const double matrices[][4] = {{0, 1, 1, 1}, {1, 1, 1, 1},    {1e-6, 1, 1, 1},
                                       {1, 1, 1, 0}, {1, 30, -30, 1}, {1, 0, 1e3, 1}};
  bool stable = true;

  for (size_t k = 0; k < sizeof matrices / sizeof *matrices; k++) {
    PetscCall(IsStable(matrices[k], 0, &stable));
    assert_false(stable);
  }
  return PETSC_SUCCESS;
}

/* The first pivot is 1 + s. It may be far below its terms, but not so far that the rest grows. */
TEST(APivotNearAResonanceIsRefused)
{
  static const double matrix[] = {1, 0.9, 0.9, 1};
  bool stable = false;

  PetscCall(IsStable(matrix, CMPLX(-1, 0.05), &stable));
  assert_true(stable);
  PetscCall(IsStable(matrix, CMPLX(-1, 1e-4), &stable));
  assert_false(stable);
  return PETSC_SUCCESS;
}

/* A multiplier of 1e8 would fail a test of thresholds. */
TEST(ADefiniteMatrixIsStableInAnyUnits)
{
  Scoped(Polynomial) K = {0};
  Scoped(Fronts) fronts = {0};
  double L = 0, D[2] = {0};
  bool stable = false;

  PetscCall(PolynomialOf((Dense){2, 2, 2, (double[]){1e-8, 1, 1, 4e8}, NULL}, true, &K));
  PetscCall(FrontsCreate(&K, (int[]){0, 1}, &fronts));
  PetscCall(LDU_REAL.factor(&K, &fronts, 0, (Strips){&L, D, &L}, &stable));
  assert_true(stable);
  ASSERT_CLOSE(L, 1e8, 1e-14);
  ASSERT_CLOSE(1 / D[1], 3e8, 1e-14);
  return PETSC_SUCCESS;
}

TEST_MAIN(cmocka_unit_test(AnyPatternInAnyOrderIsSolved),
          cmocka_unit_test(APivotThatIsZeroOrGrowsTheRestIsRefused),
          cmocka_unit_test(APivotNearAResonanceIsRefused),
          cmocka_unit_test(ADefiniteMatrixIsStableInAnyUnits))
