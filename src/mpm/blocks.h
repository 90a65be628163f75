/* The blocks of cells that hold points. Only these cost time or memory.
 *
 * Blocks are in the order of their keys, and a block's points in the order of their rows. That
 * depends on the places alone, so it is no part of the state, yet a sort moves only the few points
 * that have changed block. */
#pragma once

#include "base/memory.h"
#include "geometry/grid.h"

#include <stdbool.h>

/* Cells along the edge of a block, and the nodes that they reach: its tile. */
LH_INLINE int lh_block_edge(int dimension) { return dimension == 2 ? 8 : 4; }
LH_INLINE int lh_tile_edge(int dimension) { return lh_block_edge(dimension) + 2; }
LH_INLINE int lh_tile_nodes(int dimension) { return dimension == 2 ? 100 : 216; }
enum { LH_MOST_TILE_NODES = 216 };

typedef struct {
  uint32_t key;
  int first, count; /* its points, as a range of `order` */
  int leavers;      /* how many of them are marked as gone */
} lh_block;

typedef struct {
  int corner[3];     /* its lowest cell */
  int neighbour[27]; /* at -1, 0 and 1 along each axis, x first; -1 where there is none */
} lh_block_site;

/* A point's new key in the high half, and its row in the low one. */
typedef LH_LIST(uint64_t) lh_movers;
typedef LH_LIST(lh_block) lh_block_list;

typedef struct {
  lh_grid grid;
  double per_spacing[3], length[3]; /* 1/m; m */
  uint32_t stride[3];
  lh_block_list list, spare_list; /* points outside the grid make a last block, which has no site */
  LH_LIST(lh_block_site) sites;
  lh_ints order, spare_order;
  lh_movers movers, spare_movers;
} lh_blocks;

lh_status lh_blocks_start(lh_blocks *blocks, const lh_grid *grid, lh_error *err);
void lh_blocks_release(lh_blocks *blocks);

/* Forgets every block, and makes a mover of every point. */
lh_status lh_blocks_reset(lh_blocks *blocks, size_t count, const double *place, lh_error *err);
/* Marks the points that have left a block, and appends them to the caller's list. Threads may do so
 * for different blocks at once. */
lh_status lh_blocks_find_movers(lh_blocks *blocks, int block, const double *place,
                                lh_movers *movers, lh_error *err);
/* Puts `movers` into their blocks, and empties it. After a failure, reset the blocks. */
lh_status lh_blocks_settle(lh_blocks *blocks, lh_error *err);

bool lh_blocks_hold(const lh_blocks *blocks, const double *place);
/* The block that holds a cell of the grid, or -1. */
int lh_blocks_find(const lh_blocks *blocks, const int *cell);
/* The number of points outside the grid. */
int lh_blocks_outside(const lh_blocks *blocks);

/* The cell of a place in the grid, along one axis. */
LH_INLINE int lh_blocks_cell(const lh_blocks *blocks, int axis, double place) {
  int cell = (int)(place * blocks->per_spacing[axis]), last = blocks->grid.cells[axis] - 1;
  return cell < last ? cell : last;
}
