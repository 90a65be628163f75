/* Dual contouring (Ju and others 2002): each cell of a grid that the surface passes through gets
 * the point nearest to the surface's tangent planes there, so edges and corners stay sharp. */
#include "geometry/contour.h"

#include "base/rotation.h"
#include "base/vec2.h"
#include "geometry/weld.h"

/* Of a cell: the first sample lies this far outside the bounds, and none on a round fraction. */
static const double OFFSET = 0.49871;
/* Draws a point towards the mean of its crossings, where their planes leave it free. */
static const double PULL = 0.02;
enum { HALVINGS = 36, REFINEMENTS = 8 };

typedef struct {
  const lh_shape *shape;
  int dimension, count[3]; /* of samples */
  double origin[3], cell[3];
  LH_LIST(bool) inside;
  lh_doubles corners; /* of the facets, each with its own */
  lh_ints number;
} tracer;

typedef struct {
  int at[3];
} site;

static site moved(site s, int axis, int by) {
  s.at[axis] += by;
  return s;
}

static lh_vec3 place_of(const tracer *t, site s) {
  double x[3];
  for (int k = 0; k < 3; k++) x[k] = t->origin[k] + s.at[k] * t->cell[k];
  return lh_load3(x, 3);
}

static site site_of(const tracer *t, size_t i) {
  size_t row = i / (size_t)t->count[0];
  return (site){{(int)(i % (size_t)t->count[0]), (int)(row % (size_t)t->count[1]),
                 (int)(row / (size_t)t->count[1])}};
}

static bool is_inside(const tracer *t, site s) {
  return t->inside.at[((size_t)s.at[2] * t->count[1] + s.at[1]) * t->count[0] + s.at[0]];
}

static bool contains(const tracer *t, lh_vec3 x) {
  return lh_shape_contains(t->shape, (double[]){x.x, x.y, x.z});
}

static lh_status sample(tracer *t, double spacing, lh_error *err) {
  double min[3], max[3], shortest = INFINITY, samples = 1;
  lh_shape_bounds(t->shape, min, max);
  for (int k = 0; k < t->dimension; k++) shortest = lh_min(shortest, max[k] - min[k]);
  if (!(shortest > 0)) return LH_OK;
  double size = t->dimension == 2 ? lh_clamp(shortest / 32, spacing / 8, spacing / 2)
                                  : lh_clamp(shortest / 10, spacing / 4, 0.7 * spacing);
  for (int k = 0; k < t->dimension; k++) samples *= (max[k] - min[k]) / size + 3;
  LH_TRY(lh_check_memory(64 * samples, "tracing the shape at this spacing", err));
  for (int k = 0; k < t->dimension; k++) {
    t->count[k] = (int)ceil((max[k] - min[k]) / size) + 2;
    t->cell[k] = (max[k] - min[k]) / (t->count[k] - 2);
    t->origin[k] = min[k] - OFFSET * t->cell[k];
  }
  LH_TRY(LH_RESIZE(t->inside, (size_t)t->count[0] * t->count[1] * t->count[2], err));
  for (size_t i = 0; i < t->inside.count; i++)
    t->inside.at[i] = contains(t, place_of(t, site_of(t, i)));
  return LH_OK;
}

/* Where the surface passes between two samples, and its normal there. */
static lh_vec3 cross_between(const tracer *t, site a, site b, lh_vec3 *normal) {
  lh_vec3 in = place_of(t, is_inside(t, a) ? a : b), out = place_of(t, is_inside(t, a) ? b : a);
  lh_vec3 way = lh_sub3(out, in);
  for (int k = 0; k < HALVINGS; k++) {
    lh_vec3 middle = lh_mix3(in, out, 0.5);
    *(contains(t, middle) ? &in : &out) = middle;
  }
  *normal = lh_shape_depth(t->shape, lh_along3(out, 1e-4, way), lh_length3(way)).away;
  return in;
}

