/* The Schur form and its matrix equations, each checked by the equation that defines it. */
/* Ranks: 1 */
#include "dense/schur.h"
#include "dense/sketch.h"
#include "small/modal.h"
#include "support/harness.h"
#include "support/random.h"

static const int sizes[] = {1, 2, 3, 13, 40};
enum { SIZES = sizeof sizes / sizeof *sizes };

/* A random matrix has its eigenvalues within about sqrt(n / 3) of 0. */
static PetscErrorCode Shifted(uint64_t seed, int n, double shift, Dense *A)
{
  PetscCall(RandomDense(&seed, n, n, A));
  for (int i = 0; i < n; i++) AT(*A, i, i) += shift;
  return PETSC_SUCCESS;
}

static PetscErrorCode StableTriangle(uint64_t seed, int n, Dense *T)
{
  Scoped(Dense) right = {0};
  Scoped(Dense) left = {0};

  PetscCall(Shifted(seed, n, -1.1 * sqrt(n), T));
  return DenseSchur(*T, T, &right, &left);
}

/* |T X + X S' + F| / |F|, or that of T'X + X S + F. */
static PetscErrorCode SylvesterResidual(Dense T, Dense S, Operand op, Dense X, Dense F, double *residual)
{
  Scoped(Dense) R = {0};

  PetscCall(DenseClone(F, &R));
  DenseGemm(1, T, op, X, PLAIN, 1, R);
  DenseGemm(1, X, PLAIN, S, op == PLAIN ? TRANSPOSED : PLAIN, 1, R);
  *residual = DenseNorm(R) / DenseNorm(F);
  return PETSC_SUCCESS;
}

static PetscErrorCode CheckSolver(void (*solve)(Dense, Dense, Operand, Dense), Dense T, Dense S)
{
  Scoped(Dense) F = {0};
  Scoped(Dense) X = {0};
  uint64_t seed = 5;
  double residual = 1;

  PetscCall(RandomDense(&seed, T.rows, S.rows, &F));
  for (Operand op = PLAIN; op <= TRANSPOSED; op++) {
    PetscCall(DenseClone(F, &X));
    solve(T, S, op, X);
    PetscCall(SylvesterResidual(T, S, op, X, F, &residual));
    ASSERT_BELOW(residual, 1e-13);
  }
  return PETSC_SUCCESS;
}

TEST(SylvesterEquationsHold)
{
  for (int k = 0; k < SIZES; k++) {
    const int n = sizes[k];
    Scoped(Dense) T = {0};
    Scoped(Dense) S = {0};
    PetscCall(StableTriangle(1, n, &T));
    PetscCall(StableTriangle(2, 29, &S));
    PetscCall(CheckSolver(SchurSylvester, T, S));
    PetscCall(DenseZeros(11, 11, &S));
    for (int j = 0; j < 11; j += j % 3 ? 2 : 1) ModalSetPole(S, j, CMPLX(-1 - j, j % 3 && j < 10 ? j : 0));
    PetscCall(CheckSolver(SchurShiftedSolves, T, S));
  }
  return PETSC_SUCCESS;
}

/* T = [a w; -w a] beside a far faster pole, with T X + X T' + I = 0: X is diagonal, with -1 / (2 Re). */
TEST(ASylvesterEquationKeepsSlowAndSharpPoles)
{
  const double a = -1e-17, w = 1e-8, fast = -1e30;
  double entries[] = {fast, 0, 0, 0, a, -w, 0, w, a};
  const Dense T = {3, 3, 3, entries, NULL};
  Scoped(Dense) X = {0};

  for (Operand op = PLAIN; op <= TRANSPOSED; op++) {
    PetscCall(DenseIdentity(3, &X));
    SchurSylvester(T, T, op, X);
    for (int i = 0; i < 3; i++) ASSERT_CLOSE(AT(X, i, i), -0.5 / AT(T, i, i), 1e-14);
    ASSERT_BELOW(fabs(AT(X, 1, 2)), 1e-14 * AT(X, 1, 1));
  }
  return PETSC_SUCCESS;
}

