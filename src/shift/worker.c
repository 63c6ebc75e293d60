#include "shift/worker.h"
#include "core/package.h"
#ifdef __SSE2__
#include <xmmintrin.h>
#endif

enum {
  BLOCK_COLUMNS = 64, /* more at once would only take more memory */
  MOST_REFINEMENTS = 12
};

/* Backward errors: one that no refinement would improve much, and the largest that a solve may have. */
#define GOOD_BACKWARD_ERROR 2e-14
#define WORST_BACKWARD_ERROR 1e-10

/* A relative residual with which an inexact solver has given all the accuracy that is asked of it. */
#define GOOD_RESIDUAL 1e-10

/* Values of |K| |x| / |b|: one that is worth a closer look, and one at which no digit of x is right. */
#define SUSPECT_GROWTH 1e10
#define SINGULAR_GROWTH 2e14

/* The ratio of the largest row to the smallest from which they count as uneven. */
#define UNEVEN_ROWS 1e7

/* How good the solutions of one block are. Each figure is that of the worst vector. */
typedef struct {
  double backward; /* |r| / (|K| |x| + |b|), among those whose relative residual does not suffice */
  double growth;   /* |K| |x| / |b|; infinite if a solution is not finite */
} Quality;

/* At a large shift, fill and solutions decay to subnormal numbers, which some processors take a hundred
   times as long over. This has them rounded to zero until RestoreUnderflow. */
static unsigned FlushUnderflow(const Worker *worker)
{
#ifdef __SSE2__
  const unsigned mode = _MM_GET_FLUSH_ZERO_MODE();
  if (worker->backend->kind != BACKEND_CALLBACK) _MM_SET_FLUSH_ZERO_MODE(_MM_FLUSH_ZERO_ON);
  return mode;
#else
  return (void)worker, 0;
#endif
}

static void RestoreUnderflow(const unsigned *mode)
{
#ifdef __SSE2__
  _MM_SET_FLUSH_ZERO_MODE(*mode);
#else
  (void)mode;
#endif
}

#define FlushScope(worker) \
  __attribute__((cleanup(RestoreUnderflow), unused)) const unsigned mode_ = FlushUnderflow(worker)

PetscErrorCode WorkerFactor(Worker *worker, double complex shift, Factor **factor)
{
  LogScope(EVENT_FACTOR);
  FlushScope(worker);
  return worker->backend->ops->factor(worker->backend, shift, factor);
}

PetscErrorCode WorkerRelease(Worker *worker, Factor **factor)
{
  Factor *released = *factor;

  *factor = NULL;
  return released ? worker->backend->ops->release(worker->backend, released) : PETSC_SUCCESS;
}

/* The rough size of column i of K, from those of E and A. */
static double ColumnSize(Dense sizes, double complex shift, int i)
{
  return ShiftIsInfinite(shift) ? AT(sizes, i, 0) : Magnitude(shift) * AT(sizes, i, 0) + AT(sizes, i, 1);
}

/* For each vector of X, the squared length of its entries, each times the size of its column of K. This
   stands for |K| |x|, and does not change with the units of the states. */
static void WeightedSquares(const Worker *worker, Shifted K, Dense X, Dense squares)
{
  for (int j = 0; j < X.cols; j++) {
    double sum = 0;
    for (int i = 0; i < X.rows; i++)
      sum += PetscSqr(ColumnSize(worker->sizes[K.op], K.shift, i) * AT(X, i, j));
    AT(squares, j / ShiftWidth(K.shift), 0) += sum;
  }
}

static void PlainSquares(Dense X, int width, Dense squares)
{
  for (int j = 0; j < X.cols; j++)
    AT(squares, j / width, 0) += DenseInner(DenseColumns(X, j, 1), DenseColumns(X, j, 1));
}

/* Judges the solutions X of K X = B by their residuals R, which may have no columns. */
static PetscErrorCode Judge(Worker *worker, Request request, const Dense BXR[3], Quality *quality)
{
  const int width = ShiftWidth(request.K.shift);
  const double enough = PetscMax(2 * request.tolerance, IsExact(worker->backend) ? 0 : GOOD_RESIDUAL);
  Scoped(Dense) squares = {0};

  PetscCall(DenseZeros(BXR[0].cols / width, 3, &squares));
  PlainSquares(BXR[0], width, DenseColumns(squares, 0, 1));
  WeightedSquares(worker, request.K, BXR[1], DenseColumns(squares, 1, 1));
  PlainSquares(BXR[2], width, DenseColumns(squares, 2, 1));
  PetscCall(DenseSumOverRanks(worker->pencil.comm, squares));
  *quality = (Quality){0, 0};
  for (int j = 0; j < squares.rows; j++) {
    const double b = sqrt(AT(squares, j, 0)), Kx = sqrt(AT(squares, j, 1)), r = sqrt(AT(squares, j, 2));
    if (!isfinite(b + Kx + r)) *quality = (Quality){INFINITY, INFINITY};
    if (b > 0) quality->growth = fmax(quality->growth, Kx / b);
    if (b > 0 && r > enough * b) quality->backward = fmax(quality->backward, r / (Kx + b));
  }
  return PETSC_SUCCESS;
}

/* Where the rows of K differ much in size, a small norm of the residual says little about the small ones.
   One step of refinement then makes each row as accurate as it can be. */
static PetscErrorCode HasUnevenRows(const Worker *worker, Shifted K, bool *uneven)
{
  const Dense sizes = worker->sizes[K.op == PLAIN ? TRANSPOSED : PLAIN];
  double most[2] = {0, -INFINITY}; /* the largest, and minus the smallest */

  for (int i = 0; i < sizes.rows; i++) {
    const double size = ColumnSize(sizes, K.shift, i);
    most[0] = PetscMax(most[0], size), most[1] = PetscMax(most[1], -size);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, most, 2, MPI_DOUBLE, MPI_MAX, worker->pencil.comm));
  *uneven = most[0] > -UNEVEN_ROWS * most[1];
  return PETSC_SUCCESS;
}

