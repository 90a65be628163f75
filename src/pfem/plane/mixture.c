/* The equations of flow.h among several materials. The pressure is continuous through the fluids,
 * and each cell has its own density, so its kink at a seam is exact in still layers. A solid has no
 * part in the mass equation: to the fluids its side is a free surface, which the solid loads. */
#include "pfem/plane/flow.h"

#include "geometry/delaunay.h"

void lh_mixture_release(lh_mixture *mixture) {
  LH_FREE(mixture->storage.at, mixture->thickness.at, mixture->heft.at, mixture->facet_at.at,
          mixture->on_surface.at);
}

void lh_mixture_begin(lh_flow *flow) {
  const lh_materials *materials = flow->materials;
  double h = flow->options->spacing;
  flow->implicit |= flow->pfem->mud.acts;
  for (int m = 0; m < materials->count; m++) {
    const lh_fluid *fluid = &flow->mixture.fluid[m];
    flow->implicit |= fluid->viscosity * flow->dt > LH_MOST_LAGGED * fluid->density * h * h;
  }
}

static const lh_fluid *fluid_of(const lh_flow *flow, const lh_pfem_state *state, int cell) {
  return &flow->mixture.fluid[lh_cell_material(state, cell)];
}

static void measure_node(lh_flow *flow, const lh_pfem_state *state, int i, const lh_vec2 *share) {
  const lh_topology *topology = flow->topology;
  double mass = 0, compliance = 0, source = 0, fluidity = 0, stiffness = 0;
  for (int k = topology->start.at[i]; k < topology->start.at[i + 1]; k++) {
    int c = topology->corners.at[k] / 3;
    const lh_fluid *fluid = fluid_of(flow, state, c);
    if (lh_cell_is_solid(flow->materials, state, c)) {
      mass += fluid->density * state->rest_volume[c];
      stiffness += flow->materials->at[lh_cell_material(state, c)].solid.mu;
      continue;
    }
    mass += fluid->density * share[c].x, source += share[c].y;
    compliance += share[c].x / fluid->bulk_modulus;
    double viscosity = flow->cells.at[c].viscosity;
    fluidity += viscosity > 0 ? share[c].x / viscosity : INFINITY;
  }
  flow->area.at[i] = mass / (3 * flow->fluid.density);
  flow->known.at[i] = (source + compliance * state->pressure[i] / flow->dt) / 3;
  flow->mixture.storage.at[i] = compliance * flow->fluid.bulk_modulus / 3;
  flow->mixture.thickness.at[i] = flow->implicit && fluidity > 0 ? 3 / fluidity : 0;
  flow->mixture.heft.at[i] =
      flow->area.at[i] + 0.1 * stiffness * flow->dt * flow->dt / flow->fluid.density;
}

lh_status lh_mixture_measure(lh_flow *flow, const lh_pfem_state *state, const lh_vec2 *share,
                             lh_error *err) {
  lh_mixture *mixture = &flow->mixture;
  size_t nodes = (size_t)*state->meshed_nodes;
  LH_TRY(LH_RESIZE(mixture->storage, nodes, err));
  LH_TRY(LH_RESIZE(mixture->thickness, nodes, err));
  LH_TRY(LH_RESIZE(mixture->heft, nodes, err));
  for (int c = 0; c < lh_cell_count(state); c++)
    if (lh_cell_is_solid(flow->materials, state, c))
      flow->cells.at[c] = (lh_triangle){.area = flow->cells.at[c].area};
  if (flow->pfem->mud.acts) LH_TRY(lh_mud_prepare(flow->pfem, state, err));
  for (int c = 0; flow->pfem->mud.acts && c < lh_cell_count(state); c++)
    flow->cells.at[c].viscosity = flow->pfem->mud.cells.at[c].viscosity;
  for (int i = 0; i < *state->meshed_nodes; i++) measure_node(flow, state, i, share);
  flow->storage = mixture->storage.at, flow->heft = mixture->heft.at;
  return LH_OK;
}

