/* The multifrontal elimination. This file is compiled for each Scalar: see ldu_real.c. */
#include "shift/strips.h"

/* The columns of a front are eliminated in panels, within blocks on which BLAS runs at full speed. */
enum { PANEL = 32, BLOCK = 4 * PANEL };

/* Scale K so that each diagonal entry has a PolynomialSize of 1. A panel's rounding is then that of K, times
   at most the largest sum of |l_ij^2 d_j| in a row of L or U. That is below 1 for a definite K, and up to 40
   amid the resonances of a membrane. The limit is the growth that MUMPS's default threshold allows one
   pivot. */
static const double MOST_GROWTH = 100;

static Dense View(double *v, int rows, int cols)
{
  return (Dense){WIDTH * rows, cols, WIDTH * PetscMax(rows, 1), v, NULL};
}

static Dense Part(Dense X, int i, int j, int rows, int cols)
{
  return DenseBlock(X, WIDTH * i, j, WIDTH * rows, cols);
}

static int PivotOf(const Fronts *fronts, Front front, int i)
{
  return i < front.pivots ? front.first + i : fronts->row[front.border + (size_t)(i - front.pivots)];
}

typedef struct {
  const Polynomial *K;
  const Fronts *fronts;
  Scalar *D;
  int sides;              /* 1 if K is symmetric, and else 2 */
  Dense limits;           /* of the growth, for each pivot */
  Dense F;                /* the present front, which ends with L in the columns of its pivots */
  Dense UD;               /* and U D in those columns */
  Dense work[2], room[2]; /* for a panel of each side; for F and UD */
  Dense stack;
  bool stable;
} Elimination;

static PetscErrorCode EliminationFree(Elimination *e)
{
  Dense *const parts[] = {&e->limits, &e->work[0], &e->work[1], &e->room[0], &e->room[1], &e->stack};

  for (size_t k = 0; k < sizeof parts / sizeof(Dense *); k++) PetscCall(DenseFree(parts[k]));
  return PETSC_SUCCESS;
}

DEFINE_SCOPED(Elimination, EliminationFree)

/* Any number of entries, of which only `v` is used. */
static PetscErrorCode Allocate(size_t entries, Dense *X)
{
  return DenseUninitialized(1024, (int)(WIDTH * entries / 1024 + 1), X);
}

static PetscErrorCode EliminationCreate(Elimination *e)
{
  const Fronts *fronts = e->fronts;
  const size_t size = (size_t)fronts->largest;
  size_t columns = 0;

  for (const Front *f = fronts->front; f < fronts->front + fronts->count; f++)
    columns = PetscMax(columns, (size_t)f->size * (size_t)f->pivots);
  PetscCall(Allocate(fronts->stack, &e->stack));
  PetscCall(Allocate(size * size, &e->room[0]));
  PetscCall(Allocate(columns, &e->room[1]));
  for (int side = 0; side < 2; side++) PetscCall(Allocate(size * PANEL, &e->work[side]));
  return DenseUninitialized(e->K->rows, 1, &e->limits);
}

static Dense Complement(const Elimination *e, Front front)
{
  return View(e->stack.v + WIDTH * front.stacked, FrontBorder(front), FrontBorder(front));
}

/* Of a symmetric front only the lower triangle counts. */
VECTORIZED static void Assemble(Elimination *e, Front front, Scalar shift)
{
  const Fronts *fronts = e->fronts;
  const Dense F = e->F = View(e->room[0].v, front.size, front.size);

  e->UD = View(e->room[1].v, front.size, front.pivots);
  memset(F.v, 0, sizeof(Scalar) * PetscSqr((size_t)front.size));
  for (int j = 0; j < front.pivots; j++)
    for (PetscInt k = fronts->arrows.start[front.first + j]; k < fronts->arrows.start[front.first + j + 1];
         k++) {
      const Link link = fronts->arrows.link[k];
      *(link.in_row ? &ENTRY(F, j, link.other) : &ENTRY(F, link.other, j)) =
          (Scalar)PolynomialEntry(e->K, shift, link.index);
    }
  for (int c = front.child; c >= 0; c = fronts->front[c].sibling) {
    const int *within = fronts->within + fronts->front[c].border;
    const Dense C = Complement(e, fronts->front[c]);

    for (int j = 0; j < C.cols; j++)
      for (int i = e->sides == 1 ? j : 0; i < C.cols; i++) ENTRY(F, within[i], within[j]) += ENTRY(C, i, j);
  }
}

/* The diagonal block of a panel: T[0] has its lower triangle, and T[1] the transpose of its upper one. They
   become L D and U D. `inverse` gets the transposes of L^-1 and U^-1, and `d` the diagonal of D^-1. */
static void DecomposeBlock(int sides, const Dense T[2], const Dense inverse[2], Scalar d[])
{
  const int n = T[0].cols;

  for (int side = 0; side < sides; side++) DenseFill(inverse[side], 0);
  for (int j = 0; j < n; j++) {
    const Scalar scale = d[j] = 1 / ENTRY(T[0], j, j);

    for (int side = 0; side < sides; side++) {
      const Dense own = T[side], other = T[sides - 1 - side], X = inverse[side];

      ENTRY(X, j, j) = 1;
      for (int k = j + 1; k < n; k++) {
        const Scalar factor = Times(ENTRY(other, k, j), scale), multiplier = Times(ENTRY(own, k, j), scale);

        for (int i = k; i < n; i++) ENTRY(own, i, k) -= Times(ENTRY(own, i, j), factor);
        for (int i = 0; i <= j; i++) ENTRY(X, i, k) -= Times(ENTRY(X, i, j), multiplier);
      }
    }
  }
}

