/* The acceleration's controller, from a table of runs. */
/* Ranks: 1 */
#include "subspace/controller.h"
#include "support/harness.h"

enum { ORDER = 10, LONGEST_RUN = 6 };
static const double TOLERANCE = 1e-4;

/* What is seen `times` in a row, and the decision after the last of them. Before that, the basis expands. */
typedef struct {
  int times;
  Observation seen;
  Phase phase;
  Action action;
  Status status;
} Row;

#define BASIS(...) .basis = {.stable_states = 4 * ORDER, __VA_ARGS__}
#define GROWN BASIS(.residual = 1e-6)
#define MOVED(by, ...)                                                                        \
  {                                                                                           \
    .order = ORDER, .resumed = true, .converged = true, .first_change = (by), .change = (by), \
    .error_before = INFINITY, __VA_ARGS__                                                     \
  }
#define FAILED(by, error, ...)                                                            \
  {                                                                                       \
    .order = ORDER, .resumed = true, .change = (by), .error_before = (error), __VA_ARGS__ \
  }
#define SEARCHED(better, ...)                                               \
  {                                                                         \
    .event = SEEN_SEARCH, .order = ORDER, .improved = (better), __VA_ARGS__ \
  }

static const struct {
  const char *name;
  bool searching;
  Phase start;
  Row rows[LONGEST_RUN];
} runs[] = {
    {"one still round is not enough",
     false,
     PHASE_ITERATE,
     {{1, MOVED(1e-9, GROWN), PHASE_CONFIRM, ACTION_EXPAND, STATUS_RUNNING},
      {1, MOVED(1e-2, GROWN), PHASE_ITERATE, ACTION_EXPAND, STATUS_RUNNING},
      {1, MOVED(5e-4, GROWN), PHASE_CONFIRM, ACTION_EXPAND, STATUS_RUNNING},
      {1, MOVED(2e-4, GROWN), PHASE_CONFIRM, ACTION_EXPAND, STATUS_RUNNING},
      {1, MOVED(9e-5, GROWN), PHASE_CONVERGED, ACTION_STOP, STATUS_FIXED_POINT}}},
    {"a start is held until the surrogate is right",
     false,
     PHASE_HOLD,
     {{2, MOVED(0, BASIS(.residual = 0.1)), PHASE_HOLD, ACTION_EXPAND, STATUS_RUNNING},
      {1, MOVED(0.3, GROWN), PHASE_ITERATE, ACTION_EXPAND, STATUS_RUNNING}}},
    {"a better optimum is confirmed anew",
     true,
     PHASE_ITERATE,
     {{1, MOVED(0.5, GROWN), PHASE_ITERATE, ACTION_EXPAND, STATUS_RUNNING},
      {1, MOVED(1e-5, GROWN), PHASE_CONFIRM, ACTION_SEARCH, STATUS_RUNNING},
      {1, SEARCHED(true, GROWN), PHASE_ITERATE, ACTION_EXPAND, STATUS_RUNNING},
      {2, MOVED(1e-5, GROWN), PHASE_CONVERGED, ACTION_STOP, STATUS_FIXED_POINT}}},
    {"a search that finds nothing costs no round",
     true,
     PHASE_ITERATE,
     {{1, MOVED(1e-5, GROWN), PHASE_CONFIRM, ACTION_SEARCH, STATUS_RUNNING},
      {1, SEARCHED(false, GROWN), PHASE_CONFIRM, ACTION_EXPAND, STATUS_RUNNING},
      {1, MOVED(1e-5, GROWN), PHASE_CONVERGED, ACTION_STOP, STATUS_FIXED_POINT}}},
    {"a search is repeated if its surrogate was wrong",
     true,
     PHASE_ITERATE,
     {{1, MOVED(1e-5, GROWN), PHASE_CONFIRM, ACTION_SEARCH, STATUS_RUNNING},
      {1, SEARCHED(false, GROWN, .error = 0.1), PHASE_CONFIRM, ACTION_EXPAND, STATUS_RUNNING},
      {1, MOVED(1e-5, GROWN, .error = 0.2), PHASE_CONVERGED, ACTION_SEARCH, STATUS_RUNNING}}},
    {"a search is repeated if it has led to an artefact of the basis",
     true,
     PHASE_ITERATE,
     {{1, MOVED(1e-5, GROWN, .error = 0.1), PHASE_CONFIRM, ACTION_SEARCH, STATUS_RUNNING},
      {1, SEARCHED(true, GROWN, .error = 0.1), PHASE_ITERATE, ACTION_EXPAND, STATUS_RUNNING},
      {1, MOVED(1e-5, BASIS(.residual = 2), .error = 0.1), PHASE_CONFIRM, ACTION_EXPAND, STATUS_RUNNING},
      {1, MOVED(1e-5, GROWN, .error = 0.1), PHASE_CONVERGED, ACTION_SEARCH, STATUS_RUNNING}}},
    {"the first search waits for a surrogate that is not an artefact",
     true,
     PHASE_ITERATE,
     {{1, MOVED(1e-2, BASIS(.residual = 2)), PHASE_ITERATE, ACTION_EXPAND, STATUS_RUNNING},
      {1, MOVED(1e-2, GROWN), PHASE_ITERATE, ACTION_SEARCH, STATUS_RUNNING}}},
    {"a small model is searched whole",
     true,
     PHASE_ITERATE,
     {{1, MOVED(1e-2, BASIS(.fillable = true)), PHASE_ITERATE, ACTION_FILL, STATUS_RUNNING},
      {1, MOVED(0.2, BASIS(.grown_by = ACTION_FILL, .whole = true)), PHASE_ITERATE, ACTION_SEARCH,
       STATUS_RUNNING}}},
    {"no fixed point calls for a search",
     true,
     PHASE_ITERATE,
     {{3, FAILED(0.5, 0.1, GROWN), PHASE_ITERATE, ACTION_SEARCH, STATUS_RUNNING}}},
    {"a surrogate that never improves is given up",
     false,
     PHASE_ITERATE,
     {{11, MOVED(0.5, BASIS(.residual = 0.1)), PHASE_ITERATE, ACTION_STOP, STATUS_NO_PROGRESS}}},
    {"no fixed point on an exact surrogate is a stall",
     false,
     PHASE_ITERATE,
     {{7, FAILED(0.5, 0.1, BASIS(.whole = true, .residual = 1)), PHASE_ITERATE, ACTION_STOP,
       STATUS_STALLED}}},
    {"a tiny error leaves the poles to rounding",
     true,
     PHASE_ITERATE,
     {{3, FAILED(1e-3, 1e-10, BASIS(.residual = 1e-15)), PHASE_ITERATE, ACTION_STOP, STATUS_ROUNDING}}},
    {"a model that matches two surrogates is exact",
     true,
     PHASE_ITERATE,
     {{2, FAILED(0.5, 1e-14, GROWN), PHASE_ITERATE, ACTION_STOP, STATUS_EXACT}}},
    {"a minimal realization ends at once",
     true,
     PHASE_ITERATE,
     {{1, {.realization = true}, PHASE_ITERATE, ACTION_STOP, STATUS_EXACT}}},
    {"no model is no progress",
     true,
     PHASE_ITERATE,
     {{1, {.change = INFINITY, .error_before = INFINITY}, PHASE_ITERATE, ACTION_STOP, STATUS_NO_PROGRESS}}},
};

