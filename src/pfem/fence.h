/* The walls as the common layer sees them: segments or triangles that a path may cross. */
#pragma once

#include "geometry/box_tree.h"
#include "geometry/mesh.h"
#include "pfem/state.h"

typedef struct {
  int vertex[3]; /* wall nodes; a segment repeats its last */
  int wall;
} lh_fence_facet;

/* Start it zeroed. */
typedef struct {
  int dimension;
  LH_LIST(lh_vec3) reference, now;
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
/* Appends a wall whose nodes follow `first` others. Forgets any that were added beyond those. */
lh_status lh_fence_add(lh_fence *fence, const lh_mesh *mesh, int wall, size_t first, lh_error *err);
/* Puts the walls where the state has them. */
lh_status lh_fence_follow(lh_fence *fence, const lh_pfem_state *state, lh_error *err);
/* The first crossing on the way from one point to another. */
lh_crossing lh_fence_cross(const lh_fence *fence, lh_vec3 from, lh_vec3 to, lh_choice walls);
/* The value there of a vector that is given at the walls' nodes. */
lh_vec3 lh_crossing_value(const lh_crossing *crossing, const lh_pfem_state *state,
                          const double *values);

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
