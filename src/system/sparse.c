#include "system/sparse.h"
#include <stdbool.h>

PetscErrorCode SparseForEach(Mat X, void (*visit)(Entry entry, void *result), void *result)
{
  PetscInt first, end;

  PetscCall(MatGetOwnershipRange(X, &first, &end));
  for (PetscInt i = first; i < end; i++) {
    const PetscScalar *values;
    const PetscInt *cols;
    PetscInt count;

    PetscCall(MatGetRow(X, i, &count, &cols, &values));
    for (PetscInt k = 0; k < count; k++)
      if (values[k] != 0) visit((Entry){i, cols[k], values[k]}, result);
    PetscCall(MatRestoreRow(X, i, &count, &cols, &values));
  }
  return PETSC_SUCCESS;
}

/* Entries in coordinate form. Without arrays, they are only counted. */
typedef struct {
  PetscCount count;
  PetscInt *rows, *cols;
  PetscScalar *values;
} Triplets;

static void Collect(Entry entry, void *result)
{
  Triplets *list = result;
  const PetscCount k = list->count++;

  if (!list->values) return;
  list->rows[k] = entry.row;
  list->cols[k] = entry.col;
  list->values[k] = entry.value;
}

static void CollectSymmetricPart(Entry entry, void *result)
{
  Collect((Entry){entry.row, entry.col, entry.value / 2}, result);
  Collect((Entry){entry.col, entry.row, entry.value / 2}, result);
}

static PetscErrorCode TripletsFree(Triplets *list)
{
  return PetscFree3(list->rows, list->cols, list->values);
}

DEFINE_SCOPED(Triplets, TripletsFree)

static PetscErrorCode TripletsFromMatrix(Mat X, void (*collect)(Entry, void *), Triplets *list)
{
  PetscCall(SparseForEach(X, collect, list));
  PetscCall(PetscMalloc3(list->count, &list->rows, list->count, &list->cols, list->count, &list->values));
  list->count = 0;
  return SparseForEach(X, collect, list);
}

/* Replaces X by an AIJ matrix with so many local rows and columns. PETSc sends each entry to its new owner.
 */
static PetscErrorCode Rebuild(Mat *X, void (*collect)(Entry, void *), PetscInt rows, PetscInt cols)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)*X);
  Scoped(Triplets) list = {0};
  Scoped(Mat) old = *X;

  *X = NULL;
  CallAgreed(comm, TripletsFromMatrix(old, collect, &list));
  PetscCall(MatCreate(comm, X));
  PetscCall(MatSetSizes(*X, rows, cols, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetType(*X, MATAIJ));
  PetscCall(MatSetPreallocationCOO(*X, list.count, list.rows, list.cols));
  return MatSetValuesCOO(*X, list.values, ADD_VALUES);
}

static PetscErrorCode WithRows(Mat X, Mat *result);

typedef struct {
  PetscInt count;
  Mat *blocks;
} BlockList;

static PetscErrorCode BlockListFree(BlockList *list)
{
  for (PetscInt k = 0; k < list->count; k++) PetscCall(MatDestroy(&list->blocks[k]));
  return PetscFree(list->blocks);
}

DEFINE_SCOPED(BlockList, BlockListFree)

/* PETSc converts a nest by the rows of its blocks, so each block must have whole rows first. */
static PetscErrorCode FlattenNest(Mat X, Mat *result)
{
  Scoped(BlockList) list = {0};
  ScopedArray IS *sets = NULL;
  Scoped(Mat) nest = NULL;
  PetscInt rows, cols;
  Mat **blocks;

  PetscCall(MatNestGetSubMats(X, &rows, &cols, &blocks));
  PetscCall(PetscCalloc1(rows * cols, &list.blocks));
  list.count = rows * cols;
  for (PetscInt k = 0; k < list.count; k++)
    if (blocks[k / cols][k % cols]) PetscCall(WithRows(blocks[k / cols][k % cols], &list.blocks[k]));
  PetscCall(PetscMalloc1(rows + cols, &sets));
  PetscCall(MatNestGetISs(X, sets, sets + rows));
  PetscCall(
      MatCreateNest(PetscObjectComm((PetscObject)X), rows, sets, cols, sets + rows, list.blocks, &nest));
  return MatConvert(nest, MATAIJ, MAT_INITIAL_MATRIX, result);
}

