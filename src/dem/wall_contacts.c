/* Contacts between spheres and walls. A facet that was a gap away is left alone until the sphere
 * and the walls have travelled that far, so a fine terrain costs little more than a coarse one. */
#include "dem/solver.h"

/* Of a gap, against rounding. */
static const double caution = 0.99;

/* Of a plane: the distance of a point on the particles' side of it (m). */
static double above_plane(const lh_wall *wall, lh_vec3 x) {
  return lh_inner3(lh_sub3(x, wall->rest.at[0]), wall->normal);
}

static lh_status list_near(const lh_dem *dem, lh_chunk *chunk, int w, lh_vec3 x, double reach) {
  const lh_wall *wall = &dem->walls.at[w];
  lh_candidate candidate = {w, 0, 0};
  if (wall->is_plane) {
    bool near = wall->seen.count > 0 || above_plane(wall, x) <= reach + wall->radius;
    return near ? LH_PUSH(chunk->candidates, candidate, &chunk->err) : LH_OK;
  }
  if (wall->seen.count > 0) reach += dem->wall_margin;
  lh_search search =
      lh_search_in(&wall->tree, lh_dem_box_around(x, (reach + wall->radius) / caution));
  while ((candidate.facet = lh_search_next(&search)) >= 0)
    LH_TRY(LH_PUSH(chunk->candidates, candidate, &chunk->err));
  return LH_OK;
}

lh_status lh_dem_list_facets(lh_dem *dem, lh_chunk *chunk, lh_desk *desk) {
  (void)desk;
  chunk->watches.count = chunk->candidates.count = 0;
  for (int i = chunk->first; i < chunk->end; i++) {
    if (dem->now->label[i].gone) continue;
    lh_ball anchor = dem->anchors.at[i], ball = dem->now->position[i];
    lh_watch watch = {
        .sphere = i, .candidates.first = (int)chunk->candidates.count, .seen = ball.centre};
    for (int w = 0; w < (int)dem->walls.count; w++)
      LH_TRY(list_near(dem, chunk, w, anchor.centre, ball.radius + anchor.radius));
    watch.candidates.count = (int)chunk->candidates.count - watch.candidates.first;
    if (watch.candidates.count > 0) LH_TRY(LH_PUSH(chunk->watches, watch, &chunk->err));
  }
  return LH_OK;
}

/* Fills in the hit if the facet is within `reach` (m) of x, and returns the distance. */
static double measure(const lh_dem *dem, int w, int facet, lh_vec3 x, double reach, lh_hit *hit) {
  const lh_wall *wall = &dem->walls.at[w];
  const lh_wall_node *moved = lh_dem_moving_nodes(dem->now, w);
  lh_vec3 corner[4], normal = wall->normal;
  int corners = lh_wall_corners(wall, moved, facet, x, corner);
  lh_foothold foot;
  double distance;
  if (wall->is_plane) {
    if (moved) normal = lh_facet_normal(corners, corner);
    distance = -lh_inner3(corner[0], normal);
    if (distance >= reach) return distance;
    foot = lh_facet_project(corners, corner);
  } else {
    foot = lh_facet_nearest(corners, corner);
    distance = lh_length3(foot.way);
    if (distance >= reach) return distance;
    normal = distance > 0 ? lh_scale3(1 / distance, foot.way) : (lh_vec3){0};
  }
  *hit = (lh_hit){w,
                  facet,
                  foot.rank,
                  normal,
                  distance,
                  wall->radius,
                  {foot.weight[0], foot.weight[1], foot.weight[2], foot.weight[3]},
                  1};
  return distance;
}

static lh_status look(const lh_dem *dem, lh_chunk *chunk, lh_watch *watch, lh_desk *desk) {
  lh_ball ball = dem->now->position[watch->sphere];
  watch->travelled += lh_length3(lh_sub3(ball.centre, watch->seen));
  watch->seen = ball.centre;
  double travelled = watch->travelled + dem->wall_travel;
  if (travelled < watch->due) return LH_OK;
  LH_TRY(LH_RESERVE(desk->hits, (size_t)watch->candidates.count, &chunk->err));
  watch->due = INFINITY;
  lh_candidate *near = chunk->candidates.at + watch->candidates.first;
  for (const lh_candidate *end = near + watch->candidates.count; near < end; near++) {
    if (travelled >= near->due) {
      const lh_wall *wall = &dem->walls.at[near->wall];
      double reach = ball.radius + wall->radius;
      double gap = measure(dem, near->wall, near->facet, ball.centre, reach,
                           &desk->hits.at[desk->hits.count]) -
                   reach;
      desk->hits.count += gap < 0;
      /* Far from its nodes, a plane that turns moves more than they do. */
      if (!(wall->is_plane && wall->seen.count > 0)) near->due = travelled + caution * gap;
    }
    watch->due = lh_min(watch->due, near->due);
  }
  return LH_OK;
}

/* A soft sphere may sink past its centre into a wall without thickness. It is then still pushed
 * back the way it came, by the nearest facet alone. */
