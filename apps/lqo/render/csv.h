/* A table of numbers, written as CSV. Nothing here communicates. */
#ifndef LQO_RENDER_CSV_H
#define LQO_RENDER_CSV_H

#include <lqo/support.h>

typedef struct {
  char name[96];
  const double *values; /* borrowed: row i has values[i * stride] */
  size_t stride;
} CsvColumn;

typedef struct {
  size_t rows, count, room;
  CsvColumn *columns;
} Csv;

/* The name is made from the program's own words and numbers, so it needs no quotes. */
PetscErrorCode CsvAdd(Csv *csv, const double *values, size_t stride, const char *name_format, ...)
    __attribute__((format(printf, 4, 5)));

/* Writes the Csv `table`. Each number has the fewest digits, from 15 on, that read back as the same. A write
   that fails shows on the stream. */
PetscErrorCode CsvWrite(FILE *stream, const void *table);

PetscErrorCode CsvFree(Csv *csv);
DEFINE_SCOPED(Csv, CsvFree)

#endif
