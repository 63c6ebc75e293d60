/* The tuning constants of the iteration on the surrogate and of the search. "Without it" gives what was
   measured with the rule switched off, over the built-in models and published benchmarks. A value with no
   such remark is a round number. */
#ifndef LQO_IRKA_TUNING_H
#define LQO_IRKA_TUNING_H

/* L-BFGS. Without it, the rail takes 10 rounds for 7. The memory is in the range that Nocedal and Wright
   advise. It starts once the poles move by less than the radius, and moves them by at most LBFGS_LONGEST
   more: without those limits, springs takes a third more factorizations. Without Powell's damping (his value
   is 0.2), an acoustic model takes 19 rounds for 16. */
enum { LBFGS_MEMORY = 12 };
static const double LBFGS_RADIUS = 0.2, LBFGS_LONGEST = 0.5, LBFGS_DAMPING = 0.3;

/* Backtracking takes a rise of the error by the slack and the floor for rounding, and gives up after eight
   halvings. */
static const double ERROR_SLACK = 1e-7, ERROR_FLOOR = 1e-14, SHORTEST_STEP = 1.0 / 256;

/* A trial of the search first takes rough steps. It is a repeat if it then lies this near to the best
   optimum, in its error and its poles, and else is finished only if its error is PROMISING. Errors that
   differ by less than SAME_OPTIMUM agree to the three digits that matter to a user. */
enum { ROUGH_STEPS = 30, FINE_STEPS = 100 };
static const double ROUGH_CHANGE = 1e-2, REPEAT_ERROR = 1.05, REPEAT_DISTANCE = 0.1, PROMISING = 1.01,
                    SAME_OPTIMUM = 1e-3;

/* One that is promising but no better yet is given up if it is still none at this change. Without that, the
   search on the rail takes half as long again. */
static const double SETTLED_CHANGE = 2e-3;

/* Without exchanges, the error of the ISS model is 70% larger. Without the bias towards keeping dominant
   poles, that of springs is 11% larger. */
enum { MOST_EXCHANGED = 4 };
static const double DOMINANCE_BIAS = 0.25;

/* The power of a pole's worth in its chance, and the failures after which that has halved. Without this bias,
   three times the trials leave errors of up to 12% more at orders from 60 on. Of an oscillating model,
   WHOLE_PAIRS of the exchanges take no odd number of poles: without that, a plate ends 5% worse. */
static const double FIRST_BIAS = 2, BIAS_HALF_LIFE = 4, WHOLE_PAIRS = 0.8;

/* The trials that must end at the best optimum, where optima are few and many, and the most that may find no
   better one. With MANY_REPEATS everywhere, advdiff takes 70% longer. An error above SLOW_DECAY^order counts
   as a sign of many optima: without it, a diffusion model with several outputs ends 6% worse. Twice
   the fruitless trials improve one of forty cases, by 0.5%. */
enum { REPEATS = 4, MANY_REPEATS = 20, FRUITLESS_TRIALS = 30 };
static const double SLOW_DECAY = 0.65;

/* The operations of one search, which are about a second of a core. Above the order, they grow with it. */
static const double SEARCH_BUDGET = 1.5e10, USUAL_ORDER = 30;

/* So many ranks take trials at once. More would mostly try what a better model has made void. */
enum { SEARCHING_RANKS = 16 };

/* Trials run on a truncation of the surrogate, with three times the order and these states more. Without it,
   the beam and the rail take twice as long. */
enum { SEARCH_SPARE_STATES = 20 };
/* It ends earlier at a Hankel value of this share of the first one that a model leaves out, which is a tenth
 * of SAME_OPTIMUM. */
static const double UNSEEN_HANKEL = 1e-4;

/* A Hankel value below SMALL_HANKEL of the first is rounding if it follows a drop by HANKEL_GAP. */
static const double SMALL_HANKEL = 1e-10, HANKEL_GAP = 1e-5;

/* An unstable pole that moves by less than this from one surrogate to the next is looked for in the model. */
static const double PERSISTENT_POLE = 1e-4;

#endif
