/* Reads options files in PETSc's place. Its own reader cuts a line at a '#' in quotes, and knows neither CR
   line ends nor the encodings of Windows. This runs before PETSc starts, so that a file can hold options such
   as -log_view. Rank 0 reads each file, and all ranks parse it. */
#include "frame.h"
#include "input/text.h"
#include <fnmatch.h>

/* Only there to end a file that names itself. */
enum { MAX_NESTING = 16 };

typedef struct {
  const Command *command;
  GivenOptions *options; /* what has been read so far */
  const char *path;
  int line, depth;
} Reader;

static PetscErrorCode Take(const Reader *reader, const char *name, const char *value);

static bool IsBlank(char c)
{
  return c == ' ' || c == '\t' || c == '\n' || !c;
}

static bool TakesPath(const Command *command, const char *name)
{
  static const char *const paths[] = {"FILE", "ROM", "OTHER", "START", NULL};
  const Option *option = name ? OptionFind(command, name) : NULL;

  return option && option->value && IsOneOf(option->value, paths);
}

/* Cuts the next word off the line `*rest`, or gives NULL at its end. `after` is the option before it, or
   NULL. A '#' outside quotes begins a comment, unless it is within a path, as in -o rom#1.mat. */
static PetscErrorCode NextWord(const Reader *reader, const char *after, char **rest, const char **word)
{
  char *start = *rest + strspn(*rest, " \t"), *end = start;

  *word = NULL;
  if (!*start || *start == '#') return PETSC_SUCCESS;
  if (*start == '"' || *start == '\'') {
    end = strchr(start + 1, *start);
    start++;
    RequireInput(end, MPI_COMM_WORLD, "%s, line %d: a quote is not closed.", reader->path, reader->line);
  } else
    while (!IsBlank(*end) && (*end != '#' || (TakesPath(reader->command, after) && !IsBlank(end[1])))) end++;
  *word = start;
  *rest = *end && *end != '#' ? end + 1 : end;
  *end = '\0';
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadLine(const Reader *reader, char *rest)
{
  const char *name, *next;

  PetscCall(NextWord(reader, NULL, &rest, &next));
  while ((name = next)) {
    PetscCall(NextWord(reader, name, &rest, &next));
    if (next && !strcasecmp(name, "alias")) { /* PETSc's "alias -new -old" */
      PetscCall(NextWord(reader, NULL, &rest, &name));
      if (name) return PetscOptionsSetAlias(NULL, next, name);
      name = "alias";
    }
    RequireInput(
        LooksLikeOption(name), MPI_COMM_WORLD,
        "%s, line %d: \"%.80s\" is no option. Put a value with blanks in quotes, and a comment after #.",
        reader->path, reader->line, name);
    const bool has_value = next && (!LooksLikeOption(next) || IsValueOf(reader->command, name, next));
    PetscCall(Take(reader, name, has_value ? next : NULL));
    if (has_value) PetscCall(NextWord(reader, NULL, &rest, &next));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadLines(Reader reader, char *text)
{
  for (reader.line = 1; text; reader.line++) PetscCall(ReadLine(&reader, strsep(&text, "\n")));
  return PETSC_SUCCESS;
}

/* Gives every rank the text of rank 0, which may be NULL. */
static PetscErrorCode Share(char **text)
{
  int size = *text ? (int)strlen(*text) + 1 : 0;

  PetscCallMPI(MPI_Bcast(&size, 1, MPI_INT, 0, MPI_COMM_WORLD));
  if (size && !*text) PetscCall(PetscMalloc1(size, text));
  PetscCallMPI(MPI_Bcast(*text, size, MPI_CHAR, 0, MPI_COMM_WORLD));
  return PETSC_SUCCESS;
}

/* Leaves `*text` NULL for YAML, by the signs that PETSc goes by. */
static PetscErrorCode Load(const char *path, char **text)
{
  ScopedArray char *bytes = NULL;
  size_t size;

  if (!fnmatch("*[.:]yaml", path, 0) || !fnmatch("*[.:]yml", path, 0)) return PETSC_SUCCESS;
  PetscCall(TextReadBytes(path, &bytes, &size));
  PetscCall(TextDecode(path, bytes, size, text));
  return !strncmp(*text, "%YAML", 5) || !strncmp(*text, "---", 3) ? PetscFree(*text) : PETSC_SUCCESS;
}

/* Adds the option, or those of the file that it names. */
static PetscErrorCode Take(const Reader *reader, const char *name, const char *value)
{
  ScopedArray char *text = NULL;

  if (value && *value && !strcasecmp(name, "-options_file")) {
    RequireInput(reader->depth < MAX_NESTING, MPI_COMM_WORLD, "The options file %s includes itself.", value);
    CallOnRoot(MPI_COMM_WORLD, Load(value, &text));
    PetscCall(Share(&text));
  }
  if (text) return ReadLines((Reader){reader->command, reader->options, value, 0, reader->depth + 1}, text);
  PetscCheck(GivenOptionsAdd(reader->options, name, value), PETSC_COMM_SELF, PETSC_ERR_MEM, "Out of memory.");
  return PETSC_SUCCESS;
}

PetscErrorCode ReadOptionsFiles(const Command *command, GivenOptions *options, bool *took_environment)
{
  Scoped(GivenOptions) given = *options;
  ScopedArray char *environment = NULL;
  const char *variable = getenv("PETSC_OPTIONS");
  const Reader reader = {command, options, "PETSC_OPTIONS", 0, 0};

  *options = (GivenOptions){0};
  if (CommIsRoot(MPI_COMM_WORLD) && variable && strstr(variable, "-options_file "))
    PetscCall(PetscStrallocpy(variable, &environment));
  PetscCall(Share(&environment));
  *took_environment = environment;
  PetscCall(ReadLines(reader, environment));
  for (int i = 0; i < given.count; i++) PetscCall(Take(&reader, given.items[i].name, given.items[i].value));
  return PETSC_SUCCESS;
}
