/* Writes a folder or a prefix of Matrix Market files. All are written into a hidden folder first. Only then
   does the earlier model leave, A first, and the new one come, A last: at no time is there a mixture that
   could be read. */
#include "core/output.h"
#include "io/file.h"
#include "io/market.h"
#include "io/parts.h"
#include "io/roles.h"
#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

/* On rank 0. */
typedef struct {
  MarketPlaces target, staging; /* `staging.start` is empty unless that folder exists */
  bool made_folder;             /* the target folder is new, and is removed if it stays empty */
  const char *separator, *suffix;
  Store earlier, staged; /* the files of the earlier model, and of the new one */
} Writer;

static PetscErrorCode WriterFree(Writer *w)
{
  for (int k = 0; k < w->staged.count; k++)
    (void)unlink(MarketPath(&w->staging, w->staged.items[k].name).text);
  if (w->staging.start[0]) (void)rmdir(w->staging.start);
  if (w->made_folder) (void)rmdir(w->target.start);
  PetscCall(StoreClose(&w->earlier));
  return StoreClose(&w->staged);
}
DEFINE_SCOPED(Writer, WriterFree)

static PetscErrorCode MakeStaging(const char *path, Writer *w)
{
  MarketPlaces *staging = &w->staging;
  const bool folder = HasSuffix(path, "/");
  char name[PETSC_MAX_PATH_LEN];

  w->target = MarketPlacesOf(path);
  w->separator = folder ? "" : ".";
  w->suffix = folder || HasSuffix(path, ".mtx") ? ".mtx" : "";
  RequireInput(folder || (w->target.start[w->target.folder_length] && access(path, F_OK)), PETSC_COMM_SELF,
               "Cannot write '%s': a prefix of Matrix Market files must not be empty, nor the name of a file "
               "or folder. End a folder with '/'.",
               path);
  w->made_folder = folder && !mkdir(path, 0777);
  if (folder && !w->made_folder && errno != EEXIST) return OutputRefuse(path, errno);
  (void)snprintf(name, sizeof name, "%.*s.lqo-XXXXXX", w->target.folder_length, w->target.start);
  if (!mkdtemp(name)) return OutputRefuse(path, errno);
  *staging = MarketPlacesOf(name);
  return PETSC_SUCCESS;
}

/* Lists the files that would be read as part of the model. A K, Cp or Cv beside an A is the user's own. */
static PetscErrorCode ListEarlier(const char *path, Writer *w)
{
  Store *earlier = &w->earlier;
  bool first_order = false, has_mass = false;
  int kept = 0;

  earlier->comm = PETSC_COMM_SELF;
  PetscCall(PetscStrncpy(earlier->path, path, sizeof earlier->path));
  PetscCall(MarketList(&w->target, earlier));
  for (int k = 0; k < earlier->count; k++) {
    first_order |= RoleOfName(earlier->items[k].name) == ROLE_A;
    has_mass |= RoleOfName(earlier->items[k].name) == ROLE_M;
  }
  for (int k = 0; k < earlier->count; k++) {
    const Role role = RoleOfName(earlier->items[k].name);
    const bool own = role >= ROLE_K && role < ROLE_M0 && (first_order || !has_mass);
    if (role != ROLE_NONE && !own) earlier->items[kept++] = earlier->items[k];
  }
  earlier->count = kept;
  return PETSC_SUCCESS;
}

static PetscErrorCode Prepare(const char *path, Writer *w)
{
  PetscCall(MakeStaging(path, w));
  PetscCall(ListEarlier(path, w));
  for (int k = 0; k < w->earlier.count; k++) {
    const PathText file = MarketPath(&w->target, w->earlier.items[k].file);
    if (access(file.text, W_OK) && errno != ENOENT) return OutputRefuse(file.text, errno);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode MarketCheckWritable(const char *path)
{
  Scoped(Writer) w = {0};

  PetscCall(Prepare(path, &w));
  return OutputRefuse(path, OutputProbe(MarketPath(&w.staging, "A").text));
}

static PetscErrorCode Begin(Writer *w, const Part *part, OutputFile *file)
{
  Item item = {0};
  struct stat status;

  PetscCall(PetscStrncpy(item.name, part->name, sizeof item.name));
  (void)snprintf(item.file, sizeof item.file, "%s%s%s", w->separator, part->name, w->suffix);
  const PathText target = MarketPath(&w->target, item.file);
  if (!lstat(target.text, &status) && S_ISDIR(status.st_mode)) return OutputRefuse(target.text, EISDIR);
  PetscCall(StoreAddItem(&w->staged, &item));
  PetscCall(OutputOpen(MarketPath(&w->staging, item.name).text, file));
  (void)fprintf(file->stream,
                "%%%%MatrixMarket matrix coordinate real general\n%" PRId64 " %" PRId64 " %" PRId64 "\n",
                part->entries.rows, part->entries.cols, part->total);
  return PETSC_SUCCESS;
}

/* Seventeen digits give back the same double, and the fixed form shows if the file is ever cut. */
static void TakeLine(Triplet entry, void *stream)
{
  (void)fprintf(stream, "%" PRId64 " %" PRId64 " %.16e\n", entry.row + 1, entry.col + 1, entry.value);
}

/* A failure names the file that the user asked for. */
static PetscErrorCode Finish(const Writer *w, OutputFile *file)
{
  Failure failure;

  CallCaught(&failure, OutputCommit(file));
  const int cause = errno ? errno : EIO;
  PetscCheck(!failure.code, PETSC_COMM_SELF, failure.code, "Cannot write '%s': %s.",
             MarketPath(&w->target, w->staged.items[w->staged.count - 1].file).text, strerror(cause));
  return PETSC_SUCCESS;
}

static PetscErrorCode WritePart(const Parts *parts, int which, Writer *w)
{
  Scoped(Part) part = {0};
  Scoped(OutputFile) file = {0};

  PetscCall(PartGet(parts, which, &part));
  CallOnRoot(parts->comm, Begin(w, &part, &file));
  PetscCall(PartVisit(&part, TakeLine, file.stream));
  CallOnRoot(parts->comm, Finish(w, &file));
  return PETSC_SUCCESS;
}

static PetscErrorCode RemoveEarlier(const Writer *w, bool leading)
{
  for (const Item *item = w->earlier.items; item != w->earlier.items + w->earlier.count; item++) {
    const Role role = RoleOfName(item->name);
    const PathText file = MarketPath(&w->target, item->file);
    if (leading == (role == ROLE_A || role == ROLE_K) && unlink(file.text))
      return OutputRefuse(file.text, errno);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Replace(const Writer *w)
{
  PetscCall(RemoveEarlier(w, true));
  PetscCall(RemoveEarlier(w, false));
  for (int k = w->staged.count - 1; k >= PART_A; k--) {
    const Item *item = &w->staged.items[k];
    const PathText file = MarketPath(&w->target, item->file);
    if (rename(MarketPath(&w->staging, item->name).text, file.text)) return OutputRefuse(file.text, errno);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode MarketWrite(const Parts *parts, const char *path)
{
  Scoped(Writer) w = {0};

  CallOnRoot(parts->comm, Prepare(path, &w));
  for (int which = 0; which < parts->count; which++)
    if (PartsHave(parts, which)) PetscCall(WritePart(parts, which, &w));
  CallOnRoot(parts->comm, parts->check(parts->check_ctx));
  CallOnRoot(parts->comm, Replace(&w));
  return PETSC_SUCCESS;
}
