/* A patch is the box between 4 or 8 neighbouring centres. The outermost patches reach half a cell
 * beyond the grid, where they repeat the last centre. */
#include "geometry/level_set.h"

#include <stdlib.h>

enum { LAYERS = 2 };              /* of unknown cells that take a depth from their neighbours */
static const double OUTSIDE = -3; /* cells: the depth of the rest */
static const double ON_WALL = 1e-3, SAME_DEPTH = 1e-6; /* cells */

struct lh_level_set {
  lh_grid grid;
  lh_doubles depth;
  LH_LIST(bool) known;  /* for each cell */
  LH_LIST(bool) walled; /* for each patch: whether a wall may pass through it */
  LH_LIST(lh_hull) walls;
};

/* Of a cell, or of the patch whose lowest corner it is. */
typedef struct {
  int at[3];
} place;

static place moved(place p, int axis, int by) {
  p.at[axis] += by;
  return p;
}

static place corner_of(place patch, int corner) {
  for (int k = 0; k < 3; k++) patch.at[k] += corner >> k & 1;
  return patch;
}

static size_t cell_count(const lh_grid *g) {
  return (size_t)g->cells[0] * (size_t)g->cells[1] * (size_t)g->cells[2];
}

static place cell_at(const lh_grid *g, size_t row) {
  size_t across = (size_t)g->cells[0], along = (size_t)g->cells[1];
  return (place){{(int)(row % across), (int)(row / across % along), (int)(row / across / along)}};
}

static place clamped(const lh_grid *g, place p) {
  for (int k = 0; k < 3; k++)
    p.at[k] = p.at[k] < 0 ? 0 : p.at[k] < g->cells[k] ? p.at[k] : g->cells[k] - 1;
  return p;
}

static size_t row_of(const lh_grid *g, place cell) {
  place inside = clamped(g, cell);
  const int *at = inside.at;
  return (size_t)at[0] +
         (size_t)g->cells[0] * ((size_t)at[1] + (size_t)g->cells[1] * (size_t)at[2]);
}

static size_t patch_row(const lh_grid *g, place patch) {
  size_t row = 0;
  for (int k = g->dimension - 1; k >= 0; k--)
    row = row * ((size_t)g->cells[k] + 1) + (size_t)(patch.at[k] + 1);
  return row;
}

/* `within` is measured in cells from the centre of `cell`. */
static lh_vec3 point_at(const lh_grid *g, place cell, lh_vec3 within) {
  return (lh_vec3){g->min[0] + (cell.at[0] + 0.5 + within.x) * g->spacing[0],
                   g->min[1] + (cell.at[1] + 0.5 + within.y) * g->spacing[1],
                   g->min[2] + (cell.at[2] + 0.5 + within.z) * g->spacing[2]};
}

static lh_vec3 centre_of(const lh_grid *g, place cell) {
  return point_at(g, clamped(g, cell), (lh_vec3){0});
}

/* The patch that holds a point, or the nearest, and the weights of its corners there. */
static place locate(const lh_grid *g, lh_vec3 point, double weight[8]) {
  const double x[] = {point.x, point.y, point.z};
  place patch = {{0}};
  weight[0] = 1;
  for (int k = 0; k < g->dimension && k < 3; k++) {
    double along = lh_clamp((x[k] - g->min[k]) / g->spacing[k], 0, g->cells[k]) - 0.5;
    patch.at[k] = (int)floor(along);
    for (int c = 0; c < 1 << k; c++) {
      weight[c + (1 << k)] = weight[c] * (along - patch.at[k]);
      weight[c] -= weight[c + (1 << k)];
    }
  }
  return patch;
}

void lh_grid_interpolate(const lh_grid *grid, const double *weight, const double *values,
                         size_t width, lh_vec3 point, double *mean) {
  double share[8] = {0}, total = 0;
  place patch = locate(grid, point, share);
  lh_fill(mean, 0, width * sizeof *mean);
  for (int c = 0; c < 1 << grid->dimension; c++) {
    size_t row = row_of(grid, corner_of(patch, c));
    double own = (share[c] + SAME_DEPTH) * weight[row];
    for (size_t j = 0; j < width; j++) mean[j] += own * values[row * width + j];
    total += own;
  }
  for (size_t j = 0; j < width && total > 0; j++) mean[j] /= total;
}

/* Whether the way from the origin to `to` crosses a facet. A point on it is on both sides. */
static bool is_crossed(int dimension, const lh_vec3 corner[3], lh_vec3 to) {
  const double hair = 1e-9;
  lh_vec3 u = lh_sub3(corner[1], corner[0]);
  lh_vec3 v = dimension == 2 ? (lh_vec3){0, 0, 1} : lh_sub3(corner[2], corner[0]);
  lh_vec3 normal = lh_cross3(u, v), across = lh_cross3(to, corner[0]);
  double per = 1 / lh_inner3(normal, to), part = lh_inner3(normal, corner[0]) * per;
  double s = -lh_inner3(across, v) * per, t = lh_inner3(across, u) * per;
  return part > hair && part <= 1 && s >= -hair && t >= -hair && s + t <= 1 + hair;
}

