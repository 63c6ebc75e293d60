/* LQOReducerSolve: checks the request, runs the method and its fallbacks, and completes the result. */
#include "core/output.h"
#include "reduce/order.h"
#include "reduce/reducer.h"

/* A reduced pole with less damping than this may stand for one on the imaginary axis. Lightly damped
   structures have a hundred times as much. */
static const double UNDAMPED = 1e-5;

/* The relative H2 error from which a result is not called exact: the least that is resolved on any model. */
static const double INEXACT = 1e-9;

/* When a method ends with `status`, for a given order or a target error, `next` takes over. */
static const struct {
  const Method *method; /* NULL for any */
  Status status;
  bool with_target;
  const Method *next;
  const char *note;
} fallbacks[] = {
    {&METHOD_ACCELERATED, STATUS_NO_ROOM, false, &METHOD_PUBLISHED,
     "Steps on the full model were taken, since LQOAnalyzerSetMemoryBudget() or LQOReducerSetMaxBasis() "
     "leaves no room for the acceleration's basis."},
    {&METHOD_ACCELERATED, STATUS_NO_PROGRESS, false, &METHOD_SAFEGUARDED,
     "Steps on the full model were taken, since the acceleration made no progress."},
    {&METHOD_ACCELERATED, STATUS_NO_ROOM, true, &METHOD_TRUNCATION,
     "Balanced truncation was used, since the acceleration has no room for its basis."},
    {&METHOD_ACCELERATED, STATUS_NO_PROGRESS, true, &METHOD_TRUNCATION,
     "Balanced truncation was used, since the acceleration made no progress."},
    {NULL, STATUS_LOWER_ORDER, false, &METHOD_TRUNCATION, NULL},
};

static const Method *FirstMethod(const ReducerOptions *options)
{
  if (options->type == LQO_REDUCER_BT) return &METHOD_TRUNCATION;
  if (options->type == LQO_REDUCER_INTERP) return &METHOD_INTERPOLATION;
  return options->acceleration == LQO_ACCELERATION_NONE ? &METHOD_PUBLISHED : &METHOD_ACCELERATED;
}

static PetscErrorCode RunMethod(const Method *method, const Problem *problem, Outcome *outcome)
{
  void *state = NULL;

  PetscCall(OutcomeFree(outcome));
  const PetscErrorCode code = problem->options->target_error > 0
                                  ? SearchOrder(method, problem, &state, outcome)
                                  : method->solve(problem, &state, outcome);
  if (state) PetscCall(method->destroy(state));
  return code;
}

/* A fallback comes before any that can follow it in the list, so one pass is enough. */
static PetscErrorCode RunWithFallbacks(const Problem *problem, Outcome *outcome)
{
  const Method *method = FirstMethod(problem->options);

  PetscCall(RunMethod(method, problem, outcome));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(fallbacks); k++) {
    if ((fallbacks[k].method && fallbacks[k].method != method) || fallbacks[k].status != outcome->status ||
        fallbacks[k].with_target != (problem->options->target_error > 0))
      continue;
    if (fallbacks[k].note) PetscCall(JournalNote(problem->journal, "%s", fallbacks[k].note));
    CountersSet(&problem->journal->checkpoint.counters, "failed_order", 0);
    PetscCall(RunMethod(method = fallbacks[k].next, problem, outcome));
  }
  PetscCheck(StatusHasModel(outcome->status) && IterateOrder(&outcome->it), problem->G->comm,
             PETSC_ERR_CONV_FAILED,
             "The projection broke down: W'EV is singular. Try another start or another order.");
  return PETSC_SUCCESS;
}

static LQOConvergedReason PublicReason(const Outcome *outcome, double target)
{
  static const LQOConvergedReason reasons[] = {[STATUS_FIXED_POINT] = LQO_CONVERGED_FIXED_POINT,
                                               [STATUS_DIRECT] = LQO_CONVERGED_DIRECT,
                                               [STATUS_EXACT] = LQO_CONVERGED_EXACT,
                                               [STATUS_TRUNCATION] = LQO_CONVERGED_TRUNCATION,
                                               [STATUS_STEP_LIMIT] = LQO_DIVERGED_ITS,
                                               [STATUS_STALLED] = LQO_DIVERGED_STALLED,
                                               [STATUS_ROUNDING] = LQO_DIVERGED_ROUNDING,
                                               [STATUS_STOPPED] = LQO_DIVERGED_STOPPED};
  const bool success = StatusIsSuccess(outcome->status);

  if (target > 0 && outcome->has_error && outcome->error <= target && !success) return LQO_CONVERGED_TARGET;
  if (target > 0 && outcome->status != STATUS_STOPPED && outcome->error > target) return LQO_DIVERGED_TARGET;
  return success && !IterateIsStable(&outcome->it) ? LQO_DIVERGED_UNSTABLE : reasons[outcome->status];
}

