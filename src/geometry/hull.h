/* The closed surface of a region as flat facets: segments in 2D, triangles in 3D. */
#pragma once

#include "base/vec3.h"
#include "geometry/box_tree.h"
#include "geometry/mesh.h"

typedef struct {
  int dimension;
  lh_doubles corner; /* m; `dimension` corners a facet */
  lh_box bounds;
  double tolerance; /* m; a point this near a facet lies on it */
  lh_box_tree tree;
} lh_hull;

/* Builds a zeroed hull from the boundary of cells that fill space, or from closed lines (2D) or
 * closed surfaces (3D) of any orientation. Release it even after a failure. */
lh_status lh_hull_build(lh_hull *hull, const lh_mesh *mesh, lh_error *err);
/* The same from those cells of a wall that reach into a box. A wall need not be closed, and its
 * lines and points become facets without extent, so ask such a hull only for distances. */
lh_status lh_hull_of_wall(lh_hull *hull, const lh_mesh *mesh, lh_box within, lh_error *err);
void lh_hull_release(lh_hull *hull);
/* Whether the point is on the surface, or behind an odd number of its sheets. */
bool lh_hull_contains(const lh_hull *hull, const double *point);
/* Sets `heights` to the last coordinate of each crossing of the surface over or under the point. */
lh_status lh_hull_crossings(const lh_hull *hull, const double *point, lh_doubles *heights,
                            lh_error *err);
/* The distance (m) to the surface, and its nearest point; or `reach`, if that is less. */
double lh_hull_nearest(const lh_hull *hull, lh_vec3 point, double reach, lh_vec3 *nearest);

static inline size_t lh_hull_facets(const lh_hull *hull) { return hull->tree.boxes.count; }
static inline lh_vec3 lh_hull_corner(const lh_hull *hull, size_t facet, int a) {
  size_t dimension = (size_t)hull->dimension;
  return lh_load3(hull->corner.at + (facet * dimension + (size_t)a) * dimension, hull->dimension);
}
