/* The routines of PETSc's BLAS and LAPACK that lqo calls. petscblaslapack.h declares them only for
   PetscScalar and lacks several, so they are declared here for double, with PETSc's name mangling. */
#ifndef LQO_DENSE_LAPACK_H
#define LQO_DENSE_LAPACK_H

#include "dense/dense.h"
#include <petscblaslapack_mangle.h>

#ifdef PETSC_HAVE_64BIT_BLAS_INDICES
#error "lqo needs a BLAS with 32-bit integers, and this PETSc was configured --with-64-bit-blas-indices."
#endif

/* Calls a routine: LAPACK(dgetrf, &m, &n, a, &lda, pivots, &info). Fortran takes the length of each
   character argument after the others. No routine here has more than two, and the rest ignore them. */
#define LAPACK(name, ...) PETSC_PASTE2(name, PETSC_BLASLAPACK_SUFFIX_)(__VA_ARGS__, 1, 1)

#define LAPACK_ROUTINE(name, ...) PETSC_PASTE2(name, PETSC_BLASLAPACK_SUFFIX_)(__VA_ARGS__, size_t, size_t)

/* clang-format off */
double LAPACK_ROUTINE(ddot, const int *n, const double *x, const int *incx, const double *y, const int *incy);
double LAPACK_ROUTINE(dnrm2, const int *n, const double *x, const int *incx);
void LAPACK_ROUTINE(drot, const int *n, double *x, const int *incx, double *y, const int *incy,
                    const double *c, const double *s);
void LAPACK_ROUTINE(dgemv, const char *trans, const int *m, const int *n, const double *alpha, const double *a, const int *lda, const double *x, const int *incx, const double *beta, double *y, const int *incy);
void LAPACK_ROUTINE(dgemm, const char *transa, const char *transb, const int *m, const int *n, const int *k,
                    const double *alpha, const double *a, const int *lda, const double *b, const int *ldb,
                    const double *beta, double *c, const int *ldc);
void LAPACK_ROUTINE(zgemm, const char *transa, const char *transb, const int *m, const int *n, const int *k,
                    const double *alpha, const double *a, const int *lda, const double *b, const int *ldb,
                    const double *beta, double *c, const int *ldc);

