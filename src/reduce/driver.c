/* LQOReducerSolve: checks the request, runs the method and its fallbacks, and completes the result. */
#include "admit/poles.h"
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

static const Method *FirstMethod(const Problem *problem)
{
  const ReducerOptions *options = problem->options;

  if (options->type == LQO_REDUCER_BT) return &METHOD_TRUNCATION;
  if (options->type == LQO_REDUCER_INTERP) return &METHOD_INTERPOLATION;
  if (options->type == LQO_REDUCER_GALERKIN) return &METHOD_GALERKIN;
  if (problem->norm->limited || options->match_steady_state) return &METHOD_FITTED;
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
  const Method *method = FirstMethod(problem);

  if (!problem->order) { /* the kept poles take it all */
    *outcome = (Outcome){.status = STATUS_DIRECT};
    PetscCall(DenseZeros(problem->G->rows, 0, &outcome->it.V));
    PetscCall(DenseZeros(problem->G->rows, 0, &outcome->it.W));
    return DynamicsZeroSystem(problem->G, 0, &outcome->it.model);
  }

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
  static const LQOConvergedReason reasons[] = {
      [STATUS_FIXED_POINT] = LQO_CONVERGED_FIXED_POINT, [STATUS_MINIMUM] = LQO_CONVERGED_MINIMUM,
      [STATUS_DIRECT] = LQO_CONVERGED_DIRECT,           [STATUS_EXACT] = LQO_CONVERGED_EXACT,
      [STATUS_TRUNCATION] = LQO_CONVERGED_TRUNCATION,   [STATUS_STEP_LIMIT] = LQO_DIVERGED_ITS,
      [STATUS_STALLED] = LQO_DIVERGED_STALLED,          [STATUS_ROUNDING] = LQO_DIVERGED_ROUNDING,
      [STATUS_STOPPED] = LQO_DIVERGED_STOPPED};
  const bool success = StatusIsSuccess(outcome->status);

  if (target > 0 && outcome->has_error && outcome->error <= target && !success) return LQO_CONVERGED_TARGET;
  if (target > 0 && outcome->status != STATUS_STOPPED && outcome->error > target) return LQO_DIVERGED_TARGET;
  return success && !ModalIsStable(&outcome->it.modal) ? LQO_DIVERGED_UNSTABLE : reasons[outcome->status];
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

  if (!modal->A.rows) return PETSC_SUCCESS;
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
  const int kept = problem->journal->kept, order = OutcomeOrder(outcome) + kept,
            wanted = problem->order + kept;

  if (outcome->status != STATUS_EXACT || order == wanted || problem->options->target_error > 0)
    return PETSC_SUCCESS;
  PetscCall(OutcomeMeasure(problem->analyzer, outcome));
  if (!outcome->resolved || outcome->error < INEXACT)
    return JournalNote(problem->journal,
                       "The model's minimal order is %d, so the result has that lower order instead of %d, "
                       "and is exact to rounding.",
                       order, wanted);
  outcome->status = STATUS_DIRECT;
  return JournalNote(problem->journal,
                     "The result has order %d instead of %d, since the model's other Hankel values are below "
                     "rounding. Its relative H2 error is %.1e.",
                     order, wanted, outcome->error);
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
             last->modal.outputs == problem->G->outputs && !result->outcome.structure;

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

static PetscErrorCode RecallUnits(const char *path, Admission *admission)
{
  Counters counters;

  if (!path || admission->whole) return PETSC_SUCCESS;
  PetscCall(CheckpointPeek(path, admission->model, &counters));
  admission->confirmed_rate = CountersGet(&counters, "confirmed_rate", 0);
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadCheckpoint(const Problem *problem)
{
  const ReducerOptions *options = problem->options;
  Checkpoint *checkpoint = &problem->journal->checkpoint;

  if (!options->checkpoint) return PETSC_SUCCESS;
  const CheckpointRequest request = {problem->order, options->target_error,
                                     AnalyzerTermsKey(problem->analyzer) + options->match_steady_state,
                                     problem->journal->kept};
  PetscCall(CheckpointOpen(options->checkpoint, problem->admission->model, problem->G, request, checkpoint));
  CountersSet(&checkpoint->counters, "confirmed_rate", problem->admission->confirmed_rate);
  const int step = (int)CountersGet(&checkpoint->counters, "step", 0);
  if (!step) return PETSC_SUCCESS;
  return JournalNote(problem->journal, "Resumed from the checkpoint '%s', after round %d.",
                     options->checkpoint, step);
}

/* A limited norm refuses no unstable model, so the user must hear of one. */
static PetscErrorCode WarnOfDoubts(const Problem *problem, const Outcome *outcome)
{
  Stability *stability = &problem->admission->stability;

  if (outcome->arbitrary)
    PetscCall(JournalWarn(problem->journal,
                          "The truncation cuts between two equal Hankel values, so the result is "
                          "one of many, and may be poor or unstable. Choose another order."));
  if (!problem->norm->limited || problem->G->structure) return PETSC_SUCCESS;
  PetscCall(StabilityExamine(stability, SCRUTINY_SCREEN));
  if (stability->result.verdict != LQO_STABILITY_DISPROVED) return PETSC_SUCCESS;
  return JournalWarn(problem->journal,
                     "The model has a pole at %s that is not stable, which the result only imitates within "
                     "its norm. LQOAnalyzerSetUnstable(LQO_UNSTABLE_KEEP) keeps such poles.",
                     NameOfPole(CMPLX(stability->result.pole_re, stability->result.pole_im)).text);
}

static PetscErrorCode Reduce(LQOReducer red, LQOCost before)
{
  Result *result = &red->result;
  Scoped(Iterate) previous = {0};
  Problem problem = {.norm = &AnalyzerTerms(red->analyzer)->norm,
                     .options = &red->options,
                     .previous = &previous,
                     .journal = &result->journal,
                     .analyzer = red->analyzer};

  PetscCall(AnalyzerPrepare(red->analyzer, &problem.admission));
  PetscCall(RequestCheck(&red->options, problem.admission->model, problem.norm));
  PetscCall(RecallUnits(red->options.checkpoint, problem.admission));
  PetscCall(AnalyzerAdmit(red->analyzer));
  problem.G = problem.admission->G;
  PetscCall(RequestOrder(&red->options, problem.admission, &problem.order));
  PetscCall(KeepForWarmStart(&problem, result));
  PetscCall(ResultFree(result));
  IterateConvert(problem.G, FROM_USER, &previous);
  result->journal = (Journal){.G = problem.G,
                              .kept = RequestKept(&red->options, problem.admission),
                              .unknowns = red->options.type == LQO_REDUCER_GALERKIN,
                              .factorizations = before.factorizations,
                              .monitor = CallMonitors,
                              .ctx = red};
  PetscCall(ReadCheckpoint(&problem));
  PetscCall(RunWithFallbacks(&problem, &result->outcome));
  PetscCall(CheckpointFree(&result->journal.checkpoint));
  PetscCall(RefuseUnstableModel(&problem, &result->outcome));
  PetscCall(ExplainLowerOrder(&problem, &result->outcome));
  PetscCall(WarnOfDoubts(&problem, &result->outcome));
  result->reason = PublicReason(&result->outcome, red->options.target_error);
  return ResultComplete(red);
}

static PetscErrorCode ReduceUntilAdmitted(LQOReducer red)
{
  LogScope(EVENT_REDUCE);
  const LQOCost before = ReducerReadMeters(red);

  CallUntilAdmitted(red->analyzer, Reduce(red, before));
  ReducerAddCost(red, before, &red->result.cost);
  return PETSC_SUCCESS;
}

static PetscErrorCode ComputeAllErrors(LQOReducer red)
{
  const LQOCost before = ReducerReadMeters(red);
  const Journal *journal = &red->result.journal;

  PetscCall(ResultMeasure(red));
  for (int k = 0; k < journal->count && red->result.revision == AnalyzerAdmission(red->analyzer)->revision;
       k++)
    if (isnan(journal->steps[k].error) && journal->models[k].A.rows)
      PetscCall(AnalyzerErrorOfSmall(red->analyzer, &journal->models[k], &journal->steps[k].error, NULL));
  ReducerAddCost(red, before, &red->result.error_cost);
  return PETSC_SUCCESS;
}

PetscErrorCode LQOReducerSolve(LQOReducer red)
{
  PetscFunctionBegin;
  RequireObject(red, LQOREDUCER_CLASSID);
  const PetscErrorCode code = ReduceUntilAdmitted(red);
  red->stop_requested = 0;
  if (code) PetscCall(ResultFree(&red->result));
  PetscCall(code);
  if (red->options.compute_error && red->result.reason != LQO_DIVERGED_STOPPED)
    PetscCall(ComputeAllErrors(red));
  PetscCall(ReducerViewFromOptions(red));
  PetscFunctionReturn(PETSC_SUCCESS);
}
