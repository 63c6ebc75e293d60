/* LQOReducerSolve: checks the request, runs the method and completes the result. */
#include "core/output.h"
#include "reduce/reducer.h"

/* A reduced pole with less damping than this may stand for one on the imaginary axis. */
static const double UNDAMPED = 1e-5;

/* The relative H2 error from which a result is not called exact. */
static const double INEXACT = 1e-9;

/* The solver's counters and the clock. The cost of some work is the difference of two readings. */
static LQOCost ReadMeters(LQOReducer red)
{
  LQOCost now = {.seconds = MPI_Wtime()};

  (void)LQOAnalyzerGetSolverCost(red->analyzer, &now.factorizations, &now.seconds_in_solves);
  return now;
}

static void AddCostSince(LQOReducer red, LQOCost before, LQOCost *cost)
{
  const LQOCost now = ReadMeters(red);

  cost->factorizations += now.factorizations - before.factorizations;
  cost->seconds += now.seconds - before.seconds;
  cost->seconds_in_solves += now.seconds_in_solves - before.seconds_in_solves;
}

PetscErrorCode JobRecord(const Job *job, const SmallSystem *model, LQOStep step, bool *stop)
{
  LQOReducer red = job->red;
  Result *result = job->result;
  const int last = result->count;

  step.order = model->A.rows;
  step.factorizations = ShiftSolverGetCost(job->solver).factorizations - job->factorizations;
  step.error = NAN;
  PetscCall(PetscRealloc((size_t)(last + 1) * sizeof *result->steps, &result->steps));
  PetscCall(PetscRealloc((size_t)(last + 1) * sizeof *result->models, &result->models));
  result->steps[last] = step;
  result->models[result->count++] = (SmallSystem){0};
  PetscCall(SmallClone(model, &result->models[last]));
  for (int k = 0; k < red->monitor_count; k++)
    CallAgreed(job->comm, red->monitors[k].call(red, &step, red->monitors[k].ctx));
  int requested = red->stop_requested;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &requested, 1, MPI_INT, MPI_MAX, job->comm));
  *stop = requested;
  return PETSC_SUCCESS;
}

static PetscErrorCode ChooseOrder(Job *job)
{
  const Settings *s = job->settings;
  PetscInt order = s->order, stored = 0;

  if (s->start_model && s->type != LQO_REDUCER_BT) {
    PetscCall(LQOSystemGetSizes(s->start_model, &stored, NULL, NULL));
    RequireInput(order == PETSC_DECIDE || order == stored, job->comm,
                 "The start model has order %" PetscInt_FMT ", but -mor_order is %" PetscInt_FMT
                 ". Leave that out.",
                 stored, order);
    order = stored;
  }
  RequireInput(order != PETSC_DECIDE || s->target_error > 0, job->comm,
               "No order is given. Set -mor_order, or -mor_target_error to have it chosen.");
  RequireInput(order <= job->G->n, job->comm,
               "The order is %" PetscInt_FMT ", but the model has only %" PetscInt_FMT
               " states. -mor_order must lie between 1 and that.",
               order, job->G->n);
  job->order = (int)(order == PETSC_DECIDE ? PetscMin(job->G->n, INT_MAX / 64) : order);
  return PETSC_SUCCESS;
}

static PetscErrorCode CheckCombination(const Job *job)
{
  const Settings *s = job->settings;
  const bool by_default = s->type == LQO_REDUCER_IRKA && s->acceleration == LQO_ACCELERATION_SUBSPACE &&
                          s->start == LQO_START_AUTO;

  RequireInput(
      s->target_error == 0 || by_default || s->type == LQO_REDUCER_BT, job->comm,
      "-mor_target_error works with -mor_type bt, or with the accelerated irka from its default start.");
  RequireInput(!s->checkpoint || s->type == LQO_REDUCER_IRKA, job->comm,
               "-mor_checkpoint works only with -mor_type irka.");
  if (s->checkpoint) CallOnRoot(job->comm, OutputCheck(s->checkpoint));
  return PETSC_SUCCESS;
}

