/* Which back end a rank group gets. */
#include "shift/worker.h"

static const double LIGHT_FLOPS_PER_STATE = 2000.0;

static PetscErrorCode CreateSparseDirect(const Polynomial *K, const Settings *settings, Backend **backend)
{
#ifdef LQO_HAVE_MUMPS
  return MumpsBackendCreate(K, settings, backend);
#else
  return PackageBackendCreate(K, settings, backend);
#endif
}

static PetscErrorCode CreateLightOrSparse(const Polynomial *K, const Settings *settings, Backend **backend)
{
  PetscCall(BandBackendCreate(K, backend));
  return *backend ? PETSC_SUCCESS : CreateSparseDirect(K, settings, backend);
}

/* The second-order form if there is one, unless LAPACK is cheap without it. */
static PetscErrorCode CreateForOneRank(const Polynomial *K, const Settings *settings, Backend **backend)
{
  PetscCall(BandBackendCreate(K, backend));
  if (*backend && (*backend)->effort.factor_flops <= LIGHT_FLOPS_PER_STATE * K->rows) return PETSC_SUCCESS;
  PetscCall(BackendDestroy(backend));
  PetscCall(CondensedBackendCreate(K, settings, CreateLightOrSparse, backend));
  return *backend ? PETSC_SUCCESS : CreateLightOrSparse(K, settings, backend);
}

static PetscErrorCode CreateBackend(Worker *worker, const Settings *settings, bool alone)
{
  const Polynomial *K = &worker->K;
  Backend **backend = &worker->backend;
  Method method;

  PetscCall(SettingsGetMethod(settings, &method));
  if (method == METHOD_PRECONDITIONER)
    return PreconditionerBackendCreate(&worker->pencil, K, settings, backend);
  if (method == METHOD_AUTOMATIC && alone) return CreateForOneRank(K, settings, backend);
  BackendCreateFn *create = method == METHOD_PACKAGE ? PackageBackendCreate : CreateSparseDirect;
  if (alone) PetscCall(CondensedBackendCreate(K, settings, create, backend));
  return *backend ? PETSC_SUCCESS : create(K, settings, backend);
}

PetscErrorCode WorkerSetUp(Worker *worker, const Settings *settings, const Model *G, bool alone)
{
  if (G->solve) PetscCall(CallbackBackendCreate(&worker->pencil, G, &worker->backend));
  else {
    CallAgreed(worker->pencil.comm, PolynomialFromPencil(&worker->pencil, &worker->K));
    PetscCall(CreateBackend(worker, settings, alone));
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
