/* HDF5 can crash, or loop for ever, on a file with one wrong byte. So a child process tries each step first.
 */
#include "io/file.h"
#include "io/store.h"
#include <errno.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

/* The child's processor time. Round guesses, far more than a sound file needs. */
enum { LEAST_SECONDS = 5, MOST_SECONDS = 3600, BYTES_PER_SECOND = 50000 };

/* Lets the child die quietly, and after the processor time that a file of this size may need. */
static void Confine(int64_t file_size)
{
  static const int fatal[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGXCPU};
  const rlim_t seconds = (rlim_t)PetscMin(LEAST_SECONDS + file_size / BYTES_PER_SECOND, MOST_SECONDS);

  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(fatal); k++) (void)signal(fatal[k], SIG_DFL);
  (void)setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
  (void)setrlimit(RLIMIT_CPU, &(struct rlimit){seconds, seconds + 1});
  (void)close(STDERR_FILENO);
}

static _Noreturn void RunInChild(Store *store, const Item *item, int cell, int channel)
{
  Failure failure = {0};
  Entries X = {0};

  (void)FailureCatchBegin(&failure);
  (void)FailureCatchEnd(&failure,
                        item ? store->format->read(store, item, cell, &X) : store->format->list(store));
  _exit(write(channel, &failure, sizeof failure) != sizeof failure);
}

/* False if the child died before it could report. A SIGKILL is the kernel's, for want of memory. */
static bool Await(pid_t child, int channel, Failure *failure)
{
  ssize_t got;
  int status = 0;

  while ((got = read(channel, failure, sizeof *failure)) < 0 && errno == EINTR) continue;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) continue;
  if (!WIFSIGNALED(status) || WTERMSIG(status) != SIGKILL) return got == sizeof *failure;
  *failure = (Failure){.code = PETSC_ERR_MEM,
                       .message = "There is not enough memory on one rank to read the MAT file."};
  return true;
}

PetscErrorCode StoreTryInChild(Store *store, const Item *item, int cell)
{
  Scoped(InputFile) file = {0};
  Failure failure = {0};
  const char *forbidden = getenv("LQO_NO_FORK"); /* some networks abort a job that forks */
  int channel[2];

  if (forbidden && *forbidden) return PETSC_SUCCESS;
  PetscCall(InputOpen(store->path, &file));
  if (pipe(channel)) return PETSC_SUCCESS;
  const pid_t child = fork();
  if (child == 0) {
    Confine(file.size);
    RunInChild(store, item, cell, channel[1]);
  }
  (void)close(channel[1]);
  const bool survived = child < 0 || Await(child, channel[0], &failure);
  (void)close(channel[0]);
  StoreRequire(survived, store,
               "the MAT file is damaged: HDF5 cannot follow its structure. Copy or save it again.");
  return FailureRethrow(PETSC_COMM_SELF, &failure);
}
