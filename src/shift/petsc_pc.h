/* What the two back ends on PETSc's own PCs have in common. */
#ifndef LQO_SHIFT_PETSC_PC_H
#define LQO_SHIFT_PETSC_PC_H

#include "shift/backend.h"

/* A PC for each Operand. Many cannot apply their transpose, and then a second one is set up when needed. */
typedef struct {
  Factor base;
  PC pc[2];
  MPI_Comm comm[2]; /* one each: PETSc 3.18 frees a grid of SuperLU_DIST twice if two factors share one */
  Vec in, out;
} PCFactor;

typedef struct PCBackend PCBackend;
struct PCBackend {
  Backend base;
  const Polynomial *K;
  const Pencil *pencil;
  const Settings *settings;
  const char *package;
  /* Gives a new PC its type and its defaults. */
  PetscErrorCode (*configure)(const PCBackend *backend, PC pc);
};

/* All are collective. */
PetscErrorCode PCBackendCreate(const PCBackend *model, Backend **backend);
PetscErrorCode PCBackendDestroy(Backend *backend);
PetscErrorCode PCFactorRelease(Backend *backend, Factor *base);

/* The PC itself or, for PCREDUNDANT, that of this rank's copy, which it sets up. PCREDUNDANT would do so
   only at the first solve, and keep a failure to itself. */
PetscErrorCode PCGetWorking(PC pc, PC *working);

/* A factor for `shift` that has no PC yet. */
PetscErrorCode PCFactorCreate(double complex shift, Factor **result);

/* Sets up, unless that was done, the PC of op(K(at)), and tells how that went. */
PetscErrorCode PCFactorSetUp(PCBackend *backend, PCFactor *factor, Shifted at, PCFailedReason *reason);

#endif
