/* The start of every View function. */
#ifndef LQO_CORE_VIEWER_H
#define LQO_CORE_VIEWER_H

#include "core/arguments.h"

/* Replaces a NULL viewer by standard output, and one that does not take text by NULL. */
static inline PetscErrorCode ViewerForText(PetscObject viewed, PetscViewer *viewer)
{
  PetscBool ascii = PETSC_FALSE;

  if (!*viewer) PetscCall(PetscViewerASCIIGetStdout(PetscObjectComm(viewed), viewer));
  RequireObject(*viewer, PETSC_VIEWER_CLASSID);
  PetscCall(PetscObjectTypeCompare((PetscObject)*viewer, PETSCVIEWERASCII, &ascii));
  if (!ascii) *viewer = NULL;
  return PETSC_SUCCESS;
}

#endif
