/* The third pass: the nodes' new velocities move the points. */
#include "mpm/solver.h"

/* Places stay between these. The velocity falls to zero at a closed side, so only rounding or a
 * wall could carry a point through one. */
typedef struct {
  double low[3], high[3];
} limits;

static limits limits_of(const lh_mpm *mpm) {
  limits made = {{0}, {0}};
  for (size_t k = 0; k < (size_t)lh_mpm_dimension(mpm); k++) {
    made.low[k] = mpm->options.side[2 * k].kind == LH_SIDE_OPEN ? -INFINITY : 0;
    made.high[k] =
        mpm->options.side[2 * k + 1].kind == LH_SIDE_OPEN ? INFINITY : mpm->blocks.length[k];
  }
  return made;
}

/* The part that FLIP keeps of what a point's velocity has beyond the mapped one. No force reaches
 * that noise, so it would stay for ever. It fades at the rate at which the worst of it would cross
 * a cell, times `smoothing`: this depends on neither the substep nor the stiffness, spares small
 * vibrations, and conserves momentum, as it is the same for every point. */
static double part_kept(const lh_substep *step) {
  const lh_mpm_options *options = &step->mpm->options;
  double fading = options->smoothing * *step->state->noise / options->grid.spacing[0];
  return 1 / (1 + (options->damping + fading) * step->dt);
}

/* A fluid holds its pressure over several substeps, which can feed a vibration of wet grains. So
 * their velocity runs ahead by a part of its last change, like Newmark's with gamma above one half.
 * That damps stiffness, and leaves steady flow alone. Returns the change of that lead. */
LH_INLINE lh_quad lead(int dimension, lh_mpm_state *state, size_t p, lh_quad next, lh_quad mapped) {
  /* With no more than this, the added mass makes up for the shorter stable substep. */
  lh_quad ahead = (next - mapped) * lh_min(state->added_mass[p] / (2 * state->mass[p]), 0.2);
  lh_quad change = ahead - lh_quad_load(dimension, state->lead + p * dimension, 0);
  lh_quad_store(dimension, ahead, state->lead + p * dimension);
  lh_quad_store(dimension, next + change, state->drift + p * dimension);
  return change;
}

/* APIC keeps the gradient of the velocity instead. */
LH_INLINE void move_points(int dimension, bool affine, const lh_substep *step, int block,
                           const lh_quad *mapped, const lh_quad *next, lh_share *share) {
  const limits within = limits_of(step->mpm);
  const double dt = step->dt, kept = part_kept(step);
  double *place = step->state->place, *velocity = step->state->velocity;
  double *moments = step->state->affine, fastest = share->speed, noisiest = share->noise;
  bool immersed = lh_mpm_rows(step->state, LH_AT_IMMERSED) > 0;
  lh_batch b;
  for (b.row = NULL; lh_mpm_next_batch(dimension, step, block, &b);) {
    if (affine) lh_batch_weigh_affine(dimension, &step->mpm->options.grid, false, &b);
    for (int l = 0; l < b.count; l++) {
      size_t at = (size_t)b.row[l] * dimension;
      lh_local flow = lh_gather(dimension, next, &b, l);
      lh_quad noise = {0};
      if (!affine)
        noise =
            lh_quad_load(dimension, velocity + at, 0) - lh_gather(dimension, mapped, &b, l).value;
      lh_quad own = flow.value + kept * noise;
      if (immersed)
        own += lead(dimension, step->state, (size_t)b.row[l], flow.value,
                    lh_gather(dimension, mapped, &b, l).value);
      lh_quad_store(dimension, own, velocity + at);
#pragma GCC unroll 3
      for (int k = 0; k < dimension; k++) {
        double x = b.place[k][l] + dt * flow.value[k];
        place[at + k] = lh_clamp(x, within.low[k], within.high[k]);
        if (affine) lh_quad_store(dimension, flow.slope[k], moments + (at + k) * dimension);
      }
      fastest = lh_max(lh_quad_square(dimension, flow.value), fastest);
      noisiest = lh_max(lh_quad_square(dimension, noise), noisiest);
    }
  }
  share->speed = fastest, share->noise = noisiest;
}

static void guard(const lh_substep *step, int touches, lh_share *share) {
  const limits within = limits_of(step->mpm);
  const lh_touch *touch = share->touches.at + share->guarded;
  int dimension = lh_mpm_dimension(step->mpm);
  lh_mpm_guard(step, touch, touches);
  for (int t = 0; t < touches; t++) {
    double *x = step->state->place + (size_t)touch[t].point * dimension;
    for (int k = 0; k < dimension; k++) x[k] = lh_clamp(x[k], within.low[k], within.high[k]);
  }
  share->guarded += (size_t)touches;
}

LH_VECTORISED lh_status lh_mpm_move(const lh_substep *step, int block, lh_share *share) {
  lh_mpm *mpm = step->mpm;
  lh_quad mapped[LH_MOST_TILE_NODES], next[LH_MOST_TILE_NODES];
  lh_mpm_node_velocities(step, block, mapped);
  lh_mpm_node_advance(step, block, mapped, next);
  LH_TRY(lh_mpm_hold_at_sides(step, block, mapped, next, share));
  bool planar = lh_mpm_dimension(mpm) == 2, affine = mpm->options.affine;
  if (planar && !affine) move_points(2, false, step, block, mapped, next, share);
  if (planar && affine) move_points(2, true, step, block, mapped, next, share);
  if (!planar && !affine) move_points(3, false, step, block, mapped, next, share);
  if (!planar && affine) move_points(3, true, step, block, mapped, next, share);
  if (*lh_mpm_touch_count(step, block)) guard(step, *lh_mpm_touch_count(step, block), share);
  if (step->piece && !step->piece->is_last) return LH_OK;
  return lh_blocks_find_movers(&mpm->blocks, block, step->state->place, &share->movers,
                               &share->err);
}

LH_INLINE void read_points(int dimension, const lh_substep *step, int block, const lh_quad *now,
                           const lh_quad *next) {
  const lh_mpm_state *state = step->state;
  bool immersed = lh_mpm_rows(state, LH_AT_IMMERSED) > 0;
  lh_batch b;
  for (b.row = NULL; lh_mpm_next_batch(dimension, step, block, &b);)
    for (int l = 0; l < b.count; l++) {
      size_t p = (size_t)b.row[l];
      double mass = state->mass[p] + (immersed ? state->added_mass[p] : 0);
      lh_quad velocity = lh_gather(dimension, now, &b, l).value;
      lh_quad force = (lh_gather(dimension, next, &b, l).value - velocity) * (mass / step->dt);
      if (immersed) force -= lh_quad_load(dimension, state->fluid_force + p * dimension, 0);
      lh_quad_store(dimension, velocity, step->skeleton->velocity + p * dimension);
      lh_quad_store(dimension, force, step->skeleton->force + p * dimension);
    }
}

LH_VECTORISED lh_status lh_mpm_read_motion(const lh_substep *step, int block, lh_share *share) {
  lh_quad now[LH_MOST_TILE_NODES], next[LH_MOST_TILE_NODES];
  lh_mpm_node_velocities(step, block, now);
  lh_mpm_node_advance(step, block, now, next);
  lh_mpm_hold_as_before(step, block, now);
  LH_TRY(lh_mpm_hold_at_sides(step, block, now, next, share));
  if (lh_mpm_dimension(step->mpm) == 2)
    read_points(2, step, block, now, next);
  else
    read_points(3, step, block, now, next);
  return LH_OK;
}
