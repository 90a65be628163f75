/* The sparse products of lh_transfer_coarsen. They sum in double precision: the energy of a smooth
 * motion is a small difference of large entries. */
#include "base/vectorise.h"
#include "linalg/share.h"
#include "linalg/transfer.h"

/* A row of a block, padded to whole vectors. */
enum { LANES = 8 };
typedef double padded_row
    __attribute__((vector_size(LANES * sizeof(double)), aligned(8), may_alias));
static const double NULL_PIVOT = 1e-12; /* of its diagonal entry */

typedef struct {
  lh_transfer *transfer;
  lh_blocks fine, coarse;
  const lh_smoother *smoother;
  const double *coarse_modes;
  double weight;
  bool symmetric;
} coarsening;

/* One thread's room for a row of a product. */
typedef struct {
  int *place;  /* of each coarse node in the row, or -1 */
  double *row; /* its blocks, each by padded rows */
} workspace;

static size_t row_room(const lh_transfer *t) {
  return (t->longest + 2) * (size_t)t->height * LANES;
}

static workspace own_workspace(const lh_transfer *t) {
  size_t me = (size_t)omp_get_thread_num();
  double *row = t->row.at + me * row_room(t); /* moved on to the start of a cache line */
  row += LANES - (uintptr_t)row / sizeof *row % LANES;
  return (workspace){t->place.at + me * (size_t)t->aggregates.count, row};
}

/* The part of row `node` of A B that is in the pattern `result`. Returns whether that is all. */
LH_INLINE bool multiply_row(lh_blocks a, int node, const lh_sparse *b, const float *b_value,
                            const lh_sparse *result, workspace w, const int height,
                            const int width) {
  const int first = result->start.at[node], count = result->start.at[node + 1] - first;
  for (int k = 0; k < count; k++) w.place[result->column.at[first + k]] = k;
  for (int k = 0; k < count * height; k++) *(padded_row *)(w.row + LANES * k) = (padded_row){0};
  bool whole = true;
  size_t stride;
  const double *left = lh_block_at(a, node, a.graph->start.at[node], &stride);
  const double *ahead = left + LH_PREFETCH;
  for (int k = a.graph->start.at[node]; k < a.graph->start.at[node + 1]; k++, left += height) {
    const int *start = b->start.at + a.graph->column.at[k];
    __builtin_prefetch(ahead);
    ahead += height * height;
    for (int m = start[0]; m < start[1]; m++) {
      if (w.place[b->column.at[m]] < 0) {
        whole = false;
        continue;
      }
      const float *right = b_value + (size_t)m * height * width;
      double *to = w.row + w.place[b->column.at[m]] * height * LANES;
      if (height * width == 1) {
        *to += *left * *right;
        continue;
      }
      padded_row row[LH_LARGEST_BLOCK];
      for (int c = 0; c < height; c++)
        for (int l = 0; l < LANES; l++) row[c][l] = right[width * c + l];
      for (int r = 0; r < height; r++) {
        padded_row sum = left[r * stride] * row[0];
        for (int c = 1; c < height; c++) sum += left[r * stride + c] * row[c];
        *(padded_row *)(to + LANES * r) += sum;
      }
    }
  }
  for (int k = 0; k < count; k++) w.place[result->column.at[first + k]] = -1;
  return whole;
}

typedef double square[LH_LARGEST_BLOCK][LH_LARGEST_BLOCK];

