#include "linalg/blocks.h"

#include "base/vectorise.h"
#include "linalg/share.h"

typedef struct {
  lh_blocks matrix;
  const double *x;
  double *y;
} product;

typedef double quad __attribute__((vector_size(32), aligned(8), may_alias));

LH_INLINE void multiply_node(const product *job, int node, const int block) {
  const int *start = job->matrix.graph->start.at, *column = job->matrix.graph->column.at;
  size_t stride;
  const double *a = lh_block_at(job->matrix, node, start[node], &stride);
  double sum[LH_LARGEST_BLOCK] = {0};
  int k = start[node];
  if (block == 3) { /* a fourth lane is read and ignored, so the row's last block must wait */
    quad lanes[3] = {{0}};
    const double *ahead = a + LH_PREFETCH; /* the processor cannot foresee three short streams */
    for (; k + 1 < start[node + 1]; k++, a += 3) {
      __builtin_prefetch(ahead);
      __builtin_prefetch(ahead + 8);
      ahead += 9;
      quad x = *(const quad *)(job->x + 3 * (size_t)column[k]);
      for (int r = 0; r < 3; r++) lanes[r] += *(const quad *)(a + r * stride) * x;
    }
    for (int r = 0; r < 3; r++) sum[r] = lanes[r][0] + lanes[r][1] + lanes[r][2];
  }
  for (; k < start[node + 1]; k++, a += block)
    for (int r = 0; r < block; r++) {
      double part = 0;
      for (int c = 0; c < block; c++) part += a[r * stride + c] * job->x[block * column[k] + c];
      sum[r] += part;
    }
  for (int r = 0; r < block; r++) job->y[block * node + r] = sum[r];
}

LH_VECTORISED static void multiply_nodes(const void *context, size_t first, size_t end) {
  const product *job = context;
  for (size_t node = first; node < end; node++)
    LH_WITH_BLOCK(job->matrix.block, multiply_node, job, (int)node);
}

static void read_diagonals(const void *context, size_t first, size_t end) {
  const product *job = context;
  const int block = job->matrix.block;
  for (int node = (int)first; node < (int)end; node++) {
    size_t stride;
    const double *a =
        lh_block_at(job->matrix, node, lh_sparse_slot(job->matrix.graph, node, node), &stride);
    for (int r = 0; r < block; r++) job->y[block * node + r] = a[r * stride + r];
  }
}

void lh_blocks_diagonal(lh_blocks matrix, double *diagonal) {
  lh_share((size_t)matrix.graph->size, lh_blocks_worth_threads(matrix), read_diagonals,
           &(product){matrix, NULL, diagonal});
}

void lh_blocks_multiply(lh_blocks matrix, const double *x, double *y) {
  lh_share((size_t)matrix.graph->size, lh_blocks_worth_threads(matrix), multiply_nodes,
           &(product){matrix, x, y});
}