TEST(ASingularSylvesterEquationHasAHugeSolution)
{
  double undamped[] = {0, -2, 2, 0}, zero = 0;
  const Dense forms[] = {{2, 2, 2, undamped, NULL}, {1, 1, 1, &zero, NULL}};
  Scoped(Dense) X = {0};

  for (int k = 0; k < 2; k++) {
    PetscCall(DenseIdentity(forms[k].rows, &X));
    SchurSylvester(forms[k], forms[k], PLAIN, X);
    assert_true(DenseIsFinite(X) && DenseNorm(X) > 1e14);
  }
  return PETSC_SUCCESS;
}

TEST(ACongruenceIsTheWholeProduct)
{
  const int columns[] = {0, 3, 330, 650};
  Scoped(Dense) X = {0}, V = {0}, found = {0}, expected = {0};
  uint64_t seed = 7;

  PetscCall(RandomDense(&seed, 170, 170, &X));
  DenseSymmetrize(X);
  for (int k = 0; k < 4; k++) {
    PetscCall(RandomDense(&seed, X.rows, columns[k], &V));
    PetscCall(DenseCongruence(X, V, &found));
    PetscCall(DenseSandwich(V, X, V, &expected));
    DenseAdd(found, -1, expected);
    assert_true(found.rows == columns[k] && DenseNorm(found) <= 1e-14 * DenseNorm(expected));
  }
  return PETSC_SUCCESS;
}

TEST(GramianFactorsSolveTheirEquations)
{
  for (int k = 0; k < 2 * SIZES; k++) {
    const int n = sizes[k / 2], inputs = k % 2 ? 3 : 1;
    Scoped(Dense) T = {0};
    Scoped(Dense) B = {0};
    Scoped(Dense) Z = {0};
    Scoped(Dense) source = {0};
    uint64_t seed = 3;
    double residual = 1;
    PetscCall(StableTriangle(4, n, &T));
    PetscCall(RandomDense(&seed, n, inputs, &B));
    PetscCall(DenseMultNT(B, B, &source));
    for (Operand op = PLAIN; op <= TRANSPOSED; op++) {
      PetscCall(op == PLAIN ? SchurGramianFactor(T, B, &Z, NULL, NULL) : SchurDualGramianFactor(T, B, &Z));
      PetscCall(DenseMultNT(Z, Z, &Z));
      PetscCall(SylvesterResidual(T, T, op, Z, source, &residual));
      ASSERT_BELOW(residual, 1e-13);
    }
  }
  return PETSC_SUCCESS;
}

/* For diag(-1, -1 - d) and B = [1; 1], det P = d^2 / (4 (1 + d) (2 + d)^2). Forming P would lose it. */
TEST(AGramianFactorKeepsWhatSquaringLoses)
{
  const double d = ldexp(1, -33);
  double poles[] = {-1, 0, 0, -1 - d}, ones[] = {1, 1};
  Scoped(Dense) Z = {0};

  PetscCall(SchurGramianFactor((Dense){2, 2, 2, poles, NULL}, (Dense){2, 1, 2, ones, NULL}, &Z, NULL, NULL));
  ASSERT_CLOSE(fabs(AT(Z, 0, 0) * AT(Z, 1, 1)), d / (2 * sqrt(1 + d) * (2 + d)), 1e-4);
  return PETSC_SUCCESS;
}

TEST(TheStablePartIsInvariantOnBothSides)
{
  Scoped(Dense) A = {0};
  Scoped(Dense) T = {0};
  Scoped(Dense) right = {0};
  Scoped(Dense) left = {0};
  Scoped(Dense) X = {0};
  int stable = 0;

  PetscCall(Shifted(6, 40, -0.5, &A));
  PetscCall(DenseEigen(A, &X, NULL));
  for (int i = 0; i < 40; i++) stable += AT(X, i, 0) < 0;
  PetscCall(DenseSchur(A, &T, &right, &left));
  PetscCall(SchurKeepStable(&T, &right, &left));
  assert_in_range(stable, 15, 35);
  assert_int_equal(T.rows, stable);
  PetscCall(DenseMult(A, right, &X));
  DenseGemm(-1, right, PLAIN, T, PLAIN, 1, X);
  ASSERT_BELOW(DenseNorm(X), 1e-11);
  PetscCall(DenseMultTN(left, A, &X));
  DenseGemm(-1, T, PLAIN, left, TRANSPOSED, 1, X);
  ASSERT_BELOW(DenseNorm(X), 1e-10);
  return PETSC_SUCCESS;
}

