/* One Matrix Market file: its spellings, and what is refused. */
#include "io/text.h"
#include "support/files.h"
#include "support/harness.h"
#include "support/random.h"

#define BANNER "%%MatrixMarket matrix "
#define GENERAL BANNER "coordinate real general\n"

static PetscErrorCode AssertFile(Dense expected)
{
  Scoped(Mat) A = NULL;

  PetscCall(LQOMatLoad(PETSC_COMM_WORLD, "x.mtx", NULL, &A));
  return AssertEntries(A, expected);
}

static void PutGzipped(const void *bytes, size_t length)
{
  MPI_Barrier(PETSC_COMM_WORLD);
  if (CommIsRoot(PETSC_COMM_WORLD)) {
    gzFile file = gzopen("x.mtx", "wb1");
    assert_int_equal(gzwrite(file, bytes, (unsigned)length), length);
    assert_int_equal(gzclose(file), Z_OK);
  }
  MPI_Barrier(PETSC_COMM_WORLD);
}

TEST(ReadsEverySpelling)
{
  static const struct {
    const char *text;
    double by_columns[4];
  } cases[] = {
      {GENERAL "% note\n\n2 2 3\n1 1 -1.5\n\n% note\n2 1 .25 % note\n1 2 +3.\n\n", {-1.5, 0.25, 3, 0}},
      {GENERAL "2 2 4\n2 2 1\n1 1 5\n2 2 2.5\n1 2 0\n", {5, 0, 0, 3.5}},
      {GENERAL "2 2 4\n1 1 1D2\n2 1 2.5d-1\n1 2 1.0-100\n2 2 1E+0", {100, 0.25, 1e-100, 1}},
      {GENERAL "2.0e0 2 1\n2.0000000e+00 1.0 4.9e-324\n\x1a", {0, 4.9e-324, 0, 0}},
      {GENERAL "2 2 0\n", {0}},
      {GENERAL "2 2 1\n1\u00a02\u00a09\n", {0, 0, 9, 0}},
      {"\xef\xbb\xbf\n %matrixmarket\tMATRIX  Coordinate REAL general\r\n%\xe4\r\n 2\t2 1 \r\n\t2 2\t7\r\n",
       {0, 0, 0, 7}},
      {BANNER "coordinate integer symmetric\r2 2 2\r2 1 3\r1 1 -4\r", {-4, 3, 3, 0}},
      {BANNER "coordinate real hermitian\n2 2 2\n1 2 3\n1 2 1\n", {0, 4, 4, 0}},
      {BANNER "coordinate real skew-symmetric\n2 2 2\n2 1 3\n1 1 0\n", {0, 3, -3, 0}},
      {BANNER "coordinate pattern symmetric\n2 2 2\n2 1\n2 2\n", {0, 1, 1, 1}},
      {BANNER "array real general\n2 2\n1\n0\n3\n4\n", {1, 0, 3, 4}},
      {BANNER "array integer symmetric\n2 2\n1\n2\n3\n", {1, 2, 2, 3}},
      {BANNER "array double skew-symmetric\n2 2\n5\n", {0, 5, -5, 0}},
  };

  for (int k = 0; k < COUNT(cases); k++) {
    PutText("x.mtx", cases[k].text);
    PetscCall(AssertFile((Dense){2, 2, 2, (double *)cases[k].by_columns, NULL}));
  }
  return PETSC_SUCCESS;
}

TEST(TakesEachPairFromEitherTriangle)
{
  PutText("x.mtx", BANNER "coordinate real skew-symmetric\n3 3 2\n2 1 4\n2 3 5\n");
  return AssertFile((Dense){3, 3, 3, (double[]){0, 4, 0, -4, 0, -5, 0, 5, 0}, NULL});
}

