/* Keeps the default rule from blowing up. In a stiff body that turns, Newmark's rule feeds the
 * modes that are too fast for the step, which grow without bound. Once a step has visibly made
 * energy, all later ones are taken by generalised-alpha, which damps those modes and hardly any
 * other. Models with cables or membranes have recoil.c instead. */
#include "fem/step.h"

static const double ALLOWED = 2e-4; /* a step's gain, as a share of the energy in play */
static const double RADIUS = 0.6;   /* spectral */
enum { NEARLY_LINEAR = 3 };         /* iterations; a step that takes no more makes no energy */

static bool is_watched(const lh_fem *fem) {
  return fem->options.may_damp && !fem->linear && !lh_fem_has_limp_part(fem);
}

lh_integrator lh_fem_rule_of(const lh_fem_step *step) {
  if (*step->state->gained_energy == 0 || !is_watched(step->fem))
    return step->fem->options.integrator;
  double alpha_m = (2 * RADIUS - 1) / (RADIUS + 1), alpha_f = RADIUS / (RADIUS + 1);
  double gamma = 0.5 - alpha_m + alpha_f;
  return (lh_integrator){gamma, (gamma + 0.5) * (gamma + 0.5) / 4, alpha_m, alpha_f};
}

/* The strain energy at the step's start, and its rise beyond the work of the mean internal force
 * (J). Both stay as they are if a law has no energy. */
static lh_status find_gain(lh_fem_step *step, double *stored, double *gain, lh_error *err) {
  const lh_fem *fem = step->fem;
  lh_fem_motion ends[] = {lh_fem_standing(fem, step->state), lh_fem_standing(fem, step->state)};
  ends[0].dt = LH_FEM_SUDDEN;
  ends[1].displacement = step->displacement, ends[1].rotation = step->rotation;
  lh_fem_energies energies[2];
  double *force = step->spare[3];
  lh_fill(force, 0, fem->unknowns * sizeof *force);
  for (int end = 0; end < 2; end++) {
    LH_TRY(lh_fem_sum_energies(&fem->body, ends[end], &energies[end], err));
    if (!energies[end].has_strain) return LH_OK;
    LH_TRY(lh_fem_add_internal(&fem->body, ends[end], force, err));
  }
  *stored = energies[0].strain;
  *gain = energies[1].strain - energies[0].strain - lh_dot(fem->unknowns, force, step->x) / 2;
  return LH_OK;
}

lh_status lh_fem_watch_whirl(lh_fem_step *step, lh_error *err) {
  const lh_fem *fem = step->fem;
  lh_fem_state *state = step->state;
  if (*state->gained_energy != 0 || fem->model.iterations <= NEARLY_LINEAR || !is_watched(fem))
    return LH_OK;
  double stored = 0, gain = 0;
  LH_TRY(find_gain(step, &stored, &gain, err));
  double in_play = lh_fem_kinetic_energy(fem, state) + stored + fabs(*state->work);
  if (in_play > 0 && gain > ALLOWED * in_play) *state->gained_energy = gain;
  return LH_OK;
}
