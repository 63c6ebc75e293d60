#include "io/matrix_market_parse.h"
#include "io/words.h"
#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

enum { MAX_WORDS = 6 }; /* one more than the longest valid line has, which is the banner */

static bool Fail(MatrixMarketParser *parser, const char *format, ...) __attribute__((format(printf, 2, 3)));

static bool Fail(MatrixMarketParser *parser, const char *format, ...)
{
  const char *cut =
      parser->text.unterminated && parser->parsed > 0 ? "the file is truncated or damaged: " : "";
  const int used = snprintf(parser->fault, sizeof parser->fault, "%s", cut);
  va_list arguments;

  va_start(arguments, format);
  (void)vsnprintf(parser->fault + used, sizeof parser->fault - (size_t)used, format, arguments);
  va_end(arguments);
  for (char *c = parser->fault; *c; c++)
    if (*c < ' ' || *c > '~') *c = '?';
  parser->fault_has_line = parser->lines > 0;
  return false;
}

/* Splits the next line that has any words before `comment`. 0 at the end of the share, or on a fault. */
static int NextWords(MatrixMarketParser *parser, char comment, char **words)
{
  while (parser->text.position < parser->stop && !parser->text.fault) {
    char *line = TextNextLine(&parser->text);
    if (!line) break;
    parser->lines++;
    const int count = SplitWords(line, comment, MAX_WORDS, words);
    if (count > 0) return count;
  }
  if (!parser->text.fault) return 0;
  parser->lines++;
  (void)Fail(parser, "%s", parser->text.fault);
  parser->fault_has_line = gzdirect(parser->text.file) || parser->text.end > MAX_LINE;
  return 0;
}

static bool IsBanner(const char *word)
{
  return word[0] == '%' && !strcasecmp(word + strspn(word, "%"), "MatrixMarket");
}

/* The meaning of a word of the banner, or -1. */
typedef struct {
  const char *word;
  int meaning;
} Keyword;

static int MeaningOf(const char *word, const Keyword *keywords)
{
  for (; keywords->word; keywords++)
    if (!strcasecmp(word, keywords->word)) return keywords->meaning;
  return -1;
}

static bool ParseBanner(MatrixMarketParser *parser, char **words, int count)
{
  static const Keyword layouts[] = {{"coordinate", COORDINATE}, {"array", ARRAY}, {0}};
  static const Keyword fields[] = {{"real", FIELD_REAL},
                                   {"double", FIELD_REAL},
                                   {"integer", FIELD_INTEGER},
                                   {"unsigned-integer", FIELD_INTEGER},
                                   {"pattern", FIELD_PATTERN},
                                   {"complex", FIELD_COMPLEX},
                                   {0}};
  static const Keyword symmetries[] = {{"general", GENERAL},
                                       {"symmetric", SYMMETRIC},
                                       {"hermitian", SYMMETRIC},
                                       {"skew-symmetric", SKEW_SYMMETRIC},
                                       {0}};

  if (!IsBanner(words[0]))
    return Fail(parser, "it is no Matrix Market file: that starts with %%%%MatrixMarket");
  if (count != 5 || strcasecmp(words[1], "matrix") != 0)
    return Fail(parser, "the header must read like '%%%%MatrixMarket matrix coordinate real general'");
  const int layout = MeaningOf(words[2], layouts), field = MeaningOf(words[3], fields);
  const int symmetry = MeaningOf(words[4], symmetries);
  if (layout < 0) return Fail(parser, "the format '%.40s' is neither coordinate nor array", words[2]);
  if (field < 0) return Fail(parser, "the field '%.40s' is none of real, integer and pattern", words[3]);
  if (symmetry < 0)
    return Fail(parser, "the symmetry '%.40s' is none of general, symmetric and skew-symmetric", words[4]);
  if (layout == ARRAY && field == FIELD_PATTERN)
    return Fail(parser, "an array has values, so it cannot be a pattern");
  parser->layout = (MatrixMarketLayout)layout;
  parser->field = (MatrixMarketField)field;
  parser->symmetry = (MatrixMarketSymmetry)symmetry;
  return true;
}

static double ArrayLength(const MatrixMarketParser *parser)
{
  const double rows = (double)parser->rows;
  if (parser->symmetry == GENERAL) return rows * (double)parser->cols;
  return rows * (parser->symmetry == SYMMETRIC ? rows + 1 : rows - 1) / 2;
}

static bool ParseSize(MatrixMarketParser *parser, char **words, int count)
{
  const bool array = parser->layout == ARRAY;
  int64_t *const sizes[] = {&parser->rows, &parser->cols, &parser->entries};

  if (count != (array ? 2 : 3))
    return Fail(parser, "the size line must give %s",
                array ? "rows and columns" : "rows, columns and entries");
  for (int k = 0; k < count; k++)
    if (!ParseCount(words[k], sizes[k]))
      return Fail(parser, "the size '%.40s' is not a whole number from 0 to the limit of 10^18", words[k]);
  if (parser->symmetry != GENERAL && parser->rows != parser->cols)
    return Fail(parser, "a matrix with a symmetry must be square");
  const double entries = array ? ArrayLength(parser) : (double)parser->entries;
  if (entries * (array ? 2 : 4) > TextMostLength(&parser->text))
    return Fail(parser,
                "the header claims %.0f entries, too many for %" PRId64
                " bytes: the file is truncated or damaged",
                entries, parser->text.file_size);
  parser->entries = (int64_t)entries;
  return true;
}

