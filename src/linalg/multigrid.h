/* Smoothed-aggregation multigrid (Vanek, Mandel and Brezina 1996), as a preconditioner for matrices
 * that are, or nearly are, symmetric and positive definite. The levels are laid out once, from the
 * pattern and the nodes' positions. A cycle depends only on those and on the last matrix and modes,
 * and gives the same bits at any thread count. */
#pragma once

#include "linalg/blocks.h"

typedef struct lh_multigrid lh_multigrid;

typedef struct {
  const double *point; /* where each node is; needed only during the call */
  int dimension;
  /* The number of motions that cost little energy, at most LH_LARGEST_BLOCK: the rigid-body modes
   * of a solid, or the constant for a pressure. */
  int modes;
  bool symmetric;
} lh_multigrid_options;

/* Needs no values. The graph must outlive *out, which the caller owns, even on failure. */
lh_status lh_multigrid_create(lh_blocks matrix, lh_multigrid_options options, lh_multigrid **out,
                              lh_error *err);
/* Accepts NULL. */
void lh_multigrid_destroy(lh_multigrid *multigrid);
/* Where the caller writes the modes before each lh_multigrid_prepare: for each unknown its value in
 * each mode, or zeros if it is held. */
double *lh_multigrid_modes(lh_multigrid *multigrid);
/* Takes the values of a matrix with the first one's pattern. LH_SINGULAR if its coarsest form is.
 */
lh_status lh_multigrid_prepare(lh_multigrid *multigrid, double *value, lh_error *err);
/* Sets z to about A^-1 r, for an r whose length is about 1 or less. */
lh_status lh_multigrid_cycle(lh_multigrid *multigrid, const double *r, double *z, lh_error *err);
