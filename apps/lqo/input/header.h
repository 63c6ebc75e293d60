/* What the lines above a CSV file's numbers say about its columns. */
#ifndef LQO_INPUT_HEADER_H
#define LQO_INPUT_HEADER_H

#include "input/fields.h"
#include "input/table.h"

/* The separator of a line that stands above numbers with this `separator`. */
char HeaderSeparator(Span line, char separator);

/* Whether the line calls a column t, time, u1, u2 or the like. */
bool HeaderNamesColumns(Span line, char separator);

/* Sets the table's roles from `header`, which may be empty. Columns named u1, u2, ... are those inputs, and
   the others are then ignored. Without such names, the columns beside the time are the inputs in order. */
PetscErrorCode HeaderAssignRoles(const char *path, Span header, char separator, Table *table);

#endif
