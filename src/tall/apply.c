/* Products of a Mat with a tall matrix. */
#include "dense/lanes.h"
#include "tall/tall.h"
#include <petscsf.h>

/* A product with one column takes as long as the rows of A take to be walked, so several columns share a
   walk. PETSc's MatMatMult and MAIJ gain little over that on short rows. */
enum { BLOCKS = 2, SHARED_COLUMNS = BLOCKS * LANES, LEAST_SHARED = 3 };

typedef struct {
  Lanes block[BLOCKS];
} Row;

/* The compressed rows of a sequential AIJ matrix. */
typedef struct {
  Mat A;
  PetscInt rows;
  const PetscInt *start, *column;
  const PetscScalar *value;
} Compressed;

static PetscErrorCode CompressedOpen(Mat A, Compressed *part)
{
  PetscBool done;

  PetscCall(MatGetRowIJ(A, 0, PETSC_FALSE, PETSC_FALSE, &part->rows, &part->start, &part->column, &done));
  PetscCall(MatSeqAIJGetArrayRead(A, &part->value));
  part->A = A;
  return PETSC_SUCCESS;
}

static PetscErrorCode CompressedClose(Compressed *part)
{
  PetscBool done;

  if (!part->A) return PETSC_SUCCESS;
  PetscCall(MatSeqAIJRestoreArrayRead(part->A, &part->value));
  return MatRestoreRowIJ(part->A, 0, PETSC_FALSE, PETSC_FALSE, &part->rows, &part->start, &part->column,
                         &done);
}

DEFINE_SCOPED(Compressed, CompressedClose)

/* The way to the rows of other ranks that this rank's part of A refers to. */
typedef struct {
  PetscSF sf;
  MPI_Datatype row;
  PetscInt count;
} Ghosts;

static PetscErrorCode GhostsFree(Ghosts *ghosts)
{
  if (!ghosts->sf) return PETSC_SUCCESS;
  PetscCall(PetscSFDestroy(&ghosts->sf));
  PetscCallMPI(MPI_Type_free(&ghosts->row));
  return PETSC_SUCCESS;
}

DEFINE_SCOPED(Ghosts, GhostsFree)

static PetscErrorCode Open(Mat A, bool distributed, Compressed *own, Compressed *others, Ghosts *ghosts)
{
  Mat diagonal, rest;
  const PetscInt *global;
  PetscLayout columns;

  if (!distributed) return CompressedOpen(A, own);
  PetscCall(MatMPIAIJGetSeqAIJ(A, &diagonal, &rest, &global));
  PetscCall(CompressedOpen(diagonal, own));
  PetscCall(CompressedOpen(rest, others));
  PetscCall(MatGetSize(rest, NULL, &ghosts->count));
  PetscCall(MatGetLayouts(A, NULL, &columns));
  PetscCallMPI(MPI_Type_contiguous(SHARED_COLUMNS, MPI_DOUBLE, &ghosts->row));
  PetscCallMPI(MPI_Type_commit(&ghosts->row));
  PetscCall(PetscSFCreate(PetscObjectComm((PetscObject)A), &ghosts->sf));
  return PetscSFSetGraphLayout(ghosts->sf, columns, ghosts->count, NULL, PETSC_COPY_VALUES, global);
}

static inline Row RowOf(Dense X, int i)
{
  Lanes low, high;

  LanesLoad(X, i, 0, &low), LanesLoad(X, i, LANES, &high);
  return (Row){{low, high}};
}

static inline void SetRow(Dense Y, int i, Row row)
{
  for (int b = 0; b < BLOCKS; b++) LanesStore(&row.block[b], Y, i, b * LANES);
}

static inline Row Gather(Compressed A, int i, const Row x[], Row sum)
{
  for (PetscInt k = A.start[i]; k < A.start[i + 1]; k++)
    for (int b = 0; b < BLOCKS; b++) sum.block[b] += PetscRealPart(A.value[k]) * x[A.column[k]].block[b];
  return sum;
}

static inline void Scatter(Compressed A, int i, Row x, Row y[])
{
  for (PetscInt k = A.start[i]; k < A.start[i + 1]; k++)
    for (int b = 0; b < BLOCKS; b++) y[A.column[k]].block[b] += PetscRealPart(A.value[k]) * x.block[b];
}

