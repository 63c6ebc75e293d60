/* One time step as a Laguerre series, which needs solves with a single real sigma E - A.

   With u(t0 + t) = sum_k u_k L_k(sigma t), the solution of E x' = A x + B u is

     x(t0 + t) = x0 + sum_k d_k (L_k - L_(k+1))(sigma t),   (sigma E - A) d_k = B u_k - A d_(k-1),   d_(-1) =
   -x0.

   Cut after s terms, this is collocation at the zeros of L_s, a singly implicit Runge-Kutta method whose
   order and stage order are both s. It holds at every t of the step, and term s estimates its error. */
#ifndef LQO_RESPONSE_SERIES_H
#define LQO_RESPONSE_SERIES_H

#include "dynamics/dynamics.h"
#include "response/signal.h"

enum { SERIES_ORDER = 20 };

/* sigma times the length of a whole step: the fifth zero of L_20. There the method damps infinitely stiff
   modes to zero and amplifies no stable mode by more than 1.0005, nor by more than 1.1 in a shorter step. */
static const double SERIES_SPAN = 4.048925313850887;

typedef struct {
  double sigma;
  int count;   /* the terms that are summed; the one after them is the error */
  Dense start; /* tall: x0 */
  Dense terms; /* tall: room for d_0 to d_s */
  Dense input; /* column k is u_k */
} Series;

PetscErrorCode SeriesCreate(const Dynamics *G, Series *series);
PetscErrorCode SeriesFree(Series *series);

/* Begins a step at piece->start + offset. */
PetscErrorCode SeriesBegin(Series *series, double sigma, const Piece *piece, double offset);

/* Computes d_k from d_(k-1), and leaves k terms to be summed. Collective. */
PetscErrorCode SeriesComputeTerm(Series *series, const Dynamics *G, int k);

/* Writes x(t0 + t) into the tall column x. */
void SeriesEvaluate(const Series *series, double t, Dense x);

#endif
