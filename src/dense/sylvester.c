/* Sylvester equations in Schur form. Halving them again and again leaves nearly all the work to DGEMM. */
#include "dense/lapack.h"
#include "dense/schur.h"

enum { LEAF = 12, LANES = 4 };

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

/* Complex vectors, one for each shift, stored so that the loops over the shifts vectorize. */
typedef struct {
  double re[LANES], im[LANES];
} Lanes;

static inline void AddScaled(Lanes *z, double factor, const Lanes *x)
{
  for (int l = 0; l < LANES; l++) {
    z->re[l] += factor * x->re[l];
    z->im[l] += factor * x->im[l];
  }
}

static inline Lanes Less(Lanes z, double x)
{
  for (int l = 0; l < LANES; l++) z.re[l] -= x;
  return z;
}

static inline Lanes Times(Lanes x, Lanes y)
{
  Lanes z;

  for (int l = 0; l < LANES; l++) {
    z.re[l] = x.re[l] * y.re[l] - x.im[l] * y.im[l];
    z.im[l] = x.re[l] * y.im[l] + x.im[l] * y.re[l];
  }
  return z;
}

static inline Lanes Inverse(Lanes z)
{
  for (int l = 0; l < LANES; l++) {
    const double scale = 1 / (z.re[l] * z.re[l] + z.im[l] * z.im[l]);
    z.re[l] *= scale;
    z.im[l] *= -scale;
  }
  return z;
}

/* z = (shift I - U)^-1 z, by back substitution. */
static void Substitute(int n, double U[LEAF][LEAF], Lanes shift, Lanes z[])
{
  for (int last = n - 1, first = 0; last >= 0; last = first - 1) {
    first = last > 0 && U[last][last - 1] != 0 ? last - 1 : last;
    const Lanes a = Less(shift, U[first][first]), d = Less(shift, U[last][last]);
    if (first == last) z[last] = Times(z[last], Inverse(d));
    else {
      const Lanes inverse = Inverse(Less(Times(a, d), U[first][last] * U[last][first]));
      Lanes x = Times(d, z[first]), y = Times(a, z[last]);
      AddScaled(&x, U[first][last], &z[last]);
      AddScaled(&y, U[last][first], &z[first]);
      z[first] = Times(x, inverse);
      z[last] = Times(y, inverse);
    }
    for (int j = first; j <= last; j++)
      for (int i = 0; i < first; i++) AddScaled(&z[i], U[i][j], &z[j]);
  }
}

/* Solves for the shifts from column `first` on, as many as there are lanes, and returns the next column. */
static int SolveLanes(double U[LEAF][LEAF], Dense S, int first, Operand op, Dense F)
{
  const int n = F.rows, start = op == PLAIN ? 0 : n - 1, step = op == PLAIN ? 1 : -1;
  int column[LANES + 1] = {first}, used = 0;
  Lanes shift, z[LEAF];

  for (int l = 0; l < LANES; l++) {
    const int j = column[l] < S.rows ? column[used++] : first; /* a spare lane repeats the first */
    const double b = j + 1 < S.rows ? AT(S, j, j + 1) : 0;
    column[l + 1] = column[l] + (b != 0 ? 2 : 1);
    shift.re[l] = -AT(S, j, j);
    shift.im[l] = step * b;
    for (int i = 0; i < n; i++) {
      z[i].re[l] = AT(F, start + i * step, j);
      z[i].im[l] = b != 0 ? AT(F, start + i * step, j + 1) : 0;
    }
  }
  Substitute(n, U, shift, z);
  for (int l = 0; l < used; l++)
    for (int i = 0; i < n; i++) {
      AT(F, start + i * step, column[l + 1] - 1) = z[i].im[l];
      AT(F, start + i * step, column[l]) = z[i].re[l];
    }
  return column[used];
}

/* A transposed T is upper triangular again when its rows and columns are taken in reverse. */
static void ShiftedLeaf(Dense T, Dense S, Operand op, Dense F)
{
  const int last = T.rows - 1;
  double U[LEAF][LEAF];

  for (int i = 0; i <= last; i++)
    for (int j = 0; j <= last; j++) U[i][j] = op == PLAIN ? AT(T, i, j) : AT(T, last - j, last - i);
  for (int column = 0; column < S.rows;) column = SolveLanes(U, S, column, op, F);
}

void SchurShiftedSolves(Dense T, Dense S, Operand op, Dense F)
{
  if (T.rows > LEAF) SplitRows(T, S, op, F, SchurShiftedSolves);
  else if (T.rows) ShiftedLeaf(T, S, op, F);
}
