/* The layer of contact elements (Oñate and others 2012, section 5). Where two boundaries come near,
 * a node and the facet opposite form an element; so, in 3D, do two edges that cross. A boundary is
 * a thin wall, or the closed surface of a solid. Two walls form no elements. */
#pragma once

#include "base/vec3.h"
#include "geometry/box_tree.h"
#include "geometry/mesh.h"

typedef struct {
  bool closed; /* then its facets are wound to face outward */
  int first_node, first_facet;
  double friction; /* Coulomb's; infinite to take that of the other boundary */
} lh_boundary_part;

typedef struct {
  int part[2];
  int node[4];
  double weight[4]; /* sum to 1 on the first part, and to -1 on the second */
  lh_vec3 normal;   /* from the second to the first */
  double gap;       /* m; negative where they overlap */
  double friction;
} lh_contact_element;

/* Start it zeroed, with the dimension set. */
typedef struct {
  int dimension;
  LH_LIST(lh_boundary_part) parts;
  LH_LIST(lh_vec3) reference; /* m: the undeformed nodes */
  lh_ints corner;             /* three a facet; in 2D the last is -1 */
  lh_ints part_of;            /* each facet's */
  lh_ints start, facets_at;   /* each node's facets */
  lh_box_tree tree;
  /* For the caller to set before a search, at each node (m): where it is, its travel in the coming
   * step, and the way to a point within its solid (zero on a wall). */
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
/* Makes room for a mesh, so that adding its lines (2D) or surfaces (3D) as a wall cannot fail. */
lh_status lh_layer_reserve(lh_layer *layer, const lh_mesh *mesh, lh_error *err);
void lh_layer_add(lh_layer *layer, const lh_mesh *mesh);
/* Call once all parts are there, before the first search. */
lh_status lh_layer_index(lh_layer *layer, lh_error *err);
/* Sets the elements. */
lh_status lh_layer_find(lh_layer *layer, lh_layer_sizes sizes, lh_error *err);
/* Among the facets of that last search, those within `reach` (m) of the box round a part. */
lh_search lh_layer_search_round(const lh_layer *layer, int part, double reach);

/* A part's nodes, and its facets, end before these. */
static inline int lh_part_node_end(const lh_layer *layer, int part) {
  return (size_t)part + 1 < layer->parts.count ? layer->parts.at[part + 1].first_node
                                               : (int)layer->reference.count;
}
static inline int lh_part_facet_end(const lh_layer *layer, int part) {
  return (size_t)part + 1 < layer->parts.count ? layer->parts.at[part + 1].first_facet
                                               : (int)layer->part_of.count;
}

static inline const int *lh_layer_corners(const lh_layer *layer, int facet) {
  return layer->corner.at + 3 * (size_t)facet;
}

/* A facet's normal times its length, or twice its area, with its nodes at `x`. */
static inline lh_vec3 lh_layer_area(const lh_layer *layer, const lh_vec3 *x, int facet) {
  const int *node = lh_layer_corners(layer, facet);
  return lh_cross3(lh_sub3(x[node[1]], x[node[0]]),
                   node[2] < 0 ? (lh_vec3){0, 0, 1} : lh_sub3(x[node[2]], x[node[0]]));
}
