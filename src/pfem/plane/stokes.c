/* The step when viscosity is too strong to lag, or there are solids: conjugate gradients on the
 * pressure, with the momentum equation solved exactly inside, and the preconditioner of Cahouet and
 * Chabard (1988). */
#include "pfem/plane/flow.h"

#include "base/array.h"
#include "base/phase.h"

/* Of the pressure, in the preconditioner's norm; the second is for the many passes with solids,
 * and the many iterations with mud. */
static const double tolerance = 1e-10, loose_tolerance = 1e-7;
enum { MOST_ITERATIONS = 2000 };

static lh_vec2 axis(int k) { return (lh_vec2){k == 0, k == 1}; }

static void add_column(lh_sparse *matrix, int node, int column, lh_vec2 values) {
  matrix->value.at[lh_sparse_slot(matrix, 2 * node, column)] += values.x;
  matrix->value.at[lh_sparse_slot(matrix, 2 * node + 1, column)] += values.y;
}

/* Assembles a cell, or the facet f on it, by applying its forces to unit velocities. */
static void add_forces(lh_flow *flow, const lh_pfem_state *state, const int node[3], int cell,
                       int f) {
  for (int k = 0; k < 6; k++) {
    lh_vec2 v[3] = {{0, 0}, {0, 0}, {0, 0}}, force[3], on_wall;
    v[k / 2] = lh_free_part(&flow->boundary, node[k / 2], axis(k % 2));
    if (f < 0)
      lh_cell_viscous_forces(&flow->cells.at[cell], v, force);
    else
      lh_facet_shear(flow, state, f, v, NULL, force, &on_wall);
    for (int j = 0; j < 3; j++)
      add_column(&flow->momentum.matrix, node[j], 2 * node[k / 2] + k % 2,
                 lh_free_part(&flow->boundary, node[j], lh_scale(-1, force[j])));
  }
}

static lh_status analyse(lh_flow *flow, const lh_pfem_state *state, lh_error *err) {
  lh_system *system = &flow->momentum;
  LH_TRY(lh_system_list_cells(system, state, err));
  if (!flow->implicit) system->clique_start.count = 1, system->clique_node.count = 0;
  system->mesh_id = -1;
  if (flow->materials->solids) {
    LH_TRY(lh_solids_number(flow->pfem, state, true, err));
    LH_TRY(lh_solids_list_cliques(flow->pfem, state, &system->clique_start, &system->clique_node,
                                  err));
  }
  LH_TRY(lh_system_analyse(system, state, 2, err));
  system->mesh_id = *state->mesh_id, flow->momentum_is_viscous = flow->implicit;
  return LH_OK;
}

static void add_viscosity(lh_flow *flow, const lh_pfem_state *state) {
  for (int c = 0; c < lh_cell_count(state); c++)
    add_forces(flow, state, lh_cell_nodes(state, c), c, -1);
  for (int f = 0; f < lh_facet_count(state); f++) {
    int node[3] = {lh_facet_node(state, f, 0), lh_facet_node(state, f, 1),
                   lh_facet_node(state, f, 2)};
    if (lh_facet_sticks(flow, &flow->boundary.facets.at[f])) add_forces(flow, state, node, -1, f);
  }
}

