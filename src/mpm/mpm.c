/* The model, as the protocol sees it. */
#include "mpm/solver.h"

#include <stdio.h>
#include <stdlib.h>

#define ROW(...) LH_ROW(lh_mpm_state, __VA_ARGS__)
static const lh_field fields[] = {LH_MPM_FIELDS(ROW){0}};

static void release(lh_model *model) {
  lh_mpm *mpm = (lh_mpm *)model;
  for (size_t w = 0; w < mpm->walls.count; w++) lh_mpm_wall_release(&mpm->walls.at[w]);
  for (size_t k = 0; k < mpm->loads.count; k++) free(mpm->loads.at[k].at);
  for (size_t s = 0; s < mpm->shares.count; s++) {
    lh_share *share = &mpm->shares.at[s];
    LH_FREE(share->memory.at, share->movers.at, share->touches.at, share->holds.at, share->cuts.at);
  }
  lh_blocks_release(&mpm->blocks);
  LH_FREE(mpm->fluid.wetness.at, mpm->fluid.pressure.at);
  lh_parting_release(&mpm->parting);
  LH_FREE(mpm->additions.at, mpm->walls.at, mpm->loads.at, mpm->fluid.force.at,
          mpm->fluid.velocity.at, mpm->fluid.added_mass.at, mpm->tile_room.at, mpm->touch_counts.at,
          mpm->shares.at, mpm->first_touch.at, mpm->first_face.at, mpm->next_face.at,
          mpm->yielding.at, mpm->volume_room.at, mpm->rubs.at);
}

static bool is_index(int index, size_t count) { return index >= 0 && (size_t)index < count; }

static bool has_same_parts(const lh_mpm *mpm, const lh_mpm_state *state) {
  const size_t *count = state->store.count;
  size_t memory = 0, points = 0;
  for (int part = 0; part < lh_mpm_rows(state, LH_AT_PART); part++) {
    if (!is_index(state->part_addition[part], mpm->additions.count) ||
        (size_t)state->part_memory[part] != memory || state->part_end[part] < (int)points)
      return false;
    memory += (state->part_end[part] - points) * lh_mpm_addition(mpm, state, part)->memory;
    points = (size_t)state->part_end[part];
  }
  for (int t = 0; t < lh_mpm_rows(state, LH_AT_TOUCH); t++)
    if (!is_index(state->touch_point[t], points)) return false;
  return memory == count[LH_AT_MEMORY] && points == count[LH_AT_NODE] &&
         count[LH_AT_AFFINE] == (mpm->options.affine ? points * lh_mpm_dimension(mpm) : 0) &&
         (count[LH_AT_IMMERSED] == 0 || count[LH_AT_IMMERSED] == points);
}

static bool has_same_walls(const lh_mpm *mpm, const lh_mpm_state *state) {
  if (state->store.count[LH_AT_WALL] > mpm->walls.count) return false;
  size_t rows = state->store.count[LH_AT_WALL_NODE], moving = 0;
  for (int w = 0; w < lh_mpm_rows(state, LH_AT_WALL); w++) {
    int first = lh_mpm_wall_row(state, w);
    if (first >= 0 && (size_t)first + lh_mpm_wall_nodes(mpm, w) > rows) return false;
    if (first >= 0) moving += lh_mpm_wall_nodes(mpm, w);
  }
  for (size_t i = 0; i < state->store.count[LH_AT_PRESSED]; i++) {
    const int *at = &state->pressed_node[2 * i];
    if (!is_index(at[0], mpm->walls.count) || !is_index(at[1], lh_mpm_wall_nodes(mpm, at[0])))
      return false;
  }
  return moving == rows;
}

static bool has_same_loads(const lh_mpm *mpm, const lh_mpm_state *state) {
  for (size_t f = 0; f < state->store.count[LH_AT_FACE]; f++) {
    const int *at = &state->face_load[2 * f];
    if (!is_index(at[0], mpm->loads.count) || !is_index(at[1], mpm->loads.at[at[0]].count / 4) ||
        !is_index(state->face_point[f], state->store.count[LH_AT_NODE]))
      return false;
  }
  return true;
}

