/* The forces between spheres. This is where the time goes: the spheres' rows are turned into the
 * columns of a batch, these go through the law, and the forces are turned back into rows. */
#include "dem/lookahead.h"

LH_INLINE void transpose(lh_lanes m[4]) {
  lh_lanes even_low = __builtin_shufflevector(m[0], m[1], 0, 4, 2, 6);
  lh_lanes odd_low = __builtin_shufflevector(m[0], m[1], 1, 5, 3, 7);
  lh_lanes even_high = __builtin_shufflevector(m[2], m[3], 0, 4, 2, 6);
  lh_lanes odd_high = __builtin_shufflevector(m[2], m[3], 1, 5, 3, 7);
  m[0] = __builtin_shufflevector(even_low, even_high, 0, 1, 4, 5);
  m[1] = __builtin_shufflevector(odd_low, odd_high, 0, 1, 4, 5);
  m[2] = __builtin_shufflevector(even_low, even_high, 2, 3, 6, 7);
  m[3] = __builtin_shufflevector(odd_low, odd_high, 2, 3, 6, 7);
}

/* Four contacts, from the kth on. */
LH_INLINE void to_columns(lh_lanes rows[4], lh_column3 *vector, double *last, int k) {
  transpose(rows);
  LH_LANES(vector->x[k]) = rows[0], LH_LANES(vector->y[k]) = rows[1];
  LH_LANES(vector->z[k]) = rows[2], LH_LANES(last[k]) = rows[3];
}

LH_INLINE void to_rows(const lh_column3 *vector, int k, lh_lanes rows[4]) {
  rows[0] = LH_LANES(vector->x[k]), rows[1] = LH_LANES(vector->y[k]);
  rows[2] = LH_LANES(vector->z[k]), rows[3] = (lh_lanes){0};
  transpose(rows);
}

/* The spheres' arrays, held apart from the state so that no store makes them be read again. */
typedef struct {
  const double *position, *velocity, *spin;
  double *sums; /* of the chunk's spheres, and a last row for those of other chunks */
  unsigned first, size;
} spheres;

/* Where a sheet's spheres are, counted in doubles: the processor scales no index by more. */
typedef struct {
  _Alignas(64) unsigned row[2 * LH_BATCH], sum[2 * LH_BATCH]; /* as in lh_pair: other, owner */
} places;

LH_INLINE void find_places(spheres all, const lh_pair *pairs, int count, places *at) {
  const int *sphere = (const int *)pairs;
  for (int k = 0; k < 2 * count; k++) {
    unsigned own = (unsigned)sphere[k] - all.first;
    at->row[k] = 4 * (unsigned)sphere[k], at->sum[k] = 8 * (own < all.size ? own : all.size);
  }
}

LH_INLINE void gather(spheres all, const places *at, int k, lh_batch *b) {
  const lh_lanes signs = {-1, -1, -1, 1};
  const unsigned *row = at->row + 2 * k;
  lh_lanes separation[4], velocity[4], turning[4];
  for (int n = 0; n < 4; n++) {
    size_t i = row[2 * n + 1], j = row[2 * n];
    lh_lanes own = LH_LANES(all.position[i]), other = LH_LANES(all.position[j]);
    separation[n] = own + signs * other;
    velocity[n] = LH_LANES(all.velocity[i]) + signs * LH_LANES(all.velocity[j]);
    turning[n] =
        all.position[i + 3] * LH_LANES(all.spin[i]) + all.position[j + 3] * LH_LANES(all.spin[j]);
    turning[n] = __builtin_shufflevector(turning[n], own * other, 0, 1, 2, 7);
  }
  to_columns(separation, &b->separation, b->reach, k);
  to_columns(velocity, &b->velocity, b->mobility, k);
  to_columns(turning, &b->turning, b->radii, k);
}

LH_INLINE void gather_spins(spheres all, const places *at, int k, lh_batch *b) {
  const unsigned *row = at->row + 2 * k;
  lh_lanes spin[4];
  for (int n = 0; n < 4; n++)
    spin[n] = LH_LANES(all.spin[row[2 * n + 1]]) - LH_LANES(all.spin[row[2 * n]]);
  to_columns(spin, &b->rolling_spin, b->couple.x, k); /* which the law overwrites */
}

/* No lookahead covers the spheres of other chunks. */
LH_INLINE void fetch_others(spheres all, const lh_pair *pairs) {
  for (int n = 0; n < 4; n++) {
    size_t j = 4 * (size_t)pairs[n].other;
    lh_fetch(all.position + j, 0, 1), lh_fetch(all.velocity + j, 0, 1),
        lh_fetch(all.spin + j, 0, 1);
  }
}

LH_INLINE void set_law(const lh_dem *dem, int own, int other, lh_batch *b, int k) {
  lh_batch_set_law(b, k, lh_dem_law(dem, own, other));
  if (dem->substep.rolls) b->rolling_friction[k] = lh_dem_rolling_friction(dem, own, other);
}

