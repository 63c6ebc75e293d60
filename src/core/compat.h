/* The differences between PETSc 3.18 and later releases, and between its builds. */
#ifndef LQO_CORE_COMPAT_H
#define LQO_CORE_COMPAT_H

#include <petscsys.h>

#if PETSC_VERSION_LT(3, 19, 0)
#define PETSC_SUCCESS 0
#endif

#endif
