/* Keeps the default rule from blowing up. In a stiff body that turns, Newmark's rule feeds the
 * modes that are too fast for the step, which grow without bound. Once a step has visibly made
 * energy, all later ones are taken by generalised-alpha, which damps those modes and hardly any
 * other. Models with cables or membranes have recoil.c instead. */
#include "fem/step.h"

static const double ALLOWED = 2e-4; /* a step's gain, as a share of the energy in play */
enum { NEARLY_LINEAR = 3 };         /* iterations; a step that takes no more makes no energy */

static bool is_watched(const lh_fem *fem) {
  return fem->options.fallback.beta > 0 && !fem->linear && !fem->body.has.limp;
}

lh_integrator lh_fem_rule_of(const lh_fem_step *step) {
  const lh_fem *fem = step->fem;
  bool has_gained = *step->state->gained_energy != 0 && is_watched(fem);
  return has_gained ? fem->options.fallback : fem->options.integrator;
}

/* The strain energy at the step's start, and its rise beyond the work of the mean internal force
 * (J). Both stay as they are if a law has no energy, or unless the step reverses the internal
 * forces, as the modes that are too fast do. */
static lh_status find_gain(lh_fem_step *step, double *stored, double *gain, lh_error *err) {
  const lh_fem *fem = step->fem;
  size_t n = fem->unknowns;
  lh_fem_motion ends[] = {lh_fem_standing(fem, step->state), lh_fem_standing(fem, step->state)};
  ends[0].dt = LH_FEM_SUDDEN;
  ends[1].displacement = step->displacement, ends[1].rotation = step->rotation;
  double *const *force = step->spare;
  for (int end = 0; end < 2; end++) {
    lh_fill(force[end], 0, n * sizeof(double));
    LH_TRY(lh_fem_add_internal(&fem->body, ends[end], force[end], err));
  }
  if (lh_dot(n, force[0], force[1]) >= 0) return LH_OK;
  lh_fem_energies energies[2];
  for (int end = 0; end < 2; end++)
    LH_TRY(lh_fem_sum_energies(&fem->body, ends[end], &energies[end], err));
  if (!energies[0].has_strain) return LH_OK;
  double work = (lh_dot(n, force[0], step->x) + lh_dot(n, force[1], step->x)) / 2;
  *stored = energies[0].strain, *gain = energies[1].strain - energies[0].strain - work;
  return LH_OK;
}

/* The acceleration of the fast modes is huge, and alternates. Newmark's rule cancels it, but the
 * next would turn it into a blow (the overshoot of generalised-alpha). The step's mean is free of
 * it, and lags about as that rule's should. */
static void start_lagging(lh_fem_step *step) {
  const lh_fem *fem = step->fem;
  lh_fem_state *state = step->state;
  for (size_t i = 0; i < fem->unknowns; i++)
    if (!lh_fem_is_held(fem, i))
      state->lagging_a[i] = 2 * (state->v[i] - step->x[i] / step->dt) / step->dt;
  lh_joints_carry(fem, step->x, state->lagging_a);
}

lh_status lh_fem_watch_whirl(lh_fem_step *step, lh_error *err) {
  const lh_fem *fem = step->fem;
  lh_fem_state *state = step->state;
  if (*state->gained_energy != 0 || fem->model.iterations <= NEARLY_LINEAR || !is_watched(fem))
    return LH_OK;
  double stored = 0, gain = 0;
  LH_TRY(find_gain(step, &stored, &gain, err));
  double in_play = lh_fem_kinetic_energy(fem, state) + stored + fabs(*state->work);
  if (in_play > 0 && gain > ALLOWED * in_play) {
    *state->gained_energy = gain;
    start_lagging(step);
  }
  return LH_OK;
}
