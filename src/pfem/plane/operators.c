/* The discrete gradient, divergence and boundary fluxes. Each node gathers from its own cells, so
 * the sums do not depend on the threads. */
#include "pfem/plane/flow.h"

void lh_flow_gradient(lh_flow *flow, const lh_pfem_state *state, const double *p, lh_vec2 *force) {
  const int *start = flow->topology->start.at, *corners = flow->topology->corners.at;
  lh_vec2 *share = flow->cell_work.at;
#pragma omp parallel if (*state->meshed_nodes >= LH_PFEM_THREADS_FROM)
  {
#pragma omp for
    for (int c = 0; c < lh_cell_count(state); c++) {
      const int *node = lh_cell_nodes(state, c);
      const lh_vec2 *g = flow->cells.at[c].gradient;
      share[c] = lh_along(lh_scale(p[node[0]] - p[node[1]], g[1]), p[node[0]] - p[node[2]], g[2]);
    }
#pragma omp for nowait
    for (int i = 0; i < *state->meshed_nodes; i++) {
      lh_vec2 sum = {0, 0};
      for (int k = start[i]; k < start[i + 1]; k++) sum = lh_add(sum, share[corners[k] / 3]);
      force[i] = lh_scale(1.0 / 3, sum);
    }
  }
}

void lh_flow_divergence(lh_flow *flow, const lh_pfem_state *state, const lh_vec2 *v, double *flux) {
  const int *start = flow->topology->start.at, *corners = flow->topology->corners.at;
  double *share = (double *)flow->cell_work.at;
#pragma omp parallel if (*state->meshed_nodes >= LH_PFEM_THREADS_FROM)
  {
#pragma omp for
    for (int c = 0; c < lh_cell_count(state); c++) {
      const int *node = lh_cell_nodes(state, c);
      lh_vec2 sum = lh_add(lh_add(v[node[0]], v[node[1]]), v[node[2]]);
      for (int k = 0; k < 3; k++) share[3 * c + k] = lh_inner(flow->cells.at[c].gradient[k], sum);
    }
#pragma omp for nowait
    for (int i = 0; i < *state->meshed_nodes; i++) {
      double sum = 0;
      for (int k = start[i]; k < start[i + 1]; k++) sum += share[corners[k]];
      flux[i] = -sum / 3;
    }
  }
}

void lh_flow_add_surface_force(const lh_flow *flow, const double *p, lh_vec2 *force) {
  for (size_t f = 0; f < flow->boundary.facets.count; f++) {
    const lh_facet *facet = &flow->boundary.facets.at[f];
    for (int end = 0; end < 2 && !lh_facet_is_wet(facet); end++) {
      int node = facet->node[end];
      const lh_hold *hold = lh_hold_at(&flow->boundary, node);
      if (hold && hold->pinned) continue;
      force[node] =
          lh_along(force[node], (2 * p[node] + p[facet->node[1 - end]]) / 6, facet->outward);
    }
  }
}

void lh_flow_add_outflow(const lh_flow *flow, const lh_vec2 *v, bool is_change, double scale,
                         double *flux) {
  const lh_boundary *boundary = &flow->boundary;
  for (size_t f = 0; f < boundary->facets.count; f++) {
    const lh_facet *facet = &boundary->facets.at[f];
    const int *node = facet->node;
    if (lh_facet_is_wet(facet)) {
      for (int end = 0; end < 2 && !is_change; end++)
        flux[node[end]] += scale * facet->outflow[end];
      continue;
    }
    double out[2];
    for (int end = 0; end < 2; end++) {
      lh_vec2 motion = is_change ? lh_movable(boundary, node[end], v[node[end]])
                                 : lh_node_motion(boundary, node[end], v[node[end]]);
      out[end] = scale * lh_inner(motion, facet->outward);
    }
    for (int end = 0; end < 2; end++) flux[node[end]] += (2 * out[end] + out[1 - end]) / 6;
  }
}

/* No node of such a film can move across the wall, so a wall that bulges between them would have to
 * compress it. Its surface gives way instead, as that of a film this many times as long as thick.
 */
double lh_facet_vent(const lh_flow *flow, const lh_pfem_state *state, int f) {
  const double slenderness = 100, least_movable = 0.2;
  const lh_facet *facet = &flow->boundary.facets.at[f];
  if (lh_facet_is_wet(facet) || lh_facet_is_solid(flow, state, f)) return 0;
  for (int k = 0; k < 3; k++) {
    const lh_hold *hold = lh_hold_at(&flow->boundary, lh_facet_node(state, f, k));
    if (!hold) return 0;
    if (k < 2 &&
        lh_length(lh_movable(&flow->boundary, hold->node, lh_unit(facet->outward))) > least_movable)
      return 0;
  }
  return slenderness * flow->cells.at[state->facet[f] / 3].lightness;
}