lh_status lh_mixture_bound(lh_flow *flow, const lh_pfem_state *state, lh_error *err) {
  lh_mixture *mixture = &flow->mixture;
  const lh_topology *topology = flow->topology;
  LH_TRY(LH_RESIZE(mixture->facet_at, topology->facet_at.count, err));
  LH_TRY(LH_RESIZE(mixture->on_surface, topology->on_boundary.count, err));
  lh_copy(mixture->facet_at.at, flow->facet_at, mixture->facet_at.count * sizeof(int));
  lh_copy(mixture->on_surface.at, flow->on_surface, mixture->on_surface.count * sizeof(bool));
  flow->facet_at = mixture->facet_at.at, flow->on_surface = mixture->on_surface.at;
  for (int corner = 0; corner < 3 * lh_cell_count(state); corner++) {
    if (lh_cell_is_solid(flow->materials, state, corner / 3)) {
      mixture->facet_at.at[corner] = -1;
      continue;
    }
    int across = lh_across_seam(topology, state, corner);
    if (across < 0 || !lh_cell_is_solid(flow->materials, state, across / 3)) continue;
    lh_facet facet = {.node = {state->corner[corner], state->corner[lh_next_edge(corner)]},
                      .hold = {-1, -1}};
    mixture->facet_at.at[corner] = (int)flow->boundary.facets.count;
    mixture->on_surface.at[facet.node[0]] = mixture->on_surface.at[facet.node[1]] = true;
    LH_TRY(LH_PUSH(flow->boundary.facets, facet, err));
  }
  for (int f = 0; f < lh_facet_count(state); f++)
    if (lh_facet_is_solid(flow, state, f)) flow->boundary.facets.at[f].samples = 0;
  for (size_t k = 0; k < flow->boundary.holds.count; k++) {
    lh_hold *hold = &flow->boundary.holds.at[k];
    hold->loose = lh_node_is_solid(flow->materials, state, hold->node);
  }
  return LH_OK;
}

lh_status lh_mixture_prepare_solids(lh_flow *flow, const lh_pfem_state *state, lh_error *err) {
  const lh_solid_contacts *contacts = &flow->pfem->solids.contacts;
  LH_TRY(lh_solids_prepare(flow->pfem, state, err));
  for (size_t k = 0; k < contacts->vents.count; k++) {
    const lh_vent *vent = &contacts->vents.at[k];
    flow->known.at[vent->node] +=
        flow->dt / flow->fluid.density * vent->conductance * vent->pressure;
  }
  return LH_OK;
}

static void add_vents(const lh_flow *flow, const double *p, double *flux) {
  const lh_solid_contacts *contacts = &flow->pfem->solids.contacts;
  for (size_t k = 0; k < contacts->vents.count; k++) {
    const lh_vent *vent = &contacts->vents.at[k];
    flux[vent->node] += flow->dt / flow->fluid.density * vent->conductance * p[vent->node];
  }
}

/* tau rho^2 A: the weight of a cell's acceleration by the pressure, in the stabilisation. */
static double weight_of(const lh_flow *flow, const lh_pfem_state *state, int cell) {
  const lh_fluid *fluid = fluid_of(flow, state, cell);
  double h = flow->options->spacing,
         viscosity = flow->implicit ? flow->cells.at[cell].viscosity : 0;
  return fluid->density * fluid->density * flow->cells.at[cell].area /
         (fluid->density / flow->dt + 8 * viscosity / (h * h));
}

/* What is smoothed is grad p / rho, which in still fluids is gravity on both sides of a seam. */
void lh_mixture_stabilise(lh_flow *flow, const lh_pfem_state *state, const double *p,
                          double *flux) {
  size_t nodes = (size_t)*state->meshed_nodes;
  lh_vec2 *own = flow->cell_work.at, *mean = flow->node_work[1].at;
  double *weights = flow->scalar_work[4].at;
  add_vents(flow, p, flux);
  lh_fill(mean, 0, nodes * sizeof *mean);
  lh_fill(weights, 0, nodes * sizeof *weights);
  for (int c = 0; c < lh_cell_count(state); c++) {
    const lh_triangle *cell = &flow->cells.at[c];
    const int *node = lh_cell_nodes(state, c);
    if (cell->lightness == 0) continue;
    double weight = weight_of(flow, state, c),
           per_mass = 1 / (fluid_of(flow, state, c)->density * cell->area);
    lh_vec2 slope = lh_along(lh_scale(p[node[1]] - p[node[0]], cell->gradient[1]),
                             p[node[2]] - p[node[0]], cell->gradient[2]);
    own[2 * (size_t)c] = lh_scale(per_mass, slope);
    own[2 * c + 1].x = weight * per_mass;
    for (int k = 0; k < 3; k++) {
      mean[node[k]] = lh_along(mean[node[k]], weight * per_mass, slope);
      weights[node[k]] += weight;
    }
  }
  for (size_t i = 0; i < nodes; i++)
    if (weights[i] > 0) mean[i] = lh_scale(1 / (3 * weights[i]), mean[i]);
  for (int c = 0; c < lh_cell_count(state); c++) {
    const lh_triangle *cell = &flow->cells.at[c];
    const int *node = lh_cell_nodes(state, c);
    if (cell->lightness == 0) continue;
    lh_vec2 excess =
        lh_sub(own[2 * (size_t)c], lh_add(lh_add(mean[node[0]], mean[node[1]]), mean[node[2]]));
    for (int k = 0; k < 3; k++)
      flux[node[k]] += own[2 * c + 1].x * lh_inner(cell->gradient[k], excess);
  }
}
