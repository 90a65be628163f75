#include "geometry/grid.h"

#include <float.h>
#include <math.h>

static const double MOST_CELLS = 1e6; /* along an axis */

lh_status lh_grid_make(int dimension, const double *min, const double *max, double spacing,
                       lh_grid *grid, lh_error *err) {
  *grid = (lh_grid){.dimension = dimension, .cells = {1, 1, 1}};
  for (int k = 0; k < dimension; k++) {
    double length = max[k] - min[k];
    if (!(length > 0))
      return lh_fail(err, LH_BAD_INPUT, "max[%d] is %.10g m, must be above min[%d], %.10g m", k + 1,
                     max[k], k + 1, min[k]);
    /* The slack forgives a spacing typed to six digits, and the rounding of map coordinates. */
    double slack = 1e-5 * length + 4 * DBL_EPSILON * fmax(fabs(min[k]), fabs(max[k]));
    double cells = fmax(ceil((length - fmin(slack, spacing / 10)) / spacing), 1);
    if (length + slack < spacing)
      return lh_fail(err, LH_BAD_INPUT,
                     "the spacing is %g m, but the grid is only %g m long along %c", spacing,
                     length, "xyz"[k]);
    if (cells > MOST_CELLS)
      return lh_fail(err, LH_BAD_INPUT, "a spacing of %g m gives %g cells along %c; the most is %g",
                     spacing, cells, "xyz"[k], MOST_CELLS);
    grid->cells[k] = (int)cells;
    grid->min[k] = min[k], grid->max[k] = max[k], grid->spacing[k] = length / cells;
  }
  return LH_OK;
}

double lh_grid_cell_volume(const lh_grid *grid) {
  return grid->spacing[0] * grid->spacing[1] * (grid->dimension == 3 ? grid->spacing[2] : 1);
}
