/* The H2 distance between the model of a Gramian and a small system. */
#ifndef LQO_GRAMIAN_DISTANCE_H
#define LQO_GRAMIAN_DISTANCE_H

#include "gramian/gramian.h"

/* With rest <= P->remainder, the distance is hypot(within, beyond +- rest). */
typedef struct {
  double within; /* the norm of the difference, on the span of the basis functions that Z holds */
  double beyond; /* the norm of the small system outside it; infinite if that is unstable */
} Distance;

/* Needs no full-order work. Rank 0's R counts. Collective. */
PetscErrorCode GramianDistance(const Gramian *P, const SmallSystem *R, Distance *distance);

#endif
