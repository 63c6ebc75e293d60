/* What the readers and the writers of MAT files share. None of it is collective. */
#ifndef LQO_IO_MAT_H
#define LQO_IO_MAT_H

#include "core/output.h"
#include "io/file.h"
#include "io/store.h"

/* The constants are those of MathWorks' "MAT-File Format". */
enum { MAT_HEADER_SIZE = 128, MAT_VERSION_AT = 124, MAT_ORDER_AT = 126 };
typedef enum { MAT_VERSION_5 = 0x100, MAT_VERSION_73 = 0x200 } MatVersion;

/* clang-format off */
typedef enum {
  MI_INT8 = 1, MI_UINT8, MI_INT16, MI_UINT16, MI_INT32, MI_UINT32, MI_SINGLE,
  MI_DOUBLE = 9, MI_INT64 = 12, MI_UINT64, MI_MATRIX, MI_COMPRESSED
} DataType;

/* The other numeric classes follow MX_DOUBLE. */
typedef enum {
  MX_CELL = 1, MX_STRUCT, MX_OBJECT, MX_CHAR, MX_SPARSE, MX_DOUBLE, MX_FUNCTION = 16, MX_OPAQUE
} ArrayClass;
/* clang-format on */

/* Refuses the file as damaged, in the variable `name` unless that is "". */
#define RequireSoundMat(condition, store, name, cause)                                                   \
  StoreRequire(condition, store, "the MAT file is truncated or damaged%s%s: %s. Copy or save it again.", \
               (name)[0] ? " in " : "", name, cause)

/* Whether a file that starts with these MAT_HEADER_SIZE bytes is of version 4. */
bool IsMat4(const unsigned char *head);

/* The bytes of one number, or 0 if the type is not numeric. */
int DataTypeSize(DataType type);
void DecodeNumbers(const unsigned char *bytes, DataType type, bool big_endian, size_t count, double *numbers);

/* An array of a file of version 5 or later, without its values. {0} is an empty matrix. */
typedef struct {
  ArrayClass class;
  int rank;
  int64_t rows, cols, pages, count; /* `count` is the product of all dimensions */
  uint32_t *row, *start;            /* if sparse: the row of each value, and the first value of each column */
  int64_t row_count, start_count;
  int64_t values, taken, column; /* while it is read: the values in all and so far, and the present column */
} MatArray;

PetscErrorCode MatArrayFree(MatArray *a);
DEFINE_SCOPED(MatArray, MatArrayFree)

/* Appends a dimension. False if the array becomes too large to count. */
bool MatArrayAddDimension(MatArray *a, int64_t extent);

/* Adds the array to the store as `item`, which has its name and its place. */
PetscErrorCode MatArrayList(Store *store, const MatArray *a, Item *item);

/* Refuses an array that is no matrix, or for which `stored` values are too few. Sizes X, and sets `values`.
 */
PetscErrorCode MatArrayBegin(const Store *store, const char *name, MatArray *a, int64_t stored, Entries *X);

/* Adds the next `count` values to X. */
PetscErrorCode MatArrayTake(MatArray *a, size_t count, const double *values, Entries *X);

/* A matrix to write, by columns. A dense one has only values. */
typedef struct {
  int64_t rows, cols, count;
  double *values;
  uint32_t *row, *start;
} Columns;

/* Each appends a variable to a file that has its header, and says whether it could. */
bool Mat5Append(const OutputFile *file, const char *name, const Columns *X);
bool Mat73Append(const OutputFile *file, const char *name, const Columns *X);

/* Makes the file one of HDF5 that has room for the header. */
bool Mat73Create(const OutputFile *file);

#endif
