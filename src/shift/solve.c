/* One call of the solver: send the blocks to their groups, factor and solve there, and bring them back. */
#include "shift/schedule.h"

typedef struct {
  int count;
  Job *jobs;
  Parcel *parcels; /* two for each job */
  bool probing;    /* test each matrix for singularity, and only record the outcome */
  bool singular;
} Batch;

static PetscErrorCode BatchFree(Batch *batch)
{
  for (int k = 0; k < batch->count; k++) PetscCall(DenseFree(&batch->jobs[k].block));
  return PetscFree2(batch->jobs, batch->parcels);
}

DEFINE_SCOPED(Batch, BatchFree)

static Dense RightPart(const Job *job)
{
  return DenseColumns(job->block, 0, job->task->right.cols);
}

static Dense LeftPart(const Job *job)
{
  return DenseColumns(job->block, job->task->right.cols, job->task->left.cols);
}

static PetscErrorCode PrepareParcels(ShiftSolver solver, Batch *batch)
{
  for (int k = 0; k < batch->count; k++) {
    Job *job = &batch->jobs[k];
    const ShiftTask *task = job->task;
    if (job->group == solver->groups.index)
      PetscCall(
          DenseUninitialized(solver->worker.pencil.rows, task->right.cols + task->left.cols, &job->block));
    batch->parcels[2 * (size_t)k] = (Parcel){job->group, task->right, RightPart(job)};
    batch->parcels[2 * (size_t)k + 1] = (Parcel){job->group, task->left, LeftPart(job)};
  }
  return PETSC_SUCCESS;
}

/* The back ends know Im shift >= 0 and the plain transpose. The other cases are their conjugates. */
static void ConjugateWhereNeeded(const Job *job)
{
  if (cimag(job->shift) > 0) ConjugateColumns(cimag(job->task->shift) < 0 ? RightPart(job) : LeftPart(job));
}

static PetscErrorCode SolveBothSides(Worker *worker, Factor *factor, const Job *job)
{
  const Request right = {factor, {job->shift, PLAIN}, job->task->tolerance};
  const Request left = {factor, {job->shift, TRANSPOSED}, job->task->tolerance};

  ConjugateWhereNeeded(job);
  if (worker->pencil.symmetric) PetscCall(WorkerSolve(worker, right, job->block));
  else {
    PetscCall(WorkerSolve(worker, right, RightPart(job)));
    PetscCall(WorkerSolve(worker, left, LeftPart(job)));
  }
  ConjugateWhereNeeded(job);
  return PETSC_SUCCESS;
}

static PetscErrorCode RefuseSingular(MPI_Comm comm, double complex shift)
{
  const double re = creal(shift) + 0.0 /* never -0 */, im = cimag(shift);

  RequireInput(!ShiftIsInfinite(shift), comm,
               "E is singular. Eliminate the algebraic equations of the model first.");
  RequireInput(re < 0, comm,
               "s E - A is singular at s = %.6g%+gi. Either the model has a pole there and is unstable, or E "
               "is singular.",
               re, im);
  SETERRQ(comm, PETSC_ERR_MAT_LU_ZRPVT, "s E - A is singular at s = %.6g%+gi, which is a pole of the model.",
          re, im);
}

static PetscErrorCode RunJob(Worker *worker, const Job *job, Slot *slot, Batch *batch)
{
  if (!slot->factor) PetscCall(WorkerFactor(worker, job->shift, &slot->factor));
  if (batch->probing) {
    PetscCall(WorkerProbe(worker, slot->factor, job->shift));
    batch->singular = slot->factor->singular;
    return PETSC_SUCCESS;
  }
  PetscCall(SolveBothSides(worker, slot->factor, job));
  return slot->factor->singular ? RefuseSingular(worker->pencil.comm, job->shift) : PETSC_SUCCESS;
}

/* Every rank follows all jobs through the cache, and does those of its own group. */
static PetscErrorCode RunJobs(ShiftSolver solver, Batch *batch)
{
  for (const Job *job = batch->jobs; job < batch->jobs + batch->count; job++) {
    Slot *slot;
    PetscCall(CacheAcquire(&solver->cache, &solver->worker, job->group, job->shift, &slot));
    if (job->group == solver->groups.index) PetscCall(RunJob(&solver->worker, job, slot, batch));
  }
  return PETSC_SUCCESS;
}

/* One reduction tells all ranks what the groups did. After a failure their lists may differ, so none stays.
 */
static PetscErrorCode RunAndAgree(ShiftSolver solver, Batch *batch)
{
  const PetscInt before = solver->worker.backend->setups;
  Failure failure;

  CallCaught(&failure, RunJobs(solver, batch));
  PetscInt sums[] = {CommIsRoot(solver->groups.own) ? solver->worker.backend->setups - before : 0,
                     batch->singular, failure.code != 0};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 3, MPIU_INT, MPI_SUM, solver->comm));
  solver->cost.factorizations += sums[0];
  batch->singular = sums[1] > 0;
  if (sums[1] || sums[2]) PetscCall(CacheClear(&solver->cache, &solver->worker));
  return sums[2] ? FailureRaise(solver->comm, &failure) : PETSC_SUCCESS;
}

static PetscErrorCode RunBatch(ShiftSolver solver, int count, const ShiftTask tasks[], Batch *batch)
{
  PetscCall(ShiftSolverSetUp(solver));
  const double start = MPI_Wtime();

  PetscCall(PetscMalloc2(count, &batch->jobs, 2 * (size_t)count, &batch->parcels));
  PetscCall(Schedule(solver, tasks, &count, batch->jobs));
  batch->count = count;
  CallAgreed(solver->comm, PrepareParcels(solver, batch));
  PetscCall(GroupsExchange(&solver->groups, TO_GROUPS, 2 * count, batch->parcels));
  PetscCall(RunAndAgree(solver, batch));
  PetscCall(GroupsExchange(&solver->groups, FROM_GROUPS, 2 * count, batch->parcels));
  solver->cost.seconds += MPI_Wtime() - start;
  return PETSC_SUCCESS;
}

PetscErrorCode ShiftSolverSolve(ShiftSolver solver, int count, ShiftTask tasks[])
{
  Scoped(Batch) batch = {0};

  return count ? RunBatch(solver, count, tasks, &batch) : PETSC_SUCCESS;
}

PetscErrorCode ShiftSolverIsSingular(ShiftSolver solver, double complex shift, bool *singular)
{
  Scoped(Batch) batch = {.probing = true};

  *singular = false;
  if (ShiftIsInfinite(shift) && solver->G && !solver->G->E) return PETSC_SUCCESS;
  PetscCall(RunBatch(solver, 1, &(ShiftTask){.shift = shift}, &batch));
  *singular = batch.singular;
  return PETSC_SUCCESS;
}
