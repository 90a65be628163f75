/* Each connected body of fluid knows the volume that its mass should fill. What merging and
 * breaking add or lose is given back by shifting the body's free surface along its normal. The
 * shift moves nodes, not velocities, so it starts no flow. */
#include "pfem/solver.h"

/* In spacings a step. */
static const double longest_shift = 0.05, least_shift = 1e-9;

typedef struct {
  double mass, volume, filled; /* that it has, should fill, and fills */
  double reach;                /* the volume that a unit shift adds (m^2) */
  double shift;                /* m */
} body;

void lh_pfem_lump(const lh_pfem *pfem, const lh_pfem_state *state, double *volume) {
  int corners = lh_corner_count(state);
  double least = 1e-9 * pow(pfem->options.spacing, state->store.dimension);
  lh_fill(volume, 0, (size_t)*state->meshed_nodes * sizeof *volume);
  for (int c = 0; c < lh_cell_count(state); c++) {
    double share = lh_max(lh_pfem_cell_volume(state, c), least) / corners;
    for (int k = 0; k < corners; k++) volume[state->corner[corners * c + k]] += share;
  }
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

static void find_shifts(const lh_pfem *pfem, lh_pfem_state *state, body *bodies) {
  double h = pfem->options.spacing, limit = longest_shift * h;
  /* Inverted cells overlap their neighbours, so they count against the volume. */
  for (int c = 0; c < lh_cell_count(state) && state->store.dimension == 3; c++)
    bodies[pfem->topology.body.at[state->corner[4 * (size_t)c]]].filled +=
        lh_min(lh_pfem_cell_volume(state, c), 0);
  for (body *b = bodies; b < bodies + pfem->topology.bodies; b++) {
    b->shift = b->reach > 0 ? lh_clamp((b->volume - b->filled) / b->reach, -limit, limit) : 0;
    /* A thin body must not be turned inside out. */
    if (b->shift < 0 && b->shift * b->reach < -b->filled / 4) b->shift = -b->filled / 4 / b->reach;
    if (fabs(b->shift) < least_shift * h) b->shift = 0;
    *state->volume_moved += fabs(b->shift) * b->reach;
  }
}

lh_status lh_pfem_balance_volume(lh_pfem *pfem, lh_pfem_state *state, double *normal,
                                 lh_error *err) {
  const int *body_of = pfem->topology.body.at;
  LH_TRY(LH_RESIZE(pfem->lumped, (size_t)*state->meshed_nodes, err));
  LH_TRY(LH_FILL(pfem->body_sums, (size_t)pfem->topology.bodies * (sizeof(body) / sizeof(double)),
                 0, err));
  lh_outlets_settle(pfem, state);
  if (pfem->openings.inlets.count > 0) LH_TRY(lh_fence_follow(&pfem->fence, state, err));
  body *bodies = (body *)pfem->body_sums.at;
  lh_pfem_lump(pfem, state, pfem->lumped.at);
  for (int i = 0; i < *state->meshed_nodes; i++) {
    if (pfem->openings.inlets.count > 0 && lh_inlets_hold(pfem, state, i))
      lh_set_row(state, normal, i, (lh_vec3){0});
    body *b = &bodies[body_of[i]];
    b->mass += state->mass[i], b->volume += state->volume[i], b->filled += pfem->lumped.at[i];
    b->reach += lh_length3(lh_row(state, normal, i));
  }
  for (int i = 0; i < *state->meshed_nodes; i++) {
    const body *b = &bodies[body_of[i]];
    double share = pfem->lumped.at[i] / b->filled;
    state->mass[i] = share * b->mass, state->volume[i] = share * b->volume;
  }
  if (pfem->options.volume_correction) find_shifts(pfem, state, bodies);
  for (int i = 0; i < *state->meshed_nodes; i++)
    lh_set_row(state, normal, i,
               lh_scale3(bodies[body_of[i]].shift, lh_unit3(lh_row(state, normal, i))));
  return LH_OK;
}
