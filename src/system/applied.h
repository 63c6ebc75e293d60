/* Matrices known by their products with vectors, which works for every type. All is collective.
   `rows` is this rank's number of rows in the layout asked for, and `name` is for messages. */
#ifndef LQO_SYSTEM_APPLIED_H
#define LQO_SYSTEM_APPLIED_H

#include "tall/tall.h"
#include <stdint.h>

/* |Xx| and y'Xx, for two fixed vectors that look random. */
typedef struct {
  double norm, form;
} Probe;

/* Refuses a matrix whose product is not real and finite. */
PetscErrorCode AppliedProbe(Mat X, const char *name, Probe *probe);

/* The entries of op(X), which has few columns. Refuses any that is not real and finite. */
PetscErrorCode AppliedToTall(Mat X, Operand op, const char *name, int rows, Dense *tall);

/* Whether the square X is marked symmetric or, lacking a transpose product, acts so. Refuses one that is
   left without a way to apply its transpose. */
PetscErrorCode AppliedIsSymmetric(Mat X, const char *name, PetscBool *symmetric);

typedef enum { WRAP_GENERAL, WRAP_SYMMETRIC, WRAP_SYMMETRIC_PART } WrapKind;

/* A shell in the layout asked for, with both products, that applies X or (X + X') / 2. In a layout larger
   than X, that is the leading block, and the rest is zero. */
PetscErrorCode AppliedWrap(Mat X, WrapKind kind, int rows, Mat *shell);

#endif
