/* Hashes of matrix entries. A sum of them depends on neither the order nor the owners of the entries. */
#ifndef LQO_CORE_HASH_H
#define LQO_CORE_HASH_H

#include <stdint.h>
#include <string.h>

/* One step of the SplitMix64 generator, seeded with both words. */
static inline uint64_t HashJoin(uint64_t hash, uint64_t word)
{
  uint64_t z = hash + 0x9e3779b97f4a7c15U * (word + 1);
  z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9U;
  z = (z ^ (z >> 27)) * 0x94d049bb133111ebU;
  return z ^ (z >> 31);
}

static inline uint64_t HashPlace(int64_t row, int64_t col)
{
  return HashJoin(HashJoin(0, (uint64_t)row), (uint64_t)col);
}

/* A number in [0, 1) that looks random, and depends only on the place. */
static inline double HashUniform(int64_t row, int64_t col)
{
  return (double)(HashPlace(row, col) >> 11) * 0x1p-53;
}

static inline uint64_t ExactBits(double value)
{
  uint64_t bits;
  memcpy(&bits, &value, sizeof bits);
  return bits;
}

/* The value rounded to 28 bits of mantissa: nearly always the same after a rounding error. */
static inline uint64_t LeadingBits(double value)
{
  return (ExactBits(value) + (UINT64_C(1) << 23)) >> 24;
}

#endif