/* Takes the last result out of the reducer, if this solve can start from it. */
static PetscErrorCode KeepForWarmStart(const Job *job)
{
  Iterate *last = &job->result->it;
  const Model *G = job->G;
  int fits = job->settings->warm_start && job->settings->start == LQO_START_AUTO && job->result->reason > 0 &&
             job->settings->type == LQO_REDUCER_IRKA && job->settings->target_error == 0 &&
             job->result->reason != LQO_CONVERGED_DIRECT && IterateOrder(last) == job->order &&
             job->result->states == G->n && last->V.rows == G->rows && last->V.cols &&
             last->modal.B.cols == G->inputs && last->modal.outputs == G->outputs;

  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &fits, 1, MPI_INT, MPI_MIN, job->comm));
  return fits ? IterateMove(last, job->previous) : PETSC_SUCCESS;
}

static PetscErrorCode RunMethod(const Job *job)
{
  const Settings *s = job->settings;

  if (s->type == LQO_REDUCER_BT) return Truncate(job);
  if (s->type == LQO_REDUCER_INTERP) return InterpolateOnce(job);
  if (s->target_error > 0) return IterateToTarget(job);
  return s->acceleration == LQO_ACCELERATION_NONE ? IteratePublished(job) : IterateAccelerated(job);
}

/* -Re / |pole|, which is negative for an unstable pole. */
static double Damping(double complex pole)
{
  return pole == 0 ? 0 : -creal(pole) / cabs(pole);
}

/* The rightmost pole of an unstable model, and the least damped one of a stable model. */
static double complex MostSuspectPole(const SmallSystem *modal)
{
  const bool stable = ModalIsStable(modal);
  double complex suspect = ModalPole(modal, 0);

  FOR_EACH_MODE (j, modal) {
    const double complex pole = ModalPole(modal, j);
    if (stable ? Damping(pole) < Damping(suspect) : creal(pole) > creal(suspect)) suspect = pole;
  }
  return suspect;
}

/* A model that is unstable itself is the likeliest cause of an unstable or an undamped result. Without a
   surrogate, whose poles are watched, an unstable pole can also leave no trace in the result. */
static PetscErrorCode JudgeStability(const Job *job)
{
  const Settings *s = job->settings;
  Result *result = job->result;
  const SmallSystem *modal = &result->it.modal;
  const bool watched = s->type == LQO_REDUCER_IRKA && s->acceleration == LQO_ACCELERATION_SUBSPACE;

  PetscCheck(IterateOrder(&result->it), job->comm, PETSC_ERR_CONV_FAILED,
             "The projection broke down: W'EV is singular. Try another start or another order.");
  const double complex suspect = MostSuspectPole(modal);
  if (Damping(suspect) < UNDAMPED) PetscCall(AnalyzerRefuseUnstableNear(job->red->analyzer, suspect));
  if (!watched && result->reason != LQO_DIVERGED_STOPPED)
    PetscCall(AnalyzerRefuseUnstable(job->red->analyzer));
  if (result->reason > 0 && !ModalIsStable(modal)) result->reason = LQO_DIVERGED_UNSTABLE;
  return PETSC_SUCCESS;
}

/* Hankel values below rounding nearly always mean that the model has no more states. But a fast state can
   have a tiny one and still count in the H2 norm, so the true error must confirm it. */
