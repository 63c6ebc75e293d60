/* Finds out before the work whether its results can be written. */
#include "core/output.h"
#include "frame.h"
#include <sys/stat.h>

static PetscErrorCode ReadPath(App *app, const char *name, char path[PETSC_MAX_PATH_LEN])
{
  PetscCall(PetscOptionsGetString(NULL, NULL, name, path, PETSC_MAX_PATH_LEN, NULL));
  RequireInput(strlen(path) < PETSC_MAX_PATH_LEN - 1, app->comm, "The path after %s is too long.", name);
  return PETSC_SUCCESS;
}

PetscErrorCode AppReadOutputs(App *app)
{
  if (app->command->writes != WRITES_NOTHING) PetscCall(ReadPath(app, "-o", app->output));
  return ReadPath(app, "-json", app->summary_path);
}

static bool SameFile(const char *a, const char *b)
{
  struct stat first, second;

  if (stat(a, &first) || stat(b, &second)) return a[0] && !strcmp(a, b);
  return first.st_dev == second.st_dev && first.st_ino == second.st_ino && !S_ISCHR(first.st_mode);
}

PetscErrorCode AppRefuseReplacing(const App *app, const char *input)
{
  RequireInput(!SameFile(input, app->output) && !SameFile(input, app->summary_path), PETSC_COMM_SELF,
               "%s is an input, and an output would replace it. Write to another name.", input);
  return PETSC_SUCCESS;
}

static PetscErrorCode CheckNothingIsLost(const App *app)
{
  RequireInput(!SameFile(app->output, app->summary_path), PETSC_COMM_SELF,
               "-o and -json both name %s. Give each a file of its own.", app->output);
  for (int i = 0; i < app->argument_count; i++) PetscCall(AppRefuseReplacing(app, app->arguments[i]));
  return PETSC_SUCCESS;
}

PetscErrorCode AppCheckOutputs(App *app)
{
  const Command *command = app->command;

  RequireInput(app->output[0] || command->writes == WRITES_NOTHING || command->output_optional, app->comm,
               "-o is missing: say where to write the result. Usage: lqo %s %s", command->name,
               command->usage);
  CallOnRoot(app->comm, CheckNothingIsLost(app));
  if (app->summary_path[0]) CallOnRoot(app->comm, OutputCheck(app->summary_path));
  if (!app->output[0]) return PETSC_SUCCESS;
  if (command->writes == WRITES_MODEL) return LQOSystemCheckSavePath(app->comm, app->output);
  CallOnRoot(app->comm, OutputCheck(app->output));
  return PETSC_SUCCESS;
}
