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

PetscErrorCode TallApplyInto(Mat A, Operand op, Dense X, Dense Y)
{
  Scoped(Vec) x = NULL;
  Scoped(Vec) y = NULL;

  if (!A || !X.cols) {
    DenseCopy(X, Y);
    return PETSC_SUCCESS;
  }
  PetscCall(MatCreateVecs(A, &x, &y));
  for (int j = 0; j < X.cols; j++) {
    PetscCall(TallToVec(DenseColumns(X, j, 1), x));
    PetscCall(op == PLAIN ? MatMult(A, x, y) : MatMultTranspose(A, x, y));
    PetscCall(TallFromVec(y, DenseColumns(Y, j, 1)));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode TallApply(Mat A, Operand op, Dense X, Dense *Y)
{
  Scoped(Dense) product = {0};

  PetscCall(DenseUninitialized(X.rows, X.cols, &product));
  PetscCall(TallApplyInto(A, op, X, product));
  return DenseMove(&product, Y);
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
