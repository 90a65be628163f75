/* What listing the facets near a sphere shares with trying them. */
#pragma once

#include "dem/solver.h"

/* Of a radius, against rounding. */
static const double lh_dem_slack = 1 + 1e-6;

/* Of a plane: the distance of a point on the particles' side of it (m). */
LH_INLINE double lh_wall_height(const lh_wall *wall, lh_vec3 x) {
  return lh_inner3(lh_sub3(x, wall->mesh.rest.at[0]), wall->normal);
}

/* From the nearest point of a box to x. */
LH_INLINE lh_vec3 lh_dem_off_box(const lh_box *box, lh_vec3 x) {
  return (lh_vec3){x.x - lh_clamp(x.x, box->min[0], box->max[0]),
                   x.y - lh_clamp(x.y, box->min[1], box->max[1]),
                   x.z - lh_clamp(x.z, box->min[2], box->max[2])};
}
