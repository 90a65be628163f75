/* The touches round a node give a plane through the wall there. The wall cuts the node if they
 * agree on that plane, which they do not at its end or its corner, and if some point lies beyond
 * it. */
#include "mpm/cuts.h"

/* The least length of the touches' mean normal. */
static const double FLAT = 0.9;
/* A point is beyond the wall if the cosine of its way from there, against the normal, is below. */
static const double OPPOSITE = -0.7;

/* Never 0, which marks a free slot. */
static uint64_t key_of(const lh_mpm *mpm, int wall, const int *node) {
  const int *cells = mpm->options.grid.cells;
  uint64_t key = (uint64_t)wall;
  for (int k = 0; k < (lh_mpm_dimension(mpm) == 2 ? 2 : 3); k++)
    key = key * (uint64_t)(cells[k] + 16) + (uint64_t)node[k]; /* tiles overhang the grid */
  return key + 1;
}

/* That of a key, or the free one where it belongs. */
static lh_cut *slot_of(const lh_cuts *cuts, uint64_t key) {
  size_t mask = cuts->count - 1, at = (size_t)(key * 0x9e3779b97f4a7c15U >> 32) & mask;
  while (cuts->at[at].key != 0 && cuts->at[at].key != key) at = (at + 1) & mask;
  return &cuts->at[at];
}

/* Returns false if the table is too full. */
static bool add_touch(lh_mpm *mpm, const lh_mpm_state *state, int t, size_t *used) {
  int dimension = lh_mpm_dimension(mpm), cell[3] = {0};
  const double *place = state->place + (size_t)state->touch_point[t] * dimension;
  if (!lh_blocks_hold(&mpm->blocks, place)) return true;
  if (2 * (*used + 27) > mpm->parting.cuts.count) return false;
  for (int k = 0; k < dimension; k++) cell[k] = lh_blocks_cell(&mpm->blocks, k, place[k]);
  lh_vec3 normal = lh_mpm_row(state->touch_normal, t, 3);
  lh_vec3 foot = lh_along3(lh_load3(place, dimension), -state->touch_distance[t], normal);
  for (int i = 0; i < (dimension == 2 ? 9 : 27); i++) {
    int node[3] = {cell[0] + i % 3, cell[1] + i / 3 % 3, cell[2] + i / 9};
    uint64_t key = key_of(mpm, state->touch_wall[t] - 1, node);
    lh_cut *cut = slot_of(&mpm->parting.cuts, key);
    *used += cut->key == 0;
    cut->key = key, cut->touches++, cut->foot = lh_add3(cut->foot, foot);
    cut->normal = lh_along3(cut->normal, lh_inner3(cut->normal, normal) < 0 ? -1 : 1, normal);
  }
  const int *neighbour = mpm->blocks.sites.at[lh_blocks_find(&mpm->blocks, cell)].neighbour;
  for (int n = 0; n < (dimension == 2 ? 9 : 27); n++)
    if (neighbour[n] >= 0) mpm->parting.is_near.at[neighbour[n]] = true;
  return true;
}

/* The table doubles until it holds them all. */
static lh_status add_touches(lh_mpm *mpm, const lh_mpm_state *state, lh_error *err) {
  int count = lh_mpm_rows(state, LH_AT_TOUCH), t = 0;
  LH_TRY(LH_FILL(mpm->parting.is_near, mpm->blocks.sites.count, 0, err));
  for (size_t slots = mpm->parting.cuts.count ? mpm->parting.cuts.count : 256; t < count;
       slots *= 2) {
    size_t used = 0;
    LH_TRY(LH_FILL(mpm->parting.cuts, slots, 0, err));
    for (t = 0; t < count && (!state->touch_wall[t] || add_touch(mpm, state, t, &used));) t++;
  }
  return LH_OK;
}

