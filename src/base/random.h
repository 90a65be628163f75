/* Random numbers that are the same on every machine: SplitMix64 (Steele, Lea and Flood 2014). */
#pragma once

#include <stdint.h>

/* Spreads each bit of x over the whole result. */
static inline uint64_t lh_scramble(uint64_t x) {
  x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9U;
  x = (x ^ x >> 27) * 0x94d049bb133111ebU;
  return x ^ x >> 31;
}

/* The next number from 0 up to, but not including, 1. Any value may seed the state. */
static inline double lh_random(uint64_t *state) {
  *state += 0x9e3779b97f4a7c15U;
  return (double)(lh_scramble(*state) >> 11) * 0x1p-53;
}

/* Component k of the i-th of a sequence of points in the unit square or cube (or on the unit line),
 * any stretch of which covers it evenly. The steps are powers of 1 / g, where g^(d + 1) = g + 1. */
static inline double lh_spread(int dimension, uint64_t i, int k) {
  static const double step[3][3] = {{0.6180339887498949},
                                    {0.7548776662466927, 0.5698402909980532},
                                    {0.8191725133961645, 0.6710436067037893, 0.5497004779019703}};
  double x = 0.5 + step[dimension - 1][k] * (double)i;
  return x - (double)(uint64_t)x;
}
