/* Finding the neighbours that have come to touch. A chunk's odometer bounds how far any two spheres
 * have closed in, so two that were found apart are left alone until it has run through their gap.
 */
#include "dem/solver.h"

enum { WORD = 64, HANDFUL = 8 };  /* neighbours whose turn is asked at once */
static const float at_once = -1;  /* m; those in contact are never due */
static const double shade = 2e-7; /* against the rounding to single precision */

static void set_due(lh_chunk *chunk, lh_pair pair, float due) {
  const lh_pair *near = chunk->neighbours.at;
  const int *start = chunk->starts.at + (pair.owner - chunk->first);
  int at = start[0], count = start[1] - at;
  for (; count > 1; count -= count / 2)
    at += near[at + count / 2].other <= pair.other ? count / 2 : 0;
  if (count == 1 && near[at].other == pair.other) chunk->due.at[at] = due;
}

void lh_dem_watch_pair(lh_chunk *chunk, lh_pair pair) { set_due(chunk, pair, at_once); }

static lh_status start_watching(lh_chunk *chunk) {
  size_t count = chunk->neighbours.count, padded = (count + WORD - 1) / WORD * WORD;
  LH_TRY(LH_RESIZE(chunk->due, padded, &chunk->err));
  for (size_t k = 0; k < padded; k++) chunk->due.at[k] = k < count ? at_once : INFINITY;
  for (int slot = 0; slot < chunk->slots; slot++) set_due(chunk, lh_pair_in(chunk, slot), INFINITY);
  chunk->odometer = 0, chunk->is_watching = true;
  return LH_OK;
}

/* A bit for each of a word's neighbours that is due. */
LH_INLINE uint64_t due_among(const float *due, float now) {
  uint32_t low = 0, high = 0;
  for (int k = 0; k < WORD / 2; k++) {
    low |= (uint32_t)(due[k] < now) << k;
    high |= (uint32_t)(due[WORD / 2 + k] < now) << k;
  }
  return (uint64_t)high << 32 | low;
}

/* No branch could foresee how many bits a word has, so they are taken by handfuls, and what is
 * listed beyond their number is overwritten. */
LH_INLINE int list_due(const lh_chunk *chunk, int *listed) {
  const float *due = chunk->due.at, now = (float)((1 + shade) * chunk->odometer);
  int count = 0, end = (int)chunk->due.count;
  uint64_t coming = due_among(due, now);
  for (int first = 0; first < end; first += WORD) {
    uint64_t word = coming;
    if (first + WORD < end) coming = due_among(due + first + WORD, now);
    int *to = listed + count;
    count += __builtin_popcountll(word);
    for (; word; to += HANDFUL)
      for (int n = 0; n < HANDFUL; n++, word &= word - 1)
        to[n] = first + __builtin_ctzll(word | (uint64_t)1 << 63);
  }
  return count;
}

LH_VECTORISED lh_status lh_dem_find_pairs(lh_dem *dem, lh_chunk *chunk, lh_desk *desk) {
  if (chunk->neighbours.count == 0) return LH_OK;
  chunk->odometer += dem->mingling;
  if (!chunk->is_watching) LH_TRY(start_watching(chunk));
  if (desk->places.capacity < chunk->due.count)
    LH_TRY(LH_RESERVE(desk->places, chunk->due.count, &chunk->err));
  const lh_ball *position = dem->now->position;
  const lh_pair *near = chunk->neighbours.at;
  const int *listed = desk->places.at;
  float *due = chunk->due.at;
  double odometer = chunk->odometer;
  for (int n = 0, count = list_due(chunk, desk->places.at); n < count; n++) {
    lh_pair pair = near[listed[n]];
    const lh_ball *a = &position[pair.owner], *b = &position[pair.other];
    double square = lh_square3(lh_sub3(a->centre, b->centre)), reach = a->radius + b->radius;
    due[listed[n]] = (float)((1 - shade) * (odometer + sqrt(square) - (1 + 1e-12) * reach));
    if (!(square < reach * reach)) continue;
    due[listed[n]] = INFINITY;
    LH_TRY(lh_dem_open_contact(chunk, pair));
  }
  return LH_OK;
}
