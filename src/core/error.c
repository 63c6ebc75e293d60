#include "core/error.h"

static PetscErrorCode Record(MPI_Comm comm, int line, const char *function, const char *file,
                             PetscErrorCode code, PetscErrorType type, const char *message, void *ctx)
{
  Failure *failure = ctx;
  (void)comm, (void)line, (void)function, (void)file;
  if (type == PETSC_ERROR_INITIAL && message)
    (void)snprintf(failure->message, sizeof failure->message, "%s", message);
  return code;
}

PetscErrorCode FailureCatchBegin(Failure *failure)
{
  failure->code = PETSC_SUCCESS;
  failure->message[0] = '\0';
  return PetscPushErrorHandler(Record, failure);
}

PetscErrorCode FailureCatchEnd(Failure *failure, PetscErrorCode code)
{
  failure->code = code;
  return PetscPopErrorHandler();
}

PetscErrorCode FailureRaise(MPI_Comm comm, Failure *failure)
{
  const int size = CommSize(comm);
  int first = failure->code ? CommRank(comm) : size;

  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, comm));
  if (first == size) return PETSC_SUCCESS;
  PetscCallMPI(MPI_Bcast(failure, sizeof *failure, MPI_BYTE, first, comm));
  SETERRQ(comm, failure->code, "%s", failure->message);
}
