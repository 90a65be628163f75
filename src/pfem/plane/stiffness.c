/* The solids' part of the momentum matrix. */
#include "pfem/plane/flow.h"

lh_status lh_solids_list_rings(lh_flow *flow, const lh_pfem_state *state, lh_error *err) {
  const lh_topology *topology = flow->topology;
  lh_system *system = &flow->momentum;
  for (int i = 0; i < *state->meshed_nodes; i++) {
    LH_TRY(LH_PUSH(system->clique_node, i, err));
    for (int k = topology->start.at[i]; k < topology->start.at[i + 1]; k++) {
      int corner = topology->corners.at[k];
      for (int j = 1; j < 3 && lh_cell_is_solid(flow->materials, state, corner / 3); j++)
        LH_TRY(
            LH_PUSH(system->clique_node, lh_cell_nodes(state, corner / 3)[(corner + j) % 3], err));
    }
    LH_TRY(LH_PUSH(system->clique_start, (int)system->clique_node.count, err));
  }
  return LH_OK;
}

/* The two rows of a node have the same columns, so its second row's entries are this far on. */
static int row_length(const lh_sparse *matrix, int node) {
  return matrix->start.at[2 * node + 1] - matrix->start.at[2 * (size_t)node];
}

/* Adds scale a b' to the block at `slot`. */
static void add_outer(double *slot, int length, double scale, lh_vec2 a, lh_vec2 b) {
  slot[0] += scale * a.x * b.x, slot[1] += scale * a.x * b.y;
  slot[length] += scale * a.y * b.x, slot[length + 1] += scale * a.y * b.y;
}

static void add_cell(lh_flow *flow, const int *node, const lh_solid_cell *cell, double own) {
  const lh_sparse *matrix = &flow->momentum.matrix;
  double scale = flow->solids.implicit / cell->area;
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++) {
      double *slot = flow->solids.stiffness.at + lh_sparse_slot(matrix, 2 * node[i], 2 * node[j]);
      int length = row_length(matrix, node[i]);
      lh_vec2 a = cell->gradient[i], b = cell->gradient[j];
      add_outer(slot, length, scale * cell->shear, (lh_vec2){a.x, -a.y}, (lh_vec2){b.x, -b.y});
      add_outer(slot, length, scale * cell->shear, (lh_vec2){a.y, a.x}, (lh_vec2){b.y, b.x});
      add_outer(slot, length, scale * cell->bulk * own * own, a, b);
      add_outer(slot, length, scale * cell->tension / 2, lh_left(a), lh_left(b));
    }
}

/* The bulk stiffness of one material's cells round a node. `place` has each cell's index among the
 * solids'. The sums must be zero, and are left so. */
static void add_ring(lh_flow *flow, const lh_pfem_state *state, const int *place, int centre,
                     int material) {
  const lh_topology *topology = flow->topology;
  const lh_sparse *matrix = &flow->momentum.matrix;
  lh_vec2 *growth = flow->solids.sums.at; /* of the ring's area, by each node's motion */
  double area = 0, stiffness = 0, own = lh_own_dilation(&flow->materials->at[material].solid);
  for (int k = topology->start.at[centre]; k < topology->start.at[centre + 1]; k++) {
    int c = topology->corners.at[k] / 3;
    if (lh_cell_material(state, c) != material) continue;
    const lh_solid_cell *cell = &flow->solids.cells.at[place[c]];
    const int *node = lh_cell_nodes(state, c);
    area += cell->area, stiffness += (1 - own * own) * cell->bulk * cell->area / 3;
    for (int j = 0; j < 3; j++) growth[node[j]] = lh_add(growth[node[j]], cell->gradient[j]);
  }
  double scale = flow->solids.implicit * stiffness / (area * area);
  const int *column = matrix->column.at + matrix->start.at[2 * (size_t)centre];
  int length = row_length(matrix, centre);
  for (int j = 0; j < length; j += 2) {
    int a = column[j] / 2;
    if (lh_square(growth[a]) == 0) continue;
    for (int slot = matrix->start.at[column[j]]; slot < matrix->start.at[column[j] + 1]; slot += 2)
      add_outer(flow->solids.stiffness.at + slot, row_length(matrix, a), scale, growth[a],
                growth[matrix->column.at[slot] / 2]);
  }
  for (int j = 0; j < length; j += 2) growth[column[j] / 2] = (lh_vec2){0, 0};
}

/* Adds a node's rows to the matrix, in the directions that walls leave free. */
static void add_free_rows(lh_flow *flow, int node) {
  lh_sparse *matrix = &flow->momentum.matrix;
  int length = row_length(matrix, node), first = matrix->start.at[2 * (size_t)node];
  for (int slot = first; slot < first + length; slot += 2) {
    const double *block = flow->solids.stiffness.at + slot;
    for (int k = 0; k < 2; k++) {
      lh_vec2 v =
          lh_free_part(&flow->boundary, matrix->column.at[slot] / 2, (lh_vec2){k == 0, k == 1});
      lh_vec2 force = lh_free_part(&flow->boundary, node,
                                   (lh_vec2){block[0] * v.x + block[1] * v.y,
                                             block[length] * v.x + block[length + 1] * v.y});
      matrix->value.at[slot + k] += force.x, matrix->value.at[slot + length + k] += force.y;
    }
  }
}

lh_status lh_solids_assemble(lh_flow *flow, const lh_pfem_state *state, lh_error *err) {
  lh_solids *solids = &flow->solids;
  const lh_materials *materials = flow->materials;
  int nodes = *state->meshed_nodes;
  LH_TRY(LH_FILL(solids->stiffness, (size_t)flow->momentum.matrix.start.at[2 * (size_t)nodes], 0,
                 err));
  LH_TRY(LH_FILL(solids->sums, (size_t)nodes, 0, err));
  LH_TRY(LH_RESIZE(solids->place, (size_t)lh_cell_count(state), err));
  for (int k = 0; k < (int)solids->cells.count; k++) {
    const lh_solid_cell *cell = &solids->cells.at[k];
    solids->place.at[cell->cell] = k;
    add_cell(flow, lh_cell_nodes(state, cell->cell), cell,
             lh_own_dilation(&materials->at[lh_cell_material(state, cell->cell)].solid));
  }
  for (int i = 0; i < nodes; i++)
    for (int m = 0; m < materials->count; m++)
      if ((state->touches[i] & materials->solids) >> m & 1)
        add_ring(flow, state, solids->place.at, i, m);
  for (int i = 0; i < nodes; i++)
    if (lh_node_is_solid(materials, state, i)) add_free_rows(flow, i);
  return LH_OK;
}

void lh_solids_add_forces(const lh_flow *flow, int nodes, const lh_vec2 *v, lh_vec2 *force) {
  const lh_solids *solids = &flow->solids;
  const lh_sparse *matrix = &flow->momentum.matrix;
  for (int i = 0; i < nodes; i++) {
    int length = row_length(matrix, i), first = matrix->start.at[2 * (size_t)i];
    lh_vec2 sum = solids->force.at[i];
    for (int slot = first; slot < first + length; slot += 2) {
      const double *block = solids->stiffness.at + slot;
      int j = matrix->column.at[slot] / 2;
      lh_vec2 change = lh_sub(v[j], solids->anchor.at[j]);
      sum.x -= block[0] * change.x + block[1] * change.y;
      sum.y -= block[length] * change.x + block[length + 1] * change.y;
    }
    force[i] = lh_add(force[i], sum);
  }
}
