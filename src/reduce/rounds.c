#include "reduce/rounds.h"
#include "reduce/expansion.h"
#include "reduce/krylov.h"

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
  PetscCall(SmallFree(&rounds->survey));
  return DenseFree(&rounds->poles);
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

void RoundsAim(Rounds *rounds, int order)
{
  Progress *progress = &rounds->state.progress;

  rounds->beats_truncation = false;
  *progress = (Progress){.order = order,
                         .round = progress->round,
                         .failed_order = progress->failed_order,
                         .change = INFINITY,
                         .least_change = INFINITY,
                         .least_residual = INFINITY};
}

/* Rounds on a model whose outputs are zero would fit its rounding errors. Truncation refuses such a model. */
static PetscErrorCode Seed(Rounds *rounds, int order)
{
  Scoped(SmallSystem) truncation = {0};
  bool seen = false;

  PetscCall(KrylovSeed(&rounds->space, rounds->job->solver, order, &seen));
  return seen ? PETSC_SUCCESS : AnalyzerTruncate(rounds->job->red->analyzer, 1, &truncation);
}

static PetscErrorCode BeginAfresh(Rounds *rounds, int order)
{
  const Job *job = rounds->job;
  Iterate *previous = job->previous;
  const bool resumed = rounds->state.data.A.rows == order; /* from steps on the full model, with no basis */
  const bool named = job->settings->start != LQO_START_AUTO;

  RoundsAim(rounds, order);
  if (!resumed && (named || IterateOrder(previous))) PetscCall(StartData(job, &rounds->state.data));
  if (resumed || named) rounds->state.progress.holding = HOLDING_ROUNDS;
  if (IterateOrder(previous)) {
    ScalingDivide(job->scaling, PLAIN, previous->V);
    ScalingDivide(job->scaling, TRANSPOSED, previous->W);
    PetscCall(SubspaceExtend(&rounds->space, &previous->V));
    PetscCall(SubspaceExtend(&rounds->space, &previous->W));
    PetscCall(ResultAddNote(job->result, "Started from the last result."));
  }
  return Seed(rounds, order);
}

