/* Checks of a public function's arguments. Unlike PETSc's own, they stay on in an optimized build. */
#ifndef LQO_CORE_ARGUMENTS_H
#define LQO_CORE_ARGUMENTS_H

#include "core/package.h"
#include <petsc/private/petscimpl.h>

#define RequirePointer(pointer) \
  PetscCheck(pointer, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "The argument %s must not be NULL.", #pointer)

/* `object` must be a PETSc object of the class `id`. */
#define RequireObject(object, id)                                                              \
  do {                                                                                         \
    RequirePointer(object);                                                                    \
    PetscCheck(((PetscObject)(object))->classid == (id), PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG, \
               "The argument %s is an object of the wrong class.", #object);                   \
  } while (0)

#endif
