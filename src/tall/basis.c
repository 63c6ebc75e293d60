#include "tall/basis.h"
#include "core/package.h"

/* Blocks large enough for BLAS to run at speed, and small enough to need little memory beside the basis. */
enum { COLUMNS_AT_ONCE = 32, PRODUCTS_AT_ONCE = 3, ROWS_AT_ONCE = 4096 };

PetscErrorCode TallBasisForget(TallBasis *P)
{
  for (int k = 0; P->squares && k < P->count; k++) PetscCall(DenseFree(&P->squares[k]));
  return DenseFree(&P->along);
}

PetscErrorCode TallBasisFree(TallBasis *P)
{
  PetscCall(TallBasisForget(P));
  PetscCall(PetscFree(P->squares));
  PetscCall(PetscFree(P->kinds));
  PetscCall(DenseFree(&P->vectors));
  return DenseFree(&P->U);
}

/* Columns that are never written take no memory. */
static PetscErrorCode Reserve(TallBasis *P, int room)
{
  Scoped(Dense) larger = {0};

  P->room = PetscMin(room, P->limit);
  CallAgreed(P->comm, DenseUninitialized(P->rows, P->room, &larger));
  DenseCopy(P->U, larger);
  larger.cols = P->U.cols;
  return DenseMove(&larger, &P->U);
}

PetscErrorCode TallBasisCreate(int expected, TallBasis *P)
{
  PetscCall(PetscCalloc1(P->count, &P->squares));
  PetscCall(PetscMalloc1(P->count, &P->kinds));
  for (int k = 0; k < P->count; k++) P->kinds[k] = OPERATOR_SYMMETRIC;
  return Reserve(P, expected);
}

/* One of the products op(X) U whose inner products with U extend a projection. */
typedef struct {
  int index;
  Operand op;
} Product;

static PetscErrorCode EnterBorder(TallBasis *P, Product product, Dense border)
{
  const int size = border.rows, added = border.cols, old = size - added;
  const bool symmetric = P->kinds[product.index] == OPERATOR_SYMMETRIC;

  if (product.op == PLAIN) PetscCall(DenseResize(size, size, &P->squares[product.index]));
  const Dense K = P->squares[product.index];
  if (symmetric) DenseSymmetrize(DenseRows(border, old, added));
  if (product.op == PLAIN) DenseCopy(border, DenseColumns(K, old, added));
  if (product.op == TRANSPOSED || symmetric) DenseCopyTransposed(border, DenseRows(K, old, added));
  return PETSC_SUCCESS;
}

/* Extends the square matrices by the rows and columns of X, the last columns of U. Several products share
   each pass over U. */
