/* The walls' segments and triangles, measured in cells from the grid's lowest corner. */
#include "flow/solver.h"

static double component(lh_vec3 v, int k) { return k == 0 ? v.x : k == 1 ? v.y : v.z; }

lh_flow_patch lh_flow_patch_of(const lh_flow *flow, const lh_flow_state *state, int facet) {
  const lh_lattice *lattice = &flow->lattice;
  int d = lattice->dimension;
  lh_flow_patch patch = {.dimension = d};
  for (int a = 0; a < d; a++) {
    int at = flow->facets.at[facet].node[a] * d;
    double place[3];
    lh_place_of(lattice, flow->wall_points.at + at, place);
    for (int k = 0; k < d; k++) place[k] += state->wall_displacement[at + k] / lattice->width[k];
    patch.corner[a] = lh_load3(place, 3);
  }
  lh_vec3 first = lh_sub3(patch.corner[1], patch.corner[0]);
  lh_vec3 second = d == 2 ? (lh_vec3){0, 0, -1} : lh_sub3(patch.corner[2], patch.corner[0]);
  patch.normal = lh_unit3(lh_cross3(first, second));
  return patch;
}

lh_flow_spot lh_flow_spot_near(const lh_flow *flow, const lh_flow_state *state, int facet,
                               const double *place) {
  lh_flow_patch patch = lh_flow_patch_of(flow, state, facet);
  lh_vec3 to = lh_sub3(lh_load3(place, 3), patch.corner[0]);
  lh_vec3 a = lh_sub3(patch.corner[1], patch.corner[0]);
  lh_vec3 b = patch.dimension == 2 ? (lh_vec3){0, 0, 1} : lh_sub3(patch.corner[2], patch.corner[0]);
  lh_vec3 normal = lh_cross3(a, b);
  double square = lh_square3(normal);
  lh_flow_spot spot = {facet, {1, 0, 0}};
  if (!(square > 0)) return spot;
  spot.weight[1] = lh_inner3(lh_cross3(to, b), normal) / square;
  spot.weight[2] = lh_inner3(lh_cross3(a, to), normal) / square;
  spot.weight[0] = 1 - spot.weight[1] - spot.weight[2];
  if (lh_flow_wall_at(flow, &spot)->kind == LH_FLOW_PLANE) return spot;
  double sum = 0;
  for (int c = 0; c < 3; c++) sum += spot.weight[c] = lh_max(spot.weight[c], 0);
  for (int c = 0; c < 3; c++) spot.weight[c] /= sum;
  return spot;
}

/* Each corner's weight comes from the other corners alone, so two facets agree on their common side
 * and no line slips between them. */
bool lh_flow_pierce(const lh_flow_patch *patch, int axis, const double *place, double *where) {
  int d = patch->dimension, p = (axis + 1) % d, q = (axis + 2) % 3;
  lh_vec2 seen[3] = {{0, 0}};
  for (int a = 0; a < d; a++)
    seen[a] = (lh_vec2){component(patch->corner[a], p) - place[p],
                        component(patch->corner[a], q) - place[q]};
  double sum = 0, moment = 0, least = INFINITY, most = -INFINITY;
  for (int a = 0; a < d; a++) {
    double weight = d == 3   ? lh_cross(seen[(a + 1) % 3], seen[(a + 2) % 3])
                    : a == 0 ? seen[1].x
                             : -seen[0].x;
    sum += weight, moment += weight * component(patch->corner[a], axis);
    least = lh_min(least, weight), most = lh_max(most, weight);
  }
  if (sum == 0 || (least < 0 && most > 0)) return false;
  *where = moment / sum;
  return true;
}

lh_walk lh_flow_shadow(const lh_flow *flow, const lh_flow_patch *patch, int axis, double offset) {
  const lh_lattice *lattice = &flow->lattice;
  int low[3] = {0}, end[3] = {1, 1, 1};
  for (int k = 0; k < patch->dimension; k++) {
    if (k == axis) continue;
    double least = INFINITY, most = -INFINITY, lines = lattice->cells[k] + (offset == 0);
    for (int a = 0; a < patch->dimension; a++) {
      double x = component(patch->corner[a], k) - offset;
      least = lh_min(least, x), most = lh_max(most, x);
    }
    low[k] = (int)lh_clamp(ceil(least - 0.01), 0, lines);
    end[k] = (int)lh_clamp(floor(most + 0.01) + 1, 0, lines);
  }
  return lh_box_walk(lattice, low, end);
}

double lh_flow_at_spot(const lh_flow *flow, const lh_flow_spot *spot, const double *values, int k) {
  int d = flow->lattice.dimension;
  double sum = 0;
  for (int a = 0; a < d; a++)
    sum += spot->weight[a] * values[flow->facets.at[spot->facet].node[a] * d + k];
  return sum;
}
