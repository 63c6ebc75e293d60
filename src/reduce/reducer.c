/* The life cycle of LQOReducer, its parts and its monitors. */
#include "reduce/reducer.h"

PetscErrorCode LQOReducerCreate(MPI_Comm comm, LQOReducer *red)
{
  Scoped(LQOReducer) created = NULL;

  PetscFunctionBegin;
  RequirePointer(red);
  PetscCall(PackageInitialize());
  PetscCall(PetscHeaderCreate(created, LQOREDUCER_CLASSID, "LQOReducer", "Model reduction", "LQO", comm,
                              LQOReducerDestroy, LQOReducerView));
  created->options = (ReducerOptions){
      .order = PETSC_DECIDE, .max_it = 100, .max_basis = PETSC_DECIDE, .tol = 1e-4, .warm_start = PETSC_TRUE};
  PetscCall(LQOAnalyzerCreate(comm, &created->analyzer));
  *red = created;
  created = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOReducerDestroy(LQOReducer *red)
{
  PetscFunctionBegin;
  if (!red || !*red) PetscFunctionReturn(PETSC_SUCCESS);
  RequireObject(*red, LQOREDUCER_CLASSID);
  if (((PetscObject)*red)->refct == 1) PetscCall(LQOReducerMonitorCancel(*red));
  if (--((PetscObject)*red)->refct == 0) {
    PetscCall(ResultFree(&(*red)->result));
    PetscCall(LQOSystemDestroy(&(*red)->options.start_model));
    PetscCall(PetscFree((*red)->options.checkpoint));
    PetscCall(LQOAnalyzerDestroy(&(*red)->analyzer));
    PetscCall(PetscHeaderDestroy(red));
  }
  *red = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOReducerSetSystem(LQOReducer red, LQOSystem sys)
{
  PetscFunctionBegin;
  RequireObject(red, LQOREDUCER_CLASSID);
  PetscCall(LQOAnalyzerSetSystem(red->analyzer, sys));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOReducerGetSystem(LQOReducer red, LQOSystem *sys)
{
  PetscFunctionBegin;
  RequireObject(red, LQOREDUCER_CLASSID);
  PetscCall(LQOAnalyzerGetSystem(red->analyzer, sys));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOReducerGetAnalyzer(LQOReducer red, LQOAnalyzer *an)
{
  PetscFunctionBegin;
  RequireObject(red, LQOREDUCER_CLASSID);
  if (an) *an = red->analyzer;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOReducerSetOptionsPrefix(LQOReducer red, const char prefix[])
{
  PetscFunctionBegin;
  RequireObject(red, LQOREDUCER_CLASSID);
  PetscCall(PetscObjectSetOptionsPrefix((PetscObject)red, prefix));
  PetscCall(LQOAnalyzerSetOptionsPrefix(red->analyzer, prefix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOReducerGetOptionsPrefix(LQOReducer red, const char *prefix[])
{
  PetscFunctionBegin;
  RequireObject(red, LQOREDUCER_CLASSID);
  PetscCall(PetscObjectGetOptionsPrefix((PetscObject)red, prefix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOReducerMonitorSet(LQOReducer red, LQOMonitorFn *monitor, void *ctx,
                                    LQOContextDestroyFn *destroy)
{
  PetscFunctionBegin;
  RequireObject(red, LQOREDUCER_CLASSID);
  RequirePointer(monitor);
  RequireInput(red->monitor_count < MOST_MONITORS, PetscObjectComm((PetscObject)red),
               "A reducer takes at most %d monitors.", MOST_MONITORS);
  red->monitors[red->monitor_count++] = (Monitor){monitor, ctx, destroy};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOReducerMonitorCancel(LQOReducer red)
{
  PetscFunctionBegin;
  RequireObject(red, LQOREDUCER_CLASSID);
  while (red->monitor_count) {
    Monitor *monitor = &red->monitors[--red->monitor_count];
    if (monitor->destroy) PetscCall(monitor->destroy(&monitor->ctx));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Without PETSc's call stack, which a signal handler must not touch. */
PetscErrorCode LQOReducerRequestStop(LQOReducer red)
{
  if (!red) return PETSC_ERR_ARG_NULL;
  red->stop_requested = 1;
  return PETSC_SUCCESS;
}
