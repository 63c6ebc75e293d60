/* Any bytes as a Matrix Market file. What the parser accepts must be in range and finite, and must be the
   same whether one rank reads it or several. */
/* Sources: src/io/matrix_market_parse.c src/io/text.c src/io/words.c */
/* Packages: petsc mpi zlib */
#define _GNU_SOURCE
#include "io/matrix_market_parse.h"
#undef NDEBUG /* the assertions are what the fuzzer tries to break */
#include <assert.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

typedef struct {
  bool accepted;
  int64_t lines, entries;
  double checksum;
  MatrixMarketCursor cursor;
} Outcome;

static void Take(const MatrixMarketParser *parser, Triplet entry, Outcome *outcome)
{
  if (outcome->entries++ >= parser->entries) return;
  if (parser->layout == ARRAY) MatrixMarketSetIndices(parser, outcome->entries - 1, &outcome->cursor, &entry);
  assert(entry.row >= 0 && entry.row < parser->rows && entry.col >= 0 && entry.col < parser->cols);
  assert(isfinite(entry.value));
  outcome->checksum = 0.9 * outcome->checksum + (double)(entry.row ^ 3 * entry.col) + atan(entry.value);
}

static void ReadShare(const char *path, int share, int shares, Outcome *outcome)
{
  static MatrixMarketParser parser;
  Triplet entry;

  outcome->accepted = MatrixMarketOpen(path, &parser);
  if (outcome->accepted) {
    if (shares > 1) MatrixMarketTakeShare(&parser, TextLength(&parser.text), share, shares);
    while (MatrixMarketNext(&parser, &entry)) Take(&parser, entry, outcome);
    outcome->accepted = !parser.fault[0];
    outcome->lines += parser.lines;
  }
  assert(outcome->accepted || parser.fault[0]);
  MatrixMarketClose(&parser);
}

static Outcome Read(const char *path, int shares)
{
  Outcome outcome = {.accepted = true};
  for (int share = 0; share < shares && outcome.accepted; share++) ReadShare(path, share, shares, &outcome);
  return outcome;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
  const int file = memfd_create("input", 0);
  char path[32];

  if (write(file, data, size) != (ssize_t)size) abort();
  (void)snprintf(path, sizeof path, "/proc/self/fd/%d", file);
  const Outcome whole = Read(path, 1);
  if (whole.entries > 0) {
    const Outcome shared = Read(path, 2 + (int)(size % 3));
    assert(shared.accepted == whole.accepted);
    assert(!whole.accepted || (shared.lines == whole.lines && shared.entries == whole.entries &&
                               shared.checksum == whole.checksum));
  }
  (void)close(file);
  return 0;
}
