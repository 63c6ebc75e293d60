#include "core/notes.h"

PetscErrorCode NotesAdd(Notes *notes, const char *format, ...)
{
  char note[PETSC_MAX_PATH_LEN];
  va_list values;

  va_start(values, format);
  (void)vsnprintf(note, sizeof note, format, values);
  va_end(values);
  PetscCall(PetscRealloc((size_t)(notes->count + 1) * sizeof *notes->text, &notes->text));
  PetscCall(PetscStrallocpy(note, &notes->text[notes->count]));
  notes->count++;
  return PETSC_SUCCESS;
}

PetscErrorCode NotesFree(Notes *notes)
{
  for (; notes->count; notes->count--) PetscCall(PetscFree(notes->text[notes->count - 1]));
  return PetscFree(notes->text);
}
