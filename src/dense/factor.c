/* The factorizations of dense.h. */
#include "dense/lapack.h"

/* A QR factorization takes its reflectors in blocks. For a single block that fits the cache, taking them one
   by one is twice as fast. */
enum { REFLECTORS_PER_BLOCK = 32, CACHED_ENTRIES = 1 << 20 };

static bool IsRegularDiagonal(Dense A)
{
  for (int j = 0; j < A.cols; j++)
    for (int i = 0; i < A.rows; i++)
      if ((AT(A, i, j) != 0) != (i == j)) return false;
  return true;
}

PetscErrorCode DenseSolve(Dense A, Operand a, Dense X, bool *singular)
{
  Scoped(Dense) LU = {0};
  ScopedArray int *pivots = NULL;
  int info = 0;

  if (singular) *singular = false;
  if (!A.rows) return PETSC_SUCCESS;
  if (IsRegularDiagonal(A)) {
    PetscCall(DenseTranspose((Dense){1, A.rows, A.ld + 1, A.v, NULL}, &LU));
    DenseDivideRows(X, LU);
  } else {
    PetscCall(DenseClone(A, &LU));
    PetscCall(PetscMalloc1(A.rows, &pivots));
    LAPACK(dgetrf, &LU.rows, &LU.cols, LU.v, &LU.ld, pivots, &info);
    if (!info && X.cols)
      LAPACK(dgetrs, OperandLetter(a), &LU.rows, &X.cols, LU.v, &LU.ld, pivots, X.v, &X.ld, &info);
  }
  const bool failed = info || !DenseIsFinite(X);
  if (singular) *singular = failed;
  PetscCheck(singular || !failed, PETSC_COMM_SELF, PETSC_ERR_MAT_LU_ZRPVT, "A %d x %d matrix is singular.",
             A.rows, A.cols);
  return PETSC_SUCCESS;
}

PetscErrorCode DenseEchelon(Dense *X)
{
  Scoped(Dense) LU = {0}, rows = {0}, Xt = {0};
  ScopedArray int *pivots = NULL, *order = NULL;
  const int n = X->rows, count = X->cols;
  int info = 0;

  if (!count) return PETSC_SUCCESS;
  PetscCall(DenseClone(*X, &LU));
  PetscCall(PetscMalloc1(count, &pivots));
  PetscCall(PetscMalloc1(n, &order));
  LAPACK(dgetrf, &n, &count, LU.v, &LU.ld, pivots, &info);
  for (int i = 0; i < n; i++) order[i] = i;
  for (int j = 0; j < count; j++) {
    const int other = order[pivots[j] - 1];
    order[pivots[j] - 1] = order[j], order[j] = other;
  }
  PetscCall(PetscSortMPIInt(count, order));
  PetscCall(DenseUninitialized(count, count, &rows));
  for (int j = 0; j < count; j++) DenseCopy(DenseRows(*X, order[j], 1), DenseRows(rows, j, 1));
  PetscCall(DenseTranspose(*X, &Xt));
  PetscCall(DenseSolve(rows, TRANSPOSED, Xt, NULL));
  for (int j = 0; j < count; j++) DenseFill(DenseColumns(Xt, order[j], 1), 0), AT(Xt, j, order[j]) = 1;
  return DenseTranspose(Xt, X);
}

PetscErrorCode DenseQR(Dense X, Dense *Q, Dense *R)
{
  const int k = PetscMin(X.rows, X.cols), block = PetscMin(k, REFLECTORS_PER_BLOCK);
  const bool singly = X.cols == block && (double)X.rows * X.cols <= CACHED_ENTRIES;
  Scoped(Dense) F = {0};
  Scoped(Dense) T = {0};
  Scoped(Dense) work = {0};
  int info = 0;

  PetscCall(DenseClone(X, &F));
  PetscCall(DenseUninitialized(block, k, &T));
  PetscCall(DenseUninitialized(block, X.cols, &work));
  if (k && singly) LAPACK(dgeqr2, &F.rows, &k, F.v, &F.ld, T.v, work.v, &info);
  else if (k) LAPACK(dgeqrt, &F.rows, &F.cols, &block, F.v, &F.ld, T.v, &T.ld, work.v, &info);
  PetscCall(LapackCheck("dgeqrt", info));
  if (R) PetscCall(DenseZeros(k, F.cols, R));
  for (int j = 0; R && j < F.cols; j++)
    DenseCopy(DenseBlock(F, 0, j, PetscMin(j + 1, k), 1), DenseColumns(*R, j, 1));
  if (!Q) return PETSC_SUCCESS;
  if (k && singly) {
    LAPACK(dorg2r, &F.rows, &k, &k, F.v, &F.ld, T.v, work.v, &info);
    PetscCall(LapackCheck("dorg2r", info));
    return DenseMove(&F, Q);
  }
  PetscCall(DenseZeros(F.rows, k, Q));
  for (int j = 0; j < k; j++) AT(*Q, j, j) = 1;
  if (k)
    LAPACK(dgemqrt, "L", "N", &F.rows, &k, &k, &block, F.v, &F.ld, T.v, &T.ld, Q->v, &Q->ld, work.v, &info);
  return LapackCheck("dgemqrt", info);
}

