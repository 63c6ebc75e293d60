/* The arithmetic of a real shift, for elimination.h and strips.h. */
#include "dense/lanes.h"
#include "shift/ldu.h"

typedef double Scalar;
enum { WIDTH = 1 }; /* the doubles in one */

static inline Scalar Times(Scalar x, Scalar y)
{
  return x * y;
}

static inline double Squared(Scalar x)
{
  return x * x;
}

/* sum -= x y. */
static inline void SubtractTimes(Lanes *sum, Scalar x, const Lanes *y)
{
  *sum -= x * *y;
}

/* C = alpha A op(B) + beta C. */
static void Gemm(double alpha, Dense A, Dense B, Operand op, double beta, Dense C)
{
  DenseGemm(alpha, A, PLAIN, B, op, beta, C);
}

#include "shift/elimination.h"

const Ldu LDU_REAL = {Eliminate, StripsSolve};
