#include "linalg/multigrid.h"

#include "linalg/direct.h"
#include "linalg/pattern.h"
#include "linalg/transfer.h"

#include <math.h>
#include <stdlib.h>

enum { MOST_LEVELS = 24 };
enum { COARSEST = 600 }; /* the most unknowns of the last level */
/* A level is cycled twice only if it has so many times fewer entries than the one before. */
enum { SHRINKAGE = 4 };
static const double OMEGA = 4.0 / 3; /* the weight of Jacobi's step, times the spectral radius */

typedef struct {
  lh_blocks matrix;
  lh_sparse graph; /* with the blocks' values; the finest level borrows both */
  lh_doubles modes;
  lh_smoother smoother;
  lh_transfer transfer; /* to the next level */
  lh_floats vectors;
  float *b, *x, *r;
  bool twice;         /* each visit makes two cycles */
  lh_doubles precise; /* two vectors for that */
} level;

struct lh_multigrid {
  lh_multigrid_options options;
  level level[MOST_LEVELS];
  int last;
  double scale; /* brings the matrix into the range of single precision */
  lh_sparse coarsest;
  lh_direct *direct;
  lh_doubles solution, diagonal;
  lh_ints order;
};

static size_t unknowns_of(const level *l) {
  return (size_t)l->matrix.graph->size * (size_t)l->matrix.block;
}

static size_t entries_of(const level *l) {
  return l->matrix.graph->column.count * (size_t)(l->matrix.block * l->matrix.block);
}

static lh_status allocate_vectors(level *l, int modes, lh_error *err) {
  size_t n = unknowns_of(l) + LH_PADDING;
  LH_TRY(LH_FILL(l->vectors, 3 * n, 0, err));
  l->b = l->vectors.at;
  l->x = l->b + n;
  l->r = l->x + n;
  return LH_RESIZE(l->modes, n * (size_t)modes, err);
}

static lh_status add_level(lh_multigrid *m, const double *point, lh_error *err) {
  level *fine = &m->level[m->last], *coarse = &m->level[++m->last];
  const lh_sparse *graph = fine->matrix.graph;
  LH_TRY(LH_RESIZE(m->order, 2 * (size_t)graph->size, err));
  int *order = m->order.at, modes = m->options.modes;
  lh_pattern_narrow(graph, order + graph->size, order);
  LH_TRY(lh_smoother_analyse(&fine->smoother, fine->matrix, order, err));
  LH_TRY(lh_aggregate(&fine->transfer.aggregates, graph, order, point, m->options.dimension, err));
  LH_TRY(lh_transfer_analyse(&fine->transfer, fine->matrix, modes, &coarse->graph, err));
  coarse->matrix = (lh_blocks){&coarse->graph, modes, NULL};
  LH_TRY(LH_RESIZE(coarse->graph.value, entries_of(coarse), err));
  coarse->matrix.value = coarse->graph.value.at;
  return allocate_vectors(coarse, modes, err);
}

lh_status lh_multigrid_create(lh_blocks matrix, lh_multigrid_options options, lh_multigrid **out,
                              lh_error *err) {
  LH_TRY(LH_NEW(*out, 1, err));
  lh_multigrid *m = *out;
  m->options = options;
  m->level[0].matrix = matrix;
  LH_TRY(allocate_vectors(&m->level[0], options.modes, err));
  LH_TRY(LH_RESIZE(m->diagonal, unknowns_of(&m->level[0]), err));
  LH_TRY(add_level(m, options.point, err));
  while (m->last + 1 < MOST_LEVELS && unknowns_of(&m->level[m->last]) > COARSEST)
    LH_TRY(add_level(m, m->level[m->last - 1].transfer.aggregates.centre.at, err));
  level *last = &m->level[m->last];
  for (level *l = m->level + 1; l + 1 < last; l++) {
    l->twice = SHRINKAGE * entries_of(l) <= entries_of(l - 1);
    if (l->twice) LH_TRY(LH_RESIZE(l->precise, 2 * unknowns_of(l), err));
  }
  LH_TRY(lh_pattern_expand(&m->coarsest, &last->graph, options.modes, err));
  last->matrix.value = m->coarsest.value.at;
  LH_TRY(LH_RESIZE(m->solution, unknowns_of(last), err));
  return lh_direct_create(&m->coarsest, options.symmetric, &m->direct, err);
}

