/* The sides of the grid. With open knots, only the outermost nodes have a part in the velocity on a
 * side, so holding those holds the material there exactly. */
#include "mpm/solver.h"

typedef enum { FREE, SLIDING, STUCK } grip;

/* The nodes of a block's tile on one side. */
typedef struct {
  int first, along, across; /* a node is first + i along + j across */
  int length, lines;
} layer;

/* No lines if the block is not on that side, or if the side is open. */
static layer layer_of(const lh_mpm *mpm, int block, int side) {
  int dimension = lh_mpm_dimension(mpm), edge = lh_tile_edge(dimension), axis = side / 2;
  int index = side % 2 ? mpm->options.grid.cells[axis] + 1 : 0;
  index -= mpm->blocks.sites.at[block].corner[axis];
  if (index < 0 || index >= edge || mpm->options.side[side].kind == LH_SIDE_OPEN) return (layer){0};
  const int stride[3] = {1, edge, edge * edge};
  return (layer){index * stride[axis], stride[(axis + 1) % dimension],
                 stride[(axis + 2) % dimension], edge, dimension == 3 ? edge : 1};
}

/* The row of a block's side in the state, or -1 if the block had no points in the last substep. */
static int find_row(const lh_substep *step, int block, int side) {
  const int *of = step->state->grip_block;
  uint32_t key = step->mpm->blocks.list.at[block].key;
  size_t low = 0, high = step->state->store.count[LH_AT_GRIP];
  while (low < high) {
    size_t middle = (low + high) / 2;
    uint32_t own_key = (uint32_t)of[2 * middle];
    if (own_key == key && of[2 * middle + 1] == side) return (int)middle;
    if (own_key < key || (own_key == key && of[2 * middle + 1] < side))
      low = middle + 1;
    else
      high = middle;
  }
  return -1;
}

static int rank_of(const lh_substep *step) { return step->piece ? step->piece->rank : 0; }

/* A new piece of a block starts as the first one was. */
static int last_row(const lh_substep *step, int block, int side) {
  int row = find_row(step, block, side + 6 * rank_of(step));
  return row < 0 && step->piece ? find_row(step, block, side) : row;
}

/* Coulomb's law, on a velocity. A side that slides lets go of what leaves it, and lets it come back
 * as far (`gap`, m): to stop it where it is would ratchet a vibrating body away from the side. */
static grip hold(const lh_substep *step, int side, double friction, double *v, double *gap) {
  lh_mpm_side options = step->mpm->options.side[side];
  int axis = side / 2;
  if (options.kind == LH_SIDE_STICKS) {
    v[0] = v[1] = v[2] = 0;
    return STUCK;
  }
  double outward = side % 2 ? 1 : -1, allowed = *gap / step->dt,
         excess = outward * v[axis] - allowed;
  if (excess <= 0 && options.kind == LH_SIDE_SLIDES) {
    *gap = lh_min(-excess * step->dt, step->mpm->options.grid.spacing[axis]);
    return FREE;
  }
  double kept = 1;
  v[axis] = *gap = 0;
  if (friction > 0) {
    double sliding = sqrt(v[0] * v[0] + v[1] * v[1] + v[2] * v[2]);
    kept = sliding > friction * excess ? 1 - friction * excess / sliding : 0;
  }
  for (int k = 0; k < 3; k++) v[k] *= kept;
  v[axis] = outward * allowed;
  return kept > 0 ? SLIDING : STUCK;
}

/* The part of a block's point that is nearest to a side. */
static int nearest_part(const lh_substep *step, int block, int side) {
  const lh_block *own = &step->mpm->blocks.list.at[block];
  const int *row = step->mpm->blocks.order.at + own->first;
  const double *place = step->state->place + side / 2;
  size_t dimension = (size_t)lh_mpm_dimension(step->mpm);
  int nearest = row[0], part = lh_mpm_part_of(step->state, nearest);
  if (row[own->count - 1] < step->state->part_end[part]) return part;
  for (int i = 1; i < own->count; i++)
    if ((place[row[i] * dimension] > place[nearest * dimension]) == side % 2) nearest = row[i];
  return lh_mpm_part_of(step->state, nearest);
}

