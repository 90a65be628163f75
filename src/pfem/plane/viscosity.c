/* Viscous forces. No-slip is imposed by Nitsche's method (Bazilevs and Hughes 2007): where the mesh
 * resolves the boundary layer the fluid sticks, and where it does not, as with water, the wall
 * gives its shear without stopping a whole layer of cells. */
#include "pfem/plane/flow.h"

/* Must exceed 4, for a cell with two sides on walls, to keep the viscous work positive. */
static const double penalty = 10;
/* The wall has no memory of stress, so rigid mud would creep on it without this much more. */
static const double rigid_penalty = 1000;

bool lh_facet_sticks(const lh_flow *flow, const lh_facet *facet) {
  if (!lh_facet_is_wet(facet)) return false;
  lh_spot spot = lh_facet_spot(&flow->boundary, facet, 0);
  return !lh_side_segment(flow->walls, spot.side)->slip;
}

void lh_facet_shear(const lh_flow *flow, const lh_pfem_state *state, int f, const lh_vec2 v[3],
                    const lh_vec2 *wall_velocity, lh_vec2 on_nodes[3], lh_vec2 *on_wall) {
  const lh_facet *facet = &flow->boundary.facets.at[f];
  const lh_triangle *cell = &flow->cells.at[state->facet[f] / 3];
  double length = lh_length(facet->outward), scale = cell->viscosity / cell->area;
  lh_vec2 inward = lh_scale(-1, lh_unit(facet->outward)), tangent = lh_left(inward);
  lh_vec2 rate[3]; /* the wall's shear stress (Pa), by each node's velocity */
  double stress = 0, slip[2];
  for (int k = 0; k < 3; k++) {
    lh_vec2 g = cell->gradient[(state->facet[f] + k) % 3];
    rate[k] = lh_along(lh_scale(scale * lh_inner(g, inward), tangent), scale * lh_inner(g, tangent),
                       inward);
    stress += lh_inner(rate[k], v[k]);
  }
  for (int end = 0; end < 2; end++) {
    lh_spot spot = lh_facet_spot(&flow->boundary, facet, end);
    lh_vec2 wall =
        wall_velocity ? lh_spot_value(flow->walls, spot, wall_velocity) : (lh_vec2){0, 0};
    slip[end] = lh_inner(lh_sub(v[end], wall), tangent);
  }
  for (int k = 0; k < 3; k++) on_nodes[k] = lh_scale(-length * (slip[0] + slip[1]) / 2, rate[k]);
  const lh_mud *mud = &flow->pfem->mud;
  double grip = penalty + (mud->acts ? rigid_penalty * mud->cells.at[state->facet[f] / 3].kept : 0);
  double friction = grip * scale * length / 2; /* penalty times viscosity over the cell's height */
  for (int end = 0; end < 2; end++)
    on_nodes[end] =
        lh_along(on_nodes[end],
                 -length * (stress / 2 + friction * (2 * slip[end] + slip[1 - end]) / 6), tangent);
  *on_wall = lh_scale(length * (stress + friction * (slip[0] + slip[1]) / 2), tangent);
}

static void add_shear(lh_flow *flow, const lh_pfem_state *state, const lh_vec2 *v,
                      const lh_vec2 *wall_velocity, lh_vec2 *force) {
  for (int f = 0; f < lh_facet_count(state); f++) {
    lh_facet *facet = &flow->boundary.facets.at[f];
    if (!lh_facet_sticks(flow, facet)) continue;
    lh_vec2 local[3], on_nodes[3];
    for (int k = 0; k < 3; k++) local[k] = v[lh_facet_node(state, f, k)];
    lh_facet_shear(flow, state, f, local, wall_velocity, on_nodes, &facet->shear);
    for (int k = 0; k < 3; k++) {
      int node = lh_facet_node(state, f, k);
      force[node] = lh_add(force[node], on_nodes[k]);
    }
  }
}

void lh_flow_viscous_forces(lh_flow *flow, const lh_pfem_state *state, const lh_vec2 *v,
                            const lh_vec2 *wall_velocity, lh_vec2 *force) {
  const int *start = flow->topology->start.at, *corners = flow->topology->corners.at;
  lh_vec2 *share = flow->cell_work.at;
#pragma omp parallel if (*state->meshed_nodes >= LH_PFEM_THREADS_FROM)
  {
#pragma omp for
    for (int c = 0; c < lh_cell_count(state); c++) {
      const int *node = lh_cell_nodes(state, c);
      lh_cell_viscous_forces(&flow->cells.at[c], (lh_vec2[]){v[node[0]], v[node[1]], v[node[2]]},
                             share + 3 * (size_t)c);
    }
#pragma omp for nowait
    for (int i = 0; i < *state->meshed_nodes; i++) {
      lh_vec2 sum = {0, 0};
      for (int k = start[i]; k < start[i + 1]; k++) sum = lh_add(sum, share[corners[k]]);
      force[i] = sum;
    }
  }
  add_shear(flow, state, v, wall_velocity, force);
}
