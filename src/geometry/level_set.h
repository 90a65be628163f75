/* A region that is known by its depth at the centres of a grid's cells, and that ends exactly on
 * given walls. Between centres the depth is multilinear. Beside a wall, only the centres on a
 * point's own side count, so a level surface runs straight into it. */
#pragma once

#include "geometry/grid.h"
#include "geometry/hull.h"

typedef struct lh_level_set lh_level_set;

/* `depth` has a value for each cell, the first axis fastest: in cells, positive inside, and NaN
 * where the centre may be behind a wall. Copies what it needs. The caller owns *out, even on
 * failure. */
lh_status lh_level_set_create(const lh_grid *grid, const double *depth, size_t wall_count,
                              const lh_mesh *const *walls, lh_level_set **out, lh_error *err);
/* Accepts NULL. */
void lh_level_set_destroy(lh_level_set *set);

/* A box that holds the region, and whose top touches it. */
lh_box lh_level_set_bounds(const lh_level_set *set);
bool lh_level_set_contains(const lh_level_set *set, lh_vec3 point);
/* The depth (m) under the surface, to within about a cell of it, whatever the walls. */
double lh_level_set_depth(const lh_level_set *set, lh_vec3 point, lh_vec3 *inward);
/* In 2D, appends x0, y0, x1, y1 of lines that, with the walls, part the inside from the outside.
 * Some of them part nothing. */
lh_status lh_level_set_outline(const lh_level_set *set, lh_doubles *segments, lh_error *err);

/* The weighted mean at a point of `width` numbers a cell; zero where the centres round it have no
 * weight. */
void lh_grid_interpolate(const lh_grid *grid, const double *weight, const double *values,
                         size_t width, lh_vec3 point, double *mean);
