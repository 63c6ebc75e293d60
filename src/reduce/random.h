/* Random numbers that are the same in every run, so that a result can be repeated. */
#ifndef LQO_REDUCE_RANDOM_H
#define LQO_REDUCE_RANDOM_H

#include <math.h>
#include <stdint.h>

/* Uniform in [0, 1), from a linear congruential generator. Advances the seed. */
static inline double RandomUniform(uint64_t *seed)
{
  *seed = *seed * 6364136223846793005U + 1442695040888963407U;
  return ldexp((double)(*seed >> 11), -53);
}

#endif
