#include "study/sweep.h"

/* A round limit, to catch a mistyped count before it takes all memory. */
enum { MAX_POINTS = 10000000 };

/* PETSc's own reader of lists would silently truncate a long one. */
static PetscErrorCode ReadList(MPI_Comm comm, const char *option, PetscInt *count, PetscReal **values)
{
  const char *text = NULL;
  char *end;

  *count = 0;
  PetscCall(PetscOptionsFindPair(NULL, NULL, option, &text, NULL));
  if (!text) return PETSC_SUCCESS;
  PetscCall(PetscMalloc1(strlen(text) + 1, values));
  do {
    const double value = strtod(text, &end);
    const bool is_number = end > text && isfinite(value);
    end += strspn(end, " ");
    RequireInput(is_number && (*end == ',' || !*end), comm,
                 "%s takes finite numbers with commas between them, but entry %" PetscInt_FMT " is \"%.*s\".",
                 option, *count + 1, (int)strcspn(text, ","), text);
    (*values)[(*count)++] = value;
    text = end + 1;
  } while (*end);
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadRange(MPI_Comm comm, Sweep *sweep)
{
  ScopedArray PetscReal *range = NULL;
  PetscInt ends;
  PetscBool counted;

  PetscCall(ReadList(comm, "-omega_range", &ends, &range));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-omega_count", &counted));
  RequireInput(
      !sweep->listed || !(ends || counted), comm,
      "-omega lists the frequencies, so -omega_range and -omega_count have no use. Give one or the other.");
  if (sweep->listed) return PETSC_SUCCESS;
  sweep->points = PETSC_DECIDE;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-omega_count", &sweep->points, NULL));
  RequireInput(!counted || (sweep->points >= 2 && sweep->points <= MAX_POINTS), comm,
               "-omega_count must be from 2 to %d.", MAX_POINTS);
  if (!ends) return PETSC_SUCCESS;
  RequireInput(ends == 2 && range[0] > 0 && range[1] > range[0], comm,
               "-omega_range takes LO,HI with 0 < LO < HI.");
  sweep->low = range[0];
  sweep->high = range[1];
  return PETSC_SUCCESS;
}

PetscErrorCode SweepReadOptions(App *app, const ModelSet *set, Sweep *sweep)
{
  PetscCall(PetscCalloc1(set->count, &sweep->responses));
  sweep->count = set->count;
  PetscCall(ReadList(app->comm, "-omega", &sweep->points, &sweep->omega));
  sweep->listed = sweep->points > 0;
  return ReadRange(app->comm, sweep);
}

PetscErrorCode SweepPrepare(const ModelSet *set, LQOAnalyzer resonant, Sweep *sweep)
{
  if (sweep->listed) return PETSC_SUCCESS;
  return LQOAnalyzerComputeFrequencyGrid(set->models[0].analyzer, sweep->low, sweep->high, sweep->points,
                                         resonant, &sweep->points, &sweep->omega);
}

PetscErrorCode SweepRun(const ModelSet *set, int i, Sweep *sweep)
{
  PetscComplex **values = sweep->responses[i].values;
  const size_t rows = (size_t)sweep->points * (size_t)set->outputs;
  bool quadratic = false;

  for (int k = 0; k < set->outputs; k++) quadratic |= set->quadratic[k];
  for (Kernel kernel = KERNEL_LINEAR; kernel < KERNEL_COUNT; kernel++)
    if (kernel == KERNEL_LINEAR || quadratic)
      PetscCall(PetscMalloc1(rows * KernelWidth(set, kernel), &values[kernel]));
  return LQOAnalyzerComputeFrequencyResponse(
      set->models[i].analyzer, sweep->points, sweep->omega,
      (LQOFrequencyResponse){values[KERNEL_LINEAR], values[KERNEL_DOUBLED], values[KERNEL_STEADY]});
}

PetscErrorCode SweepFree(Sweep *sweep)
{
  for (; sweep->count; sweep->count--)
    for (int kernel = 0; kernel < KERNEL_COUNT; kernel++)
      PetscCall(PetscFree(sweep->responses[sweep->count - 1].values[kernel]));
  PetscCall(PetscFree(sweep->responses));
  return PetscFree(sweep->omega);
}