static bool fits_grid(const lh_mpm *mpm, const lh_mpm_state *state) {
  for (size_t p = 0; p < state->store.count[LH_AT_NODE]; p++)
    if (!lh_blocks_hold(&mpm->blocks, state->place + p * lh_mpm_dimension(mpm))) return false;
  return true;
}

static lh_status accepts(const lh_model *model, const lh_store *snapshot, lh_error *err) {
  const lh_mpm *mpm = (const lh_mpm *)model;
  const lh_mpm_state *state = (const lh_mpm_state *)snapshot;
  const char *other = !has_same_parts(mpm, state)   ? "other materials, or another transfer"
                      : !has_same_walls(mpm, state) ? "other walls"
                      : !has_same_loads(mpm, state) ? "other loads"
                      : !fits_grid(mpm, state)      ? "another grid"
                                                    : NULL;
  if (!other) return LH_OK;
  return lh_fail(err, LH_BAD_INPUT, "this state was saved by a model with %s", other);
}

/* Its fields follow from the state, and are read by lh_mpm_read, so that they take no memory. */
static const lh_model_type type = {.kind = "mpm",
                                   .release = release,
                                   .solve = lh_mpm_solve,
                                   .accepts = accepts,
                                   .stable_dt = lh_mpm_stable_dt,
                                   .stats = lh_mpm_stats};

lh_status lh_mpm_create(const lh_mpm_options *options, lh_model **out, lh_error *err) {
  lh_blocks blocks = {0};
  *out = NULL;
  LH_TRY(lh_blocks_start(&blocks, &options->grid, err));
  LH_TRY(lh_model_create(&type, sizeof(lh_mpm), fields, sizeof(lh_mpm_state),
                         options->grid.dimension, out, err));
  lh_mpm *mpm = (lh_mpm *)*out;
  mpm->options = *options, mpm->blocks = blocks;
  return LH_OK;
}

const lh_grid *lh_mpm_grid(const lh_mpm *mpm) { return &mpm->options.grid; }

lh_status lh_mpm_begin_change(lh_mpm *mpm, lh_mpm_state **state, lh_error *err) {
  lh_model_touch(&mpm->model);
  *state = lh_mpm_trial(mpm);
  return lh_store_copy(mpm->model.trial, mpm->model.committed, err);
}

void lh_mpm_keep_change(lh_mpm *mpm) {
  lh_store *changed = mpm->model.trial;
  mpm->model.trial = mpm->model.committed;
  mpm->model.committed = changed;
  lh_model_touch(&mpm->model);
}

lh_mpm_where lh_mpm_name_place(const lh_mpm *mpm, lh_vec3 place) {
  lh_vec3 x = lh_add3(place, lh_load3(mpm->options.grid.min, 3));
  lh_mpm_where where;
  if (lh_mpm_dimension(mpm) == 2)
    (void)snprintf(where.text, sizeof where.text, "(%.8g, %.8g)", x.x, x.y);
  else
    (void)snprintf(where.text, sizeof where.text, "(%.8g, %.8g, %.8g)", x.x, x.y, x.z);
  return where;
}

lh_mpm_counts lh_mpm_count(const lh_mpm *mpm) {
  const lh_mpm_state *state = lh_mpm_visible(mpm);
  return (lh_mpm_counts){*state->substeps, *state->lost, *state->lost_mass, *state->lost_since};
}

lh_status lh_mpm_commit(lh_mpm *mpm, lh_error *err) {
  LH_TRY(lh_model_commit(&mpm->model, err));
  lh_mpm_state *state = lh_mpm_committed(mpm);
  lh_mpm_settle_walls(mpm, state);
  if (*state->leaving == 0) return LH_OK;
  int *fate = mpm->blocks.spare_order.at; /* the sort that found them made room in it */
  for (size_t p = 0; p < state->store.count[LH_AT_NODE]; p++)
    fate[p] = lh_blocks_hold(&mpm->blocks, state->place + p * lh_mpm_dimension(mpm)) ? 0 : -1;
  lh_mpm_remove(mpm, state, fate);
  *state->leaving = 0;
  return LH_OK;
}
