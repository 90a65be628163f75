#include "pfem/plane/flow.h"

#include "base/phase.h"

/* The least area of a cell, over the square of its longest edge. */
static const double flattest = 2e-3;

/* The least part of its area that a cell keeps at the middle of the step. */
static const double least_kept_area = 0.4;
enum { MOST_RESCUES = 4 };

static void release_system(lh_system *system) {
  lh_sparse_release(&system->matrix);
  lh_cholesky_destroy(system->factor);
  LH_FREE(system->clique_start.at, system->clique_node.at, system->slot.at);
}

void lh_flow_release(lh_flow *flow) {
  lh_boundary_release(&flow->boundary);
  lh_mixture_release(&flow->mixture);
  release_system(&flow->pressure);
  release_system(&flow->momentum);
  LH_FREE(flow->cells.at, flow->area.at, flow->half_way.at, flow->middle.at, flow->drift.at,
          flow->predicted.at, flow->known.at, flow->old_pressure.at, flow->cell_work.at);
  for (int k = 0; k < 2; k++) LH_FREE(flow->node_work[k].at);
  for (int k = 0; k < 5; k++) LH_FREE(flow->scalar_work[k].at);
}

static lh_status reserve(lh_flow *flow, const lh_pfem_state *state, lh_error *err) {
  size_t nodes = (size_t)lh_node_count(state), cells = (size_t)lh_cell_count(state);
  lh_vec2s *vectors[] = {&flow->half_way,  &flow->middle,       &flow->drift,
                         &flow->predicted, &flow->node_work[0], &flow->node_work[1]};
  for (int k = 0; k < 6; k++) LH_TRY(LH_RESERVE(*vectors[k], nodes, err));
  for (int k = 0; k < 5; k++) LH_TRY(LH_RESERVE(flow->scalar_work[k], nodes, err));
  LH_TRY(LH_RESERVE(flow->area, nodes, err));
  LH_TRY(LH_RESERVE(flow->known, nodes, err));
  LH_TRY(LH_RESERVE(flow->old_pressure, nodes, err));
  LH_TRY(LH_RESERVE(flow->cells, cells, err));
  return LH_RESERVE(flow->cell_work, 3 * cells, err);
}

static void set_half_way(lh_flow *flow, const lh_pfem_state *state, int node, lh_vec2 travel) {
  flow->half_way.at[node] = travel;
  flow->middle.at[node] = lh_add(lh_vectors(state->position)[node], travel);
}

static bool collapses(const lh_flow *flow, const lh_pfem_state *state, int cell) {
  const lh_vec2 *x = flow->middle.at;
  const int *node = lh_cell_nodes(state, cell);
  double area = lh_cell_area(state, cell);
  return area > 0 && lh_area(x[node[0]], x[node[1]], x[node[2]]) < least_kept_area * area;
}

/* A thin cell that is about to hit something would be flat at the middle of the step, since the
 * pressure that stops it is not known yet. Such a cell is carried there without changing shape. */
static void find_middle(lh_flow *flow, const lh_pfem_state *state) {
  for (int i = 0; i < lh_node_count(state); i++) {
    flow->drift.at[i] = lh_node_motion(&flow->boundary, i, lh_vectors(state->velocity)[i]);
    set_half_way(flow, state, i, lh_scale(flow->dt / 2, flow->drift.at[i]));
  }
  for (int pass = 0; pass < MOST_RESCUES; pass++) {
    int count = 0;
#pragma omp parallel for reduction(+ : count) if (*state->meshed_nodes >= LH_PFEM_THREADS_FROM)
    for (int c = 0; c < lh_cell_count(state); c++) count += collapses(flow, state, c);
    if (count == 0) return;
    for (int c = 0; c < lh_cell_count(state); c++) {
      if (!collapses(flow, state, c)) continue;
      const int *node = lh_cell_nodes(state, c);
      const lh_vec2 *travel = flow->half_way.at;
      lh_vec2 mean =
          lh_mix(lh_mix(travel[node[0]], travel[node[1]], 0.5), travel[node[2]], 1.0 / 3);
      for (int k = 0; k < 3; k++) set_half_way(flow, state, node[k], mean);
    }
  }
}

