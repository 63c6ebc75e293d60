/* IRKA finds local optima. The search starts it from balanced truncation, and then from the best model with
   some of its poles exchanged for those of a model of higher order. Its budget is counted in operations,
   never in time, so that a result can be repeated. */
#include "irka/search.h"
#include "core/hash.h"
#include "irka/tuning.h"

typedef struct {
  Surrogate *surrogate;
  SearchPlan plan;
  Candidate *best;
  SmallSystem pool; /* modal, of higher order */
  int draws;        /* of random numbers, which are the same in every run */
  int steps;
  int repeats, others; /* trials since the last improvement that ended at the best optimum, and elsewhere */
  bool improved;
} Searcher;

static PetscErrorCode SearcherFree(Searcher *searcher)
{
  return SmallFree(&searcher->pool);
}

DEFINE_SCOPED(Searcher, SearcherFree)

/* A fixed point wins a tie against a model that is none, which must in turn be clearly better. */
static bool Beats(const Candidate *trial, const Candidate *best)
{
  if (trial->converged == best->converged) return trial->error < (1 - SAME_OPTIMUM) * best->error;
  return trial->converged ? trial->error < (1 + SAME_OPTIMUM) * best->error
                          : trial->error < best->error / PROMISING;
}

/* Whether many local optima are to be expected: with resonances, or if the error falls slowly with the order.
 */
static bool HasManyOptima(SearchPlan plan, const Candidate *best)
{
  return plan.thorough || ModalOscillates(&best->it.modal) || best->error > pow(SLOW_DECAY, plan.order);
}

/* A few rough steps from `start`, and the rest only if they promise a new optimum that is better. */
static PetscErrorCode Try(Searcher *searcher, const SmallSystem *start)
{
  const Tolerances rough = {ROUGH_CHANGE, ROUGH_STEPS}, fine = {searcher->plan.tolerance, FINE_STEPS};
  Candidate *best = searcher->best;
  Scoped(Candidate) trial = {.error = INFINITY};
  double distance = INFINITY;

  if (start->A.rows == searcher->plan.order)
    PetscCall(IrkaBacktrack(searcher->surrogate, start, rough, &trial));
  searcher->steps += trial.steps;
  trial.converged = false;
  if (best->converged && trial.error >= best->error / (1 + ERROR_SLACK) &&
      trial.error < REPEAT_ERROR * best->error)
    PetscCall(ModalPoleChange(&trial.it.modal, &best->it.modal, &distance));
  const bool repeat = distance < REPEAT_DISTANCE;
  if (!repeat && trial.error < PROMISING * best->error) {
    PetscCall(IrkaBacktrack(searcher->surrogate, &trial.it.modal, fine, &trial));
    searcher->steps += trial.steps;
  }
  const bool same = repeat || fabs(trial.error - best->error) < SAME_OPTIMUM * best->error;
  ++*(same ? &searcher->repeats : &searcher->others);
  if (!Beats(&trial, best)) return PETSC_SUCCESS;
  searcher->improved = true;
  if (!same) searcher->repeats = 0, searcher->others = 1;
  return CandidateMove(&trial, best);
}

/* The square of the H2 norm that a mode has on its own, but for a constant. */
static double Dominance(const SmallSystem *modal, int j)
{
  const int width = ModalWidth(modal, j);
  double sum = pow(DenseNorm(DenseColumns(modal->C, j, width)), 2);

  for (int k = 0; k < modal->outputs; k++)
    for (int l = 0; l < modal->M[k].rows; l++)
      sum += pow(DenseNorm(DenseBlock(modal->M[k], l, j, 1, width)), 2) / fabs(AT(modal->A, l, l));
  return sum / fabs(AT(modal->A, j, j));
}

/* Draws modes with `count` states in all, each with a chance that goes with its dominance to the power
   `bias`. Half a pair becomes a real pole. */
