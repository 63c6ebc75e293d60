/* Rank 0's part of a round: the iteration on the surrogate, and the decision how to go on. */
#include "dense/schur.h"
#include "reduce/rounds.h"

enum {
  IDLE_ROUNDS = 10, /* without progress, before the rounds are given up */
  EARLY_STEPS = 15, /* on the surrogate in one round, before it has taken shape */
  LATE_STEPS = 40
};

/* Rounding moves the poles by up to this, divided by the relative H2 error. */
static const double JITTER = 1e-12;

/* The relative distance within which two surrogates have the same unstable pole. */
static const double PERSISTENT = 1e-4;

/* The product of the residuals below which the surrogate cannot get better at the shifts. */
static const double CONVERGED = 1e-14;

/* A spurious unstable pole moves from one surrogate to the next, and a true one stays. */
static PetscErrorCode WatchUnstablePoles(Rounds *rounds, Verdict *verdict)
{
  Scoped(Dense) poles = {0};
  const Dense old = rounds->poles;
  double least = PERSISTENT;

  PetscCall(SchurEigenvalues(rounds->surrogate.whole.S.A, &poles));
  for (int i = 0; i < poles.rows; i++) {
    const double complex pole = CMPLX(AT(poles, i, 0), AT(poles, i, 1));
    for (int k = 0; creal(pole) >= 0 && cimag(pole) >= 0 && k < old.rows; k++) {
      const double distance = cabs(CMPLX(AT(old, k, 0), AT(old, k, 1)) - pole) / cabs(pole);
      if (!(distance < least) || AT(old, k, 0) < 0) continue;
      least = distance;
      verdict->suspects_pole = true;
      verdict->pole = pole;
    }
  }
  return DenseMove(&poles, &rounds->poles);
}

/* Starts afresh from the surrogate's balanced truncation, at an order that leaves the surrogate room to be
   better than the model. */
static PetscErrorCode Restart(Rounds *rounds, bool *rank_limited)
{
  const int states = SurrogateStable(&rounds->surrogate)->S.A.rows, wanted = rounds->state.progress.order;
  const int order = RoundsAreComplete(rounds) ? wanted : PetscMin(wanted, (2 * states + 2) / 3);

  PetscCall(CandidateFree(&rounds->current));
  PetscCall(SurrogateTruncate(&rounds->surrogate, order, &rounds->current.it));
  *rank_limited = IterateOrder(&rounds->current.it) < order;
  return PETSC_SUCCESS;
}

/* The fixed point need only be as exact as the surrogate, which the last change of the poles tells. The whole
   surrogate interpolates the model, and so is the better near the end. Before that, a mirrored shift might
   land on one of its spurious poles. */
static PetscErrorCode Continue(Rounds *rounds, double tolerance)
{
  const Progress *progress = &rounds->state.progress;
  const SmallSystem *data = &rounds->state.data;
  Surrogate *surrogate = &rounds->surrogate;
  Effort effort = {tolerance / 10, LATE_STEPS, NULL};

  if (progress->calm) effort.tolerance = tolerance;
  else if (!RoundsAreComplete(rounds))
    effort = (Effort){fmax(tolerance / 10, 1e-3 * fmin(progress->change, 10)),
                      progress->change < SHAPED ? LATE_STEPS : EARLY_STEPS, NULL};
  if (surrogate->split && progress->change < SHAPED) {
    PetscCall(Settle(&surrogate->whole, data, effort, &rounds->current));
    if (rounds->current.settled) return PETSC_SUCCESS;
  }
  if (progress->restless) return Descend(surrogate, data, effort, &rounds->current);
  return Settle(SurrogateStable(surrogate), data, effort, &rounds->current);
}

/* A model of lower order, or one whose poles rounding keeps from resting, is final once it has matched the
   larger surrogates of two rounds. */
static PetscErrorCode CountExact(Rounds *rounds, bool rank_limited)
{
  Progress *progress = &rounds->state.progress;
  double error = INFINITY;

  if (rank_limited || progress->restless)
    PetscCall(SurrogateError(&rounds->surrogate, &rounds->state.data, &error));
  rounds->restless_error = progress->restless ? error : INFINITY;
  progress->exact = error < EXACT ? progress->exact + 1 : 0;
  if (rank_limited && (RoundsAreComplete(rounds) || rounds->residual < CONVERGED * CONVERGED))
    progress->exact = CALM_ROUNDS;
  return PETSC_SUCCESS;
}

/* A round is calm if the last model is nearly a fixed point of the new surrogate too. The last of them must
   be so within the tolerance, on a basis that has just grown at its shifts. */
static void CountCalm(Rounds *rounds, double tolerance)
{
  Progress *progress = &rounds->state.progress;
  const bool calm = rounds->current.settled && rounds->current.first_change < 10 * tolerance;
  const bool final =
      progress->change < tolerance && (rounds->growth == GROW_AT_SHIFTS || RoundsAreComplete(rounds));

  progress->calm = calm ? PetscMin(progress->calm + 1, final ? CALM_ROUNDS : CALM_ROUNDS - 1) : 0;
}