/* The impulse is that on the block's own share of the nodes' mass. */
static void hold_layer(const lh_substep *step, layer nodes, const lh_quad *mapped, lh_quad *next,
                       lh_hold *made) {
  const lh_quad *own = lh_mpm_momentum_tile(step, made->block);
  int last = last_row(step, made->block, made->side);
  uint64_t covered = lh_mpm_covered_nodes(step->mpm, made->block, made->side);
  double inward[3] = {0}, dry_friction = step->mpm->options.side[made->side].friction;
  inward[made->side / 2] = made->side % 2 ? -1 : 1;
  if (last >= 0)
    lh_copy(made->gap, &step->state->grip_gap[LH_SIDE_NODES * (size_t)last], sizeof made->gap);
  for (int j = 0; j < nodes.lines; j++)
    for (int i = 0; i < nodes.length; i++) {
      int node = nodes.first + i * nodes.along + j * nodes.across;
      double *v = (double *)&next[node], *gap = &made->gap[i + j * nodes.length];
      lh_vec3 before = lh_load3(v, 3);
      bool is_covered = covered >> (i + j * nodes.length) & 1;
      if (mapped[node][3] == 0 || is_covered) *gap = 0; /* it has no material to hold */
      if (is_covered) continue;
      double friction = dry_friction * lh_max(1 - v[3], 0);
      made->grip[j] |= (int)hold(step, made->side, friction, v, gap) << 2 * i;
      lh_vec3 impulse = lh_scale3(own[node][3], lh_sub3(lh_load3(v, 3), before));
      made->impulse = lh_add3(made->impulse, impulse);
      lh_rub_add(&made->rub, lh_scale3(1 / step->dt, impulse), lh_load3(inward, 3), friction,
                 dry_friction);
    }
  if (made->rub.pressure > 0) made->part = nearest_part(step, made->block, made->side);
}

lh_status lh_mpm_hold_at_sides(const lh_substep *step, int block, const lh_quad *mapped,
                               lh_quad *next, lh_share *share) {
  for (int side = 0; side < 2 * lh_mpm_dimension(step->mpm); side++) {
    layer nodes = layer_of(step->mpm, block, side);
    if (nodes.lines == 0) continue;
    LH_TRY(LH_PUSH(share->holds, ((lh_hold){.block = block, .rank = rank_of(step), .side = side}),
                   &share->err));
    hold_layer(step, nodes, mapped, next, &share->holds.at[share->holds.count - 1]);
  }
  return LH_OK;
}

/* Strain must see the constraints that forces do. To stop only the mapped velocities that approach
 * a side would rectify every vibration, and pump up the stress of material at rest. */
void lh_mpm_hold_as_before(const lh_substep *step, int block, lh_quad *mapped) {
  for (int side = 0; side < 2 * lh_mpm_dimension(step->mpm); side++) {
    layer nodes = layer_of(step->mpm, block, side);
    if (nodes.lines == 0) continue;
    lh_mpm_side_kind kind = step->mpm->options.side[side].kind;
    int last = kind == LH_SIDE_SLIDES ? last_row(step, block, side) : -1;
    grip held = kind == LH_SIDE_STICKS ? STUCK : kind == LH_SIDE_MIRRORS ? SLIDING : FREE;
    for (int j = 0; j < nodes.lines; j++)
      for (int i = 0; i < nodes.length; i++) {
        double *v = (double *)&mapped[nodes.first + i * nodes.along + j * nodes.across];
        if (last >= 0) held = (grip)(step->state->grip[6 * last + j] >> 2 * i & 3);
        if (held == SLIDING) v[side / 2] = 0;
        if (held == STUCK) v[0] = v[1] = v[2] = 0;
      }
  }
}

lh_status lh_mpm_keep_grips(const lh_substep *step, double part, lh_error *err) {
  const lh_mpm *mpm = step->mpm;
  lh_mpm_state *state = step->state;
  /* Damping has taken its share of a node's velocity before the side does. */
  double per_time = part / step->dt * (1 + mpm->options.damping * step->dt);
  size_t row = 0, rows = 0;
  for (int s = 0; s < mpm->share_count; s++) rows += mpm->shares.at[s].holds.count;
  LH_TRY(lh_store_resize(&state->store, LH_AT_GRIP, rows, err));
  for (int s = 0; s < mpm->share_count; s++)
    for (size_t h = 0; h < mpm->shares.at[s].holds.count; h++, row++) {
      const lh_hold *made = &mpm->shares.at[s].holds.at[h];
      lh_vec3 force = lh_mpm_row(state->side_force, made->side, 3);
      lh_mpm_set_row(state->side_force, made->side, 3, lh_along3(force, per_time, made->impulse));
      state->grip_block[2 * row] = (int)mpm->blocks.list.at[made->block].key;
      state->grip_block[2 * row + 1] = made->side + 6 * made->rank;
      lh_copy(&state->grip[6 * row], made->grip, sizeof made->grip);
      lh_copy(&state->grip_gap[LH_SIDE_NODES * row], made->gap, sizeof made->gap);
    }
  return LH_OK;
}
