#include "core/package.h"
#include "shift/accuracy.h"
#ifdef __SSE2__
#include <xmmintrin.h>
#endif

enum {
  BLOCK_COLUMNS = 64, /* more at once would only take more memory */
  MOST_REFINEMENTS = 12
};

/* Backward errors: one that no refinement would improve much, and the largest that a solve may have. */
static const double GOOD_BACKWARD_ERROR = 2e-14;
static const double WORST_BACKWARD_ERROR = 1e-10;

/* A value of |K| |x| / |b| that is worth a test for singularity. */
static const double SUSPECT_GROWTH = 1e10;

/* The ratio of the largest row or column to the smallest from which they count as uneven. */
static const double UNEVEN = 1e7;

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

PetscErrorCode WorkerSetUp(Worker *worker, const Settings *settings, bool alone)
{
  if (worker->pencil.solve) PetscCall(CallbackBackendCreate(&worker->pencil, &worker->backend));
  else {
    CallAgreed(worker->pencil.comm, PolynomialFromPencil(&worker->pencil, &worker->K));
    PetscCall(BackendChoose(&worker->pencil, &worker->K, settings, alone, &worker->backend));
  }
  PetscCall(PencilColumnSizes(&worker->pencil, PLAIN, &worker->sizes[PLAIN]));
  PetscCall(PencilColumnSizes(&worker->pencil, TRANSPOSED, &worker->sizes[TRANSPOSED]));
  worker->krylov = (Krylov){.pencil = &worker->pencil, .settings = settings, .backend = worker->backend};
  return PETSC_SUCCESS;
}

PetscErrorCode WorkerFree(Worker *worker)
{
  PetscCall(KrylovFree(&worker->krylov));
  PetscCall(BackendDestroy(&worker->backend));
  PetscCall(DenseFree(&worker->sizes[PLAIN]));
  PetscCall(DenseFree(&worker->sizes[TRANSPOSED]));
  PetscCall(PolynomialFree(&worker->K));
  PetscCall(PencilFree(&worker->pencil));
  *worker = (Worker){0};
  return PETSC_SUCCESS;
}

PetscErrorCode WorkerRelease(Worker *worker, Factor **factor)
{
  Factor *released = *factor;

  *factor = NULL;
  return released && released != &worker->empty ? worker->backend->ops->release(worker->backend, released)
                                                : PETSC_SUCCESS;
}

PetscErrorCode WorkerFactor(Worker *worker, double complex shift, Factor **factor)
{
  LogScope(EVENT_FACTOR);
  FlushScope(worker);
  bool uneven = false;

  for (Operand op = PLAIN; op <= TRANSPOSED; op++) {
    double smallest = 0, largest = 0;
    PetscCall(ColumnRange(worker, (Shifted){shift, op}, &smallest, &largest));
    uneven = uneven || largest > UNEVEN * smallest;
    if (smallest > 0) continue;
    *factor = &worker->empty; /* a preconditioner would not notice */
    **factor = (Factor){.shift = shift, .singular = true};
    return PETSC_SUCCESS;
  }
  PetscCall(worker->backend->ops->factor(worker->backend, shift, factor));
  (*factor)->uneven = uneven;
  return PETSC_SUCCESS;
}

/* Solves K X = B, where X comes as a copy of B, and corrects X by its residual for as long as that is needed
 * and helps. */
static PetscErrorCode Refine(Worker *worker, Request request, Dense B, Dense X, Quality *quality)
{
  Scoped(Dense) R = {0};
  double before = INFINITY;
  /* Where the rows differ much in size, a small norm of the residual says little about the small ones. One
     step of refinement then makes each row as accurate as it can be. */
  const bool uneven = request.factor->uneven && IsExact(worker->backend) && request.tolerance < GOOD_RESIDUAL;

  bool *proven = &request.factor->proven[request.K.op];

  PetscCall(KrylovSolve(&worker->krylov, request, X));
  if ((worker->backend->kind == BACKEND_LIGHT && !uneven) ||
      (IsExact(worker->backend) && (request.tolerance >= ROUGH_SOLVE || (*proven && request.tolerance > 0))))
    return JudgeSolutions(worker, request, (Dense[]){B, X, R}, quality);
  PetscCall(DenseUninitialized(B.rows, B.cols, &R));
  for (int step = 0;; step++) {
    PetscCall(PencilApply(&worker->pencil, request.K, X, R));
    DenseAdd(R, -1, B);
    PetscCall(JudgeSolutions(worker, request, (Dense[]){B, X, R}, quality));
    const bool good = quality->backward <= GOOD_BACKWARD_ERROR && (step > 0 || !uneven);
    if (step == 0)
      *proven = quality->backward <= GOOD_BACKWARD_ERROR && !request.factor->uneven &&
                request.tolerance < GOOD_RESIDUAL;
    if (good || !(quality->backward < before / 2) || step == MOST_REFINEMENTS) return PETSC_SUCCESS;
    before = quality->backward;
    PetscCall(KrylovSolve(&worker->krylov, request, R));
    DenseAdd(X, -1, R);
  }
}

static PetscErrorCode SolveBlock(Worker *worker, Request request, Dense X)
{
  const double complex shift = request.K.shift;
  Scoped(Dense) B = {0};
  Quality quality;

  PetscCall(DenseClone(X, &B));
  PetscCall(Refine(worker, request, B, X, &quality));
  const bool accurate = quality.backward <= WORST_BACKWARD_ERROR;
  if (IsExact(worker->backend) && (!accurate || quality.growth > SUSPECT_GROWTH))
    PetscCall(WorkerProbe(worker, request.factor, shift));
  PetscCheck(accurate || request.factor->singular, worker->pencil.comm, PETSC_ERR_NOT_CONVERGED,
             "The solve at the shift %.6g%+gi failed: its backward error is %.1e after refinement. The "
             "solver was: %s. %s",
             creal(shift), cimag(shift), quality.backward, worker->backend->name,
             worker->backend->kind == BACKEND_CALLBACK ? "Check the callback."
                                                       : "Choose another through LQOAnalyzerGetKSP().");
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
