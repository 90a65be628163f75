/* Contacts between spheres. This is where the time goes: a pass without branches picks out the
 * neighbours that touch, and these go through the law in batches. */
#include "dem/solver.h"

#include <limits.h>

LH_VECTORISED lh_status lh_dem_find_pairs(lh_dem *dem, lh_chunk *chunk, lh_desk *desk) {
  size_t count = chunk->neighbours.count, found = 0;
  LH_TRY(LH_RESERVE(desk->pairs, count + 1, &chunk->err));
  const lh_ball *position = dem->now->position;
  const lh_pair *near = chunk->neighbours.at;
  lh_pair *touching = desk->pairs.at;
  const lh_lanes signs = {-1, -1, -1, 1};
  for (size_t k = 0; k < count; k++) {
    lh_pair pair = near[k];
    lh_lanes d = LH_LANES(position[pair.owner]) + signs * LH_LANES(position[pair.other]);
    d *= d;
    touching[found] = pair;
    found += d[0] + d[2] < d[3] - d[1];
  }
  LH_TRY(LH_RESIZE(chunk->found, found, &chunk->err));
  lh_copy(chunk->found.at, touching, found * sizeof *touching);
  return LH_OK;
}

LH_INLINE int64_t key(lh_pair pair) { return (int64_t)pair.owner << 32 | pair.other; }

/* Hands each pair what it remembers. Both lists are sorted; *cursor walks the old one. */
LH_INLINE void recall(const lh_chunk *chunk, const lh_pair *pairs, int count, size_t *cursor,
                      bool rolls, lh_batch *b) {
  const lh_pair *old = chunk->pairs.at;
  const lh_memory *sliding = chunk->sliding.at, *rolling = chunk->rolling.at;
  size_t at = *cursor;
  for (int k = 0; k < count; k++) {
    int64_t wanted = key(pairs[k]);
    while (key(old[at]) < wanted) at++;
    if (key(old[at]) == wanted) {
      b->is_new[k] = 0;
      LH_LANES(b->sliding[k]) = LH_LANES(sliding[at]);
      if (rolls) LH_LANES(b->rolling[k]) = LH_LANES(rolling[at]);
      at++;
    } else {
      b->is_new[k] = 1;
      b->sliding[k] = b->rolling[k] = (lh_memory){0};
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
    recall(chunk, pairs, count, &cursor, rolls, &batch);
    gather(dem->now, pairs, count, &batch);
    if (!uniform) gather_laws(dem, pairs, count, &batch);
    lh_dem_respond(&batch, count, dem->substep);
    scatter(dem->now, chunk, pairs, count, rolls, &batch);
    lh_copy(desk->sliding.at + start, batch.sliding, (size_t)count * sizeof(lh_memory));
    if (rolls) lh_copy(desk->rolling.at + start, batch.rolling, (size_t)count * sizeof(lh_memory));
  }
}

LH_VECTORISED lh_status lh_dem_press_pairs(lh_dem *dem, lh_chunk *chunk, lh_desk *desk) {
  lh_error *err = &chunk->err;
  size_t spheres = (size_t)(chunk->end - chunk->first);
  lh_fill(dem->now->force + chunk->first, 0, spheres * sizeof(lh_effort));
  lh_fill(dem->now->torque + chunk->first, 0, spheres * sizeof(lh_effort));
  lh_pair beyond_all = {INT_MAX, 0};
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
