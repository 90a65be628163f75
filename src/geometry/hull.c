#include "geometry/hull.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

enum { CHORDS = 8 }; /* for a curved line */

/* Where facets meet: a node in 2D (given twice), an edge in 3D. */
typedef struct {
  int low, high;
} joint;

typedef struct {
  lh_hull *hull;
  const lh_mesh *mesh;
  lh_mesh *boundary;
  LH_LIST(joint) joints;
} builder;

static lh_status add_corner(lh_hull *hull, const double *x, lh_error *err) {
  for (int k = 0; k < hull->dimension; k++) LH_TRY(LH_PUSH(hull->corner, x[k], err));
  return LH_OK;
}

static lh_status add_joint(builder *b, int i, int j, lh_error *err) {
  joint sorted = {i < j ? i : j, i < j ? j : i};
  return LH_PUSH(b->joints, sorted, err);
}

/* A middle node that is halfway but for rounding leaves a line straight. */
static bool is_curved(const lh_cell *line) {
  if (line->type != LH_LINE3) return false;
  const double *a = line->x[0], *b = line->x[1], *middle = line->x[2];
  return hypot(a[0] + b[0] - 2 * middle[0], a[1] + b[1] - 2 * middle[1]) >
         1e-9 * hypot(b[0] - a[0], b[1] - a[1]);
}

static lh_status add_line(builder *b, size_t index, lh_error *err) {
  const int *node = lh_mesh_cell_nodes(b->mesh, index);
  lh_cell line;
  lh_mesh_cell(b->mesh, index, &line);
  LH_TRY(add_corner(b->hull, line.x[0], err));
  for (int i = 1; i < CHORDS && is_curved(&line); i++) {
    lh_basis basis;
    double x[3];
    lh_element_basis(line.type, (double[3]){2.0 * i / CHORDS - 1}, &basis);
    lh_cell_position(&line, &basis, x);
    LH_TRY(add_corner(b->hull, x, err));
    LH_TRY(add_corner(b->hull, x, err));
  }
  LH_TRY(add_corner(b->hull, line.x[1], err));
  LH_TRY(add_joint(b, node[0], node[0], err));
  return add_joint(b, node[1], node[1], err);
}

static lh_status add_face(builder *b, size_t index, lh_error *err) {
  const int *node = lh_mesh_cell_nodes(b->mesh, index);
  int type = b->mesh->type.at[index];
  for (int t = 0; t < lh_element_triangles(type)->count; t++)
    for (int a = 0; a < 3; a++) {
      const int *corner = lh_element_triangles(type)->node[t];
      LH_TRY(add_corner(b->hull, lh_mesh_point(b->mesh, node[corner[a]]), err));
      LH_TRY(add_joint(b, node[corner[a]], node[corner[(a + 1) % 3]], err));
    }
  return LH_OK;
}

static int compare_joints(const void *first, const void *second) {
  const joint *a = first, *b = second;
  return a->low != b->low ? a->low - b->low : a->high - b->high;
}

static lh_status check_closed(builder *b, lh_error *err) {
  const joint *joints = b->joints.at;
  if (b->joints.count == 0) return lh_fail(err, LH_BAD_INPUT, "the mesh has no boundary");
  qsort(b->joints.at, b->joints.count, sizeof *joints, compare_joints);
  size_t open = 0;
  const double *x = NULL;
  for (size_t i = 0; i < b->joints.count; i++)
    if (i + 1 < b->joints.count && compare_joints(&joints[i], &joints[i + 1]) == 0)
      i++;
    else if (open++ == 0)
      x = lh_mesh_point(b->mesh, joints[i].low);
  if (open == 0) return LH_OK;
  if (b->hull->dimension == 2)
    return lh_fail(err, LH_BAD_INPUT,
                   "the line is not closed: %zu ends are open, the first at (%.10g, %.10g)", open,
                   x[0], x[1]);
  return lh_fail(
      err, LH_BAD_INPUT,
      "the surface is not closed: %zu edges are open, the first at (%.10g, %.10g, %.10g). "
      "If they are cracks from rounding, mesh.merge { parts = { surface } } closes them",
      open, x[0], x[1], x[2]);
}