/* -Re / |pole|, which is negative for an unstable pole. */
static double Damping(double complex pole)
{
  return pole == 0 ? 0 : -creal(pole) / cabs(pole);
}

/* A model that is unstable itself is the likeliest cause of an unstable or an undamped result, so the
   result's rightmost or least damped pole is looked into. An unstable pole can also leave no trace in the
   result, unless the method has watched for one. */
static PetscErrorCode RefuseUnstableModel(const Problem *problem, const Outcome *outcome)
{
  const SmallSystem *modal = &outcome->it.modal;
  const bool stable = ModalIsStable(modal);
  double complex suspect = ModalPole(modal, 0);

  FOR_EACH_MODE (j, modal) {
    const double complex pole = ModalPole(modal, j);
    if (stable ? Damping(pole) < Damping(suspect) : creal(pole) > creal(suspect)) suspect = pole;
  }
  if (Damping(suspect) < UNDAMPED) PetscCall(AdmitStableNear(problem->admission, suspect, false));
  if (outcome->poles_watched || outcome->status == STATUS_STOPPED) return PETSC_SUCCESS;
  return AdmitStable(problem->admission, SCRUTINY_SEARCH);
}

/* Hankel values below rounding nearly always mean that the model has no more states. But a fast state can
   have a tiny one and still count in the H2 norm, so the true error must confirm it. */
static PetscErrorCode ExplainLowerOrder(const Problem *problem, Outcome *outcome)
{
  const int order = outcome->it.model.A.rows;

  if (outcome->status != STATUS_EXACT || order == problem->order || problem->options->target_error > 0)
    return PETSC_SUCCESS;
  PetscCall(OutcomeMeasure(problem->analyzer, outcome));
  if (!outcome->resolved || outcome->error < INEXACT)
    return JournalNote(problem->journal,
                       "The model's minimal order is %d, so the result has that lower order instead of %d, "
                       "and is exact to rounding.",
                       order, problem->order);
  outcome->status = STATUS_DIRECT;
  return JournalNote(problem->journal,
                     "The result has order %d instead of %d, since the model's other Hankel values are "
                     "below rounding. Its relative H2 error is %.1e.",
                     order, problem->order, outcome->error);
}

/* Gives the order, which beside a target error is the highest to try. */
static PetscErrorCode CheckRequest(const ReducerOptions *options, const Model *model, int *result)
{
  PetscInt order = options->order, stored = 0;

  if (options->start_model && options->type != LQO_REDUCER_BT) {
    PetscCall(LQOSystemGetSizes(options->start_model, &stored, NULL, NULL));
    RequireInput(order == PETSC_DECIDE || order == stored, model->comm,
                 "The start model has order %" PetscInt_FMT ", but LQOReducerSetOrder() is %" PetscInt_FMT
                 ". Leave that out.",
                 stored, order);
    order = stored;
  }
  RequireInput(order != PETSC_DECIDE || options->target_error > 0, model->comm,
               "No order is given. Set one with LQOReducerSetOrder(), or have it chosen with "
               "LQOReducerSetTargetError().");
  RequireInput(order <= model->n, model->comm,
               "The order is %" PetscInt_FMT ", but the model has only %" PetscInt_FMT
               " states. LQOReducerSetOrder() must lie between 1 and that.",
               order, model->n);
  RequireInput(options->target_error == 0 ||
                   (FirstMethod(options)->estimate &&
                    (options->start == LQO_START_AUTO || options->type == LQO_REDUCER_BT)),
               model->comm,
               "LQOReducerSetTargetError() works with balanced truncation (bt), or with the accelerated irka "
               "from its default start.");
  RequireInput(!options->checkpoint || options->type == LQO_REDUCER_IRKA, model->comm,
               "LQOReducerSetCheckpoint() works only with the method irka.");
  if (options->checkpoint) CallOnRoot(model->comm, OutputCheck(options->checkpoint));
  *result = (int)(order == PETSC_DECIDE ? PetscMin(model->n, INT_MAX / 64) : order);
  return PETSC_SUCCESS;
}