static lh_triangle measure_cell(const lh_flow *flow, const lh_pfem_state *state, int c) {
  const lh_vec2 *x = flow->middle.at, *v = lh_vectors(state->velocity);
  const int *node = lh_cell_nodes(state, c);
  const lh_fluid *fluid =
      lh_is_mixed(state) ? &flow->mixture.fluid[lh_cell_material(state, c)] : &flow->fluid;
  lh_triangle cell = {.viscosity = fluid->viscosity * lh_thickening(flow->pfem, node, 3),
                      .lightness = lh_is_mixed(state) ? flow->fluid.density / fluid->density : 1};
  double longest = 1e-12 * flow->options->spacing * flow->options->spacing; /* squared */
  for (int k = 0; k < 3; k++) {
    lh_vec2 edge = lh_sub(x[node[(k + 2) % 3]], x[node[(k + 1) % 3]]);
    cell.gradient[k] = lh_scale(0.5, lh_left(edge));
    longest = lh_max(longest, lh_square(edge));
  }
  cell.area = lh_max(fabs(2 * lh_cross(cell.gradient[0], cell.gradient[1])), flattest * longest);
  double stable =
      LH_STABLE_DIFFUSION * fluid->density / flow->dt * 4 * cell.area * cell.area / longest;
  if (!flow->implicit) cell.viscosity = lh_min(cell.viscosity, stable);
  /* Linear cells have more velocities than mass equations, and nothing would damp the surplus ones.
   * They show as divergence in single cells, so that sets a viscosity, rho A |div v|, in the manner
   * of von Neumann and Richtmyer (1950). It is of third order in a smooth flow. */
  double outflow = 0;
  for (int k = 0; k < 3; k++) outflow += lh_inner(cell.gradient[k], v[node[k]]);
  cell.smoothing = lh_min(fluid->density * fabs(outflow), 2 * stable);
  return cell;
}

/* The new velocity must keep the volume of the mesh at the end of the step, not the middle. The two
 * rates differ by dt det(grad v) times the area, which this source makes up. Without it a straining
 * flow would lose volume at first order in dt. */
static double source_of(const lh_flow *flow, const int *node) {
  const lh_vec2 *travel = flow->half_way.at;
  return -4 / flow->dt * lh_area(travel[node[0]], travel[node[1]], travel[node[2]]);
}

/* The cells' sources include the turning and stretching of the boundary. On a wall the flux is
 * taken at the end of the step already, so that part is taken out again. */
static void measure_facet(lh_flow *flow, lh_facet *facet) {
  const int *node = facet->node;
  const lh_vec2 *travel = flow->half_way.at,
                turning = lh_left(lh_sub(travel[node[0]], travel[node[1]]));
  facet->outward = lh_left(lh_sub(flow->middle.at[node[0]], flow->middle.at[node[1]]));
  for (int end = 0; end < 2 && lh_facet_is_wet(facet); end++)
    flow->known.at[node[end]] += lh_inner(travel[node[end]], turning) / flow->dt;
}

static lh_status measure(lh_flow *flow, const lh_pfem_state *state, lh_error *err) {
  const int *start = flow->topology->start.at, *corners = flow->topology->corners.at;
  lh_vec2 *share = flow->cell_work.at; /* area and source */
#pragma omp parallel if (*state->meshed_nodes >= LH_PFEM_THREADS_FROM)
  {
#pragma omp for
    for (int c = 0; c < lh_cell_count(state); c++) {
      flow->cells.at[c] = measure_cell(flow, state, c);
      share[c] = (lh_vec2){flow->cells.at[c].area, source_of(flow, lh_cell_nodes(state, c))};
    }
#pragma omp for nowait
    for (int i = 0; i < *state->meshed_nodes; i++) {
      lh_vec2 sum = {0, 0};
      for (int k = start[i]; k < start[i + 1]; k++) sum = lh_add(sum, share[corners[k] / 3]);
      flow->area.at[i] = sum.x / 3;
      flow->old_pressure.at[i] = state->pressure[i];
      flow->known.at[i] =
          (sum.y + sum.x * state->pressure[i] / (flow->fluid.bulk_modulus * flow->dt)) / 3;
    }
  }
  flow->storage = flow->heft = flow->area.at;
  if (lh_is_mixed(state)) LH_TRY(lh_mixture_measure(flow, state, share, err));
  for (int f = 0; f < (int)flow->boundary.facets.count; f++)
    if (!lh_facet_is_solid(flow, state, f)) measure_facet(flow, &flow->boundary.facets.at[f]);
  return LH_OK;
}

/* Particles add to the nodes' inertia. A cell is as light as its nodes are, so that what is at rest
 * stays so. */
