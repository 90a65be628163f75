/* What can be seen of a mesh in space: the skin of its solids, its sheets, and its free lines and
 * points. */
#pragma once

#include "base/vec3.h"
#include "geometry/mesh.h"

typedef struct {
  lh_cell_type type;
  int cell; /* that it is, or is a facet of */
  int node[9];
  lh_vec3 normal; /* unit */
  double area;    /* m^2 */
} lh_face;

/* A side of a face along a border or a crease. */
typedef struct {
  int face, side;
} lh_crease;

/* Start it zeroed. */
typedef struct {
  const lh_mesh *mesh; /* borrowed */
  bool is_wall;
  LH_LIST(lh_face) faces;
  lh_ints others;          /* the line and point cells */
  LH_LIST(lh_vec3) normal; /* unit, at each corner node; zero on a crease */
  LH_LIST(lh_crease) creases;
  double area;    /* m^2 */
  lh_vec3 sum;    /* of the faces' vector areas (m^2) */
  bool is_ground; /* a wall that has one height at each place, and few upright faces */
} lh_surface;

/* A very large surface gets no creases. */
lh_status lh_surface_find(lh_surface *surface, const lh_mesh *mesh, bool is_wall, lh_error *err);
void lh_surface_release(lh_surface *surface);
