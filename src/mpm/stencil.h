/* Between a batch of points and the nodes of their block's tile. Weights are found for all the
 * points side by side; sums then run point by point, over a node's four numbers side by side. */
#pragma once

#include "base/vec2.h"
#include "base/vec3.h"
#include "mpm/blocks.h"

/* The functions that pass these are all inlined, so no calling convention is at stake. */
#pragma GCC diagnostic ignored "-Wpsabi"

/* A vector, and then a mass where one is needed. */
typedef double lh_quad __attribute__((vector_size(32)));
enum { LH_BATCH = 64, LH_GROUP = 8 };

typedef double lh_weights[3][3][LH_BATCH]; /* by axis, spline and point */

/* Points of one block and one part. Spare lanes of the last group repeat the last point. */
typedef struct {
  _Alignas(64) double place[3][LH_BATCH]; /* m */
  double cell[3][LH_BATCH], within[3][LH_BATCH];
  lh_weights value, slope; /* the second per m */
  int node[LH_BATCH];      /* the first of its splines, in the tile */
  const int *row;
  int count, lanes, part; /* the lanes are whole groups */
} lh_batch;

LH_INLINE lh_quad lh_quad_load(int dimension, const double *v, double last) {
  return (lh_quad){v[0], v[1], dimension == 3 ? v[2] : 0, last};
}
LH_INLINE void lh_quad_store(int dimension, lh_quad q, double *v) {
  for (int k = 0; k < dimension; k++) v[k] = q[k];
}
LH_INLINE double lh_quad_square(int dimension, lh_quad q) {
  q *= q;
  return dimension == 3 ? q[0] + q[1] + q[2] : q[0] + q[1];
}

/* A point on a grid line stands just inside its cell, so that no spline with a slope there is
 * without mass. */
LH_INLINE void lh_batch_weigh_axis(const lh_blocks *blocks, int k, lh_batch *b) {
  double per_spacing = blocks->per_spacing[k], cells = blocks->grid.cells[k];
  int last = blocks->grid.cells[k] - 1;
#pragma omp simd simdlen(LH_GROUP)
  for (int l = 0; l < b->lanes; l++) {
    /* NOLINTNEXTLINE(clang-analyzer-core.UndefinedBinaryOperatorResult): spare lanes are filled */
    double x = b->place[k][l] * per_spacing;
    int whole = (int)x;
    double cell = whole < last ? whole : last, t = (x - cell) * (1 - 2e-9) + 1e-9;
    lh_spline spline = lh_spline_at(cells, cell, t);
    b->cell[k][l] = cell, b->within[k][l] = t;
    for (int i = 0; i < 3; i++)
      b->value[k][i][l] = spline.value[i], b->slope[k][i][l] = spline.slope[i] * per_spacing;
  }
}

LH_INLINE void lh_batch_weigh(int dimension, const lh_blocks *blocks, int block,
                              const double *place, lh_batch *b) {
  const int *corner = blocks->sites.at[block].corner, edge = lh_tile_edge(dimension);
  b->lanes = (b->count + LH_GROUP - 1) / LH_GROUP * LH_GROUP;
  for (int l = 0; l < b->count; l++)
    for (int k = 0; k < dimension; k++) b->place[k][l] = place[(size_t)b->row[l] * dimension + k];
  for (int l = b->count; l < b->lanes; l++)
    for (int k = 0; k < dimension; k++) b->place[k][l] = b->place[k][l - 1];
  for (int k = 0; k < dimension; k++) lh_batch_weigh_axis(blocks, k, b);
  double first = corner[0] + edge * (corner[1] + (double)edge * corner[2]);
#pragma omp simd simdlen(LH_GROUP)
  for (int l = 0; l < b->lanes; l++) {
    double layer = dimension == 3 ? edge * b->cell[2][l] : 0;
    b->node[l] = (int)(b->cell[0][l] + edge * (b->cell[1][l] + layer) - first);
  }
}

/* APIC's weights in place of the slopes: each value times the way to its node (m), which gathers B.
 * `to_scatter` divides them by D (Jiang et al. 2015). That is h^2 / 4, but falls to zero at a side,
 * where a lone point would be unstable without a floor under it. */
LH_INLINE void lh_batch_weigh_affine(int dimension, const lh_grid *grid, bool to_scatter,
                                     lh_batch *b) {
  for (int k = 0; k < dimension; k++) {
    double cells = grid->cells[k], spacing = grid->spacing[k], least = spacing * spacing / 8;
#pragma omp simd simdlen(LH_GROUP)
    for (int l = 0; l < b->lanes; l++) {
      double cell = b->cell[k][l], lever[3], inertia = 0;
      for (int i = 0; i < 3; i++) {
        double way = (lh_spline_place(cells, cell + i) - cell - b->within[k][l]) * spacing;
        lever[i] = b->value[k][i][l] * way, inertia += lever[i] * way;
      }
      double scale = to_scatter ? 2 / (inertia + least + fabs(inertia - least)) : 1; /* no branch */
      for (int i = 0; i < 3; i++) b->slope[k][i][l] = lever[i] * scale;
    }
  }
}

LH_INLINE lh_quad lh_blend(const lh_quad *q, const double weight[3][LH_BATCH], int l) {
  return q[0] * weight[0][l] + q[1] * weight[1][l] + q[2] * weight[2][l];
}

/* A field at a point, and its derivative along each axis. What is not read costs nothing. */
typedef struct {
  lh_quad value, slope[3];
} lh_local;

