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

/* A product takes as long as A takes to pass through memory, so several columns should share one pass. That
   repays the copies where the rows are as long as in a finite element matrix, and A outgrows the cache. */
enum { MOST_INTERLEAVED = 8, LONG_ROW = 12, MANY_ENTRIES = 100000 };

static PetscErrorCode GainsByInterleaving(Mat A, bool *gains)
{
  PetscBool aij;
  PetscInt n;
  MatInfo info = {0};

  PetscCall(PetscObjectTypeCompareAny((PetscObject)A, &aij, MATSEQAIJ, MATMPIAIJ, ""));
  PetscCall(MatGetSize(A, &n, NULL));
  if (aij) PetscCall(MatGetInfo(A, MAT_GLOBAL_SUM, &info));
  *gains = info.nz_used > fmax(LONG_ROW * (double)n, MANY_ENTRIES) && n < PETSC_MAX_INT / MOST_INTERLEAVED;
  return PETSC_SUCCESS;
}

/* In passes of equal width, of which the last may overlap the one before. */
static PetscErrorCode ApplyInterleaved(Mat A, Operand op, Dense X, Dense Y)
{
  const int passes = (X.cols - 1) / MOST_INTERLEAVED + 1, width = (X.cols - 1) / passes + 1;
  Scoped(Mat) wide = NULL;
  Scoped(Vec) x = NULL, y = NULL;
  PetscScalar *values = NULL;

  PetscCall(MatCreateMAIJ(A, width, &wide));
  PetscCall(MatCreateVecs(wide, &x, &y));
  for (int pass = 0; pass < passes; pass++) {
    const int first = PetscMin(pass * width, X.cols - width);
    PetscCall(VecGetArrayWrite(x, &values));
    for (int i = 0; i < X.rows; i++)
      for (int j = 0; j < width; j++) values[(size_t)i * width + j] = AT(X, i, first + j);
    PetscCall(VecRestoreArrayWrite(x, &values));
    PetscCall(op == PLAIN ? MatMult(wide, x, y) : MatMultTranspose(wide, x, y));
    PetscCall(VecGetArray(y, &values));
    for (int i = 0; i < X.rows; i++)
      for (int j = 0; j < width; j++) AT(Y, i, first + j) = PetscRealPart(values[(size_t)i * width + j]);
    PetscCall(VecRestoreArray(y, &values));
  }
  return PETSC_SUCCESS;
}

/* With real scalars, x and y borrow the columns. */
static PetscErrorCode ApplyToColumn(Mat A, Operand op, Dense X, Dense Y, Vec x, Vec y)
{
  PetscBool plain = PETSC_FALSE;

  if (sizeof(PetscScalar) == sizeof(double) && X.v != Y.v)
    PetscCall(PetscObjectTypeCompareAny((PetscObject)A, &plain, MATSEQAIJ, MATMPIAIJ, ""));
  PetscCall(plain ? VecPlaceArray(x, (PetscScalar *)X.v) : TallToVec(X, x));
  if (plain) PetscCall(VecPlaceArray(y, (PetscScalar *)Y.v));
  PetscCall(op == PLAIN ? MatMult(A, x, y) : MatMultTranspose(A, x, y));
  if (plain) PetscCall(VecResetArray(x));
  return plain ? VecResetArray(y) : TallFromVec(y, Y);
}

PetscErrorCode TallApplyInto(Mat A, Operand op, Dense X, Dense Y)
{
  Scoped(Vec) x = NULL, y = NULL;
  bool interleave = false;

  if (!A || !X.cols) {
    DenseCopy(X, Y);
    return PETSC_SUCCESS;
  }
  if (X.cols > 1) PetscCall(GainsByInterleaving(A, &interleave));
  if (interleave) return ApplyInterleaved(A, op, X, Y);
  PetscCall(MatCreateVecs(A, &x, &y));
  for (int j = 0; j < X.cols; j++)
    PetscCall(ApplyToColumn(A, op, DenseColumns(X, j, 1), DenseColumns(Y, j, 1), x, y));
  return PETSC_SUCCESS;
}

PetscErrorCode TallApply(Mat A, Operand op, Dense X, Dense *Y)
{
  Scoped(Dense) product = {0};

  PetscCall(DenseUninitialized(X.rows, X.cols, &product));
  PetscCall(TallApplyInto(A, op, X, product));
  return DenseMove(&product, Y);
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
