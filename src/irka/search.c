/* IRKA finds local optima. The search starts it from balanced truncation, and then from the best model with
   some of its poles exchanged for those of a model of higher order. Its budget is counted in operations,
   never in time, so that a result can be repeated. */
#include "irka/search.h"
#include "irka/exchange.h"
#include "irka/tuning.h"

typedef struct {
  MPI_Comm comm; /* each rank has its own copy of all this */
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

/* Whether many local optima are to be expected: with resonances, or if the error falls slowly with the
   order. */
static bool HasManyOptima(SearchPlan plan, const Candidate *best)
{
  return plan.thorough || ModalOscillates(&best->it.modal) || best->error > pow(SLOW_DECAY, plan.order);
}

/* How a trial has ended. */
typedef struct {
  double error;
  int steps;
  bool tried, converged, same; /* the last: at the best optimum */
} Report;

/* A few rough steps from `start`, and the rest only if they promise a new optimum that is better. */
static PetscErrorCode Try(const Searcher *searcher, const SmallSystem *start, Candidate *trial,
                          Report *report)
{
  const Candidate *best = searcher->best;
  const Candidate *known = HasManyOptima(searcher->plan, best) ? NULL : best;
  const Tolerances rough = {ROUGH_CHANGE, ROUGH_STEPS}, fine = {searcher->plan.tolerance, FINE_STEPS};
  bool repeat = false;

  if (start->A.rows == searcher->plan.order)
    PetscCall(IrkaExplore(searcher->surrogate, start, rough, known, trial));
  report->steps = trial->steps;
  trial->converged = false;
  PetscCall(CandidateRepeats(best, &trial->it.modal, trial->error, &repeat));
  bool goes_on = !repeat && trial->error < PROMISING * best->error;
  if (goes_on && best->converged && trial->error > (1 - SAME_OPTIMUM) * best->error) {
    PetscCall(IrkaBacktrack(searcher->surrogate, &trial->it.modal, (Tolerances){SETTLED_CHANGE, ROUGH_STEPS},
                            trial));
    report->steps += trial->steps, trial->converged = false;
    goes_on = trial->error < (1 - SAME_OPTIMUM / 2) * best->error;
  }
  if (goes_on) {
    PetscCall(IrkaBacktrack(searcher->surrogate, &trial->it.modal, fine, trial));
    report->steps += trial->steps;
  }
  *report = (Report){trial->error, report->steps, true, trial->converged,
                     repeat || fabs(trial->error - best->error) < SAME_OPTIMUM * best->error};
  return PETSC_SUCCESS;
}

/* Counts the trials of all ranks, and gives all the best of them if that is better. Only a rank's own has its
   bases. */
static PetscErrorCode Compare(Searcher *searcher, Candidate *trial, Report own)
{
  const int ranks = CommSize(searcher->comm);
  Candidate leader = {.error = searcher->best->error, .converged = searcher->best->converged};
  ScopedArray Report *reports = NULL;
  int winner = -1;

  PetscCall(PetscMalloc1(ranks, &reports));
  PetscCallMPI(MPI_Allgather(&own, sizeof own, MPI_BYTE, reports, sizeof own, MPI_BYTE, searcher->comm));
  for (int rank = 0; rank < ranks && reports[rank].tried; rank++) {
    const Candidate other = {.error = reports[rank].error, .converged = reports[rank].converged};

    searcher->steps += reports[rank].steps;
    ++*(reports[rank].same ? &searcher->repeats : &searcher->others);
    if (Beats(&other, &leader)) leader = other, winner = rank;
  }
  if (winner < 0) return PETSC_SUCCESS;
  searcher->improved = true;
  if (!reports[winner].same) searcher->repeats = 0, searcher->others = 1;
  PetscCall(SmallBroadcastFrom(searcher->comm, winner, &trial->it.modal));
  trial->error = leader.error, trial->converged = leader.converged;
  return CandidateMove(trial, searcher->best);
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
  const double budget = SEARCH_BUDGET * fmax(1, r / USUAL_ORDER);
  return spent < budget && searcher->repeats < convincing &&
         searcher->repeats + searcher->others < FRUITLESS_TRIALS;
}

/* The very first trial is from balanced truncation. The pool is made when it is first needed. */
static PetscErrorCode TryNext(Searcher *searcher, const SmallSystem *truncation, Candidate *trial,
                              Report *report)
{
  const int order = searcher->plan.order;
  Scoped(Iterate) larger = {0};
  Scoped(SmallSystem) start = {0};

  if (truncation) return Try(searcher, truncation, trial, report);
  if (!searcher->pool.A.rows) {
    PetscCall(SurrogateTruncate(searcher->surrogate, 2 * order + MOST_EXCHANGED, &larger));
    PetscCall(SmallMove(&larger.modal, &searcher->pool));
    ModalMirror(&searcher->pool);
  }
  if (searcher->pool.A.rows <= order) return PETSC_SUCCESS;
  PetscCall(ExchangeByWorth(searcher->surrogate, &searcher->pool, &searcher->best->it.modal, order,
                            searcher->repeats + searcher->others + CommRank(searcher->comm), &searcher->draws,
                            &start));
  return Try(searcher, &start, trial, report);
}

/* Rank 0 says when it ends. */
static PetscErrorCode SearchOn(MPI_Comm comm, Surrogate *surrogate, SearchPlan plan, Candidate *best,
                               bool *improved)
{
  const int rank = CommRank(comm);
  Scoped(Searcher) searcher = {comm, surrogate, plan, best,
                               .draws = rank % SEARCHING_RANKS * (INT_MAX / SEARCHING_RANKS)};
  Scoped(Iterate) start = {0};

  CallOnRoot(comm, SurrogateTruncate(surrogate, plan.order, &start));
  bool goes_on = IterateOrder(&start) >= plan.order;
  for (bool first = true;; first = false) {
    Scoped(Candidate) trial = {.error = INFINITY};
    Report report = {0};

    PetscCallMPI(MPI_Bcast(&goes_on, 1, MPI_C_BOOL, 0, comm));
    if (!goes_on) break;
    CallAgreed(comm, rank < SEARCHING_RANKS
                         ? TryNext(&searcher, first && !rank ? &start.modal : NULL, &trial, &report)
                         : PETSC_SUCCESS);
    PetscCall(Compare(&searcher, &trial, report));
    goes_on = report.tried && GoesOn(&searcher);
  }
  *improved = searcher.improved;
  return PETSC_SUCCESS;
}

/* Trials on a balanced truncation of the surrogate cost a fraction, and rank the optima all the same. */
static PetscErrorCode Shrink(Surrogate *surrogate, int order, Candidate *best, SmallSystem *smaller)
{
  int enough = 3 * order + SEARCH_SPARE_STATES;
  Scoped(Iterate) truncation = {0};

  PetscCall(CandidateMeasure(surrogate, best));
  PetscCall(SurrogateBalance(surrogate, enough));
  const Dense hankel = surrogate->hankel;
  enough = PetscMin(enough, hankel.rows);
  while (enough > order && hankel.v[enough - 1] < UNSEEN_HANKEL * hankel.v[order]) enough--;
  if (2 * SurrogateStable(surrogate)->S.A.rows > 3 * enough)
    PetscCall(SurrogateTruncate(surrogate, enough, &truncation));
  return IterateOrder(&truncation) > order && IterateIsStable(&truncation)
             ? SmallMove(&truncation.model, smaller)
             : PETSC_SUCCESS;
}

/* The winner of a search on a copy must prove itself on the surrogate. */
static PetscErrorCode Prove(Surrogate *surrogate, Tolerances fine, Candidate *winner, Candidate *best,
                            bool *improved)
{
  if (!IterateOrder(&winner->it) || (best->converged && !*improved)) return PETSC_SUCCESS;
  PetscCall(IrkaBacktrack(surrogate, &winner->it.modal, fine, winner));
  *improved = Beats(winner, best);
  return *improved ? CandidateMove(winner, best) : PETSC_SUCCESS;
}

PetscErrorCode SearchTogether(MPI_Comm comm, const Norm *norm, Surrogate *surrogate, SearchPlan plan,
                              Candidate *best, bool *improved)
{
  const Tolerances fine = {plan.tolerance, FINE_STEPS};
  Scoped(SmallSystem) S = {0};
  Scoped(Surrogate) copy = {0};
  Scoped(Candidate) winner = {.error = INFINITY};

  *improved = false;
  CallOnRoot(comm, Shrink(surrogate, plan.order, best, &S));
  if (CommSize(comm) == 1 && !S.A.rows) return SearchOn(comm, surrogate, plan, best, improved);
  if (CommIsRoot(comm) && !S.A.rows) PetscCall(SmallClone(&SurrogateStable(surrogate)->S, &S));
  PetscCall(SmallBroadcast(comm, &S));
  CallAgreed(comm, SurrogateCreate(norm, &S, 0, &copy));
  CallOnRoot(comm, IterateOrder(&best->it) == plan.order && S.A.rows
                       ? IrkaBacktrack(&copy, &best->it.modal, fine, &winner)
                       : PETSC_SUCCESS);
  PetscCall(SmallBroadcast(comm, &winner.it.modal));
  PetscCallMPI(MPI_Bcast(&winner.error, 1, MPI_DOUBLE, 0, comm));
  PetscCallMPI(MPI_Bcast(&winner.converged, 1, MPI_C_BOOL, 0, comm));
  PetscCall(SearchOn(comm, &copy, plan, &winner, improved));
  CallOnRoot(comm, Prove(surrogate, fine, &winner, best, improved));
  return PETSC_SUCCESS;
}

PetscErrorCode Search(Surrogate *surrogate, SearchPlan plan, Candidate *best, bool *improved)
{
  return SearchTogether(PETSC_COMM_SELF, surrogate->norm, surrogate, plan, best, improved);
}
