/* LAPACK's LU with partial pivoting, for a matrix that is tridiagonal, has a narrow band, or is dense. */
#include "dense/lapack.h"
#include "shift/backend.h"

/* Up to this many diagonals beside the main one, or this order, the work on zeros should cost less than the
   bookkeeping of a sparse solver. Both are round guesses, as is the fifth of the entries that makes a matrix
   dense. */
enum { NARROW_BAND = 24, SMALL_ORDER = 150 };

typedef enum { TRIDIAGONAL, BAND, FULL } Storage;

typedef struct {
  Backend base;
  const Polynomial *K;
  Storage storage;
  int n, lower, upper; /* the order, and the diagonals on each side after the ordering */
  int *place;          /* of each state in the ordering */
} Band;

/* The factors of R K C, where the diagonal R and C bring the largest entry of each row and column to 1. */
typedef struct {
  Factor base;
  double *lu, *row_scale, *column_scale;
  int *pivots;
} BandFactor;

/* The entries that the storage takes for each column, the fill from pivoting included. */
static int Height(const Band *band)
{
  return band->storage == FULL ? band->n : band->storage == BAND ? 2 * band->lower + band->upper + 1 : 4;
}

static size_t Position(const Band *band, int i, int j)
{
  const size_t n = (size_t)band->n;

  if (band->storage == TRIDIAGONAL) return (size_t)(j - i + 1) * n + (size_t)PetscMin(i, j);
  return (size_t)j * (size_t)Height(band) +
         (size_t)(band->storage == FULL ? i : band->lower + band->upper + i - j);
}

static void Equilibrate(const Band *band, const double complex *entries, BandFactor *factor)
{
  const Polynomial *K = band->K;
  double *rows = factor->row_scale, *columns = factor->column_scale;

  for (int i = 0; i < band->n; i++) {
    double largest = 0;
    for (PetscInt k = K->start[i]; k < K->start[i + 1]; k++)
      largest = PetscMax(largest, Magnitude(entries[k]));
    rows[i] = largest > 0 ? 1 / largest : 1;
    for (PetscInt k = K->start[i]; k < K->start[i + 1]; k++)
      columns[K->column[k]] = PetscMax(columns[K->column[k]], rows[i] * Magnitude(entries[k]));
  }
  /* Powers of 2 change no digit, which keeps a row sum that is exactly zero so. */
  for (int i = 0; i < band->n; i++) {
    rows[i] = scalbn(1, ilogb(rows[i]));
    columns[i] = columns[i] > 0 && columns[i] < 0.125 ? scalbn(1, -ilogb(columns[i])) : 1;
  }
}

static PetscErrorCode Fill(const Band *band, BandFactor *factor)
{
  const Polynomial *K = band->K;
  const int width = ShiftWidth(factor->base.shift);
  ScopedArray double complex *entries = NULL;

  PetscCall(PetscMalloc1(PolynomialEntries(K), &entries));
  for (PetscInt k = 0; k < PolynomialEntries(K); k++) entries[k] = PolynomialEntry(K, factor->base.shift, k);
  Equilibrate(band, entries, factor);
  for (int i = 0; i < band->n; i++)
    for (PetscInt k = K->start[i]; k < K->start[i + 1]; k++) {
      const PetscInt j = K->column[k];
      const double complex entry = entries[k] * factor->row_scale[i] * factor->column_scale[j];
      double *stored = factor->lu + (size_t)width * Position(band, band->place[i], band->place[j]);
      stored[0] = creal(entry);
      if (width == 2) stored[1] = cimag(entry);
    }
  return PETSC_SUCCESS;
}

/* Returns LAPACK's status, as does Substitute. */
static int Decompose(const Band *band, BandFactor *factor)
{
  const int n = band->n, kl = band->lower, ku = band->upper, ld = Height(band);
  const size_t step = (size_t)n;
  double *d = factor->lu;
  double complex *z = (double complex *)factor->lu;
  int *pivots = factor->pivots, info = 0;

  if (ShiftWidth(factor->base.shift) == 1) {
    if (band->storage == FULL) LAPACK(dgetrf, &n, &n, d, &ld, pivots, &info);
    else if (band->storage == BAND) LAPACK(dgbtrf, &n, &n, &kl, &ku, d, &ld, pivots, &info);
    else LAPACK(dgttrf, &n, d, d + step, d + 2 * step, d + 3 * step, pivots, &info);
  } else {
    if (band->storage == FULL) LAPACK(zgetrf, &n, &n, z, &ld, pivots, &info);
    else if (band->storage == BAND) LAPACK(zgbtrf, &n, &n, &kl, &ku, z, &ld, pivots, &info);
    else LAPACK(zgttrf, &n, z, z + step, z + 2 * step, z + 3 * step, pivots, &info);
  }
  return info;
}

