#include "shift/ldu.h"
#include "dense/lanes.h"

/* The columns of a front are eliminated in panels, within blocks on which BLAS runs at full speed. */
enum { PANEL = 32, BLOCK = 4 * PANEL };

/* Scale K to a unit diagonal. A panel's rounding is then that of K, times at most the largest sum of
   l_ij^2 |d_j| in a row of L or U. That is below 1 for a definite K. The limit is the growth that MUMPS's
   default threshold allows one pivot. */
static const double MOST_GROWTH = 100;

static Dense View(double *v, int rows, int cols)
{
  return (Dense){rows, cols, PetscMax(rows, 1), v, NULL};
}

static int PivotOf(const Fronts *fronts, Front front, int i)
{
  return i < front.pivots ? front.first + i : fronts->row[front.border + (size_t)(i - front.pivots)];
}

typedef struct {
  const Polynomial *K;
  const Fronts *fronts;
  double *D;
  int sides;              /* 1 if K is symmetric, and else 2 */
  Dense limits;           /* MOST_GROWTH |k_ii| for each pivot */
  Dense F;                /* the present front, which ends with L in the columns of its pivots */
  Dense UD;               /* and U D in those columns */
  Dense work[2], room[2]; /* for a panel of each side; for F and UD */
  Dense stack;            /* what the fronts in `waiting` have left for their parents */
  size_t height;
  int *waiting, count;
  bool stable;
} Elimination;

static PetscErrorCode EliminationFree(Elimination *e)
{
  Dense *const parts[] = {&e->limits, &e->work[0], &e->work[1], &e->room[0], &e->room[1], &e->stack};

  for (size_t k = 0; k < sizeof parts / sizeof(Dense *); k++) PetscCall(DenseFree(parts[k]));
  return PetscFree(e->waiting);
}

DEFINE_SCOPED(Elimination, EliminationFree)

/* Any number of entries, of which only `v` is used. */
static PetscErrorCode Allocate(size_t entries, Dense *X)
{
  return DenseUninitialized(1024, (int)(entries / 1024 + 1), X);
}

static PetscErrorCode EliminationCreate(Elimination *e)
{
  const Fronts *fronts = e->fronts;
  const size_t size = (size_t)fronts->largest;
  size_t height = 0, highest = 0, columns = 0;

  PetscCall(PetscMalloc1(fronts->count, &e->waiting));
  for (int f = 0, top = 0; f < fronts->count; e->waiting[top++] = f++) {
    const Front front = fronts->front[f];

    for (; top && fronts->front[e->waiting[top - 1]].parent == f; top--)
      height -= PetscSqr((size_t)FrontBorder(fronts->front[e->waiting[top - 1]]));
    height += PetscSqr((size_t)FrontBorder(front));
    highest = PetscMax(highest, height);
    columns = PetscMax(columns, (size_t)front.size * (size_t)front.pivots);
  }
  PetscCall(Allocate(highest, &e->stack));
  PetscCall(Allocate(size * size, &e->room[0]));
  PetscCall(Allocate(columns, &e->room[1]));
  for (int side = 0; side < 2; side++) PetscCall(Allocate(size * PANEL, &e->work[side]));
  return DenseUninitialized(e->K->rows, 1, &e->limits);
}

/* Of a symmetric front only the lower triangle counts, which is from this row on. */
static int FirstRow(const Elimination *e, int column)
{
  return e->sides == 1 ? column : 0;
}

VECTORIZED static void Assemble(Elimination *e, int f, double shift)
{
  const Fronts *fronts = e->fronts;
  const Front front = fronts->front[f];
  const Dense F = e->F = View(e->room[0].v, front.size, front.size);

  e->UD = View(e->room[1].v, front.size, front.pivots);
  memset(F.v, 0, sizeof(double) * PetscSqr((size_t)front.size));
  for (int j = 0; j < front.pivots; j++)
    for (PetscInt k = fronts->arrows.start[front.first + j]; k < fronts->arrows.start[front.first + j + 1];
         k++) {
      const Link link = fronts->arrows.link[k];
      *(link.in_row ? &AT(F, j, link.other) : &AT(F, link.other, j)) =
          creal(PolynomialEntry(e->K, shift, link.index));
    }
  for (; e->count && fronts->front[e->waiting[e->count - 1]].parent == f; e->count--) {
    const Front child = fronts->front[e->waiting[e->count - 1]];
    const int *within = fronts->within + child.border;

    e->height -= PetscSqr((size_t)FrontBorder(child));
    const Dense C = View(e->stack.v + e->height, FrontBorder(child), FrontBorder(child));
    for (int j = 0; j < C.cols; j++)
      for (int i = FirstRow(e, j); i < C.rows; i++) AT(F, within[i], within[j]) += AT(C, i, j);
  }
}

/* The diagonal block of a panel: T[0] has its lower triangle, and T[1] the transpose of its upper one. They
   become L D and U D, and `inverse` gets the transposes of L^-1 and U^-1. */
static void DecomposeBlock(int sides, const Dense T[2], const Dense inverse[2])
{
  const int n = T[0].cols;

  for (int j = 0; j < n; j++)
    for (int side = 0; side < sides; side++) {
      const Dense own = T[side], other = T[sides - 1 - side], X = inverse[side];
      const double scale = 1 / AT(T[0], j, j);

      if (!j) DenseFill(X, 0), DenseAddIdentity(X, 1);
      for (int k = j + 1; k < n; k++) {
        const double factor = AT(other, k, j) * scale, multiplier = AT(own, k, j) * scale;

        for (int i = k; i < n; i++) AT(own, i, k) -= AT(own, i, j) * factor;
        for (int i = 0; i <= j; i++) AT(X, i, k) -= AT(X, i, j) * multiplier;
      }
    }
}

