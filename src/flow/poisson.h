/* Solves  tie[i] x[i] + sum over neighbours n of link[i, n] (x[i] - x[n]) = b[i]  on a lattice, by
 * conjugate gradients with a geometric multigrid cycle. The same bits on any number of threads. */
#pragma once

#include "base/status.h"
#include "flow/lattice.h"

typedef struct lh_poisson lh_poisson;

/* Borrowed arrays on the lattice. */
typedef struct {
  const int *flags; /* an index is an unknown if it has the bit `unknown`; elsewhere x is zero */
  int unknown;
  const double *link; /* for each axis, to the neighbour below */
  const double *tie, *b;
  double tolerance; /* by which the error must fall, in the energy norm */
} lh_poisson_problem;

/* For unknowns at cells, or at the faces across any one axis. The caller owns *out, even on
 * failure. */
lh_status lh_poisson_create(const lh_lattice *lattice, lh_poisson **out, lh_error *err);
/* Accepts NULL. */
void lh_poisson_destroy(lh_poisson *poisson);
/* Adds the solution to `x`, and the iterations that it took to *iterations. */
lh_status lh_poisson_solve(lh_poisson *poisson, const lh_poisson_problem *problem, double *x,
                           int *iterations, lh_error *err);
