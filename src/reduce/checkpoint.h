/* The state of a reduction, in a file from which any number of ranks can go on. */
#ifndef LQO_REDUCE_CHECKPOINT_H
#define LQO_REDUCE_CHECKPOINT_H

#include "dynamics/cases.h"

enum { MOST_COUNTERS = 32, COUNTER_NAME_SIZE = 24 };

/* Numbers are stored by name. A reader passes over those that it does not know, and has a default for those
   that are missing, so a new counter needs no new format. */
typedef struct {
  char names[MOST_COUNTERS][COUNTER_NAME_SIZE]; /* empty from the last on */
  double values[MOST_COUNTERS];
} Counters;

void CountersSet(Counters *counters, const char *name, double value);
double CountersGet(const Counters *counters, const char *name, double otherwise);

/* Which model and which request a file belongs to. */
typedef struct {
  double fingerprint[2], states, inputs, outputs;
  double order, target_error;
} Identity;

typedef struct {
  const char *path;
  const Dynamics *G;
  Identity identity;
  Counters counters; /* as they were read, and as they will be written */

  /* As read; empty if there was no file. */
  SmallSystem data; /* modal, on every rank */
  Dense basis;      /* tall */
} Checkpoint;

/* What a run is asked for. */
typedef struct {
  int order;
  double target_error;
  double terms; /* a key of the norm and the method, which is 0 for the default */
  int kept; /* poles. A file with another number was written before the last was found, and is passed over. */
} CheckpointRequest;

/* Reads the file if there is one. One that is damaged, or belongs to another model or request, is bad input.
   G is `model` as the algorithms see it. Collective. */
PetscErrorCode CheckpointOpen(const char *path, const Model *model, const Dynamics *G,
                              CheckpointRequest request, Checkpoint *checkpoint);
PetscErrorCode CheckpointFree(Checkpoint *checkpoint);

/* The counters alone, before there is a G. There are none unless an intact file belongs to the model.
   Collective. */
PetscErrorCode CheckpointPeek(const char *path, const Model *model, Counters *counters);

/* Replaces the file atomically. `basis` may be {0}. Collective. */
PetscErrorCode CheckpointSave(const Checkpoint *checkpoint, const SmallSystem *data, Dense basis);

#endif
