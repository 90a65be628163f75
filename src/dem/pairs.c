/* Contacts between spheres. This is where the time goes: a pass without branches picks out the
 * neighbours that touch, and these go through the law in batches. */
#include "dem/solver.h"

#include <limits.h>

enum { LINE = 64 }; /* bytes of a cache line */

/* Asks the cache for the line at an offset into a block, if the block reaches that far. */
LH_INLINE void fetch(const void *block, size_t bytes, size_t offset) {
  if (offset < bytes) __builtin_prefetch((const char *)block + offset, 0, 2);
}

/* The square distances of four pairs less their square reaches, by a transposition. */
LH_INLINE void measure_four(const lh_ball *position, const lh_pair *pairs, lh_lanes *gap) {
  const lh_lanes signs = {-1, -1, -1, 1};
  lh_lanes d[4];
  for (int k = 0; k < 4; k++) {
    d[k] = LH_LANES(position[pairs[k].owner]) + signs * LH_LANES(position[pairs[k].other]);
    d[k] *= -signs * d[k];
  }
  lh_lanes low = __builtin_shufflevector(d[0], d[2], 0, 1, 4, 5) +
                 __builtin_shufflevector(d[0], d[2], 2, 3, 6, 7);
  lh_lanes high = __builtin_shufflevector(d[1], d[3], 0, 1, 4, 5) +
                  __builtin_shufflevector(d[1], d[3], 2, 3, 6, 7);
  *gap = __builtin_shufflevector(low, high, 0, 4, 2, 6) +
         __builtin_shufflevector(low, high, 1, 5, 3, 7);
}

LH_VECTORISED lh_status lh_dem_find_pairs(lh_dem *dem, lh_chunk *chunk, lh_desk *desk) {
  size_t count = chunk->neighbours.count, found = 0;
  LH_TRY(LH_RESERVE(desk->pairs, count + 4, &chunk->err));
  const lh_ball *position = dem->now->position;
  const lh_motion *velocity = dem->now->velocity + chunk->first,
                  *spin = dem->now->spin + chunk->first;
  const lh_pair *near = chunk->neighbours.at;
  lh_pair *touching = desk->pairs.at;
  size_t rows = (size_t)(chunk->end - chunk->first) * sizeof(lh_ball);
  /* Spheres are read out of order, which the processor cannot foresee. */
  for (size_t at = 0; at < rows; at += LINE) fetch(position + chunk->first, rows, at);
  for (size_t k = 0, at = 0; k < count; k += 4, at += LINE) {
    fetch(velocity, rows, at), fetch(spin, rows, at);
    lh_lanes gap;
    measure_four(position, near + k, &gap);
    lh_flags touches = gap < 0;
    for (int n = 0; n < 4; n++) {
      touching[found] = near[k + n];
      found -= (size_t)touches[n];
    }
  }
  while (found > 0 && touching[found - 1].owner == touching[found - 1].other) found--; /* padding */
  LH_TRY(LH_RESIZE(chunk->found, found, &chunk->err));
  lh_copy(chunk->found.at, touching, found * sizeof *touching);
  return LH_OK;
}

LH_INLINE uint64_t key(lh_pair pair) {
  return (uint64_t)(unsigned)pair.owner << 32 | (unsigned)pair.other;
}

/* Hands each pair what it remembers. Both lists are sorted; *cursor walks the old one. */
LH_INLINE void recall(const lh_chunk *chunk, const lh_pair *pairs, int count, size_t *cursor,
                      bool rolls, lh_batch *b) {
  const lh_pair *old = chunk->pairs.at;
  const lh_memory *sliding = chunk->sliding.at, *rolling = chunk->rolling.at;
  lh_memory *recalled = b->sliding;
  size_t at = *cursor;
  for (int k = 0; k < count; k++) {
    uint64_t wanted = key(pairs[k]);
    while (key(old[at]) < wanted) at++;
    if (key(old[at]) == wanted) {
      b->is_new[k] = 0;
      LH_LANES(recalled[k]) = LH_LANES(sliding[at]);
      if (rolls) LH_LANES(b->rolling[k]) = LH_LANES(rolling[at]);
      at++;
    } else {
      b->is_new[k] = 1;
      recalled[k] = b->rolling[k] = (lh_memory){0};
    }
  }
  *cursor = at;
}

LH_INLINE void gather(const lh_dem_state *state, const lh_pair *pairs, int count, lh_batch *b) {
  const lh_ball *position = state->position;
  const lh_motion *velocity = state->velocity, *spin = state->spin;
  const lh_lanes signs = {-1, -1, -1, 1};
  for (int k = 0; k < count; k++) {
    int i = pairs[k].owner, j = pairs[k].other;
    double ri = position[i].radius, rj = position[j].radius;
    LH_LANES(b->separation[k]) = LH_LANES(position[i]) + signs * LH_LANES(position[j]);
    LH_LANES(b->velocity[k]) = LH_LANES(velocity[i]) + signs * LH_LANES(velocity[j]);
    lh_lanes turning = ri * LH_LANES(spin[i]) + rj * LH_LANES(spin[j]);
    turning[3] = ri * rj;
    LH_LANES(b->turning[k]) = turning;
  }
}

