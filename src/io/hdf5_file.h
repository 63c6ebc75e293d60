/* Scoped use of HDF5, for the reader and the writer of MAT files of version 7.3. */
#ifndef LQO_IO_HDF5_FILE_H
#define LQO_IO_HDF5_FILE_H

#include "core/error.h"
#include <hdf5.h>

typedef hid_t Handle;

static inline int HandleClose(const Handle *handle)
{
  return *handle > 0 ? H5Idec_ref(*handle) : 0;
}
DEFINE_SCOPED(Handle, HandleClose)

/* While this lives, HDF5 prints no errors. Files are opened with its property list `access`. */
typedef struct {
  H5E_auto2_t printer;
  void *printer_ctx;
  Handle access;
} Hdf5Scope;

static inline Hdf5Scope Hdf5Begin(void)
{
  Hdf5Scope scope = {.access = H5Pcreate(H5P_FILE_ACCESS)};

  (void)H5Eget_auto2(H5E_DEFAULT, &scope.printer, &scope.printer_ctx);
  (void)H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && H5_VERS_MINOR == 10)
  /* A lock fails while another program has the file open, and on some parallel file systems always. */
  (void)H5Pset_file_locking(scope.access, false, true);
#endif
  return scope;
}

static inline int Hdf5End(const Hdf5Scope *scope)
{
  (void)HandleClose(&scope->access);
  return H5Eset_auto2(H5E_DEFAULT, scope->printer, scope->printer_ctx);
}
DEFINE_SCOPED(Hdf5Scope, Hdf5End)

#endif
