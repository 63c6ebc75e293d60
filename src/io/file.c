#include "io/file.h"
#include <errno.h>
#include <strings.h>
#include <sys/stat.h>

PetscErrorCode InputOpen(const char *path, InputFile *file)
{
  struct stat status;

  RequireInput(!stat(path, &status), PETSC_COMM_SELF, "%s: cannot open it: %s.", path, strerror(errno));
  RequireInput(S_ISREG(status.st_mode), PETSC_COMM_SELF,
               "%s: cannot open it: it is a folder, a pipe or a device, and not a regular file.", path);
  file->stream = fopen(path, "rb");
  RequireInput(file->stream, PETSC_COMM_SELF, "%s: cannot open it: %s.", path, strerror(errno));
  file->size = status.st_size;
  return PETSC_SUCCESS;
}

PetscErrorCode InputClose(InputFile *file)
{
  if (file->stream) (void)fclose(file->stream);
  file->stream = NULL;
  return PETSC_SUCCESS;
}

bool InputReadAt(InputFile *file, int64_t offset, size_t count, unsigned char *bytes)
{
  return !fseeko(file->stream, offset, SEEK_SET) && fread(bytes, 1, count, file->stream) == count;
}

bool HasSuffix(const char *name, const char *suffix)
{
  const size_t length = strlen(name), tail = strlen(suffix);
  return length >= tail && !strcasecmp(name + length - tail, suffix);
}
