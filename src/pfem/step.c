/* Time stepping. Nodes drift for half a step, take the pressure's impulse there, and drift on with
 * the new velocity: the trapezoidal rule, by which Newmark's method moves a structure too. */
#include "pfem/solver.h"

#include "base/array.h"
#include "base/phase.h"

/* The fluid's edge stays on a wall below this Reynolds number of a cell. Above it, it holds against
 * a pull of these multiples of rho g h^2 and of mu v. */
static const double peeling_reynolds = 100, weight_adhesion = 0.02, viscous_adhesion = 10;
/* In square spacings: the largest node that closing walls may squeeze out. */
static const double most_squeezed = 1.5;
enum { MOST_SUBSTEPS = 100000 };

static lh_status prepare(lh_pfem *pfem, const lh_pfem_state *state, double dt, lh_error *err) {
  lh_pfem_rest_walls(pfem, state);
  LH_TRY(lh_topology_follow(&pfem->topology, state, err));
  return lh_flow_prepare(&pfem->flow, state, dt, err);
}

/* A node caught between closing walls, as under a gate, gives its mass to the nearest that is not.
 */
static lh_status squeeze_out(const lh_pfem *pfem, lh_pfem_state *state, int node, lh_error *err) {
  const lh_vec2 *x = lh_vectors(state->position);
  double h = pfem->options.spacing;
  int nearest = -1;
  for (int i = 0; i < lh_node_count(state); i++)
    if (!pfem->crushed.at[i] && state->mass[i] > 0 &&
        (nearest < 0 || lh_distance(x[i], x[node]) < lh_distance(x[nearest], x[node])))
      nearest = i;
  if (nearest < 0 || state->volume[node] > most_squeezed * h * h)
    return lh_fail(err, LH_INVERTED,
                   "walls close on the fluid near (%g, %g) m, and leave it no room; keep a gap "
                   "between them, or try a shorter step",
                   x[node].x, x[node].y);
  lh_node_absorb(state, nearest, node, 0);
  return LH_OK;
}

/* Moves the walls to `displacement`, and the nodes to `targets`, as far as the walls let them. */
static lh_status move(lh_pfem *pfem, lh_pfem_state *state, const lh_vec2 *displacement,
                      const lh_vec2 *targets, lh_error *err) {
  LH_TRY(LH_RESIZE(pfem->crushed, (size_t)lh_node_count(state), err));
  lh_walls_move(&pfem->walls, lh_vectors(state->wall_displacement), displacement);
  lh_vec2 *x = lh_vectors(state->position);
#pragma omp parallel for schedule(static, 256) if (lh_node_count(state) >= LH_PFEM_THREADS_FROM)
  for (int i = 0; i < lh_node_count(state); i++)
    pfem->crushed.at[i] = !lh_contact_move(&pfem->walls, &x[i], &lh_contacts(state)[i], targets[i]);
  for (int i = 0; i < lh_node_count(state); i++)
    if (pfem->crushed.at[i]) LH_TRY(squeeze_out(pfem, state, i, err));
  lh_copy(state->wall_displacement, displacement,
          (size_t)lh_wall_node_count(state) * sizeof *displacement);
  return LH_OK;
}

/* The pull (N/m) that peels the fluid's edge off a wall. Viscous stress is singular at that edge,
 * and each node that lets go would expose the next, so viscosity must never be what does it. */
static double adhesion_of(const lh_pfem *pfem, const lh_hold *hold, lh_vec2 velocity) {
  const lh_fluid *fluid = &pfem->flow.fluid;
  double h = pfem->options.spacing, g = lh_length(pfem->options.gravity);
  double speed = lh_max(lh_distance(velocity, hold->wall), sqrt(g * h));
  if (fluid->density * speed * h < peeling_reynolds * fluid->viscosity) return INFINITY;
  return weight_adhesion * fluid->density * g * h * h + viscous_adhesion * fluid->viscosity * speed;
}

static void let_go(lh_pfem *pfem, lh_pfem_state *state) {
  const lh_boundary *boundary = &pfem->flow.boundary;
  for (size_t k = 0; k < boundary->holds.count; k++) {
    const lh_hold *hold = &boundary->holds.at[k];
    lh_contact *contact = &lh_contacts(state)[hold->node];
    *contact = lh_hold_contact(hold, *contact,
                               adhesion_of(pfem, hold, lh_vectors(state->velocity)[hold->node]));
  }
}

