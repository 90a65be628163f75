/* The grid's quadratic B-splines, and sums over their Gauss points. A cell has three splines and
 * three points along each axis, so every sum is taken one axis after another. Neighbouring cells
 * along the first axis go together, as the lanes of a vector. */
#pragma once

#include "flow/lattice.h"

enum { LH_LANES = 4, LH_MOST_POINTS = 27 };
typedef double lh_lanes __attribute__((vector_size(8 * LH_LANES), aligned(8), may_alias));

/* From 0 to 1 across a cell. */
static const double lh_gauss_place[] = {0.1127016653792583, 0.5, 0.8872983346207417};
static const double lh_gauss_weight[] = {5.0 / 18, 8.0 / 18, 5.0 / 18};

/* What a coefficient may stand for along an axis. Each kind that has a slope (1/m) precedes it. */
typedef enum {
  LH_SPLINE,
  LH_SPLINE_SLOPE,
  LH_RAMP, /* linear between the faces, where it is the mean of two coefficients */
  LH_RAMP_SLOPE,
  LH_SQUARE, /* of the spline */
  LH_LINK,   /* the hat between a spline and the one below, over their distance squared */
  LH_TABLES
} lh_table_kind;

typedef struct {
  lh_lanes at[3][3]; /* by point, and then by spline */
} lh_table;

typedef struct {
  lh_table of[LH_TABLES];
} lh_axis_tables;

/* A field has a coefficient for each spline, the first axis fastest. Spline c + 1 of an axis is
 * centred on cell c. */
typedef struct {
  lh_lattice net; /* has a cell for each spline; a walk's row is the spline's number */
  int dimension, cells[3];
  size_t count, stride[3];
  size_t row_batches, batches;
  lh_axis_tables
      *basis[3];     /* for each batch along the first axis, and each cell along the others */
  double *factor[3]; /* Cholesky's, of each axis's mass matrix scaled to a unit diagonal */
} lh_splines;

typedef struct {
  int at[3], lanes; /* its first cell, and how many it has */
  size_t number, spline;
  const lh_axis_tables *basis[3];
} lh_batch;

/* A field at a batch's points: its value, and then its slope along each axis. */
typedef struct {
  lh_lanes of[4][LH_MOST_POINTS];
} lh_jet;

/* `splines` starts zeroed, and is to be released even on failure. */
lh_status lh_splines_make(const lh_grid *grid, lh_splines *splines, lh_error *err);
void lh_splines_release(lh_splines *splines);
lh_batch lh_batch_of(const lh_splines *splines, size_t number);
/* Shares the batches among the threads. Those that run at once have no spline in common, and the
 * order in which a spline is added to does not depend on the threads. */
void lh_each_batch(const lh_splines *splines, void (*work)(const void *job, const lh_batch *batch),
                   const void *job);
/* Overwrites a field with its product by the inverse of the scaled mass matrix. */
void lh_splines_unmass(const lh_splines *splines, double *field);

/* The splines of a cell, and a weight for each. */
typedef struct {
  int count;
  size_t spline[LH_MOST_POINTS];
  double weight[LH_MOST_POINTS];
} lh_blend;

/* Their values at a place, from 0 to 1 along each axis; or their means along an axis given NaN. */
void lh_blend_at(const lh_splines *splines, const int *cell, const double *within, lh_blend *blend);
double lh_blended(const lh_blend *blend, const double *field);

LH_INLINE int lh_points_in(int dimension) { return dimension == 2 ? 9 : 27; }
LH_INLINE int lh_point_stride(int axis) { return axis == 0 ? 1 : axis == 1 ? 3 : 9; }

/* Applies a table, or its transpose, along an axis. `to` may be `from`, unless it is added to. */
LH_INLINE void lh_contract(lh_lanes *to, const lh_lanes *from, const lh_table *table, int axis,
                           bool transposed, bool adds, int d) {
  int s = lh_point_stride(axis);
#pragma GCC unroll 9
  for (int line = 0; line < lh_points_in(d) / 3; line++) {
    int i = line % s + line / s * 3 * s;
    lh_lanes a = from[i], b = from[i + s], c = from[i + 2 * s];
#pragma GCC unroll 3
    for (int j = 0; j < 3; j++) {
      lh_lanes sum = transposed ? table->at[0][j] * a + table->at[1][j] * b + table->at[2][j] * c
                                : table->at[j][0] * a + table->at[j][1] * b + table->at[j][2] * c;
      if (adds) sum += to[i + j * s];
      to[i + j * s] = sum;
    }
  }
}

LH_INLINE size_t lh_spline_of(const lh_splines *splines, const lh_batch *batch, int a) {
  return batch->spline + (size_t)(a % 3) + (size_t)(a / 3 % 3) * splines->stride[1] +
         (size_t)(a / 9) * splines->stride[2];
}

/* A field's value and slopes at the points. It is a ramp along the axes whose bits are in `ramps`,
 * and else a spline. */
LH_INLINE void lh_evaluate(const lh_splines *splines, const lh_batch *batch, const double *field,
                           int ramps, lh_jet *jet, int d) {
#pragma GCC unroll 27
  for (int a = 0; a < lh_points_in(d); a++) {
    const double *row = field + lh_spline_of(splines, batch, a);
    if (batch->lanes == LH_LANES)
      jet->of[0][a] = *(const lh_lanes *)row;
    else
      jet->of[0][a] = (lh_lanes){row[0], row[batch->lanes > 1], row[batch->lanes - 1], row[0]};
  }
#pragma GCC unroll 3
  for (int k = 0; k < d; k++) {
    const lh_table *table = &batch->basis[k]->of[ramps >> k & 1 ? LH_RAMP : LH_SPLINE];
    lh_contract(jet->of[k + 1], jet->of[0], table + 1, k, false, false, d);
    for (int j = 0; j <= k; j++) lh_contract(jet->of[j], jet->of[j], table, k, false, false, d);
  }
}

LH_INLINE void lh_scatter(const lh_splines *splines, const lh_batch *batch, const lh_lanes *sums,
                          double *field, int d) {
  for (int x = 0; x < 3; x++) /* outermost, so that sums which overlap are far apart in time */
    for (int a = x; a < lh_points_in(d); a += 3) {
      double *row = field + lh_spline_of(splines, batch, a);
      if (batch->lanes == LH_LANES)
        *(lh_lanes *)row += sums[a];
      else
        for (int lane = 0; lane < batch->lanes; lane++) row[lane] += sums[a][lane];
    }
}

/* The transpose of lh_evaluate: adds to a field what each spline makes of a jet, which is spent. */
LH_INLINE void lh_test(const lh_splines *splines, const lh_batch *batch, lh_jet *jet, double *field,
                       int d) {
#pragma GCC unroll 3
  for (int k = d - 1; k >= 0; k--) {
    const lh_table *table = batch->basis[k]->of;
    for (int j = 0; j <= k; j++) lh_contract(jet->of[j], jet->of[j], table, k, true, false, d);
    lh_contract(jet->of[0], jet->of[k + 1], table + 1, k, true, true, d);
  }
  lh_scatter(splines, batch, jet->of[0], field, d);
}

/* Adds to a field the sums of values at the points, under one kind of table along each axis. */
void lh_add_moments(const lh_splines *splines, const lh_batch *batch, const lh_lanes *values,
                    const lh_table_kind *kinds, double *field);
