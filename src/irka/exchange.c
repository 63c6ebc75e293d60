#include "irka/exchange.h"
#include "core/hash.h"
#include "dense/schur.h"
#include "irka/tuning.h"

static int DrawCount(int *draws)
{
  return 1 + (int)(HashUniform((*draws)++, 0) * MOST_EXCHANGED);
}

/* Draws modes with `count` states in all, each with a chance that goes with its weight to the power `bias`.
   Half a pair becomes a real pole. */
static PetscErrorCode Draw(int *draws, const SmallSystem *from, int count, Dense weights, double bias,
                           SmallSystem *part)
{
  Scoped(Dense) score = {0}, chosen = {0}, A = {0};

  PetscCall(DenseZeros(from->A.rows, 1, &score));
  PetscCall(DenseZeros(from->A.rows, count, &chosen));
  PetscCall(DenseZeros(count, count, &A));
  FOR_EACH_MODE (j, from)
    score.v[j] = fmax(0, (weights.rows ? pow(weights.v[j], bias) : 1) * HashUniform((*draws)++, 0));
  for (int place = 0; place < count;) {
    int top = 0;
    FOR_EACH_MODE (j, from) top = score.v[j] > score.v[top] ? j : top;
    const int width = PetscMin(ModalWidth(from, top), count - place);
    ModalSetPole(A, place, width == 2 ? ModalPole(from, top) : -cabs(ModalPole(from, top)));
    for (int i = 0; i < width; i++) AT(chosen, top + i, place++) = 1;
    score.v[top] = -1;
  }
  PetscCall(SmallTransformPorts(from, chosen, chosen, part));
  return DenseMove(&A, &part->A);
}

/* For each mode, the square of the H2 norm that it has on its own, but for a constant. */
static PetscErrorCode Dominance(const SmallSystem *modal, Dense *weights)
{
  PetscCall(DenseZeros(modal->A.rows, 1, weights));
  FOR_EACH_MODE (j, modal) {
    const int width = ModalWidth(modal, j);
    double sum = pow(DenseNorm(DenseColumns(modal->C, j, width)), 2);

    for (int k = 0; k < modal->outputs; k++)
      for (int l = 0; l < modal->M[k].rows; l++)
        sum += pow(DenseNorm(DenseBlock(modal->M[k], l, j, 1, width)), 2) / fabs(AT(modal->A, l, l));
    weights->v[j] = sum / fabs(AT(modal->A, j, j));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode ExchangeAtRandom(const SmallSystem *pool, const SmallSystem *best, int order, int *draws,
                                SmallSystem *start)
{
  const int exchanged = DrawCount(draws);
  const int kept = best->A.rows && ModalIsStable(best) ? PetscMax(0, order - exchanged) : 0;
  Scoped(SmallSystem) old = {0};
  Scoped(Dense) weights = {0};

  PetscCall(Draw(draws, pool, order - kept, weights, 0, start));
  if (!kept) return PETSC_SUCCESS;
  PetscCall(Dominance(best, &weights));
  PetscCall(Draw(draws, best, kept, weights, DOMINANCE_BIAS, &old));
  return SmallSum(1, &old, 1, start, start);
}

/* The impulse responses of the states of `modal`, as columns in the surrogate's orthonormal functions. */
static PetscErrorCode Responses(const Surrogate *surrogate, const SmallSystem *modal, Dense *X)
{
  PetscCall(DenseMultNT(surrogate->kernels.B, modal->B, X));
  SchurShiftedSolves(surrogate->kernels.A, modal->A, PLAIN, *X);
  return PETSC_SUCCESS;
}

/* For each mode, the squared norm of the surrogate along its columns of X, which are used up. */
static PetscErrorCode Worth(const Surrogate *surrogate, const SmallSystem *modal, Dense X, Dense *worth)
{
  const SmallSystem *kernels = &surrogate->kernels;
  Scoped(Dense) Q = {0}, seen = {0};

  PetscCall(DenseZeros(modal->A.rows, 1, worth));
  FOR_EACH_MODE (j, modal) {
    const Dense own = DenseColumns(X, j, ModalWidth(modal, j));

    PetscCall(DenseQR(own, &Q, NULL));
    DenseCopy(Q, own);
  }
  for (int k = -1; k < kernels->outputs; k++) {
    if (k >= 0 && !kernels->M[k].rows) continue;
    PetscCall(DenseMult(k < 0 ? kernels->C : kernels->M[k], X, &seen));
    FOR_EACH_MODE (j, modal) /* a quadratic kernel has that part in its rows and in its columns */
      worth->v[j] += (k < 0 ? 1 : 2) * PetscSqr(DenseNorm(DenseColumns(seen, j, ModalWidth(modal, j))));
  }
  return PETSC_SUCCESS;
}

/* With all other poles fixed and the best outputs for them, what the squared error would gain without each
   mode of `best`, and lose with each of `pool`. Each goes by the part of its response that is orthogonal to
   those of the others. There are no figures if the responses of `best` are dependent. */
static PetscErrorCode Appraise(Surrogate *surrogate, const SmallSystem *pool, const SmallSystem *best,
                               Dense *of_pool, Dense *of_best)
{
  Scoped(Dense) Q = {0}, R = {0}, X = {0};
  bool singular = false;

  PetscCall(SurrogateMeasure(surrogate));
  PetscCall(Responses(surrogate, best, &X));
  PetscCall(DenseQR(X, &Q, &R));
  PetscCall(DenseTranspose(Q, &X));
  PetscCall(DenseSolve(R, PLAIN, X, &singular));
  if (singular) return PETSC_SUCCESS;
  PetscCall(DenseTranspose(X, &X));
  PetscCall(Worth(surrogate, best, X, of_best));
  PetscCall(Responses(surrogate, pool, &X));
  for (int pass = 0; pass < 2; pass++) PetscCall(TallDeflate(PETSC_COMM_SELF, Q, X));
  return Worth(surrogate, pool, X, of_pool);
}

PetscErrorCode ExchangeByWorth(Surrogate *surrogate, const SmallSystem *pool, const SmallSystem *best,
                               int order, int failures, int *draws, SmallSystem *start)
{
  const double bias = FIRST_BIAS / (1 + failures / BIAS_HALF_LIFE);
  Scoped(SmallSystem) old = {0};
  Scoped(Dense) of_pool = {0}, of_best = {0};

  if (order > MOST_EXCHANGED && best->A.rows == order && ModalIsStable(best) && !surrogate->norm->limited)
    PetscCall(Appraise(surrogate, pool, best, &of_pool, &of_best));
  if (!of_pool.rows) return ExchangeAtRandom(pool, best, order, draws, start);
  int exchanged = DrawCount(draws);
  if (ModalOscillates(best) && HashUniform((*draws)++, 0) < WHOLE_PAIRS)
    exchanged = PetscMax(2, exchanged / 2 * 2);
  PetscCall(Draw(draws, best, order - exchanged, of_best, fmax(bias, DOMINANCE_BIAS), &old));
  PetscCall(Draw(draws, pool, exchanged, of_pool, bias, start));
  return SmallSum(1, &old, 1, start, start);
}
