/* Which rank group does which task, and in what order. */
#ifndef LQO_SHIFT_SCHEDULE_H
#define LQO_SHIFT_SCHEDULE_H

#include "shift/solver.h"

typedef struct {
  const ShiftTask *task;
  double complex shift; /* the task's or its conjugate, with Im >= 0 */
  int group;
  bool kept;   /* its factorization exists */
  double cost; /* in operations, without the factorization */
  Dense block; /* [right, left] in the layout of the group, on its ranks */
} Assignment;

/* Assigns each task that needs work to a group, in the order in which to do them. All ranks get the same.
   `items` must have room for `*count`, which is the number of tasks and becomes that of the assignments. */
PetscErrorCode Schedule(ShiftSolver solver, const ShiftTask tasks[], int *count, Assignment items[]);

#endif
