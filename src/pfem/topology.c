#include "pfem/topology.h"

#include "linalg/sparse.h"

void lh_topology_release(lh_topology *topology) {
  LH_FREE(topology->start.at, topology->corners.at, topology->on_boundary.at, topology->facet_at.at,
          topology->body.at);
}

static int root_of(int *parent, int node) {
  while (parent[node] != node) node = parent[node] = parent[parent[node]];
  return node;
}

/* Union-find in which a parent always precedes its child, so one pass then numbers the bodies. */
static void find_bodies(lh_topology *topology, const lh_pfem_state *state) {
  int *parent = topology->body.at, nodes = *state->meshed_nodes, corners = lh_corner_count(state);
  for (int i = 0; i < nodes; i++) parent[i] = i;
  for (int c = 0; c < lh_cell_count(state); c++) {
    if (corners == 4 && lh_is_thin_cell(topology, state, c)) continue;
    int root[4], lowest = nodes;
    for (int k = 0; k < corners; k++) {
      root[k] = root_of(parent, state->corner[corners * c + k]);
      lowest = root[k] < lowest ? root[k] : lowest;
    }
    for (int k = 0; k < corners; k++) parent[root[k]] = lowest;
  }
  topology->bodies = 0;
  for (int i = 0; i < nodes; i++)
    parent[i] = parent[i] == i ? topology->bodies++ : parent[parent[i]];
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
  int nodes = *state->meshed_nodes;
  lh_cliques corners = {(size_t)lh_corner_count(state) * (size_t)lh_cell_count(state), NULL,
                        state->corner};
  topology->mesh_id = -1;
  LH_TRY(lh_incidence(nodes, corners, 1, &topology->start, &topology->corners, err));
  LH_TRY(LH_RESIZE(topology->body, (size_t)nodes, err));
  LH_TRY((state->store.dimension == 2 ? find_outline : find_skin)(topology, state, err));
  find_bodies(topology, state);
  topology->mesh_id = *state->mesh_id;
  return LH_OK;
}
