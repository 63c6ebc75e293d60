/* The public settings and counters of an analyzer's shifted solver. */
#include "analysis/impl.h"

PetscErrorCode LQOAnalyzerSetPartitions(LQOAnalyzer an, PetscInt groups)
{
  PetscFunctionBegin;
  RequireObject(an, LQOANALYZER_CLASSID);
  PetscCall(ShiftSolverSetGroups(an->solver, groups));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOAnalyzerGetPartitions(LQOAnalyzer an, PetscInt *groups)
{
  PetscFunctionBegin;
  RequireObject(an, LQOANALYZER_CLASSID);
  if (groups) *groups = ShiftSolverGetGroups(an->solver);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOAnalyzerSetMemoryBudget(LQOAnalyzer an, PetscReal bytes)
{
  PetscFunctionBegin;
  RequireObject(an, LQOANALYZER_CLASSID);
  PetscCall(ShiftSolverSetMemory(an->solver, bytes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOAnalyzerGetMemoryBudget(LQOAnalyzer an, PetscReal *bytes)
{
  PetscFunctionBegin;
  RequireObject(an, LQOANALYZER_CLASSID);
  if (bytes) *bytes = ShiftSolverGetMemory(an->solver);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOAnalyzerGetKSP(LQOAnalyzer an, KSP *ksp)
{
  PetscFunctionBegin;
  RequireObject(an, LQOANALYZER_CLASSID);
  if (ksp) PetscCall(ShiftSolverGetKSP(an->solver, ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOAnalyzerGetSolverNote(LQOAnalyzer an, const char **note)
{
  PetscFunctionBegin;
  RequireObject(an, LQOANALYZER_CLASSID);
  if (note) *note = ShiftSolverGetNote(an->solver);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOAnalyzerGetSolverCost(LQOAnalyzer an, PetscInt *factorizations, PetscReal *seconds)
{
  PetscFunctionBegin;
  RequireObject(an, LQOANALYZER_CLASSID);
  const ShiftCost cost = ShiftSolverGetCost(an->solver);
  if (factorizations) *factorizations = cost.factorizations;
  if (seconds) *seconds = cost.seconds;
  PetscFunctionReturn(PETSC_SUCCESS);
}