/* Solves K X = B, and corrects X by its residual for as long as that is needed and helps. */
static PetscErrorCode Refine(Worker *worker, Request request, Dense B, Dense X, Quality *quality)
{
  Scoped(Dense) R = {0};
  double before = INFINITY;
  bool uneven = false;

  if (IsExact(worker->backend) && request.tolerance < GOOD_RESIDUAL)
    PetscCall(HasUnevenRows(worker, request.K, &uneven));
  DenseCopy(B, X);
  PetscCall(KrylovSolve(&worker->krylov, request, X));
  if (worker->backend->kind == BACKEND_LIGHT && !uneven)
    return Judge(worker, request, (Dense[]){B, X, R}, quality);
  PetscCall(DenseUninitialized(B.rows, B.cols, &R));
  for (int step = 0;; step++) {
    PetscCall(PencilApply(&worker->pencil, request.K, X, R));
    DenseAdd(R, -1, B);
    PetscCall(Judge(worker, request, (Dense[]){B, X, R}, quality));
    const bool good = quality->backward <= GOOD_BACKWARD_ERROR && (step > 0 || !uneven);
    if (good || !(quality->backward < before / 2) || step == MOST_REFINEMENTS) return PETSC_SUCCESS;
    before = quality->backward;
    PetscCall(KrylovSolve(&worker->krylov, request, R));
    DenseAdd(X, -1, R);
  }
}

/* Gives the entries of X the signs of those of `signs`. */
static void CopySigns(Dense signs, Dense X)
{
  for (int j = 0; j < X.cols; j++)
    for (int i = 0; i < X.rows; i++) AT(X, i, j) = copysign(AT(X, i, j), AT(signs, i, j));
}

/* One step x <- K^-1 |K| |x| of the power method, and how much longer it makes x. The entries of K x, with
   random signs in x, are of the size of |K| |x|. With the signs of a left null vector, none cancels. */
static PetscErrorCode PowerStep(Worker *worker, Request request, Dense signs, Dense x, double *growth)
{
  Scoped(Dense) b = {0}, noise = {0};
  Quality quality;

  PetscCall(DenseUninitialized(x.rows, x.cols, &b));
  PetscCall(DenseUninitialized(x.rows, x.cols, &noise));
  PencilNoise(&worker->pencil, 4, noise);
  CopySigns(noise, x);
  PetscCall(PencilApply(&worker->pencil, request.K, x, b));
  CopySigns(signs, b);
  DenseCopy(b, x);
  PetscCall(KrylovSolve(&worker->krylov, request, x));
  PetscCall(Judge(worker, request, (Dense[]){b, x, {0}}, &quality));
  *growth = quality.growth;
  return PETSC_SUCCESS;
}

/* The spectral radius of |K^-1| |K| is the condition number under the best scaling of rows and columns. So
   a model in odd units passes, and a pivot that only rounding kept from zero does not. */
PetscErrorCode WorkerProbe(Worker *worker, Factor *factor, double complex shift)
{
  const Request right = {factor, {shift, PLAIN}, 1e-3};
  const Request left = {factor, {shift, worker->pencil.symmetric ? PLAIN : TRANSPOSED}, 1e-3};
  Scoped(Dense) x = {0}, y = {0};
  double growth = 0;

  if (factor->singular || factor->probed) return PETSC_SUCCESS;
  factor->probed = true;
  PetscCall(DenseUninitialized(worker->pencil.rows, ShiftWidth(shift), &y));
  PencilNoise(&worker->pencil, 2, y);
  PetscCall(DenseClone(y, &x));
  PetscCall(KrylovSolve(&worker->krylov, left, y));
  if (y.cols == 2) ConjugateColumns(y);
  for (int step = 0; step < 2 && isfinite(growth); step++) PetscCall(PowerStep(worker, right, y, x, &growth));
  factor->singular = !(growth < SINGULAR_GROWTH);
  return PETSC_SUCCESS;
}

static PetscErrorCode SolveBlock(Worker *worker, Request request, Dense X)
{
  const double complex shift = request.K.shift;
  const BackendKind kind = worker->backend->kind;
  Scoped(Dense) B = {0};
  Quality quality;

  PetscCall(DenseClone(X, &B));
  PetscCall(Refine(worker, request, B, X, &quality));
  const bool accurate = quality.backward <= WORST_BACKWARD_ERROR;
  if (IsExact(worker->backend) && (!accurate || quality.growth > SUSPECT_GROWTH))
    PetscCall(WorkerProbe(worker, request.factor, shift));
  PetscCheck(accurate || request.factor->singular, worker->pencil.comm, PETSC_ERR_NOT_CONVERGED,
             "The solve at the shift %g%+gi failed: its backward error is %.1e after refinement. The solver "
             "was: %s. %s",
             creal(shift), cimag(shift), quality.backward, worker->backend->name,
             kind == BACKEND_CALLBACK ? "Check the callback."
                                      : "Choose another with -mor_ksp_type and -mor_pc_type.");
  return PETSC_SUCCESS;
}

PetscErrorCode WorkerSolve(Worker *worker, Request request, Dense X)
{
  LogScope(EVENT_SOLVE);
  FlushScope(worker);
  for (int j = 0; j < X.cols && !request.factor->singular; j += BLOCK_COLUMNS)
    PetscCall(SolveBlock(worker, request, DenseColumns(X, j, PetscMin(BLOCK_COLUMNS, X.cols - j))));
  return PETSC_SUCCESS;
}
