/* Errors that every rank learns of. */
#ifndef LQO_CORE_ERROR_H
#define LQO_CORE_ERROR_H

#include "core/comm.h"
#include "core/scoped.h"

/* Refuses bad input unless `condition`, which must be the same on all ranks of `comm`, holds. */
#define RequireInput(condition, comm, ...) PetscCheck(condition, comm, PETSC_ERR_USER_INPUT, __VA_ARGS__)

/* An error that was caught instead of reported. */
typedef struct {
  PetscErrorCode code;
  char message[2048];
  int depth; /* of PETSc's call stack, when the catching began */
} Failure;

/* Fills `failure` from what an error handler is given, and returns the code that it should pass on. */
PetscErrorCode FailureRecord(Failure *failure, const char *function, PetscErrorCode code,
                             const char *message);

PetscErrorCode FailureCatchBegin(Failure *failure);
PetscErrorCode FailureCatchEnd(Failure *failure, PetscErrorCode code);

/* Raises on all ranks the failure of the lowest rank that has one. Collective. */
PetscErrorCode FailureRaise(MPI_Comm comm, Failure *failure);

/* Raises the failure again, if there is one, without communicating. */
PetscErrorCode FailureRethrow(MPI_Comm comm, const Failure *failure);

/* Whether all ranks can go on after the failure. Memory may have run out on one of them alone. */
static inline bool FailureIsRecoverable(const Failure *failure)
{
  return failure->code != PETSC_ERR_MEM;
}

/* Runs `call` and leaves its error, if any, in `*failure`. */
#define CallCaught(failure, call)              \
  do {                                         \
    PetscCall(FailureCatchBegin(failure));     \
    PetscCall(FailureCatchEnd(failure, call)); \
  } while (0)

/* Runs `call`, which must not communicate over `comm`. If it fails on any rank, it fails on all. */
#define CallAgreed(comm, call)                \
  do {                                        \
    Failure failure_;                         \
    CallCaught(&failure_, call);              \
    PetscCall(FailureRaise(comm, &failure_)); \
  } while (0)

/* The same, for a call that only rank 0 makes. */
#define CallOnRoot(comm, call) CallAgreed(comm, CommIsRoot(comm) ? (call) : PETSC_SUCCESS)

#endif
