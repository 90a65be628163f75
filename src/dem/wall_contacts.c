/* Finding the contacts between spheres and walls. Facets that are some way off are left alone until
 * the sphere and the walls have moved that far, and each is first tried by a plane in front of it.
 * On a smooth wall, so are those that the sphere overlaps but is not above. */
#include "dem/wall_lists.h"

#include <float.h>

/* Of a gap, against rounding. */
static const double caution = 0.99;
/* A facet is close if the sphere could reach it within so many substeps. */
static const double close_substeps = 24;
/* Of a radius: from a smaller overlap, no substep can take a centre through a wall. */
static const double sunken = 0.4;

/* The commonest wall, by a shorter way: the sides of its cell are orthogonal unit vectors. */
LH_INLINE double measure_fixed_plane(const lh_wall *wall, int w, lh_vec3 x, double reach,
                                     lh_hit *hit) {
  double distance = lh_wall_height(wall, x);
  if (distance >= reach) return distance;
  const lh_vec3 *node = wall->mesh.rest.at;
  lh_vec3 arm = lh_sub3(x, node[0]);
  double s = lh_inner3(arm, lh_sub3(node[1], node[0]));
  double t = wall->mesh.rest.count == 3 ? lh_inner3(arm, lh_sub3(node[2], node[0])) : 0;
  *hit = (lh_hit){w, 0, 2, wall->normal, distance, wall->radius, {1 - s - t, s, t, 0}, 1};
  return distance;
}

static double measure_moved_plane(const lh_dem *dem, int w, lh_vec3 x, double reach, lh_hit *hit) {
  const lh_wall *wall = &dem->walls.at[w];
  lh_vec3 corner[4];
  int corners = lh_wall_corners(wall, lh_dem_moving_nodes(dem->now, w), 0, x, corner);
  lh_vec3 normal = lh_facet_normal(corners, corner);
  double distance = -lh_inner3(corner[0], normal);
  if (distance >= reach) return distance;
  lh_foothold foot = lh_facet_project(corners, corner);
  *hit = (lh_hit){
      w, 0, 2, normal, distance, wall->radius, {foot.weight[0], foot.weight[1], foot.weight[2], 0},
      1};
  return distance;
}

/* Leaves the hit raw, as most are hidden and never need a root or a quotient. */
LH_INLINE void measure_facet(const lh_dem *dem, int w, int facet, lh_vec3 x, lh_hit *hit) {
  const lh_wall *wall = &dem->walls.at[w];
  const lh_wall_node *moved = lh_dem_moving_nodes(dem->now, w);
  const int *node = wall->mesh.facets.at[facet].node;
  lh_foothold foot;
  if (node[2] >= 0 && node[3] < 0) {
    foot = lh_triangle_nearest(lh_wall_point(wall, moved, node[0], x),
                               lh_wall_point(wall, moved, node[1], x),
                               lh_wall_point(wall, moved, node[2], x));
  } else {
    lh_vec3 corner[4];
    foot = lh_facet_nearest(lh_wall_corners(wall, moved, facet, x, corner), corner);
  }
  *hit = (lh_hit){w,
                  facet,
                  foot.rank,
                  foot.way,
                  lh_square3(foot.way),
                  wall->radius,
                  {foot.weight[0], foot.weight[1], foot.weight[2], foot.weight[3]},
                  0};
}

/* How far x is from the plane, across a hit's normal, that has the whole facet behind it. Only a
 * warped quadrilateral can reach in front of its nearest point. */
LH_INLINE double clearance(const lh_dem *dem, const lh_hit *hit, lh_vec3 x) {
  const lh_wall *wall = &dem->walls.at[hit->wall];
  const int *node = wall->mesh.facets.at[hit->facet].node;
  double clear = hit->distance;
  for (int k = 0; k < 4 && node[3] >= 0; k++)
    clear = lh_min(
        clear, -lh_inner3(hit->normal, lh_wall_point(wall, lh_dem_moving_nodes(dem->now, hit->wall),
                                                     node[k], x)));
  return clear;
}

