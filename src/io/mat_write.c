/* Writes MAT files through matio. Rank 0 holds one matrix at a time. */
#include "core/output.h"
#include "io/mat.h"
#include "io/parts.h"
#include <errno.h>
#include <sys/statvfs.h>

/* Up to this order, a model whose A is nearly full is written without sparse matrices. */
enum { SMALL_ORDER = 5000, FEW_PLACES = 10000000 };

/* A matrix by columns, as matio takes it. A dense one has only values. */
typedef struct {
  size_t dims[2];
  double *values;
  mat_uint32_t *rows, *starts;
} Columns;

static PetscErrorCode ColumnsFree(Columns *c)
{
  PetscCall(PetscFree(c->values));
  PetscCall(PetscFree(c->rows));
  return PetscFree(c->starts);
}
DEFINE_SCOPED(Columns, ColumnsFree)

typedef struct {
  OutputFile file;
  mat_t *mat; /* on rank 0 */
  enum mat_ft version;
  bool full; /* the square matrices are dense, however few entries they have */
  int variables;
  double bytes;
} Writer;

static PetscErrorCode WriterFree(Writer *w)
{
  if (w->mat) (void)Mat_Close(w->mat);
  return OutputDiscard(&w->file);
}
DEFINE_SCOPED(Writer, WriterFree)

static double Places(const Part *part)
{
  return (double)part->entries.rows * (double)part->entries.cols;
}

/* B, C and D are dense unless they are large, and so is a matrix that is smaller that way. */
static bool IsDense(const Writer *w, int which, const Part *part)
{
  const bool thin = which == PART_B || which == PART_C || which == PART_D;
  return w->full || (thin && Places(part) <= FEW_PLACES) || 1.5 * (double)part->total >= Places(part);
}

/* Version 7 is the one that all programs read, but it holds no variable of 2 GiB. */
static PetscErrorCode Plan(const Parts *parts, const char *path, Writer *w)
{
  w->version = MAT_FT_MAT5;
  for (int which = 0; which < parts->count; which++) {
    Scoped(Part) part = {0};
    if (!PartsHave(parts, which)) continue;
    PetscCall(PartGet(parts, which, &part));
    if (which == PART_A) w->full = parts->G->n <= SMALL_ORDER && IsDense(w, which, &part);
    const double bytes =
        IsDense(w, which, &part) ? 8 * Places(&part) : 12 * (double)part.total + 4 * (double)parts->G->n;
    RequireInput(PetscMax(part.total, parts->G->n) < INT32_MAX, parts->comm,
                 "Cannot write '%s': %s is too large for a MAT file. Use .petsc.", path, part.name);
    if (bytes > 0.99 * INT32_MAX) w->version = MAT_FT_MAT73;
    w->bytes += 2 * bytes;
  }
  return PETSC_SUCCESS;
}

#define RequireWritten(condition, writer)                                                \
  PetscCheck(condition, PETSC_COMM_SELF, PETSC_ERR_FILE_WRITE, "Cannot write '%s': %s.", \
             (writer)->file.path, strerror(errno ? errno : EIO))

static PetscErrorCode Open(const char *path, Writer *w)
{
  struct statvfs disk;

  PetscCall(OutputOpen(path, &w->file));
  RequireInput(w->file.temporary[0], PETSC_COMM_SELF, "Cannot write '%s': a MAT file must be a regular file.",
               path);
  /* HDF5 does not recover from a full disk, so it must not meet one. */
  const bool lacks_room = w->version == MAT_FT_MAT73 && !statvfs(w->file.temporary, &disk) &&
                          (double)disk.f_bavail * (double)disk.f_frsize < w->bytes;
  errno = lacks_room ? ENOSPC : 0;
  RequireWritten(!lacks_room, w);
  MatioListen();
  const char *header = w->version == MAT_FT_MAT5 ? "MATLAB 5.0 MAT-file, written by lqo" : NULL;
  w->mat = Mat_CreateVer(w->file.temporary, header, w->version);
  RequireWritten(w->mat, w);
  return PETSC_SUCCESS;
}

