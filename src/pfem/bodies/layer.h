/* The layer of contact elements (Oñate and others 2012, section 5). Where two boundaries come near,
 * a node and the facet opposite form an element; so, in 3D, do two edges that cross. A boundary is
 * a thin wall, or the closed surface of a body. Two walls form no elements. */
#pragma once

#include "pfem/walls/fence.h"

typedef struct {
  int part[2];
  int node[4];
  double weight[4]; /* sum to 1 on the first part, and to -1 on the second */
  lh_vec3 normal;   /* from the second to the first */
  double gap;       /* m; negative where they overlap */
  double friction;
} lh_contact_element;

/* Start it zeroed, with the first two set. Its parts are the fence's walls. */
typedef struct {
  int dimension;
  const lh_fence *fence;
  lh_ints start, facets_at; /* each node's facets */
  lh_box_tree tree;
  /* For the caller to set before a search, at each node (m): where it is, its travel in the coming
   * step, and the way to a point within its body (zero on a wall). */
  LH_LIST(lh_vec3) now, travel, inward;
  LH_LIST(lh_contact_element) elements;
} lh_layer;

/* All in m. */
typedef struct {
  double reach;  /* the widest gap of an element, now or after the travel */
  double margin; /* how far past its sides a facet counts */
  double depth;  /* the deepest overlap of an element */
} lh_layer_sizes;

void lh_layer_release(lh_layer *layer);
/* Call once all parts are there, before the first search. */
lh_status lh_layer_index(lh_layer *layer, lh_error *err);
/* Sets the elements. */
lh_status lh_layer_find(lh_layer *layer, lh_layer_sizes sizes, lh_error *err);
/* Among the facets of that last search, those within `reach` (m) of the box round a part. */
lh_search lh_layer_search_round(const lh_layer *layer, int part, double reach);

static inline const int *lh_layer_corners(const lh_layer *layer, int facet) {
  return layer->fence->facets.at[facet].vertex;
}
static inline int lh_layer_part(const lh_layer *layer, int facet) {
  return layer->fence->facets.at[facet].wall;
}

/* A facet's normal times its length, or twice its area, with its nodes at `x`. */
static inline lh_vec3 lh_layer_area(const lh_layer *layer, const lh_vec3 *x, int facet) {
  const int *node = lh_layer_corners(layer, facet);
  return lh_cross3(lh_sub3(x[node[1]], x[node[0]]),
                   layer->dimension == 2 ? (lh_vec3){0, 0, 1} : lh_sub3(x[node[2]], x[node[0]]));
}
