/* The linear step with solids, as lh_solid_method asks, and solids that start apart. */
#include "pfem/plane/plane.h"

static lh_flow *flow_of(lh_pfem *pfem) { return &((lh_plane *)pfem)->flow; }

lh_status lh_plane_factor_solids(lh_pfem *pfem, lh_error *err) {
  lh_system *system = &flow_of(pfem)->momentum;
  return lh_cholesky_factor(system->factor, &system->matrix, err);
}

lh_status lh_plane_solve_solids(lh_pfem *pfem, lh_pfem_state *state, lh_error *err) {
  int iterations = 0;
  lh_status status = lh_flow_solve_stokes(flow_of(pfem), state, lh_vectors(pfem->wall_velocity.at),
                                          &iterations, err);
  pfem->model.iterations += iterations;
  return status;
}

lh_status lh_plane_respond(lh_pfem *pfem, double *force, lh_error *err) {
  (void)err;
  lh_flow_respond(flow_of(pfem), (int)pfem->solids.nodes.count, lh_vectors(force));
  return LH_OK;
}

/* Gives the cells of a material at a node a copy of it. */
static lh_status split_node(const lh_topology *topology, lh_pfem_state *state, int node,
                            int material, lh_error *err) {
  size_t added = (size_t)lh_node_count(state);
  LH_TRY(lh_store_resize(&state->store, LH_AT_NODE, added + 1, err));
  lh_store_copy_row(&state->store, added, &state->store, (size_t)node, LH_AT_NODE);
  for (int k = topology->start.at[node]; k < topology->start.at[node + 1]; k++)
    if (lh_cell_material(state, topology->corners.at[k] / 3) == material)
      state->corner[topology->corners.at[k]] = (int)added;
  state->touches[node] &= ~(1 << material), state->touches[added] = 1 << material;
  return LH_OK;
}

static lh_status list_facets(lh_upkeep *u, lh_pfem_state *state, lh_error *err) {
  LH_TRY(lh_store_resize(&state->store, LH_AT_FACET, 0, err));
  *state->mesh_id = lh_pfem_new_mesh_id();
  LH_TRY(lh_topology_follow(u->topology, state, err));
  for (int corner = 0; corner < 3 * lh_cell_count(state); corner++) {
    if (lh_corner_across(u->topology, state, state->corner[corner],
                         state->corner[lh_next_edge(corner)]) >= 0)
      continue;
    LH_TRY(lh_store_resize(&state->store, LH_AT_FACET, (size_t)lh_facet_count(state) + 1, err));
    state->facet[lh_facet_count(state) - 1] = corner;
  }
  *state->mesh_id = lh_pfem_new_mesh_id();
  return LH_OK;
}

lh_status lh_part_solids(lh_upkeep *u, lh_pfem_state *state, lh_error *err) {
  const lh_materials *materials = &u->pfem->materials;
  LH_TRY(lh_topology_follow(u->topology, state, err));
  for (int i = 0; i < *state->meshed_nodes; i++)
    for (int m = 0; m < materials->count; m++) {
      int solids = state->touches[i] & materials->solids;
      if (solids >> m & 1 && solids != 1 << m && !isinf(materials->at[m].friction))
        LH_TRY(split_node(u->topology, state, i, m, err));
    }
  if (lh_node_count(state) == *state->meshed_nodes) return LH_OK;
  *state->meshed_nodes = lh_node_count(state);
  return list_facets(u, state, err);
}
