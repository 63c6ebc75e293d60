/* The memory budget, and how the rank groups and their factorizations share it. */
#ifndef LQO_SHIFT_MEMORY_H
#define LQO_SHIFT_MEMORY_H

#include "core/error.h"
#include <stdbool.h>

/* Bytes, over all ranks. */
typedef struct {
  double total;
  double factors; /* the limit for the factorizations that are needed now */
  double kept;    /* the limit for those that are kept only for later reuse */
} Budget;

/* Splits the `asked` bytes, or if that is 0 a part of what the machines allow. Collective. */
PetscErrorCode BudgetCreate(MPI_Comm comm, double asked, Budget *budget);

/* The error for a factorization that does not fit, which names the options that help. */
PetscErrorCode OutOfMemory(MPI_Comm comm, const char *prefix);

/* Memory for factors, straight from the kernel. It goes back there at once, whatever an MPI has made of
   malloc, and can lie on huge pages, which saves most of the page faults. Not collective. */
typedef struct {
  double *v;
  size_t bytes;
} Pages;

/* `prefix` is that of the options which a failure names. */
PetscErrorCode PagesMap(size_t numbers, const char *prefix, Pages *pages);
void PagesUnmap(Pages *pages);

#endif
