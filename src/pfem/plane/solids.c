/* A step with solids. */
#include "pfem/plane/flow.h"

/* In steps: how far forces are taken beyond the middle. And the part of `sunk` that a step undoes.
 */
static const double damping = 0.2, recovery = 0.1;
/* The passes end when one would change the solids' velocity by this part of the step's change. */
static const double tolerance = 0.02;
enum { MOST_PASSES = 20 }; /* a step that needs half of them shortens the next */

void lh_solids_release(lh_solids *s) {
  LH_FREE(s->cells.at, s->history.at, s->old_history.at, s->start.at, s->first_force.at,
          s->anchor.at, s->force.at, s->last.at, s->sums.at, s->stiffness.at, s->place.at);
}

lh_status lh_solids_prepare(lh_flow *flow, const lh_pfem_state *state, lh_error *err) {
  lh_solids *s = &flow->solids;
  const lh_materials *materials = flow->materials;
  lh_vec2s *vectors[] = {&s->start, &s->first_force, &s->anchor, &s->force, &s->last, &s->sums};
  for (int k = 0; k < 6; k++) LH_TRY(LH_RESERVE(*vectors[k], (size_t)*state->meshed_nodes, err));
  s->recent_dt = lh_max(flow->dt, *state->recent_dt - flow->dt / 2);
  s->ahead = flow->dt / 2 + damping * s->recent_dt;
  s->implicit = s->ahead - damping * flow->dt;
  s->cells.count = 0;
  for (int m = 0; m < materials->count; m++) {
    for (int c = 0; c < lh_cell_count(state) && materials->at[m].is_solid; c++)
      if (lh_cell_material(state, c) == m)
        LH_TRY(LH_PUSH(s->cells, ((lh_solid_cell){.cell = c}), err));
    s->first[m + 1] = (int)s->cells.count;
  }
  LH_TRY(LH_FILL(s->history, s->cells.count * (size_t)materials->history + 1, 0, err));
  /* What walls do is left to the linear step. Tried at once, it would crush a stiff solid's cells.
   */
  lh_copy(s->start.at, state->velocity, (size_t)*state->meshed_nodes * sizeof(lh_vec2));
  return lh_solids_respond(flow, state, s->start.at, true, s->first_force.at, err);
}

/* How far the laws' own forces, which this changes, are from the linear step's: the square of the
 * change of velocity that they would make. *enough is how small that should be. */
static double mismatch(lh_flow *flow, const lh_pfem_state *state, lh_vec2 *force, double *enough) {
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
  *enough = tolerance * tolerance * (change + 1e-6 * speed);
  return left;
}

/* A bit for each material whose history has changed, at the last velocity tried. */
static int changed_materials(const lh_flow *flow, const lh_pfem_state *state) {
  const lh_solids *s = &flow->solids;
  int changed = 0;
  for (size_t k = 0, stride = (size_t)flow->materials->history; k < s->cells.count; k++) {
    int cell = s->cells.at[k].cell, m = lh_cell_material(state, cell);
    for (size_t j = 0; j < (size_t)flow->materials->at[m].solid.history; j++)
      if (s->history.at[stride * k + j] != state->history[stride * (size_t)cell + j])
        changed |= 1 << m;
  }
  return changed;
}

static void accept(const lh_flow *flow, lh_pfem_state *state) {
  const lh_solids *s = &flow->solids;
  size_t size = (size_t)flow->materials->history;
  *state->recent_dt = s->recent_dt;
  for (size_t k = 0; k < s->cells.count; k++) {
    const lh_solid_cell *cell = &s->cells.at[k];
    *lh_cell_strain(state, cell->cell) = cell->strain;
    lh_copy(state->stress + 6 * (size_t)cell->cell, cell->stress, sizeof cell->stress);
    lh_copy(state->history + size * (size_t)cell->cell, s->history.at + size * k,
            size * sizeof(double));
  }
  for (int i = 0; i < *state->meshed_nodes; i++) {
    if (!lh_node_is_solid(flow->materials, state, i)) continue;
    lh_vectors(state->lead)[i] = lh_solid_travel(flow, state, i, lh_vectors(state->velocity)[i]);
    double stays = lh_stays_sunk(flow->dt, state, i);
    lh_vectors(state->sunk)[i] = lh_scale(stays, lh_vectors(state->sunk)[i]);
    state->rising[i] *= stays;
    if (flow->storage[i] == 0) state->pressure[i] = 0;
  }
}

/* The stiffness is too great where a law yields, so each pass falls short. Nesterov's momentum
 * makes up for much of that; what is left acts as a little more inertia. Sets *diverged if the
 * passes make things worse, as they can when a stiff solid is struck and turns. */
static lh_status iterate(lh_flow *flow, lh_pfem_state *state, const lh_vec2 *wall_velocity,
                         int most, int *iterations, bool *diverged, lh_error *err) {
  lh_solids *s = &flow->solids;
  lh_vec2 *v = lh_vectors(state->velocity), *force = flow->node_work[0].at;
  size_t bytes = (size_t)*state->meshed_nodes * sizeof *v;
  lh_copy(s->anchor.at, s->start.at, bytes);
  lh_copy(s->force.at, s->first_force.at, bytes);
  lh_copy(s->last.at, s->start.at, bytes);
  lh_copy(v, s->start.at, bytes);
  double first = 0, enough = 0;
  for (int pass = 0, count;; pass++) {
    LH_TRY(lh_flow_solve_stokes(flow, state, wall_velocity, &count, err));
    *iterations += count;
    if (flow->settling) return LH_OK;
    LH_TRY(lh_solids_respond(flow, state, v, false, force, err));
    int changed = changed_materials(flow, state);
    double left = changed ? mismatch(flow, state, force, &enough) : 0;
    if (pass == 0) first = left;
    *diverged = left > first;
    if (left <= enough || *diverged || pass == most) {
      *state->yielding = changed & (pass >= most / 2 ? ~0 : *state->yielding);
      return LH_OK;
    }
    for (int i = 0; i < *state->meshed_nodes; i++) {
      s->anchor.at[i] = lh_along(v[i], pass / (pass + 3.0), lh_sub(v[i], s->last.at[i]));
      s->last.at[i] = v[i];
    }
    LH_TRY(lh_solids_respond(flow, state, s->anchor.at, false, s->force.at, err));
  }
}

lh_status lh_solids_solve(lh_flow *flow, lh_pfem_state *state, const lh_vec2 *wall_velocity,
                          int *iterations, lh_error *err) {
  bool diverged = false;
  *iterations = 0;
  LH_TRY(iterate(flow, state, wall_velocity, MOST_PASSES, iterations, &diverged, err));
  if (diverged) LH_TRY(iterate(flow, state, wall_velocity, 0, iterations, &diverged, err));
  if (!flow->settling) accept(flow, state);
  return LH_OK;
}

void lh_solid_node_moved(double dt, lh_pfem_state *state, int node, lh_vec2 travel,
                         lh_vec2 wanted) {
  lh_vec2 *displacement = lh_vectors(state->displacement), *lead = lh_vectors(state->lead),
          *sunk = lh_vectors(state->sunk);
  displacement[node] = lh_add(displacement[node], travel);
  lead[node] = lh_sub(lead[node], travel);
  sunk[node] = lh_add(sunk[node], lh_sub(wanted, travel));
  state->rising[node] += recovery * lh_distance(wanted, travel) / dt;
}
