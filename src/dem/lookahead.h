/* A chunk's spheres are read out of order, which the processor cannot foresee. So while it computes
 * one chunk's forces, it is asked for the next chunk's memory, a slice at a time. */
#pragma once

#include "dem/solver.h"

enum { LH_SLICE = 128 * LH_BATCH, LH_STRETCHES = 10 }; /* bytes; at most */

typedef struct {
  struct {
    const char *at;
    size_t bytes;
  } stretch[LH_STRETCHES];
  int count;
} lh_lookahead;

LH_INLINE void lh_lookahead_add(lh_lookahead *ahead, const void *at, size_t bytes) {
  if (bytes < LH_SLICE) return;
  ahead->stretch[ahead->count].at = at, ahead->stretch[ahead->count++].bytes = bytes;
}

/* What is added last is fetched first: the rows that this chunk has yet to write, and then the next
 * one's, if that is not NULL. */
LH_INLINE void lh_lookahead_plan(lh_lookahead *ahead, const lh_dem_state *state,
                                 const lh_chunk *chunk, const lh_chunk *next) {
  ahead->count = 0;
  if (next) {
    size_t rows = (size_t)(next->end - next->first) * sizeof(lh_ball);
    lh_lookahead_add(ahead, next->neighbours.at, next->neighbours.count * sizeof(lh_pair));
    lh_lookahead_add(ahead, next->due.at, next->due.count * sizeof(float));
    lh_lookahead_add(ahead, next->watches.at, next->watches.count * sizeof(lh_watch));
    lh_lookahead_add(ahead, next->touches.at, next->touches.count * sizeof(lh_touch));
    lh_lookahead_add(ahead, state->spin + next->first, rows);
    lh_lookahead_add(ahead, state->velocity + next->first, rows);
    lh_lookahead_add(ahead, state->position + next->first, rows);
  }
  size_t rows = (size_t)(chunk->end - chunk->first) * sizeof(lh_effort);
  lh_lookahead_add(ahead, state->torque + chunk->first, rows);
  lh_lookahead_add(ahead, state->force + chunk->first, rows);
}

/* The start of the next slice, or NULL. The last of a stretch overlaps the one before. */
LH_INLINE const char *lh_lookahead_slice(lh_lookahead *ahead) {
  if (ahead->count == 0) return NULL;
  const char **at = &ahead->stretch[ahead->count - 1].at;
  size_t *bytes = &ahead->stretch[ahead->count - 1].bytes;
  if (*bytes <= LH_SLICE) return ahead->count--, *at + *bytes - LH_SLICE;
  *at += LH_SLICE, *bytes -= LH_SLICE;
  return *at - LH_SLICE;
}
