#include "mpm/region.h"

#include <stdlib.h>

lh_status lh_region_make(const lh_mpm *mpm, const lh_shape *shape, const lh_mesh *ground,
                         lh_region *region, lh_error *err) {
  *region = (lh_region){.mpm = mpm, .shape = shape};
  for (int w = 0; w < (int)mpm->walls.count; w++) {
    if (!mpm->walls.at[w].is_plane) continue;
    size_t at = region->planes.count;
    LH_TRY(LH_RESIZE(region->planes, at + 2, err));
    lh_mpm_plane(mpm, lh_mpm_committed(mpm), w, &region->planes.at[at], &region->planes.at[at + 1]);
  }
  return ground
             ? lh_facet_set_make(ground, lh_load3(mpm->options.grid.min, 3), &region->ground, err)
             : LH_OK;
}

void lh_region_release(lh_region *region) {
  free(region->planes.at);
  lh_facet_set_release(&region->ground);
}

static double plane_clearance(const lh_region *region, lh_vec3 place) {
  double least = INFINITY;
  for (size_t k = 0; k < region->planes.count; k += 2)
    least =
        lh_min(least, lh_inner3(region->planes.at[k + 1], lh_sub3(place, region->planes.at[k])));
  return least;
}

static lh_vec3 position_of(const lh_region *region, lh_vec3 place) {
  return lh_add3(place, lh_load3(region->mpm->options.grid.min, 3));
}

bool lh_region_contains(const lh_region *region, lh_vec3 place) {
  lh_vec3 x = position_of(region, place);
  return plane_clearance(region, place) > 0 &&
         lh_shape_contains(region->shape, (double[]){x.x, x.y, x.z}) &&
         !lh_facet_set_covers(&region->ground, region->ground.rest.at,
                              lh_mpm_dimension(region->mpm), place);
}

lh_overlap lh_region_overlap(const lh_region *region, lh_vec3 place, double radius) {
  double depth = lh_shape_depth(region->shape, position_of(region, place), radius).distance;
  depth = lh_min(depth, plane_clearance(region, place));
  if (depth <= -radius) return LH_ALL_OUTSIDE;
  /* The ground may end over the ball, so only ground that is all below it settles the matter. */
  lh_box column = {{place.x, place.y, place.z}, {place.x, place.y, place.z}};
  lh_box_widen(&column, 3, radius);
  column.max[lh_mpm_dimension(region->mpm) - 1] = INFINITY;
  lh_search search = lh_search_in(&region->ground.tree, column);
  return depth >= radius && lh_search_next(&search) < 0 ? LH_ALL_INSIDE : LH_PERHAPS_BOTH;
}