static void CountIdle(Rounds *rounds)
{
  Progress *progress = &rounds->state.progress;
  const bool steadier = progress->change < progress->least_change / 2;
  const bool closer = rounds->growth == GROW_AT_SHIFTS && rounds->residual < progress->least_residual / 2;
  const bool young = rounds->space.U.cols < PetscMin(8 * progress->order, rounds->space.limit / 3) &&
                     !RoundsAreComplete(rounds);

  if (steadier) progress->least_change = progress->change;
  if (closer) progress->least_residual = rounds->residual;
  progress->idle = steadier || closer || young ? 0 : progress->idle + (rounds->growth == GROW_AT_SHIFTS);
}

/* Where the surrogate is the model itself, and has no more states that count than were asked for, its
   balanced realization is exact, however badly its poles are conditioned. */
static PetscErrorCode TakeIfExact(Rounds *rounds, bool *exact)
{
  Progress *progress = &rounds->state.progress;

  *exact = false;
  if (!SubspaceIsWhole(&rounds->space)) return PETSC_SUCCESS;
  PetscCall(SurrogateTruncate(&rounds->surrogate, progress->order + 1, &rounds->current.it));
  *exact = IterateOrder(&rounds->current.it) <= progress->order && !rounds->surrogate.split;
  if (*exact) progress->exact = CALM_ROUNDS, progress->calm = 0, progress->change = 0;
  return PETSC_SUCCESS;
}

/* The user's start is held until the surrogate is right at its shifts. */
static PetscErrorCode Iteration(Rounds *rounds, double tolerance)
{
  Progress *progress = &rounds->state.progress;
  const int states = SurrogateStable(&rounds->surrogate)->S.A.rows;
  bool exact = false, rank_limited = false;

  PetscCall(TakeIfExact(rounds, &exact));
  if (exact) return PETSC_SUCCESS;
  if (RoundsAreComplete(rounds) || (rounds->residual < RESOLVED && 2 * states >= 3 * progress->order))
    progress->holding = 0;
  PetscCall(CandidateFree(&rounds->current));
  if (!progress->holding && rounds->state.data.A.rows == progress->order && states >= progress->order) {
    PetscCall(Continue(rounds, tolerance));
    progress->restless = rounds->current.settled ? 0 : progress->restless + 1;
  }
  if (!IterateIsStable(&rounds->current.it)) PetscCall(Restart(rounds, &rank_limited));
  PetscCall(CountExact(rounds, rank_limited));
  PetscCall(ModalPoleChange(&rounds->state.data, &rounds->current.it.modal, &progress->change));
  CountCalm(rounds, tolerance);
  CountIdle(rounds);
  if (progress->holding) progress->holding--;
  return PETSC_SUCCESS;
}

bool RoundsJitter(const Rounds *rounds)
{
  const double change = rounds->state.progress.change;
  return change < SHAPED && change * rounds->restless_error < JITTER;
}

/* A few more steps cost nothing in the full model, and bring the optimality conditions closer. */
static PetscErrorCode Polish(Rounds *rounds, double tolerance)
{
  Scoped(Candidate) closer = {0};

  PetscCall(Settle(&rounds->surrogate.whole, &rounds->current.it.modal,
                   (Effort){tolerance / 100, EARLY_STEPS / 2, NULL}, &closer));
  return closer.settled ? CandidateMove(&closer, &rounds->current) : PETSC_SUCCESS;
}

static void Decide(const Rounds *rounds, Verdict *verdict)
{
  const Progress *progress = &rounds->state.progress;
  const bool trusted = RoundsAreComplete(rounds) || progress->least_residual < CONVERGED;

  if (!IterateOrder(&rounds->current.it)) verdict->hopeless = true;
  else if (verdict->growth != GROW_AT_SHIFTS) return;
  else if (progress->calm >= CALM_ROUNDS) verdict->reason = LQO_CONVERGED_FIXED_POINT;
  else if (progress->exact >= CALM_ROUNDS) verdict->reason = LQO_CONVERGED_EXACT;
  else if (trusted && progress->restless >= RESTLESS_ROUNDS && RoundsJitter(rounds))
    verdict->reason = LQO_DIVERGED_ROUNDING;
  else if (trusted && progress->idle >= 2 * RESTLESS_ROUNDS) verdict->reason = LQO_DIVERGED_STALLED;
  else verdict->hopeless = progress->idle >= IDLE_ROUNDS;
}

PetscErrorCode RoundsAdvance(Rounds *rounds, Goal goal, Verdict *verdict)
{
  LogScope(EVENT_SURROGATE);
  Progress *progress = &rounds->state.progress;

  if (rounds->fresh) {
    PetscCall(SurrogateCreate(&rounds->space.projected, &rounds->surrogate));
    PetscCall(WatchUnstablePoles(rounds, verdict));
  }
  PetscCall(Iteration(rounds, goal.tolerance));
  if (goal.searching) PetscCall(RoundsSearchIfDue(rounds, goal.tolerance, &verdict->growth));
  Decide(rounds, verdict);
  if (verdict->reason == LQO_CONVERGED_FIXED_POINT) PetscCall(Polish(rounds, goal.tolerance));
  return progress->holding ? PETSC_SUCCESS : SmallClone(&rounds->current.it.modal, &rounds->state.data);
}