TEST(RefusesByLineAndCause)
{
  static const char *const cases[][2] = {
      {"", "x.mtx: the file is empty"},
      {"\n \n", "the file is empty"},
      {"1 1 1\n1 1 1\n", "line 1: it is no Matrix Market file"},
      {"BZh91AY", "packed with bzip2"},
      {BANNER "coordinate real\n", "line 1: the header must read"},
      {BANNER "sparse real general\n", "'sparse'"},
      {BANNER "array float general\n", "'float'"},
      {BANNER "array real lower\n", "'lower'"},
      {BANNER "array pattern general\n", "cannot be a pattern"},
      {BANNER "coordinate complex general\n1 1 1\n1 1 1 1e-300\n", "line 3: the value is complex"},
      {BANNER "array complex general\n1 1\n1\n", "two parts of a value"},
      {BANNER "array real symmetric\n2 3\n", "line 2: a matrix with a symmetry must be square"},
      {BANNER "array real general\n999999999999 999999999999\n1\n", "too many for 69 bytes"},
      {BANNER "array real general\n2 2\n1 2\n3 4\n", "line 3: the line must hold one value"},
      {BANNER "coordinate integer general\n1 1 1\n1 1 1.5\n", "line 3: '1.5' is not an integer"},
      {BANNER "coordinate real skew-symmetric\n1 1 1\n1 1 2\n", "zeros on its diagonal"},
      {BANNER "coordinate real symmetric\n3 3 3\n3 1 2\n2 2 1\n1 3 2\n", "(3, 1) and its mirror image"},
      {GENERAL "% only\n", "truncated before its size line"},
      {GENERAL "2 2\n", "rows, columns and entries"},
      {GENERAL "2 -2 1\n", "the size '-2'"},
      {GENERAL "99999999999999999999 1 1\n", "limit"},
      {GENERAL "2 2 999999999999999\n1 1 1\n", "line 2: the header claims 999999999999999 entries"},
      {GENERAL "2 2 3\n1 1 1\n2 2 1\n", "3 entries, but 2 follow: the file is truncated"},
      {GENERAL "2 2 1\n1 1 1\n2 2 1\n", "1 entries, but 2 follow: too many"},
      {GENERAL "2 2 2\n1 1 1\n2 2", "line 4: the file is truncated"},
      {GENERAL "2 2 2\n1 1 1.2345678e-05\n2 2 1.2345678e-0", "truncated within its last value"},
      {GENERAL "2 2 2\n1 1 1.2345678D+005\n2 2 1.2345678D+01", "truncated within its last value"},
      {GENERAL "2 2 2\n1 1 1\n\n0 1 1\n", "line 5: the row index '0' is out of range"},
      {GENERAL "2 2 3\n1 1 1\n1 3 1\n9 9 x\n", "line 4: the column index '3' is out of range"},
      {GENERAL "2 2 1\n1.5 1 1\n", "the row index '1.5'"},
      {GENERAL "2 2 1\n1 1 1 0\n", "line 3: the line must hold a row, a column and a value"},
      {GENERAL "2 2 1\n1 1 1,5\n", "'1,5' is not a number. Use a decimal point"},
      {GENERAL "2 2 1\n1 1 0x10\n", "not a number"},
      {GENERAL "2 2 1\n1 1 1-2\n", "not a number"},
      {GENERAL "2 2 1\n1 1 1e\n", "not a number"},
      {GENERAL "2 2 1\n1 1 \x1b[2J\n", "'?[2J' is not a number"},
      {GENERAL "2 2 1\n1 1 NaN\n", "line 3: the value 'NaN' is not finite"},
      {GENERAL "2 2 1\n1 1 -Infinity\n", "not finite"},
      {GENERAL "2 2 1\n1 1 1D999\n", "not finite"},
  };

  for (int k = 0; k < COUNT(cases); k++) {
    PutText("x.mtx", cases[k][0]);
    ASSERT_REFUSED(TryMatrix("x.mtx", NULL), cases[k][1]);
  }
  return PETSC_SUCCESS;
}

TEST(RefusesZeroBytesAndEndlessLines)
{
  static const char zeroed[] = GENERAL "1 1 1\n1 1 1.\0\0\n";
  static char text[2 * MAX_LINE];
  const int start = snprintf(text, sizeof text, "%s1 1 1\n", GENERAL);

  PutBytes("x.mtx", zeroed, sizeof zeroed - 1);
  ASSERT_REFUSED(TryMatrix("x.mtx", NULL), "line 3: the file is damaged");
  (void)snprintf(text + start, sizeof text - start, "%*s\r\n", MAX_LINE, "1 1 2");
  PutText("x.mtx", text);
  PetscCall(AssertFile((Dense){1, 1, 1, (double[]){2}, NULL}));
  (void)snprintf(text + start, sizeof text - start, "%*s\r\n", MAX_LINE + 1, "1 1 2");
  PutText("x.mtx", text);
  ASSERT_REFUSED(TryMatrix("x.mtx", NULL), "line 3: the line exceeds the limit");
  return PETSC_SUCCESS;
}

enum { ROWS = 400, COLS = 20, ROOM = 40 * ROWS * COLS };