static PetscErrorCode Poles(double complex first, double complex second, SmallSystem *modal)
{
  PetscCall(DenseZeros(3, 3, &modal->A));
  ModalSetPole(modal->A, 0, first);
  ModalSetPole(modal->A, ModalWidth(modal, 0), second);
  return PETSC_SUCCESS;
}

/* Two real poles merge into a pair whose real part passes the third pole, so sorting would mispair them. */
TEST(PolesAreComparedUnderTheirBestPairing)
{
  Scoped(SmallSystem) from = {0};
  Scoped(SmallSystem) to = {0};
  double change = 0;

  PetscCall(Poles(-100, -1.001, &from));
  ModalSetPole(from.A, 2, -0.999);
  PetscCall(Poles(CMPLX(-1, 0.001), -100, &to));
  PetscCall(ModalPoleChange(&from, &to, &change));
  ASSERT_CLOSE(change, sqrt(2) * 0.001 / hypot(1, 0.001), 1e-10);

  /* The nearest new pole of -2 is -2.1, which -3 needs more. */
  PetscCall(Poles(-2, -3, &from));
  ModalSetPole(from.A, 2, -100);
  PetscCall(Poles(-2.1, -1.5, &to));
  ModalSetPole(to.A, 2, -100);
  PetscCall(ModalPoleChange(&from, &to, &change));
  ASSERT_CLOSE(change, 0.9 / 2.1, 1e-12);
  return PETSC_SUCCESS;
}

/* Keeps the entries with `below` <= j - i <= `above`. */
static PetscErrorCode Banded(uint64_t seed, int rows, int cols, int below, int above, Dense *X)
{
  PetscCall(RandomDense(&seed, rows, cols, X));
  for (int j = 0; j < cols; j++)
    for (int i = 0; i < rows; i++)
      if (j - i < below || j - i > above) AT(*X, i, j) = 0;
  return PETSC_SUCCESS;
}

TEST(ProductsSkipOnlyZeros)
{
  static const int bands[][2] = {{0, 999}, {-999, 0}, {-3, 17}, {200, 999}, {999, 999}};
  Scoped(Dense) A = {0}, B = {0}, C = {0}, expected = {0};

  for (int k = 0; k < 20; k++) {
    const Operand a = k % 2, b = k / 2 % 2;

    PetscCall(Banded(1, 333, 350, bands[k % 5][0], bands[k % 5][1], &A));
    PetscCall(Banded(2, 350, 170, bands[k / 4][0], bands[k / 4][1], &B));
    PetscCall(Banded(3, 333, 170, -999, 999, &C));
    PetscCall(DenseClone(C, &expected));
    DenseMultAccurately(A, B, expected);
    DenseAdd(expected, 0.5, C);
    if (a == TRANSPOSED) PetscCall(DenseTranspose(A, &A));
    if (b == TRANSPOSED) PetscCall(DenseTranspose(B, &B));
    DenseGemm(2, A, a, B, b, 1, C);
    DenseAdd(C, -2, expected);
    ASSERT_BELOW(DenseNorm(C), 1e-14 * DenseNorm(expected));
  }
  return PETSC_SUCCESS;
}

