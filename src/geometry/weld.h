/* Finds the points and the cells that are the same, and joins meshes at them. */
#pragma once

#include "geometry/mesh.h"

/* Gives each of `count` borrowed points the number of an earlier one within `tolerance` (m) of it,
 * or else the next number from 0. A tolerance of 0 joins only equal points. */
lh_status lh_weld_points(size_t count, int dimension, const double *point, double tolerance,
                         lh_ints *number, lh_error *err);

/* Appends the cells of `from` to `to`, but only the first of those with the same nodes in any
 * order. Sets `number` to the place in `to` of each cell of `from`. */
lh_status lh_weld_cells(const lh_mesh *from, lh_mesh *to, lh_ints *number, lh_error *err);

/* One mesh of borrowed parts that share a dimension. A part with a name becomes a group, and its
 * groups are called "name.group"; those of a part whose name is NULL keep their names. A negative
 * `tolerance` (m) stands for a thousandth of the shortest edge. The caller owns *out; it is NULL on
 * failure. */
lh_status lh_mesh_merge(size_t count, const lh_mesh *const *parts, const char *const *names,
                        double tolerance, lh_mesh **out, lh_error *err);
