#include "system/blocks.h"
#include "system/sparse.h"

/* This rank's rows within one half, counted from the top of that half. */
typedef struct {
  PetscInt first, count;
} Range;

static Range RangeIn(MPI_Comm comm, PetscInt n, Half half)
{
  const int rank = CommRank(comm), ranks = CommSize(comm);
  const int64_t top = half == UPPER_HALF ? 0 : n;
  const int64_t first = PetscClipInterval(ShareStart(2 * (int64_t)n, rank, ranks) - top, 0, n);
  const int64_t end = PetscClipInterval(ShareStart(2 * (int64_t)n, rank + 1, ranks) - top, 0, n);

  return (Range){(PetscInt)first, (PetscInt)(end - first)};
}

int BlocksRowsIn(MPI_Comm comm, PetscInt n, Half half)
{
  return (int)RangeIn(comm, n, half).count;
}

/* This rank's rows of the four blocks, as sequential matrices. */
typedef struct {
  Mat at[2][2];
} Fetched;

static PetscErrorCode FetchedFree(Fetched *fetched)
{
  for (int k = 0; k < 4; k++) PetscCall(MatDestroy(&fetched->at[k / 2][k % 2]));
  return PETSC_SUCCESS;
}
DEFINE_SCOPED(Fetched, FetchedFree)

static PetscErrorCode Fetch(Mat X, PetscInt n, Range range, Mat *local)
{
  Scoped(IS) rows = NULL, cols = NULL;
  Mat *parts;

  if (CommSize(PetscObjectComm((PetscObject)X)) == 1) {
    *local = X;
    return PetscObjectReference((PetscObject)X);
  }
  PetscCall(ISCreateStride(PETSC_COMM_SELF, range.count, range.first, 1, &rows));
  PetscCall(ISCreateStride(PETSC_COMM_SELF, n, 0, 1, &cols));
  PetscCall(ISSetIdentity(cols));
  PetscCall(MatCreateSubMatrices(X, 1, &rows, &cols, MAT_INITIAL_MATRIX, &parts));
  PetscCall(PetscObjectReference((PetscObject)parts[0]));
  *local = parts[0];
  return MatDestroySubMatrices(1, &parts);
}

static void Append(CompressedRows *rows, PetscInt row, PetscInt col, PetscScalar value)
{
  if (value == 0) return;
  rows->col[rows->start[row + 1]] = col;
  rows->value[rows->start[row + 1]++] = value;
}

/* Appends row i of the sequential X, moved right by `offset`. */
static PetscErrorCode AppendRow(CompressedRows *rows, PetscInt row, PetscInt offset, Block block, PetscInt i)
{
  const PetscScalar *values;
  const PetscInt *cols;
  PetscInt count;

  PetscCall(MatGetRow(block.X, i, &count, &cols, &values));
  for (PetscInt k = 0; k < count; k++) Append(rows, row, offset + cols[k], block.scale * values[k]);
  return MatRestoreRow(block.X, i, &count, &cols, &values);
}

static PetscErrorCode Compress(PetscInt n, const Range ranges[2], const Block blocks[2][2],
                               const Fetched *fetched, CompressedRows *rows)
{
  size_t entries = 0;

  for (int k = 0; k < 4; k++) {
    const PetscInt diagonal = blocks[k / 2][k % 2].scale == 0 ? 0 : ranges[k / 2].count;
    MatInfo info = {.nz_used = (double)diagonal};

    if (fetched->at[k / 2][k % 2]) PetscCall(MatGetInfo(fetched->at[k / 2][k % 2], MAT_LOCAL, &info));
    entries += (size_t)info.nz_used;
  }
  PetscCall(CompressedRowsAllocate(entries, rows));
  for (PetscInt row = 0; row < rows->count; row++) {
    const Half half = row < ranges[UPPER_HALF].count ? UPPER_HALF : LOWER_HALF;
    const PetscInt i = half == UPPER_HALF ? row : row - ranges[UPPER_HALF].count;

    rows->start[row + 1] = rows->start[row];
    for (int side = 0; side < 2; side++) {
      const Block block = {blocks[half][side].scale, fetched->at[half][side]};

      if (block.X) PetscCall(AppendRow(rows, row, side * n, block, i));
      else Append(rows, row, side * n + ranges[half].first + i, block.scale);
    }
  }
  return PETSC_SUCCESS;
}

PetscErrorCode BlocksAssemble(MPI_Comm comm, PetscInt n, const Block blocks[2][2], Mat *whole)
{
  const Range ranges[2] = {RangeIn(comm, n, UPPER_HALF), RangeIn(comm, n, LOWER_HALF)};
  Scoped(CompressedRows) rows = {.count = ranges[UPPER_HALF].count + ranges[LOWER_HALF].count};
  Scoped(Fetched) fetched = {0};

  for (int k = 0; k < 4; k++) {
    const Block block = blocks[k / 2][k % 2];

    if (block.X && block.scale != 0) PetscCall(Fetch(block.X, n, ranges[k / 2], &fetched.at[k / 2][k % 2]));
  }
  CallAgreed(comm, Compress(n, ranges, blocks, &fetched, &rows));
  PetscCall(FetchedFree(&fetched));
  return SparseFromRows(comm, &rows, 2 * n, whole);
}

static PetscErrorCode CompressLower(Dense X, CompressedRows *rows)
{
  const PetscInt upper = rows->count - X.rows;
  size_t entries = 0;

  for (int j = 0; j < X.cols; j++)
    for (int i = 0; i < X.rows; i++) entries += AT(X, i, j) != 0;
  PetscCall(CompressedRowsAllocate(entries, rows));
  for (int i = 0; i < X.rows; i++) {
    rows->start[upper + i + 1] = rows->start[upper + i];
    for (int j = 0; j < X.cols; j++) Append(rows, upper + i, j, AT(X, i, j));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode BlocksAssembleLower(MPI_Comm comm, PetscInt n, Dense X, Mat *whole)
{
  Scoped(CompressedRows) rows = {.count = BlocksRowsIn(comm, n, UPPER_HALF) + X.rows};

  CallAgreed(comm, CompressLower(X, &rows));
  return SparseFromRows(comm, &rows, X.cols, whole);
}
