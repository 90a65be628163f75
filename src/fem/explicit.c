/* An explicit step: central differences with a lumped mass, in Verlet's form. Half a kick, a drift,
 * and half a kick again, so that a state has its velocity and its position at one time. */
#include "fem/step.h"

#include "base/phase.h"

#include <limits.h>

/* A body whose stable step has fallen this far is being crushed, and would never finish. */
static const double COLLAPSED = 1e-4;
/* The stable step that an error gives has six digits, and must be accepted. */
static const double AS_PRINTED = 1e-5;

/* Near the stable step, what goes slack and taut by turns gains energy until it blows up. That
 * fades once the shortest period has five or six steps. */
static double usable_share(const lh_fem_plan *plan) {
  for (size_t p = 0; p < plan->parts.count; p++)
    if (plan->parts.at[p].section.kind == LH_CABLE || plan->parts.at[p].section.wrinkling)
      return 0.6;
  return 1;
}

static lh_status find_substep(const lh_fem *fem, lh_fem_state *state, double *substep,
                              lh_error *err) {
  LH_TRY(lh_fem_update_stable_dt(fem, state, err));
  double stable = *state->stable_dt, given = fem->options.substep;
  if (stable < COLLAPSED * *state->first_stable_dt)
    return lh_fail(err, LH_INVERTED,
                   "the stable step has fallen from %.3g to %.3g s, so a cell is all but flat; "
                   "check the size of the loads, or try a coarser mesh",
                   *state->first_stable_dt, stable);
  if (given > (1 + AS_PRINTED) * *state->first_stable_dt)
    return lh_fail(err, LH_BAD_INPUT,
                   "substep is %.6g s, beyond the stable step of %.6g s; try that, or leave it out",
                   given, *state->first_stable_dt);
  *substep = given > 0 ? fmin(given, stable) : usable_share(&fem->plan) * stable;
  return LH_OK;
}

lh_status lh_fem_next_substep(lh_fem *fem, double *substep, lh_error *err) {
  return find_substep(fem, (lh_fem_state *)lh_model_visible(&fem->model), substep, err);
}

/* Supports move evenly to their target over the time that is left. */
static void kick_and_drift(lh_fem_step *step, double h, double left) {
  const lh_fem *fem = step->fem;
  const lh_fem_state *state = step->state;
  for (size_t i = 0; i < fem->unknowns; i++) {
    step->aim_velocity[i] = lh_fem_is_held(fem, i) ? (step->target[i] - state->u[i]) / left
                                                   : state->v[i] + h / 2 * state->a[i];
    step->x[i] = h * step->aim_velocity[i];
    step->aim_acceleration[i] = 0;
  }
}

/* The mass damping acts on the velocity after the kick, so it cannot make a step unstable. */
static void kick(lh_fem_step *step, double h) {
  const lh_fem *fem = step->fem;
  lh_fem_state *state = step->state;
  double relief = 1 / (1 + h / 2 * fem->options.mass_damping);
  lh_fem_accelerate(step, state->a);
  for (size_t i = 0; i < fem->unknowns; i++) {
    double a = relief * state->a[i];
    state->v[i] = step->aim_velocity[i] + h / 2 * a;
    state->a[i] = step->aim_acceleration[i] + a;
  }
}

static lh_status take_substep(lh_fem_step *step, double h, double left, lh_error *err) {
  double start = lh_clock();
  lh_fem_begin_increment(step, h);
  kick_and_drift(step, h, left);
  if (h == left) lh_fem_move_supports(step, LH_FEM_END);
  lh_phase_end("fem: integrate", start);
  lh_status status = lh_fem_evaluate(step, step->x, err);
  if (status != LH_OK)
    return lh_fail(err, status, "%s; check the size of the loads, or try a shorter substep",
                   err->message);
  start = lh_clock();
  kick(step, h);
  lh_fem_accept_increment(step);
  ++*step->state->steps_since_estimate;
  step->fem->model.iterations++;
  lh_phase_end("fem: integrate", start);
  return LH_OK;
}

lh_status lh_fem_solve_explicit(lh_fem_step *step, lh_error *err) {
  double longest;
  LH_TRY(find_substep(step->fem, step->state, &longest, err));
  if (step->dt > INT_MAX * longest)
    return lh_fail(err, LH_BAD_INPUT,
                   "it would take %.3g substeps of %.3g s; try a shorter step, or analysis = "
                   "\"implicit\"",
                   step->dt / longest, longest);
  LH_TRY(lh_fem_start_dynamics(step, err));
  for (double left = step->dt; left > 0;) {
    double h = left / ceil(left / longest * (1 - 1e-9));
    LH_TRY(take_substep(step, h, left, err));
    LH_TRY(find_substep(step->fem, step->state, &longest, err));
    left -= h;
  }
  return LH_OK;
}
