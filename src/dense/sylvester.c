/* Sylvester equations in Schur form. Halving them again and again leaves nearly all the work to DGEMM. */
#include "dense/schur.h"
#include <complex.h>
#include <lapacke.h>

enum { LEAF = 12 };

typedef void Solver(Dense T, Dense S, Operand op, Dense F);

static void SplitRows(Dense T, Dense S, Operand op, Dense F, Solver *solve)
{
  const int k = SchurMiddle(T), rest = T.rows - k, first = op == PLAIN, second = !first;
  const Dense diagonal[] = {DenseBlock(T, 0, 0, k, k), DenseBlock(T, k, k, rest, rest)};
  const Dense X[] = {DenseRows(F, 0, k), DenseRows(F, k, rest)};

  solve(diagonal[first], S, op, X[first]);
  DenseGemm(1, DenseBlock(T, 0, k, k, rest), op, X[first], PLAIN, 1, X[second]);
  solve(diagonal[second], S, op, X[second]);
}

static void SplitColumns(Dense T, Dense S, Operand op, Dense F, Solver *solve)
{
  const int k = SchurMiddle(S), rest = S.rows - k, first = op == PLAIN, second = !first;
  const Dense diagonal[] = {DenseBlock(S, 0, 0, k, k), DenseBlock(S, k, k, rest, rest)};
  const Dense X[] = {DenseColumns(F, 0, k), DenseColumns(F, k, rest)};

  solve(T, diagonal[first], op, X[first]);
  DenseGemm(1, X[first], PLAIN, DenseBlock(S, 0, k, k, rest), op == PLAIN ? TRANSPOSED : PLAIN, 1, X[second]);
  solve(T, diagonal[second], op, X[second]);
}

static bool IsOneBlock(Dense T)
{
  return T.rows == 1 || (T.rows == 2 && AT(T, 1, 0) != 0);
}

/* LAPACK perturbs a sum of eigenvalues that is lost in the rounding of the largest entry. */
static bool HasScalesFarApart(Dense T, Dense S)
{
  double least = INFINITY;

  for (int i = 0; i < T.rows; i++)
    if (AT(T, i, i) != 0) least = PetscMin(least, fabs(AT(T, i, i)));
  return DenseNorm(T) + DenseNorm(S) > 1e13 * least;
}

void SchurSylvester(Dense T, Dense S, Operand op, Dense F)
{
  double scale = 1;

  if (!T.rows || !S.rows) return;
  if (T.rows > LEAF && T.rows >= S.rows) SplitRows(T, S, op, F, SchurSylvester);
  else if (S.rows > LEAF) SplitColumns(T, S, op, F, SchurSylvester);
  else if (!IsOneBlock(T) && HasScalesFarApart(T, S)) SplitRows(T, S, op, F, SchurSylvester);
  else if (!IsOneBlock(S) && HasScalesFarApart(S, T)) SplitColumns(T, S, op, F, SchurSylvester);
  else {
    (void)LAPACKE_dtrsyl_work(LAPACK_COL_MAJOR, op == PLAIN ? 'N' : 'T', op == PLAIN ? 'T' : 'N', 1, T.rows,
                              S.rows, T.v, T.ld, S.v, S.ld, F.v, F.ld, &scale);
    DenseScale(F, -1 / scale);
  }
}

/* C's own complex product and quotient mind infinities, at many times the cost. */
static inline double complex Times(double complex x, double complex y)
{
  return CMPLX(creal(x) * creal(y) - cimag(x) * cimag(y), creal(x) * cimag(y) + cimag(x) * creal(y));
}

static inline double complex Inverse(double complex x)
{
  return conj(x) * (1 / (creal(x) * creal(x) + cimag(x) * cimag(x)));
}

/* z = (shift I - U)^-1 z, by back substitution. */
static void Substitute(int n, double U[LEAF][LEAF], double complex shift, double complex z[])
{
  for (int last = n - 1, first; last >= 0; last = first - 1) {
    first = last > 0 && U[last][last - 1] != 0 ? last - 1 : last;
    for (int i = first; i <= last; i++)
      for (int j = last + 1; j < n; j++) z[i] += U[i][j] * z[j];
    const double complex a = shift - U[first][first], d = shift - U[last][last], x = z[first], y = z[last];
    if (first == last) z[last] = Times(y, Inverse(d));
    else {
      const double complex inverse = Inverse(Times(a, d) - U[first][last] * U[last][first]);
      z[first] = Times(Times(d, x) + U[first][last] * y, inverse);
      z[last] = Times(Times(a, y) + U[last][first] * x, inverse);
    }
  }
}

/* A transposed T is upper triangular again when its rows and columns are taken in reverse. */
static void ShiftedLeaf(Dense T, Dense S, Operand op, Dense F)
{
  const int n = T.rows, start = op == PLAIN ? 0 : n - 1, step = op == PLAIN ? 1 : -1;
  double U[LEAF][LEAF];
  double complex z[LEAF];

  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) U[i][j] = op == PLAIN ? AT(T, i, j) : AT(T, start - j, start - i);
  for (int j = 0; j < S.rows; j++) {
    const double b = j + 1 < S.rows ? AT(S, j, j + 1) : 0;
    double *re = &AT(F, start, j), *im = b != 0 ? &AT(F, start, j + 1) : NULL;
    for (ptrdiff_t i = 0; i < n; i++) z[i] = CMPLX(re[i * step], im ? im[i * step] : 0);
    Substitute(n, U, CMPLX(-AT(S, j, j), step * b), z);
    for (ptrdiff_t i = 0; i < n; i++) re[i * step] = creal(z[i]);
    for (ptrdiff_t i = 0; im && i < n; i++) im[i * step] = cimag(z[i]);
    if (im) j++;
  }
}

void SchurShiftedSolves(Dense T, Dense S, Operand op, Dense F)
{
  if (T.rows > LEAF) SplitRows(T, S, op, F, SchurShiftedSolves);
  else if (T.rows) ShiftedLeaf(T, S, op, F);
}
