/* The first interpolation data. All functions are collective. */
#ifndef LQO_REDUCE_STARTS_H
#define LQO_REDUCE_STARTS_H

#include "reduce/method.h"

/* The modal data of the last result, or else of the start that the options name. Those of a truncation have a
   lower order than the problem if the model has. */
PetscErrorCode StartData(const Problem *problem, SmallSystem *data);

/* The Galerkin projection on the invariant subspace of the poles of smallest magnitude, by SLEPc. */
PetscErrorCode SlowestPoles(const Problem *problem, SmallSystem *data);

#endif
