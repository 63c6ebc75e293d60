/* The frequency response from the Gramian factor that a norm has left, with no further solve. */
#ifndef LQO_RESPONSE_REUSE_H
#define LQO_RESPONSE_REUSE_H

#include "gramian/gramian.h"
#include "response/vouch.h"

/* A Gramian with the states and the inputs of a model, and that model's own outputs on its factor. */
typedef struct {
  const Gramian *P; /* NULL if there is none */
  SmallSystem outputs;
} KnownGramian;

/* The operations that ReuseGramian takes for each point. Not collective. */
double ReuseCost(const Dynamics *G, const Gramian *P);

/* On rank 0, writes the values at the points that it vouches for, and marks those. Collective. */
PetscErrorCode ReuseGramian(const Dynamics *G, const KnownGramian *known, Points points);

#endif
