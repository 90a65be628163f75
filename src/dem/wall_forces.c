/* The forces of the contacts with walls. */
#include "dem/solver.h"

/* The wall's velocity at the point of contact, and its spin. */
LH_INLINE void wall_motion(const lh_dem *dem, const lh_touch *touch, lh_vec3 *velocity,
                           lh_vec3 *spin) {
  *velocity = *spin = (lh_vec3){0};
  const lh_wall *wall = &dem->walls.at[(int)touch->wall];
  const lh_wall_node *moved = lh_dem_moving_nodes(dem->now, (int)touch->wall);
  if (!moved) return;
  lh_vec3 corner[4], rate[4];
  int corners = lh_wall_corners(wall, moved, (int)touch->facet, (lh_vec3){0}, corner);
  for (int k = 0; k < corners; k++) {
    rate[k] = moved[wall->facets.at[(int)touch->facet].node[k]].velocity;
    *velocity = lh_along3(*velocity, touch->weight[k], rate[k]);
  }
  *spin = lh_facet_spin(corners, corner, rate);
}

/* A wall acts as a sphere of infinite mass whose surface is flat. */
LH_INLINE void describe(const lh_dem *dem, const lh_touch *touch, lh_batch *b, int k) {
  const lh_dem_state *state = dem->now;
  int i = (int)touch->sphere, own = state->label[i].material;
  int other = dem->walls.at[(int)touch->wall].material;
  double radius = state->position[i].radius, reach = radius + touch->overlap;
  lh_vec3 n = touch->normal, velocity, wall_spin;
  wall_motion(dem, touch, &velocity, &wall_spin);
  lh_vec3 spin = state->spin[i].rate, relative = lh_sub3(spin, wall_spin);
  b->separation[k] = (lh_slot){lh_scale3(radius, n), reach};
  b->velocity[k] =
      (lh_motion){lh_sub3(state->velocity[i].rate, velocity), state->velocity[i].mobility};
  /* About the normal, the contact turns with the wall. */
  b->turning[k] =
      (lh_slot){lh_scale3(radius, lh_along3(spin, -lh_inner3(relative, n), n)), radius * reach};
  b->law[k] = *lh_dem_law(dem, own, other);
  if (dem->walls_yield && state->wall[(int)touch->wall].yields)
    lh_dem_soften(dem, touch, &b->law[k]);
  b->sliding[k] = touch->sliding;
  b->is_new[k] = isnan(touch->sliding.approach) != 0;
  if (b->is_new[k]) b->sliding[k].approach = 0;
  if (!dem->substep.rolls) return;
  b->rolling[k] = touch->rolling;
  b->rolling_spin[k] = (lh_slot){relative, lh_dem_rolling_friction(dem, own, other)};
}

LH_INLINE void apply(const lh_dem *dem, lh_touch *touch, const lh_batch *b, int k) {
  lh_dem_state *state = dem->now;
  int i = (int)touch->sphere;
  lh_vec3 torque = lh_scale3(state->position[i].radius, b->moment[k].v);
  touch->sliding = b->sliding[k];
  if (dem->substep.rolls) touch->rolling = b->rolling[k], torque = lh_add3(torque, b->couple[k].v);
  touch->force = lh_scale3(touch->share, b->force[k].v);
  state->force[i].value = lh_add3(state->force[i].value, touch->force);
  state->torque[i].value = lh_along3(state->torque[i].value, touch->share, torque);
}

LH_VECTORISED void lh_dem_press_touches(const lh_dem *dem, lh_chunk *chunk) {
  LH_SWAP(lh_touches, chunk->touches, chunk->found_touches);
  lh_batch batch;
  lh_memory sliding[LH_BATCH];
  batch.sliding = sliding;
  for (size_t start = 0, total = chunk->touches.count; start < total; start += LH_BATCH) {
    int count = total - start < LH_BATCH ? (int)(total - start) : LH_BATCH;
    lh_touch *touches = chunk->touches.at + start;
    for (int k = 0; k < count; k++) describe(dem, &touches[k], &batch, k);
    lh_dem_respond(&batch, count, dem->substep);
    for (int k = 0; k < count; k++) apply(dem, &touches[k], &batch, k);
  }
}
