/* MAT files of version 5 to 7.3, through matio on rank 0. */
#include "io/mat.h"
#include <errno.h>
#include <math.h>
#include <matio.h>

struct MatFile {
  mat_t *file;
  matvar_t *variable; /* the last one read, kept for its other fields or cells */
};

typedef matvar_t *Variable;

static PetscErrorCode VariableFree(Variable *variable)
{
  Mat_VarFree(*variable);
  *variable = NULL;
  return PETSC_SUCCESS;
}
DEFINE_SCOPED(Variable, VariableFree)

static char complaint[200];

static void Hear(int level, char *message) /* NOLINT(readability-non-const-parameter): matio's signature */
{
  if (level <= (MATIO_LOG_LEVEL_CRITICAL) && !complaint[0])
    (void)snprintf(complaint, sizeof complaint, "%.*s", (int)strcspn(message, "\n"), message);
}

void MatioListen(void)
{
  complaint[0] = '\0';
  (void)Mat_LogInitFunc("lqo", Hear);
}

const char *MatioComplaint(void)
{
  return complaint[0] ? complaint : NULL;
}

static uint64_t VersionOf(const unsigned char *head)
{
  return DecodeUnsigned(head + MAT_VERSION_AT, 2, head[MAT_ORDER_AT] == 'M');
}

bool IsMat(const unsigned char *head)
{
  const bool marked = !memcmp(head + MAT_ORDER_AT, "IM", 2) || !memcmp(head + MAT_ORDER_AT, "MI", 2);
  return marked && (VersionOf(head) == MAT_FT_MAT5 || VersionOf(head) == MAT_FT_MAT73);
}

/* The product of the dimensions from `first` on. */
static int64_t Extent(const matvar_t *v, int first)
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
  case MAT_C_EMPTY: return Extent(v, 0) ? ITEM_OBJECT : ITEM_MATRIX; /* in version 7.3, an unknown class */
  default: return ITEM_MATRIX;
  }
}

/* NOLINTNEXTLINE(misc-no-recursion): the check of the file has limited the depth */
static PetscErrorCode ListVariable(Store *store, const char *name, matvar_t *v)
{
  Item item = {.kind = KindOf(v), .cols = Extent(v, 1)};

  item.rows = item.cols ? (int64_t)v->dims[0] : 0;
  if (v->class_type != MAT_C_STRUCT || Extent(v, 0) != 1) {
    PetscCall(PetscStrncpy(item.name, name, sizeof item.name));
    return StoreAddItem(store, &item);
  }
  char *const *fields = Mat_VarGetStructFieldnames(v);
  for (unsigned k = 0; fields && k < Mat_VarGetNumberOfFields(v); k++) {
    matvar_t *field = Mat_VarGetStructFieldByIndex(v, k, 0);
    const int length = snprintf(item.name, sizeof item.name, "%s.%s", name, fields[k]);
    if (field && length < NAME_SIZE) PetscCall(ListVariable(store, item.name, field));
  }
  return PETSC_SUCCESS;
}

/* Checks the file, and counts its variables, or gives 0 where only matio can tell. */
static PetscErrorCode Check(Store *store, int *variables)
{
  Scoped(InputFile) file = {0};
  unsigned char head[MAT_HEADER_SIZE] = {0};

  PetscCall(InputOpen(store->path, &file));
  if (InputReadAt(&file, 0, sizeof head, head) && VersionOf(head) == MAT_FT_MAT73) return Mat73Check(store);
  return Mat5Check(store, variables);
}

