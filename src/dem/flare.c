/* How smooth a wall is around each of its triangles.
 *
 * A contact is a point of the wall that is nearer to the centre than all points around it. Where
 * the triangles close around their nodes, and lean against one of them by no more than some angle,
 * the way from such a point on it to the centre leans against its normal by no more than that. So
 * on a smooth wall a sphere that overlaps many triangles can only touch those right beneath it. */
#include "dem/solver.h"

#include <stdlib.h>

/* Sines: the least covers rounding, and beyond the greatest nothing is gained. */
static const double least_flare = 1e-3, greatest_flare = 0.3;

/* The triangles around a node. */
typedef struct {
  float axis[3]; /* the normal of the first */
  float spread;  /* the farthest of the others' normals from that */
  uint64_t ends; /* 0 if each edge that leaves the node also comes back */
} fan;

static uint64_t scramble(int node) {
  uint64_t bits = ((uint64_t)node + 1) * 0x9e3779b97f4a7c15U;
  return (bits ^ bits >> 31) * 0xbf58476d1ce4e5b9U;
}

static void join(fan *f, lh_vec3 normal, int next, int previous) {
  if (f->axis[0] == 0 && f->axis[1] == 0 && f->axis[2] == 0)
    f->axis[0] = (float)normal.x, f->axis[1] = (float)normal.y, f->axis[2] = (float)normal.z;
  lh_vec3 axis = {f->axis[0], f->axis[1], f->axis[2]};
  double off = lh_square3(normal) > 0 ? lh_distance3(normal, axis) : 1;
  f->spread = (float)lh_max(f->spread, off);
  f->ends += scramble(next) - scramble(previous);
}

static lh_vec3 normal_of(const lh_wall *wall, int facet) {
  lh_vec3 corner[4];
  lh_wall_corners(wall, NULL, facet, (lh_vec3){0}, corner);
  return lh_facet_normal(3, corner);
}

lh_status lh_wall_find_flares(lh_wall *wall, lh_error *err) {
  fan *fans;
  LH_TRY(LH_RESIZE(wall->flare, wall->mesh.facets.count, err));
  LH_TRY(LH_NEW(fans, wall->mesh.rest.count, err));
  for (int f = 0; f < (int)wall->mesh.facets.count; f++) {
    const int *node = wall->mesh.facets.at[f].node;
    if (lh_facet_corners(&wall->mesh.facets.at[f]) != 3) continue;
    lh_vec3 normal = normal_of(wall, f);
    for (int k = 0; k < 3; k++) join(&fans[node[k]], normal, node[(k + 1) % 3], node[(k + 2) % 3]);
  }
  for (int f = 0; f < (int)wall->mesh.facets.count; f++) {
    const int *node = wall->mesh.facets.at[f].node;
    wall->flare.at[f] = INFINITY;
    if (lh_facet_corners(&wall->mesh.facets.at[f]) != 3) continue;
    lh_vec3 normal = normal_of(wall, f);
    double flare = 0;
    for (int k = 0; k < 3; k++) {
      const fan *own = &fans[node[k]];
      double off = lh_distance3(normal, (lh_vec3){own->axis[0], own->axis[1], own->axis[2]});
      flare = own->ends == 0 ? lh_max(flare, off + own->spread) : INFINITY;
    }
    if (flare < greatest_flare) wall->flare.at[f] = (float)(flare + least_flare);
  }
  free(fans);
  return LH_OK;
}
