/* The work of a round on the surrogate. */
#include "subspace/rounds.h"
#include "core/package.h"
#include "irka/search.h"
#include "irka/tuning.h"
#include "subspace/tuning.h"

#define Share(rounds, value) \
  PetscCallMPI(MPI_Bcast(value, sizeof *(value), MPI_BYTE, 0, (rounds)->space.G->comm))

/* Runs `call` on rank 0, and gives all ranks the `value` that it has set. */
#define CallOnSurrogate(rounds, call, value)   \
  do {                                         \
    LogScope(EVENT_SURROGATE);                 \
    CallOnRoot((rounds)->space.G->comm, call); \
    Share(rounds, value);                      \
  } while (0)

static PetscErrorCode UpdateSurrogate(Rounds *rounds, double complex *suspect)
{
  PetscCall(SubspaceSurrogate(&rounds->space, rounds->norm, &rounds->surrogate));
  rounds->basis.stable_states = SurrogateStable(&rounds->surrogate)->S.A.rows;
  rounds->basis.split = rounds->surrogate.split;
  return SurrogateSuspect(&rounds->surrogate, &rounds->poles, suspect);
}

PetscErrorCode RoundsUpdateSurrogate(Rounds *rounds, double complex *suspect)
{
  *suspect = NAN;
  if (!rounds->outdated) return PETSC_SUCCESS;
  rounds->outdated = false;
  rounds->basis.whole = SubspaceIsWhole(&rounds->space);
  /* The identity, unlike any other whole basis, does not mix the rounding of fast states into slow ones. */
  if (rounds->basis.whole && rounds->basis.grown_by != ACTION_FILL)
    PetscCall(TallBasisFill(&rounds->space.basis));
  PetscCall(SubspaceUpdate(&rounds->space));
  CallOnSurrogate(rounds, UpdateSurrogate(rounds, suspect), suspect);
  Share(rounds, &rounds->basis);
  if (!isnan(creal(*suspect)) && rounds->suspicions++ >= MOST_INQUIRIES) *suspect = NAN;
  return PETSC_SUCCESS;
}

PetscErrorCode RoundsLastSuspect(const Rounds *rounds, double complex *suspect)
{
  double steepest = PETSC_SQRT_MACHINE_EPSILON;

  *suspect = NAN;
  for (int i = 0; i < rounds->poles.rows && !rounds->space.G->index; i++) {
    const double complex pole = CMPLX(AT(rounds->poles, i, 0), fabs(AT(rounds->poles, i, 1)));
    if (creal(pole) > steepest * cabs(pole)) steepest = creal(pole) / cabs(pole), *suspect = pole;
  }
  Share(rounds, suspect);
  return PETSC_SUCCESS;
}

static PetscErrorCode Resume(Rounds *rounds, InnerPlan plan)
{
  Surrogate *surrogate = &rounds->surrogate;
  Candidate *current = &rounds->current;

  if (plan.whole_first)
    PetscCall(IrkaIterate(rounds->norm, &surrogate->whole, &rounds->data, plan.tolerances, current));
  if (current->converged) return PETSC_SUCCESS;
  if (plan.backtrack) return IrkaBacktrack(surrogate, &rounds->data, plan.tolerances, current);
  return IrkaIterate(rounds->norm, SurrogateStable(surrogate), &rounds->data, plan.tolerances, current);
}

/* Where the surrogate is the model itself, and has no more states that count than were asked for, its
   balanced realization is exact, however badly its poles are conditioned. */
