#include "io/market_parse.h"
#include "io/words.h"
#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

enum { MAX_WORDS = 6 };

static bool Fail(Market *m, const char *format, ...) __attribute__((format(printf, 2, 3)));

static bool Fail(Market *m, const char *format, ...)
{
  const char *cut = m->text.unterminated && m->parsed > 0 ? "the file is truncated or damaged: " : "";
  const int used = snprintf(m->fault, sizeof m->fault, "%s", cut);
  va_list arguments;

  va_start(arguments, format);
  (void)vsnprintf(m->fault + used, sizeof m->fault - (size_t)used, format, arguments);
  va_end(arguments);
  for (char *c = m->fault; *c; c++)
    if (*c < ' ' || *c > '~') *c = '?';
  m->fault_has_line = m->lines > 0;
  return false;
}

/* Splits the next line that has any words before `comment`. 0 at the end of the share, or on a fault. */
static int NextWords(Market *m, char comment, char **words)
{
  while (m->text.position < m->stop && !m->text.fault) {
    char *line = TextNextLine(&m->text);
    if (!line) break;
    m->lines++;
    const int count = SplitWords(line, comment, MAX_WORDS, words);
    if (count > 0) return count;
  }
  if (!m->text.fault) return 0;
  m->lines++;
  (void)Fail(m, "%s", m->text.fault);
  m->fault_has_line = gzdirect(m->text.file) || m->text.end > MAX_LINE;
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

static bool ParseBanner(Market *m, char **words, int count)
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

  if (!IsBanner(words[0])) return Fail(m, "it is no Matrix Market file: that starts with %%%%MatrixMarket");
  if (count != 5 || strcasecmp(words[1], "matrix") != 0)
    return Fail(m, "the header must read like '%%%%MatrixMarket matrix coordinate real general'");
  const int layout = MeaningOf(words[2], layouts), field = MeaningOf(words[3], fields);
  const int symmetry = MeaningOf(words[4], symmetries);
  if (layout < 0) return Fail(m, "the format '%.40s' is neither coordinate nor array", words[2]);
  if (field < 0) return Fail(m, "the field '%.40s' is none of real, integer and pattern", words[3]);
  if (symmetry < 0)
    return Fail(m, "the symmetry '%.40s' is none of general, symmetric and skew-symmetric", words[4]);
  if (layout == ARRAY && field == FIELD_PATTERN)
    return Fail(m, "an array has values, so it cannot be a pattern");
  m->layout = (MarketLayout)layout;
  m->field = (MarketField)field;
  m->symmetry = (MarketSymmetry)symmetry;
  return true;
}

static double ArrayLength(const Market *m)
{
  const double rows = (double)m->rows;
  if (m->symmetry == GENERAL) return rows * (double)m->cols;
  return rows * (m->symmetry == SYMMETRIC ? rows + 1 : rows - 1) / 2;
}

static bool ParseSize(Market *m, char **words, int count)
{
  const bool array = m->layout == ARRAY;
  int64_t *const sizes[] = {&m->rows, &m->cols, &m->entries};

  if (count != (array ? 2 : 3))
    return Fail(m, "the size line must give %s", array ? "rows and columns" : "rows, columns and entries");
  for (int k = 0; k < count; k++)
    if (!ParseCount(words[k], sizes[k]))
      return Fail(m, "the size '%.40s' is not a whole number from 0 to the limit of 10^18", words[k]);
  if (m->symmetry != GENERAL && m->rows != m->cols) return Fail(m, "a matrix with a symmetry must be square");
  const double entries = array ? ArrayLength(m) : (double)m->entries;
  if (entries * (array ? 2 : 4) > TextMostLength(&m->text))
    return Fail(
        m, "the header claims %.0f entries, too many for %" PRId64 " bytes: the file is truncated or damaged",
        entries, m->text.file_size);
  m->entries = (int64_t)entries;
  return true;
}

/* Reads the first line that has words. */
static int Start(const char *path, Market *m, char **words)
{
  memset(m, 0, offsetof(Market, text));
  m->stop = INT64_MAX;
  m->least_exponent_digits = m->last_exponent_digits = NO_VALUE;
  TextOpen(path, &m->text);
  if (!m->text.file) return Fail(m, "cannot open it: %s", m->text.fault);
  const char *packer = PackerOf((const unsigned char *)m->text.buffer, m->text.end);
  if (packer) return Fail(m, "it is packed with %s. Unpack it first, or use gzip", packer);
  const int count = NextWords(m, '\0', words);
  return count > 0 || m->fault[0] ? count : Fail(m, "the file is empty");
}

