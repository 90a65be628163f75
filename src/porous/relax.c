/* Two ways to a solution that Newton's method cannot reach at once. Both leave the time alone.
 *
 * Creep: the skeleton gets a viscosity, and moves in small steps until it is at rest. Soil that has
 * lost its equilibrium does not come to rest, and so reaches the limit of strain.
 * Soaking: steady flow gets its storage back, and takes ever longer steps towards the end. */
#include "porous/solver.h"

enum { MOST_CREEP_STEPS = 150, MOST_SOAKING_STEPS = 300, EASY = 3 /* factors */ };
static const double FIRST_VISCOSITY = 0.03, MOST_VISCOSITY = 10;
static const double AT_REST = 1e-3; /* the viscous stress, over the typical one */

static void copy_unknowns(const lh_porous *p, double *to, const double *from) {
  lh_copy(to, from, p->system.size * sizeof *to);
}

static bool is_at_rest(const lh_porous *p) {
  double drag = 0;
  for (size_t c = 0; c < p->ground.cells.count; c++) drag = fmax(drag, p->cell_work.at[c].drag);
  return drag <= (p->yields ? AT_REST : 1e-3 * AT_REST) * lh_porous_stress_level(p, p->step.after);
}

static bool has_gone_too_far(lh_porous *p, double most_shear) {
  lh_porous_find_shears(p);
  return lh_porous_shear_increment(p) > most_shear ||
         (!p->step.starting && lh_porous_peril(p, p->step.after, true).share >= 1);
}

static lh_status creep(lh_porous *p, double most_shear, bool *creeping, lh_error *err) {
  lh_step *step = &p->step;
  step->anchor = p->anchor.at;
  step->viscosity = FIRST_VISCOSITY;
  for (int k = 0; k < MOST_CREEP_STEPS; k++) {
    int factors = p->effort.factorisations;
    lh_status status = lh_porous_newton(p, err);
    if (status != LH_OK) {
      if (status == LH_NO_MEMORY || (step->viscosity *= 5) > MOST_VISCOSITY) return status;
      copy_unknowns(p, step->after->unknown, p->anchor.at);
      continue;
    }
    *creeping = !is_at_rest(p);
    if (!*creeping || has_gone_too_far(p, most_shear)) return LH_OK;
    copy_unknowns(p, p->anchor.at, step->after->unknown);
    lh_copy(p->anchor_history.at, step->after->history, p->ground.history * sizeof(double));
    step->history = p->anchor_history.at;
    factors = p->effort.factorisations - factors;
    step->viscosity /= factors <= EASY ? 4 : factors <= 2 * EASY ? 2 : 1;
  }
  return lh_fail(err, LH_NOT_CONVERGED, "the skeleton did not come to rest");
}

static lh_status settle(lh_porous *p, bool may_creep, double most_shear, bool *creeping,
                        lh_error *err) {
  lh_step *step = &p->step;
  *creeping = false;
  step->history = step->before->history;
  step->viscosity = 0;
  copy_unknowns(p, p->anchor.at, step->after->unknown);
  lh_status status = lh_porous_newton(p, err);
  if (status == LH_OK || status == LH_NO_MEMORY || !may_creep) return status;
  copy_unknowns(p, step->after->unknown, p->anchor.at);
  return creep(p, most_shear, creeping, err);
}

/* The times (s) in which water crosses a cell of the most open soil, and all of the tightest. */
static void crossing_times(const lh_porous *p, double *shortest, double *longest) {
  *shortest = INFINITY, *longest = 0;
  for (size_t c = 0; c < p->ground.cells.count; c++) {
    const lh_porous_cell *cell = &p->ground.cells.at[c];
    double speed = lh_mean_conductivity(lh_zone_of(&p->ground, cell));
    *shortest = fmin(*shortest, cell->size / speed);
    *longest = fmax(*longest, p->extent / speed);
  }
}

static lh_status soak(lh_porous *p, double most_shear, bool *creeping, lh_error *err) {
  lh_step *step = &p->step;
  double shortest, longest, growth = 4;
  crossing_times(p, &shortest, &longest);
  double span = shortest;
  int failures = 0; /* in a row */
  copy_unknowns(p, p->soaked.at, step->before->unknown);
  lh_copy(p->anchor_stored.at, step->before->stored, 2 * p->pores.count * sizeof(double));
  step->stored = p->anchor_stored.at;
  for (int k = 0; k < MOST_SOAKING_STEPS && span > 1e-9 * shortest; k++) {
    bool is_last = span > 1e3 * longest && growth > 2;
    int factors = p->effort.factorisations;
    step->storage = is_last ? 0 : step->dt / span;
    step->caution = failures >= 2 && !is_last ? LH_CAUTIOUS_EVERYWHERE : LH_BOLD;
    copy_unknowns(p, step->after->unknown, p->soaked.at);
    lh_status status = settle(p, p->yields, most_shear, creeping, err);
    if (status == LH_NO_MEMORY || (status == LH_OK && (is_last || *creeping))) return status;
    failures = status == LH_OK ? 0 : failures + 1;
    if (status != LH_OK) {
      if (!is_last) span /= 5;
      growth = 2;
      continue;
    }
    copy_unknowns(p, p->soaked.at, step->after->unknown);
    lh_copy(p->anchor_stored.at, step->after->stored, 2 * p->pores.count * sizeof(double));
    growth = p->effort.factorisations - factors <= 2 * EASY ? fmin(2 * growth, 16) : 2;
    span *= growth;
  }
  return lh_fail(err, LH_NOT_CONVERGED, "the flow did not become steady");
}

/* Steady flow without negative conductances is easy to find, and is a good first guess. */
static void approach(lh_porous *p) {
  lh_error ignored; /* the true equations will have their say */
  copy_unknowns(p, p->anchor.at, p->step.after->unknown);
  p->step.caution = LH_CAUTIOUS_EVERYWHERE;
  if (lh_porous_newton(p, &ignored) != LH_OK)
    copy_unknowns(p, p->step.after->unknown, p->anchor.at);
  p->step.caution = LH_BOLD;
  p->tangent.valid = false;
}

lh_status lh_porous_relax(lh_porous *p, double most_shear, bool *creeping, lh_error *err) {
  bool may_soak = p->steady && lh_porous_dries(p) && !p->step.starting;
  /* Without plasticity a shorter step is the likelier cure, unless a load has come at once. */
  bool may_creep = lh_porous_deforms(p) && (p->yields || (p->march.failures == 2 && p->finite));
  if (may_soak && !lh_porous_deforms(p) && p->ground.leaning.count > 0) approach(p);
  lh_status status = settle(p, may_creep, most_shear, creeping, err);
  if (status == LH_OK || status == LH_NO_MEMORY || !may_soak) return status;
  return soak(p, most_shear, creeping, err);
}
