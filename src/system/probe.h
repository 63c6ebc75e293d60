/* Random vectors of states, to probe a model with. */
#ifndef LQO_SYSTEM_PROBE_H
#define LQO_SYSTEM_PROBE_H

#include "system/hash.h"
#include "system/system.h"

/* A tall column of random signs, with sizes between 1/2 and 3/2. It depends on the seed, not on the ranks. */
static inline PetscErrorCode ModelProbe(const Model *G, int seed, Dense *x)
{
  PetscCall(DenseUninitialized(G->rows, 1, x));
  for (int i = 0; i < G->rows; i++)
    x->v[i] = (HashPlace(G->first + i, seed) & 1 ? 1 : -1) * (0.5 + HashUniform(G->first + i, seed));
  return PETSC_SUCCESS;
}

/* Multiplies each row of the tall X by the entry of such a column. */
static inline PetscErrorCode ModelScramble(const Model *G, int seed, Dense X)
{
  Scoped(Dense) factors = {0};

  PetscCall(ModelProbe(G, seed, &factors));
  DenseScaleRows(X, factors);
  return PETSC_SUCCESS;
}

#endif
