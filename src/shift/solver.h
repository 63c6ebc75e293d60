/* The inside of a ShiftSolver. */
#ifndef LQO_SHIFT_SOLVER_H
#define LQO_SHIFT_SOLVER_H

#include "shift/cache.h"
#include "shift/memory.h"

struct ShiftSolverData {
  MPI_Comm comm;
  Settings settings;
  Pencil pencil; /* over all ranks */
  Dense factors; /* {0}, or those of R and L, if `pencil` is the solver's own copy L (E, A) R */
  ShiftCost cost;

  /* What the set-up makes. */
  bool ready;
  Budget budget;
  Groups groups;
  Worker worker;
  Estimate estimate; /* the same on all ranks */
  Cache cache;
  char note[512];
};

/* Forms the groups and gives each its solver, unless that was done. Collective. */
PetscErrorCode ShiftSolverSetUp(ShiftSolver solver);

/* Undoes the set-up. Collective. */
PetscErrorCode ShiftSolverReset(ShiftSolver solver);

/* Multiplies the right vectors by the factors of `side`, and the left ones by the others. Not collective. */
void ShiftSolverScaleTasks(ShiftSolver solver, Operand side, int count, const ShiftTask tasks[]);

#endif
