/* The orthonormal rational basis of L2(0, inf) that a sequence of ADI shifts defines.

   The columns of the ADI factor Z are the coefficients of the impulse response x(t) = Z phi(t) in the basis
   phi(t) = exp(T t) g. Here T + T' + g g' = 0, and T is block lower triangular: a shift and an input give a
   diagonal block S with the eigenvalues -shift and its conjugate, and the entry `gain` of g in the block's
   first row. With W the residual factor that the iteration leaves,

     A Z = E Z T - W g',    B = E Z g + W. */
#ifndef LQO_GRAMIAN_BASIS_H
#define LQO_GRAMIAN_BASIS_H

#include "dynamics/dynamics.h"

/* Columns are ordered by step, then by input. Each shift has Re > 0 and Im >= 0, and stands for its pair. */
typedef struct {
  int inputs, steps;
  double complex *shifts;
} RationalBasis;

int BasisColumns(RationalBasis basis);

/* A view of the last `steps` steps. */
RationalBasis BasisTail(RationalBasis basis, int steps);

/* The least and the greatest magnitude of its shifts. */
void BasisRange(RationalBasis basis, double *slowest, double *fastest);

/* g. */
PetscErrorCode BasisInput(RationalBasis basis, Dense *g);

/* Writes factor (s I - T)^-1 g into zeros. X has one column for each input, or two for Re and Im. */
void BasisResolve(RationalBasis basis, double complex s, double complex factor, Dense X);

/* X = sqrt(2 s) (s I - T)^-1 g for s > 0: the coefficients of a function of length 1 for each input. */
PetscErrorCode BasisEvaluate(RationalBasis basis, double s, Dense *X);

/* X = T'X, in time proportional to the size of X. */
PetscErrorCode BasisApplyTransposed(RationalBasis basis, Dense X);

/* One step has the columns z with A z + E z S' + W g' = 0, and leaves the residual factor W - E z g. */

/* F += factor W g'. */
void StepAddSource(double complex shift, double factor, Dense W, Dense F);

/* W += factor X g. */
void StepAddProjection(double complex shift, double factor, Dense X, Dense W);

/* F += X S'. */
void StepAddProduct(double complex shift, Dense X, Dense F);

/* Overwrites F by the X with T X + X S' + F = 0, for a small upper quasi-triangular T. */
void StepSolveSchur(double complex shift, Dense T, Dense F);

/* Overwrites the tall F by the X with A X + E X S' + F = 0 (PLAIN) or A'X + E'X S + F = 0 (TRANSPOSED).
   Collective. */
PetscErrorCode StepSolve(const Dynamics *G, double complex shift, Operand op, double tolerance, Dense F);

/* If shifts[0] is new to the solver, factors it and the next new ones, one for each rank group. `stride` is
   1 or -1. Collective. */
PetscErrorCode FactorAhead(const Dynamics *G, int count, const double complex shifts[], int stride);

#endif
