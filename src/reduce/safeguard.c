/* What the default method falls back on where the Galerkin surrogate fails. A balanced truncation of high
   order is stable whatever the model, and takes the surrogate's place in the search. Steps on the full model
   then make its best optimum a true fixed point. */
#include "reduce/reducer.h"
#include "reduce/search.h"

enum { TIMES_THE_ORDER = 4, SPARE_STATES = 40 };

static PetscErrorCode BestStart(const Job *job, SmallSystem *S)
{
  LogScope(EVENT_SURROGATE);
  Scoped(Surrogate) surrogate = {0};
  Scoped(Candidate) best = {0};
  bool improved = false;

  PetscCall(SurrogateCreate(S, &surrogate));
  PetscCall(Search(&surrogate, (SearchPlan){job->order, job->settings->tol / 10, true}, &best, &improved));
  if (!improved) PetscCall(SurrogateTruncate(&surrogate, job->order, &best.it));
  return SmallMove(&best.it.modal, S);
}

PetscErrorCode IterateFromTruncation(const Job *job)
{
  const int order = (int)PetscMin(job->G->n, TIMES_THE_ORDER * job->order + SPARE_STATES);
  Scoped(SmallSystem) data = {0};

  if (job->settings->start == LQO_START_AUTO) {
    PetscCall(AnalyzerTruncate(job->red->analyzer, order, &data));
    CallOnRoot(job->comm, BestStart(job, &data));
    PetscCall(SmallBroadcast(job->comm, &data));
  } else PetscCall(StartData(job, &data));
  return data.A.rows == job->order ? IterateOnModel(job, &data) : Truncate(job);
}