lh_status lh_flow_factor_momentum(lh_flow *flow, const lh_pfem_state *state, lh_error *err) {
  lh_system *system = &flow->momentum;
  double clock = lh_clock();
  if (system->mesh_id != *state->mesh_id || flow->momentum_is_viscous != flow->implicit ||
      lh_contacts_are_relinked(&flow->pfem->solids.contacts)) {
    LH_TRY(analyse(flow, state, err));
    clock = lh_phase_end("pfem: analyse", clock);
  }
  lh_sparse_zero(&system->matrix);
  for (int i = 0; i < *state->meshed_nodes; i++)
    for (int k = 0; k < 2; k++) { /* held directions get a diagonal of the size of the others */
      lh_vec2 held = lh_sub(axis(k), lh_free_part(&flow->boundary, i, axis(k)));
      double inertia = flow->fluid.density * flow->area.at[i] / flow->dt;
      add_column(&system->matrix, i, 2 * i + k,
                 lh_along(lh_scale(inertia, axis(k)), flow->fluid.viscosity, held));
    }
  if (flow->implicit) add_viscosity(flow, state);
  clock = lh_phase_end("pfem: assemble", clock);
  if (flow->materials->solids) return lh_solids_assemble(flow->pfem, state, &system->matrix, err);
  lh_status status = lh_cholesky_factor(system->factor, &system->matrix, err);
  lh_phase_end("pfem: factor", clock);
  if (status == LH_OK) return LH_OK;
  return lh_fail(err, status,
                 "the mesh is too distorted to solve for velocity; try a shorter step");
}

void lh_flow_respond(lh_flow *flow, int nodes, lh_vec2 *force) {
  for (int i = 0; i < nodes; i++) force[i] = lh_free_part(&flow->boundary, i, force[i]);
  lh_cholesky_solve(flow->momentum.factor, (double *)force);
}

void lh_flow_implicit_forces(lh_flow *flow, const lh_pfem_state *state,
                             const lh_vec2 *wall_velocity, lh_vec2 *force) {
  const lh_vec2 *v = lh_vectors(state->velocity);
  if (flow->implicit)
    lh_flow_viscous_forces(flow, state, v, wall_velocity, force);
  else
    lh_fill(force, 0, (size_t)*state->meshed_nodes * sizeof *force);
  if (!flow->materials->solids) return;
  lh_solids_add_forces(flow->pfem, state->velocity, (double *)force);
  lh_contacts_add_forces(flow->pfem, state, state->velocity, (double *)force);
}

/* flux += tau (L - G' G / A) p + storage, given -G p. It is gathered as the cells' gradients less
 * the nodes'. */
static void add_stabilisation(lh_flow *flow, const lh_pfem_state *state, const double *p,
                              const lh_vec2 *force, double *flux) {
  const lh_fluid *fluid = &flow->fluid;
  double h = flow->options->spacing,
         tau = 1 / (fluid->density / flow->dt + 8 * fluid->viscosity / (h * h));
  if (lh_is_mixed(state)) lh_mixture_stabilise(flow, state, p, flux);
  for (int c = 0; c < lh_cell_count(state) && !lh_is_mixed(state); c++) {
    const lh_triangle *cell = &flow->cells.at[c];
    const int *node = lh_cell_nodes(state, c);
    lh_vec2 excess = {0, 0};
    for (int k = 0; k < 3; k++) {
      excess = lh_along(excess, (p[node[k]] - p[node[0]]) / cell->area, cell->gradient[k]);
      excess = lh_along(excess, 1 / (3 * flow->storage[node[k]]), force[node[k]]);
    }
    for (int k = 0; k < 3; k++) flux[node[k]] += tau * lh_inner(cell->gradient[k], excess);
  }
  for (int i = 0; i < *state->meshed_nodes; i++)
    flux[i] += flow->storage[i] * p[i] / (fluid->bulk_modulus * flow->dt);
  for (int f = 0; f < lh_facet_count(state); f++) {
    const int *node = flow->boundary.facets.at[f].node;
    double vent = tau * lh_facet_vent(flow, state, f);
    for (int end = 0; end < 2; end++) flux[node[end]] += vent * p[node[end]];
  }
}

/* What a pressure does: the change of velocity, and of the mass equation's left side. */
static void apply(lh_flow *flow, const lh_pfem_state *state, const double *p, lh_vec2 *change,
                  double *flux) {
  int nodes = *state->meshed_nodes;
  lh_vec2 *force = flow->node_work[1].at;
  lh_flow_gradient(flow, state, p, force);
  lh_copy(change, force, (size_t)nodes * sizeof *force);
  lh_flow_add_surface_force(flow, p, change);
  lh_flow_respond(flow, nodes, change);
  lh_flow_divergence(flow, state, change, flux);
  lh_flow_add_outflow(flow, change, true, 1, flux);
  add_stabilisation(flow, state, p, force, flux);
}

