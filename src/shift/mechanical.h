/* The first-order form of a mechanical model: e_p q_p' = a_p v_p for each pair p of a position and a
   velocity, in any order of the states. With the rows of the velocities as [K_vq K_vv], putting
   v = s (e/a) q into them leaves Q(s) = K_vq + s K_vv(s) diag(e/a), which is s^2 M + s D + K.
   Q has half the size, no zeros on its diagonal, less fill, and is often symmetric. */
#ifndef LQO_SHIFT_MECHANICAL_H
#define LQO_SHIFT_MECHANICAL_H

#include "shift/polynomial.h"

typedef struct {
  int position, velocity; /* states */
  double e, a;
} Pair;

typedef struct {
  const Polynomial *K;
  Pair *pairs;
  int *pair_of; /* for each state */
  Polynomial Q;
} Mechanical;

/* Looks for that form in a K = s E - A on one rank, and makes Q if it is `found`. */
PetscErrorCode MechanicalCreate(const Polynomial *K, Mechanical *model, bool *found);
PetscErrorCode MechanicalFree(Mechanical *model);

/* To solve with op(K): make the right-hand sides Y from X, solve with op(Q), and put the solutions in X. */
void MechanicalCondense(const Mechanical *model, Shifted K, Dense X, Dense Y);
void MechanicalExpand(const Mechanical *model, Shifted K, Dense Y, Dense X);

#endif
