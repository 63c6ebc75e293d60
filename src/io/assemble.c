/* From a list of entries to a distributed AIJ matrix. */
#include "io/entries.h"
#include "system/sparse.h"

static PetscErrorCode SortIntoRows(const Entries *X, int64_t first, CompressedRows *rows)
{
  PetscCall(CompressedRowsAllocate(X->count, rows));
  for (size_t k = 0; k < X->count; k++) rows->start[X->at[k].row - first]++;
  for (PetscInt i = 0; i < rows->count; i++) rows->start[i + 1] += rows->start[i];
  for (size_t k = X->count; k-- > 0;) {
    const PetscInt place = --rows->start[X->at[k].row - first];
    rows->col[place] = (PetscInt)X->at[k].col;
    rows->value[place] = X->at[k].value;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode SumDuplicates(CompressedRows *rows)
{
  PetscInt kept = 0;

  for (PetscInt i = 0; i < rows->count; i++) {
    const PetscInt begin = rows->start[i], end = rows->start[i + 1];
    PetscBool sorted;
    PetscCall(PetscSortedInt(end - begin, rows->col + begin, &sorted));
    if (!sorted) PetscCall(PetscSortIntWithScalarArray(end - begin, rows->col + begin, rows->value + begin));
    rows->start[i] = kept;
    for (PetscInt k = begin; k < end; k++) {
      if (kept > rows->start[i] && rows->col[kept - 1] == rows->col[k]) {
        rows->value[kept - 1] += rows->value[k];
      } else {
        rows->col[kept] = rows->col[k];
        rows->value[kept++] = rows->value[k];
      }
    }
  }
  rows->start[rows->count] = kept;
  return PETSC_SUCCESS;
}

PetscErrorCode EntriesAssemble(MPI_Comm comm, Entries *X, Mat *A)
{
  const int rank = CommRank(comm), ranks = CommSize(comm);
  const int64_t first = ShareStart(X->rows, rank, ranks);
  Scoped(CompressedRows) rows = {.count = (PetscInt)(ShareStart(X->rows, rank + 1, ranks) - first)};
  const PetscInt cols = (PetscInt)X->cols;

  PetscCall(EntriesRoute(comm, X));
  CallAgreed(comm, SortIntoRows(X, first, &rows));
  PetscCall(EntriesFree(X));
  PetscCall(SumDuplicates(&rows));
  return SparseFromRows(comm, &rows, cols, A);
}
