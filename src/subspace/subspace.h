/* The acceleration's one basis, for right and left vectors alike, and the model's Galerkin projection on it.
   All functions are collective. */
#ifndef LQO_SUBSPACE_SUBSPACE_H
#define LQO_SUBSPACE_SUBSPACE_H

#include "dynamics/dynamics.h"

typedef struct {
  const Dynamics *G;
  Dense U;               /* tall and orthonormal; its storage has room for `room` columns */
  int room, limit;       /* `limit` is the most that memory allows */
  SmallSystem projected; /* on rank 0 */
} Subspace;

PetscErrorCode SubspaceCreate(const Dynamics *G, int expected, int limit, Subspace *space);
PetscErrorCode SubspaceFree(Subspace *space);

static inline bool SubspaceIsWhole(const Subspace *space)
{
  return space->U.cols == space->G->n;
}

/* Adds, as far as the limit allows, what is new in X, which is used up. */
PetscErrorCode SubspaceExtend(Subspace *space, Dense *X);

/* Adds columns that are orthonormal already, and orthogonal to the basis. */
PetscErrorCode SubspaceAppend(Subspace *space, Dense X);

/* Makes the basis the whole state space of a small model. */
PetscErrorCode SubspaceFill(Subspace *space);

/* Keeps only the span of U X, for the X of rank 0. */
PetscErrorCode SubspaceCompress(Subspace *space, Dense X);

/* Replaces the X of rank 0 by the tall U X. */
PetscErrorCode SubspaceLift(const Subspace *space, Dense *X);

#endif
