#include "pfem/plane/walls.h"

#include "linalg/sparse.h"

#include <float.h>
#include <stdlib.h>

/* In spacings: how far nodes stay from walls, and how near two walls must come to count as joined.
 */
static const double stand_off = 1e-7, joint = 0.02;
enum { MOST_RAYS = 16 };

void lh_walls_release(lh_walls *walls) {
  LH_FREE(walls->segments.at, walls->reference.at, walls->from.at, walls->to.at);
  lh_box_tree_release(&walls->tree);
}

/* To the nodes that touch it, a quadratic line is two straight ones through its middle node. */
static lh_status add_segments(lh_walls *walls, const lh_mesh *mesh, bool slip, lh_error *err) {
  int first = (int)walls->reference.count;
  for (size_t c = 0; c < mesh->cells; c++) {
    const int *node = lh_mesh_cell_nodes(mesh, c);
    bool curved = mesh->type.at[c] == LH_LINE3;
    if (!curved && mesh->type.at[c] != LH_LINE2) continue;
    lh_segment segment = {.vertex = {first + node[0], first + node[curved ? 2 : 1]}, .slip = slip};
    for (int k = 0; k < 3 && curved; k++) segment.line[k] = first + node[(2 * k) % 3];
    LH_TRY(LH_PUSH(walls->segments, segment, err));
    segment.vertex[0] = segment.line[1], segment.vertex[1] = segment.line[2];
    if (curved) LH_TRY(LH_PUSH(walls->segments, segment, err));
  }
  return LH_OK;
}

/* The direction in which a segment leaves one of its ends. Ends are numbered 2 segment + end. */
static lh_vec2 leaving(const lh_walls *walls, int end) {
  const int *vertex = walls->segments.at[end / 2].vertex;
  const lh_vec2 *point = walls->reference.at;
  return lh_unit(lh_sub(point[vertex[1 - end % 2]], point[vertex[end % 2]]));
}

static void link(lh_walls *walls, int a, int b) {
  if (lh_inner(leaving(walls, a), leaving(walls, b)) > -LH_SMOOTH_COSINE) return;
  int sign = a % 2 != b % 2 ? 1 : -1; /* head to tail keeps left on the left */
  walls->segments.at[a / 2].next[a % 2] = sign * (b / 2 + 1);
  walls->segments.at[b / 2].next[b % 2] = sign * (a / 2 + 1);
}

/* Links the new segments at each vertex that just two of them share. */
static lh_status link_segments(lh_walls *walls, size_t first, lh_error *err) {
  enum { UNUSED = -1, CROWDED = -2 };
  int(*ends)[2];
  LH_TRY(LH_NEW(ends, walls->reference.count, err));
  lh_fill(ends, 0xff, walls->reference.count * sizeof *ends);
  for (int end = 2 * (int)first; end < 2 * (int)walls->segments.count; end++) {
    int *met = ends[walls->segments.at[end / 2].vertex[end % 2]];
    if (met[0] == UNUSED)
      met[0] = end;
    else
      met[1] = met[1] == UNUSED ? end : CROWDED;
  }
  for (size_t v = 0; v < walls->reference.count; v++)
    if (ends[v][1] >= 0) link(walls, ends[v][0], ends[v][1]);
  free(ends);
  return LH_OK;
}

/* Numbers and measures the segments from `first` to one end of its patch. Returns whether the way
 * led back to it. *reach is the station that the patch has come to, in that direction. */
static bool follow_patch(lh_walls *walls, int first, int direction, double *reach) {
  lh_segment *segment = walls->segments.at;
  int end = direction, next = segment[first].next[end];
  while (next && segment[abs(next) - 1].patch < 0) {
    lh_segment *here = &segment[abs(next) - 1];
    double length =
        lh_distance(walls->reference.at[here->vertex[0]], walls->reference.at[here->vertex[1]]);
    here->patch = first;
    here->station[1 - direction] = *reach;
    here->station[direction] = *reach += direction ? length : -length;
    end = next > 0 ? end : 1 - end;
    next = here->next[end];
  }
  return next != 0;
}

static void number_patches(lh_walls *walls, size_t first) {
  lh_segment *segment = walls->segments.at;
  for (size_t s = first; s < walls->segments.count; s++) segment[s].patch = -1;
  for (size_t s = first; s < walls->segments.count; s++) {
    lh_segment *here = &segment[s];
    if (here->patch < 0) {
      double back = 0, ahead = lh_distance(walls->reference.at[here->vertex[0]],
                                           walls->reference.at[here->vertex[1]]);
      here->patch = (int)s, here->station[0] = back, here->station[1] = ahead;
      here->circuit = follow_patch(walls, (int)s, 1, &ahead) ? ahead : INFINITY;
      (void)follow_patch(walls, (int)s, 0, &back);
    }
    here->circuit = segment[here->patch].circuit;
  }
}

static void fit_boxes(lh_walls *walls) {
  for (size_t s = 0; s < walls->segments.count; s++) {
    const int *v = walls->segments.at[s].vertex;
    lh_box before = lh_box_around(walls->from.at[v[0]], walls->from.at[v[1]], walls->stand_off);
    walls->tree.boxes.at[s] =
        lh_box_around(walls->to.at[v[0]], walls->to.at[v[1]], walls->stand_off);
    lh_box_add_box(&walls->tree.boxes.at[s], &before);
  }
}

