#include "render/csv.h"

PetscErrorCode CsvAdd(Csv *csv, const double *values, size_t stride, const char *name_format, ...)
{
  va_list parts;

  if (csv->count == csv->room) {
    csv->room = 2 * csv->room + 8;
    PetscCall(PetscRealloc(csv->room * sizeof *csv->columns, &csv->columns));
  }
  CsvColumn *column = &csv->columns[csv->count++];
  *column = (CsvColumn){.values = values, .stride = stride};
  va_start(parts, name_format);
  (void)vsnprintf(column->name, sizeof column->name, name_format, parts);
  va_end(parts);
  return PETSC_SUCCESS;
}

static void WriteNumber(FILE *stream, double value)
{
  char text[32] = "nan";

  for (int digits = 15; digits <= 17 && !isnan(value); digits++) {
    (void)snprintf(text, sizeof text, "%.*g", digits, value);
    if (strtod(text, NULL) == value) break;
  }
  (void)fputs(text, stream);
}

PetscErrorCode CsvWrite(FILE *stream, const void *table)
{
  const Csv *csv = table;

  for (size_t c = 0; c < csv->count; c++)
    (void)fprintf(stream, "%s%c", csv->columns[c].name, c + 1 < csv->count ? ',' : '\n');
  for (size_t i = 0; i < csv->rows; i++)
    for (size_t c = 0; c < csv->count; c++) {
      WriteNumber(stream, csv->columns[c].values[i * csv->columns[c].stride]);
      (void)fputc(c + 1 < csv->count ? ',' : '\n', stream);
    }
  return PETSC_SUCCESS;
}

PetscErrorCode CsvFree(Csv *csv)
{
  csv->count = csv->room = 0;
  return PetscFree(csv->columns);
}