/* X itself if MatGetRow gives its whole rows, and otherwise a copy for which it does. */
static PetscErrorCode WithRows(Mat X, Mat *result)
{
  PetscBool nest, has_rows, triangle;

  PetscCall(PetscObjectTypeCompare((PetscObject)X, MATNEST, &nest));
  if (nest) return FlattenNest(X, result);
  PetscCall(MatHasOperation(X, MATOP_GET_ROW, &has_rows));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)X, &triangle, MATSEQSBAIJ, MATMPISBAIJ, ""));
  if (!has_rows || triangle) return MatConvert(X, MATAIJ, MAT_INITIAL_MATRIX, result);
  PetscCall(PetscObjectReference((PetscObject)X));
  *result = X;
  return PETSC_SUCCESS;
}

PetscErrorCode SparseFromAssembled(Mat X, int rows, Mat *aij)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)X);
  PetscInt local_rows, local_cols;
  PetscBool plain;

  PetscCall(WithRows(X, aij));
  PetscCall(PetscObjectTypeCompare((PetscObject)*aij, CommSize(comm) == 1 ? MATSEQAIJ : MATMPIAIJ, &plain));
  PetscCall(MatGetLocalSize(*aij, &local_rows, &local_cols));
  bool fits = plain && local_rows == rows && local_cols == rows;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &fits, 1, MPI_C_BOOL, MPI_LAND, comm));
  return fits ? PETSC_SUCCESS : Rebuild(aij, Collect, rows, rows);
}

PetscErrorCode SparseCopyNonzeros(Mat X, Mat *aij)
{
  PetscInt rows, cols;

  PetscCall(WithRows(X, aij));
  PetscCall(MatGetLocalSize(*aij, &rows, &cols));
  return Rebuild(aij, Collect, rows, cols);
}

PetscErrorCode SparseSymmetrize(Mat *X)
{
  PetscInt rows;

  PetscCall(MatGetLocalSize(*X, &rows, NULL));
  return Rebuild(X, CollectSymmetricPart, rows, rows);
}

PetscErrorCode CompressedRowsAllocate(size_t entries, CompressedRows *rows)
{
  RequireInput(entries <= PETSC_MAX_INT, PETSC_COMM_SELF,
               "A matrix has too many entries per rank. Use more ranks, or a PETSc with 64-bit indices.");
  PetscCall(PetscCalloc1((size_t)rows->count + 1, &rows->start));
  PetscCall(PetscMalloc1(entries + 1, &rows->col));
  return PetscMalloc1(entries + 1, &rows->value);
}

PetscErrorCode CompressedRowsFree(CompressedRows *rows)
{
  PetscCall(PetscFree(rows->start));
  PetscCall(PetscFree(rows->col));
  return PetscFree(rows->value);
}

PetscErrorCode SparseFromRows(MPI_Comm comm, const CompressedRows *rows, PetscInt cols, Mat *X)
{
  Scoped(Mat) result = NULL;

  PetscCall(MatCreate(comm, &result));
  PetscCall(MatSetSizes(result, rows->count, PETSC_DECIDE, PETSC_DETERMINE, cols));
  PetscCall(MatSetType(result, MATAIJ));
  PetscCall(MatSeqAIJSetPreallocationCSR(result, rows->start, rows->col, rows->value));
  PetscCall(MatMPIAIJSetPreallocationCSR(result, rows->start, rows->col, rows->value));
  *X = result;
  result = NULL;
  return PETSC_SUCCESS;
}
