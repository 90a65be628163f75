#include "mpm/blocks.h"

static const uint32_t OUTSIDE = UINT32_MAX;
enum { GONE = -1 };

#define SWAP(type, a, b) \
  do {                   \
    type held = (a);     \
    (a) = (b);           \
    (b) = held;          \
  } while (0)

/* Keys leave an empty block round the grid, so that no neighbour's key wraps to another row. */
lh_status lh_blocks_start(lh_blocks *blocks, const lh_grid *grid, lh_error *err) {
  double keys = 1;
  int edge = lh_block_edge(grid->dimension);
  blocks->grid = *grid;
  for (int k = 0; k < grid->dimension; k++) {
    blocks->per_spacing[k] = 1 / grid->spacing[k];
    blocks->length[k] = grid->max[k] - grid->min[k];
    blocks->stride[k] = (uint32_t)keys;
    int along = (grid->cells[k] - 1) / edge + 3;
    keys *= along;
    if (keys >= OUTSIDE)
      return lh_fail(err, LH_BAD_INPUT, "the grid has more than 2e11 cells; use a wider spacing");
  }
  return LH_OK;
}

void lh_blocks_release(lh_blocks *blocks) {
  LH_FREE(blocks->list.at, blocks->spare_list.at, blocks->sites.at, blocks->order.at,
          blocks->spare_order.at, blocks->movers.at, blocks->spare_movers.at);
}

LH_INLINE uint32_t key_of(int dimension, const lh_blocks *blocks, const double *place) {
  uint32_t key = 0;
  for (int k = 0; k < dimension; k++) {
    if (!(place[k] >= 0 && place[k] <= blocks->length[k])) return OUTSIDE;
    uint32_t cell = (uint32_t)lh_blocks_cell(blocks, k, place[k]);
    key += (cell / (uint32_t)lh_block_edge(dimension) + 1) * blocks->stride[k];
  }
  return key;
}

bool lh_blocks_hold(const lh_blocks *blocks, const double *place) {
  return key_of(blocks->grid.dimension, blocks, place) != OUTSIDE;
}

static uint64_t mover(uint32_t key, int row) { return (uint64_t)key << 32 | (uint32_t)row; }

lh_status lh_blocks_reset(lh_blocks *blocks, size_t count, const double *place, lh_error *err) {
  int dimension = blocks->grid.dimension;
  blocks->list.count = blocks->sites.count = blocks->order.count = 0;
  LH_TRY(LH_RESIZE(blocks->movers, count, err));
  for (size_t p = 0; p < count; p++)
    blocks->movers.at[p] = mover(key_of(dimension, blocks, place + p * dimension), (int)p);
  return LH_RESIZE(blocks->order, count, err);
}

LH_INLINE lh_status find_movers(int dimension, lh_blocks *blocks, int index, const double *place,
                                lh_movers *movers, lh_error *err) {
  lh_block *block = &blocks->list.at[index];
  int *row = blocks->order.at + block->first, count = block->count;
  /* A box just inside the block spares nearly every point the exact test. */
  double low[3] = {1}, high[3] = {0};
  for (int k = 0; k < dimension && block->key != OUTSIDE; k++) {
    double corner = blocks->sites.at[index].corner[k], spacing = blocks->grid.spacing[k];
    double end = (corner + lh_block_edge(dimension) - 1e-6) * spacing;
    low[k] = (corner + 1e-6) * spacing, high[k] = end < blocks->length[k] ? end : blocks->length[k];
  }
  for (int i = 0; i < count; i++) {
    const double *x = place + (size_t)row[i] * dimension;
    bool stays = true;
    for (int k = 0; k < dimension; k++) stays &= (x[k] > low[k]) & (x[k] < high[k]);
    if (stays) continue;
    uint32_t key = key_of(dimension, blocks, x);
    if (key == block->key) continue;
    LH_TRY(LH_PUSH(*movers, mover(key, row[i]), err));
    row[i] = GONE, block->leavers++;
  }
  return LH_OK;
}

lh_status lh_blocks_find_movers(lh_blocks *blocks, int block, const double *place,
                                lh_movers *movers, lh_error *err) {
  return blocks->grid.dimension == 2 ? find_movers(2, blocks, block, place, movers, err)
                                     : find_movers(3, blocks, block, place, movers, err);
}

/* By radix, skipping the bytes that all have in common. */
static void sort_movers(lh_blocks *blocks) {
  size_t count = blocks->movers.count;
  uint64_t varies = 0;
  for (size_t i = 0; i < count; i++) varies |= blocks->movers.at[i] ^ blocks->movers.at[0];
  for (int shift = 0; shift < 64; shift += 8) {
    if ((varies >> shift & 255) == 0) continue;
    const uint64_t *from = blocks->movers.at;
    int start[257] = {0};
    for (size_t i = 0; i < count; i++) start[(from[i] >> shift & 255) + 1]++;
    for (int digit = 0; digit < 256; digit++) start[digit + 1] += start[digit];
    for (size_t i = 0; i < count; i++)
      blocks->spare_movers.at[start[from[i] >> shift & 255]++] = from[i];
    SWAP(lh_movers, blocks->movers, blocks->spare_movers);
  }
}