/* `XD` is L D or U D, in the rows of the front from `first` on. */
static void CheckGrowth(Elimination *e, Front front, int first, Dense XD)
{
  const int rows = front.size - first;
  double *restrict sum = e->work[0].v;

  memset(sum, 0, sizeof(double) * (size_t)rows);
  for (int j = 0; j < XD.cols; j++) {
    const double scale = sqrt(Magnitude(e->D[front.first + first + j]));
    for (int i = j; i < rows; i++) sum[i] += Squared(scale * ENTRY(XD, i, j));
  }
  for (int i = 0; i < rows; i++)
    if (!(sum[i] <= e->limits.v[PivotOf(e->fronts, front, first + i)])) e->stable = false;
}

/* Brings the rows and columns of the block at j up to date with the pivots before it. */
static void UpdateBlock(const Elimination *e, int j, int width)
{
  const int rows = e->F.cols - j, below = rows - width;

  Gemm(-1, Part(e->F, j, 0, rows, j), Part(e->UD, j, 0, width, j), TRANSPOSED, 1,
       Part(e->F, j, j, rows, width));
  if (e->sides == 2)
    Gemm(-1, Part(e->F, j, 0, width, j), Part(e->UD, j + width, 0, below, j), TRANSPOSED, 1,
         Part(e->F, j, j + width, width, below));
}

/* Brings the panel at column j up to date with those before it in its block, and factors it. T has it on each
   side, and X gets L and U D. */
VECTORIZED static void EliminatePanel(Elimination *e, Front front, int j, int width)
{
  const int rows = front.size - j, below = rows - width, sides = e->sides, done = j % BLOCK;
  const Dense whole[] = {e->F, e->UD};
  Scalar *d = e->D + front.first + j;
  double entries[2][WIDTH * PANEL * PANEL];
  Dense T[2] = {0}, inverse[2], X[2];

  for (int side = 0; side < 2; side++) X[side] = Part(whole[side], j, j, rows, width);
  for (int side = 0; side < sides; side++) {
    T[side] = View(e->work[side].v, rows, width), inverse[side] = View(entries[side], width, width);
    if (!side) DenseCopy(X[0], T[0]);
    for (int i = 0; side && i < rows; i++)
      for (int k = 0; k < width; k++) ENTRY(T[1], i, k) = ENTRY(e->F, j + k, j + i);
    if (done)
      Gemm(-1, Part(whole[side], j, j - done, rows, done), Part(whole[!side], j, j - done, width, done),
           TRANSPOSED, 1, T[side]);
  }
  DecomposeBlock(sides, T, inverse, d);
  for (int side = 0; side < sides; side++) {
    DenseCopy(Part(T[side], 0, 0, width, width), X[side]);
    Gemm(1, Part(T[side], width, 0, below, width), inverse[sides - 1 - side], PLAIN, 0,
         Part(X[side], width, 0, below, width));
  }
  if (sides == 1) DenseCopy(X[0], X[1]);
  for (int side = 0; side < sides; side++) CheckGrowth(e, front, j, X[side]);
  for (int k = 0; k < width; k++) {
    const Scalar scale = d[k];
    for (int i = 0; i < rows; i++) ENTRY(X[0], i, k) = Times(ENTRY(X[0], i, k), scale);
  }
}

/* Puts the Schur complement on the stack. A symmetric one goes in blocks of columns, which leave out most of
   the upper triangle. */
static void HandOn(const Elimination *e, Front front)
{
  const int n = FrontBorder(front), p = front.pivots, step = e->sides == 1 ? BLOCK : PetscMax(n, 1);

  for (int j = 0; j < n; j += step) {
    const int width = PetscMin(step, n - j);
    const Dense part = Part(Complement(e, front), j, j, n - j, width);

    DenseCopy(Part(e->F, p + j, p + j, n - j, width), part);
    Gemm(-1, Part(e->F, p + j, 0, n - j, p), Part(e->UD, p + j, 0, width, p), TRANSPOSED, 1, part);
  }
}

static PetscErrorCode Eliminate(const Polynomial *K, const Fronts *fronts, double complex shift,
                                Strips factors, bool *stable)
{
  Scoped(Elimination) e = {
      .K = K, .fronts = fronts, .D = (Scalar *)factors.D, .sides = K->symmetric ? 1 : 2, .stable = true};
  Scalar *L = (Scalar *)factors.L, *U = (Scalar *)factors.U;

  PetscCall(EliminationCreate(&e));
  for (int i = 0; i < K->rows; i++)
    for (PetscInt k = K->start[i]; k < K->start[i + 1]; k++)
      if (K->column[k] == i) e.limits.v[fronts->place[i]] = MOST_GROWTH * PolynomialSize(K, shift, k);
  for (int f = 0; f < fronts->count && e.stable; f++) {
    const Front front = fronts->front[f];

    Assemble(&e, front, (Scalar)shift);
    for (int j = 0; j < front.pivots; j += PANEL) {
      if (j && j % BLOCK == 0) UpdateBlock(&e, j, PetscMin(BLOCK, front.pivots - j));
      EliminatePanel(&e, front, j, PetscMin(PANEL, front.pivots - j));
    }
    L = StripsPack(DenseColumns(e.F, 0, front.pivots), NULL, L);
    if (e.sides == 2) U = StripsPack(e.UD, e.D + front.first, U);
    HandOn(&e, front);
  }
  *stable = e.stable;
  return PETSC_SUCCESS;
}
