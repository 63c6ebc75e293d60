/* A list of sentences for the user. */
#ifndef LQO_CORE_NOTES_H
#define LQO_CORE_NOTES_H

#include "core/error.h"
#include <stdarg.h>

typedef struct {
  char **text;
  int count;
} Notes;

PetscErrorCode NotesAdd(Notes *notes, const char *format, ...) __attribute__((format(printf, 2, 3)));
PetscErrorCode NotesFree(Notes *notes);

#endif