/* Takes the last result's model out of it, if this solve can start from that. */
static PetscErrorCode KeepForWarmStart(const Problem *problem, Result *result)
{
  const ReducerOptions *options = problem->options;
  const Model *model = problem->admission->model;
  Iterate *last = &result->outcome.it;
  int fits = options->warm_start && options->start == LQO_START_AUTO && options->type == LQO_REDUCER_IRKA &&
             options->target_error == 0 && result->reason > 0 && result->reason != LQO_CONVERGED_DIRECT &&
             IterateOrder(last) == problem->order && result->states == model->n &&
             last->V.rows == model->rows && last->V.cols && last->modal.B.cols == model->inputs &&
             last->modal.outputs == model->outputs;

  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &fits, 1, MPI_INT, MPI_MIN, model->comm));
  return fits ? IterateMove(last, problem->previous) : PETSC_SUCCESS;
}

static PetscErrorCode CallMonitors(const LQOStep *step, void *ctx, bool *stop)
{
  LQOReducer red = ctx;
  const MPI_Comm comm = PetscObjectComm((PetscObject)red);

  for (int k = 0; k < red->monitor_count; k++)
    CallAgreed(comm, red->monitors[k].call(red, step, red->monitors[k].ctx));
  *stop = red->stop_requested;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, stop, 1, MPI_C_BOOL, MPI_LOR, comm));
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadCheckpoint(const Problem *problem)
{
  const ReducerOptions *options = problem->options;
  Checkpoint *checkpoint = &problem->journal->checkpoint;

  if (!options->checkpoint) return PETSC_SUCCESS;
  PetscCall(CheckpointOpen(options->checkpoint, problem->admission->model, problem->G, problem->order,
                           options->target_error, checkpoint));
  const int step = (int)CountersGet(&checkpoint->counters, "step", 0);
  if (!step) return PETSC_SUCCESS;
  return JournalNote(problem->journal, "Resumed from the checkpoint '%s', after round %d.",
                     options->checkpoint, step);
}

static PetscErrorCode Reduce(LQOReducer red)
{
  LogScope(EVENT_REDUCE);
  const LQOCost before = ReducerReadMeters(red);
  Result *result = &red->result;
  Scoped(Iterate) previous = {0};
  Problem problem = {.norm = AnalyzerNorm(red->analyzer),
                     .options = &red->options,
                     .previous = &previous,
                     .journal = &result->journal,
                     .analyzer = red->analyzer};

  PetscCall(AnalyzerPrepare(red->analyzer, &problem.admission));
  const Model *model = problem.admission->model;
  PetscCall(CheckRequest(&red->options, model, &problem.order));
  PetscCall(KeepForWarmStart(&problem, result));
  PetscCall(ResultFree(result));
  PetscCall(AdmitStable(problem.admission, SCRUTINY_SCREEN));
  problem.G = problem.admission->G;
  IterateConvert(problem.G, FROM_USER, &previous);
  result->journal =
      (Journal){.G = problem.G, .factorizations = before.factorizations, .monitor = CallMonitors, .ctx = red};
  PetscCall(ReadCheckpoint(&problem));

  PetscCall(RunWithFallbacks(&problem, &result->outcome));

  PetscCall(CheckpointFree(&result->journal.checkpoint));
  PetscCall(RefuseUnstableModel(&problem, &result->outcome));
  PetscCall(ExplainLowerOrder(&problem, &result->outcome));
  if (result->outcome.arbitrary)
    PetscCall(JournalWarn(&result->journal,
                          "The truncation cuts between two equal Hankel values, so the result is "
                          "one of many, and may be poor or unstable. Choose another order."));
  IterateConvert(problem.G, TO_USER, &result->outcome.it);
  result->reason = PublicReason(&result->outcome, red->options.target_error);
  result->version = model->version, result->states = model->n;
  PetscCall(SystemFromSmall(model->comm, &result->outcome.it.model, model->D, &result->rom));
  for (int k = 0; k < result->journal.notes.count; k++)
    PetscCall(SystemAddNote(result->rom, "%s", result->journal.notes.text[k]));
  ReducerAddCost(red, before, &result->cost);
  return PETSC_SUCCESS;
}

static PetscErrorCode ComputeAllErrors(LQOReducer red)
{
  const LQOCost before = ReducerReadMeters(red);
  const Journal *journal = &red->result.journal;

  PetscCall(OutcomeMeasure(red->analyzer, &red->result.outcome));
  for (int k = 0; k < journal->count; k++)
    if (isnan(journal->steps[k].error) && journal->models[k].A.rows)
      PetscCall(AnalyzerErrorOfSmall(red->analyzer, &journal->models[k], &journal->steps[k].error, NULL));
  ReducerAddCost(red, before, &red->result.error_cost);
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
  if (red->options.compute_error && red->result.reason != LQO_DIVERGED_STOPPED)
    PetscCall(ComputeAllErrors(red));
  PetscCall(ReducerViewFromOptions(red));
  PetscFunctionReturn(PETSC_SUCCESS);
}
