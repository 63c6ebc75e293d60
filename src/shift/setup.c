/* How many rank groups there are, and how many factorizations each keeps. */
#include "shift/solver.h"

enum {
  MOST_GROUPS = 8, /* for a large model: a round of the reduction seldom has more new shifts */
  MOST_KEPT = 128  /* complex factorizations in one group */
};

/* A group's copy of E and A, the pattern for the solver and the graph for the ordering, for one entry. */
static const double COPY_BYTES = 80.0;

/* With no more entries than this, a model is factored best by one rank. */
static const double FEW_ENTRIES = 1e6;

PetscErrorCode ShiftSolverReset(ShiftSolver solver)
{
  solver->ready = false;
  solver->note[0] = '\0';
  PetscCall(CacheFree(&solver->cache, &solver->worker));
  PetscCall(WorkerFree(&solver->worker));
  return GroupsFree(&solver->groups);
}

static PetscErrorCode CountEntries(const Pencil *whole, double *entries)
{
  MatInfo a, e = {0};

  PetscCall(MatGetInfo(whole->A, MAT_GLOBAL_SUM, &a));
  if (whole->E) PetscCall(MatGetInfo(whole->E, MAT_GLOBAL_SUM, &e));
  *entries = fmax(a.nz_used, e.nz_used) + (double)whole->n;
  return PETSC_SUCCESS;
}

/* The most groups, up to `limit`, that the budget has `bytes` for. */
static int AffordableGroups(ShiftSolver solver, double bytes, int limit)
{
  return (int)fmax(1, fmin(limit, floor(solver->budget.factors / bytes)));
}

/* Different shifts are independent, while one factorization gains little from a second rank. So a direct
   solver gets as many groups as fit. A Krylov method scales over all ranks, and gets one. So does a symmetric
   structure, which has one shift at a time. */
static PetscErrorCode GuessGroups(ShiftSolver solver, int *count)
{
  const int ranks = CommSize(solver->comm);
  double entries = 0;
  SolverKind method;

  PetscCall(SettingsGetKind(&solver->settings, &method));
  if (solver->pencil.solve) *count = 1;
  else if (solver->settings.groups) *count = (int)PetscMin(solver->settings.groups, ranks);
  else if (method == SOLVER_PRECONDITIONER || (solver->pencil.M && solver->pencil.symmetric)) *count = 1;
  else {
    PetscCall(CountEntries(&solver->pencil, &entries));
    *count = AffordableGroups(solver, 3 * COPY_BYTES * entries,
                              entries <= FEW_ENTRIES ? ranks : PetscMin(ranks, MOST_GROUPS));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode FormGroups(ShiftSolver solver, int count)
{
  Worker *worker = &solver->worker;

  PetscCall(ShiftSolverReset(solver));
  PetscCall(GroupsCreate(solver->comm, &solver->pencil, count, &solver->groups));
  PetscCall(GroupsCopyPencil(&solver->groups, &solver->pencil, &worker->pencil));
  CallAgreed(solver->comm, WorkerSetUp(worker, &solver->settings, count == CommSize(solver->comm)));
  const Estimate own = worker->backend->estimate;
  double most[] = {own.factor_flops, own.solve_flops, own.factor_bytes};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, most, 3, MPI_DOUBLE, MPI_MAX, solver->comm));
  solver->estimate = (Estimate){most[0], most[1], most[2]};
  return PETSC_SUCCESS;
}

/* The analysis has told the size of the factors: fewer groups if they cannot each hold a complex one. */
static PetscErrorCode FitGroups(ShiftSolver solver)
{
  const int count = solver->groups.count,
            affordable = AffordableGroups(solver, 2 * solver->estimate.factor_bytes + 1, count);

  return solver->settings.groups || affordable == count ? PETSC_SUCCESS : FormGroups(solver, affordable);
}

/* A factorization is kept for the next round too, unless it has over LARGE_FACTOR bytes and costs under
   DEAR_FACTOR solves. A plane mesh of a million states then takes no longer, with 13 factorizations, than
   with 8 in 40% more memory. */
static const double LARGE_FACTOR = 512e6, DEAR_FACTOR = 500;

static PetscErrorCode CreateCache(ShiftSolver solver)
{
  const int groups = solver->groups.count;
  const bool nearby = solver->worker.backend->kind == BACKEND_ITERATIVE;
  const double bytes = groups * solver->estimate.factor_bytes + 1;
  /* A round of the reduction has two shifts, and often comes back to those of the round before. */
  const bool both = solver->estimate.factor_bytes < LARGE_FACTOR ||
                    solver->estimate.factor_flops > DEAR_FACTOR * solver->estimate.solve_flops;
  const double wanted = fmax(solver->budget.kept / bytes, nearby ? 4 : ceil((both ? 4.0 : 2.0) / groups));
  const double room = fmin(fmin(wanted, solver->budget.factors / bytes), 2 * MOST_KEPT);

  return CacheCreate(groups, (int)fmax(room, 1), nearby, &solver->cache);
}

static PetscErrorCode WriteNote(ShiftSolver solver)
{
  const Settings *settings = &solver->settings;
  const int count = solver->groups.count;

  if (settings->groups > count)
    (void)snprintf(
        solver->note, sizeof solver->note,
        "The number given to LQOAnalyzerSetPartitions() was lowered from %" PetscInt_FMT " to %d, since %s.",
        settings->groups, count,
        solver->pencil.solve ? "the model's own solver works on all ranks" : "a group needs a rank");
#ifndef LQO_HAVE_MUMPS
  const size_t used = strlen(solver->note);
  SolverKind method;
  PetscCall(SettingsGetKind(settings, &method));
  if (method == SOLVER_AUTOMATIC && !solver->pencil.solve)
    (void)snprintf(solver->note + used, sizeof solver->note - used,
                   "%sThis build has no MUMPS for complex shifts, so the shifted solver is: %s.",
                   used ? " " : "", solver->worker.backend->name);
#endif
  return PETSC_SUCCESS;
}

PetscErrorCode ShiftSolverSetUp(ShiftSolver solver)
{
  const double start = MPI_Wtime();
  int count = 1;

  if (solver->ready) return PETSC_SUCCESS;
  PetscCheck(solver->pencil.A, solver->comm, PETSC_ERR_ORDER, "The shifted solver has no model.");
  PetscCall(BudgetCreate(solver->comm, solver->settings.memory, &solver->budget));
  PetscCall(GuessGroups(solver, &count));
  PetscCall(FormGroups(solver, count));
  PetscCall(FitGroups(solver));
  PetscCall(CreateCache(solver));
  PetscCall(WriteNote(solver));
  solver->ready = true;
  solver->cost.seconds += MPI_Wtime() - start;
  return PETSC_SUCCESS;
}
