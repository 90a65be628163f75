/* An implicit step. In the form of Arnold and Bruls (2007), the true acceleration a balances the
 * forces at each step's end, and Newmark's formulas hold for one that lags, b:
 *   x = dt v0 + dt^2 ((1/2 - beta) b0 + beta b1),   v1 = v0 + dt ((1 - gamma) b0 + gamma b1),
 *   (1 - alpha_m) b1 + alpha_m b0 = (1 - alpha_f) a1 + alpha_f a0. */
#include "fem/step.h"

static double lagging_at_aim(lh_integrator rule, double lagging) {
  return (1 - 0.5 / rule.beta) * lagging;
}

/* The predictor leaves the acceleration out: in stiff modes it is large and alternates in sign. */
static void predict(lh_fem_step *step) {
  const lh_fem *fem = step->fem;
  const lh_fem_state *state = step->state;
  lh_integrator rule = lh_fem_rule_of(step);
  step->rate_factor = rule.gamma / (rule.beta * step->dt);
  step->inertia_factor =
      (1 - rule.alpha_m) / ((1 - rule.alpha_f) * rule.beta) / step->dt / step->dt;
  for (size_t i = 0; i < fem->unknowns; i++) {
    double lagging = state->lagging_a[i];
    step->x[i] = step->aim[i] = step->dt * state->v[i];
    step->aim_velocity[i] = state->v[i] + step->dt * (1 - rule.gamma / (2 * rule.beta)) * lagging;
    step->aim_acceleration[i] = ((1 - rule.alpha_m) * lagging_at_aim(rule, lagging) +
                                 rule.alpha_m * lagging - rule.alpha_f * state->a[i]) /
                                (1 - rule.alpha_f);
  }
  lh_fem_move_supports(step, LH_FEM_END);
  const double *at_start = step->spare[1];
  for (size_t i = 0; i < fem->unknowns; i++) {
    if (!lh_fem_is_held(fem, i)) continue;
    step->aim[i] = step->target[i] - state->u[i];
    /* A support that is not where its value says catches up within the step. */
    step->aim_velocity[i] += (at_start[i] - state->u[i]) / step->dt;
  }
}

static lh_status converge(lh_fem_step *step, lh_error *err) {
  lh_integrator rule = lh_fem_rule_of(step);
  /* Otherwise the predicted velocity, and so the tangent, would depend on a partner's force. */
  bool predicted = rule.gamma == 2 * rule.beta ||
                   (step->fem->options.stiffness_damping == 0 && step->fem->joints == 0);
  lh_status status = LH_NOT_CONVERGED;
  /* Where members yield, Newton's method stumbles even though mass steadies it. */
  if (!step->fem->body.has.yielding_member) status = lh_fem_equilibrate(step, predicted, err);
  if (status == LH_OK || status == LH_NO_MEMORY) return status;
  lh_fill(step->x, 0, step->fem->unknowns * sizeof(double)); /* the last sound shape */
  bool steadied = lh_fem_needs_steadying(step->fem);
  if (!steadied) status = lh_fem_equilibrate(step, false, err);
  if (status != LH_OK && status != LH_NO_MEMORY && (steadied || step->fem->body.history > 0))
    status = lh_fem_descend(step, err);
  if (status == LH_OK || status == LH_NO_MEMORY) return status;
  return lh_fail(err, status, "%s; try a shorter step, and check the size of the loads",
                 err->message);
}

static void update_rates(lh_fem_step *step) {
  const lh_fem *fem = step->fem;
  lh_fem_state *state = step->state;
  lh_integrator rule = lh_fem_rule_of(step);
  for (size_t i = 0; i < fem->unknowns; i++) {
    double change = lh_fem_is_held(fem, i) ? 0 : step->x[i] - step->aim[i];
    state->v[i] = step->aim_velocity[i] + step->rate_factor * change;
    state->a[i] = step->aim_acceleration[i] + step->inertia_factor * change;
    state->lagging_a[i] = lh_fem_is_held(fem, i) ? 0
                                                 : lagging_at_aim(rule, state->lagging_a[i]) +
                                                       change / rule.beta / step->dt / step->dt;
  }
  lh_joints_carry(fem, step->x, state->v);
  lh_joints_carry(fem, step->x, state->a);
  lh_joints_carry(fem, step->x, state->lagging_a);
}

lh_status lh_fem_solve_newmark(lh_fem_step *step, lh_error *err) {
  LH_TRY(lh_fem_start_dynamics(step, err));
  lh_fem_begin_increment(step, step->dt);
  predict(step);
  LH_TRY(converge(step, err));
  if (step->fem->body.has.limp) LH_TRY(lh_fem_curb_recoil(step, err));
  if (step->fem->body.history > 0 || step->fem->joints > 0 || step->level < 1)
    LH_TRY(lh_fem_evaluate(step, step->x, err)); /* after the last correction too */
  update_rates(step);
  if (step->level < 1) lh_fem_rebalance(step);
  LH_TRY(lh_fem_watch_whirl(step, err));
  lh_fem_accept_increment(step);
  return LH_OK;
}
