#include "reduce/rounds.h"
#include "reduce/expansion.h"
#include "reduce/tune.h"

enum {
  HOLDING_ROUNDS = 12,
  MOST_INQUIRIES = 3,
  LARGEST_SURROGATE = 3000, /* unless the order needs more: its Schur form takes a minute */
  WORK_PER_ORDER = 6        /* the tall columns that a round needs beside the basis */
};

PetscErrorCode RoundsFree(Rounds *rounds)
{
  PetscCall(CheckpointFree(&rounds->state));
  PetscCall(SubspaceFree(&rounds->space));
  PetscCall(SurrogateFree(&rounds->surrogate));
  PetscCall(CandidateFree(&rounds->current));
  return DenseFree(&rounds->unstable);
}

static PetscErrorCode BasisLimit(const Job *job, int order, int *limit)
{
  const double n = (double)job->G->n;
  ShiftPlan plan;

  PetscCall(ShiftSolverGetPlan(job->solver, &plan));
  const double affordable = plan.basis_bytes / sizeof(double) / n - WORK_PER_ORDER * order;
  const double chosen = fmin(affordable, fmax(LARGEST_SURROGATE, 8.0 * order));
  *limit = (int)fmax(0, fmin(n, job->settings->max_basis > 0 ? (double)job->settings->max_basis : chosen));
  return PETSC_SUCCESS;
}

static PetscErrorCode BeginAfresh(Rounds *rounds, int order)
{
  const Job *job = rounds->job;
  Progress *progress = &rounds->state.progress;

  *progress = (Progress){.order = order, .change = INFINITY};
  if (job->settings->start != LQO_START_AUTO || IterateOrder(job->previous))
    PetscCall(StartData(job, &rounds->state.data));
  if (job->settings->start != LQO_START_AUTO) progress->holding = HOLDING_ROUNDS;
  if (IterateOrder(job->previous)) {
    ScalingDivide(job->scaling, PLAIN, job->previous->V);
 ScalingDivide(job->scaling, TRANSPOSED, job->previous->W);
 PetscCall(SubspaceExtend(&rounds->space, &job->previous->V));
    PetscCall(SubspaceExtend(&rounds->space, &job->previous->W));
    progress->holding = HOLDING_ROUNDS;
    ResultAddNote(job->result, "Started from the last result.");
  }
  return ExpansionSeed(&rounds->space, job->solver);
}

/* Keeps the present v_j and w_j, and the surrogate's leading balanced directions in the room that is left. */
static PetscErrorCode Essentials(Rounds *rounds, int room, Dense *X)
{
  Scoped(Iterate) truncation = {0};
  int rank = 0;

  PetscCall(DenseClone(rounds->current.it.V, X));
  PetscCall(DenseAppend(X, rounds->current.it.W));
  PetscCall(SurrogateRank(&rounds->surrogate, &rank));
  rank = PetscMin(rank, (room - X->cols) / 2);
  if (rank <= 0) return PETSC_SUCCESS;
  PetscCall(SurrogateTruncate(&rounds->surrogate, rank, &truncation));
  PetscCall(DenseAppend(X, truncation.V));
  return DenseAppend(X, truncation.W);
}

static PetscErrorCode MakeRoom(Rounds *rounds)
{
  Subspace *space = &rounds->space;
  const int width = ExpansionWidth(rounds->state.progress.order);
  Scoped(Dense) kept = {0};

  if (space->U.cols + width <= space->limit || space->limit == space->G->n) return PETSC_SUCCESS;
  CallOnRoot(space->G->comm, Essentials(rounds, PetscMin(2 * space->limit / 3, space->limit - width), &kept));
  return SubspaceCompress(space, kept);
}

static PetscErrorCode Grow(Rounds *rounds)
{
  Subspace *space = &rounds->space;
  Scoped(Residuals) residuals = {0};

  if (SubspaceIsWhole(space)) return PETSC_SUCCESS;
  PetscCall(ResidualsCompute(space, &rounds->surrogate, &rounds->state.data, &residuals));
  PetscCall(MakeRoom(rounds));
  const int before = space->U.cols;
  PetscCall(Expand(space, rounds->job->solver, &residuals, rounds->state.progress.order, &rounds->residual));
  TRACE("  residual %.1e factorizations %d\n", rounds->residual,
        (int)ShiftSolverGetCost(rounds->job->solver).factorizations);
  rounds->saturated = space->U.cols == before;
  rounds->fresh = true;
  return PETSC_SUCCESS;
}

