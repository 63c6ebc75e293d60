/* Host: something that solves shifted systems and projects. The iteration is written once against it.
   The full model is one implementation, and a small system in Schur form the other. */
#ifndef LQO_INTERP_HOST_H
#define LQO_INTERP_HOST_H

#include "interp/modal.h"
#include "shift/shift.h"
#include "system/scaling.h"

typedef struct Host Host;
struct Host {
  MPI_Comm comm; /* over which the rows of B, Ct and the bases are spread */
  Dense B, Ct;
  const Scaling *scaling; /* the units in which bases are made orthonormal, or NULL */

  /* Overwrites F by the X with A X + E X Ar' + F = 0 (PLAIN) or A'X + E'X Ar + F = 0 (TRANSPOSED), where
     Ar is the A of `modal`: one shifted solve for each pole. */
  PetscErrorCode (*solve)(const Host *host, const SmallSystem *modal, Operand op, Dense F);
  /* Y = M_k X. */
  PetscErrorCode (*apply_quadratic)(const Host *host, int k, Dense X, Dense *Y);
  PetscErrorCode (*project)(const Host *host, Dense V, Dense W, SmallSystem *R);

  const Model *model;
  ShiftSolver solver;
  const SmallSystem *schur;
};

/* The solver must have been given this model. */
Host HostOfModel(const Model *G, ShiftSolver solver);

/* S has no E and an upper quasi-triangular A, as every modal system has. It is borrowed. */
PetscErrorCode HostOfSchur(const SmallSystem *S, Host *host);

PetscErrorCode HostFree(Host *host);
DEFINE_SCOPED(Host, HostFree)

/* The v_j of the method, from A V + E V Ar' + B Br' = 0. A pair's columns hold Re and Im of
   (sigma E - A)^-1 B (b_j + i b_j+1), where sigma is ModalShift. Collective. */
PetscErrorCode InterpolationRight(const Host *host, const SmallSystem *modal, Dense *V);

/* F = C'Cr + 2 sum_k M_k V Mr_k, the right-hand side of the left solves. Collective. */
PetscErrorCode InterpolationLeftSource(const Host *host, const SmallSystem *modal, Dense V, Dense *F);

/* V, and the w_j from A'W + E'W Ar + F = 0. Collective. */
PetscErrorCode InterpolationVectors(const Host *host, const SmallSystem *modal, Dense *V, Dense *W);

#endif