static PetscErrorCode ExplainLowerOrder(const Job *job)
{
  Result *result = job->result;
  const int order = result->it.model.A.rows;

  if (result->reason != LQO_CONVERGED_EXACT || order == job->order || job->settings->target_error > 0)
    return PETSC_SUCCESS;
  PetscCall(AnalyzerErrorOfSmall(job->red->analyzer, &result->it.model, &result->error, &result->resolved));
  result->has_error = true;
  if (!result->resolved || result->error < INEXACT)
    return ResultAddNote(result,
                         "The model's minimal order is %d, so the result has that lower order instead of %d, "
                         "and is exact to rounding.",
                         order, job->order);
  result->reason = LQO_CONVERGED_DIRECT;
  return ResultAddNote(result,
                       "The result has order %d instead of %d, since the model's other Hankel values are "
                       "below rounding. Its relative H2 error is %.1e.",
                       order, job->order, result->error);
}

static PetscErrorCode Complete(const Job *job)
{
  Result *result = job->result;

  PetscCall(JudgeStability(job));
  PetscCall(ExplainLowerOrder(job));
  result->version = job->G->version;
  result->states = job->G->n;
  PetscCall(SystemFromSmall(job->comm, &result->it.model, job->G->D, &result->rom));
  for (int k = 0; k < result->notes.count; k++)
    PetscCall(SystemAddNote(result->rom, "%s", result->notes.text[k]));
  return PETSC_SUCCESS;
}

static PetscErrorCode Reduce(LQOReducer red)
{
  LogScope(EVENT_REDUCE);
  const LQOCost before = ReadMeters(red);
  Scoped(Iterate) previous = {0};
  Scoped(Scaling) scaling = {0};
  Job job = {.red = red,
             .settings = &red->settings,
             .result = &red->result,
             .previous = &previous,
             .comm = PetscObjectComm((PetscObject)red),
             .factorizations = before.factorizations};

  PetscCall(AnalyzerPrepare(red->analyzer, &job.G, &job.solver));
  PetscCall(ChooseOrder(&job));
  PetscCall(CheckCombination(&job));
  PetscCall(KeepForWarmStart(&job));
  PetscCall(ResultFree(job.result));
  PetscCall(AnalyzerScreen(red->analyzer));
  PetscCall(ScalingCreate(job.G, &scaling));
  job.full = HostOfModel(job.G, job.solver);
  job.full.scaling = job.scaling = &scaling;
  PetscCall(RunMethod(&job));
  PetscCall(Complete(&job));
  AddCostSince(red, before, &job.result->cost);
  return PETSC_SUCCESS;
}

PetscErrorCode ReducerComputeError(LQOReducer red)
{
  const LQOCost before = ReadMeters(red);
  Result *result = &red->result;

  if (result->has_error) return PETSC_SUCCESS;
  PetscCall(AnalyzerErrorOfSmall(red->analyzer, &result->it.model, &result->error, &result->resolved));
  result->has_error = true;
  AddCostSince(red, before, &result->error_cost);
  return PETSC_SUCCESS;
}

static PetscErrorCode ComputeAllErrors(LQOReducer red)
{
  Result *result = &red->result;

  PetscCall(ReducerComputeError(red));
  const LQOCost before = ReadMeters(red);
  for (int k = 0; k < result->count; k++) {
    bool resolved = false;
    if (!isnan(result->steps[k].error) || !result->models[k].A.rows) continue;
    PetscCall(AnalyzerErrorOfSmall(red->analyzer, &result->models[k], &result->steps[k].error, &resolved));
  }
  AddCostSince(red, before, &result->error_cost);
  return PETSC_SUCCESS;
}

PetscErrorCode LQOReducerSolve(LQOReducer red)
{
  PetscFunctionBegin;
  RequireObject(red, LQOREDUCER_CLASSID);
  const PetscErrorCode code = Reduce(red);
  red->stop_requested = 0;
  if (code) PetscCall(ResultFree(&red->result));
  PetscCall(code);
  if (red->settings.compute_error && red->result.reason != LQO_DIVERGED_STOPPED)
    PetscCall(ComputeAllErrors(red));
  PetscCall(ReducerViewFromOptions(red));
  PetscFunctionReturn(PETSC_SUCCESS);
}
