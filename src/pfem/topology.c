#include "pfem/topology.h"

#include <omp.h>

void lh_topology_release(lh_topology *topology) {
  LH_FREE(topology->start.at, topology->corners.at, topology->on_boundary.at, topology->facet_at.at,
          topology->thin_cells.at, topology->body.at, topology->zones.at, topology->listed.at);
}

int lh_number_sets(int *parent, int items) {
  int sets = 0;
  for (int i = 0; i < items; i++)
    if (parent[i] >= 0) parent[i] = parent[i] == i ? sets++ : parent[parent[i]];
  return sets;
}

static lh_status find_bodies(lh_topology *topology, const lh_pfem_state *state, lh_error *err) {
  int nodes = *state->meshed_nodes, corners = lh_corner_count(state);
  LH_TRY(LH_RESIZE(topology->body, (size_t)nodes, err));
  int *parent = topology->body.at;
  for (int i = 0; i < nodes; i++) parent[i] = i;
  topology->thin_cells.count = 0;
  for (int c = 0; c < lh_cell_count(state); c++) {
    const int *node = lh_corners_of(state, c);
    if (corners == 4 && lh_is_thin_cell(topology, state, c))
      LH_TRY(LH_PUSH(topology->thin_cells, c, err));
    else
      for (int k = 1; k < corners; k++) lh_join_sets(parent, node[0], node[k]);
  }
  topology->bodies = lh_number_sets(parent, nodes);
  return LH_OK;
}

/* `list` has room for every cell and facet, and one more. */
static void list_zone(lh_zone *zone, const lh_pfem_state *state, int *list) {
  const lh_zone own = *zone;
  int count = 0, last = lh_corner_count(state) - 1;
  for (int c = 0, cells = lh_cell_count(state); c < cells; c++) {
    const int *node = state->corner + (size_t)(last + 1) * (size_t)c;
    list[count] = c;
    count += (int)lh_zone_has(own, node[0]) | (int)lh_zone_has(own, node[1]) |
             (int)lh_zone_has(own, node[2]) | (int)lh_zone_has(own, node[last]);
  }
  zone->cell = list, zone->cells = count, zone->facet = list + count;
  for (int f = 0; f < lh_facet_count(state) && last == 3; f++) {
    bool touches = false;
    for (int k = 1; k < 4; k++) touches |= lh_zone_has(own, state->corner[state->facet[f] ^ k]);
    list[count] = f, count += touches;
  }
  zone->facets = count - zone->cells;
}

/* The nodes lie along a curve, so a run of them is compact and shares few cells with the others. */
static lh_status divide(lh_topology *topology, const lh_pfem_state *state, lh_error *err) {
  size_t nodes = (size_t)*state->meshed_nodes, count = 1 + nodes / LH_PFEM_THREADS_FROM;
  if (count > (size_t)omp_get_max_threads()) count = (size_t)omp_get_max_threads();
  size_t room = (size_t)lh_cell_count(state) + (size_t)lh_facet_count(state) + 1;
  LH_TRY(LH_RESIZE(topology->zones, count, err));
  LH_TRY(LH_RESERVE(topology->listed, count * room, err));
#pragma omp parallel for if (count > 1)
  for (size_t p = 0; p < count; p++) {
    lh_zone *zone = &topology->zones.at[p];
    *zone = (lh_zone){.first = (int)(nodes * p / count), .end = (int)(nodes * (p + 1) / count)};
    list_zone(zone, state, topology->listed.at + p * room);
  }
  return LH_OK;
}

static void count_corners(lh_zone zone, const lh_pfem_state *state, int *count) {
  for (const int *c = zone.cell; c < zone.cell + zone.cells; c++)
    for (int k = 0, corners = lh_corner_count(state); k < corners; k++)
      if (lh_zone_has(zone, state->corner[corners * *c + k]))
        count[state->corner[corners * *c + k]]++;
}

static void file_corners(lh_zone zone, const lh_pfem_state *state, int *next, int *list) {
  for (const int *c = zone.cell; c < zone.cell + zone.cells; c++)
    for (int corners = lh_corner_count(state), k = corners * *c; k < corners * (*c + 1); k++)
      if (lh_zone_has(zone, state->corner[k])) list[next[state->corner[k]]++] = k;
}

/* As lh_incidence, on all threads. */
static lh_status find_corners(lh_topology *topology, const lh_pfem_state *state, lh_error *err) {
  LH_TRY(LH_FILL(topology->start, (size_t)*state->meshed_nodes + 2, 0, err));
  LH_TRY(LH_RESIZE(topology->corners, (size_t)lh_corner_count(state) * (size_t)lh_cell_count(state),
                   err));
  int *next = topology->start.at + 1; /* filing advances each node's start to the next node's */
  LH_EACH_ZONE(topology, count_corners, state, next + 1);
  for (int i = 0; i < *state->meshed_nodes; i++) next[i + 1] += next[i];
  LH_EACH_ZONE(topology, file_corners, state, next, topology->corners.at);
  return LH_OK;
}

static lh_status find_outline(lh_topology *topology, const lh_pfem_state *state, lh_error *err) {
  LH_TRY(LH_FILL(topology->on_boundary, (size_t)*state->meshed_nodes, 0, err));
  LH_TRY(LH_FILL(topology->facet_at, topology->corners.count, 0xff, err));
  for (int f = 0; f < lh_facet_count(state); f++) {
    topology->on_boundary.at[state->corner[state->facet[f]]] = true;
    topology->facet_at.at[state->facet[f]] = f;
  }
  return LH_OK;
}

static lh_status find_skin(lh_topology *topology, const lh_pfem_state *state, lh_error *err) {
  LH_TRY(LH_FILL(topology->on_boundary, (size_t)*state->meshed_nodes, 0, err));
  for (int f = 0; f < lh_facet_count(state); f++)
    for (int k = 1; k < 4; k++) topology->on_boundary.at[state->corner[state->facet[f] ^ k]] = true;
  return LH_OK;
}

lh_status lh_topology_follow(lh_topology *topology, const lh_pfem_state *state, lh_error *err) {
  if (topology->mesh_id == *state->mesh_id && topology->start.count > 0) return LH_OK;
  topology->mesh_id = -1;
  LH_TRY(divide(topology, state, err));
  LH_TRY(find_corners(topology, state, err));
  LH_TRY((state->store.dimension == 2 ? find_outline : find_skin)(topology, state, err));
  LH_TRY(find_bodies(topology, state, err));
  topology->mesh_id = *state->mesh_id;
  return LH_OK;
}