static int Substitute(const Band *band, const BandFactor *factor, Operand op, int count, double *x)
{
  const int n = band->n, kl = band->lower, ku = band->upper, ld = Height(band), *pivots = factor->pivots;
  const size_t step = (size_t)n;
  const char *trans = OperandLetter(op);
  const double *d = factor->lu;
  const double complex *z = (const double complex *)factor->lu;
  double complex *y = (double complex *)x;
  int info = 0;

  if (ShiftWidth(factor->base.shift) == 1) {
    if (band->storage == FULL) LAPACK(dgetrs, trans, &n, &count, d, &ld, pivots, x, &n, &info);
    else if (band->storage == BAND) LAPACK(dgbtrs, trans, &n, &kl, &ku, &count, d, &ld, pivots, x, &n, &info);
    else LAPACK(dgttrs, trans, &n, &count, d, d + step, d + 2 * step, d + 3 * step, pivots, x, &n, &info);
  } else {
    if (band->storage == FULL) LAPACK(zgetrs, trans, &n, &count, z, &ld, pivots, y, &n, &info);
    else if (band->storage == BAND) LAPACK(zgbtrs, trans, &n, &kl, &ku, &count, z, &ld, pivots, y, &n, &info);
    else LAPACK(zgttrs, trans, &n, &count, z, z + step, z + 2 * step, z + 3 * step, pivots, y, &n, &info);
  }
  return info;
}

static PetscErrorCode BandFactorize(Backend *backend, double complex shift, Factor **result)
{
  const Band *band = (Band *)backend;
  BandFactor *factor;

  PetscCall(PetscNew(&factor));
  *result = &factor->base;
  factor->base.shift = shift;
  PetscCall(PetscCalloc1((size_t)ShiftWidth(shift) * (size_t)Height(band) * (size_t)band->n, &factor->lu));
  PetscCall(
      PetscCalloc3(band->n, &factor->row_scale, band->n, &factor->column_scale, band->n, &factor->pivots));
  PetscCall(Fill(band, factor));
  factor->base.singular = Decompose(band, factor) != 0;
  backend->setups++;
  return PETSC_SUCCESS;
}

