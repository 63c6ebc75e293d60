#include "response/scale.h"
#include <float.h>

PetscErrorCode ScaleReset(const Dynamics *G, StateScale *scale)
{
  scale->largest = 0;
  return DenseZeros(G->rows, 1, &scale->peak);
}

PetscErrorCode ScaleFree(StateScale *scale)
{
  return DenseFree(&scale->peak);
}

PetscErrorCode ScaleWiden(const Dynamics *G, Dense X, StateScale *scale)
{
  DenseRaisePeaks(scale->peak, X);
  scale->largest = 0;
  for (int i = 0; i < X.rows; i++) scale->largest = PetscMax(scale->largest, scale->peak.v[i]);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &scale->largest, 1, MPI_DOUBLE, MPI_MAX, G->comm));
  return PETSC_SUCCESS;
}

/* No state's error need be below this fraction of the largest state, where rounding noise is near. */
static double NoiseFloor(double tolerance)
{
  return PetscClipInterval(1e-4 * tolerance, 1e-15, 1e-12);
}

PetscErrorCode ScaleMeasure(const Dynamics *G, const StateScale *scale, double tolerance, Dense X,
                            double *size)
{
  const double least = NoiseFloor(tolerance) * scale->largest + DBL_MIN;
  double sum = 0;

  for (int k = 0; k < X.cols; k++)
    for (int i = 0; i < X.rows; i++) {
      const double ratio = AT(X, i, k) / (tolerance * scale->peak.v[i] + least);
      sum += ratio * ratio;
    }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_DOUBLE, MPI_SUM, G->comm));
  *size = sqrt(sum / (double)G->n);
  return PETSC_SUCCESS;
}
