/* The monolithic scheme: velocity and pressure on quadratic B-splines, stabilised by SUPG, PSPG and
 * shock capturing, and solved for together. The surface moves first, with the old velocity, so the
 * density is that of the middle of the step. */
#include "flow/monolithic/scheme.h"

#include "base/array.h"
#include "base/phase.h"

#include <stdio.h>

enum { MOST_ITERATIONS = 2000 };
/* By how much a solve cuts its residual; and the share of the terms that is taken for rounding. */
static const double tolerance = 1e-3, rounding = 1e-11;
/* The first step has no good guess, so it takes several solves. */
enum { FIRST_SOLVES = 3 };

static void release(lh_flow *flow) {
  lh_monolithic *m = flow->scheme_data;
  if (!m) return;
  lh_splines_release(&m->splines);
  lh_poisson_destroy(m->poisson);
  lh_free_all((void **)m->given, LH_GIVEN);
  LH_FREE(m->momentum.link, m->momentum.tie, m->momentum.mass, m->pressure.link, m->pressure.tie,
          m->pressure.mass, m->net_work[0], m->net_work[1], m->krylov.work.at);
  LH_FREE(m->points, m->wall_points.at, m->first_wall_point, m->carrier, m->momentum_density,
          m->tie, m->inflow, m->scale, m->flags, m->rank, m->residual, m->change, m->work, m);
}

static lh_status allocate(lh_monolithic *m, lh_error *err) {
  const lh_splines *splines = &m->splines;
  size_t d = (size_t)splines->dimension, net = splines->net.size;
  size_t points = splines->batches * (size_t)lh_points_in(splines->dimension);
  char what[80];
  (void)snprintf(what, sizeof what, "the monolithic scheme on %zu cells", m->flow->lattice.count);
  /* Most of the vectors are the Krylov method's. */
  double bytes = (double)points * sizeof *m->points + 100.0 * sizeof(double) * (double)m->unknowns;
  LH_TRY(lh_check_memory(bytes, what, err));
  LH_TRY(LH_NEW(m->points, points, err));
  LH_TRY(LH_NEW(m->first_wall_point, splines->batches + 1, err));
  LH_TRY(LH_NEW(m->flags, net, err));
  LH_TRY(LH_NEW(m->rank, splines->count, err));
  LH_TRY(LH_NEW(m->inflow, splines->count, err));
  for (int g = 0; g < LH_GIVEN; g++) LH_TRY(LH_NEW(m->given[g], splines->count, err));
  double **vectors[] = {&m->carrier,  &m->momentum_density, &m->tie, &m->scale,
                        &m->residual, &m->change,           &m->work};
  for (int v = 0; v < 7; v++) LH_TRY(LH_NEW(*vectors[v], m->unknowns, err));
  for (int b = 0; b < 2; b++) {
    lh_lumped *block = b ? &m->pressure : &m->momentum;
    LH_TRY(LH_NEW(block->link, d * net, err));
    LH_TRY(LH_NEW(block->tie, net, err));
    LH_TRY(LH_NEW(block->mass, splines->count, err));
    LH_TRY(LH_NEW(m->net_work[b], net, err));
  }
  return lh_poisson_create(&splines->net, &m->poisson, err);
}

static lh_status prepare(lh_flow *flow, lh_error *err) {
  lh_monolithic *m;
  LH_TRY(LH_NEW(m, 1, err));
  flow->scheme_data = m, m->flow = flow;
  LH_TRY(lh_splines_make(&flow->options.grid, &m->splines, err));
  m->unknowns = m->splines.count * (size_t)(m->splines.dimension + 1);
  LH_TRY(allocate(m, err));
  if (flow->options.has_gas)
    LH_TRY(LH_NEW(flow->mass_flux, (size_t)m->splines.dimension * flow->lattice.size, err));
  return lh_store_resize(flow->model.committed, LH_AT_SPLINES, m->unknowns, err);
}

static lh_status settle(lh_flow *flow, lh_flow_state *state, lh_error *err) {
  lh_monolithic *m = flow->scheme_data;
  LH_TRY(lh_flow_projection.settle(flow, state, err));
  lh_fill(state->push, 0, state->store.count[LH_AT_FACES] * sizeof(double));
  lh_monolithic_fit(m, state);
  lh_monolithic_hold(m, state, state->splines);
  lh_copy(state->old_splines, state->splines, m->unknowns * sizeof(double));
  *state->last_step = 0, m->wall_points.count = 0;
  return LH_OK;
}

/* Adams and Bashforth's velocity for the middle of the step. A much shorter step foretells little.
 */
static void find_carrier(lh_monolithic *m, const lh_flow_state *state, double dt) {
  double lead = dt / lh_max(2 * *state->last_step, dt);
  for (size_t i = 0; i < m->unknowns - m->splines.count; i++)
    m->carrier[i] = state->splines[i] + lead * (state->splines[i] - state->old_splines[i]);
}

