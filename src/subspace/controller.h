/* The acceleration's controller: pure functions from its state and an observation to what is done next. They
   compute nothing about the model, and do not communicate. docs/method.md describes the phases.

       HOLD -> ITERATE <-> CONFIRM -> CONVERGED */
#ifndef LQO_SUBSPACE_CONTROLLER_H
#define LQO_SUBSPACE_CONTROLLER_H

#include "irka/iteration.h"
#include "irka/status.h"

typedef enum {
  PHASE_HOLD,     /* a given start is left untouched until the surrogate is right at its shifts */
  PHASE_ITERATE,  /* the poles still move from one round to the next */
  PHASE_CONFIRM,  /* they have nearly stood still in the last round */
  PHASE_CONVERGED /* and again, within the tolerance, after the basis has grown at their shifts */
} Phase;

typedef enum {
  ACTION_EXPAND, /* grow the basis at the shifts of the present model */
  ACTION_FILL,   /* grow it to the whole state space, to prepare a search */
  ACTION_SEARCH, /* look for a better optimum on the surrogate */
  ACTION_STOP
} Action;

typedef struct {
  int order;
  double tolerance;
  bool searching; /* for the best optimum, and not only for a fixed point */

  Phase phase;
  int held_rounds;
  int inner_failures;  /* successive rounds that found no fixed point on the surrogate */
  int exact_rounds;    /* successive rounds whose surrogate the model before matched to rounding */
  int stagnant_rounds; /* since the residual or the change of the poles last halved */
  int searches;
  bool searched_whole;                 /* the model itself was searched, so no search can follow */
  bool searched_in_vain;               /* the last search found nothing better */
  double change;                       /* of the poles, in the last round */
  double least_change, least_residual; /* so far */
  double searched_error;               /* on the surrogate, after the last search */
  double error_before;                 /* on the surrogate, of the model before an inner failure */
} Controller;

/* What a checkpoint keeps of it, each under its name. */
#define CONTROLLER_COUNTERS(X) \
  X(phase)                     \
  X(held_rounds)               \
  X(inner_failures)            \
  X(exact_rounds)              \
  X(stagnant_rounds)           \
  X(searches)                  \
  X(searched_whole) X(change) X(least_change) X(least_residual) X(searched_error) X(searched_in_vain)

/* The basis and its surrogate, after the last growth. */
typedef struct {
  Action grown_by;
  bool whole, saturated; /* it is the whole state space; it did not grow when asked to */
  bool fillable;         /* the model is small enough for ACTION_FILL */
  double residual;       /* the largest product of a right and a left residual, before it grew */
  int stable_states;     /* of the surrogate */
  bool split;            /* the surrogate also has unstable poles */
} BasisFacts;

/* How a round iterates on the surrogate. */
typedef struct {
  bool resume;      /* from the last round's model, if that has the full order */
  bool whole_first; /* try the whole surrogate before its stable part */
  bool backtrack;
  Tolerances tolerances;
  bool measure;      /* a fixed point's error will be needed */
  int restart_order; /* of the truncation that takes over if no stable model results */
} InnerPlan;

typedef struct {
  enum { SEEN_ITERATION, SEEN_SEARCH } event;
  BasisFacts basis;
  int order;    /* of the present model */
  double error; /* its error on the surrogate: after a search, or if the plan asked for it */

  /* After SEEN_ITERATION. */
  bool realization;    /* it is a minimal realization of the whole model */
  bool resumed;        /* the iteration went on from the last round's model */
  bool converged;      /* and found a fixed point */
  bool rank_limited;   /* a truncation has fewer states than the plan asked for */
  double first_change; /* of the poles, in the first step */
  double change;       /* and from the last round's model to this one */
  double error_before; /* of the last round's model on this surrogate, unless `converged` */

  bool improved; /* after SEEN_SEARCH */
} Observation;

typedef struct {
  Controller state;
  Action action;
  Status status; /* with ACTION_STOP */
} Decision;

Controller ControllerStart(int order, double tolerance, bool searching, Phase phase);
InnerPlan ControllerPlan(Controller state, BasisFacts basis);
Decision ControllerStep(Controller state, Observation seen);

/* The share by which the error on the surrogate may change after a search, before that is repeated. */
double ControllerDrift(Controller state);

/* Whether the basis need not grow after all. Poles that stood still while the residuals fell this far will
   not move on a better surrogate either. */
bool ControllerIsConfirmed(Controller state, double residual_before, double residual);

#endif
