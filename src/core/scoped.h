/* Locals that are released when their block is left, so that a failed PetscCall leaks nothing.

     Scoped(Mat) A = NULL;    Scoped(Dense) X = {0};    ScopedArray double *work = NULL;

   To hand such a value to the caller, move it: `*out = A; A = NULL;`. */
#ifndef LQO_CORE_SCOPED_H
#define LQO_CORE_SCOPED_H

#include "core/compat.h"
#include <petscksp.h>
#include <string.h>

#define Scoped(type) __attribute__((cleanup(ScopedRelease##type))) type

/* Lets `type` be Scoped, given the function that releases one by its address. */
#define DEFINE_SCOPED(type, release)                                                            \
  static inline void ScopedRelease##type(type *object) /* NOLINT(bugprone-macro-parentheses) */ \
  {                                                                                             \
    (void)release(object);                                                                      \
  }

/* For memory from PetscMalloc. */
#define ScopedArray __attribute__((cleanup(ScopedReleaseArray)))

static inline void ScopedReleaseArray(void *address)
{
  void *memory;
  memcpy(&memory, address, sizeof memory);
  (void)PetscFree(memory);
}

DEFINE_SCOPED(Vec, VecDestroy)
DEFINE_SCOPED(Mat, MatDestroy)
DEFINE_SCOPED(IS, ISDestroy)
DEFINE_SCOPED(KSP, KSPDestroy)
DEFINE_SCOPED(PetscViewer, PetscViewerDestroy)

#endif