/* Overwrites each row y of `rows` with a solution of x gram = y. The matrix may be singular. */
LH_INLINE void solve_gram(square gram, square rows, const int height, const int width) {
  double diagonal[LH_LARGEST_BLOCK], reciprocal[LH_LARGEST_BLOCK] = {0};
  for (int k = 0; k < width; k++) diagonal[k] = gram[k][k];
  for (int k = 0; k < width; k++) {
    reciprocal[k] = gram[k][k] > NULL_PIVOT * diagonal[k] ? 1 / gram[k][k] : 0;
    for (int i = k + 1; i < width; i++) {
      double factor = gram[k][i] * reciprocal[k];
      for (int j = i; j < width; j++) gram[i][j] -= factor * gram[k][j];
      for (int r = 0; r < height; r++) rows[r][i] -= factor * rows[r][k];
    }
  }
  for (int r = 0; r < height; r++)
    for (int k = width - 1; k >= 0; k--) {
      for (int j = k + 1; j < width; j++) rows[r][k] -= gram[k][j] * rows[r][j];
      rows[r][k] *= reciprocal[k];
    }
}

/* A row of A T that has lost entries no longer leaves the modes alone. This is the least change
 * that makes it do so (Mandel, Brezina and Vanek 1999). */
LH_INLINE void spare_modes(const coarsening *job, int node, double *row, const int height,
                           const int width) {
  const lh_sparse *pattern = &job->transfer->pattern;
  const int first = pattern->start.at[node], count = pattern->start.at[node + 1] - first;
  square gram = {{0}}, effect = {{0}};
  for (int k = 0; k < count; k++)
    for (int l = 0; l < width; l++) {
      const double *mode =
          job->coarse_modes + ((size_t)pattern->column.at[first + k] * width + l) * width;
      for (int i = 0; i < width; i++)
        for (int j = 0; j < width; j++) gram[i][j] += mode[i] * mode[j];
      for (int r = 0; r < height; r++)
        for (int j = 0; j < width; j++) effect[r][j] += row[(k * height + r) * LANES + l] * mode[j];
    }
  solve_gram(gram, effect, height, width);
  for (int k = 0; k < count; k++)
    for (int l = 0; l < width; l++) {
      const double *mode =
          job->coarse_modes + ((size_t)pattern->column.at[first + k] * width + l) * width;
      for (int r = 0; r < height; r++)
        for (int j = 0; j < width; j++) row[(k * height + r) * LANES + l] -= effect[r][j] * mode[j];
    }
}

LH_INLINE void smooth_row(const coarsening *job, int node, workspace w, const int height,
                          const int width) {
  lh_transfer *t = job->transfer;
  const lh_sparse *of_node = &t->aggregates.of_node;
  size_t area = (size_t)(height * width), own = (size_t)of_node->start.at[node];
  if (!multiply_row(job->fine, node, of_node, t->tentative.at, &t->pattern, w, height, width))
    spare_modes(job, node, w.row, height, width);
  const float *inverse =
      job->smoother->inverse.at + (size_t)job->smoother->place.at[node] * height * height;
  const double *product = w.row;
  for (int k = t->pattern.start.at[node]; k < t->pattern.start.at[node + 1]; k++) {
    bool is_own = t->pattern.column.at[k] == of_node->column.at[own];
    for (int r = 0; r < height; r++)
      for (int l = 0; l < width; l++) {
        double sum = 0, start = is_own ? t->tentative.at[own * area + width * r + l] : 0;
        for (int c = 0; c < height; c++) sum += inverse[height * c + r] * product[LANES * c + l];
        t->value.at[k * area + width * r + l] = (float)(start - job->weight * sum);
      }
    lh_copy(t->mirror.at + area * (size_t)t->mirror_slot.at[k], t->value.at + k * area,
            area * sizeof(float));
    product += height * LANES;
  }
}

LH_VECTORISED static void smooth_rows(const void *context, size_t first, size_t end) {
  const coarsening *job = context;
  workspace w = own_workspace(job->transfer);
  for (size_t node = first; node < end; node++)
    LH_WITH_SHAPE(job->transfer, smooth_row, job, (int)node, w);
}