static void bear_particles(lh_flow *flow, const lh_pfem_state *state) {
  const lh_burden *burden = flow->burdens = lh_particles_weigh(flow->pfem, state, flow->area.at);
  if (!burden) return;
  double *plain = flow->pfem->particles.lumped.at;
  if (!lh_is_mixed(state)) flow->storage = plain;
  flow->heft = flow->area.at;
  for (int i = 0; i < *state->meshed_nodes; i++) {
    plain[i] = flow->area.at[i];
    flow->area.at[i] /= burden[i].lightness;
    flow->known.at[i] += burden[i].entering / flow->dt;
  }
  for (int c = 0; c < lh_cell_count(state); c++) {
    const int *node = lh_cell_nodes(state, c);
    flow->cells.at[c].lightness *=
        (burden[node[0]].lightness + burden[node[1]].lightness + burden[node[2]].lightness) / 3;
  }
}

/* The velocity (m/s) that a force (N/m) on a meshed node gives it over the step. */
static double mobility(const lh_flow *flow, int node) {
  return flow->dt / (flow->fluid.density * flow->area.at[node]);
}

static void predict(lh_flow *flow, const lh_pfem_state *state) {
  const lh_vec2 *v = lh_vectors(state->velocity);
  for (int i = 0; i < lh_node_count(state); i++)
    flow->predicted.at[i] =
        lh_along(v[i], flow->dt, (lh_vec2){flow->options->gravity[0], flow->options->gravity[1]});
  for (int i = 0; i < *state->meshed_nodes && flow->burdens; i++)
    flow->predicted.at[i] =
        lh_along(v[i], flow->dt, (lh_vec2){flow->burdens[i].fall.x, flow->burdens[i].fall.y});
  for (int i = 0; flow->pfem->mud.acts && i < *state->meshed_nodes; i++) {
    lh_vec3 pull = lh_mud_force(flow->pfem, i);
    flow->predicted.at[i] =
        lh_along(flow->predicted.at[i], mobility(flow, i), (lh_vec2){pull.x, pull.y});
  }
  if (flow->implicit) return;
  lh_vec2 *force = flow->node_work[0].at;
  double *flux = flow->scalar_work[0].at;
  lh_flow_viscous_forces(flow, state, v, lh_vectors(state->wall_velocity), force);
  for (int i = 0; i < *state->meshed_nodes; i++)
    flow->predicted.at[i] = lh_along(flow->predicted.at[i], mobility(flow, i), force[i]);
  if (flow->coupled) return;
  lh_flow_divergence(flow, state, flow->predicted.at, flux);
  for (int i = 0; i < *state->meshed_nodes; i++) flow->known.at[i] -= flux[i];
}

lh_status lh_flow_prepare(lh_flow *flow, const lh_pfem_state *state, double dt, lh_error *err) {
  double clock = lh_clock(), h = flow->options->spacing;
  flow->dt = dt;
  flow->implicit = flow->fluid.viscosity * dt > LH_MOST_LAGGED * flow->fluid.density * h * h;
  lh_mixture_begin(flow);
  flow->coupled = flow->implicit || flow->materials->solids;
  flow->facet_at = flow->topology->facet_at.at, flow->on_surface = flow->topology->on_boundary.at;
  LH_TRY(reserve(flow, state, err));
  LH_TRY(lh_boundary_find(&flow->boundary, flow->walls, state, err));
  LH_TRY(lh_boundary_sample(&flow->boundary, flow->walls, state, err));
  if (flow->materials->solids) LH_TRY(lh_mixture_bound(flow, state, err));
  find_middle(flow, state);
  LH_TRY(measure(flow, state, err));
  bear_particles(flow, state);
  predict(flow, state);
  if (flow->materials->solids) LH_TRY(lh_mixture_prepare_solids(flow, state, err));
  lh_phase_end("pfem: assemble", clock);
  if (*state->meshed_nodes == 0) return LH_OK;
  LH_TRY(lh_flow_factor_pressure(flow, state, err));
  return flow->coupled ? lh_flow_factor_momentum(flow, state, err) : LH_OK;
}

static void solve_pressure(lh_flow *flow, lh_pfem_state *state) {
  double *p = state->pressure, scale = flow->fluid.density / flow->dt;
  for (int i = 0; i < *state->meshed_nodes; i++) p[i] = scale * flow->known.at[i];
  lh_flow_add_outflow(flow, flow->predicted.at, false, -scale, p);
  lh_cholesky_solve(flow->pressure.factor, p);
}

