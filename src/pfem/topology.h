/* What follows from the cells alone, kept until the next remeshing. */
#pragma once

#include "pfem/state.h"

/* One thread's share of a pass that adds to the nodes. It takes every cell or facet that has one of
 * its nodes, in ascending order, and adds only to those. So each sum has the same order however the
 * nodes are divided. A cell's own values are for the zone with its first node to write. */
typedef struct {
  int first, end; /* its nodes */
  int cells, facets;
  const int *cell, *facet; /* facets only in 3D */
} lh_zone;

static inline bool lh_zone_has(lh_zone zone, int node) {
  return (unsigned)(node - zone.first) < (unsigned)(zone.end - zone.first);
}

/* Start it zeroed. */
typedef struct {
  double mesh_id;
  lh_ints start, corners; /* node i is at corners[start[i]] to corners[start[i + 1] - 1] */
  LH_LIST(bool) on_boundary;
  lh_ints facet_at;   /* the facet that leaves each corner, or -1; in 2D only */
  lh_ints thin_cells; /* in 3D only */
  lh_ints body;       /* of each meshed node: which connected piece of fluid it is in */
  int bodies;
  LH_LIST(lh_zone) zones;
  lh_ints listed; /* by the zones */
} lh_topology;

/* Calls work(zone, ...) for each zone, on all threads. */
#define LH_EACH_ZONE(topology, work, ...)                               \
  do {                                                                  \
    const lh_zone *zones = (topology)->zones.at;                        \
    size_t zone_count = (topology)->zones.count;                        \
    if (zone_count == 1) {                                              \
      work(zones[0], __VA_ARGS__);                                      \
      break;                                                            \
    }                                                                   \
    _Pragma("omp parallel for") for (size_t z = 0; z < zone_count; z++) \
        work(zones[z], __VA_ARGS__);                                    \
  } while (0)

/* In 3D a cell with no inner node joins no bodies, so each node of a sheet or a film is one. */
static inline bool lh_is_thin_cell(const lh_topology *topology, const lh_pfem_state *state,
                                   int cell) {
  const int *node = state->corner + 4 * (size_t)cell;
  const bool *outer = topology->on_boundary.at;
  return outer[node[0]] & outer[node[1]] & outer[node[2]] & outer[node[3]];
}

/* Sets that are joined, as trees in which a parent precedes its child. */
static inline int lh_root_of(int *parent, int item) {
  while (parent[item] != item) item = parent[item] = parent[parent[item]];
  return item;
}
static inline void lh_join_sets(int *parent, int a, int b) {
  if (parent[a] == parent[b]) return;
  a = lh_root_of(parent, a), b = lh_root_of(parent, b);
  parent[a > b ? a : b] = a > b ? b : a;
}
/* Replaces each parent that is not negative with its set's number, and returns how many sets. */
int lh_number_sets(int *parent, int items);

/* Brings the topology up to date with the state. */
lh_status lh_topology_follow(lh_topology *topology, const lh_pfem_state *state, lh_error *err);
void lh_topology_release(lh_topology *topology);