/* Adds the transpose of entry k of P, which is in row `node`, times that row of A P. */
LH_INLINE void add_to_coarse(const coarsening *job, int node, int k, const double *product,
                             const int height, const int width) {
  const lh_transfer *t = job->transfer;
  const int row = t->pattern.column.at[k], *column = job->coarse.graph->column.at;
  const float *own = t->value.at + (size_t)k * height * width;
  square p;
  for (int c = 0; c < height; c++)
    for (int r = 0; r < width; r++) p[c][r] = own[width * c + r];
  int slot = job->coarse.graph->start.at[row];
  for (int m = t->reach.start.at[node]; m < t->reach.start.at[node + 1]; m++) {
    if (job->symmetric && t->reach.column.at[m] > row) break;
    while (column[slot] < t->reach.column.at[m]) slot++;
    size_t stride;
    double *to = lh_block_at(job->coarse, row, slot, &stride);
    for (int r = 0; r < width; r++, to += stride) {
#pragma omp simd
      for (int l = 0; l < width; l++) {
        double sum = to[l];
#pragma GCC unroll 6
        for (int c = 0; c < height; c++) sum += p[c][r] * product[LANES * c + l];
        to[l] = sum;
      }
    }
    product += height * LANES;
  }
}

/* Adds what one fine node gives to the coarse rows from `first` to end - 1. */
LH_INLINE void add_node(const coarsening *job, int node, int first, int end, workspace w,
                        const int height, const int width) {
  const lh_transfer *t = job->transfer;
  bool multiplied = false;
  for (int k = t->pattern.start.at[node]; k < t->pattern.start.at[node + 1]; k++) {
    if (t->pattern.column.at[k] < first || t->pattern.column.at[k] >= end) continue;
    if (!multiplied)
      multiply_row(job->fine, node, &t->pattern, t->value.at, &t->reach, w, height, width);
    multiplied = true;
    add_to_coarse(job, node, k, w.row, height, width);
  }
}

/* A P is never stored: a thread works out the rows of it that its own coarse rows need. Each entry
 * is summed in the order of the fine nodes, whoever owns it. */
LH_VECTORISED static void coarsen_rows(const void *context, size_t first, size_t end) {
  const coarsening *job = context;
  const int *start = job->coarse.graph->start.at;
  size_t area = (size_t)(job->coarse.block * job->coarse.block);
  lh_fill(job->coarse.value + area * (size_t)start[first], 0,
          area * (size_t)(start[end] - start[first]) * sizeof(double));
  workspace w = own_workspace(job->transfer);
  for (int node = 0; node < job->fine.graph->size; node++)
    LH_WITH_SHAPE(job->transfer, add_node, job, node, (int)first, (int)end, w);
}

static void mirror_rows(const void *context, size_t first, size_t end) {
  lh_blocks a = ((const coarsening *)context)->coarse;
  for (int i = (int)first; i < (int)end; i++)
    for (int k = a.graph->start.at[i]; k < a.graph->start.at[i + 1]; k++) {
      int j = a.graph->column.at[k];
      if (j <= i) continue;
      size_t to_stride, from_stride;
      double *to = lh_block_at(a, i, k, &to_stride);
      const double *from = lh_block_at(a, j, lh_sparse_slot(a.graph, j, i), &from_stride);
      for (int r = 0; r < a.block; r++)
        for (int c = 0; c < a.block; c++) to[r * to_stride + c] = from[c * from_stride + r];
    }
}

lh_status lh_transfer_coarsen(lh_transfer *t, lh_blocks fine, const lh_smoother *smoother,
                              double weight, bool symmetric, lh_blocks coarse,
                              const double *coarse_modes, lh_error *err) {
  size_t threads = (size_t)omp_get_max_threads(), count = (size_t)t->aggregates.count;
  LH_TRY(LH_FILL(t->place, threads * count, 0xff, err));
  LH_TRY(LH_RESIZE(t->row, threads * row_room(t), err));
  coarsening job = {t, fine, coarse, smoother, coarse_modes, weight, symmetric};
  lh_share((size_t)fine.graph->size, t->threaded, smooth_rows, &job);
  lh_share(count, t->threaded, coarsen_rows, &job);
  if (symmetric) lh_share(count, t->threaded, mirror_rows, &job);
  return LH_OK;
}
