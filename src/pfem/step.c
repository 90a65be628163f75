/* Time stepping. Nodes drift for half a step, take the pressure's impulse there, and drift on with
 * the new velocity: the trapezoidal rule, by which Newmark's method moves a structure too. */
#include "pfem/solver.h"

#include "base/array.h"
#include "base/phase.h"

/* In cubes of the spacing: the largest node that closing walls may squeeze out. */
static const double most_squeezed = 1.5;
/* The second is how many times too long a step may be that cannot be divided. */
enum { MOST_SUBSTEPS = 100000, MOST_STRETCH = 3 };

static lh_status prepare(lh_pfem *pfem, const lh_pfem_state *state, double dt, lh_error *err) {
  double clock = lh_clock();
  pfem->dt = dt;
  pfem->mud.acts = pfem->materials.muds && !pfem->settling;
  pfem->sticks = lh_pfem_sticks(pfem, state);
  LH_TRY(lh_topology_follow(&pfem->topology, state, err));
  lh_phase_end("pfem: assemble", clock);
  return pfem->method->prepare(pfem, state, err);
}

lh_status lh_pfem_too_distorted(lh_status status, lh_error *err) {
  if (status == LH_NO_MEMORY) return status;
  return lh_fail(err, status,
                 "the mesh is too distorted to solve for pressure; try a shorter step");
}

/* A node caught between closing walls, as under a gate, gives its mass to the nearest that is not.
 */
static lh_status squeeze_out(const lh_pfem *pfem, lh_pfem_state *state, int node, lh_error *err) {
  lh_vec3 x = lh_row(state, state->position, node);
  double least = INFINITY;
  int nearest = -1, dimension = state->store.dimension;
  for (int i = 0; i < lh_node_count(state); i++) {
    double distance = lh_distance3(lh_row(state, state->position, i), x);
    if (!pfem->crushed.at[i] && state->mass[i] > 0 && distance < least)
      nearest = i, least = distance;
  }
  bool is_large = state->volume[node] > most_squeezed * pow(pfem->options.spacing, dimension);
  if (nearest < 0 || (is_large && pfem->bodies.list.count == 0))
    return lh_fail(err, LH_INVERTED,
                   "walls close on the fluid near %s m, and leave it no room; keep a gap "
                   "between them, or try a shorter step",
                   lh_pfem_place(state, node).message);
  lh_pfem_hand_over(state, nearest, node, 1);
  return LH_OK;
}

static lh_status move(lh_pfem *pfem, lh_pfem_state *state, bool flowing, lh_error *err) {
  LH_TRY(LH_RESIZE(pfem->crushed, (size_t)lh_node_count(state), err));
  LH_TRY(pfem->method->move(pfem, state, flowing, err));
  for (int i = 0; i < lh_node_count(state); i++)
    if (pfem->crushed.at[i]) LH_TRY(squeeze_out(pfem, state, i, err));
  lh_copy(state->wall_displacement, pfem->wall_displacement.at,
          lh_wall_numbers(state) * sizeof(double));
  return LH_OK;
}

lh_status lh_pfem_push_flow(lh_pfem *pfem, lh_pfem_state *state, double share, lh_error *err) {
  double clock = lh_clock();
  LH_TRY(pfem->method->push(pfem, state, share, err));
  lh_seepage_buoy_corners(pfem, state, share);
  lh_bodies_shear(pfem, state, share);
  size_t components = (size_t)state->store.dimension * (size_t)lh_node_count(state);
  if (lh_first_not_finite(components, state->velocity) < components)
    return lh_store_check_finite(&state->store, err);
  lh_phase_end("pfem: solve", clock);
  return LH_OK;
}

lh_status lh_pfem_push_walls(lh_pfem *pfem, lh_pfem_state *state, double share, lh_error *err) {
  LH_TRY(lh_bodies_aim(pfem, state, err));
  lh_bodies_load_walls(pfem, state, share);
  lh_seepage_load_walls(pfem, state, share);
  return lh_pfem_push_flow(pfem, state, share, err);
}

