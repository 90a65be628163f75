#include "linalg/smoother.h"

#include "base/vectorise.h"
#include "linalg/share.h"

#include <math.h>
#include <stdlib.h>

enum { SHORTEST_RUN = 4000, MOST_RUNS = 64 }; /* the first in entries of diagonal blocks */
/* The eigenvalues of D^-1 A have a mean of 1, and on meshes the largest is at least about this. */
static const double LEAST_RADIUS = 1.4;

void lh_smoother_release(lh_smoother *s) {
  LH_FREE(s->order.at, s->place.at, s->run_start.at, s->colour_start.at, s->lower.start.at,
          s->lower.column.at, s->lower.value.at, s->upper.start.at, s->upper.column.at,
          s->upper.value.at, s->inverse.at);
  *s = (lh_smoother){0};
}

static int run_start(int nodes, int runs, int run) { return (int)((int64_t)nodes * run / runs); }

/* Gives each run the lowest colour that no run beside it has. Returns the number of colours. */
static int colour_runs(const lh_sparse *graph, const int *narrow, int runs, int *colour,
                       int *colour_of_node) {
  int colours = 0;
  for (int i = 0; i < graph->size; i++) colour_of_node[i] = MOST_RUNS;
  for (int run = 0; run < runs; run++) {
    int first = run_start(graph->size, runs, run), end = run_start(graph->size, runs, run + 1);
    bool taken[MOST_RUNS + 1] = {false};
    for (int p = first; p < end; p++)
      for (int k = graph->start.at[narrow[p]]; k < graph->start.at[narrow[p] + 1]; k++)
        taken[colour_of_node[graph->column.at[k]]] = true;
    for (colour[run] = 0; taken[colour[run]];) colour[run]++;
    for (int p = first; p < end; p++) colour_of_node[narrow[p]] = colour[run];
    if (colour[run] == colours) colours++;
  }
  return colours;
}

static lh_status order_nodes(lh_smoother *s, const lh_sparse *graph, const int *narrow,
                             lh_error *err) {
  int nodes = graph->size, runs = 1, colour[MOST_RUNS], count = 0;
  while (runs < MOST_RUNS && nodes / (2 * runs) * s->block * s->block >= SHORTEST_RUN) runs *= 2;
  LH_TRY(LH_RESIZE(s->order, (size_t)nodes, err));
  LH_TRY(LH_RESIZE(s->place, (size_t)nodes, err));
  LH_TRY(LH_FILL(s->run_start, 1, 0, err));
  LH_TRY(LH_FILL(s->colour_start, 1, 0, err));
  int colours = colour_runs(graph, narrow, runs, colour, s->place.at);
  for (int c = 0; c < colours; c++) {
    for (int run = 0; run < runs; run++) {
      if (colour[run] != c) continue;
      for (int p = run_start(nodes, runs, run); p < run_start(nodes, runs, run + 1); p++)
        s->order.at[count++] = narrow[p];
      LH_TRY(LH_PUSH(s->run_start, count, err));
    }
    LH_TRY(LH_PUSH(s->colour_start, (int)s->run_start.count - 1, err));
  }
  for (int p = 0; p < nodes; p++) s->place.at[s->order.at[p]] = p;
  return LH_OK;
}

static lh_status list_triangle(lh_smoother *s, const lh_sparse *graph, bool lower, lh_error *err) {
  lh_triangle *half = lower ? &s->lower : &s->upper;
  size_t entries = (graph->column.count - (size_t)graph->size) / 2;
  LH_TRY(LH_FILL(half->start, (size_t)graph->size + 1, 0, err));
  LH_TRY(LH_RESIZE(half->column, entries, err));
  for (int p = 0, count = 0; p < graph->size; p++) {
    for (int k = graph->start.at[s->order.at[p]]; k < graph->start.at[s->order.at[p] + 1]; k++) {
      int other = s->place.at[graph->column.at[k]];
      if (lower ? other < p : other > p) half->column.at[count++] = graph->column.at[k];
    }
    half->start.at[p + 1] = count;
  }
  return lh_floats_pad(&half->value, entries * (size_t)(s->block * s->block), err);
}

lh_status lh_smoother_analyse(lh_smoother *s, lh_blocks matrix, const int *narrow, lh_error *err) {
  s->block = matrix.block;
  s->threaded = lh_blocks_worth_threads(matrix);
  LH_TRY(order_nodes(s, matrix.graph, narrow, err));
  LH_TRY(list_triangle(s, matrix.graph, true, err));
  LH_TRY(list_triangle(s, matrix.graph, false, err));
  return lh_floats_pad(&s->inverse, s->order.count * (size_t)(s->block * s->block), err);
}

