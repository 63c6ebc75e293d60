/* Tells the models on the command line from the options and their values. */
#include "frame.h"
#include <ctype.h>

bool IsOneOf(const char *word, const char *const *choices)
{
  for (; *choices; choices++)
    if (!strcasecmp(word, *choices)) return true;
  return false;
}

bool LooksLikeOption(const char *word)
{
  return word[0] == '-' && (isalpha((unsigned char)word[1]) || word[1] == '-');
}

/* A flag may be followed by a truth value or by a viewer, such as ":log.txt" or "ascii:log.txt". */
static bool SuitsFlag(const char *word)
{
  static const char *const truths[] = {"0", "1", "true", "false", "yes", "no", "on", "off", "ascii", NULL};
  return IsOneOf(word, truths) || word[0] == ':' || !strncmp(word, "ascii:", strlen("ascii:"));
}

bool IsValueOf(const Command *command, const char *name, const char *word)
{
  const Option *option = OptionFind(command, name);

  if (!option) return !LooksLikeOption(word);
  if (!option->value) return SuitsFlag(word);
  return !LooksLikeOption(word) || !(OptionFind(command, word) || strchr(word, '_') || word[1] == '-');
}

/* The C library's allocator, since PETSc may change its own when it starts. */
bool GivenOptionsAdd(GivenOptions *options, const char *name, const char *value)
{
  GivenOption *items = realloc(options->items, (size_t)(options->count + 1) * sizeof *items);

  if (!items) return false;
  options->items = items;
  GivenOption *added = &items[options->count++];
  *added = (GivenOption){strdup(name), value ? strdup(value) : NULL};
  return added->name && (added->value || !value);
}

PetscErrorCode GivenOptionsFree(GivenOptions *options)
{
  for (int i = 0; i < options->count; i++) free(options->items[i].name), free(options->items[i].value);
  free(options->items);
  *options = (GivenOptions){0};
  return PETSC_SUCCESS;
}

bool CommandLineParse(const Command *command, int argc, char **argv, CommandLine *line)
{
  static const char *const asks_for_help[] = {"--help", "-h", NULL};

  *line = (CommandLine){.program = argv[0], .arguments = calloc((size_t)argc, sizeof *line->arguments)};
  for (int i = 2; i < argc && line->arguments; i++) {
    const char *word = argv[i];
    if (!LooksLikeOption(word)) {
      line->arguments[line->argument_count++] = word;
      continue;
    }
    line->wants_help |= IsOneOf(word, asks_for_help);
    line->wants_list |= !strcasecmp(word, "-help");
    const bool has_value = argv[i + 1] && IsValueOf(command, word, argv[i + 1]);
    if (!GivenOptionsAdd(&line->options, word, has_value ? argv[++i] : NULL)) return false;
  }
  return line->arguments;
}

void CommandLineFree(CommandLine *line)
{
  free((void *)line->arguments);
  (void)GivenOptionsFree(&line->options);
}
