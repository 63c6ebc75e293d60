/* The solver of one rank group: a back end, and the checks that stand between it and the caller. All
   functions are collective over the group. */
#ifndef LQO_SHIFT_WORKER_H
#define LQO_SHIFT_WORKER_H

#include "shift/krylov.h"

typedef struct {
  Pencil pencil;
  Polynomial K; /* empty beside the user's solver */
  Backend *backend;
  Krylov krylov;
  Factor empty;   /* stands for the factor of a matrix with an empty row or column */
  Dense sizes[2]; /* PencilColumnSizes for each Operand */
} Worker;

/* Chooses the back end for the worker's pencil. `alone` says that every group has one rank. */
PetscErrorCode WorkerSetUp(Worker *worker, const Settings *settings, bool alone);
PetscErrorCode WorkerFree(Worker *worker);

/* Sets `*factor` as soon as there is something to release. It may turn out singular. */
PetscErrorCode WorkerFactor(Worker *worker, double complex shift, Factor **factor);
PetscErrorCode WorkerRelease(Worker *worker, Factor **factor);

/* Marks the factor as singular if its matrix is so to working precision. */
PetscErrorCode WorkerProbe(Worker *worker, Factor *factor, double complex shift);

/* Overwrites X by K^-1 X, refined until its residual is small. If that cannot be had, either the factor is
   marked as singular or there is an error. */
PetscErrorCode WorkerSolve(Worker *worker, Request request, Dense X);

#endif