/* One step of the prepared flow, to the walls aimed at. `share` is its part of the solve. */
static lh_status advance(lh_pfem *pfem, lh_pfem_state *state, double share, lh_error *err) {
  LH_TRY(lh_inlets_note(pfem, state, err));
  LH_TRY(lh_pfem_push_walls(pfem, state, share, err));
  double clock = lh_clock();
  LH_TRY(lh_mud_advance(pfem, state, err));
  if (pfem->mud.acts) clock = lh_phase_end("pfem: assemble", clock);
  lh_particles_swell(pfem, state);
  LH_TRY(lh_bodies_advance(pfem, state, share, err));
  LH_TRY(move(pfem, state, true, err));
  lh_absorbers_damp(pfem, state);
  LH_TRY(lh_inlets_feed(pfem, state, err));
  lh_copy(state->wall_velocity, pfem->wall_velocity.at, lh_wall_numbers(state) * sizeof(double));
  *state->last_dt = pfem->dt;
  lh_phase_end("pfem: contact", clock);
  return lh_beds_advance(pfem, state, err);
}

static lh_status upkeep(lh_pfem *pfem, lh_pfem_state *state, lh_error *err) {
  LH_TRY(
      lh_outlets_drain(pfem, state, pfem->openings.outlets.count, pfem->openings.outlets.at, err));
  *state->outflow += lh_cut_mass(&pfem->openings.cut);
  return lh_inlets_prime(pfem, state, err);
}

/* Sets the walls of the next substep, `part` of the way through a solve. */
static void aim_walls(lh_pfem *pfem, double dt, double part, bool forecast) {
  lh_wall_path(lh_pfem_committed(pfem), dt, part, forecast, pfem->wall_displacement.at,
               pfem->wall_velocity.at);
  lh_inlets_aim(pfem, part);
  lh_beds_aim(pfem, lh_pfem_trial(pfem));
}

static void clear_forces(const lh_pfem *pfem, lh_pfem_state *state) {
  lh_fill(state->wall_force, 0, lh_wall_numbers(state) * sizeof(double));
  for (size_t b = 0; b < pfem->bodies.list.count; b++) {
    lh_body_state *body = &lh_body_states(state)[b];
    body->force = body->torque = body->contact_force = (lh_vec3){0};
  }
}

/* A step that creeps is of first order, and would smear the start of the motion. So such steps are
 * short at first, and grow with the time. */
static double ease_in(const lh_pfem *pfem, double limit, double dt, double done) {
  if (!lh_pfem_creeps(pfem, lh_min(limit, dt))) return limit;
  return lh_min(limit,
                lh_max(lh_min(limit, dt) / 50, (pfem->model.committed->time + done * dt) / 10));
}

/* Takes every substep of a solve but the last, with the upkeep between them, and prepares the last.
 */
