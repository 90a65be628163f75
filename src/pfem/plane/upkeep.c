#include "pfem/plane/upkeep.h"

#include "base/phase.h"

#include <limits.h>

void lh_upkeep_release(lh_upkeep *u) {
  lh_boundary_release(&u->boundary);
  lh_box_tree_release(&u->facet_tree);
  lh_box_tree_release(&u->drop_tree);
  lh_delaunay_release(&u->delaunay);
  LH_FREE(u->travel.at, u->meetings.at, u->piercings.at, u->outline.at, u->heir.at,
          u->cell_flags.at, u->node_flags.at, u->points.at, u->members.at, u->local.at, u->order.at,
          u->start.at, u->key.at, u->area.at, u->seams.at, u->frozen.at, u->inner.at, u->descent.at,
          u->lifts.at);
}

static lh_status survey(lh_upkeep *u, const lh_pfem_state *state, lh_error *err) {
  LH_TRY(lh_topology_follow(u->topology, state, err));
  return lh_boundary_find(&u->boundary, u->walls, state, err);
}

static lh_status foresee(lh_upkeep *u, const lh_pfem_state *state, lh_error *err) {
  LH_TRY(LH_RESIZE(u->travel, (size_t)lh_node_count(state), err));
  for (int i = 0; i < lh_node_count(state); i++)
    u->travel.at[i] =
        lh_scale(*state->last_dt, lh_node_motion(&u->boundary, i, lh_vectors(state->velocity)[i]));
  return LH_OK;
}

static bool needs_remeshing(const lh_upkeep *u, const lh_pfem_state *state) {
  if (u->meetings.count > 0 || u->piercings.count > 0) return true;
  for (int i = *state->meshed_nodes; i < lh_node_count(state); i++)
    if (lh_drop_is_large(u, state, i)) return true;
  return lh_mesh_is_worn(u, state);
}

static lh_status forget_gone_drops(lh_pfem_state *state, lh_error *err) {
  size_t count = (size_t)lh_node_count(state);
  for (size_t i = count; i-- > (size_t)*state->meshed_nodes;)
    if (state->mass[i] == 0)
      lh_store_copy_row(&state->store, i, &state->store, --count, LH_AT_NODE);
  return lh_store_resize(&state->store, LH_AT_NODE, count, err);
}

static bool is_whole(const lh_pfem_state *state, int cell) {
  const int *node = lh_cell_nodes(state, cell);
  return state->mass[node[0]] > 0 && state->mass[node[1]] > 0 && state->mass[node[2]] > 0;
}

/* Remeshes without the cells of any nodes that walls have squeezed out. */
static lh_status cut_out_gone(lh_upkeep *u, lh_pfem_state *state, lh_error *err) {
  int gone = 0;
  for (int i = 0; i < *state->meshed_nodes; i++) gone += state->mass[i] == 0;
  if (gone == 0) return LH_OK;
  LH_TRY(lh_topology_follow(u->topology, state, err));
  u->outline.count = u->heir.count = 0;
  LH_TRY(lh_seams_begin(u, state, err));
  LH_TRY(lh_seams_list(u, state, err));
  for (int corner = 0; corner < 3 * lh_cell_count(state); corner++) {
    lh_pair edge = {{state->corner[corner], state->corner[lh_next_edge(corner)]}};
    int across = lh_corner_across(u->topology, state, edge.node[0], edge.node[1]);
    if (is_whole(state, corner / 3) && (across < 0 || !is_whole(state, across / 3)))
      LH_TRY(LH_PUSH(u->outline, edge, err));
  }
  return lh_remesh(u, state, lh_node_count(state), err);
}

static lh_status renew(lh_upkeep *u, lh_pfem_state *state, lh_error *err) {
  int first_new = lh_node_count(state);
  LH_TRY(lh_adapt(u, state, err));
  LH_TRY(lh_remesh(u, state, first_new, err));
  lh_unpin_solids(u, state);
  return survey(u, state, err);
}

lh_status lh_upkeep_coarsen(lh_upkeep *u, lh_pfem_state *state, lh_error *err) {
  u->meetings.count = u->piercings.count = 0;
  LH_TRY(survey(u, state, err));
  for (int nodes = INT_MAX; lh_node_count(state) < nodes;) {
    nodes = lh_node_count(state);
    LH_TRY(foresee(u, state, err));
    LH_TRY(renew(u, state, err));
  }
  return LH_OK;
}

lh_status lh_upkeep_run(lh_upkeep *u, lh_pfem_state *state, lh_error *err) {
  double clock = lh_clock();
  LH_TRY(cut_out_gone(u, state, err));
  LH_TRY(survey(u, state, err));
  LH_TRY(foresee(u, state, err));
  LH_TRY(lh_find_encounters(u, state, err));
  clock = lh_phase_end("pfem: contact", clock);
  if (needs_remeshing(u, state)) LH_TRY(renew(u, state, err));
  LH_TRY(forget_gone_drops(state, err));
  clock = lh_phase_end("pfem: remesh", clock);
  LH_TRY(lh_is_mixed(state) ? lh_balance_materials(u, state, err)
                            : lh_balance_volume(u, state, err));
  lh_phase_end("pfem: volume", clock);
  return LH_OK;
}
