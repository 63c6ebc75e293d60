#include "support/matrices.h"

static PetscInt FirstPair(MPI_Comm comm, Layout layout, int pairs, int rank)
{
  if (rank == 0 || rank == CommSize(comm)) return rank ? pairs : 0;
  switch (layout) {
  case LAYOUT_FIRST_RANK: return pairs;
  case LAYOUT_LAST_RANK: return 0;
  case LAYOUT_HALVING: return pairs - (pairs >> rank);
  default: return pairs * rank / CommSize(comm);
  }
}

static PetscInt Share(MPI_Comm comm, Layout layout, int size)
{
  const int rank = CommRank(comm);
  return 2 * (FirstPair(comm, layout, size / 2, rank + 1) - FirstPair(comm, layout, size / 2, rank));
}

static PetscErrorCode Assemble(MPI_Comm comm, Dense X, Form form, MatType type, Mat *A)
{
  const bool triangle = strcmp(type, MATSBAIJ) == 0;
  PetscInt first, end;

  PetscCall(MatCreate(comm, A));
  PetscCall(MatSetSizes(*A, Share(comm, form.rows, X.rows), Share(comm, form.cols, X.cols), X.rows, X.cols));
  if (strstr(type, MATBAIJ)) PetscCall(MatSetBlockSize(*A, 2));
  PetscCall(MatSetType(*A, type));
  PetscCall(MatSetUp(*A));
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  for (PetscInt i = first; i < end; i++)
    for (PetscInt j = triangle ? i - i % 2 : 0; j < X.cols; j++)
      if (AT(X, i, j) != 0) PetscCall(MatSetValue(*A, i, j, AT(X, i, j), INSERT_VALUES));
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY);
}

static bool FitsTriangle(Dense X, Form form)
{
  bool fits = X.rows == X.cols && form.rows == form.cols;

  for (int j = 0; j < X.cols; j++)
    for (int i = 0; i < j; i++) fits = fits && AT(X, i, j) == AT(X, j, i);
  return fits;
}

/* Four blocks, split at the middle of each rank's rows and columns. One of them is dense. */
static PetscErrorCode CreateNest(MPI_Comm comm, Dense X, Form form, Mat *A)
{
  Scoped(Mat) whole = NULL;
  PetscInt row, row_end, col, col_end;
  Mat blocks[4];

  PetscCall(Assemble(comm, X, form, MATAIJ, &whole));
  PetscCall(MatGetOwnershipRange(whole, &row, &row_end));
  PetscCall(MatGetOwnershipRangeColumn(whole, &col, &col_end));
  const PetscInt height = (row_end - row) / 2, width = (col_end - col) / 2;
  for (int k = 0; k < 4; k++) {
    Scoped(IS) rows = NULL, cols = NULL;

    PetscCall(ISCreateStride(comm, height, row + k / 2 * height, 1, &rows));
    PetscCall(ISCreateStride(comm, width, col + k % 2 * width, 1, &cols));
    PetscCall(MatCreateSubMatrix(whole, rows, cols, MAT_INITIAL_MATRIX, &blocks[k]));
  }
  PetscCall(MatConvert(blocks[1], MATDENSE, MAT_INPLACE_MATRIX, &blocks[1]));
  PetscCall(MatCreateNest(comm, 2, NULL, 2, NULL, blocks, A));
  for (int k = 0; k < 4; k++) PetscCall(MatDestroy(&blocks[k]));
  return PETSC_SUCCESS;
}

static PetscErrorCode CreateTranspose(MPI_Comm comm, Dense X, Form form, Mat *A)
{
  Scoped(Dense) Xt = {0};
  Scoped(Mat) inner = NULL;

  PetscCall(DenseTranspose(X, &Xt));
  PetscCall(Assemble(comm, Xt, (Form){STORE_AIJ, form.cols, form.rows}, MATAIJ, &inner));
  return MatCreateTranspose(inner, A);
}

