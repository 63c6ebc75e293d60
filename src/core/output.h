/* A file that appears under its name only when it is whole. None of this is collective. */
#ifndef LQO_CORE_OUTPUT_H
#define LQO_CORE_OUTPUT_H

#include "core/error.h"
#include <stdbool.h>

typedef struct {
  char path[PETSC_MAX_PATH_LEN];
  char temporary[PETSC_MAX_PATH_LEN]; /* empty unless a temporary file exists */
  FILE *stream;                       /* open on `temporary` */
} OutputFile;

/* Refuses, as bad input, a path that cannot be written. Leaves nothing behind. */
PetscErrorCode OutputCheck(const char *path);

/* Creates the temporary file. Write to `stream`, or let a library write to `temporary`. A device or a
   pipe is opened as it is, with no temporary file. */
PetscErrorCode OutputOpen(const char *path, OutputFile *file);

/* The same for a file that only one program writes, again and again. Its temporary file is always
   `path`.part, so that a killed run leaves nothing that the next does not clear away. */
PetscErrorCode OutputOpenRepeatedly(const char *path, OutputFile *file);

/* Flushes, and renames the temporary file. Any write to `stream` that failed is an error here. */
PetscErrorCode OutputCommit(OutputFile *file);

/* Removes the temporary file unless it was committed. */
PetscErrorCode OutputDiscard(OutputFile *file);

DEFINE_SCOPED(OutputFile, OutputDiscard)

/* Raises the errno `cause`, unless it is 0: a full disk as a failure underway, a wrong path as bad input. */
PetscErrorCode OutputRefuse(const char *path, int cause);

#endif
