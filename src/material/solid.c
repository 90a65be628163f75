/* What is done in the same way for every solid law. */
#include "material/solid.h"

lh_status lh_solid_begin(const char *name, lh_elasticity elasticity, lh_solid *law, lh_error *err) {
  double young = elasticity.young, poisson = elasticity.poisson;
  if (!(elasticity.density > 0 && young > 0 && poisson > -1 && poisson < 0.5))
    return lh_fail(err, LH_BAD_INPUT, "%s needs density > 0, young > 0 and -1 < poisson < 0.5",
                   name);
  *law = (lh_solid){.density = elasticity.density,
                    .lambda = young * poisson / ((1 + poisson) * (1 - 2 * poisson)),
                    .mu = young / (2 * (1 + poisson))};
  return LH_OK;
}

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
  if (points.shared) points.shared += first;
  if (points.suction) points.suction += first;
  if (points.by_suction) points.by_suction += first;
  points.band.first += first;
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
