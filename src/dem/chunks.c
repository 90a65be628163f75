/* The chunks that the spheres are cut into, and the threads that work through them. */
#include "dem/solver.h"

#include <omp.h>
#include <stdlib.h>

/* Spheres: a chunk fits the second cache, and has about a tenth of its contacts on its border. */
enum { LARGEST_CHUNK = 1280, WORTH_THREADS = 400 };

/* Chunks are equal, even in number, and made of whole leaves. */
int lh_dem_chunk_size(int spheres) {
  int chunks = spheres < WORTH_THREADS ? 1 : 2 * ((spheres - 1) / (2 * LARGEST_CHUNK) + 1);
  return LH_LEAF * (spheres / (LH_LEAF * chunks) + 1);
}

#define RELEASE(list) (free((list).at), lh_fill(&(list), 0, sizeof(list)))

void lh_dem_release_lists(lh_chunk *c) {
  RELEASE(c->neighbours), RELEASE(c->starts), RELEASE(c->due);
  RELEASE(c->watches), RELEASE(c->candidates), RELEASE(c->found_touches);
}

/* Threads come in twos, and each two share a run of chunks, one from either end. */
typedef struct {
  lh_chunk *first;
  int step, count; /* count is of the whole run */
  lh_desk *own, *partner;
} run;

static run run_of(lh_dem *dem, int thread, int threads) {
  int all = (int)dem->chunks.count, low = thread & ~1, high = low + 2 < threads ? low + 2 : threads;
  int first = all * low / threads, count = all * high / threads - first;
  bool is_low = thread == low;
  return (run){dem->chunks.at + (is_low || count == 0 ? first : first + count - 1), is_low ? 1 : -1,
               count, &dem->desks.at[thread], &dem->desks.at[low]};
}

/* Cores differ in speed, and chunks in work, so the two meet wherever they do. */
static void race(lh_dem *dem, lh_chunk_task *task, int thread, int threads) {
  run r = run_of(dem, thread, threads);
  for (lh_chunk *chunk = r.first;; chunk += r.step) {
    int claimed;
#pragma omp atomic capture
    claimed = r.partner->claimed++;
    if (claimed >= r.count) return;
    int *runner = &dem->runner.at[chunk - dem->chunks.at];
    if (*runner != thread) *runner = thread; /* a write takes the line from the other cores */
    /* To fetch the partner's chunk would only make it take the lines back. */
    r.own->next = claimed + 1 < r.count && runner[r.step] == thread ? chunk + r.step : NULL;
    chunk->status = task(dem, chunk, r.own);
    if (claimed + 1 == r.count) return;
  }
}

/* Back over the chunks of the last race, starting with what that left in the cache. */
static void retrace(lh_dem *dem, lh_chunk_task *task, int thread, int threads) {
  for (size_t k = 0, count = dem->chunks.count; k < count; k++) {
    size_t c = thread % 2 ? k : count - 1 - k;
    if (dem->runner.at[c] % threads != thread) continue;
    lh_chunk *chunk = &dem->chunks.at[c];
    size_t next = thread % 2 ? c + 1 : c - 1;
    bool is_own = next < count && dem->runner.at[next] % threads == thread;
    dem->desks.at[thread].next = is_own ? &dem->chunks.at[next] : NULL;
    chunk->status = task(dem, chunk, &dem->desks.at[thread]);
  }
}

typedef void share_out(lh_dem *dem, lh_chunk_task *task, int thread, int threads);

static lh_status on_threads(lh_dem *dem, share_out *share, lh_chunk_task *task, lh_error *err) {
  const lh_chunk *chunks = dem->chunks.at;
  int count = (int)dem->chunks.count, threads = (int)dem->desks.count;
  if (count > 1 && threads > 1) {
#pragma omp parallel num_threads(threads)
    share(dem, task, omp_get_thread_num(), omp_get_num_threads());
  } else {
    share(dem, task, 0, 1);
  }
  for (int c = 0; c < count; c++)
    if (chunks[c].status != LH_OK)
      return lh_fail(err, chunks[c].status, "%s", chunks[c].err.message);
  return LH_OK;
}

lh_status lh_dem_each_chunk(lh_dem *dem, lh_chunk_task *task, lh_error *err) {
  return on_threads(dem, retrace, task, err);
}

lh_status lh_dem_race_chunks(lh_dem *dem, lh_chunk_task *task, lh_error *err) {
  for (size_t t = 0; t < dem->desks.count; t += 2) dem->desks.at[t].claimed = 0;
  return on_threads(dem, race, task, err);
}

lh_status lh_dem_cut_chunks(lh_dem *dem, lh_error *err) {
  int spheres = lh_dem_rows(dem->now, LH_AT_SPHERE), size = lh_dem_chunk_size(spheres);
  size_t chunks = (size_t)((spheres + size - 1) / size);
  LH_TRY(LH_RESIZE(dem->chunks, chunks, err));
  while (dem->chunks_made < chunks) dem->chunks.at[dem->chunks_made++] = (lh_chunk){0};
  size_t threads = (size_t)omp_get_max_threads();
  LH_TRY(LH_RESIZE(dem->runner, chunks, err));
  for (size_t c = 0; c < chunks; c++) {
    lh_chunk *chunk = &dem->chunks.at[c];
    chunk->first = (int)c * size;
    chunk->end = chunk->first + size < spheres ? chunk->first + size : spheres;
    dem->runner.at[c] = (int)(c * threads / chunks);
  }
  while (dem->desks.count < threads) LH_TRY(LH_PUSH(dem->desks, (lh_desk){0}, err));
  while (dem->desks.count > threads) lh_desk_release(&dem->desks.at[--dem->desks.count]);
  return LH_OK;
}