/* Writes the rows that stay in a block and those that arrive, in order. Returns how many. */
static int merge_rows(const int *row, lh_block old, const uint64_t *arrival, size_t arrivals,
                      int *out) {
  if (old.leavers == 0 && arrivals == 0) {
    lh_copy(out, row, (size_t)old.count * sizeof *row);
    return old.count;
  }
  int count = 0, i = 0;
  for (size_t a = 0; a <= arrivals; a++) {
    int next = a < arrivals ? (int)(uint32_t)arrival[a] : INT32_MAX;
    for (; i < old.count && row[i] < next; i++)
      if (row[i] != GONE) out[count++] = row[i];
    if (a < arrivals) out[count++] = next;
  }
  return count;
}

/* Into the spare list and order. */
static lh_status merge(lh_blocks *blocks, bool *changed, lh_error *err) {
  const uint64_t *arrival = blocks->movers.at;
  size_t b = 0, a = 0, arrivals = blocks->movers.count;
  int first = 0;
  blocks->spare_list.count = 0;
  while (b < blocks->list.count || a < arrivals) {
    lh_block old = {.key = a < arrivals ? (uint32_t)(arrival[a] >> 32) : OUTSIDE};
    if (b < blocks->list.count && blocks->list.at[b].key <= old.key) old = blocks->list.at[b++];
    size_t from = a;
    while (a < arrivals && arrival[a] >> 32 == old.key) a++;
    lh_block made = {old.key, first, 0, 0};
    made.count = merge_rows(blocks->order.at + old.first, old, arrival + from, a - from,
                            blocks->spare_order.at + first);
    first += made.count;
    *changed |= old.count == 0 || made.count == 0;
    if (made.count > 0) LH_TRY(LH_PUSH(blocks->spare_list, made, err));
  }
  return LH_OK;
}

int lh_blocks_outside(const lh_blocks *blocks) {
  size_t count = blocks->list.count;
  if (count == 0 || blocks->list.at[count - 1].key != OUTSIDE) return 0;
  return blocks->list.at[count - 1].count;
}

/* The keys of each block's neighbour in one direction rise with its own, so one sweep finds all. */
static lh_status find_sites(lh_blocks *blocks, lh_error *err) {
  int dimension = blocks->grid.dimension;
  int count = (int)blocks->list.count - (lh_blocks_outside(blocks) > 0), cursor[27] = {0};
  const lh_block *block = blocks->list.at;
  LH_TRY(LH_RESIZE(blocks->sites, (size_t)count, err));
  for (int b = 0; b < count; b++) {
    lh_block_site *site = &blocks->sites.at[b];
    uint32_t rest = block[b].key, lowest = block[b].key;
    site->corner[2] = 0;
    for (int k = dimension - 1; k >= 0; k--) {
      site->corner[k] = ((int)(rest / blocks->stride[k]) - 1) * lh_block_edge(dimension);
      rest %= blocks->stride[k], lowest -= blocks->stride[k];
    }
    for (uint32_t n = 0; n < (dimension == 2 ? 9 : 27); n++) {
      uint32_t key = lowest + n % 3 + n / 3 % 3 * blocks->stride[1] + n / 9 * blocks->stride[2];
      while (cursor[n] + 1 < count && block[cursor[n]].key < key) cursor[n]++;
      site->neighbour[n] = block[cursor[n]].key == key ? cursor[n] : -1;
    }
  }
  return LH_OK;
}

lh_status lh_blocks_settle(lh_blocks *blocks, lh_error *err) {
  if (blocks->movers.count == 0) return LH_OK;
  LH_TRY(LH_RESIZE(blocks->spare_movers, blocks->movers.count, err));
  LH_TRY(LH_RESIZE(blocks->spare_order, blocks->order.count, err));
  sort_movers(blocks);
  bool changed = false, was_reset = blocks->list.count == 0;
  LH_TRY(merge(blocks, &changed, err));
  SWAP(lh_block_list, blocks->list, blocks->spare_list);
  SWAP(lh_ints, blocks->order, blocks->spare_order);
  blocks->movers.count = 0;
  if (was_reset) { /* room for every point is not needed again */
    LH_FREE(blocks->movers.at, blocks->spare_movers.at);
    blocks->movers = blocks->spare_movers = (lh_movers){0};
  }
  return changed ? find_sites(blocks, err) : LH_OK;
}

int lh_blocks_find(const lh_blocks *blocks, const int *cell) {
  int dimension = blocks->grid.dimension, low = 0, high = (int)blocks->sites.count;
  uint32_t key = 0;
  for (int k = 0; k < dimension; k++)
    key += (uint32_t)(cell[k] / lh_block_edge(dimension) + 1) * blocks->stride[k];
  while (low < high) {
    int middle = (low + high) / 2;
    if (blocks->list.at[middle].key == key) return middle;
    if (blocks->list.at[middle].key < key)
      low = middle + 1;
    else
      high = middle;
  }
  return -1;
}
