/* Sharing the blocks among threads. */
#include "mpm/solver.h"

#include <omp.h>

/* A thread takes every so many shares, which evens out blocks that cost more, as at a wall. A
 * large model has more of them, and a small one keeps its tiles in its thread's cache. */
enum { FEWEST_SHARES = 4, MOST_SHARES = 16, POINTS_A_SHARE = 8000 };
enum { POINTS_A_THREAD = 1000, BLOCK_IN_POINTS = 30 };

static int useful_threads(const lh_mpm *mpm) {
  for (size_t a = 0; a < mpm->additions.count; a++)
    if (mpm->additions.at[a].given.law.serial) return 1;
  int most = (int)(mpm->blocks.order.count / POINTS_A_THREAD), threads = omp_get_max_threads();
  return most < 1 ? 1 : most < threads ? most : threads;
}

static lh_status make_shares(lh_mpm *mpm, lh_error *err) {
  mpm->threads = useful_threads(mpm);
  double each = (double)mpm->blocks.order.count / POINTS_A_SHARE / mpm->threads;
  mpm->share_count =
      mpm->threads == 1 ? 1 : (int)lh_clamp(each, FEWEST_SHARES, MOST_SHARES) * mpm->threads;
  while (mpm->shares.count < (size_t)mpm->share_count)
    LH_TRY(LH_PUSH(mpm->shares, (lh_share){0}, err));
  for (int s = 0; s < mpm->share_count; s++) mpm->shares.at[s].movers.count = 0;
  return LH_OK;
}

static void deal_blocks(lh_mpm *mpm) {
  const lh_blocks *blocks = &mpm->blocks;
  int count = (int)blocks->sites.count, b = 0;
  double work = (double)blocks->order.count - lh_blocks_outside(blocks);
  work += (double)BLOCK_IN_POINTS * count;
  for (int s = 0; s < mpm->share_count; s++) {
    double end = work * (s + 1) / mpm->share_count;
    mpm->shares.at[s].first = b;
    while (b < count && blocks->list.at[b].first + (double)BLOCK_IN_POINTS * b < end) b++;
    mpm->shares.at[s].end = b;
  }
}

lh_status lh_mpm_make_tiles(const lh_mpm *mpm, size_t count, lh_doubles *room, lh_quad **tiles,
                            lh_error *err) {
  enum { LINE = 64 };
  size_t nodes = (size_t)lh_tile_nodes(lh_mpm_dimension(mpm));
  LH_TRY(LH_RESERVE(*room, count * nodes * 2 * 4 + LINE, err));
  *tiles = (lh_quad *)((char *)room->at + (LINE - (uintptr_t)room->at % LINE));
  return LH_OK;
}

static lh_status make_room(lh_mpm *mpm, lh_error *err) {
  size_t count = mpm->blocks.sites.count;
  LH_TRY(LH_RESIZE(mpm->touch_counts, count, err));
  LH_TRY(lh_mpm_make_tiles(mpm, count, &mpm->tile_room, &mpm->tiles, err));
  deal_blocks(mpm);
  return LH_OK;
}

static lh_status run_block(const lh_substep *step, lh_mpm_pass pass, int block, lh_share *share) {
  const lh_parting *parting = &step->mpm->parting;
  if (lh_pieces_in(parting, block) == 0) return pass(step, block, share);
  lh_substep own = *step;
  for (int p = parting->first.at[block]; p < parting->first.at[block + 1]; p++) {
    own.piece = &parting->pieces.at[p];
    LH_TRY(pass(&own, block, share));
  }
  return LH_OK;
}

static void run_share(const lh_substep *step, lh_mpm_pass pass, lh_share *share) {
  lh_status status = LH_OK;
  for (int b = share->first; b < share->end && status == LH_OK; b++)
    status = run_block(step, pass, b, share);
  share->status = status;
}

lh_status lh_mpm_run(const lh_substep *step, lh_mpm_pass pass, lh_error *err) {
  lh_mpm *mpm = step->mpm;
  lh_share *share = mpm->shares.at;
  if (mpm->threads == 1) {
    run_share(step, pass, share);
  } else {
#pragma omp parallel for schedule(static, 1) num_threads(mpm->threads)
    for (int s = 0; s < mpm->share_count; s++) run_share(step, pass, &share[s]);
  }
  for (int s = 0; s < mpm->share_count; s++) {
    if (share[s].status == LH_OK) continue;
    mpm->blocks.order.count = 0; /* some points may be marked as gone */
    *err = share[s].err;
    return share[s].status;
  }
  return LH_OK;
}

static lh_status settle(lh_mpm *mpm, lh_error *err) {
  lh_blocks *blocks = &mpm->blocks;
  for (int s = 0; s < mpm->share_count; s++) {
    lh_movers *found = &mpm->shares.at[s].movers;
    for (size_t i = 0; i < found->count; i++) LH_TRY(LH_PUSH(blocks->movers, found->at[i], err));
    found->count = 0;
  }
  LH_TRY(lh_blocks_settle(blocks, err));
  return make_room(mpm, err);
}

lh_status lh_mpm_resort(lh_mpm *mpm, lh_error *err) {
  mpm->parting.pieces.count = 0;
  lh_status status = settle(mpm, err);
  if (status != LH_OK) mpm->blocks.order.count = 0;
  return status;
}

static lh_status find_movers(const lh_substep *step, int block, lh_share *share) {
  return lh_blocks_find_movers(&step->mpm->blocks, block, step->state->place, &share->movers,
                               &share->err);
}

lh_status lh_mpm_sort(lh_mpm *mpm, lh_mpm_state *state, lh_error *err) {
  lh_blocks *blocks = &mpm->blocks;
  size_t count = state->store.count[LH_AT_NODE];
  mpm->sorted = NULL, mpm->parting.pieces.count = 0;
  if (blocks->order.count != count || count == 0 || lh_blocks_outside(blocks) > 0) {
    LH_TRY(lh_blocks_reset(blocks, count, state->place, err));
    lh_status status = make_shares(mpm, err);
    if (status != LH_OK) blocks->order.count = 0;
    LH_TRY(status);
  } else {
    LH_TRY(make_shares(mpm, err));
    deal_blocks(mpm);
    LH_TRY(lh_mpm_run(&(lh_substep){.mpm = mpm, .state = state}, find_movers, err));
  }
  return lh_mpm_resort(mpm, err);
}
