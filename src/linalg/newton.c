#include "linalg/newton.h"

#include "base/array.h"

#include <math.h>

/* A Jacobian is kept while each correction is at most this fraction of the one before. */
static const double FAST = 0.2;
/* A linear solve need be only so much better than the last step was (Eisenstat and Walker 1996). */
static const double FORCING = 0.3, ROUGHEST = 0.03, FINEST = 1e-4;
static const double MOST_BEND =
    0.5; /* of the step; a larger second term says that the series fails */
enum { MOST_HALVINGS = 10, MANY_ITERATIONS = 14, MOST_UPDATES = 8 };

typedef struct {
  lh_newton *newton;
  const lh_newton_problem *problem;
  double *x, *step; /* the iterate, and the correction to subtract from it */
  double *trial, *residual, *next_step;
  double *first_residual; /* where the Jacobian was built */
  bool fresh;             /* that was at x */
  double *past;           /* pairs of steps in a row that were taken with it, */
  size_t updates;         /* and their number */
  bool at_rounding;
  int bold_steps;
  double step_accuracy; /* with which `step` was found */
  double accuracy;      /* asked of the linear solver */
  lh_error undefined;   /* why a residual was last not finite; empty if none was */
} iteration;

const char *lh_newton_stop_name(lh_newton_stop stop) {
  static const char *const names[] = {"converged", "at_rounding", "iteration_limit", "no_descent",
                                      "singular",  "undefined",   "failed"};
  return names[stop];
}

static lh_status stopped(iteration *it, lh_newton_stop stop, lh_status status) {
  it->newton->stop = stop;
  return status;
}

static lh_status evaluate(iteration *it, const double *x, lh_error *err) {
  const lh_newton_problem *p = it->problem;
  lh_status status = p->residual(p->context, x, it->residual, err);
  if (status == LH_OK && lh_first_not_finite(p->size, it->residual) < p->size)
    status = lh_fail(err, LH_NOT_FINITE, "the residual is not finite");
  if (status == LH_NOT_FINITE) it->undefined = *err;
  return status == LH_OK ? LH_OK : stopped(it, LH_NEWTON_UNDEFINED, status);
}

static lh_status correction(iteration *it, double *step, lh_error *err) {
  const lh_newton_problem *p = it->problem;
  lh_copy(step, it->residual, p->size * sizeof *step);
  lh_status status = p->solve(p->context, step, it->accuracy, err);
  return status == LH_OK ? LH_OK : stopped(it, LH_NEWTON_FAILED, status);
}

static lh_status first_correction(iteration *it, lh_error *err) {
  lh_copy(it->first_residual, it->residual, it->problem->size * sizeof(double));
  it->step_accuracy = it->accuracy;
  return correction(it, it->step, err);
}

/* The last residual must be that of x. */
static lh_status refactor(iteration *it, lh_error *err) {
  it->newton->factorisations++;
  it->fresh = true;
  it->updates = 0;
  lh_status status = it->problem->factor(it->problem->context, it->x, err);
  if (status == LH_OK) return first_correction(it, err);
  return stopped(it, status == LH_SINGULAR ? LH_NEWTON_SINGULAR : LH_NEWTON_FAILED, status);
}

/* The part of `step` that is in a vector. */
static double share_in(size_t n, const double *step, const double *vector) {
  return lh_dot(n, step, vector) / lh_dot(n, step, step);
}

/* Broyden's updates of a kept Jacobian, from the steps alone (Kelley 1995). */
static void apply_updates(const iteration *it, double *correction) {
  size_t n = it->problem->size;
  for (size_t k = 0; k < it->updates; k++) {
    const double *earlier = it->past + 2 * n * k, *later = earlier + n;
    double share = share_in(n, earlier, correction);
    for (size_t i = 0; i < n; i++) correction[i] += share * later[i];
  }
}

/* Learns from a whole step that has left a correction `ratio` times as long, unless that may be
 * only the error of its linear solve. */
static void update(iteration *it, double ratio) {
  size_t n = it->problem->size;
  if (ratio <= it->step_accuracy || it->updates == MOST_UPDATES) return;
  double factor = 1 / (1 - share_in(n, it->step, it->next_step));
  if (!isfinite(factor)) return; /* the squares of the step have underflowed */
  double *earlier = it->past + 2 * n * it->updates++, *later = earlier + n;
  for (size_t i = 0; i < n; i++) earlier[i] = it->step[i], later[i] = it->next_step[i] *= factor;
}

/* Moves to the trial point, and finds the next correction. */
static lh_status accept(iteration *it, bool keep_jacobian, lh_error *err) {
  lh_copy(it->x, it->trial, it->problem->size * sizeof *it->x);
  if (!keep_jacobian) return refactor(it, err);
  double *free_buffer = it->step;
  it->step = it->next_step;
  it->next_step = free_buffer;
  it->fresh = false;
  return LH_OK;
}

/* Whether the residual can be had at x. A failure is of no consequence. */
static bool is_defined(iteration *it, const double *x) {
  const lh_newton_problem *p = it->problem;
  lh_error ignored;
  return p->residual(p->context, x, it->residual, &ignored) == LH_OK &&
         lh_first_not_finite(p->size, it->residual) == p->size;
}

/* A straight step stretches what it should only turn, and a Jacobian built there is spoilt by that
 * tension. The part of the residual that is even in the step gives the second term of the path
 * (Chebyshev's method), which takes the stretch out. The trial point moves if that helps. */
