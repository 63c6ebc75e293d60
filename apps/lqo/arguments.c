/* Tells the models on the command line from the options and their values. */
#include "frame.h"
#include <ctype.h>

static void Append(Words *words, const char *word)
{
  words->items[words->count++] = word;
}

static bool IsOneOf(const char *word, const char *const *choices)
{
  for (; *choices; choices++)
    if (!strcasecmp(word, *choices)) return true;
  return false;
}

/* As PETSc sees it: -1 and -.5 are numbers. */
static bool LooksLikeOption(const char *word)
{
  return word[0] == '-' && (isalpha((unsigned char)word[1]) || word[1] == '-');
}

/* A flag may be followed by a truth value or by a viewer, such as ":log.txt" or "ascii:log.txt". */
static bool SuitsFlag(const char *word)
{
  static const char *const truths[] = {"0", "1", "true", "false", "yes", "no", "on", "off", "ascii", NULL};
  return IsOneOf(word, truths) || word[0] == ':' || !strncmp(word, "ascii:", strlen("ascii:"));
}

/* Where a value is due, -t and -sin(t) are values. */
static bool IsValueOf(const Command *command, const char *name, const char *word)
{
  const Option *option = OptionFind(command, name);

  if (!option) return !LooksLikeOption(word);
  if (!option->value) return SuitsFlag(word);
  return !LooksLikeOption(word) || !(OptionFind(command, word) || strchr(word, '_') || word[1] == '-');
}

/* Takes an option, with `next` if that is its value. Returns the number of words taken. */
static int TakeOption(const Command *command, const char *name, const char *next, CommandLine *line)
{
  static const char *const asks_for_help[] = {"--help", "-h", NULL};
  const bool has_value = next && IsValueOf(command, name, next);
  Words *words = has_value && LooksLikeOption(next) ? &line->dashed : &line->options;

  line->wants_help |= IsOneOf(name, asks_for_help);
  line->wants_list |= !strcasecmp(name, "-help");
  Append(words, name);
  if (has_value) Append(words, next);
  return has_value ? 2 : 1;
}

bool CommandLineParse(const Command *command, int argc, char **argv, CommandLine *line)
{
  const size_t room = (size_t)argc + 1;
  const char **storage = calloc(3 * room, sizeof *storage);

  if (!storage) return false;
  *line = (CommandLine){
      .arguments = {storage, 0}, .options = {storage + room, 0}, .dashed = {storage + 2 * room, 0}};
  Append(&line->options, argv[0]);
  for (int i = 2; i < argc;) {
    if (LooksLikeOption(argv[i])) i += TakeOption(command, argv[i], argv[i + 1], line);
    else Append(&line->arguments, argv[i++]);
  }
  return true;
}

void CommandLineFree(CommandLine *line)
{
  free((void *)line->arguments.items);
}
