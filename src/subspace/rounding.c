#include "subspace/rounding.h"
#include "dense/schur.h"

/* The states of the dominant part on which the rounding is measured. A round number. */
enum { DOMINANT_STATES = 8 };

static PetscErrorCode CompareProjections(const Surrogate *surrogate, SmallSystem *small, SmallSystem *full,
                                         double *rounding)
{
  Scoped(Dense) right = {0}, left = {0}, distances = {0};
  bool finite[2];

  for (int k = 0; k < 2; k++) {
    PetscCall(SmallSchurForm(0, k ? full : small, &right, &left));
    PetscCall(NormIsFinite(surrogate->norm, (k ? full : small)->A, 0, &finite[k]));
  }
  if (!finite[0] || !finite[1]) return PETSC_SUCCESS;
  PetscCall(NormOfDifference(surrogate->norm, small, full, &distances));
  *rounding = fmax(DenseNorm(distances) / surrogate->size, PETSC_MACHINE_EPSILON);
  return PETSC_SUCCESS;
}

/* The surrogate's dominant part is projected afresh from the model. */
static PetscErrorCode ByProjection(const Subspace *space, Surrogate *surrogate, double *rounding)
{
  const Dynamics *G = space->G;
  Scoped(Iterate) it = {0};
  Scoped(SmallSystem) full = {0};

  CallOnRoot(G->comm, SurrogateTruncateRoughly(surrogate, DOMINANT_STATES, &it));
  PetscCall(SmallBroadcast(G->comm, &it.model));
  if (!it.model.A.rows) return PETSC_SUCCESS;
  PetscCall(SubspaceLift(space, PLAIN, &it.V));
  PetscCall(SubspaceLift(space, TRANSPOSED, &it.W));
  PetscCall(DynamicsProject(G, it.V, it.W, &full));
  CallOnRoot(G->comm, CompareProjections(surrogate, &it.model, &full, rounding));
  return PETSC_SUCCESS;
}

/* The poles whose functions hold most of the H2 norm, as modal data. Their inputs give each mode's impulse
   response a length of about 1. */
static PetscErrorCode DominantModes(const Surrogate *surrogate, SmallSystem *data)
{
  const SmallSystem *kernels = &surrogate->kernels;
  Scoped(Dense) poles = {0}, shares = {0};
  int size = 0;

  PetscCall(SchurEigenvalues(SurrogateStable(surrogate)->S.A, &poles));
  PetscCall(DenseZeros(poles.rows, 1, &shares));
  for (int j = 0; j < poles.rows; j++)
    for (int k = -1; k < kernels->outputs; k++)
      shares.v[j - (AT(poles, j, 1) < 0)] +=
          PetscSqr(DenseNorm(DenseColumns(k < 0 ? kernels->C : kernels->M[k], j, 1)));
  PetscCall(SmallCreate(0, data));
  PetscCall(DenseZeros(DOMINANT_STATES + 1, DOMINANT_STATES + 1, &data->A));
  PetscCall(DenseZeros(DOMINANT_STATES + 1, kernels->B.cols, &data->B));
  while (size < DOMINANT_STATES && DenseNorm(shares) > 0) {
    int top = 0;

    for (int j = 0; j < poles.rows; j++) top = shares.v[j] > shares.v[top] ? j : top;
    const double complex pole = CMPLX(AT(poles, top, 0), AT(poles, top, 1));
    ModalSetPole(data->A, size, pole);
    DenseCopy(DenseRows(kernels->B, top, ShiftWidth(pole)), DenseRows(data->B, size, ShiftWidth(pole)));
    size += ShiftWidth(pole), shares.v[top] = 0;
  }
  data->A.rows = data->A.cols = data->B.rows = size;
  return PETSC_SUCCESS;
}

static PetscErrorCode CompareSamples(const Surrogate *surrogate, const SmallSystem *data,
                                     const SmallSystem *sample, double *rounding)
{
  const SchurSystem *stable = SurrogateStable(surrogate);
  Scoped(Dense) V = {0};
  double distance = 0;

  PetscCall(InterpolationVectors(&NORM_H2, &stable->G, data, &V, NULL));
  PetscCall(NormDistanceOfSample(sample, &stable->S, V, &distance));
  *rounding = isnan(distance) ? INFINITY : fmax(distance / surrogate->size, PETSC_MACHINE_EPSILON);
  return PETSC_SUCCESS;
}

/* A surrogate that is the whole model must agree with direct solves. They are made at its dominant poles,
   where its rounding shows most, and cost far less than a truncation of all its states. */
static PetscErrorCode BySamples(const Dynamics *G, const Surrogate *surrogate, double *rounding)
{
  Scoped(SmallSystem) data = {0}, sample = {0};
  Scoped(Dense) V = {0};

  CallOnRoot(G->comm, surrogate->split ? PETSC_SUCCESS : DominantModes(surrogate, &data));
  PetscCall(SmallBroadcast(G->comm, &data));
  if (!data.A.rows) return PETSC_SUCCESS;
  PetscCall(InterpolationVectors(&NORM_H2, G, &data, &V, NULL));
  PetscCall(DynamicsProject(G, V, V, &sample));
  CallOnRoot(G->comm, CompareSamples(surrogate, &data, &sample, rounding));
  return PETSC_SUCCESS;
}

/* A structure spares its factorizations, and a limited norm need not cover the poles. */
PetscErrorCode RoundingMeasure(const Subspace *space, const Norm *norm, Surrogate *surrogate,
                               double *rounding)
{
  const bool sampled = SubspaceIsWhole(space) && !space->G->structure && !norm->limited;

  PetscCall(sampled ? BySamples(space->G, surrogate, rounding) : ByProjection(space, surrogate, rounding));
  PetscCallMPI(MPI_Bcast(rounding, 1, MPI_DOUBLE, 0, space->G->comm));
  return PETSC_SUCCESS;
}
