/* A multifrontal LU factor (Duff and Reid 1984) for unsymmetric matrices of plane or slender meshes
 * that are factored again and again, where MUMPS spends most of its time on bookkeeping. It does
 * not pivot, so the matrix must be scaled to a diagonal of about one. It uses threads, gives the
 * same bits on any number of them, and allocates only in the analysis. */
#pragma once

#include "linalg/sparse.h"

typedef struct lh_frontal lh_frontal;

/* Prepares for matrices with the pattern that lh_sparse_pattern gives these cells. `centre` has
 * three coordinates a cell. The caller owns *out. It is NULL on failure, and also if the fronts are
 * so wide that MUMPS would do better. */
lh_status lh_frontal_create(const lh_sparse *matrix, lh_cliques cells, const double *centre,
                            lh_frontal **out, lh_error *err);
/* Accepts NULL. */
void lh_frontal_destroy(lh_frontal *factor);
/* LH_SINGULAR if a pivot is too small to be trusted; one that pivots may still succeed. */
lh_status lh_frontal_factor(lh_frontal *factor, const lh_sparse *matrix, lh_error *err);
/* Overwrites the right-hand side x with the solution. */
void lh_frontal_solve(lh_frontal *factor, double *x);
