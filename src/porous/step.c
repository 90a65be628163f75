/* A solve, as a march of substeps whose lengths follow their errors. Each is written in the spare
 * state, which changes places with the trial one only if it is accepted. */
#include "porous/solver.h"

#include "base/phase.h"

enum {
  MOST_FAILURES = 14,
  MOST_STUCK_FAILURES = 100,
  MOST_ATTEMPTS = 100000,
  HARD = 8 /* factors */
};
static const double MOST_GROWTH = 3, REFUSED_ERROR = 1.5;
/* Accuracy alone never asks for less than these shares of a solve: a sudden load has an error at
 * any step, and diffusion has damped what was so short before anyone can look. */
static const double SHORTEST = 1e-3, SHORTEST_IN_MOTION = 1e-4, SHORTEST_FOR_STRAIN = 1e-2;
static const double PROGRESS = 1e-6;     /* of a solve; with less, it is stuck */
static const double SHEAR_A_STEP = 0.01; /* in soil that yields */

static double shortest_step(const lh_porous *p) {
  return p->march.total * (p->options.dynamic ? SHORTEST_IN_MOTION : SHORTEST);
}

lh_status lh_porous_set_step(lh_porous *p, const lh_porous_state *before, double dt,
                             bool second_order, lh_error *err) {
  if (!p->system_is_built) LH_TRY(lh_system_build(&p->system, err));
  p->system_is_built = true;
  LH_TRY(lh_store_copy(p->spare, &before->store, err));
  double ratio = second_order ? dt / *before->last_dt : 0,
         span = dt * (1 + ratio) / (1 + 2 * ratio);
  p->step = (lh_step){.before = before,
                      .after = (lh_porous_state *)p->spare,
                      .dt = dt,
                      .memory = ratio * ratio / (1 + 2 * ratio),
                      .span = span,
                      .inertia = p->options.dynamic ? 1 / (span * span) : 0,
                      .storage = !p->steady,
                      .stored = before->stored,
                      .history = before->history,
                      .finite = p->finite};
  p->stress_level = lh_porous_stress_level(p, before);
  return LH_OK;
}

lh_status lh_porous_begin(lh_porous *p, double dt, lh_error *err) {
  const lh_porous_state *state = (const lh_porous_state *)p->model.committed;
  p->model.solved = false;
  p->model.view++;
  if (*state->fate != LH_STANDING)
    return lh_fail(err, LH_BAD_INPUT, "the soil has failed, at %s; see failure()",
                   lh_place_of_point(p->ground.dimension, state->failure_place).text);
  if (!*state->started) return lh_fail(err, LH_BAD_INPUT, "the model has not been started");
  p->march = (lh_march){
      .total = dt, .pressure_range = *state->pressure_range, .motion_range = *state->motion_range};
  p->march.wanted = *state->next_dt > 0 ? fmax(*state->next_dt, shortest_step(p)) : dt;
  p->effort = (lh_porous_effort){0};
  p->tangent.valid = p->measured = p->system.stalled = false;
  p->system.iterations = 0;
  return lh_store_copy(p->model.trial, &state->store, err);
}

lh_porous_instants lh_porous_plan(lh_porous *p, size_t count, const double *landings) {
  lh_march *m = &p->march;
  double goal = m->total;
  bool forgets = p->steady && !p->erodes && !p->yields; /* only the end counts, not the way there */
  while (!forgets && count > 0 && landings[count - 1] > m->done)
    goal = fmin(goal, landings[--count]);
  double left = goal - m->done, substeps = fmax(1, ceil(left / m->wanted - 0.1));
  m->dt = left / substeps;
  m->end = substeps == 1 ? goal : m->done + m->dt;
  double start = p->model.committed->time, end = start + m->end;
  return (lh_porous_instants){end, p->steady ? end : start + m->done + m->dt / 2};
}

/* Goes on as the last step did, but changes no suction by more than half. */
static void predict(lh_porous *p) {
  const lh_porous_state *before = p->step.before;
  double ratio = p->step.dt / *before->last_dt;
  for (size_t i = 0; i < p->system.size; i++) {
    double change = ratio * before->change[i], now = before->unknown[i];
    if (i >= p->system.motions && lh_porous_dries(p))
      change = now < 0 ? fmin(fmax(change, now / 2), -now / 2) : fmax(change, -now);
    p->step.after->unknown[i] = now + change;
  }
}

/* What is known of an attempt that has converged. */
typedef struct {
  double error, shear; /* each over the allowed one */
  lh_peril peril;
  int factors;
} outcome;

static bool may_shorten(const lh_porous *p, double shortest) {
  return p->march.dt > 1.2 * shortest;
}

