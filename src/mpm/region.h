/* What is to be filled: a shape, less what is behind the planes or under the ground. */
#pragma once

#include "mpm/solver.h"

typedef struct {
  const lh_mpm *mpm;
  const lh_shape *shape;
  lh_mpm_vectors planes; /* a place and a normal for each */
  lh_facet_set ground;   /* without facets if there is none */
} lh_region;

/* Release it even after a failure. `ground` may be NULL. */
lh_status lh_region_make(const lh_mpm *mpm, const lh_shape *shape, const lh_mesh *ground,
                         lh_region *region, lh_error *err);
void lh_region_release(lh_region *region);

bool lh_region_contains(const lh_region *region, lh_vec3 place);

typedef enum { LH_ALL_OUTSIDE, LH_PERHAPS_BOTH, LH_ALL_INSIDE } lh_overlap;
/* Of a ball (m). */
lh_overlap lh_region_overlap(const lh_region *region, lh_vec3 place, double radius);
