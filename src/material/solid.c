/* What is done in the same way for every solid law. */
#include "material/solid.h"

lh_solid_points lh_solid_slice(const lh_solid *law, lh_solid_points points, size_t first,
                               size_t count) {
  points.count = count;
  points.gradient += first;
  points.stress += first;
  if (points.tangent) points.tangent += first;
  if (points.energy) points.energy += first;
  if (points.committed) points.committed += first * law->history;
  if (points.trial) points.trial += first * law->history;
  if (points.width) points.width += first;
  return points;
}

void lh_solid_start(const lh_solid *law, size_t count, double *history) {
  for (size_t p = 0; p < count; p++)
    for (int k = 0; k < law->history; k++) *history++ = law->initial ? law->initial[k] : 0;
}

void lh_solid_cauchy(const lh_solid *law, lh_matrix3 gradient, lh_matrix3 stress, double *cauchy) {
  if (!law->small_strain) {
    lh_matrix3 f = lh_matrix3_shift(gradient, 1);
    stress = lh_matrix3_scale(lh_matrix3_product(stress, lh_matrix3_transpose(f)),
                              1 / lh_matrix3_determinant(f));
  }
  for (int k = 0; k < 3; k++) {
    cauchy[k] = stress.at[k][k];
    cauchy[3 + k] = stress.at[k][(k + 1) % 3];
  }
}
