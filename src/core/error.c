#include "core/error.h"

/* PETSc 3.18's allocator raises its error with a line number for the code and a name for the message. */
static PetscBool IsFromAllocator(const char *function, const char *message)
{
  const char *const words = "Memory requested";

  if (function && (!strcmp(function, "PetscMallocAlign") || !strcmp(function, "PetscReallocAlign")))
    return PETSC_TRUE;
  return message && !strncmp(message, words, strlen(words)) ? PETSC_TRUE : PETSC_FALSE;
}

PetscErrorCode LQOFailureRecord(LQOFailure *failure, const char function[], PetscErrorCode code,
                                const char message[])
{
  if (IsFromAllocator(function, message)) {
    code = PETSC_ERR_MEM;
    message = "Out of memory. Spread the job over more nodes, or give the solvers a smaller budget with "
              "LQOAnalyzerSetMemoryBudget().";
  }
  if (!message || strlen(message) <= 1) (void)PetscErrorMessage(code, &message, NULL);
  (void)snprintf(failure->message, sizeof failure->message, "%s", message ? message : "An unknown failure.");
  failure->code = code;
  return code;
}

static PetscErrorCode Record(MPI_Comm comm, int line, const char *function, const char *file,
                             PetscErrorCode code, PetscErrorType type, const char *message, void *ctx)
{
  (void)comm, (void)line, (void)file;
  return type == PETSC_ERROR_INITIAL ? LQOFailureRecord(ctx, function, code, message) : code;
}

/* A debugging PETSc keeps a stack of calls, which an error does not unwind. It aborts at the next return from
   one of its functions unless the stack is as it was. */
static int *StackDepth(void)
{
#if defined(PETSC_USE_DEBUG) && !defined(PETSC_HAVE_THREADSAFETY)
  return &petscstack.currentsize;
#else
  static int none;
  return &none;
#endif
}

PetscErrorCode LQOFailureCatchBegin(LQOFailure *failure)
{
  failure->depth = *StackDepth();
  failure->code = PETSC_SUCCESS;
  failure->message[0] = '\0';
  return PetscPushErrorHandler(Record, failure);
}

PetscErrorCode LQOFailureCatchEnd(LQOFailure *failure, PetscErrorCode code)
{
  failure->code = code;
  *StackDepth() = failure->depth;
  return PetscPopErrorHandler();
}

PetscErrorCode LQOFailureRethrow(MPI_Comm comm, const LQOFailure *failure)
{
  PetscCheck(!failure->code, comm, failure->code, "%s", failure->message);
  return PETSC_SUCCESS;
}

PetscErrorCode LQOFailureRaise(MPI_Comm comm, LQOFailure *failure)
{
  const int size = CommSize(comm);
  int first = failure->code ? CommRank(comm) : size;

  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, comm));
  if (first == size) return PETSC_SUCCESS;
  PetscCallMPI(MPI_Bcast(failure, sizeof *failure, MPI_BYTE, first, comm));
  return LQOFailureRethrow(comm, failure);
}
