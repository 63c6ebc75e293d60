/* The parts of the program's frame, which commands do not call. */
#ifndef LQO_FRAME_H
#define LQO_FRAME_H

#include "app.h"

typedef enum { STATUS_DONE, STATUS_FAILED, STATUS_BAD_INPUT, STATUS_FELL_SHORT } Status;

/* Ends a command that has listed its options for -help. Not a failure. */
#define APP_LISTED ((PetscErrorCode)(PETSC_ERR_MAX_VALUE + 1))

/* commands.c */
extern const Command *const commands[]; /* up to NULL */
extern const Option shared_options[];
const Command *CommandFind(const char *name);
const Option *OptionFind(const Command *command, const char *name);

/* spelling.c: the known name that `word` is a slip for, or NULL. */
const char *NearestCommand(const char *word);
const char *NearestOption(const Command *command, const char *word);
bool IsOneSlipFromOption(const Command *command, const char *word);

/* help.c */
void HelpPrintOverview(void);
void HelpPrintCommand(const Command *command);
void HelpPrintVersion(void);

/* arguments.c: the words after the command's name, sorted before PETSc starts. */
typedef struct {
  const char **items; /* up to NULL */
  int count;
} Words;

typedef struct {
  Words arguments; /* MODEL and ROMs */
  Words options;   /* for PetscInitialize, from the program's name on */
  Words dashed;    /* pairs of an option and a value that PETSc would take for an option, as in -u1 -t */
  bool wants_help, wants_list;
} CommandLine;

bool CommandLineParse(const Command *command, int argc, char **argv, CommandLine *line);
void CommandLineFree(CommandLine *line);

/* launch.c */
bool LaunchedAsRoot(void); /* known before MPI starts */
void LaunchPrepare(void);
json_t *BlasThreads(void); /* null if the BLAS does not tell */

/* failure.c */
Status UsageError(const char *format, ...) __attribute__((format(printf, 1, 2))); /* before MPI starts */
void FailureWatchBegin(const CommandLine *line);
PetscErrorCode FailureShowTraceback(void);
Status FailureWatchEnd(PetscErrorCode code); /* collective; prints the error, if any */

/* options.c */
PetscErrorCode AppCheckValuesGiven(App *app);
PetscErrorCode AppCheckModelOptions(App *app);

/* outputs.c */
PetscErrorCode AppReadOutputs(App *app);
PetscErrorCode AppCheckOutputs(App *app);
PetscErrorCode AppCommitOutputs(App *app);
PetscErrorCode AppDiscardOutputs(App *app);

/* summary.c */
PetscErrorCode SummaryBegin(App *app);
PetscErrorCode SummaryWrite(App *app); /* to app->summary_file; on rank 0 */

#endif
