/* The KSP of a rank group. Its operator is the real form of K, in which a rank's part of a vector is its
   real part and then its imaginary part, and its preconditioner is the back end. */
#ifndef LQO_SHIFT_KRYLOV_H
#define LQO_SHIFT_KRYLOV_H

#include "shift/backend.h"

/* One system to solve. */
typedef struct {
  Factor *factor;
  Shifted K;
  double tolerance; /* of the relative residual; 0 for all the accuracy there is */
} Request;

typedef struct {
  const Pencil *pencil;
  const Settings *settings;
  Backend *backend;
  KSP ksp[2];      /* for real and for complex shifts, made when first needed */
  double rtol;     /* the user's, for each run of the KSP; 0 to follow the request */
  Request request; /* the one being solved */
} Krylov;

PetscErrorCode KrylovFree(Krylov *krylov);

/* Overwrites X by K^-1 X. A KSP that does not converge is an error. Collective. */
PetscErrorCode KrylovSolve(Krylov *krylov, Request request, Dense X);

/* The Krylov method that the settings and the back end lead to. */
PetscErrorCode KrylovGetType(const Krylov *krylov, KSPType *type);

#endif
