#include "mapping/mapping.h"

#include "linalg/share.h"
#include "mapping/stencil.h"
#include "mapping/trend.h"

#include <stdio.h>
#include <stdlib.h>

enum { BATCH = 512, ROWS_WORTH_THREADS = 20000 };

typedef struct {
  LH_LIST(size_t) start; /* row i takes entries start[i] to start[i + 1] - 1 */
  lh_ints node;
  lh_doubles weight;
} weights;

struct lh_mapping {
  size_t sources, targets;
  weights forward, backward; /* a row a target; and the transpose, so that both ways gather */
  lh_trend trend;
};

typedef struct {
  lh_stencil stencil;
  lh_vec3 miss; /* m */
  double gap;   /* m */
  bool too_far;
} row;

typedef struct {
  lh_mapper mapper;
  const lh_mesh *to;
  double max_gap;
  lh_source source;
  lh_doubles spacing; /* m; the diameter of the largest cell at each target */
  LH_LIST(row) batch;
  size_t strays, furthest; /* how many targets are too far, and which most */
  double least_gap, largest_gap;
} builder;

void lh_mapping_destroy(lh_mapping *mapping) {
  if (!mapping) return;
  LH_FREE(mapping->forward.start.at, mapping->forward.node.at, mapping->forward.weight.at,
          mapping->backward.start.at, mapping->backward.node.at, mapping->backward.weight.at,
          mapping->trend.miss.at, mapping->trend.slope.at, mapping);
}

size_t lh_mapping_sources(const lh_mapping *mapping) { return mapping->sources; }
size_t lh_mapping_targets(const lh_mapping *mapping) { return mapping->targets; }

static lh_status measure_spacing(builder *b, lh_error *err) {
  LH_TRY(LH_FILL(b->spacing, b->to->nodes, 0, err));
  for (size_t c = 0; c < b->to->cells; c++) {
    lh_cell cell;
    lh_mesh_cell(b->to, c, &cell);
    double diameter = lh_cell_diameter(&cell);
    for (int j = b->to->start.at[c]; j < b->to->start.at[c + 1]; j++) {
      double *spacing = &b->spacing.at[b->to->node.at[j]];
      *spacing = lh_max(*spacing, diameter);
    }
  }
  return LH_OK;
}

/* Two meshes of one curved surface part by a fraction of a cell, and their edges by up to one. */
static bool is_too_far(const builder *b, const lh_site *site, size_t target) {
  double gap = site->gap - b->source.rounding;
  if (b->max_gap >= 0) return gap > b->max_gap;
  double size = lh_max(site->size, b->spacing.at[target]) * (1 + 1e-6);
  if (site->cell < 0) return gap > size / 2;
  return gap > size || site->off > size / 2 + b->source.rounding || gap > b->source.extent / 8;
}

static void weigh(const builder *b, size_t target, row *r) {
  lh_stencil *stencil = &r->stencil;
  lh_site site = lh_stencil_locate(&b->source, lh_node_position(b->to, target), stencil);
  r->gap = site.gap, r->too_far = is_too_far(b, &site, target), r->miss = (lh_vec3){0};
  int nearest = lh_stencil_nearest(stencil);
  if (lh_length3(stencil->x[nearest]) <= b->source.rounding) {
    for (int i = 0; i < stencil->count; i++) stencil->weight[i] = i == nearest;
    return;
  }
  if (b->mapper == LH_NEAREST_NEIGHBOUR) lh_weigh_nearest(&b->source, &site, stencil);
  if (b->mapper == LH_BARYCENTRIC) lh_weigh_barycentric(&b->source, &site, stencil);
  if (b->mapper == LH_RBF) lh_weigh_rbf(&b->source, &site, stencil);
  for (int i = 0; i < stencil->count; i++)
    r->miss = lh_along3(r->miss, -stencil->weight[i], stencil->x[i]);
}

static lh_status append(weights *m, int count, const int *node, const double *weight,
                        lh_error *err) {
  for (int i = 0; i < count; i++) {
    if (weight[i] == 0) continue;
    LH_TRY(LH_PUSH(m->node, node[i], err));
    LH_TRY(LH_PUSH(m->weight, weight[i], err));
  }
  return LH_PUSH(m->start, m->node.count, err);
}

static lh_status add_batch(builder *b, size_t first, size_t count, lh_mapping *m, lh_error *err) {
#pragma omp parallel for schedule(dynamic, 32)
  for (size_t i = 0; i < count; i++) weigh(b, first + i, &b->batch.at[i]);
  for (size_t i = 0; i < count; i++) {
    const row *r = &b->batch.at[i];
    LH_TRY(append(&m->forward, r->stencil.count, r->stencil.node, r->stencil.weight, err));
    if (b->mapper == LH_RBF) LH_TRY(LH_PUSH(m->trend.miss, r->miss, err));
    b->least_gap = lh_min(b->least_gap, r->gap);
    b->strays += r->too_far;
    if (r->too_far && r->gap > b->largest_gap) b->largest_gap = r->gap, b->furthest = first + i;
  }
  return LH_OK;
}

static lh_status refuse(const builder *b, lh_error *err) {
  const lh_mesh *to = b->to;
  char place[96], *end = place;
  for (int k = 0; k < to->dimension; k++)
    end += snprintf(end, 32, "%s%.10g", k ? ", " : "", lh_mesh_point(to, b->furthest)[k]);
  if (b->strays == to->nodes)
    return lh_fail(err, LH_BAD_INPUT,
                   "the interfaces do not overlap: the gap between them is %.4g m, and %.4g m at "
                   "the node (%s)",
                   b->least_gap, b->largest_gap, place);
  return lh_fail(err, LH_BAD_INPUT,
                 "the interfaces do not overlap at %zu of the %zu nodes that are mapped to: the "
                 "gap is %.4g m at the node (%s)",
                 b->strays, to->nodes, b->largest_gap, place);
}