/* `XD` is L D or U D, in the rows of the front from `first` on. */
static void CheckGrowth(Elimination *e, Front front, int first, Dense XD, const double d[])
{
  double *restrict sum = e->work[0].v;

  memset(sum, 0, sizeof(double) * (size_t)XD.rows);
  for (int j = 0; j < XD.cols; j++) {
    const double scale = 1 / fabs(d[j]);
    for (int i = j; i < XD.rows; i++) sum[i] += AT(XD, i, j) * scale * AT(XD, i, j);
  }
  for (int i = 0; i < XD.rows; i++)
    if (!(sum[i] <= e->limits.v[PivotOf(e->fronts, front, first + i)])) e->stable = false;
}

/* Brings the rows and columns of the block at j up to date with the pivots before it. */
static void UpdateBlock(const Elimination *e, int j, int width)
{
  const int rows = e->F.rows - j;
  const Dense L = DenseBlock(e->F, j, 0, rows, j), UD = DenseBlock(e->UD, j, 0, rows, j);

  DenseGemm(-1, L, PLAIN, DenseRows(UD, 0, width), TRANSPOSED, 1, DenseBlock(e->F, j, j, rows, width));
  if (e->sides == 2)
    DenseGemm(-1, DenseRows(L, 0, width), PLAIN, DenseRows(UD, width, rows - width), TRANSPOSED, 1,
              DenseBlock(e->F, j, j + width, width, rows - width));
}

/* Brings the panel at column j up to date with those before it in its block, and factors it. T has it on each
   side, and X gets L and U D. */
VECTORIZED static void EliminatePanel(Elimination *e, Front front, int j, int width)
{
  const int rows = front.size - j, below = rows - width, sides = e->sides, done = j % BLOCK;
  const Dense whole[] = {e->F, e->UD};
  double *d = e->D + front.first + j;
  double entries[2][PANEL * PANEL];
  Dense T[2] = {0}, inverse[2], X[2];

  for (int side = 0; side < 2; side++) X[side] = DenseBlock(whole[side], j, j, rows, width);
  for (int side = 0; side < sides; side++) {
    T[side] = View(e->work[side].v, rows, width), inverse[side] = View(entries[side], width, width);
    if (side) DenseCopyTransposed(DenseBlock(e->F, j, j, width, rows), T[side]);
    else DenseCopy(X[0], T[side]);
    if (done)
      DenseGemm(-1, DenseBlock(whole[side], j, j - done, rows, done), PLAIN,
                DenseBlock(whole[!side], j, j - done, width, done), TRANSPOSED, 1, T[side]);
  }
  DecomposeBlock(sides, T, inverse);
  for (int k = 0; k < width; k++) d[k] = AT(T[0], k, k);
  for (int side = 0; side < sides; side++) {
    DenseCopy(DenseRows(T[side], 0, width), X[side]);
    DenseGemm(1, DenseRows(T[side], width, below), PLAIN, inverse[sides - 1 - side], PLAIN, 0,
              DenseRows(X[side], width, below));
  }
  if (sides == 1) DenseCopy(X[0], X[1]);
  for (int side = 0; side < sides; side++) CheckGrowth(e, front, j, X[side], d);
  for (int k = 0; k < width; k++) DenseScale(DenseColumns(X[0], k, 1), 1 / d[k]);
}

/* Puts the Schur complement on the stack. A symmetric one goes in blocks of columns, which leave out most of
   the upper triangle. */
static void HandOn(Elimination *e, int f)
{
  const Front front = e->fronts->front[f];
  const int n = FrontBorder(front), p = front.pivots, step = e->sides == 1 ? BLOCK : PetscMax(n, 1);
  const Dense C = View(e->stack.v + e->height, n, n);

  for (int j = 0; j < n; j += step) {
    const int width = PetscMin(step, n - j);
    const Dense part = DenseBlock(C, j, j, n - j, width);

    DenseCopy(DenseBlock(e->F, p + j, p + j, n - j, width), part);
    DenseGemm(-1, DenseBlock(e->F, p + j, 0, n - j, p), PLAIN, DenseRows(e->UD, p + j, width), TRANSPOSED, 1,
              part);
  }
  e->height += PetscSqr((size_t)n);
  e->waiting[e->count++] = f;
}

PetscErrorCode LduFactor(const Polynomial *K, const Fronts *fronts, double shift, Strips factors,
                         bool *stable)
{
  Scoped(Elimination) e = {
      .K = K, .fronts = fronts, .D = factors.D, .sides = K->symmetric ? 1 : 2, .stable = true};

  PetscCall(EliminationCreate(&e));
  for (int i = 0; i < K->rows; i++)
    for (PetscInt k = K->start[i]; k < K->start[i + 1]; k++)
      if (K->column[k] == i)
        e.limits.v[fronts->place[i]] = MOST_GROWTH * fabs(creal(PolynomialEntry(K, shift, k)));
  for (int f = 0; f < fronts->count && e.stable; f++) {
    const Front front = fronts->front[f];

    Assemble(&e, f, shift);
    for (int j = 0; j < front.pivots; j += PANEL) {
      if (j && j % BLOCK == 0) UpdateBlock(&e, j, PetscMin(BLOCK, front.pivots - j));
      EliminatePanel(&e, front, j, PetscMin(PANEL, front.pivots - j));
    }
    factors.L = StripsPack(DenseColumns(e.F, 0, front.pivots), NULL, factors.L);
    if (e.sides == 2) factors.U = StripsPack(e.UD, factors.D + front.first, factors.U);
    HandOn(&e, f);
  }
  *stable = e.stable;
  return PETSC_SUCCESS;
}
