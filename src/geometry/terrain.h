/* Surfaces of the ground. */
#pragma once

#include "geometry/mesh.h"

/* Heights on a lattice, as a map shows them: rows run from west to east, the northern one first. */
typedef struct {
  size_t columns, rows;
  double min[2], spacing[2]; /* m; the south-western point, and the steps along x and y */
  const double *along[2];    /* m; if not NULL, in their place: each x, and each y, ascending */
  const double *height;      /* m; NaN where it is unknown */
} lh_heights;

/* Refuses a grid that is too small or too large to be a terrain. */
lh_status lh_terrain_check_size(double rows, double columns, lh_error *err);

/* Fills an empty 3D mesh: a node for each known height, in their order, and triangles that face up
 * wherever three corners of a square are known. */
lh_status lh_mesh_fill_terrain(lh_mesh *mesh, const lh_heights *map, lh_error *err);

/* The last coordinate of the highest face (in 2D, line) over a place, which has one coordinate
 * fewer than the mesh; -INFINITY if there is none. Looks at every cell. */
double lh_mesh_height(const lh_mesh *mesh, const double *place);
