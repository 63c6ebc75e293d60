/* PETSc for a fuzzer, with an error handler that allows nothing but bad input. */
#ifndef LQO_TESTS_START_PETSC_H
#define LQO_TESTS_START_PETSC_H

#include <petscsys.h>
#undef NDEBUG /* the assertions are what the fuzzer tries to break */
#include <assert.h>
#include <sanitizer/lsan_interface.h>

static int refusals; /* that name the file */

static PetscErrorCode CheckRefusal(MPI_Comm comm, int line, const char *function, const char *file,
                                   PetscErrorCode code, PetscErrorType type, const char *message, void *path)
{
  (void)comm, (void)line, (void)function, (void)file;
  assert(code == PETSC_ERR_USER_INPUT);
  if (type == PETSC_ERROR_INITIAL && strstr(message, path)) refusals++;
  return code;
}

/* What MPI and PETSc keep for good is no leak of the parser's. Their signal handlers would hide a crash. */
static void StartPetsc(const char *path)
{
  if (PetscInitializeCalled) return;
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  setenv("OMPI_MCA_pml", "ob1", 0);
  setenv("PETSC_OPTIONS", "-no_signal_handler -malloc_debug 0", 1);
  __lsan_disable();
  if (PetscInitializeNoArguments() || PetscPushErrorHandler(CheckRefusal, (void *)path)) abort();
  __lsan_enable();
}

#endif
