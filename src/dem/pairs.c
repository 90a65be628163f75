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
  const lh_ball *position;
  const lh_motion *velocity, *spin;
  lh_effort *force, *torque;
  unsigned first, size; /* of the chunk */
} spheres;

LH_INLINE void gather(spheres all, const lh_pair *pairs, int k, lh_batch *b) {
  const lh_lanes signs = {-1, -1, -1, 1};
  lh_lanes separation[4], velocity[4], turning[4];
  for (int n = 0; n < 4; n++) {
    int i = pairs[k + n].owner, j = pairs[k + n].other;
    lh_lanes own = LH_LANES(all.position[i]), other = LH_LANES(all.position[j]);
    separation[n] = own + signs * other;
    velocity[n] = LH_LANES(all.velocity[i]) + signs * LH_LANES(all.velocity[j]);
    turning[n] = all.position[i].radius * LH_LANES(all.spin[i]) +
                 all.position[j].radius * LH_LANES(all.spin[j]);
    turning[n] = __builtin_shufflevector(turning[n], own * other, 0, 1, 2, 7);
  }
  to_columns(separation, &b->separation, b->reach, k);
  to_columns(velocity, &b->velocity, b->mobility, k);
  to_columns(turning, &b->turning, b->radii, k);
}

LH_INLINE void gather_spins(spheres all, const lh_pair *pairs, int k, lh_batch *b) {
  lh_lanes spin[4];
  for (int n = 0; n < 4; n++)
    spin[n] = LH_LANES(all.spin[pairs[k + n].owner]) - LH_LANES(all.spin[pairs[k + n].other]);
  to_columns(spin, &b->rolling_spin, b->couple.x, k); /* which the law overwrites */
}

LH_INLINE void set_law(const lh_dem *dem, int own, int other, lh_batch *b, int k) {
  lh_batch_set_law(b, k, lh_dem_law(dem, own, other));
  if (dem->substep.rolls) b->rolling_friction[k] = lh_dem_rolling_friction(dem, own, other);
}

/* Without rolling resistance, the torques are left to be multiplied by the radii. */
LH_INLINE void scatter(spheres all, const lh_pair *pairs, int k, bool rolls, const lh_batch *b,
                       lh_effort *elsewhere) {
  lh_lanes force[4], moment[4], couple[4];
  to_rows(&b->force, k, force), to_rows(&b->moment, k, moment);
  if (rolls) to_rows(&b->couple, k, couple);
  for (int n = 0; n < 4; n++) {
    int i = pairs[k + n].owner, j = pairs[k + n].other;
    bool own = (unsigned)j - all.first < all.size;
    lh_effort *other_force = own ? &all.force[j] : &elsewhere[0];
    lh_effort *other_torque = own ? &all.torque[j] : &elsewhere[1];
    lh_lanes on_owner = moment[n], on_other = moment[n];
    if (rolls) {
      on_owner = all.position[i].radius * on_owner + couple[n];
      on_other = all.position[j].radius * on_other - couple[n];
    }
    LH_LANES(all.force[i]) += force[n], LH_LANES(*other_force) -= force[n];
    LH_LANES(all.torque[i]) += on_owner, LH_LANES(*other_torque) += on_other;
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
  lh_effort elsewhere[2] = {0};
  const lh_label *label = dem->now->label;
  int sole = dem->now->tally->sole_material, slots = chunk->slots;
  for (int k = 0; k < LH_BATCH && sole >= 0; k++) set_law(dem, sole, sole, &batch, k);
  for (int s = 0; s * LH_BATCH < slots; s++) {
    int left = slots - s * LH_BATCH, packs = lh_packs_for(left), count = LH_PACK * packs;
    lh_sheet *sheet = chunk->sheets.at[s];
    const lh_pair *pairs = sheet->pair;
    const lh_sheet *later = left > 2 * LH_BATCH ? chunk->sheets.at[s + 2] : NULL;
    const char *slice = batch.wanted = lh_lookahead_slice(ahead);
    for (int k = 0; k < count; k += 4) {
      lh_fetch(later, k * (int)sizeof(lh_sheet) / LH_BATCH, 3);
      gather(all, pairs, k, &batch);
      if (rolls) gather_spins(all, pairs, k, &batch);
    }
    for (int k = 0; k < count && sole < 0; k++)
      set_law(dem, label[pairs[k].owner].material, label[pairs[k].other].material, &batch, k);
    drop_parted(chunk, sheet, count, &batch);
    lh_dem_respond(&batch, &sheet->sliding, sheet->rolling, packs, dem->substep);
    for (int k = 0; k < count; k += 4) {
      lh_fetch(slice, LH_WANTED + k * (LH_SLICE - LH_WANTED) / LH_BATCH, 3);
      scatter(all, pairs, k, rolls, &batch, elsewhere);
    }
  }
}

LH_VECTORISED void lh_dem_press_pairs(const lh_dem *dem, lh_chunk *chunk, const lh_chunk *next) {
  const lh_dem_state *state = dem->now;
  spheres all = {state->position,
                 state->velocity,
                 state->spin,
                 state->force,
                 state->torque,
                 (unsigned)chunk->first,
                 (unsigned)(chunk->end - chunk->first)};
  lh_fill(all.force + all.first, 0, all.size * sizeof(lh_effort));
  lh_fill(all.torque + all.first, 0, all.size * sizeof(lh_effort));
  if (chunk->slots == 0) return;
  lh_lookahead ahead;
  lh_lookahead_plan(&ahead, state, next);
  if (dem->substep.rolls) {
    press(dem, chunk, all, &ahead, true);
    return;
  }
  press(dem, chunk, all, &ahead, false);
  for (unsigned i = all.first; i < all.first + all.size; i++)
    LH_LANES(all.torque[i]) *= all.position[i].radius;
}