/* Gauss-Jordan elimination in place. A diagonal block is definite, or nearly: it needs no pivots.
 */
LH_INLINE void invert(const double *a, size_t stride, double scale, float *inverse,
                      const int block) {
  double m[LH_LARGEST_BLOCK][LH_LARGEST_BLOCK];
  for (int r = 0; r < block; r++)
    for (int c = 0; c < block; c++) m[r][c] = scale * a[r * stride + c];
  for (int k = 0; k < block; k++) {
    double reciprocal = 1 / m[k][k];
    m[k][k] = 1;
    for (int c = 0; c < block; c++) m[k][c] *= reciprocal;
    for (int r = 0; r < block; r++) {
      if (r == k) continue;
      double factor = m[r][k];
      m[r][k] = 0;
      for (int c = 0; c < block; c++) m[r][c] -= factor * m[k][c];
    }
  }
  for (int r = 0; r < block; r++)
    for (int c = 0; c < block; c++) inverse[block * c + r] = (float)m[r][c];
}

typedef struct {
  lh_smoother *smoother;
  lh_blocks matrix;
  double scale;
} loading;

LH_INLINE void load_node(const loading *job, int p, const int block) {
  const lh_smoother *s = job->smoother;
  const lh_sparse *graph = job->matrix.graph;
  size_t area = (size_t)(block * block), stride;
  int node = s->order.at[p];
  lh_blocks_prefetch(job->matrix, s->order.at, p);
  float *next[2] = {s->lower.value.at + area * (size_t)s->lower.start.at[p],
                    s->upper.value.at + area * (size_t)s->upper.start.at[p]};
  const double *a = lh_block_at(job->matrix, node, graph->start.at[node], &stride);
  double scale = job->scale;
  for (int k = graph->start.at[node]; k < graph->start.at[node + 1]; k++, a += block) {
    int other = s->place.at[graph->column.at[k]];
    if (other == p) {
      invert(a, stride, scale, s->inverse.at + area * (size_t)p, block);
      continue;
    }
    float *to = next[other > p];
    next[other > p] += area;
    for (int c = 0; c < block; c++)
      for (int r = 0; r < block; r++) to[block * c + r] = (float)(scale * a[r * stride + c]);
  }
}

LH_VECTORISED static void load_nodes(const void *context, size_t first, size_t end) {
  const loading *job = context;
  for (size_t p = first; p < end; p++) LH_WITH_BLOCK(job->matrix.block, load_node, job, (int)p);
}

void lh_smoother_load(lh_smoother *s, lh_blocks matrix, double scale) {
  lh_share(s->order.count, s->threaded, load_nodes, &(loading){s, matrix, scale});
}

/* The values of a node. Lanes beyond the block's size hold rubbish. */
typedef struct {
  lh_floats4 lanes[2];
} node_values;

LH_INLINE float item(const node_values *v, int r) { return v->lanes[r / 4][r % 4]; }

/* Subtracts row p of a triangle times x. A backward sweep reads it backward, as prefetching likes.
 */
LH_INLINE void subtract_row(const lh_triangle *half, int p, const float *x, node_values *v,
                            const bool backward, const int block) {
  lh_floats4 sum[2][LH_LARGEST_BLOCK] = {{{0}}};
  int first = half->start.at[p], count = half->start.at[p + 1] - first, parts = (block + 3) / 4;
  for (int i = 0; i < count; i++) {
    size_t k = (size_t)(first + (backward ? count - 1 - i : i));
    const float *a = half->value.at + k * block * block, *own = x + block * half->column.at[k];
    __builtin_prefetch(a + (backward ? -LH_PREFETCH : LH_PREFETCH));
    for (int c = 0; c < block; c++)
      for (int h = 0; h < parts; h++)
        sum[h][c] += *(const lh_floats4 *)(a + block * c + 4 * h) * own[c];
  }
  for (int c = 0; c < block; c++)
    for (int h = 0; h < parts; h++) v->lanes[h] -= sum[h][c];
}

