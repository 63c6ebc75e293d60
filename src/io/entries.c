#include "io/entries.h"
#include <inttypes.h>

PetscErrorCode EntriesFree(Entries *X)
{
  PetscCall(PetscFree(X->at));
  *X = (Entries){0};
  return PETSC_SUCCESS;
}

void EntriesMove(Entries *from, Entries *to)
{
  (void)EntriesFree(to);
  *to = *from;
  *from = (Entries){0};
}

void EntriesTakeList(Entries *from, Entries *to)
{
  from->rows = to->rows;
  from->cols = to->cols;
  from->pages = to->pages;
  from->stored = to->stored;
  EntriesMove(from, to);
}

static int CompareEntries(const void *first, const void *second)
{
  const Triplet *a = first, *b = second;
  if (a->row != b->row) return a->row < b->row ? -1 : 1;
  return (a->col > b->col) - (a->col < b->col);
}

void EntriesSort(Entries *X)
{
  if (X->count > 0) qsort(X->at, X->count, sizeof(Triplet), CompareEntries);
}

PetscErrorCode EntriesReserve(Entries *X, size_t capacity)
{
  if (capacity <= X->capacity) return PETSC_SUCCESS;
  Triplet *grown = X->at;
  PetscCall(PetscRealloc(capacity * sizeof(Triplet), &grown));
  X->at = grown;
  X->capacity = capacity;
  return PETSC_SUCCESS;
}

void EntriesTranspose(Entries *X)
{
  const int64_t rows = X->rows;
  X->rows = X->cols;
  X->cols = rows;
  for (size_t k = 0; k < X->count; k++) X->at[k] = (Triplet){X->at[k].col, X->at[k].row, X->at[k].value};
}

PetscErrorCode EntriesAddBlock(Entries *X, Triplet corner, const Entries *block)
{
  PetscCall(EntriesReserve(X, X->count + block->count));
  for (size_t k = 0; k < block->count; k++) {
    const Triplet e = block->at[k];
    PetscCall(EntriesAdd(X, (Triplet){corner.row + e.row, corner.col + e.col, corner.value * e.value}));
  }
  return PETSC_SUCCESS;
}

SizeText SizeOf(const Entries *X)
{
  SizeText size;
  const int used = snprintf(size.text, sizeof size.text, "%" PRId64 " x %" PRId64, X->rows, X->cols);
  if (X->pages > 1) (void)snprintf(size.text + used, sizeof size.text - used, " x %" PRId64, X->pages);
  return size;
}

PetscErrorCode EntriesCountAll(MPI_Comm comm, const Entries *X, int64_t *total)
{
  *total = (int64_t)X->count;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, total, 1, MPI_INT64_T, MPI_SUM, comm));
  return PETSC_SUCCESS;
}

PetscErrorCode CountBefore(MPI_Comm comm, int64_t mine, int64_t *before)
{
  PetscCallMPI(MPI_Scan(&mine, before, 1, MPI_INT64_T, MPI_SUM, comm));
  *before -= mine;
  return PETSC_SUCCESS;
}

/* The inverse of ShareStart. */
static int OwnerByShare(int64_t row, int ranks, const void *context)
{
  const int64_t rows = *(const int64_t *)context, share = rows / ranks, longer = rows % ranks;

  if (row >= rows) return ranks - 1;
  return (int)(row < longer * (share + 1) ? row / (share + 1) : (row - longer) / share);
}

/* Entries travel in pieces, so that no rank needs a second copy of its own. A piece fits in the cache. */
enum { PIECE = 1 << 15 };

static PetscErrorCode CountByOwner(const Entries *X, OwnerFn *owner, const void *context, int ranks,
                                   int *counts)
{
  RequireInput(X->count <= INT_MAX, PETSC_COMM_SELF,
               "A matrix has too many entries per rank. Use more ranks.");
  memset(counts, 0, (size_t)ranks * sizeof *counts);
  for (size_t k = 0; k < X->count; k++) counts[owner(X->at[k].row, ranks, context)]++;
  return PETSC_SUCCESS;
}

/* Orders a piece by its owners, and says how many each gets, and from where. */
static void SortByOwner(const Triplet *piece, const int *owners, int count, int ranks, int *counts,
                        int *starts, Triplet *sorted)
{
  memset(counts, 0, (size_t)ranks * sizeof *counts);
  for (int k = 0; k < count; k++) counts[owners[k]]++;
  for (int r = 0, end = 0; r < ranks; r++) starts[r] = end += counts[r];
  for (int k = count; k-- > 0;) sorted[--starts[owners[k]]] = piece[k];
}

static PetscErrorCode MakeRoom(int ranks, const int *counts, int *starts, Entries *X)
{
  for (int r = 0; r < ranks; r++) {
    starts[r] = (int)X->count;
    X->count += (size_t)counts[r];
  }
  RequireInput(X->count <= INT_MAX, PETSC_COMM_SELF,
               "A matrix has too many entries per rank. Use more ranks.");
  return EntriesReserve(X, X->count);
}

PetscErrorCode EntriesRoute(MPI_Comm comm, Entries *X)
{
  const int64_t rows = X->rows;
  return EntriesRouteBy(comm, OwnerByShare, &rows, X);
}

PetscErrorCode EntriesRouteBy(MPI_Comm comm, OwnerFn *owner, const void *context, Entries *X)
{
  const int ranks = CommSize(comm);
  Scoped(Entries) mine = {0}, sorted = {0};
  ScopedArray int *sent = NULL, *owners = NULL;
  int64_t most = (int64_t)X->count;
  MPI_Datatype type;

  if (ranks == 1) return PETSC_SUCCESS;
  PetscCall(PetscCalloc1(4 * (size_t)ranks, &sent));
  int *sent_from = sent + ranks, *received = sent_from + ranks, *received_at = received + ranks;
  CallAgreed(comm, CountByOwner(X, owner, context, ranks, sent));
  PetscCallMPI(MPI_Alltoall(sent, 1, MPI_INT, received, 1, MPI_INT, comm));
  CallAgreed(comm, MakeRoom(ranks, received, received_at, &mine));
  CallAgreed(comm, EntriesReserve(&sorted, PIECE));
  CallAgreed(comm, PetscMalloc1(PIECE, &owners));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &most, 1, MPI_INT64_T, MPI_MAX, comm));
  PetscCallMPI(MPI_Type_contiguous(sizeof(Triplet), MPI_BYTE, &type));
  PetscCallMPI(MPI_Type_commit(&type));
  for (int64_t first = 0; first < most; first += PIECE) {
    const int count = (int)PetscClipInterval((int64_t)X->count - first, 0, PIECE);
    const Triplet *piece = count ? X->at + first : sorted.at;

    for (int k = 0; k < count; k++) owners[k] = owner(piece[k].row, ranks, context);
    SortByOwner(piece, owners, count, ranks, sent, sent_from, sorted.at);
    PetscCallMPI(MPI_Alltoall(sent, 1, MPI_INT, received, 1, MPI_INT, comm));
    PetscCallMPI(MPI_Alltoallv(sorted.at, sent, sent_from, type, mine.at, received, received_at, type, comm));
    for (int r = 0; r < ranks; r++) received_at[r] += received[r];
  }
  PetscCallMPI(MPI_Type_free(&type));
  EntriesTakeList(&mine, X);
  return PETSC_SUCCESS;
}
