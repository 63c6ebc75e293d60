#include "shift/definite.h"
#include "shift/backend.h"

DEFINE_SCOPED(Polynomial, PolynomialFree)

#ifdef LQO_HAVE_MUMPS
typedef Backend *OwnedBackend;
DEFINE_SCOPED(OwnedBackend, BackendDestroy)
DEFINE_SCOPED(Settings, SettingsFree)

/* PETSc's interface would order by nested dissection, which takes ten times as long as the factorization of a
   plane mesh. */
static PetscErrorCode HasPositivePivots(const Polynomial *K, bool *positive)
{
  Scoped(Settings) settings = {0};
  Scoped(OwnedBackend) mumps = NULL;
  Factor *factor = NULL;

  PetscCall(SettingsCreate(K->comm, &settings));
  settings.inertia = true;
  PetscCall(MumpsBackendCreate(K, &settings, &mumps));
  const PetscErrorCode code = mumps->ops->factor(mumps, 0, &factor);
  *positive = factor && factor->definite;
  if (factor) PetscCall(mumps->ops->release(mumps, factor));
  return code;
}
#else
/* A real MUMPS counts the signs across the ranks. Without it, each rank factors a copy. */
static PetscErrorCode HasPositivePivots(const Polynomial *K, bool *positive)
{
  Scoped(Mat) S = NULL, F = NULL;
  Scoped(IS) order = NULL;
  MatFactorInfo info;
  MatFactorError failed;
  PetscInt negative = 0, zero = 0;

  PetscCall(PolynomialAssemble(K, 0, &S));
  PetscCall(MatFactorInfoInitialize(&info));
  info.fill = 5;
  info.zeropivot = 0;
#if defined(PETSC_HAVE_MUMPS) && !defined(PETSC_USE_COMPLEX)
  PetscCall(MatSetOption(S, MAT_SPD, PETSC_TRUE)); /* no pivoting, so no workspace to run out of */
  PetscCall(MatGetFactor(S, MATSOLVERMUMPS, MAT_FACTOR_CHOLESKY, &F));
  PetscCall(MatMumpsSetIcntl(F, 13, 1)); /* count in the root front too */
  PetscCall(MatMumpsSetIcntl(F, 24, 1)); /* and count zero pivots */
#else
  Scoped(Mat) spread = S;
  Scoped(IS) same = NULL;
  S = NULL;
  PetscCall(MatCreateRedundantMatrix(spread, CommSize(K->comm), PETSC_COMM_SELF, MAT_INITIAL_MATRIX, &S));
  PetscCall(MatSetOption(S, MAT_SYMMETRIC, PETSC_TRUE));
  PetscCall(MatGetFactor(S, MATSOLVERPETSC, MAT_FACTOR_CHOLESKY, &F));
  PetscCall(MatGetOrdering(S, MATORDERINGND, &order, &same));
#endif
  PetscCall(MatCholeskyFactorSymbolic(F, S, order, &info));
  PetscCall(MatCholeskyFactorNumeric(F, S, &info));
  PetscCall(MatFactorGetError(F, &failed));
  if (!failed) PetscCall(MatGetInertia(F, &negative, &zero, NULL));
  *positive = !failed && negative == 0 && zero == 0;
  return PETSC_SUCCESS;
}
#endif

PetscErrorCode IsDefinite(Mat S, double sign, double margin, bool *definite)
{
  Pencil pencil = {.comm = PetscObjectComm((PetscObject)S), .A = S, .symmetric = true};
  Scoped(Polynomial) K = {0};
  PetscInt end;

  PetscCall(MatGetSize(S, &pencil.n, NULL));
  PetscCall(MatGetOwnershipRange(S, &pencil.first, &end));
  pencil.rows = (int)(end - pencil.first);
  CallAgreed(pencil.comm, PolynomialFromPencil(&pencil, &K)); /* K(0) = -S */
  for (int i = 0; i < K.rows; i++)
    for (PetscInt k = K.start[i]; k < K.start[i + 1]; k++)
      K.term[0][k] *= -sign * (K.column[k] == K.first + i ? 1 - margin : 1);
  return HasPositivePivots(&K, definite);
}
