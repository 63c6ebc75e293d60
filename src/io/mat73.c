/* Reads MAT files of version 7.3, which are HDF5 files, on rank 0. An array is a data set with its dimensions
   reversed, a cell array is one of references, and a struct or a sparse matrix is a group. */
#include "io/hdf5_file.h"
#include "io/mat.h"

typedef struct {
  Store *store;
  Hdf5Scope scope;
  Handle file;
  hsize_t size, links; /* of the file, and in the groups opened so far */
} Reader;

static int ReaderClose(const Reader *r)
{
  (void)HandleClose(&r->file);
  return Hdf5End(&r->scope);
}
DEFINE_SCOPED(Reader, ReaderClose)

static PetscErrorCode ReaderOpen(Store *store, Reader *r)
{
  *r = (Reader){.store = store, .scope = Hdf5Begin()};
  r->file = H5Fopen(store->path, H5F_ACC_RDONLY, r->scope.access);
  StoreRequire(r->file >= 0 || !store->locked, store,
               "another program has it open for writing. Close it there.");
  RequireSoundMat(r->file >= 0 && H5Fget_filesize(r->file, &r->size) >= 0, store, "", "HDF5 cannot open it");
  return PETSC_SUCCESS;
}

/* Reads an attribute of one value, and says whether there is one. */
static bool ReadAttribute(Handle node, const char *name, Handle type, void *value)
{
  Scoped(Handle) attribute = H5Aopen(node, name, H5P_DEFAULT), space = H5Aget_space(attribute);
  return H5Sget_simple_extent_npoints(space) == 1 && H5Aread(attribute, type, value) >= 0;
}

/* Whatever is no matrix, cell array, struct or object counts as text. */
static ArrayClass ClassOf(Handle node)
{
  static const char numeric[] = " double single logical int8 uint8 int16 uint16 int32 uint32 int64 uint64 ";
  Scoped(Handle) text = H5Tcopy(H5T_C_S1);
  char name[64] = "", word[sizeof name + 2];
  const bool group = H5Iget_type(node) == H5I_GROUP;

  if (H5Tset_size(text, sizeof name) < 0 || !ReadAttribute(node, "MATLAB_class", text, name)) return MX_CHAR;
  (void)snprintf(word, sizeof word, " %s ", name);
  if (strstr(numeric, word) || !strcmp(name, "canonical empty")) return group ? MX_SPARSE : MX_DOUBLE;
  if (!strcmp(name, "cell")) return MX_CELL;
  if (!strcmp(name, "struct")) return group ? MX_STRUCT : MX_CHAR;
  return !strcmp(name, "char") || !strcmp(name, "function_handle") ? MX_CHAR : MX_OBJECT;
}

static PetscErrorCode DescribeSparse(const Reader *r, Handle group, const char *name, MatArray *a)
{
  Scoped(Handle) starts = H5Dopen2(group, "jc", H5P_DEFAULT), space = H5Dget_space(starts);
  int64_t rows = -1;

  RequireSoundMat(ReadAttribute(group, "MATLAB_sparse", H5T_NATIVE_INT64, &rows) &&
                      MatArrayAddDimension(a, rows) &&
                      MatArrayAddDimension(a, H5Sget_simple_extent_npoints(space) - 1),
                  r->store, name, "a sparse matrix has no valid size");
  return PETSC_SUCCESS;
}

static PetscErrorCode Describe(const Reader *r, Handle node, const char *name, MatArray *a)
{
  hsize_t dims[H5S_MAX_RANK];
  int empty = 0;

  RequireSoundMat(node >= 0, r->store, name, "an array cannot be opened");
  a->class = ClassOf(node);
  if (a->class == MX_SPARSE) return DescribeSparse(r, node, name, a);
  if (ReadAttribute(node, "MATLAB_empty", H5T_NATIVE_INT, &empty) && empty) return PETSC_SUCCESS;
  Scoped(Handle) space = H5Dget_space(node);
  const int rank = H5Iget_type(node) == H5I_DATASET ? H5Sget_simple_extent_dims(space, dims, NULL) : 0;
  for (int k = 0; k < PetscMax(rank, 2); k++)
    RequireSoundMat(rank >= 0 && MatArrayAddDimension(a, k < rank ? (int64_t)dims[rank - 1 - k] : 1),
                    r->store, name, "an array has no valid size");
  return PETSC_SUCCESS;
}

/* The fields of an array of structs are references without a class. */
static bool IsStructArray(Handle group)
{
  Scoped(Handle) field = H5Oopen_by_idx(group, ".", H5_INDEX_NAME, H5_ITER_INC, 0, H5P_DEFAULT),
                 type = H5Dget_type(field);
  return H5Tget_class(type) == H5T_REFERENCE && H5Aexists(field, "MATLAB_class") <= 0;
}

/* NOLINTBEGIN(misc-no-recursion): the depth is limited to MAX_NESTING */
static PetscErrorCode ListGroup(Reader *r, Handle group, const char *owner, int depth);

