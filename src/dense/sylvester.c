/* Sylvester equations in Schur form. Halving them again and again leaves nearly all the work to DGEMM. */
#include "dense/lanes.h"
#include "dense/schur.h"
#include <float.h>

enum { LEAF = 16, SHIFTED_LEAF = 32 };

/* Stands for the sum of two eigenvalues at 0, and leaves room for the square of the solution. */
static const double LEAST_SUM = 1e-100;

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

/* A 2 x 2 matrix. A single row or column stands in both places. */
typedef struct {
  double a, b, c, d; /* by rows */
} Tiny;

static inline Tiny TinyProduct(Tiny x, Tiny y)
{
  return (Tiny){x.a * y.a + x.b * y.c, x.a * y.b + x.b * y.d, x.c * y.a + x.d * y.c, x.c * y.b + x.d * y.d};
}

static inline Tiny TinySum(double p, Tiny x, double q, Tiny y)
{
  return (Tiny){p * x.a + q * y.a, p * x.b + q * y.b, p * x.c + q * y.c, p * x.d + q * y.d};
}

/* A diagonal block is its mean eigenvalue plus a `rest` whose square is a multiple of the identity. */
typedef struct {
  int first, last;
  double mean;
  Tiny rest;
} Block;

static Block BlockUpTo(double U[][SHIFTED_LEAF], int last)
{
  if (last == 0 || U[last][last - 1] == 0) return (Block){last, last, U[last][last], {0, 0, 0, 0}};
  const int first = last - 1;
  const double half = (U[first][first] - U[last][last]) / 2;
  return (Block){first, last, U[last][last] + half, {half, U[first][last], U[last][first], -half}};
}

/* The X with T X + X S' + F = 0 for two blocks. With N and K for the products with their rests, which
   commute, (s + N + K) (s + N - K) = alpha + 2 s N. A sum of eigenvalues that vanishes is perturbed. */
static Tiny SolveBlocks(Block T, Block S, Tiny F)
{
  const double sum = T.mean + S.mean;
  const double size = fabs(sum) + fabs(T.rest.a) + fabs(S.rest.a) +
                      sqrt(fabs(T.rest.b * T.rest.c) + fabs(S.rest.b * S.rest.c));
  const double scale = 1 / (size > 0 ? size : DBL_EPSILON * fabs(T.mean) + LEAST_SUM);
  const double s = sum != 0 ? sum * scale : size > 0 ? DBL_EPSILON : 1;
  const Tiny N = TinySum(scale, T.rest, 0, T.rest);
  const Tiny K = {scale * S.rest.a, scale * S.rest.c, scale * S.rest.b, scale * S.rest.d};
  const double p = N.a * N.a + N.b * N.c, alpha = s * s + (p - (K.a * K.a + K.b * K.c));
  const Tiny G = TinySum(1, TinySum(s, F, 1, TinyProduct(N, F)), -1, TinyProduct(F, K));
  const double factor = -scale / (alpha * alpha - 4 * s * s * p);

  return TinySum(factor * alpha, G, -2 * s * factor, TinyProduct(N, G));
}

/* A transposed T is upper triangular again when its rows and columns are taken in reverse. */
static void LoadUpper(Dense T, Operand op, double U[][SHIFTED_LEAF])
{
  const int last = T.rows - 1;

  for (int i = 0; i <= last; i++)
    for (int j = PetscMax(i - 1, 0); j <= last; j++)
      U[i][j] = op == PLAIN ? AT(T, i, j) : AT(T, last - j, last - i);
}

/* Solves for the columns of one block of S. x and y are those columns, and the same if it is a single one. */
static void SolveColumns(int n, double U[][SHIFTED_LEAF], Block S, double x[], double y[])
{
  for (int last = n - 1; last >= 0;) {
    const Block T = BlockUpTo(U, last);
    Tiny F = {x[T.first], y[T.first], x[last], y[last]};

    for (int k = last + 1; k < n; k++)
      F.a += U[T.first][k] * x[k], F.b += U[T.first][k] * y[k], F.c += U[last][k] * x[k],
          F.d += U[last][k] * y[k];
    const Tiny X = SolveBlocks(T, S, F);
    y[last] = X.d, x[last] = X.c, y[T.first] = X.b, x[T.first] = X.a;
    last = T.first - 1;
  }
}

/* Bartels and Stewart's substitution. LAPACK's takes three times as long on complex poles, and perturbs a sum
   of slow ones that is below the rounding of a fast one. */
VECTORIZED static void Leaf(Dense T, Dense S, Operand op, Dense F)
{
  const int n = F.rows, m = F.cols;
  double U[LEAF][SHIFTED_LEAF], V[LEAF][SHIFTED_LEAF], X[LEAF][LEAF]; /* X by columns */

  LoadUpper(T, op, U), LoadUpper(S, op, V);
  for (int j = 0; j < m; j++)
    for (int i = 0; i < n; i++) X[j][i] = op == PLAIN ? AT(F, i, j) : AT(F, n - 1 - i, m - 1 - j);
  for (int last = m - 1; last >= 0;) {
    const Block block = BlockUpTo(V, last);

    for (int j = block.first; j <= last; j++)
      for (int k = last + 1; k < m; k++)
        for (int i = 0; i < n; i++) X[j][i] += V[j][k] * X[k][i];
    SolveColumns(n, U, block, X[block.first], X[last]);
    last = block.first - 1;
  }
  for (int j = 0; j < m; j++)
    for (int i = 0; i < n; i++) *(op == PLAIN ? &AT(F, i, j) : &AT(F, n - 1 - i, m - 1 - j)) = X[j][i];
}

void SchurSylvester(Dense T, Dense S, Operand op, Dense F)
{
  if (!T.rows || !S.rows) return;
  if (T.rows > LEAF && T.rows >= S.rows) SplitRows(T, S, op, F, SchurSylvester);
  else if (S.rows > LEAF) SplitColumns(T, S, op, F, SchurSylvester);
  else Leaf(T, S, op, F);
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

VECTORIZED static void ShiftedLeaf(Dense T, Dense S, Operand op, Dense F)
{
  double U[SHIFTED_LEAF][SHIFTED_LEAF];

  LoadUpper(T, op, U);
  for (int column = 0; column < S.rows;) column = SolveLanes(U, S, column, op, F);
}

void SchurShiftedSolves(Dense T, Dense S, Operand op, Dense F)
{
  if (T.rows > SHIFTED_LEAF) SplitRows(T, S, op, F, SchurShiftedSolves);
  else if (T.rows) ShiftedLeaf(T, S, op, F);
}
