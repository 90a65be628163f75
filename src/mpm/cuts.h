/* The nodes whose splines a wall cuts in two, with material on both sides. */
#pragma once

#include "mpm/solver.h"

/* Finds them from the touches of the last substep, and marks the blocks that may have some. */
lh_status lh_mpm_find_cuts(const lh_substep *step, bool *found, lh_error *err);
/* The cut at each node of a block's tile, or NULL. Returns whether there is any. */
bool lh_mpm_cuts_of(const lh_mpm *mpm, int block, const lh_cut **cut);

/* The nodes of its block's tile that a place has a part in. Returns their number. */
static inline int lh_mpm_nodes_at(const lh_blocks *blocks, int block, const double *place,
                                  int *node) {
  int dimension = blocks->grid.dimension, edge = lh_tile_edge(dimension), first = 0;
  int count = dimension == 2 ? 9 : 27;
  for (int k = dimension - 1; k >= 0; k--)
    first = first * edge + lh_blocks_cell(blocks, k, place[k]) - blocks->sites.at[block].corner[k];
  for (int i = 0; i < count; i++) node[i] = first + i % 3 + edge * (i / 3 % 3 + edge * (i / 9));
  return count;
}

static inline bool lh_cut_has_behind(const lh_cut *cut, lh_vec3 place) {
  return lh_inner3(cut->normal, lh_along3(cut->foot, -cut->touches, place)) > 0;
}
