#include "subspace/subspace.h"
#include "core/package.h"
#include "subspace/tuning.h"

/* Blocks large enough for BLAS to run at speed, and small enough to need little memory beside the basis. */
enum { COLUMNS_AT_ONCE = 32, PRODUCTS_AT_ONCE = 3, ROWS_AT_ONCE = 4096 };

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

PetscErrorCode SubspaceCreate(const Dynamics *G, int expected, int limit, Subspace *space)
{
  *space = (Subspace){.G = G, .limit = limit};
  PetscCall(Clear(space));
  return Reserve(space, expected);
}

/* One of the products op(term) X whose inner products with U extend the projection. */
typedef struct {
  Term term;
  Operand op;
  Dense *projected;
  bool symmetric;
} Product;

static int ListProducts(Subspace *space, Product products[])
{
  SmallSystem *S = &space->projected;
  int count = 0;

  for (Term term = TERM_A; term < S->outputs; term++) {
    Dense *projected = term == TERM_A ? &S->A : term == TERM_E ? &S->E : &S->M[term];
    const bool symmetric = term >= 0 || space->G->symmetric;
    if (!DynamicsHas(space->G, term)) continue;
    products[count++] = (Product){term, PLAIN, projected, symmetric};
    if (!symmetric) products[count++] = (Product){term, TRANSPOSED, projected, false};
  }
  return count;
}

static PetscErrorCode EnterBorder(Product product, Dense border)
{
  const int size = border.rows, added = border.cols, old = size - added;

  if (product.op == PLAIN) PetscCall(DenseResize(size, size, product.projected));
  const Dense K = *product.projected;
  if (product.symmetric) DenseSymmetrize(DenseRows(border, old, added));
  if (product.op == PLAIN) DenseCopy(border, DenseColumns(K, old, added));
  if (product.op == TRANSPOSED || product.symmetric) DenseCopyTransposed(border, DenseRows(K, old, added));
  return PETSC_SUCCESS;
}

/* Extends the square matrices by the rows and columns of X, the last columns of U. Several products share
   each pass over U. */
static PetscErrorCode ProjectSquares(Subspace *space, Dense X)
{
  ScopedArray Product *products = NULL;
  Scoped(Dense) results = {0}, borders = {0};

  PetscCall(PetscMalloc1(4 + space->G->outputs, &products));
  const int count = ListProducts(space, products);
  PetscCall(DenseUninitialized(X.rows, PetscMin(count, PRODUCTS_AT_ONCE) * X.cols, &results));
  for (int first = 0; first < count; first += PRODUCTS_AT_ONCE) {
    const int group = PetscMin(PRODUCTS_AT_ONCE, count - first);
    for (int k = 0; k < group; k++)
      PetscCall(DynamicsApplyInto(space->G, products[first + k].term, products[first + k].op, X,
                                  DenseColumns(results, k * X.cols, X.cols)));
    PetscCall(TallInner(space->G->comm, space->U, DenseColumns(results, 0, group * X.cols), &borders));
    for (int k = 0; CommIsRoot(space->G->comm) && k < group; k++)
      PetscCall(EnterBorder(products[first + k], DenseColumns(borders, k * X.cols, X.cols)));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Project(Subspace *space, Dense X)
{
  const Dynamics *G = space->G;
  SmallSystem *S = &space->projected;
  const int size = space->U.cols, old = size - X.cols;
  Scoped(Dense) part = {0};

  PetscCall(ProjectSquares(space, X));
  PetscCall(TallInner(G->comm, X, G->B, &part));
  PetscCall(DenseResize(size, G->inputs, &S->B));
  DenseCopy(part, DenseRows(S->B, old, X.cols));
  PetscCall(TallInner(G->comm, X, G->Ct, &part));
  PetscCall(DenseResize(G->outputs, size, &S->C));
  DenseCopyTransposed(part, DenseColumns(S->C, old, X.cols));
  return PETSC_SUCCESS;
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

  PetscCall(TallOrthonormalize(space->G->comm, space->U, NEW_DIRECTION, X));
  PetscCall(SubspaceAppend(space, *X));
  return DenseFree(X);
}

PetscErrorCode SubspaceFill(Subspace *space)
{
  Scoped(Dense) identity = {0};

  PetscCall(DynamicsIdentity(space->G, &identity));
  PetscCall(Clear(space));
  return SubspaceAppend(space, identity);
}

static PetscErrorCode CompressProjection(Dense X, SmallSystem *S, Dense *Q)
{
  PetscCall(DenseClone(X, Q));
  PetscCall(TallOrthonormalize(PETSC_COMM_SELF, (Dense){0}, NEW_DIRECTION, Q));
  const bool has_mass = S->E.rows;
  PetscCall(SmallProject(S, *Q, *Q, S));
  return has_mass ? PETSC_SUCCESS : DenseFree(&S->E);
}

PetscErrorCode SubspaceCompress(Subspace *space, Dense X)
{
  LogScope(EVENT_BASIS);
  Scoped(Dense) Q = {0}, piece = {0};

  CallOnRoot(space->G->comm, CompressProjection(X, &space->projected, &Q));
  PetscCall(DenseBroadcast(space->G->comm, &Q));
  for (int row = 0; row < space->U.rows; row += ROWS_AT_ONCE) { /* in place, since memory is short */
    const Dense rows = DenseRows(space->U, row, PetscMin(ROWS_AT_ONCE, space->U.rows - row));
    PetscCall(DenseMult(rows, Q, &piece));
    DenseCopy(piece, rows);
  }
  space->U.cols = Q.cols;
  return PETSC_SUCCESS;
}

PetscErrorCode SubspaceLift(const Subspace *space, Dense *X)
{
  PetscCall(DenseBroadcast(space->G->comm, X));
  return DenseMult(space->U, *X, X);
}