/* Sets a triangle aside if the sphere is too far to its side to touch it, and gives by how much
 * (m). */
LH_INLINE double set_aside(const lh_wall *wall, const lh_hit *hit, double reach, lh_vec3 way,
                           lh_candidate *near) {
  double flare = wall->flare.at[near->facet] * reach;
  if (hit->rank == 2 || near->moves || flare == INFINITY) return 0;
  const int *node = wall->mesh.facets.at[near->facet].node;
  const lh_vec3 *x = wall->mesh.rest.at;
  lh_vec3 up = lh_cross3(lh_sub3(x[node[1]], x[node[0]]), lh_sub3(x[node[2]], x[node[0]]));
  lh_vec3 side = lh_along3(hit->normal, -lh_inner3(hit->normal, up) / lh_square3(up), up);
  if (!(lh_square3(side) > flare * flare)) return 0;
  double length = lh_length3(side), gap = length - lh_dem_slack * flare;
  if (hit->distance > (reach + gap) * (reach + gap))
    return 0; /* it is farther still from the surface */
  near->is_aside = true;
  near->normal = lh_scale3(1 / length, side);
  near->offset = gap - lh_inner3(near->normal, way);
  return lh_max(gap, DBL_MIN);
}

LH_INLINE double known_gap(const lh_dem *dem, const lh_candidate *near, lh_vec3 way) {
  return near->offset + lh_inner3(near->normal, way) - (near->moves ? dem->wall_travel : 0);
}

/* How far (m) a sphere is at least from touching a facet, measured anew unless that is known to be
 * more than `enough`. The hit holds if it is negative. The sphere has come `way` since it was
 * listed. */
LH_INLINE double gap_to(const lh_dem *dem, lh_watch *watch, lh_vec3 way, lh_ball ball,
                        double enough, lh_candidate *near, lh_hit *hit) {
  double bound = known_gap(dem, near, way);
  if (bound > enough) return bound;
  const lh_wall *wall = &dem->walls.at[near->wall];
  double reach = ball.radius + wall->radius;
  if (wall->is_plane && wall->seen.count == 0)
    return measure_fixed_plane(wall, near->wall, ball.centre, reach, hit) - reach;
  if (wall->is_plane) /* far from its nodes it may move more than they do, so no gap is safe */
    return lh_min(measure_moved_plane(dem, near->wall, ball.centre, reach, hit) - reach, 0);
  measure_facet(dem, near->wall, near->facet, ball.centre, hit);
  double aside = set_aside(wall, hit, reach, way, near);
  watch->has_aside |= aside > 0;
  if (aside > 0) return aside;
  if (hit->distance < reach * reach) return -reach;
  lh_hit_finish(hit);
  near->is_aside = false;
  near->normal = hit->normal;
  near->offset = clearance(dem, hit, ball.centre) - lh_dem_slack * reach -
                 lh_inner3(hit->normal, way) + (near->moves ? dem->wall_travel : 0);
  return lh_max(hit->distance - reach, 0);
}

/* Tries every candidate, and chains the close ones. Returns the number of hits. */
LH_INLINE size_t try_all(const lh_dem *dem, lh_candidate *candidates, lh_watch *watch, lh_ball ball,
                         lh_hit *hits) {
  double speed = lh_length3(dem->now->velocity[watch->sphere].rate);
  double close = close_substeps * dem->substep.length * speed, room = INFINITY;
  lh_vec3 way = lh_sub3(ball.centre, watch->start);
  int *link = &watch->first_close;
  size_t count = 0;
  for (int k = watch->candidates.first, end = k + watch->candidates.count; k < end; k++) {
    double gap = gap_to(dem, watch, way, ball, close, &candidates[k], &hits[count]);
    count += gap < 0;
    if (gap <= close)
      *link = k, link = &candidates[k].next_close;
    else
      room = lh_min(room, gap);
  }
  *link = -1;
  watch->seen = ball.centre;
  watch->room = caution * room + dem->wall_travel;
  return count;
}

