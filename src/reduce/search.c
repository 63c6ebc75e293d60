/* IRKA finds local optima. The search starts it from balanced truncation and from the slowest poles, and then
   from the best model with some of its poles exchanged for those of a model of higher order. */
#include "reduce/settle.h"
#include "reduce/tune.h"
#include <float.h>

/* Errors that differ by less than this belong to the same optimum. */
static const double SAME = 1e-3;

/* A trial is given up at this pole change, unless its error is then within PROMISING of the best. */
static const double ROUGH = 1e-2, PROMISING = 1.01;

typedef struct {
  Surrogate *surrogate;
  SearchPlan plan;
  Candidate *best;
  SmallSystem pool; /* modal, of higher order */
  uint64_t seed;
  int steps, trials, repeats, fruitless; /* `repeats` ended at the best optimum of their time */
  bool improved;
} Searcher;

static PetscErrorCode SearcherFree(Searcher *searcher)
{
  return SmallFree(&searcher->pool);
}

DEFINE_SCOPED(Searcher, SearcherFree)

/* Uniform in [0, 1), from a linear congruential generator, so that a search can be repeated. */
static double Random(Searcher *searcher)
{
  searcher->seed = searcher->seed * 6364136223846793005U + 1442695040888963407U;
  return ldexp((double)(searcher->seed >> 11), -53);
}

static bool Beats(const Candidate *trial, const Candidate *best)
{
  if (trial->settled != best->settled) return trial->settled && trial->error < 2 * best->error;
  return trial->error < (1 - SAME) * best->error;
}

static PetscErrorCode Try(Searcher *searcher, const SmallSystem *start)
{
  Candidate *best = searcher->best;
  Scoped(Candidate) trial = {0};

  searcher->trials++;
  searcher->fruitless++;
  if (start->A.rows != searcher->plan.order) return PETSC_SUCCESS;
  PetscCall(Descend(searcher->surrogate, start, (Effort){ROUGH, TUNE(ROUGHSTEPS, 30)}, &trial));
  searcher->steps += trial.steps;
  TRACE("    trial %d rough %.5e (%d)", searcher->trials, trial.error, trial.steps);
  trial.settled = false;
  double distance = INFINITY;
  PetscCall(ModalPoleChange(&trial.it.modal, &best->it.modal, &distance));
  const bool repeat = best->settled && distance < 0.1 && trial.error > (1 - SAME) * best->error;
  if (!repeat && IterateOrder(&trial.it) && (trial.error < PROMISING * best->error || !best->settled)) {
    PetscCall(Descend(searcher->surrogate, &trial.it.modal,
                      (Effort){searcher->plan.tolerance, TUNE(FINESTEPS, 100)}, &trial));
    searcher->steps += trial.steps;
    TRACE(" fine %.5e (%d) settled %d", trial.error, trial.steps, trial.settled);
  }
  TRACE(" distance %.1e\n", distance);
  if (repeat || fabs(trial.error - best->error) < SAME * best->error) searcher->repeats++;
  if (!Beats(&trial, best)) return PETSC_SUCCESS;
  searcher->improved = true;
  searcher->fruitless = 0;
  return CandidateMove(&trial, best);
}

/* The square of the H2 norm that a mode has on its own, but for a constant. */
static double Dominance(const SmallSystem *modal, int j)
{
  const int width = ModalWidth(modal, j);
  double sum = pow(DenseNorm(DenseColumns(modal->C, j, width)), 2);

  for (int k = 0; k < modal->outputs; k++) {
    if (!modal->M[k].rows) continue;
    for (int l = 0; l < modal->A.rows; l++)
      sum += pow(DenseNorm(DenseBlock(modal->M[k], l, j, 1, width)), 2) / fabs(AT(modal->A, l, l));
  }
  return sum / fabs(AT(modal->A, j, j));
}

/* Adds to the states `chosen` of `from`, which are columns of the identity, `count` more. A mode's chance
   rises with its dominance to the power `bias`. Half a pair becomes a real pole. */
