/* Walks a MAT file of version 7.3, which is an HDF5 file: a struct or a sparse matrix is a group, an array is
   a data set, and a cell array is a data set of references, which could form a cycle. */
#include "io/mat.h"
#include <hdf5.h>

enum { MAX_ARRAYS = 1000000 };

typedef struct {
  const Store *store;
  int64_t file_size, arrays;
  char name[NAME_SIZE]; /* of the variable */
} Walk;

typedef hid_t Handle;

static PetscErrorCode HandleClose(const Handle *handle)
{
  if (*handle >= 0) (void)H5Idec_ref(*handle);
  return PETSC_SUCCESS;
}
DEFINE_SCOPED(Handle, HandleClose)

#define RequireSound(condition, walk, cause)                                           \
  StoreRequire(condition, (walk)->store,                                               \
               "the MAT file is truncated or damaged%s%s: %s. Copy or save it again.", \
               (walk)->name[0] ? " in " : "", (walk)->name, cause)

/* NOLINTBEGIN(misc-no-recursion): the depth is limited to MAX_NESTING */
static PetscErrorCode CheckObject(Walk *w, Handle object, int depth);

static PetscErrorCode CheckReferences(Walk *w, Handle set, hssize_t count, int depth)
{
  ScopedArray hobj_ref_t *references = NULL;

  StoreRequire(count <= MAX_ARRAYS, w->store, "%s exceeds the limit of %d arrays in a file.", w->name,
               MAX_ARRAYS);
  PetscCall(PetscMalloc1(count, &references));
  RequireSound(H5Dread(set, H5T_STD_REF_OBJ, H5S_ALL, H5S_ALL, H5P_DEFAULT, references) >= 0, w,
               "a cell array cannot be read");
  for (hssize_t k = 0; k < count; k++) {
    Scoped(Handle) member = H5Rdereference2(set, H5P_DEFAULT, H5R_OBJECT, &references[k]);
    PetscCall(CheckObject(w, member, depth + 1));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode CheckDataSet(Walk *w, Handle set, int depth)
{
  Scoped(Handle) space = H5Dget_space(set), type = H5Dget_type(set), layout = H5Dget_create_plist(set);
  const hssize_t count = H5Sget_simple_extent_npoints(space);
  const double stored = PetscMin((double)H5Dget_storage_size(set), (double)w->file_size);
  const double ratio = H5Pget_nfilters(layout) > 0 ? DEFLATE_MAX_RATIO : 1;

  RequireSound(count >= 0 && H5Pget_external_count(layout) == 0, w, "an array has no valid size");
  RequireSound((double)count * (double)H5Tget_size(type) <= ratio * stored, w,
               "an array claims more numbers than the file can hold");
  return H5Tget_class(type) == H5T_REFERENCE && count > 0 ? CheckReferences(w, set, count, depth)
                                                          : PETSC_SUCCESS;
}

static PetscErrorCode CheckLink(Walk *w, Handle group, hsize_t index, int depth)
{
  char name[NAME_SIZE] = "";
  H5L_info_t link;

  RequireSound(
      H5Lget_name_by_idx(group, ".", H5_INDEX_NAME, H5_ITER_INC, index, name, sizeof name, H5P_DEFAULT) > 0,
      w, "a name cannot be read");
  if (depth == 0 && name[0] == '#')
    return PETSC_SUCCESS; /* MATLAB's own groups, which references lead into */
  if (depth == 0) memcpy(w->name, name, sizeof name);
  RequireSound(H5Lget_info(group, name, &link, H5P_DEFAULT) >= 0 && link.type == H5L_TYPE_HARD, w,
               "a variable is only a link");
  Scoped(Handle) member = H5Oopen(group, name, H5P_DEFAULT);
  return CheckObject(w, member, depth);
}

static PetscErrorCode CheckGroup(Walk *w, Handle group, int depth)
{
  H5G_info_t info;

  RequireSound(H5Gget_info(group, &info) >= 0, w, "a struct cannot be read");
  for (hsize_t k = 0; k < info.nlinks; k++) PetscCall(CheckLink(w, group, k, depth));
  return PETSC_SUCCESS;
}

static PetscErrorCode CheckObject(Walk *w, Handle object, int depth)
{
  StoreRequire(depth <= MAX_NESTING, w->store, "%s exceeds the limit of %d levels of nesting.", w->name,
               MAX_NESTING);
  StoreRequire(++w->arrays <= MAX_ARRAYS, w->store, "%s exceeds the limit of %d arrays in a file.", w->name,
               MAX_ARRAYS);
  RequireSound(object >= 0, w, "an array cannot be opened");
  return H5Iget_type(object) == H5I_GROUP ? CheckGroup(w, object, depth + 1) : CheckDataSet(w, object, depth);
}
/* NOLINTEND(misc-no-recursion) */

PetscErrorCode Mat73Check(const Store *store)
{
  Scoped(InputFile) input = {0};

  PetscCall(InputOpen(store->path, &input));
  Walk w = {.store = store, .file_size = input.size};
  Scoped(Handle) file = H5Fopen(store->path, H5F_ACC_RDONLY, H5P_DEFAULT);
  RequireSound(file >= 0, &w, "HDF5 cannot open it");
  return CheckGroup(&w, file, 0);
}
