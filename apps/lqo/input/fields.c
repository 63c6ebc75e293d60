#include "input/fields.h"
#include <ctype.h>

static bool IsBlank(char c)
{
  return c == ' ' || c == '\t';
}

static Span Trim(Span span)
{
  while (span.start < span.end && IsBlank(*span.start)) span.start++;
  while (span.start < span.end && IsBlank(span.end[-1])) span.end--;
  return span;
}

/* The first separator outside quotes, or the end. */
static const char *FindSeparator(Span span, char separator)
{
  bool quoted = false;

  for (; span.start < span.end; span.start++) {
    if (*span.start == '"') quoted = !quoted;
    if (!quoted && (separator == ' ' ? IsBlank(*span.start) : *span.start == separator)) break;
  }
  return span.start;
}

/* Beside any other separator a comma is a decimal mark, unless it has a blank next to it. */
char FieldsSeparator(Span line)
{
  line = Trim(line);
  const char *comma = FindSeparator(line, ',');
  const bool has_comma = comma < line.end;

  if (FindSeparator(line, ';') < line.end) return ';';
  if (FindSeparator(line, '|') < line.end) return '|';
  if (has_comma && comma > line.start && (IsBlank(comma[-1]) || IsBlank(comma[1]))) return ',';
  if (FindSeparator(line, '\t') < line.end) return '\t';
  return has_comma ? ',' : ' ';
}

bool FieldsNext(Span *rest, char separator, Span *field)
{
  if (separator == ' ') *rest = Trim(*rest);
  if (rest->start >= rest->end) return false;
  const char *stop = FindSeparator(*rest, separator);
  *field = Trim((Span){rest->start, stop});
  if (field->end - field->start >= 2 && *field->start == '"' && field->end[-1] == '"')
    *field = Trim((Span){field->start + 1, field->end - 1});
  rest->start = stop < rest->end ? stop + 1 : stop;
  return true;
}

int FieldsCount(Span line, char separator)
{
  Span field;
  int count = 0;

  for (int seen = 1; FieldsNext(&line, separator, &field); seen++)
    if (field.start < field.end) count = seen;
  return count;
}

/* Only decimal forms reach strtod, which would also take "nan" and "0x1p3". */
bool FieldNumber(Span field, double *value)
{
  static const char written[] = "0123456789+-.,eEdD", read[] = "0123456789+-..eeee";
  char plain[400], *end;
  const size_t length = (size_t)(field.end - field.start);

  if (!length || length >= sizeof plain) return false;
  for (size_t i = 0; i < length; i++) {
    const char *known = strchr(written, field.start[i]);
    if (!known) return false;
    plain[i] = read[known - written];
  }
  plain[length] = '\0';
  *value = strtod(plain, &end);
  return !*end && isfinite(*value);
}

bool FieldLooksGrouped(Span field)
{
  if (field.start < field.end && (*field.start == '-' || *field.start == '+')) field.start++;
  if (field.end - field.start < 5 || field.end - field.start > 7 || *field.start == '0') return false;
  for (const char *c = field.start; c < field.end; c++)
    if (c == field.end - 4 ? *c != '.' && *c != ',' : !isdigit((unsigned char)*c)) return false;
  return true;
}
