/* Coulomb's soils for moving points, in vector instructions. The results are those of coulomb.c to
 * within rounding. */
#include "base/eigen3.h"
#include "material/coulomb.h"
#include "material/moving.h"

#include <string.h>

/* Each stage takes several groups in turn, so that the processor can overlap their divisions. */
enum { LANES = LH_MOVING_LANES, GROUPS = 8 };
_Static_assert((int)LANES == (int)LH_EIGEN_LANES && (int)LH_GAP < (int)LH_MOVING_KEPT,
               "a group is one set of lanes, and the state holds the slip and the gap");

typedef double lanes __attribute__((vector_size(LANES * sizeof(double))));

/* Elastic strains are nearly always below this, where a short series is exact. */
static const double SMALL = 0.06;

/* Fe Fe^T - I if nothing flows, as in lh_principal_stretch. With B for the old value and H for the
 * step, it is B + A + A^T, where A = H (I + B) (I + H^T / 2). */
LH_INLINE void stretch(const lh_moving_points *points, size_t first, int dimension,
                       lh_eigen3_lanes *group) {
  static const int AT[3][3] = {{0, 3, 5}, {3, 1, 4}, {5, 4, 2}};
  lanes h[3][3], b[6] = {0}, pushed[3][3], a[3][3];
  for (int n = 0; n < dimension * dimension; n++)
    memcpy(&h[n / dimension][n % dimension], points->step + n * points->stride + first,
           sizeof(lanes));
  for (int k = 0; k < 2 * dimension; k++)
    memcpy(&b[k], points->state + (LH_MOVING_KEPT + k) * points->stride + first, sizeof(lanes));
  for (int i = 0; i < dimension; i++) {
    for (int j = 0; j < dimension; j++) {
      pushed[i][j] = h[i][j];
      for (int k = 0; k < dimension; k++) pushed[i][j] += h[i][k] * b[AT[k][j]];
    }
    for (int j = 0; j < dimension; j++) {
      lanes further = pushed[i][0] * h[j][0];
      for (int k = 1; k < dimension; k++) further += pushed[i][k] * h[j][k];
      a[i][j] = pushed[i][j] + further / 2;
    }
  }
  for (int i = 0; i < dimension; i++)
    for (int j = i; j < dimension; j++) b[AT[i][j]] += a[i][j] + a[j][i];
  for (int k = 0; k < 6; k++) memcpy(group->entry[k], &b[k], sizeof(lanes));
}

/* Whether every one of these strains is small. */
LH_INLINE bool are_small(const double *strain) {
  int64_t large = 0;
#pragma omp simd reduction(| : large)
  for (int n = 0; n < 3 * LANES; n++) large |= fabs(strain[n]) < SMALL ? 0 : 1;
  return !large;
}

/* Turns the group's values from squares of stretches, less 1, into logarithms of stretches. */
LH_INLINE void take_logarithms(lh_eigen3_lanes *group) {
  double square[3 * LANES], strain[3 * LANES];
  memcpy(square, group->value, sizeof square);
  for (int n = 0; n < 3 * LANES; n++) {
    double s = square[n] / (2 + square[n]), t = s * s;
    strain[n] =
        s + s * t * (1.0 / 3 + t * (1.0 / 5 + t * (1.0 / 7 + t * (1.0 / 9 + t * (1.0 / 11)))));
  }
  if (!are_small(strain))
    for (int n = 0; n < 3 * LANES; n++)
      strain[n] = lh_select(fabs(strain[n]) < SMALL, strain[n], lh_log(1 + square[n]) / 2);
  memcpy(group->value, strain, sizeof strain);
}

/* The reverse, by Pade's approximant. */
LH_INLINE void take_exponentials(const lh_eigen3_lanes *group, double result[3][LANES]) {
  double square[3 * LANES], strain[3 * LANES];
  memcpy(strain, group->value, sizeof strain);
  for (int n = 0; n < 3 * LANES; n++) {
    double t = strain[n] * strain[n], odd = strain[n] * (105 + 10 * t);
    square[n] = 2 * odd / (105 + t * (45 + t) - odd);
  }
  if (!are_small(strain))
    for (int n = 0; n < 3 * LANES; n++)
      square[n] = lh_select(fabs(strain[n]) < SMALL, square[n], lh_expm1(2 * strain[n]));
  memcpy(result, square, sizeof square);
}

/* In a plane no vectors are needed. The values are the two in the plane, the larger first, and then
 * that across it; vector[0] gets the cosine and the sine of twice the first one's angle. */
