/* Where the poles of a large model lie. */
#ifndef LQO_RESPONSE_RANGE_H
#define LQO_RESPONSE_RANGE_H

#include "shift/shift.h"

/* The spectral radius of (shift E - A)^-1 F, as far as the inputs reach it. Collective. */
PetscErrorCode EstimateRadius(const Model *G, ShiftSolver solver, double shift, Mat F, double *radius);

#endif
