/* The pressure matrix. With tau = dt / rho and a lumped mass, putting the momentum equation into
 * the mass equation cancels the projection exactly, and leaves
 *
 *   L + (F' F - F' G - G' F) / A + rho A / (K dt^2),
 *
 * which is positive definite, and as narrow as the Laplacian away from the surface. */
#include "pfem/plane/flow.h"

#include "base/phase.h"

lh_status lh_system_list_cells(lh_system *system, const lh_pfem_state *state, lh_error *err) {
  size_t cells = (size_t)lh_cell_count(state);
  LH_TRY(LH_RESIZE(system->clique_start, cells + 1, err));
  LH_TRY(LH_RESIZE(system->clique_node, 3 * cells, err));
  for (size_t c = 0; c <= cells; c++) system->clique_start.at[c] = 3 * (int)c;
  lh_copy(system->clique_node.at, state->corner, 3 * cells * sizeof(int));
  return LH_OK;
}

lh_status lh_system_analyse(lh_system *system, const lh_pfem_state *state, int block,
                            lh_error *err) {
  lh_cliques cliques = {system->clique_start.count - 1, system->clique_start.at,
                        system->clique_node.at};
  system->mesh_id = -1;
  if (!system->factor) LH_TRY(lh_cholesky_create(&system->factor, err));
  LH_TRY(lh_sparse_pattern(&system->matrix, *state->meshed_nodes, block, cliques, err));
  return lh_cholesky_analyse(system->factor, &system->matrix,
                             (lh_layout){state->meshed_at, 2, block}, err);
}

/* The surface terms join all the neighbours of a boundary node. Any facet may dry before the next
 * remeshing, so all get the room. */
static lh_status list_rings(lh_flow *flow, const lh_pfem_state *state, lh_error *err) {
  lh_system *system = &flow->pressure;
  const lh_topology *topology = flow->topology;
  for (int i = 0; i < *state->meshed_nodes; i++) {
    if (!flow->on_surface[i]) continue;
    for (int k = topology->start.at[i]; k < topology->start.at[i + 1]; k++) {
      int corner = topology->corners.at[k];
      for (int j = 1; j < 3; j++)
        LH_TRY(
            LH_PUSH(system->clique_node, lh_cell_nodes(state, corner / 3)[(corner + j) % 3], err));
    }
    LH_TRY(LH_PUSH(system->clique_start, (int)system->clique_node.count, err));
  }
  return LH_OK;
}

static lh_status analyse(lh_flow *flow, const lh_pfem_state *state, lh_error *err) {
  lh_system *system = &flow->pressure;
  const lh_topology *topology = flow->topology;
  LH_TRY(lh_system_list_cells(system, state, err));
  LH_TRY(list_rings(flow, state, err));
  LH_TRY(lh_system_analyse(system, state, 1, err));
  LH_TRY(LH_RESIZE(system->slot, 3 * topology->corners.count, err));
#pragma omp parallel for if (*state->meshed_nodes >= LH_PFEM_THREADS_FROM)
  for (int i = 0; i < *state->meshed_nodes; i++)
    for (int k = topology->start.at[i]; k < topology->start.at[i + 1]; k++)
      for (int j = 0; j < 3; j++)
        system->slot.at[3 * k + j] = lh_sparse_slot(
            &system->matrix, i, lh_cell_nodes(state, topology->corners.at[k] / 3)[j]);
  system->mesh_id = *state->mesh_id;
  return LH_OK;
}

static void assemble_row(lh_flow *flow, int i, double storage) {
  const lh_topology *topology = flow->topology;
  lh_sparse *matrix = &flow->pressure.matrix;
  const int *slot = flow->pressure.slot.at;
  double *value = matrix->value.at;
  for (int k = matrix->start.at[i]; k < matrix->start.at[i + 1]; k++) value[k] = 0;
  int first = topology->start.at[i];
  for (int k = first; k < topology->start.at[i + 1]; k++) {
    const lh_triangle *cell = &flow->cells.at[topology->corners.at[k] / 3];
    lh_vec2 own =
        lh_scale(cell->lightness / cell->area, cell->gradient[topology->corners.at[k] % 3]);
    for (int j = 0; j < 3; j++) value[slot[3 * k + j]] += lh_inner(own, cell->gradient[j]);
  }
  /* Only storage fixes the level of pressure in a full vessel, so it must not round away. */
  double *diagonal = &value[slot[3 * first + topology->corners.at[first] % 3]];
  *diagonal += lh_max(storage * flow->storage[i], 1e-13 * *diagonal);
  if (*diagonal == 0) *diagonal = 1; /* within a solid */
}

