#include "core/output.h"
#include "core/arguments.h"
#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MOST_LINKS = 16, MOST_NAMES = 1000 };

static int FolderLength(const char *path)
{
  const char *slash = strrchr(path, '/');
  return slash ? (int)(slash - path) + 1 : 0;
}

/* A symbolic link stays a link: the file that it points at is the one replaced. Returns an errno. */
static int FollowLinks(const char *path, LQOFile *file)
{
  char target[PETSC_MAX_PATH_LEN];

  if (snprintf(file->path, sizeof file->path, "%s", path) >= (int)sizeof file->path) return ENAMETOOLONG;
  for (int depth = 0; depth < MOST_LINKS; depth++) {
    const ssize_t length = readlink(file->path, target, sizeof target - 1);
    if (length < 0) return errno == ENAMETOOLONG ? errno : 0;
    const size_t kept = target[0] == '/' ? 0 : (size_t)FolderLength(file->path);
    if (kept + (size_t)length >= sizeof file->path) return ENAMETOOLONG;
    memcpy(file->path + kept, target, (size_t)length);
    file->path[kept + (size_t)length] = '\0';
  }
  return ELOOP;
}

/* Returns a descriptor of a new file in the folder of the output, or -1. */
static int CreateTemporary(LQOFile *file, bool fixed_name)
{
  for (int attempt = 0; attempt < MOST_NAMES; attempt++) {
    (void)snprintf(file->temporary, sizeof file->temporary, "%.*s.lqo-%ld-%d.tmp", FolderLength(file->path),
                   file->path, (long)getpid(), attempt);
    if (fixed_name && snprintf(file->temporary, sizeof file->temporary, "%s.part", file->path) > 0)
      (void)unlink(file->temporary);
    const int descriptor = open(file->temporary, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (descriptor >= 0) return descriptor;
    if (errno != EEXIST) break;
  }
  file->temporary[0] = '\0';
  return -1;
}

static bool IsDevice(const char *path)
{
  struct stat old;
  return stat(path, &old) == 0 && !S_ISREG(old.st_mode) && !S_ISDIR(old.st_mode);
}

/* Returns an errno. */
static int OpenTemporary(const char *path, bool fixed_name, LQOFile *file)
{
  struct stat old;
  const bool exists = stat(path, &old) == 0;

  if (!path[0]) return ENOENT;
  if (exists && S_ISDIR(old.st_mode)) return EISDIR;
  if (exists && access(path, W_OK) != 0) return errno;
  const int cause = FollowLinks(path, file);
  if (cause) return cause;
  const int descriptor = CreateTemporary(file, fixed_name);
  if (descriptor < 0) return errno;
  if (exists) (void)fchmod(descriptor, old.st_mode & 0777);
  file->stream = fdopen(descriptor, "w+b");
  if (file->stream) return 0;
  (void)close(descriptor);
  return ENOMEM;
}

PetscErrorCode OutputRefuse(const char *path, int cause)
{
  const bool underway =
      cause == ENOSPC || cause == EDQUOT || cause == EFBIG || cause == ENOMEM || cause == EIO;
  PetscCheck(!cause, PETSC_COMM_SELF, underway ? PETSC_ERR_FILE_WRITE : PETSC_ERR_USER_INPUT,
             "Cannot write '%s': %s.", path, cause == ENOENT ? "its folder does not exist" : strerror(cause));
  return PETSC_SUCCESS;
}

static PetscErrorCode Open(const char *path, bool fixed_name, LQOFile *file)
{
  *file = (LQOFile){0};
  if (!IsDevice(path)) return OutputRefuse(path, OpenTemporary(path, fixed_name, file));
  (void)snprintf(file->path, sizeof file->path, "%s", path);
  file->stream = fopen(path, "ab");
  return OutputRefuse(path, file->stream ? 0 : errno);
}

PetscErrorCode LQOFileOpen(const char path[], LQOFile *file)
{
  RequirePointer(path);
  RequirePointer(file);
  return Open(path, false, file);
}

PetscErrorCode OutputOpenRepeatedly(const char *path, LQOFile *file)
{
  return Open(path, true, file);
}

/* Returns an errno. */
static int Close(LQOFile *file)
{
  bool whole = fflush(file->stream) == 0 && !ferror(file->stream);

  whole = whole && (!file->temporary[0] || fsync(fileno(file->stream)) == 0 || errno == EINVAL);
  whole = fclose(file->stream) == 0 && whole;
  file->stream = NULL;
  return whole ? 0 : errno ? errno : EIO;
}

/* A full disk still lets an empty file be created. */
int OutputProbe(const char *path)
{
  Scoped(LQOFile) file = {0};
  const int cause = OpenTemporary(path, false, &file);

  if (cause) return cause;
  (void)fputc('\n', file.stream);
  return Close(&file);
}

PetscErrorCode LQOFileCheck(const char path[])
{
  RequirePointer(path);
  if (IsDevice(path)) return OutputRefuse(path, access(path, W_OK) == 0 ? 0 : errno);
  return OutputRefuse(path, OutputProbe(path));
}

/* A file that has failed is discarded, so that no later commit can give it the name. */
static PetscErrorCode RequireWritten(LQOFile *file, int cause)
{
  if (cause) PetscCall(LQOFileDiscard(file));
  PetscCheck(!cause, PETSC_COMM_SELF, PETSC_ERR_FILE_WRITE, "Cannot write '%s': %s.", file->path,
             strerror(cause));
  return PETSC_SUCCESS;
}

PetscErrorCode LQOFileClose(LQOFile *file)
{
  RequirePointer(file);
  return RequireWritten(file, file->stream ? Close(file) : 0);
}

PetscErrorCode LQOFileCommit(LQOFile *file)
{
  PetscCall(LQOFileClose(file));
  if (file->temporary[0]) PetscCall(RequireWritten(file, rename(file->temporary, file->path) ? errno : 0));
  file->temporary[0] = '\0';
  return PETSC_SUCCESS;
}

PetscErrorCode LQOFileDiscard(LQOFile *file)
{
  RequirePointer(file);
  if (file->stream) (void)fclose(file->stream);
  if (file->temporary[0]) (void)unlink(file->temporary);
  file->stream = NULL;
  file->temporary[0] = '\0';
  return PETSC_SUCCESS;
}
