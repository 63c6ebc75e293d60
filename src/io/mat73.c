/* MAT files of version 7.3, which are HDF5 files. An array is a data set with its dimensions reversed, a cell
   array is one of references, and a struct or a sparse matrix is a group. matio is not used here, since it
   follows references without end, and cuts off the names of the classes that h5py writes. */
#include "io/mat.h"
#include <hdf5.h>

typedef hid_t Handle;

static PetscErrorCode HandleClose(const Handle *handle)
{
  if (*handle >= 0) (void)H5Idec_ref(*handle);
  return PETSC_SUCCESS;
}
DEFINE_SCOPED(Handle, HandleClose)

/* HDF5 prints nothing while this is open. */
typedef struct {
  Store *store;
  Handle file;
  hsize_t size, links; /* of the file, and in the groups opened so far */
  H5E_auto2_t printer;
  void *printer_ctx;
} Reader;

static PetscErrorCode ReaderClose(const Reader *r)
{
  PetscCall(HandleClose(&r->file));
  (void)H5Eset_auto2(H5E_DEFAULT, r->printer, r->printer_ctx);
  return PETSC_SUCCESS;
}
DEFINE_SCOPED(Reader, ReaderClose)

static PetscErrorCode ReaderOpen(Store *store, Reader *r)
{
  r->store = store;
  (void)H5Eget_auto2(H5E_DEFAULT, &r->printer, &r->printer_ctx);
  (void)H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
  r->file = H5Fopen(store->path, H5F_ACC_RDONLY, H5P_DEFAULT);
  RequireSoundMat(r->file >= 0 && H5Fget_filesize(r->file, &r->size) >= 0, store, "", "HDF5 cannot open it");
  return PETSC_SUCCESS;
}

/* Reads an attribute of one value, and says whether there is one. */
static bool ReadAttribute(Handle node, const char *name, Handle type, void *value)
{
  Scoped(Handle) attribute = H5Aopen(node, name, H5P_DEFAULT), space = H5Aget_space(attribute);
  return H5Sget_simple_extent_npoints(space) == 1 && H5Aread(attribute, type, value) >= 0;
}

static enum matio_classes ClassOf(Handle node)
{
  static const char numeric[] = " double single logical int8 uint8 int16 uint16 int32 uint32 int64 uint64 ";
  Scoped(Handle) text = H5Tcopy(H5T_C_S1);
  char name[64] = "", word[sizeof name + 2];
  const bool group = H5Iget_type(node) == H5I_GROUP;

  if (H5Tset_size(text, sizeof name) < 0 || !ReadAttribute(node, "MATLAB_class", text, name))
    return MAT_C_EMPTY;
  (void)snprintf(word, sizeof word, " %s ", name);
  if (strstr(numeric, word) || !strcmp(name, "canonical empty")) return group ? MAT_C_SPARSE : MAT_C_DOUBLE;
  if (!strcmp(name, "cell")) return MAT_C_CELL;
  if (!strcmp(name, "struct")) return group ? MAT_C_STRUCT : MAT_C_CHAR;
  return !strcmp(name, "char") || !strcmp(name, "function_handle") ? MAT_C_CHAR : MAT_C_OBJECT;
}

/* A variable in matio's terms, without its data. Of class MAT_C_EMPTY if it has none. */
typedef struct {
  const char *name;
  matvar_t v;
  size_t dims[H5S_MAX_RANK];
} Array;

static PetscErrorCode DescribeSparse(const Reader *r, Handle group, Array *a)
{
  Scoped(Handle) starts = H5Dopen2(group, "jc", H5P_DEFAULT), space = H5Dget_space(starts);
  const hssize_t count = H5Sget_simple_extent_npoints(space);
  int64_t rows = -1;

  RequireSoundMat(ReadAttribute(group, "MATLAB_sparse", H5T_NATIVE_INT64, &rows) && rows >= 0 && count > 0,
                  r->store, a->name, "a sparse matrix has no valid size");
  a->dims[0] = (size_t)rows;
  a->dims[1] = (size_t)count - 1;
  return PETSC_SUCCESS;
}

