/* Settings of the process that must be made before MPI starts. */
#include "frame.h"
#include <signal.h>

/* Null when the BLAS is not OpenBLAS. */
extern void openblas_set_num_threads(int count) __attribute__((weak));
extern int openblas_get_num_threads(void) __attribute__((weak));

/* Absent unless a package of PETSc uses OpenMP. */
extern void omp_set_num_threads(int count) __attribute__((weak));

static const char *FirstSet(const char *const *variables)
{
  for (; *variables; variables++) {
    const char *value = getenv(*variables);
    if (value && *value) return value;
  }
  return NULL;
}

/* The rank that mpirun or srun gave this process, or NULL if it runs alone. */
static const char *LauncherRank(void)
{
  static const char *const variables[] = {"OMPI_COMM_WORLD_RANK", "PMIX_RANK",   "PMI_RANK", "SLURM_PROCID",
                                          "PALS_RANKID",          "ALPS_APP_PE", NULL};
  return FirstSet(variables);
}

bool LaunchedAsRoot(void)
{
  const char *rank = LauncherRank();
  return !rank || !strcmp(rank, "0");
}

/* A process on its own needs no network, no Open MPI daemon and no list of devices, and looking for them
   takes longer than a small reduction. What the user has set in the environment stays. Under a launcher
   nothing is set, since the environment would override the site's own configuration of MPI. */
static void StartQuickly(void)
{
  if (LauncherRank()) return;
  setenv("OMPI_MCA_pml", "ob1", 0);
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  setenv("OMPI_MCA_btl", "self", 0);
  /* All such processes would share one session folder, and some would fail while another removes it. */
  setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
  setenv("HWLOC_COMPONENTS", "-opencl,-gl,-pci,-linuxio", 0);
}

/* The ranks already fill the cores. */
static void UseOneBlasThread(void)
{
  static const char *const variables[] = {"OPENBLAS_NUM_THREADS", "GOTO_NUM_THREADS", "OMP_NUM_THREADS",
                                          NULL};
  if (openblas_set_num_threads && !FirstSet(variables)) openblas_set_num_threads(1);
  /* SuperLU_DIST would start an OpenMP thread for each core on every rank. */
  if (omp_set_num_threads && !getenv("OMP_NUM_THREADS")) omp_set_num_threads(1);
}

json_t *BlasThreads(void)
{
  return openblas_get_num_threads ? json_integer(openblas_get_num_threads()) : json_null();
}

void LaunchPrepare(void)
{
  StartQuickly();
  UseOneBlasThread();
  /* A limit on file size then makes a write fail, as a full disk does. */
  (void)signal(SIGXFSZ, SIG_IGN);
}