/* Without rolling resistance, the torques are left to be multiplied by the radii. */
LH_INLINE void scatter(spheres all, const places *at, int k, bool rolls, const lh_batch *b) {
  const unsigned *row = at->row + 2 * k, *sum = at->sum + 2 * k;
  lh_lanes force[4], moment[4], couple[4];
  to_rows(&b->force, k, force), to_rows(&b->moment, k, moment);
  if (rolls) to_rows(&b->couple, k, couple);
  for (int n = 0; n < 4; n++) {
    double *owner = all.sums + sum[2 * n + 1], *other = all.sums + sum[2 * n];
    lh_lanes on_owner = moment[n], on_other = moment[n];
    if (rolls) {
      on_owner = all.position[row[2 * n + 1] + 3] * on_owner + couple[n];
      on_other = all.position[row[2 * n] + 3] * on_other - couple[n];
    }
    LH_LANES(owner[0]) += force[n], LH_LANES(owner[4]) += on_owner;
    LH_LANES(other[0]) -= force[n], LH_LANES(other[4]) += on_other;
  }
}

LH_INLINE bool has_parted(const lh_batch *b, int k) {
  return !(lh_square3(lh_column_get(&b->separation, k)) < b->reach[k] * b->reach[k]);
}

LH_INLINE void drop_parted(lh_chunk *chunk, lh_sheet *sheet, int count, lh_batch *b) {
  uint64_t parted = 0;
  for (int64_t k = 0; k < count; k++) parted |= (uint64_t)has_parted(b, (int)k) << k;
  for (; parted; parted &= parted - 1) {
    int k = __builtin_ctzll(parted);
    lh_dem_watch_pair(chunk, sheet->pair[k]);
    lh_sheet_blank(chunk, sheet, k);
    chunk->contacts--;
    lh_column_set(&b->separation, k, (lh_vec3){0}), lh_column_set(&b->velocity, k, (lh_vec3){0});
    lh_column_set(&b->rolling_spin, k, (lh_vec3){0});
  }
}

LH_INLINE void press(const lh_dem *dem, lh_chunk *chunk, spheres all, lh_lookahead *ahead,
                     bool rolls) {
  lh_batch batch;
  places at = {0};
  const lh_label *label = dem->now->label;
  int sole = dem->now->tally->sole_material, slots = chunk->slots;
  for (int k = 0; k < LH_PACK * lh_packs_for(slots) && sole >= 0; k++)
    set_law(dem, sole, sole, &batch, k);
  for (int s = 0; s * LH_BATCH < slots; s++) {
    int left = slots - s * LH_BATCH, packs = lh_packs_for(left), count = LH_PACK * packs;
    lh_sheet *sheet = chunk->sheets.at[s];
    const lh_pair *pairs = sheet->pair;
    const lh_sheet *later = left > 2 * LH_BATCH ? chunk->sheets.at[s + 2] : NULL;
    const char *slice = batch.wanted = lh_lookahead_slice(ahead);
    int outer = (s + 2) * LH_BATCH > chunk->inner ? left - LH_BATCH : 0; /* of the next sheet */
    find_places(all, pairs, count, &at);
    for (int k = 0; k < count; k += 4) {
      lh_fetch(later, k * (int)sizeof(lh_sheet) / LH_BATCH, 3);
      if (k < outer) fetch_others(all, chunk->sheets.at[s + 1]->pair + k);
      gather(all, &at, k, &batch);
      if (rolls) gather_spins(all, &at, k, &batch);
    }
    for (int k = 0; k < count && sole < 0; k++)
      set_law(dem, label[pairs[k].owner].material, label[pairs[k].other].material, &batch, k);
    drop_parted(chunk, sheet, count, &batch);
    lh_dem_respond(&batch, &sheet->sliding, sheet->rolling, packs, dem->substep);
    for (int k = 0; k < count; k += 4) {
      lh_fetch(slice, LH_WANTED + k * (LH_SLICE - LH_WANTED) / LH_BATCH, 3);
      scatter(all, &at, k, rolls, &batch);
    }
  }
}

/* Hands the sums to the state, and leaves them zero for the next chunk. */
LH_INLINE void hand_in(const lh_dem_state *state, spheres all, bool rolls) {
  lh_lanes *force = &LH_LANES(state->force[all.first]),
           *torque = &LH_LANES(state->torque[all.first]);
  lh_lanes *sum = &LH_LANES(all.sums[0]);
  const lh_ball *ball = state->position + all.first;
  for (size_t i = 0; i < all.size; i++, sum += 2) {
    force[i] = sum[0], torque[i] = (rolls ? 1 : ball[i].radius) * sum[1];
    sum[0] = sum[1] = (lh_lanes){0};
  }
  sum[0] = sum[1] = (lh_lanes){0};
}

LH_VECTORISED lh_status lh_dem_press_pairs(lh_dem *dem, lh_chunk *chunk, lh_desk *desk) {
  const lh_dem_state *state = dem->now;
  size_t size = (size_t)(chunk->end - chunk->first), room = 8 * (size + 2);
  if (desk->sums.count < room) LH_TRY(LH_FILL(desk->sums, room, 0, &chunk->err));
  /* Each row of sums is one cache line. */
  double *sums = desk->sums.at + -(uintptr_t)desk->sums.at % LH_LINE / sizeof(double);
  spheres all = {&state->position->centre.x, &state->velocity->rate.x,
                 &state->spin->rate.x,       sums,
                 (unsigned)chunk->first,     (unsigned)size};
  lh_lookahead ahead;
  lh_lookahead_plan(&ahead, state, chunk, desk->next);
  if (dem->substep.rolls)
    press(dem, chunk, all, &ahead, true), hand_in(state, all, true);
  else
    press(dem, chunk, all, &ahead, false), hand_in(state, all, false);
  return LH_OK;
}
