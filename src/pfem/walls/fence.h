/* The walls as both dimensions see them. This header has their facets: segments or triangles that a
 * path may cross, and that bodies and solids touch. The folder's other files, which solver.h
 * declares, take the walls to their targets. */
#pragma once

#include "geometry/box_tree.h"
#include "geometry/mesh.h"
#include "pfem/state.h"

typedef struct {
  int vertex[3]; /* wall nodes; a segment repeats its last */
  int wall;
} lh_fence_facet;

typedef struct {
  int first_node, first_facet;
  bool slip;
  bool closed;     /* it is a body's, and its facets are wound to face outward */
  double friction; /* Coulomb's; infinite if none is given */
} lh_fence_wall;

/* Start it zeroed. */
typedef struct {
  int dimension;
  LH_LIST(lh_fence_wall) walls;
  LH_LIST(lh_vec3) reference, now; /* m: the nodes, undeformed and as last followed */
  LH_LIST(lh_fence_facet) facets;
  lh_box_tree tree;
} lh_fence;

typedef struct {
  const lh_fence_facet *facet; /* NULL if the path is clear */
  double part, weight[3];      /* of the path, and of the facet's vertices */
  lh_vec3 normal;              /* towards the path's start */
} lh_crossing;

/* Which walls count: one alone, or all but one. */
typedef struct {
  int wall;
  bool alone;
} lh_choice;
static const lh_choice LH_ALL_WALLS = {-1, false};

void lh_fence_release(lh_fence *fence);
/* Appends the lines (2D) or surfaces (3D) of a mesh as a wall. A failure changes nothing. */
lh_status lh_fence_add(lh_fence *fence, const lh_mesh *mesh, bool slip, lh_error *err);
/* Takes the last wall away again. */
void lh_fence_remove(lh_fence *fence);
/* Puts the walls where the state has them. */
lh_status lh_fence_follow(lh_fence *fence, const lh_pfem_state *state, lh_error *err);
/* The first crossing on the way from one point to another. */
lh_crossing lh_fence_cross(const lh_fence *fence, lh_vec3 from, lh_vec3 to, lh_choice walls);
/* The value there of a vector that is given at the walls' nodes. */
lh_vec3 lh_crossing_value(const lh_crossing *crossing, const lh_pfem_state *state,
                          const double *values);

static inline lh_box lh_box_round(int count, const lh_vec3 *x) {
  lh_box box = lh_box_empty(3);
  for (int k = 0; k < count; k++) lh_box_add_point(&box, 3, (double[]){x[k].x, x[k].y, x[k].z});
  return box;
}

/* A wall's nodes, and its facets, end before these. */
static inline int lh_wall_node_end(const lh_fence *fence, int wall) {
  return (size_t)wall + 1 < fence->walls.count ? fence->walls.at[wall + 1].first_node
                                               : (int)fence->reference.count;
}
static inline int lh_wall_facet_end(const lh_fence *fence, int wall) {
  return (size_t)wall + 1 < fence->walls.count ? fence->walls.at[wall + 1].first_facet
                                               : (int)fence->facets.count;
}

/* Coulomb's coefficient between two things, each of which has an infinite one if it states none. */
static inline double lh_friction_between(double a, double b) {
  return isinf(a) && isinf(b) ? 0.5 : lh_min(a, b);
}

/* The normal times the area of a segment or triangle; on a segment's right. */
static inline lh_vec3 lh_facet_area(int dimension, const lh_vec3 x[3]) {
  lh_vec3 second = dimension == 2 ? (lh_vec3){0, 0, 1} : lh_scale3(0.5, lh_sub3(x[2], x[0]));
  return lh_cross3(lh_sub3(x[1], x[0]), second);
}

static inline lh_vec3 lh_fence_area(const lh_fence *fence, const lh_fence_facet *facet) {
  const lh_vec3 *x = fence->now.at;
  return lh_facet_area(fence->dimension,
                       (lh_vec3[]){x[facet->vertex[0]], x[facet->vertex[1]], x[facet->vertex[2]]});
}
