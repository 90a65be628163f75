/* Block Gauss-Seidel sweeps, on a copy of the matrix in single precision: memory is their limit.
 * The nodes are cut into runs, and runs of one colour do not meet, so threads sweep them side by
 * side and the result is that of one fixed order. */
#pragma once

#include "linalg/blocks.h"

/* For each node in the order of a sweep, its blocks with the nodes before it, or after it. */
typedef struct {
  lh_ints start, column;
  lh_floats value; /* each block by columns */
} lh_triangle;

/* Start it zeroed. */
typedef struct {
  int block;
  bool threaded;
  lh_ints order, place; /* the nodes as they are swept, and the inverse */
  lh_ints run_start;    /* in `order` */
  lh_ints colour_start; /* in the runs */
  lh_triangle lower, upper;
  lh_floats inverse; /* of each diagonal block, by columns, in the order of a sweep */
} lh_smoother;

void lh_smoother_release(lh_smoother *smoother);
/* Needs no values. `narrow` is the order from lh_pattern_narrow. */
lh_status lh_smoother_analyse(lh_smoother *smoother, lh_blocks matrix, const int *narrow,
                              lh_error *err);
/* Takes the matrix times `scale`. A singular diagonal block gives values that are not finite. */
void lh_smoother_load(lh_smoother *smoother, lh_blocks matrix, double scale);

/* Sweeps forward from x = 0, and sets the residual r. */
void lh_smoother_begin(const lh_smoother *smoother, const float *b, float *x, float *r);
/* Sweeps backward from the x given. */
void lh_smoother_finish(const lh_smoother *smoother, const float *b, float *x);
/* Estimates the largest eigenvalue of D^-1 A, where D is the block diagonal. It is NaN if that is
 * singular. The vectors are for work. */
double lh_smoother_radius(const lh_smoother *smoother, float *x, float *y);
