/* Which back end a rank group gets. */
#include "shift/backend.h"

/* Up to this many operations for each state, a band LU is kept without looking for a second-order form. A
   round guess, which admits every narrow band, and a dense matrix of about 55 states. */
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
  if (*backend) return PETSC_SUCCESS;
  PetscCall(CreateSparseDirect(K, settings, backend));
  return FrontalBackendWrap(K, settings, backend);
}

/* The second-order form if there is one, unless LAPACK is cheap without it. */
static PetscErrorCode CreateForOneRank(const Polynomial *K, const Settings *settings, Backend **backend)
{
  PetscCall(BandBackendCreate(K, backend));
  if (*backend && (*backend)->estimate.factor_flops <= LIGHT_FLOPS_PER_STATE * K->rows) return PETSC_SUCCESS;
  PetscCall(BackendDestroy(backend));
  PetscCall(CondensedBackendCreate(K, settings, CreateLightOrSparse, backend));
  return *backend ? PETSC_SUCCESS : CreateLightOrSparse(K, settings, backend);
}

PetscErrorCode BackendChoose(const Pencil *pencil, const Polynomial *K, const Settings *settings, bool alone,
                             Backend **backend)
{
  SolverKind method;

  PetscCall(SettingsGetKind(settings, &method));
  if (method == SOLVER_PRECONDITIONER) return PreconditionerBackendCreate(pencil, K, settings, backend);
  if (method == SOLVER_AUTOMATIC && alone) return CreateForOneRank(K, settings, backend);
  BackendCreateFn *create = method == SOLVER_PACKAGE ? PackageBackendCreate : CreateSparseDirect;
  if (alone) PetscCall(CondensedBackendCreate(K, settings, create, backend));
  return *backend ? PETSC_SUCCESS : create(K, settings, backend);
}
