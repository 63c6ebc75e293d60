/* The arithmetic of a complex shift, with the names of ldu_real.c. */
#include "dense/lanes.h"
#include "dense/lapack.h"
#include "shift/ldu.h"

typedef double complex Scalar;
enum { WIDTH = 2 };

/* C's own product looks for infinities, which keeps a loop from being vectorized. */
static inline Scalar Times(Scalar x, Scalar y)
{
  return CMPLX(creal(x) * creal(y) - cimag(x) * cimag(y), creal(x) * cimag(y) + cimag(x) * creal(y));
}

static inline double Squared(Scalar x)
{
  return creal(x) * creal(x) + cimag(x) * cimag(x);
}

/* The lanes hold two complex numbers. */
static inline void SubtractTimes(Lanes *sum, Scalar x, const Lanes *y)
{
  *sum -= creal(x) * *y + cimag(x) * ((Lanes){(*y)[1], (*y)[0], (*y)[3], (*y)[2]} * (Lanes){-1, 1, -1, 1});
}

/* A column has the real and the imaginary part of each entry in turn. */
static void Gemm(double alpha, Dense A, Dense B, Operand op, double beta, Dense C)
{
  if (!C.rows || !C.cols) return;
  LAPACK(zgemm, "N", OperandLetter(op), INT_ARG(C.rows / 2), &C.cols, &A.cols, (double[]){alpha, 0}, A.v,
         INT_ARG(A.ld / 2), B.v, INT_ARG(B.ld / 2), (double[]){beta, 0}, C.v, INT_ARG(C.ld / 2));
}

#include "shift/elimination.h"

const Ldu LDU_COMPLEX = {Eliminate, StripsSolve};
