/* The lqo program: picks the command, starts MPI and PETSc around it, and gives the exit status. */
#include "frame.h"
#include <slepcsys.h>

static PetscErrorCode StartPetsc(const CommandLine *line)
{
  static int argc; /* PETSc keeps these */
  static char **argv;
  PetscBool traceback = PETSC_FALSE;

  argc = line->options.count;
  argv = (char **)line->options.items;
  /* PETSc would answer SIGTERM or a closed pipe with a traceback. */
  PetscCall(PetscOptionsSetValue(NULL, "-no_signal_handler", NULL));
  PetscCall(SlepcInitialize(&argc, &argv, NULL, NULL));
  for (int i = 0; i < line->dashed.count; i += 2)
    PetscCall(PetscOptionsSetValue(NULL, line->dashed.items[i], line->dashed.items[i + 1]));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-traceback", &traceback, NULL));
  return traceback ? FailureShowTraceback() : PETSC_SUCCESS;
}

static PetscErrorCode Run(App *app)
{
  PetscCall(SummaryBegin(app));
  PetscCall(AppCheckValuesGiven(app));
  PetscCall(AppReadOutputs(app));
  PetscCall(app->command->run(app));
  PetscCall(AppCheckSolverOptions(app));
  return AppCommitOutputs(app);
}

static Status RunWithPetsc(const Command *command, const CommandLine *line)
{
  App app = {.comm = MPI_COMM_WORLD,
             .command = command,
             .argument_count = line->arguments.count,
             .arguments = line->arguments.items,
             .listing = line->wants_list};
  Status status = FailureWatchEnd(StartPetsc(line));

  if (status != STATUS_DONE) return status;
  app.summary = json_object();
  status = FailureWatchEnd(Run(&app));
  (void)AppDiscardOutputs(&app);
  json_decref(app.summary);
  if (status != STATUS_DONE) {
    (void)SlepcFinalize();
    return status;
  }
  status = FailureWatchEnd(SlepcFinalize());
  return status == STATUS_DONE && app.fell_short ? STATUS_FELL_SHORT : status;
}

static Status RunWithMpi(const Command *command, const CommandLine *line)
{
  int provided;

  LaunchPrepare();
  MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
  FailureWatchBegin(line);
  const Status status = RunWithPetsc(command, line);
  MPI_Finalize();
  return status;
}

static Status Dispatch(const Command *command, const CommandLine *line)
{
  const Words *arguments = &line->arguments;

  if ((line->wants_help || line->wants_list) && LaunchedAsRoot()) HelpPrintCommand(command);
  if (line->wants_help) return STATUS_DONE;
  if (!line->wants_list && arguments->count < command->min_arguments)
    return UsageError("%s is missing. Usage: lqo %s %s", arguments->count ? "ROM" : "MODEL", command->name,
                      command->usage);
  if (arguments->count > command->max_arguments)
    return UsageError("Unexpected argument '%s'. Usage: lqo %s %s", arguments->items[command->max_arguments],
                      command->name, command->usage);
  return RunWithMpi(command, line);
}

static Status AnswerWithoutCommand(const char *word)
{
  const bool version = !strcmp(word, "--version") || !strcmp(word, "-version");
  const bool help =
      !strcmp(word, "--help") || !strcmp(word, "-help") || !strcmp(word, "-h") || !strcmp(word, "help");
  const char *nearest = NearestCommand(word);

  if (version && LaunchedAsRoot()) HelpPrintVersion();
  if (help && LaunchedAsRoot()) HelpPrintOverview();
  if (version || help) return STATUS_DONE;
  if (nearest) return UsageError("Unknown command '%s'. Did you mean %s?", word, nearest);
  return UsageError("Unknown command '%s'. The command comes first; `lqo --help` lists them.", word);
}

int main(int argc, char **argv)
{
  const char *word = argc > 1 ? argv[1] : "--help";
  const Command *command = CommandFind(word);
  CommandLine line;

  if (!command) return AnswerWithoutCommand(word);
  if (!CommandLineParse(command, argc, argv, &line)) return STATUS_FAILED;
  const Status status = Dispatch(command, &line);
  CommandLineFree(&line);
  return status;
}
