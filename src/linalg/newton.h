/* Newton's method for r(x) = 0, with a line search. A factored Jacobian is used for as long as it
 * gives fast convergence, with Broyden's updates. Progress is measured by the correction J^-1 r,
 * not by r, so it does not depend on the units of the equations (Deuflhard 2004, the natural
 * monotonicity test). */
#pragma once

#include "base/memory.h"

#include <stdbool.h>

typedef enum {
  LH_NEWTON_CONVERGED,
  LH_NEWTON_AT_ROUNDING, /* as converged as the arithmetic allows; a success too */
  LH_NEWTON_ITERATION_LIMIT,
  LH_NEWTON_NO_DESCENT, /* no step along the correction, however short, is an improvement */
  LH_NEWTON_SINGULAR,
  LH_NEWTON_UNDEFINED, /* the residual cannot be had at the start, or anywhere along a correction */
  LH_NEWTON_FAILED     /* the linear solver failed otherwise, as for lack of memory */
} lh_newton_stop;

typedef struct {
  size_t size;
  void *context;
  /* May fail where r has no value, as for an inverted cell; the step is then shortened. */
  lh_status (*residual)(void *context, const double *x, double *r, lh_error *err);
  /* Builds and factors the Jacobian at x, which is where the last residual was taken. */
  lh_status (*factor)(void *context, const double *x, lh_error *err);
  /* Overwrites r with J^-1 r. An iterative method may leave a relative error of `tolerance`. */
  lh_status (*solve)(void *context, double *r, double tolerance, lh_error *err);
  /* Optional. Whether r, the last residual, is no more than its own rounding error, and the
   * correction that it asks for is small enough to do without. */
  bool (*is_rounding)(void *context, const double *r, const double *correction);

  /* Converged when a correction is at most `tolerance` times the larger of |x| and `scale`. */
  double tolerance, scale;
  int max_iterations;
  /* So many full steps may be taken although they seem to make things worse. A slender body that
   * turns is stretched by one step and put right by the next; a line search would crawl. */
  int bold_steps;
  bool factored; /* the Jacobian at the first x is factored already */
  bool smooth;   /* r has no kink at x, so a step that overshoots may be bent to second order */
} lh_newton_problem;

/* Start it zeroed, and free work.at when done. */
typedef struct {
  lh_newton_stop stop;
  int iterations, factorisations;
  lh_doubles work;
} lh_newton;

/* Improves the guess in x. On success the last residual was taken within the tolerance of x. */
lh_status lh_newton_solve(lh_newton *newton, const lh_newton_problem *problem, double *x,
                          lh_error *err);
const char *lh_newton_stop_name(lh_newton_stop stop);
