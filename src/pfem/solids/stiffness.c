/* The solids' part of the momentum matrix. */
#include "pfem/solver.h"

#include "base/phase.h"
#include "base/rotation.h"

lh_status lh_solids_number(lh_pfem *pfem, const lh_pfem_state *state, bool all, lh_error *err) {
  lh_solids *s = &pfem->solids;
  LH_TRY(LH_FILL(s->block, (size_t)*state->meshed_nodes, 0xff, err));
  s->nodes.count = 0;
  for (int i = 0; i < *state->meshed_nodes; i++) {
    if (!all && !lh_node_is_solid(&pfem->materials, state, i)) continue;
    s->block.at[i] = (int)s->nodes.count;
    LH_TRY(LH_PUSH(s->nodes, i, err));
  }
  return LH_OK;
}

/* Appends the blocks of a node and of its neighbours in solids, each once. */
static lh_status list_ring(const lh_pfem *pfem, const lh_pfem_state *state, int node,
                           lh_ints *block, lh_error *err) {
  const lh_topology *topology = &pfem->topology;
  size_t first = block->count;
  for (int k = topology->start.at[node]; k < topology->start.at[node + 1]; k++) {
    int cell = topology->corners.at[k] / lh_corner_count(state);
    if (!lh_cell_is_solid(&pfem->materials, state, cell)) continue;
    for (int j = 0; j < lh_corner_count(state); j++) {
      int other = pfem->solids.block.at[lh_corners_of(state, cell)[j]];
      size_t at = first;
      while (at < block->count && block->at[at] != other) at++;
      if (at == block->count) LH_TRY(LH_PUSH(*block, other, err));
    }
  }
  return LH_OK;
}

lh_status lh_solids_list_cliques(lh_pfem *pfem, const lh_pfem_state *state, lh_ints *start,
                                 lh_ints *block, lh_error *err) {
  lh_solid_contacts *c = &pfem->solids.contacts;
  for (int i = 0; i < *state->meshed_nodes; i++) {
    if (!lh_node_is_solid(&pfem->materials, state, i)) continue;
    LH_TRY(list_ring(pfem, state, i, block, err));
    LH_TRY(LH_PUSH(*start, (int)block->count, err));
  }
  for (size_t k = 0; k < c->links.count; k++) {
    LH_TRY(LH_PUSH(*block, pfem->solids.block.at[c->links.at[k]], err));
    if (k % 4 == 3) LH_TRY(LH_PUSH(*start, (int)block->count, err));
  }
  LH_TRY(LH_RESIZE(c->analysed_links, c->links.count, err));
  lh_copy(c->analysed_links.at, c->links.at, c->links.count * sizeof(int));
  return LH_OK;
}

/* The rows of a block have the same columns, so the next row's entries are `length` further on. */
typedef struct {
  int first, length;
} rows;

static rows rows_of(const lh_pfem *pfem, int node) {
  const int *start = pfem->solids.matrix->start.at +
                     (size_t)pfem->options.dimension * (size_t)pfem->solids.block.at[node];
  return (rows){start[0], start[1] - start[0]};
}

/* Adds to the block in the rows of node a and the columns of node b. */
static void add_block(const lh_pfem *pfem, double *values, int a, int b, lh_matrix3 block) {
  int d = pfem->options.dimension, wanted = d * pfem->solids.block.at[b];
  rows r = rows_of(pfem, a);
  int slot = r.first;
  while (pfem->solids.matrix->column.at[slot] < wanted) slot += d;
  for (int i = 0; i < d; i++)
    for (int j = 0; j < d; j++) values[slot + i * r.length + j] += block.at[i][j];
}

/* Its shear, its turning under stress, and the part of its bulk that is its own. */
static void add_cell(lh_pfem *pfem, const lh_pfem_state *state, const lh_solid_cell *cell) {
  const int *node = lh_corners_of(state, cell->cell);
  double own = lh_own_dilation(&pfem->materials.at[lh_cell_material(state, cell->cell)].solid);
  double scale = pfem->solids.implicit / cell->volume, turning = scale * cell->tension / 2;
  double shear = scale * cell->shear * lh_max(1, cell->crowding);
  double bulk = scale * cell->bulk * own * own - 2 * shear / state->store.dimension;
  for (int i = 0; i < lh_corner_count(state); i++)
    for (int j = 0; j < lh_corner_count(state); j++) {
      lh_vec3 a = cell->gradient[i], b = cell->gradient[j];
      lh_matrix3 block = lh_matrix3_add(lh_outer3(lh_scale3(bulk, a), b),
                                        lh_outer3(lh_scale3(shear - turning, b), a));
      add_block(pfem, pfem->solids.stiffness.at, node[i], node[j],
                lh_matrix3_shift(block, (shear + turning) * lh_inner3(a, b)));
    }
}

/* Adds scale g g' for a vector g that is zero outside the columns of a node's rows. */
static void add_square(lh_solids *solids, rows ring, double scale, const double *g) {
  const int *column = solids->matrix->column.at, *start = solids->matrix->start.at;
  for (int k = ring.first; k < ring.first + ring.length; k++) {
    double own = scale * g[column[k]];
    if (own == 0) continue;
    for (int slot = start[column[k]]; slot < start[column[k] + 1]; slot++)
      solids->stiffness.at[slot] += own * g[column[slot]];
  }
}

