/* Questions about a model's square matrices. */
#include "system/system.h"

bool IsMatrixFree(Mat X)
{
  PetscBool shell = PETSC_FALSE;

  if (X) (void)PetscObjectTypeCompare((PetscObject)X, MATSHELL, &shell);
  return shell;
}

PetscErrorCode ModelDiagonal(const Model *G, Mat X, Dense *diagonal)
{
  Scoped(Vec) entries = NULL;

  PetscCall(MatCreateVecs(X, NULL, &entries));
  PetscCall(MatGetDiagonal(X, entries));
  PetscCall(DenseUninitialized(G->rows, 1, diagonal));
  return TallFromVec(entries, *diagonal);
}
