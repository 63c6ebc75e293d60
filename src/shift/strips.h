/* A unit lower triangular factor, stored so that a substitution reads it once from end to end, for several
   right-hand sides. BLAS would first copy each front, which takes longer than its arithmetic.

   The pivots of a front come in strips of 8, and then of 4, 2 and 1. A strip holds what lies below its
   diagonal, row by row. This file is compiled for each Scalar: see ldu_real.c. */

/* Of a Dense with WIDTH rows for each row of scalars. */
#define ENTRY(X, i, j) (((Scalar *)&AT(X, 0, j))[i])

/* The factor is fetched so many entries AHEAD, since the processor's own guess falls behind. */
enum { WIDEST = 8, AHEAD = 256 };

/* Each width gets loops of its own, which keep a strip's pivots in registers. */
#define INLINE static inline __attribute__((always_inline))
#define FOR_EACH_WIDTH(width, Sweep, ...)         \
  ((width) == WIDEST ? Sweep(WIDEST, __VA_ARGS__) \
   : (width) == 4    ? Sweep(4, __VA_ARGS__)      \
   : (width) == 2    ? Sweep(2, __VA_ARGS__)      \
                     : Sweep(1, __VA_ARGS__))

static int WidthFrom(int column, int pivots)
{
  int width = WIDEST;

  while (width > pivots - column) width /= 2;
  return width;
}

static int WidthUpTo(int end)
{
  return PetscMin(WIDEST, end & -end);
}

INLINE Scalar *Pack(int width, Dense X, int first, const Scalar factors[], Scalar *strip)
{
  Scalar scale[WIDEST];

  for (int k = 0; k < width; k++) scale[k] = factors ? factors[first + k] : 1;
  for (int i = 1; i < width; i++)
    for (int k = 0; k < i; k++) *strip++ = Times(ENTRY(X, first + i, first + k), scale[k]);
  for (int i = first + width; i < X.rows / WIDTH; i++)
    for (int k = 0; k < width; k++) *strip++ = Times(ENTRY(X, i, first + k), scale[k]);
  return strip;
}

/* Stores the columns of a front's pivots, each times its entry of `factors` unless that is NULL. Returns
 * where the next front goes. */
static Scalar *StripsPack(Dense columns, const Scalar factors[], Scalar *strips)
{
  for (int j = 0, width; j < columns.cols; j += width) {
    width = WidthFrom(j, columns.cols);
    strips = FOR_EACH_WIDTH(width, Pack, columns, j, factors, strips);
  }
  return strips;
}

/* w has the rows of the front from the strip's first pivot on. */
INLINE const Scalar *Down(int width, int rows, const Scalar *strip, Lanes w[])
{
  Lanes y[WIDEST];

  for (int i = 0; i < width; i++) {
    y[i] = w[i];
    for (int k = 0; k < i; k++) SubtractTimes(&y[i], *strip++, &y[k]);
    w[i] = y[i];
  }
  for (int i = width; i < rows; i++) {
    Lanes sum = w[i];
    __builtin_prefetch(strip + AHEAD);
    for (int k = 0; k < width; k++) SubtractTimes(&sum, *strip++, &y[k]);
    w[i] = sum;
  }
  return strip;
}

/* The transpose of that, from the strip's end. */
INLINE const Scalar *Up(int width, int rows, const Scalar *strip, Lanes w[])
{
  Lanes y[WIDEST];

  for (int k = 0; k < width; k++) y[k] = w[k];
  for (int i = rows - 1; i >= width; i--) {
    __builtin_prefetch(strip - AHEAD);
    for (int k = width - 1; k >= 0; k--) SubtractTimes(&y[k], *--strip, &w[i]);
  }
  for (int i = width - 1; i >= 0; i--) {
    for (int k = i - 1; k >= 0; k--) SubtractTimes(&y[k], *--strip, &y[i]);
    w[i] = y[i];
  }
  return strip;
}

/* y has one block of right-hand sides for each pivot, and w has room for a front. */
static void Forward(const Fronts *fronts, Front front, const Scalar *strip, const Scalar D[], Lanes y[],
                    Lanes w[])
{
  const int *row = fronts->row + front.border;

  for (int k = 0; k < front.pivots; k++) w[k] = y[front.first + k];
  for (int k = 0; k < FrontBorder(front); k++) w[front.pivots + k] = y[row[k]];
  for (int j = 0, width; j < front.pivots; j += width) {
    width = WidthFrom(j, front.pivots);
    strip = FOR_EACH_WIDTH(width, Down, front.size - j, strip, w + j);
  }
  for (int k = 0; k < front.pivots; k++)
    y[front.first + k] = (Lanes){0}, SubtractTimes(&y[front.first + k], -D[front.first + k], &w[k]);
  for (int k = 0; k < FrontBorder(front); k++) y[row[k]] = w[front.pivots + k];
}

/* `strip` points past the front's end. */
static void Backward(const Fronts *fronts, Front front, const Scalar *strip, Lanes y[], Lanes w[])
{
  const int *row = fronts->row + front.border;

  for (int k = 0; k < front.pivots; k++) w[k] = y[front.first + k];
  for (int k = 0; k < FrontBorder(front); k++) w[front.pivots + k] = y[row[k]];
  for (int j = front.pivots; j > 0;) {
    const int width = WidthUpTo(j);
    j -= width;
    strip = FOR_EACH_WIDTH(width, Up, front.size - j, strip, w + j);
  }
  for (int k = 0; k < front.pivots; k++) y[front.first + k] = w[k];
}

/* All blocks pass a front while it is in the cache. `work` has room for them, and then for a front. */
VECTORIZED static void Substitute(const Fronts *fronts, Strips factors, Dense X, Lanes work[])
{
  const int blocks = (X.cols + LANES - 1) / LANES;
  const size_t n = (size_t)X.rows;
  const Front *front = fronts->front;
  const Scalar *L = (Scalar *)factors.L, *U = (Scalar *)factors.U;
  Lanes *const w = work + blocks * n;

  for (int b = 0; b < blocks; b++)
    for (int i = 0; i < X.rows; i++) LanesLoad(X, i, b * LANES, &work[b * n + fronts->place[i]]);
  for (; front < fronts->front + fronts->count; front++) {
    for (int b = 0; b < blocks; b++) Forward(fronts, *front, L, (Scalar *)factors.D, work + b * n, w);
    L += FrontEntries(*front), U += FrontEntries(*front);
  }
  for (; front > fronts->front; U -= FrontEntries(*--front))
    for (int b = 0; b < blocks; b++) Backward(fronts, front[-1], U, work + b * n, w);
  for (int b = 0; b < blocks; b++)
    for (int i = 0; i < X.rows; i++) LanesStore(&work[b * n + fronts->place[i]], X, i, b * LANES);
}

static PetscErrorCode StripsSolve(const Fronts *fronts, Strips factors, Operand op, Dense X)
{
  const size_t blocks = (size_t)(X.cols + LANES - 1) / LANES;
  ScopedArray double *work = NULL;

  PetscCall(PetscMalloc1(LANES * (blocks * (size_t)X.rows + (size_t)fronts->largest) + CACHE_LINE, &work));
  Substitute(fronts, op == PLAIN ? factors : (Strips){factors.U, factors.D, factors.L}, X,
             LanesAligned(work));
  return PETSC_SUCCESS;
}