static lh_status set_up(lh_monolithic *m, lh_flow_state *state, double dt, lh_error *err) {
  find_carrier(m, state, dt);
  lh_monolithic_take_cells(m, state);
  if (m->flow->mass_flux) lh_monolithic_take_flux(m, state, dt);
  LH_TRY(lh_monolithic_cut(m, state, err));
  lh_monolithic_fill_points(m, state, dt);
  lh_monolithic_lump(m);
  lh_copy(state->old_splines, state->splines, m->unknowns * sizeof(double));
  for (size_t i = 0; i < m->unknowns - m->splines.count; i++)
    state->splines[i] = 2 * m->carrier[i] - state->splines[i];
  lh_monolithic_hold(m, state, state->splines);
  lh_monolithic_feed(m, state);
  lh_monolithic_bound(m);
  return LH_OK;
}

static void multiply(void *context, const double *x, double *y) {
  lh_monolithic_apply(context, x, false, y);
}

/* The length that the scaled residual would have if its terms did not cancel. */
static double size_of_terms(const lh_monolithic *m, const double *x) {
  for (size_t i = 0; i < m->unknowns; i++) m->work[i] = m->scale[i] > 0 ? x[i] / m->scale[i] : 0;
  return lh_norm(m->unknowns, m->work);
}

static lh_status improve(lh_monolithic *m, double *x, int *iterations, lh_error *err) {
  lh_monolithic_apply(m, x, true, m->residual);
  double length = lh_norm(m->unknowns, m->residual), noise = rounding * size_of_terms(m, x);
  if (length <= noise) return LH_OK;
  lh_krylov_problem problem = {
      m->unknowns,    m, multiply, lh_monolithic_precondition, lh_max(tolerance, noise / length),
      MOST_ITERATIONS};
  lh_status status = lh_gmres(&m->krylov, &problem, m->residual, m->change, err);
  if (status != LH_OK)
    return lh_fail(err, status, "the solve for velocity and pressure %s; try a shorter step",
                   err->message);
  for (size_t i = 0; i < m->unknowns; i++) x[i] -= m->change[i];
  *iterations += m->krylov.iterations;
  return LH_OK;
}

/* The splines are free of divergence only on average. The faces carry the liquid, so a projection
 * removes the rest from them; the splines never see it. */
static lh_status publish(lh_monolithic *m, lh_flow_state *state, lh_error *err) {
  lh_flow *flow = m->flow;
  lh_monolithic_write_faces(m, state);
  lh_flow_hold_faces(flow, state);
  lh_flow_wet_faces(flow, state);
  lh_fill(state->reduced_pressure, 0, flow->lattice.size * sizeof(double));
  LH_TRY(lh_flow_project(flow, state, (lh_flow_projecting){.dt = 1, .tolerance = 1e-4}, err));
  lh_fill(state->push, 0, state->store.count[LH_AT_FACES] * sizeof(double));
  lh_flow_fill_ghosts(flow, state);
  lh_monolithic_write_pressure(m, state);
  return LH_OK;
}

static lh_status advance(lh_flow *flow, lh_flow_state *state, double dt, lh_error *err) {
  lh_monolithic *m = flow->scheme_data;
  double clock = lh_clock();
  LH_TRY(lh_flow_transport(flow, state, dt, err));
  LH_TRY(lh_flow_move_walls(flow, state, dt, err));
  lh_flow_keep_volume(flow, state);
  clock = lh_phase_end("flow: transport", clock);
  LH_TRY(set_up(m, state, dt, err));
  clock = lh_phase_end("flow: coefficients", clock);
  int iterations = 0;
  for (int solve = 0; solve < (*state->last_step > 0 ? 1 : FIRST_SOLVES); solve++)
    LH_TRY(improve(m, state->splines, &iterations, err));
  if (flow->walls.count > 0) {
    lh_monolithic_apply(m, state->splines, true, m->residual); /* for the walls' forces */
    lh_monolithic_continue(m, state->splines);
  }
  clock = lh_phase_end("flow: velocity and pressure", clock);
  LH_TRY(publish(m, state, err));
  *state->last_step = dt, flow->model.iterations = iterations;
  lh_phase_end("flow: faces", clock);
  return LH_OK;
}

static void add_shear(const lh_flow *flow, lh_flow_state *state, double share) {
  const lh_monolithic *m = flow->scheme_data;
  for (size_t w = 0; w < m->wall_points.count; w++) {
    const lh_wall_point *p = &m->wall_points.at[w];
    for (int k = 0; k < flow->lattice.dimension && p->spot.facet >= 0; k++)
      lh_flow_add_force(flow, state, &p->spot, k, share * p->force[k]);
  }
}

const lh_flow_scheme lh_flow_monolithic = {.prepare = prepare,
                                           .settle = settle,
                                           .advance = advance,
                                           .add_shear = add_shear,
                                           .release = release};
