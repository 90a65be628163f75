#include "linalg/sparse.h"

#include "linalg/share.h"

#include <limits.h>
#include <stdlib.h>

enum { WORTH_THREADS = 400000 }; /* entries */

void lh_sparse_release(lh_sparse *matrix) {
  free(matrix->start.at);
  free(matrix->column.at);
  free(matrix->value.at);
  for (int k = 0; k < 3; k++) free(matrix->work[k].at);
  *matrix = (lh_sparse){0};
}

static size_t first_of(lh_cliques cliques, int width, size_t c) {
  return cliques.start ? (size_t)cliques.start[c] : c * (size_t)width;
}

lh_status lh_incidence(int nodes, lh_cliques cliques, int width, lh_ints *start, lh_ints *member,
                       lh_error *err) {
  size_t total = cliques.count ? first_of(cliques, width, cliques.count) : 0;
  LH_TRY(LH_FILL(*start, (size_t)nodes + 2, 0, err));
  LH_TRY(LH_RESIZE(*member, total, err));
  int *next = start->at + 1; /* filling advances each row's start to the next row's */
  for (size_t k = 0; k < total; k++)
    if (cliques.node[k] >= 0) next[cliques.node[k] + 1]++;
  for (int i = 0; i < nodes; i++) next[i + 1] += next[i];
  for (size_t c = 0; c < cliques.count; c++)
    for (size_t k = first_of(cliques, width, c), end = first_of(cliques, width, c + 1); k < end;
         k++)
      if (cliques.node[k] >= 0) member->at[next[cliques.node[k]]++] = (int)c;
  return LH_OK;
}

/* Counts the nodes that meet node i, itself included. */
static void count_neighbours(lh_sparse *matrix, int nodes, lh_cliques cliques, int *count) {
  const int *first = matrix->work[0].at, *member = matrix->work[1].at;
  int *seen = matrix->work[2].at;
  for (int i = 0; i < nodes; i++) seen[i] = -1;
  for (int i = 0; i < nodes; i++) {
    int found = 1;
    seen[i] = i;
    for (int m = first[i]; m < first[i + 1]; m++)
      for (int k = cliques.start[member[m]]; k < cliques.start[member[m] + 1]; k++) {
        int j = cliques.node[k];
        if (j < 0) continue;
        found += seen[j] != i;
        seen[j] = i;
      }
    count[i] = found;
  }
}

static void append_block(lh_sparse *matrix, int block, int *filled, int row_node, int column_node) {
  for (int a = 0; a < block; a++) {
    int *columns = matrix->column.at + matrix->start.at[block * row_node + a] + filled[row_node];
    for (int b = 0; b < block; b++) columns[b] = block * column_node + b;
  }
  filled[row_node] += block;
}

/* The pattern is symmetric, so visiting the nodes in order as columns leaves each row sorted. */
static void fill_columns(lh_sparse *matrix, int nodes, int block, lh_cliques cliques, int *filled) {
  const int *first = matrix->work[0].at, *member = matrix->work[1].at;
  int *seen = matrix->work[2].at;
  for (int i = 0; i < nodes; i++) seen[i] = -1, filled[i] = 0;
  for (int i = 0; i < nodes; i++) {
    seen[i] = i;
    append_block(matrix, block, filled, i, i);
    for (int m = first[i]; m < first[i + 1]; m++)
      for (int k = cliques.start[member[m]]; k < cliques.start[member[m] + 1]; k++) {
        int j = cliques.node[k];
        if (j < 0 || seen[j] == i) continue;
        seen[j] = i;
        append_block(matrix, block, filled, j, i);
      }
  }
}

lh_status lh_sparse_pattern(lh_sparse *matrix, int nodes, int block, lh_cliques cliques,
                            lh_error *err) {
  matrix->size = 0;
  LH_TRY(lh_incidence(nodes, cliques, 0, &matrix->work[0], &matrix->work[1], err));
  LH_TRY(LH_RESIZE(matrix->work[2], 2 * (size_t)nodes, err));
  LH_TRY(LH_RESIZE(matrix->start, (size_t)nodes * (size_t)block + 1, err));
  int *count = matrix->work[2].at + nodes, *start = matrix->start.at;
  count_neighbours(matrix, nodes, cliques, count);
  size_t entries = 0;
  for (int row = 0; row < nodes * block; row++) {
    start[row] = (int)entries;
    entries += (size_t)count[row / block] * (size_t)block;
    if (entries > INT_MAX)
      return lh_fail(err, LH_NO_MEMORY, "a sparse matrix may have at most %d entries", INT_MAX);
  }
  start[matrix->start.count - 1] = (int)entries;
  LH_TRY(LH_RESIZE(matrix->column, entries, err));
  LH_TRY(LH_FILL(matrix->value, entries, 0, err));
  fill_columns(matrix, nodes, block, cliques, count);
  matrix->size = nodes * block;
  return LH_OK;
}

static void zero_range(const void *matrix, size_t first, size_t end) {
  lh_fill(((const lh_sparse *)matrix)->value.at + first, 0, (end - first) * sizeof(double));
}

void lh_sparse_zero(lh_sparse *matrix) {
  lh_share(matrix->value.count, matrix->value.count >= WORTH_THREADS, zero_range, matrix);
}
