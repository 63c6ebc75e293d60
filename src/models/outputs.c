/* Outputs that are appended to a model. */
#include "core/arguments.h"
#include "models/assemble.h"
#include <lqo/models.h>

const char *const LQOOutputKinds[] = {"energy", "mean_square", "LQOOutputKind", "LQO_OUTPUT_", NULL};

/* weight times the identity, laid out as A. */
static PetscErrorCode CreateScaledIdentity(LQOSystem sys, double weight, Mat *M)
{
  Assembly assembly = {.comm = PetscObjectComm((PetscObject)sys)};
  PetscInt end;
  Mat A;

  PetscCall(LQOSystemGetDynamics(sys, NULL, &A, NULL));
  PetscCall(MatGetSize(A, &assembly.n, NULL));
  PetscCall(MatGetOwnershipRange(A, &assembly.first, &end));
  assembly.rows = end - assembly.first;
  return AssembleScaledIdentity(&assembly, weight, M);
}

static PetscErrorCode CreateHalf(Mat E, Mat *M)
{
  if (IsMatrixFree(E)) PetscCall(MatCreateComposite(PetscObjectComm((PetscObject)E), 1, &E, M));
  else PetscCall(MatDuplicate(E, MAT_COPY_VALUES, M));
  return MatScale(*M, 0.5);
}

static PetscErrorCode PadLinearOutput(LQOSystem sys, const Model *G)
{
  Scoped(Dense) Ct = {0};
  Mat C;

  PetscCall(LQOSystemGetLinearOutput(sys, &C));
  if (!C) return PETSC_SUCCESS;
  CallAgreed(G->comm, DenseZeros(G->rows, G->outputs + 1, &Ct));
  DenseCopy(G->Ct, DenseColumns(Ct, 0, G->outputs));
  return SetTransposedOutput(sys, Ct);
}

static PetscErrorCode PadFeedthrough(LQOSystem sys, const Model *G)
{
  Scoped(Dense) padded = {0};
  Scoped(Mat) D = NULL;

  if (G->D.rows == 0) return PETSC_SUCCESS;
  PetscCall(DenseClone(G->D, &padded));
  PetscCall(DenseResize(CommIsRoot(G->comm) ? G->outputs + 1 : 0, G->inputs, &padded));
  PetscCall(TallToMat(G->comm, padded, &D));
  return LQOSystemSetFeedthrough(sys, D);
}

PetscErrorCode LQOSystemAppendOutput(LQOSystem sys, LQOOutputKind kind)
{
  Scoped(Mat) M = NULL;
  const Model *G;
  PetscInt n, p;

  PetscFunctionBegin;
  PetscCall(LQOSystemGetSizes(sys, &n, NULL, &p));
  MPI_Comm comm = PetscObjectComm((PetscObject)sys);
  RequireInput(kind == LQO_OUTPUT_ENERGY || kind == LQO_OUTPUT_MEAN_SQUARE, comm,
               "There is no output of the kind %d.", (int)kind);
  RequireInput(n > 0, comm,
               "The system has no states. Call LQOSystemSetDynamics() before appending an output.");
  PetscCall(CreateScaledIdentity(sys, kind == LQO_OUTPUT_ENERGY ? 0.5 : 1 / (double)n, &M));
  /* The set-up asks for an output, and this may be the first. */
  if (p == 0) PetscCall(LQOSystemSetQuadraticOutput(sys, 0, M));
  PetscCall(SystemGetModel(sys, &G));
  if (kind == LQO_OUTPUT_ENERGY && G->E) {
    PetscCall(MatDestroy(&M));
    PetscCall(CreateHalf(G->E, &M));
  }
  PetscCall(PadLinearOutput(sys, G));
  PetscCall(PadFeedthrough(sys, G));
  PetscCall(LQOSystemSetQuadraticOutput(sys, p, M));
  PetscFunctionReturn(PETSC_SUCCESS);
}
