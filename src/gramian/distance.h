/* The H2 distance between the model of a Gramian and a small system. */
#ifndef LQO_GRAMIAN_DISTANCE_H
#define LQO_GRAMIAN_DISTANCE_H

#include "gramian/gramian.h"
#include "norm/norm.h"

/* With rest <= P->remainder, the distance is hypot(within, beyond +- rest). `beyond` is infinite if R is
   unstable. Needs no full-order work. Rank 0's R counts. Collective. */
PetscErrorCode GramianDistance(const Gramian *P, const SmallSystem *R, Distance *distance);

#endif
