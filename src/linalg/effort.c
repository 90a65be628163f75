#include "linalg/effort.h"

#include <math.h>
#include <stdlib.h>

/* Costs, in units of one entry of the matrix in one iteration with multigrid. */
static const double FACTOR_OPERATION = 0.04, FACTOR_ENTRY = 20, SUBSTITUTION_ENTRY = 2;
static const double MULTIGRID_SET_UP = 20;
/* Of a solve on a well-shaped mesh, counting the further solves that an inexact one entails. */
static const double USUAL_ITERATIONS = 20;
/* A factor beyond this many bytes is worth avoiding, even at some cost in time. */
static const double LARGE_FACTOR = 2e9;
enum { FEWEST_UNKNOWNS = 3000, LEAST_PATIENCE = 60, MOST_PATIENCE = 2000 };

typedef struct {
  double entries, operations;
} factor_size;

typedef struct {
  int parent, border;
  int seen; /* the last node counted in the border */
} front;

/* A node is on the border of each part on the way up from an earlier neighbour's to its own. */
static void count_borders(const lh_sparse *graph, const lh_dissection *tree, int *part_of,
                          front *fronts) {
  for (int p = 0; p < (int)tree->parts.count; p++) {
    const lh_part *part = &tree->parts.at[p];
    fronts[p] = (front){.parent = (int)tree->parts.count, .seen = -1};
    for (int c = 0; c < 2; c++)
      if (part->child[c] >= 0) fronts[part->child[c]].parent = p;
    for (int k = 0; k < part->count; k++) part_of[tree->order.at[part->first + k]] = p;
  }
  for (int node = 0; node < graph->size; node++)
    for (int k = graph->start.at[node]; k < graph->start.at[node + 1]; k++)
      for (int p = part_of[graph->column.at[k]]; p < part_of[node] && fronts[p].seen != node;
           p = fronts[p].parent) {
        fronts[p].seen = node;
        fronts[p].border++;
      }
}

/* Of Cholesky's factor in the order of nested dissection, which is like the solver's own. */
static lh_status measure_factor(const lh_sparse *graph, lh_layout layout, factor_size *size,
                                lh_error *err) {
  lh_dissection tree = {0};
  int *part_of = NULL;
  front *fronts = NULL;
  lh_status status = lh_dissect(&tree, graph, (lh_layout){layout.point, layout.dimension, 1}, err);
  if (status == LH_OK) status = LH_NEW(part_of, (size_t)graph->size, err);
  if (status == LH_OK) status = LH_NEW(fronts, tree.parts.count, err);
  if (status == LH_OK) count_borders(graph, &tree, part_of, fronts);
  for (size_t p = 0; status == LH_OK && p < tree.parts.count; p++) {
    double own = layout.block * tree.parts.at[p].count, border = layout.block * fronts[p].border;
    size->entries += own * (own / 2 + border);
    size->operations += own * (own * own / 3 + border * (own + border));
  }
  lh_dissection_release(&tree);
  LH_FREE(part_of, fronts);
  return status;
}

lh_status lh_effort_patience(const lh_sparse *graph, lh_layout layout, bool symmetric,
                             double solves, int *patience, lh_error *err) {
  *patience = 0;
  if (graph->size * layout.block < FEWEST_UNKNOWNS) return LH_OK;
  factor_size size = {0};
  LH_TRY(measure_factor(graph, layout, &size, err));
  double triangles = symmetric ? 1 : 2;
  double direct = triangles * (FACTOR_OPERATION * size.operations + FACTOR_ENTRY * size.entries) +
                  solves * SUBSTITUTION_ENTRY * size.entries;
  direct *= fmax(1, triangles * size.entries * sizeof(double) / LARGE_FACTOR);
  double entries = (double)graph->column.count * layout.block * layout.block;
  double even = (direct / entries - MULTIGRID_SET_UP) / solves;
  /* Some solves take longer than the mean, and a stall is for good: hence twice the even point. */
  if (even >= USUAL_ITERATIONS)
    *patience = (int)fmin(fmax(2 * even, LEAST_PATIENCE), MOST_PATIENCE);
  return LH_OK;
}