LH_INLINE lh_local lh_gather_layer(const lh_quad *node, int edge, const lh_batch *b, int l) {
  lh_quad value[3], slope[3];
#pragma GCC unroll 3
  for (int j = 0; j < 3; j++, node += edge)
    value[j] = lh_blend(node, b->value[0], l), slope[j] = lh_blend(node, b->slope[0], l);
  return (lh_local){lh_blend(value, b->value[1], l),
                    {lh_blend(slope, b->value[1], l), lh_blend(value, b->slope[1], l)}};
}

LH_INLINE lh_local lh_gather(int dimension, const lh_quad *tile, const lh_batch *b, int l) {
  const int edge = lh_tile_edge(dimension), layer_nodes = edge * edge;
  const lh_quad *node = tile + b->node[l];
  if (dimension == 2) return lh_gather_layer(node, edge, b, l);
  lh_quad value[3], along_x[3], along_y[3];
#pragma GCC unroll 3
  for (int k = 0; k < 3; k++, node += layer_nodes) {
    lh_local layer = lh_gather_layer(node, edge, b, l);
    value[k] = layer.value, along_x[k] = layer.slope[0], along_y[k] = layer.slope[1];
  }
  return (lh_local){lh_blend(value, b->value[2], l),
                    {lh_blend(along_x, b->value[2], l), lh_blend(along_y, b->value[2], l),
                     lh_blend(value, b->slope[2], l)}};
}

/* The transpose of lh_gather. Without `sloped`, of its value alone. */
LH_INLINE void lh_scatter(int dimension, bool sloped, lh_local given, const lh_batch *restrict b,
                          int l, lh_quad *restrict tile) {
  const int edge = lh_tile_edge(dimension);
  lh_quad *node = tile + b->node[l], line[3], across[3][3];
#pragma GCC unroll 3
  for (int i = 0; i < 3; i++) {
    line[i] = given.value * b->value[0][i][l];
    if (sloped) line[i] += given.slope[0] * b->slope[0][i][l];
    for (int k = 1; k < dimension; k++) across[k][i] = given.slope[k] * b->value[0][i][l];
  }
#pragma GCC unroll 3
  for (int j = 0; j < 3; j++)
#pragma GCC unroll 3
    for (int i = 0; i < 3; i++) {
      lh_quad flat = line[i] * b->value[1][j][l];
      if (sloped) flat += across[1][i] * b->slope[1][j][l];
      if (dimension == 2) {
        node[i + edge * j] += flat;
        continue;
      }
      lh_quad upright = across[2][i] * b->value[1][j][l];
#pragma GCC unroll 3
      for (int k = 0; k < 3; k++) {
        lh_quad share = flat * b->value[2][k][l];
        if (sloped) share += upright * b->slope[2][k][l];
        node[i + edge * (j + edge * k)] += share;
      }
    }
}

/* A spot on a point's surface. It uses the polynomials of the point's own cell, even just outside
 * that cell, since only those nodes are sure to have mass. Their curvature fades as the point
 * nears another cell, where it would jump. */
typedef struct {
  int dimension, node;
  double value[3][3];
} lh_spot;

LH_INLINE lh_spot lh_spot_at(const lh_blocks *blocks, const lh_batch *b, int l, lh_vec3 lever) {
  lh_spot spot = {blocks->grid.dimension, b->node[l], {{0}, {0}, {1}}};
  const double way[3] = {lever.x, lever.y, lever.z};
  for (int k = 0; k < spot.dimension; k++) {
    double t = b->within[k][l] + lh_clamp(way[k] * blocks->per_spacing[k], -0.75, 0.75);
    lh_spline spline = lh_spline_at(blocks->grid.cells[k], b->cell[k][l], t);
    double curved = lh_min(8 * lh_min(b->within[k][l], 1 - b->within[k][l]), 1);
    double step = (t - b->within[k][l]) * blocks->grid.spacing[k];
    for (int i = 0; i < 3; i++) {
      double straight = b->value[k][i][l] + step * b->slope[k][i][l];
      spot.value[k][i] = straight + curved * (spline.value[i] - straight);
    }
  }
  return spot;
}

LH_INLINE lh_vec3 lh_spot_gather(const lh_spot *spot, const lh_quad *tile) {
  const int edge = lh_tile_edge(spot->dimension);
  const double *x = spot->value[0];
  lh_quad sum = {0};
  for (int k = 0; k < (spot->dimension == 3 ? 3 : 1); k++)
    for (int j = 0; j < 3; j++) {
      const lh_quad *node = &tile[spot->node + edge * (j + edge * k)];
      sum += (node[0] * x[0] + node[1] * x[1] + node[2] * x[2]) *
             (spot->value[1][j] * spot->value[2][k]);
    }
  return (lh_vec3){sum[0], sum[1], sum[2]};
}

LH_INLINE void lh_spot_scatter(const lh_spot *spot, lh_vec3 force, lh_quad *tile) {
  const int edge = lh_tile_edge(spot->dimension);
  for (int k = 0; k < (spot->dimension == 3 ? 3 : 1); k++)
    for (int j = 0; j < 3; j++) {
      lh_quad share =
          (lh_quad){force.x, force.y, force.z} * (spot->value[1][j] * spot->value[2][k]);
      for (int i = 0; i < 3; i++)
        tile[spot->node + i + edge * (j + edge * k)] += share * spot->value[0][i];
    }
}
