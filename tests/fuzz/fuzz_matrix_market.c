/* Any bytes as a Matrix Market file. What the parser accepts must be in range and finite, and must be the
   same whether one rank reads it or several. */
/* Sources: src/io/market_parse.c src/io/text.c src/io/words.c */
/* Packages: petsc mpi zlib */
#define _GNU_SOURCE
#include "io/market_parse.h"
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
  MarketCursor cursor;
} Outcome;

static void Take(const Market *market, Triplet entry, Outcome *outcome)
{
  if (outcome->entries++ >= market->entries) return;
  if (market->layout == ARRAY) MarketPlace(market, outcome->entries - 1, &outcome->cursor, &entry);
  assert(entry.row >= 0 && entry.row < market->rows && entry.col >= 0 && entry.col < market->cols);
  assert(isfinite(entry.value));
  outcome->checksum = 0.9 * outcome->checksum + (double)(entry.row ^ 3 * entry.col) + atan(entry.value);
}

static void ReadShare(const char *path, int share, int shares, Outcome *outcome)
{
  static Market market;
  Triplet entry;

  outcome->accepted = MarketOpen(path, &market);
  if (outcome->accepted) {
    if (shares > 1) MarketTakeShare(&market, TextLength(&market.text), share, shares);
    while (MarketNext(&market, &entry)) Take(&market, entry, outcome);
    outcome->accepted = !market.fault[0];
    outcome->lines += market.lines;
  }
  assert(outcome->accepted || market.fault[0]);
  MarketClose(&market);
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
