/* The tuning constants of the iteration on the surrogate and of the search. */
#ifndef LQO_IRKA_TUNING_H
#define LQO_IRKA_TUNING_H

enum {
  LBFGS_MEMORY = 12,
  SUCCESSES_TO_LENGTHEN = 4,
  SEARCH_SPARE_STATES = 20,
  ROUGH_STEPS = 30,
  FINE_STEPS = 100,
  MOST_EXCHANGED = 4,
  REPEATS = 4,
  RUGGED_REPEATS = 20,
  FRUITLESS_TRIALS = 60
};
static const double LBFGS_RADIUS = 0.2, LBFGS_LONGEST = 0.5, LBFGS_DAMPING = 0.3, LBFGS_SETBACK = 10;
static const double ERROR_SLACK = 1e-7, ERROR_FLOOR = 1e-14, REACHED_ERROR = 1.05, REACHED_DISTANCE = 0.1,
                    SHORTEST_STEP = 1.0 / 256;
static const double SAME_OPTIMUM = 1e-3, ROUGH_CHANGE = 1e-2, PROMISING = 1.01, SEARCH_BUDGET = 1.5e10,
                    THOROUGH = 3, USUAL_ORDER = 30, SLOW_DECAY = 0.65, DOMINANCE_BIAS = 0.25;
static const double SUSPECT = 1e-10, CLIFF = 1e-5;

#endif
