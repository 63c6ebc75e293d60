/* A file that appears under its name only when it is whole: LQOFile of <lqo/support.h>, under the library's
   short names, and what only the library needs. None of this is collective. */
#ifndef LQO_CORE_OUTPUT_H
#define LQO_CORE_OUTPUT_H

#include "core/error.h"

typedef LQOFile OutputFile;
#define OutputCheck LQOFileCheck
#define OutputOpen LQOFileOpen
#define OutputCommit LQOFileCommit
#define OutputDiscard LQOFileDiscard
DEFINE_SCOPED(OutputFile, OutputDiscard)

/* OutputOpen for a file that only one program writes, again and again. Its temporary file is always
   `path`.part, so that a killed run leaves nothing that the next does not clear away. */
PetscErrorCode OutputOpenRepeatedly(const char *path, OutputFile *file);

/* Writes a byte to a temporary file beside `path`, and removes that again. Returns an errno. */
int OutputProbe(const char *path);

/* Raises the errno `cause`, unless it is 0: a full disk as a failure underway, a wrong path as bad input. */
PetscErrorCode OutputRefuse(const char *path, int cause);

#endif
