/* Rank 0 decides when the surrogate is searched for a better optimum, and prepares it for that. */
#include "reduce/rounds.h"

enum {
  MOST_SEARCHES = 5,
  MOST_SURVEYS = 8,
  LEAST_SURVEYED = 8, /* poles beyond the model's own */
  WHOLE_STATES = 400  /* up to this size, the search is on the model itself */
};

/* A search is repeated if the model's error on the surrogate has changed by this fraction since. */
static const double DRIFT = 0.03;

/* An error is below another if it is less than CLEARLY times that, and out of any drift's reach at WIDELY. */
static const double CLEARLY = 1 - 1e-4, WIDELY = 0.9;

static PetscErrorCode SearchIsDue(Rounds *rounds, bool *due)
{
  const Progress *progress = &rounds->state.progress;

  *due = false;
  if (progress->searches >= MOST_SEARCHES || IterateOrder(&rounds->current.it) < progress->order ||
      progress->exact || progress->holding || RoundsJitter(rounds))
    return PETSC_SUCCESS;
  *due = rounds->growth != GROW_AT_SHIFTS ||
         (progress->restless >= RESTLESS_ROUNDS &&
          (RoundsAreComplete(rounds) || rounds->residual < RESOLVED || progress->idle >= RESTLESS_ROUNDS)) ||
         (!progress->searches && (progress->change < SHAPED || progress->calm));
  if (*due || progress->calm < CALM_ROUNDS) return PETSC_SUCCESS;
  PetscCall(CandidateJudge(&rounds->surrogate, &rounds->current));
  *due = fabs(rounds->current.error - progress->searched_error) > DRIFT * rounds->current.error;
  return PETSC_SUCCESS;
}

/* A search trusts the surrogate everywhere. Between the shifts of an oscillating model it may miss resonances
   or invent them, so it is first put right at the poles that a search could add. */
static PetscErrorCode PrepareSearch(Rounds *rounds, Growth *growth)
{
  Progress *progress = &rounds->state.progress;
  Scoped(Iterate) higher = {0};

  if (SubspaceIsWhole(&rounds->space)) return PETSC_SUCCESS;
  if (rounds->job->G->n <= PetscMin(WHOLE_STATES, rounds->space.limit)) {
    *growth = GROW_WHOLE;
    return PETSC_SUCCESS;
  }
  const bool surveyed =
      progress->surveys >= MOST_SURVEYS || (rounds->growth == GROW_SURVEY && rounds->residual < RESOLVED);
  if (surveyed || !(rounds->surrogate.split || ModalOscillates(&rounds->current.it.modal)))
    return PETSC_SUCCESS;
  PetscCall(SurrogateTruncate(&rounds->surrogate,
                              progress->order + PetscMax(LEAST_SURVEYED, progress->order / 2), &higher));
  if (!IterateOrder(&higher)) return PETSC_SUCCESS;
  *growth = GROW_SURVEY;
  progress->surveys++;
  return SmallMove(&higher.modal, &rounds->survey);
}

/* The error is infinite if the surrogate has no truncation of the order. */
static PetscErrorCode JudgedTruncation(Rounds *rounds, Candidate *truncation)
{
  truncation->error = INFINITY;
  PetscCall(SurrogateTruncate(&rounds->surrogate, rounds->state.progress.order, &truncation->it));
  if (IterateOrder(&truncation->it) < rounds->state.progress.order) return PETSC_SUCCESS;
  return CandidateJudge(&rounds->surrogate, truncation);
}

PetscErrorCode RoundsSearchIfDue(Rounds *rounds, double tolerance, Growth *growth)
{
  Progress *progress = &rounds->state.progress;
  const SearchPlan plan = {progress->order, tolerance / 10, SubspaceIsWhole(&rounds->space)};
  Scoped(Candidate) truncation = {0};
  bool due = false, improved = false;

  PetscCall(SearchIsDue(rounds, &due));
  if (due) PetscCall(PrepareSearch(rounds, growth));
  if (!due || *growth != GROW_AT_SHIFTS) return PETSC_SUCCESS;
  PetscCall(Search(&rounds->surrogate, plan, &rounds->current, &improved));
  progress->searches = plan.thorough ? MOST_SEARCHES : progress->searches + 1;
  PetscCall(JudgedTruncation(rounds, &truncation));
  rounds->beats_truncation = rounds->current.error < WIDELY * truncation.error;
  progress->searched_error = rounds->current.error;
  progress->restless = 0;
  if (!improved) return PETSC_SUCCESS;
  progress->calm = progress->idle = 0;
  progress->least_change = progress->least_residual = INFINITY;
  return PETSC_SUCCESS;
}

PetscErrorCode RoundsPreferTruncation(Rounds *rounds, LQOConvergedReason *reason)
{
  LogScope(EVENT_SURROGATE);
  Scoped(Candidate) truncation = {0};

  if (*reason == LQO_CONVERGED_FIXED_POINT && rounds->beats_truncation) return PETSC_SUCCESS;
  PetscCall(JudgedTruncation(rounds, &truncation));
  PetscCall(CandidateJudge(&rounds->surrogate, &rounds->current));
  if (truncation.error >= rounds->current.error * CLEARLY - EXACT) return PETSC_SUCCESS;
  if (*reason == LQO_CONVERGED_FIXED_POINT) *reason = LQO_CONVERGED_TRUNCATION;
  return CandidateMove(&truncation, &rounds->current);
}