LH_INLINE void gather_laws(const lh_dem *dem, const lh_pair *pairs, int count, lh_batch *b) {
  const lh_label *label = dem->now->label;
  const lh_motion *spin = dem->now->spin;
  for (int k = 0; k < count; k++) {
    int i = pairs[k].owner, j = pairs[k].other;
    LH_LANES(b->law[k]) = LH_LANES(*lh_dem_law(dem, label[i].material, label[j].material));
    if (!dem->substep.rolls) continue;
    LH_LANES(b->rolling_spin[k]) = LH_LANES(spin[i]) - LH_LANES(spin[j]);
    b->rolling_spin[k].w = lh_dem_rolling_friction(dem, label[i].material, label[j].material);
  }
}

LH_INLINE void scatter(const lh_dem_state *state, const lh_chunk *chunk, const lh_pair *pairs,
                       int count, bool rolls, const lh_batch *b) {
  const lh_ball *position = state->position;
  lh_effort *force = state->force, *torque = state->torque, elsewhere[2] = {0};
  unsigned first = (unsigned)chunk->first, size = (unsigned)(chunk->end - chunk->first);
  for (int k = 0; k < count; k++) {
    int i = pairs[k].owner, j = pairs[k].other;
    bool own = (unsigned)j - first < size;
    lh_effort *other_force = own ? &force[j] : &elsewhere[0];
    lh_effort *other_torque = own ? &torque[j] : &elsewhere[1];
    lh_lanes on_owner = position[i].radius * LH_LANES(b->moment[k]);
    lh_lanes on_other = position[j].radius * LH_LANES(b->moment[k]);
    if (rolls) on_owner += LH_LANES(b->couple[k]), on_other -= LH_LANES(b->couple[k]);
    LH_LANES(force[i]) += LH_LANES(b->force[k]);
    LH_LANES(*other_force) -= LH_LANES(b->force[k]);
    LH_LANES(torque[i]) += on_owner;
    LH_LANES(*other_torque) += on_other;
  }
}

LH_INLINE void press(const lh_dem *dem, const lh_chunk *chunk, lh_desk *desk, bool rolls) {
  lh_batch batch;
  bool uniform = dem->now->tally->sole_material >= 0 && !rolls;
  int material = uniform ? dem->now->tally->sole_material : 0;
  size_t cursor = 0, total = chunk->found.count;
  for (size_t k = 0; k < LH_BATCH && k < total; k++)
    batch.law[k] = *lh_dem_law(dem, material, material);
  for (size_t start = 0; start < total; start += LH_BATCH) {
    int count = total - start < LH_BATCH ? (int)(total - start) : LH_BATCH;
    const lh_pair *pairs = chunk->found.at + start;
    for (size_t at = 0; at < LH_BATCH * sizeof(lh_memory); at += LINE)
      fetch(chunk->sliding.at, chunk->sliding.count * sizeof(lh_memory),
            (cursor + 2 * (size_t)LH_BATCH) * sizeof(lh_memory) + at);
    batch.sliding = desk->sliding.at + start;
    recall(chunk, pairs, count, &cursor, rolls, &batch);
    gather(dem->now, pairs, count, &batch);
    if (!uniform) gather_laws(dem, pairs, count, &batch);
    lh_dem_respond(&batch, count, dem->substep);
    scatter(dem->now, chunk, pairs, count, rolls, &batch);
    if (rolls) lh_copy(desk->rolling.at + start, batch.rolling, (size_t)count * sizeof(lh_memory));
  }
}

LH_VECTORISED lh_status lh_dem_press_pairs(lh_dem *dem, lh_chunk *chunk, lh_desk *desk) {
  lh_error *err = &chunk->err;
  size_t spheres = (size_t)(chunk->end - chunk->first);
  lh_fill(dem->now->force + chunk->first, 0, spheres * sizeof(lh_effort));
  lh_fill(dem->now->torque + chunk->first, 0, spheres * sizeof(lh_effort));
  lh_pair beyond_all = {.owner = INT_MAX};
  LH_TRY(LH_PUSH(chunk->pairs, beyond_all, err));
  LH_TRY(LH_RESIZE(desk->sliding, chunk->found.count, err));
  if (dem->substep.rolls) {
    LH_TRY(LH_RESIZE(desk->rolling, chunk->found.count, err));
    press(dem, chunk, desk, true);
    LH_SWAP(lh_memories, chunk->rolling, desk->rolling);
  } else {
    press(dem, chunk, desk, false);
  }
  LH_SWAP(lh_memories, chunk->sliding, desk->sliding);
  LH_SWAP(lh_pairs, chunk->pairs, chunk->found);
  return LH_OK;
}
