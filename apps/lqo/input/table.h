/* Inputs given as a CSV file: a column of times, and a column for each input. Nothing here communicates. */
#ifndef LQO_INPUT_TABLE_H
#define LQO_INPUT_TABLE_H

#include <lqo/support.h>

enum { COLUMN_TIME = 0, COLUMN_IGNORED = -1 };

typedef struct {
  int rows, columns;
  int *roles;     /* per column: the number of an input, from 1, or one of the two above */
  double *times;  /* ascending; a time that stands twice is a jump */
  double *values; /* row after row, with a place for every column */
} Table;

typedef struct {
  const char *path; /* for messages */
  char decimal;     /* '.' or ',', or 0 to tell from the file */
} TableSource;

PetscErrorCode TableParse(TableSource source, const char *bytes, size_t size, Table *table);
PetscErrorCode TableFree(Table *table);
DEFINE_SCOPED(Table, TableFree)

/* Sets u[j - 1] for each input j of the table: linear between the rows, and constant outside them. */
void TableEvaluate(const Table *table, double t, double u[]);

#endif