static bool sees(const lh_level_set *set, lh_vec3 from, lh_vec3 to) {
  lh_box way = lh_box_empty(3);
  lh_box_add_point(&way, 3, (double[]){from.x, from.y, from.z});
  lh_box_add_point(&way, 3, (double[]){to.x, to.y, to.z});
  for (size_t w = 0; w < set->walls.count; w++) {
    const lh_hull *wall = &set->walls.at[w];
    lh_search search = lh_search_in(&wall->tree, way);
    for (int facet; (facet = lh_search_next(&search)) >= 0;) {
      lh_vec3 corner[3] = {{0}};
      for (int a = 0; a < wall->dimension && a < 3; a++)
        corner[a] = lh_sub3(lh_hull_corner(wall, (size_t)facet, a), from);
      if (is_crossed(wall->dimension, corner, lh_sub3(to, from))) return false;
    }
  }
  return true;
}

static bool sees_known(const lh_level_set *set, lh_vec3 from, place cell) {
  return set->known.at[row_of(&set->grid, cell)] && sees(set, from, centre_of(&set->grid, cell));
}

static bool is_wall_within(const lh_level_set *set, lh_vec3 point, double reach) {
  lh_vec3 nearest;
  for (size_t w = 0; w < set->walls.count; w++)
    if (lh_hull_nearest(&set->walls.at[w], point, reach, &nearest) < reach) return true;
  return false;
}

/* Halves a block of patches for as long as a wall comes near it. */
static void mark_walled(lh_level_set *set, place first, place count) {
  const lh_grid *g = &set->grid;
  lh_vec3 half = {count.at[0] / 2.0, count.at[1] / 2.0, count.at[2] / 2.0};
  lh_vec3 middle = point_at(g, first, half);
  if (!is_wall_within(set, middle, 1.01 * lh_distance3(middle, point_at(g, first, (lh_vec3){0}))))
    return;
  int k = count.at[1] > count.at[0];
  k = count.at[2] > count.at[k] ? 2 : k;
  int lower = count.at[k] / 2;
  if (lower == 0) {
    set->walled.at[patch_row(g, first)] = true;
    return;
  }
  mark_walled(set, first, moved(count, k, lower - count.at[k]));
  mark_walled(set, moved(first, k, lower), moved(count, k, -lower));
}

/* A centre on a wall belongs to neither side, and one that sees no other is shut in behind one. */
static bool is_doubtful(const lh_level_set *set, place cell) {
  const lh_grid *g = &set->grid;
  if (!set->walled.at[patch_row(g, cell)]) return false;
  lh_vec3 centre = centre_of(g, cell);
  if (is_wall_within(set, centre, ON_WALL * g->spacing[0])) return true;
  for (int way = 0; way < 2 * g->dimension; way++) {
    place next = moved(cell, way / 2, way % 2 ? 1 : -1);
    if (row_of(g, next) != row_of(g, cell) && sees_known(set, centre, next)) return false;
  }
  return true;
}

/* What the neighbours imply if the surface is level; NaN if none has a depth. */
static double implied_depth(const lh_grid *g, const double *depth, place cell) {
  int up = g->dimension - 1;
  double most = depth[row_of(g, moved(cell, up, 1))] + 1;
  for (int way = 0; way < 2 * up; way++)
    most = fmax(most, depth[row_of(g, moved(cell, way / 2, way % 2 ? 1 : -1))]);
  return most;
}

static lh_status extend(lh_level_set *set, lh_error *err) {
  double *depth = set->depth.at, *before;
  LH_TRY(LH_NEW(before, set->depth.count, err));
  for (int layer = 0; layer < LAYERS; layer++) {
    lh_copy(before, depth, set->depth.count * sizeof *depth);
    for (size_t i = 0; i < set->depth.count; i++)
      if (isnan(before[i])) depth[i] = implied_depth(&set->grid, before, cell_at(&set->grid, i));
  }
  for (size_t i = 0; i < set->depth.count; i++) depth[i] = isnan(depth[i]) ? OUTSIDE : depth[i];
  free(before);
  return LH_OK;
}