static PetscErrorCode Draw(Searcher *searcher, const SmallSystem *from, int count, double bias,
                           SmallSystem *part)
{
  const int r = from->A.rows;
  Scoped(Dense) score = {0};
  Scoped(Dense) chosen = {0};
  Scoped(Dense) A = {0};

  PetscCall(DenseZeros(r, 1, &score));
  PetscCall(DenseZeros(r, count, &chosen));
  PetscCall(DenseZeros(count, count, &A));
  FOR_EACH_MODE (j, from) score.v[j] = pow(Dominance(from, j) + DBL_MIN, bias) * (Random(searcher) + 1e-9);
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

static PetscErrorCode Diagonal(Dense Y, Dense *X)
{
  const int rows = X->rows, cols = X->cols;
  PetscCall(DenseResize(rows + Y.rows, cols + Y.cols, X));
  DenseCopy(Y, DenseBlock(*X, rows, cols, Y.rows, Y.cols));
  return PETSC_SUCCESS;
}

static PetscErrorCode Join(const SmallSystem *more, SmallSystem *S)
{
  const int r = S->A.rows;
  PetscCall(Diagonal(more->A, &S->A));
  PetscCall(DenseResize(S->A.rows, S->B.cols, &S->B));
  DenseCopy(more->B, DenseRows(S->B, r, more->A.rows));
  PetscCall(DenseAppend(&S->C, more->C));
  for (int k = 0; k < S->outputs; k++)
    if (more->M[k].rows) PetscCall(Diagonal(more->M[k], &S->M[k]));
  return PETSC_SUCCESS;
}

static PetscErrorCode TryExchange(Searcher *searcher)
{
  const int r = searcher->plan.order;
  const int exchanged = PetscMin(r, 1 + (int)(Random(searcher) * TUNE(EXCH, 4)));
  Scoped(SmallSystem) start = {0};
  Scoped(SmallSystem) fresh = {0};

  if (IterateOrder(&searcher->best->it) != r || exchanged == r) {
    PetscCall(Draw(searcher, &searcher->pool, r, 0, &start));
    return Try(searcher, &start);
  }
  PetscCall(Draw(searcher, &searcher->best->it.modal, r - exchanged, TUNE(BIAS, 0.25), &start));
  PetscCall(Draw(searcher, &searcher->pool, exchanged, 0, &fresh));
  PetscCall(Join(&fresh, &start));
  return Try(searcher, &start);
}

static bool GoesOn(const Searcher *searcher)
{
  const SmallSystem *S = &SurrogateStable(searcher->surrogate)->S;
  const double n = S->A.rows, r = searcher->plan.order;
  double products = 6;

  for (int k = 0; k < S->outputs; k++) products += S->M[k].rows ? 6 : 0;
  const double spent = searcher->steps * (products * n * n * r + 60 * n * r * r + 500 * r * r * r + 1e6);
  const bool one_optimum = searcher->repeats == searcher->trials && searcher->trials >= TUNE(SIMPLE, 4);
  return spent < searcher->plan.flops && !one_optimum && searcher->fruitless < TUNE(PATIENCE, 40);
}

PetscErrorCode Search(Surrogate *surrogate, SearchPlan plan, Candidate *best, bool *improved)
{
  Scoped(Searcher) searcher = {.surrogate = surrogate, .plan = plan, .best = best, .seed = TUNE(SEED, 1)};
  Scoped(Iterate) start = {0};
  int rank = 0;

  *improved = false;
  PetscCall(CandidateJudge(surrogate, best));
  TRACE("   search from %.5e\n", best->error);
  PetscCall(SurrogateRank(surrogate, &rank));
  if (rank < plan.order) return PETSC_SUCCESS;
  PetscCall(SurrogateTruncate(surrogate, plan.order, &start));
  PetscCall(Try(&searcher, &start.modal));
  if (GoesOn(&searcher)) {
    PetscCall(SurrogateSlowest(surrogate, plan.order, &start));
    PetscCall(Try(&searcher, &start.modal));
  }
  PetscCall(SurrogateTruncate(surrogate, PetscMin(rank, 2 * plan.order + 4), &start));
  PetscCall(SmallMove(&start.modal, &searcher.pool));
  ModalMirror(&searcher.pool);
  while (searcher.pool.A.rows > plan.order && GoesOn(&searcher)) PetscCall(TryExchange(&searcher));
  *improved = searcher.improved;
  return PETSC_SUCCESS;
}
