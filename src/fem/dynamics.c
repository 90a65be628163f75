/* What implicit and explicit steps share: the supports' motion, and the acceleration at the start.
 */
#include "fem/step.h"

/* From the cubic through their four prescribed values. Newmark's rule would turn any mismatch with
 * the initial velocity into an oscillation that never dies. */
void lh_fem_move_supports(lh_fem_step *step, int instant) {
  const lh_fem *fem = step->fem;
  int inward = instant == LH_FEM_START ? 1 : -1;
  double *here = step->spare[0], *there = step->spare[1], h = inward * step->dt / 3;
  static const double slope[] = {3, -1.5, 1.0 / 3}, curvature[] = {-5, 4, -1};
  for (size_t i = 0; i < fem->unknowns; i++)
    if (lh_fem_is_held(fem, i))
      here[i] = there[i] = step->aim_velocity[i] = step->aim_acceleration[i] = 0;
  lh_fem_prescribed(fem, instant, here);
  for (int k = 0; k < 3; k++) {
    lh_fem_prescribed(fem, instant + inward * (k + 1), there);
    for (size_t i = 0; i < fem->unknowns; i++) {
      if (!lh_fem_is_held(fem, i)) continue;
      step->aim_velocity[i] += slope[k] * (there[i] - here[i]) / h;
      step->aim_acceleration[i] += curvature[k] * (there[i] - here[i]) / h / h;
    }
  }
}

void lh_fem_accelerate(lh_fem_step *step, double *acceleration) {
  for (size_t i = 0; i < step->fem->unknowns; i++) acceleration[i] = -step->force[i];
  lh_fem_divide_by_mass(step->fem, step->rotation, acceleration, step->spare);
}

/* Finds the acceleration that balances the forces at the step's start. */
static lh_status balance(lh_fem_step *step, lh_error *err) {
  lh_fem *fem = step->fem;
  lh_fem_state *state = step->state;
  size_t bytes = fem->unknowns * sizeof(double);
  lh_copy(step->aim_velocity, state->v, bytes);
  lh_fem_move_supports(step, LH_FEM_START);
  lh_fem_dead_load(fem, LH_FEM_START, state->partner_force, step->dead);
  lh_fem_pressures(fem, LH_FEM_START, step->pressure);
  LH_TRY(lh_fem_evaluate(step, step->x, err));
  lh_fem_accelerate(step, state->a);
  lh_fem_add_inertia(fem, state->a, step->force); /* a consistent mass passes some to supports */
  lh_fem_note_forces(step);
  lh_copy(state->lagging_a, state->a, bytes);
  lh_copy(state->v, step->aim_velocity, bytes);
  return LH_OK;
}

/* A force that is even over each step jumps between them, and the acceleration with it. */
static void take_jump(lh_fem_step *step, double *jump) {
  const lh_fem *fem = step->fem;
  lh_fem_state *state = step->state;
  for (size_t i = 0; i < fem->unknowns; i++)
    if (!lh_fem_is_held(fem, i)) state->outer_force[i] += jump[i];
  lh_fem_divide_by_mass(fem, lh_fem_orientations(state), jump, step->spare);
  for (size_t i = 0; i < fem->unknowns; i++) state->a[i] += jump[i], state->lagging_a[i] += jump[i];
}

lh_status lh_fem_start_dynamics(lh_fem_step *step, lh_error *err) {
  const lh_fem *fem = step->fem;
  lh_fem_state *state = step->state;
  double *jump = step->spare[3];
  bool jumps = false;
  lh_fem_sum_interfaces(fem, state, fem->options.analysis == LH_IMPLICIT, jump);
  for (size_t i = 0; i < fem->unknowns; i++) {
    double even = jump[i];
    jump[i] -= state->even_force[i];
    jumps |= jump[i] != 0;
    state->even_force[i] = even;
    state->partner_force[i] += jump[i];
  }
  /* No force is known for the very start, so the first that a partner sets acts from there. */
  if (state->store.time == 0) lh_fem_sum_interfaces(fem, state, false, state->partner_force);
  if (!lh_fem_is_balanced(fem, state))
    LH_TRY(balance(step, err));
  else if (jumps)
    take_jump(step, jump);
  lh_fem_sum_interfaces(fem, state, false, state->partner_force);
  lh_fem_dead_load(fem, LH_FEM_END, state->partner_force, step->dead);
  lh_fem_pressures(fem, LH_FEM_END, step->pressure);
  return LH_OK;
}
