/* A static step. It is tried whole, and else followed in increments that are cut back as needed. */
#include "fem/step.h"

#include "fem/lanes.h"

static const double SHORTEST_INCREMENT = 1.0 / 16384;
/* A strain or a turn (radians) beyond which one increment may have left the path of equilibrium. */
static const double LARGEST_CHANGE = 0.6;
/* Of all the energy: how far from the work an increment that cracks may be. */
static const double WORST_IMBALANCE = 0.01;
enum { MOST_ATTEMPTS = 1000 };

static void set_level(lh_fem_step *step, const double *origin, double level) {
  const lh_fem *fem = step->fem;
  const double *before = step->state->pressure;
  step->level = level;
  lh_fem_pressures(fem, LH_FEM_END, step->pressure);
  for (size_t p = 0; p < step->state->store.count[LH_AT_FACET]; p++)
    step->pressure[p] -= (1 - level) * (step->pressure[p] - before[p]);
  for (size_t i = 0; i < fem->unknowns; i++) {
    double wanted = step->target[i] - (1 - level) * (step->target[i] - origin[i]);
    step->aim[i] = lh_fem_is_held(fem, i) ? wanted - step->state->u[i] : 0;
    step->x[i] = 0;
  }
}

typedef struct {
  const lh_fem_body *body;
  const double *x;
} change;

/* A change beyond the largest counts as a fault. */
static void note_long_change(const void *context, const lh_fem_batch *batch, lh_fem_fault *fault) {
  const change *c = context;
  if (lh_part_is_member(lh_batch_part(c->body, batch))) return;
  lh_matrix3 gradient[LH_BATCH_POINTS];
  lh_fem_gradients(c->body, batch, c->x, gradient);
  for (int p = 0; p < batch->count * batch->points; p++)
    for (int k = 0; k < 9; k++)
      if (fabs(gradient[p].at[k / 3][k % 3]) > LARGEST_CHANGE)
        lh_fem_note_fault(fault, lh_batch_cell(c->body, batch, 0), LH_INVERTED);
}

static bool is_long_change(const lh_fem *fem, const double *x) {
  for (size_t i = fem->nodes * (size_t)fem->dimension; i < fem->unknowns; i++)
    if (fabs(x[i]) > LARGEST_CHANGE) return true;
  lh_error ignored;
  return lh_fem_visit(&fem->body, note_long_change, &(change){&fem->body, x}, &ignored) != LH_OK;
}

/* After a long increment Newton's method may settle on an equilibrium that the structure would
 * never reach, such as a column that stays straight beyond its buckling load. Cables and
 * membranes cannot buckle as a whole, and their descent seeks a stable state. */
static bool may_have_strayed(lh_fem_step *step, bool was_stable) {
  const lh_fem *fem = step->fem;
  if (fem->linear || fem->newton.iterations <= 1 || !fem->body.has.stiff) return false;
  if (was_stable && lh_fem_system_is_indefinite(fem)) return true;
  return is_long_change(fem, step->x);
}

/* A long increment may also break several cells at once, where the first crack would have unloaded
 * the others. Its work then falls short of the energy that it takes. `before` is from its start. */
static bool is_unbalanced(lh_fem_step *step, lh_fem_energies before) {
  const lh_fem *fem = step->fem;
  lh_fem_energies after;
  lh_error ignored;
  if (!before.has_strain || lh_fem_evaluate(step, step->x, &ignored) != LH_OK ||
      lh_fem_sum_energies(&fem->body, lh_fem_motion_of(step), &after, &ignored) != LH_OK ||
      after.dissipated <= before.dissipated * (1 + 1e-9))
    return false;
  double work = 0, total = after.strain + after.dissipated;
  for (size_t i = 0; i < fem->unknowns; i++)
    work += (step->state->outer_force[i] + step->applied[i] + step->force[i]) / 2 * step->x[i];
  return fabs(total - before.strain - before.dissipated - work) > WORST_IMBALANCE * total;
}