bool MarketOpen(const char *path, Market *market)
{
  char *words[MAX_WORDS];
  int count = Start(path, market, words);

  if (count == 0 || !ParseBanner(market, words, count)) return false;
  count = NextWords(market, '%', words);
  if (count > 0) return ParseSize(market, words, count);
  return !market->fault[0] && Fail(market, "the file is truncated before its size line");
}

void MarketClose(Market *market)
{
  TextClose(&market->text);
}

bool IsMarketFile(const char *path)
{
  Market market;
  char *words[MAX_WORDS];
  const bool found = Start(path, &market, words) > 0 && IsBanner(words[0]);

  MarketClose(&market);
  return found;
}

void MarketTakeShare(Market *market, int64_t length, int share, int shares)
{
  const int64_t first = market->text.position, each = (length - first) / shares + 1;

  if (share < shares - 1) market->stop = first + each * (share + 1);
  if (share == 0) return;
  market->lines = 0;
  TextSkipTo(&market->text, first + each * share);
}

static bool ParseIndex(Market *m, const char *word, const char *what, int64_t size, int64_t *index)
{
  if (!ParseCount(word, index) || *index < 1 || *index > size)
    return Fail(m, "the %s index '%.40s' is out of range: it must be a whole number from 1 to %" PRId64, what,
                word, size);
  --*index;
  return true;
}

static bool ParseValue(Market *m, char *word, double *value)
{
  int exponent_digits;

  if (!ParseReal(word, value, &exponent_digits))
    return Fail(m, "'%.40s' is not a number%s", word,
                strchr(word, ',') ? ". Use a decimal point, and no commas" : "");
  if (!isfinite(*value)) return Fail(m, "the value '%.40s' is not finite", word);
  if (m->field == FIELD_INTEGER && *value != floor(*value))
    return Fail(m, "'%.40s' is not an integer, as the header says. Make that 'real'", word);
  if (m->text.unterminated) m->last_exponent_digits = exponent_digits;
  else if (exponent_digits < m->least_exponent_digits) m->least_exponent_digits = exponent_digits;
  return true;
}

static bool ParseCoordinates(Market *m, char **words, Triplet *entry)
{
  if (!ParseIndex(m, words[0], "row", m->rows, &entry->row) ||
      !ParseIndex(m, words[1], "column", m->cols, &entry->col))
    return false;
  if (m->symmetry == SKEW_SYMMETRIC && entry->row == entry->col && entry->value != 0)
    return Fail(m, "a skew-symmetric matrix has only zeros on its diagonal");
  m->lower |= entry->row > entry->col;
  m->upper |= entry->row < entry->col;
  return true;
}

bool MarketNext(Market *market, Triplet *entry)
{
  static const char *const contents[2][3] = {[COORDINATE] = {"a row and a column",
                                                             "a row, a column and a value",
                                                             "a row, a column and two parts of a value"},
                                             [ARRAY] = {"", "one value", "two parts of a value"}};
  const int indices = market->layout == COORDINATE ? 2 : 0;
  const int parts = market->field == FIELD_COMPLEX ? 2 : market->field != FIELD_PATTERN;
  double imaginary = 0;
  char *words[MAX_WORDS];
  const int count = NextWords(market, '%', words);

  if (count == 0) return false;
  *entry = (Triplet){market->parsed++, 0, 1};
  if (count != indices + parts)
    return Fail(market, "the line must hold %s, and nothing else", contents[market->layout][parts]);
  if (parts > 0 && !ParseValue(market, words[indices], &entry->value)) return false;
  if (parts > 1 && !ParseValue(market, words[indices + 1], &imaginary)) return false;
  if (imaginary != 0) return Fail(market, "the value is complex, but a model must be real");
  return market->layout == ARRAY || ParseCoordinates(market, words, entry);
}

void MarketPlace(const Market *market, int64_t number, MarketCursor *cursor, Triplet *entry)
{
  for (;; cursor->col++) {
    const int64_t top = market->symmetry == GENERAL ? 0 : cursor->col + (market->symmetry == SKEW_SYMMETRIC);
    entry->row = top + number - cursor->first;
    entry->col = cursor->col;
    if (entry->row < market->rows) return;
    cursor->first += market->rows - top;
  }
}
