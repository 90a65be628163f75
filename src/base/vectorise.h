/* One portable binary that still uses the widest vectors of the processor that it runs on. */
#pragma once

#include <stdint.h> /* defines __GLIBC__, whose loader makes the choice */

/* Put before a hot function: it is compiled for each level, and chosen when the program loads.
 * The sanitizers would only check the same source three times, and take minutes to compile it. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12 && \
    !defined(__SANITIZE_ADDRESS__)
#define LH_VECTORISED __attribute__((target_clones("default", "arch=x86-64-v3", "arch=x86-64-v4")))
#define LH_HAS_CLONES 1
#else
#define LH_VECTORISED
#define LH_HAS_CLONES 0
#endif

/* For helpers of an LH_VECTORISED function, which must be compiled as part of each clone. */
#define LH_INLINE static inline __attribute__((always_inline))

/* The level that LH_VECTORISED functions run at here. */
static inline const char *lh_vector_level(void) {
#if LH_HAS_CLONES
  if (__builtin_cpu_supports("x86-64-v4")) return "x86-64-v4";
  if (__builtin_cpu_supports("x86-64-v3")) return "x86-64-v3";
#endif
  return "baseline";
}
