/* A sparse sign embedding (Kane and Nelson, 2014). Y has BANDS bands of rows, and each row of X is added,
   with a random sign, to one row in each band. Rows that follow one another in X do so in the band, from a
   random place on, so that the sums run along memory. */
#include "dense/sketch.h"
#include "core/hash.h"
#include "dense/lanes.h"

/* Lengths are off by about the root of 1 / ROWS_PER_COLUMN. With a single band, two columns that each lie in
   one row could become parallel. */
enum { BANDS = 4, ROWS_PER_COLUMN = 32 };

int SketchRows(int rows, int columns)
{
  return rows / 2 / ROWS_PER_COLUMN > columns ? ROWS_PER_COLUMN * PetscMax(columns, 1) : rows;
}

VECTORIZED static void AddProducts(int count, const double *restrict a, const double *restrict b,
                                   double *restrict sum)
{
  for (int i = 0; i < count; i++) sum[i] += a[i] * b[i];
}

PetscErrorCode Sketch(Dense X, Dense weights, Dense Y)
{
  const int height = Y.rows / BANDS;
  Scoped(Dense) factors = {0};

  if (Y.rows == X.rows) {
    DenseCopy(X, Y);
    if (weights.rows) DenseScaleRows(Y, weights);
    return PETSC_SUCCESS;
  }
  PetscCall(DenseUninitialized(X.rows, BANDS, &factors));
  for (int i = 0; i < X.rows; i++) {
    const uint64_t signs = HashPlace(i, BANDS);
    for (int band = 0; band < BANDS; band++)
      AT(factors, i, band) = (signs >> band & 1 ? 1 : -1) / sqrt(BANDS);
  }
  if (weights.rows) DenseScaleRows(factors, weights);
  DenseFill(Y, 0);
  for (int j = 0; j < X.cols; j++)
    for (int top = 0; top < X.rows; top += height)
      for (int band = 0; band < BANDS; band++) {
        const int count = PetscMin(height, X.rows - top), place = (int)(HashUniform(top, band) * height);
        const int straight = PetscMin(count, height - place);
        const double *x = &AT(X, top, j), *factor = &AT(factors, top, band);
        double *y = &AT(Y, band * height, j);

        AddProducts(straight, factor, x, y + place);
        AddProducts(count - straight, factor + straight, x + straight, y);
      }
  return PETSC_SUCCESS;
}
