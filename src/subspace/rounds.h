/* The parts of a round of the acceleration. Rank 0 works on the surrogate and tells all ranks what it saw, so
   that each has the same controller and data. All functions are collective. */
#ifndef LQO_SUBSPACE_ROUNDS_H
#define LQO_SUBSPACE_ROUNDS_H

#include "subspace/controller.h"
#include "subspace/subspace.h"

typedef struct {
  const Norm *norm;
  Subspace space;
  Controller controller;
  SmallSystem data; /* modal: the last round's model, or the start */
  BasisFacts basis;
  bool outdated;  /* the basis has changed since the surrogate was made */
  int suspicions; /* of unstable poles, so far */

  /* On rank 0. */
  Surrogate surrogate;
  Candidate current;
  Dense poles;             /* of the last surrogate, as [Re, Im] */
  double truncation_error; /* on the surrogate of the last search, or 0 */
} Rounds;

/* With an empty basis of at most `max_basis` columns, or if that is not positive, of what memory allows.
   `*room` is false if that is too little for a model of this order. */
PetscErrorCode RoundsCreate(const Norm *norm, const Dynamics *G, int order, int max_basis, Rounds *rounds,
                            bool *room);
PetscErrorCode RoundsFree(Rounds *rounds);

/* Makes the surrogate of the present basis. A spurious unstable pole moves from one surrogate to the next,
   and a true one stays: `*suspect` is such a pole, or NaN. */
PetscErrorCode RoundsUpdateSurrogate(Rounds *rounds, double complex *suspect);
/* The rounds may end before such a pole has come to rest. This gives the last surrogate's pole that grows
   most in a period, or NaN. With algebraic equations, where nearly every surrogate has one, it gives none. */
PetscErrorCode RoundsLastSuspect(const Rounds *rounds, double complex *suspect);

/* These two replace the present model, and ask the controller what follows. */
PetscErrorCode RoundsIterate(Rounds *rounds, Decision *next);
PetscErrorCode RoundsSearch(Rounds *rounds, Decision *next);

/* Grows the basis, by ACTION_EXPAND or ACTION_FILL. */
PetscErrorCode RoundsGrow(Rounds *rounds, Action action);

/* The present model gives way to the surrogate's balanced truncation if that is better. */
PetscErrorCode RoundsPreferTruncation(Rounds *rounds, Status *status);

/* Projects the full model on the bases of the present model. In exact arithmetic that gives the same model:
   where rounding has parted the two, the rounds prove nothing, and the status becomes STATUS_NO_PROGRESS. */
PetscErrorCode RoundsProject(const Rounds *rounds, Status *status, Iterate *it);

/* An estimate of the least error at another order, from the surrogate: that of its truncation, and of fixed
   points from it or, if `thorough`, from many starts. A model that meets `target` becomes the data. */
PetscErrorCode RoundsEstimate(Rounds *rounds, int order, double target, bool thorough, double *error);

#endif