/* `work` has a Row for each of X and then for each ghost. */
VECTORIZED static PetscErrorCode Walk(Compressed own, Compressed others, Ghosts ghosts, Operand op, Dense X,
                                      Dense Y, Row work[])
{
  Row *const remote = work + X.rows;

  if (op == PLAIN) {
    for (int i = 0; i < X.rows; i++) work[i] = RowOf(X, i);
    if (ghosts.sf) PetscCall(PetscSFBcastBegin(ghosts.sf, ghosts.row, work, remote, MPI_REPLACE));
    if (ghosts.sf) PetscCall(PetscSFBcastEnd(ghosts.sf, ghosts.row, work, remote, MPI_REPLACE));
    for (int i = 0; i < X.rows; i++) {
      const Row sum = Gather(own, i, work, (Row){0});
      SetRow(Y, i, ghosts.count ? Gather(others, i, remote, sum) : sum);
    }
    return PETSC_SUCCESS;
  }
  PetscCall(PetscArrayzero(work, X.rows + ghosts.count));
  for (int i = 0; i < X.rows; i++) {
    const Row x = RowOf(X, i);
    Scatter(own, i, x, work);
    if (ghosts.count) Scatter(others, i, x, remote);
  }
  if (ghosts.sf) PetscCall(PetscSFReduceBegin(ghosts.sf, ghosts.row, remote, work, MPI_SUM));
  if (ghosts.sf) PetscCall(PetscSFReduceEnd(ghosts.sf, ghosts.row, remote, work, MPI_SUM));
  for (int i = 0; i < X.rows; i++) SetRow(Y, i, work[i]);
  return PETSC_SUCCESS;
}

static PetscErrorCode ApplyShared(Mat A, bool distributed, Operand op, Dense X, Dense Y)
{
  Scoped(Compressed) own = {0}, others = {0};
  Scoped(Ghosts) ghosts = {0};
  Scoped(Dense) work = {0};

  PetscCall(Open(A, distributed, &own, &others, &ghosts));
  PetscCall(DenseUninitialized(SHARED_COLUMNS, X.rows + (int)ghosts.count + 1, &work));
  for (int j = 0; j < X.cols; j += SHARED_COLUMNS) {
    const int width = PetscMin(SHARED_COLUMNS, X.cols - j);
    PetscCall(Walk(own, others, ghosts, op, DenseColumns(X, j, width), DenseColumns(Y, j, width),
                   (Row *)LanesAligned(work.v)));
  }
  return PETSC_SUCCESS;
}

/* With real scalars, x and y borrow the columns of a product with an AIJ matrix. */
static PetscErrorCode ApplyToColumn(Mat A, bool aij, Operand op, Dense X, Dense Y, Vec x, Vec y)
{
  const bool borrow = aij && sizeof(PetscScalar) == sizeof(double) && X.v != Y.v;

  PetscCall(borrow ? VecPlaceArray(x, (PetscScalar *)X.v) : TallToVec(X, x));
  if (borrow) PetscCall(VecPlaceArray(y, (PetscScalar *)Y.v));
  PetscCall(op == PLAIN ? MatMult(A, x, y) : MatMultTranspose(A, x, y));
  if (borrow) PetscCall(VecResetArray(x));
  return borrow ? VecResetArray(y) : TallFromVec(y, Y);
}

PetscErrorCode TallApplyInto(Mat A, Operand op, Dense X, Dense Y)
{
  Scoped(Vec) x = NULL, y = NULL;
  PetscBool sequential, distributed;

  if (!A || !X.cols) {
    DenseCopy(X, Y);
    return PETSC_SUCCESS;
  }
  PetscCall(PetscObjectTypeCompare((PetscObject)A, MATSEQAIJ, &sequential));
  PetscCall(PetscObjectTypeCompare((PetscObject)A, MATMPIAIJ, &distributed));
  if ((sequential || distributed) && X.cols >= LEAST_SHARED) return ApplyShared(A, distributed, op, X, Y);
  PetscCall(MatCreateVecs(A, &x, &y));
  for (int j = 0; j < X.cols; j++)
    PetscCall(
        ApplyToColumn(A, sequential || distributed, op, DenseColumns(X, j, 1), DenseColumns(Y, j, 1), x, y));
  return PETSC_SUCCESS;
}

PetscErrorCode TallApply(Mat A, Operand op, Dense X, Dense *Y)
{
  Scoped(Dense) product = {0};

  PetscCall(DenseUninitialized(X.rows, X.cols, &product));
  PetscCall(TallApplyInto(A, op, X, product));
  return DenseMove(&product, Y);
}