/* Reserves all that the rest of lh_walls_add needs, so that it cannot fail halfway. */
static lh_status reserve(lh_walls *walls, size_t vertices, lh_error *err) {
  size_t segments = walls->segments.count;
  LH_TRY(LH_RESERVE(walls->from, vertices, err));
  LH_TRY(LH_RESERVE(walls->to, vertices, err));
  LH_TRY(LH_RESERVE(walls->tree.boxes, segments, err));
  LH_TRY(LH_RESERVE(walls->tree.order, segments, err));
  LH_TRY(LH_RESERVE(walls->tree.branches, 2 * segments, err));
  return LH_RESIZE(walls->reference, vertices, err);
}

lh_status lh_walls_add(lh_walls *walls, const lh_mesh *mesh, bool slip, lh_error *err) {
  size_t segments = walls->segments.count, first = walls->reference.count;
  size_t vertices = first + mesh->nodes;
  lh_status status = add_segments(walls, mesh, slip, err);
  if (status == LH_OK) status = reserve(walls, vertices, err);
  if (status == LH_OK) {
    lh_copy(walls->reference.at + first, mesh->point.at, mesh->nodes * sizeof(lh_vec2));
    status = link_segments(walls, segments, err);
  }
  if (status != LH_OK) {
    walls->segments.count = segments, walls->reference.count = first;
    return status;
  }
  number_patches(walls, segments);
  walls->stand_off = stand_off * walls->spacing;
  for (size_t v = 0; v < vertices; v++) {
    walls->from.at[v] = walls->to.at[v] = walls->reference.at[v];
    /* At map coordinates the stand-off must still be many rounding errors wide. */
    walls->stand_off = lh_max(walls->stand_off, 256 * DBL_EPSILON * lh_length(walls->to.at[v]));
  }
  walls->tree.boxes.count = walls->segments.count;
  fit_boxes(walls);
  return lh_box_tree_build(&walls->tree, err);
}

void lh_walls_move(lh_walls *walls, const lh_vec2 *from, const lh_vec2 *to) {
  double change = 0;
  for (size_t v = 0; v < walls->reference.count; v++) {
    lh_vec2 before = lh_add(walls->reference.at[v], from[v]),
            after = lh_add(walls->reference.at[v], to[v]);
    change +=
        lh_square(lh_sub(before, walls->from.at[v])) + lh_square(lh_sub(after, walls->to.at[v]));
    walls->from.at[v] = before, walls->to.at[v] = after;
  }
  if (change == 0) return;
  fit_boxes(walls);
  lh_box_tree_refit(&walls->tree);
}

/* A wall that leaves a point: its direction, and the side on the left of that. */
typedef struct {
  lh_vec2 direction;
  lh_side left;
} ray;

static int rays_from(const lh_walls *walls, lh_vec2 point, ray rays[MOST_RAYS]) {
  double reach = joint * walls->spacing;
  int count = 0;
  lh_search search = lh_search_in(&walls->tree, lh_box_around(point, point, reach));
  for (int s; count + 2 <= MOST_RAYS && (s = lh_search_next(&search)) >= 0;) {
    lh_vec2 a = lh_side_end(walls, s + 1, 0), b = lh_side_end(walls, s + 1, 1);
    if (lh_distance(lh_nearest(a, b, point), point) > reach) continue;
    if (lh_distance(b, point) > reach) rays[count++] = (ray){lh_unit(lh_sub(b, a)), s + 1};
    if (lh_distance(a, point) > reach) rays[count++] = (ray){lh_unit(lh_sub(a, b)), -(s + 1)};
  }
  return count;
}

/* Goes by geometry alone, so that it makes no difference which wall a segment belongs to. */
bool lh_walls_corner(const lh_walls *walls, int segment, int end, lh_corner *corner) {
  if (walls->segments.at[segment].next[end]) return false;
  corner->vertex = walls->segments.at[segment].vertex[end];
  ray rays[MOST_RAYS];
  int count = rays_from(walls, walls->to.at[corner->vertex], rays);
  for (int i = 0; i < count; i++) {
    int next = i;
    double opening = 2 * M_PI; /* anticlockwise from ray i to the next one */
    for (int j = 0; j < count; j++) {
      lh_vec2 a = rays[i].direction, b = rays[j].direction;
      double angle = atan2(lh_cross(a, b), lh_inner(a, b));
      if (angle < 0 || (angle == 0 && j <= i)) angle += 2 * M_PI;
      if (angle < opening) opening = angle, next = j;
    }
    corner->side[0] = rays[i].left, corner->side[1] = -rays[next].left;
    if (opening > M_PI + acos(LH_SMOOTH_COSINE)) return true;
  }
  return false;
}

lh_vec2 lh_corner_position(const lh_walls *walls, lh_corner corner) {
  /* Each side's normal, plus the direction in which it runs into the corner. */
  lh_vec2 first = lh_side_normal(walls, corner.side[0]),
          second = lh_side_normal(walls, corner.side[1]);
  lh_vec2 outward = lh_add(lh_add(first, second), lh_left(lh_sub(first, second)));
  return lh_along(walls->to.at[corner.vertex], 2 * walls->stand_off, lh_unit(outward));
}

lh_side lh_walls_facing(const lh_walls *walls, lh_vec2 point, lh_vec2 normal, double reach) {
  lh_side best = 0;
  lh_search search = lh_search_in(&walls->tree, lh_box_around(point, point, reach));
  for (int s; (s = lh_search_next(&search)) >= 0;) {
    lh_vec2 a = lh_side_end(walls, s + 1, 0), b = lh_side_end(walls, s + 1, 1);
    double distance = lh_distance(lh_nearest(a, b, point), point);
    double alignment = lh_inner(lh_side_normal(walls, s + 1), normal);
    if (distance >= reach || fabs(alignment) < LH_SMOOTH_COSINE) continue;
    best = alignment > 0 ? s + 1 : -(s + 1);
    reach = distance;
  }
  return best;
}