TEST(ATallMatrixMultipliesAFewColumns)
{
  Scoped(Dense) A = {0}, flat = {0}, B = {0}, C = {0}, expected = {0};
  uint64_t seed = 5;

  PetscCall(RandomDense(&seed, 4500, 19, &A));
  PetscCall(DenseTranspose(A, &flat));
  for (int k = 0; k < 2 * 7; k++) {
    const Dense factor = k % 2 ? flat : A;
    const double beta = k % 3 / 2.0;

    PetscCall(RandomDense(&seed, factor.cols, k / 2 + 1, &B));
    PetscCall(RandomDense(&seed, factor.rows, B.cols, &C));
    PetscCall(DenseClone(C, &expected));
    DenseMultAccurately(factor, B, expected);
    DenseAdd(expected, -beta, C);
    DenseGemm(-1, A, k % 2 ? TRANSPOSED : PLAIN, B, PLAIN, beta, C);
    DenseAdd(C, 1, expected);
    ASSERT_BELOW(DenseNorm(C), 1e-14 * DenseNorm(expected));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode AssertSchurForm(Dense A, Dense T, Dense right, Dense left, double tolerance)
{
  Scoped(Dense) X = {0};

  for (int j = 0; j < T.cols; j++)
    for (int i = j + 1; i < T.rows; i++)
      assert_true(AT(T, i, j) == 0 || (i == j + 1 && AT(T, i, i) == AT(T, j, j)));
  PetscCall(DenseMult(right, T, &X));
  PetscCall(DenseMultNT(X, left, &X));
  DenseAdd(X, -1, A);
  ASSERT_BELOW(DenseNorm(X), tolerance * DenseNorm(A));
  PetscCall(DenseMultTN(left, right, &X));
  DenseAddIdentity(X, -1);
  ASSERT_BELOW(DenseNorm(X), 1e-13);
  return PETSC_SUCCESS;
}

/* Five parts whose states alternate, of which the first two are joined one way by a single entry. */
TEST(UncoupledPartsHaveOneSchurForm)
{
  Scoped(Dense) A = {0}, T = {0}, right = {0}, left = {0};

  PetscCall(Shifted(4, 23, 0, &A));
  for (int j = 0; j < 23; j++)
    for (int i = 0; i < 23; i++) AT(A, i, j) *= i % 5 == j % 5 || (i == 21 && j == 5);
  PetscCall(DenseSchur(A, &T, &right, &left));
  return AssertSchurForm(A, T, right, left, 1e-14);
}

/* Two Jordan blocks at 0, a simple eigenvalue there, and the eigenvalue -1, in a rotated basis. */
TEST(RoundingDoesNotSplitAMultipleZero)
{
  Scoped(Dense) A = {0}, Q = {0}, T = {0};

  PetscCall(DenseZeros(6, 6, &A));
  AT(A, 0, 1) = 1, AT(A, 2, 3) = 3, AT(A, 5, 5) = -1;
  PetscCall(Shifted(6, 6, 0, &Q));
  PetscCall(DenseQR(Q, &Q, NULL));
  PetscCall(DenseSandwich(Q, A, Q, &A));
  PetscCall(DenseStaircaseSchur(A, 1e-13, &T, &Q));
  for (int i = 0; i < 5; i++) assert_true(AT(T, i, i) == 0 && AT(T, i + 1, i) == 0);
  ASSERT_CLOSE(AT(T, 5, 5), -1, 1e-13);
  return AssertSchurForm(A, T, Q, Q, 1e-14);
}

TEST(ADiagonalMatrixDivides)
{
  double A[] = {2, 0, 0, -4}, x[] = {1, 1, 3, 2};
  bool singular = true;

  PetscCall(DenseSolve((Dense){2, 2, 2, A, NULL}, TRANSPOSED, (Dense){2, 2, 2, x, NULL}, &singular));
  assert_true(!singular && x[0] == 0.5 && x[1] == -0.25 && x[2] == 1.5 && x[3] == -0.5);
  A[3] = 0;
  PetscCall(DenseSolve((Dense){2, 2, 2, A, NULL}, PLAIN, (Dense){2, 2, 2, x, NULL}, &singular));
  assert_true(singular);
  return PETSC_SUCCESS;
}

/* The singular values of the sketch of orthonormal columns are the extremes of what it does to a length. */
static PetscErrorCode ExpectLengthsKept(Dense X)
{
  Scoped(Dense) Q = {0}, weights = {0}, Y = {0}, s = {0};

  PetscCall(DenseQR(X, &Q, NULL));
  PetscCall(DenseUninitialized(X.rows, 1, &weights));
  for (int i = 0; i < X.rows; i++) weights.v[i] = pow(10, i % 41 - 20);
  DenseDivideRows(Q, weights);
  PetscCall(DenseUninitialized(SketchRows(X.rows, X.cols), X.cols, &Y));
  assert_true(Y.rows < X.rows / 4);
  PetscCall(Sketch(DenseColumns(Q, 0, 3), weights, DenseColumns(Y, 0, 3)));
  PetscCall(Sketch(DenseColumns(Q, 3, X.cols - 3), weights, DenseColumns(Y, 3, X.cols - 3)));
  PetscCall(DenseSVD(Y, NULL, &s, NULL));
  ASSERT_BELOW(fmax(s.v[0] - 1, 1 - s.v[X.cols - 1]), 0.3);
  return PETSC_SUCCESS;
}

TEST(ASketchKeepsLengthsOfRandomSmoothAndLocalColumns)
{
  enum { ROWS = 10007, COLUMNS = 40 };
  Scoped(Dense) X = {0};
  uint64_t seed = 3;

  PetscCall(RandomDense(&seed, ROWS, COLUMNS, &X));
  PetscCall(ExpectLengthsKept(X));
  for (int j = 0; j < COLUMNS; j++)
    for (int i = 0; i < ROWS; i++) AT(X, i, j) = cos(PETSC_PI * j * i / ROWS);
  PetscCall(ExpectLengthsKept(X));
  DenseFill(X, 0);
  for (int j = 0; j < COLUMNS; j++) AT(X, j * (ROWS / COLUMNS), j) = 1;
  return ExpectLengthsKept(X);
}

/* Up to a size at which the allocator remaps pages, and with columns of the matrix itself. */
TEST(AppendingKeepsEveryColumn)
{
  enum { ROWS = 70001, ROUNDS = 7 };
  Scoped(Dense) X = {0}, more = {0};

  PetscCall(DenseUninitialized(ROWS, 10, &more));
  for (int k = 0; k < ROUNDS; k++) {
    DenseFill(more, k);
    PetscCall(DenseAppend(&X, more));
  }
  PetscCall(DenseAppend(&X, DenseColumns(X, 0, 20)));
  assert_int_equal(X.cols, 10 * ROUNDS + 20);
  for (int j = 0; j < X.cols; j++) {
    const int round = j / 10 % ROUNDS;
    for (int i = 0; i < ROWS; i += 100) assert_true(AT(X, i, j) == round);
  }
  return PETSC_SUCCESS;
}

TEST_MAIN(cmocka_unit_test(ASketchKeepsLengthsOfRandomSmoothAndLocalColumns),
          cmocka_unit_test(AppendingKeepsEveryColumn),
          cmocka_unit_test(ASylvesterEquationKeepsSlowAndSharpPoles),
          cmocka_unit_test(ASingularSylvesterEquationHasAHugeSolution),
          cmocka_unit_test(ACongruenceIsTheWholeProduct), cmocka_unit_test(ProductsSkipOnlyZeros),
          cmocka_unit_test(ATallMatrixMultipliesAFewColumns),
          cmocka_unit_test(UncoupledPartsHaveOneSchurForm),
          cmocka_unit_test(RoundingDoesNotSplitAMultipleZero), cmocka_unit_test(ADiagonalMatrixDivides),
          cmocka_unit_test(SylvesterEquationsHold), cmocka_unit_test(GramianFactorsSolveTheirEquations),
          cmocka_unit_test(AGramianFactorKeepsWhatSquaringLoses),
          cmocka_unit_test(TheStablePartIsInvariantOnBothSides),
          cmocka_unit_test(PolesAreComparedUnderTheirBestPairing))
