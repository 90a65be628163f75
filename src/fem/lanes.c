/* Each kernel takes the dimension as a constant. Lanes that a batch leaves empty repeat its last
 * element, and are never read. */
#include "fem/lanes.h"

LH_INLINE int filled(const lh_fem_batch *batch, int lane) {
  return lane < batch->count ? lane : batch->count - 1;
}

/* Differences from the first node make a translation, however long, give no strain at all. */
LH_INLINE void gradients(const lh_fem_body *body, const lh_fem_batch *batch, const double *field,
                         lh_matrix3 *gradient, const int dim) {
  const int nodes = batch->blocks, points = batch->points, count = batch->count;
  lh_lanes relative[LH_MAX_NODES][3];
  for (int lane = 0; lane < LH_LANES; lane++) {
    const int *node = lh_batch_blocks(body, batch, filled(batch, lane));
    for (int a = 1; a < nodes; a++)
      for (int i = 0; i < dim; i++)
        relative[a][i][lane] = field[dim * node[a] + i] - field[dim * node[0] + i];
  }
  const lh_lanes *slope = lh_batch_slopes(body, batch);
  for (int q = 0; q < points; q++, slope += (size_t)(dim * nodes)) {
    lh_lanes h[3][3] = {0};
    for (int a = 1; a < nodes; a++)
      for (int i = 0; i < dim; i++)
        for (int j = 0; j < dim; j++) h[i][j] += relative[a][i] * slope[dim * a + j];
    for (int lane = 0; lane < count; lane++)
      for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++) gradient[lane * points + q].at[i][j] = h[i][j][lane];
  }
}

LH_VECTORISED static void any_gradients(const lh_fem_body *body, const lh_fem_batch *batch,
                                        const double *field, lh_matrix3 *gradient) {
  if (body->mesh->dimension == 2)
    gradients(body, batch, field, gradient, 2);
  else
    gradients(body, batch, field, gradient, 3);
}

void lh_fem_gradients(const lh_fem_body *body, const lh_fem_batch *batch, const double *field,
                      lh_matrix3 *gradient) {
  any_gradients(body, batch, field, gradient);
}

/* Takes the number at one offset (in doubles) from each lane's item. */
#define ACROSS(item, offset)                                                                       \
  (lh_lanes) {                                                                                     \
    (item)[0][offset], (item)[1][offset], (item)[2][offset], (item)[3][offset], (item)[4][offset], \
        (item)[5][offset], (item)[6][offset], (item)[7][offset]                                    \
  }

/* Once a batch's slopes are in the cache, memory is free to bring these. */
LH_INLINE const lh_lanes *next_slopes(const lh_fem_body *body, const lh_fem_batch *batch) {
  return (const lh_lanes *)(body->geometry + batch->next_geometry) + batch->points;
}

LH_INLINE void add_forces(const lh_fem_body *body, const lh_fem_batch *batch,
                          const lh_matrix3 *stress, double *force, const int dim) {
  const int nodes = batch->blocks, points = batch->points;
  const double *own[LH_LANES];
  for (int lane = 0; lane < LH_LANES; lane++)
    own[lane] = (const double *)(stress + filled(batch, lane) * points);
  const lh_lanes *ahead = next_slopes(body, batch);
  lh_lanes weighted[LH_MAX_GAUSS][3][3], sum[LH_MAX_NODES][3];
  for (int q = 0; q < points; q++)
    for (int i = 0; i < dim; i++)
      for (int j = 0; j < dim; j++)
        weighted[q][i][j] = lh_batch_volumes(body, batch)[q] * ACROSS(own, 9 * q + 3 * i + j);
  for (int a = 0; a < nodes; a++) {
    const lh_lanes *slope = lh_batch_slopes(body, batch) + dim * a;
    lh_lanes part[3][3] = {0};
    for (int q = 0; q < points; q++, slope += dim * nodes)
      for (int j = 0; j < dim; j++) {
        __builtin_prefetch(ahead++, 0, 2);
        for (int i = 0; i < dim; i++) part[i][j] += weighted[q][i][j] * slope[j];
      }
    for (int i = 0; i < dim; i++) sum[a][i] = part[i][0] + part[i][1] + part[i][2];
  }
  for (int lane = 0; lane < batch->count; lane++) {
    const int *node = lh_batch_blocks(body, batch, lane);
    for (int a = 0; a < nodes; a++)
      for (int i = 0; i < dim; i++) force[dim * node[a] + i] += sum[a][i][lane];
  }
}

