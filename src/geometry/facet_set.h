/* A mesh as a wall or as ground: its facets, and a tree that finds those near a place. */
#pragma once

#include "geometry/box_tree.h"
#include "geometry/facet.h"

typedef struct {
  LH_LIST(lh_vec3) rest; /* m: the mesh's nodes, from the origin that it was made with */
  lh_facets facets;
  lh_box_tree tree; /* an item for each facet */
} lh_facet_set;

/* Fills a zeroed set. Release it even after a failure. */
lh_status lh_facet_set_make(const lh_mesh *mesh, lh_vec3 origin, lh_facet_set *set, lh_error *err);
void lh_facet_set_release(lh_facet_set *set);

/* In the rest, `place` has where the nodes now are: `rest.at`, if they never move. */

/* Makes the tree follow them. */
void lh_facet_set_refit(lh_facet_set *set, const lh_vec3 *place);

/* Writes a facet's corners as they are seen from x, and returns their number. */
LH_INLINE int lh_facet_set_corners(const lh_facet_set *set, const lh_vec3 *place, int facet,
                                   lh_vec3 x, lh_vec3 *corner) {
  const lh_facet *own = &set->facets.at[facet];
  int corners = lh_facet_corners(own);
  for (int k = 0; k < corners; k++) corner[k] = lh_sub3(place[own->node[k]], x);
  return corners;
}

/* The way to x from the nearest of the facets whose box is within `reach` (m); zero if none is. */
lh_vec3 lh_facet_set_way(const lh_facet_set *set, const lh_vec3 *place, lh_vec3 x, double reach);
/* Whether a line in 2D, or a surface in 3D, lies straight over x along the last axis. */
bool lh_facet_set_covers(const lh_facet_set *set, const lh_vec3 *place, int dimension, lh_vec3 x);
