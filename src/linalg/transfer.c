#include "linalg/transfer.h"

#include "base/vectorise.h"
#include "linalg/pattern.h"
#include "linalg/share.h"

#include <math.h>
#include <stdlib.h>

/* A mode that the earlier ones give to within this fraction, on one aggregate, is dropped there. */
static const double DEPENDENT = 1e-6;

void lh_transfer_release(lh_transfer *t) {
  lh_aggregates_release(&t->aggregates);
  lh_sparse_release(&t->pattern);
  lh_sparse_release(&t->transposed);
  lh_sparse_release(&t->reach);
  LH_FREE(t->tentative.at, t->value.at, t->mirror.at, t->mirror_slot.at, t->place.at, t->row.at);
  *t = (lh_transfer){0};
}

lh_status lh_transfer_analyse(lh_transfer *t, lh_blocks fine, int width, lh_sparse *coarse_graph,
                              lh_error *err) {
  int count = t->aggregates.count;
  size_t area = (size_t)(fine.block * width);
  t->height = fine.block;
  t->width = width;
  t->threaded = lh_blocks_worth_threads(fine);
  LH_TRY(lh_pattern_product(&t->pattern, &t->aggregates.near, &t->aggregates.of_node, count, err));
  lh_sparse_release(&t->aggregates.near);
  LH_TRY(lh_pattern_product(&t->reach, fine.graph, &t->pattern, count, err));
  LH_TRY(lh_pattern_transpose(&t->transposed, &t->pattern, count, err));
  LH_TRY(lh_pattern_product(coarse_graph, &t->transposed, &t->reach, count, err));
  LH_TRY(LH_RESIZE(t->mirror_slot, t->pattern.column.count, err));
  for (int c = 0; c < count; c++)
    for (int k = t->transposed.start.at[c]; k < t->transposed.start.at[c + 1]; k++)
      t->mirror_slot.at[lh_sparse_slot(&t->pattern, t->transposed.column.at[k], c)] = k;
  t->longest = 0;
  for (int i = 0; i < t->reach.size; i++) {
    size_t length = (size_t)(t->reach.start.at[i + 1] - t->reach.start.at[i]);
    if (length > t->longest) t->longest = length;
  }
  LH_TRY(lh_floats_pad(&t->tentative, area * t->aggregates.of_node.column.count, err));
  LH_TRY(lh_floats_pad(&t->mirror, area * t->pattern.column.count, err));
  return lh_floats_pad(&t->value, area * t->pattern.column.count, err);
}

typedef struct {
  lh_transfer *transfer;
  double *modes, *coarse_modes;
} fitting;

/* The modes on one aggregate. */
typedef struct {
  double *modes;
  const int *node;
  int nodes, height, width;
} patch;

LH_INLINE double *row_of(patch p, int k, int r) {
  return p.modes + ((size_t)p.node[k] * p.height + r) * p.width;
}

/* The product of mode m with each. */
LH_INLINE void products(patch p, int m, double *product) {
  for (int c = 0; c < p.width; c++) product[c] = 0;
  for (int k = 0; k < p.nodes; k++)
    for (int r = 0; r < p.height; r++)
      for (int c = 0; c < p.width; c++) product[c] += row_of(p, k, r)[m] * row_of(p, k, r)[c];
}

/* Modified Gram-Schmidt: the modes become Q, and the coarse modes are R. */
LH_INLINE void fit_aggregate(const fitting *job, int aggregate, const int height, const int width) {
  const lh_aggregates *all = &job->transfer->aggregates;
  const int *start = all->nodes.start.at + aggregate;
  patch p = {job->modes, all->nodes.column.at + start[0], start[1] - start[0], height, width};
  double *upper = job->coarse_modes + (size_t)aggregate * width * width;
  for (int m = 0; m < width; m++) {
    double product[LH_LARGEST_BLOCK], taken = 0, *own = upper + m * width;
    products(p, m, product);
    for (int k = 0; k < m; k++) taken += upper[k * width + m] * upper[k * width + m];
    double scale = product[m] > DEPENDENT * DEPENDENT * taken ? 1 / sqrt(product[m]) : 0;
    for (int c = 0; c < width; c++) own[c] = c < m ? 0 : scale * product[c];
    for (int k = 0; k < p.nodes; k++)
      for (int r = 0; r < height; r++) {
        double *row = row_of(p, k, r), unit = scale * row[m];
        size_t slot = (size_t)all->of_node.start.at[p.node[k]];
        job->transfer->tentative.at[(slot * height + r) * width + m] = (float)unit;
        for (int c = 0; c < width; c++) row[c] -= unit * own[c];
      }
  }
}