static PetscErrorCode List(Store *store)
{
  int variables = 0;

  MatioListen();
  PetscCall(Check(store, &variables));
  PetscCall(PetscNew(&store->mat));
  mat_t *file = store->mat->file = Mat_Open(store->path, MAT_ACC_RDONLY);
  StoreRequire(file, store, "the MAT file is damaged: it cannot be opened.");
  for (int k = 0;; k++) {
    Scoped(Variable) v = Mat_VarReadNextInfo(file);
    StoreRequire(v || k >= variables, store, "the MAT file is damaged: its variable %d cannot be read.",
                 k + 1);
    if (!v) return PETSC_SUCCESS;
    const bool listed = variables > 0 && KindOf(v) == ITEM_OBJECT;
    if (v->name && v->name[0] && !listed) PetscCall(ListVariable(store, v->name, v));
  }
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
  const size_t size = Mat_SizeOf(v->data_type), cols = (size_t)Extent(v, 1), rows = v->dims[0];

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

static PetscErrorCode Copy(const Store *store, const char *name, const matvar_t *v, Entries *X)
{
  PetscCall(StoreRequireMatrix(store, name, KindOf(v)));
  if (Extent(v, 0) == 0) return PETSC_SUCCESS;
  StoreRequire(!v->isComplex, store, COMPLEX_DATA, name);
  StoreRequire(Extent(v, 3) == 1, store, "%s has %d dimensions, and the limit is 3.", name, v->rank);
  *X = (Entries){.rows = (int64_t)v->dims[0], .cols = (int64_t)v->dims[1], .pages = Extent(v, 2)};
  return v->class_type == MAT_C_SPARSE ? CopySparse(store, name, v, X) : CopyFull(store, name, v, X);
}

/* Finds "variable.field.field", reading the variable unless it is the one at hand. */
static PetscErrorCode Fetch(const Store *store, const Item *item, matvar_t **found)
{
  struct MatFile *mat = store->mat;
  char path[NAME_SIZE], *rest = NULL;

  memcpy(path, item->name, sizeof path);
  const char *name = strtok_r(path, ".", &rest);
  if (name && (!mat->variable || !mat->variable->name || strcmp(mat->variable->name, name) != 0)) {
    PetscCall(VariableFree(&mat->variable));
    MatioListen();
    errno = 0;
    mat->variable = Mat_VarRead(mat->file, name);
    PetscCheck(errno != ENOMEM || (mat->variable && !MatioComplaint()), PETSC_COMM_SELF, PETSC_ERR_MEM,
               "%s: there is not enough memory for %s on one rank. Use PETSc binary or Matrix Market.",
               store->path, name);
    StoreRequire(!MatioComplaint(), store, "the MAT file is damaged: %s cannot be read (%s).", name,
                 MatioComplaint());
  }
  *found = mat->variable;
  while (*found && (name = strtok_r(NULL, ".", &rest))) *found = Mat_VarGetStructFieldByName(*found, name, 0);
  StoreRequire(*found, store, "the MAT file is damaged: %s cannot be read.", item->name);
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadOnRoot(const Store *store, const Item *item, int cell, Entries *X)
{
  matvar_t *v = NULL;
  char name[NAME_SIZE + 16];

  PetscCall(Fetch(store, item, &v));
  if (item->kind == ITEM_CELLS) {
    (void)snprintf(name, sizeof name, "%s{%d}", item->name, cell + 1);
    v = Mat_VarGetCell(v, cell);
    return v ? Copy(store, name, v, X) : PETSC_SUCCESS;
  }
  PetscCall(Copy(store, item->name, v, X));
  return v == store->mat->variable ? VariableFree(&store->mat->variable) : PETSC_SUCCESS;
}

static PetscErrorCode Read(Store *store, const Item *item, int cell, Entries *X)
{
  CallOnRoot(store->comm, ReadOnRoot(store, item, cell, X));
  return StoreShareSize(store, X);
}

static PetscErrorCode Close(Store *store)
{
  if (!store->mat) return PETSC_SUCCESS;
  PetscCall(VariableFree(&store->mat->variable));
  if (store->mat->file) (void)Mat_Close(store->mat->file);
  return PetscFree(store->mat);
}

const Format FORMAT_MAT = {List, Read, Close};
