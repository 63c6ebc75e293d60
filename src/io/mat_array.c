/* From the numbers and arrays of a MAT file to items and entries. */
#include "io/mat.h"

int DataTypeSize(DataType type)
{
  static const int sizes[] = {
      [MI_INT8] = 1,   [MI_UINT8] = 1,  [MI_INT16] = 2,  [MI_UINT16] = 2, [MI_INT32] = 4,
      [MI_UINT32] = 4, [MI_SINGLE] = 4, [MI_DOUBLE] = 8, [MI_INT64] = 8,  [MI_UINT64] = 8};
  return type <= MI_UINT64 ? sizes[type] : 0;
}

void DecodeNumbers(const unsigned char *bytes, DataType type, bool big_endian, size_t count, double *numbers)
{
  const int size = DataTypeSize(type);
  const bool swapped = big_endian != (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__);

#define DECODE_AS(Number)                                                                        \
  for (size_t k = 0; k < count; k++, bytes += size) {                                            \
    union {                                                                                      \
      Number number;                                                                             \
      unsigned char bytes[sizeof(Number)];                                                       \
    } one;                                                                                       \
    memcpy(one.bytes, bytes, sizeof one);                                                        \
    for (size_t b = 0; swapped && b < sizeof one; b++) one.bytes[b] = bytes[sizeof one - 1 - b]; \
    numbers[k] = (double)one.number;                                                             \
  }
  switch (type) {
  case MI_INT8: DECODE_AS(int8_t) break;
  case MI_UINT8: DECODE_AS(uint8_t) break;
  case MI_INT16: DECODE_AS(int16_t) break;
  case MI_UINT16: DECODE_AS(uint16_t) break;
  case MI_INT32: DECODE_AS(int32_t) break;
  case MI_UINT32: DECODE_AS(uint32_t) break;
  case MI_INT64: DECODE_AS(int64_t) break;
  case MI_UINT64: DECODE_AS(uint64_t) break;
  case MI_SINGLE: DECODE_AS(float) break;
  default: DECODE_AS(double)
  }
}

PetscErrorCode MatArrayFree(MatArray *a)
{
  PetscCall(PetscFree(a->row));
  return PetscFree(a->start);
}

bool MatArrayAddDimension(MatArray *a, int64_t extent)
{
  int64_t *const leading[] = {&a->rows, &a->cols, &a->pages};

  if (a->rank == 0) a->cols = a->pages = a->count = 1;
  if (a->rank < 3) *leading[a->rank] = extent;
  a->rank++;
  return extent >= 0 && !__builtin_mul_overflow(a->count, extent, &a->count);
}

static ItemKind KindOf(const MatArray *a)
{
  switch (a->class) {
  case MX_CELL: return ITEM_CELLS;
  case MX_STRUCT: return ITEM_STRUCT_ARRAY;
  case MX_OBJECT:
  case MX_OPAQUE: return ITEM_OBJECT;
  case MX_CHAR:
  case MX_FUNCTION: return ITEM_OTHER;
  default: return ITEM_MATRIX;
  }
}

PetscErrorCode MatArrayList(Store *store, const MatArray *a, Item *item)
{
  item->kind = KindOf(a);
  item->rows = a->count ? a->rows : 0;
  item->cols = a->count ? a->count / a->rows : 0;
  return StoreAddItem(store, item);
}

static PetscErrorCode CheckIndices(const Store *store, const char *name, const MatArray *a, int64_t stored)
{
  StoreRequire(a->start_count == a->cols + 1 && a->start[0] == 0 &&
                   a->start[a->cols] <= PetscMin(a->row_count, stored),
               store, "the MAT file is damaged: the sparse matrix %s lacks entries that it claims.", name);
  for (int64_t j = 0; j < a->cols; j++)
    StoreRequire(a->start[j] <= a->start[j + 1], store,
                 "the MAT file is damaged: the columns of the sparse matrix %s are out of order.", name);
  for (int64_t k = 0; k < a->start[a->cols]; k++)
    StoreRequire(a->row[k] < a->rows, store, "the MAT file is damaged: a row index of %s is out of range.",
                 name);
  return PETSC_SUCCESS;
}

PetscErrorCode MatArrayBegin(const Store *store, const char *name, MatArray *a, int64_t stored, Entries *X)
{
  PetscCall(StoreRequireMatrix(store, name, KindOf(a)));
  if (a->count == 0) return PETSC_SUCCESS;
  StoreRequire(a->count == a->rows * a->cols * a->pages, store, "%s has %d dimensions, and the limit is 3.",
               name, a->rank);
  *X = (Entries){.rows = a->rows, .cols = a->cols, .pages = a->pages};
  if (a->class == MX_SPARSE) PetscCall(CheckIndices(store, name, a, stored));
  a->values = a->class == MX_SPARSE ? a->start[a->cols] : a->count;
  StoreRequire(a->values <= stored, store,
               "the MAT file is damaged: %s does not have the numbers that its size claims.", name);
  return a->class == MX_SPARSE ? EntriesReserve(X, (size_t)a->values) : PETSC_SUCCESS;
}

PetscErrorCode MatArrayTake(MatArray *a, size_t count, const double *values, Entries *X)
{
  const bool sparse = a->class == MX_SPARSE;

  for (const double *value = values; count > 0; count--, value++, a->taken++) {
    while (a->taken >= (sparse ? a->start[a->column + 1] : (a->column + 1) * a->rows)) a->column++;
    const int64_t row = sparse ? a->row[a->taken] : a->taken - a->column * a->rows;
    PetscCall(EntriesAdd(X, (Triplet){row, a->column, *value}));
  }
  return PETSC_SUCCESS;
}
