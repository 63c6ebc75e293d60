/* The settings of LQOReducer. */
#include "reduce/reducer.h"

#define RequireSetting(red, condition, ...) \
  RequireInput(condition, PetscObjectComm((PetscObject)(red)), __VA_ARGS__)

PetscErrorCode LQOReducerSetType(LQOReducer red, LQOReducerType type)
{
  PetscFunctionBegin;
  RequireObject(red, LQOREDUCER_CLASSID);
  RequireSetting(red, (unsigned)type <= LQO_REDUCER_INTERP, "There is no reducer type %d.", (int)type);
  red->settings.type = type;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOReducerGetType(LQOReducer red, LQOReducerType *type)
{
  PetscFunctionBegin;
  RequireObject(red, LQOREDUCER_CLASSID);
  if (type) *type = red->settings.type;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOReducerSetOrder(LQOReducer red, PetscInt order)
{
  PetscFunctionBegin;
  RequireObject(red, LQOREDUCER_CLASSID);
  RequireSetting(red, order > 0 || order == PETSC_DECIDE,
                 "The order is %" PetscInt_FMT ". -mor_order must be at least 1.", order);
  red->settings.order = order;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOReducerGetOrder(LQOReducer red, PetscInt *order)
{
  PetscFunctionBegin;
  RequireObject(red, LQOREDUCER_CLASSID);
  if (order) *order = red->settings.order;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOReducerSetTargetError(LQOReducer red, PetscReal error)
{
  PetscFunctionBegin;
  RequireObject(red, LQOREDUCER_CLASSID);
  RequireSetting(red, error >= 0 && error < 1,
                 "-mor_target_error is %.6g. It is relative, and must lie between 0 and 1.", (double)error);
  red->settings.target_error = error;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOReducerGetTargetError(LQOReducer red, PetscReal *error)
{
  PetscFunctionBegin;
  RequireObject(red, LQOREDUCER_CLASSID);
  if (error) *error = red->settings.target_error;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOReducerSetTolerances(LQOReducer red, PetscReal tol, PetscInt max_it)
{
  PetscFunctionBegin;
  RequireObject(red, LQOREDUCER_CLASSID);
  if (tol == (PetscReal)PETSC_DEFAULT) tol = red->settings.tol;
  if (max_it == PETSC_DEFAULT) max_it = red->settings.max_it;
  RequireSetting(red, tol > 0 && tol < 1, "-mor_tol is %.6g. It must lie between 0 and 1.", (double)tol);
  RequireSetting(red, max_it > 0, "-mor_max_it is %" PetscInt_FMT ". It must be at least 1.", max_it);
  red->settings.tol = tol;
  red->settings.max_it = max_it;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOReducerGetTolerances(LQOReducer red, PetscReal *tol, PetscInt *max_it)
{
  PetscFunctionBegin;
  RequireObject(red, LQOREDUCER_CLASSID);
  if (tol) *tol = red->settings.tol;
  if (max_it) *max_it = red->settings.max_it;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOReducerSetAcceleration(LQOReducer red, LQOAcceleration acceleration)
{
  PetscFunctionBegin;
  RequireObject(red, LQOREDUCER_CLASSID);
  RequireSetting(red, (unsigned)acceleration <= LQO_ACCELERATION_NONE, "There is no acceleration %d.",
                 (int)acceleration);
  red->settings.acceleration = acceleration;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOReducerGetAcceleration(LQOReducer red, LQOAcceleration *acceleration)
{
  PetscFunctionBegin;
  RequireObject(red, LQOREDUCER_CLASSID);
  if (acceleration) *acceleration = red->settings.acceleration;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOReducerSetMaxBasis(LQOReducer red, PetscInt columns)
{
  PetscFunctionBegin;
  RequireObject(red, LQOREDUCER_CLASSID);
  RequireSetting(red, columns > 0 || columns == PETSC_DECIDE,
                 "-mor_irka_max_basis is %" PetscInt_FMT ". It must be at least 1.", columns);
  red->settings.max_basis = columns;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOReducerGetMaxBasis(LQOReducer red, PetscInt *columns)
{
  PetscFunctionBegin;
  RequireObject(red, LQOREDUCER_CLASSID);
  if (columns) *columns = red->settings.max_basis;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOReducerSetStart(LQOReducer red, LQOStart start, LQOSystem model)
{
  PetscFunctionBegin;
  RequireObject(red, LQOREDUCER_CLASSID);
  RequireSetting(red, (unsigned)start <= LQO_START_MODEL, "There is no start %d.", (int)start);
  RequireSetting(red, (start == LQO_START_MODEL) == (model != NULL),
                 "LQO_START_MODEL needs a model, and no other start takes one.");
  if (model) RequireObject(model, LQOSYSTEM_CLASSID);
  PetscCall(PetscObjectReference((PetscObject)model));
  PetscCall(LQOSystemDestroy(&red->settings.start_model));
  red->settings.start = start;
  red->settings.start_model = model;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOReducerGetStart(LQOReducer red, LQOStart *start, LQOSystem *model)
{
  PetscFunctionBegin;
  RequireObject(red, LQOREDUCER_CLASSID);
  if (start) *start = red->settings.start;
  if (model) *model = red->settings.start_model;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOReducerSetImagInterval(LQOReducer red, PetscReal low, PetscReal high, LQOSpacing spacing)
{
  PetscFunctionBegin;
  RequireObject(red, LQOREDUCER_CLASSID);
  RequireSetting(red, (low == 0 && high == 0) || (low > 0 && high > low && isfinite(high)),
                 "-mor_imag_interval is %.6g,%.6g. It must be LOW,HIGH with 0 < LOW < HIGH.", (double)low,
                 (double)high);
  RequireSetting(red, (unsigned)spacing <= LQO_SPACING_LINEAR, "There is no spacing %d.", (int)spacing);
  red->settings.imag_low = low;
  red->settings.imag_high = high;
  red->settings.imag_spacing = spacing;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOReducerGetImagInterval(LQOReducer red, PetscReal *low, PetscReal *high, LQOSpacing *spacing)
{
  PetscFunctionBegin;
  RequireObject(red, LQOREDUCER_CLASSID);
  if (low) *low = red->settings.imag_low;
  if (high) *high = red->settings.imag_high;
  if (spacing) *spacing = red->settings.imag_spacing;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOReducerSetWarmStart(LQOReducer red, PetscBool warm)
{
  PetscFunctionBegin;
  RequireObject(red, LQOREDUCER_CLASSID);
  red->settings.warm_start = warm;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOReducerGetWarmStart(LQOReducer red, PetscBool *warm)
{
  PetscFunctionBegin;
  RequireObject(red, LQOREDUCER_CLASSID);
  if (warm) *warm = red->settings.warm_start;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOReducerSetComputeError(LQOReducer red, PetscBool compute)
{
  PetscFunctionBegin;
  RequireObject(red, LQOREDUCER_CLASSID);
  red->settings.compute_error = compute;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOReducerGetComputeError(LQOReducer red, PetscBool *compute)
{
  PetscFunctionBegin;
  RequireObject(red, LQOREDUCER_CLASSID);
  if (compute) *compute = red->settings.compute_error;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOReducerSetCheckpoint(LQOReducer red, const char path[])
{
  PetscFunctionBegin;
  RequireObject(red, LQOREDUCER_CLASSID);
  char *copy = NULL;
  PetscCall(PetscStrallocpy(path, &copy));
  PetscCall(PetscFree(red->settings.checkpoint));
  red->settings.checkpoint = copy;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOReducerGetCheckpoint(LQOReducer red, const char *path[])
{
  PetscFunctionBegin;
  RequireObject(red, LQOREDUCER_CLASSID);
  if (path) *path = red->settings.checkpoint;
  PetscFunctionReturn(PETSC_SUCCESS);
}
