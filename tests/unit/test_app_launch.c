/* What the program sets before MPI starts. */
/* Ranks: 1 */
#include "frame.h"
#include "support/harness.h"

extern char **environ;

/* Counts the variables that LaunchPrepare adds to these. */
static int CountAdded(char **variables)
{
  static char *usual[4096]; /* setenv may free the present list */
  int count = 0;

  for (size_t k = 0; environ[k] && k + 1 < PETSC_STATIC_ARRAY_LENGTH(usual); k++) usual[k] = environ[k];
  for (char **given = variables; *given; given++) count--;
  environ = variables;
  LaunchPrepare(NULL);
  for (char **found = environ; *found; found++) count++;
  environ = usual;
  return count;
}

TEST(ALaunchedProcessKeepsTheSitesConfiguration)
{
  assert_int_equal(CountAdded((char *[]){"OMP_NUM_THREADS=1", "OMPI_COMM_WORLD_RANK=0",
                                         "OMPI_COMM_WORLD_SIZE=2", "OMPI_COMM_WORLD_LOCAL_SIZE=2", NULL}),
                   0);
  assert_int_equal(CountAdded((char *[]){"OMP_NUM_THREADS=1", "SLURM_PROCID=3", NULL}), 0);
  assert_int_equal(CountAdded((char *[]){"OMP_NUM_THREADS=1", "PMI_RANK=0", NULL}), 0);
  assert_true(CountAdded((char *[]){"OMP_NUM_THREADS=1", NULL}) > 0);
  return PETSC_SUCCESS;
}

TEST_MAIN(cmocka_unit_test(ALaunchedProcessKeepsTheSitesConfiguration))
