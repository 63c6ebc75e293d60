/* A matrix as the caller gave it, of any type and layout. All functions are collective. */
#ifndef LQO_SYSTEM_GIVEN_H
#define LQO_SYSTEM_GIVEN_H

#include "system/applied.h"
#include <lqo/system.h>

typedef struct {
  Mat matrix;         /* a reference, or NULL */
  char name[16];      /* for messages: "A", "M1" */
  LQOMatrixInfo info; /* matrix_free is set by GivenInspect, the rest by the set-up */
  uint64_t stamp;     /* of the object states at the last inspection */
  Probe probe;        /* and the action then, if matrix-free */
} Given;

/* Refuses a matrix that is on another communicator, unassembled or factored. Sets `*changed` if, on this
   rank, it differs from what the last inspection saw. */
PetscErrorCode GivenInspect(MPI_Comm comm, Given *given, bool *changed);

/* Refuses a matrix of another size, and gives `reason` for the right one. */
PetscErrorCode GivenRequireShape(const Given *given, PetscInt rows, PetscInt cols, const char *reason);

/* Refuses an inspected matrix whose transpose cannot be applied. */
PetscErrorCode GivenRequireTranspose(const Given *given);

#endif
