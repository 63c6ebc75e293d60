/* The fields of one line of a CSV file, and the numbers in them. Nothing here communicates. */
#ifndef LQO_INPUT_FIELDS_H
#define LQO_INPUT_FIELDS_H

#include <lqo/support.h>

/* A stretch of the file's text. */
typedef struct {
  const char *start, *end;
} Span;

/* For "%.*s" in a message: at most 40 characters, half a line. */
#define SPAN_SHOWN(span) (int)PetscMin((span).end - (span).start, 40), (span).start

/* The separator that a line of numbers uses. A space stands for any run of blanks. */
char FieldsSeparator(Span line);

/* Takes the next field, without its quotes and outer blanks, off `rest`. False if none is left. */
bool FieldsNext(Span *rest, char separator, Span *field);

/* The number of fields, up to the last that is not empty. */
int FieldsCount(Span line, char separator);

/* Reads a finite number, whose decimal mark may be a point or a comma. */
bool FieldNumber(Span field, double *value);

/* Whether the field would also be an integer with a thousands separator, as 1,234 would. */
bool FieldLooksGrouped(Span field);

#endif
