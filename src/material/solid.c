/* What is done in the same way for every solid law. */
#include "material/solid.h"

#include <math.h>

enum { MOST_ITERATIONS = 40 };

void lh_solid_start(const lh_solid *law, size_t count, double *history) {
  for (size_t p = 0; p < count; p++)
    for (int k = 0; k < law->history; k++) *history++ = law->initial ? law->initial[k] : 0;
}

/* H_zz as Hooke's law gives it, in logarithmic strain where rotations may be large. */
static double first_guess(const lh_solid *law, lh_matrix3 h) {
  double ratio = -law->lambda / (law->lambda + 2 * law->mu);
  h.at[2][2] = 0;
  if (law->small_strain) return ratio * lh_matrix3_trace(h);
  return expm1(ratio * log1p(lh_matrix3_dilation(h)));
}

/* Newton's method on P_zz = 0. */
static bool find_thickness(const lh_solid *law, lh_solid_points point) {
  double *strain = &point.gradient->at[2][2];
  *strain = first_guess(law, *point.gradient);
  for (int i = 0; i < MOST_ITERATIONS; i++) {
    law->respond(law, point);
    double slope = point.tangent->at[2][2][2][2], change = -point.stress->at[2][2] / slope;
    if (!(slope > 0)) return false;
    if (law->small_strain || fabs(change) <= 1e-9 * (1 + *strain)) {
      /* The square of this change is below rounding, so the tangent gives its effect in full. */
      for (int a = 0; a < 3; a++)
        for (int b = 0; b < 3; b++)
          point.stress->at[a][b] += point.tangent->at[a][b][2][2] * change;
      point.stress->at[2][2] = 0;
      *strain += change;
      return true;
    }
    *strain += fmax(change, -0.5 * (1 + *strain)); /* the sheet keeps some thickness */
  }
  return false;
}

static void condense(lh_tangent *a) {
  for (int i = 0; i < 2; i++)
    for (int j = 0; j < 2; j++)
      for (int k = 0; k < 2; k++)
        for (int l = 0; l < 2; l++)
          a->at[i][j][k][l] -= a->at[i][j][2][2] * a->at[2][2][k][l] / a->at[2][2][2][2];
}

void lh_solid_plane_stress(const lh_solid *law, lh_solid_points points) {
  for (size_t p = 0; p < points.count; p++) {
    lh_tangent own, *tangent = points.tangent ? &points.tangent[p] : &own;
    lh_solid_points point = {.count = 1,
                             .gradient = &points.gradient[p],
                             .stress = &points.stress[p],
                             .tangent = tangent};
    if (!find_thickness(law, point))
      points.stress[p] = lh_matrix3_scale(points.stress[p], NAN);
    else if (points.tangent)
      condense(tangent);
  }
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