PetscErrorCode RoundsBegin(const Job *job, int order, Rounds *rounds, bool *usable)
{
  Scoped(Dense) basis = {0};
  int limit = 0;

  *rounds = (Rounds){.job = job, .fresh = true, .residual = INFINITY};
  PetscCall(BasisLimit(job, order, &limit));
  *usable = limit == job->G->n || limit >= 2 * order + ExpansionWidth(order);
  if (!*usable) return PETSC_SUCCESS;
  PetscCall(CheckpointLoad(job, &rounds->state, &basis));
  PetscCall(SubspaceCreate(job->G, job->scaling, PetscMax(16 * order, 256), limit, &rounds->space));
  if (!basis.cols || !rounds->state.data.A.rows) return BeginAfresh(rounds, order);
  PetscCall(SubspaceAppend(&rounds->space, basis));
  PetscCall(DenseFree(&basis));
  /* The checkpoint was written before the basis grew for the next round. */
  CallOnRoot(job->comm, SurrogateCreate(&rounds->space.projected, &rounds->surrogate));
  if (rounds->state.progress.calm >= 2) return PETSC_SUCCESS;
  return Grow(rounds);
}

static PetscErrorCode Round(Rounds *rounds, double tolerance, bool searching, Verdict *verdict)
{
  const Job *job = rounds->job;
  Progress *progress = &rounds->state.progress;
  Scoped(SmallSystem) model = {0};
  bool stop = false;

  progress->round++;
  CallOnRoot(job->comm, RoundsAdvance(rounds, tolerance, searching, verdict));
  rounds->fresh = false;
  PetscCallMPI(MPI_Bcast(verdict, sizeof *verdict, MPI_BYTE, 0, job->comm));
  PetscCallMPI(MPI_Bcast(progress, sizeof *progress, MPI_BYTE, 0, job->comm));
  PetscCall(SmallBroadcast(job->comm, &rounds->state.data));
  if (verdict->suspects_pole && rounds->inquiries++ < MOST_INQUIRIES)
    PetscCall(AnalyzerRefuseUnstableNear(job->red->analyzer, verdict->pole));
  PetscCall(CheckpointSave(job, &rounds->state, rounds->space.U));
  PetscCall(SmallClone(&rounds->current.it.model, &model));
  PetscCall(SmallBroadcast(job->comm, &model));
  const LQOStep step = {
      .step = progress->round, .basis = rounds->space.U.cols, .pole_change = progress->change};
  PetscCall(JobRecord(job, &model, step, &stop));
  if (!verdict->reason && stop && model.A.rows) verdict->reason = LQO_DIVERGED_STOPPED;
  return PETSC_SUCCESS;
}

PetscErrorCode RoundsRun(Rounds *rounds, double tolerance, bool searching, LQOConvergedReason *reason)
{
  Subspace *space = &rounds->space;

  for (int count = 1;; count++) {
    Verdict verdict = {0};
    PetscCall(Round(rounds, tolerance, searching, &verdict));
    const bool empty = !rounds->job->result->steps[rounds->job->result->count - 1].order;
    *reason =
        verdict.reason || empty || count < rounds->job->settings->max_it ? verdict.reason : LQO_DIVERGED_ITS;
    if (*reason || (empty && (rounds->saturated || SubspaceIsWhole(space) || !rounds->state.data.A.rows)))
      return PETSC_SUCCESS;
    if (!verdict.wants_whole) PetscCall(Grow(rounds));
    else PetscCall(SubspaceFill(space));
    rounds->fresh = rounds->fresh || verdict.wants_whole;
  }
}

PetscErrorCode RoundsProject(const Rounds *rounds, Iterate *it)
{
  const Host full = HostOfModel(rounds->job->G, NULL);
  Scoped(Iterate) lifted = {0};
  bool diagonalized = false;

  if (CommIsRoot(full.comm)) {
    PetscCall(DenseQR(rounds->current.it.V, &lifted.V, NULL));
    PetscCall(DenseQR(rounds->current.it.W, &lifted.W, NULL));
  }
  PetscCall(SubspaceLift(&rounds->space, PLAIN, &lifted.V));
  PetscCall(SubspaceLift(&rounds->space, TRANSPOSED, &lifted.W));
  PetscCall(ModelProject(rounds->job->G, lifted.V, lifted.W, &lifted.model));
  CallOnRoot(full.comm, ModalForm(&lifted.model, &lifted.modal, NULL, NULL, &diagonalized));
  PetscCall(SmallBroadcast(full.comm, &lifted.modal));
  return IterateMove(&lifted, it);
}

static PetscErrorCode TryRounds(const Job *job)
{
  Scoped(Rounds) rounds = {0};
  bool usable = false;

  PetscCall(RoundsBegin(job, job->order, &rounds, &usable));
  if (usable)
    PetscCall(
        RoundsRun(&rounds, job->settings->tol, job->settings->start == LQO_START_AUTO, &job->result->reason));
  if (job->result->reason) return RoundsProject(&rounds, &job->result->it);
  ResultAddNote(job->result, "The published iteration was used, since %s.",
                usable ? "the model's projection has no stable part"
                       : "-mor_memory or -mor_irka_max_basis leaves no room for the acceleration's basis");
  return PETSC_SUCCESS;
}

PetscErrorCode IterateAccelerated(const Job *job)
{
  PetscCall(TryRounds(job));
  return job->result->reason ? PETSC_SUCCESS : IteratePublished(job);
}
