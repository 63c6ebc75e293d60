#include "shift/polynomial.h"

typedef struct {
  PetscInt length;
  const PetscInt *column;
  const PetscScalar *value;
} Row;

PetscErrorCode PolynomialAllocate(Polynomial *K, size_t entries)
{
  PetscCall(PetscCalloc1(K->rows + 1, &K->start));
  PetscCall(PetscMalloc1(entries, &K->column));
  for (int d = 0; d <= K->degree; d++) PetscCall(PetscCalloc1(entries, &K->term[d]));
  return PETSC_SUCCESS;
}

PetscErrorCode PolynomialFree(Polynomial *K)
{
  for (int d = 0; d < MAX_TERMS; d++) PetscCall(PetscFree(K->term[d]));
  PetscCall(PetscFree(K->column));
  return PetscFree(K->start);
}

/* Takes the first entry off the row if it is in `column`. */
static double RowTake(Row *row, PetscInt column)
{
  if (!row->length || *row->column != column) return 0;
  row->length--, row->column++;
  return PetscRealPart(*row->value++);
}

/* Makes row i of K from those of E and A. Stored zeros are left out. */
static void MergeRows(Row e, Row a, int i, Polynomial *K)
{
  const PetscInt diagonal = K->first + i;
  PetscInt k = K->start[i], column = -1;

  while (e.length || a.length || column < diagonal) {
    column = column < diagonal ? diagonal : K->n;
    if (e.length) column = PetscMin(column, *e.column);
    if (a.length) column = PetscMin(column, *a.column);
    K->column[k] = column;
    K->term[0][k] = -RowTake(&a, column);
    K->term[1][k] = RowTake(&e, column);
    if (column == diagonal || K->term[0][k] != 0 || K->term[1][k] != 0) k++;
  }
  K->start[i + 1] = k;
}

static PetscErrorCode AppendRow(const Pencil *pencil, int i, Polynomial *K)
{
  const PetscInt row = pencil->first + i;
  const PetscScalar one = 1;
  Row a, e = {1, &row, &one};

  PetscCall(MatGetRow(pencil->A, row, &a.length, &a.column, &a.value));
  if (pencil->E == pencil->A) e = a;
  const bool separate = pencil->E && pencil->E != pencil->A;
  if (separate) PetscCall(MatGetRow(pencil->E, row, &e.length, &e.column, &e.value));
  MergeRows(e, a, i, K);
  if (separate) PetscCall(MatRestoreRow(pencil->E, row, &e.length, &e.column, &e.value));
  return MatRestoreRow(pencil->A, row, &a.length, &a.column, &a.value);
}

PetscErrorCode PolynomialFromPencil(const Pencil *pencil, Polynomial *K)
{
  MatInfo a, e = {0};

  *K = (Polynomial){.comm = pencil->comm,
                    .n = pencil->n,
                    .first = pencil->first,
                    .rows = pencil->rows,
                    .degree = 1,
                    .symmetric = pencil->symmetric};
  PetscCall(MatGetInfo(pencil->A, MAT_LOCAL, &a));
  if (pencil->E) PetscCall(MatGetInfo(pencil->E, MAT_LOCAL, &e));
  PetscCall(PolynomialAllocate(K, (size_t)(a.nz_used + e.nz_used) + (size_t)pencil->rows));
  for (int i = 0; i < pencil->rows; i++) PetscCall(AppendRow(pencil, i, K));
  return PETSC_SUCCESS;
}

/* Writes the row of the assembled matrix that gives the real (part 0) or imaginary part of row i. */
static PetscInt ExpandRow(const Polynomial *K, double complex shift, int i, int part, PetscInt *column,
                          PetscScalar *value)
{
  const int width = ShiftWidth(shift);
  const double complex phase = PolynomialPhase(K, shift);
  PetscInt length = 0;

  for (PetscInt k = K->start[i]; k < K->start[i + 1]; k++) {
    const double complex entry = phase * PolynomialEntry(K, shift, k);
    const double block[2][2] = {{creal(entry), -cimag(entry)}, {cimag(entry), creal(entry)}};
    for (int j = 0; j < width; j++, length++) {
      column[length] = width * K->column[k] + j;
      value[length] = block[part][j];
    }
  }
  return length;
}

PetscErrorCode PolynomialAssemble(const Polynomial *K, double complex shift, Mat *matrix)
{
  const int width = ShiftWidth(shift), rows = width * K->rows;
  const size_t entries = (size_t)(width * width) * (size_t)PolynomialEntries(K);
  ScopedArray PetscInt *start = NULL, *column = NULL;
  ScopedArray PetscScalar *value = NULL;

  PetscCall(PetscCalloc1(rows + 1, &start));
  PetscCall(PetscMalloc1(entries + 1, &column));
  PetscCall(PetscMalloc1(entries + 1, &value));
  for (int r = 0; r < rows; r++)
    start[r + 1] = start[r] + ExpandRow(K, shift, r / width, r % width, column + start[r], value + start[r]);
  PetscCall(MatCreate(K->comm, matrix));
  PetscCall(MatSetSizes(*matrix, rows, rows, width * K->n, width * K->n));
  PetscCall(MatSetType(*matrix, MATAIJ));
  PetscCall(MatSeqAIJSetPreallocationCSR(*matrix, start, column, value));
  PetscCall(MatMPIAIJSetPreallocationCSR(*matrix, start, column, value));
  return MatSetOption(*matrix, MAT_SYMMETRIC, K->symmetric && width == 1 ? PETSC_TRUE : PETSC_FALSE);
}
