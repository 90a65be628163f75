#include "geometry/room.h"

#include "base/random.h"

#include <float.h>
#include <stdlib.h>

enum { COVER_CELLS = 4096, VOLUME_SAMPLES = 16 /* a cell */ };

void lh_room_release(lh_room *room) {
  for (size_t w = 0; w < room->walls.count; w++) lh_hull_release(&room->walls.at[w].surface);
  lh_box_tree_release(&room->taken_tree);
  LH_FREE(room->walls.at, room->taken.at, room->cells.at);
}

lh_status lh_room_add_wall(lh_room *room, const lh_mesh *mesh, double radius, lh_error *err) {
  lh_box near = {{0}, {0}};
  lh_shape_bounds(room->shape, near.min, near.max);
  lh_box_widen(&near, mesh->dimension, radius);
  LH_TRY(LH_PUSH(room->walls, (lh_room_wall){.radius = radius}, err));
  return lh_hull_of_wall(&room->walls.at[room->walls.count - 1].surface, mesh, near, err);
}

static lh_gap nearer(lh_gap gap, lh_ball obstacle, lh_vec3 x) {
  double distance = lh_ball_distance(obstacle, x);
  return distance < gap.distance ? (lh_gap){distance, lh_unit3(lh_sub3(x, obstacle.centre))} : gap;
}

/* To the nearest bound of the room, or `reach` if that is less; not positive outside it. */
static lh_gap gap_at(const lh_room *room, lh_vec3 x, double reach) {
  lh_gap gap = lh_shape_depth(room->shape, x, reach);
  for (size_t w = 0; w < room->walls.count && gap.distance > 0; w++) {
    const lh_room_wall *wall = &room->walls.at[w];
    lh_ball nearest = {.radius = wall->radius};
    double within = gap.distance + wall->radius;
    if (wall->surface.dimension == 0) {
      double height = lh_inner3(lh_sub3(x, wall->point), wall->normal);
      if (height < gap.distance) gap = (lh_gap){height, wall->normal};
    } else if (lh_hull_nearest(&wall->surface, x, within, &nearest.centre) < within) {
      gap = nearer(gap, nearest, x);
    }
  }
  lh_search search = lh_search_in(&room->taken_tree, lh_ball_box(x, gap.distance));
  for (int i; gap.distance > 0 && (i = lh_search_next(&search)) >= 0;) {
    gap = nearer(gap, room->taken.at[i], x);
    search.box = lh_ball_box(x, gap.distance);
  }
  return gap;
}

double lh_room_settle(const lh_room *room, lh_ball *ball) {
  enum { PUSHES = 6 }; /* with a margin, and as many without, for a ball that fits exactly */
  double radius = ball->radius;
  double rounding = 4 * DBL_EPSILON * (radius + lh_length3(ball->centre));
  for (int push = 0; push < 2 * PUSHES; push++) {
    lh_gap gap = gap_at(room, ball->centre, 3 * radius);
    if (gap.distance <= 0) break;
    if (gap.distance >= radius - (push < PUSHES ? 0 : rounding))
      return lh_max(0, gap.distance - radius);
    double margin = push < PUSHES ? 0.002 * radius : 0;
    ball->centre = lh_along3(ball->centre, radius + margin - gap.distance, gap.away);
  }
  return -1;
}

/* `place` goes from 0 to 1 along each side. */
static lh_vec3 point_in(const lh_room *room, size_t cell, const double place[3]) {
  double offset[3];
  for (int k = 0; k < 3; k++) offset[k] = (2 * place[k] - 1) * room->half[k];
  return lh_add3(room->cells.at[cell], lh_load3(offset, 3));
}

double lh_room_throw(const lh_room *room, lh_ball *ball, uint64_t *random) {
  double place[3];
  for (int k = 0; k < 3; k++) place[k] = lh_random(random);
  ball->centre = point_in(room, (size_t)(lh_random(random) * (double)room->cells.count), place);
  return lh_room_settle(room, ball);
}

/* Halves the cells along their longest side, and keeps the halves that may reach the shape. */
static lh_status split_cells(lh_room *room, lh_error *err) {
  int axis = 0;
  for (int k = 1; k < 3; k++)
    if (room->half[k] > room->half[axis]) axis = k;
  double shift[3] = {0};
  shift[axis] = room->half[axis] /= 2;
  double reach = lh_length3(lh_load3(room->half, 3));
  size_t count = room->cells.count, kept = 0;
  LH_TRY(LH_RESERVE(room->cells, 3 * count, err));
  lh_vec3 *cell = room->cells.at;
  for (size_t i = 0; i < 2 * count; i++)
    cell[count + i] = lh_along3(cell[i / 2], i % 2 ? 1 : -1, lh_load3(shift, 3));
  for (size_t i = count; i < 3 * count; i++)
    if (lh_shape_depth(room->shape, cell[i], reach).distance > -reach) cell[kept++] = cell[i];
  room->cells.count = kept;
  return LH_OK;
}

static void measure(lh_room *room) {
  size_t inside = 0, vacant = 0;
  double share = 1.0 / VOLUME_SAMPLES, reach = 1e-6 * lh_length3(lh_load3(room->half, 3));
  for (int k = 0; k < room->dimension; k++) share *= 2 * room->half[k];
  for (size_t i = 0; i < VOLUME_SAMPLES * room->cells.count; i++) {
    double place[3];
    for (int k = 0; k < 3; k++) place[k] = lh_spread(3, i + 1, k);
    lh_vec3 x = point_in(room, i / VOLUME_SAMPLES, place);
    bool is_free = gap_at(room, x, reach).distance > 0;
    vacant += is_free;
    inside += is_free || lh_shape_contains(room->shape, (double[]){x.x, x.y, x.z});
  }
  room->volume = share * (double)inside;
  room->free_volume = share * (double)vacant;
}

lh_status lh_room_survey(lh_room *room, lh_error *err) {
  enum { MOST_SPLITS = 120 };
  double min[3] = {0}, max[3] = {0};
  room->dimension = lh_shape_dimension(room->shape);
  LH_TRY(lh_box_balls(&room->taken_tree, &room->taken, 1, err));
  LH_TRY(lh_box_tree_build(&room->taken_tree, err));
  lh_shape_bounds(room->shape, min, max);
  for (int k = 0; k < 3; k++) room->half[k] = (max[k] - min[k]) / 2;
  LH_TRY(LH_PUSH(room->cells, lh_add3(lh_load3(min, 3), lh_load3(room->half, 3)), err));
  for (int split = 0; split < MOST_SPLITS && room->cells.count < COVER_CELLS; split++)
    LH_TRY(split_cells(room, err));
  measure(room);
  return room->volume > 0 ? LH_OK : lh_fail(err, LH_BAD_INPUT, "the shape is empty");
}