static PetscErrorCode Draw(Searcher *searcher, const SmallSystem *from, int count, double bias,
                           SmallSystem *part)
{
  Scoped(Dense) score = {0}, chosen = {0}, A = {0};

  PetscCall(DenseZeros(from->A.rows, 1, &score));
  PetscCall(DenseZeros(from->A.rows, count, &chosen));
  PetscCall(DenseZeros(count, count, &A));
  FOR_EACH_MODE (j, from)
    score.v[j] = fmax(0, pow(Dominance(from, j), bias) * HashUniform(searcher->draws++, 0));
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

static PetscErrorCode TryExchange(Searcher *searcher)
{
  const int r = searcher->plan.order,
            exchanged = 1 + (int)(HashUniform(searcher->draws++, 0) * MOST_EXCHANGED);
  const int kept = IterateIsStable(&searcher->best->it) ? PetscMax(0, r - exchanged) : 0;
  Scoped(SmallSystem) start = {0}, old = {0};

  PetscCall(Draw(searcher, &searcher->pool, r - kept, 0, &start));
  if (kept) {
    PetscCall(Draw(searcher, &searcher->best->it.modal, kept, DOMINANCE_BIAS, &old));
    PetscCall(SmallSum(1, &old, 1, &start, &start));
  }
  return Try(searcher, &start);
}

/* The search ends when the budget is spent, or enough trials have ended at the best optimum: the more end
   elsewhere, the more that takes. `spent` counts the products and the eigenproblem of each step. */
static bool GoesOn(const Searcher *searcher)
{
  const SmallSystem *S = &SurrogateStable(searcher->surrogate)->S;
  const double n = S->A.rows, r = searcher->plan.order;
  double products = 6;

  for (int k = 0; k < S->outputs; k++) products += S->M[k].rows ? 6 : 0;
  const double spent = searcher->steps * (products * n * n * r + 60 * n * r * r + 500 * r * r * r + 1e6);
  const int convincing =
      (HasManyOptima(searcher->plan, searcher->best) ? MANY_REPEATS : REPEATS) + 2 * searcher->others;
  const double budget = SEARCH_BUDGET * fmax(1, pow(r / USUAL_ORDER, 2));
  return spent < budget && searcher->repeats < convincing &&
         searcher->repeats + searcher->others < FRUITLESS_TRIALS;
}

static PetscErrorCode SearchOn(Surrogate *surrogate, SearchPlan plan, Candidate *best, bool *improved)
{
  Scoped(Searcher) searcher = {.surrogate = surrogate, .plan = plan, .best = best};
  Scoped(Iterate) start = {0};

  PetscCall(SurrogateTruncate(surrogate, plan.order, &start));
  if (IterateOrder(&start) < plan.order) return PETSC_SUCCESS;
  PetscCall(Try(&searcher, &start.modal));
  if (GoesOn(&searcher)) PetscCall(SurrogateTruncate(surrogate, 2 * plan.order + MOST_EXCHANGED, &start));
  PetscCall(SmallMove(&start.modal, &searcher.pool));
  ModalMirror(&searcher.pool);
  while (searcher.pool.A.rows > plan.order && GoesOn(&searcher)) PetscCall(TryExchange(&searcher));
  *improved = searcher.improved;
  return PETSC_SUCCESS;
}

/* Trials on a balanced truncation of the surrogate cost a fraction, and rank the optima all the same. The
   winner must then prove itself on the surrogate. */
static PetscErrorCode SearchOnTruncation(Surrogate *surrogate, const SmallSystem *truncation, SearchPlan plan,
                                         Candidate *best, bool *improved)
{
  const Tolerances fine = {plan.tolerance, FINE_STEPS};
  Scoped(Surrogate) smaller = {0};
  Scoped(Candidate) winner = {.error = INFINITY};

  PetscCall(SurrogateCreate(surrogate->norm, truncation, &smaller));
  if (IterateOrder(&best->it) == plan.order)
    PetscCall(IrkaBacktrack(&smaller, &best->it.modal, fine, &winner));
  PetscCall(SearchOn(&smaller, plan, &winner, improved));
  if (!IterateOrder(&winner.it) || (best->converged && !*improved)) return PETSC_SUCCESS;
  PetscCall(IrkaBacktrack(surrogate, &winner.it.modal, fine, &winner));
  *improved = Beats(&winner, best);
  return *improved ? CandidateMove(&winner, best) : PETSC_SUCCESS;
}

PetscErrorCode Search(Surrogate *surrogate, SearchPlan plan, Candidate *best, bool *improved)
{
  Scoped(Iterate) truncation = {0};

  *improved = false;
  PetscCall(CandidateMeasure(surrogate, best));
  const int enough = 3 * plan.order + SEARCH_SPARE_STATES;
  if (2 * SurrogateStable(surrogate)->S.A.rows > 3 * enough)
    PetscCall(SurrogateTruncate(surrogate, enough, &truncation));
  if (IterateOrder(&truncation) <= plan.order || !IterateIsStable(&truncation))
    return SearchOn(surrogate, plan, best, improved);
  return SearchOnTruncation(surrogate, &truncation.model, plan, best, improved);
}
