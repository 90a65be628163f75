/* The Robin condition: a wall node's velocity is its target plus its mobility times the mean force.
 * The last substep's force is all but linear in that velocity, and each try reuses the step's
 * factor, so Anderson's method finds it as GMRES would. */
#include "pfem/solver.h"

#include "base/array.h"
#include "linalg/secant.h"

/* Of the velocities in the condition: what is aimed at, and what will do if rounding prevents it.
 */
static const double tolerance = 1e-10, least_accuracy = 1e-6;
static const double filter = 1e-3;
static const double first_move = 1e-3; /* spacings in the step: small enough to stay linear */
enum { MOST_TRIES = 300, PATIENCE = 10 };

/* Each vector has a row for each wall node. */
typedef struct {
  size_t n;
  double *velocity;                      /* the present try */
  double *residual;                      /* m/s: what the condition asks for, less that */
  double *last_velocity, *last_residual; /* of the try before */
  double *rest, *change;                 /* work */
  double *origin, *first;                /* the displacement and the velocity of the first try */
  double size;                           /* m/s: of the terms of the condition */
} search;

static bool has_mobility(const lh_pfem_state *state) {
  for (int i = 0; i < lh_wall_node_count(state); i++)
    if (lh_wall_node_yields(state, i)) return true;
  return false;
}

/* Aims the walls at the present try, and solves a copy of the state for the residual. */
static lh_status try_velocity(lh_pfem *pfem, const lh_pfem_state *state, double dt, search *s,
                              lh_error *err) {
  const lh_pfem_state *start = lh_pfem_committed(pfem);
  lh_pfem_state *copy = pfem->spare;
  double *displacement = pfem->wall_displacement.at;
  for (size_t k = 0; k < s->n; k++)
    if (!(start->targets_set[k / (size_t)start->store.dimension] & LH_DISPLACEMENT_SET))
      displacement[k] = s->origin[k] + dt / 2 * (s->velocity[k] - s->first[k]);
  LH_TRY(lh_store_copy(&copy->store, &state->store, err));
  LH_TRY(lh_pfem_push_walls(pfem, copy, pfem->dt / dt, err));
  for (size_t k = 0; k < s->n; k++) s->residual[k] = start->wall_mobility[k] * copy->wall_force[k];
  s->size = lh_norm(s->n, s->residual) + lh_norm(s->n, s->velocity);
  for (size_t k = 0; k < s->n; k++)
    if (lh_wall_node_yields(start, (int)(k / (size_t)start->store.dimension)))
      s->residual[k] += start->target_velocity[k] - s->velocity[k];
  return LH_OK;
}

/* Adds the last two tries to the fit. Returns their change of velocity over that of the residual.
 */
static double learn(const search *s, lh_array *fit) {
  double *pair = fit->values + fit->rows * fit->columns;
  for (size_t k = 0; k < s->n; k++) {
    pair[k] = s->residual[k] - s->last_residual[k];
    pair[s->n + k] = s->velocity[k] - s->last_velocity[k];
  }
  double ratio = lh_norm(s->n, pair + s->n) / lh_norm(s->n, pair);
  (void)lh_secant_add(fit, filter);
  return lh_min(ratio, 1);
}

/* Newton's step as far as the fit reaches, and a relaxed one beyond. */
static void improve(search *s, lh_array fit, double relaxation) {
  size_t bytes = s->n * sizeof(double);
  lh_copy(s->last_velocity, s->velocity, bytes);
  lh_copy(s->last_residual, s->residual, bytes);
  lh_copy(s->rest, s->residual, bytes);
  lh_fill(s->change, 0, bytes);
  lh_secant_apply(fit, s->rest, s->change);
  for (size_t k = 0; k < s->n; k++) s->velocity[k] += relaxation * s->rest[k] - s->change[k];
}

static lh_status begin(lh_pfem *pfem, size_t n, search *s, lh_error *err) {
  double **vectors[] = {&s->residual, &s->last_velocity, &s->last_residual, &s->rest,
                        &s->change,   &s->origin,        &s->first};
  LH_TRY(LH_RESERVE(pfem->robin_work, 7 * n, err));
  for (size_t k = 0; k < 7; k++) *vectors[k] = pfem->robin_work.at + k * n;
  s->n = n, s->velocity = pfem->wall_velocity.at;
  lh_copy(s->origin, pfem->wall_displacement.at, n * sizeof(double));
  lh_copy(s->first, s->velocity, n * sizeof(double));
  return LH_OK;
}

lh_status lh_pfem_yield_walls(lh_pfem *pfem, const lh_pfem_state *state, double dt, lh_error *err) {
  if (!has_mobility(lh_pfem_committed(pfem))) return LH_OK;
  search s;
  LH_TRY(begin(pfem, lh_wall_numbers(state), &s, err));
  lh_array fit = {0, 2 * s.n, NULL};
  double best = INFINITY;
  for (int count = 0, idle = 0; count < MOST_TRIES; count++) {
    LH_TRY(try_velocity(pfem, state, dt, &s, err));
    double error = lh_norm(s.n, s.residual);
    idle = error < best / 2 ? 0 : idle + 1;
    if (idle == 0) best = error;
    if (error <= (idle < PATIENCE ? tolerance : least_accuracy) * s.size) return LH_OK;
    if (idle == 4 * PATIENCE) fit.rows = 0, idle = 0; /* its oldest pairs no longer hold */
    LH_TRY(LH_RESERVE(pfem->robin_fit, (fit.rows + 1) * fit.columns, err));
    fit.values = pfem->robin_fit.at;
    double cautious = lh_min(1, first_move * pfem->options.spacing / dt / error);
    double relaxation = count > 0 ? learn(&s, &fit) : cautious;
    improve(&s, fit, relaxation);
  }
  return lh_fail(
      err, LH_NOT_CONVERGED,
      "no velocity of the walls suits their mobility; try less of it, or a shorter step");
}
