/* From a variable in matio's terms to an item, or to entries. */
#include "io/mat.h"
#include <math.h>

int64_t MatvarExtent(const matvar_t *v, int first)
{
  uint64_t extent = v->rank >= 2 && v->dims;
  for (int k = first; extent && k < v->rank; k++) extent *= v->dims[k];
  return (int64_t)(extent & INT64_MAX);
}

static ItemKind KindOf(const matvar_t *v)
{
  switch (v->class_type) {
  case MAT_C_CELL: return ITEM_CELLS;
  case MAT_C_STRUCT: return ITEM_STRUCT_ARRAY;
  case MAT_C_OBJECT:
  case MAT_C_OPAQUE: return ITEM_OBJECT;
  case MAT_C_CHAR:
  case MAT_C_FUNCTION: return ITEM_OTHER;
  case MAT_C_EMPTY: return MatvarExtent(v, 0) ? ITEM_OTHER : ITEM_MATRIX;
  default: return ITEM_MATRIX;
  }
}

PetscErrorCode MatvarList(Store *store, const char *name, const matvar_t *v)
{
  Item item = {.kind = KindOf(v), .cols = MatvarExtent(v, 1)};

  item.rows = item.cols ? (int64_t)v->dims[0] : 0;
  PetscCall(PetscStrncpy(item.name, name, sizeof item.name));
  return StoreAddItem(store, &item);
}

static double NumberAt(const void *data, enum matio_types type, size_t k)
{
  switch (type) {
  case MAT_T_DOUBLE: return ((const double *)data)[k];
  case MAT_T_SINGLE: return ((const float *)data)[k];
  case MAT_T_INT8: return ((const int8_t *)data)[k];
  case MAT_T_UINT8: return ((const uint8_t *)data)[k];
  case MAT_T_INT16: return ((const int16_t *)data)[k];
  case MAT_T_UINT16: return ((const uint16_t *)data)[k];
  case MAT_T_INT32: return ((const int32_t *)data)[k];
  case MAT_T_UINT32: return ((const uint32_t *)data)[k];
  case MAT_T_INT64: return (double)((const int64_t *)data)[k];
  case MAT_T_UINT64: return (double)((const uint64_t *)data)[k];
  default: return NAN;
  }
}

static PetscErrorCode CopyFull(const Store *store, const char *name, const matvar_t *v, Entries *X)
{
  const size_t size = Mat_SizeOf(v->data_type), cols = (size_t)MatvarExtent(v, 1), rows = v->dims[0];

  StoreRequire(v->data && size > 0 && v->nbytes / size / rows >= cols, store,
               "the MAT file is damaged: %s does not have the numbers that its size claims.", name);
  for (size_t j = 0; j < cols; j++)
    for (size_t i = 0; i < rows; i++)
      PetscCall(
          EntriesAdd(X, (Triplet){(int64_t)i, (int64_t)j, NumberAt(v->data, v->data_type, j * rows + i)}));
  return PETSC_SUCCESS;
}

static PetscErrorCode CopySparse(const Store *store, const char *name, const matvar_t *v, Entries *X)
{
  const mat_sparse_t *S = v->data;

  StoreRequire(S && S->jc && S->njc == X->cols + 1 && S->jc[0] == 0 &&
                   S->jc[X->cols] <= PetscMin(S->nir, S->ndata),
               store, "the MAT file is damaged: the sparse matrix %s lacks entries that it claims.", name);
  PetscCall(EntriesReserve(X, S->jc[X->cols]));
  for (int64_t j = 0; j < X->cols; j++) {
    StoreRequire(S->jc[j] <= S->jc[j + 1] && S->jc[j + 1] <= S->jc[X->cols], store,
                 "the MAT file is damaged: the columns of the sparse matrix %s are out of order.", name);
    for (size_t k = S->jc[j]; k < S->jc[j + 1]; k++) {
      StoreRequire(S->ir[k] < X->rows, store, "the MAT file is damaged: a row index of %s is out of range.",
                   name);
      PetscCall(EntriesAdd(X, (Triplet){S->ir[k], j, NumberAt(S->data, v->data_type, k)}));
    }
  }
  return PETSC_SUCCESS;
}

PetscErrorCode MatvarCopy(const Store *store, const char *name, const matvar_t *v, Entries *X)
{
  PetscCall(StoreRequireMatrix(store, name, KindOf(v)));
  if (MatvarExtent(v, 0) == 0) return PETSC_SUCCESS;
  StoreRequire(!v->isComplex, store, COMPLEX_DATA, name);
  StoreRequire(MatvarExtent(v, 3) == 1, store, "%s has %d dimensions, and the limit is 3.", name, v->rank);
  *X = (Entries){.rows = (int64_t)v->dims[0], .cols = (int64_t)v->dims[1], .pages = MatvarExtent(v, 2)};
  return v->class_type == MAT_C_SPARSE ? CopySparse(store, name, v, X) : CopyFull(store, name, v, X);
}