static lh_status try_step(lh_porous *p, outcome *found, lh_error *err) {
  const lh_march *m = &p->march;
  const lh_porous_state *before = lh_porous_trial(p);
  bool smooth = !p->steady && *before->smooth_steps > 0 && m->refusals + m->failures < 2 &&
                m->dt <= 1.2 * MOST_GROWTH * *before->last_dt;
  LH_TRY(lh_porous_set_step(p, before, m->dt, smooth, err));
  if (m->failures >= 2 && lh_porous_dries(p) && !p->steady)
    p->step.caution = m->failures < 6 ? LH_CAUTIOUS_WHERE_DRY : LH_CAUTIOUS_EVERYWHERE;
  lh_porous_read_conditions(p);
  LH_TRY(lh_porous_erode(p, err));
  if (smooth && *before->smooth_steps > 1 && m->failures == 0) predict(p);
  bool creeping = false, can_wait = may_shorten(p, SHORTEST_FOR_STRAIN * m->total);
  int factors = p->effort.factorisations;
  LH_TRY(lh_porous_relax(p, can_wait ? 2 * SHEAR_A_STEP : INFINITY, &creeping, err));
  found->factors = p->effort.factorisations - factors;
  lh_porous_find_fluxes(p);
  lh_porous_find_shears(p);
  found->shear = lh_porous_shear_increment(p) / SHEAR_A_STEP;
  found->peril = lh_porous_peril(p, p->step.after, creeping);
  if (creeping) found->shear = fmax(found->shear, 2 * REFUSED_ERROR);
  return creeping ? LH_OK : lh_porous_time_error(p, &found->error, err);
}

/* By how much the error asks to change the step. */
static double growth_for(const lh_porous *p, double error) {
  bool third = *p->step.before->smooth_steps > 1 && (p->step.memory > 0 || p->steady);
  return 0.85 * pow(fmax(error, 1e-6), third ? -1.0 / 3 : -0.5);
}

/* The shorter step (s) to try instead, or 0 if this one will do. */
static double shorter_step(const lh_porous *p, const outcome *found) {
  const lh_march *m = &p->march;
  double wanted = INFINITY, for_strain = SHORTEST_FOR_STRAIN * m->total;
  if (found->error > REFUSED_ERROR && may_shorten(p, shortest_step(p))) {
    /* An error that one cut has not mended falls slowly with the step, as after a jump. */
    double cut = m->refusals > 0 ? 0.5 / found->error : growth_for(p, found->error);
    wanted = fmax(m->dt * cut, shortest_step(p));
  }
  if (!may_shorten(p, for_strain)) return wanted < INFINITY ? wanted : 0;
  if (found->shear > REFUSED_ERROR)
    wanted = fmin(wanted, fmax(m->dt * fmax(0.25, 0.8 / found->shear), for_strain));
  if (found->peril.share > 1.02) {
    double had = lh_porous_peril(p, p->step.before, false).share;
    wanted = fmin(wanted,
                  fmax(m->dt * fmin(0.8, (1.01 - had) / (found->peril.share - had)), for_strain));
  }
  return wanted < INFINITY ? wanted : 0;
}

static double next_step(const lh_porous *p, const outcome *found) {
  const lh_march *m = &p->march;
  double growth = fmin(growth_for(p, found->error), MOST_GROWTH);
  if (m->failures + m->refusals > 0 || (found->factors >= HARD && !p->steady))
    growth = fmin(growth, m->failures > 0 ? 1 : 1.5);
  if (growth > 0.9 && growth < 1.2) growth = 1; /* the factor may then serve again */
  double wanted = fmax(m->dt * fmax(growth, 0.2), fmin(shortest_step(p), 2 * m->dt));
  if (growth >= MOST_GROWTH) wanted = fmax(wanted, m->wanted); /* it only had to end on time */
  double for_strain = fmin(SHORTEST_FOR_STRAIN * m->total, 2 * m->dt);
  return fmin(wanted, fmax(0.8 * m->dt / fmax(found->shear, 1e-9), for_strain));
}

static void accept(lh_porous *p, const outcome *found) {
  lh_march *m = &p->march;
  const lh_porous_state *before = p->step.before;
  lh_porous_state *after = p->step.after;
  for (size_t i = 0; i < p->system.size; i++) {
    after->change[i] = after->unknown[i] - before->unknown[i];
    after->rate_before[i] = before->rate[i];
    if (i < p->system.motions && !p->options.dynamic) after->rate[i] = after->change[i] / m->dt;
  }
  lh_porous_book_step(p);
  m->wanted = *after->next_dt = next_step(p, found);
  m->done = m->end;
  m->refusals = m->failures = 0;
  *after->smooth_steps = found->error > REFUSED_ERROR || *before->smooth_steps == 0 ? 1 : 2;
  *after->last_dt = m->dt;
  *after->pressure_range = m->pressure_range, *after->motion_range = m->motion_range;
  after->store.time = p->model.committed->time + m->done;
  if (found->peril.share >= 1) {
    *after->fate = (int)found->peril.reason;
    *after->failure_time = after->store.time;
    lh_copy(after->failure_place, found->peril.place, sizeof found->peril.place);
  }
  p->spare = p->model.trial;
  p->model.trial = &after->store;
  p->effort.substeps++;
}

