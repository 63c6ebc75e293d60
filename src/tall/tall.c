/* Sums and copies across the ranks. */
#include "tall/tall.h"

static bool IsContiguous(Dense X)
{
  return X.ld == X.rows || X.cols <= 1;
}

PetscErrorCode DenseBroadcastFrom(MPI_Comm comm, int rank, Dense *X)
{
  int size[] = {X->rows, X->cols};

  if (CommSize(comm) == 1) return PETSC_SUCCESS;
  PetscCallMPI(MPI_Bcast(size, 2, MPI_INT, rank, comm));
  if (!size[0] && !size[1]) return DenseFree(X);
  if (CommRank(comm) != rank) PetscCall(DenseUninitialized(size[0], size[1], X));
  else if (!IsContiguous(*X)) PetscCall(DenseClone(*X, X));
  PetscCallMPI(MPI_Bcast(X->v, size[0] * size[1], MPI_DOUBLE, rank, comm));
  return PETSC_SUCCESS;
}

PetscErrorCode DenseSumOverRanks(MPI_Comm comm, Dense X)
{
  Scoped(Dense) packed = {0};

  if (CommSize(comm) == 1 || !X.rows || !X.cols) return PETSC_SUCCESS;
  if (!IsContiguous(X)) PetscCall(DenseClone(X, &packed));
  PetscCallMPI(
      MPI_Allreduce(MPI_IN_PLACE, packed.v ? packed.v : X.v, X.rows * X.cols, MPI_DOUBLE, MPI_SUM, comm));
  DenseCopy(packed, X);
  return PETSC_SUCCESS;
}

PetscErrorCode TallInner(MPI_Comm comm, Dense X, Dense Y, Dense *XtY)
{
  PetscCall(DenseMultTN(X, Y, XtY));
  return DenseSumOverRanks(comm, *XtY);
}

PetscErrorCode TallColumnNorms(MPI_Comm comm, Dense X, Dense *row)
{
  Scoped(Dense) norms = {0};

  PetscCall(DenseUninitialized(1, X.cols, &norms));
  for (int j = 0; j < X.cols; j++) AT(norms, 0, j) = DenseInner(DenseColumns(X, j, 1), DenseColumns(X, j, 1));
  PetscCall(DenseSumOverRanks(comm, norms));
  for (int j = 0; j < X.cols; j++) AT(norms, 0, j) = sqrt(AT(norms, 0, j));
  return DenseMove(&norms, row);
}

PetscErrorCode TallNorm(MPI_Comm comm, Dense X, double *frobenius)
{
  Scoped(Dense) norms = {0};

  PetscCall(TallColumnNorms(comm, X, &norms));
  *frobenius = DenseNorm(norms);
  return PETSC_SUCCESS;
}

PetscErrorCode TallNormalize(MPI_Comm comm, Dense X)
{
  Scoped(Dense) norms = {0};

  PetscCall(TallColumnNorms(comm, X, &norms));
  for (int j = 0; j < X.cols; j++)
    if (AT(norms, 0, j) > 0) DenseScale(DenseColumns(X, j, 1), 1 / AT(norms, 0, j));
  return PETSC_SUCCESS;
}

PetscErrorCode TallGatherInto(MPI_Comm comm, Dense X, Dense whole)
{
  const int size = CommSize(comm);
  ScopedArray int *rows = NULL, *first = NULL;

  PetscCall(PetscMalloc1(size, &rows));
  PetscCall(PetscCalloc1(size, &first));
  PetscCallMPI(MPI_Gather(&X.rows, 1, MPI_INT, rows, 1, MPI_INT, 0, comm));
  for (int rank = 1; CommIsRoot(comm) && rank < size; rank++) first[rank] = first[rank - 1] + rows[rank - 1];
  for (int j = 0; j < X.cols; j++)
    PetscCallMPI(MPI_Gatherv(DenseColumns(X, j, 1).v, X.rows, MPI_DOUBLE, DenseColumns(whole, j, 1).v, rows,
                             first, MPI_DOUBLE, 0, comm));
  return PETSC_SUCCESS;
}

PetscErrorCode TallGather(MPI_Comm comm, Dense X, Dense *whole)
{
  Scoped(Dense) Y = {0};
  int rows = 0;

  PetscCallMPI(MPI_Allreduce(&X.rows, &rows, 1, MPI_INT, MPI_SUM, comm));
  CallAgreed(comm, DenseUninitialized(rows, X.cols, &Y));
  PetscCall(TallGatherInto(comm, X, Y));
  if (rows && X.cols) PetscCallMPI(MPI_Bcast(Y.v, rows * X.cols, MPI_DOUBLE, 0, comm));
  return DenseMove(&Y, whole);
}
