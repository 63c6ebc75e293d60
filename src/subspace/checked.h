/* A surrogate that stands for the model in the whole of a norm, and not only at some shifts. It grows where
   its residuals are largest, and its distance from the one before is the estimate of its error. It serves the
   limited norms, which have no Lyapunov equation, and structures, for which that can take a factorization
   for each resonance. All functions are collective unless said otherwise. */
#ifndef LQO_SUBSPACE_CHECKED_H
#define LQO_SUBSPACE_CHECKED_H

#include "admit/admit.h"
#include "subspace/subspace.h"

/* It must not be moved. Its figures are those of the measured model: see AdmitRestoreCounted. */
typedef struct {
  const Admission *admission;
  Norm norm; /* the admission's, with no more growth than the model is known to have */
  Subspace space;
  int rounds, stagnant;
  bool exact, exhausted; /* it is the model itself, to rounding; it cannot grow */
  Dense figures;         /* for each output: its norm, and the distance from the surrogate before */
  /* All relative to the norm. */
  double drift;    /* the change of the norm in the last round */
  double rounding; /* of the projection */
  double noise;    /* that, or else the distance at which the rounds have stagnated */
  double least;    /* distance so far */
  /* On rank 0. */
  Surrogate surrogates[2]; /* the present one and the one before, in turns */
  SmallSystem measured[2]; /* their stable parts, with the kept poles that count */
  Dense poles;
} Checked;

/* From the basis of `offered`, unless that is NULL. */
PetscErrorCode CheckedStart(Admission *admission, const Subspace *offered, Checked *checked);
/* From the whole model. The basis stays empty if memory has no room for that. */
PetscErrorCode CheckedStartWhole(Admission *admission, Checked *checked);
PetscErrorCode CheckedFree(Checked *checked);
/* Lets the next surrogates have a pole like this one of the model. Not collective. */
void CheckedAllowGrowth(Checked *checked, double pole);
/* Makes the next surrogate. `*suspect` is as from SurrogateSuspect. */
PetscErrorCode CheckedAdvance(Checked *checked, double complex *suspect);

/* Whether the rounds have cost more than a Gramian with its poles would. */
PetscErrorCode CheckedIsDearerThanAdi(const Checked *checked, bool *dearer);

/* The relative distance from the surrogate before. Not collective. */
double CheckedRemainder(const Checked *checked);

/* The present surrogate. Only for rank 0. */
static inline Surrogate *CheckedSurrogate(Checked *checked)
{
  return &checked->surrogates[checked->rounds % 2];
}

/* The distance of each output of rank 0's R, a Schur form with a finite norm, from the present surrogate and
   from the one before, as two columns. */
PetscErrorCode CheckedDistances(Checked *checked, const SmallSystem *R, Dense *distances);

#endif
