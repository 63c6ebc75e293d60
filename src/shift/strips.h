/* A unit lower triangular factor, stored so that a substitution reads it once from end to end, for several
   right-hand sides. BLAS would first copy each front, which takes longer than its arithmetic. */
#ifndef LQO_SHIFT_STRIPS_H
#define LQO_SHIFT_STRIPS_H

#include "shift/fronts.h"

/* The factors L D U', of which L and U may be the same. */
typedef struct {
  double *L, *D, *U;
} Strips;

/* Those of L. */
size_t StripsEntries(const Fronts *fronts);

/* Stores the columns of a front's pivots, each divided by its entry of `divisors` unless that is NULL.
   Returns where the next front goes. */
double *StripsPack(Dense columns, const double divisors[], double *strips);

/* Overwrites X by op(L D U')^-1 X. */
PetscErrorCode StripsSolve(const Fronts *fronts, Strips factors, Operand op, Dense X);

#endif
