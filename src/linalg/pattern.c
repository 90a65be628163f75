#include "linalg/pattern.h"

#include "linalg/share.h"

#include <limits.h>
#include <stdlib.h>

enum { WORTH_THREADS = 400000 }; /* entries */

/* Numbers, breadth first from `first`, the rows that `root` reaches. Returns the next number. */
static int number_from(const lh_sparse *matrix, int root, int first, int *place, int *queue) {
  int end = first;
  place[root] = end;
  queue[end++] = root;
  for (int head = first; head < end; head++)
    for (int k = matrix->start.at[queue[head]]; k < matrix->start.at[queue[head] + 1]; k++) {
      int row = matrix->column.at[k];
      if (place[row] >= 0) continue;
      place[row] = end;
      queue[end++] = row;
    }
  return end;
}

/* The order of Cuthill and McKee (1969), each connected piece from one of its far ends. */
static void order_by_levels(const lh_sparse *matrix, int *place, int *queue) {
  for (int row = 0; row < matrix->size; row++) place[row] = -1;
  for (int row = 0, first = 0; row < matrix->size; row++) {
    if (place[row] >= 0) continue;
    int end = number_from(matrix, row, first, place, queue);
    for (int k = first; k < end; k++) place[queue[k]] = -1;
    first = number_from(matrix, queue[end - 1], first, place, queue);
  }
}

/* A NULL `place` is the matrix's own order. */
static int width_in(const lh_sparse *matrix, const int *place) {
  int width = 0;
  for (int row = 0; row < matrix->size; row++)
    for (int k = matrix->start.at[row]; k < matrix->start.at[row + 1]; k++) {
      int column = matrix->column.at[k];
      int distance = place ? place[column] - place[row] : column - row;
      if (distance > width) width = distance;
    }
  return width;
}

int lh_pattern_narrow(const lh_sparse *pattern, int *place, int *order) {
  order_by_levels(pattern, place, order);
  int width = width_in(pattern, place), own_width = width_in(pattern, NULL);
  if (own_width > width) return width;
  for (int row = 0; row < pattern->size; row++) place[row] = order[row] = row;
  return own_width;
}

/* A graph, and the matrix that has `block` unknowns at each of its nodes. */
typedef struct {
  const lh_sparse *graph, *matrix;
  int block;
} expansion;

static void contract_nodes(const void *context, size_t first, size_t end) {
  const expansion *e = context;
  const int *start = e->matrix->start.at, block = e->block;
  for (int i = (int)first; i < (int)end; i++) {
    int *column =
        e->graph->column.at + (e->graph->start.at[i] = start[block * i] / (block * block));
    for (int k = start[block * i]; k < start[block * i + 1]; k += block)
      *column++ = e->matrix->column.at[k] / block;
  }
}

static void expand_nodes(const void *context, size_t first, size_t end) {
  const expansion *e = context;
  const int *start = e->graph->start.at, block = e->block;
  int count = block * block * start[first], *column = e->matrix->column.at;
  for (int row = block * (int)first; row < block * (int)end; row++) {
    e->matrix->start.at[row] = count;
    for (int k = start[row / block], stop = start[row / block + 1]; k < stop; k++)
      for (int c = 0; c < block; c++) column[count++] = block * e->graph->column.at[k] + c;
  }
}

lh_status lh_pattern_of_blocks(lh_sparse *graph, const lh_sparse *matrix, int block,
                               lh_error *err) {
  graph->size = matrix->size / block;
  LH_TRY(LH_RESIZE(graph->start, (size_t)graph->size + 1, err));
  LH_TRY(LH_RESIZE(graph->column, matrix->column.count / (size_t)(block * block), err));
  lh_share((size_t)graph->size, matrix->column.count >= WORTH_THREADS, contract_nodes,
           &(expansion){graph, matrix, block});
  graph->start.at[graph->size] = (int)graph->column.count;
  return LH_OK;
}

static lh_status too_large(lh_error *err) {
  return lh_fail(err, LH_NO_MEMORY, "a sparse matrix may have at most %d entries", INT_MAX);
}

lh_status lh_pattern_expand(lh_sparse *matrix, const lh_sparse *graph, int block, lh_error *err) {
  size_t entries = graph->column.count * (size_t)(block * block);
  if (entries > INT_MAX) return too_large(err);
  matrix->size = block * graph->size;
  LH_TRY(LH_RESIZE(matrix->value, entries, err));
  LH_TRY(LH_RESIZE(matrix->start, (size_t)matrix->size + 1, err));
  LH_TRY(LH_RESIZE(matrix->column, entries, err));
  lh_share((size_t)graph->size, entries >= WORTH_THREADS, expand_nodes,
           &(expansion){graph, matrix, block});
  matrix->start.at[matrix->size] = (int)entries;
  return LH_OK;
}

lh_status lh_pattern_transpose(lh_sparse *transposed, const lh_sparse *pattern, int columns,
                               lh_error *err) {
  lh_cliques rows = {(size_t)pattern->size, pattern->start.at, pattern->column.at};
  transposed->size = columns;
  return lh_incidence(columns, rows, 0, &transposed->start, &transposed->column, err);
}

/* Appends a column to the sorted row that begins at `first`. There must be room. */
static void insert(lh_ints *columns, size_t first, int column) {
  size_t k = columns->count++;
  for (; k > first && columns->at[k - 1] > column; k--) columns->at[k] = columns->at[k - 1];
  columns->at[k] = column;
}

lh_status lh_pattern_product(lh_sparse *product, const lh_sparse *a, const lh_sparse *b,
                             int columns, lh_error *err) {
  LH_TRY(LH_RESIZE(product->start, (size_t)a->size + 1, err));
  LH_TRY(LH_FILL(product->work[0], (size_t)columns, 0xff, err));
  int *seen = product->work[0].at;
  product->size = a->size;
  product->column.count = 0;
  product->start.at[0] = 0;
  for (int i = 0; i < a->size; i++) {
    size_t first = product->column.count;
    if (first + (size_t)columns > INT_MAX) return too_large(err);
    LH_TRY(LH_RESERVE(product->column, first + (size_t)columns, err));
    for (int k = a->start.at[i]; k < a->start.at[i + 1]; k++)
      for (int m = b->start.at[a->column.at[k]]; m < b->start.at[a->column.at[k] + 1]; m++) {
        int column = b->column.at[m];
        if (seen[column] != i) insert(&product->column, first, column);
        seen[column] = i;
      }
    product->start.at[i + 1] = (int)product->column.count;
  }
  return LH_OK;
}
