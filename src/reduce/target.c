/* The smallest order that meets a target error, found on one growing subspace. The surrogate proposes an
   order, rounds at that order improve the surrogate, and the true error has the last word. */
#include "reduce/rounds.h"

enum { FIRST_ORDER = 4, MOST_PROPOSALS = 40 };

/* The pole change at which the surrogate is good enough to propose the next order. */
static const double ROUGH = 1e-1;

/* The least error of the surrogate's models of this order: truncation, and fixed points from it or, if
   `thorough`, from many starts. */
static PetscErrorCode BestAt(Rounds *rounds, int order, bool thorough, Candidate *best)
{
  Surrogate *surrogate = &rounds->surrogate;
  Scoped(Candidate) other = {0};
  bool improved = false;

  PetscCall(CandidateFree(best));
  PetscCall(SurrogateTruncate(surrogate, order, &best->it));
  PetscCall(CandidateJudge(surrogate, best));
  if (best->error <= rounds->job->settings->target_error || !IterateOrder(&best->it)) return PETSC_SUCCESS;
  PetscCall(Descend(surrogate, &best->it.modal, (Effort){1e-2, 30, NULL}, &other));
  if (thorough && other.error > rounds->job->settings->target_error &&
      other.error < 2 * rounds->job->settings->target_error)
    PetscCall(Search(surrogate, (SearchPlan){order, 1e-3, false}, &other, &improved));
  return other.error < best->error ? CandidateMove(&other, best) : PETSC_SUCCESS;
}

/* On rank 0: bisects for the smallest order that meets the target on the surrogate, and makes its model the
   data. The error need not fall with every order, so a `thorough` proposal also searches the two below. If no
   order up to `highest` meets it, that is the one proposed. */
static PetscErrorCode Propose(Rounds *rounds, int highest, bool thorough, int *order)
{
  LogScope(EVENT_SURROGATE);
  const double target = rounds->job->settings->target_error;
  const int failed = rounds->state.progress.failed_order;
  Scoped(Candidate) trial = {0};
  int low = failed;

  PetscCall(SurrogateTruncate(&rounds->surrogate, highest, &trial.it));
  *order = highest;
  for (int high = IterateOrder(&trial.it) + 1; high - low > 1;) {
    const int middle = (low + high) / 2;
    PetscCall(BestAt(rounds, middle, false, &trial));
    if (trial.error > target) low = middle;
    else *order = high = middle;
    if (trial.error <= target) PetscCall(SmallMove(&trial.it.modal, &rounds->state.data));
  }
  for (int lower = *order - 1;
       thorough && rounds->state.data.A.rows == *order && lower > PetscMax(failed, *order - 3); lower--) {
    PetscCall(BestAt(rounds, lower, true, &trial));
    if (trial.error > target) continue;
    *order = lower;
    PetscCall(SmallMove(&trial.it.modal, &rounds->state.data));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode NextOrder(Rounds *rounds, int highest, bool thorough, int *order)
{
  const MPI_Comm comm = rounds->job->comm;

  CallOnRoot(comm, Propose(rounds, PetscMin(highest, rounds->job->order), thorough, order));
  PetscCallMPI(MPI_Bcast(order, 1, MPI_INT, 0, comm));
  return SmallBroadcast(comm, &rounds->state.data);
}

/* Keeps the present model if it is the first, meets the target, or is the best of those that do not. */
static PetscErrorCode Confirm(Rounds *rounds, LQOConvergedReason reason, bool *meets, bool *hopeless)
{
  const Job *job = rounds->job;
  Result *result = job->result;
  Scoped(Iterate) it = {0};
  double error = INFINITY;
  bool resolved = false;

  PetscCall(RoundsProject(rounds, &it));
  PetscCall(AnalyzerErrorOfSmall(job->red->analyzer, &it.model, &error, &resolved));
  *meets = error <= job->settings->target_error;
  *hopeless = (!resolved && isfinite(error)) || reason == LQO_CONVERGED_EXACT ||
              rounds->state.progress.order >= job->order;
  if (result->has_error && !*meets && error >= result->error) return PETSC_SUCCESS;
  result->reason = !*meets ? LQO_DIVERGED_TARGET : reason > 0 ? reason : LQO_CONVERGED_TARGET;
  result->has_error = true;
  result->error = error;
  result->resolved = resolved;
  return IterateMove(&it, &result->it);
}

/* Rough rounds, with the order at most doubled each time, until the surrogate proposes no higher one. */
static PetscErrorCode Climb(Rounds *rounds, LQOConvergedReason *reason)
{
  for (int order = rounds->state.progress.order;;) {
    const int before = order;
    PetscCall(RoundsRun(rounds, (Goal){fmax(ROUGH, rounds->job->settings->tol), false}, reason));
    if (!*reason || *reason == LQO_DIVERGED_STOPPED) return PETSC_SUCCESS;
    PetscCall(NextOrder(rounds, *reason == LQO_CONVERGED_EXACT ? before : 2 * before, false, &order));
    RoundsAim(rounds, order);
    if (order <= before + 1) return PETSC_SUCCESS;
  }
}

static PetscErrorCode Narrow(Rounds *rounds, LQOConvergedReason *reason)
{
  const Job *job = rounds->job;
  Progress *progress = &rounds->state.progress;

  for (int proposal = 0; proposal < MOST_PROPOSALS; proposal++) {
    bool meets = false, hopeless = false;
    int order = progress->order;

    PetscCall(RoundsRun(rounds, (Goal){job->settings->tol, true}, reason));
    if (!*reason || *reason == LQO_DIVERGED_STOPPED) break;
    PetscCall(Confirm(rounds, *reason, &meets, &hopeless));
    if (!meets) progress->failed_order = order;
    if (!meets && (hopeless || job->result->reason > 0)) break;
    const int met = job->result->reason > 0 ? IterateOrder(&job->result->it) : 0;
    PetscCall(NextOrder(rounds, met ? met : order + 1 + order / 2, true, &order));
    if (order == met) break;
    RoundsAim(rounds, order);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode IterateToTarget(const Job *job)
{
  Scoped(Rounds) rounds = {0};
  LQOConvergedReason reason = LQO_CONVERGED_ITERATING;
  bool usable = false;

  PetscCall(RoundsBegin(job, PetscMin(FIRST_ORDER, job->order), &rounds, &usable));
  if (usable) PetscCall(Climb(&rounds, &reason));
  if (reason && reason != LQO_DIVERGED_STOPPED) PetscCall(Narrow(&rounds, &reason));
  if (job->result->reason > 0) return PETSC_SUCCESS;
  if (reason == LQO_DIVERGED_STOPPED) {
    job->result->reason = reason;
    return job->result->has_error ? PETSC_SUCCESS : RoundsProject(&rounds, &job->result->it);
  }
  if (job->result->reason) return PETSC_SUCCESS;
  PetscCall(ResultAddNote(
      job->result,
      "Balanced truncation was used, since the acceleration has no room or no stable projection."));
  return Truncate(job);
}