static lh_status hold_sunken(const lh_dem *dem, const lh_touch *old, lh_desk *desk, lh_error *err) {
  const lh_wall *wall = &dem->walls.at[(int)old->wall];
  lh_ball ball = dem->now->position[(int)old->sphere];
  double reach = ball.radius + wall->radius;
  if (wall->is_plane || old->overlap < 0.4 * reach) return LH_OK;
  lh_hit nearest = {.wall = -1, .distance = old->overlap + reach + dem->wall_margin};
  lh_search search = lh_search_in(&wall->tree, lh_dem_box_around(ball.centre, nearest.distance));
  for (int facet; (facet = lh_search_next(&search)) >= 0;)
    measure(dem, (int)old->wall, facet, ball.centre, nearest.distance, &nearest);
  if (nearest.wall < 0 || (nearest.distance > 0 && lh_inner3(nearest.normal, old->normal) > -0.5))
    return LH_OK;
  nearest.normal = nearest.distance > 0 ? lh_scale3(-1, nearest.normal) : old->normal;
  nearest.distance = -nearest.distance;
  size_t kept = 0;
  for (size_t k = 0; k < desk->hits.count; k++)
    if (desk->hits.at[k].wall != nearest.wall) desk->hits.at[kept++] = desk->hits.at[k];
  desk->hits.count = kept;
  return LH_PUSH(desk->hits, nearest, err);
}

/* A contact continues the sphere's old one whose normal is most like its own, on whichever facet.
 * A new one is marked by an approach that is NaN, until the law has seen it. */
static void inherit(lh_touch *touch, const lh_touch *old, const lh_touch *end) {
  double best = 0.8;
  touch->sliding = (lh_memory){.approach = NAN};
  touch->rolling = (lh_memory){0};
  for (; old < end; old++) {
    double likeness = lh_inner3(old->normal, touch->normal);
    if (likeness > best)
      best = likeness, touch->sliding = old->sliding, touch->rolling = old->rolling;
  }
}

static lh_status record(const lh_dem *dem, lh_chunk *chunk, int sphere, lh_desk *desk,
                        const lh_touch *old, const lh_touch *end) {
  lh_ball ball = dem->now->position[sphere];
  double noise =
      4e-15 * (ball.radius + fabs(ball.centre.x) + fabs(ball.centre.y) + fabs(ball.centre.z));
  int count = lh_dem_choose_contacts(desk->hits.at, (int)desk->hits.count, ball.radius, noise);
  lh_touches *found = &chunk->found_touches;
  if (found->count + (size_t)count > found->capacity)
    LH_TRY(LH_RESERVE(*found, found->count + (size_t)count, &chunk->err));
  for (const lh_hit *hit = desk->hits.at; hit < desk->hits.at + count; hit++) {
    lh_touch *touch = &found->at[found->count++];
    touch->sphere = sphere, touch->wall = hit->wall, touch->facet = hit->facet;
    touch->overlap = ball.radius + hit->skin - hit->distance;
    touch->share = hit->share, touch->normal = hit->normal;
    for (int k = 0; k < 4; k++) touch->weight[k] = hit->weight[k];
    inherit(touch, old, end);
  }
  return LH_OK;
}

lh_status lh_dem_find_touches(lh_dem *dem, lh_chunk *chunk, lh_desk *desk) {
  chunk->found_touches.count = 0;
  size_t watch = 0, next = 0;
  const lh_touch *old = chunk->touches.at;
  for (;;) { /* over the spheres that are watched, or were in touch */
    int watched = watch < chunk->watches.count ? chunk->watches.at[watch].sphere : chunk->end;
    int touching = next < chunk->touches.count ? (int)old[next].sphere : chunk->end;
    int sphere = watched < touching ? watched : touching;
    if (sphere == chunk->end) return LH_OK;
    desk->hits.count = 0;
    if (sphere == watched) LH_TRY(look(dem, chunk, &chunk->watches.at[watch++], desk));
    size_t first = next;
    for (; next < chunk->touches.count && old[next].sphere == sphere; next++)
      LH_TRY(hold_sunken(dem, &old[next], desk, &chunk->err));
    if (desk->hits.count > 0) LH_TRY(record(dem, chunk, sphere, desk, old + first, old + next));
  }
}

/* The wall's velocity at the point of contact, and its spin. */
static void wall_motion(const lh_dem *dem, const lh_touch *touch, lh_vec3 *velocity,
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
static void describe(const lh_dem *dem, const lh_touch *touch, lh_batch *b, int k) {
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
  b->sliding[k] = touch->sliding;
  b->is_new[k] = isnan(touch->sliding.approach) != 0;
  if (b->is_new[k]) b->sliding[k].approach = 0;
  if (!dem->substep.rolls) return;
  b->rolling[k] = touch->rolling;
  b->rolling_spin[k] = (lh_slot){relative, lh_dem_rolling_friction(dem, own, other)};
}

static void apply(const lh_dem *dem, lh_touch *touch, const lh_batch *b, int k) {
  lh_dem_state *state = dem->now;
  int i = (int)touch->sphere;
  lh_vec3 torque = lh_scale3(state->position[i].radius, b->moment[k].v);
  touch->sliding = b->sliding[k];
  if (dem->substep.rolls) touch->rolling = b->rolling[k], torque = lh_add3(torque, b->couple[k].v);
  touch->force = lh_scale3(touch->share, b->force[k].v);
  state->force[i].value = lh_add3(state->force[i].value, touch->force);
  state->torque[i].value = lh_along3(state->torque[i].value, touch->share, torque);
}

void lh_dem_press_touches(const lh_dem *dem, lh_chunk *chunk) {
  LH_SWAP(lh_touches, chunk->touches, chunk->found_touches);
  lh_batch batch;
  for (size_t start = 0, total = chunk->touches.count; start < total; start += LH_BATCH) {
    int count = total - start < LH_BATCH ? (int)(total - start) : LH_BATCH;
    lh_touch *touches = chunk->touches.at + start;
    for (int k = 0; k < count; k++) describe(dem, &touches[k], &batch, k);
    lh_dem_respond(&batch, count, dem->substep);
    for (int k = 0; k < count; k++) apply(dem, &touches[k], &batch, k);
  }
}
