/* K(shift) = L D U', by the multifrontal method without pivoting. L and U are unit lower triangular, and the
   same for a symmetric K. */
#ifndef LQO_SHIFT_LDU_H
#define LQO_SHIFT_LDU_H

#include "shift/fronts.h"

/* D holds the inverses of the pivots. At a complex shift, each entry is two numbers. */
typedef struct {
  double *L, *D, *U;
} Strips;

typedef struct {
  /* Writes the factors, which have room for them. They are of no use unless the elimination was `stable`. */
  PetscErrorCode (*factor)(const Polynomial *K, const Fronts *fronts, double complex shift, Strips factors,
                           bool *stable);
  /* Overwrites X by op(L D U')^-1 X. */
  PetscErrorCode (*solve)(const Fronts *fronts, Strips factors, Operand op, Dense X);
} Ldu;

extern const Ldu LDU_REAL, LDU_COMPLEX;

static inline const Ldu *LduFor(double complex shift)
{
  return ShiftWidth(shift) == 1 ? &LDU_REAL : &LDU_COMPLEX;
}

#endif