static PetscErrorCode IterateOnSurrogate(Rounds *rounds, Observation *seen)
{
  const InnerPlan plan = ControllerPlan(rounds->controller, rounds->basis);
  const int order = rounds->controller.order;
  Candidate *current = &rounds->current;

  if (rounds->basis.whole && !rounds->basis.split) {
    PetscCall(SurrogateTruncate(&rounds->surrogate, order + 1, &current->it));
    seen->realization = IterateOrder(&current->it) <= order && IterateOrder(&current->it) > 0;
    if (seen->realization) return PETSC_SUCCESS;
  }
  PetscCall(CandidateFree(current));
  seen->resumed = plan.resume && rounds->data.A.rows == order;
  if (seen->resumed) PetscCall(Resume(rounds, plan));
  seen->converged = current->converged, seen->first_change = current->first_change;
  if (!IterateIsStable(&current->it)) {
    PetscCall(SurrogateTruncate(&rounds->surrogate, plan.restart_order, &current->it));
    seen->rank_limited = IterateOrder(&current->it) < plan.restart_order;
  }
  if (!seen->converged) PetscCall(SurrogateError(&rounds->surrogate, &rounds->data, &seen->error_before));
  else if (plan.measure) PetscCall(CandidateMeasure(&rounds->surrogate, current));
  return ModalPoleChange(&rounds->data, &current->it.modal, &seen->change);
}

/* A few more steps cost nothing in the full model, and bring the optimality conditions closer. */
static PetscErrorCode Polish(Rounds *rounds)
{
  const Tolerances tolerances = {rounds->controller.tolerance / 100, POLISHING_STEPS};
  Scoped(Candidate) closer = {0};

  PetscCall(
      IrkaIterate(rounds->norm, &rounds->surrogate.whole, &rounds->current.it.modal, tolerances, &closer));
  return closer.converged ? CandidateMove(&closer, &rounds->current) : PETSC_SUCCESS;
}

/* Completes rank 0's observation, and lets the controller take its step. */
static PetscErrorCode Decide(Rounds *rounds, Observation seen, Decision *next)
{
  const MPI_Comm comm = rounds->space.G->comm;

  seen.basis = rounds->basis, seen.error = rounds->current.error;
  seen.order = IterateOrder(&rounds->current.it);
  Share(rounds, &seen);
  *next = ControllerStep(rounds->controller, seen);
  rounds->controller = next->state;
  if (next->status == STATUS_FIXED_POINT) CallOnRoot(comm, Polish(rounds));
  if (rounds->controller.phase == PHASE_HOLD) return PETSC_SUCCESS;
  CallOnRoot(comm, SmallClone(&rounds->current.it.modal, &rounds->data));
  return SmallBroadcast(comm, &rounds->data);
}

PetscErrorCode RoundsIterate(Rounds *rounds, Decision *next)
{
  LogScope(EVENT_SURROGATE);
  Observation seen = {.event = SEEN_ITERATION, .error_before = INFINITY};

  CallOnRoot(rounds->space.G->comm, IterateOnSurrogate(rounds, &seen));
  return Decide(rounds, seen, next);
}

/* The error is infinite if the surrogate has no truncation of the order. */
static PetscErrorCode MeasuredTruncation(Rounds *rounds, int order, Candidate *truncation)
{
  PetscCall(CandidateFree(truncation));
  PetscCall(SurrogateTruncate(&rounds->surrogate, order, &truncation->it));
  return CandidateMeasure(&rounds->surrogate, truncation);
}

static PetscErrorCode NoteTruncation(Rounds *rounds)
{
  Scoped(Candidate) truncation = {0};

  PetscCall(MeasuredTruncation(rounds, rounds->controller.order, &truncation));
  rounds->truncation_error = isfinite(truncation.error) ? truncation.error : 0;
  return PETSC_SUCCESS;
}

PetscErrorCode RoundsSearch(Rounds *rounds, Decision *next)
{
  LogScope(EVENT_SURROGATE);
  const SearchPlan plan = {rounds->controller.order, rounds->controller.tolerance / 10, rounds->basis.whole};
  Observation seen = {.event = SEEN_SEARCH};

  PetscCall(SearchTogether(rounds->space.G->comm, rounds->norm, &rounds->surrogate, plan, &rounds->current,
                           &seen.improved));
  CallOnRoot(rounds->space.G->comm, NoteTruncation(rounds));
  return Decide(rounds, seen, next);
}

