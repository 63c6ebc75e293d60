#include "shift/petsc_pc.h"

PetscErrorCode PCBackendCreate(const PCBackend *model, Backend **backend)
{
  PCBackend *copy;

  PetscCall(PetscNew(&copy));
  *copy = *model;
  *backend = &copy->base;
  return PETSC_SUCCESS;
}

PetscErrorCode PCBackendDestroy(Backend *backend)
{
  return PetscFree(backend);
}

PetscErrorCode PCFactorCreate(double complex shift, Factor **result)
{
  PCFactor *factor;

  PetscCall(PetscNew(&factor));
  factor->base.shift = shift;
  factor->comm[PLAIN] = factor->comm[TRANSPOSED] = MPI_COMM_NULL;
  *result = &factor->base;
  return PETSC_SUCCESS;
}

PetscErrorCode PCFactorRelease(Backend *backend, Factor *base)
{
  PCFactor *factor = (PCFactor *)base;

  (void)backend;
  PetscCall(PCDestroy(&factor->pc[PLAIN]));
  PetscCall(PCDestroy(&factor->pc[TRANSPOSED]));
  PetscCall(VecDestroy(&factor->in));
  PetscCall(VecDestroy(&factor->out));
  for (int op = 0; op < 2; op++)
    if (factor->comm[op] != MPI_COMM_NULL) PetscCallMPI(MPI_Comm_free(&factor->comm[op]));
  return PetscFree(factor);
}

PetscErrorCode PCGetWorking(PC pc, PC *working)
{
  PetscBool redundant;
  KSP inner;

  *working = pc;
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCREDUNDANT, &redundant));
  if (!redundant) return PETSC_SUCCESS;
  PetscCall(PCRedundantGetKSP(pc, &inner));
  PetscCall(KSPSetUp(inner));
  return KSPGetPC(inner, working);
}

/* A PC may have failed on some of its ranks only. */
static PetscErrorCode GetFailure(PC pc, PCFailedReason *reason)
{
  PC working;

  PetscCall(PCGetWorking(pc, &working));
  PetscCall(PCGetFailedReasonRank(working, reason));
  int worst = *reason == PC_SETUP_ERROR ? PC_FACTOR_OTHER : *reason;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &worst, 1, MPI_INT, MPI_MAX, PetscObjectComm((PetscObject)pc)));
  *reason = (PCFailedReason)worst;
  return PETSC_SUCCESS;
}

PetscErrorCode PCFactorSetUp(PCBackend *backend, PCFactor *factor, Shifted at, PCFailedReason *reason)
{
  Scoped(Mat) matrix = NULL;
  PC *pc = &factor->pc[at.op];

  *reason = PC_NOERROR;
  if (*pc) return PETSC_SUCCESS;
  Polynomial K = *backend->K;
  PetscCallMPI(MPI_Comm_dup(backend->K->comm, &factor->comm[at.op]));
  K.comm = factor->comm[at.op];
  PetscCall(PolynomialAssemble(&K, at.shift, &matrix));
  if (at.op == TRANSPOSED) PetscCall(MatTranspose(matrix, MAT_INPLACE_MATRIX, &matrix));
  if (!factor->in) PetscCall(MatCreateVecs(matrix, &factor->in, &factor->out));
  PetscCall(PCCreate(K.comm, pc));
  PetscCall(PCSetOperators(*pc, matrix, matrix));
  PetscCall(backend->configure(backend, *pc));
  if (backend->settings->from_options) PetscCall(PCSetFromOptions(*pc));
  PetscCall(PCSetUp(*pc));
  PetscCall(PCSetUpOnBlocks(*pc));
  backend->base.setups++;
  return GetFailure(*pc, reason);
}
