/* Reading the fluid at a place. */
#include "pfem/plane/plane.h"

/* A point this many spacings outside a cell still counts as in it, so that walls can be sampled. */
static const double sample_reach = 1e-3;

/* How far the point is inside the cell (m), and its weights there. */
static double depth_in(const lh_pfem_state *state, int cell, lh_vec2 point, double weight[3]) {
  const lh_vec2 *x = lh_vectors(state->position);
  const int *node = lh_cell_nodes(state, cell);
  double area = lh_cell_area(state, cell), depth = area > 0 ? INFINITY : -INFINITY;
  for (int k = 0; k < 3; k++) {
    lh_vec2 a = x[node[(k + 1) % 3]], b = x[node[(k + 2) % 3]];
    weight[k] = lh_area(a, b, point) / area;
    depth = lh_min(depth, 2 * lh_area(a, b, point) / lh_distance(a, b));
  }
  return depth;
}

int lh_plane_locate(lh_pfem *pfem, const lh_pfem_state *state, const double *point,
                    double *weight) {
  lh_vec2 at = {point[0], point[1]};
  double reach = sample_reach * pfem->options.spacing, deepest = -reach;
  int best = -1;
  lh_search search = lh_search_in(&pfem->cell_tree, lh_box_around(at, at, reach));
  for (int c; (c = lh_search_next(&search)) >= 0;) {
    double depth = depth_in(state, c, at, weight);
    if (depth > deepest || (depth == deepest && c < best)) best = c, deepest = depth;
  }
  if (best >= 0) (void)depth_in(state, best, at, weight);
  return best;
}

double lh_plane_surface_height(const lh_pfem *pfem, const lh_pfem_state *state,
                               const double *place) {
  double x = place[0], height = -INFINITY, reach = sample_reach * pfem->options.spacing;
  for (int f = 0; f < lh_facet_count(state); f++) {
    /* With the fluid on its left, a facet on top of it runs towards smaller x. */
    lh_vec2 right = lh_vectors(state->position)[lh_facet_node(state, f, 0)];
    lh_vec2 left = lh_vectors(state->position)[lh_facet_node(state, f, 1)];
    if (left.x >= right.x || x < left.x - reach || x > right.x + reach) continue;
    height =
        lh_max(height, lh_mix(left, right, lh_clamp((x - left.x) / (right.x - left.x), 0, 1)).y);
  }
  return height;
}
