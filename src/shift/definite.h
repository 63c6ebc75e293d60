/* Whether a symmetric sparse matrix is definite, by the signs of its pivots. */
#ifndef LQO_SHIFT_DEFINITE_H
#define LQO_SHIFT_DEFINITE_H

#include "shift/shift.h"

/* Whether sign S is positive definite, and stays so when it loses the share `margin` of its diagonal.
   Collective. */
PetscErrorCode IsDefinite(Mat S, double sign, double margin, bool *definite);

#endif