static lh_status approach(lh_pfem *pfem, lh_pfem_state *state, double dt, bool forecast,
                          lh_error *err) {
  aim_walls(pfem, dt, 1, forecast);
  double for_walls = lh_pfem_wall_limit(pfem, dt, pfem->wall_displacement.at),
         limit = lh_pfem_committed_limit(pfem);
  bool is_whole = lh_has_particles(pfem); /* their weights are of this mesh */
  clear_forces(pfem, state);
  for (double done = 0;;) {
    limit = ease_in(pfem, limit, dt, done);
    double steps = lh_max(1, ceil((1 - done) * dt / lh_min(limit, for_walls))),
           share = (1 - done) / steps;
    if (is_whole && steps <= MOST_STRETCH) steps = share = 1;
    if (!(share > 1.0 / MOST_SUBSTEPS) || (is_whole && steps > 1))
      return lh_fail(err, LH_NOT_CONVERGED,
                     "the fluid and its walls allow steps of only %.3g s; try a shorter step",
                     lh_min(limit, for_walls));
    LH_TRY(prepare(pfem, state, share * dt, err));
    if (steps == 1) return LH_OK;
    done += share;
    aim_walls(pfem, dt, done, forecast);
    LH_TRY(advance(pfem, state, share, err));
    LH_TRY(upkeep(pfem, state, err));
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
  bool forecast = lh_walls_keep_forecast(pfem, dt);
  lh_approach *kept = &pfem->approach;
  if (forecast && kept->revision == model->revision && kept->dt == dt) {
    model->iterations = kept->iterations;
    if (pfem->dt < dt)
      LH_TRY(lh_store_copy(&state->store, kept->state, err));
    else
      clear_forces(pfem, state);
  } else {
    model->iterations = 0, kept->revision = 0;
    LH_TRY(approach(pfem, state, dt, forecast, err));
    if (pfem->dt < dt) LH_TRY(lh_store_copy(kept->state, &state->store, err));
    *kept = (lh_approach){forecast ? model->revision : 0, dt, model->iterations, kept->state};
  }
  aim_walls(pfem, dt, 1, false);
  LH_TRY(lh_pfem_yield_walls(pfem, state, dt, err));
  LH_TRY(advance(pfem, state, pfem->dt / dt, err));
  lh_wall_arrive(lh_pfem_committed(pfem), dt, state);
  lh_bodies_coast(pfem, state);
  return LH_OK;
}

/* Takes the walls to displacements that were set after the solve: the "fixation" that keeps a wall
 * on a structure that integrates its motion by another rule. */
static lh_status fix_walls(lh_pfem *pfem, lh_pfem_state *state, lh_error *err) {
  bool any = false;
  for (int i = 0; i < lh_wall_node_count(state); i++) {
    bool is_set = state->targets_set[i] & LH_DISPLACEMENT_SET;
    lh_set_row(state, pfem->wall_displacement.at, i,
               lh_row(state, is_set ? state->target_displacement : state->wall_displacement, i));
    any |= is_set;
    state->targets_set[i] &= LH_HELD;
    /* Should the commit fail, this displacement must not lead the next solve. */
    if (is_set) lh_pfem_committed(pfem)->targets_set[i] &= ~LH_DISPLACEMENT_SET;
  }
  return any ? move(pfem, state, false, err) : LH_OK;
}

lh_status lh_pfem_finish(lh_model *model, lh_error *err) {
  lh_pfem *pfem = (lh_pfem *)model;
  lh_pfem_state *state = lh_pfem_trial(pfem);
  pfem->approach.revision = 0; /* the upkeep moves the topology on */
  LH_TRY(lh_walls_soak(pfem, state, err));
  double clock = lh_clock();
  LH_TRY(fix_walls(pfem, state, err));
  lh_phase_end("pfem: contact", clock);
  return upkeep(pfem, state, err);
}

/* One step from rest, of an inviscid fluid so stiff that its storage counts for a millionth. */
lh_status lh_pfem_settle_pressure(lh_pfem *pfem, lh_pfem_state *state, lh_error *err) {
  lh_pfem_state *probe = pfem->spare;
  lh_box box = lh_pfem_bounds(state);
  size_t wall_bytes = lh_wall_numbers(state) * sizeof(double);
  LH_TRY(lh_store_copy(&probe->store, &state->store, err));
  lh_fill(probe->wall_velocity, 0, wall_bytes);
  lh_fill(probe->wall_force, 0, wall_bytes);
  lh_fill(pfem->wall_velocity.at, 0, wall_bytes);
  lh_copy(pfem->wall_displacement.at, state->wall_displacement, wall_bytes);
  lh_fluid fluid = pfem->fluid;
  double square = lh_square3(lh_sub3(lh_load3(box.max, 3), lh_load3(box.min, 3)));
  pfem->fluid = (lh_fluid){fluid.density, 0, 1e6 * fluid.density * square};
  pfem->settling = true;
  lh_status status = prepare(pfem, probe, 1, err);
  if (status == LH_OK) status = pfem->method->push(pfem, probe, 1, err);
  pfem->fluid = fluid, pfem->settling = false;
  pfem->model.iterations = 0;
  LH_TRY(status);
  size_t nodes = (size_t)lh_node_count(state);
  lh_copy(state->pressure, probe->pressure, nodes * sizeof(double));
  if (state->acceleration)
    lh_copy(state->acceleration, probe->acceleration, nodes * sizeof(lh_vec3));
  lh_copy(state->wall_force, probe->wall_force, wall_bytes);
  lh_bodies_take_force(pfem, state);
  return LH_OK;
}
