/* The TS type "lqolaguerre": error-controlled steps of a Laguerre series. All functions are collective.

   Step sizes stand on a ladder, so that each rung costs one factorization however often it is used. A step
   that meets the end of a piece of the input is cut short, and needs none. */
#ifndef LQO_RESPONSE_STEPPER_H
#define LQO_RESPONSE_STEPPER_H

#include "response/scale.h"
#include "response/series.h"

typedef struct {
  int rung;     /* 0 is the longest step */
  int patience; /* easy steps to take before trying a longer one: doubled when that fails */
  int waited;
  bool on_trial; /* the rung was just climbed to */
} Ladder;

typedef struct {
  const Dynamics *G;
  double end, tolerance;

  Signal signal; /* on rank 0 only */
  Piece piece;
  double offset; /* the time since the piece began, which is finer than the TS's own */
  double input_energy;

  double longest; /* the length of rung 0 */
  Ladder ladder;
  StateScale scale;
  Series series; /* of the last step */
  double length; /* of the last step */
  Dense state;   /* tall: where it ended */
} Stepper;

/* Makes `ts` of this type. It borrows the stepper. */
PetscErrorCode StepperAttach(Stepper *stepper, TS ts);

/* Whether the TS has a monitor. Not collective. */
bool StepsAreWatched(TS ts);

/* The sigma at which the steps of a rung solve. Not collective. */
double StepperShift(const Stepper *stepper, int rung);

/* Prepares a run from rest, once the first three fields are set. */
PetscErrorCode StepperStart(Stepper *stepper, const Source *source);
PetscErrorCode StepperFree(Stepper *stepper);

/* Writes the state at a time t of the last step into the tall column x. Not collective. */
void StepperEvaluate(const Stepper *stepper, double t, Dense x);

/* Copies such a state to a vector, in the user's units. Not collective. */
PetscErrorCode StepperShow(const Stepper *stepper, Dense x, Vec shown);

#endif
