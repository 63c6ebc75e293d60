/* Where the rounds of the acceleration start from, and what they leave for a later run to resume from. Both
   functions are collective. */
#ifndef LQO_REDUCE_RESUME_H
#define LQO_REDUCE_RESUME_H

#include "reduce/method.h"
#include "subspace/rounds.h"

/* Aims `*rounds` at the problem's order. If that is NULL, makes them first, from the checkpoint, the last
   result or the seed. `*room` is false if memory is too short for a basis. */
PetscErrorCode RoundsStart(const Problem *problem, Rounds **rounds, bool *room);

/* Enters the last round into the journal. */
PetscErrorCode RoundsRecord(const Problem *problem, const Rounds *rounds, bool *stop);

#endif
