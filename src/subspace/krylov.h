/* Rational Krylov vectors for the acceleration's basis. All functions are collective. */
#ifndef LQO_SUBSPACE_KRYLOV_H
#define LQO_SUBSPACE_KRYLOV_H

#include "subspace/subspace.h"

/* Shifts, each with the right-hand sides that its Krylov spaces start from. */
typedef struct {
  ShiftTask *tasks;
  int count, steps;
} KrylovBatch;

PetscErrorCode KrylovBatchFree(KrylovBatch *batch);
DEFINE_SCOPED(KrylovBatch, KrylovBatchFree)

/* Takes the batch's steps on both sides of each shift, and adds the vectors to the basis. The solves may be
   loose, since the next round's residuals show what they were worth. */
PetscErrorCode KrylovExtend(Subspace *space, KrylovBatch *batch);

/* The first vectors: Krylov spaces of all inputs and outputs, at the two ends of the spectrum. `seen` is
   false if every output is zero on the right vectors. */
PetscErrorCode KrylovSeed(Subspace *space, int order, bool *seen);

#endif
