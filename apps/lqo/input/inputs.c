#include "input/inputs.h"
#include "input/text.h"

/* The j of an option named "uj", or -1. */
static int InputNumber(const char *name)
{
  const size_t digits = strspn(name + 1, "0123456789");

  if (!strchr("uU", name[0]) || !digits || digits > 9 || name[1 + digits]) return -1;
  return (int)strtol(name + 1, NULL, 10);
}

/* The numbers of the options -uj. */
static PetscErrorCode ListFormulas(Inputs *inputs)
{
  PetscInt count;
  char **names, **values;

  PetscCall(PetscOptionsLeftGet(NULL, &count, &names, &values));
  PetscCall(PetscCalloc1(count + 1, &inputs->formulas));
  for (PetscInt i = 0; i < count; i++)
    if (InputNumber(names[i]) >= 0) inputs->formulas[inputs->formula_count++].input = InputNumber(names[i]);
  return PetscOptionsLeftRestore(NULL, &count, &names, &values);
}

static PetscErrorCode Compile(const char *option, const char *text, Formula *formula)
{
  PetscCall(PetscStrallocpy(text, &formula->text));
  return ExpressionCompile(option, formula->text, &formula->expression);
}

static PetscErrorCode ReadFormula(Formula *formula)
{
  char option[16];
  const char *text = NULL;

  RequireInput(formula->input, PETSC_COMM_SELF, "There is no input -u0: the first is -u1.");
  PetscCall(PetscSNPrintf(option, sizeof option, "-u%d", formula->input));
  PetscCall(PetscOptionsFindPair(NULL, NULL, option, &text, NULL));
  RequireInput(text, PETSC_COMM_SELF, "Write input %d as %s EXPR.", formula->input, option);
  return Compile(option, text, formula);
}

static PetscErrorCode ReadDecimalMark(MPI_Comm comm, char *mark)
{
  char word[16];
  PetscBool given;

  PetscCall(PetscOptionsGetString(NULL, NULL, "-u_decimal", word, sizeof word, &given));
  if (!given) return PETSC_SUCCESS;
  RequireInput(!strcmp(word, "point") || !strcmp(word, "comma"), comm, "-u_decimal must be point or comma.");
  *mark = strcmp(word, "point") ? ',' : '.';
  return PETSC_SUCCESS;
}

static PetscErrorCode LoadTable(const App *app, char decimal, Inputs *inputs)
{
  ScopedArray char *bytes = NULL;
  size_t size;

  PetscCall(AppRefuseReplacing(app, inputs->path));
  PetscCall(TextReadBytes(inputs->path, &bytes, &size));
  PetscCall(TableParse((TableSource){inputs->path, decimal}, bytes, size, &inputs->table));
  inputs->first_time = inputs->table.times[0];
  inputs->last_time = inputs->table.times[inputs->table.rows - 1];
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadTable(App *app, Inputs *inputs)
{
  char decimal = 0;

  PetscCall(PetscOptionsGetString(NULL, NULL, "-u_file", inputs->path, sizeof inputs->path, NULL));
  if (!inputs->path[0]) return PETSC_SUCCESS;
  PetscCall(ReadDecimalMark(app->comm, &decimal));
  CallOnRoot(app->comm, LoadTable(app, decimal, inputs));
  PetscCallMPI(MPI_Bcast(&inputs->first_time, 1, MPI_DOUBLE, 0, app->comm));
  PetscCallMPI(MPI_Bcast(&inputs->last_time, 1, MPI_DOUBLE, 0, app->comm));
  for (int c = 0; c < inputs->table.columns; c++)
    if (inputs->table.roles[c] == COLUMN_IGNORED)
      PetscCall(AppNote(app, "Column %d of %s is ignored: it is not named t, u1, u2 or the like.", c + 1,
                        inputs->path));
  return PETSC_SUCCESS;
}

PetscErrorCode InputsRead(App *app, Inputs *inputs)
{
  PetscCall(ListFormulas(inputs));
  for (int i = 0; i < inputs->formula_count; i++) CallAgreed(app->comm, ReadFormula(&inputs->formulas[i]));
  return ReadTable(app, inputs);
}

PetscErrorCode InputsFree(Inputs *inputs)
{
  for (; inputs->formula_count; inputs->formula_count--) {
    Formula *formula = &inputs->formulas[inputs->formula_count - 1];
    PetscCall(ExpressionFree(&formula->expression));
    PetscCall(PetscFree(formula->text));
  }
  PetscCall(PetscFree(inputs->formulas));
  return TableFree(&inputs->table);
}

bool InputsAreGiven(const Inputs *inputs)
{
  return inputs->formula_count || inputs->path[0];
}

PetscErrorCode InputsDriveAll(Inputs *inputs, const char *text)
{
  inputs->formula_count = 1;
  return Compile("The input", text, &inputs->formulas[0]);
}

static PetscErrorCode CheckInputNumbers(const Inputs *inputs)
{
  const PetscInt m = inputs->model_inputs;

  for (int i = 0; i < inputs->formula_count; i++)
    RequireInput(inputs->formulas[i].input <= m, PETSC_COMM_SELF,
                 "-u%d is an input that the model does not have: its last is -u%" PetscInt_FMT ".",
                 inputs->formulas[i].input, m);
  for (int c = 0; c < inputs->table.columns; c++) {
    const int input = inputs->table.roles[c];
    RequireInput(input <= m, PETSC_COMM_SELF,
                 "Column %d of %s is input u%d, which the model does not have: its last is u%" PetscInt_FMT
                 ".",
                 c + 1, inputs->path, input, m);
    for (int i = 0; i < inputs->formula_count; i++)
      RequireInput(inputs->formulas[i].input != input, PETSC_COMM_SELF,
                   "Input %d is given both by -u%d and by column %d of %s. Leave one out.", input, input,
                   c + 1, inputs->path);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode InputsCheckAgainstModel(App *app, LQOSystem model, Inputs *inputs)
{
  PetscCall(LQOSystemGetSizes(model, NULL, &inputs->model_inputs, NULL));
  CallOnRoot(app->comm, CheckInputNumbers(inputs));
  return PETSC_SUCCESS;
}

static PetscErrorCode Evaluate(PetscReal t, PetscReal u[], void *ctx)
{
  Inputs *inputs = ctx;

  if (inputs->table.rows) TableEvaluate(&inputs->table, t, u);
  for (int i = 0; i < inputs->formula_count; i++) {
    Formula *formula = &inputs->formulas[i];
    const double value = ExpressionEvaluate(&formula->expression, t);
    if (formula->input) u[formula->input - 1] = value;
    else
      for (PetscInt j = 0; j < inputs->model_inputs; j++) u[j] = value;
  }
  return PETSC_SUCCESS;
}

/* The breakpoints are the table's times and the numbers in the formulas, since a formula for a short pulse
   usually spells out where it is. */
PetscErrorCode InputsAttach(Inputs *inputs, LQOSimulator simulator)
{
  ScopedArray double *breakpoints = NULL;
  int count = inputs->table.rows;
  size_t room = (size_t)count;

  for (int i = 0; i < inputs->formula_count; i++) room += strlen(inputs->formulas[i].text);
  PetscCall(PetscMalloc1(room, &breakpoints));
  PetscCall(PetscArraycpy(breakpoints, inputs->table.times, count));
  for (int i = 0; i < inputs->formula_count; i++)
    count += ExpressionLiterals(inputs->formulas[i].text, breakpoints + count);
  PetscCall(LQOSimulatorSetBreakpoints(simulator, count, breakpoints));
  return LQOSimulatorSetInput(simulator, Evaluate, inputs);
}