static const char *advice(const lh_porous *p) {
  bool is_open = lh_porous_holds_water(p);
  for (size_t i = p->system.motions; i < p->system.size; i++)
    is_open = is_open || p->system.hold.at[i] == LH_CAPPED;
  if (lh_porous_draws(p))
    return "try a smaller outward flux, as the soil may have no more to give, or a fixed pressure";
  if (!is_open && p->options.compressibility == 0 && !p->yields)
    return "try a fixed pressure, rain in place of a flux or a bulk_modulus, as the water is "
           "sealed in; or loads that change gradually";
  return "try loads and levels that change gradually, or a finer mesh there";
}

static lh_status refuse(lh_porous *p, lh_status status, lh_error *err) {
  lh_march *m = &p->march;
  double time = p->model.committed->time + m->done;
  p->tangent.valid = false;
  m->wanted = m->dt / (m->failures < 2 ? 4 : 10);
  /* Steady flow is the same problem at any length, unless its conditions change with time. */
  int most = p->steady ? MOST_FAILURES / 4 : MOST_FAILURES;
  if (status == LH_NO_MEMORY) return status;
  if (m->done > m->stuck_at + PROGRESS * m->total) m->stuck_at = m->done, m->stuck_failures = 0;
  bool is_stuck = ++m->stuck_failures > MOST_STUCK_FAILURES;
  if (++m->failures < most && !is_stuck && m->wanted > 1e-13 * fmax(time, m->total)) return LH_OK;
  return lh_fail(err, status, "at t = %.9g s, even in a substep of %.3g s, %s; %s", time, m->dt,
                 err->message, advice(p));
}

static lh_status attempt(lh_porous *p, bool *done, lh_error *err) {
  lh_march *m = &p->march;
  outcome found = {0};
  if (p->effort.substeps + p->effort.rejected >= MOST_ATTEMPTS)
    return lh_fail(err, LH_NOT_CONVERGED,
                   "%d substeps reached only t = %.9g s; try a finer mesh, or a smoother soil",
                   MOST_ATTEMPTS, p->model.committed->time + m->done);
  lh_status status = try_step(p, &found, err);
  double shorter = status == LH_OK ? shorter_step(p, &found) : 0;
  if (status != LH_OK || shorter > 0) p->effort.rejected++;
  if (status != LH_OK) return refuse(p, status, err);
  if (shorter > 0) {
    m->wanted = fmin(shorter, 0.8 * m->dt);
    m->refusals++;
    return LH_OK;
  }
  accept(p, &found);
  *done = m->done == m->total || *lh_porous_trial(p)->fate != LH_STANDING;
  return *done ? lh_store_check_finite(p->model.trial, err) : LH_OK;
}

lh_status lh_porous_attempt(lh_porous *p, bool *done, lh_error *err) {
  double clock = lh_unbooked_clock();
  *done = false;
  lh_status status = attempt(p, done, err);
  p->model.iterations = p->effort.iterations;
  p->effort.linear_iterations = p->system.iterations;
  p->model.solved = status == LH_OK && *done;
  p->model.view += p->model.solved;
  lh_phase_end_rest("porous: step", clock);
  return status;
}

lh_status lh_porous_solve(lh_model *model, double dt, lh_error *err) {
  lh_porous *p = (lh_porous *)model;
  LH_TRY(lh_porous_begin(p, dt, err));
  for (bool done = false; !done;) {
    lh_porous_plan(p, 0, NULL);
    LH_TRY(lh_porous_attempt(p, &done, err));
  }
  return LH_OK;
}

lh_status lh_porous_linearise(lh_porous *p, double dt, const double *change, double *residual,
                              double *tangent, lh_error *err) {
  const lh_porous_state *state = (const lh_porous_state *)p->model.committed;
  LH_TRY(lh_porous_set_step(p, state, dt, !p->steady && *state->smooth_steps > 0, err));
  p->measured = false;
  lh_porous_read_conditions(p);
  size_t n = p->system.size;
  for (size_t i = 0; i < n; i++) p->step.after->unknown[i] += change[i];
  LH_TRY(lh_porous_evaluate(p, tangent != NULL, err));
  lh_copy(residual, p->residual.at, n * sizeof *residual);
  const lh_sparse *m = &p->system.matrix;
  for (size_t row = 0; tangent && row < n; row++)
    for (int k = m->start.at[row]; k < m->start.at[row + 1]; k++)
      tangent[row * n + (size_t)m->column.at[k]] = m->value.at[k];
  return LH_OK;
}