/* Of the last evaluation, if some law softens. */
static lh_status note_energies(const lh_fem_step *step, lh_fem_energies *energies, lh_error *err) {
  if (!step->fem->body.has.softening) return LH_OK;
  return lh_fem_sum_energies(&step->fem->body, lh_fem_motion_of(step), energies, err);
}

/* At the shortest increment only a crack may run on by itself; a collapse is an error. */
static lh_status find_equilibrium(lh_fem_step *step, bool predicted, bool can_cut, lh_error *err) {
  const lh_fem *fem = step->fem;
  if (lh_fem_needs_steadying(fem)) return lh_fem_descend(step, err);
  step->impatient = fem->body.history > 0 && (can_cut || fem->body.has.softening);
  lh_status status = lh_fem_equilibrate(step, predicted, err);
  if (status == LH_OK || status == LH_NO_MEMORY || !step->impatient) return status;
  return lh_fem_descend(step, err);
}

static lh_status give_up(double reached, lh_status status, lh_error *err) {
  return lh_fail(err, status,
                 "no equilibrium was found beyond %.3g %% of the step's change of load: %s. The "
                 "structure may buckle or collapse there; check the size of the loads, or try "
                 "analysis = \"implicit\"",
                 100 * reached, err->message);
}

static lh_status accept(lh_fem_step *step, lh_error *err) {
  LH_TRY(lh_fem_evaluate(step, step->x, err)); /* after the last correction too */
  lh_fem_accept_increment(step);
  for (size_t i = 0; i < step->fem->unknowns; i++) step->state->v[i] += step->x[i] / step->dt;
  return LH_OK;
}

static lh_status follow_path(lh_fem_step *step, const double *origin, lh_error *err) {
  lh_fem *fem = step->fem;
  double reached = 0, increment = 1;
  bool stable = true, may_grow = true;
  lh_fem_energies energies = {0};
  LH_TRY(note_energies(step, &energies, err));
  lh_fem_begin_increment(step, step->dt);
  for (int attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
    increment = fmin(increment, 1 - reached);
    set_level(step, origin, reached + increment);
    *step->state->last_dt = increment * step->dt;
    bool can_cut = increment > SHORTEST_INCREMENT;
    lh_status status = find_equilibrium(step, attempt == 0, can_cut, err);
    if (status == LH_NO_MEMORY || (status != LH_OK && fem->linear)) return status;
    if (status != LH_OK && !can_cut) return give_up(reached, status, err);
    if (status != LH_OK ||
        (can_cut && (may_have_strayed(step, stable) || is_unbalanced(step, energies)))) {
      increment /= 2;
      may_grow = false;
      continue;
    }
    LH_TRY(accept(step, err));
    reached += increment; /* exact: both are short binary fractions */
    if (reached == 1) return LH_OK;
    LH_TRY(note_energies(step, &energies, err));
    lh_fem_begin_increment(step, step->dt);
    if (fem->newton.iterations > 0) stable = !lh_fem_system_is_indefinite(fem);
    if (may_grow) increment *= 2;
    may_grow = true;
  }
  lh_describe(err, "%d increments were not enough", MOST_ATTEMPTS);
  return give_up(reached, LH_NOT_CONVERGED, err);
}

lh_status lh_fem_solve_statics(lh_fem_step *step, lh_error *err) {
  const lh_fem *fem = step->fem;
  lh_fem_state *state = step->state;
  size_t bytes = fem->unknowns * sizeof(double);
  double *origin = step->spare[2];
  lh_copy(origin, state->u, bytes);
  lh_fill(state->v, 0, bytes);
  lh_fem_sum_interfaces(fem, state, false, state->partner_force);
  lh_fem_dead_load(fem, LH_FEM_END, state->partner_force, step->dead);
  set_level(step, origin, 0);
  LH_TRY(lh_fem_evaluate(step, step->x, err));
  lh_fem_note_forces(step);
  lh_copy(step->excess, step->force, bytes);
  return follow_path(step, origin, err);
}
