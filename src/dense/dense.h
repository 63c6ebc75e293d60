/* Small real matrices over BLAS and LAPACK. Nothing here communicates.

   A Dense is passed by value. A result parameter must hold a valid matrix or {0}: its old content is
   freed after the new one is computed, so a result may also be an operand. Any size may be zero. */
#ifndef LQO_DENSE_DENSE_H
#define LQO_DENSE_DENSE_H

#include "core/error.h"
#include <stdbool.h>

typedef struct {
  int rows, cols, ld; /* column-major, with leading dimension ld */
  double *v;
  double *storage; /* what DenseFree releases; NULL for a view */
} Dense;

typedef enum { PLAIN, TRANSPOSED } Operand;

/* Relative to the largest, a singular value or a pivot below this is rounding: some hundred units in the last
   place, which the products of matrices of some hundred rows leave. */
static const double RANK_TOLERANCE = 1e-13;

#define AT(X, i, j) ((X).v[(size_t)(j) * (size_t)(X).ld + (size_t)(i)])

/* Life cycle. */
PetscErrorCode DenseZeros(int rows, int cols, Dense *X);
PetscErrorCode DenseUninitialized(int rows, int cols, Dense *X);
PetscErrorCode DenseIdentity(int n, Dense *X);
PetscErrorCode DenseClone(Dense X, Dense *copy);
PetscErrorCode DenseFree(Dense *X);
PetscErrorCode DenseMove(Dense *from, Dense *to); /* frees `to`, and leaves `from` empty */
DEFINE_SCOPED(Dense, DenseFree)

/* Views share the entries of X. */
static inline Dense DenseBlock(Dense X, int row, int col, int rows, int cols)
{
  return (Dense){rows, cols, X.ld, X.v ? &AT(X, row, col) : NULL, NULL};
}

static inline Dense DenseColumns(Dense X, int first, int count)
{
  return DenseBlock(X, 0, first, X.rows, count);
}

static inline Dense DenseRows(Dense X, int first, int count)
{
  return DenseBlock(X, first, 0, count, X.cols);
}

/* In place. */
void DenseCopy(Dense from, Dense to);
void DenseFill(Dense X, double value);
void DenseScale(Dense X, double factor);
void DenseScaleRows(Dense X, Dense factors); /* by the entries of a column */
void DenseDivideRows(Dense X, Dense divisors);
void DenseRaisePeaks(Dense peaks, Dense X); /* a column, to the largest magnitude in each row of X */
void DenseAddIdentity(Dense X, double factor);
void DenseAdd(Dense Y, double factor, Dense X); /* Y += factor X */
void DenseCopyTransposed(Dense from, Dense to);
void DenseReverseRows(Dense X);
void DenseRoundToPowersOfTwo(Dense X);
void DenseSymmetrize(Dense X); /* X = (X + X') / 2 */
void DenseGemm(double alpha, Dense A, Operand a, Dense B, Operand b, double beta, Dense C);

/* Y = A X, summed in extended precision: the product of a stiff dense A with a slow state cancels. */
void DenseMultAccurately(Dense A, Dense X, Dense Y);

double DenseNorm(Dense X);           /* Frobenius */
double DenseInner(Dense X, Dense Y); /* trace(X'Y) */
bool DenseIsFinite(Dense X);

/* New matrices. */
PetscErrorCode DenseTranspose(Dense X, Dense *result);
PetscErrorCode DenseAppend(Dense *X, Dense columns);      /* X = [X, columns]; X may be {0} */
PetscErrorCode DenseStack(Dense *X, Dense rows);          /* X = [X; rows]; X may be {0} */
PetscErrorCode DenseResize(int rows, int cols, Dense *X); /* keeps the leading block, pads with zeros */
PetscErrorCode DenseBlockDiagonal(Dense X, Dense Y, Dense *both);
PetscErrorCode DenseMult(Dense A, Dense B, Dense *AB);
PetscErrorCode DenseMultTN(Dense A, Dense B, Dense *AtB);
PetscErrorCode DenseMultNT(Dense A, Dense B, Dense *ABt);
PetscErrorCode DenseSandwich(Dense W, Dense X, Dense V, Dense *WtXV);
PetscErrorCode DenseCongruence(Dense X, Dense V, Dense *VtXV); /* of a symmetric X, and symmetric itself */

/* Factorizations. Operands passed by value are left as they are, unless said otherwise. */

/* Overwrites X by op(A)^-1 X. With `singular` NULL, a singular A is an error. */
PetscErrorCode DenseSolve(Dense A, Operand a, Dense X, bool *singular);

/* Replaces independent columns by the basis of their span that is the identity in some of its rows. */
PetscErrorCode DenseEchelon(Dense *X);

/* Thin Householder QR, with min(rows, cols) columns in Q. Either result may be NULL. */
PetscErrorCode DenseQR(Dense X, Dense *Q, Dense *R);

/* Thin SVD X = U diag(s) V', with s a descending column. U and V may both be NULL. */
PetscErrorCode DenseSVD(Dense X, Dense *U, Dense *s, Dense *V);

/* The ascending eigenvalues of the symmetric X, as a column, and vectors with V'Y V = I and X V = Y V
   diag(values). Y is {0} for the identity. If it is not `definite`, there is no result. */
PetscErrorCode DenseSymmetricEigen(Dense X, Dense Y, Dense *values, Dense *V, bool *definite);

/* An orthonormal basis of the range of X, without the singular values up to `threshold`. */
PetscErrorCode DenseRange(Dense X, double threshold, Dense *Q);

/* The X of least norm that minimizes |A X - B|, without the singular values of A up to `tolerance` times the
   largest. */
PetscErrorCode DenseLeastSquares(Dense A, Dense B, double tolerance, Dense *X);

/* Eigenvalues, as two columns [re, im], and eigenvectors (or NULL). A conjugate pair takes two adjacent
   places, the positive imaginary part first, and its two columns hold Re and Im of that one's vector. */
PetscErrorCode DenseEigen(Dense X, Dense *values, Dense *vectors);

#endif