static PetscErrorCode ListLink(Reader *r, Handle group, const char *link, const char *owner, int depth)
{
  char name[2 * NAME_SIZE];
  Item item = {0};
  MatArray a = {0};
  H5L_info_t info;

  (void)snprintf(name, sizeof name, "%.*s%s%s", NAME_SIZE - 1, owner, depth ? "." : "", link);
  StoreRequire(depth <= MAX_NESTING, r->store, "%s exceeds the limit of %d levels of nesting.", name,
               MAX_NESTING);
  RequireSoundMat(H5Lget_info(group, link, &info, H5P_DEFAULT) >= 0 && info.type == H5L_TYPE_HARD, r->store,
                  name, "a variable is not where its name leads");
  Scoped(Handle) node = H5Oopen(group, link, H5P_DEFAULT);
  PetscCall(Describe(r, node, name, &a));
  if (a.class == MX_STRUCT && !IsStructArray(node)) return ListGroup(r, node, name, depth + 1);
  PetscCall(PetscStrncpy(item.name, name, sizeof item.name));
  return MatArrayList(r->store, &a, &item);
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

/* Reads all of a data set, converted to the type `as`, into a new array whose address goes to `data`. */
static PetscErrorCode ReadDataSet(const Reader *r, Handle set, const char *name, Handle as, void *data,
                                  int64_t *count)
{
  Scoped(Handle) space = H5Dget_space(set), type = H5Dget_type(set), layout = H5Dget_create_plist(set);
  const double stored = (double)PetscMin(H5Dget_storage_size(set), r->size);
  const double ratio = H5Pget_nfilters(layout) > 0 ? DEFLATE_MAX_RATIO : 1;
  void *memory = NULL;

  *count = H5Sget_simple_extent_npoints(space);
  RequireSoundMat(*count >= 0 && H5Pget_external_count(layout) == 0 && H5Tget_size(type) > 0, r->store, name,
                  "an array has no valid size");
  RequireSoundMat((double)*count * (double)H5Tget_size(type) <= ratio * stored, r->store, name,
                  "an array claims more numbers than the file can hold");
  PetscCall(PetscCalloc((size_t)*count * H5Tget_size(as), &memory));
  memcpy(data, &memory, sizeof memory);
  RequireSoundMat(*count == 0 || H5Dread(set, as, H5S_ALL, H5S_ALL, H5P_DEFAULT, memory) >= 0, r->store, name,
                  "its data are corrupt");
  return PETSC_SUCCESS;
}

/* The type that takes one member of a compound as a double, or an invalid handle if it has no such member. */
static Handle MemberAsDouble(Handle compound, const char *matlab_name, const char *h5py_name)
{
  const char *name = H5Tget_member_index(compound, matlab_name) >= 0 ? matlab_name : h5py_name;
  if (H5Tget_member_index(compound, name) < 0) return H5I_INVALID_HID;
  const Handle type = H5Tcreate(H5T_COMPOUND, sizeof(double));
  (void)H5Tinsert(type, name, 0, H5T_NATIVE_DOUBLE);
  return type;
}

/* Complex values are a compound, whose imaginary parts must be zero. */
static PetscErrorCode ReadValues(const Reader *r, Handle set, const char *name, double **values,
                                 int64_t *count)
{
  Scoped(Handle) type = H5Dget_type(set);

  if (H5Tget_class(type) != H5T_COMPOUND) return ReadDataSet(r, set, name, H5T_NATIVE_DOUBLE, values, count);
  Scoped(Handle) real = MemberAsDouble(type, "real", "r"), imaginary = MemberAsDouble(type, "imag", "i");
  StoreRequire(real >= 0 && imaginary >= 0, r->store, "%s is not a numeric matrix.", name);
  PetscCall(ReadDataSet(r, set, name, imaginary, values, count));
  for (int64_t k = 0; k < *count; k++) StoreRequire((*values)[k] == 0, r->store, COMPLEX_DATA, name);
  PetscCall(PetscFree(*values));
  return ReadDataSet(r, set, name, real, values, count);
}

/* A matrix of zeros has neither rows nor values. */
static PetscErrorCode ReadSparse(const Reader *r, Handle group, const char *name, MatArray *a,
                                 double **values, int64_t *count)
{
  Scoped(Handle) jc = H5Dopen2(group, "jc", H5P_DEFAULT), ir = H5Dopen2(group, "ir", H5P_DEFAULT),
                 data = H5Dopen2(group, "data", H5P_DEFAULT);

  PetscCall(ReadDataSet(r, jc, name, H5T_NATIVE_UINT32, &a->start, &a->start_count));
  if (ir >= 0) PetscCall(ReadDataSet(r, ir, name, H5T_NATIVE_UINT32, &a->row, &a->row_count));
  if (data >= 0) PetscCall(ReadValues(r, data, name, values, count));
  StoreRequire(PetscMax(*count, a->rows) < UINT32_MAX, r->store,
               "%s exceeds the limit of 2^32 rows or entries in a MAT file. Use PETSc binary.", name);
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadArray(const Reader *r, Handle node, const char *name, Entries *X)
{
  Scoped(MatArray) a = {0};
  ScopedArray double *values = NULL;
  int64_t count = 0;

  PetscCall(Describe(r, node, name, &a));
  if (a.class == MX_SPARSE) PetscCall(ReadSparse(r, node, name, &a, &values, &count));
  if (a.class == MX_DOUBLE && a.count > 0) PetscCall(ReadValues(r, node, name, &values, &count));
  PetscCall(MatArrayBegin(r->store, name, &a, count, X));
  return MatArrayTake(&a, (size_t)a.values, values, X);
}

static PetscErrorCode ReadCell(const Reader *r, Handle cells, const Item *item, int cell, Entries *X)
{
  ScopedArray hobj_ref_t *references = NULL;
  int64_t count = 0;

  PetscCall(ReadDataSet(r, cells, item->name, H5T_STD_REF_OBJ, &references, &count));
  RequireSoundMat(cell < count, r->store, item->name, "a cell is missing");
  Scoped(Handle) member = H5Rdereference2(cells, H5P_DEFAULT, H5R_OBJECT, references + cell);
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