/* Several buffers of text, as an array or with the entries in a scattered order. */
static size_t Print(Dense X, bool array, char *text)
{
  int used = array ? snprintf(text, ROOM, "%sarray real general\r\n%d %d\r\n", BANNER, ROWS, COLS)
                   : snprintf(text, ROOM, "%s%d %d %d\n", GENERAL, ROWS, COLS, ROWS * COLS);

  for (int k = 0; k < ROWS * COLS; k++) {
    const int place = array ? k : k * 7919 % (ROWS * COLS);
    if (!array) used += snprintf(text + used, ROOM - used, "%d %d ", place % ROWS + 1, place / ROWS + 1);
    used += snprintf(text + used, ROOM - used, "%.17g\r\n", AT(X, place % ROWS, place / ROWS));
  }
  return (size_t)used;
}

typedef struct {
  size_t unit;
  bool big_endian, marked;
} Encoding;

static size_t Encode(const char *text, size_t length, Encoding to, unsigned char *bytes)
{
  for (size_t k = 0; k < length + to.marked; k++) {
    const unsigned code = to.marked && k == 0 ? 0xfeff : (unsigned char)text[k - to.marked];
    for (size_t b = 0; b < to.unit; b++)
      bytes[k * to.unit + (to.big_endian ? to.unit - 1 - b : b)] = code >> 8 * b;
  }
  return (length + to.marked) * to.unit;
}

TEST(RanksShareALongFileInAnyEncoding)
{
  static const Encoding encodings[] = {
      {1, false, false}, {2, false, true}, {2, true, true}, {2, false, false}, {4, false, true}};
  static char text[ROOM];
  static unsigned char bytes[4 * ROOM];
  Scoped(Dense) X = {0};
  uint64_t seed = 5;

  PetscCall(RandomDense(&seed, ROWS, COLS, &X));
  for (int i = 0; i < ROWS; i += 3) AT(X, i, i % COLS) = 0;
  for (int k = 0; k < 2 * COUNT(encodings); k++) {
    const size_t length = Encode(text, Print(X, k % 2, text), encodings[k / 2], bytes);
    PutBytes("x.mtx", bytes, length);
    PetscCall(AssertFile(X));
    PutGzipped(bytes, length);
    PetscCall(AssertFile(X));
  }
  return PETSC_SUCCESS;
}

TEST(CountsLinesAcrossRanks)
{
  static char text[ROOM];
  Scoped(Dense) X = {0};

  PetscCall(DenseZeros(ROWS, COLS, &X));
  AT(X, 0, COLS - 1) = INFINITY;
  const size_t length = Print(X, true, text);
  PutBytes("x.mtx", text, length);
  ASSERT_REFUSED(TryMatrix("x.mtx", NULL), "line 7603: "); /* 2 + ROWS (COLS - 1) + 1 */
  PutGzipped(text, length);
  ASSERT_REFUSED(TryMatrix("x.mtx", NULL), "line 7603: ");
  return PETSC_SUCCESS;
}

TEST(RefusesEveryCut)
{
  static const char text[] = GENERAL "2 2 2\n1 1 1.2345678e-05\n2 2 8.7654321e+12";
  unsigned char packed[256];

  for (size_t length = 0; length < strlen(text); length++) {
    PutBytes("x.mtx", text, length);
    ASSERT_REFUSED(TryMatrix("x.mtx", NULL), "x.mtx");
  }
  PutGzipped(text, strlen(text));
  const size_t whole = GetBytes("x.mtx", packed, sizeof packed);
  for (size_t length = 2; length < whole; length++) {
    PutBytes("x.mtx", packed, length);
    ASSERT_REFUSED(TryMatrix("x.mtx", NULL), "truncated");
  }
  packed[whole - 6] ^= 1; /* in the checksum */
  PutBytes("x.mtx", packed, whole);
  ASSERT_REFUSED(TryMatrix("x.mtx", NULL), "damaged");
  return PETSC_SUCCESS;
}

TEST_MAIN(cmocka_unit_test(ReadsEverySpelling), cmocka_unit_test(TakesEachPairFromEitherTriangle),
          cmocka_unit_test(RefusesByLineAndCause), cmocka_unit_test(RefusesZeroBytesAndEndlessLines),
          cmocka_unit_test(RanksShareALongFileInAnyEncoding), cmocka_unit_test(CountsLinesAcrossRanks),
          cmocka_unit_test(RefusesEveryCut))