static lh_status bend(iteration *it, double size, lh_error *err) {
  size_t n = it->problem->size;
  double *even = it->first_residual, *other = it->next_step, misfit = lh_norm(n, it->residual);
  if (!it->problem->smooth || misfit <= lh_norm(n, it->first_residual)) return LH_OK;
  for (size_t i = 0; i < n; i++) {
    even[i] = it->residual[i] / 2 - it->first_residual[i];
    other[i] = it->x[i] + it->step[i];
  }
  if (!is_defined(it, other)) return evaluate(it, it->trial, err);
  for (size_t i = 0; i < n; i++) it->residual[i] = it->residual[i] / 2 + even[i];
  LH_TRY(correction(it, other, err));
  bool is_slight = lh_norm(n, other) <= MOST_BEND * size;
  for (size_t i = 0; i < n; i++) other[i] = it->trial[i] - other[i];
  if (!(is_slight && is_defined(it, other) && lh_norm(n, it->residual) < misfit))
    return evaluate(it, it->trial, err);
  lh_copy(it->trial, other, n * sizeof *other);
  return LH_OK;
}

static bool is_rounding(const iteration *it) {
  const lh_newton_problem *p = it->problem;
  return p->is_rounding && p->is_rounding(p->context, it->residual, it->next_step);
}

/* Once there is trouble, rough corrections must not be the cause of a failure. */
static double accuracy_after(const iteration *it, double ratio) {
  bool troubled = it->newton->iterations >= MANY_ITERATIONS ||
                  (ratio > 1 && 2 * it->bold_steps <= it->problem->bold_steps);
  return troubled ? FINEST : fmax(FINEST, fmin(FORCING * ratio, ROUGHEST));
}

/* Takes as much of the correction, whose norm is `size`, as is an improvement. */
static lh_status advance(iteration *it, double size, lh_error *err) {
  size_t n = it->problem->size;
  lh_status defined = LH_OK;
  for (int halvings = 0; halvings <= MOST_HALVINGS; halvings++) {
    double length = ldexp(1, -halvings), ratio = INFINITY, accuracy = it->accuracy;
    for (size_t i = 0; i < n; i++) it->trial[i] = it->x[i] - length * it->step[i];
    defined = evaluate(it, it->trial, err);
    if (defined == LH_OK) {
      LH_TRY(correction(it, it->next_step, err));
      apply_updates(it, it->next_step);
      ratio = lh_norm(n, it->next_step) / size;
      it->accuracy = accuracy_after(it, ratio);
      it->at_rounding = !(ratio <= 0.5) && is_rounding(it);
    }
    if (it->at_rounding) return accept(it, true, err);
    if (ratio <= FAST) {
      if (halvings == 0) update(it, ratio);
      it->step_accuracy = accuracy;
      return accept(it, true, err);
    }
    if (ratio <= 1 - length / 4 || (it->fresh && defined == LH_OK && it->bold_steps-- > 0)) {
      if (it->fresh && halvings == 0) LH_TRY(bend(it, size, err));
      return accept(it, false, err);
    }
    if (!it->fresh) { /* the old Jacobian is to blame, not the step's length */
      LH_TRY(evaluate(it, it->x, err));
      return refactor(it, err);
    }
  }
  LH_TRY(defined);
  return stopped(it, LH_NEWTON_NO_DESCENT,
                 lh_fail(err, LH_NOT_CONVERGED, "Newton's method found no better state nearby"));
}

static lh_status iterate(iteration *it, lh_error *err) {
  const lh_newton_problem *p = it->problem;
  while (!it->at_rounding) {
    double size = lh_norm(p->size, it->step), scale = fmax(lh_norm(p->size, it->x), p->scale);
    if (size <= p->tolerance * scale) {
      for (size_t i = 0; i < p->size; i++) it->x[i] -= it->step[i];
      return stopped(it, LH_NEWTON_CONVERGED, LH_OK);
    }
    if (it->newton->iterations == p->max_iterations)
      return stopped(it, LH_NEWTON_ITERATION_LIMIT,
                     lh_fail(err, LH_NOT_CONVERGED,
                             "Newton's method did not converge in %d iterations",
                             p->max_iterations));
    it->newton->iterations++;
    LH_TRY(advance(it, size, err));
  }
  return stopped(it, LH_NEWTON_AT_ROUNDING, LH_OK);
}

lh_status lh_newton_solve(lh_newton *newton, const lh_newton_problem *problem, double *x,
                          lh_error *err) {
  size_t n = problem->size;
  newton->stop = LH_NEWTON_FAILED;
  newton->iterations = newton->factorisations = 0;
  LH_TRY(LH_RESIZE(newton->work, (5 + 2 * MOST_UPDATES) * n, err));
  double *work = newton->work.at;
  iteration it = {.newton = newton,
                  .problem = problem,
                  .x = x,
                  .step = work,
                  .trial = work + n,
                  .residual = work + 2 * n,
                  .next_step = work + 3 * n,
                  .first_residual = work + 4 * n,
                  .past = work + 5 * n,
                  .fresh = true,
                  .accuracy = ROUGHEST,
                  .bold_steps = problem->bold_steps};
  LH_TRY(evaluate(&it, x, err));
  if (lh_norm(n, it.residual) == 0) return stopped(&it, LH_NEWTON_CONVERGED, LH_OK);
  LH_TRY(problem->factored ? first_correction(&it, err) : refactor(&it, err));
  lh_status status = iterate(&it, err);
  if (status != LH_NOT_CONVERGED || !it.undefined.message[0]) return status;
  return lh_fail(err, status, "%s; on the way, %s", err->message, it.undefined.message);
}
