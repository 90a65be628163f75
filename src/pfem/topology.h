/* What follows from the cells alone, kept until the next remeshing. */
#pragma once

#include "pfem/state.h"

/* Start it zeroed. */
typedef struct {
  double mesh_id;
  lh_ints start, corners;    /* node i is at corners[start[i]] to corners[start[i + 1] - 1] */
  LH_LIST(bool) on_boundary; /* these two in 2D only */
  lh_ints facet_at;          /* the facet that leaves each corner, or -1 */
  lh_ints body;              /* of each meshed node: which connected piece of fluid it is in */
  int bodies;
} lh_topology;

/* Brings the topology up to date with the state. */
lh_status lh_topology_follow(lh_topology *topology, const lh_pfem_state *state, lh_error *err);
void lh_topology_release(lh_topology *topology);