LH_INLINE void decompose_plane(lh_eigen3_lanes *group) {
  for (int l = 0; l < LANES; l++) {
    double xx = group->entry[0][l], yy = group->entry[1][l], xy = group->entry[3][l];
    double half = (xx - yy) / 2, radius = sqrt(half * half + xy * xy);
    double inverse = lh_select(radius > 0, 1 / radius, 0);
    group->value[0][l] = (xx + yy) / 2 + radius;
    group->value[1][l] = (xx + yy) / 2 - radius;
    group->value[2][l] = group->entry[2][l];
    group->vector[0][0][l] = half * inverse;
    group->vector[0][1][l] = xy * inverse;
  }
}

LH_INLINE void compose_plane(const lh_eigen3_lanes *group, double values[3][LANES], double *tensor,
                             size_t stride) {
#pragma omp simd
  for (int l = 0; l < LANES; l++) {
    double mean = (values[0][l] + values[1][l]) / 2, radius = (values[0][l] - values[1][l]) / 2;
    tensor[l] = mean + radius * group->vector[0][0][l];
    tensor[stride + l] = mean - radius * group->vector[0][0][l];
    tensor[2 * stride + l] = values[2][l];
    tensor[3 * stride + l] = radius * group->vector[0][1][l];
  }
}

LH_INLINE void swap_if(bool condition, double *pair) {
  double first = pair[0], second = pair[1];
  pair[0] = lh_select(condition, second, first);
  pair[1] = lh_select(condition, first, second);
}

/* Turns the group's values from trial strains into elastic ones. The pyramid needs them in order,
 * which the last is not if they are `planar`. */
LH_INLINE void flow(lh_coulomb law, bool planar, lh_eigen3_lanes *restrict group,
                    double *restrict slip, double *restrict gap) {
  for (int l = 0; l < LANES; l++) {
    double strain[3] = {group->value[0][l], group->value[1][l], group->value[2][l]};
    double first = strain[0], second = strain[1], across = strain[2];
    if (planar && law.is_pyramid) {
      swap_if(across > second, strain + 1);
      swap_if(across > first, strain);
    }
    lh_coulomb_flow f = lh_coulomb_return(law, strain, gap[l]);
    if (planar && law.is_pyramid) {
      swap_if(across > first, f.elastic);
      swap_if(across > second, f.elastic + 1);
    }
    for (int a = 0; a < 3; a++) group->value[a][l] = f.elastic[a];
    slip[l] += f.slip;
    gap[l] = f.gap;
  }
}

/* The tensor with these values on the group's axes. */
LH_INLINE void compose(const lh_eigen3_lanes *group, double values[3][LANES], int dimension,
                       double *tensor, size_t stride) {
  if (dimension == 2) {
    compose_plane(group, values, tensor, stride);
    return;
  }
  const double(*v)[3][LANES] = group->vector;
#pragma GCC unroll 6
  for (int k = 0; k < 6; k++) {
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
    for (int l = 0; l < LANES; l++)
      stress[a][l] = law.lambda * (e[0][l] + e[1][l] + e[2][l]) + 2 * law.mu * e[a][l];
  take_exponentials(group, stretched);
  size_t stride = points->stride;
  compose(group, stress, dimension, points->stress + first, stride);
  compose(group, stretched, dimension, points->state + LH_MOVING_KEPT * stride + first, stride);
}

LH_INLINE void advance_groups(lh_coulomb law, const lh_moving_points *points, size_t first,
                              size_t count, int dimension) {
  _Alignas(64) lh_eigen3_lanes groups[GROUPS];
  double *slip = points->state + LH_SLIP * points->stride + first;
  double *gap = points->state + LH_GAP * points->stride + first;
  for (size_t g = 0; g < count; g++) stretch(points, first + g * LANES, dimension, &groups[g]);
  for (size_t g = 0; dimension == 2 && g < count; g++) decompose_plane(&groups[g]);
  for (size_t g = 0; dimension == 3 && g < count; g++) lh_matrix3_eigen_lanes(&groups[g]);
  for (size_t g = 0; g < count; g++) take_logarithms(&groups[g]);
  /* Apart, so that each surface is compiled without the other. */
  for (size_t g = 0; law.is_pyramid && g < count; g++)
    flow(law, dimension == 2, &groups[g], slip + g * LANES, gap + g * LANES);
  for (size_t g = 0; !law.is_pyramid && g < count; g++)
    flow(law, false, &groups[g], slip + g * LANES, gap + g * LANES);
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
