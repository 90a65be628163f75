/* The pieces that walls are made of, and their nearest points. */
#pragma once

#include "base/vec3.h"

#include <stdbool.h>

/* A vertex, a segment, a triangle or a bilinear quadrilateral. Unused nodes are -1. */
typedef struct {
  int node[4];
} lh_facet;

static inline int lh_facet_corners(const lh_facet *facet) {
  return 1 + (facet->node[1] >= 0) + (facet->node[2] >= 0) + (facet->node[3] >= 0);
}

typedef struct {
  lh_vec3 way;      /* m: from the nearest point to the one asked about */
  double weight[4]; /* the shape functions there */
  int rank;         /* 2 on a face, 1 on an edge, 0 at a vertex */
} lh_foothold;

/* The corners are measured from the point asked about, which keeps the digits of map coordinates.
 */
lh_foothold lh_facet_nearest(int corners, const lh_vec3 *corner);
/* The same for the whole line or plane through a segment in 2D or a triangle. */
lh_foothold lh_facet_project(int corners, const lh_vec3 *corner);
/* Of that line or plane: a unit vector to the left of the segment, or by the right-hand rule. */
lh_vec3 lh_facet_normal(int corners, const lh_vec3 *corner);
/* The rate (rad/s) at which a facet turns. */
lh_vec3 lh_facet_spin(int corners, const lh_vec3 *corner, const lh_vec3 *velocity);
