/* Which back end a rank group gets. */
#include "shift/worker.h"

static PetscErrorCode CreateSparseDirect(const Polynomial *K, const Settings *settings, Backend **backend)
{
#ifdef LQO_HAVE_MUMPS
  return MumpsBackendCreate(K, settings, backend);
#else
  return PackageBackendCreate(K, settings, backend);
#endif
}

static PetscErrorCode CreateBackend(Worker *worker, const Settings *settings, bool alone)
{
  const Polynomial *K = &worker->K;
  Method method;

  PetscCall(SettingsGetMethod(settings, &method));
  if (method == METHOD_PRECONDITIONER)
    return PreconditionerBackendCreate(&worker->pencil, K, settings, &worker->backend);
  if (method == METHOD_PACKAGE) return PackageBackendCreate(K, settings, &worker->backend);
  if (method == METHOD_AUTOMATIC && alone) PetscCall(BandBackendCreate(K, &worker->backend));
  return worker->backend ? PETSC_SUCCESS : CreateSparseDirect(K, settings, &worker->backend);
}

PetscErrorCode WorkerSetUp(Worker *worker, const Settings *settings, const Model *G, bool alone)
{
  if (G->solve) PetscCall(CallbackBackendCreate(&worker->pencil, G, &worker->backend));
  else {
    CallAgreed(worker->pencil.comm, PolynomialFromPencil(&worker->pencil, &worker->K));
    PetscCall(CreateBackend(worker, settings, alone));
  }
  worker->krylov = (Krylov){.pencil = &worker->pencil, .settings = settings, .backend = worker->backend};
  return PETSC_SUCCESS;
}

PetscErrorCode WorkerFree(Worker *worker)
{
  PetscCall(KrylovFree(&worker->krylov));
  if (worker->backend) PetscCall(worker->backend->ops->destroy(worker->backend));
  PetscCall(DenseFree(&worker->sizes[PLAIN]));
  PetscCall(DenseFree(&worker->sizes[TRANSPOSED]));
  PetscCall(PolynomialFree(&worker->K));
  PetscCall(PencilFree(&worker->pencil));
  *worker = (Worker){0};
  return PETSC_SUCCESS;
}
