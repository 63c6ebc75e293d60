#include "reduce/subspace.h"
#include "core/package.h"

/* The part of a vector's length that must be new for it to count. */
static const double NEW = 1e-10;

enum { COLUMNS_AT_ONCE = 32, ROWS_AT_ONCE = 4096 };

PetscErrorCode SubspaceFree(Subspace *space)
{
  PetscCall(SmallFree(&space->projected));
  return DenseFree(&space->U);
}

/* Columns that are never written take no memory. */
static PetscErrorCode Reserve(Subspace *space, int room)
{
  Scoped(Dense) larger = {0};

  space->room = PetscMin(room, space->limit);
  CallAgreed(space->G->comm, DenseUninitialized(space->G->rows, space->room, &larger));
  DenseCopy(space->U, larger);
  larger.cols = space->U.cols;
  return DenseMove(&larger, &space->U);
}

static PetscErrorCode Clear(Subspace *space)
{
  space->U.cols = 0;
  return SmallCreate(space->G->outputs, &space->projected);
}

PetscErrorCode SubspaceCreate(const Model *G, int expected, int limit, Subspace *space)
{
  *space = (Subspace){.G = G, .limit = limit};
  PetscCall(Clear(space));
  return Reserve(space, expected);
}

/* U' op(K) X, on rank 0. */
static PetscErrorCode Border(const Subspace *space, Mat K, Operand op, Dense X, Dense *border)
{
  Scoped(Dense) KX = {0};

  PetscCall(TallApply(K, op, X, &KX));
  return TallInner(space->G->comm, space->U, KX, border);
}

/* Extends U'KU by the rows and columns of X, the last columns of U. */
static PetscErrorCode Grow(const Subspace *space, Mat K, bool symmetric, Dense X, Dense *projected)
{
  const int size = space->U.cols, old = size - X.cols;
  Scoped(Dense) columns = {0};
  Scoped(Dense) rows = {0};

  PetscCall(Border(space, K, PLAIN, X, &columns));
  if (!symmetric) PetscCall(Border(space, K, TRANSPOSED, X, &rows));
  if (!CommIsRoot(space->G->comm)) return PETSC_SUCCESS;
  PetscCall(DenseResize(size, size, projected));
  DenseCopyTransposed(symmetric ? columns : rows, DenseRows(*projected, old, X.cols));
  DenseCopy(columns, DenseColumns(*projected, old, X.cols));
  if (symmetric) DenseSymmetrize(DenseBlock(*projected, old, old, X.cols, X.cols));
  return PETSC_SUCCESS;
}

static PetscErrorCode Project(Subspace *space, Dense X)
{
  const Model *G = space->G;
  SmallSystem *S = &space->projected;
  const int size = space->U.cols;
  Scoped(Dense) part = {0};

  if (G->E) PetscCall(Grow(space, G->E, G->symmetric, X, &S->E));
  PetscCall(Grow(space, G->A, G->symmetric, X, &S->A));
  for (int k = 0; k < G->outputs; k++)
    if (G->M[k]) PetscCall(Grow(space, G->M[k], true, X, &S->M[k]));
  PetscCall(TallInner(G->comm, X, G->B, &part));
  PetscCall(DenseResize(size, G->inputs, &S->B));
  DenseCopy(part, DenseRows(S->B, size - X.cols, X.cols));
  PetscCall(TallInner(G->comm, G->Ct, X, &part));
  return DenseAppend(&S->C, part);
}

PetscErrorCode SubspaceAppend(Subspace *space, Dense X)
{
  const int total = PetscMin(space->U.cols + X.cols, space->limit);

  if (total > space->room) PetscCall(Reserve(space, 2 * total));
  for (int first = 0; space->U.cols < total; first += COLUMNS_AT_ONCE) {
    const Dense added =
        DenseColumns(space->U, space->U.cols, PetscMin(COLUMNS_AT_ONCE, total - space->U.cols));
    DenseCopy(DenseColumns(X, first, added.cols), added);
    space->U.cols += added.cols;
    PetscCall(Project(space, added));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode SubspaceExtend(Subspace *space, Dense *X)
{
  LogScope(EVENT_BASIS);

  PetscCall(TallOrthonormalize(space->G->comm, space->U, NEW, X));
  PetscCall(SubspaceAppend(space, *X));
  return DenseFree(X);
}

PetscErrorCode SubspaceFill(Subspace *space)
{
  const Model *G = space->G;
  Scoped(Dense) identity = {0};

  PetscCall(DenseZeros(G->rows, (int)G->n, &identity));
  for (int i = 0; i < G->rows; i++) AT(identity, i, G->first + i) = 1;
  PetscCall(Clear(space));
  return SubspaceAppend(space, identity);
}

static PetscErrorCode CompressProjection(Dense X, SmallSystem *S, Dense *Q)
{
  PetscCall(DenseClone(X, Q));
  PetscCall(TallOrthonormalize(PETSC_COMM_SELF, (Dense){0}, NEW, Q));
  return S->E.rows ? SmallProject(S, *Q, *Q, S) : SmallTransform(S, *Q, *Q, S);
}

PetscErrorCode SubspaceCompress(Subspace *space, Dense X)
{
  LogScope(EVENT_BASIS);
  Scoped(Dense) Q = {0};
  Scoped(Dense) piece = {0};

  CallOnRoot(space->G->comm, CompressProjection(X, &space->projected, &Q));
  PetscCall(DenseBroadcast(space->G->comm, &Q));
  for (int row = 0; row < space->U.rows; row += ROWS_AT_ONCE) { /* in place, since memory is short */
    const Dense rows = DenseRows(space->U, row, PetscMin(ROWS_AT_ONCE, space->U.rows - row));
    PetscCall(DenseMult(rows, Q, &piece));
    DenseCopy(piece, rows);
  }
  space->U.cols = Q.cols;
  if (!CommIsRoot(space->G->comm)) PetscCall(DenseResize(space->G->outputs, Q.cols, &space->projected.C));
  return PETSC_SUCCESS;
}

PetscErrorCode SubspaceLift(const Subspace *space, Dense *X)
{
  PetscCall(DenseBroadcast(space->G->comm, X));
  return DenseMult(space->U, *X, X);
}
