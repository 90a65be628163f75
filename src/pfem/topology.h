/* What follows from the cells alone, kept until the next remeshing. */
#pragma once

#include "pfem/state.h"

/* Start it zeroed. */
typedef struct {
  double mesh_id;
  lh_ints start, corners; /* node i is at corners[start[i]] to corners[start[i + 1] - 1] */
  LH_LIST(bool) on_boundary;
  lh_ints facet_at; /* the facet that leaves each corner, or -1; in 2D only */
  lh_ints body;     /* of each meshed node: which connected piece of fluid it is in */
  int bodies;
} lh_topology;

/* In 3D a cell with no inner node joins no bodies, so each node of a sheet or a film is one. */
static inline bool lh_is_thin_cell(const lh_topology *topology, const lh_pfem_state *state,
                                   int cell) {
  const int *node = state->corner + 4 * (size_t)cell;
  const bool *outer = topology->on_boundary.at;
  return outer[node[0]] && outer[node[1]] && outer[node[2]] && outer[node[3]];
}

/* Brings the topology up to date with the state. */
lh_status lh_topology_follow(lh_topology *topology, const lh_pfem_state *state, lh_error *err);
void lh_topology_release(lh_topology *topology);
