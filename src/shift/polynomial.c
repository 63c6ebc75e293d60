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

/* Makes row i of K from those of its coefficients. Stored zeros are left out. */
static void MergeRows(const Pencil *pencil, const Row given[], int i, Polynomial *K)
{
  const PetscInt diagonal = K->first + i;
  PetscInt k = K->start[i], column = -1;
  Row rows[] = {given[0], given[1], given[2]};

  while (rows[0].length || rows[1].length || rows[2].length || column < diagonal) {
    column = column < diagonal ? diagonal : K->n;
    for (int d = 0; d <= K->degree; d++) column = rows[d].length ? PetscMin(column, *rows[d].column) : column;
    bool needed = column == diagonal;
    K->column[k] = column;
    for (int d = 0; d <= K->degree; d++) {
      K->term[d][k] = PencilCoefficient(pencil, d).sign * RowTake(&rows[d], column);
      needed |= K->term[d][k] != 0;
    }
    k += needed;
  }
  K->start[i + 1] = k;
}

/* The first coefficient that has the matrix of coefficient d. A matrix lends only one row at a time. */
static int FirstUse(const Pencil *pencil, int d)
{
  int first = 0;

  while (PencilCoefficient(pencil, first).matrix != PencilCoefficient(pencil, d).matrix) first++;
  return first;
}

static PetscErrorCode AppendRow(const Pencil *pencil, int i, Polynomial *K)
{
  const PetscInt row = pencil->first + i;
  const PetscScalar one = 1;
  Row rows[MAX_TERMS] = {{0}};

  for (int d = 0; d <= K->degree; d++) {
    const Mat X = PencilCoefficient(pencil, d).matrix;
    if (!X) rows[d] = (Row){1, &row, &one};
    else if (FirstUse(pencil, d) < d) rows[d] = rows[FirstUse(pencil, d)];
    else PetscCall(MatGetRow(X, row, &rows[d].length, &rows[d].column, &rows[d].value));
  }
  MergeRows(pencil, rows, i, K);
  for (int d = 0; d <= K->degree; d++) {
    const Mat X = PencilCoefficient(pencil, d).matrix;
    if (X && FirstUse(pencil, d) == d)
      PetscCall(MatRestoreRow(X, row, &rows[d].length, &rows[d].column, &rows[d].value));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode PolynomialFromPencil(const Pencil *pencil, Polynomial *K)
{
  size_t entries = (size_t)pencil->rows;

  *K = (Polynomial){.comm = pencil->comm,
                    .n = pencil->n,
                    .first = pencil->first,
                    .rows = pencil->rows,
                    .degree = PencilDegree(pencil),
                    .symmetric = pencil->symmetric};
  for (int d = 0; d <= K->degree; d++) {
    const Mat X = PencilCoefficient(pencil, d).matrix;
    MatInfo info = {0};
    if (X) PetscCall(MatGetInfo(X, MAT_LOCAL, &info));
    entries += (size_t)info.nz_used;
  }
  PetscCall(PolynomialAllocate(K, entries));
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

/* Whether the rows of the node that begins at `top` reach no other nodes than its first row does. */
static bool RowsAgree(const Polynomial *K, int top, int size)
{
  for (int i = top + 1; i < top + size; i++)
    for (PetscInt k = K->start[i], first = K->start[top]; k < K->start[i + 1]; k++) {
      const PetscInt node = K->column[k] / size;

      while (first < K->start[top + 1] && K->column[first] / size < node) first++;
      if (first == K->start[top + 1] || K->column[first] / size != node) return false;
    }
  return true;
}

/* With a wrong size, hardly any node of a mesh has rows that agree. A sample of the nodes is enough. */
PetscErrorCode PolynomialNodeSize(const Polynomial *K, int *size)
{
  enum { LARGEST = 6, STRIDE = 7 };
  const double most = 0.8;

  for (*size = LARGEST; *size > 1; --*size) {
    double counts[2] = {0, 0};

    if (K->n % *size) continue;
    for (int top = (int)((STRIDE * *size - K->first % (STRIDE * *size)) % (STRIDE * *size));
         top + *size <= K->rows; top += STRIDE * *size)
      counts[0]++, counts[1] += RowsAgree(K, top, *size);
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, counts, 2, MPI_DOUBLE, MPI_SUM, K->comm));
    if (counts[1] > most * counts[0]) break;
  }
  return PETSC_SUCCESS;
}
