/* Square-root Gramians in Schur form. Throughout, T Z = Z S, B = Z N and S + S' + N N' = 0, and S and
   N are computed in the places of T and B. */
#include "dense/schur.h"

/* What is left of a B of norm 1 below this size is dropped, before it can underflow. */
static const double NEGLIGIBLE = 1e-100;

static void RealPole(Dense T, Dense N, Dense Z)
{
  AT(Z, 0, 0) = DenseNorm(N) / sqrt(-2 * AT(T, 0, 0));
  DenseScale(N, 1 / AT(Z, 0, 0));
}

/* With t the trace and d^2 the determinant, [B, adj(T) B / d] / sqrt(-2t) is a wide factor, whose S is
   [t d; -d 0] in blocks of the identity. Its QR decomposition narrows both. */
static PetscErrorCode ComplexPair(Dense T, Dense N, Dense Z)
{
  const int m = N.cols;
  const double t = AT(T, 0, 0) + AT(T, 1, 1), d = sqrt(AT(T, 0, 0) * AT(T, 1, 1) - AT(T, 0, 1) * AT(T, 1, 0));
  double entries[] = {AT(T, 1, 1), -AT(T, 1, 0), -AT(T, 0, 1), AT(T, 0, 0)};
  const Dense adjugate = {2, 2, 2, entries, NULL};
  Scoped(Dense) Q = {0};
  Scoped(Dense) R = {0};

  PetscCall(DenseUninitialized(2 * m, 2, &Q));
  DenseCopyTransposed(N, DenseRows(Q, 0, m));
  DenseGemm(1 / d, N, TRANSPOSED, adjugate, TRANSPOSED, 0, DenseRows(Q, m, m));
  PetscCall(DenseQR(Q, &Q, &R));
  const Dense upper = DenseRows(Q, 0, m), lower = DenseRows(Q, m, m);
  DenseCopyTransposed(R, Z);
  DenseScale(Z, 1 / sqrt(-2 * t));
  DenseGemm(t, upper, TRANSPOSED, upper, PLAIN, 0, T);
  DenseGemm(d, upper, TRANSPOSED, lower, PLAIN, 1, T);
  DenseGemm(-d, lower, TRANSPOSED, upper, PLAIN, 1, T);
  DenseCopyTransposed(upper, N);
  DenseScale(N, sqrt(-2 * t));
  return PETSC_SUCCESS;
}

/* The lower half first. Then T11 Z12 + Z12 S22' + T12 Z22 + B1 N2' = 0, and the upper half gets B1 - Z12 N2.
 */
// NOLINTNEXTLINE(misc-no-recursion): the depth is the logarithm of the size
static PetscErrorCode Factor(Dense T, Dense N, Dense Z)
{
  if (DenseNorm(N) < NEGLIGIBLE) {
    DenseFill(N, 0);
    return PETSC_SUCCESS;
  }
  if (T.rows == 2 && AT(T, 1, 0) != 0) return ComplexPair(T, N, Z);
  if (T.rows == 1) {
    RealPole(T, N, Z);
    return PETSC_SUCCESS;
  }
  const int k = SchurMiddle(T), l = T.rows - k;
  const Dense N1 = DenseRows(N, 0, k), N2 = DenseRows(N, k, l), T11 = DenseBlock(T, 0, 0, k, k);
  const Dense Z12 = DenseBlock(Z, 0, k, k, l), Z22 = DenseBlock(Z, k, k, l, l),
              S22 = DenseBlock(T, k, k, l, l);
  PetscCall(Factor(S22, N2, Z22));
  DenseGemm(1, DenseBlock(T, 0, k, k, l), PLAIN, Z22, PLAIN, 0, Z12);
  DenseGemm(1, N1, PLAIN, N2, TRANSPOSED, 1, Z12);
  SchurSylvester(T11, S22, PLAIN, Z12);
  DenseGemm(-1, Z12, PLAIN, N2, PLAIN, 1, N1);
  PetscCall(Factor(T11, N1, DenseBlock(Z, 0, 0, k, k)));
  DenseGemm(-1, N1, PLAIN, N2, TRANSPOSED, 0, DenseBlock(T, 0, k, k, l));
  return PETSC_SUCCESS;
}

static PetscErrorCode FactorInPlace(Dense T, Dense B, Dense *Z)
{
  const double size = DenseNorm(B);

  PetscCall(DenseZeros(T.rows, T.rows, Z));
  if (size > 0) DenseScale(B, 1 / size);
  PetscCall(Factor(T, B, *Z));
  DenseScale(*Z, size);
  return PETSC_SUCCESS;
}

PetscErrorCode SchurGramianFactor(Dense T, Dense B, Dense *Z, Dense *S, Dense *N)
{
  Scoped(Dense) dynamics = {0}, input = {0};

  PetscCall(DenseClone(B, &input));
  PetscCall(DenseClone(T, &dynamics));
  PetscCall(FactorInPlace(dynamics, input, Z));
  if (S) PetscCall(DenseMove(&dynamics, S));
  return N ? DenseMove(&input, N) : PETSC_SUCCESS;
}

PetscErrorCode SchurDualGramianFactor(Dense T, Dense F, Dense *Y)
{
  Scoped(Dense) mirrored = {0}, source = {0};

  PetscCall(SchurMirror(T, &mirrored));
  PetscCall(DenseClone(F, &source));
  DenseReverseRows(source);
  PetscCall(FactorInPlace(mirrored, source, Y));
  DenseReverseRows(*Y);
  return PETSC_SUCCESS;
}