static void Follow(const char *name, const Row rows[], Controller state)
{
  for (int k = 0; k < LONGEST_RUN && rows[k].times; k++) {
    Decision next = {state, ACTION_EXPAND, STATUS_RUNNING};

    for (int time = 0; time < rows[k].times; time++) {
      if (next.action != ACTION_EXPAND)
        fail_msg("%s, row %d: action %d comes too early", name, k, next.action);
      next = ControllerStep(next.state, rows[k].seen);
    }
    state = next.state;
    if (state.phase != rows[k].phase || next.action != rows[k].action || next.status != rows[k].status)
      fail_msg("%s, row %d: phase %d, action %d, status %d", name, k, state.phase, next.action, next.status);
  }
}

TEST(RunsFollowTheTable)
{
  for (size_t k = 0; k < sizeof runs / sizeof *runs; k++)
    Follow(runs[k].name, runs[k].rows, ControllerStart(ORDER, TOLERANCE, runs[k].searching, runs[k].start));
  return PETSC_SUCCESS;
}

TEST(ThePlanFollowsTheState)
{
  Controller state = ControllerStart(ORDER, TOLERANCE, true, PHASE_ITERATE);
  const BasisFacts small = {.stable_states = 6}, split = {.stable_states = 4 * ORDER, .split = true};

  assert_false(ControllerPlan(state, small).resume);
  assert_int_equal(ControllerPlan(state, small).restart_order, 4);
  assert_true(ControllerPlan(state, split).resume);
  assert_false(ControllerPlan(state, split).whole_first || ControllerPlan(state, split).backtrack);
  assert_true(ControllerPlan(state, split).tolerances.change > TOLERANCE);
  state.change = 1e-3, state.inner_failures = 1;
  assert_true(ControllerPlan(state, split).whole_first && ControllerPlan(state, split).backtrack);
  assert_true(ControllerPlan(state, split).tolerances.change < TOLERANCE);
  return PETSC_SUCCESS;
}

TEST(StillPolesAreConfirmedOnlyByFallingResiduals)
{
  Controller state = ControllerStart(ORDER, TOLERANCE, false, PHASE_CONFIRM);

  state.change = TOLERANCE / 2;
  assert_true(ControllerIsConfirmed(state, 1e-6, 1e-9));
  assert_false(ControllerIsConfirmed(state, 1e-6, 1e-7));
  assert_false(ControllerIsConfirmed(state, INFINITY, 1e-9));
  state.change = 2 * TOLERANCE;
  assert_false(ControllerIsConfirmed(state, 1e-6, 1e-9));
  return PETSC_SUCCESS;
}

TEST_MAIN(cmocka_unit_test(RunsFollowTheTable),
          cmocka_unit_test(StillPolesAreConfirmedOnlyByFallingResiduals),
          cmocka_unit_test(ThePlanFollowsTheState))
