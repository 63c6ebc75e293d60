/* The state of an iteration, in a file from which any number of ranks can go on. All functions are
   collective, and do nothing unless the settings name a file. */
#ifndef LQO_REDUCE_CHECKPOINT_H
#define LQO_REDUCE_CHECKPOINT_H

#include "reduce/reducer.h"

/* Every field is stored, in this order: a change here needs a new format version. The published iteration
   uses only `round`. */
typedef struct {
  int order;        /* that the rounds aim at */
  int round;        /* rounds or steps done */
  int calm;         /* successive rounds in which the poles stood still */
  int restless;     /* successive rounds without a fixed point on the surrogate */
  int exact;        /* successive rounds whose surrogate the model before matched to rounding */
  int searches;     /* for a better optimum */
  int surveys;      /* rounds spent on making the surrogate right away from the shifts */
  int idle;         /* rounds since the residual or the change of the poles last halved */
  int holding;      /* rounds for which the data may still be the user's start, untouched */
  int failed_order; /* the highest order known to miss the target error */
  double change;    /* of the poles, in the last round */
  double least_change, least_residual; /* so far */
  double searched_error;               /* of the model on the surrogate, after the last search */
} Progress;

typedef struct {
  Progress progress;
  SmallSystem data; /* modal; the same on every rank */
} Checkpoint;

PetscErrorCode CheckpointFree(Checkpoint *state);
DEFINE_SCOPED(Checkpoint, CheckpointFree)

/* Replaces the file atomically. `basis` is tall, or {0}. */
PetscErrorCode CheckpointSave(const Job *job, const Checkpoint *state, Dense basis);

/* Leaves `state` as it is if there is no file yet. One that is damaged, or belongs to another model or
   order, is bad input. `basis` may be NULL. */
PetscErrorCode CheckpointLoad(const Job *job, Checkpoint *state, Dense *basis);

#endif
