#include "subspace/controller.h"
#include "subspace/tuning.h"

Controller ControllerStart(int order, double tolerance, bool searching, Phase phase)
{
  Controller state = {.order = order, .tolerance = tolerance, .searching = searching, .phase = phase};

  state.change = state.least_change = state.least_residual = state.error_before = INFINITY;
  return state;
}

/* Whether more rounds would leave the surrogate as it is. */
static bool IsComplete(BasisFacts basis)
{
  return basis.whole || basis.saturated;
}

static bool Holds(Controller state, BasisFacts basis)
{
  const bool ready = basis.residual < RESIDUAL_RESOLVED && 2 * basis.stable_states >= 3 * state.order;
  return state.phase == PHASE_HOLD && !IsComplete(basis) && !ready;
}

/* A fixed point need only be as exact as its surrogate, of which the last change of the poles is a measure.
   The whole surrogate interpolates the model, so near the end it is better than its stable part. Earlier, a
   mirrored shift might land on one of its spurious poles. A restart leaves the surrogate half as many states
   again as the model, so that it can tell the model something. */
InnerPlan ControllerPlan(Controller state, BasisFacts basis)
{
  const bool near_end = state.change < SMALL_CHANGE, confirming = state.phase >= PHASE_CONFIRM;
  InnerPlan plan = {.resume = !Holds(state, basis) && basis.stable_states >= state.order,
                    .whole_first = basis.split && near_end,
                    .backtrack = state.inner_failures > 0,
                    .tolerances = {confirming ? state.tolerance : state.tolerance / 10, INNER_STEPS},
                    .measure = confirming && state.searching,
                    .restart_order = state.order};

  if (IsComplete(basis)) return plan;
  plan.restart_order = PetscMin(state.order, (2 * basis.stable_states + 2) / 3);
  if (confirming) return plan;
  plan.tolerances.change = fmax(plan.tolerances.change, 1e-3 * fmin(state.change, 10));
  return plan;
}

static Phase NextPhase(Controller state, Observation seen)
{
  const bool still = seen.converged && seen.first_change < 10 * state.tolerance;

  if (Holds(state, seen.basis)) return state.held_rounds + 1 < MOST_HELD_ROUNDS ? PHASE_HOLD : PHASE_ITERATE;
  if (!still) return PHASE_ITERATE;
  return state.phase >= PHASE_CONFIRM && seen.change < state.tolerance ? PHASE_CONVERGED : PHASE_CONFIRM;
}

static Controller CountStagnation(Controller state, Observation seen)
{
  const bool expanded = seen.basis.grown_by == ACTION_EXPAND;
  const bool steadier = seen.change < state.least_change / 2;
  const bool closer = expanded && seen.basis.residual < state.least_residual / 2;

  if (steadier) state.least_change = seen.change;
  if (closer) state.least_residual = seen.basis.residual;
  state.stagnant_rounds = steadier || closer ? 0 : state.stagnant_rounds + expanded;
  return state;
}

static Controller AfterIteration(Controller state, Observation seen)
{
  const Phase phase = NextPhase(state, seen);

  if (Holds(state, seen.basis)) state.held_rounds++;
  if (seen.resumed) state.inner_failures = seen.converged ? 0 : state.inner_failures + 1;
  const bool exact = (seen.rank_limited || state.inner_failures) && seen.error_before < EXACT_ERROR;
  state.exact_rounds = exact ? state.exact_rounds + 1 : 0;
  state.error_before = state.inner_failures ? seen.error_before : INFINITY;
  /* A search that has led to an artefact of the basis must be repeated. */
  if (state.searches && seen.basis.residual > ARTEFACT) state.searched_error = INFINITY;
  state.change = seen.change;
  state.phase = phase;
  return CountStagnation(state, seen);
}

/* A better optimum has other shifts, so what the rounds knew of the old ones is void. */
static Controller AfterSearch(Controller state, Observation seen)
{
  state.searches++;
  state.searched_whole = seen.basis.whole;
  state.searched_error = seen.error, state.searched_in_vain = !seen.improved;
  state.inner_failures = 0;
  if (!seen.improved) return state;
  state.phase = PHASE_ITERATE;
  state.stagnant_rounds = 0;
  state.least_change = state.least_residual = INFINITY;
  return state;
}

/* Whether rounding explains why the poles do not converge. */
static bool Jitters(Controller state)
{
  return state.change < SMALL_CHANGE && state.change * state.error_before < JITTER;
}

static bool SearchIsDue(Controller state, Observation seen)
{
  if (!state.searching || state.searches >= MOST_SEARCHES || state.searched_whole ||
      seen.order < state.order || state.exact_rounds || state.phase == PHASE_HOLD || Jitters(state))
    return false;
  const bool premature = !IsComplete(seen.basis) && !seen.basis.fillable && seen.basis.residual > ARTEFACT;
  const bool first =
      !state.searches && !premature && (state.change < SMALL_CHANGE || state.phase >= PHASE_CONFIRM);
  const bool stuck = state.inner_failures >= MOST_INNER_FAILURES &&
                     (IsComplete(seen.basis) || seen.basis.residual < RESIDUAL_RESOLVED ||
                      state.stagnant_rounds >= MOST_INNER_FAILURES);
  const bool outdated = state.phase == PHASE_CONVERGED &&
                        fabs(seen.error - state.searched_error) > ControllerDrift(state) * seen.error;
  return seen.basis.grown_by == ACTION_FILL || first || stuck || outdated;
}

static Status StatusOf(Controller state, Observation seen)
{
  const bool trusted = IsComplete(seen.basis) || state.least_residual < RESIDUAL_CONVERGED;
  const bool spent = IsComplete(seen.basis) || seen.basis.residual < RESIDUAL_NEGLIGIBLE;

  if (!seen.order) return STATUS_NO_PROGRESS;
  if (state.phase == PHASE_CONVERGED) return STATUS_FIXED_POINT;
  if (state.exact_rounds >= 2 || (seen.rank_limited && spent)) return STATUS_EXACT;
  if (trusted && state.inner_failures >= MOST_INNER_FAILURES && Jitters(state)) return STATUS_ROUNDING;
  if (trusted && state.stagnant_rounds >= 2 * MOST_INNER_FAILURES) return STATUS_STALLED;
  return state.stagnant_rounds >= MOST_STAGNANT_ROUNDS ? STATUS_NO_PROGRESS : STATUS_RUNNING;
}

Decision ControllerStep(Controller state, Observation seen)
{
  if (seen.realization) {
    state.change = 0;
    return (Decision){state, ACTION_STOP, STATUS_EXACT};
  }
  state = seen.event == SEEN_ITERATION ? AfterIteration(state, seen) : AfterSearch(state, seen);
  if (seen.event == SEEN_ITERATION && SearchIsDue(state, seen))
    return (Decision){state, seen.basis.fillable && !seen.basis.whole ? ACTION_FILL : ACTION_SEARCH,
                      STATUS_RUNNING};
  const Status status = StatusOf(state, seen);
  return (Decision){state, status ? ACTION_STOP : ACTION_EXPAND, status};
}

double ControllerDrift(Controller state)
{
  return state.searched_in_vain ? VAIN_SEARCH_DRIFT : SEARCH_DRIFT;
}

bool ControllerIsConfirmed(Controller state, double residual_before, double residual)
{
  return state.phase == PHASE_CONFIRM && state.change < state.tolerance && isfinite(residual_before) &&
         residual < CONFIRMING_GAIN * residual_before;
}
