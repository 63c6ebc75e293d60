/* Measures of a solve that do not depend on the units of the states. All are collective over the group. */
#ifndef LQO_SHIFT_ACCURACY_H
#define LQO_SHIFT_ACCURACY_H

#include "shift/worker.h"

/* A relative residual with which an inexact solver has given all the accuracy that is asked of it. */
static const double GOOD_RESIDUAL = 1e-10;

/* How good the solutions of one block are. Each figure is that of the worst vector. */
typedef struct {
  double backward; /* |r| / (|K| |x| + |b|), among those whose relative residual does not suffice */
  double growth;   /* |K| |x| / |b|; infinite if a solution is not finite */
} Quality;

/* Judges the solutions X of K X = B by their residuals R, which may have no columns. */
PetscErrorCode JudgeSolutions(Worker *worker, Request request, const Dense BXR[3], Quality *quality);

/* The sizes of the smallest and the largest column of K. */
PetscErrorCode ColumnRange(const Worker *worker, Shifted K, double *smallest, double *largest);

#endif
