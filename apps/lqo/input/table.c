/* A file is titles, comments and a header, and then rows of numbers from the first line that begins with one.
 */
#include "input/header.h"
#include "input/text.h"

/* A round limit. A file with more was probably written with a column for each time. */
enum { MAX_COLUMNS = 10000 };

typedef struct {
  Span text;
  int number; /* from 1 */
} Line;

/* Where a decimal mark was first seen, and whether any number shows that it does not group thousands. */
typedef struct {
  char mark;
  Span field;
  int line;
  bool certain;
} DecimalMark;

typedef struct {
  TableSource source;
  char separator;
  DecimalMark decimal;
} Reader;

#define RequireOnLine(condition, reader, line, format, ...) \
  RequireInput(condition, PETSC_COMM_SELF, "%s, line %d: " format, (reader)->source.path, line, __VA_ARGS__)

static Line FirstLine(const char *text)
{
  return (Line){{text, text + strcspn(text, "\n")}, 1};
}

/* Past the last line, the text is NULL. */
static Line NextLine(Line line)
{
  if (!*line.text.end) return (Line){{NULL, NULL}, line.number + 1};
  return (Line){FirstLine(line.text.end + 1).text, line.number + 1};
}

/* The first character that is neither blank, nor a quote, nor a separator; 0 if there is none. */
static char FirstCharacter(Line line)
{
  const char *first = line.text.start + strspn(line.text.start, " \t\",;|");
  return first < line.text.end ? *first : (char)'\0';
}

/* A row that begins with a spreadsheet's error value, such as #N/A, is bad data and not a comment. */
static bool IsComment(Line line)
{
  static const char *const errors[] = {"#DIV/0!", "#N/A",  "#NAME?",  "#NULL!",
                                       "#NUM!",   "#REF!", "#VALUE!", NULL};

  for (const char *const *error = errors; FirstCharacter(line) == '#' && *error; error++)
    if (!strncmp(strchr(line.text.start, '#'), *error, strlen(*error))) return false;
  return FirstCharacter(line) == '#' || FirstCharacter(line) == '%';
}

static bool HoldsNumber(Span line, char separator)
{
  Span field;
  double value;

  while (FieldsNext(&line, separator, &field))
    if (FieldNumber(field, &value)) return true;
  return false;
}

/* Below a header that names the columns, a row may also begin with a word. */
static Line FindData(const char *text)
{
  bool named = false;
  Line line = FirstLine(text);

  for (; line.text.start; line = NextLine(line)) {
    if (!FirstCharacter(line) || IsComment(line)) continue;
    const char separator = FieldsSeparator(line.text);
    const bool may_be_row = named || strchr("0123456789+-.", FirstCharacter(line));
    if (may_be_row && HoldsNumber(line.text, separator)) break;
    named = named || (separator != ' ' && HeaderNamesColumns(line.text, separator));
  }
  return line;
}

/* The header is the last line above the data that names columns, or else the last with text. It may be a
   comment, as NumPy writes it. */
static PetscErrorCode FindHeader(const Reader *reader, const char *text, Line data, Line *header)
{
  Line last = {{text, text}, 0};

  *header = last;
  for (Line line = FirstLine(text); line.number < data.number; line = NextLine(line)) {
    Line bare = line;
    bare.text.start += strspn(line.text.start, IsComment(line) ? " #%" : "");
    const char separator = HeaderSeparator(bare.text, reader->separator);
    const bool fits = FieldsCount(bare.text, separator) == FieldsCount(data.text, reader->separator);
    const bool is_remark = IsComment(line) || separator != reader->separator;
    if ((fits || !is_remark) && HeaderNamesColumns(bare.text, separator)) *header = bare;
    if (FirstCharacter(line) && !IsComment(line)) last = line;
  }
  RequireOnLine(last.number <= header->number || !HoldsNumber(last.text, reader->separator), reader,
                last.number,
                "\"%.*s\" is neither a header nor a row of numbers. Correct it, or begin it with #.",
                SPAN_SHOWN(last.text));
  if (!header->number && FieldsCount(last.text, reader->separator) > 1) *header = last;
  return PETSC_SUCCESS;
}

static PetscErrorCode NoteDecimalMark(Reader *reader, Span field, int line)
{
  DecimalMark *seen = &reader->decimal;
  const size_t length = (size_t)(field.end - field.start);
  const char *mark = memchr(field.start, ',', length);

  if (!mark) mark = memchr(field.start, '.', length);
  if (!mark) return PETSC_SUCCESS;
  RequireOnLine(!reader->source.decimal || *mark == reader->source.decimal, reader, line,
                "\"%.*s\" has another decimal mark than -u_decimal names. Remove any thousands separators.",
                SPAN_SHOWN(field));
  if (!seen->mark) *seen = (DecimalMark){*mark, field, line, false};
  RequireOnLine(*mark == seen->mark, reader, line,
                "\"%.*s\" and \"%.*s\" on line %d have different decimal marks. Use one, and no thousands "
                "separators.",
                SPAN_SHOWN(field), SPAN_SHOWN(seen->field), seen->line);
  seen->certain |= !FieldLooksGrouped(field);
  return PETSC_SUCCESS;
}

/* By custom, semicolons go with decimal commas, and other separators with points. A file that breaks the
   custom is refused if each of its marks could also be a thousands separator. */
