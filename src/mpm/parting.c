/* Material on the two sides of a thin wall would move as one, through the nodes that it shares. So
 * such a node has a velocity for each side, as it may at a crack. A block that has some is
 * sorted into pieces, each with its own tiles, whose points agree on their side at every node. The
 * passes take one piece at a time, and nodes.c adds up only the tiles of the same side. */
#include "mpm/cuts.h"
#include "mpm/nearby.h"

/* In substeps: how often it looks while no wall has material on both sides. */
enum { PATIENCE = 8 };

/* A point's side at each of its nodes. */
typedef struct {
  int count, node[27];
  unsigned char side[27];
} stance;

static stance stance_of(const lh_substep *step, int block, int row, const lh_cut **cut) {
  int dimension = lh_mpm_dimension(step->mpm);
  const double *place = step->state->place + (size_t)row * dimension;
  stance made = {0};
  made.count = lh_mpm_nodes_at(&step->mpm->blocks, block, place, made.node);
  for (int i = 0; i < made.count; i++) {
    const lh_cut *own = cut[made.node[i]];
    if (own)
      made.side[i] = lh_cut_has_behind(own, lh_load3(place, dimension)) ? LH_BEHIND : LH_IN_FRONT;
  }
  return made;
}

static bool join(lh_piece *piece, const stance *point) {
  for (int i = 0; i < point->count; i++)
    if (lh_sides_differ(piece->side[point->node[i]], point->side[i])) return false;
  for (int i = 0; i < point->count; i++) piece->side[point->node[i]] |= point->side[i];
  return true;
}

/* Takes from the `left` rows of a block those that agree with each other. */
static lh_status add_piece(const lh_substep *step, int block, const lh_cut **cut, lh_error *err) {
  lh_parting *parting = &step->mpm->parting;
  lh_piece piece = {.first = (int)parting->rows.count,
                    .rank = (int)parting->pieces.count - parting->first.at[block]};
  size_t left = 0;
  for (size_t i = 0; i < parting->left.count; i++) {
    int row = parting->left.at[i];
    stance point = stance_of(step, block, row, cut);
    if (join(&piece, &point))
      LH_TRY(LH_PUSH(parting->rows, row, err));
    else
      parting->left.at[left++] = row;
  }
  parting->left.count = left;
  piece.count = (int)parting->rows.count - piece.first, piece.is_last = left == 0;
  return LH_PUSH(parting->pieces, piece, err);
}

static lh_status part_block(const lh_substep *step, int block, lh_error *err) {
  lh_mpm *mpm = step->mpm;
  const lh_block *own = &mpm->blocks.list.at[block];
  const lh_cut *cut[LH_MOST_TILE_NODES];
  mpm->parting.first.at[block] = (int)mpm->parting.pieces.count;
  if (!lh_mpm_cuts_of(mpm, block, cut)) return LH_OK;
  LH_TRY(LH_RESIZE(mpm->parting.left, (size_t)own->count, err));
  lh_copy(mpm->parting.left.at, mpm->blocks.order.at + own->first,
          (size_t)own->count * sizeof(int));
  while (mpm->parting.left.count) LH_TRY(add_piece(step, block, cut, err));
  return LH_OK;
}

static lh_status part_blocks(const lh_substep *step, lh_error *err) {
  lh_parting *parting = &step->mpm->parting;
  size_t blocks = step->mpm->blocks.sites.count;
  LH_TRY(LH_RESIZE(parting->first, blocks + 1, err));
  parting->rows.count = 0;
  for (size_t b = 0; b < blocks; b++) LH_TRY(part_block(step, (int)b, err));
  parting->first.at[blocks] = (int)parting->pieces.count;
  return lh_mpm_make_tiles(step->mpm, parting->pieces.count, &parting->tile_room, &parting->tiles,
                           err);
}

static lh_status note_touches(const lh_substep *step, int block, lh_share *share) {
  lh_batch b;
  lh_nearby nearby;
  for (b.row = NULL;
       lh_mpm_next_batch(lh_mpm_dimension(step->mpm) == 2 ? 2 : 3, step, block, &b);) {
    if (!lh_mpm_find_nearby(step, &b, &nearby)) continue;
    for (int l = 0; l < b.count; l++)
      for (const lh_contact *c = nearby.at[l]; c < nearby.at[l] + nearby.count[l]; c++) {
        lh_touch touch = {.point = b.row[l],
                          .wall = c->wall,
                          .facet = c->facet,
                          .normal = c->normal,
                          .distance = c->gap + step->mpm->walls.at[c->wall].radius};
        LH_TRY(LH_PUSH(share->touches, touch, &share->err));
      }
  }
  return LH_OK;
}

/* The first substep has no last one to take its touches from. These bear no force. */
static lh_status find_first_touches(const lh_substep *step, lh_error *err) {
  lh_mpm *mpm = step->mpm;
  for (int s = 0; s < mpm->share_count; s++) mpm->shares.at[s].touches.count = 0;
  LH_TRY(lh_mpm_run(step, note_touches, err));
  return lh_mpm_keep_touches(mpm, step->state, 0, err);
}

lh_status lh_mpm_part_sides(const lh_substep *step, lh_error *err) {
  lh_mpm_state *state = step->state;
  bool found = false,
       is_due = *state->parted || *state->news || fmod(*state->substeps, PATIENCE) == 0;
  step->mpm->parting.pieces.count = 0;
  if (*state->news && step->mpm->walls.count && !lh_mpm_rows(state, LH_AT_TOUCH) && !step->skeleton)
    LH_TRY(find_first_touches(step, err));
  if (is_due && lh_mpm_rows(state, LH_AT_TOUCH)) LH_TRY(lh_mpm_find_cuts(step, &found, err));
  if (!step->skeleton) *state->parted = found;
  lh_status status = found ? part_blocks(step, err) : LH_OK;
  if (status != LH_OK) step->mpm->parting.pieces.count = 0;
  return status;
}

void lh_parting_release(lh_parting *parting) {
  LH_FREE(parting->cuts.at, parting->is_near.at, parting->pieces.at, parting->first.at,
          parting->rows.at, parting->left.at, parting->tile_room.at);
}
