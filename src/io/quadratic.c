/* The quadratic outputs: one matrix, M1 to Mp, a cell array, an n x n x p array, or p x n^2. */
#include "io/draft.h"

/* The sizes that an M_k may have. They differ in a second-order model, where it may weigh the positions
   alone, or the positions and the velocities. */
typedef struct {
  Store *store;
  Draft *draft;
  int64_t small, large;
} Weights;

static bool Fits(const Weights *w, int64_t size)
{
  return size == w->small || size == w->large;
}

/* The size of the matrices that have `length` entries, or 0. */
static int64_t SideOf(const Weights *w, int64_t length)
{
  if (length % w->small == 0 && length / w->small == w->small) return w->small;
  return length % w->large == 0 && length / w->large == w->large ? w->large : 0;
}

static PetscErrorCode Allocate(Draft *draft, int64_t outputs)
{
  PetscCall(PetscCalloc1(outputs, &draft->M));
  draft->outputs = (int)outputs;
  return PETSC_SUCCESS;
}

/* Makes room for the `count` matrices that `item` holds, which must be one for each row of C. */
static PetscErrorCode AllocateFor(const Weights *w, const Item *item, int64_t count)
{
  const int64_t rows = w->draft->C.rows;

  StoreRequire(count <= MAX_PORTS, w->store, "%s exceeds the limit of %d outputs.", item->name, MAX_PORTS);
  StoreRequire(
      rows == 0 || rows == count, w->store,
      "it is ambiguous which outputs are quadratic: C has %" PRId64 " rows, but %s holds %" PRId64
      " %s. Name each by its output: M1, M2, ... (for one matrix, LQOSystemLoadWithNames(\"M1=%s\")).",
      rows, item->name, count, count == 1 ? "matrix" : "matrices", item->name);
  return Allocate(w->draft, count);
}

static PetscErrorCode RequireFit(const Weights *w, const char *name, const Entries *M)
{
  StoreRequire(!EntriesExist(M) || (Fits(w, M->rows) && EntriesHaveSize(M, M->rows, M->rows)), w->store,
               "%s is %s, but must have %" PRId64 " rows and columns to fit the other matrices.", name,
               SizeOf(M).text, w->small);
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadNumbered(const Weights *w, const Roles *roles)
{
  const Item *const *item = roles->item + ROLE_M0;
  const int last = roles->last_output;
  const int64_t rows = w->draft->C.rows;

  StoreRequire(last <= MAX_PORTS, w->store, "%s exceeds the limit of %d outputs.", item[last]->name,
               MAX_PORTS);
  StoreRequire(rows == 0 || last <= rows, w->store,
               "%s belongs to output %d, but C has only %" PRId64
               " rows. Give C a row for each output, zero where "
               "that has no linear part.",
               item[last]->name, last, rows);
  PetscCall(Allocate(w->draft, PetscMax(rows, last)));
  for (int k = 1; k <= last; k++) {
    PetscCall(StoreRead(w->store, item[k], &w->draft->M[k - 1]));
    if (item[k]) PetscCall(RequireFit(w, item[k]->name, &w->draft->M[k - 1]));
    else if (rows == 0)
      PetscCall(StoreNote(w->store, "output %d is zero, since there is neither C nor M%d.", k, k));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadCells(const Weights *w, const Item *item)
{
  StoreRequire(item->rows == 1 || item->cols == 1, w->store,
               "it is ambiguous in which order the cells of %s are the outputs. Make it one row of cells.",
               item->name);
  PetscCall(AllocateFor(w, item, item->rows * item->cols));
  for (int k = 0; k < w->draft->outputs; k++) {
    PetscCall(StoreReadCell(w->store, item, k, &w->draft->M[k]));
    PetscCall(RequireFit(w, CellName(item, k).text, &w->draft->M[k]));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode SplitPages(const Entries *X, Entries *M)
{
  for (int64_t k = 0; k < X->pages; k++) M[k] = EntriesOfSize(X->rows, X->cols);
  for (const Triplet *e = X->at; e != X->at + X->count; e++)
    PetscCall(EntriesAdd(&M[e->col / X->cols], (Triplet){e->row, e->col % X->cols, e->value}));
  return PETSC_SUCCESS;
}

/* Turns the rows vec(M_k)' into pages. */
static void FoldRows(Entries *X, int64_t side)
{
  for (Triplet *e = X->at; e != X->at + X->count; e++)
    *e = (Triplet){e->col % side, e->row * side + e->col / side, e->value};
  X->pages = X->rows;
  X->rows = X->cols = side;
}

static PetscErrorCode ReadArray(const Weights *w, const Item *item)
{
  Scoped(Entries) X = {0};

  PetscCall(StoreRead(w->store, item, &X));
  if (!EntriesExist(&X)) return Allocate(w->draft, w->draft->C.rows);
  if (X.rows != X.cols || !Fits(w, X.rows)) {
    const bool by_rows = SideOf(w, X.cols) > 0;
    StoreRequire(X.pages == 1 && (by_rows || SideOf(w, X.rows)), w->store,
                 "%s is %s, but must be n x n, n x n x p or p x n^2, with n = %" PRId64
                 " states and p outputs.",
                 item->name, SizeOf(&X).text, w->small);
    if (!by_rows) {
      PetscCall(StoreNote(w->store, "%s is %s, so its transpose is taken.", item->name, SizeOf(&X).text));
      EntriesTranspose(&X);
    }
    PetscCall(AllocateFor(w, item, X.rows));
    FoldRows(&X, SideOf(w, X.cols));
  } else {
    PetscCall(AllocateFor(w, item, X.pages));
  }
  CallAgreed(w->store->comm, SplitPages(&X, w->draft->M));
  return PETSC_SUCCESS;
}

PetscErrorCode DraftReadQuadratic(Store *store, const Roles *roles, const Item *item, Draft *draft)
{
  const Weights w = {store, draft, draft->n, roles->item[ROLE_A] ? draft->n : 2 * draft->n};
  const Item *zeroth = roles->item[ROLE_M0], *last = roles->item[ROLE_M0 + roles->last_output];

  StoreRequire(!zeroth, store,
               "it is ambiguous which output %s belongs to, since they count from 1. Rename the "
               "matrices, or leave it out with LQOSystemLoadWithNames(\"M0=\").",
               zeroth->name);
  StoreRequire(!item || !last, store,
               "it is ambiguous: %s and %s both give quadratic outputs. Leave one out, as "
               "with LQOSystemLoadWithNames(\"M=\"), or give E=%s if that is the mass matrix.",
               item->name, last->name, item->name);
  if (!item) return ReadNumbered(&w, roles);
  return item->kind == ITEM_CELLS ? ReadCells(&w, item) : ReadArray(&w, item);
}
