#include "geometry/shape.h"

#include "geometry/hull.h"
#include "geometry/level_set.h"

#include <math.h>
#include <stdlib.h>

/* Queries recurse through the operands, so this bounds the stack. */
enum { MAX_PRIMITIVES = 20000 };

struct lh_shape {
  enum { BOX, SPHERE, SOLID, LEVEL_SET, COMBINED } kind;
  int dimension, owners, primitives;
  lh_box bounds;
  double centre[3], radius;
  lh_hull hull;
  lh_level_set *level_set;
  lh_shape_operation operation;
  lh_shape *a, *b;
};

static lh_status create(lh_shape shape, lh_shape **out, lh_error *err) {
  LH_TRY(LH_NEW(*out, 1, err));
  **out = shape;
  (*out)->owners = 1;
  (*out)->primitives = shape.kind == COMBINED ? shape.a->primitives + shape.b->primitives : 1;
  return LH_OK;
}

lh_status lh_shape_box(int dimension, const double *min, const double *max, lh_shape **out,
                       lh_error *err) {
  lh_shape box = {.kind = BOX, .dimension = dimension};
  *out = NULL;
  for (int k = 0; k < dimension; k++) {
    if (max[k] <= min[k])
      return lh_fail(err, LH_BAD_INPUT, "along %c, max is %.10g m and must be above min, %.10g m",
                     "xyz"[k], max[k], min[k]);
    box.bounds.min[k] = min[k];
    box.bounds.max[k] = max[k];
  }
  return create(box, out, err);
}

lh_status lh_shape_sphere(int dimension, const double *centre, double radius, lh_shape **out,
                          lh_error *err) {
  lh_shape sphere = {.kind = SPHERE, .dimension = dimension, .radius = radius};
  for (int k = 0; k < dimension; k++) {
    sphere.centre[k] = centre[k];
    sphere.bounds.min[k] = centre[k] - radius;
    sphere.bounds.max[k] = centre[k] + radius;
  }
  return create(sphere, out, err);
}

lh_status lh_shape_solid(const lh_mesh *mesh, lh_shape **out, lh_error *err) {
  LH_TRY(create((lh_shape){.kind = SOLID, .dimension = mesh->dimension}, out, err));
  lh_status status = lh_hull_build(&(*out)->hull, mesh, err);
  (*out)->bounds = (*out)->hull.bounds;
  if (status == LH_OK) return LH_OK;
  lh_shape_destroy(*out);
  *out = NULL;
  return status;
}

lh_status lh_shape_level_set(const lh_grid *grid, const double *depth, size_t wall_count,
                             const lh_mesh *const *walls, lh_shape **out, lh_error *err) {
  LH_TRY(create((lh_shape){.kind = LEVEL_SET, .dimension = grid->dimension}, out, err));
  lh_status status = lh_level_set_create(grid, depth, wall_count, walls, &(*out)->level_set, err);
  if (status == LH_OK) {
    (*out)->bounds = lh_level_set_bounds((*out)->level_set);
    return LH_OK;
  }
  lh_shape_destroy(*out);
  *out = NULL;
  return status;
}

static lh_box combined_bounds(lh_shape_operation operation, lh_box a, const lh_box *b) {
  if (operation == LH_UNION) lh_box_add_box(&a, b);
  for (int k = 0; operation == LH_INTERSECTION && k < 3; k++) {
    a.min[k] = fmax(a.min[k], b->min[k]);
    a.max[k] = fmax(a.min[k], fmin(a.max[k], b->max[k]));
  }
  return a;
}

lh_status lh_shape_combine(lh_shape_operation operation, lh_shape *a, lh_shape *b, lh_shape **out,
                           lh_error *err) {
  *out = NULL;
  if (a->dimension != b->dimension)
    return lh_fail(err, LH_BAD_INPUT, "a %dD shape cannot be combined with a %dD one", a->dimension,
                   b->dimension);
  if (a->primitives + b->primitives > MAX_PRIMITIVES)
    return lh_fail(err, LH_BAD_INPUT, "a shape may combine at most %d others", MAX_PRIMITIVES);
  lh_shape combined = {
      .kind = COMBINED, .dimension = a->dimension, .operation = operation, .a = a, .b = b};
  combined.bounds = combined_bounds(operation, a->bounds, &b->bounds);
  LH_TRY(create(combined, out, err));
  a->owners++;
  b->owners++;
  return LH_OK;
}

