/* Logarithms and exponentials without calls or branches, so that a loop over them is vectorised.
 * Each is within a few units in the last place. */
#pragma once

#include "base/vectorise.h"

#include <float.h>
#include <math.h>

/* ln 2 in two parts. The first has 32 bits, so its product with an exponent is exact. */
#define LH_LN2_HIGH 0x1.62e42feep-1
#define LH_LN2_LOW 0x1.a39ef35793c76p-33

typedef union {
  double number;
  uint64_t bits;
} lh_word;

LH_INLINE uint64_t lh_bits_of(double x) { return (lh_word){.number = x}.bits; }
LH_INLINE double lh_number_of(uint64_t bits) { return (lh_word){.bits = bits}.number; }

/* By masks: a compiler turns `?:` into a branch around any arithmetic that only one side needs. */
LH_INLINE double lh_select(int condition, double yes, double no) {
  uint64_t mask = condition ? UINT64_MAX : 0;
  return lh_number_of((lh_bits_of(yes) & mask) | (lh_bits_of(no) & ~mask));
}

/* With x = 2^k m and m within a factor sqrt(2) of 1, ln m = 2 atanh s, s = (m - 1) / (m + 1). */
LH_INLINE double lh_log(double x) {
  const uint64_t root_half = 0x3fe6a09e667f3bcd, one = 0x3ff0000000000000;
  uint64_t shifted = lh_bits_of(x * lh_select(x < DBL_MIN, 0x1p54, 1)) + (one - root_half);
  double k = lh_number_of(shifted >> 52 | lh_bits_of(0x1p52)) - 0x1p52;
  k -= lh_select(x < DBL_MIN, 1023 + 54, 1023);
  double f = lh_number_of((shifted & 0xfffffffffffff) + root_half) - 1;
  double s = f / (2 + f), z = s * s, w = z * z;
  double even = 2.0 / 3 + w * (2.0 / 7 + w * (2.0 / 11 + w * (2.0 / 15 + w * (2.0 / 19))));
  double odd = 2.0 / 5 + w * (2.0 / 9 + w * (2.0 / 13 + w * (2.0 / 17 + w * (2.0 / 21))));
  double y = k * LH_LN2_HIGH + (f - (s * (f - z * (even + z * odd)) - k * LH_LN2_LOW));
  y = lh_select(x < INFINITY, y, x);
  return lh_select(x <= 0, lh_select(x == 0, -INFINITY, NAN), y);
}

/* ln(1 + x), given also `whole` = 1 + x, which has more digits than x when it is small. The second
 * term restores what the sum has rounded away. */
LH_INLINE double lh_log1p(double x, double whole) {
  double sum = 1 + x, lost = lh_select(whole < 0.5, 0, (x - (sum - 1)) / sum);
  return lh_log(lh_select(whole < 0.5, whole, sum)) + lh_select(fabs(lost) < 1, lost, 0);
}

/* e^x = first second (1 + rest). Two powers of 2 reach every result, however large or small. */
typedef struct {
  double first, second, rest;
} lh_exponential;

/* Adding this rounds to a whole number, which the low bits of the sum then hold. */
#define LH_ROUNDER 0x1.8p52

LH_INLINE double lh_power_of_two(double k) {
  return lh_number_of((lh_bits_of(k + LH_ROUNDER) + 1023) << 52);
}

LH_INLINE lh_exponential lh_split_exponential(double x) {
  x = lh_select(x > 800, 800, lh_select(x < -800, -800, x));
  double k = (x * M_LOG2E + LH_ROUNDER) - LH_ROUNDER, half = (k / 2 + LH_ROUNDER) - LH_ROUNDER;
  double r = (x - k * LH_LN2_HIGH) - k * LH_LN2_LOW, z = r * r; /* |r| <= ln(2) / 2 */
  double even = 1.0 / 720 + z * (1.0 / 40320 + z * (1.0 / 3628800 + z * (1.0 / 479001600)));
  double odd = 1.0 / 5040 + z * (1.0 / 362880 + z * (1.0 / 39916800 + z * (1.0 / 6227020800)));
  even = 1.0 / 2 + z * (1.0 / 24 + z * even);
  odd = 1.0 / 6 + z * (1.0 / 120 + z * odd);
  return (lh_exponential){lh_power_of_two(half), lh_power_of_two(k - half),
                          r + z * (even + r * odd)};
}

LH_INLINE double lh_exp(double x) {
  lh_exponential e = lh_split_exponential(x);
  return (1 + e.rest) * e.first * e.second;
}

/* e^x - 1 */
LH_INLINE double lh_expm1(double x) {
  lh_exponential e = lh_split_exponential(x);
  double scale = e.first * e.second;
  return lh_select(x > 40, (1 + e.rest) * e.first * e.second, (scale - 1) + scale * e.rest);
}
