#include "small/small.h"
#include "dense/pencil.h"
#include "tall/tall.h"

PetscErrorCode SmallFree(SmallSystem *S)
{
  for (int k = 0; k < S->outputs; k++) PetscCall(DenseFree(&S->M[k]));
  PetscCall(PetscFree(S->M));
  PetscCall(DenseFree(&S->E));
  PetscCall(DenseFree(&S->A));
  PetscCall(DenseFree(&S->B));
  PetscCall(DenseFree(&S->C));
  *S = (SmallSystem){0};
  return PETSC_SUCCESS;
}

PetscErrorCode SmallCreate(int outputs, SmallSystem *S)
{
  PetscCall(SmallFree(S));
  PetscCall(PetscCalloc1(outputs, &S->M));
  S->outputs = outputs;
  return PETSC_SUCCESS;
}

PetscErrorCode SmallMove(SmallSystem *from, SmallSystem *to)
{
  PetscCall(SmallFree(to));
  *to = *from;
  *from = (SmallSystem){0};
  return PETSC_SUCCESS;
}

PetscErrorCode SmallClone(const SmallSystem *S, SmallSystem *copy)
{
  Scoped(SmallSystem) R = {0};

  PetscCall(SmallCreate(S->outputs, &R));
  PetscCall(DenseClone(S->E, &R.E));
  PetscCall(DenseClone(S->A, &R.A));
  PetscCall(DenseClone(S->B, &R.B));
  PetscCall(DenseClone(S->C, &R.C));
  for (int k = 0; k < S->outputs; k++) PetscCall(DenseClone(S->M[k], &R.M[k]));
  return SmallMove(&R, copy);
}

PetscErrorCode SmallView(const SmallSystem *S, SmallSystem *view)
{
  PetscCall(SmallCreate(S->outputs, view));
  view->E = DenseColumns(S->E, 0, S->E.cols), view->A = DenseColumns(S->A, 0, S->A.cols);
  view->B = DenseColumns(S->B, 0, S->B.cols), view->C = DenseColumns(S->C, 0, S->C.cols);
  for (int k = 0; k < S->outputs; k++) view->M[k] = DenseColumns(S->M[k], 0, S->M[k].cols);
  return PETSC_SUCCESS;
}

PetscErrorCode SmallBroadcastFrom(MPI_Comm comm, int rank, SmallSystem *S)
{
  int outputs = S->outputs;

  if (CommSize(comm) == 1) return PETSC_SUCCESS;
  PetscCallMPI(MPI_Bcast(&outputs, 1, MPI_INT, rank, comm));
  if (CommRank(comm) != rank) PetscCall(SmallCreate(outputs, S));
  PetscCall(DenseBroadcastFrom(comm, rank, &S->E));
  PetscCall(DenseBroadcastFrom(comm, rank, &S->A));
  PetscCall(DenseBroadcastFrom(comm, rank, &S->B));
  PetscCall(DenseBroadcastFrom(comm, rank, &S->C));
  for (int k = 0; k < outputs; k++) PetscCall(DenseBroadcastFrom(comm, rank, &S->M[k]));
  return PETSC_SUCCESS;
}

PetscErrorCode SmallTransformPorts(const SmallSystem *S, Dense V, Dense W, SmallSystem *R)
{
  Scoped(SmallSystem) T = {0};

  PetscCall(SmallCreate(S->outputs, &T));
  PetscCall(DenseMultTN(W, S->B, &T.B));
  PetscCall(DenseMult(S->C, V, &T.C));
  for (int k = 0; k < S->outputs; k++)
    if (S->M[k].rows) PetscCall(DenseCongruence(S->M[k], V, &T.M[k]));
  return SmallMove(&T, R);
}

PetscErrorCode SmallProject(const SmallSystem *S, Dense V, Dense W, SmallSystem *R)
{
  Scoped(Dense) E = {0}, A = {0};

  PetscCall(S->E.rows ? DenseSandwich(W, S->E, V, &E) : DenseMultTN(W, V, &E));
  PetscCall(DenseSandwich(W, S->A, V, &A));
  PetscCall(SmallTransformPorts(S, V, W, R));
  PetscCall(DenseMove(&A, &R->A));
  return DenseMove(&E, &R->E);
}

