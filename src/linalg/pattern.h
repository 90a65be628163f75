/* Work on where a sparse matrix has entries. A pattern is an lh_sparse without values, and need not
 * be square; a graph is a square and symmetric one. Each result starts zeroed, or is reused. */
#pragma once

#include "linalg/sparse.h"

/* Finds an order of a graph's rows that keeps neighbours close: order[place[row]] is row. Returns
 * how far apart they can be. */
int lh_pattern_narrow(const lh_sparse *pattern, int *place, int *order);
/* The graph of the nodes of a matrix that has `block` unknowns a node, and the reverse, which makes
 * room for values too. */
lh_status lh_pattern_of_blocks(lh_sparse *graph, const lh_sparse *matrix, int block, lh_error *err);
lh_status lh_pattern_expand(lh_sparse *matrix, const lh_sparse *graph, int block, lh_error *err);
lh_status lh_pattern_transpose(lh_sparse *transposed, const lh_sparse *pattern, int columns,
                               lh_error *err);
/* The pattern of a b, where b has so many columns. */
lh_status lh_pattern_product(lh_sparse *product, const lh_sparse *a, const lh_sparse *b,
                             int columns, lh_error *err);