void lh_multigrid_destroy(lh_multigrid *m) {
  if (!m) return;
  for (level *l = m->level; l <= m->level + m->last; l++) {
    lh_sparse_release(&l->graph);
    lh_smoother_release(&l->smoother);
    lh_transfer_release(&l->transfer);
    LH_FREE(l->modes.at, l->vectors.at, l->precise.at);
  }
  lh_sparse_release(&m->coarsest);
  lh_direct_destroy(m->direct);
  LH_FREE(m->solution.at, m->diagonal.at, m->order.at, m);
}

double *lh_multigrid_modes(lh_multigrid *m) { return m->level[0].modes.at; }

static double largest_diagonal(lh_multigrid *m) {
  double largest = 0, *diagonal = m->diagonal.at;
  lh_blocks_diagonal(m->level[0].matrix, diagonal);
  for (size_t i = 0; i < m->diagonal.count; i++)
    if (fabs(diagonal[i]) > largest) largest = fabs(diagonal[i]);
  return largest;
}

/* A mode that an aggregate lacks, as where it is held, leaves an empty row. */
static void fill_empty_rows(lh_blocks matrix, double value) {
  for (int node = 0; node < matrix.graph->size; node++) {
    size_t stride;
    double *block = lh_block_at(matrix, node, lh_sparse_slot(matrix.graph, node, node), &stride);
    for (int r = 0; r < matrix.block; r++)
      if (block[r * stride + r] == 0) block[r * stride + r] = value;
  }
}

lh_status lh_multigrid_prepare(lh_multigrid *m, double *value, lh_error *err) {
  m->level[0].matrix.value = value;
  double largest = largest_diagonal(m);
  m->scale = 1 / largest;
  for (level *l = m->level; l < m->level + m->last; l++) {
    lh_smoother_load(&l->smoother, l->matrix, m->scale);
    double radius = lh_smoother_radius(&l->smoother, l->x, l->r);
    if (!isfinite(radius)) return lh_fail(err, LH_SINGULAR, "the matrix is singular");
    lh_transfer_fit(&l->transfer, l->modes.at, l[1].modes.at);
    LH_TRY(lh_transfer_coarsen(&l->transfer, l->matrix, &l->smoother, m->scale * OMEGA / radius,
                               m->options.symmetric, l[1].matrix, l[1].modes.at, err));
    fill_empty_rows(l[1].matrix, largest);
  }
  return lh_direct_factor(m->direct, &m->coarsest, err);
}

static lh_status solve_coarsest(lh_multigrid *m, level *l, lh_error *err) {
  double *x = m->solution.at;
  for (size_t i = 0; i < m->solution.count; i++) x[i] = l->b[i];
  LH_TRY(lh_direct_solve(m->direct, x, err));
  for (size_t i = 0; i < m->solution.count; i++) l->x[i] = (float)(x[i] / m->scale);
  return LH_OK;
}

static lh_status visit(lh_multigrid *m, level *l, lh_error *err);

/* Sets the level's x from its b. */
static lh_status cycle(lh_multigrid *m, level *l, lh_error *err) {
  lh_smoother_begin(&l->smoother, l->b, l->x, l->r);
  lh_transfer_down(&l->transfer, l->r, l[1].b);
  LH_TRY(visit(m, l + 1, err));
  lh_transfer_up(&l->transfer, l[1].x, l->x);
  lh_smoother_finish(&l->smoother, l->b, l->x);
  return LH_OK;
}

/* A second cycle on the coarse levels (a W-cycle) keeps the iterations from growing with their
 * number. Its residual needs double precision, or rounding would swamp the softest motions. */
static lh_status visit(lh_multigrid *m, level *l, lh_error *err) {
  if (l == m->level + m->last) return solve_coarsest(m, l, err);
  LH_TRY(cycle(m, l, err));
  if (!l->twice) return LH_OK;
  size_t n = unknowns_of(l);
  double *first = l->precise.at, *force = first + n;
  for (size_t i = 0; i < n; i++) first[i] = l->x[i];
  lh_blocks_multiply(l->matrix, first, force);
  for (size_t i = 0; i < n; i++) l->b[i] = (float)(l->b[i] - m->scale * force[i]);
  LH_TRY(cycle(m, l, err));
  for (size_t i = 0; i < n; i++) l->x[i] += (float)first[i];
  return LH_OK;
}

lh_status lh_multigrid_cycle(lh_multigrid *m, const double *r, double *z, lh_error *err) {
  level *finest = m->level;
  size_t n = unknowns_of(finest);
  for (size_t i = 0; i < n; i++) finest->b[i] = (float)r[i];
  LH_TRY(visit(m, finest, err));
  for (size_t i = 0; i < n; i++) z[i] = m->scale * finest->x[i];
  return LH_OK;
}
