/* Steps of LQO-IRKA on the full model, each with new factorizations. All functions are collective. */
#ifndef LQO_REDUCE_FULL_STEPS_H
#define LQO_REDUCE_FULL_STEPS_H

#include "reduce/method.h"

/* One step from the modal `data`. `*suspect` says that its bases were dependent, or its E singular, as they
   are when the model has fewer states that count. */
PetscErrorCode FullStep(const Problem *problem, const SmallSystem *data, Iterate *next, bool *suspect);

/* Whether the Hankel values confirm that suspicion. */
PetscErrorCode HasLowerOrder(const Problem *problem, bool *lower);

/* Steps from `data`, which is used up, until the poles converge. */
PetscErrorCode FullIteration(const Problem *problem, bool with_lbfgs, SmallSystem *data, Outcome *outcome);

#endif
