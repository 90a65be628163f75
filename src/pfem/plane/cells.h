/* The state as the 2D method reads it, and which facets wet a wall. */
#pragma once

#include "pfem/plane/contact.h"
#include "pfem/topology.h"

static inline lh_vec2 *lh_vectors(double *field) { return (lh_vec2 *)field; }
static inline lh_contact *lh_contacts(const lh_pfem_state *s) { return (lh_contact *)s->contact; }

static inline const int *lh_cell_nodes(const lh_pfem_state *s, int cell) {
  return s->corner + 3 * (size_t)cell;
}

/* A facet's nodes 0 and 1, with the fluid on their left; node 2 is the rest of its cell. */
static inline int lh_facet_node(const lh_pfem_state *s, int facet, int k) {
  int corner = s->facet[facet];
  return s->corner[corner - corner % 3 + (corner + k) % 3];
}

static inline double lh_cell_area(const lh_pfem_state *s, int cell) {
  const lh_vec2 *x = lh_vectors(s->position);
  const int *node = lh_cell_nodes(s, cell);
  return lh_area(x[node[0]], x[node[1]], x[node[2]]);
}

/* The corner opposite the edge from a to b, in the cell on its right; -1 on the boundary. */
int lh_corner_across(const lh_topology *topology, const lh_pfem_state *state, int a, int b);

/* seams.c: the same for the edge that leaves a corner, if another material lies there; else -1. */
int lh_across_seam(const lh_topology *topology, const lh_pfem_state *state, int corner);

/* The side of a wall that each end of a facet lies on; both 0 on the free surface. */
typedef struct {
  lh_side side[2];
} lh_wetting;

/* For the edge from node a to node b, with the fluid on its left. */
lh_wetting lh_wetting_of(const lh_walls *walls, const lh_pfem_state *state, int a, int b);
