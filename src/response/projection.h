/* A simulation without time steps, for a large model, or for inputs with many kinks, each of which would cost
   the stepper several. All functions but ProjectionFree are collective. */
#ifndef LQO_RESPONSE_PROJECTION_H
#define LQO_RESPONSE_PROJECTION_H

#include "response/closed_form.h"
#include "response/stepper.h"

/* So many times are evaluated at once, and so many are spread over the run to give the states their scale. */
enum { PROJECTION_BLOCK = 32 };

typedef struct {
  const Stepper *stepper; /* for its model, its tolerance and its rungs */
  Pieces inputs;          /* on rank 0 only */

  Dense B, V;            /* tall: a column for each distinct input, and the orthonormal basis */
  SmallSystem projected; /* E, A and B on V */
  int rounds, most_columns;
  ClosedForm fine, coarse; /* on rank 0 only: the model on V, and on V as it was one round before */
  int coarse_columns;

  Dense survey; /* tall: the states at evenly spaced times */
  int surveyed; /* how many of them the scale has taken in */
  StateScale scale;
} Projection;

/* Whether the model is large enough, or the inputs have enough breakpoints, to repay an attempt. Rank 0's
 * source counts. */
PetscErrorCode ProjectionPays(const Stepper *stepper, const Source *source, PetscInt samples, bool *pays);

/* Takes all pieces of the inputs from a stepper that has just been started, and adds up their energy there.
 */
PetscErrorCode ProjectionCreate(Stepper *stepper, Projection *projection);
PetscErrorCode ProjectionFree(Projection *projection);
DEFINE_SCOPED(Projection, ProjectionFree)

/* The states, as the tall X, at up to PROJECTION_BLOCK ascending times that follow those of the last call.
   They meet the stepper's tolerance, or else `*found` is false, and the projection is of no more use. */
PetscErrorCode ProjectionEvaluate(Projection *projection, int count, const PetscReal times[], Dense *X,
                                  bool *found);

#endif
