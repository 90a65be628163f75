/* Heights over x and y, from a NetCDF file that follows the CF conventions. */
#pragma once

#include "io/input.h"

/* Start it zeroed; it owns its lists. All are in metres. */
typedef struct {
  lh_doubles along[2]; /* the x of each column, and the y of each row; ascending */
  lh_doubles height;   /* as in lh_heights: the northern row first, and NaN where unknown */
} lh_netcdf_grid;

/* Takes a file that is loaded and not decoded. `name` is that of the heights; NULL finds them.
 * `scale` is as in lh_mesh_read. The library may crash on a damaged file. */
lh_status lh_netcdf_grid_read(const lh_input *in, const char *name, double scale,
                              lh_netcdf_grid *grid, lh_error *err);