LH_VECTORISED static void fit_aggregates(const void *context, size_t first, size_t end) {
  const fitting *job = context;
  for (size_t a = first; a < end; a++) LH_WITH_SHAPE(job->transfer, fit_aggregate, job, (int)a);
}

void lh_transfer_fit(lh_transfer *t, double *modes, double *coarse_modes) {
  lh_share((size_t)t->aggregates.count, t->threaded, fit_aggregates,
           &(fitting){t, modes, coarse_modes});
}

typedef struct {
  const lh_transfer *transfer;
  const float *from;
  float *to;
} move;

LH_INLINE void restrict_node(const move *job, size_t node, const int height, const int width) {
  const lh_transfer *t = job->transfer;
  lh_floats4 sum[LH_LARGEST_BLOCK][2] = {{{0}}};
  for (int k = t->transposed.start.at[node]; k < t->transposed.start.at[node + 1]; k++) {
    const float *p = t->mirror.at + (size_t)k * height * width;
    __builtin_prefetch(p + LH_PREFETCH);
    const float *fine = job->from + height * t->transposed.column.at[k];
    for (int r = 0; r < height; r++)
      for (int h = 0; h < (width + 3) / 4; h++)
        sum[r][h] += *(const lh_floats4 *)(p + width * r + 4 * h) * fine[r];
  }
  for (int r = 1; r < height; r++)
    for (int h = 0; h < (width + 3) / 4; h++) sum[0][h] += sum[r][h];
  for (int c = 0; c < width; c++) job->to[width * node + c] = sum[0][c / 4][c % 4];
}

LH_INLINE void prolong_node(const move *job, size_t node, const int height, const int width) {
  const lh_transfer *t = job->transfer;
  lh_floats4 sum[LH_LARGEST_BLOCK][2] = {{{0}}};
  for (int k = t->pattern.start.at[node]; k < t->pattern.start.at[node + 1]; k++) {
    const float *p = t->value.at + (size_t)k * height * width;
    __builtin_prefetch(p + LH_PREFETCH);
    const float *coarse = job->from + width * t->pattern.column.at[k];
    for (int r = 0; r < height; r++)
      for (int h = 0; h < (width + 3) / 4; h++)
        sum[r][h] +=
            *(const lh_floats4 *)(p + width * r + 4 * h) * *(const lh_floats4 *)(coarse + 4 * h);
  }
  for (int r = 0; r < height; r++) {
    float total = 0;
    for (int c = 0; c < width; c++) total += sum[r][c / 4][c % 4];
    job->to[height * node + r] += total;
  }
}

LH_VECTORISED static void restrict_nodes(const void *context, size_t first, size_t end) {
  const move *job = context;
  for (size_t node = first; node < end; node++)
    LH_WITH_SHAPE(job->transfer, restrict_node, job, node);
}

LH_VECTORISED static void prolong_nodes(const void *context, size_t first, size_t end) {
  const move *job = context;
  for (size_t node = first; node < end; node++)
    LH_WITH_SHAPE(job->transfer, prolong_node, job, node);
}

void lh_transfer_down(const lh_transfer *t, const float *fine, float *coarse) {
  lh_share((size_t)t->transposed.size, t->threaded, restrict_nodes, &(move){t, fine, coarse});
}

void lh_transfer_up(const lh_transfer *t, const float *coarse, float *fine) {
  lh_share((size_t)t->pattern.size, t->threaded, prolong_nodes, &(move){t, coarse, fine});
}
