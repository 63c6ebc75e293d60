/* Reduces a built-in model to order 20, and writes the result to rom.mat. */
#include <lqo.h>

int main(int argc, char **argv)
{
  LQOSystem full, reduced;
  LQOReducer reducer;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(LQOSystemCreateBuiltin(PETSC_COMM_WORLD, "advdiff", NULL, &full));

  PetscCall(LQOReducerCreate(PETSC_COMM_WORLD, &reducer));
  PetscCall(LQOReducerSetSystem(reducer, full));
  PetscCall(LQOReducerSetOrder(reducer, 20));
  PetscCall(LQOReducerSetFromOptions(reducer));
  PetscCall(LQOReducerSolve(reducer));
  PetscCall(LQOReducerGetReducedSystem(reducer, &reduced));
  PetscCall(LQOSystemSave(reduced, "rom.mat"));

  PetscCall(LQOReducerDestroy(&reducer));
  PetscCall(LQOSystemDestroy(&full));
  return PetscFinalize();
}
