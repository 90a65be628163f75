/* The way between two levels of multigrid: the prolongator P, and the coarse matrix P^T A P. */
#pragma once

#include "linalg/aggregation.h"
#include "linalg/smoother.h"

/* Start it zeroed. */
typedef struct {
  int height, width; /* unknowns of a fine node, and of a coarse one */
  bool threaded;
  lh_aggregates aggregates;
  lh_floats tentative;  /* a block for each entry of aggregates.of_node, by rows */
  lh_sparse pattern;    /* of P */
  lh_floats value;      /* each block by rows */
  lh_sparse transposed; /* the pattern of P^T, */
  lh_floats mirror;     /* the blocks again, in its order, */
  lh_ints mirror_slot;  /* and where each entry of P is in that */
  lh_sparse reach;      /* the pattern of A P */
  size_t longest;       /* of its rows */
  lh_ints place;        /* work, for each thread */
  lh_doubles row;
} lh_transfer;

void lh_transfer_release(lh_transfer *transfer);
/* Given the aggregates, finds every pattern, that of the coarse matrix too. Needs no values. */
lh_status lh_transfer_analyse(lh_transfer *transfer, lh_blocks fine, int width,
                              lh_sparse *coarse_graph, lh_error *err);

/* The modes of a level have a row for each unknown, of `width` values. This sets the tentative
 * prolongator, which carries the coarse modes to the fine ones exactly, and spoils the fine ones.
 */
void lh_transfer_fit(lh_transfer *transfer, double *modes, double *coarse_modes);
/* Sets P by one step of Jacobi's method on that, x - weight D^-1 A x, where D is the smoother's.
 * It spreads only to near nodes, and still carries the modes. Then sets the coarse matrix. */
lh_status lh_transfer_coarsen(lh_transfer *transfer, lh_blocks fine, const lh_smoother *smoother,
                              double weight, bool symmetric, lh_blocks coarse,
                              const double *coarse_modes, lh_error *err);

/* coarse = P^T fine, and fine += P coarse. The coarse vector must be padded. */
void lh_transfer_down(const lh_transfer *transfer, const float *fine, float *coarse);
void lh_transfer_up(const lh_transfer *transfer, const float *coarse, float *fine);

/* As LH_WITH_BLOCK, for kernel(..., height, width). */
#define LH_WITH_SHAPE(t, kernel, ...)                                \
  ((t)->height == 3 && (t)->width == 6   ? kernel(__VA_ARGS__, 3, 6) \
   : (t)->height == 6 && (t)->width == 6 ? kernel(__VA_ARGS__, 6, 6) \
   : (t)->height == 2 && (t)->width == 3 ? kernel(__VA_ARGS__, 2, 3) \
   : (t)->height == 3 && (t)->width == 3 ? kernel(__VA_ARGS__, 3, 3) \
   : (t)->height == 1 && (t)->width == 1 ? kernel(__VA_ARGS__, 1, 1) \
                                         : kernel(__VA_ARGS__, (t)->height, (t)->width))
