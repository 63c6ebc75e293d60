/* Balanced truncation of the full model. */
#include "reduce/reducer.h"

/* The order of the model may be below the one asked for, if the system's own is. */
static PetscErrorCode TruncateTo(const Job *job, int order, Iterate *it)
{
  PetscCall(IterateFree(it));
  PetscCall(AnalyzerTruncate(job->red->analyzer, order, &it->model));
  return IterateDiagonalize(job->comm, it);
}

PetscErrorCode TruncateIfExact(const Job *job, bool *exact)
{
  Scoped(Iterate) it = {0};

  PetscCall(TruncateTo(job, job->order, &it));
  *exact = it.model.A.rows < job->order;
  if (!*exact) return PETSC_SUCCESS;
  job->result->reason = LQO_CONVERGED_EXACT;
  return IterateMove(&it, &job->result->it);
}

/* Makes the truncation of this order the result if it is the first or the best, or meets the target. */
static PetscErrorCode Consider(const Job *job, int order, bool *meets, bool *last)
{
  Result *result = job->result;
  Scoped(Iterate) it = {0};
  double error = INFINITY;
  bool resolved = false;

  PetscCall(TruncateTo(job, order, &it));
  PetscCall(AnalyzerErrorOfSmall(job->red->analyzer, &it.model, &error, &resolved));
  *meets = error <= job->settings->target_error;
  *last = !resolved || IterateOrder(&it) < order || order == job->order;
  if (result->has_error && !*meets && error >= result->error) return PETSC_SUCCESS;
  result->has_error = true;
  result->error = error;
  result->resolved = resolved;
  return IterateMove(&it, &result->it);
}

/* Doubles the order until the target is met, and then halves the gap. The error need not fall with every
   order, least of all where one cuts a pair, so the order below one that fails is tried too. */
static PetscErrorCode TruncateToTarget(const Job *job)
{
  int fails = 0, order = 1;
  bool meets = false, last = false;

  for (;; fails = order, order = PetscMin(2 * order, job->order)) {
    PetscCall(Consider(job, order, &meets, &last));
    if (meets || last) break;
  }
  job->result->reason = meets ? LQO_CONVERGED_DIRECT : LQO_DIVERGED_TARGET;
  while (job->result->reason > 0 && IterateOrder(&job->result->it) - fails > 1) {
    const int middle = (fails + IterateOrder(&job->result->it)) / 2;
    PetscCall(Consider(job, middle, &meets, &last));
    if (!meets && middle - 1 > fails) PetscCall(Consider(job, middle - 1, &meets, &last));
    if (!meets) fails = middle;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode Truncate(const Job *job)
{
  Result *result = job->result;

  if (job->settings->target_error > 0) return TruncateToTarget(job);
  PetscCall(TruncateTo(job, job->order, &result->it));
  result->reason = result->it.model.A.rows < job->order ? LQO_CONVERGED_EXACT : LQO_CONVERGED_DIRECT;
  return PETSC_SUCCESS;
}