static PetscErrorCode RefuseAmbiguousMark(const Reader *reader)
{
  const DecimalMark *seen = &reader->decimal;
  const bool customary = (seen->mark == ',') == (reader->separator == ';');

  RequireOnLine(!seen->mark || seen->certain || customary || reader->source.decimal, reader, seen->line,
                "\"%.*s\" is ambiguous. Give -u_decimal %s if that is a decimal mark, or else remove the "
                "thousands separators.",
                SPAN_SHOWN(seen->field), seen->mark == ',' ? "comma" : "point");
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadValue(Reader *reader, Span field, int line, int column, double *value)
{
  RequireOnLine(field.start < field.end, reader, line, "column %d is empty. Give every row all its values.",
                column + 1);
  RequireOnLine(
      FieldNumber(field, value), reader, line,
      "\"%.*s\" in column %d is not a finite number, written without units or thousands separators.",
      SPAN_SHOWN(field), column + 1);
  return NoteDecimalMark(reader, field, line);
}

static PetscErrorCode ReadRow(Reader *reader, Line line, Table *table)
{
  const int count = FieldsCount(line.text, reader->separator), row = table->rows++;
  double *values = table->values + (size_t)row * (size_t)table->columns;

  RequireOnLine(count <= table->columns, reader, line.number,
                "%d values stand where the file has %d columns. With decimal commas, separate the values by "
                "semicolons or tabs.",
                count, table->columns);
  for (int c = 0; c < table->columns; c++) {
    Span field = {line.text.end, line.text.end};
    (void)FieldsNext(&line.text, reader->separator, &field);
    if (table->roles[c] != COLUMN_IGNORED) PetscCall(ReadValue(reader, field, line.number, c, &values[c]));
    if (table->roles[c] == COLUMN_TIME) table->times[row] = values[c];
  }
  RequireOnLine(!row || table->times[row] >= table->times[row - 1], reader, line.number,
                "the time %.15g comes after %.15g. Sort the rows by time.", table->times[row],
                table->times[row - 1]);
  return PETSC_SUCCESS;
}

/* The arrays grow as valid rows are read, so that memory stays proportional to the size of the file. */
static PetscErrorCode ReadRows(Reader *reader, Line line, Table *table)
{
  size_t room = 0;

  for (; line.text.start; line = NextLine(line)) {
    if (!FirstCharacter(line) || IsComment(line)) continue;
    if ((size_t)table->rows == room) {
      room = 2 * room + 1;
      PetscCall(PetscRealloc(room * sizeof *table->times, &table->times));
      PetscCall(PetscRealloc(room * (size_t)table->columns * sizeof *table->values, &table->values));
    }
    PetscCall(ReadRow(reader, line, table));
  }
  return PETSC_SUCCESS;
}

/* Sets the number of columns and their roles. In a comma-separated file any header fixes that number, so that
   a row with decimal commas is refused for its extra fields. */
static PetscErrorCode LayOut(const Reader *reader, Span header, Span data, Table *table)
{
  const char separator = HeaderSeparator(header, reader->separator);
  const bool binding =
      HeaderNamesColumns(header, separator) || (separator == ',' && header.start < header.end);

  table->columns = binding ? FieldsCount(header, separator) : FieldsCount(data, reader->separator);
  RequireInput(table->columns > 1, PETSC_COMM_SELF, "%s has one column. Give a time and then the inputs.",
               reader->source.path);
  RequireInput(table->columns <= MAX_COLUMNS, PETSC_COMM_SELF,
               "%s has %d columns, and at most %d are read. Write one row for each time.",
               reader->source.path, table->columns, MAX_COLUMNS);
  return HeaderAssignRoles(reader->source.path, header, separator, table);
}

PetscErrorCode TableParse(TableSource source, const char *bytes, size_t size, Table *table)
{
  ScopedArray char *text = NULL;
  Line header;

  PetscCall(TextDecode(source.path, bytes, size, &text));
  TextReplaceLookalikes(text);
  const Line data = FindData(text);
  RequireInput(data.text.start, PETSC_COMM_SELF,
               "%s has no row of numbers. Each row must hold a time and then the inputs.", source.path);
  Reader reader = {.source = source, .separator = FieldsSeparator(data.text)};
  PetscCall(FindHeader(&reader, text, data, &header));
  PetscCall(LayOut(&reader, header.text, data.text, table));
  PetscCall(ReadRows(&reader, data, table));
  return RefuseAmbiguousMark(&reader);
}

PetscErrorCode TableFree(Table *table)
{
  PetscCall(PetscFree(table->roles));
  PetscCall(PetscFree(table->times));
  table->rows = table->columns = 0;
  return PetscFree(table->values);
}

/* The last row at or before t, or else the first. */
static int FindRow(const Table *table, double t)
{
  int row = 0;

  for (int after = table->rows; after - row > 1;) {
    const int middle = row + (after - row) / 2;
    *(table->times[middle] <= t ? &row : &after) = middle;
  }
  return row;
}

void TableEvaluate(const Table *table, double t, double u[])
{
  const int row = FindRow(table, t);
  const double *times = table->times + row, *before = table->values + (size_t)row * (size_t)table->columns;
  const bool between = row + 1 < table->rows && t > times[0];
  const double *after = between ? before + table->columns : before;
  const double share = between ? (t - times[0]) / (times[1] - times[0]) : 0;

  for (int c = 0; c < table->columns; c++)
    if (table->roles[c] > 0) u[table->roles[c] - 1] = (1 - share) * before[c] + share * after[c];
}
