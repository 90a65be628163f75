/* Krylov methods for A x = b, with the caller's operator and preconditioner. They use threads, and
 * give the same bits on any number of them if the callbacks do. */
#pragma once

#include "base/memory.h"

#include <stdbool.h>

typedef enum {
  LH_KRYLOV_CONVERGED,
  LH_KRYLOV_ITERATION_LIMIT,
  LH_KRYLOV_INDEFINITE, /* CG found that A or the preconditioner is not positive definite */
  LH_KRYLOV_BREAKDOWN,  /* a value was not finite, or A is singular */
  LH_KRYLOV_FAILED      /* in the preconditioner, or for lack of memory */
} lh_krylov_stop;

typedef struct {
  size_t size;
  void *context;
  void (*multiply)(void *context, const double *x, double *y);
  /* Sets z to about A^-1 r. It may vary from call to call: a little for CG, freely for GMRES. */
  lh_status (*precondition)(void *context, const double *r, double *z, lh_error *err);
  /* By how much the residual must fall: its length for GMRES, and sqrt(r . z) for CG, which
   * estimates the error's energy. */
  double tolerance;
  int max_iterations;
} lh_krylov_problem;

/* Start it zeroed, and free work.at when done. */
typedef struct {
  lh_krylov_stop stop;
  int iterations;
  lh_doubles work;
  /* For CG: the vectors have two halves, which the callbacks each share among the threads. A thread
   * that takes the same items in every pass finds them in its own cache. */
  bool is_halved;
} lh_krylov;

/* Each starts from zero, and sets x. To start from a guess, solve for its correction. They fail
 * with LH_NOT_CONVERGED for the second to fourth of the reasons above. */
lh_status lh_cg(lh_krylov *krylov, const lh_krylov_problem *problem, const double *b, double *x,
                lh_error *err);
/* For a symmetric matrix that need not be definite. The preconditioner must be, and may not vary;
 * the tolerance is as for CG. */
lh_status lh_minres(lh_krylov *krylov, const lh_krylov_problem *problem, const double *b, double *x,
                    lh_error *err);
lh_status lh_gmres(lh_krylov *krylov, const lh_krylov_problem *problem, const double *b, double *x,
                   lh_error *err);
