/* The user's own shifted solver. It keeps whatever it needs itself, so a factor is only a shift. */
#include "shift/backend.h"

typedef struct {
  Backend base;
  const Pencil *pencil;
  Vec b[2], x[2]; /* real and imaginary parts */
  double huge;    /* a shift beside which every pole is zero */
} Callback;

/* E^-1 is the limit of s (s E - A)^-1, and is reached to rounding once s is 1e16 times the largest pole. */
static PetscErrorCode FindHugeShift(Callback *callback)
{
  Scoped(Dense) sizes = {0}, norms = {0};

  PetscCall(PencilColumnSizes(callback->pencil, PLAIN, &sizes));
  PetscCall(TallColumnNorms(callback->pencil->comm, sizes, &norms));
  callback->huge =
      1e20 * (AT(norms, 0, 0) > 0 && AT(norms, 0, 1) > 0 ? AT(norms, 0, 1) / AT(norms, 0, 0) : 1);
  return PETSC_SUCCESS;
}

static PetscErrorCode CallbackFactorize(Backend *backend, double complex shift, Factor **factor)
{
  PetscCall(PetscNew(factor));
  (*factor)->shift = shift;
  backend->setups++;
  return ShiftIsInfinite(shift) ? FindHugeShift((Callback *)backend) : PETSC_SUCCESS;
}

static PetscErrorCode SolveVector(const Callback *callback, Shifted K, Dense x)
{
  const Vec *b = callback->b;

  PetscCall(VecSet(b[1], 0));
  for (int part = 0; part < x.cols; part++) {
    PetscCall(TallToVec(DenseColumns(x, part, 1), b[part]));
    PetscCall(VecSet(callback->x[part], 0));
  }
  PetscCall(callback->pencil->solve(creal(K.shift), cimag(K.shift), K.op == PLAIN ? PETSC_FALSE : PETSC_TRUE,
                                    b[0], b[1], callback->x[0], callback->x[1], callback->pencil->solve_ctx));
  for (int part = 0; part < x.cols; part++)
    PetscCall(TallFromVec(callback->x[part], DenseColumns(x, part, 1)));
  return PETSC_SUCCESS;
}

static PetscErrorCode CallbackApply(Backend *backend, Factor *factor, Shifted K, Dense X)
{
  const Callback *callback = (Callback *)backend;
  const int width = ShiftWidth(K.shift);

  if (ShiftIsInfinite(factor->shift)) K.shift = callback->huge;
  for (int j = 0; j < X.cols; j += width) PetscCall(SolveVector(callback, K, DenseColumns(X, j, width)));
  if (ShiftIsInfinite(factor->shift)) DenseScale(X, callback->huge);
  return PETSC_SUCCESS;
}

static PetscErrorCode CallbackRelease(Backend *backend, Factor *factor)
{
  (void)backend;
  return PetscFree(factor);
}

static PetscErrorCode CallbackDestroy(Backend *backend)
{
  Callback *callback = (Callback *)backend;

  for (int part = 0; part < 2; part++) {
    PetscCall(VecDestroy(&callback->b[part]));
    PetscCall(VecDestroy(&callback->x[part]));
  }
  return PetscFree(callback);
}

PetscErrorCode CallbackBackendCreate(const Pencil *pencil, Backend **backend)
{
  static const BackendOps ops = {CallbackFactorize, CallbackApply, CallbackRelease, CallbackDestroy};
  const double n = (double)pencil->n;
  Callback *callback;

  PetscCall(PetscNew(&callback));
  /* Nothing is known of the cost. These are the figures of a sparse LU on a plane mesh. */
  callback->base = (Backend){.ops = &ops,
                             .kind = BACKEND_CALLBACK,
                             .name = "the user's own",
                             .estimate = {20 * n * sqrt(n), 200 * n, 0}};
  callback->pencil = pencil;
  *backend = &callback->base;
  for (int part = 0; part < 2; part++)
    PetscCall(MatCreateVecs(pencil->A, &callback->x[part], &callback->b[part]));
  return PETSC_SUCCESS;
}
