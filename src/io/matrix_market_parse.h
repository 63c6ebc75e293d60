/* The parser of one Matrix Market file, or of a share of its lines. It allocates nothing, calls neither PETSc
   nor MPI, and expects the C locale. */
#ifndef LQO_IO_MATRIX_MARKET_PARSE_H
#define LQO_IO_MATRIX_MARKET_PARSE_H

#include "io/text.h"
#include "io/triplet.h"

typedef enum { COORDINATE, ARRAY } MatrixMarketLayout;
typedef enum { FIELD_REAL, FIELD_INTEGER, FIELD_PATTERN, FIELD_COMPLEX } MatrixMarketField;
typedef enum { GENERAL, SYMMETRIC, SKEW_SYMMETRIC } MatrixMarketSymmetry;

typedef struct {
  MatrixMarketLayout layout;
  MatrixMarketField field;
  MatrixMarketSymmetry symmetry;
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
} MatrixMarketParser;

enum { NO_VALUE = 1000 };

/* Opens the file and reads its header. False on a fault. */
bool MatrixMarketOpen(const char *path, MatrixMarketParser *parser);
void MatrixMarketClose(MatrixMarketParser *parser);

/* Limits the parser to share `share` of `shares` of a text of `length` characters. */
void MatrixMarketTakeShare(MatrixMarketParser *parser, int64_t length, int share, int shares);

/* Gives the next entry as it is stored. In an array, its `row` is its number in the share, for
   MatrixMarketSetIndices. False at the end of the share, or on a fault. */
bool MatrixMarketNext(MatrixMarketParser *parser, Triplet *entry);

/* A column of an array, and the number of its first entry. Starts as {0}. */
typedef struct {
  int64_t col, first;
} MatrixMarketCursor;

/* Gives its indices to the entry of an array that has `number` others before it. The numbers must rise from
   call to call, and stay below `entries`. */
void MatrixMarketSetIndices(const MatrixMarketParser *parser, int64_t number, MatrixMarketCursor *cursor,
                            Triplet *entry);

/* Whether the file starts as a Matrix Market file does. */
bool IsMatrixMarketFile(const char *path);

#endif
