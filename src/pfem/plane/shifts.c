/* The 2D part of the volume correction among several materials. */
#include "pfem/plane/upkeep.h"

/* The least part of its area that a shift leaves a cell. */
static const double least_growth = 0.6;

/* A free facet, or one side of a seam. */
typedef struct {
  int node[2];
  lh_piece *piece;
  bool is_solid;
  double weight; /* of its length in the piece's reach; 0 if the piece cannot shift it */
} rim;

/* Fluids on both sides of a seam each shift it half of what they lack. A solid gives way to none.
 */
static rim rim_at(const lh_upkeep *u, const lh_pfem_state *state, int corner) {
  const lh_materials *materials = &u->pfem->materials;
  int facet = u->topology->facet_at.at[corner], across = lh_across_seam(u->topology, state, corner);
  if (facet >= 0 ? lh_facet_is_wet(&u->boundary.facets.at[facet])
                 : across < 0 || lh_cell_is_solid(materials, state, across / 3))
    return (rim){0};
  bool is_solid = lh_cell_is_solid(materials, state, corner / 3);
  return (rim){{state->corner[corner], state->corner[lh_next_edge(corner)]},
               lh_piece_at(materials, state->corner[corner], lh_cell_material(state, corner / 3)),
               is_solid,
               facet >= 0 || is_solid ? 1 : 2};
}

/* The area (m^2 per m) that an end of the rim adds by moving. */
static lh_vec2 gain_of(const lh_upkeep *u, const lh_pfem_state *state, rim edge, int end) {
  const lh_vec2 *x = lh_vectors(state->position);
  int node = edge.node[end];
  if ((!edge.is_solid && lh_node_is_solid(&u->pfem->materials, state, node)) ||
      lh_inlets_hold(u->pfem, state, node))
    return (lh_vec2){0, 0};
  return lh_movable(&u->boundary, node,
                    lh_scale(0.5, lh_left(lh_sub(x[edge.node[0]], x[edge.node[1]]))));
}

/* Sets the pieces' shifts, and u->points to the nodes'. */
static lh_status find_shifts(lh_upkeep *u, lh_pfem_state *state, lh_error *err) {
  LH_TRY(LH_FILL(u->points, (size_t)*state->meshed_nodes, 0, err));
  LH_TRY(LH_FILL(u->area, (size_t)*state->meshed_nodes, 0, err));
  u->key.count = 0;
  for (int corner = 0; corner < 3 * lh_cell_count(state); corner++) {
    rim edge = rim_at(u, state, corner);
    if (!edge.piece) continue;
    LH_TRY(LH_PUSH(u->key, corner, err));
    for (int end = 0; end < 2; end++) {
      double length = lh_length(gain_of(u, state, edge, end));
      edge.piece->reach += edge.weight * length;
      u->area.at[edge.node[end]] += length / edge.weight;
    }
  }
  lh_shift_pieces(u->pfem, state);
  for (size_t k = 0; k < u->key.count; k++) {
    rim edge = rim_at(u, state, u->key.at[k]);
    for (int end = 0; end < 2; end++) {
      int node = edge.node[end];
      if (edge.piece && u->area.at[node] > 0)
        u->points.at[node] = lh_along(u->points.at[node], edge.piece->shift / u->area.at[node],
                                      gain_of(u, state, edge, end));
    }
  }
  return LH_OK;
}

/* A cell's area after the shifts, over that before. */
static double growth_of(const lh_upkeep *u, const lh_pfem_state *state, int cell) {
  const lh_vec2 *x = lh_vectors(state->position);
  const int *node = lh_cell_nodes(state, cell);
  lh_vec2 moved[3];
  for (int k = 0; k < 3; k++) moved[k] = lh_add(x[node[k]], u->points.at[node[k]]);
  double before = lh_cell_area(state, cell);
  return before > 0 ? lh_area(moved[0], moved[1], moved[2]) / before : 1;
}

/* A shift crushes no cell, and it gives a solid more material, not more strain. */
static void shift(lh_upkeep *u, lh_pfem_state *state) {
  for (int c = 0; c < lh_cell_count(state); c++)
    if (growth_of(u, state, c) < least_growth)
      for (int k = 0; k < 3; k++) u->points.at[lh_cell_nodes(state, c)[k]] = (lh_vec2){0, 0};
  for (int c = 0; c < lh_cell_count(state); c++)
    if (lh_cell_is_solid(&u->pfem->materials, state, c))
      state->rest_volume[c] *= lh_clamp(growth_of(u, state, c), 0.5, 2);
  for (int i = 0; i < *state->meshed_nodes; i++)
    if (lh_square(u->points.at[i]) > 0)
      lh_nudge(u->walls, state, i, lh_add(lh_vectors(state->position)[i], u->points.at[i]));
}

lh_status lh_balance_materials(lh_upkeep *u, lh_pfem_state *state, lh_error *err) {
  for (int round = 0; round < LH_MOST_SHIFTS; round++) {
    LH_TRY(lh_find_pieces(u->pfem, state, err));
    if (!u->options->volume_correction) break;
    LH_TRY(find_shifts(u, state, err));
    shift(u, state);
    if (!lh_pieces_are_amiss(&u->pfem->materials)) break;
  }
  return LH_OK;
}