/* Divide and conquer is the faster, but now and then it does not converge. */
static PetscErrorCode SingularValues(Dense X, bool vectors, Dense U, Dense s, Dense Vt)
{
  const char *job = vectors ? "S" : "N";
  Scoped(Dense) F = {0};
  ScopedArray int *iwork = NULL;
  int info = 0;

  LapackRequireFinite("dgesdd", X);
  PetscCall(DenseClone(X, &F));
  PetscCall(PetscMalloc1(8 * (size_t)s.rows, &iwork));
  LapackWithWorkspace(dgesdd, job, &F.rows, &F.cols, F.v, &F.ld, s.v, U.v, &U.ld, Vt.v, &Vt.ld, work, &lwork,
                      iwork, &info);
  if (info <= 0) return LapackCheck("dgesdd", info);
  DenseCopy(X, F);
  LapackWithWorkspace(dgesvd, job, job, &F.rows, &F.cols, F.v, &F.ld, s.v, U.v, &U.ld, Vt.v, &Vt.ld, work,
                      &lwork, &info);
  return LapackCheck("dgesvd", info);
}

PetscErrorCode DenseSVD(Dense X, Dense *U, Dense *s, Dense *V)
{
  const int k = PetscMin(X.rows, X.cols);
  const bool vectors = U || V;
  Scoped(Dense) left = {0};
  Scoped(Dense) values = {0};
  Scoped(Dense) Vt = {0};

  PetscCall(DenseUninitialized(vectors ? X.rows : 0, k, &left));
  PetscCall(DenseUninitialized(k, 1, &values));
  PetscCall(DenseUninitialized(k, vectors ? X.cols : 0, &Vt));
  if (k) PetscCall(SingularValues(X, vectors, left, values, Vt));
  if (U) PetscCall(DenseMove(&left, U));
  if (V) PetscCall(DenseTranspose(Vt, V));
  return DenseMove(&values, s);
}

PetscErrorCode DenseEigen(Dense X, Dense *values, Dense *vectors)
{
  const int n = X.rows;
  Scoped(Dense) F = {0};
  Scoped(Dense) S = {0};
  int info = 0;

  PetscCall(DenseClone(X, &F));
  PetscCall(DenseUninitialized(n, 2, values));
  PetscCall(DenseUninitialized(vectors ? n : 0, n, &S));
  LapackRequireFinite("dgeev", F);
  if (n)
    LapackWithWorkspace(dgeev, "N", vectors ? "V" : "N", &n, F.v, &F.ld, values->v, &AT(*values, 0, 1), NULL,
                        INT_ARG(1), S.v, &S.ld, work, &lwork, &info);
  PetscCall(LapackCheck("dgeev", info));
  return vectors ? DenseMove(&S, vectors) : PETSC_SUCCESS;
}

PetscErrorCode DenseSymmetricEigen(Dense X, Dense Y, Dense *values, Dense *V, bool *definite)
{
  const int n = X.rows, integers = 3 + 5 * n;
  Scoped(Dense) vectors = {0}, metric = {0}, found = {0};
  ScopedArray int *iwork = NULL;
  int info = 0;

  LapackRequireFinite("dsygvd", X);
  PetscCall(DenseClone(X, &vectors));
  PetscCall(Y.rows ? DenseClone(Y, &metric) : DenseIdentity(n, &metric));
  PetscCall(DenseUninitialized(n, 1, &found));
  PetscCall(PetscMalloc1(integers, &iwork));
  if (n)
    LapackWithWorkspace(dsygvd, INT_ARG(1), "V", "L", &n, vectors.v, &vectors.ld, metric.v, &metric.ld,
                        found.v, work, &lwork, iwork, &integers, &info);
  if (definite) *definite = info <= n;
  if (definite && !*definite) return PETSC_SUCCESS;
  PetscCall(LapackCheck("dsygvd", info));
  PetscCall(DenseMove(&found, values));
  return DenseMove(&vectors, V);
}

PetscErrorCode DenseRange(Dense X, double threshold, Dense *Q)
{
  Scoped(Dense) s = {0}, V = {0};

  PetscCall(DenseSVD(X, Q, &s, &V));
  while (Q->cols && !(s.v[Q->cols - 1] > threshold)) Q->cols--;
  return PETSC_SUCCESS;
}

PetscErrorCode DenseLeastSquares(Dense A, Dense B, double tolerance, Dense *X)
{
  Scoped(Dense) U = {0}, s = {0}, V = {0};

  PetscCall(DenseSVD(A, &U, &s, &V));
  for (int j = 0; j < s.rows; j++)
    DenseScale(DenseColumns(V, j, 1), s.v[j] > tolerance * s.v[0] ? 1 / s.v[j] : 0);
  PetscCall(DenseMultTN(U, B, &U));
  return DenseMult(V, U, X);
}
