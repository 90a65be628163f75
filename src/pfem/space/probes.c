/* Reading the fluid at a place. */
#include "pfem/space/space.h"

#include "geometry/facet.h"

/* In spacings: a point this far outside a cell still counts as in it, so that walls can be sampled;
 * and this far from a wet facet, since the mesh may cut off the corner between two walls. */
static const double REACH = 1e-3, WET_REACH = 0.5;

double lh_depth_in_tet(const lh_pfem_state *state, int cell, lh_vec3 point, double weight[4]) {
  const lh_vec3 *x = lh_vectors3(state->position);
  const int *node = lh_tet_nodes(state, cell);
  lh_vec3 gradient[4];
  double volume = lh_tet_shape(x, node, gradient), depth = INFINITY;
  if (volume <= 1e-6 * pow(lh_tet_breadth(gradient), 1.5)) return -INFINITY;
  for (int k = 0; k < 4; k++) {
    double part = lh_inner3(gradient[k], lh_sub3(point, x[node[(k + 1) % 4]]));
    weight[k] = part / volume;
    depth = lh_min(depth, part / lh_length3(gradient[k]));
  }
  return depth;
}

static int beside_wall(const lh_space *space, const lh_pfem_state *state, lh_vec3 point,
                       double weight[4]) {
  double h = space->pfem.options.spacing, nearest = WET_REACH * h;
  int best = -1;
  for (int f = 0; f < lh_facet_count(state); f++) {
    const int *node = lh_tet_nodes(state, state->facet[f] / 4),
              *face = LH_FACE[state->facet[f] % 4];
    lh_vec3 corner[3];
    for (int k = 0; k < 3; k++)
      corner[k] = lh_sub3(lh_vectors3(state->position)[node[face[k]]], point);
    if (state->wetness[f] != LH_WET_FACET || lh_square3(corner[0]) > 16 * h * h) continue;
    lh_foothold foot = lh_triangle_nearest(corner[0], corner[1], corner[2]);
    lh_vec3 way = lh_scale3(-1, foot.way);
    lh_vec3 outward =
        lh_unit3(lh_cross3(lh_sub3(corner[1], corner[0]), lh_sub3(corner[2], corner[0])));
    double distance = lh_length3(way);
    if (distance >= nearest || -lh_inner3(way, outward) < distance / 2) continue;
    lh_hit hit = lh_panels_hit(&space->panels, lh_add3(point, way), point);
    if (hit.panel >= 0 && (1 - hit.part) * distance > REACH * h) continue;
    nearest = distance, best = state->facet[f] / 4;
    weight[state->facet[f] % 4] = 0;
    for (int k = 0; k < 3; k++) weight[face[k]] = foot.weight[k];
  }
  return best;
}

int lh_space_locate(lh_pfem *pfem, const lh_pfem_state *state, const double *place,
                    double *weight) {
  lh_vec3 point = lh_load3(place, 3);
  double reach = REACH * pfem->options.spacing, deepest = -reach;
  int best = -1;
  lh_search search = lh_search_in(&pfem->cell_tree, lh_box_of3(point, point, reach));
  for (int c; (c = lh_search_next(&search)) >= 0;) {
    double depth = lh_depth_in_tet(state, c, point, weight);
    if (depth > deepest || (depth == deepest && c < best)) best = c, deepest = depth;
  }
  if (best < 0) return beside_wall(lh_space_at(pfem, state), state, point, weight);
  (void)lh_depth_in_tet(state, best, point, weight);
  return best;
}

/* The height at which a face of a cell covers a place, if it looks up; else minus infinity. */
static double height_of(const lh_pfem_state *state, int face, const double *place, double reach) {
  lh_vec2 corner[3];
  double z[3], area = 0, sum = 0;
  for (int k = 0; k < 3; k++) {
    lh_vec3 x = lh_vectors3(state->position)[lh_tet_nodes(state, face / 4)[LH_FACE[face % 4][k]]];
    corner[k] = (lh_vec2){x.x - place[0], x.y - place[1]}, z[k] = x.z;
  }
  bool covers = lh_area(corner[0], corner[1], corner[2]) > 0;
  for (int k = 0; k < 3 && covers; k++) {
    lh_vec2 a = corner[(k + 1) % 3], b = corner[(k + 2) % 3];
    double part = lh_cross(a, b);
    covers = part >= 0 || part >= -reach * lh_distance(a, b);
    area += lh_max(part, 0), sum += lh_max(part, 0) * z[k];
  }
  return covers && area > 0 ? sum / area : -INFINITY;
}

double lh_space_surface_height(const lh_pfem *pfem, const lh_pfem_state *state,
                               const double *place) {
  double height = -INFINITY, reach = REACH * pfem->options.spacing;
  for (int f = 0; f < lh_facet_count(state); f++)
    height = lh_max(height, height_of(state, state->facet[f], place, reach));
  for (int face = 0; face < 4 * lh_cell_count(state) && pfem->materials.solids; face++)
    if (lh_cell_is_solid(&pfem->materials, state, face / 4))
      height = lh_max(height, height_of(state, face, place, reach));
  return height;
}
