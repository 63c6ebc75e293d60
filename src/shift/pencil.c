#include "shift/pencil.h"
#include "core/hash.h"

PetscErrorCode PencilFree(Pencil *pencil)
{
  PetscCall(MatDestroy(&pencil->E));
  return MatDestroy(&pencil->A);
}

/* Y = shift X - Y. */
static void SubtractFromShifted(double complex shift, Dense X, Dense Y)
{
  const double re = creal(shift), im = cimag(shift);
  const int width = ShiftWidth(shift);

  for (int j = 0; j < X.cols; j += width) {
    if (width == 1) {
      for (int i = 0; i < X.rows; i++) AT(Y, i, j) = re * AT(X, i, j) - AT(Y, i, j);
      continue;
    }
    for (int i = 0; i < X.rows; i++) {
      AT(Y, i, j) = re * AT(X, i, j) - im * AT(X, i, j + 1) - AT(Y, i, j);
      AT(Y, i, j + 1) = im * AT(X, i, j) + re * AT(X, i, j + 1) - AT(Y, i, j + 1);
    }
  }
}

PetscErrorCode PencilApply(const Pencil *pencil, Shifted K, Dense X, Dense Y)
{
  Scoped(Dense) EX = {0};

  if (ShiftIsInfinite(K.shift)) return TallApplyInto(pencil->E, K.op, X, Y);
  if (pencil->E) PetscCall(TallApply(pencil->E, K.op, X, &EX));
  PetscCall(TallApplyInto(pencil->A, K.op, X, Y));
  SubtractFromShifted(K.shift, pencil->E ? EX : X, Y);
  return PETSC_SUCCESS;
}

void PencilNoise(const Pencil *pencil, int seed, Dense X)
{
  for (int j = 0; j < X.cols; j++)
    for (int i = 0; i < X.rows; i++) AT(X, i, j) = 2 * HashUniform(pencil->first + i, seed + j) - 1;
}

PetscErrorCode PencilColumnSizes(const Pencil *pencil, Operand op, Dense *sizes)
{
  const Mat matrices[] = {pencil->E, pencil->A};
  Scoped(Dense) noise = {0}, image = {0};

  PetscCall(DenseUninitialized(pencil->rows, 2, &noise));
  PetscCall(DenseUninitialized(pencil->rows, 2, sizes));
  PencilNoise(pencil, 0, noise);
  for (int k = 0; k < 2; k++) {
    PetscCall(TallApply(matrices[k], op == PLAIN ? TRANSPOSED : PLAIN, noise, &image));
    for (int i = 0; i < pencil->rows; i++) AT(*sizes, i, k) = fabs(AT(image, i, 0)) + fabs(AT(image, i, 1));
  }
  return PETSC_SUCCESS;
}

void ConjugateColumns(Dense X)
{
  for (int j = 1; j < X.cols; j += 2) DenseScale(DenseColumns(X, j, 1), -1);
}

void PackColumns(Dense X, int width, double *packed)
{
  for (int j = 0; j < X.cols; j++) {
    double *vector = packed + (size_t)(j - j % width) * (size_t)X.rows + j % width;
    for (int i = 0; i < X.rows; i++) vector[(size_t)width * i] = AT(X, i, j);
  }
}

void UnpackColumns(const double *packed, int width, Dense X)
{
  for (int j = 0; j < X.cols; j++) {
    const double *vector = packed + (size_t)(j - j % width) * (size_t)X.rows + j % width;
    for (int i = 0; i < X.rows; i++) AT(X, i, j) = vector[(size_t)width * i];
  }
}
