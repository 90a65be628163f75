/* Conjugate gradients with multigrid, for a matrix like a Laplacian's that has one unknown a node,
 * changes at every solve, and often gets a new pattern. multigrid.h needs fewer iterations, but its
 * set-up alone costs as much as a whole solve here. The bits are the same at any thread count. */
#pragma once

#include "linalg/krylov.h"
#include "linalg/sparse.h"

typedef struct lh_laplace lh_laplace;

/* The caller owns *out; it is NULL on failure. It keeps its memory from pattern to pattern. */
lh_status lh_laplace_create(lh_laplace **out, lh_error *err);
/* Accepts NULL. */
void lh_laplace_destroy(lh_laplace *solver);
/* Lays the levels out for a symmetric pattern. The matrix is borrowed until the next call. */
lh_status lh_laplace_analyse(lh_laplace *solver, const lh_sparse *matrix, lh_error *err);
/* Takes the matrix's present values, which must be positive definite. Those off the diagonal are
 * rounded to single precision, and each row keeps its sum. */
void lh_laplace_load(lh_laplace *solver);
/* Sets z to about A^-1 r, by a fixed linear map that is symmetric and positive definite. */
void lh_laplace_cycle(lh_laplace *solver, const double *r, double *z);
/* Solves A x = b until the error has shrunk by `tolerance`, and adds to *iterations. */
lh_status lh_laplace_solve(lh_laplace *solver, const double *b, double *x, double tolerance,
                           int *iterations, lh_error *err);