void lh_shape_destroy(lh_shape *shape) {
  if (!shape || --shape->owners > 0) return;
  lh_shape_destroy(shape->a);
  lh_shape_destroy(shape->b);
  lh_hull_release(&shape->hull);
  lh_level_set_destroy(shape->level_set);
  free(shape);
}

int lh_shape_dimension(const lh_shape *shape) { return shape->dimension; }

static bool sphere_contains(const lh_shape *sphere, const double *point) {
  double squares = 0;
  for (int k = 0; k < sphere->dimension; k++)
    squares += (point[k] - sphere->centre[k]) * (point[k] - sphere->centre[k]);
  return squares <= sphere->radius * sphere->radius;
}

static bool combination_contains(const lh_shape *shape, const double *point) {
  bool in_a = lh_shape_contains(shape->a, point);
  if (shape->operation == LH_UNION) return in_a || lh_shape_contains(shape->b, point);
  return in_a && lh_shape_contains(shape->b, point) == (shape->operation == LH_INTERSECTION);
}

bool lh_shape_contains(const lh_shape *shape, const double *point) {
  for (int k = 0; k < shape->dimension; k++)
    if (!(point[k] >= shape->bounds.min[k] && point[k] <= shape->bounds.max[k])) return false;
  switch (shape->kind) {
  case BOX: return true;
  case SPHERE: return sphere_contains(shape, point);
  case SOLID: return lh_hull_contains(&shape->hull, point);
  case LEVEL_SET: return lh_level_set_contains(shape->level_set, lh_load3(point, shape->dimension));
  default: return combination_contains(shape, point);
  }
}

static lh_gap box_depth(const lh_box *box, int dimension, lh_vec3 point) {
  const double x[] = {point.x, point.y, point.z};
  double least = INFINITY, away[3] = {0};
  int side = 0;
  for (int s = 0; s < 2 * dimension; s++) {
    double depth = s % 2 ? box->max[s / 2] - x[s / 2] : x[s / 2] - box->min[s / 2];
    if (depth < least) least = depth, side = s;
    if (depth < 0) away[s / 2] = s % 2 ? depth : -depth;
  }
  if (least < 0) return (lh_gap){-lh_length3(lh_load3(away, 3)), lh_unit3(lh_load3(away, 3))};
  away[side / 2] = side % 2 ? -1 : 1;
  return (lh_gap){least, lh_load3(away, 3)};
}

static lh_gap solid_depth(const lh_hull *hull, lh_vec3 point, double reach) {
  lh_vec3 nearest = point;
  double distance = lh_hull_nearest(hull, point, reach, &nearest);
  double sign = lh_hull_contains(hull, (double[]){point.x, point.y, point.z}) ? 1 : -1;
  return (lh_gap){sign * distance, lh_scale3(sign, lh_unit3(lh_sub3(point, nearest)))};
}

static lh_gap deeper(lh_gap a, lh_gap b) { return b.distance > a.distance ? b : a; }

static bool is_union(const lh_shape *shape) {
  return shape->kind == COMBINED && shape->operation == LH_UNION;
}

/* Where a box of a meets one of b, their union also holds a box that spans the seam. */
static lh_gap bridge(const lh_shape *a, const lh_shape *b, lh_vec3 point, double reach,
                     lh_gap best) {
  if (box_depth(&a->bounds, a->dimension, point).distance <= -reach) return best;
  if (is_union(a)) return bridge(a->b, b, point, reach, bridge(a->a, b, point, reach, best));
  if (is_union(b)) return bridge(b, a, point, reach, best);
  if (a->kind != BOX || b->kind != BOX) return best;
  lh_box common = a->bounds, both = a->bounds;
  lh_box_add_box(&both, &b->bounds);
  for (int k = 0; k < a->dimension; k++) {
    common.min[k] = fmax(common.min[k], b->bounds.min[k]);
    common.max[k] = fmin(common.max[k], b->bounds.max[k]);
    if (common.min[k] - common.max[k] > 1e-14 * fabs(common.min[k])) return best;
  }
  for (int k = 0; k < a->dimension; k++) {
    lh_box span = common;
    span.min[k] = both.min[k], span.max[k] = both.max[k];
    best = deeper(best, box_depth(&span, a->dimension, point));
  }
  return best;
}

static lh_gap combination_depth(const lh_shape *shape, lh_vec3 point, double reach) {
  lh_gap a = lh_shape_depth(shape->a, point, reach), b = lh_shape_depth(shape->b, point, reach);
  if (shape->operation == LH_UNION) return bridge(shape->a, shape->b, point, reach, deeper(a, b));
  if (shape->operation == LH_DIFFERENCE) b = (lh_gap){-b.distance, lh_scale3(-1, b.away)};
  return b.distance < a.distance ? b : a;
}

