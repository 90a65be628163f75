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

/* Coulomb's law, on a velocity (Bardenhagen et al. 2000). A side that slides lets go of what leaves
 * it. */
static grip hold(const lh_mpm *mpm, int side, double *v) {
  double friction = mpm->options.side[side].friction, kept = 0;
  if (mpm->options.side[side].kind == LH_SIDE_SLIDES) {
    double approach = side % 2 ? v[side / 2] : -v[side / 2];
    if (approach <= 0) return FREE;
    v[side / 2] = 0;
    if (friction == 0) return SLIDING;
    double sliding = sqrt(v[0] * v[0] + v[1] * v[1] + v[2] * v[2]);
    if (sliding > friction * approach) kept = 1 - friction * approach / sliding;
  }
  for (int k = 0; k < 3; k++) v[k] *= kept;
  return kept > 0 ? SLIDING : STUCK;
}

/* An impulse is that on the block's own share of the nodes' mass. */
void lh_mpm_hold_at_sides(const lh_mpm *mpm, int block, lh_quad *next, lh_block_result *result) {
  const lh_quad *own = lh_mpm_momentum_tile(mpm, block);
  result->sides = 0;
  for (int side = 0; side < 2 * lh_mpm_dimension(mpm); side++) {
    layer nodes = layer_of(mpm, block, side);
    if (nodes.lines == 0) continue;
    lh_vec3 impulse = {0};
    lh_fill(result->grip[side], 0, sizeof result->grip[side]);
    for (int j = 0; j < nodes.lines; j++)
      for (int i = 0; i < nodes.length; i++) {
        int node = nodes.first + i * nodes.along + j * nodes.across;
        double *v = (double *)&next[node];
        lh_vec3 before = lh_load3(v, 3);
        result->grip[side][j] |= (int)hold(mpm, side, v) << 2 * i;
        impulse = lh_along3(impulse, own[node][3], lh_sub3(lh_load3(v, 3), before));
      }
    lh_mpm_set_row(result->push[side], 0, 3, impulse);
    result->sides |= 1 << side;
  }
}

/* NULL if the block had no points then. */
static const int *last_grips(const lh_mpm_state *state, uint32_t key, int side) {
  size_t low = 0, high = state->store.count[LH_AT_GRIP];
  while (low < high) {
    size_t middle = (low + high) / 2;
    uint32_t own_key = (uint32_t)state->grip_block[2 * middle];
    int own_side = state->grip_block[2 * middle + 1];
    if (own_key == key && own_side == side) return &state->grip[6 * middle];
    if (own_key < key || (own_key == key && own_side < side))
      low = middle + 1;
    else
      high = middle;
  }
  return NULL;
}

/* Strain must see the constraints that forces do. To stop only the mapped velocities that approach
 * a side would rectify every vibration, and pump up the stress of material at rest. */
void lh_mpm_hold_as_before(const lh_substep *step, int block, lh_quad *mapped) {
  const lh_mpm *mpm = step->mpm;
  for (int side = 0; side < 2 * lh_mpm_dimension(mpm); side++) {
    layer nodes = layer_of(mpm, block, side);
    if (nodes.lines == 0) continue;
    bool sticks = mpm->options.side[side].kind == LH_SIDE_STICKS;
    const int *last = sticks ? NULL : last_grips(step->state, mpm->blocks.list.at[block].key, side);
    for (int j = 0; j < nodes.lines && (sticks || last); j++)
      for (int i = 0; i < nodes.length; i++) {
        double *v = (double *)&mapped[nodes.first + i * nodes.along + j * nodes.across];
        grip held = sticks ? STUCK : (grip)(last[j] >> 2 * i & 3);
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
  for (size_t b = 0; b < mpm->results.count; b++)
    rows += (size_t)__builtin_popcount((unsigned)mpm->results.at[b].sides);
  LH_TRY(lh_store_resize(&state->store, LH_AT_GRIP, rows, err));
  for (size_t b = 0; b < mpm->results.count; b++) {
    const lh_block_result *result = &mpm->results.at[b];
    for (int side = 0; result->sides >> side; side++) {
      if (!(result->sides >> side & 1)) continue;
      for (int k = 0; k < 3; k++)
        state->side_force[3 * side + k] += per_time * result->push[side][k];
      state->grip_block[2 * row] = (int)mpm->blocks.list.at[b].key;
      state->grip_block[2 * row + 1] = side;
      lh_copy(&state->grip[6 * row++], result->grip[side], sizeof result->grip[side]);
    }
  }
  return LH_OK;
}
