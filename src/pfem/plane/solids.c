/* A step with solids. */
#include "pfem/plane/flow.h"

/* The passes end when one would change the solids' velocity by this part of the step's change. */
static const double tolerance = 0.02;
enum { MOST_PASSES = 20 };

void lh_solids_release(lh_solids *s) {
  LH_FREE(s->cells.at, s->history.at, s->old_history.at, s->start.at, s->first_force.at,
          s->anchor.at, s->force.at, s->last.at, s->sums.at, s->stiffness.at, s->place.at);
}

lh_status lh_solids_prepare(lh_flow *flow, const lh_pfem_state *state, lh_error *err) {
  lh_solids *s = &flow->solids;
  const lh_materials *materials = flow->materials;
  lh_vec2s *vectors[] = {&s->start, &s->first_force, &s->anchor, &s->force, &s->last, &s->sums};
  for (int k = 0; k < 6; k++) LH_TRY(LH_RESERVE(*vectors[k], (size_t)*state->meshed_nodes, err));
  s->cells.count = 0;
  for (int m = 0; m < materials->count; m++) {
    for (int c = 0; c < lh_cell_count(state) && materials->at[m].is_solid; c++)
      if (lh_cell_material(state, c) == m)
        LH_TRY(LH_PUSH(s->cells, ((lh_solid_cell){.cell = c}), err));
    s->first[m + 1] = (int)s->cells.count;
  }
  LH_TRY(LH_FILL(s->history, s->cells.count * (size_t)materials->history + 1, 0, err));
  for (int i = 0; i < *state->meshed_nodes; i++) {
    const lh_hold *hold = lh_hold_at(&flow->boundary, i);
    lh_vec2 v = lh_vectors(state->velocity)[i];
    s->start.at[i] = hold ? lh_hold_apply(hold, v) : v;
  }
  return lh_solids_respond(flow, state, s->start.at, true, s->first_force.at, err);
}

/* Whether the laws' own forces, which this changes, are near enough to the linear step's. */
static bool has_settled(lh_flow *flow, const lh_pfem_state *state, lh_vec2 *force) {
  const lh_vec2 *v = lh_vectors(state->velocity);
  int nodes = *state->meshed_nodes;
  for (int i = 0; i < nodes; i++) force[i] = lh_scale(-1, force[i]);
  lh_solids_add_forces(flow, nodes, v, force);
  lh_flow_respond(flow, nodes, force);
  double left = 0, change = 0, speed = 0;
  for (int i = 0; i < nodes; i++) {
    if (!lh_node_is_solid(flow->materials, state, i)) continue;
    left += lh_square(force[i]), speed += lh_square(v[i]);
    change += lh_square(lh_sub(v[i], flow->solids.start.at[i]));
  }
  return left <= tolerance * tolerance * (change + 1e-6 * speed);
}

static void accept(const lh_flow *flow, lh_pfem_state *state) {
  const lh_solids *s = &flow->solids;
  size_t size = (size_t)flow->materials->history;
  for (size_t k = 0; k < s->cells.count; k++) {
    const lh_solid_cell *cell = &s->cells.at[k];
    *lh_cell_strain(state, cell->cell) = cell->strain;
    lh_copy(state->stress + 6 * (size_t)cell->cell, cell->stress, sizeof cell->stress);
    lh_copy(state->history + size * (size_t)cell->cell, s->history.at + size * k,
            size * sizeof(double));
  }
  for (int i = 0; i < *state->meshed_nodes; i++) {
    if (lh_node_is_solid(flow->materials, state, i))
      lh_vectors(state->lead)[i] = lh_solid_travel(flow, i, lh_vectors(state->velocity)[i]);
    if (flow->storage[i] == 0) state->pressure[i] = 0;
  }
}

/* The stiffness is too great where a law yields, so each pass falls short. Nesterov's momentum
 * makes up for much of that; what is left acts as a little more inertia. */
lh_status lh_solids_solve(lh_flow *flow, lh_pfem_state *state, const lh_vec2 *wall_velocity,
                          int *iterations, lh_error *err) {
  lh_solids *s = &flow->solids;
  lh_vec2 *v = lh_vectors(state->velocity), *force = flow->node_work[0].at;
  size_t bytes = (size_t)*state->meshed_nodes * sizeof *v;
  lh_copy(s->anchor.at, s->start.at, bytes);
  lh_copy(s->last.at, s->start.at, bytes);
  lh_copy(s->force.at, s->first_force.at, bytes);
  *iterations = 0;
  for (int pass = 0;; pass++) {
    int count;
    LH_TRY(lh_flow_solve_stokes(flow, state, wall_velocity, &count, err));
    *iterations += count;
    if (flow->settling) return LH_OK;
    LH_TRY(lh_solids_respond(flow, state, v, false, force, err));
    if (flow->materials->history == 0 || pass == MOST_PASSES || has_settled(flow, state, force))
      break;
    for (int i = 0; i < *state->meshed_nodes; i++) {
      s->anchor.at[i] = lh_along(v[i], pass / (pass + 3.0), lh_sub(v[i], s->last.at[i]));
      s->last.at[i] = v[i];
    }
    LH_TRY(lh_solids_respond(flow, state, s->anchor.at, false, s->force.at, err));
  }
  accept(flow, state);
  return LH_OK;
}

/* What a wall keeps a node from travelling stays in its lead, and so strains the next step. But the
 * solid flows past a node that is pinned to a corner. */
void lh_solid_node_moved(const lh_flow *flow, lh_pfem_state *state, int node, lh_vec2 travel,
                         bool flowing) {
  lh_vec2 *displacement = lh_vectors(state->displacement), *lead = lh_vectors(state->lead);
  const lh_hold *hold = flowing ? lh_hold_at(&flow->boundary, node) : NULL;
  displacement[node] = lh_add(displacement[node], travel);
  if (hold && hold->pinned)
    travel = lh_scale(flow->dt / 2,
                      lh_add(flow->solids.start.at[node], lh_vectors(state->velocity)[node]));
  lead[node] = lh_sub(lead[node], travel);
}
