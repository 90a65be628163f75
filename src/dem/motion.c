/* Velocity Verlet. A substep's closing half kick is owed until the next one opens, or until the
 * velocities are needed; the arithmetic is the same either way, so the bits do not depend on how
 * substeps are grouped into solves. */
#include "dem/solver.h"

/* Measures the spheres against their margins, once they may have used up the chunk's leeway. */
LH_INLINE void check_margins(const lh_dem *dem, lh_chunk *chunk, double farthest_move) {
  chunk->leeway -= farthest_move;
  if (chunk->leeway > 0) return;
  const lh_ball *position = dem->now->position, *anchor = dem->anchors.at;
  double least = INFINITY;
  int first = chunk->first, end = chunk->end;
#pragma omp simd reduction(min : least)
  for (int i = first; i < end; i++) {
    double x = position[i].centre.x - anchor[i].centre.x,
           y = position[i].centre.y - anchor[i].centre.y;
    double z = position[i].centre.z - anchor[i].centre.z,
           margin = anchor[i].radius - position[i].radius;
    double left = margin - sqrt(x * x + y * y + z * z);
    least = left < least ? left : least;
  }
  chunk->strayed = least < 0;
  chunk->leeway = 0.9 * least; /* against rounding */
}

/* A range of four numbers side by side. */
typedef struct {
  double low[4], high[4];
} range;

LH_INLINE void widen(range *r, const lh_lanes *low, const lh_lanes *high) {
#pragma omp simd
  for (int k = 0; k < 4; k++)
    r->low[k] = lh_min(r->low[k], (*low)[k]), r->high[k] = lh_max(r->high[k], (*high)[k]);
}

/* `plain` rules out clusters, a fluid, remainders and lost particles. */
LH_INLINE void kick_and_drift(const lh_dem *dem, lh_chunk *chunk, bool plain) {
  const lh_dem_state *state = dem->now;
  lh_ball *position = state->position;
  lh_motion *velocity = state->velocity, *spin = state->spin;
  const lh_effort *force = state->force, *torque = state->torque;
  const lh_label *label = state->label;
  const lh_effort *falls = !plain && lh_dem_rows(state, LH_AT_ID) ? dem->falls.at : NULL;
  double h = dem->substep.length, owed = dem->owed;
  lh_vec3 g = dem->options.gravity;
  const lh_lanes gravity = {g.x, g.y, g.z, 0}, closing = {owed, owed, owed, 0};
  const lh_lanes drift = {h, h, h, 0}, opening = drift / 2;
  const range none = {{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};
  _Alignas(32) range ways[4] = {none, none, none, none}; /* in turn, so that none is waited for */
  for (int i = chunk->first, end = chunk->end; i < end; i++) {
    lh_lanes from = LH_LANES(position[i]), to = from;
    if (!plain && label[i].body >= 0) {
      from = LH_LANES(force[i]); /* see lh_dem_move_bodies */
    } else {
      lh_lanes fall = falls ? LH_LANES(falls[label[i].id - 1]) : gravity;
      lh_lanes push = LH_LANES(force[i]) * velocity[i].mobility + fall;
      lh_lanes twist = LH_LANES(torque[i]) * spin[i].mobility;
      lh_lanes v = LH_LANES(velocity[i]) + closing * push + opening * push;
      LH_LANES(spin[i]) = LH_LANES(spin[i]) + closing * twist + opening * twist;
      LH_LANES(velocity[i]) = v;
      lh_lanes stride = drift * v;
      if (plain || h > 0)
        lh_dem_drift(&to, &stride, plain ? NULL : lh_dem_remainder(state, label[i].id));
      LH_LANES(position[i]) = to;
    }
    lh_lanes way = to - from;
    if (plain || !label[i].gone) widen(&ways[i & 3], &way, &way);
  }
  for (int k = 1; k < 4; k++) widen(ways, &LH_LANES(ways[k].low), &LH_LANES(ways[k].high));
  for (int k = 0; k < 3; k++)
    chunk->moves.min[k] = ways->low[k], chunk->moves.max[k] = ways->high[k];
}

static double farthest_corner(const lh_box *box) {
  double square = 0;
  for (int k = 0; k < 3; k++)
    square += lh_max(box->min[k] * box->min[k], box->max[k] * box->max[k]);
  return sqrt(square);
}

LH_VECTORISED static lh_status move_spheres(lh_dem *dem, lh_chunk *chunk, lh_desk *desk) {
  (void)desk;
  const lh_dem_state *state = dem->now;
  double h = dem->substep.length;
  if (lh_dem_rows(state, LH_AT_BODY) || lh_dem_rows(state, LH_AT_ID) ||
      lh_dem_rows(state, LH_AT_FAR_ID) || state->tally->lost)
    kick_and_drift(dem, chunk, false);
  else
    kick_and_drift(dem, chunk, true);
  if (h > 0 && dem->listed_layout == state->tally->layout)
    check_margins(dem, chunk, farthest_corner(&chunk->moves));
  return dem->books_loads ? lh_dem_book_loads(chunk, dem->owed + h / 2) : LH_OK;
}

static double mingling(const lh_dem *dem) {
  lh_box all = lh_box_empty(3);
  for (const lh_chunk *c = dem->chunks.at; c < dem->chunks.at + dem->chunks.count; c++)
    if (c->moves.min[0] <= c->moves.max[0]) lh_box_add_box(&all, &c->moves);
  return lh_distance3(lh_load3(all.min, 3), lh_load3(all.max, 3));
}

lh_status lh_dem_move(lh_dem *dem, double h, lh_error *err) {
  if (h == 0 && dem->owed == 0) return LH_OK;
  dem->substep.length = h;
  lh_dem_move_bodies(dem);
  if (dem->walls_yield) lh_dem_kick_walls(dem, dem->owed + h / 2);
  LH_TRY(lh_dem_each_chunk(dem, move_spheres, err));
  dem->owed = h / 2;
  if (h > 0) dem->mingling = mingling(dem);
  return LH_OK;
}