LH_INLINE node_values divided(const lh_smoother *s, int p, const node_values *v, const int block) {
  const float *inverse = s->inverse.at + (size_t)p * block * block;
  node_values result = {{{0}}};
  for (int c = 0; c < block; c++)
    for (int h = 0; h < (block + 3) / 4; h++)
      result.lanes[h] += *(const lh_floats4 *)(inverse + block * c + 4 * h) * item(v, c);
  return result;
}

/* Each sets y, node by node, to [D^-1] ([b] - [L x] - [U x]). */
typedef enum { FORWARD, BACKWARD, UPPER, JACOBI } pass_kind;

typedef struct {
  const lh_smoother *smoother;
  pass_kind kind;
  const float *b, *x;
  float *y;
  const int *run_start; /* of the colour in hand */
} pass;

LH_INLINE void visit(const pass *job, size_t first, size_t end, const pass_kind kind,
                     const int block) {
  const lh_smoother *s = job->smoother;
  for (size_t i = first; i < end; i++) {
    int p = (int)(kind == BACKWARD ? first + end - 1 - i : i), row = block * s->order.at[p];
    node_values v = {{{0}}};
    for (int h = 0; h < (block + 3) / 4 && (kind == FORWARD || kind == BACKWARD); h++)
      v.lanes[h] = *(const lh_floats4 *)(job->b + row + 4 * h);
    if (kind != UPPER) subtract_row(&s->lower, p, job->x, &v, kind == BACKWARD, block);
    if (kind != FORWARD) subtract_row(&s->upper, p, job->x, &v, kind == BACKWARD, block);
    if (kind != UPPER) v = divided(s, p, &v, block);
    for (int r = 0; r < block; r++) job->y[row + r] = item(&v, r);
  }
}

LH_VECTORISED static void visit_nodes(const void *context, size_t first, size_t end) {
  const pass *job = context;
  int block = job->smoother->block;
  if (job->kind == FORWARD) LH_WITH_BLOCK(block, visit, job, first, end, FORWARD);
  if (job->kind == BACKWARD) LH_WITH_BLOCK(block, visit, job, first, end, BACKWARD);
  if (job->kind == UPPER) LH_WITH_BLOCK(block, visit, job, first, end, UPPER);
  if (job->kind == JACOBI) LH_WITH_BLOCK(block, visit, job, first, end, JACOBI);
}

static void visit_runs(const void *context, size_t first, size_t end) {
  const pass *job = context;
  visit_nodes(job, (size_t)job->run_start[first], (size_t)job->run_start[end]);
}

static void sweep(const lh_smoother *s, pass_kind kind, const float *b, float *x) {
  size_t colours = s->colour_start.count - 1;
  for (size_t i = 0; i < colours; i++) {
    const int *first = s->colour_start.at + (kind == BACKWARD ? colours - 1 - i : i);
    size_t runs = (size_t)(first[1] - first[0]);
    lh_share(runs, s->threaded && runs > 1, visit_runs,
             &(pass){s, kind, b, x, x, s->run_start.at + first[0]});
  }
}

static void multiply(const lh_smoother *s, pass_kind kind, const float *x, float *y) {
  lh_share(s->order.count, s->threaded, visit_nodes, &(pass){s, kind, NULL, x, y, NULL});
}

void lh_smoother_begin(const lh_smoother *s, const float *b, float *x, float *r) {
  sweep(s, FORWARD, b, x);
  multiply(s, UPPER, x, r); /* since (L + D) x = b */
}

void lh_smoother_finish(const lh_smoother *s, const float *b, float *x) {
  sweep(s, BACKWARD, b, x);
}

/* The power method, with shifts that wipe out the bulk of the spectrum in few passes. */
double lh_smoother_radius(const lh_smoother *s, float *x, float *y) {
  static const float shifts[] = {0.3F, 0.8F, 1.3F};
  size_t n = s->order.count * (size_t)s->block;
  for (size_t i = 0; i < n; i++) x[i] = (float)lh_noise(i);
  for (size_t k = 0; k < sizeof shifts / sizeof *shifts; k++) {
    multiply(s, JACOBI, x, y);
    for (size_t i = 0; i < n; i++) x[i] = (1 - shifts[k]) * x[i] - y[i];
  }
  multiply(s, JACOBI, x, y);
  double before = 0, after = 0;
  for (size_t i = 0; i < n; i++) {
    before += (double)x[i] * x[i];
    after += ((double)x[i] - y[i]) * ((double)x[i] - y[i]);
  }
  return isfinite(after) ? fmax(sqrt(after / before), LEAST_RADIUS) : NAN;
}
