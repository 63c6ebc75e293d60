/* The analyzer on a model with no assembled square matrix, and the user's own shifted solver. */
#include "support/analysis.h"
#include "support/harness.h"

enum { N = 600 };

/* E = 2 I, A = -2 diag(rates) and M = I, each as a product with a vector. */
static double Rate(PetscInt i)
{
  return pow(10, 3.0 * (double)i / N);
}

static PetscErrorCode Multiply(Mat X, Vec x, Vec y)
{
  Vec diagonal;

  PetscCall(MatShellGetContext(X, &diagonal));
  return VecPointwiseMult(y, diagonal, x);
}

static PetscErrorCode DiagonalShell(Vec diagonal, Mat *X)
{
  PetscInt rows;

  PetscCall(VecGetLocalSize(diagonal, &rows));
  PetscCall(MatCreateShell(PETSC_COMM_WORLD, rows, rows, N, N, diagonal, X));
  PetscCall(MatShellSetOperation(*X, MATOP_MULT, ShellOperation(Multiply)));
  return MatShellSetOperation(*X, MATOP_MULT_TRANSPOSE, ShellOperation(Multiply));
}

static PetscErrorCode Solve(PetscReal re, PetscReal im, PetscBool transpose, Vec b_re, Vec b_im, Vec x_re,
                            Vec x_im, void *ctx)
{
  Scoped(Dense) X = {0};
  PetscInt first, end;

  (void)transpose, (void)ctx;
  PetscCall(VecGetOwnershipRange(b_re, &first, &end));
  PetscCall(DenseZeros((int)(end - first), 2, &X));
  PetscCall(TallFromVec(b_re, DenseColumns(X, 0, 1)));
  PetscCall(TallFromVec(b_im, DenseColumns(X, 1, 1)));
  for (int i = 0; i < X.rows; i++) {
    const double rate = Rate(first + i);
    const double complex x = CMPLX(AT(X, i, 0), AT(X, i, 1)) / (2 * CMPLX(re + rate, im));
    AT(X, i, 0) = creal(x);
    AT(X, i, 1) = cimag(x);
  }
  PetscCall(TallToVec(DenseColumns(X, 0, 1), x_re));
  return TallToVec(DenseColumns(X, 1, 1), x_im);
}

/* With B = C' = 1 and M = 2 I, the Gramian has the entries 1 / (4 (rate_i + rate_j)). */
static double ExactNorm(void)
{
  double square = 0;

  for (int i = 0; i < N; i++)
    for (int j = 0; j < N; j++) {
      const double entry = 0.25 / (Rate(i) + Rate(j));
      square += entry + 4 * entry * entry;
    }
  return sqrt(square);
}

static PetscErrorCode Diagonals(Vec *twos, Vec *rates)
{
  PetscInt first, end;

  PetscCall(VecCreateMPI(PETSC_COMM_WORLD, PETSC_DECIDE, N, twos));
  PetscCall(VecSet(*twos, 2));
  PetscCall(VecDuplicate(*twos, rates));
  PetscCall(VecGetOwnershipRange(*rates, &first, &end));
  for (PetscInt i = first; i < end; i++) PetscCall(VecSetValue(*rates, i, -2 * Rate(i), INSERT_VALUES));
  PetscCall(VecAssemblyBegin(*rates));
  return VecAssemblyEnd(*rates);
}

TEST(NoMatrixNeedsEntries)
{
  Scoped(Vec) twos = NULL, rates = NULL;
  Scoped(Mat) E = NULL, A = NULL;
  Scoped(LQOAnalyzer) an = NULL;
  Scoped(SmallSystem) R = {0};
  Scoped(Dense) V = {0}, W = {0};
  LQOStability stability;
  LQOSystem sys;
  Admission *admission;
  double norm, error;

  PetscCall(Diagonals(&twos, &rates));
  PetscCall(DiagonalShell(twos, &E));
  PetscCall(DiagonalShell(rates, &A));
  PetscCall(AnalyzerOfPencil(E, A, N, &an));
  PetscCall(LQOAnalyzerGetSystem(an, &sys));
  PetscCall(LQOSystemSetQuadraticOutput(sys, 0, E));
  PetscCall(LQOSystemSetShiftedSolver(sys, Solve, NULL));
  PetscCall(LQOAnalyzerComputeNorm(an, &norm));
  ASSERT_CLOSE(norm, ExactNorm(), 1e-10);
  PetscCall(AnalyzerPrepare(an, &admission));
  PetscCall(AnalyzerBalancingBases(an, 16, &V, &W));
  PetscCall(DynamicsProject(admission->G, V, W, &R));
  PetscCall(AnalyzerErrorOfSmall(an, &R, &error, NULL));
  ASSERT_BELOW(error, 1e-5);
  PetscCall(LQOAnalyzerComputeStability(an, &stability));
  assert_true(stability.verdict == LQO_STABILITY_PROVED);
  ASSERT_CLOSE(stability.pole_re, -1.0, 1e-12);
  return PETSC_SUCCESS;
}

TEST_MAIN(cmocka_unit_test(NoMatrixNeedsEntries))