/* The bulk stiffness of one material's cells round a node. The sums must be zero, and are left so.
 */
static void add_ring(lh_pfem *pfem, const lh_pfem_state *state, int centre, int material) {
  const lh_topology *topology = &pfem->topology;
  lh_solids *solids = &pfem->solids;
  int corners = lh_corner_count(state);
  double *growth = solids->sums.at; /* of the ring's volume, by each block's motion */
  double volume = 0, stiffness = 0, own = lh_own_dilation(&pfem->materials.at[material].solid);
  for (int k = topology->start.at[centre]; k < topology->start.at[centre + 1]; k++) {
    int c = topology->corners.at[k] / corners;
    if (lh_cell_material(state, c) != material) continue;
    const lh_solid_cell *cell = &solids->cells.at[solids->place.at[c]];
    double strained = state->rest_volume[c] * (1 + lh_matrix3_dilation(cell->strain));
    volume += strained, stiffness += (1 - own * own) * cell->bulk * strained / corners;
    for (int j = 0; j < corners; j++)
      lh_add_row(state, growth, solids->block.at[lh_corners_of(state, c)[j]], cell->gradient[j]);
  }
  rows ring = rows_of(pfem, centre);
  add_square(solids, ring, solids->implicit * stiffness / (volume * volume), growth);
  for (int k = 0; k < ring.length; k++) growth[solids->matrix->column.at[ring.first + k]] = 0;
}

lh_status lh_solids_assemble(lh_pfem *pfem, const lh_pfem_state *state, lh_sparse *matrix,
                             lh_error *err) {
  lh_solids *solids = &pfem->solids;
  const lh_materials *materials = &pfem->materials;
  size_t entries = (size_t)matrix->start.at[matrix->size];
  double clock = lh_clock();
  solids->matrix = matrix;
  LH_TRY(LH_FILL(solids->stiffness, entries, 0, err));
  LH_TRY(LH_RESIZE(solids->base, entries, err));
  LH_TRY(LH_FILL(solids->sums, (size_t)matrix->size, 0, err));
  for (size_t k = 0; k < solids->cells.count; k++) add_cell(pfem, state, &solids->cells.at[k]);
  for (int i = 0; i < *state->meshed_nodes; i++)
    for (int m = 0; m < materials->count; m++)
      if ((state->touches[i] & materials->solids) >> m & 1) add_ring(pfem, state, i, m);
  for (size_t k = 0; k < entries; k++)
    solids->base.at[k] = matrix->value.at[k] + solids->stiffness.at[k];
  solids->contacts.has_moved_on = false;
  clock = lh_phase_end("pfem: assemble", clock);
  lh_status status = lh_solids_factor(pfem, err);
  lh_phase_end("pfem: factor", clock);
  return status;
}

static void add_contact(const lh_pfem *pfem, const lh_solid_contact *contact) {
  const lh_footing *foot = &contact->foot;
  const int node[4] = {contact->node, foot->corner[0], foot->corner[1], foot->corner[2]};
  const double weight[4] = {1, -foot->weight[0], -foot->weight[1], -foot->weight[2]};
  int count = foot->wall < 0 ? 1 + pfem->options.dimension : 1;
  for (int a = 0; a < count; a++)
    for (int b = 0; b < count; b++)
      add_block(pfem, pfem->solids.matrix->value.at, node[a], node[b],
                lh_matrix3_scale(contact->now.resistance, weight[a] * weight[b]));
}

lh_status lh_solids_factor(lh_pfem *pfem, lh_error *err) {
  const lh_solids *solids = &pfem->solids;
  lh_copy(solids->matrix->value.at, solids->base.at, solids->base.count * sizeof(double));
  for (size_t k = 0; k < solids->contacts.list.count; k++)
    add_contact(pfem, &solids->contacts.list.at[k]);
  lh_status status = pfem->method->solids.factor(pfem, err);
  if (status == LH_OK || status == LH_NO_MEMORY) return status;
  return lh_fail(err, status,
                 "the mesh is too distorted to solve for velocity; try a shorter step");
}

void lh_solids_add_forces(const lh_pfem *pfem, const double *v, double *force) {
  const lh_solids *solids = &pfem->solids;
  const lh_sparse *matrix = solids->matrix;
  size_t d = (size_t)pfem->options.dimension;
  double *change = solids->sums.at;
  for (size_t row = 0; row < (size_t)matrix->size; row++) {
    size_t at = d * (size_t)solids->nodes.at[row / d] + row % d;
    change[row] = v[at] - solids->anchor.at[at];
  }
  for (size_t row = 0; row < (size_t)matrix->size; row++) {
    size_t at = d * (size_t)solids->nodes.at[row / d] + row % d;
    double sum = solids->force.at[at];
    for (int slot = matrix->start.at[row]; slot < matrix->start.at[row + 1]; slot++)
      sum -= solids->stiffness.at[slot] * change[matrix->column.at[slot]];
    force[at] += sum;
  }
}
