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

/* The unit vector to a place from the nearest point of a wall, or zero if that is cells away. */
static lh_vec3 way_from(const lh_mpm *mpm, const lh_mpm_wall *wall, lh_vec3 x) {
  lh_box box = {{x.x, x.y, x.z}, {x.x, x.y, x.z}};
  lh_box_widen(&box, 3, 3 * mpm->options.grid.spacing[0]);
  lh_search facets = lh_search_in(&wall->tree, box);
  lh_vec3 nearest = {0}, corner[4] = {{0}};
  double least = INFINITY;
  for (int f; (f = lh_search_next(&facets)) >= 0;) {
    const lh_facet *facet = &wall->facets.at[f];
    for (int k = 0; k < lh_facet_corners(facet); k++)
      corner[k] = lh_sub3(wall->place.at[facet->node[k]], x);
    lh_vec3 way = lh_facet_nearest(lh_facet_corners(facet), corner).way;
    if (lh_square3(way) < least) least = lh_square3(way), nearest = way;
  }
  return lh_unit3(nearest);
}

/* A point may be behind a node's plane merely because the wall curves away, as over a ridge. */
static bool try_point(const lh_substep *step, int block, int wall, int row, lh_cut *const *tile) {
  const lh_mpm *mpm = step->mpm;
  int dimension = lh_mpm_dimension(mpm), node[27];
  const double *place = step->state->place + (size_t)row * dimension;
  lh_vec3 x = lh_load3(place, dimension), way = {0};
  bool has_way = false, found = false;
  for (int i = 0, count = lh_mpm_nodes_at(&mpm->blocks, block, place, node); i < count; i++) {
    lh_cut *cut = tile[node[i]];
    if (!cut || cut->parts || !lh_cut_has_behind(cut, x)) continue;
    if (!has_way) way = way_from(mpm, &mpm->walls.at[wall], x), has_way = true;
    cut->parts = lh_inner3(way, cut->normal) < OPPOSITE * lh_length3(cut->normal);
    found |= cut->parts;
  }
  return found;
}

static bool try_block(const lh_substep *step, int block, int wall) {
  const lh_mpm *mpm = step->mpm;
  const lh_block *own = &mpm->blocks.list.at[block];
  lh_cut *tile[LH_MOST_TILE_NODES] = {0};
  bool is_near = false, found = false;
  for (int i = 0; i < lh_tile_nodes(lh_mpm_dimension(mpm)); i++) {
    lh_cut *cut = tile_slot(mpm, block, wall, i);
    if (lh_length3(cut->normal) > FLAT * cut->touches) tile[i] = cut, is_near = true;
  }
  for (int i = 0; is_near && i < own->count; i++)
    found |= try_point(step, block, wall, mpm->blocks.order.at[own->first + i], tile);
  return found;
}

lh_status lh_mpm_find_cuts(const lh_substep *step, bool *found, lh_error *err) {
  lh_mpm *mpm = step->mpm;
  LH_TRY(add_touches(mpm, step->state, err));
  for (int b = 0; b < (int)mpm->blocks.sites.count; b++)
    for (int w = 0; mpm->parting.is_near.at[b] && w < (int)mpm->walls.count; w++)
      if (!mpm->walls.at[w].is_plane) *found |= try_block(step, b, w);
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
