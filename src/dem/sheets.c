/* A chunk's contacts between spheres, kept in the form that the law works on. A new contact takes
 * the next slot, and one that ends leaves a blank, which adds exact zeros to the forces. So only
 * the order of the others matters to the bits, and that is state. */
#include "dem/solver.h"

#include <stdlib.h>

void lh_dem_release_sheets(lh_chunk *chunk) {
  while (chunk->sheets.count > 0) free(chunk->sheets.at[--chunk->sheets.count]);
  chunk->slots = chunk->contacts = 0;
}

/* Each is allocated alone: they never move, so growth leaves no holes in the heap. */
static lh_status reserve(lh_chunk *chunk, int slots) {
  size_t bytes = sizeof(lh_sheet) + (chunk->rolls ? sizeof(lh_column3) : 0);
  while (chunk->sheets.count * LH_BATCH < (size_t)slots) {
    /* NOLINTNEXTLINE(bugprone-sizeof-expression) */
    LH_TRY(LH_RESERVE(chunk->sheets, chunk->sheets.count + 1, &chunk->err));
    lh_sheet *sheet = aligned_alloc(_Alignof(lh_sheet), bytes);
    if (!sheet) return lh_fail(&chunk->err, LH_NO_MEMORY, "out of memory for the contacts");
    chunk->sheets.at[chunk->sheets.count++] = sheet;
  }
  return LH_OK;
}

static void fill_last_pack(lh_chunk *chunk) {
  for (int slot = chunk->slots; slot % LH_PACK != 0; slot++)
    lh_sheet_blank(chunk, lh_sheet_of(chunk, slot), slot % LH_BATCH);
}

lh_status lh_dem_open_contact(lh_chunk *chunk, lh_pair pair) {
  LH_TRY(reserve(chunk, chunk->slots + 1));
  int slot = chunk->slots++, k = slot % LH_BATCH;
  chunk->contacts++;
  lh_sheet *sheet = lh_sheet_of(chunk, slot);
  lh_sheet_blank(chunk, sheet, k);
  sheet->pair[k] = pair, sheet->sliding.approach[k] = NAN;
  if (slot % LH_PACK == 0) fill_last_pack(chunk);
  return LH_OK;
}

lh_status lh_dem_fill_sheets(lh_chunk *chunk, lh_contact_rows from, int count) {
  if (chunk->rolls != (from.rolling != NULL)) lh_dem_release_sheets(chunk);
  chunk->rolls = from.rolling != NULL;
  LH_TRY(reserve(chunk, count));
  for (int slot = 0; slot < count; slot++) {
    lh_sheet *sheet = lh_sheet_of(chunk, slot);
    int k = slot % LH_BATCH;
    sheet->pair[k] = from.pair[slot], sheet->sliding.approach[k] = from.sliding[slot].approach;
    lh_column_set(&sheet->sliding.spring, k, from.sliding[slot].spring);
    if (from.rolling) lh_column_set(sheet->rolling, k, from.rolling[slot].spring);
  }
  chunk->slots = chunk->contacts = count;
  fill_last_pack(chunk);
  return LH_OK;
}

LH_INLINE void read_slot(const lh_sheet *sheet, int k, lh_contact_rows to, int row) {
  to.pair[row] = sheet->pair[k];
  to.sliding[row] =
      (lh_memory){lh_column_get(&sheet->sliding.spring, k), sheet->sliding.approach[k]};
  if (to.rolling) to.rolling[row] = (lh_memory){lh_column_get(sheet->rolling, k), 0};
}

void lh_dem_read_sheets(const lh_chunk *chunk, lh_contact_rows to) {
  for (int slot = 0, row = 0; slot < chunk->slots; slot++)
    if (!lh_pair_is_blank(lh_pair_in(chunk, slot)))
      read_slot(lh_sheet_of(chunk, slot), slot % LH_BATCH, to, row++);
}

LH_INLINE int rank_of(const lh_chunk *chunk, lh_pair pair) {
  bool own = pair.other >= chunk->first && pair.other < chunk->end;
  return pair.owner - chunk->first + (own ? 0 : chunk->end - chunk->first);
}

/* A sum onto a sphere must wait for the last one onto it, so each whole 64 are transposed. */
LH_INLINE int spread(int row, int count) {
  return (row | 63) < count ? (row & ~63) | (row & 7) << 3 | (row >> 3 & 7) : row;
}

/* By a counting sort, which keeps the order among equals. */
lh_status lh_dem_tidy_sheets(lh_chunk *chunk, lh_desk *desk) {
  lh_error *err = &chunk->err;
  size_t ranks = 2 * (size_t)(chunk->end - chunk->first), count = (size_t)chunk->contacts;
  LH_TRY(LH_FILL(desk->places, ranks + 1, 0, err));
  LH_TRY(LH_RESERVE(desk->pairs, count, err));
  LH_TRY(LH_RESERVE(desk->memories, 2 * count, err));
  lh_contact_rows rows = {desk->pairs.at, desk->memories.at,
                          chunk->rolls ? desk->memories.at + count : NULL};
  int *next = desk->places.at;
  for (int slot = 0; slot < chunk->slots; slot++) {
    lh_pair pair = lh_pair_in(chunk, slot);
    next[rank_of(chunk, pair) + 1] += !lh_pair_is_blank(pair);
  }
  for (size_t r = 0; r < ranks; r++) next[r + 1] += next[r];
  chunk->inner = next[ranks / 2];
  for (int slot = 0; slot < chunk->slots; slot++) {
    lh_pair pair = lh_pair_in(chunk, slot);
    if (lh_pair_is_blank(pair)) continue;
    int row = spread(next[rank_of(chunk, pair)]++, chunk->contacts);
    read_slot(lh_sheet_of(chunk, slot), slot % LH_BATCH, rows, row);
  }
  return lh_dem_fill_sheets(chunk, rows, chunk->contacts);
}
