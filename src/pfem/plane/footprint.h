/* Places on walls, and the stretch of wall under a wet facet. Flux and pressure are integrated over
 * that stretch with the wall's own shape functions, so a wall may be finer or coarser than the
 * fluid, or quadratic, and still gets consistent nodal forces. */
#pragma once

#include "pfem/plane/walls.h"

typedef struct {
  lh_side side;
  double along; /* its segment, from 0 to 1 */
} lh_spot;

/* A point of quadrature under a facet. */
typedef struct {
  lh_spot spot;
  double span;   /* its share of its segment; negative against the segment's direction */
  double at;     /* where it is along the facet, from 0 to 1 */
  double weight; /* its share of the facet */
} lh_sample;

typedef LH_LIST(lh_sample) lh_samples;

/* Interpolates a vector given at the wall nodes, and its derivative by `along`. */
lh_vec2 lh_spot_value(const lh_walls *walls, lh_spot spot, const lh_vec2 *values);
lh_vec2 lh_spot_slope(const lh_walls *walls, lh_spot spot, const lh_vec2 *values);
/* The transpose: adds a force at the spot to those on the wall nodes. */
void lh_spot_load(const lh_walls *walls, lh_spot spot, lh_vec2 force, lh_vec2 *forces);

/* Appends the samples under the facet from end[0] to end[1], which lie at these spots. */
lh_status lh_footprint(const lh_walls *walls, const lh_vec2 end[2], const lh_spot spot[2],
                       lh_samples *samples, lh_error *err);
