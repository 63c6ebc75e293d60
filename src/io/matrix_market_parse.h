/* The parser of one Matrix Market file, or of a share of its lines. It allocates nothing, calls neither PETSc
   nor MPI, and expects the C locale. */
#ifndef LQO_IO_MARKET_PARSE_H
#define LQO_IO_MARKET_PARSE_H

#include "io/text.h"
#include "io/triplet.h"

typedef enum { COORDINATE, ARRAY } MarketLayout;
typedef enum { FIELD_REAL, FIELD_INTEGER, FIELD_PATTERN, FIELD_COMPLEX } MarketField;
typedef enum { GENERAL, SYMMETRIC, SKEW_SYMMETRIC } MarketSymmetry;

typedef struct {
  MarketLayout layout;
  MarketField field;
  MarketSymmetry symmetry;
  int64_t rows, cols, entries;

  int64_t lines, parsed; /* so far, in this share; the header's lines count in the first share */
  int64_t stop;          /* the position at which the next share starts */
  bool lower, upper;     /* entries were seen below, and above, the diagonal */

  /* The digits in the exponent of a value that is written as by "%.6e" or longer, and else 0: the least among
     the values that a newline follows, and that of a value that ends the file. NO_VALUE if there is none. */
  int least_exponent_digits, last_exponent_digits;

  char fault[240]; /* what is wrong, or "" */
  bool fault_has_line;
  Text text;
} Market;

enum { NO_VALUE = 1000 };

/* Opens the file and reads its header. False on a fault. */
bool MarketOpen(const char *path, Market *market);
void MarketClose(Market *market);

/* Limits the parser to share `share` of `shares` of a text of `length` characters. */
void MarketTakeShare(Market *market, int64_t length, int share, int shares);

/* Gives the next entry as it is stored. In an array, its `row` is its number in the share, for MarketPlace.
   False at the end of the share, or on a fault. */
bool MarketNext(Market *market, Triplet *entry);

/* A column of an array, and the number of its first entry. Starts as {0}. */
typedef struct {
  int64_t col, first;
} MarketCursor;

/* Gives its indices to the entry of an array that has `number` others before it. The numbers must rise from
   call to call, and stay below `entries`. */
void MarketPlace(const Market *market, int64_t number, MarketCursor *cursor, Triplet *entry);

/* Whether the file starts as a Matrix Market file does. */
bool IsMarketFile(const char *path);

#endif
