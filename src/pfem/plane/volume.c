/* The 2D part of the volume correction. */
#include "pfem/plane/upkeep.h"

lh_status lh_lump_areas(lh_upkeep *u, const lh_pfem_state *state, lh_error *err) {
  LH_TRY(LH_RESIZE(u->area, (size_t)*state->meshed_nodes, err));
  lh_pfem_lump(u->pfem, state, u->area.at);
  return LH_OK;
}

/* Sets u->points to the rate at which each node's motion adds area, as far as the walls let it
 * move. */
static lh_status find_normals(lh_upkeep *u, const lh_pfem_state *state, lh_error *err) {
  const lh_vec2 *x = lh_vectors(state->position);
  LH_TRY(LH_FILL(u->points, (size_t)*state->meshed_nodes, 0, err));
  for (int f = 0; f < lh_facet_count(state); f++) {
    const lh_facet *facet = &u->boundary.facets.at[f];
    lh_vec2 outward = lh_left(lh_sub(x[facet->node[0]], x[facet->node[1]]));
    for (int end = 0; end < 2 && !lh_facet_is_wet(facet); end++) {
      int node = facet->node[end];
      u->points.at[node] =
          lh_along(u->points.at[node], 0.5, lh_movable(&u->boundary, node, outward));
    }
  }
  return LH_OK;
}

lh_status lh_balance_volume(lh_upkeep *u, lh_pfem_state *state, lh_error *err) {
  LH_TRY(find_normals(u, state, err));
  LH_TRY(lh_pfem_measure_nodes(u->pfem, state, err));
  LH_TRY(lh_pfem_balance_volume(u->pfem, state, (double *)u->points.at, err));
  for (int i = 0; i < *state->meshed_nodes; i++)
    if (lh_square(u->points.at[i]) > 0)
      lh_nudge(u->walls, state, i, lh_add(lh_vectors(state->position)[i], u->points.at[i]));
  return LH_OK;
}