static lh_status take_walls(lh_level_set *set, size_t count, const lh_mesh *const *walls,
                            lh_error *err) {
  const lh_grid *g = &set->grid;
  lh_box box = lh_box_empty(3);
  lh_box_add_point(&box, 3, g->min);
  lh_box_add_point(&box, 3, g->max);
  lh_box_widen(&box, g->dimension, g->spacing[0]);
  LH_TRY(LH_FILL(set->walls, count, 0, err));
  for (size_t w = 0; w < count; w++) LH_TRY(lh_hull_of_wall(&set->walls.at[w], walls[w], box, err));
  place first = {{0}}, patches = {{1, 1, 1}}, last = {{0}};
  for (int k = 0; k < g->dimension && k < 3; k++)
    first.at[k] = -1, patches.at[k] = g->cells[k] + 1, last.at[k] = g->cells[k] - 1;
  LH_TRY(LH_FILL(set->walled, patch_row(g, last) + 1, 0, err));
  mark_walled(set, first, patches);
  return LH_OK;
}

lh_status lh_level_set_create(const lh_grid *grid, const double *depth, size_t wall_count,
                              const lh_mesh *const *walls, lh_level_set **out, lh_error *err) {
  LH_TRY(LH_NEW(*out, 1, err));
  lh_level_set *set = *out;
  size_t cells = cell_count(grid);
  set->grid = *grid;
  LH_TRY(LH_RESIZE(set->depth, cells, err));
  LH_TRY(LH_RESIZE(set->known, cells, err));
  LH_TRY(take_walls(set, wall_count, walls, err));
  for (size_t i = 0; i < cells; i++) set->known.at[i] = !isnan(depth[i]);
  for (size_t i = 0; i < cells; i++) {
    set->known.at[i] = set->known.at[i] && !is_doubtful(set, cell_at(grid, i));
    set->depth.at[i] = set->known.at[i] ? depth[i] : NAN;
  }
  return extend(set, err);
}

void lh_level_set_destroy(lh_level_set *set) {
  if (!set) return;
  for (size_t w = 0; w < set->walls.count; w++) lh_hull_release(&set->walls.at[w]);
  LH_FREE(set->depth.at, set->known.at, set->walled.at, set->walls.at, set);
}

/* Beside a wall the region may reach as far as the next centre. */
lh_box lh_level_set_bounds(const lh_level_set *set) {
  const lh_grid *g = &set->grid;
  int up = g->dimension - 1;
  size_t layer = set->depth.count / (size_t)g->cells[up];
  lh_box box = lh_box_empty(g->dimension); /* in cells */
  for (size_t line = 0; line < set->depth.count; line += (size_t)g->cells[0]) {
    place cell = cell_at(g, line);
    for (size_t i = line; cell.at[0] < g->cells[0]; i++, cell.at[0]++) {
      double own = set->depth.at[i];
      if (own < 0) continue;
      double next = i + layer < set->depth.count ? set->depth.at[i + layer] : own;
      for (int k = 0; k <= up && k < 3; k++) {
        double reach = k == up && next < 0 ? own / (own - next) : 1;
        box.min[k] = lh_min(box.min[k], cell.at[k] - 0.5);
        box.max[k] = lh_max(box.max[k], cell.at[k] + 0.5 + reach);
      }
    }
  }
  for (int k = 0; k <= up && k < 3; k++)
    box.min[k] = g->min[k] + box.min[k] * g->spacing[k],
    box.max[k] = g->min[k] + box.max[k] * g->spacing[k];
  return box;
}

/* The depths at a patch's corners, as a point sees them: a corner that is hidden or unknown gives
 * way to one at its height. Returns whether the point sees any known corner. */
static bool view(const lh_level_set *set, place patch, lh_vec3 from, double depth[8]) {
  const lh_grid *g = &set->grid;
  int corners = 1 << g->dimension, layer = corners / 2, seen = 0;
  bool is_walled = set->walled.at[patch_row(g, patch)];
  for (int c = 0; c < corners; c++) {
    size_t row = row_of(g, corner_of(patch, c));
    depth[c] = set->depth.at[row];
    seen |= (is_walled ? sees_known(set, from, corner_of(patch, c)) : set->known.at[row]) << c;
  }
  for (int c = 0; c < corners && is_walled; c++)
    for (int flip = layer - 1; flip > 0 && !(seen >> c & 1); flip--)
      if (seen >> (c ^ flip) & 1) depth[c] = depth[c ^ flip];
  return seen != 0;
}

/* In a wedge between walls the nearest known centre may be a cell further off. */
static bool sees_further(const lh_level_set *set, place patch, lh_vec3 from) {
  for (int c = 0; c < 1 << 2 * set->grid.dimension; c++) {
    place cell = patch;
    for (int k = 0; k < set->grid.dimension && k < 3; k++) cell.at[k] += (c >> 2 * k & 3) - 1;
    if (sees_known(set, from, cell)) return true;
  }
  return false;
}

