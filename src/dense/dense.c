#include "dense/dense.h"
#include "dense/lapack.h"
#include <sys/mman.h>
#include <unistd.h>

PetscErrorCode DenseFree(Dense *X)
{
  PetscCall(PetscFree(X->storage));
  *X = (Dense){0};
  return PETSC_SUCCESS;
}

PetscErrorCode DenseMove(Dense *from, Dense *to)
{
  PetscCall(DenseFree(to));
  *to = *from;
  *from = (Dense){0};
  return PETSC_SUCCESS;
}

/* A tall matrix is written once and read a few times, so page faults are much of its cost. The advice covers
   all pages that it touches, since a mapping that is advised in part can no longer be grown. */
static void AskForHugePages(char *memory, size_t bytes)
{
#ifdef MADV_HUGEPAGE
  if (bytes < (size_t)2 << 20) return;
  const size_t before = (uintptr_t)memory % (size_t)sysconf(_SC_PAGESIZE);
  (void)madvise(memory - before, before + bytes, MADV_HUGEPAGE);
#else
  (void)memory, (void)bytes;
#endif
}

static size_t StorageBytes(int rows, int cols)
{
  return sizeof(double) * (size_t)PetscMax(rows, 1) * (size_t)PetscMax(cols, 1);
}

static Dense Adopt(int rows, int cols, double *storage)
{
  AskForHugePages((char *)storage, StorageBytes(rows, cols));
  return (Dense){rows, cols, PetscMax(rows, 1), storage, storage};
}

PetscErrorCode DenseUninitialized(int rows, int cols, Dense *X)
{
  double *storage;

  PetscCall(DenseFree(X));
  PetscCall(PetscMalloc(StorageBytes(rows, cols), &storage));
  *X = Adopt(rows, cols, storage);
  return PETSC_SUCCESS;
}

PetscErrorCode DenseZeros(int rows, int cols, Dense *X)
{
  PetscCall(DenseUninitialized(rows, cols, X));
  DenseFill(*X, 0);
  return PETSC_SUCCESS;
}

PetscErrorCode DenseIdentity(int n, Dense *X)
{
  PetscCall(DenseZeros(n, n, X));
  for (int i = 0; i < n; i++) AT(*X, i, i) = 1;
  return PETSC_SUCCESS;
}

PetscErrorCode DenseClone(Dense X, Dense *copy)
{
  Scoped(Dense) Y = {0};

  if (!X.rows && !X.cols) return DenseFree(copy);
  PetscCall(DenseUninitialized(X.rows, X.cols, &Y));
  DenseCopy(X, Y);
  return DenseMove(&Y, copy);
}

void DenseCopy(Dense from, Dense to)
{
  for (int j = 0; from.rows && j < from.cols; j++)
    memmove(&AT(to, 0, j), &AT(from, 0, j), sizeof(double) * (size_t)from.rows);
}

void DenseFill(Dense X, double value)
{
  for (int j = 0; j < X.cols; j++)
    for (int i = 0; i < X.rows; i++) AT(X, i, j) = value;
}

void DenseScale(Dense X, double factor)
{
  for (int j = 0; j < X.cols; j++)
    for (int i = 0; i < X.rows; i++) AT(X, i, j) *= factor;
}

void DenseScaleRows(Dense X, Dense factors)
{
  for (int j = 0; j < X.cols; j++)
    for (int i = 0; i < X.rows; i++) AT(X, i, j) *= factors.v[i];
}

void DenseAdd(Dense Y, double factor, Dense X)
{
  for (int j = 0; j < X.cols; j++)
    for (int i = 0; i < X.rows; i++) AT(Y, i, j) += factor * AT(X, i, j);
}

/* In tiles that stay in the cache, each of them four columns at a time. */
void DenseCopyTransposed(Dense from, Dense to)
{
  enum { TILE = 64 };

  for (int top = 0; top < from.rows; top += TILE) {
    const int bottom = PetscMin(from.rows - top, TILE) + top;
    int j = 0;
    for (; j + 4 <= from.cols; j += 4)
      for (int i = top; i < bottom; i++) {
        const double row[] = {AT(from, i, j), AT(from, i, j + 1), AT(from, i, j + 2), AT(from, i, j + 3)};
        memcpy(&AT(to, j, i), row, sizeof row);
      }
    for (; j < from.cols; j++)
      for (int i = top; i < bottom; i++) AT(to, j, i) = AT(from, i, j);
  }
}

void DenseReverseRows(Dense X)
{
  for (int j = 0; j < X.cols; j++)
    for (int i = 0, k = X.rows - 1; i < k; i++, k--) {
      const double swapped = AT(X, i, j);
      AT(X, i, j) = AT(X, k, j);
      AT(X, k, j) = swapped;
    }
}

