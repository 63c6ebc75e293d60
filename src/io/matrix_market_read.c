/* One Matrix Market file on many ranks. Each parses its own share of the characters; a gzipped file can only
   be read from its start, so there each rank unpacks and drops what precedes its share. */
#include "io/file.h"
#include "io/matrix_market.h"
#include "io/matrix_market_parse.h"

static PetscErrorCode MatrixMarketRelease(MatrixMarketParser *parser)
{
  MatrixMarketClose(parser);
  return PETSC_SUCCESS;
}
DEFINE_SCOPED(MatrixMarketParser, MatrixMarketRelease)

typedef struct {
  MPI_Comm comm;
  const char *path;
  MatrixMarketParser *parser;
} Reading;

static PetscErrorCode RaiseParserError(const Reading *r, int64_t earlier_lines)
{
  const MatrixMarketParser *parser = r->parser;

  RequireInput(!parser->fault_has_line, PETSC_COMM_SELF, "%s, line %" PRId64 ": %s.", r->path,
               earlier_lines + parser->lines, parser->fault);
  RequireInput(!parser->fault[0], PETSC_COMM_SELF, "%s: %s.", r->path, parser->fault);
  return PETSC_SUCCESS;
}

static PetscErrorCode Open(const Reading *r)
{
  return MatrixMarketOpen(r->path, r->parser) ? PETSC_SUCCESS : RaiseParserError(r, 0);
}

static PetscErrorCode TakeShare(const Reading *r)
{
  const int ranks = CommSize(r->comm);
  int64_t length = 0;

  if (ranks == 1) return PETSC_SUCCESS;
  if (CommIsRoot(r->comm)) length = TextLength(&r->parser->text);
  PetscCallMPI(MPI_Bcast(&length, 1, MPI_INT64_T, 0, r->comm));
  MatrixMarketTakeShare(r->parser, length, CommRank(r->comm), ranks);
  return PETSC_SUCCESS;
}

/* Entries past the number that the header gives are only counted. */
static PetscErrorCode ParseShare(MatrixMarketParser *parser, Entries *X)
{
  Triplet entry;

  while (MatrixMarketNext(parser, &entry))
    if (parser->parsed <= parser->entries) PetscCall(EntriesAdd(X, entry));
  return PETSC_SUCCESS;
}

/* Raises the first fault in the file, checks the number of entries, and places those of an array. */
static PetscErrorCode JoinShares(const Reading *r, Entries *X)
{
  const MatrixMarketParser *parser = r->parser;
  int64_t mine[] = {parser->lines, parser->parsed}, upto[2], total;
  MatrixMarketCursor cursor = {0};

  PetscCallMPI(MPI_Scan(mine, upto, 2, MPI_INT64_T, MPI_SUM, r->comm));
  CallAgreed(r->comm, RaiseParserError(r, upto[0] - parser->lines));
  PetscCallMPI(MPI_Allreduce(&parser->parsed, &total, 1, MPI_INT64_T, MPI_SUM, r->comm));
  RequireInput(total == parser->entries, r->comm,
               "%s: the header gives %" PRId64 " entries, but %" PRId64 " follow: %s.", r->path,
               parser->entries, total,
               total < parser->entries ? "the file is truncated" : "too many. Correct its size line");
  if (parser->layout == ARRAY)
    for (Triplet *e = X->at; e != X->at + X->count; e++)
      MatrixMarketSetIndices(parser, upto[1] - parser->parsed + e->row, &cursor, e);
  return PETSC_SUCCESS;
}

/* A file that ends within a number looks like one that only lacks its last newline. Where a program wrote
   every value with an exponent, the last one shows which it is. */
