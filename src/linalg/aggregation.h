/* Gathers the nodes of a graph into small clumps, each of which becomes a node of a coarser one
 * (Vanek, Mandel and Brezina 1996). Only near neighbours are joined, so that flat or long cells
 * are coarsened across their thickness first. No value of a matrix plays a part. */
#pragma once

#include "linalg/sparse.h"

/* Start it zeroed. */
typedef struct {
  int count;
  lh_sparse near;    /* a row a node, with itself and its near neighbours */
  lh_sparse of_node; /* a row a node, with its aggregate; empty if it has no neighbour */
  lh_sparse nodes;   /* the transpose */
  lh_doubles centre; /* of each aggregate */
} lh_aggregates;

void lh_aggregates_release(lh_aggregates *aggregates);
/* `point` has `dimension` coordinates a node. Aggregates are grown, and numbered, in `order`. */
lh_status lh_aggregate(lh_aggregates *aggregates, const lh_sparse *graph, const int *order,
                       const double *point, int dimension, lh_error *err);
