#include "shift/memory.h"
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

/* Without a given budget, a rank spends at most this on factorizations that are kept only for later reuse. A
   single rank holds all the shifts of a reduction, and gets twice as much. A round guess. */
static const double KEPT_PER_RANK = 384.0 * 1024 * 1024;

/* The default budget, as a part of the available memory. A round guess, which leaves the rest to the model,
   MPI and the system. */
static const double BUDGET_SHARE = 0.6;

/* The number in a file of the kernel, or infinity if there is no such file or it says "max". */
static double ReadLimit(const char *folder, const char *name)
{
  char path[2 * PETSC_MAX_PATH_LEN], text[32] = "";

  (void)snprintf(path, sizeof path, "%s/%s", folder, name);
  FILE *file = fopen(path, "r");
  if (!file) return INFINITY;
  const double limit = fgets(text, sizeof text, file) ? (double)strtoull(text, NULL, 10) : 0;
  (void)fclose(file);
  return limit > 0 ? limit : INFINITY;
}

/* The least limit of a control group and of those above it. */
static double InheritedLimit(const char *mount, const char *group, const char *name)
{
  char folder[PETSC_MAX_PATH_LEN + 32];
  double limit = INFINITY;

  (void)snprintf(folder, sizeof folder, "%s%s/", mount, group);
  for (char *end; (end = strrchr(folder + strlen(mount), '/'));) {
    *end = '\0';
    limit = fmin(limit, ReadLimit(folder, name));
  }
  return limit;
}

/* What a container or a batch system allows, under either version of Linux's control groups. */
static double ControlGroupLimit(void)
{
  FILE *file = fopen("/proc/self/cgroup", "r");
  char line[PETSC_MAX_PATH_LEN];
  double limit = INFINITY;

  if (!file) return limit;
  while (fgets(line, sizeof line, file)) {
    line[strcspn(line, "\n")] = '\0';
    const char *old = strstr(line, ":memory:");
    if (old)
      limit = fmin(
          limit, InheritedLimit("/sys/fs/cgroup/memory", old + strlen(":memory:"), "memory.limit_in_bytes"));
    if (strncmp(line, "0::", 3) == 0)
      limit = fmin(limit, InheritedLimit("/sys/fs/cgroup", line + 3, "memory.max"));
  }
  (void)fclose(file);
  return limit;
}

/* The least memory that any rank has, if the ranks on each machine share that evenly. */
static PetscErrorCode MemoryPerRank(MPI_Comm comm, double *bytes)
{
  const double physical = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
  struct rlimit space;
  MPI_Comm machine;

  PetscCallMPI(MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine));
  *bytes = fmin(physical, ControlGroupLimit()) / CommSize(machine);
  PetscCallMPI(MPI_Comm_free(&machine));
  if (getrlimit(RLIMIT_AS, &space) == 0 && space.rlim_cur != RLIM_INFINITY)
    *bytes = fmin(*bytes, (double)space.rlim_cur);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, bytes, 1, MPI_DOUBLE, MPI_MIN, comm));
  return PETSC_SUCCESS;
}

PetscErrorCode BudgetCreate(MPI_Comm comm, double asked, Budget *budget)
{
  double each = 0;

  if (asked > 0) {
    *budget = (Budget){asked, asked / 2, asked / 2};
    return PETSC_SUCCESS;
  }
  PetscCall(MemoryPerRank(comm, &each));
  const double total = BUDGET_SHARE * each * CommSize(comm);
  *budget = (Budget){total, total / 2, fmin(total / 2, KEPT_PER_RANK * PetscMax(CommSize(comm), 2))};
  return PETSC_SUCCESS;
}

PetscErrorCode OutOfMemory(MPI_Comm comm, const char *prefix)
{
  SETERRQ(comm, PETSC_ERR_MEM,
          "A factorization ran out of memory. Keep fewer of them with LQOAnalyzerSetMemoryBudget(), spread "
          "each over all ranks with LQOAnalyzerSetPartitions(1), or do without them by -%spc_type gamg.",
          prefix);
}

void PagesUnmap(Pages *pages)
{
  if (pages->v) (void)munmap(pages->v, pages->bytes);
  *pages = (Pages){0};
}

PetscErrorCode PagesMap(size_t numbers, const char *prefix, Pages *pages)
{
  const size_t bytes = PetscMax(numbers, 1) * sizeof(double);

  PagesUnmap(pages);
  void *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (memory == MAP_FAILED) return OutOfMemory(PETSC_COMM_SELF, prefix);
#ifdef MADV_HUGEPAGE
  (void)madvise(memory, bytes, MADV_HUGEPAGE);
#endif
  *pages = (Pages){memory, bytes};
  return PETSC_SUCCESS;
}
