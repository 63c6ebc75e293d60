/* The test functions of a symmetric mechanical model in first-order form: half of its equations say q' = v,
   in any order and scaling, and the others M v' = -K q - D v + B u.

   Its Galerkin projection has spurious poles on both sides of the imaginary axis, and those beside it swamp
   the H2 norm. With the test function T x = [K q; v] for the state x = [q; v], the projection keeps the
   balance of the energy x'T'E x, and so its poles are damped as the model's are. All functions are
   collective. */
#ifndef LQO_SUBSPACE_ENERGY_H
#define LQO_SUBSPACE_ENERGY_H

#include "dynamics/dynamics.h"

/* Tall columns, each of them zero in the rows of the other kind. */
typedef struct {
  const Dynamics *G;         /* NULL if the model has no such form */
  Dense positions, coupling; /* 1, and 1 / a^2 for the equation e q' = a v */
  Dense velocities;          /* the units of a velocity's equation over those of the velocity */
} Energy;

/* By products alone. */
PetscErrorCode EnergyFind(const Dynamics *G, Energy *energy);
PetscErrorCode EnergyFree(Energy *energy);

/* Overwrites X by op(T) X. */
PetscErrorCode EnergyApply(const Energy *energy, Operand op, Dense X);
/* Overwrites W by T^-1 W, with a rough solve at the shift 0. */
PetscErrorCode EnergySolve(const Energy *energy, Dense W);

#endif