/* At a fixed point, the last search would have been repeated if the errors had changed much since. */
static PetscErrorCode BetterTruncation(Rounds *rounds, Status status, Candidate *truncation, bool *found)
{
  const Controller state = rounds->controller;

  if (status == STATUS_FIXED_POINT && state.searches && state.searches < MOST_SEARCHES &&
      rounds->truncation_error > (1 + FAR_WORSE * ControllerDrift(state)) * state.searched_error)
    return PETSC_SUCCESS;
  PetscCall(MeasuredTruncation(rounds, state.order, truncation));
  PetscCall(CandidateMeasure(&rounds->surrogate, &rounds->current));
  *found = IterateOrder(&truncation->it) == state.order &&
           truncation->error < rounds->current.error * (1 - 1e-4) - EXACT_ERROR;
  return PETSC_SUCCESS;
}

/* The surrogate tells the error of a model only if it is right at that model's shifts. */
PetscErrorCode RoundsPreferTruncation(Rounds *rounds, Status *status)
{
  Scoped(Candidate) truncation = {0};
  Scoped(Residuals) residuals = {0};
  Scoped(Dense) scores = {0};
  double worst = 0;
  bool found = false;

  if (!StatusHasModel(*status) || *status == STATUS_EXACT) return PETSC_SUCCESS;
  CallOnSurrogate(rounds, BetterTruncation(rounds, *status, &truncation, &found), &found);
  if (!found) return PETSC_SUCCESS;
  if (*status == STATUS_FIXED_POINT) {
    PetscCall(ResidualsCompute(&rounds->space, &rounds->surrogate, &truncation.it.modal, true, &residuals));
    PetscCall(ResidualsScore(rounds->space.G->comm, &residuals, &scores, &worst));
    if (worst > ARTEFACT) return PETSC_SUCCESS;
    *status = STATUS_TRUNCATION;
  }
  return CandidateMove(&truncation, &rounds->current);
}

PetscErrorCode RoundsProject(const Rounds *rounds, Status *status, Iterate *it)
{
  const Dynamics *G = rounds->space.G;
  double gap = 0;

  if (!StatusHasModel(*status)) return PETSC_SUCCESS;
  PetscCall(DenseQR(rounds->current.it.V, &it->V, NULL));
  PetscCall(DenseQR(rounds->current.it.W, &it->W, NULL));
  PetscCall(SubspaceLift(&rounds->space, PLAIN, &it->V));
  PetscCall(SubspaceLift(&rounds->space, TRANSPOSED, &it->W));
  PetscCall(DynamicsProject(G, it->V, it->W, &it->model));
  PetscCall(ModalFormOnRoot(G->comm, &it->model, &it->modal));
  if (*status == STATUS_FIXED_POINT) PetscCall(ModalPoleChange(&rounds->data, &it->modal, &gap));
  if (gap > fmax(10 * rounds->controller.tolerance, 1e-6) ||
      (StatusIsSuccess(*status) && !IterateIsStable(it)))
    *status = STATUS_NO_PROGRESS;
  return PETSC_SUCCESS;
}

static PetscErrorCode EstimateOnSurrogate(Rounds *rounds, int order, double target, bool thorough,
                                          double *error)
{
  Scoped(Candidate) best = {0}, other = {.error = INFINITY};
  bool improved = false;

  PetscCall(MeasuredTruncation(rounds, order, &best));
  /* Errors are relative to the kept poles too. */
  const double share = 1 / hypot(1, DenseNorm(rounds->space.G->kept_norms) / rounds->surrogate.size);
  if (share > 0) target /= share;
  if (best.error > target && IterateOrder(&best.it))
    PetscCall(
        IrkaBacktrack(&rounds->surrogate, &best.it.modal, (Tolerances){ROUGH_CHANGE, ROUGH_STEPS}, &other));
  if (thorough && other.error > target && other.error < 2 * target)
    PetscCall(Search(&rounds->surrogate, (SearchPlan){order, ROUGH_CHANGE / 10, false}, &other, &improved));
  if (other.error < best.error) PetscCall(CandidateMove(&other, &best));
  *error = share > 0 ? share * best.error : best.error;
  return best.error <= target ? SmallMove(&best.it.modal, &rounds->data) : PETSC_SUCCESS;
}

PetscErrorCode RoundsEstimate(Rounds *rounds, int order, double target, bool thorough, double *error)
{
  CallOnSurrogate(rounds, EstimateOnSurrogate(rounds, order, target, thorough, error), error);
  return SmallBroadcast(rounds->space.G->comm, &rounds->data);
}
