/* LQO-IRKA as published, on the full model, and its first step alone. */
#include "reduce/checkpoint.h"
#include "reduce/mixing.h"

/* Interpolation vectors that stay dependent for this many steps suggest a system of lower order. */
enum { SUSPICIOUS_STEPS = 4 };

/* In a non-minimal model, W'EV is singular to this, relative to its norm. */
static const double SINGULAR = 1e-12;

static PetscErrorCode LooksNonMinimal(MPI_Comm comm, const Iterate *it, bool *suspect)
{
  Scoped(Dense) values = {0};

  *suspect = it->deficient || !IterateOrder(it);
  if (*suspect) return PETSC_SUCCESS;
  CallOnRoot(comm, DenseSVD(it->model.E, NULL, &values, NULL));
  PetscCall(DenseBroadcast(comm, &values));
  *suspect = values.v[values.rows - 1] <= SINGULAR * values.v[0];
  return PETSC_SUCCESS;
}

static PetscErrorCode Step(const Job *job, const SmallSystem *data, Iterate *next)
{

  PetscCall(ShiftSolverForget(job->solver));
  return IrkaStep(&job->full, data, next);
}

PetscErrorCode InterpolateOnce(const Job *job)
{
  Result *result = job->result;
  Scoped(SmallSystem) data = {0};
  LQOStep step = {.step = 1};
  bool suspect = true, exact = false, stop = false;

  PetscCall(StartData(job, &data));
  if (data.A.rows == job->order) {
    PetscCall(Step(job, &data, &result->it));
    PetscCall(ModalPoleChange(&data, &result->it.modal, &step.pole_change));
    PetscCall(JobRecord(job, &result->it.model, step, &stop));
    PetscCall(LooksNonMinimal(job->comm, &result->it, &suspect));
  }
  result->reason = LQO_CONVERGED_DIRECT;
  return suspect ? TruncateIfExact(job, &exact) : PETSC_SUCCESS;
}

static PetscErrorCode JudgeSteps(const Job *job, int first, int *best)
{
  const Result *result = job->result;
  bool resolved = false;

  for (int k = result->count - 1; k >= first; k--) {
    PetscCall(
        AnalyzerErrorOfSmall(job->red->analyzer, &result->models[k], &result->steps[k].error, &resolved));
    if (result->steps[k].error < result->steps[*best].error) *best = k;
  }
  return PETSC_SUCCESS;
}

/* Of the steps from `first` on, makes the one with the least true error the result, and takes it again for
   its bases. If the errors cannot be had, the last step stays. */
static PetscErrorCode ReturnToBest(const Job *job, int first, const SmallSystem *start)
{
  Result *result = job->result;
  Scoped(SmallSystem) data = {0};
  Failure failure;
  int best = result->count - 1;

  CallCaught(&failure, JudgeSteps(job, first, &best));
  if (failure.code != PETSC_ERR_CONV_FAILED) PetscCall(FailureRethrow(job->comm, &failure));
  if (failure.code || best == result->count - 1) return PETSC_SUCCESS;
  if (best > first) CallOnRoot(job->comm, ModalForm(&result->models[best - 1], &data, NULL, NULL, NULL));
  if (best > first) PetscCall(SmallBroadcast(job->comm, &data));
  PetscCall(ResultAddNote(result, "The result comes from step %" PetscInt_FMT ", which has the least error.",
                          result->steps[best].step));
  return Step(job, best > first ? &data : start, &result->it);
}

static PetscErrorCode Iterations(const Job *job, bool mixing, Checkpoint *state)
{
  Scoped(Mixer) mixer = {0};
  Result *result = job->result;
  Iterate *it = &result->it;
  int suspicious = 0, steps = 0;

  while (!result->reason) {
    LQOStep step = {.step = ++state->progress.round};
    bool stop = false, suspect = false, exact = false;

    PetscCall(Step(job, &state->data, it));
    PetscCall(ModalPoleChange(&state->data, &it->modal, &step.pole_change));
    PetscCall(LooksNonMinimal(job->comm, it, &suspect));
    const bool still = step.pole_change < job->settings->tol, last = ++steps >= job->settings->max_it;
    if (suspect && (++suspicious == SUSPICIOUS_STEPS || still || !IterateOrder(it)))
      PetscCall(TruncateIfExact(job, &exact));
    if (exact || !IterateOrder(it)) return PETSC_SUCCESS;
    if (mixing) CallOnRoot(job->comm, MixerAdvance(&mixer, &it->modal, step.pole_change, &state->data));
    PetscCall(mixing ? SmallBroadcast(job->comm, &state->data) : SmallClone(&it->modal, &state->data));
    PetscCall(CheckpointSave(job, state, (Dense){0}));
    PetscCall(JobRecord(job, &it->model, step, &stop));
    if (still) result->reason = LQO_CONVERGED_FIXED_POINT;
    else if (stop) result->reason = LQO_DIVERGED_STOPPED;
    else if (last) result->reason = LQO_DIVERGED_ITS;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Run(const Job *job, bool mixing, Checkpoint *state)
{
  const int first = job->result->count;
  Scoped(SmallSystem) start = {0};

  PetscCall(SmallClone(&state->data, &start));
  PetscCall(Iterations(job, mixing, state));
  return job->result->reason == LQO_DIVERGED_ITS ? ReturnToBest(job, first, &start) : PETSC_SUCCESS;
}

PetscErrorCode IteratePublished(const Job *job)
{
  Scoped(Checkpoint) state = {0};

  PetscCall(CheckpointLoad(job, &state, NULL));
  if (state.data.A.rows != job->order) PetscCall(StartData(job, &state.data));
  return state.data.A.rows == job->order ? Run(job, false, &state) : Truncate(job);
}

PetscErrorCode IterateOnModel(const Job *job, const SmallSystem *start)
{
  const Result *result = job->result;
  Scoped(Checkpoint) state = {.progress.round =
                                  result->count ? (int)result->steps[result->count - 1].step : 0};

  PetscCall(SmallClone(start, &state.data));
  return Run(job, true, &state);
}
