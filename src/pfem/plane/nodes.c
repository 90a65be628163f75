/* Making and removing nodes. Mass is only ever handed from one node to another. */
#include "pfem/plane/upkeep.h"

/* A drop of this many square spacings is meshed again. It is three times what a lone cell of the
 * shortest edges holds, so that a drop does not switch back and forth. */
static const double large_drop = 0.8;

/* Interpolation keeps a smooth flow smooth, but between very unequal masses it would hand a
 * sliver's speed to a whole cell. So the weight may differ from the one that keeps momentum by no
 * more than the pair's own relative motion pays for in energy. */
static double bounded(const lh_pfem_state *state, int a, int b, double weight) {
  double fair = lh_mass_weight(state, a, b), slack = sqrt(fair * (1 - fair));
  return lh_clamp(weight, fair - slack, fair + slack);
}

static void blend(lh_pfem_state *state, int to, int from, double weight) {
  lh_vec2 *v = lh_vectors(state->velocity);
  v[to] = lh_mix(v[to], v[from], weight);
  state->pressure[to] += weight * (state->pressure[from] - state->pressure[to]);
}

void lh_node_absorb(lh_pfem_state *state, int to, int from, double weight) {
  if (state->mass[from] == 0) return;
  blend(state, to, from, bounded(state, to, from, weight));
  lh_pfem_hand_over(state, to, from, 1);
}

lh_status lh_node_between(const lh_upkeep *u, lh_pfem_state *state, int a, int b, int *node,
                          lh_error *err) {
  *node = lh_node_count(state);
  LH_TRY(lh_store_resize(&state->store, LH_AT_NODE, (size_t)*node + 1, err));
  lh_store_copy_row(&state->store, (size_t)*node, &state->store, (size_t)a, LH_AT_NODE);
  lh_contacts(state)[*node] = (lh_contact){{0, 0}, 0};
  lh_pfem_empty(state, *node);
  if (lh_is_mixed(state)) {
    int both = state->touches[a] & state->touches[b];
    lh_node_follow(&u->pfem->materials, state, *node, b, 0.5);
    if (lh_has_solids(state)) state->clamped[*node] &= state->clamped[b];
    state->touches[*node] = both ? both : state->touches[a] | state->touches[b];
  }
  blend(state, *node, b, bounded(state, a, b, 0.5));
  lh_pfem_hand_over(state, *node, a, 0.2);
  lh_pfem_hand_over(state, *node, b, 0.2);
  return LH_OK;
}

bool lh_drop_is_large(const lh_upkeep *u, const lh_pfem_state *state, int drop) {
  double h = lh_spacing_of(u->options, state, drop, drop);
  return state->volume[drop] > large_drop * h * h;
}

lh_status lh_drop_inflate(lh_upkeep *u, lh_pfem_state *state, int drop, lh_error *err) {
  double radius = sqrt(state->volume[drop] * 4 / (3 * sqrt(3))); /* to the corners */
  lh_contact contact = lh_contacts(state)[drop];
  lh_vec2 away = {0, 0}; /* from the walls that it touches */
  for (int k = 0; k < 2 && contact.side[k]; k++)
    away = lh_add(away, lh_side_normal(u->walls, contact.side[k]));
  lh_vec2 centre = lh_along(lh_vectors(state->position)[drop], radius / 2, away);
  /* On a wall it stands on an edge; in a corner it points into the corner. */
  lh_vec2 arm = lh_scale(contact.side[1] ? -radius : radius,
                         contact.side[0] ? lh_unit(away) : (lh_vec2){0, 1});
  int node[3];
  for (int k = 0; k < 3; k++) {
    LH_TRY(lh_node_between(u, state, drop, drop, &node[k], err));
    lh_nudge(u->walls, state, node[k], lh_add(centre, arm));
    arm = lh_along(lh_scale(-0.5, arm), sqrt(3) / 2, lh_left(arm));
  }
  lh_pfem_hand_over(state, node[2], drop, 1);
  for (int k = 0; k < 3; k++)
    LH_TRY(LH_PUSH(u->outline, ((lh_pair){{node[k], node[(k + 1) % 3]}}), err));
  return LH_OK;
}
