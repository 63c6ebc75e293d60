/* The frequency response of a model on a basis, and at which points its digits are those of the model. */
#ifndef LQO_RESPONSE_VOUCH_H
#define LQO_RESPONSE_VOUCH_H

#include "response/kernels.h"

typedef struct {
  double tolerance;
  bool normwise; /* relative not to the value itself, but to the largest of its kernel, output and point */
} Accuracy;

typedef enum {
  POINT_OPEN,
  POINT_SOLVED,   /* on the model itself */
  POINT_VOUCHED,  /* on a projection */
  POINT_HOPELESS, /* a value lies below the rounding of any projection */
} PointStatus;

/* What the last projection has shown at one frequency. It starts as {0}. */
typedef struct {
  PointStatus status;
  bool estimated;  /* the point has values, and the figures below */
  double residual; /* relative to B, for the worst input */
  bool rounding;   /* no input has more residual than a direct solve would leave */
} PointState;

/* The imaginary points that were asked for, and what is known at each. */
typedef struct {
  PetscInt count;
  const PetscComplex *s;
  Accuracy accuracy;
  Kernels values;
  PointState *states;
} Points;

/* The model on a basis V, and the rows that tell its residuals. It starts as {0}. */
typedef struct {
  SmallSystem S;
  Dense probes; /* tall: E'Z and A'Z for a random Z, and both again with random signs */
  Dense sketch; /* probes' V */
  Dense inputs; /* Z'B */
} Projected;

PetscErrorCode ProjectedFree(Projected *projected);
DEFINE_SCOPED(Projected, ProjectedFree)

/* Take in the columns that V has gained: for the residuals alone, or for S too. Collective. */
PetscErrorCode ProjectedProbe(const Dynamics *G, Dense V, Projected *projected);
PetscErrorCode ProjectedUpdate(const Dynamics *G, Dense V, Projected *projected);

/* X(s) = V y(s), from any source of y. */
typedef struct {
  const Projected *projected; /* of S, only the outputs count */
  /* y at the points, side by side, as in kernels.h. */
  PetscErrorCode (*states)(const void *ctx, int count, const PetscComplex s[], Dense *Y);
  const void *ctx;
  double noise; /* the relative error that it may share with the approximation before */
} Approximation;

/* Replaces the values at the open points, and judges them. Not collective. */
PetscErrorCode Vouch(const Dynamics *G, Approximation approximation, Points points);

#endif
