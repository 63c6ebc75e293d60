/* Writes the variables of a MAT file of version 7.3, in the layout that mat73.c describes. */
#include "io/hdf5_file.h"
#include "io/mat.h"

enum { USER_BLOCK_SIZE = 512 }; /* MATLAB's; it holds the header */

static bool PutAttribute(Handle node, const char *name, Handle type, const void *value)
{
  Scoped(Handle) space = H5Screate(H5S_SCALAR),
                 attribute = H5Acreate2(node, name, type, space, H5P_DEFAULT, H5P_DEFAULT);
  return H5Awrite(attribute, type, value) >= 0;
}

static bool PutClass(Handle node)
{
  Scoped(Handle) text = H5Tcopy(H5T_C_S1);
  return H5Tset_size(text, strlen("double")) >= 0 && PutAttribute(node, "MATLAB_class", text, "double");
}

/* Indices are widened to 64 bits, as MATLAB has them. A data set of two dimensions is a dense matrix. */
static bool PutDataSet(Handle group, const char *name, int rank, const hsize_t *dims, Handle type,
                       const void *data)
{
  const Handle stored = type == H5T_NATIVE_DOUBLE ? type : H5T_NATIVE_UINT64;
  Scoped(Handle) space = H5Screate_simple(rank, dims, NULL),
                 set = H5Dcreate2(group, name, stored, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
  return H5Dwrite(set, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, data) >= 0 && (rank == 1 || PutClass(set));
}

static bool PutSparse(Handle file, const char *name, const Columns *X)
{
  Scoped(Handle) group = H5Gcreate2(file, name, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
  const hsize_t count = (hsize_t)X->count, starts = (hsize_t)X->cols + 1;

  return PutClass(group) && PutAttribute(group, "MATLAB_sparse", H5T_NATIVE_UINT64, &X->rows) &&
         PutDataSet(group, "jc", 1, &starts, H5T_NATIVE_UINT32, X->start) &&
         (count == 0 || (PutDataSet(group, "ir", 1, &count, H5T_NATIVE_UINT32, X->row) &&
                         PutDataSet(group, "data", 1, &count, H5T_NATIVE_DOUBLE, X->values)));
}

/* Newer releases of HDF5 would use structures that the one in MATLAB may not know. */
static Handle OldestFormat(const Hdf5Scope *scope)
{
  (void)H5Pset_libver_bounds(scope->access, H5F_LIBVER_EARLIEST, H5F_LIBVER_LATEST);
  return scope->access;
}

bool Mat73Create(const OutputFile *file)
{
  Scoped(Hdf5Scope) scope = Hdf5Begin();
  Scoped(Handle) creation = H5Pcreate(H5P_FILE_CREATE);

  return H5Pset_userblock(creation, USER_BLOCK_SIZE) >= 0 &&
         H5Fclose(H5Fcreate(file->temporary, H5F_ACC_TRUNC, creation, OldestFormat(&scope))) >= 0;
}

bool Mat73Append(const OutputFile *file, const char *name, const Columns *X)
{
  Scoped(Hdf5Scope) scope = Hdf5Begin();
  const Handle root = H5Fopen(file->temporary, H5F_ACC_RDWR, OldestFormat(&scope));
  const hsize_t dims[] = {(hsize_t)X->cols, (hsize_t)X->rows};
  const bool written =
      X->start ? PutSparse(root, name, X) : PutDataSet(root, name, 2, dims, H5T_NATIVE_DOUBLE, X->values);

  return H5Fclose(root) >= 0 && written;
}
