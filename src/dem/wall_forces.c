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
    rate[k] = moved[wall->mesh.facets.at[(int)touch->facet].node[k]].velocity;
    *velocity = lh_along3(*velocity, touch->weight[k], rate[k]);
  }
  *spin = lh_facet_spin(corners, corner, rate);
}

typedef struct {
  lh_batch batch;
  lh_memories sliding;
  lh_column3 rolling;
} bench;

/* A wall acts as a sphere of infinite mass whose surface is flat. */
LH_INLINE void describe(const lh_dem *dem, const lh_touch *touch, bench *on, int k) {
  const lh_dem_state *state = dem->now;
  lh_batch *b = &on->batch;
  int i = (int)touch->sphere, own = state->tally->sole_material;
  if (own < 0) own = state->label[i].material; /* which is seldom in the cache */
  int other = dem->walls.at[(int)touch->wall].material;
  double radius = state->position[i].radius, reach = radius + touch->overlap;
  lh_vec3 n = touch->normal, velocity, wall_spin;
  wall_motion(dem, touch, &velocity, &wall_spin);
  lh_vec3 spin = state->spin[i].rate, relative = lh_sub3(spin, wall_spin);
  lh_column_set(&b->separation, k, lh_scale3(radius, n));
  lh_column_set(&b->velocity, k, lh_sub3(state->velocity[i].rate, velocity));
  /* About the normal, the contact turns with the wall. */
  lh_column_set(&b->turning, k, lh_scale3(radius, lh_along3(spin, -lh_inner3(relative, n), n)));
  b->reach[k] = reach, b->mobility[k] = state->velocity[i].mobility, b->radii[k] = radius * reach;
  lh_contact_law law = *lh_dem_law(dem, own, other);
  if (dem->walls_yield && state->wall[(int)touch->wall].yields) lh_dem_soften(dem, touch, &law);
  lh_batch_set_law(b, k, &law);
  lh_column_set(&on->sliding.spring, k, touch->sliding.spring);
  on->sliding.approach[k] = touch->sliding.approach;
  if (!dem->substep.rolls) return;
  lh_column_set(&on->rolling, k, touch->rolling.spring);
  lh_column_set(&b->rolling_spin, k, relative);
  b->rolling_friction[k] = lh_dem_rolling_friction(dem, own, other);
}

/* Gives a whole pack harmless numbers, before fewer contacts take its first places. */
LH_INLINE void clear_pack(bench *on, int first) {
  lh_batch *b = &on->batch;
  const lh_vec3 none = {0};
  for (int k = first; k < first + LH_PACK; k++) {
    lh_column_set(&b->separation, k, none), lh_column_set(&b->velocity, k, none);
    lh_column_set(&b->turning, k, none), lh_column_set(&b->rolling_spin, k, none);
    lh_column_set(&on->sliding.spring, k, none), lh_column_set(&on->rolling, k, none);
    b->reach[k] = b->mobility[k] = b->radii[k] = 1;
    b->rolling_friction[k] = on->sliding.approach[k] = 0;
    lh_batch_set_law(b, k, &(lh_contact_law){0});
  }
}

LH_INLINE void apply(const lh_dem *dem, lh_touch *touch, const bench *on, int k) {
  lh_dem_state *state = dem->now;
  const lh_batch *b = &on->batch;
  int i = (int)touch->sphere;
  lh_vec3 torque = lh_scale3(state->position[i].radius, lh_column_get(&b->moment, k));
  touch->sliding = (lh_memory){lh_column_get(&on->sliding.spring, k), on->sliding.approach[k]};
  if (dem->substep.rolls) {
    touch->rolling.spring = lh_column_get(&on->rolling, k);
    torque = lh_add3(torque, lh_column_get(&b->couple, k));
  }
  lh_vec3 force = touch->force = lh_scale3(touch->share, lh_column_get(&b->force, k));
  state->force[i].value = lh_add3(state->force[i].value, force);
  state->torque[i].value = lh_along3(state->torque[i].value, touch->share, torque);
}

LH_VECTORISED void lh_dem_press_touches(const lh_dem *dem, lh_chunk *chunk) {
  LH_SWAP(lh_touches, chunk->touches, chunk->found_touches);
  bench on;
  on.batch.wanted = NULL;
  for (size_t start = 0, total = chunk->touches.count; start < total; start += LH_BATCH) {
    int count = total - start < LH_BATCH ? (int)(total - start) : LH_BATCH;
    int packs = lh_packs_for(count);
    lh_touch *touches = chunk->touches.at + start;
    if (count % LH_PACK != 0) clear_pack(&on, LH_PACK * (packs - 1));
    for (int k = 0; k < count; k++) describe(dem, &touches[k], &on, k);
    lh_dem_respond(&on.batch, &on.sliding, &on.rolling, packs, dem->substep);
    for (int k = 0; k < count; k++) apply(dem, &touches[k], &on, k);
  }
}