PetscErrorCode SmallSchurForm(double rate, SmallSystem *S, Dense *right, Dense *left)
{
  Scoped(Dense) E = DenseColumns(S->E, 0, S->E.cols), A = DenseColumns(S->A, 0, S->A.cols);
  Scoped(Dense) T = {0}, V = {0}, W = {0};
  bool singular = false;

  if (rate > 0 && E.rows) {
    PetscCall(PencilFinitePart(E, A, rate, &V, &W));
    /* A rotation would mix states whose inputs and outputs differ by many decades. */
    PetscCall(DenseEchelon(&V));
    PetscCall(DenseEchelon(&W));
    PetscCall(DenseSandwich(W, E, V, &E));
    PetscCall(DenseSandwich(W, A, V, &A));
  }
  if (A.rows) PetscCall(PencilSchur(E, A, &T, right, left, &singular));
  if (singular || !A.rows) {
    PetscCall(DenseZeros(S->A.rows, 0, right));
    PetscCall(DenseZeros(S->A.rows, 0, left));
    PetscCall(DenseZeros(0, 0, &T));
  } else if (V.rows) {
    PetscCall(DenseMult(V, *right, right));
    PetscCall(DenseMult(W, *left, left));
  }
  PetscCall(SmallTransformPorts(S, *right, *left, S));
  return DenseMove(&T, &S->A);
}

/* diag(x X, y Y), where either may be absent. */
static PetscErrorCode Diagonal(int size, double x, Dense X, double y, Dense Y, Dense *both)
{
  PetscCall(DenseZeros(size, size, both));
  DenseAdd(*both, x, X);
  DenseAdd(DenseBlock(*both, size - Y.rows, size - Y.rows, Y.rows, Y.rows), y, Y);
  return PETSC_SUCCESS;
}

PetscErrorCode SmallSum(double x, const SmallSystem *X, double y, const SmallSystem *Y, SmallSystem *sum)
{
  const int first = X->A.rows, second = Y->A.rows, size = first + second;
  Scoped(SmallSystem) S = {0};

  PetscCall(SmallCreate(X->outputs, &S));
  PetscCall(Diagonal(size, 1, X->A, 1, Y->A, &S.A));
  PetscCall(DenseUninitialized(size, X->B.cols, &S.B));
  DenseCopy(X->B, S.B);
  DenseCopy(Y->B, DenseRows(S.B, first, second));
  PetscCall(DenseZeros(S.outputs, size, &S.C));
  DenseAdd(S.C, x, X->C);
  DenseAdd(DenseColumns(S.C, first, second), y, Y->C);
  for (int k = 0; k < S.outputs; k++)
    if (X->M[k].rows || Y->M[k].rows) PetscCall(Diagonal(size, x, X->M[k], y, Y->M[k], &S.M[k]));
  return SmallMove(&S, sum);
}

PetscErrorCode SmallRespond(const SmallSystem *S, double s, Dense *X)
{
  Scoped(Dense) K = {0}, defect = {0}, EX = {0};

  PetscCall(S->E.rows ? DenseClone(S->E, &K) : DenseIdentity(S->A.rows, &K));
  DenseScale(K, s);
  DenseAdd(K, -1, S->A);
  PetscCall(DenseClone(S->B, X));
  PetscCall(DenseSolve(K, PLAIN, *X, NULL));
  PetscCall(DenseClone(*X, &EX));
  PetscCall(DenseClone(*X, &defect));
  if (S->E.rows) DenseMultAccurately(S->E, *X, EX);
  DenseMultAccurately(S->A, *X, defect);
  DenseAdd(defect, 1, S->B);
  DenseAdd(defect, -s, EX);
  PetscCall(DenseSolve(K, PLAIN, defect, NULL));
  DenseAdd(*X, 1, defect);
  return PETSC_SUCCESS;
}
