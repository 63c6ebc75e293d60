#include "study/transient.h"

/* Round guesses: enough samples for a smooth plot, and a limit that catches a mistyped count. */
enum { DEFAULT_STEPS = 1000, MAX_STEPS = 100000000 };

static PetscErrorCode ReadTimes(MPI_Comm comm, Transient *transient)
{
  PetscReal steps = DEFAULT_STEPS;
  PetscBool has_end;

  PetscCall(PetscOptionsGetReal(NULL, NULL, "-t_end", &transient->end, &has_end));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-t_steps", &steps, NULL));
  RequireInput(!has_end || (transient->end > 0 && isfinite(transient->end)), comm,
               "-t_end is %.9g. It must be positive and finite.", (double)transient->end);
  RequireInput(steps >= 1 && steps <= MAX_STEPS && steps == floor(steps), comm,
               "-t_steps is %.9g. It must be a whole number from 1 to %d.", (double)steps, MAX_STEPS);
  transient->steps = (PetscInt)steps;
  return PETSC_SUCCESS;
}

/* The options of the shifted solver are meant for the full model. The ROMs share only its tolerance. */
PetscErrorCode TransientReadOptions(App *app, const ModelSet *set, Transient *transient)
{
  PetscReal tolerance;

  PetscCall(ReadTimes(app->comm, transient));
  PetscCall(InputsRead(app, &transient->inputs));
  PetscCall(PetscCalloc1(set->count, &transient->runs));
  transient->count = set->count;
  for (int i = 0; i < set->count; i++)
    PetscCall(LQOSimulatorCreate(app->comm, &transient->runs[i].simulator));
  PetscCall(LQOSimulatorSetFromOptions(transient->runs[0].simulator));
  PetscCall(LQOSimulatorGetTolerance(transient->runs[0].simulator, &tolerance));
  for (int i = 1; i < set->count; i++)
    PetscCall(LQOSimulatorSetTolerance(transient->runs[i].simulator, tolerance));
  return PETSC_SUCCESS;
}

PetscErrorCode TransientPrepare(App *app, const ModelSet *set, Transient *transient)
{
  const Inputs *inputs = &transient->inputs;

  if (transient->end == 0) transient->end = inputs->last_time;
  if (transient->end <= 0) PetscCall(LQOAnalyzerComputeEndTime(set->models[0].analyzer, &transient->end));
  /* The factor forgives the rounding of a time that was written with ten digits. */
  if (inputs->path[0] && (inputs->first_time > 0 || inputs->last_time < transient->end * (1 - 1e-9)))
    PetscCall(
        AppNote(app, "%s covers t = %.9g to %.9g. Outside that, its inputs keep their first and last values.",
                inputs->path, inputs->first_time, inputs->last_time));
  return SummarySet(app, "t_end", JsonReal(transient->end));
}

static void SummarizeErrors(const ModelSet *set, const Trajectory *run, json_t *summary)
{
  json_t *l2 = json_array(), *relative = json_array(), *absolute = json_array();

  for (int k = 0; k < set->outputs; k++) {
    json_array_append_new(l2, JsonReal(run->errors[k].l2_relative));
    json_array_append_new(relative, JsonReal(run->errors[k].max_relative));
    json_array_append_new(absolute, JsonReal(run->errors[k].max_absolute));
  }
  json_object_set_new(summary, "l2_error_relative", l2);
  json_object_set_new(summary, "max_error_relative", relative);
  json_object_set_new(summary, "max_error_absolute", absolute);
}

PetscErrorCode TransientRun(const ModelSet *set, int i, Transient *transient)
{
  Trajectory *run = &transient->runs[i];

  PetscCall(LQOSimulatorSetSystem(run->simulator, set->models[i].system));
  PetscCall(InputsAttach(&transient->inputs, run->simulator));
  PetscCall(LQOSimulatorSetUniformTimes(run->simulator, transient->end, transient->steps));
  PetscCall(LQOSimulatorSolve(run->simulator));
  if (i) {
    PetscCall(PetscMalloc2(set->outputs, &run->errors, (size_t)transient->samples * (size_t)set->outputs,
                           &run->pointwise));
    PetscCall(LQOSimulatorCompare(transient->runs[0].simulator, run->simulator, run->errors, run->pointwise));
    SummarizeErrors(set, run, set->models[i].summary);
  } else PetscCall(LQOSimulatorGetTimes(run->simulator, &transient->samples, &transient->times));
  return LQOSimulatorGetOutputs(run->simulator, &run->y);
}

PetscErrorCode TransientFree(Transient *transient)
{
  for (; transient->count; transient->count--) {
    Trajectory *run = &transient->runs[transient->count - 1];
    PetscCall(LQOSimulatorDestroy(&run->simulator));
    PetscCall(PetscFree2(run->errors, run->pointwise));
  }
  PetscCall(PetscFree(transient->runs));
  return InputsFree(&transient->inputs);
}
