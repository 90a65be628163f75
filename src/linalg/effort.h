/* Weighs a direct solver against multigrid, from a matrix's pattern alone. */
#pragma once

#include "linalg/dissection.h"

#include <stdbool.h>

/* Sets *patience to the iterations that a solve may take before a direct solver would have been the
 * better choice, or to 0 if it is so from the start. The graph is that of the nodes, and each
 * matrix is solved with so many times. */
lh_status lh_effort_patience(const lh_sparse *graph, lh_layout layout, bool symmetric,
                             double solves, int *patience, lh_error *err);
