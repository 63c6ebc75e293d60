/* The slots in which a system keeps the caller's matrices. */
#include "system/object.h"

PetscErrorCode SystemGrowSlots(LQOSystem sys, int slots)
{
  static const char *const names[SLOT_M] = {"E", "A", "B", "C", "D", "M", "The damping D", "K", "B"};

  if (slots <= sys->slots) return PETSC_SUCCESS;
  PetscCall(PetscRealloc((size_t)slots * sizeof *sys->given, &sys->given));
  for (; sys->slots < slots; sys->slots++) {
    Given *given = &sys->given[sys->slots];

    *given = (Given){0};
    if (sys->slots < SLOT_M) (void)snprintf(given->name, sizeof given->name, "%s", names[sys->slots]);
    else (void)snprintf(given->name, sizeof given->name, "M%d", sys->slots - SLOT_M + 1);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode SystemSetSlot(LQOSystem sys, int slot, Mat matrix)
{
  if (matrix) RequireObject(matrix, MAT_CLASSID);
  PetscCall(SystemGrowSlots(sys, slot + 1));
  PetscCall(PetscObjectReference((PetscObject)matrix));
  PetscCall(MatDestroy(&sys->given[slot].matrix));
  sys->given[slot].matrix = matrix;
  sys->ready = false;
  return PetscObjectStateIncrease((PetscObject)sys);
}

PetscErrorCode SystemInspect(LQOSystem sys, int first, int end, bool *changed)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)sys);

  for (int slot = first; slot < end; slot++) PetscCall(GivenInspect(comm, &sys->given[slot], changed));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, changed, 1, MPI_C_BOOL, MPI_LOR, comm));
  return PETSC_SUCCESS;
}
