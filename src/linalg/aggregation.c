#include "linalg/aggregation.h"

#include "linalg/pattern.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

/* A neighbour is near if it is within so many times the distance of the nearest. */
static const double NEAR = 2.6;
enum { ALONE = -1 };

typedef struct {
  const lh_sparse *graph;
  const double *point;
  int dimension;
  int *owner; /* each node's aggregate */
} gathering;

void lh_aggregates_release(lh_aggregates *aggregates) {
  lh_sparse_release(&aggregates->of_node);
  lh_sparse_release(&aggregates->nodes);
  lh_sparse_release(&aggregates->near);
  free(aggregates->centre.at);
  *aggregates = (lh_aggregates){0};
}

static double squared_distance(const gathering *g, int i, int j) {
  double sum = 0;
  for (int axis = 0; axis < g->dimension; axis++) {
    double gap = g->point[g->dimension * i + axis] - g->point[g->dimension * j + axis];
    sum += gap * gap;
  }
  return sum;
}

/* The square of the distance within which a node's neighbours are near. */
static double reach_of(const gathering *g, int node) {
  double nearest = INFINITY;
  for (int k = g->graph->start.at[node]; k < g->graph->start.at[node + 1]; k++) {
    double squared = squared_distance(g, node, g->graph->column.at[k]);
    if (squared > 0 && squared < nearest) nearest = squared;
  }
  return NEAR * NEAR * nearest;
}

static lh_status list_near(lh_sparse *near, const gathering *g, lh_error *err) {
  const lh_sparse *graph = g->graph;
  near->size = graph->size;
  LH_TRY(LH_FILL(near->start, (size_t)graph->size + 1, 0, err));
  LH_TRY(LH_RESERVE(near->column, graph->column.count, err));
  near->column.count = 0;
  for (int node = 0; node < graph->size; node++) {
    double reach = reach_of(g, node);
    for (int k = graph->start.at[node]; k < graph->start.at[node + 1]; k++)
      if (squared_distance(g, node, graph->column.at[k]) <= reach)
        near->column.at[near->column.count++] = graph->column.at[k];
    near->start.at[node + 1] = (int)near->column.count;
  }
  return LH_OK;
}

/* Makes an aggregate of a node and its near neighbours, if none of them is in one yet. */
static bool found_aggregate(const lh_sparse *near, int node, int aggregate, int *owner) {
  const int *start = near->start.at + node;
  if (start[1] - start[0] == 1) return false;
  for (int k = start[0]; k < start[1]; k++)
    if (owner[near->column.at[k]] != ALONE) return false;
  for (int k = start[0]; k < start[1]; k++) owner[near->column.at[k]] = aggregate;
  return true;
}

static int nearest_aggregate(const gathering *g, int node) {
  int best = ALONE;
  double nearest = INFINITY;
  for (int k = g->graph->start.at[node]; k < g->graph->start.at[node + 1]; k++) {
    int other = g->graph->column.at[k];
    double squared = squared_distance(g, node, other);
    if (g->owner[other] != ALONE && squared < nearest) best = g->owner[other], nearest = squared;
  }
  return best;
}

static lh_status find_centres(lh_aggregates *a, const gathering *g, lh_error *err) {
  LH_TRY(LH_FILL(a->centre, (size_t)a->count * (size_t)g->dimension, 0, err));
  for (int c = 0; c < a->count; c++) {
    const int *start = a->nodes.start.at + c;
    for (int axis = 0; axis < g->dimension; axis++) {
      double sum = 0;
      for (int k = start[0]; k < start[1]; k++)
        sum += g->point[g->dimension * a->nodes.column.at[k] + axis];
      a->centre.at[g->dimension * c + axis] = sum / (start[1] - start[0]);
    }
  }
  return LH_OK;
}

lh_status lh_aggregate(lh_aggregates *a, const lh_sparse *graph, const int *order,
                       const double *point, int dimension, lh_error *err) {
  lh_sparse *of_node = &a->of_node;
  LH_TRY(LH_FILL(of_node->work[0], (size_t)graph->size, 0xff, err));
  gathering g = {graph, point, dimension, of_node->work[0].at};
  a->count = 0;
  LH_TRY(list_near(&a->near, &g, err));
  for (int p = 0; p < graph->size; p++)
    a->count += found_aggregate(&a->near, order[p], a->count, g.owner);
  of_node->size = graph->size;
  of_node->column.count = 0;
  LH_TRY(LH_FILL(of_node->start, (size_t)graph->size + 1, 0, err));
  for (int node = 0; node < graph->size; node++) {
    int aggregate = g.owner[node] != ALONE ? g.owner[node] : nearest_aggregate(&g, node);
    if (aggregate != ALONE) LH_TRY(LH_PUSH(of_node->column, aggregate, err));
    of_node->start.at[node + 1] = (int)of_node->column.count;
  }
  LH_TRY(lh_pattern_transpose(&a->nodes, of_node, a->count, err));
  return find_centres(a, &g, err);
}