lh_status lh_pfem_push_walls(lh_pfem *pfem, lh_pfem_state *state, double share, lh_error *err) {
  const lh_vec2 *displacement = pfem->wall_displacement.at, *velocity = pfem->wall_velocity.at;
  lh_flow *flow = &pfem->flow;
  double clock = lh_clock();
  int iterations;
  lh_boundary_drive(&flow->boundary, &pfem->walls, displacement, velocity);
  LH_TRY(lh_flow_solve(flow, state, velocity, &iterations, err));
  size_t components = 2 * (size_t)lh_node_count(state);
  if (lh_first_not_finite(components, state->velocity) < components)
    return lh_store_check_finite(&state->store, err);
  pfem->model.iterations += iterations;
  lh_boundary_load(&flow->boundary, &pfem->walls, share, lh_vectors(state->wall_force));
  lh_phase_end("pfem: solve", clock);
  return LH_OK;
}

/* One step of the prepared flow, to the walls aimed at. `share` is its part of the solve. */
static lh_status advance(lh_pfem *pfem, lh_pfem_state *state, double share, lh_error *err) {
  const lh_vec2 *displacement = pfem->wall_displacement.at, *velocity = pfem->wall_velocity.at;
  lh_flow *flow = &pfem->flow;
  LH_TRY(lh_pfem_push_walls(pfem, state, share, err));
  double clock = lh_clock();
  let_go(pfem, state);
  lh_vec2 *targets = flow->node_work[0].at;
  for (int i = 0; i < lh_node_count(state); i++)
    targets[i] =
        lh_along(lh_vectors(state->position)[i], flow->dt / 2,
                 lh_add(flow->drift.at[i],
                        lh_node_motion(&flow->boundary, i, lh_vectors(state->velocity)[i])));
  LH_TRY(move(pfem, state, displacement, targets, err));
  lh_copy(state->wall_velocity, velocity, (size_t)lh_wall_node_count(state) * sizeof *velocity);
  *state->last_dt = flow->dt;
  lh_phase_end("pfem: contact", clock);
  return LH_OK;
}

/* Sets the walls of the next substep, `part` of the way through a solve. */
static void aim_walls(lh_pfem *pfem, double dt, double part, bool forecast) {
  lh_wall_path(lh_pfem_committed(pfem), dt, part, forecast, pfem->wall_displacement.at,
               pfem->wall_velocity.at);
}

/* Takes every substep of a solve but the last, with the upkeep between them, and prepares the last.
 */
static lh_status approach(lh_pfem *pfem, lh_pfem_state *state, double dt, bool forecast,
                          lh_error *err) {
  aim_walls(pfem, dt, 1, forecast);
  double for_walls = lh_pfem_wall_limit(pfem, dt, pfem->wall_displacement.at),
         limit = lh_pfem_committed_limit(pfem);
  lh_fill(state->wall_force, 0, (size_t)lh_wall_node_count(state) * sizeof(lh_vec2));
  for (double done = 0;;) {
    double steps = lh_max(1, ceil((1 - done) * dt / lh_min(limit, for_walls))),
           share = (1 - done) / steps;
    if (!(share > 1.0 / MOST_SUBSTEPS))
      return lh_fail(err, LH_NOT_CONVERGED,
                     "the fluid and its walls allow steps of only %.3g s; try a shorter step",
                     lh_min(limit, for_walls));
    LH_TRY(prepare(pfem, state, share * dt, err));
    if (steps == 1) return LH_OK;
    done += share;
    aim_walls(pfem, dt, done, forecast);
    LH_TRY(advance(pfem, state, share, err));
    lh_pfem_rest_walls(pfem, state);
    LH_TRY(lh_upkeep_run(&pfem->upkeep, state, err));
    limit = lh_pfem_step_limit(pfem, state);
  }
}

/* A step that is too long for one mesh is taken in several. If the walls keep close to their
 * forecast, only the last substep sees their targets. The passes of a coupling loop then share all
 * the others and the last one's factor, and the force is a smooth function of the targets, as they
 * need. */
