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
  return ground ? lh_mpm_wall_build(mpm, ground, &region->ground, err) : LH_OK;
}

void lh_region_release(lh_region *region) {
  free(region->planes.at);
  lh_mpm_wall_release(&region->ground);
}

static double plane_clearance(const lh_region *region, lh_vec3 place) {
  double least = INFINITY;
  for (size_t k = 0; k < region->planes.count; k += 2)
    least =
        lh_min(least, lh_inner3(region->planes.at[k + 1], lh_sub3(place, region->planes.at[k])));
  return least;
}

/* Whether a segment in 2D, or a triangle, is straight over the origin. */
static bool is_overhead(int dimension, lh_vec3 a, lh_vec3 b, lh_vec3 c) {
  if (dimension == 2)
    return a.x * b.x <= 0 && a.x != b.x && (a.y * b.x - b.y * a.x) / (b.x - a.x) > 0;
  double wa = b.x * c.y - b.y * c.x, wb = c.x * a.y - c.y * a.x, wc = a.x * b.y - a.y * b.x;
  bool covers = (wa >= 0 && wb >= 0 && wc >= 0) || (wa <= 0 && wb <= 0 && wc <= 0);
  return covers && (wa * a.z + wb * b.z + wc * c.z) * (wa + wb + wc) > 0;
}

static lh_box box_at(lh_vec3 x) { return (lh_box){{x.x, x.y, x.z}, {x.x, x.y, x.z}}; }

static bool is_buried(const lh_region *region, lh_vec3 place) {
  const lh_mpm_wall *ground = &region->ground;
  int dimension = lh_mpm_dimension(region->mpm);
  lh_box ray = box_at(place);
  ray.max[dimension - 1] = INFINITY;
  lh_search search = lh_search_in(&ground->tree, ray);
  for (int f; (f = lh_search_next(&search)) >= 0;) {
    int corners = lh_facet_corners(&ground->facets.at[f]);
    lh_vec3 x[4] = {{0}};
    for (int k = 0; k < corners; k++)
      x[k] = lh_sub3(ground->rest.at[ground->facets.at[f].node[k]], place);
    if (corners >= dimension && is_overhead(dimension, x[0], x[1], x[2])) return true;
    if (corners == 4 && is_overhead(dimension, x[0], x[2], x[3])) return true;
  }
  return false;
}

static lh_vec3 position_of(const lh_region *region, lh_vec3 place) {
  return lh_add3(place, lh_load3(region->mpm->options.grid.min, 3));
}

bool lh_region_contains(const lh_region *region, lh_vec3 place) {
  lh_vec3 x = position_of(region, place);
  return plane_clearance(region, place) > 0 &&
         lh_shape_contains(region->shape, (double[]){x.x, x.y, x.z}) && !is_buried(region, place);
}

lh_overlap lh_region_overlap(const lh_region *region, lh_vec3 place, double radius) {
  double depth = lh_shape_depth(region->shape, position_of(region, place), radius).distance;
  depth = lh_min(depth, plane_clearance(region, place));
  if (depth <= -radius) return LH_ALL_OUTSIDE;
  /* The ground may end over the ball, so only ground that is all below it settles the matter. */
  lh_box column = box_at(place);
  lh_box_widen(&column, lh_mpm_dimension(region->mpm), radius);
  column.max[lh_mpm_dimension(region->mpm) - 1] = INFINITY;
  lh_search search = lh_search_in(&region->ground.tree, column);
  return depth >= radius && lh_search_next(&search) < 0 ? LH_ALL_INSIDE : LH_PERHAPS_BOTH;
}