static const double *corner_of(const lh_hull *hull, size_t facet, int a) {
  return hull->corner.at + (facet * hull->dimension + a) * hull->dimension;
}

static lh_status index_facets(lh_hull *hull, lh_error *err) {
  size_t facets = hull->corner.count / hull->dimension / hull->dimension;
  LH_TRY(LH_RESIZE(hull->tree.boxes, facets, err));
  hull->bounds = lh_box_empty(hull->dimension);
  for (size_t f = 0; f < facets; f++) {
    lh_box box = lh_box_empty(hull->dimension);
    for (int a = 0; a < hull->dimension; a++)
      lh_box_add_point(&box, hull->dimension, corner_of(hull, f, a));
    hull->tree.boxes.at[f] = box;
    lh_box_add_box(&hull->bounds, &box);
  }
  for (int k = 0; k < hull->dimension; k++) {
    double reach = fmax(fabs(hull->bounds.min[k]), fabs(hull->bounds.max[k]));
    hull->tolerance = fmax(hull->tolerance, 16 * DBL_EPSILON * reach);
  }
  return lh_box_tree_build(&hull->tree, err);
}

static lh_status build(builder *b, lh_error *err) {
  int space = b->mesh->dimension, top = lh_mesh_top_dimension(b->mesh, NULL);
  b->hull->dimension = space;
  if (top < space - 1)
    return lh_fail(err, LH_BAD_INPUT, "the mesh encloses nothing: in %s",
                   space == 2 ? "2D it needs areas or closed lines"
                              : "3D it needs volumes or closed surfaces");
  if (top == space) {
    LH_TRY(lh_mesh_skin(b->mesh, &b->boundary, err));
    b->mesh = b->boundary;
  }
  for (size_t c = 0; c < b->mesh->cells; c++)
    if (lh_mesh_element(b->mesh, c)->dimension == space - 1)
      LH_TRY(space == 2 ? add_line(b, c, err) : add_face(b, c, err));
  LH_TRY(check_closed(b, err));
  return index_facets(b->hull, err);
}

lh_status lh_hull_build(lh_hull *hull, const lh_mesh *mesh, lh_error *err) {
  builder b = {.hull = hull, .mesh = mesh};
  lh_status status = build(&b, err);
  lh_mesh_destroy(b.boundary);
  free(b.joints.at);
  return status;
}

/* A line in 3D, or a point, as facets that repeat a corner. */
static lh_status add_thin(builder *b, size_t index, lh_error *err) {
  const int *node = lh_mesh_cell_nodes(b->mesh, index);
  int last = lh_mesh_element(b->mesh, index)->nodes - 1; /* the middle of a line3 */
  for (int end = 0; end == 0 || end < last; end++)
    for (int a = 0; a < b->hull->dimension; a++)
      LH_TRY(add_corner(b->hull, lh_mesh_point(b->mesh, node[a ? last : end]), err));
  return LH_OK;
}

static lh_status add_wall(builder *b, const lh_mesh *mesh, const lh_box *within, lh_error *err) {
  b->mesh = mesh;
  for (size_t c = 0; c < mesh->cells; c++) {
    lh_box box = lh_box_empty(mesh->dimension);
    for (int j = mesh->start.at[c]; j < mesh->start.at[c + 1]; j++)
      lh_box_add_point(&box, mesh->dimension, lh_mesh_point(mesh, mesh->node.at[j]));
    int lacking = mesh->dimension - lh_mesh_element(mesh, c)->dimension;
    if (lacking == 0 || !lh_boxes_meet(&box, within)) continue;
    LH_TRY((lacking > 1 ? add_thin : mesh->dimension == 2 ? add_line : add_face)(b, c, err));
  }
  return LH_OK;
}

lh_status lh_hull_of_wall(lh_hull *hull, const lh_mesh *mesh, lh_box within, lh_error *err) {
  builder b = {.hull = hull};
  hull->dimension = mesh->dimension;
  lh_status status = add_wall(&b, mesh, &within, err);
  if (status == LH_OK && lh_mesh_top_dimension(mesh, NULL) == mesh->dimension)
    status = lh_mesh_skin(mesh, &b.boundary, err);
  if (status == LH_OK && b.boundary) status = add_wall(&b, b.boundary, &within, err);
  lh_mesh_destroy(b.boundary);
  free(b.joints.at);
  return status == LH_OK ? index_facets(hull, err) : status;
}

