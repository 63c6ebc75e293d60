/* The factorizations of dense.h. */
#include "dense/dense.h"
#include <lapacke.h>

enum { REFLECTORS_PER_BLOCK = 32 };

PetscErrorCode DenseCheckLapack(const char *routine, int info)
{
  PetscCheck(info != LAPACK_WORK_MEMORY_ERROR, PETSC_COMM_SELF, PETSC_ERR_MEM,
             "Out of memory in LAPACK's %s.", routine);
  PetscCheck(!info, PETSC_COMM_SELF, PETSC_ERR_LIB, "LAPACK's %s failed with status %d%s.", routine, info,
             info < 0 ? ": a value may have overflowed" : "");
  return PETSC_SUCCESS;
}

PetscErrorCode DenseSolve(Dense A, Operand a, Dense X, bool *singular)
{
  Scoped(Dense) LU = {0};
  ScopedArray lapack_int *pivots = NULL;

  if (singular) *singular = false;
  if (!A.rows) return PETSC_SUCCESS;
  PetscCall(DenseClone(A, &LU));
  PetscCall(PetscMalloc1(A.rows, &pivots));
  int info = LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, LU.rows, LU.cols, LU.v, LU.ld, pivots);
  if (!info && X.cols)
    info = LAPACKE_dgetrs_work(LAPACK_COL_MAJOR, a == PLAIN ? 'N' : 'T', LU.rows, X.cols, LU.v, LU.ld, pivots,
                               X.v, X.ld);
  const bool failed = info || !DenseIsFinite(X);
  if (singular) *singular = failed;
  PetscCheck(singular || !failed, PETSC_COMM_SELF, PETSC_ERR_MAT_LU_ZRPVT, "A %d x %d matrix is singular.",
             A.rows, A.cols);
  return PETSC_SUCCESS;
}

/* The recursive factorization, which is BLAS-3 even for a few columns. */
PetscErrorCode DenseQR(Dense X, Dense *Q, Dense *R)
{
  const int k = PetscMin(X.rows, X.cols), block = PetscMin(k, REFLECTORS_PER_BLOCK);
  Scoped(Dense) F = {0};
  Scoped(Dense) T = {0};
  Scoped(Dense) work = {0};

  PetscCall(DenseClone(X, &F));
  PetscCall(DenseUninitialized(block, k, &T));
  PetscCall(DenseUninitialized(block, X.cols, &work));
  if (k)
    PetscCall(DenseCheckLapack("dgeqrt", LAPACKE_dgeqrt_work(LAPACK_COL_MAJOR, F.rows, F.cols, block, F.v,
                                                             F.ld, T.v, T.ld, work.v)));
  if (R) PetscCall(DenseZeros(k, F.cols, R));
  for (int j = 0; R && j < F.cols; j++)
    DenseCopy(DenseBlock(F, 0, j, PetscMin(j + 1, k), 1), DenseColumns(*R, j, 1));
  if (!Q) return PETSC_SUCCESS;
  PetscCall(DenseZeros(F.rows, k, Q));
  for (int j = 0; j < k; j++) AT(*Q, j, j) = 1;
  if (!k) return PETSC_SUCCESS;
  return DenseCheckLapack("dgemqrt", LAPACKE_dgemqrt_work(LAPACK_COL_MAJOR, 'L', 'N', F.rows, k, k, block,
                                                          F.v, F.ld, T.v, T.ld, Q->v, Q->ld, work.v));
}

/* Divide and conquer is the faster, but now and then it does not converge. */
static PetscErrorCode SingularValues(Dense X, bool vectors, Dense U, Dense s, Dense Vt)
{
  const char job = vectors ? 'S' : 'N';
  Scoped(Dense) F = {0};
  Scoped(Dense) unconverged = {0};

  PetscCall(DenseClone(X, &F));
  const int info =
      LAPACKE_dgesdd(LAPACK_COL_MAJOR, job, F.rows, F.cols, F.v, F.ld, s.v, U.v, U.ld, Vt.v, Vt.ld);
  if (info <= 0) return DenseCheckLapack("dgesdd", info);
  DenseCopy(X, F);
  PetscCall(DenseUninitialized(s.rows, 1, &unconverged));
  return DenseCheckLapack("dgesvd", LAPACKE_dgesvd(LAPACK_COL_MAJOR, job, job, F.rows, F.cols, F.v, F.ld, s.v,
                                                   U.v, U.ld, Vt.v, Vt.ld, unconverged.v));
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

  PetscCall(DenseClone(X, &F));
  PetscCall(DenseUninitialized(n, 2, values));
  PetscCall(DenseUninitialized(vectors ? n : 0, n, &S));
  if (n)
    PetscCall(
        DenseCheckLapack("dgeev", LAPACKE_dgeev(LAPACK_COL_MAJOR, 'N', vectors ? 'V' : 'N', n, F.v, F.ld,
                                                values->v, &AT(*values, 0, 1), NULL, 1, S.v, S.ld)));
  return vectors ? DenseMove(&S, vectors) : PETSC_SUCCESS;
}
