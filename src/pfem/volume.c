/* Each connected body of fluid knows the volume that its mass should fill. What merging and
 * breaking add or lose is given back by shifting the body's free surface along its normal. The
 * shift moves nodes, not velocities, so it starts no flow. */
#include "pfem/solver.h"

/* In spacings a step. */
static const double longest_shift = 0.05, least_shift = 1e-9;

/* A zone without a list has all the cells. `overlap` may be NULL. */
static void lump(lh_zone zone, const lh_pfem *pfem, const lh_pfem_state *state, double *volume,
                 double *overlap) {
  int corners = lh_corner_count(state);
  double least = 1e-9 * pow(pfem->options.spacing, state->store.dimension);
  for (int i = zone.first; i < zone.end; i++) volume[i] = 0;
  for (int i = zone.first; i < zone.end && overlap; i++) overlap[i] = 0;
  for (int at = 0; at < zone.cells; at++) {
    int c = zone.cell ? zone.cell[at] : at;
    const int *node = lh_corners_of(state, c);
    double own = lh_pfem_cell_volume(state, c), share = lh_max(own, least) / corners;
    for (int k = 0; k < corners; k++)
      if (lh_zone_has(zone, node[k])) volume[node[k]] += share;
    if (own < 0 && overlap && corners == 4 && lh_zone_has(zone, node[0])) overlap[node[0]] -= own;
  }
}

void lh_pfem_lump(const lh_pfem *pfem, const lh_pfem_state *state, double *volume) {
  lh_zone whole = {.end = *state->meshed_nodes, .cells = lh_cell_count(state)};
  lump(whole, pfem, state, volume, NULL);
}

lh_status lh_pfem_measure_nodes(lh_pfem *pfem, const lh_pfem_state *state, lh_error *err) {
  LH_TRY(LH_RESIZE(pfem->lumped, (size_t)*state->meshed_nodes, err));
  LH_TRY(LH_RESIZE(pfem->overlap, (size_t)*state->meshed_nodes, err));
  LH_EACH_ZONE(&pfem->topology, lump, pfem, state, pfem->lumped.at, pfem->overlap.at);
  return LH_OK;
}

void lh_pfem_empty(lh_pfem_state *state, int node) {
  state->mass[node] = state->volume[node] = 0;
  for (int m = 0; m < LH_MOST_MATERIALS && lh_is_mixed(state); m++)
    state->content[lh_portion(node, m)] = state->room[lh_portion(node, m)] = 0;
}

void lh_pfem_supply(const lh_pfem_state *state, int node, int material, double mass,
                    double volume) {
  state->mass[node] += mass, state->volume[node] += volume;
  if (!lh_is_mixed(state)) return;
  state->content[lh_portion(node, material)] += mass,
      state->room[lh_portion(node, material)] += volume;
}

void lh_pfem_scale_mass(lh_pfem *pfem, int material, double factor) {
  const lh_pfem_state *state = lh_pfem_committed(pfem);
  for (int i = 0; i < lh_node_count(state); i++)
    lh_pfem_supply(state, i, material, (factor - 1) * lh_node_mass(state, i, material),
                   (factor - 1) * lh_node_room(state, i, material));
  lh_model_touch(&pfem->model);
}

static void hand_over_portion(double *field, size_t to, size_t from, double fraction) {
  double part = fraction * field[from];
  field[to] += part, field[from] -= part;
}

void lh_pfem_hand_over(lh_pfem_state *state, int to, int from, double fraction) {
  for (int m = 0; m < LH_MOST_MATERIALS && lh_is_mixed(state); m++) {
    hand_over_portion(state->content, lh_portion(to, m), lh_portion(from, m), fraction);
    hand_over_portion(state->room, lh_portion(to, m), lh_portion(from, m), fraction);
  }
  double mass = fraction * state->mass[from], volume = fraction * state->volume[from];
  state->mass[to] += mass, state->volume[to] += volume;
  state->mass[from] -= mass, state->volume[from] -= volume;
}

void lh_pfem_compress(lh_fluid fluid, lh_pfem_state *state, const double *old_pressure) {
  double compliance = 1 / fluid.bulk_modulus;
  for (int i = 0; i < *state->meshed_nodes; i++)
    state->volume[i] *= lh_max(0.5, 1 - compliance * (state->pressure[i] - old_pressure[i]));
}

static void find_shift(const lh_pfem *pfem, lh_pfem_state *state, lh_piece *piece) {
  double h = pfem->options.spacing, limit = longest_shift * h;
  if (piece->reach == 0) return;
  /* A thin piece must not be turned inside out. */
  double lack = lh_max(piece->volume - piece->filled, -piece->filled / 4);
  piece->shift = lh_clamp(lack / piece->reach, -limit, limit);
  if (fabs(piece->shift) < least_shift * h) piece->shift = 0;
  *state->volume_moved += fabs(piece->shift) * piece->reach;
}

void lh_shift_pieces(lh_pfem *pfem, lh_pfem_state *state) {
  for (size_t k = 0; k < pfem->materials.pieces.count; k++)
    find_shift(pfem, state, &pfem->materials.pieces.at[k]);
}

static void share_out(lh_zone zone, const lh_pfem *pfem, lh_pfem_state *state) {
  for (int i = zone.first; i < zone.end; i++) {
    const lh_piece *body = &pfem->materials.pieces.at[pfem->topology.body.at[i]];
    double share = pfem->lumped.at[i] / body->filled;
    state->mass[i] = share * body->mass, state->volume[i] = share * body->volume;
  }
}

static void set_shifts(lh_zone zone, const lh_pfem *pfem, const lh_pfem_state *state,
                       double *normal) {
  for (int i = zone.first; i < zone.end; i++) {
    double shift = pfem->materials.pieces.at[pfem->topology.body.at[i]].shift;
    lh_set_row(state, normal, i, lh_scale3(shift, lh_unit3(lh_row(state, normal, i))));
  }
}

lh_status lh_pfem_balance_volume(lh_pfem *pfem, lh_pfem_state *state, double *normal,
                                 lh_error *err) {
  const int *body_of = pfem->topology.body.at;
  LH_TRY(LH_FILL(pfem->materials.pieces, (size_t)pfem->topology.bodies, 0, err));
  lh_outlets_settle(pfem, state);
  if (pfem->openings.inlets.count > 0) LH_TRY(lh_fence_follow(&pfem->fence, state, err));
  lh_piece *bodies = pfem->materials.pieces.at;
  for (int i = 0; i < *state->meshed_nodes; i++) {
    if (pfem->openings.inlets.count > 0 && lh_inlets_hold(pfem, state, i))
      lh_set_row(state, normal, i, (lh_vec3){0});
    lh_piece *b = &bodies[body_of[i]];
    b->mass += state->mass[i], b->volume += state->volume[i], b->filled += pfem->lumped.at[i];
    b->reach += lh_length3(lh_row(state, normal, i));
  }
  LH_EACH_ZONE(&pfem->topology, share_out, pfem, state);
  for (int i = 0; i < *state->meshed_nodes; i++)
    if (pfem->overlap.at[i] > 0) bodies[body_of[i]].filled -= pfem->overlap.at[i];
  if (pfem->options.volume_correction) lh_shift_pieces(pfem, state);
  LH_EACH_ZONE(&pfem->topology, set_shifts, pfem, state, normal);
  return LH_OK;
}