static PetscErrorCode ShellMult(Mat shell, Vec x, Vec y)
{
  Mat inner;
  PetscCall(MatShellGetContext(shell, &inner));
  return MatMult(inner, x, y);
}

static PetscErrorCode ShellMultTranspose(Mat shell, Vec x, Vec y)
{
  Mat inner;
  PetscCall(MatShellGetContext(shell, &inner));
  return MatMultTranspose(inner, x, y);
}

static PetscErrorCode CreateShell(MPI_Comm comm, Dense X, Form form, Mat *A)
{
  Scoped(Mat) inner = NULL;
  PetscInt rows, cols;

  PetscCall(Assemble(comm, X, form, MATAIJ, &inner));
  PetscCall(MatGetLocalSize(inner, &rows, &cols));
  PetscCall(MatCreateShell(comm, rows, cols, X.rows, X.cols, inner, A));
  PetscCall(PetscObjectCompose((PetscObject)*A, "inner", (PetscObject)inner));
  PetscCall(MatShellSetOperation(*A, MATOP_MULT, ShellOperation(ShellMult)));
  if (form.storage == STORE_BARE_SHELL) return PETSC_SUCCESS;
  return MatShellSetOperation(*A, MATOP_MULT_TRANSPOSE, ShellOperation(ShellMultTranspose));
}

PetscErrorCode MatrixInForm(MPI_Comm comm, Dense X, Form form, Mat *A)
{
  *A = NULL;
  if (X.rows == 0) return PETSC_SUCCESS;
  switch (form.storage) {
  case STORE_AIJ: return Assemble(comm, X, form, MATAIJ, A);
  case STORE_BAIJ: return Assemble(comm, X, form, MATBAIJ, A);
  case STORE_SBAIJ: return Assemble(comm, X, form, FitsTriangle(X, form) ? MATSBAIJ : MATBAIJ, A);
  case STORE_DENSE: return Assemble(comm, X, form, MATDENSE, A);
  case STORE_NEST: return CreateNest(comm, X, form, A);
  case STORE_TRANSPOSE: return CreateTranspose(comm, X, form, A);
  default: return CreateShell(comm, X, form, A);
  }
}

PetscErrorCode SystemInForm(MPI_Comm comm, const SmallSystem *S, SystemForm form, LQOSystem *sys)
{
  Scoped(Mat) E = NULL, A = NULL, B = NULL, C = NULL;

  PetscCall(MatrixInForm(comm, S->E, form.E, &E));
  PetscCall(MatrixInForm(comm, S->A, form.A, &A));
  PetscCall(MatrixInForm(comm, S->B, form.B, &B));
  PetscCall(MatrixInForm(comm, S->C, form.C, &C));
  PetscCall(LQOSystemCreate(comm, sys));
  PetscCall(LQOSystemSetDynamics(*sys, E, A, B));
  PetscCall(LQOSystemSetLinearOutput(*sys, C));
  for (int k = 0; k < S->outputs; k++) {
    Scoped(Mat) M = NULL;

    PetscCall(MatrixInForm(comm, S->M[k], form.M, &M));
    PetscCall(LQOSystemSetQuadraticOutput(*sys, k, M));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode GatherVector(Vec x, Dense column)
{
  Scoped(Dense) mine = {0}, whole = {0};
  PetscInt rows;

  PetscCall(VecGetLocalSize(x, &rows));
  PetscCall(DenseZeros((int)rows, 1, &mine));
  PetscCall(TallFromVec(x, mine));
  PetscCall(TallGather(PetscObjectComm((PetscObject)x), mine, &whole));
  DenseCopy(whole, column);
  return PETSC_SUCCESS;
}

PetscErrorCode ScatterVector(Dense column, Vec x)
{
  PetscInt first, end;

  PetscCall(VecGetOwnershipRange(x, &first, &end));
  return TallToVec(DenseRows(column, (int)first, (int)(end - first)), x);
}