/* LU of a full, a band and a tridiagonal matrix, real (d) and complex (z). */
#define LAPACK_LU_ROUTINES(p, Number) /* NOLINTBEGIN(bugprone-macro-parentheses) */                          \
  void LAPACK_ROUTINE(p##getrf, const int *m, const int *n, Number *a, const int *lda, int *ipiv, int *info); \
  void LAPACK_ROUTINE(p##getrs, const char *trans, const int *n, const int *nrhs, const Number *a,           \
                      const int *lda, const int *ipiv, Number *b, const int *ldb, int *info);                \
  void LAPACK_ROUTINE(p##gbtrf, const int *m, const int *n, const int *kl, const int *ku, Number *ab,        \
                      const int *ldab, int *ipiv, int *info);                                                \
  void LAPACK_ROUTINE(p##gbtrs, const char *trans, const int *n, const int *kl, const int *ku,               \
                      const int *nrhs, const Number *ab, const int *ldab, const int *ipiv, Number *b,        \
                      const int *ldb, int *info);                                                            \
  void LAPACK_ROUTINE(p##gttrf, const int *n, Number *dl, Number *d, Number *du, Number *du2, int *ipiv,     \
                      int *info);                                                                            \
  void LAPACK_ROUTINE(p##gttrs, const char *trans, const int *n, const int *nrhs, const Number *dl,          \
                      const Number *d, const Number *du, const Number *du2, const int *ipiv, Number *b,      \
                      const int *ldb, int *info) /* NOLINTEND(bugprone-macro-parentheses) */
LAPACK_LU_ROUTINES(d, double);
LAPACK_LU_ROUTINES(z, double complex);

void LAPACK_ROUTINE(dgeqr2, const int *m, const int *n, double *a, const int *lda, double *tau, double *work,
                    int *info);
void LAPACK_ROUTINE(dorg2r, const int *m, const int *n, const int *k, double *a, const int *lda,
                    const double *tau, double *work, int *info);
void LAPACK_ROUTINE(dgeqrt, const int *m, const int *n, const int *nb, double *a, const int *lda, double *t,
                    const int *ldt, double *work, int *info);
void LAPACK_ROUTINE(dgemqrt, const char *side, const char *trans, const int *m, const int *n, const int *k,
                    const int *nb, const double *v, const int *ldv, const double *t, const int *ldt,
                    double *c, const int *ldc, double *work, int *info);
void LAPACK_ROUTINE(dgesdd, const char *jobz, const int *m, const int *n, double *a, const int *lda,
                    double *s, double *u, const int *ldu, double *vt, const int *ldvt, double *work,
                    const int *lwork, int *iwork, int *info);
void LAPACK_ROUTINE(dgesvd, const char *jobu, const char *jobvt, const int *m, const int *n, double *a,
                    const int *lda, double *s, double *u, const int *ldu, double *vt, const int *ldvt,
                    double *work, const int *lwork, int *info);
void LAPACK_ROUTINE(dgeev, const char *jobvl, const char *jobvr, const int *n, double *a, const int *lda,
                    double *wr, double *wi, double *vl, const int *ldvl, double *vr, const int *ldvr,
                    double *work, const int *lwork, int *info);
void LAPACK_ROUTINE(dsygvd, const int *itype, const char *jobz, const char *uplo, const int *n, double *a,
                    const int *lda, double *b, const int *ldb, double *w, double *work, const int *lwork,
                    int *iwork, const int *liwork, int *info);
void LAPACK_ROUTINE(dgebal, const char *job, const int *n, double *a, const int *lda, int *ilo, int *ihi,
                    double *scale, int *info);
void LAPACK_ROUTINE(dgees, const char *jobvs, const char *sort, int (*select)(const double *, const double *),
                    const int *n, double *a, const int *lda, int *sdim, double *wr, double *wi, double *vs,
                    const int *ldvs, double *work, const int *lwork, int *bwork, int *info);
void LAPACK_ROUTINE(dtrsen, const char *job, const char *compq, const int *select, const int *n, double *t,
                    const int *ldt, double *q, const int *ldq, double *wr, double *wi, int *m, double *s,
                    double *sep, double *work, const int *lwork, int *iwork, const int *liwork, int *info);
/* clang-format on */

/* A constant as an argument. */
#define INT_ARG(value) (&(const int){value})

static inline const char *OperandLetter(Operand op)
{
  return op == PLAIN ? "N" : "T";
}

static inline PetscErrorCode LapackCheck(const char *routine, int info)
{
  PetscCheck(!info, PETSC_COMM_SELF, PETSC_ERR_LIB, "LAPACK's %s failed with status %d.", routine, info);
  return PETSC_SUCCESS;
}

/* Calls a routine whose arguments name the variables `work` and `lwork`, which this declares: first to ask
   for the size of the workspace, and then with that workspace. */
#define LapackWithWorkspace(name, ...)     \
  do {                                     \
    double size_ = 1, *work = &size_;      \
    int lwork = -1;                        \
    LAPACK(name, __VA_ARGS__);             \
    lwork = (int)fmin(size_, INT_MAX);     \
    PetscCall(PetscMalloc1(lwork, &work)); \
    LAPACK(name, __VA_ARGS__);             \
    PetscCall(PetscFree(work));            \
  } while (0)

/* The iterations for eigenvalues and singular values may not end, or may stop the process, on such input. */
#define LapackRequireFinite(routine, X)                        \
  PetscCheck(DenseIsFinite(X), PETSC_COMM_SELF, PETSC_ERR_LIB, \
             "LAPACK's %s was given a matrix that is not finite: a value may have overflowed.", routine)

#endif
