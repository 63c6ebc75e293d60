#include "response/series.h"

PetscErrorCode SeriesCreate(const Dynamics *G, Series *series)
{
  series->count = 0;
  PetscCall(DenseZeros(G->rows, 1, &series->start));
  return DenseZeros(G->rows, SERIES_ORDER + 1, &series->terms);
}

PetscErrorCode SeriesFree(Series *series)
{
  PetscCall(DenseFree(&series->start));
  PetscCall(DenseFree(&series->terms));
  return DenseFree(&series->input);
}

/* From the Taylor series, by x^j / j! = sum_k (-1)^k binomial(j, k) L_k(x). */
PetscErrorCode SeriesBegin(Series *series, double sigma, const Piece *piece, double offset)
{
  Scoped(Dense) taylor = {0};

  series->sigma = sigma;
  PetscCall(PieceDerivatives(piece, offset, 1 / sigma, &taylor));
  PetscCall(DenseZeros(taylor.cols, taylor.rows, &series->input));
  for (int j = 0; j < taylor.rows; j++) {
    double weight = 1;
    for (int k = 0; k <= j; k++) {
      for (int i = 0; i < taylor.cols; i++) AT(series->input, i, k) += weight * AT(taylor, j, i);
      weight = -weight * (j - k) / (k + 1);
    }
  }
  return PETSC_SUCCESS;
}

PetscErrorCode SeriesComputeTerm(Series *series, const Dynamics *G, int k)
{
  ShiftTask task = {.shift = series->sigma, .right = DenseColumns(series->terms, k, 1)};

  PetscCall(DynamicsApplyInto(G, TERM_A, PLAIN, k ? DenseColumns(series->terms, k - 1, 1) : series->start,
                              task.right));
  if (k) DenseScale(task.right, -1);
  if (k < series->input.cols)
    DenseGemm(1, G->B, PLAIN, DenseColumns(series->input, k, 1), PLAIN, 1, task.right);
  series->count = k;
  return DynamicsSolve(G, 1, &task);
}

/* The differences D_k = L_k - L_(k+1) obey (k + 1) D_k = k D_(k-1) + x L_k, which does not cancel at small x.
 */
void SeriesEvaluate(const Series *series, double t, Dense x)
{
  double weights[SERIES_ORDER], laguerre = 1, difference = 0;

  for (int k = 0; k < series->count; k++) {
    weights[k] = difference = (k * difference + series->sigma * t * laguerre) / (k + 1);
    laguerre -= difference;
  }
  const Dense column = {series->count, 1, SERIES_ORDER, weights, NULL};
  DenseCopy(series->start, x);
  DenseGemm(1, DenseColumns(series->terms, 0, series->count), PLAIN, column, PLAIN, 1, x);
}