static PetscErrorCode CheckLastValue(const Reading *r, Store *store)
{
  int digits[] = {r->parser->least_exponent_digits, r->parser->last_exponent_digits};

  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, digits, 2, MPI_INT, MPI_MIN, r->comm));
  const int others = digits[0], last = digits[1];
  const bool uniform = others >= 2 && others != NO_VALUE;
  if (last == NO_VALUE || last >= (uniform ? others : 2)) return PETSC_SUCCESS;
  RequireInput(
      !uniform, r->comm,
      "%s: the file is truncated within its last value, which is shorter than the others. If it is whole, "
      "end it with a newline.",
      r->path);
  const char *slash = strrchr(r->path, '/');
  return StoreNote(store, "%s has no last newline, so nothing shows that its last value is whole.",
                   slash ? slash + 1 : r->path);
}

static int CompareEntries(const void *first, const void *second)
{
  const Triplet *a = first, *b = second;
  if (a->row != b->row) return a->row < b->row ? -1 : 1;
  return (a->col > b->col) - (a->col < b->col);
}

/* The entries off the diagonal, moved below it, with the side that they came from as their value. */
static PetscErrorCode MoveBelowDiagonal(const Entries *X, Entries *sides)
{
  for (const Triplet *e = X->at; e != X->at + X->count; e++) {
    const double side = (e->row > e->col) - (e->row < e->col);
    PetscCall(EntriesAdd(sides, (Triplet){PetscMax(e->row, e->col), PetscMin(e->row, e->col), side}));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode RequireOneSide(const char *path, Entries *sides)
{
  if (sides->count > 0) qsort(sides->at, sides->count, sizeof(Triplet), CompareEntries);
  for (size_t k = 1; k < sides->count; k++) {
    const Triplet *e = &sides->at[k];
    RequireInput(CompareEntries(e - 1, e) != 0 || e[-1].value == e->value, PETSC_COMM_SELF,
                 "%s: it is ambiguous: the header gives a symmetry, but the entry (%" PRId64 ", %" PRId64
                 ") and its mirror image are both stored. Say 'general' if the file holds the whole matrix.",
                 path, e->row + 1, e->col + 1);
  }
  return PETSC_SUCCESS;
}

/* A matrix with a symmetry may store each pair on either side of the diagonal, but not on both. */
static PetscErrorCode CheckTriangles(const Reading *r, const Entries *X)
{
  Scoped(Entries) sides = EntriesOfSize(X->rows, X->cols);
  int seen[] = {r->parser->lower, r->parser->upper};

  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, seen, 2, MPI_INT, MPI_LOR, r->comm));
  if (!seen[0] || !seen[1]) return PETSC_SUCCESS;
  CallAgreed(r->comm, MoveBelowDiagonal(X, &sides));
  PetscCall(EntriesRoute(r->comm, &sides));
  CallAgreed(r->comm, RequireOneSide(r->path, &sides));
  return PETSC_SUCCESS;
}

static PetscErrorCode Mirror(Entries *X, double sign)
{
  const size_t stored = X->count;

  PetscCall(EntriesReserve(X, 2 * stored));
  for (size_t k = 0; k < stored; k++) {
    const Triplet e = X->at[k];
    if (e.row != e.col) PetscCall(EntriesAdd(X, (Triplet){e.col, e.row, sign * e.value}));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode MatrixMarketRead(Store *store, const char *path, Entries *X)
{
  Scoped(MatrixMarketParser) parser = {0};
  const Reading r = {store->comm, path, &parser};

  PetscCall(InputRequireOnAllRanks(r.comm, path));
  CallAgreed(r.comm, Open(&r));
  *X = EntriesOfSize(parser.rows, parser.cols);
  PetscCall(TakeShare(&r));
  CallAgreed(r.comm, ParseShare(&parser, X));
  PetscCall(JoinShares(&r, X));
  PetscCall(CheckLastValue(&r, store));
  if (parser.symmetry == GENERAL) return PETSC_SUCCESS;
  PetscCall(CheckTriangles(&r, X));
  CallAgreed(r.comm, Mirror(X, parser.symmetry == SYMMETRIC ? 1 : -1));
  return PETSC_SUCCESS;
}