/* Reads the first line that has words. */
static int Start(const char *path, MatrixMarketParser *parser, char **words)
{
  memset(parser, 0, offsetof(MatrixMarketParser, text));
  parser->stop = INT64_MAX;
  parser->least_exponent_digits = parser->last_exponent_digits = NO_VALUE;
  TextOpen(path, &parser->text);
  if (!parser->text.file) return Fail(parser, "cannot open it: %s", parser->text.fault);
  const char *packer = PackerOf((const unsigned char *)parser->text.buffer, parser->text.end);
  if (packer) return Fail(parser, "it is packed with %s. Unpack it first, or use gzip", packer);
  const int count = NextWords(parser, '\0', words);
  return count > 0 || parser->fault[0] ? count : Fail(parser, "the file is empty");
}

bool MatrixMarketOpen(const char *path, MatrixMarketParser *parser)
{
  char *words[MAX_WORDS];
  int count = Start(path, parser, words);

  if (count == 0 || !ParseBanner(parser, words, count)) return false;
  count = NextWords(parser, '%', words);
  if (count > 0) return ParseSize(parser, words, count);
  return !parser->fault[0] && Fail(parser, "the file is truncated before its size line");
}

void MatrixMarketClose(MatrixMarketParser *parser)
{
  TextClose(&parser->text);
}

bool IsMatrixMarketFile(const char *path)
{
  MatrixMarketParser parser;
  char *words[MAX_WORDS];
  const bool found = Start(path, &parser, words) > 0 && IsBanner(words[0]);

  MatrixMarketClose(&parser);
  return found;
}

void MatrixMarketTakeShare(MatrixMarketParser *parser, int64_t length, int share, int shares)
{
  const int64_t first = parser->text.position, each = (length - first) / shares + 1;

  if (share < shares - 1) parser->stop = first + each * (share + 1);
  if (share == 0) return;
  parser->lines = 0;
  TextSkipTo(&parser->text, first + each * share);
}

static bool ParseIndex(MatrixMarketParser *parser, const char *word, const char *what, int64_t size,
                       int64_t *index)
{
  if (!ParseCount(word, index) || *index < 1 || *index > size)
    return Fail(parser, "the %s index '%.40s' is out of range: it must be a whole number from 1 to %" PRId64,
                what, word, size);
  --*index;
  return true;
}

static bool ParseValue(MatrixMarketParser *parser, char *word, double *value)
{
  int exponent_digits;

  if (!ParseReal(word, value, &exponent_digits))
    return Fail(parser, "'%.40s' is not a number%s", word,
                strchr(word, ',') ? ". Use a decimal point, and no commas" : "");
  if (!isfinite(*value)) return Fail(parser, "the value '%.40s' is not finite", word);
  if (parser->field == FIELD_INTEGER && *value != floor(*value))
    return Fail(parser, "'%.40s' is not an integer, as the header says. Make that 'real'", word);
  if (parser->text.unterminated) parser->last_exponent_digits = exponent_digits;
  else if (exponent_digits < parser->least_exponent_digits) parser->least_exponent_digits = exponent_digits;
  return true;
}

static bool ParseCoordinates(MatrixMarketParser *parser, char **words, Triplet *entry)
{
  if (!ParseIndex(parser, words[0], "row", parser->rows, &entry->row) ||
      !ParseIndex(parser, words[1], "column", parser->cols, &entry->col))
    return false;
  if (parser->symmetry == SKEW_SYMMETRIC && entry->row == entry->col && entry->value != 0)
    return Fail(parser, "a skew-symmetric matrix has only zeros on its diagonal");
  parser->lower |= entry->row > entry->col;
  parser->upper |= entry->row < entry->col;
  return true;
}

bool MatrixMarketNext(MatrixMarketParser *parser, Triplet *entry)
{
  static const char *const contents[2][3] = {[COORDINATE] = {"a row and a column",
                                                             "a row, a column and a value",
                                                             "a row, a column and two parts of a value"},
                                             [ARRAY] = {"", "one value", "two parts of a value"}};
  const int indices = parser->layout == COORDINATE ? 2 : 0;
  const int parts = parser->field == FIELD_COMPLEX ? 2 : parser->field != FIELD_PATTERN;
  double imaginary = 0;
  char *words[MAX_WORDS];
  const int count = NextWords(parser, '%', words);

  if (count == 0) return false;
  *entry = (Triplet){parser->parsed++, 0, 1};
  if (count != indices + parts)
    return Fail(parser, "the line must hold %s, and nothing else", contents[parser->layout][parts]);
  if (parts > 0 && !ParseValue(parser, words[indices], &entry->value)) return false;
  if (parts > 1 && !ParseValue(parser, words[indices + 1], &imaginary)) return false;
  if (imaginary != 0) return Fail(parser, "the value is complex, " MUST_BE_REAL);
  return parser->layout == ARRAY || ParseCoordinates(parser, words, entry);
}

void MatrixMarketSetIndices(const MatrixMarketParser *parser, int64_t number, MatrixMarketCursor *cursor,
                            Triplet *entry)
{
  for (;; cursor->col++) {
    const int64_t top = parser->symmetry == GENERAL ? 0 : cursor->col + (parser->symmetry == SKEW_SYMMETRIC);
    entry->row = top + number - cursor->first;
    entry->col = cursor->col;
    if (entry->row < parser->rows) return;
    cursor->first += parser->rows - top;
  }
}
