/* Starts for a search: the best model so far, with a few of its poles exchanged for those of a `pool` of
   higher order. All three are modal, and `best` may be empty. `draws` counts the random numbers, which are
   the same in every run. Nothing here communicates. */
#ifndef LQO_IRKA_EXCHANGE_H
#define LQO_IRKA_EXCHANGE_H

#include "irka/surrogate.h"

/* Dominant poles are more likely to stay. */
PetscErrorCode ExchangeAtRandom(const SmallSystem *pool, const SmallSystem *best, int order, int *draws,
                                SmallSystem *start);

/* A pole is the more likely to stay or to come, the more of the surrogate's response only it can give. That
   bias fades with the number of starts that have failed since `best` was found. */
PetscErrorCode ExchangeByWorth(Surrogate *surrogate, const SmallSystem *pool, const SmallSystem *best,
                               int order, int failures, int *draws, SmallSystem *start);

#endif