/* The pressure that would remove a residual, were the flow only inertial, plus were it only
 * viscous. */
static double precondition(lh_flow *flow, size_t nodes, const double *residual, double *p) {
  lh_copy(p, residual, nodes * sizeof *p);
  lh_cholesky_solve(flow->pressure.factor, p);
  const double *thickness = flow->mixture.thickness.at;
  for (size_t i = 0; i < nodes; i++)
    p[i] = flow->fluid.density / flow->dt * p[i] +
           (thickness ? 2 * thickness[i] * residual[i]
                      : 2 * flow->fluid.viscosity * residual[i] / flow->area.at[i]);
  return lh_dot(nodes, residual, p);
}

/* The velocity under zero pressure, and what that leaves of the mass equation. */
static void start(lh_flow *flow, lh_pfem_state *state, const lh_vec2 *wall_velocity,
                  double *residual) {
  int nodes = *state->meshed_nodes;
  lh_vec2 *v = lh_vectors(state->velocity), *force = flow->node_work[0].at;
  for (size_t k = 0; k < flow->boundary.holds.count; k++) {
    const lh_hold *hold = &flow->boundary.holds.at[k];
    if (hold->node < nodes) v[hold->node] = lh_hold_apply(hold, v[hold->node]);
  }
  lh_flow_implicit_forces(flow, state, wall_velocity, force);
  for (int i = 0; i < nodes; i++)
    force[i] = lh_along(force[i], flow->fluid.density * flow->area.at[i] / flow->dt,
                        lh_sub(flow->predicted.at[i], v[i]));
  lh_flow_respond(flow, nodes, force);
  for (int i = 0; i < nodes; i++) v[i] = lh_add(v[i], force[i]);
  lh_flow_divergence(flow, state, v, residual);
  lh_flow_add_outflow(flow, v, false, 1, residual);
  for (int i = 0; i < nodes; i++) residual[i] = flow->known.at[i] - residual[i];
}

lh_status lh_flow_solve_stokes(lh_flow *flow, lh_pfem_state *state, const lh_vec2 *wall_velocity,
                               int *iterations, lh_error *err) {
  size_t nodes = (size_t)*state->meshed_nodes;
  double *residual = flow->scalar_work[0].at, *guess = flow->scalar_work[1].at;
  double *direction = flow->scalar_work[2].at, *flux = flow->scalar_work[3].at,
         *p = state->pressure;
  lh_vec2 *v = lh_vectors(state->velocity), *change = flow->node_work[0].at;
  start(flow, state, wall_velocity, residual);
  double size = precondition(flow, nodes, residual, guess);
  double enough =
      pow(flow->materials->solids || flow->pfem->mud.acts ? loose_tolerance : tolerance, 2) * size;
  /* The first direction is the last step's pressure. The conjugate ones begin after it. */
  lh_copy(direction, p, nodes * sizeof *p);
  lh_fill(p, 0, nodes * sizeof *p);
  for (*iterations = 0; size > enough; ++*iterations) {
    if (*iterations == MOST_ITERATIONS)
      return lh_fail(err, LH_NOT_CONVERGED,
                     "the pressure did not converge in %d iterations; try a shorter step",
                     MOST_ITERATIONS);
    apply(flow, state, direction, change, flux);
    double curvature = lh_dot(nodes, direction, flux), previous = size;
    double length = curvature > 0 ? lh_dot(nodes, direction, residual) / curvature : 0;
    for (size_t i = 0; i < nodes; i++) {
      p[i] += length * direction[i];
      v[i] = lh_along(v[i], length, change[i]);
      residual[i] -= length * flux[i];
    }
    size = precondition(flow, nodes, residual, guess);
    double kept = *iterations == 0 ? 0 : size / previous;
    for (size_t i = 0; i < nodes; i++) direction[i] = guess[i] + kept * direction[i];
  }
  return LH_OK;
}
