/* Reading the fluid at a place. */
#include "pfem/plane/plane.h"

/* A point this many spacings outside a cell still counts as in it, so that walls can be sampled. */
static const double sample_reach = 1e-3;
/* The same for a point of a solid, whose corners remeshing may have cut. */
static const double follow_reach = 0.75;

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

bool lh_pfem_follow(const lh_pfem *pfem, double *point) {
  const lh_pfem_state *state = lh_pfem_visible(pfem);
  const lh_vec2 *x = lh_vectors(state->position), *moved = lh_vectors(state->displacement);
  lh_vec2 from = {point[0], point[1]};
  double deepest = -follow_reach * pfem->options.spacing;
  bool found = false;
  for (int c = 0; c < lh_cell_count(state); c++) {
    if (!lh_cell_is_solid(&pfem->materials, state, c)) continue;
    const int *node = lh_cell_nodes(state, c);
    lh_vec2 began[3], to = from;
    for (int k = 0; k < 3; k++) began[k] = lh_sub(x[node[k]], moved[node[k]]);
    double area = lh_area(began[0], began[1], began[2]), depth = INFINITY, gap = INFINITY, sum = 0;
    double weight[3];
    for (int k = 0; k < 3 && area > 0; k++) {
      lh_vec2 a = began[(k + 1) % 3], b = began[(k + 2) % 3];
      sum += weight[k] = lh_max(lh_area(a, b, from) / area, -0.5);
      depth = lh_min(depth, lh_area(a, b, from));
      gap = lh_min(gap, lh_distance(lh_nearest(a, b, from), from));
    }
    if (!(area > 0) || (depth < 0 ? -gap : gap) <= deepest) continue;
    for (int k = 0; k < 3; k++) to = lh_along(to, weight[k] / sum, moved[node[k]]);
    deepest = depth < 0 ? -gap : gap, found = true;
    point[0] = to.x, point[1] = to.y;
  }
  return found;
}
