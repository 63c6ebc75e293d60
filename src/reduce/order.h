/* The search for the smallest order that meets a target error. */
#ifndef LQO_REDUCE_ORDER_H
#define LQO_REDUCE_ORDER_H

#include "reduce/method.h"

/* As the method's `solve`, with the problem's order as the highest to try. If no order meets the target, the
   outcome is the best of those tried. Collective. */
PetscErrorCode SearchOrder(const Method *method, const Problem *problem, void **state, Outcome *best);

#endif