static PetscErrorCode Describe(const Reader *r, Handle node, Array *a)
{
  hsize_t dims[H5S_MAX_RANK];
  int empty = 0;

  RequireSoundMat(node >= 0, r->store, a->name, "an array cannot be opened");
  a->v = (matvar_t){.class_type = ClassOf(node), .data_type = MAT_T_DOUBLE, .rank = 2, .dims = a->dims};
  a->dims[0] = a->dims[1] = !ReadAttribute(node, "MATLAB_empty", H5T_NATIVE_INT, &empty) || !empty;
  if (a->v.class_type == MAT_C_SPARSE) return DescribeSparse(r, node, a);
  if (empty || H5Iget_type(node) != H5I_DATASET) return PETSC_SUCCESS;
  Scoped(Handle) space = H5Dget_space(node);
  const int rank = H5Sget_simple_extent_dims(space, dims, NULL);
  RequireSoundMat(rank >= 0, r->store, a->name, "an array has no valid size");
  for (int k = 0; k < rank; k++) a->dims[k] = dims[rank - 1 - k];
  a->v.rank = PetscMax(rank, 2);
  return PETSC_SUCCESS;
}

/* The fields of an array of structs are references without a class. */
static bool IsStructArray(Handle group)
{
  Scoped(Handle) field = H5Oopen_by_idx(group, ".", H5_INDEX_NAME, H5_ITER_INC, 0, H5P_DEFAULT),
                 type = H5Dget_type(field);
  return H5Tget_class(type) == H5T_REFERENCE && ClassOf(field) == MAT_C_EMPTY;
}

/* NOLINTBEGIN(misc-no-recursion): the depth is limited to MAX_NESTING */
static PetscErrorCode ListGroup(Reader *r, Handle group, const char *owner, int depth);

static PetscErrorCode ListLink(Reader *r, Handle group, const char *link, const char *owner, int depth)
{
  char name[2 * NAME_SIZE];
  Array a = {.name = name};
  H5L_info_t info;

  (void)snprintf(name, sizeof name, "%.*s%s%s", NAME_SIZE - 1, owner, depth ? "." : "", link);
  StoreRequire(depth <= MAX_NESTING, r->store, "%s exceeds the limit of %d levels of nesting.", name,
               MAX_NESTING);
  RequireSoundMat(H5Lget_info(group, link, &info, H5P_DEFAULT) >= 0 && info.type == H5L_TYPE_HARD, r->store,
                  name, "a variable is not where its name leads");
  Scoped(Handle) node = H5Oopen(group, link, H5P_DEFAULT);
  PetscCall(Describe(r, node, &a));
  if (a.v.class_type == MAT_C_STRUCT && !IsStructArray(node)) return ListGroup(r, node, name, depth + 1);
  if (a.v.class_type == MAT_C_EMPTY) a.v.class_type = MAT_C_CHAR;
  return MatvarList(r->store, name, &a.v);
}

static PetscErrorCode ListGroup(Reader *r, Handle group, const char *owner, int depth)
{
  H5G_info_t info;

  RequireSoundMat(H5Gget_info(group, &info) >= 0, r->store, owner, "its names cannot be read");
  StoreRequire(info.nlinks <= MAX_ITEMS - r->links, r->store,
               "it exceeds the limit of %d variables and fields.", MAX_ITEMS);
  r->links += info.nlinks;
  for (hsize_t k = 0; k < info.nlinks; k++) {
    char link[NAME_SIZE] = "";
    RequireSoundMat(
        H5Lget_name_by_idx(group, ".", H5_INDEX_NAME, H5_ITER_INC, k, link, sizeof link, H5P_DEFAULT) > 0,
        r->store, owner, "its names cannot be read");
    if (link[0] != '#') PetscCall(ListLink(r, group, link, owner, depth)); /* '#' marks MATLAB's own groups */
  }
  return PETSC_SUCCESS;
}
/* NOLINTEND(misc-no-recursion) */

static PetscErrorCode List(Store *store)
{
  Scoped(Reader) r = {0};

  PetscCall(ReaderOpen(store, &r));
  return ListGroup(&r, r.file, "", 0);
}

/* All of a data set, converted to one type. */
typedef struct {
  void *data;
  size_t count;
} Values;

static PetscErrorCode ValuesFree(Values *values)
{
  return PetscFree(values->data);
}
DEFINE_SCOPED(Values, ValuesFree)