void lh_hull_release(lh_hull *hull) {
  free(hull->corner.at);
  lh_box_tree_release(&hull->tree);
}

/* A facet, seen from the point. */
static void gather(const lh_hull *hull, int index, const double *point, lh_cell *facet) {
  facet->type = hull->dimension == 2 ? LH_LINE2 : LH_TRI3;
  facet->space = hull->dimension;
  for (int a = 0; a < hull->dimension; a++)
    for (int k = 0; k < 3; k++)
      facet->x[a][k] = k < hull->dimension ? corner_of(hull, index, a)[k] - point[k] : 0;
}

static bool touches_origin(const lh_cell *facet, double tolerance) {
  double xi[3], x[3];
  if (!lh_cell_locate(facet, (double[3]){0}, 1e-9, xi)) return false;
  lh_basis basis;
  lh_element_basis(facet->type, xi, &basis);
  lh_cell_position(facet, &basis, x);
  return x[0] * x[0] + x[1] * x[1] + x[2] * x[2] <= tolerance * tolerance;
}

/* Twice the area of the origin, a and b in the xy plane, with the right sign (Kahan's algorithm).
 */
static double area(const double *a, const double *b) {
  double product = a[1] * b[0];
  return fma(a[0], b[1], -product) - fma(a[1], b[0], -product);
}

/* Its sign, with the origin moved by (e, e^2) so that the ray meets no edge or corner (Edelsbrunner
 * and Muecke 1990). */
static int side(const double *a, const double *b) {
  double sign = area(a, b);
  if (sign == 0) sign = a[1] != b[1] ? a[1] - b[1] : b[0] - a[0];
  return (sign > 0) - (sign < 0);
}

/* Where the last axis crosses the facet; NaN if it does not. */
static double crossing(const lh_cell *facet) {
  const double *a = facet->x[0], *b = facet->x[1], *c = facet->x[2];
  if (facet->type == LH_LINE2) return (a[0] > 0) != (b[0] > 0) ? area(a, b) / (a[0] - b[0]) : NAN;
  int turn = side(a, b);
  if (turn == 0 || side(b, c) != turn || side(c, a) != turn) return NAN;
  double weight[] = {area(b, c), area(c, a), area(a, b)};
  return (weight[0] * a[2] + weight[1] * b[2] + weight[2] * c[2]) /
         (weight[0] + weight[1] + weight[2]);
}

bool lh_hull_contains(const lh_hull *hull, const double *point) {
  lh_box near = lh_box_empty(hull->dimension);
  lh_box_add_point(&near, hull->dimension, point);
  lh_box_widen(&near, hull->dimension, hull->tolerance);
  lh_box ray = near;
  ray.max[hull->dimension - 1] = INFINITY;
  lh_search search = lh_search_in(&hull->tree, ray);
  lh_cell facet = {0};
  bool inside = false;
  for (int f; (f = lh_search_next(&search)) >= 0;) {
    gather(hull, f, point, &facet);
    if (lh_boxes_meet(&hull->tree.boxes.at[f], &near) && touches_origin(&facet, hull->tolerance))
      return true;
    inside ^= crossing(&facet) > 0;
  }
  return inside;
}

lh_status lh_hull_crossings(const lh_hull *hull, const double *point, lh_doubles *heights,
                            lh_error *err) {
  int up = hull->dimension - 1;
  lh_box line = lh_box_empty(hull->dimension);
  lh_box_add_point(&line, hull->dimension, point);
  line.min[up] = -INFINITY, line.max[up] = INFINITY;
  lh_search search = lh_search_in(&hull->tree, line);
  lh_cell facet = {0};
  heights->count = 0;
  for (int f; (f = lh_search_next(&search)) >= 0;) {
    gather(hull, f, point, &facet);
    double height = crossing(&facet);
    if (!isnan(height)) LH_TRY(LH_PUSH(*heights, point[up] + height, err));
  }
  return LH_OK;
}