/* Sets each meshed node's velocity to what its forces alone would give it. */
static void accelerate(lh_flow *flow, lh_pfem_state *state, const lh_vec2 *wall_velocity) {
  lh_vec2 *v = lh_vectors(state->velocity), *force = flow->node_work[0].at,
          *viscous = flow->node_work[1].at;
  lh_flow_gradient(flow, state, state->pressure, force);
  lh_flow_add_surface_force(flow, state->pressure, force);
  if (!flow->coupled) {
    for (int i = 0; i < *state->meshed_nodes; i++)
      v[i] = lh_along(flow->predicted.at[i], mobility(flow, i), force[i]);
    return;
  }
  /* The solve has balanced the free directions already, and more exactly than this sum would. */
  lh_flow_implicit_forces(flow, state, wall_velocity, viscous);
  for (size_t k = 0; k < flow->boundary.holds.count; k++) {
    const lh_hold *hold = &flow->boundary.holds.at[k];
    int i = hold->node;
    if (i >= *state->meshed_nodes || hold->loose) continue;
    lh_vec2 unheld =
        lh_along(flow->predicted.at[i], mobility(flow, i), lh_add(force[i], viscous[i]));
    v[i] = lh_add(unheld, lh_hold_free(hold, lh_sub(v[i], unheld)));
  }
}

/* The pressure on the wet facets; and the free surface's share at a pinned node. */
static void load_facets(lh_flow *flow, const double *p) {
  for (size_t f = 0; f < flow->boundary.facets.count; f++) {
    lh_facet *facet = &flow->boundary.facets.at[f];
    for (int end = 0; end < 2; end++) {
      lh_hold *hold = lh_hold_at(&flow->boundary, facet->node[end]);
      if (!hold) continue;
      double share = (2 * p[facet->node[end]] + p[facet->node[1 - end]]) / 6;
      facet->pressure[end] = p[facet->node[end]];
      if (lh_facet_is_wet(facet))
        hold->pressing[facet->spot[end]] += share * lh_length(facet->outward);
      else if (hold->pinned)
        lh_hold_push(hold, lh_scale(share, facet->outward));
    }
  }
}

/* A drop on a no-slip wall slows as a laminar film as thick as the drop: at the rate 3 nu / d^2. A
 * crumb of solid stops. */
static lh_vec2 drag_drop(const lh_flow *flow, const lh_pfem_state *state, const lh_hold *hold,
                         lh_vec2 v) {
  const lh_fluid *fluid = lh_is_mixed(state)
                              ? &flow->mixture.fluid[lh_first_material(state->touches[hold->node])]
                              : &flow->fluid;
  double volume = state->volume[hold->node];
  if (lh_side_segment(flow->walls, hold->spot[0].side)->slip) return v;
  if (lh_is_mixed(state) && state->touches[hold->node] & flow->materials->solids) return hold->wall;
  double resistance = 3 * lh_drop_viscosity(state, hold->node, fluid) * flow->dt;
  return lh_mix(v, hold->wall,
                resistance > 0 ? resistance / (resistance + fluid->density * volume) : 0);
}

/* The momentum that the walls take from a node is the force on them, so the balance is exact. */
static void hold_nodes(lh_flow *flow, lh_pfem_state *state) {
  lh_vec2 *v = lh_vectors(state->velocity);
  for (size_t k = 0; k < flow->boundary.holds.count; k++) {
    lh_hold *hold = &flow->boundary.holds.at[k];
    int i = hold->node;
    if (hold->loose) continue;
    bool is_drop = i >= *state->meshed_nodes;
    double mass = is_drop ? state->mass[i] : flow->fluid.density * flow->area.at[i];
    lh_vec2 held = lh_hold_apply(hold, is_drop ? drag_drop(flow, state, hold, v[i]) : v[i]);
    lh_hold_push(hold, lh_scale(mass / flow->dt, lh_sub(v[i], held)));
    v[i] = held;
  }
}

lh_status lh_flow_solve(lh_flow *flow, lh_pfem_state *state, const lh_vec2 *wall_velocity,
                        double share, lh_error *err) {
  int iterations = !flow->materials->solids;
  if (*state->meshed_nodes > 0) {
    if (flow->materials->solids)
      LH_TRY(lh_solids_solve(flow->pfem, state, share, err));
    else if (flow->implicit)
      LH_TRY(lh_flow_solve_stokes(flow, state, wall_velocity, &iterations, err));
    else
      solve_pressure(flow, state);
    accelerate(flow, state, wall_velocity);
    load_facets(flow, state->pressure);
    if (lh_is_mixed(state))
      lh_compress_materials(flow->materials, state, flow->old_pressure.at);
    else
      lh_pfem_compress(flow->fluid, state, flow->old_pressure.at);
  }
  for (int i = *state->meshed_nodes; i < lh_node_count(state); i++)
    lh_vectors(state->velocity)[i] = flow->predicted.at[i];
  hold_nodes(flow, state);
  flow->pfem->model.iterations += iterations;
  return LH_OK;
}
