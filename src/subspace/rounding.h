/* The rounding of a surrogate. Its distance from the one before does not show that, since they share it. */
#ifndef LQO_SUBSPACE_ROUNDING_H
#define LQO_SUBSPACE_ROUNDING_H

#include "subspace/subspace.h"

/* Relative to the norm of rank 0's surrogate, which has been measured. `*rounding` stays as it is if it
   cannot be told. Collective. */
PetscErrorCode RoundingMeasure(const Subspace *space, const Norm *norm, Surrogate *surrogate,
                               double *rounding);

#endif
