/* Any bytes as a CSV file of inputs. What the parser accepts must be a usable table, and anything else must
   be refused as bad input, under the file's name. */
/* Sources: apps/lqo/input/table.c apps/lqo/input/header.c apps/lqo/input/fields.c apps/lqo/input/text.c */
/* Sources: src/io/text.c */
/* Packages: petsc mpi zlib */
#include "../../apps/lqo/input/table.h"
#include "start_petsc.h"

static void CheckTable(const Table *table)
{
  int times = 0, inputs = 0;

  assert(table->rows > 0);
  for (int i = 1; i < table->rows; i++) assert(table->times[i - 1] <= table->times[i]);
  for (int c = 0; c < table->columns; c++) {
    times += table->roles[c] == COLUMN_TIME;
    inputs += table->roles[c] > 0;
    for (int earlier = 0; earlier < c; earlier++)
      assert(table->roles[c] < 0 || table->roles[c] != table->roles[earlier]);
  }
  assert(times == 1 && inputs > 0);
}

static void CheckValues(const Table *table)
{
  enum { INPUTS = 16 };
  double u[INPUTS] = {0};

  for (int c = 0; c < table->columns; c++)
    if (table->roles[c] > INPUTS) return;
  for (int i = 0; i < table->rows; i++) {
    TableEvaluate(table, table->times[i] / 2 + table->times[PetscMin(i + 1, table->rows - 1)] / 2, u);
    for (int j = 0; j < INPUTS; j++) assert(isfinite(u[j]));
  }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
  Scoped(Table) table = {0};
  const TableSource source = {"u.csv", "\0\0\0.,"[size % 5]};

  StartPetsc(source.path);
  refusals = 0;
  const PetscErrorCode refused = TableParse(source, (const char *)data, size, &table);
  assert(refusals == (refused != 0));
  if (refused) return 0;
  CheckTable(&table);
  CheckValues(&table);
  return 0;
}
