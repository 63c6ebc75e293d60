/* Which models are admitted, and in what form. Only here is a model wrapped, or refused for a singular E or
   an unstable pole. All functions are collective. */
#ifndef LQO_ADMIT_ADMIT_H
#define LQO_ADMIT_ADMIT_H

#include "admit/stability.h"

/* One version of a model. It must not be moved. */
typedef struct {
  const Model *model;
  PetscInt64 version;
  Dynamics given, scaled;
  const Dynamics *G; /* one of those two: what the algorithms work on. NULL until AdmitWrap. */
  Stability stability;
} Admission;

/* Takes up a model that is set up, and gives it to the solver. */
PetscErrorCode AdmitBegin(const Model *model, ShiftSolver solver, Admission *admission);
PetscErrorCode AdmissionFree(Admission *admission);

/* Sets G, unless that was done. The functions below call it. */
PetscErrorCode AdmitWrap(Admission *admission);

/* The whole of a small model, on every rank, in good units but with no entry rounded. */
PetscErrorCode AdmitSmall(const Model *model, SmallSystem *S);

/* Refuses a singular E. */
PetscErrorCode AdmitRegular(Admission *admission);

/* Refuses a model in which this scrutiny shows a singular E or an unstable pole. */
PetscErrorCode AdmitStable(Admission *admission, Scrutiny scrutiny);

/* Refuses a model with an unstable pole near `guess`, which is either `close` to a pole or only a hint. */
PetscErrorCode AdmitStableNear(Admission *admission, double complex guess, bool close);

#endif
