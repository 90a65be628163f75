/* The fluid in the contact layer. A contact with friction is rough, so the pressure round it gets
 * in, and a sunken solid keeps its buoyancy. Fluid that is caught between two solids has no nodes
 * of its own to flow with, so it drains towards that pressure. */
#include "pfem/solver.h"

/* A vent conducts as a free surface does that is this many spacings away. */
static const double VENT_DEPTH = 0.5;

static bool is_porous(const lh_pfem *pfem, const lh_solid_contact *c) {
  return c->now.is != LH_CLAMPED && (c->friction > 0 || c->foot.wall < 0) &&
         lh_skin_faces(&pfem->solids.skin, c->node, c->foot.normal);
}

/* The nodes of the skin that are next to the layer. */
static lh_status find_shore(lh_pfem *pfem, const lh_pfem_state *state, lh_error *err) {
  lh_solid_contacts *contacts = &pfem->solids.contacts;
  const lh_skin *skin = &pfem->solids.skin;
  LH_TRY(LH_FILL(contacts->covered, (size_t)*state->meshed_nodes, 0, err));
  bool *covered = contacts->covered.at;
  for (size_t k = 0; k < contacts->list.count; k++) {
    const lh_solid_contact *c = &contacts->list.at[k];
    covered[c->node] |= lh_skin_faces(skin, c->node, c->foot.normal);
  }
  contacts->shore.count = 0;
  for (int i = 0; i < *state->meshed_nodes; i++) {
    bool is_next = false;
    for (int k = skin->start.at[i]; k < skin->start.at[i + 1] && !covered[i]; k++) {
      const int *node = skin->facets.at[skin->facets_at.at[k]].node;
      is_next |= covered[node[0]] || covered[node[1]] || covered[node[2]];
    }
    if (is_next) LH_TRY(LH_PUSH(contacts->shore, i, err));
  }
  return LH_OK;
}

/* The heaviest fluid's weight (N/m^3), and the greatest depth that a point could have in it. */
typedef struct {
  lh_vec3 weight;
  double top; /* Pa: the least product of that and a place in the fluid */
} pool;

/* Of the heaviest of a set of materials (N/m^3). */
static lh_vec3 weight_of(const lh_pfem *pfem, int set) {
  double density = 0;
  for (int m = 0; m < pfem->materials.count; m++)
    if (set >> m & 1) density = lh_max(density, pfem->materials.at[m].fluid.density);
  return lh_scale3(density, lh_load3(pfem->options.gravity, 3));
}

/* Weights of 1 / distance^d are those of Poisson's kernel. The layer has no added mass, so the
 * pressure of an impact is kept out of it. */
static double pressure_at(const lh_pfem *pfem, const lh_pfem_state *state, pool fluid, int node) {
  const lh_ints *shore = &pfem->solids.contacts.shore;
  double h = pfem->options.spacing, sum = 0, total = 0;
  for (size_t k = 0; k < shore->count; k++) {
    int other = shore->at[k];
    lh_vec3 way = lh_row_difference(state, state->position, node, other);
    double square = lh_square3(way) + h * h;
    double weight = 1 / (state->store.dimension == 2 ? square : square * sqrt(square));
    total += weight;
    int wet = state->touches[other] & ~pfem->materials.solids;
    if (wet)
      sum += weight * lh_max(0, state->pressure[other] + lh_inner3(weight_of(pfem, wet), way));
  }
  double most = lh_inner3(fluid.weight, lh_row(state, state->position, node)) - fluid.top;
  return total > 0 ? lh_clamp(sum / total, 0, lh_max(most, 0)) : 0;
}

/* A node's share of the facets that a cell of fluid has on solids (m^2, out of the cell). */
static lh_vec3 wet_area(const lh_pfem *pfem, const lh_pfem_state *state, int cell, int node) {
  const int *corner = lh_corners_of(state, cell), corners = lh_corner_count(state);
  lh_vec3 x[4] = {0}, gradient[4], sum = {0};
  int solid = 0;
  for (int k = 0; k < corners; k++) {
    x[k] = lh_row_difference(state, state->position, corner[k], node);
    solid |= lh_node_is_solid(&pfem->materials, state, corner[k]) << k;
  }
  (void)lh_simplex_shape(state->store.dimension, x, gradient);
  for (int k = 0; k < corners; k++)
    if (corner[k] != node && (solid | 1 << k) == (1 << corners) - 1)
      sum = lh_sub3(sum, gradient[k]);
  return sum;
}

/* An element's share of the skin that no fluid's cell loads (m^2). */
static double dry_area(const lh_pfem *pfem, const lh_pfem_state *state, const lh_solid_contact *c) {
  const lh_topology *topology = &pfem->topology;
  lh_vec3 sum =
      lh_scale3(1.0 / state->store.dimension, lh_skin_outward(&pfem->solids.skin, c->node));
  for (int k = topology->start.at[c->node]; k < topology->start.at[c->node + 1]; k++) {
    int cell = topology->corners.at[k] / lh_corner_count(state);
    if (!lh_cell_is_solid(&pfem->materials, state, cell))
      sum = lh_add3(sum, wet_area(pfem, state, cell, c->node));
  }
  return lh_max(0, -lh_inner3(sum, c->foot.normal));
}

static pool pool_of(const lh_pfem *pfem, const lh_pfem_state *state) {
  pool fluid = {weight_of(pfem, ~pfem->materials.solids), INFINITY};
  for (int i = 0; i < *state->meshed_nodes; i++)
    if (lh_node_is_wet(&pfem->materials, state, i))
      fluid.top = lh_min(fluid.top, lh_inner3(fluid.weight, lh_row(state, state->position, i)));
  return fluid;
}

lh_status lh_contacts_soak(lh_pfem *pfem, const lh_pfem_state *state, lh_error *err) {
  lh_solid_contacts *contacts = &pfem->solids.contacts;
  contacts->vents.count = 0;
  pool fluid = pool_of(pfem, state);
  if (isinf(fluid.top) || pfem->settling) return LH_OK;
  LH_TRY(find_shore(pfem, state, err));
  double conductance = (state->store.dimension == 2 ? 1 : pfem->options.spacing) / VENT_DEPTH;
  int last = -1;
  for (size_t k = 0; k < contacts->list.count; k++) {
    lh_solid_contact *c = &contacts->list.at[k];
    if (c->foot.is_ahead || !is_porous(pfem, c)) continue;
    double pressure = pressure_at(pfem, state, fluid, c->node);
    /* Between solids, each side's nodes have elements. */
    c->uplift = pressure * dry_area(pfem, state, c) / (c->foot.wall < 0 ? 2 : 1);
    if (c->foot.wall >= 0 || c->node == last || !lh_node_is_wet(&pfem->materials, state, c->node))
      continue;
    LH_TRY(LH_PUSH(contacts->vents, ((lh_vent){c->node, pressure, conductance}), err));
    last = c->node;
  }
  return LH_OK;
}
