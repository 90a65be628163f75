/* A sparse matrix seen as dense blocks, one for each pair of nodes that meet. */
#pragma once

#include "base/vectorise.h"
#include "linalg/sparse.h"

#include <stdbool.h>
#include <stdint.h>

enum { LH_LARGEST_BLOCK = 6 };

/* A view that owns nothing. The values lie as those of an lh_sparse do: row after row. */
typedef struct {
  const lh_sparse *graph; /* of the nodes */
  int block;              /* unknowns a node */
  double *value;
} lh_blocks;

/* The block of entry k of the graph, which is in this node's row. Its rows are *stride apart. */
static inline double *lh_block_at(lh_blocks matrix, int node, int k, size_t *stride) {
  const int *start = matrix.graph->start.at + node;
  size_t block = (size_t)matrix.block;
  *stride = block * (size_t)(start[1] - start[0]);
  return matrix.value + block * (block * (size_t)start[0] + (size_t)(k - start[0]));
}

/* For a pass that jumps from row to row: asks memory for those that follow order[p]. */
LH_INLINE void lh_blocks_prefetch(lh_blocks matrix, const int *order, int p) {
  const lh_sparse *graph = matrix.graph;
  if (p + 4 >= graph->size) return;
  __builtin_prefetch(graph->start.at + order[p + 4]);
  __builtin_prefetch(graph->column.at + graph->start.at[order[p + 2]]);
  const int *start = graph->start.at + order[p + 1];
  size_t area = (size_t)(matrix.block * matrix.block);
  for (size_t k = area * (size_t)start[0]; k < area * (size_t)start[1]; k += 8)
    __builtin_prefetch(matrix.value + k);
}

static inline bool lh_blocks_worth_threads(lh_blocks matrix) {
  return matrix.graph->column.count * (size_t)(matrix.block * matrix.block) >= 100000;
}

/* Calls kernel(..., block) with a constant for the common sizes, so that its loops unroll. */
#define LH_WITH_BLOCK(block, kernel, ...)  \
  ((block) == 3   ? kernel(__VA_ARGS__, 3) \
   : (block) == 6 ? kernel(__VA_ARGS__, 6) \
   : (block) == 2 ? kernel(__VA_ARGS__, 2) \
   : (block) == 1 ? kernel(__VA_ARGS__, 1) \
                  : kernel(__VA_ARGS__, block))

/* Four floats at any address. Arrays that are read so end with LH_PADDING spare items. */
typedef float lh_floats4 __attribute__((vector_size(16), aligned(4), may_alias));
typedef LH_LIST(float) lh_floats;
enum { LH_PADDING = 8 };
enum { LH_PREFETCH = 512 }; /* how many values ahead a pass asks memory for */

/* Makes room for `count` values, and zeroes only the padding. So the first touch of a fresh page,
 * which is slow, is left to the threads that fill it. */
static inline lh_status lh_floats_pad(lh_floats *list, size_t count, lh_error *err) {
  LH_TRY(LH_RESIZE(*list, count + LH_PADDING, err));
  lh_fill(list->at + count, 0, LH_PADDING * sizeof(float));
  return LH_OK;
}

/* Item i of a fixed sequence between -1 and 1 that has some of every eigenvector in it. */
static inline double lh_noise(size_t i) {
  uint64_t bits = (i + 1) * 0x9e3779b97f4a7c15U;
  bits = (bits ^ (bits >> 31)) * 0xbf58476d1ce4e5b9U;
  return (double)(bits >> 40) / (1 << 23) - 1;
}

/* Copies out the entries on the diagonal. */
void lh_blocks_diagonal(lh_blocks matrix, double *diagonal);
/* y = matrix x. */
void lh_blocks_multiply(lh_blocks matrix, const double *x, double *y);
