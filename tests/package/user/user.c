/* Reduces model.mat to rom.mat. It is both C and C++. */
#include <lqo.h>

int main(int argc, char **argv)
{
  LQOSystem model, rom;
  LQOReducer reducer;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(LQOSystemCreate(PETSC_COMM_WORLD, &model));
  PetscCall(LQOSystemLoad(model, "model.mat"));
  PetscCall(LQOReducerCreate(PETSC_COMM_WORLD, &reducer));
  PetscCall(LQOReducerSetSystem(reducer, model));
  PetscCall(LQOReducerSetFromOptions(reducer));
  PetscCall(LQOReducerSolve(reducer));
  PetscCall(LQOReducerGetReducedSystem(reducer, &rom));
  PetscCall(LQOSystemSave(rom, "rom.mat"));
  PetscCall(LQOReducerDestroy(&reducer));
  PetscCall(LQOSystemDestroy(&model));
  return PetscFinalize();
}
