#include "support/analysis.h"

PetscErrorCode AnalyzerOf(LQOSystem sys, LQOAnalyzer *an)
{
  PetscCall(LQOAnalyzerDestroy(an));
  PetscCall(LQOAnalyzerCreate(PETSC_COMM_WORLD, an));
  return LQOAnalyzerSetSystem(*an, sys);
}

PetscErrorCode AnalyzerOfSmall(const SmallSystem *S, LQOAnalyzer *an)
{
  Scoped(LQOSystem) sys = NULL;

  PetscCall(SystemFromSmall(PETSC_COMM_WORLD, S, (Dense){0}, &sys));
  return AnalyzerOf(sys, an);
}

PetscErrorCode KroneckerGramian(const SmallSystem *S, Dense *P)
{
  const int n = S->A.rows;
  Scoped(Dense) identity = {0}, K = {0};

  PetscCall(DenseIdentity(n, &identity));
  const Dense E = S->E.rows ? S->E : identity;
  PetscCall(DenseZeros(n * n, n * n, &K));
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      DenseAdd(DenseBlock(K, i * n, j * n, n, n), -AT(E, i, j), S->A);
      DenseAdd(DenseBlock(K, i * n, j * n, n, n), -AT(S->A, i, j), E);
    }
  PetscCall(DenseMultNT(S->B, S->B, P));
  return DenseSolve(K, PLAIN, (Dense){n * n, 1, n * n, P->v, NULL}, NULL);
}

PetscErrorCode KroneckerNorm(const SmallSystem *S, double *norm)
{
  Scoped(Dense) P = {0}, X = {0};

  PetscCall(KroneckerGramian(S, &P));
  PetscCall(DenseMult(S->C, P, &X));
  double square = DenseInner(X, S->C);
  for (int k = 0; k < S->outputs; k++) {
    if (S->M[k].rows == 0) continue;
    PetscCall(DenseSandwich(S->M[k], P, S->M[k], &X));
    square += DenseInner(X, P);
  }
  *norm = sqrt(square);
  return PETSC_SUCCESS;
}

PetscErrorCode Tridiagonal(PetscInt n, double (*entry)(PetscInt i, PetscInt j), Mat *A)
{
  PetscInt first, end;

  PetscCall(MatDestroy(A));
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, n, n, 3, NULL, 2, NULL, A));
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  for (PetscInt i = first; i < end; i++)
    for (PetscInt j = PetscMax(i - 1, 0); j < PetscMin(i + 2, n); j++)
      PetscCall(MatSetValue(*A, i, j, entry(i, j), INSERT_VALUES));
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY);
}

PetscErrorCode CubeLaplacian(int side, int copies, Mat *L)
{
  const PetscInt points = (PetscInt)side * side * side, n = copies * points;
  PetscInt first, end;

  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, n, n, 7, NULL, 6, NULL, L));
  PetscCall(MatSetOption(*L, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  PetscCall(MatGetOwnershipRange(*L, &first, &end));
  for (PetscInt i = first; i < end; i++) {
    PetscCall(MatSetValue(*L, i, i, 6, INSERT_VALUES));
    for (PetscInt stride = 1; stride < points; stride *= side) {
      if (i / stride % side > 0) PetscCall(MatSetValue(*L, i, i - stride, -1, INSERT_VALUES));
      if (i / stride % side < side - 1) PetscCall(MatSetValue(*L, i, i + stride, -1, INSERT_VALUES));
    }
  }
  PetscCall(MatAssemblyBegin(*L, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(*L, MAT_FINAL_ASSEMBLY);
}

PetscErrorCode AnalyzerOfPencil(Mat E, Mat A, int reached, LQOAnalyzer *an)
{
  Scoped(LQOSystem) sys = NULL;
  Scoped(Mat) B = NULL, C = NULL;
  Scoped(Dense) ones = {0};
  PetscInt n;

  PetscCall(MatGetSize(A, &n, NULL));
  PetscCall(DenseZeros((int)n, 1, &ones));
  DenseFill(DenseRows(ones, 0, reached), 1);
  PetscCall(SparseFromWhole(PETSC_COMM_WORLD, ones, &B));
  PetscCall(MatTranspose(B, MAT_INITIAL_MATRIX, &C));
  PetscCall(LQOSystemCreate(PETSC_COMM_WORLD, &sys));
  PetscCall(LQOSystemSetDynamics(sys, E, A, B));
  PetscCall(LQOSystemSetLinearOutput(sys, C));
  return AnalyzerOf(sys, an);
}
