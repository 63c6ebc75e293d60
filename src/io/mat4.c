/* Reads MAT files of version 4, on rank 0: for each variable five integers, a name and the numbers by
   columns. A sparse matrix is a table of rows, columns and values in any order, whose last line is its size.
 */
#include "io/mat.h"
#include <math.h>

enum { HEADER_SIZE = 20 };
typedef enum { FULL, TEXT, SPARSE, STORAGE_COUNT } Storage;

typedef struct {
  bool big_endian, imaginary;
  DataType type;
  Storage storage;
  int64_t rows, cols;
  int64_t data, end; /* offsets */
  char name[NAME_SIZE];
} Variable;

/* The first integer has the decimal digits: byte order, 0, precision, storage. */
static bool DecodeType(const unsigned char *head, Variable *v)
{
  static const DataType types[] = {MI_DOUBLE, MI_SINGLE, MI_INT32, MI_INT16, MI_UINT16, MI_UINT8};

  v->big_endian = DecodeUnsigned(head, 4, true) / 100 == 10;
  const uint64_t type = DecodeUnsigned(head, 4, v->big_endian) - (v->big_endian ? 1000 : 0);
  if (type / 10 >= PETSC_STATIC_ARRAY_LENGTH(types)) return false;
  v->type = types[type / 10];
  v->storage = (Storage)(type % 10);
  return v->storage < STORAGE_COUNT;
}

bool IsMat4(const unsigned char *head)
{
  Variable v;
  return DecodeType(head, &v) && DecodeUnsigned(head + 12, 4, v.big_endian) <= 1;
}

static PetscErrorCode ReadHeader(const Store *store, InputFile *file, int64_t offset, Variable *v)
{
  unsigned char head[HEADER_SIZE];

  *v = (Variable){0};
  StoreRequire(InputReadAt(file, offset, sizeof head, head) && DecodeType(head, v), store,
               "the MAT file is truncated or damaged at byte %" PRId64 ".", offset);
  v->rows = (int64_t)DecodeUnsigned(head + 4, 4, v->big_endian);
  v->cols = (int64_t)DecodeUnsigned(head + 8, 4, v->big_endian);
  v->imaginary = DecodeUnsigned(head + 12, 4, v->big_endian) != 0;
  const size_t length = DecodeUnsigned(head + 16, 4, v->big_endian);
  StoreRequire(length > 0 && length < sizeof v->name && fread(v->name, 1, length, file->stream) == length,
               store, "the MAT file is truncated or damaged at byte %" PRId64 ".", offset);
  v->data = offset + HEADER_SIZE + (int64_t)length;
  const int64_t column = v->rows * DataTypeSize(v->type) * (v->imaginary ? 2 : 1);
  StoreRequire(column == 0 || v->cols <= (file->size - v->data) / column, store,
               "the MAT file is truncated or damaged: %s claims more numbers than it can hold.", v->name);
  v->end = v->data + column * v->cols;
  return PETSC_SUCCESS;
}

/* The next number, or NaN at the end of the file. */
static double ReadNumber(InputFile *file, const Variable *v)
{
  unsigned char bytes[sizeof(double)];
  double number = NAN;

  if (fread(bytes, DataTypeSize(v->type), 1, file->stream) == 1)
    DecodeNumbers(bytes, v->type, v->big_endian, 1, &number);
  return number;
}

/* The next number as a size or an index, or -1. */
static int64_t ReadIndex(InputFile *file, const Variable *v)
{
  const double index = ReadNumber(file, v);
  return index >= 0 && index <= 0x1p53 && index == floor(index) ? (int64_t)index : -1;
}

static PetscErrorCode ReadFull(InputFile *file, const Variable *v, Entries *X)
{
  *X = EntriesOfSize(v->rows, v->cols);
  for (int64_t k = 0; k < v->rows * v->cols; k++)
    PetscCall(EntriesAdd(X, (Triplet){k % v->rows, k / v->rows, ReadNumber(file, v)}));
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadSparse(const Store *store, InputFile *file, const Variable *v, Entries *X)
{
  StoreRequire((v->cols == 3 || v->cols == 4) && v->rows > 0, store, "the sparse matrix %s is damaged.",
               v->name);
  const size_t count = (size_t)v->rows - 1;
  PetscCall(EntriesReserve(X, count));
  for (size_t k = 0; k < count; k++) X->at[k].row = ReadIndex(file, v) - 1;
  X->rows = ReadIndex(file, v);
  for (size_t k = 0; k < count; k++) X->at[k].col = ReadIndex(file, v) - 1;
  X->cols = ReadIndex(file, v);
  X->pages = 1;
  StoreRequire(X->rows >= 0 && X->cols >= 0, store, "the size of the sparse matrix %s is damaged.", v->name);
  for (size_t k = 0; k < count; k++) {
    const Triplet e = {X->at[k].row, X->at[k].col, ReadNumber(file, v)};
    StoreRequire(e.row >= 0 && e.row < X->rows && e.col >= 0 && e.col < X->cols, store,
                 "the sparse matrix %s is damaged: an index is out of range.", v->name);
    PetscCall(EntriesAdd(X, e));
  }
  return PETSC_SUCCESS;
}

/* The last number in column `col` of a sparse matrix's table. */
static int64_t SparseSize(InputFile *file, const Variable *v, int col)
{
  const int64_t place = v->data + ((col + 1) * v->rows - 1) * DataTypeSize(v->type);
  return v->rows > 0 && !fseeko(file->stream, place, SEEK_SET) ? ReadIndex(file, v) : UNKNOWN_SIZE;
}

static PetscErrorCode List(Store *store)
{
  Scoped(InputFile) file = {0};
  Variable v;

  PetscCall(InputOpen(store->path, &file));
  for (int64_t offset = 0; offset < file.size; offset = v.end) {
    PetscCall(ReadHeader(store, &file, offset, &v));
    Item item = {.kind = v.storage == TEXT ? ITEM_OTHER : ITEM_MATRIX, .offset = offset};
    item.rows = v.storage == SPARSE ? SparseSize(&file, &v, 0) : v.rows;
    item.cols = v.storage == SPARSE ? SparseSize(&file, &v, 1) : v.cols;
    PetscCall(PetscStrncpy(item.name, v.name, sizeof item.name));
    PetscCall(StoreAddItem(store, &item));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadOnRoot(Store *store, const Item *item, int cell, Entries *X)
{
  Scoped(InputFile) file = {0};
  Variable v;

  (void)cell;
  PetscCall(InputOpen(store->path, &file));
  PetscCall(ReadHeader(store, &file, item->offset, &v));
  PetscCall(v.storage == SPARSE ? ReadSparse(store, &file, &v, X) : ReadFull(&file, &v, X));
  /* What is left are imaginary parts. Those of a sparse matrix are a fourth column of its table. */
  if (v.storage == SPARSE) (void)ReadNumber(&file, &v);
  for (int64_t place = ftello(file.stream); place < v.end; place += DataTypeSize(v.type))
    StoreRequire(ReadNumber(&file, &v) == 0, store, COMPLEX_DATA, item->name);
  return PETSC_SUCCESS;
}

const Format FORMAT_MAT4 = {.list = List, .read = ReadOnRoot, .serial = true};