LH_VECTORISED static void any_forces(const lh_fem_body *body, const lh_fem_batch *batch,
                                     const lh_matrix3 *stress, double *force) {
  if (body->mesh->dimension == 2)
    add_forces(body, batch, stress, force, 2);
  else
    add_forces(body, batch, stress, force, 3);
}

void lh_fem_add_forces(const lh_fem_body *body, const lh_fem_batch *batch, const lh_matrix3 *stress,
                       double *force) {
  any_forces(body, batch, stress, force);
}

typedef struct {
  lh_lanes at[3][3][3][3];
} tangent_lanes;

/* The rows of node a, from column `first` on. */
LH_INLINE void node_rows(const lh_lanes *slopes, const tangent_lanes *weighted, int points,
                         int nodes, int a, int first, lh_lanes *matrix, const int dim) {
  const int n = dim * nodes;
  lh_lanes left[LH_MAX_GAUSS][3][3][3];
  for (int q = 0; q < points; q++)
    for (int i = 0; i < dim; i++)
      for (int k = 0; k < dim; k++)
        for (int l = 0; l < dim; l++) {
          lh_lanes sum = slopes[q * n + dim * a] * weighted[q].at[i][0][k][l];
          for (int j = 1; j < dim; j++)
            sum += slopes[q * n + dim * a + j] * weighted[q].at[i][j][k][l];
          left[q][i][k][l] = sum;
        }
  for (int b = first; b < nodes; b++) {
    lh_lanes block[3][3] = {0};
    for (int q = 0; q < points; q++)
      for (int l = 0; l < dim; l++)
        for (int i = 0; i < dim; i++)
          for (int k = 0; k < dim; k++)
            block[i][k] += left[q][i][k][l] * slopes[q * n + dim * b + l];
    for (int i = 0; i < dim; i++)
      for (int k = 0; k < dim; k++) matrix[(dim * a + i) * n + dim * b + k] = block[i][k];
  }
}

LH_INLINE void integrate(const lh_fem_body *body, const lh_fem_batch *batch,
                         const lh_tangent *tangent, bool symmetric, lh_lanes *matrix,
                         const int dim) {
  const int nodes = batch->blocks, points = batch->points, n = dim * nodes;
  const double *own[LH_LANES];
  for (int lane = 0; lane < LH_LANES; lane++)
    own[lane] = (const double *)(tangent + filled(batch, lane) * points);
  tangent_lanes weighted[LH_MAX_GAUSS];
  for (int q = 0; q < points; q++)
    for (int i = 0; i < dim; i++)
      for (int j = 0; j < dim; j++)
        for (int k = 0; k < dim; k++)
          for (int l = 0; l < dim; l++)
            weighted[q].at[i][j][k][l] =
                lh_batch_volumes(body, batch)[q] * ACROSS(own, 81 * q + 27 * i + 9 * j + 3 * k + l);
  const lh_lanes *ahead = next_slopes(body, batch);
  for (int a = 0; a < nodes; a++) {
    for (int k = 0; k < dim * points; k++) __builtin_prefetch(ahead++, 0, 2);
    node_rows(lh_batch_slopes(body, batch), weighted, points, nodes, a, symmetric ? a : 0, matrix,
              dim);
  }
  for (int u = 0; symmetric && u < n; u++)
    for (int v = 0; v < u; v++) matrix[u * n + v] = matrix[v * n + u];
}

LH_VECTORISED static void any_tangents(const lh_fem_body *body, const lh_fem_batch *batch,
                                       const lh_tangent *tangent, bool symmetric,
                                       lh_lanes *matrix) {
  if (body->mesh->dimension == 2)
    integrate(body, batch, tangent, symmetric, matrix, 2);
  else
    integrate(body, batch, tangent, symmetric, matrix, 3);
}

void lh_fem_integrate_tangents(const lh_fem_body *body, const lh_fem_batch *batch,
                               const lh_tangent *tangent, bool symmetric, lh_lanes *matrix) {
  any_tangents(body, batch, tangent, symmetric, matrix);
}