bool lh_level_set_contains(const lh_level_set *set, lh_vec3 point) {
  double weight[8] = {0}, depth[8] = {0}, sum = 0;
  place patch = locate(&set->grid, point, weight);
  bool is_seen = view(set, patch, point, depth);
  for (int c = 0; c < 8; c++) sum += weight[c] * depth[c];
  return sum >= 0 && (is_seen || sees_further(set, patch, point));
}

static double depth_at(const lh_level_set *set, lh_vec3 point) {
  double weight[8] = {0}, sum = 0;
  place patch = locate(&set->grid, point, weight);
  for (int c = 0; c < 1 << set->grid.dimension; c++)
    sum += weight[c] * set->depth.at[row_of(&set->grid, corner_of(patch, c))];
  return sum;
}

double lh_level_set_depth(const lh_level_set *set, lh_vec3 point, lh_vec3 *inward) {
  double slope[3] = {0};
  for (int k = 0; k < set->grid.dimension && k < 3; k++) {
    double step[3] = {0};
    step[k] = set->grid.spacing[k] / 2;
    slope[k] = depth_at(set, lh_add3(point, lh_load3(step, 3))) -
               depth_at(set, lh_sub3(point, lh_load3(step, 3)));
  }
  *inward = lh_unit3(lh_load3(slope, 3));
  return depth_at(set, point) * set->grid.spacing[set->grid.dimension - 1];
}

static const int ROUND[] = {0, 1, 3, 2}; /* a square's corners, anticlockwise */

static lh_status add_end(const lh_grid *g, place patch, int from, int to, double part,
                         lh_doubles *segments, lh_error *err) {
  lh_vec3 a = {from & 1, from >> 1, 0}, b = {to & 1, to >> 1, 0};
  lh_vec3 end = point_at(g, patch, lh_mix3(a, b, part));
  LH_TRY(LH_PUSH(*segments, end.x, err));
  return LH_PUSH(*segments, end.y, err);
}

/* Marching squares. At a saddle, the depth in the middle says which corners are joined. */
static lh_status add_contour(const lh_grid *g, place patch, const double depth[4],
                             lh_doubles *segments, lh_error *err) {
  int first = (depth[0] + depth[1] + depth[2] + depth[3] >= 0) != (depth[1] >= 0) ? 0 : 1;
  for (int side = first; side < first + 4; side++) {
    int from = ROUND[side % 4], to = ROUND[(side + 1) % 4];
    if ((depth[from] >= 0) != (depth[to] >= 0))
      LH_TRY(add_end(g, patch, from, to, depth[from] / (depth[from] - depth[to]), segments, err));
  }
  return LH_OK;
}

/* Whether two sets of depths give a square other contours. */
static bool differ(const double a[4], const double b[4]) {
  int inside = 0;
  double gap = 0;
  for (int c = 0; c < 4; c++)
    inside += (a[c] >= 0) + (b[c] >= 0), gap = lh_max(gap, fabs(a[c] - b[c]));
  return inside % 8 != 0 && gap > SAME_DEPTH;
}

/* Where the sides of a wall see other contours, those do not join the neighbours'. So the square's
 * own sides are drawn too, and each piece of it is judged alone. */
static lh_status outline_patch(const lh_level_set *set, place patch, lh_doubles *segments,
                               lh_error *err) {
  const lh_grid *g = &set->grid;
  double plain[4], seen[8] = {0};
  for (int c = 0; c < 4; c++) plain[c] = set->depth.at[row_of(g, corner_of(patch, c))];
  bool is_split = false, has_plain = false;
  int inside = (plain[0] >= 0) + (plain[1] >= 0) + (plain[2] >= 0) + (plain[3] >= 0);
  if (inside % 4 == 0) return LH_OK; /* and so it is from every side */
  for (int c = 0; c < 4 && set->walled.at[patch_row(g, patch)]; c++) {
    if (!set->known.at[row_of(g, corner_of(patch, c))]) continue;
    view(set, patch, centre_of(g, corner_of(patch, c)), seen);
    if (!differ(plain, seen)) {
      has_plain = true;
      continue;
    }
    is_split = true;
    LH_TRY(add_contour(g, patch, seen, segments, err));
  }
  for (int side = 0; side < 4 && is_split; side++)
    for (int end = 0; end < 2; end++)
      LH_TRY(add_end(g, patch, ROUND[side], ROUND[(side + 1) % 4], end, segments, err));
  return has_plain || !is_split ? add_contour(g, patch, plain, segments, err) : LH_OK;
}

lh_status lh_level_set_outline(const lh_level_set *set, lh_doubles *segments, lh_error *err) {
  for (int j = -1; j < set->grid.cells[1]; j++)
    for (int i = -1; i < set->grid.cells[0]; i++)
      LH_TRY(outline_patch(set, (place){{i, j, 0}}, segments, err));
  return LH_OK;
}