/* Adds F' (F - 2 G) / 2A and its transpose for one node, given its rows of F and of G at the places
 * of its row of the matrix. */
static void add_surface_node(lh_flow *flow, int node, const lh_vec2 *f, const lh_vec2 *g) {
  lh_sparse *matrix = &flow->pressure.matrix;
  const int *column = matrix->column.at + matrix->start.at[node];
  int count = matrix->start.at[node + 1] - matrix->start.at[node];
  for (int a = 0; a < count; a++) {
    if (lh_square(f[a]) == 0) continue;
    lh_vec2 moved = lh_scale(1 / flow->heft[node], lh_movable(&flow->boundary, node, f[a]));
    for (int b = 0; b < count; b++) {
      double value = lh_inner(moved, lh_sub(lh_scale(0.5, f[b]), g[b]));
      if (value == 0) continue; /* as for every entry beyond the node's own cells */
      matrix->value.at[lh_sparse_slot(matrix, column[a], column[b])] += value;
      matrix->value.at[lh_sparse_slot(matrix, column[b], column[a])] += value;
    }
  }
}

/* Gathers a node's rows of F and G. Returns false if no free facet ends at it. */
static bool gather_rows(const lh_flow *flow, int node, lh_vec2 *f, lh_vec2 *g) {
  const lh_topology *topology = flow->topology;
  int first = flow->pressure.matrix.start.at[node];
  bool is_free = false;
  for (int k = 0; k < flow->pressure.matrix.start.at[node + 1] - first; k++)
    f[k] = g[k] = (lh_vec2){0, 0};
  for (int k = topology->start.at[node]; k < topology->start.at[node + 1]; k++) {
    int cell = topology->corners.at[k] / 3, own = topology->corners.at[k] % 3;
    const int *slot = flow->pressure.slot.at + 3 * (size_t)k;
    for (int j = 0; j < 3; j++) {
      g[slot[j] - first] = lh_along(g[slot[j] - first], 1.0 / 3, flow->cells.at[cell].gradient[j]);
      int facet = flow->facet_at[3 * cell + j], next = (j + 1) % 3;
      if (facet < 0 || (j != own && next != own) ||
          lh_facet_is_wet(&flow->boundary.facets.at[facet]))
        continue;
      lh_vec2 outward = flow->boundary.facets.at[facet].outward;
      f[slot[j] - first] = lh_along(f[slot[j] - first], j == own ? 1.0 / 3 : 1.0 / 6, outward);
      f[slot[next] - first] =
          lh_along(f[slot[next] - first], j == own ? 1.0 / 6 : 1.0 / 3, outward);
      is_free = true;
    }
  }
  return is_free;
}

static void add_surface(lh_flow *flow, const lh_pfem_state *state) {
  lh_vec2 *f = flow->node_work[0].at, *g = flow->node_work[1].at;
  for (int i = 0; i < *state->meshed_nodes; i++)
    if (flow->on_surface[i] && gather_rows(flow, i, f, g)) add_surface_node(flow, i, f, g);
  lh_sparse *matrix = &flow->pressure.matrix;
  for (size_t k = 0; k < flow->pfem->solids.contacts.vents.count; k++) {
    const lh_vent *vent = &flow->pfem->solids.contacts.vents.at[k];
    matrix->value.at[lh_sparse_slot(matrix, vent->node, vent->node)] += vent->conductance;
  }
  for (int facet = 0; facet < lh_facet_count(state); facet++) {
    double vent = lh_facet_vent(flow, state, facet);
    for (int end = 0; end < 2 && vent > 0; end++) {
      int node = lh_facet_node(state, facet, end);
      matrix->value.at[lh_sparse_slot(matrix, node, node)] += vent;
    }
  }
}

lh_status lh_flow_factor_pressure(lh_flow *flow, const lh_pfem_state *state, lh_error *err) {
  double clock = lh_clock();
  if (flow->pressure.mesh_id != *state->mesh_id) {
    LH_TRY(analyse(flow, state, err));
    clock = lh_phase_end("pfem: analyse", clock);
  }
  double storage = flow->fluid.density / (flow->fluid.bulk_modulus * flow->dt * flow->dt);
#pragma omp parallel for if (*state->meshed_nodes >= LH_PFEM_THREADS_FROM)
  for (int i = 0; i < *state->meshed_nodes; i++) assemble_row(flow, i, storage);
  add_surface(flow, state);
  clock = lh_phase_end("pfem: assemble", clock);
  lh_status status = lh_cholesky_factor(flow->pressure.factor, &flow->pressure.matrix, err);
  lh_phase_end("pfem: factor", clock);
  return status == LH_OK ? LH_OK : lh_pfem_too_distorted(status, err);
}
