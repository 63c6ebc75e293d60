/* The tuning constants of the acceleration. "Without it" gives what was measured with the rule switched off,
   over the built-in models and published benchmarks. A value with no such remark is a round number. */
#ifndef LQO_SUBSPACE_TUNING_H
#define LQO_SUBSPACE_TUNING_H

/* An expansion adds as many columns as the order, but no fewer than LEAST_WIDTH, nor than BASIS_GROWTH of the
   basis, whose Schur form would else dominate. They come in runs of KRYLOV_STEPS at one shift: with
   three, the basis of convdiff2d is a sixth larger. It may factor one new shift for every
   ORDER_PER_SHIFT of the order. The first basis takes SEED_STEPS: with two, it takes two rounds more. */
enum { LEAST_WIDTH = 16, KRYLOV_STEPS = 2, SEED_STEPS = 3, ORDER_PER_SHIFT = 10 };
static const double BASIS_GROWTH = 0.15;

/* A mode whose residuals have a product below MINOR_SCORE of the largest gets no column, and the others then
   get up to MOST_KRYLOV_STEPS. With 1e-6 there are 3% more columns, and with 0.1 a seventh more rounds. */
enum { MOST_KRYLOV_STEPS = 3 };
static const double MINOR_SCORE = 1e-3;

/* With one input, no left vectors are added while the geometric mean of their residuals is above this, and
   above that of the right ones. With them, springs takes 730 columns for 490. */
static const double STUBBORN_RESIDUAL = 0.1;

/* The ShiftContraction up to which a kept shift stands in for the one wanted: as a rule, where factorizations
   are cheap, and in an iterative solver. With 0.45 for the first, diffusion models take half as many
   factorizations again for the same basis; with 0.8, the rail's basis is a sixth larger. With 0.01 for the
   second, advdiff takes 58 factorizations for 21, and the same basis. */
static const double NEAR_SHIFT = 0.7, CLOSE_SHIFT = 0.2, AT_THE_SHIFT = 0.01;
/* An idle group factors a shift that lowers it by this much for some mode. On two ranks, convdiff2d and the
   rail then wait for one factorization less, and take no more of them. */
static const double USEFUL_SHIFT = 0.45;

/* From LARGE_BASIS columns on, the surrogate dominates the cost. One more column costs COLUMN_COST times
   their square in operations, over all the Schur forms and steps that follow. */
enum { LARGE_BASIS = 400 };
static const double COLUMN_COST = 5000;

/* In those operations, one of a real factorization or solve counts SPARSE_COST at a complex shift, and each
   state STATE_COST. The latter is fitted to the time of an ADI step on chains, membranes, plates, rooms and a
   bar. With 25 or 85 for the former, the errors of nets and lattices of masses take 5% or 20% longer. */
static const double SPARSE_COST = 45, SHIFT_SOLVES = 10, STATE_COST = 2e4;

/* For an error, ADI takes 1.5 to 6 times the shifts that it takes to be near every pole of those models. */
static const double ADI_PASSES = 2.5;
/* With proportional damping a round needs no Schur form, and takes this share of the time on a membrane. */
static const double MODAL_SHARE = 0.3;

/* The Schur form of LARGEST_SURROGATE states takes a minute. A round needs WORK_PER_ORDER tall columns for
   each state, beside the basis. A model of up to WHOLE_STATES is its own surrogate in a search: without it,
   the ISS model takes 18 factorizations for 8. */
enum { LARGEST_SURROGATE = 3000, WORK_PER_ORDER = 6, WHOLE_STATES = 400 };

/* A basis of positions begins with SEED_PER_ORDER columns for each state of the model. An expansion follows
   the residuals down to FAINT_SCORE of the largest, by their directions down to FAINT_START of the first, in
   at least LEAST_LANCZOS_STEPS steps. */
