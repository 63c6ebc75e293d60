/* The life cycle and the settings of LQOSimulator. */
#include "core/viewer.h"
#include "response/impl.h"

static PetscErrorCode CreateTS(LQOSimulator sim)
{
  PetscCall(TSCreate(SimulatorComm(sim), &sim->ts));
  PetscCall(PetscObjectIncrementTabLevel((PetscObject)sim->ts, (PetscObject)sim, 1));
  PetscCall(TSSetOptionsPrefix(sim->ts, "mor_"));
  PetscCall(TSSetApplicationContext(sim->ts, sim));
  PetscCall(TSSetMaxSteps(sim->ts, PETSC_MAX_INT - 1));
  return StepperAttach(&sim->stepper, sim->ts);
}

PetscErrorCode LQOSimulatorCreate(MPI_Comm comm, LQOSimulator *sim)
{
  Scoped(LQOSimulator) created = NULL;

  PetscFunctionBegin;
  RequirePointer(sim);
  PetscCall(PackageInitialize());
  PetscCall(PetscHeaderCreate(created, LQOSIMULATOR_CLASSID, "LQOSimulator", "Time response of a system",
                              "LQO", comm, LQOSimulatorDestroy, LQOSimulatorView));
  PetscCall(LQOAnalyzerCreate(comm, &created->analyzer));
  PetscCall(CreateTS(created));
  PetscCall(LQOSimulatorSetTolerance(created, 1e-8));
  *sim = created;
  created = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOSimulatorDestroy(LQOSimulator *sim)
{
  PetscFunctionBegin;
  if (!sim || !*sim) PetscFunctionReturn(PETSC_SUCCESS);
  RequireObject(*sim, LQOSIMULATOR_CLASSID);
  if (--((PetscObject)*sim)->refct == 0) {
    PetscCall(TSDestroy(&(*sim)->ts));
    PetscCall(StepperFree(&(*sim)->stepper));
    PetscCall(LQOAnalyzerDestroy(&(*sim)->analyzer));
    PetscCall(VecDestroy(&(*sim)->state));
    PetscCall(DenseFree(&(*sim)->outputs));
    PetscCall(PetscFree((*sim)->source.breakpoints));
    PetscCall(PetscFree((*sim)->times));
    PetscCall(PetscHeaderDestroy(sim));
  }
  *sim = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOSimulatorSetSystem(LQOSimulator sim, LQOSystem sys)
{
  PetscFunctionBegin;
  RequireObject(sim, LQOSIMULATOR_CLASSID);
  PetscCall(LQOAnalyzerSetSystem(sim->analyzer, sys));
  sim->solved = false;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOSimulatorGetSystem(LQOSimulator sim, LQOSystem *sys)
{
  PetscFunctionBegin;
  RequireObject(sim, LQOSIMULATOR_CLASSID);
  PetscCall(LQOAnalyzerGetSystem(sim->analyzer, sys));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOSimulatorSetInput(LQOSimulator sim, LQOInputFn *input, void *ctx)
{
  PetscFunctionBegin;
  RequireObject(sim, LQOSIMULATOR_CLASSID);
  sim->source.evaluate = input;
  sim->source.ctx = ctx;
  sim->solved = false;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Replaces `*copy`, which `times` may point into. */
static PetscErrorCode CopyTimes(PetscInt count, const PetscReal times[], PetscReal **copy)
{
  PetscReal *fresh;

  PetscCall(PetscMalloc1(count, &fresh));
  for (PetscInt i = 0; i < count; i++) fresh[i] = times[i];
  PetscCall(PetscFree(*copy));
  *copy = fresh;
  return PETSC_SUCCESS;
}

static PetscErrorCode StoreBreakpoints(Source *source, PetscInt count, const PetscReal times[])
{
  RequireInput(count == 0 || (count > 0 && times), PETSC_COMM_SELF, "The breakpoints are missing.");
  for (PetscInt i = 0; i < count; i++)
    RequireInput(isfinite(times[i]), PETSC_COMM_SELF, "Breakpoint %" PetscInt_FMT " is not finite.", i);
  PetscCall(CopyTimes(count, times, &source->breakpoints));
  source->breakpoint_count = count;
  return PetscSortReal(count, source->breakpoints);
}

PetscErrorCode LQOSimulatorSetBreakpoints(LQOSimulator sim, PetscInt count, const PetscReal times[])
{
  PetscFunctionBegin;
  RequireObject(sim, LQOSIMULATOR_CLASSID);
  CallOnRoot(SimulatorComm(sim), StoreBreakpoints(&sim->source, count, times));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOSimulatorSetTimes(LQOSimulator sim, PetscInt count, const PetscReal times[])
{
  PetscFunctionBegin;
  RequireObject(sim, LQOSIMULATOR_CLASSID);
  RequireInput(count > 0 && count < INT_MAX && times && times[count - 1] > 0, SimulatorComm(sim),
               "The sample times must end after 0.");
  for (PetscInt i = 0; i < count; i++)
    RequireInput(isfinite(times[i]) && times[i] >= (i ? times[i - 1] : 0), SimulatorComm(sim),
                 "Sample time %" PetscInt_FMT " is %.9g. The times must be finite, and ascend from 0 on.", i,
                 (double)times[i]);
  PetscCall(CopyTimes(count, times, &sim->times));
  sim->samples = count;
  sim->solved = false;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOSimulatorSetUniformTimes(LQOSimulator sim, PetscReal end, PetscInt steps)
{
  ScopedArray PetscReal *times = NULL;

  PetscFunctionBegin;
  RequireObject(sim, LQOSIMULATOR_CLASSID);
  RequireInput(end > 0 && isfinite(end), SimulatorComm(sim), "The end time is %.9g. It must be positive.",
               (double)end);
  RequireInput(steps > 0 && steps < INT_MAX - 1, SimulatorComm(sim),
               "The number of steps is %" PetscInt_FMT ". It must be at least 1, and fit an int.", steps);
  PetscCall(PetscMalloc1(steps + 1, &times));
  for (PetscInt i = 0; i < steps; i++) times[i] = end * (PetscReal)i / (PetscReal)steps;
  times[steps] = end;
  PetscCall(LQOSimulatorSetTimes(sim, steps + 1, times));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOSimulatorGetTimes(LQOSimulator sim, PetscInt *count, const PetscReal *times[])
{
  PetscFunctionBegin;
  RequireObject(sim, LQOSIMULATOR_CLASSID);
  if (count) *count = sim->samples;
  if (times) *times = sim->times;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOSimulatorSetTolerance(LQOSimulator sim, PetscReal tolerance)
{
  PetscFunctionBegin;
  RequireObject(sim, LQOSIMULATOR_CLASSID);
  RequireInput(tolerance >= 1e-12 && tolerance <= 0.1, SimulatorComm(sim),
               "LQOSimulatorSetTolerance() is %.9g. It must lie between 1e-12 and 0.1.", (double)tolerance);
  PetscCall(TSSetTolerances(sim->ts, 0, NULL, tolerance, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOSimulatorGetTolerance(LQOSimulator sim, PetscReal *tolerance)
{
  PetscFunctionBegin;
  RequireObject(sim, LQOSIMULATOR_CLASSID);
  PetscCall(TSGetTolerances(sim->ts, NULL, NULL, tolerance, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOSimulatorSetStateMonitor(LQOSimulator sim, LQOStateMonitorFn *monitor, void *ctx)
{
  PetscFunctionBegin;
  RequireObject(sim, LQOSIMULATOR_CLASSID);
  sim->monitor = monitor;
  sim->monitor_ctx = ctx;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOSimulatorSetOptionsPrefix(LQOSimulator sim, const char prefix[])
{
  PetscFunctionBegin;
  RequireObject(sim, LQOSIMULATOR_CLASSID);
  PetscCall(PetscObjectSetOptionsPrefix((PetscObject)sim, prefix));
  PetscCall(LQOAnalyzerSetOptionsPrefix(sim->analyzer, prefix));
  PetscCall(TSSetOptionsPrefix(sim->ts, prefix));
  PetscCall(TSAppendOptionsPrefix(sim->ts, "mor_"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOSimulatorGetOptionsPrefix(LQOSimulator sim, const char *prefix[])
{
  PetscFunctionBegin;
  RequireObject(sim, LQOSIMULATOR_CLASSID);
  PetscCall(LQOAnalyzerGetOptionsPrefix(sim->analyzer, prefix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Not TSSetFromOptions: most of its options, the type first, would not apply. */
PetscErrorCode LQOSimulatorSetFromOptions(LQOSimulator sim)
{
  PetscReal tolerance;
  PetscInt max_steps;

  PetscFunctionBegin;
  PetscCall(LQOSimulatorGetTolerance(sim, &tolerance));
  PetscCall(TSGetMaxSteps(sim->ts, &max_steps));
  PetscObjectOptionsBegin((PetscObject)sim);
  PetscCall(PetscOptionsReal("-mor_ts_rtol", "Relative error allowed in a time step",
                             "LQOSimulatorSetTolerance", tolerance, &tolerance, NULL));
  PetscCall(
      PetscOptionsInt("-mor_ts_max_steps", "Most time steps", "TSSetMaxSteps", max_steps, &max_steps, NULL));
  PetscOptionsEnd();
  RequireInput(max_steps > 0, SimulatorComm(sim), "-mor_ts_max_steps must be at least 1.");
  PetscCall(LQOSimulatorSetTolerance(sim, tolerance));
  PetscCall(TSSetMaxSteps(sim->ts, max_steps));
  PetscCall(TSMonitorSetFromOptions(sim->ts, "-ts_monitor", "Print each time step", "TSMonitorDefault",
                                    TSMonitorDefault, NULL));
  PetscCall(LQOAnalyzerSetFromOptions(sim->analyzer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOSimulatorGetTS(LQOSimulator sim, TS *ts)
{
  PetscFunctionBegin;
  RequireObject(sim, LQOSIMULATOR_CLASSID);
  if (ts) *ts = sim->ts;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOSimulatorGetAnalyzer(LQOSimulator sim, LQOAnalyzer *an)
{
  PetscFunctionBegin;
  RequireObject(sim, LQOSIMULATOR_CLASSID);
  if (an) *an = sim->analyzer;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOSimulatorGetSolverCost(LQOSimulator sim, PetscInt *factorizations, PetscReal *seconds)
{
  PetscFunctionBegin;
  RequireObject(sim, LQOSIMULATOR_CLASSID);
  PetscCall(LQOAnalyzerGetSolverCost(sim->analyzer, factorizations, seconds));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewRun(LQOSimulator sim, PetscViewer viewer)
{
  PetscInt steps, rejected, factorizations;
  PetscReal tolerance;

  PetscCall(LQOSimulatorGetTolerance(sim, &tolerance));
  PetscCall(TSGetStepNumber(sim->ts, &steps));
  PetscCall(TSGetStepRejections(sim->ts, &rejected));
  PetscCall(LQOSimulatorGetSolverCost(sim, &factorizations, NULL));
  PetscCall(PetscViewerASCIIPrintf(viewer, "  Laguerre collocation of order %d, tolerance %.9g\n",
                                   SERIES_ORDER, (double)tolerance));
  return PetscViewerASCIIPrintf(viewer,
                                "  %" PetscInt_FMT " samples, %" PetscInt_FMT " steps, %" PetscInt_FMT
                                " rejected, %" PetscInt_FMT " factorizations\n",
                                sim->samples, steps, rejected, factorizations);
}

PetscErrorCode LQOSimulatorView(LQOSimulator sim, PetscViewer viewer)
{
  PetscFunctionBegin;
  RequireObject(sim, LQOSIMULATOR_CLASSID);
  PetscCall(ViewerForText((PetscObject)sim, &viewer));
  if (!viewer) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscObjectPrintClassNamePrefixType((PetscObject)sim, viewer));
  PetscCall(ViewRun(sim, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}
