/* Rank 0's part of a round: the iteration on the surrogate, and the decision how to go on. */
#include "dense/schur.h"
#include "reduce/rounds.h"
#include "reduce/tune.h"

enum { CALM_ROUNDS = 2, RESTLESS_ROUNDS = 3, MOST_SEARCHES = 5, WHOLE_STATES = 400 };

/* A relative H2 error that is only rounding. */
static const double EXACT = 1e-11;

/* The relative distance within which two surrogates have the same unstable pole. */
static const double PERSISTENT = 1e-4;

/* A spurious unstable pole moves from one surrogate to the next, and a true one stays. */
static PetscErrorCode WatchUnstablePoles(Rounds *rounds, Verdict *verdict)
{
  Scoped(Dense) poles = {0};
  const Dense old = rounds->unstable;
  double least = PERSISTENT;

  PetscCall(SchurEigenvalues(rounds->surrogate.whole.S.A, &poles));
  for (int i = 0; i < poles.rows; i++) {
    const double complex pole = CMPLX(AT(poles, i, 0), AT(poles, i, 1));
    for (int k = 0; creal(pole) >= 0 && cimag(pole) >= 0 && k < old.rows; k++) {
      const double distance = cabs(CMPLX(AT(old, k, 0), AT(old, k, 1)) - pole) / cabs(pole);
      if (!(distance < least) || AT(old, k, 0) < 0) continue;
      least = distance;
      verdict->suspects_pole = true;
      verdict->pole = pole;
    }
  }
  return DenseMove(&poles, &rounds->unstable);
}

SearchPlan RoundsSearchPlan(const Rounds *rounds, int order, double tolerance)
{
  const double flops = SubspaceIsWhole(&rounds->space) ? TUNE(WHOLEFLOPS, 3e10) : TUNE(FLOPS, 1e10);
  return (SearchPlan){.order = order, .tolerance = tolerance / 10, .flops = flops};
}

static bool IsComplete(const Rounds *rounds)
{
  return rounds->saturated || SubspaceIsWhole(&rounds->space);
}

/* Starts afresh from the surrogate's balanced truncation, at an order that leaves the surrogate room to be
   better than the model. */
static PetscErrorCode Restart(Rounds *rounds, bool *rank_limited)
{
  const int states = SurrogateStable(&rounds->surrogate)->S.A.rows;
  const int order =
      PetscMin(rounds->state.progress.order, IsComplete(rounds) ? states : (2 * states + 2) / 3);
  int rank = 0;

  PetscCall(CandidateFree(&rounds->current));
  PetscCall(SurrogateRank(&rounds->surrogate, &rank));
  *rank_limited = rank < rounds->state.progress.order && (rank <= order || IsComplete(rounds));
  return PetscMin(order, rank)
             ? SurrogateTruncate(&rounds->surrogate, PetscMin(order, rank), &rounds->current.it)
             : PETSC_SUCCESS;
}

/* The fixed point need only be as exact as the surrogate, which the last change of the poles tells. */
static PetscErrorCode Continue(Rounds *rounds, double tolerance)
{
  const Progress *progress = &rounds->state.progress;
  const SmallSystem *data = &rounds->state.data;
  Surrogate *surrogate = &rounds->surrogate;
  const double needed = fmax(tolerance / 10, fmin(TUNE(INNER, 1e-3) * progress->change, TUNE(ROUGHIN, 1e-2)));
  const Effort effort = {progress->calm ? tolerance : IsComplete(rounds) ? tolerance / 10 : needed,
                         progress->change < 0.1 ? 40 : TUNE(EARLY, 15)};

  if (surrogate->split && progress->change < TUNE(WHOLEAT, 0.03)) {
    PetscCall(Settle(&surrogate->whole, data, effort, &rounds->current));
    TRACE("  whole %d steps settled %d\n", rounds->current.steps, rounds->current.settled);
    if (rounds->current.settled) return PETSC_SUCCESS;
  }
  if (progress->restless < TUNE(DESCAFTER, 1))
    PetscCall(Settle(SurrogateStable(surrogate), data, effort, &rounds->current));
  else PetscCall(Descend(surrogate, data, effort, &rounds->current));
  return PETSC_SUCCESS;
}

static bool ShouldSearch(const Progress *progress, double error)
{
  if (progress->searches >= MOST_SEARCHES) return false;
  if (progress->restless >= RESTLESS_ROUNDS) return true;
  if (!progress->searches) return progress->change < TUNE(SEARCHAT, 0.05) || progress->calm;
  return progress->calm >= CALM_ROUNDS && fabs(error - progress->searched_error) > 0.01 * error;
}

static PetscErrorCode SearchIfDue(Rounds *rounds, double tolerance, Verdict *verdict)
{
  Progress *progress = &rounds->state.progress;
  const PetscInt n = rounds->job->G->n;
  bool improved = false;

  if (progress->searches && progress->calm >= CALM_ROUNDS)
    PetscCall(CandidateJudge(&rounds->surrogate, &rounds->current));
  if (!ShouldSearch(progress, rounds->current.error)) return PETSC_SUCCESS;
  verdict->wants_whole =
      !SubspaceIsWhole(&rounds->space) && n <= TUNE(WHOLE, WHOLE_STATES) && n <= rounds->space.limit;
  if (verdict->wants_whole) return PETSC_SUCCESS;
  PetscCall(Search(&rounds->surrogate, RoundsSearchPlan(rounds, progress->order, tolerance), &rounds->current,
                   &improved));
  progress->searches++;
  progress->searched_error = rounds->current.error;
  progress->restless = 0;
  if (improved) progress->calm = 0;
  return PETSC_SUCCESS;
}

