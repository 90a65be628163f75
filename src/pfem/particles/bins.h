/* The particles, sorted into the bins of a grid, so that a cell or a facet finds those near it. */
#pragma once

#include "suspension/particles.h"

typedef struct {
  lh_vec3 position;
  double to_top, to_wall; /* m: to the nearest free facet and wet one so far, or else its reach */
  int row;                /* among the particles */
  int cell, top, wall;    /* that holds it, and those two facets; or -1 */
} lh_binned;

/* Start it zeroed. */
typedef struct {
  double origin[3], per_side[3]; /* m; 1/m */
  int count[3];
  lh_ints start, bin_of; /* each bin's first in `sorted`, x fastest; each particle's bin */
  LH_LIST(lh_binned) sorted;
} lh_bins;

void lh_bins_release(lh_bins *bins);
/* Sorts the particles within a box into bins of this side (m), or into larger ones if there would
 * be more than `most`. Sets only their position and row. */
lh_status lh_bins_fill(lh_bins *bins, const lh_particles *particles, lh_box within, double side,
                       double most, lh_error *err);

/* Visits those of a range of `sorted` whose bins meet a box. */
typedef struct {
  const lh_bins *bins;
  int low[3], high[3], j, k;
  int at, stop, first, end;
} lh_bin_walk;

static inline lh_bin_walk lh_walk_bins(const lh_bins *bins, const lh_box *box, int first, int end) {
  lh_bin_walk walk = {.bins = bins, .first = first, .end = end};
  bool is_empty = false;
  for (int k = 0; k < 3; k++) {
    double low = (box->min[k] - bins->origin[k]) * bins->per_side[k],
           high = (box->max[k] - bins->origin[k]) * bins->per_side[k];
    is_empty |= (high < 0) | (low >= bins->count[k]);
    walk.low[k] = (int)lh_clamp(low, 0, bins->count[k] - 1);
    walk.high[k] = (int)lh_clamp(high, 0, bins->count[k] - 1);
  }
  walk.j = walk.low[1], walk.k = is_empty ? walk.high[2] + 1 : walk.low[2];
  return walk;
}

/* NULL after the last. */
static inline lh_binned *lh_next_binned(lh_bin_walk *w) {
  while (w->at >= w->stop) {
    if (w->k > w->high[2]) return NULL;
    int row = w->bins->count[0] * (w->j + w->bins->count[1] * w->k);
    int from = w->bins->start.at[row + w->low[0]], to = w->bins->start.at[row + w->high[0] + 1];
    w->at = from > w->first ? from : w->first, w->stop = to < w->end ? to : w->end;
    if (w->j++ == w->high[1]) w->j = w->low[1], w->k++;
  }
  return &w->bins->sorted.at[w->at++];
}
