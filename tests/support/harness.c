#define _GNU_SOURCE /* nftw */
#include "support/harness.h"
#include "core/package.h"
#include <ftw.h>
#include <slepcsys.h>
#include <unistd.h>

void HarnessCheckOutcome(Assertion at, const Failure *outcome, PetscErrorCode code, const char *words)
{
  if (outcome->code == code && (!code || strstr(outcome->message, words))) return;
  print_error("%s gave code %d, \"%s\"; expected code %d, \"%s\"\n", at.text, (int)outcome->code,
              outcome->message, (int)code, words);
  _fail(at.file, at.line);
}

void HarnessCheckClose(Assertion at, double value, double expected, double tolerance)
{
  if (fabs(value - expected) <= tolerance * fabs(expected)) return;
  print_error("%s is %.17g; expected %.17g to a relative %g\n", at.text, value, expected, tolerance);
  _fail(at.file, at.line);
}

void HarnessCheckBelow(Assertion at, double value, double bound)
{
  if (value <= bound) return;
  print_error("%s is %g; expected at most %g\n", at.text, value, bound);
  _fail(at.file, at.line);
}

void HarnessRunBody(PetscErrorCode (*body)(void))
{
  assert_int_equal(body(), PETSC_SUCCESS);
}

static PetscErrorCode EnterScratch(char folder[PETSC_MAX_PATH_LEN])
{
  const char *parent = getenv("TMPDIR");

  PetscCall(PetscSNPrintf(folder, PETSC_MAX_PATH_LEN, "%s/lqo-test-XXXXXX", parent ? parent : "/tmp"));
  if (CommIsRoot(PETSC_COMM_WORLD))
    PetscCheck(mkdtemp(folder), PETSC_COMM_SELF, PETSC_ERR_FILE_OPEN, "Cannot create %s", folder);
  PetscCallMPI(MPI_Bcast(folder, PETSC_MAX_PATH_LEN, MPI_CHAR, 0, PETSC_COMM_WORLD));
  PetscCheck(!chdir(folder), PETSC_COMM_SELF, PETSC_ERR_FILE_OPEN, "Cannot enter %s", folder);
  return PETSC_SUCCESS;
}

static int RemoveEntry(const char *path, const struct stat *status, int kind, struct FTW *position)
{
  (void)status, (void)kind, (void)position;
  return remove(path);
}

static PetscErrorCode RemoveScratch(const char *folder)
{
  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  if (CommIsRoot(PETSC_COMM_WORLD)) (void)nftw(folder, RemoveEntry, 16, FTW_DEPTH | FTW_PHYS);
  return PETSC_SUCCESS;
}

/* On several ranks the first failure ends the job, since the others would wait for the rank that left. */
static int RunGroup(const struct CMUnitTest *tests, size_t count)
{
  if (CommSize(PETSC_COMM_WORLD) > 1) setenv("CMOCKA_TEST_ABORT", "1", 1);
  return _cmocka_run_group_tests("tests", tests, count, NULL, NULL);
}

/* PetscFinalize has listed each block by then. Objects are blocks too. */
static int CountLeaks(void)
{
  PetscLogDouble bytes = 0;

  (void)PetscMallocGetCurrentUsage(&bytes);
  if (bytes > 0) (void)fprintf(stderr, "%.0f bytes of PETSc memory were never freed\n", bytes);
  return bytes > 0;
}

int HarnessRun(int argc, char **argv, const struct CMUnitTest *tests, size_t count)
{
  char scratch[PETSC_MAX_PATH_LEN];

  if (argc > 1 && argv[1][0] != '-') cmocka_set_test_filter(argv[1]);
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  setenv("OMPI_MCA_pml", "ob1", 0);
  PetscCall(PetscOptionsSetValue(NULL, "-malloc_dump", NULL));
  PetscCall(SlepcInitialize(&argc, &argv, NULL, NULL));
  PetscCall(PackageInitialize());
  PetscCall(EnterScratch(scratch));
  const int failures = RunGroup(tests, count);
  PetscCall(RemoveScratch(scratch));
  PetscCall(SlepcFinalize());
  return failures || CountLeaks();
}