LH_INLINE lh_status look(const lh_dem *dem, lh_chunk *chunk, lh_watch *watch, lh_desk *desk) {
  if ((size_t)watch->candidates.count > desk->hits.capacity)
    LH_TRY(LH_RESERVE(desk->hits, (size_t)watch->candidates.count, &chunk->err));
  lh_ball ball = dem->now->position[watch->sphere];
  lh_candidate *candidates = chunk->candidates.at;
  lh_hit *hits = desk->hits.at;
  lh_vec3 way = lh_sub3(ball.centre, watch->start);
  double room = watch->room - dem->wall_travel;
  size_t count = 0;
  if (room > 0 && lh_square3(lh_sub3(ball.centre, watch->seen)) < room * room)
    for (int k = watch->first_close; k >= 0; k = candidates[k].next_close)
      count += gap_to(dem, watch, way, ball, 0, &candidates[k], &hits[count]) < 0;
  else
    count = try_all(dem, candidates, watch, ball, hits);
  desk->hits.count = count;
  return LH_OK;
}

/* Lists the hits with those that were set aside. They are no contacts, but may hide other hits. */
static void look_aside(const lh_dem *dem, lh_chunk *chunk, lh_watch *watch, lh_desk *desk) {
  lh_ball ball = dem->now->position[watch->sphere];
  lh_vec3 way = lh_sub3(ball.centre, watch->start);
  desk->hits.count = 0;
  for (int k = 0; k < watch->candidates.count; k++) {
    lh_candidate *near = &chunk->candidates.at[watch->candidates.first + k];
    lh_hit *hit = &desk->hits.at[desk->hits.count];
    if (!near->is_aside && gap_to(dem, watch, way, ball, 0, near, hit) < 0) {
      desk->hits.count++;
      continue;
    }
    const lh_wall *wall = &dem->walls.at[near->wall];
    double reach = ball.radius + wall->radius;
    if (!near->is_aside || lh_square3(lh_dem_off_box(&wall->mesh.tree.boxes.at[near->facet],
                                                     ball.centre)) > lh_dem_slack * reach * reach)
      continue;
    measure_facet(dem, near->wall, near->facet, ball.centre, hit);
    desk->hits.count += hit->distance < reach * reach;
  }
}

/* A soft sphere may sink past its centre into a wall without thickness. It is then still pushed
 * back the way it came, by the nearest facet alone. */