void DenseRoundToPowersOfTwo(Dense X)
{
  for (int j = 0; j < X.cols; j++)
    for (int i = 0; i < X.rows; i++)
      AT(X, i, j) = copysign(exp2(round(log2(fabs(AT(X, i, j))))), AT(X, i, j));
}

void DenseSymmetrize(Dense X)
{
  for (int j = 0; j < X.cols; j++)
    for (int i = 0; i < j; i++) AT(X, i, j) = AT(X, j, i) = (AT(X, i, j) + AT(X, j, i)) / 2;
}

double DenseInner(Dense X, Dense Y)
{
  double sum = 0;

  if (X.rows == 1) return LAPACK(ddot, &X.cols, X.v, &X.ld, Y.v, &Y.ld);
  if (X.ld == X.rows && Y.ld == X.rows && (double)X.rows * X.cols <= INT_MAX) X.rows *= X.cols, X.cols = 1;
  for (int j = 0; X.rows && j < X.cols; j++)
    sum += LAPACK(ddot, &X.rows, &AT(X, 0, j), INT_ARG(1), &AT(Y, 0, j), INT_ARG(1));
  return sum;
}

double DenseNorm(Dense X)
{
  const double quick = sqrt(DenseInner(X, X));
  double safe = 0;

  if (quick > 1e-140 && quick < 1e140) return quick; /* no square that matters has left the range */
  for (int j = 0; X.rows && j < X.cols; j++)
    safe = hypot(safe, LAPACK(dnrm2, &X.rows, &AT(X, 0, j), INT_ARG(1)));
  return safe;
}

bool DenseIsFinite(Dense X)
{
  for (int j = 0; j < X.cols; j++)
    for (int i = 0; i < X.rows; i++)
      if (!isfinite(AT(X, i, j))) return false;
  return true;
}

PetscErrorCode DenseTranspose(Dense X, Dense *result)
{
  Scoped(Dense) Y = {0};

  PetscCall(DenseUninitialized(X.cols, X.rows, &Y));
  DenseCopyTransposed(X, Y);
  return DenseMove(&Y, result);
}

/* The allocator grows a large block by remapping its pages, so a tall X is neither copied nor held twice. */
PetscErrorCode DenseAppend(Dense *X, Dense columns)
{
  const int old = X->cols, ld = PetscMax(columns.rows, 1);
  const uintptr_t offset = (uintptr_t)columns.v - (uintptr_t)X->v;
  const bool own_columns = offset < StorageBytes(ld, old);
  Scoped(Dense) Y = {0};

  if (!columns.cols && X->v) return PETSC_SUCCESS;
  if (X->storage && X->v == X->storage && X->ld == ld && !own_columns) {
    double *storage = X->storage;

    PetscCall(PetscRealloc(StorageBytes(ld, old + columns.cols), &storage));
    *X = (Dense){0};
    Y = Adopt(columns.rows, old + columns.cols, storage);
  } else {
    PetscCall(DenseUninitialized(columns.rows, old + columns.cols, &Y));
    DenseCopy(*X, Y);
  }
  DenseCopy(columns, DenseColumns(Y, old, columns.cols));
  return DenseMove(&Y, X);
}

PetscErrorCode DenseResize(int rows, int cols, Dense *X)
{
  Scoped(Dense) Y = {0};

  PetscCall(DenseZeros(rows, cols, &Y));
  DenseCopy(DenseBlock(*X, 0, 0, PetscMin(rows, X->rows), PetscMin(cols, X->cols)), Y);
  return DenseMove(&Y, X);
}

void DenseDivideRows(Dense X, Dense divisors)
{
  for (int j = 0; j < X.cols; j++)
    for (int i = 0; i < X.rows; i++) AT(X, i, j) /= divisors.v[i];
}

void DenseRaisePeaks(Dense peaks, Dense X)
{
  for (int j = 0; j < X.cols; j++)
    for (int i = 0; i < X.rows; i++) peaks.v[i] = PetscMax(peaks.v[i], fabs(AT(X, i, j)));
}

void DenseAddIdentity(Dense X, double factor)
{
  for (int i = 0; i < X.rows; i++) AT(X, i, i) += factor;
}

PetscErrorCode DenseStack(Dense *X, Dense rows)
{
  const int old = X->rows;

  PetscCall(DenseResize(old + rows.rows, rows.cols, X));
  DenseCopy(rows, DenseRows(*X, old, rows.rows));
  return PETSC_SUCCESS;
}

PetscErrorCode DenseBlockDiagonal(Dense X, Dense Y, Dense *both)
{
  Scoped(Dense) Z = {0};

  PetscCall(DenseZeros(X.rows + Y.rows, X.cols + Y.cols, &Z));
  DenseCopy(X, Z);
  DenseCopy(Y, DenseBlock(Z, X.rows, X.cols, Y.rows, Y.cols));
  return DenseMove(&Z, both);
}
