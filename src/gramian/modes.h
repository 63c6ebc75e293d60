/* The exact spectrum of a small model. Ritz values find isolated, lightly damped poles only slowly, while a
   step at an exact pole removes it for good. All functions are collective. */
#ifndef LQO_GRAMIAN_MODES_H
#define LQO_GRAMIAN_MODES_H

#include "gramian/ritz.h"

typedef struct {
  Dense values; /* as from DenseEigen */
  Dense
      duals; /* tall: duals' W are the coefficients of W along the unit vectors E x; {0} if there are none */
} Modes;

/* For the equations multiplied by the tall `weights`. */
PetscErrorCode ModesCompute(const Dynamics *G, Dense weights, Modes *modes);
PetscErrorCode ModesFree(Modes *modes);

/* Leaves the spectrum alone if there are no modes, or their vectors are too nearly dependent to split W. */
PetscErrorCode SpectrumOfModes(MPI_Comm comm, const Modes *modes, Dense W, Spectrum *spectrum);

#endif
