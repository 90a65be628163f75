/* The solids' boundary, wet or dry. */
#include "pfem/solver.h"

#include "geometry/tetrahedra.h"

/* A node faces a normal that makes these cosines with that of one of its facets, or with their sum.
 */
static const double FACET_FACING = -0.5, TIP_FACING = -0.3;

static bool has_node(const lh_pfem_state *state, int cell, int node) {
  bool found = false;
  for (int k = 0; k < lh_corner_count(state); k++) found |= lh_corners_of(state, cell)[k] == node;
  return found;
}

/* In space, the cells of two bonded solids need not cut their seam into the same facets. */
static bool is_inner(const lh_pfem *pfem, const lh_pfem_state *state, int cell, const int node[3]) {
  const lh_topology *topology = &pfem->topology;
  int common = state->touches[node[0]] & state->touches[node[1]] & state->touches[node[2]] &
               pfem->materials.solids;
  if (state->store.dimension == 3 && common & (common - 1)) return true;
  for (int k = topology->start.at[node[0]]; k < topology->start.at[node[0] + 1]; k++) {
    int other = topology->corners.at[k] / lh_corner_count(state);
    if (other != cell && has_node(state, other, node[1]) && has_node(state, other, node[2]) &&
        lh_cell_is_solid(&pfem->materials, state, other))
      return true;
  }
  return false;
}

static lh_skin_facet facet_of(const lh_pfem_state *state, int cell, int k) {
  const int *node = lh_corners_of(state, cell);
  if (state->store.dimension == 2)
    return (lh_skin_facet){{node[k], node[(k + 1) % 3], node[(k + 1) % 3]}};
  return (lh_skin_facet){{node[LH_FACE[k][0]], node[LH_FACE[k][1]], node[LH_FACE[k][2]]}};
}

static lh_status list_facets(lh_pfem *pfem, const lh_pfem_state *state, lh_error *err) {
  lh_skin *skin = &pfem->solids.skin;
  skin->mesh_id = -1, skin->facets.count = 0;
  for (int c = 0; c < lh_cell_count(state); c++)
    for (int k = 0; k < lh_corner_count(state) && lh_cell_is_solid(&pfem->materials, state, c);
         k++) {
      lh_skin_facet facet = facet_of(state, c, k);
      if (!is_inner(pfem, state, c, facet.node)) LH_TRY(LH_PUSH(skin->facets, facet, err));
    }
  LH_TRY(lh_incidence(*state->meshed_nodes,
                      (lh_cliques){skin->facets.count, NULL, (const int *)skin->facets.at}, 3,
                      &skin->start, &skin->facets_at, err));
  skin->mesh_id = *state->mesh_id;
  return LH_OK;
}

lh_status lh_skin_follow(lh_pfem *pfem, const lh_pfem_state *state, lh_error *err) {
  lh_skin *skin = &pfem->solids.skin;
  if (skin->mesh_id != *state->mesh_id || skin->start.count == 0)
    LH_TRY(list_facets(pfem, state, err));
  LH_TRY(LH_RESIZE(skin->area, skin->facets.count, err));
  LH_TRY(LH_RESIZE(skin->tree.boxes, skin->facets.count, err));
  for (size_t f = 0; f < skin->facets.count; f++) {
    lh_vec3 x[3];
    for (int k = 0; k < 3; k++) x[k] = lh_row(state, state->position, skin->facets.at[f].node[k]);
    skin->area.at[f] = lh_facet_area(state->store.dimension, x);
    skin->tree.boxes.at[f] = lh_box_round(3, x);
  }
  return lh_box_tree_build(&skin->tree, err);
}

lh_vec3 lh_skin_outward(const lh_skin *skin, int node) {
  lh_vec3 sum = {0};
  for (int k = skin->start.at[node]; k < skin->start.at[node + 1]; k++)
    if (!lh_skin_repeats(skin, node, k)) sum = lh_add3(sum, skin->area.at[skin->facets_at.at[k]]);
  return sum;
}

bool lh_skin_faces(const lh_skin *skin, int node, lh_vec3 normal) {
  for (int k = skin->start.at[node]; k < skin->start.at[node + 1]; k++)
    if (lh_inner3(lh_unit3(skin->area.at[skin->facets_at.at[k]]), normal) < FACET_FACING)
      return true;
  return lh_inner3(lh_unit3(lh_skin_outward(skin, node)), normal) < TIP_FACING;
}
