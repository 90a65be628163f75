/* The background grid of mpm and flow: a box of equal cells, with quadratic B-splines on it. */
#pragma once

#include "base/status.h"
#include "base/vectorise.h"

#include <math.h>

/* In 2D the third axis has one cell, and its lengths are zero. */
typedef struct {
  int dimension, cells[3];
  double min[3], max[3], spacing[3]; /* m */
} lh_grid;

/* The fewest cells no wider than `spacing` (m) that fill the box exactly. */
lh_status lh_grid_make(int dimension, const double *min, const double *max, double spacing,
                       lh_grid *grid, lh_error *err);

/* m^3, or m^2 in 2D. */
double lh_grid_cell_volume(const lh_grid *grid);

/* An axis of n cells has n + 2 splines, with open knots: at a side the outermost is 1 and the rest
 * are 0. Splines c, c + 1 and c + 2 are those that do not vanish in cell c. */
typedef struct {
  double value[3], slope[3]; /* the slopes are per cell width */
} lh_spline;

/* At the part t (0 to 1) of a cell. Doubles, and no branches, so that a loop is vectorised. */
LH_INLINE lh_spline lh_spline_at(double cells, double cell, double t) {
  double falling =
      (0.75 + copysign(0.25, 0.5 - cell)) * (1 - t); /* 1 in the first cell, else 1/2 */
  double rising = (0.75 + copysign(0.25, cell + 1.5 - cells)) * t;
  double first = falling * (1 - t), last = rising * t;
  return (lh_spline){{first, 1 - first - last, last},
                     {-2 * falling, 2 * (falling - rising), 2 * rising}};
}

/* Greville's abscissa of a spline, in cell widths from the lower side: coefficients that sample a
 * linear function there reproduce it. */
LH_INLINE double lh_spline_place(double cells, double index) {
  return (fabs(index - 0.5) - fabs(index - 0.5 - cells) + cells) / 2; /* between 0 and cells */
}

static inline double lh_grid_least_spacing(const lh_grid *grid) {
  double least = grid->spacing[0];
  for (int k = 1; k < grid->dimension; k++)
    least = grid->spacing[k] < least ? grid->spacing[k] : least;
  return least;
}