/* Nodes coincide within a millionth of the source's longest side. Stops at one that does not. */
static lh_status pair_nodes(builder *b, lh_mapping *m, lh_error *err) {
  LH_TRY(lh_source_index_nodes(&b->source, err));
  const lh_box *box = &b->source.node_tree.branches.at[0].box;
  double tolerance = b->source.rounding, square;
  for (int k = 0; k < 3; k++) tolerance = lh_max(tolerance, 1e-6 * (box->max[k] - box->min[k]));
  for (size_t i = 0; i < m->targets; i++) {
    int node;
    lh_source_nearest_nodes(&b->source, lh_node_position(b->to, i), 1, &node, &square);
    if (sqrt(square) > tolerance) break;
    LH_TRY(append(&m->forward, 1, &node, (double[]){1}, err));
  }
  return LH_OK;
}

static lh_status build(builder *b, const lh_mesh *from, lh_mapping *m, lh_error *err) {
  m->sources = from->nodes, m->targets = b->to->nodes;
  LH_TRY(LH_PUSH(m->forward.start, 0, err));
  lh_source_start(&b->source, from);
  bool same_space = from->dimension == b->to->dimension;
  if (b->mapper == LH_SAME_NODES) return same_space ? pair_nodes(b, m, err) : LH_OK;
  LH_TRY(lh_source_index_cells(&b->source, err));
  if (b->source.cells.count == 0) LH_TRY(lh_source_index_nodes(&b->source, err));
  LH_TRY(measure_spacing(b, err));
  LH_TRY(LH_RESIZE(b->batch, BATCH, err));
  for (size_t first = 0; first < m->targets; first += BATCH)
    LH_TRY(add_batch(b, first, m->targets - first < BATCH ? m->targets - first : BATCH, m, err));
  if (!same_space)
    return lh_fail(err, LH_BAD_INPUT,
                   "the interfaces differ in dimension: from %dD to %dD; with the missing "
                   "coordinate as 0, the gap between them is %.4g m",
                   from->dimension, b->to->dimension, b->least_gap);
  if (b->strays > 0) return refuse(b, err);
  if (b->mapper == LH_NEAREST_ELEMENT && b->source.cells.count == 0 && from->nodes > 1)
    return lh_fail(err, LH_BAD_INPUT, "`from` has only points, and no elements; use rbf");
  return b->mapper == LH_RBF ? lh_trend_fit(&m->trend, &b->source, err) : LH_OK;
}

static lh_status transpose(lh_mapping *m, lh_error *err) {
  const weights *from = &m->forward;
  weights *to = &m->backward;
  LH_TRY(LH_FILL(to->start, m->sources + 2, 0, err));
  LH_TRY(LH_RESIZE(to->node, from->node.count, err));
  LH_TRY(LH_RESIZE(to->weight, from->node.count, err));
  size_t *next = to->start.at + 1; /* filling advances each row's start to the next row's */
  for (size_t j = 0; j < from->node.count; j++) next[from->node.at[j] + 1]++;
  for (size_t i = 0; i < m->sources; i++) next[i + 1] += next[i];
  for (size_t i = 0; i < m->targets; i++)
    for (size_t j = from->start.at[i]; j < from->start.at[i + 1]; j++) {
      size_t k = next[from->node.at[j]]++;
      to->node.at[k] = (int)i, to->weight.at[k] = from->weight.at[j];
    }
  return LH_OK;
}

lh_status lh_mapping_create(lh_mapper mapper, const lh_mesh *from, const lh_mesh *to,
                            double max_gap, lh_mapping **out, lh_error *err) {
  builder b = {.mapper = mapper, .to = to, .max_gap = max_gap, .least_gap = INFINITY};
  LH_TRY(LH_NEW(*out, 1, err));
  lh_status status = build(&b, from, *out, err);
  lh_source_release(&b.source);
  LH_FREE(b.spacing.at, b.batch.at);
  bool is_whole = status == LH_OK && (*out)->forward.start.count > to->nodes;
  if (is_whole) status = transpose(*out, err);
  if (status != LH_OK || !is_whole) {
    lh_mapping_destroy(*out);
    *out = NULL;
  }
  return status;
}

typedef struct {
  const weights *by;
  lh_array values, result;
} product;

static void gather_rows(const void *context, size_t first, size_t end) {
  const product *p = context;
  const weights *w = p->by;
  size_t columns = p->result.columns;
  for (size_t i = first; i < end; i++)
    for (size_t k = 0; k < columns; k++) {
      double sum = 0;
      for (size_t j = w->start.at[i]; j < w->start.at[i + 1]; j++)
        sum += w->weight.at[j] * p->values.values[w->node.at[j] * columns + k];
      p->result.values[i * columns + k] = sum;
    }
}

static void multiply(const weights *by, lh_array values, lh_array result) {
  lh_share(result.rows, result.rows >= ROWS_WORTH_THREADS, gather_rows,
           &(product){by, values, result});
}

void lh_mapping_apply(const lh_mapping *m, lh_array at_sources, lh_array result) {
  multiply(&m->forward, at_sources, result);
  lh_trend_apply(&m->trend, at_sources, result);
}

void lh_mapping_transpose(const lh_mapping *m, lh_array at_targets, lh_array result) {
  multiply(&m->backward, at_targets, result);
  lh_trend_transpose(&m->trend, at_targets, result);
}