static PetscErrorCode ReadValues(const Reader *r, Handle set, const char *name, Handle as, Values *values)
{
  Scoped(Handle) space = H5Dget_space(set), type = H5Dget_type(set), layout = H5Dget_create_plist(set);
  const hssize_t count = H5Sget_simple_extent_npoints(space);
  const double stored = (double)PetscMin(H5Dget_storage_size(set), r->size);
  const double ratio = H5Pget_nfilters(layout) > 0 ? DEFLATE_MAX_RATIO : 1;

  RequireSoundMat(count >= 0 && H5Pget_external_count(layout) == 0 && H5Tget_size(type) > 0, r->store, name,
                  "an array has no valid size");
  RequireSoundMat((double)count * (double)H5Tget_size(type) <= ratio * stored, r->store, name,
                  "an array claims more numbers than the file can hold");
  StoreRequire(H5Tget_class(type) != H5T_COMPOUND, r->store, COMPLEX_DATA, name);
  values->count = (size_t)count;
  PetscCall(PetscMalloc(values->count * H5Tget_size(as), &values->data));
  RequireSoundMat(count == 0 || H5Dread(set, as, H5S_ALL, H5S_ALL, H5P_DEFAULT, values->data) >= 0, r->store,
                  name, "its data are corrupt");
  return PETSC_SUCCESS;
}

/* A matrix of zeros has neither rows nor values. */
static PetscErrorCode ReadSparse(const Reader *r, Handle group, Array *a, Entries *X)
{
  Scoped(Handle) jc = H5Dopen2(group, "jc", H5P_DEFAULT), ir = H5Dopen2(group, "ir", H5P_DEFAULT),
                 data = H5Dopen2(group, "data", H5P_DEFAULT);
  Scoped(Values) starts = {0}, rows = {0}, values = {0};

  PetscCall(ReadValues(r, jc, a->name, H5T_NATIVE_UINT32, &starts));
  if (ir >= 0) PetscCall(ReadValues(r, ir, a->name, H5T_NATIVE_UINT32, &rows));
  if (data >= 0) PetscCall(ReadValues(r, data, a->name, H5T_NATIVE_DOUBLE, &values));
  StoreRequire(PetscMax(values.count, a->dims[0]) < UINT32_MAX, r->store,
               "%s exceeds the limit of 2^32 rows or entries in a MAT file. Use PETSc binary.", a->name);
  mat_sparse_t sparse = {.ir = rows.data,
                         .nir = (mat_uint32_t)rows.count,
                         .jc = starts.data,
                         .njc = (mat_uint32_t)starts.count,
                         .data = values.data,
                         .ndata = (mat_uint32_t)values.count};
  a->v.data = &sparse;
  const PetscErrorCode code = MatvarCopy(r->store, a->name, &a->v, X);
  a->v.data = NULL;
  return code;
}

static PetscErrorCode ReadArray(const Reader *r, Handle node, const char *name, Entries *X)
{
  Scoped(Values) values = {0};
  Array a = {.name = name};

  PetscCall(Describe(r, node, &a));
  if (a.v.class_type == MAT_C_SPARSE) return ReadSparse(r, node, &a, X);
  if (a.v.class_type == MAT_C_DOUBLE && a.dims[0] > 0)
    PetscCall(ReadValues(r, node, name, H5T_NATIVE_DOUBLE, &values));
  a.v.data = values.data;
  a.v.nbytes = values.count * sizeof(double);
  return MatvarCopy(r->store, name, &a.v, X);
}

static PetscErrorCode ReadCell(const Reader *r, Handle cells, const Item *item, int cell, Entries *X)
{
  Scoped(Values) references = {0};

  PetscCall(ReadValues(r, cells, item->name, H5T_STD_REF_OBJ, &references));
  RequireSoundMat((size_t)cell < references.count, r->store, item->name, "a cell is missing");
  Scoped(Handle) member =
      H5Rdereference2(cells, H5P_DEFAULT, H5R_OBJECT, (hobj_ref_t *)references.data + cell);
  return ReadArray(r, member, CellName(item, cell).text, X);
}

static PetscErrorCode ReadOnRoot(Store *store, const Item *item, int cell, Entries *X)
{
  Scoped(Reader) r = {0};
  char path[NAME_SIZE];

  memcpy(path, item->name, sizeof path);
  for (char *dot = path; (dot = strchr(dot, '.'));) *dot = '/';
  PetscCall(ReaderOpen(store, &r));
  Scoped(Handle) node = H5Oopen(r.file, path, H5P_DEFAULT);
  return item->kind == ITEM_CELLS ? ReadCell(&r, node, item, cell, X) : ReadArray(&r, node, item->name, X);
}

const Format FORMAT_MAT73 = {.list = List, .read = ReadOnRoot, .serial = true, .fragile = true};