static lh_vec3 point_of_cell(const tracer *t, site first) {
  lh_vec3 low = place_of(t, first), mean = {0}, moment = {0};
  lh_matrix3 planes = {0};
  int crossings = 0;
  for (int corner = 0; corner < 1 << t->dimension; corner++)
    for (int axis = 0; axis < t->dimension; axis++) {
      site a = first;
      for (int k = 0; k < 3; k++) a.at[k] += corner >> k & 1;
      if (corner >> axis & 1 || is_inside(t, a) == is_inside(t, moved(a, axis, 1))) continue;
      lh_vec3 normal, x = lh_sub3(cross_between(t, a, moved(a, axis, 1), &normal), low);
      planes = lh_matrix3_add(planes, lh_outer3(normal, normal));
      moment = lh_along3(moment, lh_inner3(normal, x), normal);
      mean = lh_mix3(mean, x, 1.0 / ++crossings);
    }
  lh_matrix3 inverse = lh_matrix3_inverse(lh_matrix3_shift(planes, PULL));
  lh_vec3 x = mean;
  for (int k = 0; k < REFINEMENTS; k++) x = lh_matrix3_times(inverse, lh_along3(moment, PULL, x));
  double within[] = {x.x, x.y, x.z};
  for (int k = 0; k < 3; k++)
    within[k] = lh_clamp(within[k], 1e-3 * t->cell[k], (1 - 1e-3) * t->cell[k]);
  return lh_add3(low, lh_load3(within, 3));
}

static lh_status add_corner(tracer *t, lh_vec3 point, lh_error *err) {
  const double x[] = {point.x, point.y, point.z};
  for (int k = 0; k < (t->dimension == 2 ? 2 : 3); k++) LH_TRY(LH_PUSH(t->corners, x[k], err));
  return LH_OK;
}

/* Joins the points of the cells round the edge that leaves a sample along an axis. */
static lh_status add_facets(tracer *t, site s, int axis, lh_error *err) {
  static const int order[] = {0, 1, 2, 0, 2, 3};
  int u = (axis + 1) % t->dimension, v = (axis + 2) % 3;
  lh_vec3 point[4] = {point_of_cell(t, s), point_of_cell(t, moved(s, u, -1))};
  if (t->dimension == 3) {
    point[2] = point_of_cell(t, moved(moved(s, u, -1), v, -1));
    point[3] = point_of_cell(t, moved(s, v, -1));
  }
  for (int k = 0; k < (t->dimension == 2 ? 2 : 6); k++) LH_TRY(add_corner(t, point[order[k]], err));
  return LH_OK;
}

static lh_status trace(tracer *t, double spacing, lh_error *err) {
  LH_TRY(sample(t, spacing, err));
  for (size_t i = 0; i < t->inside.count; i++)
    for (int axis = 0; axis < t->dimension; axis++) {
      site s = site_of(t, i);
      if (s.at[axis] + 1 < t->count[axis] && is_inside(t, s) != is_inside(t, moved(s, axis, 1)))
        LH_TRY(add_facets(t, s, axis, err));
    }
  return LH_OK;
}

static lh_status weld(tracer *t, lh_mesh *mesh, lh_error *err) {
  size_t dimension = (size_t)t->dimension, count = t->corners.count / dimension;
  LH_TRY(lh_weld_points(count, t->dimension, t->corners.at, 0, &t->number, err));
  for (size_t i = 0; i < count; i++)
    if ((size_t)t->number.at[i] == mesh->nodes)
      LH_TRY(lh_mesh_add_points(mesh, 1, t->corners.at + dimension * i, err));
  return lh_mesh_add_cells(mesh, dimension == 2 ? LH_LINE2 : LH_TRI3, count / dimension,
                           t->number.at, err);
}

lh_status lh_shape_surface(const lh_shape *shape, double spacing, lh_mesh *mesh, lh_error *err) {
  tracer t = {.shape = shape, .dimension = lh_shape_dimension(shape), .count = {1, 1, 1}};
  lh_status status = lh_shape_facets(shape, &t.corners, err);
  if (status == LH_OK && t.corners.count == 0) status = trace(&t, spacing, err);
  if (status == LH_OK && t.corners.count == 0)
    status = lh_fail(err, LH_BAD_INPUT, "the shape is empty, or too thin for a spacing of %g m",
                     spacing);
  if (status == LH_OK) status = weld(&t, mesh, err);
  LH_FREE(t.inside.at, t.corners.at, t.number.at);
  return status;
}
