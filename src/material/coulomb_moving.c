/* Coulomb's soils for moving points, in vector instructions. The results are those of coulomb.c to
 * within rounding. */
#include "base/eigen3.h"
#include "material/coulomb.h"
#include "material/moving.h"

/* Each stage takes several groups in turn, so that the processor can overlap their divisions. */
enum { LANES = LH_MOVING_LANES, GROUPS = 8 };
_Static_assert((int)LANES == (int)LH_EIGEN_LANES && (int)LH_GAP < (int)LH_MOVING_KEPT,
               "a group is one set of lanes, and the state holds the slip and the gap");

/* Fe Fe^T - I, if nothing flows in the step. */
LH_INLINE void stretch(const lh_moving_points *points, size_t first, int dimension,
                       lh_eigen3_lanes *restrict group) {
  size_t stride = points->stride;
  const double *step = points->step + first;
  const double *before = points->state + LH_MOVING_KEPT * stride + first;
  for (int l = 0; l < LANES; l++) {
    lh_matrix3 h = {0};
    double old[6] = {0};
    for (int i = 0; i < dimension; i++)
      for (int j = 0; j < dimension; j++) h.at[i][j] = step[(i * dimension + j) * stride + l];
    for (int k = 0; k < 2 * dimension; k++) old[k] = before[k * stride + l];
    lh_matrix3 x = lh_principal_stretch(h, lh_symmetric(old));
    for (int k = 0; k < 3; k++) {
      group->entry[k][l] = x.at[k][k];
      group->entry[3 + k][l] = dimension == 2 && k > 0 ? 0 : x.at[k][(k + 1) % 3];
    }
  }
}

/* Turns the group's values from trial strains into elastic ones. */
LH_INLINE void flow(lh_coulomb law, lh_eigen3_lanes *restrict group, double *restrict slip,
                    double *restrict gap) {
  for (int l = 0; l < LANES; l++) {
    double strain[3] = {group->value[0][l], group->value[1][l], group->value[2][l]};
    lh_coulomb_flow f = lh_coulomb_return(law, strain, gap[l]);
    for (int a = 0; a < 3; a++) group->value[a][l] = f.elastic[a];
    slip[l] += f.slip;
    gap[l] = f.gap;
  }
}

/* The tensor with these values on the group's axes. */
LH_INLINE void compose(const lh_eigen3_lanes *group, double values[3][LANES], int dimension,
                       double *tensor, size_t stride) {
  const double(*v)[3][LANES] = group->vector;
#pragma GCC unroll 6
  for (int k = 0; k < 2 * dimension; k++) {
    int i = k % 3, j = k < 3 ? k : (k + 1) % 3;
#pragma omp simd
    for (int l = 0; l < LANES; l++)
      tensor[k * stride + l] = values[0][l] * (v[0][i][l] * v[0][j][l]) +
                               values[1][l] * (v[1][i][l] * v[1][j][l]) +
                               values[2][l] * (v[2][i][l] * v[2][j][l]);
  }
}

LH_INLINE void write_group(lh_coulomb law, const lh_eigen3_lanes *group,
                           const lh_moving_points *points, size_t first, int dimension) {
  const double(*e)[LANES] = group->value;
  double stress[3][LANES], stretched[3][LANES];
  for (int a = 0; a < 3; a++)
#pragma omp simd
    for (int l = 0; l < LANES; l++) {
      stress[a][l] = law.lambda * (e[0][l] + e[1][l] + e[2][l]) + 2 * law.mu * e[a][l];
      stretched[a][l] = lh_expm1(2 * e[a][l]);
    }
  size_t stride = points->stride;
  compose(group, stress, dimension, points->stress + first, stride);
  compose(group, stretched, dimension, points->state + LH_MOVING_KEPT * stride + first, stride);
}

LH_INLINE void take_logarithms(lh_eigen3_lanes *group) {
  for (int a = 0; a < 3; a++)
#pragma omp simd
    for (int l = 0; l < LANES; l++)
      group->value[a][l] = lh_log1p(group->value[a][l], 1 + group->value[a][l]) / 2;
}

LH_INLINE void advance_groups(lh_coulomb law, const lh_moving_points *points, size_t first,
                              size_t count, int dimension) {
  _Alignas(64) lh_eigen3_lanes groups[GROUPS];
  double *slip = points->state + LH_SLIP * points->stride + first;
  double *gap = points->state + LH_GAP * points->stride + first;
  for (size_t g = 0; g < count; g++) stretch(points, first + g * LANES, dimension, &groups[g]);
  for (size_t g = 0; g < count; g++) lh_matrix3_eigen_lanes(&groups[g]);
  for (size_t g = 0; g < count; g++) take_logarithms(&groups[g]);
  if (law.is_pyramid)
    for (size_t g = 0; g < count; g++) flow(law, &groups[g], slip + g * LANES, gap + g * LANES);
  else
    for (size_t g = 0; g < count; g++) flow(law, &groups[g], slip + g * LANES, gap + g * LANES);
  for (size_t g = 0; g < count; g++)
    write_group(law, &groups[g], points, first + g * LANES, dimension);
}

LH_VECTORISED static void advance(const lh_solid *solid, const lh_moving_points *points) {
  lh_coulomb law = lh_coulomb_of(solid);
  for (size_t first = 0; first < points->count; first += (size_t)GROUPS * LANES) {
    size_t left = (points->count - first + LANES - 1) / LANES,
           count = left < GROUPS ? left : GROUPS;
    if (points->dimension == 2)
      advance_groups(law, points, first, count, 2);
    else
      advance_groups(law, points, first, count, 3);
  }
}

void lh_coulomb_advance(const lh_solid *law, const lh_moving_points *points) {
  advance(law, points);
}
