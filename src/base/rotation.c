#include "base/rotation.h"

/* 1 / n! - t^2 / (n + 2)! + ..., given t^2. For n = 1, 2 and 3 that is sin t / t, (1 - cos t) / t^2
 * and (t - sin t) / t^3, with all their digits at small t. */
static double series(int n, double square) {
  double term = 1;
  for (int k = 2; k <= n; k++) term /= k;
  double sum = term;
  for (int k = n + 2; fabs(term) > 1e-18 && k < 100; k += 2) {
    term *= -square / (k * (k - 1));
    sum += term;
  }
  return sum;
}

/* I + a [x] + b [x]^2 */
static lh_matrix3 quadratic(lh_vec3 x, double a, double b) {
  lh_matrix3 square = lh_matrix3_product(lh_cross_matrix(x), lh_cross_matrix(lh_scale3(b, x)));
  return lh_matrix3_shift(lh_matrix3_add(lh_cross_matrix(lh_scale3(a, x)), square), 1);
}

lh_matrix3 lh_rotation_exp(lh_vec3 x) {
  double square = lh_square3(x);
  if (square < 1) return quadratic(x, series(1, square), series(2, square));
  return quadratic(x, sin(sqrt(square)) / sqrt(square), (1 - cos(sqrt(square))) / square);
}

lh_vec3 lh_rotation_log(lh_matrix3 r) {
  lh_vec3 sine = lh_scale3(
      0.5, (lh_vec3){r.at[2][1] - r.at[1][2], r.at[0][2] - r.at[2][0], r.at[1][0] - r.at[0][1]});
  double cosine = (lh_matrix3_trace(r) - 1) / 2, angle = atan2(lh_length3(sine), cosine);
  if (cosine > 0) return lh_scale3(angle, lh_unit3(sine));
  /* Near half a circle the sine vanishes, but the symmetric part gives the axis. */
  lh_matrix3 axes = lh_matrix3_shift(lh_matrix3_add(r, lh_matrix3_transpose(r)), -2 * cosine);
  int best = 0;
  for (int k = 1; k < 3; k++)
    if (axes.at[k][k] > axes.at[best][best]) best = k;
  lh_vec3 axis = lh_unit3(lh_load3(axes.at[best], 3));
  return lh_scale3(lh_inner3(axis, sine) < 0 ? -angle : angle, axis);
}

lh_matrix3 lh_rotation_slope(lh_vec3 x) {
  return quadratic(x, series(2, lh_square3(x)), series(3, lh_square3(x)));
}

/* T^T m = m - a x x m + b x x (x x m), and the series n has the gradient (n s[n + 2] - s[n + 1]) x.
 */
lh_matrix3 lh_rotation_curvature(lh_vec3 x, lh_vec3 m) {
  double square = lh_square3(x), a = series(2, square), b = series(3, square);
  double a_slope = 2 * series(4, square) - b, b_slope = 3 * series(5, square) - series(4, square);
  lh_vec3 once = lh_cross3(x, m), twice = lh_cross3(x, once);
  lh_vec3 along = lh_along3(lh_along3(lh_scale3(b_slope, twice), -a_slope, once), -2 * b, m);
  lh_matrix3 sum = lh_matrix3_add(lh_outer3(along, x), lh_outer3(lh_scale3(b, x), m));
  return lh_matrix3_shift(lh_matrix3_add(sum, lh_cross_matrix(lh_scale3(a, m))),
                          b * lh_inner3(x, m));
}
