/* The cells and faces that grains are spread over, and their weights. The grains of one cell share
 * a block, which lists its sites. */
#include "flow/swarm.h"

LH_INLINE void find_weights(const double *within, const int dimension, const int axis,
                            lh_flow_stencil *restrict stencil) {
  int before = 1;
  stencil->weight[0] = 1;
#pragma GCC unroll 3
  for (int k = 0; k < dimension; k++) {
    double x = within[k];
    int count = k == axis ? 2 : 3;
    double weight[] = {0.75 - (x - 0.5) * (x - 0.5), x * x / 2, (1 - x) * (1 - x) / 2};
    if (k == axis) weight[0] = 1 - x, weight[1] = x;
#pragma GCC unroll 3
    for (int a = count - 1; a >= 0; a--)
#pragma GCC unroll 9
      for (int n = 0; n < before; n++)
        stencil->weight[a * before + n] = stencil->weight[n] * weight[a];
    before *= count;
  }
  stencil->count = before;
}

/* With constant bounds the loops unroll. */
void lh_flow_stencil_of(const lh_flow *flow, const lh_flow_grain *grain, int axis,
                        lh_flow_stencil *stencil) {
  stencil->site = flow->swarm->blocks.at[grain->block].site[axis + 1];
  if (flow->lattice.dimension == 2)
    find_weights(grain->within, 2, axis, stencil);
  else if (axis == 0)
    find_weights(grain->within, 3, 0, stencil);
  else if (axis == 1)
    find_weights(grain->within, 3, 1, stencil);
  else if (axis == 2)
    find_weights(grain->within, 3, 2, stencil);
  else
    find_weights(grain->within, 3, -1, stencil);
}

/* In the order of the weights. Returns their count. */
static int find_indices(const lh_lattice *lattice, const int *cell, int axis, ptrdiff_t *index) {
  int before = 1;
  index[0] = (ptrdiff_t)lattice->first;
  for (int k = 0; k < lh_axes(lattice); k++) {
    int own = cell[k], last = lattice->cells[k] - 1, count = k == axis ? 2 : 3;
    int at[] = {own, k == axis || own < last ? own + 1 : last, own > 0 ? own - 1 : 0};
    for (int a = count - 1; a >= 0; a--)
      for (int n = 0; n < before; n++)
        index[a * before + n] = index[n] + at[a] * lattice->stride[k];
    before *= count;
  }
  return before;
}

/* The open space about a cell or a face, under the same spline as the grains. */
static double space_about(const lh_flow *flow, ptrdiff_t i, int axis, int axes) {
  if (axes == 0) return lh_min(flow->cut.space[i], 1);
  const lh_lattice *lattice = &flow->lattice;
  int k = axes - 1;
  ptrdiff_t s = lattice->stride[k], at = (i - (ptrdiff_t)lattice->first) / s;
  if (axes < lattice->dimension) at %= lattice->cells[k] + 2 * LH_GHOSTS;
  ptrdiff_t below = at > 0 ? i - s : i, above = at < lattice->cells[k] - 1 ? i + s : i;
  if (k == axis)
    return ((at > 0 ? space_about(flow, below, axis, k) : 0) +
            (at < lattice->cells[k] ? space_about(flow, i, axis, k) : 0)) /
           2;
  return (space_about(flow, below, axis, k) + 4 * space_about(flow, i, axis, k) +
          space_about(flow, above, axis, k)) /
         6;
}

/* Only walls and sides take anything from the space about a site. */
static double scale_at(const lh_flow *flow, ptrdiff_t i, int axis) {
  bool is_clear =
      flow->cut.level[i] > 4 && (axis < 0 || lh_flow_face_is(flow, LH_FACE_INNER, axis, i));
  double space = is_clear ? 1 : space_about(flow, i, axis, flow->lattice.dimension);
  return 1 / (lh_max(space, 0.02) * lh_cell_volume(&flow->lattice));
}

/* Of the blocks; then of the sites at cells, and at the faces across each axis. */
static int *numbers_of(const lh_flow *flow, int axis) {
  return LH_ACROSS(flow, flow->swarm->number_at, axis + 2);
}

void lh_flow_clear_sites(const lh_flow *flow) {
  lh_flow_swarm *swarm = flow->swarm;
  for (size_t s = 0; s < swarm->sites.count; s++)
    numbers_of(flow, swarm->sites.at[s].axis)[swarm->sites.at[s].index] = -1;
  for (size_t b = 0; b < swarm->blocks.count; b++)
    swarm->number_at[lh_index(&flow->lattice, swarm->blocks.at[b].cell)] = -1;
  swarm->sites.count = swarm->blocks.count = 0;
}

static lh_status find_block(const lh_flow *flow, lh_flow_grain *grain, lh_error *err) {
  lh_flow_swarm *swarm = flow->swarm;
  int cell[3] = {0};
  for (int k = 0; k < lh_axes(&flow->lattice); k++) {
    cell[k] = (int)lh_min(grain->place[k], flow->lattice.cells[k] - 1);
    grain->within[k] = grain->place[k] - cell[k];
  }
  int *number = &swarm->number_at[lh_index(&flow->lattice, cell)];
  if (*number < 0) {
    lh_flow_block made = {.cell = {cell[0], cell[1], cell[2]}};
    LH_TRY(LH_PUSH(swarm->blocks, made, err));
    *number = (int)swarm->blocks.count - 1;
  }
  grain->block = *number;
  return LH_OK;
}

static lh_status list_sites(const lh_flow *flow, lh_flow_block *block, int axis, lh_error *err) {
  lh_flow_swarm *swarm = flow->swarm;
  int *number = numbers_of(flow, axis);
  ptrdiff_t index[27];
  int count = find_indices(&flow->lattice, block->cell, axis, index);
  for (int n = 0; n < count; n++) {
    ptrdiff_t i = index[n];
    if (number[i] < 0) {
      lh_flow_site made = {.axis = axis, .index = (int)i, .scale = scale_at(flow, i, axis)};
      LH_TRY(LH_PUSH(swarm->sites, made, err));
      number[i] = (int)swarm->sites.count - 1;
    }
    block->site[axis + 1][n] = number[i];
  }
  return LH_OK;
}

lh_status lh_flow_find_sites(lh_flow *flow, lh_error *err) {
  lh_flow_swarm *swarm = flow->swarm;
  lh_flow_clear_sites(flow);
  for (size_t g = 0; g < swarm->grains.count; g++)
    LH_TRY(find_block(flow, &swarm->grains.at[g], err));
  for (int axis = -1; axis < flow->lattice.dimension; axis++)
    for (size_t b = 0; b < swarm->blocks.count; b++)
      LH_TRY(list_sites(flow, &swarm->blocks.at[b], axis, err));
  return LH_OK;
}