static PetscErrorCode Allocate(const Part *part, bool dense, Columns *c)
{
  c->dims[0] = (size_t)part->entries.rows;
  c->dims[1] = (size_t)part->entries.cols;
  PetscCall(PetscCalloc1(dense ? c->dims[0] * c->dims[1] : (size_t)part->total + 1, &c->values));
  if (dense) return PETSC_SUCCESS;
  PetscCall(PetscCalloc1((size_t)part->total + 1, &c->rows));
  return PetscCalloc1(c->dims[1] + 2, &c->starts);
}

static void TakeDense(Triplet entry, void *columns)
{
  const Columns *c = columns;
  c->values[(size_t)entry.col * c->dims[0] + (size_t)entry.row] = entry.value;
}

/* Counts two places on, so that after summing and filling, starts[j] is the start of column j. */
static void TakeCount(Triplet entry, void *columns)
{
  const Columns *c = columns;
  c->starts[entry.col + 2]++;
}

static void TakeSparse(Triplet entry, void *columns)
{
  const Columns *c = columns;
  const mat_uint32_t place = c->starts[entry.col + 1]++;
  c->rows[place] = (mat_uint32_t)entry.row;
  c->values[place] = entry.value;
}

static PetscErrorCode Gather(const Part *part, bool dense, Columns *c)
{
  CallOnRoot(part->comm, Allocate(part, dense, c));
  if (dense) return PartVisit(part, TakeDense, c);
  PetscCall(PartVisit(part, TakeCount, c));
  for (size_t j = 0; c->starts && j <= c->dims[1]; j++) c->starts[j + 1] += c->starts[j];
  return PartVisit(part, TakeSparse, c);
}

static PetscErrorCode Put(Writer *w, const Part *part, Columns *c)
{
  const mat_uint32_t count = (mat_uint32_t)part->total;
  mat_sparse_t sparse = {PetscMax(count, 1),           c->rows, count,    c->starts,
                         (mat_uint32_t)c->dims[1] + 1, count,   c->values};
  matvar_t *v = Mat_VarCreate(part->name, c->starts ? MAT_C_SPARSE : MAT_C_DOUBLE, MAT_T_DOUBLE, 2, c->dims,
                              c->starts ? (void *)&sparse : c->values, MAT_F_DONT_COPY_DATA);
  const bool written = v && !Mat_VarWrite(w->mat, v, MAT_COMPRESSION_ZLIB);

  Mat_VarFree(v);
  RequireWritten(written && !MatioComplaint(), w);
  w->variables++;
  return PETSC_SUCCESS;
}

static PetscErrorCode WritePart(const Parts *parts, int which, Writer *w)
{
  Scoped(Part) part = {0};
  Scoped(Columns) columns = {0};

  PetscCall(PartGet(parts, which, &part));
  PetscCall(Gather(&part, IsDense(w, which, &part), &columns));
  CallOnRoot(parts->comm, Put(w, &part, &columns));
  return PETSC_SUCCESS;
}

/* matio overlooks writes that fail, so the file is checked as if it were to be read. */
static PetscErrorCode Commit(const Parts *parts, Writer *w)
{
  Scoped(Store) written = {0};
  Failure failure;
  const int status = Mat_Close(w->mat), cause = errno;

  w->mat = NULL;
  CallCaught(&failure, StoreOpen(PETSC_COMM_SELF, w->file.temporary, &written));
  errno = cause;
  RequireWritten(!status && !failure.code && written.count == w->variables, w);
  PetscCall(LQOFileClose(&w->file));
  PetscCall(parts->check(parts->check_ctx));
  return OutputCommit(&w->file);
}

/* A comes last, so that a copy that is cut between two variables is no model. */
PetscErrorCode MatFileWrite(const Parts *parts, const char *path)
{
  Scoped(Writer) w = {0};

  PetscCall(Plan(parts, path, &w));
  CallOnRoot(parts->comm, Open(path, &w));
  for (int which = PART_A + 1; which < parts->count; which++)
    if (PartsHave(parts, which)) PetscCall(WritePart(parts, which, &w));
  PetscCall(WritePart(parts, PART_A, &w));
  CallOnRoot(parts->comm, Commit(parts, &w));
  return PETSC_SUCCESS;
}
