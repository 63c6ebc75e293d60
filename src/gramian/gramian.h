/* A low-rank factor of the reachability Gramian, P = Z Z', which can be deepened at any time, and what
   follows from it. Functions are collective unless said otherwise. */
#ifndef LQO_GRAMIAN_GRAMIAN_H
#define LQO_GRAMIAN_GRAMIAN_H

#include "gramian/adi.h"

/* What is known of one output, or of all together. */
typedef struct {
  double norm;                      /* the H2 norm, as far as Z holds it */
  double remainder;                 /* a cautious estimate of the H2 norm of the rest */
  double misfit;                    /* by how much direct samples contradict these two: see GramianVerify */
  double first_order, second_order; /* a rest Y adds at most first |Y|^2 + second |Y|^4 to the square */
} Share;

enum { SAMPLES = 2 };

typedef struct {
  Adi adi;
  Dense Z;              /* tall: the ADI columns times blockdiag(mix, I), which has orthonormal columns */
  Dense mix;            /* {0} until a compression */
  int compress_at;      /* the number of columns at which the next is tried */
  SmallSystem outputs;  /* only C and M are set: C Z and Z'M_k Z */
  Share whole, *shares; /* the latter for each output */
  Dense
      history; /* for each batch, a column: what it added to each squared norm, and the residual before it */
  SmallSystem samples[SAMPLES]; /* C x and x'M_k x for the direct solutions x at these shifts */
  double sampled_at[SAMPLES];
  bool usable; /* false before the start, and after a failure within a batch */
} Gramian;

PetscErrorCode GramianStart(const Dynamics *G, Gramian *P);
PetscErrorCode GramianFree(Gramian *P);

/* Takes a batch of steps, but no more than `most_steps`. */
PetscErrorCode GramianAdvance(Gramian *P, int most_steps);

/* Sets the misfits, by a route that takes no step of the iteration on trust. At a real shift s, a direct
   solve gives x = sqrt(2 s) (s E - A)^-1 B, and the series that Z stands for must give the same outputs, up
   to the remainder. */
PetscErrorCode GramianVerify(Gramian *P);

/* Drops the directions of Z that no state has above rounding, if they are enough to repay the work. */
PetscErrorCode GramianCompress(Gramian *P);

/* C Z X and X'Z'M_k Z X, for a small X. Not collective. */
PetscErrorCode GramianProjectOutputs(const Gramian *P, Dense X, SmallSystem *S);

/* The coefficients of Z X in the ADI columns, and back. Missing last rows count as zeros. Not collective. */
PetscErrorCode GramianExpand(const Gramian *P, Dense X, Dense *coefficients);
PetscErrorCode GramianContract(const Gramian *P, Dense coefficients, Dense *X);

#endif
