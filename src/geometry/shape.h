/* Regions of space, for solvers to fill. A shape never changes, and any thread may query it. */
#pragma once

#include "base/vec3.h"
#include "geometry/grid.h"
#include "geometry/mesh.h"

typedef struct lh_shape lh_shape;
typedef enum { LH_UNION, LH_DIFFERENCE, LH_INTERSECTION } lh_shape_operation;

/* Each copies what it needs (m). The caller owns *out; it is NULL on failure. */
lh_status lh_shape_box(int dimension, const double *min, const double *max, lh_shape **out,
                       lh_error *err);
lh_status lh_shape_sphere(int dimension, const double *centre, double radius, lh_shape **out,
                          lh_error *err);
/* What a mesh fills or encloses; see geometry/hull.h. */
lh_status lh_shape_solid(const lh_mesh *mesh, lh_shape **out, lh_error *err);
/* See geometry/level_set.h. Its depth and outline take no account of where the grid ends. */
lh_status lh_shape_level_set(const lh_grid *grid, const double *depth, size_t wall_count,
                             const lh_mesh *const *walls, lh_shape **out, lh_error *err);
/* Shares the operands, which their owners may destroy at any time. */
lh_status lh_shape_combine(lh_shape_operation operation, lh_shape *a, lh_shape *b, lh_shape **out,
                           lh_error *err);
/* Accepts NULL. */
void lh_shape_destroy(lh_shape *shape);

int lh_shape_dimension(const lh_shape *shape);
/* A primitive includes its surface. Points and corners have the shape's dimension. */
bool lh_shape_contains(const lh_shape *shape, const double *point);

/* A distance (m), and the unit vector along which it grows. */
typedef struct {
  double distance;
  lh_vec3 away;
} lh_gap;
/* How deep a point lies in the shape; negative outside. The size of the distance is at most
 * `reach`, and may fall short of the true one where the parts of a combination meet. */
lh_gap lh_shape_depth(const lh_shape *shape, lh_vec3 point, double reach);
/* A box that holds the shape; the tightest, except after a difference or an intersection. */
void lh_shape_bounds(const lh_shape *shape, double *min, double *max);
/* In 2D, appends x0, y0, x1, y1 for each side of every primitive, unclipped. A circle is a polygon
 * of the same area, with sides of about `spacing`. */
lh_status lh_shape_outline(const lh_shape *shape, double spacing, lh_doubles *segments,
                           lh_error *err);
/* Appends the corners of each segment or triangle of a box or a solid; of other shapes, nothing. */
lh_status lh_shape_facets(const lh_shape *shape, lh_doubles *corners, lh_error *err);