lh_gap lh_shape_depth(const lh_shape *shape, lh_vec3 point, double reach) {
  lh_gap gap = box_depth(&shape->bounds, shape->dimension, point);
  if (gap.distance > -reach && shape->kind == SPHERE) {
    lh_vec3 inward = lh_sub3(lh_load3(shape->centre, 3), point);
    gap = (lh_gap){shape->radius - lh_length3(inward), lh_unit3(inward)};
  } else if (gap.distance > -reach && shape->kind == LEVEL_SET) {
    double depth = fabs(lh_level_set_depth(shape->level_set, point, &gap.away));
    gap.distance = lh_level_set_contains(shape->level_set, point) ? depth : -depth;
  } else if (gap.distance > -reach && shape->kind != BOX) {
    gap = shape->kind == SOLID ? solid_depth(&shape->hull, point, reach)
                               : combination_depth(shape, point, reach);
  }
  gap.distance = lh_clamp(gap.distance, -reach, reach);
  return gap;
}

void lh_shape_bounds(const lh_shape *shape, double *min, double *max) {
  for (int k = 0; k < shape->dimension; k++) {
    min[k] = shape->bounds.min[k];
    max[k] = shape->bounds.max[k];
  }
}

static lh_status append(lh_doubles *list, size_t count, const double *values, lh_error *err) {
  for (size_t i = 0; i < count; i++) LH_TRY(LH_PUSH(*list, values[i], err));
  return LH_OK;
}

static lh_status outline_box(const lh_box *box, lh_doubles *segments, lh_error *err) {
  double x0 = box->min[0], y0 = box->min[1], x1 = box->max[0], y1 = box->max[1];
  const double sides[] = {x0, y0, x1, y0, x1, y0, x1, y1, x1, y1, x0, y1, x0, y1, x0, y0};
  return append(segments, 16, sides, err);
}

static lh_status outline_circle(const lh_shape *circle, double spacing, lh_doubles *segments,
                                lh_error *err) {
  /* A multiple of four keeps the symmetry about both axes. */
  double sides = 4 * fmax(2, round(M_PI / 2 * circle->radius / spacing));
  LH_TRY(lh_check_memory(4 * sizeof(double) * sides, "the outline of a circle", err));
  double angle = 2 * M_PI / sides, radius = circle->radius * sqrt(angle / sin(angle));
  for (size_t i = 0, count = (size_t)sides; i < count; i++)
    for (size_t end = 0; end < 2; end++) {
      double turn = angle * (double)((i + end) % count);
      double x[] = {circle->centre[0] + radius * cos(turn), circle->centre[1] + radius * sin(turn)};
      LH_TRY(append(segments, 2, x, err));
    }
  return LH_OK;
}

lh_status lh_shape_outline(const lh_shape *shape, double spacing, lh_doubles *segments,
                           lh_error *err) {
  if (shape->dimension != 2) return lh_fail(err, LH_BAD_INPUT, "only a 2D shape has an outline");
  switch (shape->kind) {
  case BOX: return outline_box(&shape->bounds, segments, err);
  case SPHERE: return outline_circle(shape, spacing, segments, err);
  case SOLID: return append(segments, shape->hull.corner.count, shape->hull.corner.at, err);
  case LEVEL_SET: return lh_level_set_outline(shape->level_set, segments, err);
  default:
    LH_TRY(lh_shape_outline(shape->a, spacing, segments, err));
    return lh_shape_outline(shape->b, spacing, segments, err);
  }
}

lh_status lh_shape_facets(const lh_shape *shape, lh_doubles *corners, lh_error *err) {
  static const int halves[] = {0, 1, 2, 0, 2, 3};
  if (shape->kind == SOLID)
    return append(corners, shape->hull.corner.count, shape->hull.corner.at, err);
  if (shape->kind != BOX) return LH_OK;
  if (shape->dimension == 2) return outline_box(&shape->bounds, corners, err);
  const lh_element *cube = lh_element_of(LH_HEX8);
  for (int a = 0; a < 6 * cube->facets; a++)
    for (int k = 0; k < 3; k++) {
      bool high = cube->reference[cube->facet[a / 6][halves[a % 6]]][k] > 0;
      LH_TRY(LH_PUSH(*corners, (high ? shape->bounds.max : shape->bounds.min)[k], err));
    }
  return LH_OK;
}
