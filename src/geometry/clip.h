/* The part of a grid's mesh where a level is positive, for pictures. */
#pragma once

#include "geometry/mesh.h"

/* A node of the result: `part` of the way between two of the grid's. */
typedef struct {
  int from, to;
  double part;
  int next; /* the last node before it that has the same `from`, or -1 */
} lh_blend;

/* Start it zeroed, and free both lists. */
typedef struct {
  LH_LIST(lh_blend) blends;
  lh_ints last; /* for each of the grid's nodes */
} lh_clip;

/* `grid` is a box of quadrilaterals or hexahedra, and `level` has a value a node. Fills an empty
 * mesh with that area in 2D, and with that volume's surface in 3D. */
lh_status lh_clip_grid(lh_clip *clip, const lh_mesh *grid, const double *level, lh_mesh *out,
                       lh_error *err);