enum { SEED_PER_ORDER = 2, LEAST_LANCZOS_STEPS = 2 };
/* Above this product of residuals, it grows twice as fast. Without it, a room takes 11 rounds for 6. */
static const double UNRESOLVED = 10;
/* A direct solve with a few columns takes hardly longer than with one. From COSTLY_SOLVE operations for each
   unknown on, that is worth more than the depth of the Krylov space: a solid then takes 27 solves for 37.
   With faint residuals left out, it takes 27 for 19. */
enum { SEED_BLOCK = 3, WIDE_BLOCK = 8, COSTLY_SOLVE = 350 };
static const double FAINT_SCORE = 1e-8, FAINT_START = 1e-6;
/* It takes a further real shift if the last expansion has lowered the residual by less than SLOW_GAIN, and
   the nearest shift is REMOTE times too low. One that is too high counts ABOVE_PENALTY times worse. A complex
   one serves within NEIGHBOURHOOD of its size: without such shifts, a room takes 14 rounds. */
static const double SLOW_GAIN = 0.03, REMOTE = 10, ABOVE_PENALTY = 3, NEIGHBOURHOOD = 0.1;
/* No expansion is to blame for a residual at NEW_TARGET times any frequency before. Without it, a solid takes
 * a second factorization that gains nothing. */
static const double NEW_TARGET = 2;
/* With its products and residuals, a column takes the time of so many solves at the speed of a
   factorization. */
static const double COLUMN_SOLVES = 8;

/* A checked surrogate grows by CHECKED_GROWTH at a time, so that the one before tells its error. Its
   residuals are taken at PROBES shifts. A basis of positions follows those above MINOR_SCORE, in blocks of
   CHECKED_BLOCK or two for each input: with all their directions, a room takes twice the columns. */
enum { PROBES = 18, CHECKED_BLOCK = 4 };
static const double CHECKED_GROWTH = 0.3;

/* Products of a right and a left relative residual, which bound the surrogate's error at a shift. Below them
   it is right to three digits, right to rounding, and both residuals are rounding. */
static const double RESIDUAL_RESOLVED = 1e-3, RESIDUAL_CONVERGED = 1e-14, RESIDUAL_NEGLIGIBLE = 1e-28;
/* Columns for a product below this change nothing. With them, advdiff takes 168 for 78. */
static const double RESIDUAL_HARMLESS = 1e-18;

/* Once the poles move by less than SMALL_CHANGE, the search starts, and the steps take in the surrogate's
   unstable part: without that, an acoustic model takes 21 rounds for 16. The solves that only propose an
   order end at ROUGH_TOLERANCE. */
static const double SMALL_CHANGE = 0.05, ROUGH_TOLERANCE = 0.1;

/* A fall of the residuals by this factor confirms still poles. Without it, the rail takes 216 columns for
 * 186. */
static const double CONFIRMING_GAIN = 0.02;

/* The search is repeated if the error has since changed by this share: without it, springs ends 23% worse.
 * After a search in vain it takes more, which spares a solid a tenth of its time. */
static const double SEARCH_DRIFT = 0.03, VAIN_SEARCH_DRIFT = 0.1;
/* A truncation that was worse than a search's result by this many such drifts cannot catch up. */
static const double FAR_WORSE = 3;
/* A model with residuals above this may fit a spurious pole of the surrogate. The first search waits for
   less, and is repeated if its winner had more: without that, a room sometimes ends 3% worse. */
static const double ARTEFACT = 1;

/* A relative error below EXACT_ERROR is rounding on the surrogate. Poles are known to about the machine
   precision over the error, so a change times the error below JITTER is rounding too. */
static const double EXACT_ERROR = 1e-11, JITTER = 1e-12;

/* Guards against endless loops. */
enum {
  INNER_STEPS = 40,
  POLISHING_STEPS = 7,
  MOST_HELD_ROUNDS = 12,
  MOST_INNER_FAILURES = 3,
  MOST_STAGNANT_ROUNDS = 10,
  MOST_SEARCHES = 5,
  MOST_INQUIRIES = 3
};

#endif