static lh_status hold_sunken(const lh_dem *dem, const lh_touch *old, lh_desk *desk, lh_error *err) {
  const lh_wall *wall = &dem->walls.at[(int)old->wall];
  lh_ball ball = dem->now->position[(int)old->sphere];
  double reach = ball.radius + wall->radius;
  if (wall->is_plane || old->overlap < sunken * reach) return LH_OK;
  lh_hit nearest = {.wall = -1, .distance = old->overlap + reach};
  lh_search search =
      lh_search_in(&wall->mesh.tree, lh_dem_box_around(ball.centre, nearest.distance));
  for (int facet; (facet = lh_search_next(&search)) >= 0;) {
    lh_hit hit;
    measure_facet(dem, (int)old->wall, facet, ball.centre, &hit);
    lh_hit_finish(&hit);
    if (hit.distance < nearest.distance) nearest = hit;
  }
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
LH_INLINE void inherit(lh_touch *touch, const lh_touch *old, const lh_touch *end) {
  double best = 0.8;
  touch->sliding = (lh_memory){.approach = NAN};
  touch->rolling = (lh_memory){0};
  for (; old < end; old++) {
    double likeness = lh_inner3(old->normal, touch->normal);
    if (likeness > best)
      best = likeness, touch->sliding = old->sliding, touch->rolling = old->rolling;
  }
}

LH_INLINE lh_status record(lh_chunk *chunk, int sphere, double radius, const lh_hit *hit,
                           const lh_touch *old, const lh_touch *end) {
  lh_touches *found = &chunk->found_touches;
  if (found->count == found->capacity) LH_TRY(LH_RESERVE(*found, found->count + 1, &chunk->err));
  lh_touch *touch = &found->at[found->count++];
  touch->sphere = sphere, touch->wall = hit->wall, touch->facet = hit->facet;
  touch->overlap = radius + hit->skin - hit->distance;
  touch->share = hit->share, touch->normal = hit->normal;
  for (int k = 0; k < 4; k++) touch->weight[k] = hit->weight[k];
  inherit(touch, old, end);
  return LH_OK;
}

LH_INLINE lh_status meet_plane(const lh_dem *dem, lh_chunk *chunk, const lh_watch *watch,
                               const lh_touch *old, const lh_touch *end) {
  const lh_ball *ball = &dem->now->position[watch->sphere];
  const lh_wall *wall = &dem->walls.at[watch->plane];
  double reach = ball->radius + wall->radius;
  lh_hit hit = {0};
  if (!(lh_wall_height(wall, ball->centre) < reach)) return LH_OK;
  measure_fixed_plane(wall, watch->plane, ball->centre, INFINITY, &hit);
  return record(chunk, watch->sphere, ball->radius, &hit, old, end);
}

/* Leaves only the contacts among the desk's hits. */
LH_INLINE lh_status choose(const lh_dem *dem, lh_ball ball, const lh_touch *old,
                           const lh_touch *end, lh_desk *desk, lh_error *err) {
  for (; old < end; old++)
    if (old->overlap >= sunken * ball.radius) LH_TRY(hold_sunken(dem, old, desk, err));
  if (desk->hits.count == 0) return LH_OK;
  double noise =
      4e-15 * (ball.radius + fabs(ball.centre.x) + fabs(ball.centre.y) + fabs(ball.centre.z));
  desk->hits.count =
      (size_t)lh_dem_choose_contacts(desk->hits.at, (int)desk->hits.count, ball.radius, noise);
  return LH_OK;
}

/* `watch` may be NULL. */
LH_INLINE lh_status meet_any(const lh_dem *dem, lh_chunk *chunk, lh_desk *desk, int sphere,
                             lh_watch *watch, const lh_touch *old, const lh_touch *end) {
  lh_ball ball = dem->now->position[sphere];
  desk->hits.count = 0;
  if (watch) LH_TRY(look(dem, chunk, watch, desk));
  for (bool is_whole = !watch || !watch->has_aside;; is_whole = true) {
    LH_TRY(choose(dem, ball, old, end, desk, &chunk->err));
    if (is_whole || desk->hits.count <= 1) break;
    look_aside(dem, chunk, watch, desk);
  }
  for (size_t k = 0; k < desk->hits.count; k++)
    LH_TRY(record(chunk, sphere, ball.radius, &desk->hits.at[k], old, end));
  return LH_OK;
}

LH_VECTORISED lh_status lh_dem_find_touches(lh_dem *dem, lh_chunk *chunk, lh_desk *desk) {
  chunk->found_touches.count = 0;
  size_t next = 0, watches = chunk->watches.count;
  const lh_touch *old = chunk->touches.at, *last = old + chunk->touches.count;
  while (next < watches || old < last) { /* over the spheres that are watched, or were in touch */
    lh_watch *watch = next < watches ? &chunk->watches.at[next] : NULL;
    if (watch && old < last && old->sphere < watch->sphere) watch = NULL;
    int sphere = watch ? watch->sphere : (int)old->sphere;
    const lh_touch *end = old;
    bool is_simple = watch && watch->plane >= 0;
    for (; end < last && end->sphere == sphere; end++)
      is_simple = is_simple && end->wall == watch->plane;
    LH_TRY(is_simple ? meet_plane(dem, chunk, watch, old, end)
                     : meet_any(dem, chunk, desk, sphere, watch, old, end));
    old = end, next += watch != NULL;
  }
  return LH_OK;
}
