#include "interp/host.h"
#include "dense/schur.h"

static PetscErrorCode ModelHostSolve(const Host *host, const SmallSystem *modal, Operand op, Dense F)
{
  ScopedArray ShiftTask *tasks = NULL;
  int count = 0;

  PetscCall(PetscCalloc1(modal->A.rows, &tasks));
  FOR_EACH_MODE (j, modal) {
    ShiftTask *task = &tasks[count++];
    task->shift = ModalShift(modal, j);
    *(op == PLAIN ? &task->right : &task->left) = DenseColumns(F, j, ModalWidth(modal, j));
  }
  return ShiftSolverSolve(host->solver, count, tasks);
}

static PetscErrorCode ModelHostQuadratic(const Host *host, int k, Dense X, Dense *Y)
{
  Mat M = host->model->M[k];
  return M ? TallApply(M, PLAIN, X, Y) : DenseZeros(X.rows, X.cols, Y);
}

static PetscErrorCode ModelHostProject(const Host *host, Dense V, Dense W, SmallSystem *R)
{
  return ModelProject(host->model, V, W, R);
}

Host HostOfModel(const Model *G, ShiftSolver solver)
{
  return (Host){.comm = G->comm,
                .B = G->B,
                .Ct = DenseColumns(G->Ct, 0, G->Ct.cols),
                .solve = ModelHostSolve,
                .apply_quadratic = ModelHostQuadratic,
                .project = ModelHostProject,
                .model = G,
                .solver = solver};
}

static PetscErrorCode SchurHostSolve(const Host *host, const SmallSystem *modal, Operand op, Dense F)
{
  SchurShiftedSolves(host->schur->A, modal->A, op, F);
  return PETSC_SUCCESS;
}

static PetscErrorCode SchurHostQuadratic(const Host *host, int k, Dense X, Dense *Y)
{
  const Dense M = host->schur->M[k];
  return M.rows ? DenseMult(M, X, Y) : DenseZeros(X.rows, X.cols, Y);
}

static PetscErrorCode SchurHostProject(const Host *host, Dense V, Dense W, SmallSystem *R)
{
  return SmallProject(host->schur, V, W, R);
}

PetscErrorCode HostOfSchur(const SmallSystem *S, Host *host)
{
  PetscCall(HostFree(host));
  *host = (Host){.comm = PETSC_COMM_SELF,
                 .B = S->B,
                 .solve = SchurHostSolve,
                 .apply_quadratic = SchurHostQuadratic,
                 .project = SchurHostProject,
                 .schur = S};
  return DenseTranspose(S->C, &host->Ct);
}

PetscErrorCode HostFree(Host *host)
{
  return DenseFree(&host->Ct);
}

PetscErrorCode InterpolationRight(const Host *host, const SmallSystem *modal, Dense *V)
{
  PetscCall(DenseMultNT(host->B, modal->B, V));
  return host->solve(host, modal, PLAIN, *V);
}

PetscErrorCode InterpolationLeftSource(const Host *host, const SmallSystem *modal, Dense V, Dense *F)
{
  Scoped(Dense) MV = {0};

  PetscCall(DenseMult(host->Ct, modal->C, F));
  for (int k = 0; k < modal->outputs; k++) {
    if (!modal->M[k].rows) continue;
    PetscCall(host->apply_quadratic(host, k, V, &MV));
    DenseGemm(2, MV, PLAIN, modal->M[k], PLAIN, 1, *F);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode InterpolationVectors(const Host *host, const SmallSystem *modal, Dense *V, Dense *W)
{
  PetscCall(InterpolationRight(host, modal, V));
  PetscCall(InterpolationLeftSource(host, modal, *V, W));
  return host->solve(host, modal, TRANSPOSED, *W);
}
