/* Units in which E has a unit diagonal, and each row of A is as large as its column. Exact solves do not
   depend on units, but orthogonality and Galerkin projection do: in SI units, the displacements of a stiff
   structure vanish beside its velocities. */
#include "admit/entries.h"

enum { MOST_SWEEPS = 40 };

/* Factors that span less than this are not worth applying. Sweeps end when none changes by more than SETTLED,
   or, since most models need none, if the first changes none by more than MILD. */
static const double WORTHWHILE = 32, SETTLED = 1.05, MILD = 1.5;

/* The largest magnitude in the column X over the least; infinite if that is zero. */
static PetscErrorCode Span(MPI_Comm comm, Dense X, double *span)
{
  double ends[] = {0, -INFINITY};

  for (int i = 0; i < X.rows; i++) {
    ends[0] = fmax(ends[0], fabs(X.v[i]));
    ends[1] = fmax(ends[1], -fabs(X.v[i]));
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, ends, 2, MPI_DOUBLE, MPI_MAX, comm));
  *span = ends[1] < 0 ? ends[0] / -ends[1] : INFINITY;
  return PETSC_SUCCESS;
}

static PetscErrorCode DropSigns(Mat sequential)
{
  PetscScalar *values = NULL;
  MatInfo info;

  PetscCall(MatGetInfo(sequential, MAT_LOCAL, &info));
  PetscCall(MatSeqAIJGetArray(sequential, &values));
  for (size_t k = 0; k < (size_t)info.nz_used; k++) values[k] = PetscAbsScalar(values[k]);
  return MatSeqAIJRestoreArray(sequential, &values);
}

static PetscErrorCode Magnitudes(Mat A, Mat *magnitudes)
{
  Mat own = NULL, other = NULL;

  PetscCall(MatDuplicate(A, MAT_COPY_VALUES, magnitudes));
  if (CommSize(PetscObjectComm((PetscObject)A)) == 1) return DropSigns(*magnitudes);
  PetscCall(MatMPIAIJGetSeqAIJ(*magnitudes, &own, &other, NULL));
  PetscCall(DropSigns(own));
  return DropSigns(other);
}

/* Half a step of Osborne's balancing, for all rows at once. Gives the largest factor by which it changed one.
 */
static PetscErrorCode Sweep(MPI_Comm comm, Mat magnitudes, Dense R, Dense L, double *change)
{
  Scoped(Dense) rows = {0};
  Scoped(Dense) columns = {0};

  PetscCall(TallApply(magnitudes, PLAIN, R, &rows));
  PetscCall(TallApply(magnitudes, TRANSPOSED, L, &columns));
  *change = 1;
  for (int i = 0; i < R.rows; i++) {
    const double factor = sqrt(sqrt((L.v[i] * rows.v[i]) / (R.v[i] * columns.v[i])));
    if (!isnormal(factor)) continue;
    R.v[i] *= factor;
    L.v[i] /= factor;
    *change = PetscMax(*change, PetscMax(factor, 1 / factor));
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, change, 1, MPI_DOUBLE, MPI_MAX, comm));
  return PETSC_SUCCESS;
}

static PetscErrorCode BalanceDynamics(const Model *model, Dense R, Dense L)
{
  Scoped(Mat) magnitudes = NULL;
  double change = INFINITY;

  PetscCall(Magnitudes(model->A, &magnitudes));
  for (int sweep = 0; sweep < MOST_SWEEPS && change > (sweep == 1 ? MILD : SETTLED); sweep++)
    PetscCall(Sweep(model->comm, magnitudes, R, L, &change));
  return PETSC_SUCCESS;
}

PetscErrorCode BalancingFactors(const Model *model, Dense *factors)
{
  Scoped(Dense) diagonal = {0};
  double span[2] = {0, 0};
  int signs[2] = {0, 0};

  if (IsMatrixFree(model->A) || IsMatrixFree(model->E)) return DenseFree(factors);
  PetscCall(ModelDiagonal(model, model->E, &diagonal));
  PetscCall(Span(model->comm, diagonal, &span[0]));
  if (isinf(span[0])) DenseFill(diagonal, 1);
  PetscCall(DenseUninitialized(model->rows, 2, factors));
  const Dense R = DenseColumns(*factors, PLAIN, 1), L = DenseColumns(*factors, TRANSPOSED, 1);
  for (int i = 0; i < model->rows; i++) L.v[i] = R.v[i] = 1 / sqrt(fabs(diagonal.v[i]));
  if (!model->symmetric) PetscCall(BalanceDynamics(model, R, L));
  for (int i = 0; i < model->rows; i++) {
    L.v[i] = copysign(L.v[i], diagonal.v[i]);
    signs[diagonal.v[i] < 0] = 1;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, signs, 2, MPI_INT, MPI_MAX, model->comm));
  PetscCall(Span(model->comm, R, &span[0]));
  PetscCall(Span(model->comm, L, &span[1]));
  return (signs[0] && signs[1]) || fmax(span[0], span[1]) >= WORTHWHILE ? PETSC_SUCCESS : DenseFree(factors);
}
