/* LQO-IRKA on a small model, against the closed form of the error of one real pole. */
/* Ranks: 1 */
#include "irka/exchange.h"
#include "irka/search.h"
#include "support/harness.h"

enum { N = 4 };

/* x_i' = -rate_i x_i + u and y = sum c_i x_i + m_i x_i^2. The error has a local minimum near each end. */
static const double rate[N] = {1, 2, 900, 2000}, c[N] = {1, 0.5, 40, 30}, m[N] = {0.5, -0.2, 300, 0};

/* The least relative error with the pole -p: that of the orthogonal projection on exp(-p t). */
static double ErrorAt(double p)
{
  double square = 0, linear = 0, quadratic = 0;

  for (int i = 0; i < N; i++) {
    linear += c[i] / (p + rate[i]);
    quadratic += m[i] / pow(p + rate[i], 2);
    for (int j = 0; j < N; j++)
      square += c[i] * c[j] / (rate[i] + rate[j]) + m[i] * m[j] / pow(rate[i] + rate[j], 2);
  }
  return sqrt(1 - (2 * p * linear * linear + pow(2 * p * quadratic, 2)) / square);
}

/* By ternary search. */
static double BestRate(double low, double high)
{
  for (int k = 0; k < 100; k++) {
    const double third = (high - low) / 3;
    if (ErrorAt(low + third) < ErrorAt(high - third)) high -= third;
    else low += third;
  }
  return low;
}

static PetscErrorCode Diagonal(int n, const double rates[], SmallSystem *S)
{
  PetscCall(SmallCreate(1, S));
  PetscCall(DenseZeros(n, n, &S->A));
  PetscCall(DenseZeros(n, n, &S->M[0]));
  PetscCall(DenseZeros(n, 1, &S->B));
  PetscCall(DenseZeros(1, n, &S->C));
  for (int i = 0; i < n; i++)
    AT(S->A, i, i) = -rates[i], AT(S->M[0], i, i) = m[i], AT(S->B, i, 0) = 1, AT(S->C, 0, i) = c[i];
  return PETSC_SUCCESS;
}

static void ExpectOptimum(const Candidate *found, double low, double high)
{
  assert_true(found->converged);
  ASSERT_CLOSE(-AT(found->it.modal.A, 0, 0), BestRate(low, high), 1e-5);
  ASSERT_CLOSE(found->error, ErrorAt(BestRate(low, high)), 1e-9);
}

TEST(EachIterationEndsAtTheNearestOptimumAndTheSearchAtTheBest)
{
  const Tolerances tolerances = {1e-8, 200};
  Scoped(SmallSystem) S = {0}, slow = {0}, fast = {0};
  Scoped(Surrogate) surrogate = {0};
  Scoped(Candidate) found = {0};
  bool improved = false;

  assert_true(ErrorAt(BestRate(300, 3000)) < 0.9 * ErrorAt(BestRate(0.5, 4)));
  PetscCall(Diagonal(N, rate, &S));
  PetscCall(Diagonal(1, (double[]){0.3}, &slow));
  PetscCall(Diagonal(1, (double[]){1e4}, &fast));
  PetscCall(SurrogateCreate(&NORM_H2, &S, 0, &surrogate));
  PetscCall(IrkaIterate(&NORM_H2, &surrogate.whole, &fast, tolerances, &found));
  PetscCall(CandidateMeasure(&surrogate, &found));
  ExpectOptimum(&found, 300, 3000);
  PetscCall(IrkaBacktrack(&surrogate, &slow, tolerances, &found));
  ExpectOptimum(&found, 0.5, 4);
  PetscCall(Search(&surrogate, (SearchPlan){1, tolerances.change, true}, &found, &improved));
  assert_true(improved);
  ExpectOptimum(&found, 300, 3000);
  return PETSC_SUCCESS;
}

TEST(AnUnstablePoleIsSplitOff)
{
  Scoped(SmallSystem) S = {0}, stable = {0};
  Scoped(Surrogate) surrogate = {0};
  double error = INFINITY;

  PetscCall(Diagonal(3, (double[]){1, 2, -5}, &S));
  PetscCall(Diagonal(2, rate, &stable));
  PetscCall(SurrogateCreate(&NORM_H2, &S, 0, &surrogate));
  assert_true(surrogate.split);
  PetscCall(SurrogateError(&surrogate, &stable, &error));
  ASSERT_BELOW(error, 1e-14);
  return PETSC_SUCCESS;
}

/* Resonances at 1, 2, ... rad/s, each with its residue, or none where that is 0. */
static PetscErrorCode Resonances(int count, const double residues[], SmallSystem *S)
{
  int n = 0;

  for (int k = 0; k < count; k++) n += residues[k] > 0 ? 2 : 0;
  PetscCall(SmallCreate(1, S));
  PetscCall(DenseZeros(n, n, &S->A));
  PetscCall(DenseZeros(n, 1, &S->B));
  PetscCall(DenseZeros(1, n, &S->C));
  for (int k = 0, j = 0; k<count; j += residues[k++]> 0 ? 2 : 0) {
    if (residues[k] == 0) continue;
    ModalSetPole(S->A, j, CMPLX(-1e-4, k + 1));
    AT(S->B, j, 0) = 1, AT(S->C, 0, j) = residues[k];
  }
  return PETSC_SUCCESS;
}

static bool HasResonance(const SmallSystem *modal, double frequency)
{
  FOR_EACH_MODE (j, modal)
    if (cimag(ModalPole(modal, j)) == frequency) return true;
  return false;
}

/* Sharp resonances are all but orthogonal, so each is worth its residue. Chance alone would seldom
   make this exchange. */
TEST(AnExchangeTakesTheStrongestResonanceForTheWeakest)
{
  enum { COUNT = 12, STARTS = 40 };
  const double all[COUNT] = {1, 1, 0.1, 1, 1, 0.02, 0.02, 0.5, 0.02, 0.02, 0.02, 0.02},
               kept[COUNT] = {1, 1, 0.1, 1, 1};
  double others[COUNT];
  Scoped(SmallSystem) S = {0}, best = {0}, pool = {0}, start = {0};
  Scoped(Surrogate) surrogate = {0};
  int draws = 0, found = 0;

  PetscCall(Resonances(COUNT, all, &S));
  PetscCall(Resonances(COUNT, kept, &best));
  for (int k = 0; k < COUNT; k++) others[k] = all[k] - kept[k];
  PetscCall(Resonances(COUNT, others, &pool));
  PetscCall(SurrogateCreate(&NORM_H2, &S, 0, &surrogate));
  for (int k = 0; k < STARTS; k++) {
    PetscCall(ExchangeByWorth(&surrogate, &pool, &best, best.A.rows, 0, &draws, &start));
    assert_int_equal(start.A.rows, best.A.rows);
    found += HasResonance(&start, 8) && !HasResonance(&start, 3);
  }
  assert_true(found > 3 * STARTS / 4);
  return PETSC_SUCCESS;
}

TEST_MAIN(cmocka_unit_test(AnExchangeTakesTheStrongestResonanceForTheWeakest),
          cmocka_unit_test(EachIterationEndsAtTheNearestOptimumAndTheSearchAtTheBest),
          cmocka_unit_test(AnUnstablePoleIsSplitOff))
