/* Operations on a rank group's copy of the pencil, whose matrices it holds a reference to. */
#ifndef LQO_SHIFT_PENCIL_H
#define LQO_SHIFT_PENCIL_H

#include "shift/shift.h"

/* K = shift E - A or its plain transpose, with Im shift >= 0. An infinite shift makes K = E. */
typedef struct {
  double complex shift;
  Operand op;
} Shifted;

PetscErrorCode PencilFree(Pencil *pencil);

/* Y = K X. Collective. */
PetscErrorCode PencilApply(const Pencil *pencil, Shifted K, Dense X, Dense Y);

/* Fills X with numbers in [-1, 1) that look random, and depend only on `seed` and on their global place. */
void PencilNoise(const Pencil *pencil, int seed, Dense X);

/* Two columns with the rough size of each column of op(E) and of op(A), from products alone. Collective. */
PetscErrorCode PencilColumnSizes(const Pencil *pencil, Operand op, Dense *sizes);

static inline bool ShiftIsInfinite(double complex shift)
{
  return isinf(creal(shift));
}

/* Between a block of columns [Re, Im] and its complex conjugate. */
void ConjugateColumns(Dense X);

/* Between a block with `width` columns for each vector, and the packed real or complex vectors that LAPACK
   and MUMPS take. */
void PackColumns(Dense X, int width, double *packed);
void UnpackColumns(const double *packed, int width, Dense X);

#endif
