#include "geometry/hilbert.h"

#include "base/vectorise.h"
#include "geometry/box_tree.h"

#include <math.h>
#include <stdlib.h>

enum { DIGIT_BITS = 8, DIGITS = 1 << DIGIT_BITS };

/* The distance along the curve of the cell (x, y), on a grid of 2^levels cells a side. */
LH_INLINE int curve_distance(int x, int y, int levels) {
  int distance = 0;
#pragma GCC unroll 16
  for (int level = levels - 1; level >= 0; level--) {
    int right = (x >> level) & 1, up = (y >> level) & 1;
    distance = 4 * distance + ((3 * right) ^ up);
    /* The lower quadrants hold mirror images of the curve. Masks keep the loop free of branches. */
    int lower = up - 1, mirror = lower & -right, swap = (x ^ y) & lower;
    x ^= mirror ^ swap;
    y ^= mirror ^ swap;
  }
  return distance;
}

enum { LEVELS = 12 };

LH_VECTORISED static void find_keys(int count, const double *point, int *key) {
  lh_box box = lh_box_empty(2);
  for (size_t i = 0; i < (size_t)count; i++) lh_box_add_point(&box, 2, point + 2 * i);
  double side = fmax(box.max[0] - box.min[0], box.max[1] - box.min[1]);
  double scale = side > 0 ? ((1 << LEVELS) - 1) / side : 0, x0 = box.min[0], y0 = box.min[1];
  for (size_t i = 0; i < (size_t)count; i++)
    key[i] = curve_distance((int)((point[2 * i] - x0) * scale),
                            (int)((point[2 * i + 1] - y0) * scale), LEVELS);
}

enum { SPATIAL_LEVELS = 10 };

/* The same in space (Skilling 2004). */
LH_INLINE int spatial_distance(int x[3]) {
  int distance = 0, parity = 0;
#pragma GCC unroll 16
  for (int level = SPATIAL_LEVELS - 1; level >= 0; level--)
#pragma GCC unroll 3
    for (int k = 0; k < 3; k++) {
      int bit = (x[k] >> level) & 1, below = (1 << level) - 1;
      int swap = (x[0] ^ x[k]) & below & (bit - 1);
      x[0] ^= swap ^ (below & -bit);
      x[k] ^= swap;
      parity ^= bit;
      distance = 2 * distance + parity;
    }
  return distance;
}

LH_VECTORISED static void find_spatial_keys(int count, const double *point, int *key) {
  lh_box box = lh_box_empty(3);
  for (size_t i = 0; i < (size_t)count; i++) lh_box_add_point(&box, 3, point + 3 * i);
  double side = 0;
  for (int k = 0; k < 3; k++) side = fmax(side, box.max[k] - box.min[k]);
  double scale = side > 0 ? ((1 << SPATIAL_LEVELS) - 1) / side : 0;
  for (size_t i = 0; i < (size_t)count; i++) {
    int cell[3];
    for (size_t k = 0; k < 3; k++) cell[k] = (int)((point[3 * i + k] - box.min[k]) * scale);
    key[i] = spatial_distance(cell);
  }
}

static void sort_by_digit(int count, const int *key, int shift, const int *from, int *to) {
  int next[DIGITS + 1] = {0};
  for (int i = 0; i < count; i++) next[((key[i] >> shift) & (DIGITS - 1)) + 1]++;
  for (int d = 0; d < DIGITS; d++) next[d + 1] += next[d];
  for (int i = 0; i < count; i++) to[next[(key[from[i]] >> shift) & (DIGITS - 1)]++] = from[i];
}

lh_status lh_hilbert_sort(lh_hilbert *sort, int dimension, int count, const double *point,
                          lh_error *err) {
  LH_TRY(LH_RESIZE(sort->order, (size_t)count, err));
  LH_TRY(LH_RESIZE(sort->spare, (size_t)count, err));
  LH_TRY(LH_RESIZE(sort->key, (size_t)count, err));
  (dimension == 2 ? find_keys : find_spatial_keys)(count, point, sort->key.at);
  for (int i = 0; i < count; i++) sort->order.at[i] = i;
  for (int shift = 0; shift < (dimension == 2 ? 2 * LEVELS : 3 * SPATIAL_LEVELS);
       shift += DIGIT_BITS) {
    lh_ints sorted = sort->spare;
    sort_by_digit(count, sort->key.at, shift, sort->order.at, sorted.at);
    sort->spare = sort->order;
    sort->order = sorted;
  }
  return LH_OK;
}

void lh_hilbert_release(lh_hilbert *sort) {
  free(sort->order.at);
  free(sort->spare.at);
  free(sort->key.at);
  *sort = (lh_hilbert){0};
}
