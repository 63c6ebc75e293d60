/* Tall matrices as operands of PETSc's Mat and Vec. */
#include "tall/tall.h"

PetscErrorCode TallToVec(Dense X, Vec x)
{
  PetscScalar *values = NULL;

  PetscCall(VecGetArrayWrite(x, &values));
  for (int i = 0; i < X.rows; i++) values[i] = X.v[i];
  return VecRestoreArrayWrite(x, &values);
}

PetscErrorCode TallFromVec(Vec x, Dense X)
{
  const PetscScalar *values = NULL;

  PetscCall(VecGetArrayRead(x, &values));
  for (int i = 0; i < X.rows; i++) X.v[i] = PetscRealPart(values[i]);
  return VecRestoreArrayRead(x, &values);
}

PetscErrorCode TallDiagonal(Mat A, Dense *diagonal)
{
  Scoped(Vec) entries = NULL;
  PetscInt rows;

  PetscCall(MatGetLocalSize(A, &rows, NULL));
  PetscCall(DenseUninitialized((int)rows, 1, diagonal));
  PetscCall(MatCreateVecs(A, NULL, &entries));
  PetscCall(MatGetDiagonal(A, entries));
  return TallFromVec(entries, *diagonal);
}

PetscErrorCode TallToMat(MPI_Comm comm, Dense X, Mat *A)
{
  PetscScalar *values = NULL;
  PetscInt ld = 0;

  PetscCall(MatCreateDense(comm, X.rows, PETSC_DECIDE, PETSC_DETERMINE, X.cols, NULL, A));
  PetscCall(MatDenseGetLDA(*A, &ld));
  PetscCall(MatDenseGetArrayWrite(*A, &values));
  for (int j = 0; j < X.cols; j++)
    for (int i = 0; i < X.rows; i++) values[(size_t)j * (size_t)ld + (size_t)i] = AT(X, i, j);
  PetscCall(MatDenseRestoreArrayWrite(*A, &values));
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY);
}
