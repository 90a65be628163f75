/* A loop shared among the threads. */
#pragma once

#include <omp.h>
#include <stdbool.h>
#include <stddef.h>

/* Calls `work` on ranges that cover 0 to count - 1. They depend on the number of threads, so an
 * item's result must not depend on its range. Small jobs avoid OpenMP, which costs even on one. */
static inline void lh_share(size_t count, bool worth_threads,
                            void (*work)(const void *job, size_t first, size_t end),
                            const void *job) {
  if (!worth_threads || omp_get_max_threads() == 1) {
    work(job, 0, count);
    return;
  }
#pragma omp parallel
  {
    size_t threads = (size_t)omp_get_num_threads(), me = (size_t)omp_get_thread_num();
    work(job, count * me / threads, count * (me + 1) / threads);
  }
}