/* A model of lower order, or one whose poles rounding keeps from resting, is final once it has matched the
   larger surrogates of two rounds. */
static PetscErrorCode CountExact(Rounds *rounds, bool suspected)
{
  Progress *progress = &rounds->state.progress;
  double error = INFINITY;

  if (suspected) PetscCall(SurrogateError(&rounds->surrogate, &rounds->state.data, &error));
  progress->exact = error < EXACT ? progress->exact + 1 : 0;
  return PETSC_SUCCESS;
}

static PetscErrorCode Iteration(Rounds *rounds, double tolerance)
{
  Progress *progress = &rounds->state.progress;
  const int states = SurrogateStable(&rounds->surrogate)->S.A.rows;
  bool rank_limited = false;

  if (progress->holding &&
      (IsComplete(rounds) || (rounds->residual < TUNE(HOLD, 1e-4) && 2 * states >= 3 * progress->order)))
    progress->holding = 0;
  PetscCall(CandidateFree(&rounds->current));
  if (!progress->holding && rounds->state.data.A.rows == progress->order && states >= progress->order) {
    PetscCall(Continue(rounds, tolerance));
    progress->restless = rounds->current.settled ? 0 : progress->restless + 1;
  }
  if (!IterateIsStable(&rounds->current.it)) PetscCall(Restart(rounds, &rank_limited));
  PetscCall(CountExact(rounds, rank_limited || progress->restless));
  if (rank_limited && IsComplete(rounds)) progress->exact = CALM_ROUNDS;
  PetscCall(ModalPoleChange(&rounds->state.data, &rounds->current.it.modal, &progress->change));
  progress->calm = rounds->current.settled && rounds->current.first_change < 10 * tolerance ? PetscMin(progress->calm + 1, progress->change < tolerance ? 2 : 1) : 0;
  if (progress->holding) progress->holding--;
  return PETSC_SUCCESS;
}

/* Balanced truncation takes the place of a model that it beats. */
static PetscErrorCode PreferTruncation(Rounds *rounds, Verdict *verdict)
{
  Scoped(Candidate) truncation = {0};
  int rank = 0;

  PetscCall(SurrogateRank(&rounds->surrogate, &rank));
  if (rank < rounds->state.progress.order) return PETSC_SUCCESS;
  PetscCall(SurrogateTruncate(&rounds->surrogate, rounds->state.progress.order, &truncation.it));
  PetscCall(CandidateJudge(&rounds->surrogate, &truncation));
  PetscCall(CandidateJudge(&rounds->surrogate, &rounds->current));
  TRACE("  final %.5e truncation %.5e\n", rounds->current.error, truncation.error);
  if (truncation.error >= rounds->current.error * (1 - 1e-4) - EXACT) return PETSC_SUCCESS;
  if (verdict->reason == LQO_CONVERGED_FIXED_POINT) verdict->reason = LQO_CONVERGED_TRUNCATION;
  return CandidateMove(&truncation, &rounds->current);
}

PetscErrorCode RoundsAdvance(Rounds *rounds, double tolerance, bool searching, Verdict *verdict)
{
  LogScope(EVENT_SURROGATE);
  Progress *progress = &rounds->state.progress;

  if (rounds->fresh) {
    PetscCall(SurrogateCreate(&rounds->space.projected, &rounds->surrogate));
    PetscCall(WatchUnstablePoles(rounds, verdict));
  }
  PetscCall(Iteration(rounds, tolerance));
  TRACE(" round %d basis %d stable %d order %d change %.2e inner %d settled %d t=%.3f\n", progress->round,
        rounds->space.U.cols, SurrogateStable(&rounds->surrogate)->S.A.rows,
        IterateOrder(&rounds->current.it), progress->change, rounds->current.steps, rounds->current.settled,
        (double)clock() / CLOCKS_PER_SEC);
  const bool full_order = IterateOrder(&rounds->current.it) == progress->order;
  if (searching && full_order && progress->exact == 0) PetscCall(SearchIfDue(rounds, tolerance, verdict));
  if (!progress->holding) PetscCall(SmallClone(&rounds->current.it.modal, &rounds->state.data));
  if (verdict->wants_whole) return PETSC_SUCCESS;
  if (progress->calm >= CALM_ROUNDS) verdict->reason = LQO_CONVERGED_FIXED_POINT;
  else if (progress->exact >= CALM_ROUNDS && IterateOrder(&rounds->current.it))
    verdict->reason = LQO_CONVERGED_EXACT;
  else if (progress->restless >= 2 * RESTLESS_ROUNDS && (IsComplete(rounds) || rounds->residual < 1e-14))
    verdict->reason = LQO_DIVERGED_STALLED;
  return searching && verdict->reason && verdict->reason != LQO_CONVERGED_EXACT
             ? PreferTruncation(rounds, verdict)
             : PETSC_SUCCESS;
}
