/* Halves a mesh's cells again and again. Few unknowns are shared across each cut, and never more
 * than one layer of them, whatever the order of the elements. */
#pragma once

#include "linalg/sparse.h"

typedef struct {
  int first, count; /* its cells, as a range of `order` */
  int child[2];     /* earlier in the list, or -1 */
  int depth;
} lh_half;

/* Start it zeroed, and free both lists. */
typedef struct {
  lh_ints order;
  LH_LIST(lh_half) halves; /* children first; the whole is last */
} lh_bisection;

/* Each clique lists a cell's unknowns, of `size` in all. `centre` has three coordinates a cell. */
lh_status lh_bisect(lh_bisection *tree, lh_cliques cells, int size, const double *centre,
                    lh_error *err);
