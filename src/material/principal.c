#include "material/principal.h"

#include "base/eigen3.h"

#include <math.h>

/* ln(1 + x) / 2. Elastic strains are mostly small, and then a series is faster. */
LH_INLINE double half_log(double x) {
  if (!(fabs(x) < 0.05)) return log1p(x) / 2;
  double s = x / (2 + x), t = s * s;
  return s + s * t * (1.0 / 3 + t * (1.0 / 5 + t * (1.0 / 7 + t * (1.0 / 9))));
}

/* Fe Fe^T - I = H + H^T + H H^T + F (Cp^-1 - I) F^T, where no term hides a small strain. */
LH_INLINE lh_matrix3 elastic_stretch(lh_matrix3 h, const double *plastic) {
  lh_matrix3 transposed = lh_matrix3_transpose(h), f = lh_matrix3_shift(h, 1);
  lh_matrix3 x = lh_matrix3_add(lh_matrix3_add(h, transposed), lh_matrix3_product(h, transposed));
  if (!plastic) return x;
  const double *c = plastic;
  lh_matrix3 d = {{{c[0], c[3], c[5]}, {c[3], c[1], c[4]}, {c[5], c[4], c[2]}}};
  return lh_matrix3_add(x, lh_matrix3_product(lh_matrix3_product(f, d), lh_matrix3_transpose(f)));
}

void lh_principal_strains(const lh_matrix3 *gradient, const double *plastic, lh_principal *at) {
  lh_matrix3 x = elastic_stretch(*gradient, plastic), f = lh_matrix3_shift(*gradient, 1);
  lh_matrix3 cofactor = lh_matrix3_cofactor(f);
  double volume = lh_matrix3_determinant(f), inverse = 1 / volume;
  lh_eigen3 e = lh_matrix3_eigen(&x);
  for (int a = 0; a < 3; a++) {
    const double *n = e.vector[a];
    at->strain[a] = volume > 0 ? half_log(e.value[a]) : NAN;
    at->square[a] = 1 + e.value[a];
    for (int j = 0; j < 3; j++) {
      at->axis[a][j] = n[j];
      at->back[a][j] = inverse * (n[0] * cofactor.at[0][j] + n[1] * cofactor.at[1][j] +
                                  n[2] * cofactor.at[2][j]);
    }
  }
}

/* Cp^-1 = F^-1 Fe Fe^T F^-T. */
void lh_principal_flow(const lh_principal *at, const double *flow, double *plastic) {
  for (int a = 0; a < 3; a++) {
    double change = at->square[a] * expm1(-2 * flow[a]);
    for (int k = 0; k < 3; k++) {
      plastic[k] += change * at->back[a][k] * at->back[a][k];
      plastic[3 + k] += change * at->back[a][k] * at->back[a][(k + 1) % 3];
    }
  }
}

/* (stress[a] - stress[b]) / (square[a] - square[b]) for a < b, also where the two are equal. */
LH_INLINE double turning_modulus(const lh_principal *at, const lh_principal_response *r, int a,
                                 int b) {
  double gap = at->strain[a] - at->strain[b], t = gap * gap;
  double by_strain = gap > 1e-5 * (fabs(at->strain[0]) + fabs(at->strain[2]))
                         ? (r->stress[a] - r->stress[b]) / gap
                         : (r->slope[a][a] - r->slope[a][b] + r->slope[b][b] - r->slope[b][a]) / 2;
  if (gap > 0.02) return by_strain * gap / (at->square[a] - at->square[b]);
  /* gap / (square[a] - square[b]) = gap coth(gap) / (square[a] + square[b]) */
  double series = 1 + t * (1.0 / 3 + t * (-1.0 / 45 + t * (2.0 / 945)));
  return by_strain * series / (at->square[a] + at->square[b]);
}

/* P is the sum of stress[a] dyad[a][a], where dyad[a][b] is axis[a] back[b]^T. In the basis of
 * those dyads the tangent has only 21 entries. */
LH_VECTORISED static void write_tangent(const lh_principal *at, const lh_principal_response *r,
                                        lh_tangent *tangent) {
  double dyad[3][3][9], row[3][3][9];
  for (int a = 0; a < 3; a++)
    for (int b = 0; b < 3; b++)
      for (int k = 0; k < 3; k++)
        for (int l = 0; l < 3; l++) dyad[a][b][3 * k + l] = at->axis[a][k] * at->back[b][l];
  for (int a = 0; a < 3; a++) {
    for (int m = 0; m < 9; m++)
      row[a][a][m] = r->slope[a][0] * dyad[0][0][m] + r->slope[a][1] * dyad[1][1][m] +
                     r->slope[a][2] * dyad[2][2][m] - r->stress[a] * dyad[a][a][m];
    for (int b = a + 1; b < 3; b++) {
      double modulus = turning_modulus(at, r, a, b), cross = modulus * at->square[a] - r->stress[a];
      for (int m = 0; m < 9; m++) {
        row[a][b][m] = modulus * at->square[b] * dyad[a][b][m] + cross * dyad[b][a][m];
        row[b][a][m] = modulus * at->square[a] * dyad[b][a][m] + cross * dyad[a][b][m];
      }
    }
  }
  double(*out)[3][9] = (double(*)[3][9])tangent->at;
  for (int i = 0; i < 3; i++) {
    double half[3][9];
    for (int b = 0; b < 3; b++)
      for (int m = 0; m < 9; m++)
        half[b][m] = at->axis[0][i] * row[0][b][m] + at->axis[1][i] * row[1][b][m] +
                     at->axis[2][i] * row[2][b][m];
    for (int j = 0; j < 3; j++)
      for (int m = 0; m < 9; m++)
        out[i][j][m] =
            at->back[0][j] * half[0][m] + at->back[1][j] * half[1][m] + at->back[2][j] * half[2][m];
  }
}

void lh_principal_write(const lh_principal *at, const lh_principal_response *response,
                        lh_solid_points points, size_t p) {
  lh_matrix3 stress = {0};
  for (int a = 0; a < 3; a++)
    for (int i = 0; i < 3; i++)
      for (int j = 0; j < 3; j++)
        stress.at[i][j] += response->stress[a] * at->axis[a][i] * at->back[a][j];
  points.stress[p] = stress;
  if (points.tangent) write_tangent(at, response, &points.tangent[p]);
}
