/* K(shift) = L D U' at a real shift, by the multifrontal method without pivoting. L and U are unit lower
   triangular, and the same for a symmetric K. */
#ifndef LQO_SHIFT_LDU_H
#define LQO_SHIFT_LDU_H

#include "shift/strips.h"

/* Writes the factors, which have room for them. They are of no use unless the elimination was `stable`. */
PetscErrorCode LduFactor(const Polynomial *K, const Fronts *fronts, double shift, Strips factors,
                         bool *stable);

#endif
