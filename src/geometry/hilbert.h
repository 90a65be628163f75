/* An order of points in which neighbours in the list are neighbours in the plane or in space. */
#pragma once

#include "base/memory.h"

/* Start it zeroed. It keeps its memory between sorts. */
typedef struct {
  lh_ints order; /* the result */
  lh_ints spare, key;
} lh_hilbert;

/* Orders `count` borrowed points along a Hilbert curve. Ties keep their order. */
lh_status lh_hilbert_sort(lh_hilbert *sort, int dimension, int count, const double *point,
                          lh_error *err);
void lh_hilbert_release(lh_hilbert *sort);
