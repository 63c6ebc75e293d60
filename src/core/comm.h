/* Questions about a communicator. None of them communicates. */
#ifndef LQO_CORE_COMM_H
#define LQO_CORE_COMM_H

#include <lqo/support.h>
#include <stdint.h>

/* Whether both have the same ranks in the same order. */
static inline bool CommsMatch(MPI_Comm first, MPI_Comm second)
{
  int relation = MPI_UNEQUAL;
  MPI_Comm_compare(first, second, &relation);
  return relation == MPI_IDENT || relation == MPI_CONGRUENT;
}

/* The first of `total` things that rank `rank` of `ranks` gets when they are shared as PETSc shares rows. */
static inline int64_t ShareStart(int64_t total, int rank, int ranks)
{
  return total / ranks * rank + PetscMin(rank, total % ranks);
}

#endif