lh_status lh_pfem_solve(lh_model *model, double dt, lh_error *err) {
  lh_pfem *pfem = (lh_pfem *)model;
  lh_pfem_state *state = lh_pfem_trial(pfem);
  LH_TRY(LH_RESERVE(pfem->wall_displacement, (size_t)lh_wall_node_count(state), err));
  LH_TRY(LH_RESERVE(pfem->wall_velocity, (size_t)lh_wall_node_count(state), err));
  bool forecast = lh_walls_keep_forecast(&pfem->walls, lh_pfem_committed(pfem), dt);
  lh_approach *kept = &pfem->approach;
  if (forecast && kept->revision == model->revision && kept->dt == dt) {
    model->iterations = kept->iterations;
    if (pfem->flow.dt < dt)
      LH_TRY(lh_store_copy(&state->store, kept->state, err));
    else
      lh_fill(state->wall_force, 0, (size_t)lh_wall_node_count(state) * sizeof(lh_vec2));
  } else {
    model->iterations = 0, kept->revision = 0;
    LH_TRY(approach(pfem, state, dt, forecast, err));
    if (pfem->flow.dt < dt) LH_TRY(lh_store_copy(kept->state, &state->store, err));
    *kept = (lh_approach){forecast ? model->revision : 0, dt, model->iterations, kept->state};
  }
  aim_walls(pfem, dt, 1, false);
  LH_TRY(lh_pfem_yield_walls(pfem, state, dt, err));
  LH_TRY(advance(pfem, state, pfem->flow.dt / dt, err));
  lh_wall_arrive(lh_pfem_committed(pfem), dt, state);
  return LH_OK;
}

/* Takes the walls to displacements that were set after the solve: the "fixation" that keeps a wall
 * on a structure that integrates its motion by another rule. */
static lh_status fix_walls(lh_pfem *pfem, lh_pfem_state *state, lh_error *err) {
  lh_vec2 *displacement = pfem->wall_displacement.at, *targets = pfem->flow.node_work[0].at;
  bool any = false;
  for (int i = 0; i < lh_wall_node_count(state); i++) {
    bool is_set = state->targets_set[i] & LH_DISPLACEMENT_SET;
    displacement[i] = lh_vectors(is_set ? state->target_displacement : state->wall_displacement)[i];
    any |= is_set;
    state->targets_set[i] &= LH_HELD;
    /* Should the commit fail, this displacement must not lead the next solve. */
    if (is_set) lh_pfem_committed(pfem)->targets_set[i] &= ~LH_DISPLACEMENT_SET;
  }
  if (!any) return LH_OK;
  lh_copy(targets, state->position, (size_t)lh_node_count(state) * sizeof *targets);
  return move(pfem, state, displacement, targets, err);
}

lh_status lh_pfem_finish(lh_model *model, lh_error *err) {
  lh_pfem *pfem = (lh_pfem *)model;
  lh_pfem_state *state = lh_pfem_trial(pfem);
  double clock = lh_clock();
  pfem->approach.revision = 0; /* the upkeep moves the topology on */
  LH_TRY(fix_walls(pfem, state, err));
  lh_pfem_rest_walls(pfem, state);
  lh_phase_end("pfem: contact", clock);
  return lh_upkeep_run(&pfem->upkeep, state, err);
}

/* One step from rest, of an inviscid fluid so stiff that its storage counts for a millionth. */
lh_status lh_pfem_settle_pressure(lh_pfem *pfem, lh_pfem_state *state, lh_error *err) {
  lh_pfem_state *probe = pfem->upkeep.spare;
  lh_stats stats = {0};
  lh_pfem_stats(NULL, &state->store, &stats);
  double size = hypot(stats.max[0] - stats.min[0], stats.max[1] - stats.min[1]);
  size_t wall_bytes = (size_t)lh_wall_node_count(state) * sizeof(lh_vec2);
  LH_TRY(lh_store_copy(&probe->store, &state->store, err));
  lh_fill(probe->wall_velocity, 0, wall_bytes);
  lh_fluid fluid = pfem->flow.fluid;
  pfem->flow.fluid = (lh_fluid){fluid.density, 0, 1e6 * fluid.density * size * size};
  int iterations;
  lh_status status = prepare(pfem, probe, 1, err);
  if (status == LH_OK)
    status = lh_flow_solve(&pfem->flow, probe, lh_vectors(probe->wall_velocity), &iterations, err);
  pfem->flow.fluid = fluid;
  LH_TRY(status);
  lh_copy(state->pressure, probe->pressure, (size_t)lh_node_count(state) * sizeof(double));
  lh_fill(state->wall_force, 0, wall_bytes);
  lh_boundary_load(&pfem->flow.boundary, &pfem->walls, 1, lh_vectors(state->wall_force));
  return LH_OK;
}