/* Keeps the present v_j and w_j, and the surrogate's leading balanced directions in the room that is left. */
static PetscErrorCode Essentials(Rounds *rounds, int room, Dense *X)
{
  Scoped(Iterate) present = {0};
  Scoped(Iterate) truncation = {0};

  PetscCall(SurrogateVectors(&rounds->surrogate, &rounds->state.data, rounds->space.U.cols, &present));
  PetscCall(SurrogateTruncate(&rounds->surrogate, PetscMax(0, room / 2 - present.V.cols), &truncation));
  const Dense parts[] = {present.V, present.W, truncation.V, truncation.W};
  for (int k = 0; k < 4; k++) {
    Scoped(Dense) Q = {0};
    PetscCall(DenseQR(parts[k], &Q, NULL));
    PetscCall(DenseAppend(X, Q));
  }
  return PETSC_SUCCESS;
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

static PetscErrorCode Grow(Rounds *rounds, Growth growth)
{
  Subspace *space = &rounds->space;
  Scoped(Residuals) residuals = {0};

  rounds->growth = growth;
  if (SubspaceIsWhole(space)) return PETSC_SUCCESS;
  rounds->fresh = true;
  if (growth == GROW_WHOLE) return SubspaceFill(space);
  PetscCall(ResidualsCompute(space, &rounds->surrogate,
                             growth == GROW_SURVEY ? &rounds->survey : &rounds->state.data, &residuals));
  PetscCall(MakeRoom(rounds));
  const int before = space->U.cols;
  PetscCall(Expand(space, rounds->job->solver, &residuals, rounds->state.progress.order, &rounds->residual));
  rounds->saturated = space->U.cols == before;
  return PETSC_SUCCESS;
}

/* The checkpoint was written before the basis grew for the next round. */
static PetscErrorCode Resume(Rounds *rounds, Dense *basis)
{
  PetscCall(SubspaceAppend(&rounds->space, *basis));
  PetscCall(DenseFree(basis));
  if (rounds->state.progress.calm >= CALM_ROUNDS) return PETSC_SUCCESS;
  CallOnRoot(rounds->job->comm, SurrogateCreate(&rounds->space.projected, &rounds->surrogate));
  return Grow(rounds, GROW_AT_SHIFTS);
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
  return basis.cols && rounds->state.data.A.rows ? Resume(rounds, &basis) : BeginAfresh(rounds, order);
}

static PetscErrorCode Round(Rounds *rounds, Goal goal, Verdict *verdict)
{
  const Job *job = rounds->job;
  Progress *progress = &rounds->state.progress;
  Scoped(SmallSystem) model = {0};
  bool stop = false;

  progress->round++;
  CallOnRoot(job->comm, RoundsAdvance(rounds, goal, verdict));
  rounds->fresh = false;
  PetscCallMPI(MPI_Bcast(verdict, sizeof *verdict, MPI_BYTE, 0, job->comm));
  PetscCallMPI(MPI_Bcast(progress, sizeof *progress, MPI_BYTE, 0, job->comm));
  PetscCall(SmallBroadcast(job->comm, &rounds->state.data));
  if (verdict->suspects_pole && rounds->inquiries++ < MOST_INQUIRIES)
    PetscCall(AnalyzerRefuseUnstableNear(job->red->analyzer, verdict->pole));
  if (verdict->hopeless) return PETSC_SUCCESS;
  PetscCall(CheckpointSave(job, &rounds->state, rounds->space.U));
  PetscCall(SmallClone(&rounds->current.it.model, &model));
  PetscCall(SmallBroadcast(job->comm, &model));
  const LQOStep step = {
      .step = progress->round, .basis = rounds->space.U.cols, .pole_change = progress->change};
  PetscCall(JobRecord(job, &model, step, &stop));
  if (!verdict->reason && stop) verdict->reason = LQO_DIVERGED_STOPPED;
  return PETSC_SUCCESS;
}

PetscErrorCode RoundsRun(Rounds *rounds, Goal goal, LQOConvergedReason *reason)
{
  const Job *job = rounds->job;
  Verdict verdict = {0};

  for (int count = 1; !verdict.reason && !verdict.hopeless; count++) {
    if (count > 1) PetscCall(Grow(rounds, verdict.growth));
    verdict = (Verdict){0};
    PetscCall(Round(rounds, goal, &verdict));
    if (!verdict.reason && !verdict.hopeless && count >= job->settings->max_it)
      verdict.reason = LQO_DIVERGED_ITS;
  }
  *reason = verdict.reason;
  if (!goal.searching || !*reason || *reason == LQO_CONVERGED_EXACT) return PETSC_SUCCESS;
  CallOnRoot(job->comm, RoundsPreferTruncation(rounds, reason));
  PetscCallMPI(MPI_Bcast(reason, sizeof *reason, MPI_BYTE, 0, job->comm));
  return PETSC_SUCCESS;
}

PetscErrorCode RoundsProject(const Rounds *rounds, Iterate *it)
{
  const MPI_Comm comm = rounds->job->comm;
  Scoped(Iterate) lifted = {0};

  PetscCall(DenseQR(rounds->current.it.V, &lifted.V, NULL));
  PetscCall(DenseQR(rounds->current.it.W, &lifted.W, NULL));
  PetscCall(SubspaceLift(&rounds->space, PLAIN, &lifted.V));
  PetscCall(SubspaceLift(&rounds->space, TRANSPOSED, &lifted.W));
  PetscCall(ModelProject(rounds->job->G, lifted.V, lifted.W, &lifted.model));
  PetscCall(IterateDiagonalize(comm, &lifted));
  return IterateMove(&lifted, it);
}

/* The projection of the full model must be the model that the surrogate gave. Where rounding has parted the
   two, the rounds prove nothing. */
static PetscErrorCode TryRounds(const Job *job, bool *usable)
{
  const Goal goal = {job->settings->tol, job->settings->start == LQO_START_AUTO};
  Result *result = job->result;
  Scoped(Rounds) rounds = {0};
  double gap = 0;

  PetscCall(RoundsBegin(job, job->order, &rounds, usable));
  if (*usable) PetscCall(RoundsRun(&rounds, goal, &result->reason));
  if (!result->reason) return PETSC_SUCCESS;
  PetscCall(RoundsProject(&rounds, &result->it));
  if (result->reason == LQO_CONVERGED_FIXED_POINT)
    PetscCall(ModalPoleChange(&rounds.state.data, &result->it.modal, &gap));
  if (gap > fmax(10 * goal.tolerance, 1e-6) || (result->reason > 0 && !IterateIsStable(&result->it)))
    result->reason = LQO_CONVERGED_ITERATING;
  return PETSC_SUCCESS;
}

PetscErrorCode IterateAccelerated(const Job *job)
{
  bool usable = false;

  PetscCall(TryRounds(job, &usable));
  if (job->result->reason) return PETSC_SUCCESS;
  PetscCall(ResultAddNote(
      job->result, "Steps on the full model were taken, since %s.",
      usable ? "the acceleration made no progress"
             : "-mor_memory or -mor_irka_max_basis leaves no room for the acceleration's basis"));
  return usable ? IterateFromTruncation(job) : IteratePublished(job);
}