static lh_cut *tile_slot(const lh_mpm *mpm, int block, int wall, int i) {
  const int *corner = mpm->blocks.sites.at[block].corner,
            edge = lh_tile_edge(lh_mpm_dimension(mpm));
  int node[3] = {corner[0] + i % edge, corner[1] + i / edge % edge, corner[2] + i / edge / edge};
  return slot_of(&mpm->parting.cuts, key_of(mpm, wall, node));
}

/* Takes from `tile` the cuts that a point lies beyond, and gives them to the share. It may be
 * behind a node's plane merely because the wall curves away, as over a ridge. */
static lh_status try_point(const lh_substep *step, int block, const lh_mpm_wall *wall, int row,
                           lh_cut **tile, lh_share *share) {
  const lh_mpm *mpm = step->mpm;
  int dimension = lh_mpm_dimension(mpm), node[27];
  const double *place = step->state->place + (size_t)row * dimension;
  double reach = 3 * mpm->options.grid.spacing[0];
  lh_vec3 x = lh_load3(place, dimension), way = {0};
  bool has_way = false;
  for (int i = 0, count = lh_mpm_nodes_at(&mpm->blocks, block, place, node); i < count; i++) {
    const lh_cut *cut = tile[node[i]];
    if (!cut || !lh_cut_has_behind(cut, x)) continue;
    if (!has_way) way = lh_unit3(lh_facet_set_way(&wall->mesh, wall->place.at, x, reach));
    has_way = true;
    if (lh_inner3(way, cut->normal) >= OPPOSITE * lh_length3(cut->normal)) continue;
    LH_TRY(LH_PUSH(share->cuts, (int)(cut - mpm->parting.cuts.at), &share->err));
    tile[node[i]] = NULL;
  }
  return LH_OK;
}

static lh_status try_wall(const lh_substep *step, int block, int wall, lh_share *share) {
  const lh_mpm *mpm = step->mpm;
  const lh_block *own = &mpm->blocks.list.at[block];
  lh_cut *tile[LH_MOST_TILE_NODES] = {0};
  bool is_near = false;
  for (int i = 0; i < lh_tile_nodes(lh_mpm_dimension(mpm)); i++) {
    lh_cut *cut = tile_slot(mpm, block, wall, i);
    if (lh_length3(cut->normal) > FLAT * cut->touches) tile[i] = cut, is_near = true;
  }
  for (int i = 0; is_near && i < own->count; i++)
    LH_TRY(try_point(step, block, &mpm->walls.at[wall], mpm->blocks.order.at[own->first + i], tile,
                     share));
  return LH_OK;
}

static lh_status try_block(const lh_substep *step, int block, lh_share *share) {
  const lh_mpm *mpm = step->mpm;
  for (int w = 0; mpm->parting.is_near.at[block] && w < (int)mpm->walls.count; w++)
    if (!mpm->walls.at[w].is_plane) LH_TRY(try_wall(step, block, w, share));
  return LH_OK;
}

lh_status lh_mpm_find_cuts(const lh_substep *step, bool *found, lh_error *err) {
  lh_mpm *mpm = step->mpm;
  LH_TRY(add_touches(mpm, step->state, err));
  for (int s = 0; s < mpm->share_count; s++) mpm->shares.at[s].cuts.count = 0;
  LH_TRY(lh_mpm_run(step, try_block, err));
  for (int s = 0; s < mpm->share_count; s++)
    for (size_t i = 0; i < mpm->shares.at[s].cuts.count; i++)
      *found = mpm->parting.cuts.at[mpm->shares.at[s].cuts.at[i]].parts = true;
  return LH_OK;
}

bool lh_mpm_cuts_of(const lh_mpm *mpm, int block, const lh_cut **cut) {
  bool any = false;
  for (int i = 0; mpm->parting.is_near.at[block] && i < lh_tile_nodes(lh_mpm_dimension(mpm)); i++) {
    cut[i] = NULL;
    for (int w = 0; !cut[i] && w < (int)mpm->walls.count; w++) {
      const lh_cut *own = tile_slot(mpm, block, w, i);
      if (own->parts) cut[i] = own, any = true;
    }
  }
  return any;
}
