/* gnuplot reads and writes files rather than pipes, so that neither side can block the other. */
#include "render/gnuplot.h"
#include <errno.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

extern char **environ; /* NOLINT(readability-redundant-declaration): declared only under _GNU_SOURCE */

PetscErrorCode TemporaryFileOpen(TemporaryFile *file)
{
  *file = tmpfile();
  PetscCheck(*file, PETSC_COMM_SELF, PETSC_ERR_FILE_OPEN, "Cannot create a temporary file for gnuplot: %s.",
             strerror(errno));
  return PETSC_SUCCESS;
}

PetscErrorCode TemporaryFileClose(TemporaryFile *file)
{
  if (*file) (void)fclose(*file);
  *file = NULL;
  return PETSC_SUCCESS;
}

PetscErrorCode TemporaryFileRewind(TemporaryFile file)
{
  PetscCheck(!fflush(file) && !ferror(file), PETSC_COMM_SELF, PETSC_ERR_FILE_WRITE,
             "Cannot write a temporary file for gnuplot: %s.", strerror(errno));
  rewind(file);
  return PETSC_SUCCESS;
}

/* Returns 0, or the errno of why it did not start. The script is named as a file, since gnuplot would
   otherwise read it with a system call for each byte. */
static int Start(TemporaryFile script, TemporaryFile drawing, TemporaryFile diagnostics, pid_t *child)
{
  char *const words[] = {"gnuplot", "--default-settings", "/dev/stdin", NULL};
  posix_spawn_file_actions_t actions;

  (void)posix_spawn_file_actions_init(&actions);
  (void)posix_spawn_file_actions_adddup2(&actions, fileno(script), STDIN_FILENO);
  (void)posix_spawn_file_actions_adddup2(&actions, fileno(drawing), STDOUT_FILENO);
  (void)posix_spawn_file_actions_adddup2(&actions, fileno(diagnostics), STDERR_FILENO);
  const int cause = posix_spawnp(child, words[0], &actions, NULL, words, environ);
  (void)posix_spawn_file_actions_destroy(&actions);
  return cause;
}

static bool ExitsWithZero(pid_t child)
{
  int status;

  while (waitpid(child, &status, 0) < 0)
    if (errno != EINTR) return false;
  return WIFEXITED(status) && WEXITSTATUS(status) == 0;
}

static PetscErrorCode RaiseLastDiagnostic(TemporaryFile diagnostics)
{
  char line[256], last[256] = "it gave no reason";

  rewind(diagnostics);
  while (fgets(line, sizeof line, diagnostics))
    if (line[strspn(line, " \t\n")]) PetscCall(PetscStrncpy(last, line + strspn(line, " \t"), sizeof last));
  SETERRQ(PETSC_COMM_SELF, PETSC_ERR_LIB,
          "gnuplot failed: %.*s. Install gnuplot 5 or later (on Debian: apt install gnuplot-nox).",
          (int)strcspn(last, "\n"), last);
}

PetscErrorCode GnuplotRun(TemporaryFile script, TemporaryFile drawings)
{
  Scoped(TemporaryFile) diagnostics = NULL;
  pid_t child;

  PetscCall(TemporaryFileRewind(script));
  PetscCall(TemporaryFileOpen(&diagnostics));
  const int cause = Start(script, drawings, diagnostics, &child);
  PetscCheck(!cause, PETSC_COMM_SELF, PETSC_ERR_LIB,
             "The report's plots need gnuplot, which did not start: %s. Install it (on Debian: apt install "
             "gnuplot-nox). The other commands work without it.",
             strerror(cause));
  if (!ExitsWithZero(child)) return RaiseLastDiagnostic(diagnostics);
  rewind(drawings);
  return PETSC_SUCCESS;
}

PetscErrorCode GnuplotCheck(void)
{
  Scoped(TemporaryFile) script = NULL;
  Scoped(TemporaryFile) drawing = NULL;

  PetscCall(TemporaryFileOpen(&script));
  PetscCall(TemporaryFileOpen(&drawing));
  (void)fputs("set terminal svg\n", script);
  return GnuplotRun(script, drawing);
}

PetscErrorCode GnuplotCopyNext(TemporaryFile drawings, FILE *page)
{
  char line[4096];

  for (bool begun = false; fgets(line, sizeof line, drawings);) {
    begun |= !strncmp(line, "<svg", strlen("<svg"));
    if (begun) (void)fputs(line, page);
    if (begun && strstr(line, "</svg>")) return PETSC_SUCCESS;
  }
  SETERRQ(PETSC_COMM_SELF, PETSC_ERR_LIB, "gnuplot drew nothing. Check that it can write SVG.");
}
