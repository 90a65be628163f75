/* Contacts pass between a state and the chunks. They are the bulk of a bed's memory, so a solve
 * keeps them only in the chunks: the trial state has none until it is accepted, and then takes over
 * the committed one's rows. */
#include "dem/solver.h"

#include <stdlib.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

enum { KINDS = 3, LARGE = 50000 /* spheres */ };
static const lh_location contact_rows[KINDS] = {LH_AT_PAIR, LH_AT_ROLLING_PAIR, LH_AT_TOUCH};

lh_status lh_dem_copy_without_contacts(lh_dem *dem, lh_error *err) {
  lh_store *from = dem->model.committed;
  size_t count[KINDS] = {0};
  for (int k = 0; k < KINDS; k++) LH_SWAP(size_t, count[k], from->count[contact_rows[k]]);
  lh_status status = lh_store_copy(dem->model.trial, from, err);
  for (int k = 0; k < KINDS; k++) from->count[contact_rows[k]] = count[k];
  return status;
}

/* The first pair whose owner is in the chunk that starts at `sphere`, or in a later one. */
static size_t pairs_before(const lh_dem_state *state, int sphere) {
  size_t low = 0, high = state->store.count[LH_AT_PAIR];
  while (low < high) {
    size_t middle = (low + high) / 2;
    if (state->pair[middle].owner < sphere)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

static lh_contact_rows rows_of(const lh_dem_state *state, const lh_chunk *chunk) {
  size_t first = chunk->first_pair;
  return (lh_contact_rows){state->pair + first, state->sliding + first,
                           state->tally->rolls ? state->rolling + first : NULL};
}

static lh_status take_pairs(lh_dem *dem, lh_chunk *chunk, lh_desk *desk) {
  (void)desk;
  chunk->first_pair = pairs_before(dem->now, chunk->first);
  size_t count = pairs_before(dem->now, chunk->end) - chunk->first_pair;
  return lh_dem_fill_sheets(chunk, rows_of(dem->now, chunk), (int)count);
}

lh_status lh_dem_deal(lh_dem *dem, lh_error *err) {
  const lh_dem_state *state = dem->now;
  LH_TRY(lh_dem_cut_chunks(dem, err));
  int touch = 0;
  for (lh_chunk *c = dem->chunks.at; c < dem->chunks.at + dem->chunks.count; c++) {
    int start = touch;
    while (touch < lh_dem_rows(state, LH_AT_TOUCH) && state->touch[touch].sphere < c->end) touch++;
    LH_TRY(LH_RESIZE(c->touches, (size_t)(touch - start), err));
    lh_copy(c->touches.at, state->touch + start, c->touches.count * sizeof(lh_touch));
    c->loads.count = 0;
    c->leeway = 0, c->is_watching = false;
  }
  return lh_dem_each_chunk(dem, take_pairs, err);
}

/* The rows of each kind that the chunks' contacts need. */
static void count_rows(lh_dem *dem, size_t count[KINDS]) {
  size_t pairs = 0, touches = 0;
  for (lh_chunk *c = dem->chunks.at; c < dem->chunks.at + dem->chunks.count; c++)
    c->first_pair = pairs, pairs += (size_t)c->contacts, touches += c->touches.count;
  count[0] = pairs, count[1] = dem->now->tally->rolls ? pairs : 0, count[2] = touches;
}

static lh_status give_pairs(lh_dem *dem, lh_chunk *chunk, lh_desk *desk) {
  (void)desk;
  lh_dem_read_sheets(chunk, rows_of(dem->now, chunk));
  return LH_OK;
}

lh_status lh_dem_collect(lh_dem *dem, lh_error *err) {
  size_t count[KINDS], touches = 0;
  count_rows(dem, count);
  for (int k = 0; k < KINDS; k++)
    LH_TRY(lh_store_resize(&dem->now->store, contact_rows[k], count[k], err));
  for (const lh_chunk *c = dem->chunks.at; c < dem->chunks.at + dem->chunks.count; c++) {
    lh_copy(dem->now->touch + touches, c->touches.at, c->touches.count * sizeof(lh_touch));
    touches += c->touches.count;
  }
  return lh_dem_each_chunk(dem, give_pairs, err);
}

static lh_status reserve(lh_store *store, lh_location location, size_t count, lh_error *err) {
  size_t capacity = 0;
  for (const lh_field *f = store->fields; f->name; f++) {
    if (f->location != location) continue;
    size_t bytes = lh_field_width(f, store) * (f->is_real ? sizeof(double) : sizeof(int));
    capacity = store->capacity[location];
    LH_TRY(lh_reserve((char *)store + f->offset, &capacity, count, bytes, err));
  }
  store->capacity[location] = capacity;
  return LH_OK;
}

lh_status lh_dem_hand_over(lh_dem *dem, lh_error *err) {
  lh_store *committed = dem->model.committed;
  size_t count[KINDS], packed = 3 * committed->count[LH_AT_SPHERE];
  dem->now = lh_dem_trial(dem);
  count_rows(dem, count);
  /* Room that is never touched costs nothing, while rows that grow are held twice. */
  for (int k = 0; k < KINDS; k++) {
    bool is_bulk = contact_rows[k] != LH_AT_TOUCH && count[k] > 0;
    LH_TRY(
        reserve(committed, contact_rows[k], is_bulk && count[k] < packed ? packed : count[k], err));
  }
  for (int k = 0; k < KINDS; k++) lh_store_swap_rows(dem->model.trial, committed, contact_rows[k]);
  LH_TRY(lh_dem_collect(dem, err)); /* which now has room, and cannot fail */
  dem->is_dealt = true;
  return LH_OK;
}

static void release_rows(lh_store *store, lh_location location) {
  for (const lh_field *f = store->fields; f->name; f++) {
    if (f->location != location) continue;
    free(lh_field_data(f, store));
    lh_fill((char *)store + f->offset, 0, sizeof(void *));
  }
  store->count[location] = store->capacity[location] = 0;
}

void lh_dem_shed_memory(lh_dem *dem) {
  if (lh_dem_rows(lh_dem_committed(dem), LH_AT_SPHERE) < LARGE) return;
  dem->listed_layout = -1;
  for (size_t c = 0; c < dem->chunks.count; c++) lh_dem_release_lists(&dem->chunks.at[c]);
  free(dem->anchors.at);
  lh_fill(&dem->anchors, 0, sizeof dem->anchors);
  for (int k = 0; k < KINDS; k++) release_rows(dem->model.trial, contact_rows[k]);
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}
