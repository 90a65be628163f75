/* Solves sparse systems, directly or by a Krylov method with multigrid. The choice rests on an
 * estimate from the pattern and never on a clock, so the same inputs give the same bits. */
#pragma once

#include "linalg/dissection.h"

#include <stdbool.h>

typedef enum { LH_AUTO, LH_DIRECT, LH_CG, LH_GMRES } lh_linear_method;
/* By method, and then NULL. */
extern const char *const lh_linear_method_names[];

typedef struct lh_linear lh_linear;

typedef struct {
  lh_linear_method method;
  bool symmetric;
  lh_layout layout; /* needed only by lh_linear_create */
  double solves;    /* expected for each matrix */
  /* The motions that cost little energy, as lh_multigrid_modes wants them. */
  int modes;
  void (*write_modes)(const void *context, double *modes);
  const void *context;
} lh_linear_options;

/* Analyses the pattern of `matrix`, as lh_sparse_pattern makes it. The matrix must outlive *out,
 * which the caller owns; it is NULL on failure. */
lh_status lh_linear_create(const lh_sparse *matrix, lh_linear_options options, lh_linear **out,
                           lh_error *err);
/* Accepts NULL. */
void lh_linear_destroy(lh_linear *solver);
/* Takes the matrix's present values, which must then stay as they are while it is solved with. */
lh_status lh_linear_factor(lh_linear *solver, lh_error *err);
/* Overwrites the right-hand side with the solution. An iteration reduces the residual by
 * `tolerance`; if it cannot, LH_AUTO turns to the direct solver, and the others fail. */
lh_status lh_linear_solve(lh_linear *solver, double *x, double tolerance, lh_error *err);
/* Whether the matrix is symmetric and has a negative eigenvalue. It may cost as much as a solve. */
bool lh_linear_is_indefinite(lh_linear *solver);

typedef struct {
  lh_linear_method method; /* of the last solve, or the one that the first will try */
  int iterations;          /* since lh_linear_begin */
  bool stalled;            /* so LH_AUTO has turned to the direct solver, and stays with it */
} lh_linear_report;

lh_linear_report lh_linear_status(const lh_linear *solver);
/* Starts a run of solves. A stall changes later results, so the caller keeps it as state and gives
 * it back here. Returns whether the last factor still serves. */
bool lh_linear_begin(lh_linear *solver, bool stalled);
