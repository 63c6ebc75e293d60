/* Turns an error into one message and an exit status, whichever ranks it was raised on. */
#include "frame.h"
#include <ctype.h>
#include <signal.h>
#include <sys/time.h>
#include <unistd.h>

#define ERROR_PREFIX "lqo: error: "

/* How long a rank that has failed waits for the others to fail or finish. */
enum { PATIENCE_SECONDS = 4, STAGGER_SECONDS = 2 };

/* Global, since a signal handler reads it. */
static struct {
  MPI_Comm comm; /* carries nothing else, so it works whatever the other ranks are waiting in */
  const CommandLine *line;
  bool traceback;
  Status status;
  LQOFailure cause;
  char text[2304]; /* the line to print */
} watch;

/* The other ranks exit with 0, or the launcher might end rank 0 before it has spoken. */
Status UsageError(const char *format, ...)
{
  char message[1024];
  va_list values;

  if (!LaunchedAsRoot()) return STATUS_DONE;
  va_start(values, format);
  (void)vsnprintf(message, sizeof message, format, values);
  va_end(values);
  (void)fprintf(stderr, ERROR_PREFIX "%s\n", message);
  return STATUS_BAD_INPUT;
}

static void Report(void)
{
  const ssize_t written = write(STDERR_FILENO, watch.text, strlen(watch.text));
  (void)written;
}

/* A rank that exits without MPI_Finalize makes the launcher end the others. */
static void GiveUpWaiting(int signal_number)
{
  (void)signal_number;
  Report();
  _exit((int)watch.status);
}

/* Starts when the error is raised, since even releasing an object may wait for the other ranks. A lower
   rank gives up sooner, so that one speaks for all that have failed. */
static void StartWaiting(void)
{
  const double seconds =
      PATIENCE_SECONDS + STAGGER_SECONDS * (double)CommRank(watch.comm) / CommSize(watch.comm);
  const struct itimerval timer = {.it_value = {(time_t)seconds, (suseconds_t)(1e6 * fmod(seconds, 1))}};

  if (CommSize(watch.comm) == 1) return;
  (void)signal(SIGALRM, GiveUpWaiting);
  (void)setitimer(ITIMER_REAL, &timer, NULL);
}

static bool HasWord(const char *text, const char *word)
{
  for (const char *at = text; *word && (at = strstr(at, word)); at++) {
    const bool starts = at > text && strchr(" \"", at[-1]);
    if (starts && strchr(" \"", at[strlen(word)])) return true;
  }
  return false;
}

/* PETSc quotes a value that it cannot read, but seldom names its option. */
static const char *OptionWithQuotedValue(const GivenOptions *options)
{
  for (int i = 0; i < options->count; i++)
    if (options->items[i].value && HasWord(watch.cause.message, options->items[i].value))
      return options->items[i].name;
  return NULL;
}

static bool StartsWith(const char *text, const char *start)
{
  return text && !strncmp(text, start, strlen(start));
}

/* Where the library has caught an error of PETSc's parser and raised it anew, only its words tell. */
static bool IsBadValue(const char *function)
{
  const char *message = watch.cause.message;

  return watch.cause.code == PETSC_ERR_ARG_UNKNOWN_TYPE || StartsWith(function, "PetscOptions") ||
         StartsWith(message, "Input string") || StartsWith(message, "Unknown option") ||
         StartsWith(message, "Unknown logical value");
}

static void DescribeBadValue(void)
{
  const char *name = OptionWithQuotedValue(&watch.line->options);

  watch.status = STATUS_BAD_INPUT;
  (void)snprintf(watch.text, sizeof watch.text, ERROR_PREFIX "%s has a bad value. %s\n",
                 name ? name : "An option", watch.cause.message);
}

static void Describe(void)
{
  char *text = watch.cause.message;

  for (size_t n = strlen(text); n && isspace((unsigned char)text[n - 1]); n--) text[n - 1] = '\0';
  watch.status = watch.cause.code == PETSC_ERR_USER_INPUT ? STATUS_BAD_INPUT : STATUS_FAILED;
  (void)snprintf(watch.text, sizeof watch.text, ERROR_PREFIX "%s\n", InOptions(text).text);
}

/* PETSc calls this where an error is raised, and again in each function that passes it on. */
static PetscErrorCode Record(MPI_Comm comm, int line, const char *function, const char *file,
                             PetscErrorCode code, PetscErrorType type, const char *message, void *ctx)
{
  (void)comm, (void)line, (void)file, (void)ctx;
  if (code == APP_LISTED) return code;
  if (watch.status == STATUS_DONE) {
    code = LQOFailureRecord(&watch.cause, function, code, type == PETSC_ERROR_INITIAL ? message : NULL);
    Describe();
    StartWaiting();
  }
  if (watch.status == STATUS_FAILED && IsBadValue(function)) DescribeBadValue();
  return code;
}

/* A failure that ends the job starts the wait at once, since the way out may block. */
static PetscErrorCode Catch(MPI_Comm comm, int line, const char *function, const char *file,
                            PetscErrorCode code, PetscErrorType type, const char *message, void *failure)
{
  if (watch.traceback)
    (void)PetscTraceBackErrorHandler(PETSC_COMM_SELF, line, function, file, code, type, message, NULL);
  if (type != PETSC_ERROR_INITIAL) return code;
  code = LQOFailureRecord(failure, function, code, message);
  return FailureIsRecoverable(failure) ? code : Record(comm, line, function, file, code, type, message, NULL);
}

PetscErrorCode AppCatchBegin(LQOFailure *failure)
{
  *failure = (LQOFailure){0};
  return PetscPushErrorHandler(Catch, failure);
}

PetscErrorCode FailureShowTraceback(void)
{
  watch.traceback = true;
  return PetscPushErrorHandler(PetscTraceBackErrorHandler, NULL);
}

/* The handler is pushed before PETSc starts, to see its errors too, and lies below any that options such
   as -on_error_attach_debugger push. It is never popped: PETSc may change its allocator in between. */
void FailureWatchBegin(const CommandLine *line)
{
  watch.line = line;
  MPI_Comm_dup(MPI_COMM_WORLD, &watch.comm);
  (void)PetscPushErrorHandler(Record, NULL);
  PetscErrorHandlingInitialized = PETSC_TRUE; /* or PETSc would call no handler until it has started */
}

Status FailureWatchEnd(PetscErrorCode code)
{
  const int rank = CommRank(watch.comm), size = CommSize(watch.comm);
  const bool failed = code && code != APP_LISTED;
  int first = failed ? rank : size;

  if (failed) (void)Record(watch.comm, 0, NULL, NULL, code, PETSC_ERROR_REPEAT, NULL, NULL);
  MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, watch.comm);
  alarm(0);
  if (first == size) return STATUS_DONE;
  if (first == rank) Report();
  MPI_Bcast(&watch.status, sizeof watch.status, MPI_BYTE, first, watch.comm);
  return watch.status;
}
