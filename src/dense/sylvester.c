/* Sylvester equations in Schur form. Halving them again and again leaves nearly all the work to DGEMM. */
#include "dense/lanes.h"
#include "dense/lapack.h"
#include "dense/schur.h"

enum { LEAF = 12, SHIFTED_LEAF = 32 };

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
  int info = 0;

  if (!T.rows || !S.rows) return;
  if (T.rows > LEAF && T.rows >= S.rows) SplitRows(T, S, op, F, SchurSylvester);
  else if (S.rows > LEAF) SplitColumns(T, S, op, F, SchurSylvester);
  else if (!IsOneBlock(T) && HasScalesFarApart(T, S)) SplitRows(T, S, op, F, SchurSylvester);
  else if (!IsOneBlock(S) && HasScalesFarApart(S, T)) SplitColumns(T, S, op, F, SchurSylvester);
  else {
    LAPACK(dtrsyl, OperandLetter(op), op == PLAIN ? "T" : "N", INT_ARG(1), &T.rows, &S.rows, T.v, &T.ld, S.v,
           &S.ld, F.v, &F.ld, &scale, &info);
    DenseScale(F, -1 / scale);
  }
}

/* A complex number for each of several shifts. */
typedef struct {
  Lanes re, im;
} Numbers;

static inline Numbers AddScaled(Numbers z, double factor, Numbers x)
{
  return (Numbers){z.re + factor * x.re, z.im + factor * x.im};
}

static inline Numbers Less(Numbers z, double x)
{
  return (Numbers){z.re - x, z.im};
}

static inline Numbers Times(Numbers x, Numbers y)
{
  return (Numbers){x.re * y.re - x.im * y.im, x.re * y.im + x.im * y.re};
}

static inline Numbers Inverse(Numbers z)
{
  const Lanes scale = 1 / (z.re * z.re + z.im * z.im);
  return (Numbers){z.re * scale, -z.im * scale};
}

/* z = (shift I - U)^-1 z, by back substitution. */
static void Substitute(int n, double U[][SHIFTED_LEAF], Numbers shift, Numbers z[])
{
  for (int last = n - 1, first = 0; last >= 0; last = first - 1) {
    first = last > 0 && U[last][last - 1] != 0 ? last - 1 : last;
    const Numbers a = Less(shift, U[first][first]), d = Less(shift, U[last][last]);
    Numbers x = z[first], y = z[last];

    if (first == last) {
      for (int j = n - 1; j > last; j--) y = AddScaled(y, U[last][j], z[j]);
      z[last] = Times(y, Inverse(d));
      continue;
    }
    for (int j = n - 1; j > last; j--)
      x = AddScaled(x, U[first][j], z[j]), y = AddScaled(y, U[last][j], z[j]);
    const Numbers inverse = Inverse(Less(Times(a, d), U[first][last] * U[last][first]));
    z[first] = Times(AddScaled(Times(d, x), U[first][last], y), inverse);
    z[last] = Times(AddScaled(Times(a, y), U[last][first], x), inverse);
  }
}

/* Solves for the shifts from column `first` on, as many as there are lanes, and returns the next column. */
static int SolveLanes(double U[][SHIFTED_LEAF], Dense S, int first, Operand op, Dense F)
{
  const int n = F.rows, start = op == PLAIN ? 0 : n - 1, step = op == PLAIN ? 1 : -1;
  int column[LANES + 1] = {first}, used = 0;
  Numbers shift = {0}, z[SHIFTED_LEAF];
  double *const entries = (double *)z;

  for (int l = 0; l < LANES; l++) {
    const int j = column[l] < S.rows ? column[used++] : first; /* a spare lane repeats the first */
    const double b = j + 1 < S.rows ? AT(S, j, j + 1) : 0;
    column[l + 1] = column[l] + (b != 0 ? 2 : 1);
    shift.re[l] = -AT(S, j, j);
    shift.im[l] = step * b;
    for (int i = 0; i < n; i++) {
      entries[2 * i * LANES + l] = AT(F, start + i * step, j);
      entries[(2 * i + 1) * LANES + l] = b != 0 ? AT(F, start + i * step, j + 1) : 0;
    }
  }
  Substitute(n, U, shift, z);
  for (int l = 0; l < used; l++)
    for (int i = 0; i < n; i++) {
      AT(F, start + i * step, column[l + 1] - 1) = entries[(2 * i + 1) * LANES + l];
      AT(F, start + i * step, column[l]) = entries[2 * i * LANES + l];
    }
  return column[used];
}

/* A transposed T is upper triangular again when its rows and columns are taken in reverse. */
VECTORIZED static void ShiftedLeaf(Dense T, Dense S, Operand op, Dense F)
{
  const int last = T.rows - 1;
  double U[SHIFTED_LEAF][SHIFTED_LEAF];

  for (int i = 0; i <= last; i++)
    for (int j = PetscMax(i - 1, 0); j <= last; j++)
      U[i][j] = op == PLAIN ? AT(T, i, j) : AT(T, last - j, last - i);
  for (int column = 0; column < S.rows;) column = SolveLanes(U, S, column, op, F);
}

void SchurShiftedSolves(Dense T, Dense S, Operand op, Dense F)
{
  if (T.rows > SHIFTED_LEAF) SplitRows(T, S, op, F, SchurShiftedSolves);
  else if (T.rows) ShiftedLeaf(T, S, op, F);
}
