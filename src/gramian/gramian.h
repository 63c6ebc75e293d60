/* A low-rank factor of the reachability Gramian, P = Z Z', which can be deepened at any time, and what
   follows from it. Functions are collective unless said otherwise. */
#ifndef LQO_GRAMIAN_GRAMIAN_H
#define LQO_GRAMIAN_GRAMIAN_H

#include "gramian/adi.h"

typedef struct {
  double residual; /* before a batch */
  double energy;   /* what the batch added to the squared norm */
} BatchRecord;

typedef struct {
  Adi adi;
  Dense Z;             /* tall: the ADI columns times blockdiag(mix, I), which has orthonormal columns */
  Dense mix;           /* {0} until a compression */
  int compress_at;     /* the number of columns at which the next is tried */
  SmallSystem outputs; /* only C and M are set: C Z and Z'M_k Z */
  double norm;         /* the H2 norm, as far as Z holds it */
  double remainder;    /* a cautious estimate of the H2 norm of the rest */
  double first_order, second_order; /* a rest Y adds at most first |Y|^2 + second |Y|^4 to the square */
  BatchRecord *history;
  int batches;
  bool usable; /* false before the start, and after a failure within a batch */
} Gramian;

PetscErrorCode GramianStart(const Dynamics *G, Gramian *P);
PetscErrorCode GramianFree(Gramian *P);

/* Takes a batch of steps, but no more than `most_steps`. */
PetscErrorCode GramianAdvance(Gramian *P, int most_steps);

/* Drops the directions of Z that no state has above rounding, if they are enough to repay the work. */
PetscErrorCode GramianCompress(Gramian *P);

/* C Z X and X'Z'M_k Z X, for a small X. Not collective. */
PetscErrorCode GramianProjectOutputs(const Gramian *P, Dense X, SmallSystem *S);

/* The coefficients of Z X in the ADI columns, and back. Missing last rows count as zeros. Not collective. */
PetscErrorCode GramianExpand(const Gramian *P, Dense X, Dense *coefficients);
PetscErrorCode GramianContract(const Gramian *P, Dense coefficients, Dense *X);

#endif
