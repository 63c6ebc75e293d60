/* From a distributed model to a small system that every rank holds, and back. */
#include "system/object.h"

/* W'XV, where a NULL X is the identity. */
static PetscErrorCode Sandwich(MPI_Comm comm, Dense W, Mat X, Dense V, Dense *result)
{
  Scoped(Dense) XV = {0};

  if (X) PetscCall(TallApply(X, PLAIN, V, &XV));
  return TallInner(comm, W, X ? XV : V, result);
}

PetscErrorCode ModelProject(const Model *G, Dense V, Dense W, SmallSystem *R)
{
  Scoped(SmallSystem) S = {0};

  PetscCall(SmallCreate(G->outputs, &S));
  PetscCall(Sandwich(G->comm, W, G->E, V, &S.E));
  PetscCall(Sandwich(G->comm, W, G->A, V, &S.A));
  PetscCall(TallInner(G->comm, W, G->B, &S.B));
  PetscCall(TallInner(G->comm, G->Ct, V, &S.C));
  for (int k = 0; k < G->outputs; k++) {
    if (!G->M[k]) continue;
    PetscCall(Sandwich(G->comm, V, G->M[k], V, &S.M[k]));
    DenseSymmetrize(S.M[k]);
  }
  return SmallMove(&S, R);
}

/* Leaves `whole` empty for a NULL X. */
static PetscErrorCode GatherSquare(const Model *G, Mat X, Dense identity, Dense *whole)
{
  Scoped(Dense) rows = {0};

  if (!X) return PETSC_SUCCESS;
  PetscCall(TallApply(X, PLAIN, identity, &rows));
  return TallGather(G->comm, rows, whole);
}

PetscErrorCode ModelGather(const Model *G, SmallSystem *S)
{
  Scoped(SmallSystem) whole = {0};
  Scoped(Dense) identity = {0};

  CallAgreed(G->comm, DenseZeros(G->rows, (int)G->n, &identity));
  for (int i = 0; i < G->rows; i++) AT(identity, i, G->first + i) = 1;
  PetscCall(SmallCreate(G->outputs, &whole));
  PetscCall(GatherSquare(G, G->E, identity, &whole.E));
  PetscCall(GatherSquare(G, G->A, identity, &whole.A));
  PetscCall(TallGather(G->comm, G->B, &whole.B));
  PetscCall(TallGather(G->comm, G->Ct, &whole.C));
  PetscCall(DenseTranspose(whole.C, &whole.C));
  for (int k = 0; k < G->outputs; k++) {
    PetscCall(GatherSquare(G, G->M[k], identity, &whole.M[k]));
    DenseSymmetrize(whole.M[k]);
  }
  return SmallMove(&whole, S);
}

PetscErrorCode ModelGatherDynamics(const Model *G, SmallSystem *S)
{
  Model dynamics = *G;

  dynamics.outputs = dynamics.Ct.cols = 0;
  return ModelGather(&dynamics, S);
}

/* A dense Mat in PETSc's default layout, from a matrix that every rank holds. NULL for an empty X. */
static PetscErrorCode Distribute(MPI_Comm comm, Dense X, Mat *A)
{
  PetscInt first, end, lda;
  PetscScalar *values;

  if (X.rows == 0) return PETSC_SUCCESS;
  PetscCall(MatCreateDense(comm, PETSC_DECIDE, PETSC_DECIDE, X.rows, X.cols, NULL, A));
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  PetscCall(MatDenseGetLDA(*A, &lda));
  PetscCall(MatDenseGetArrayWrite(*A, &values));
  for (int j = 0; j < X.cols; j++)
    for (PetscInt i = first; i < end; i++) values[j * lda + i - first] = AT(X, i, j);
  PetscCall(MatDenseRestoreArrayWrite(*A, &values));
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY);
}

static PetscErrorCode SetSmallDynamics(MPI_Comm comm, const SmallSystem *S, LQOSystem sys)
{
  Scoped(Mat) E = NULL, A = NULL, B = NULL;
  Scoped(Dense) identity = {0};

  if (S->E.rows == 0) PetscCall(DenseIdentity(S->A.rows, &identity));
  PetscCall(Distribute(comm, S->E.rows ? S->E : identity, &E));
  PetscCall(Distribute(comm, S->A, &A));
  PetscCall(Distribute(comm, S->B, &B));
  return LQOSystemSetDynamics(sys, E, A, B);
}

PetscErrorCode SystemFromSmall(MPI_Comm comm, const SmallSystem *S, Dense D, LQOSystem *sys)
{
  Scoped(LQOSystem) created = NULL;
  Scoped(Mat) C = NULL, feedthrough = NULL;

  PetscCall(LQOSystemCreate(comm, &created));
  PetscCall(SetSmallDynamics(comm, S, created));
  PetscCall(Distribute(comm, S->C, &C));
  PetscCall(LQOSystemSetLinearOutput(created, C));
  PetscCall(Distribute(comm, D, &feedthrough));
  PetscCall(LQOSystemSetFeedthrough(created, feedthrough));
  for (int k = 0; k < S->outputs; k++) {
    Scoped(Mat) M = NULL;

    PetscCall(Distribute(comm, S->M[k], &M));
    PetscCall(LQOSystemSetQuadraticOutput(created, k, M));
  }
  *sys = created;
  created = NULL;
  return PETSC_SUCCESS;
}

PetscErrorCode LQOSystemGather(LQOSystem sys, LQOSystem *whole)
{
  Scoped(SmallSystem) S = {0};
  const Model *G;

  PetscFunctionBegin;
  RequirePointer(whole);
  PetscCall(SystemGetModel(sys, &G));
  RequireInput(G->n <= MOST_GATHERED_STATES, G->comm,
               "The system has %" PetscInt_FMT " states, and at most %d can be gathered. Reduce it first.",
               G->n, MOST_GATHERED_STATES);
  PetscCall(ModelGather(G, &S));
  PetscCall(SystemFromSmall(PETSC_COMM_SELF, &S, G->D, whole));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ModelSmallZeros(const Model *G, int order, SmallSystem *S)
{
  PetscCall(SmallCreate(G->outputs, S));
  PetscCall(DenseZeros(order, order, &S->A));
  PetscCall(DenseZeros(order, G->inputs, &S->B));
  PetscCall(DenseZeros(G->outputs, order, &S->C));
  for (int k = 0; k < G->outputs; k++)
    if (G->M[k]) PetscCall(DenseZeros(order, order, &S->M[k]));
  return PETSC_SUCCESS;
}
