#include "input/header.h"
#include <ctype.h>

enum { NAME_OTHER = -2, NAME_EMPTY = -3, NAME_INPUT_ZERO = -4 };

static bool Begins(Span name, const char *word, const char **after)
{
  const size_t length = strlen(word);

  if ((size_t)(name.end - name.start) < length || strncasecmp(name.start, word, length) != 0) return false;
  *after = name.start + length;
  return true;
}

/* A unit or a remark may follow a name, as in "u2 [V]" or "time_s". */
static bool EndsWord(Span name, const char *at)
{
  return at == name.end || !isalnum((unsigned char)*at);
}

/* The role that a column's name asks for, or one of the NAME values. */
static int ReadName(Span name)
{
  const char *at;
  int number = 0;

  if (name.start == name.end) return NAME_EMPTY;
  if (Begins(name, "time", &at) && EndsWord(name, at)) return COLUMN_TIME;
  if (Begins(name, "t", &at) && EndsWord(name, at)) return COLUMN_TIME;
  if (!Begins(name, "u_", &at) && !Begins(name, "u", &at)) return NAME_OTHER;
  const char *digits = at;
  for (; at < name.end && isdigit((unsigned char)*at) && at - digits < 9; at++)
    number = 10 * number + *at - '0';
  if (at == digits || !EndsWord(name, at)) return NAME_OTHER;
  return number ? number : NAME_INPUT_ZERO;
}

/* The header may have another separator than the numbers, as when it was passed to numpy.savetxt as a string.
 */
char HeaderSeparator(Span line, char separator)
{
  return FieldsCount(line, separator) > 1 ? separator : FieldsSeparator(line);
}

bool HeaderNamesColumns(Span line, char separator)
{
  Span name;

  if (FieldsCount(line, separator) < 2) return false;
  while (FieldsNext(&line, separator, &name))
    if (ReadName(name) != NAME_OTHER && ReadName(name) != NAME_EMPTY) return true;
  return false;
}

/* Only the first name of a time counts, and a "T" past the first column is more likely a temperature. */
static PetscErrorCode ReadNames(const char *path, Span header, char separator, Table *table)
{
  bool has_time = false;
  Span name;

  for (int c = 0; c < table->columns; c++) {
    int role = FieldsNext(&header, separator, &name) ? ReadName(name) : NAME_OTHER;
    RequireInput(role != NAME_INPUT_ZERO, PETSC_COMM_SELF, "%s has a column u0, but inputs count from u1.",
                 path);
    if (role == COLUMN_TIME && (has_time || (c && *name.start == 'T' && EndsWord(name, name.start + 1))))
      role = NAME_OTHER;
    for (int earlier = 0; role > 0 && earlier < c; earlier++)
      RequireInput(table->roles[earlier] != role, PETSC_COMM_SELF, "%s has two columns u%d. Keep one.", path,
                   role);
    has_time |= role == COLUMN_TIME;
    table->roles[c] = role;
  }
  return PETSC_SUCCESS;
}

/* Unless a name says otherwise, the time is the first column. */
static PetscErrorCode ChooseTime(const char *path, Table *table)
{
  for (int c = 0; c < table->columns; c++)
    if (table->roles[c] == COLUMN_TIME) return PETSC_SUCCESS;
  RequireInput(
      table->roles[0] != NAME_EMPTY || table->columns == 2, PETSC_COMM_SELF,
      "%s: the first column has no name, and may be the time or a row number. Name the time column t.", path);
  RequireInput(table->roles[0] < 0, PETSC_COMM_SELF, "%s has no column of times. Add one named t.", path);
  table->roles[0] = COLUMN_TIME;
  return PETSC_SUCCESS;
}

PetscErrorCode HeaderAssignRoles(const char *path, Span header, char separator, Table *table)
{
  bool numbered = false;
  int next = 1;

  PetscCall(PetscMalloc1(table->columns, &table->roles));
  PetscCall(ReadNames(path, header, separator, table));
  PetscCall(ChooseTime(path, table));
  for (int c = 0; c < table->columns; c++) numbered |= table->roles[c] > 0;
  for (int c = 0; c < table->columns; c++)
    if (table->roles[c] < 0)
      table->roles[c] = numbered || (!c && table->roles[c] == NAME_EMPTY) ? COLUMN_IGNORED : next++;
  RequireInput(numbered || next > 1, PETSC_COMM_SELF, "%s has times but no input. Add a column u1.", path);
  return PETSC_SUCCESS;
}