static PetscErrorCode BandApply(Backend *backend, Factor *base, Shifted K, Dense X)
{
  const Band *band = (Band *)backend;
  const BandFactor *factor = (BandFactor *)base;
  const double *before = K.op == PLAIN ? factor->row_scale : factor->column_scale;
  const double *after = K.op == PLAIN ? factor->column_scale : factor->row_scale;
  const size_t width = (size_t)ShiftWidth(K.shift), n = (size_t)band->n;
  ScopedArray double *packed = NULL;

  PetscCall(PetscMalloc1(n * (size_t)X.cols, &packed));
  for (size_t j = 0; j < (size_t)X.cols; j++) {
    double *vector = packed + (j - j % width) * n + j % width;
    for (size_t i = 0; i < n; i++) vector[width * (size_t)band->place[i]] = before[i] * AT(X, i, j);
  }
  PetscCall(LapackCheck("trs", Substitute(band, factor, K.op, X.cols / (int)width, packed)));
  for (size_t j = 0; j < (size_t)X.cols; j++) {
    const double *vector = packed + (j - j % width) * n + j % width;
    for (size_t i = 0; i < n; i++) AT(X, i, j) = after[i] * vector[width * (size_t)band->place[i]];
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode BandRelease(Backend *backend, Factor *base)
{
  BandFactor *factor = (BandFactor *)base;

  (void)backend;
  PetscCall(PetscFree3(factor->row_scale, factor->column_scale, factor->pivots));
  PetscCall(PetscFree(factor->lu));
  return PetscFree(factor);
}

static PetscErrorCode BandDestroy(Backend *backend)
{
  PetscCall(PetscFree(((Band *)backend)->place));
  return PetscFree(backend);
}

/* Finds the band of the present ordering, and tells whether it is narrow. */
static bool MeasureBand(Band *band)
{
  const Polynomial *K = band->K;

  band->lower = band->upper = 0;
  for (int i = 0; i < band->n; i++)
    for (PetscInt k = K->start[i]; k < K->start[i + 1]; k++) {
      const int offset = band->place[K->column[k]] - band->place[i];
      band->lower = PetscMax(band->lower, -offset);
      band->upper = PetscMax(band->upper, offset);
    }
  band->storage = band->lower <= 1 && band->upper <= 1 ? TRIDIAGONAL : BAND;
  return band->lower + band->upper <= NARROW_BAND;
}

/* No ordering helps if the states within d steps of one state outnumber what d steps along a narrow band
   reach. On a mesh this shows after a few dozen steps, and saves the search for an ordering. */
static PetscErrorCode SpreadsTooFast(const Polynomial *K, bool *fast)
{
  ScopedArray PetscInt *queue = NULL, *steps = NULL; /* steps is 1 more than the distance, once reached */
  PetscInt reached = 1;

  PetscCall(PetscMalloc1(K->n, &queue));
  PetscCall(PetscCalloc1(K->n, &steps));
  queue[0] = K->n / 2;
  steps[queue[0]] = 1;
  *fast = false;
  for (PetscInt head = 0; head < reached && !*fast; head++) {
    const PetscInt i = queue[head];
    for (PetscInt k = K->start[i]; k < K->start[i + 1]; k++)
      if (!steps[K->column[k]]) steps[queue[reached++] = K->column[k]] = steps[i] + 1;
    *fast = (reached - 1) / NARROW_BAND > steps[i];
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ReverseCuthillMcKee(Band *band)
{
  Scoped(Mat) pattern = NULL;
  Scoped(IS) rows = NULL, columns = NULL;
  const PetscInt *order;

  PetscCall(PolynomialAssemble(band->K, 0, &pattern));
  PetscCall(MatGetOrdering(pattern, MATORDERINGRCM, &rows, &columns));
  PetscCall(ISGetIndices(rows, &order));
  for (int k = 0; k < band->n; k++) band->place[order[k]] = k;
  return ISRestoreIndices(rows, &order);
}

static PetscErrorCode ChooseStorage(Band *band, bool *suits)
{
  const double n = band->n;
  bool hopeless = false;

  for (int i = 0; i < band->n; i++) band->place[i] = i;
  *suits = true;
  if (MeasureBand(band) && band->lower + band->upper <= PetscMax(2, n / 4)) return PETSC_SUCCESS;
  band->storage = FULL;
  if (n <= SMALL_ORDER || (double)PolynomialEntries(band->K) >= n * n / 5) return PETSC_SUCCESS;
  PetscCall(SpreadsTooFast(band->K, &hopeless));
  if (!hopeless) PetscCall(ReverseCuthillMcKee(band));
  *suits = !hopeless && MeasureBand(band);
  return PETSC_SUCCESS;
}

PetscErrorCode BandBackendCreate(const Polynomial *K, Backend **backend)
{
  static const BackendOps ops = {BandFactorize, BandApply, BandRelease, BandDestroy};
  static const char *const names[] = {[TRIDIAGONAL] = "tridiagonal", [BAND] = "band", [FULL] = "dense"};
  Band *band;
  bool suits = false;

  PetscCall(PetscNew(&band));
  *band = (Band){.base = {.ops = &ops, .kind = BACKEND_LIGHT}, .K = K, .n = K->rows};
  *backend = &band->base;
  PetscCall(PetscMalloc1(band->n, &band->place));
  PetscCall(ChooseStorage(band, &suits));
  if (!suits) return BackendDestroy(backend);
  const double entries = (double)band->n * Height(band);
  band->base.estimate =
      (Estimate){entries * (Height(band) / 2.0 + 6), 2 * entries, 8 * entries + 20.0 * band->n};
  (void)snprintf(band->base.name, sizeof band->base.name, "%s LU by LAPACK", names[band->storage]);
  return PETSC_SUCCESS;
}
