/* The life cycle of a ShiftSolver, and what it tells about itself. */
#include "shift/solver.h"

PetscErrorCode ShiftSolverCreate(MPI_Comm comm, ShiftSolver *solver)
{
  PetscCall(PetscNew(solver));
  PetscCall(SettingsCreate(comm, &(*solver)->settings));
  (*solver)->comm = PetscObjectComm((PetscObject)(*solver)->settings.ksp);
  return PETSC_SUCCESS;
}

PetscErrorCode ShiftSolverDestroy(ShiftSolver *solver)
{
  if (!*solver) return PETSC_SUCCESS;
  PetscCall(ShiftSolverSetPencil(*solver, (Pencil){0}));
  PetscCall(SettingsFree(&(*solver)->settings));
  return PetscFree(*solver);
}

PetscErrorCode ShiftSolverSetFromOptions(ShiftSolver solver, const char *prefix)
{
  PetscCall(ShiftSolverReset(solver));
  return SettingsRead(&solver->settings, prefix);
}

PetscErrorCode ShiftSolverSetGroups(ShiftSolver solver, PetscInt groups)
{
  RequireInput(groups >= 0, solver->comm,
               "The number of rank groups is %" PetscInt_FMT ". Give a positive one, or 0 to have it chosen.",
               groups);
  if (groups != solver->settings.groups) PetscCall(ShiftSolverReset(solver));
  solver->settings.groups = groups;
  return PETSC_SUCCESS;
}

PetscInt ShiftSolverGetGroups(ShiftSolver solver)
{
  return solver->ready ? solver->groups.count : solver->settings.groups;
}

PetscErrorCode ShiftSolverSetMemory(ShiftSolver solver, double bytes)
{
  RequireInput(bytes >= 0 && isfinite(bytes), solver->comm,
               "The memory budget is %g bytes. Give a positive one, or 0 to have it chosen.", bytes);
  if (bytes != solver->settings.memory) PetscCall(ShiftSolverReset(solver));
  solver->settings.memory = bytes;
  return PETSC_SUCCESS;
}

double ShiftSolverGetMemory(ShiftSolver solver)
{
  return solver->ready ? solver->budget.total : solver->settings.memory;
}

PetscErrorCode ShiftSolverGetKSP(ShiftSolver solver, KSP *ksp)
{
  *ksp = solver->settings.ksp;
  return ShiftSolverReset(solver);
}

const char *ShiftSolverGetNote(ShiftSolver solver)
{
  return solver->note[0] ? solver->note : NULL;
}

PetscErrorCode ShiftSolverSetPencil(ShiftSolver solver, Pencil pencil)
{
  PetscCall(ShiftSolverReset(solver));
  if (solver->factors.cols) PetscCall(PencilFree(&solver->pencil));
  solver->pencil = pencil;
  return DenseFree(&solver->factors);
}

PetscErrorCode ShiftSolverGetPlan(ShiftSolver solver, ShiftPlan *plan)
{
  PetscCall(ShiftSolverSetUp(solver));
  const Cache *cache = &solver->cache;
  const int groups = solver->groups.count;
  const double total = solver->budget.total, factors = solver->estimate.factor_bytes * groups * cache->room;

  *plan = (ShiftPlan){.groups = groups,
                      .capacity = groups * PetscMax(1, cache->room / CacheWeight(cache, I)),
                      .direct = !cache->nearby,
                      .factor_flops = solver->estimate.factor_flops,
                      .solve_flops = solver->estimate.solve_flops,
                      .basis_bytes = fmax(total - factors, total / 2)};
  return PETSC_SUCCESS;
}

PetscErrorCode ShiftSolverGetKept(ShiftSolver solver, int *count, double complex **shifts)
{
  const Cache *cache = &solver->cache;

  *count = 0;
  PetscCall(PetscMalloc1(cache->count, shifts));
  for (int k = 0; k < cache->count; k++)
    if (!ShiftIsInfinite(cache->slots[k].shift)) (*shifts)[(*count)++] = cache->slots[k].shift;
  return PETSC_SUCCESS;
}

PetscErrorCode ShiftSolverForget(ShiftSolver solver)
{
  /* A preconditioner stays, since it will serve the shifts near its own. */
  return solver->cache.nearby ? PETSC_SUCCESS : CacheClear(&solver->cache, &solver->worker);
}

ShiftCost ShiftSolverGetCost(ShiftSolver solver)
{
  return solver->cost;
}

PetscErrorCode ShiftSolverView(ShiftSolver solver, PetscViewer viewer)
{
  const double mebibyte = 1024 * 1024;
  ShiftPlan plan;
  KSPType type;

  if (!solver->ready) return PetscViewerASCIIPrintf(viewer, "shifted solver: not set up yet\n");
  PetscCall(ShiftSolverGetPlan(solver, &plan));
  PetscCall(KrylovGetType(&solver->worker.krylov, &type));
  PetscCall(PetscViewerASCIIPrintf(viewer, "shifted solver: %s, under the KSP %s\n",
                                   solver->worker.backend->name, type));
  if (solver->note[0]) PetscCall(PetscViewerASCIIPrintf(viewer, "  %s\n", solver->note));
  PetscCall(PetscViewerASCIIPrintf(viewer, "  rank groups: %d, on %d ranks\n", plan.groups,
                                   CommSize(solver->comm)));
  PetscCall(PetscViewerASCIIPrintf(viewer, "  a real factorization: about %.1e operations and %.1f MiB\n",
                                   plan.factor_flops, solver->estimate.factor_bytes / mebibyte));
  PetscCall(PetscViewerASCIIPrintf(viewer, "  memory budget: %.0f MiB, with room for %d factorizations\n",
                                   solver->budget.total / mebibyte, plan.capacity));
  return PetscViewerASCIIPrintf(viewer, "  factorizations so far: %" PetscInt_FMT "\n",
                                solver->cost.factorizations);
}