static PetscErrorCode ProjectSquares(TallBasis *P, Dense U, Dense X)
{
  ScopedArray Product *products = NULL;
  Scoped(Dense) results = {0}, borders = {0};
  int count = 0;

  PetscCall(PetscMalloc1(2 * P->count, &products));
  for (int k = 0; k < P->count; k++) {
    if (P->kinds[k] != OPERATOR_ZERO) products[count++] = (Product){k, PLAIN};
    if (P->kinds[k] == OPERATOR_GENERAL) products[count++] = (Product){k, TRANSPOSED};
  }
  PetscCall(DenseUninitialized(X.rows, PetscMin(count, PRODUCTS_AT_ONCE) * X.cols, &results));
  for (int first = 0; first < count; first += PRODUCTS_AT_ONCE) {
    const int group = PetscMin(PRODUCTS_AT_ONCE, count - first);
    for (int k = 0; k < group; k++)
      PetscCall(P->apply(P->ctx, products[first + k].index, products[first + k].op, X,
                         DenseColumns(results, k * X.cols, X.cols)));
    PetscCall(TallInner(P->comm, U, DenseColumns(results, 0, group * X.cols), &borders));
    for (int k = 0; CommIsRoot(P->comm) && k < group; k++)
      PetscCall(EnterBorder(P, products[first + k], DenseColumns(borders, k * X.cols, X.cols)));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode TallBasisUpdate(TallBasis *P)
{
  LogScope(EVENT_BASIS);
  Scoped(Dense) part = {0};

  while (P->along.rows < P->U.cols) {
    const int done = P->along.rows;
    const Dense X = DenseColumns(P->U, done, PetscMin(COLUMNS_AT_ONCE, P->U.cols - done));
    PetscCall(ProjectSquares(P, DenseColumns(P->U, 0, done + X.cols), X));
    PetscCall(TallInner(P->comm, X, P->vectors, &part));
    PetscCall(DenseStack(&P->along, part));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode TallBasisAppend(TallBasis *P, Dense X)
{
  const int total = PetscMin(P->U.cols + X.cols, P->limit);

  if (total > P->room) PetscCall(Reserve(P, 2 * total));
  DenseCopy(DenseColumns(X, 0, total - P->U.cols), DenseColumns(P->U, P->U.cols, total - P->U.cols));
  P->U.cols = total;
  return PETSC_SUCCESS;
}

PetscErrorCode TallBasisExtend(TallBasis *P, Dense *X)
{
  LogScope(EVENT_BASIS);

  PetscCall(TallOrthonormalize(P->comm, P->U, NEW_DIRECTION, X));
  return TallBasisAppend(P, *X);
}

/* The projections are the operators themselves. */
PetscErrorCode TallBasisFill(TallBasis *P)
{
  const int n = (int)P->n;
  Scoped(Dense) image = {0};

  P->U.cols = P->along.rows = 0;
  if (P->room < n) PetscCall(Reserve(P, n));
  P->U.cols = n;
  DenseFill(P->U, 0);
  for (int i = 0; i < P->rows; i++) AT(P->U, i, P->first + i) = 1;
  for (int k = 0; k < P->count; k++) {
    if (P->kinds[k] == OPERATOR_ZERO) continue;
    CallOnRoot(P->comm, DenseUninitialized(n, n, &P->squares[k]));
    for (int j = 0; j < n; j += COLUMNS_AT_ONCE) {
      PetscCall(DenseUninitialized(P->rows, PetscMin(COLUMNS_AT_ONCE, n - j), &image));
      PetscCall(P->apply(P->ctx, k, PLAIN, DenseColumns(P->U, j, image.cols), image));
      PetscCall(TallGatherInto(P->comm, image, DenseColumns(P->squares[k], j, image.cols)));
    }
    if (P->kinds[k] == OPERATOR_SYMMETRIC) DenseSymmetrize(P->squares[k]);
  }
  return TallGather(P->comm, P->vectors, &P->along);
}

static PetscErrorCode CompressSquares(TallBasis *P, int fixed, Dense X, Dense *Q)
{
  Scoped(Dense) rest = {0};

  PetscCall(DenseIdentity(fixed, Q));
  PetscCall(DenseResize(X.rows, fixed, Q));
  PetscCall(DenseClone(X, &rest));
  PetscCall(TallOrthonormalize(PETSC_COMM_SELF, *Q, NEW_DIRECTION, &rest));
  PetscCall(DenseAppend(Q, rest));
  for (int k = 0; k < P->count; k++) {
    if (P->kinds[k] != OPERATOR_ZERO) PetscCall(DenseSandwich(*Q, P->squares[k], *Q, &P->squares[k]));
    if (P->kinds[k] == OPERATOR_SYMMETRIC) DenseSymmetrize(P->squares[k]);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode TallBasisCompress(TallBasis *P, int fixed, Dense X)
{
  LogScope(EVENT_BASIS);
  Scoped(Dense) Q = {0}, piece = {0};

  CallOnRoot(P->comm, CompressSquares(P, fixed, X, &Q));
  PetscCall(DenseBroadcast(P->comm, &Q));
  for (int row = 0; row < P->U.rows; row += ROWS_AT_ONCE) { /* in place, since memory is short */
    const Dense rows = DenseRows(P->U, row, PetscMin(ROWS_AT_ONCE, P->U.rows - row));
    PetscCall(DenseMult(rows, Q, &piece));
    DenseCopy(piece, rows);
  }
  P->U.cols = Q.cols;
  return DenseMultTN(Q, P->along, &P->along);
}

PetscErrorCode TallBasisCopy(const TallBasis *from, TallBasis *P)
{
  P->limit = PetscMax(P->limit, from->U.cols), P->U.cols = 0;
  PetscCall(TallBasisAppend(P, from->U));
  for (int k = 0; k < P->count; k++) PetscCall(DenseClone(from->squares[k], &P->squares[k]));
  return DenseClone(from->along, &P->along);
}

void TallBasisTruncate(TallBasis *P, int columns)
{
  P->U.cols = P->along.rows = columns;
  for (int k = 0; k < P->count; k++)
    if (P->squares[k].rows) P->squares[k].rows = P->squares[k].cols = columns;
}
