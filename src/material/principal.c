#include "material/principal.h"

#include "base/eigen3.h"

#include <math.h>
#include <string.h>

enum { LANES = LH_EIGEN_LANES };

/* A few points side by side, for vector instructions. */
typedef struct {
  double gradient[3][3][LANES], plastic[LH_PLASTIC_HISTORY][LANES];
  lh_eigen3_lanes eigen; /* of Fe Fe^T - I */
  double volume[LANES], strain[3][LANES], back[3][3][LANES];
} group;

/* Below this, the series for ln(1 + x) is exact. */
static const double SMALL = 0.05;

LH_INLINE lh_matrix3 gradient_in(const group *g, int l) {
  lh_matrix3 h;
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++) h.at[i][j] = g->gradient[i][j][l];
  return h;
}

LH_INLINE void find_stretch(group *g, int l) {
  double plastic[LH_PLASTIC_HISTORY];
  for (int k = 0; k < LH_PLASTIC_HISTORY; k++) plastic[k] = g->plastic[k][l];
  lh_matrix3 x = lh_principal_stretch(gradient_in(g, l), lh_symmetric(plastic));
  for (int k = 0; k < 3; k++) {
    g->eigen.entry[k][l] = x.at[k][k];
    g->eigen.entry[3 + k][l] = x.at[k][(k + 1) % 3];
  }
}

LH_INLINE void find_strains(group *g, int l) {
  lh_matrix3 f = lh_matrix3_shift(gradient_in(g, l), 1), cofactor = lh_matrix3_cofactor(f);
  g->volume[l] = lh_matrix3_determinant(f);
  double inverse = 1 / g->volume[l];
  for (int a = 0; a < 3; a++) {
    double x = g->eigen.value[a][l], s = x / (2 + x), t = s * s;
    g->strain[a][l] = s + s * t * (1.0 / 3 + t * (1.0 / 5 + t * (1.0 / 7 + t * (1.0 / 9))));
    for (int j = 0; j < 3; j++)
      g->back[a][j][l] = inverse * (g->eigen.vector[a][0][l] * cofactor.at[0][j] +
                                    g->eigen.vector[a][1][l] * cofactor.at[1][j] +
                                    g->eigen.vector[a][2][l] * cofactor.at[2][j]);
  }
}

/* Spare lanes repeat the last point. */
LH_VECTORISED static void decompose(const lh_solid *law, const lh_solid_points *points,
                                    size_t first, group *g) {
  for (int l = 0; l < LANES; l++) {
    size_t p = first + l < points->count ? first + l : points->count - 1;
    for (int i = 0; i < 3; i++)
      for (int j = 0; j < 3; j++) g->gradient[i][j][l] = points->gradient[p].at[i][j];
    for (int k = 0; k < LH_PLASTIC_HISTORY; k++)
      g->plastic[k][l] =
          law->flows ? points->committed[(p + 1) * law->history - LH_PLASTIC_HISTORY + k] : 0;
  }
  for (int l = 0; l < LANES; l++) find_stretch(g, l);
  lh_matrix3_eigen_lanes(&g->eigen);
  for (int l = 0; l < LANES; l++) find_strains(g, l);
}

static void take_lane(const group *g, int l, lh_principal *at) {
  at->volume = g->volume[l];
  for (int a = 0; a < 3; a++) {
    double x = g->eigen.value[a][l];
    at->strain[a] = !(g->volume[l] > 0) ? NAN : fabs(x) < SMALL ? g->strain[a][l] : log1p(x) / 2;
    at->square[a] = 1 + x;
    for (int j = 0; j < 3; j++) {
      at->axis[a][j] = g->eigen.vector[a][j][l];
      at->back[a][j] = g->back[a][j][l];
    }
  }
}

/* exp(x) - 1. A step's flow is mostly small, and then a series is faster. */
static double grown(double x) {
  if (!(fabs(x) < 0.01)) return expm1(x);
  double tail = 1.0 / 24 + x * (1.0 / 120 + x * (1.0 / 720 + x * (1.0 / 5040)));
  return x + x * x * (1.0 / 2 + x * (1.0 / 6 + x * tail));
}

/* Cp^-1 = F^-1 Fe Fe^T F^-T. */
void lh_principal_flow(const lh_principal *at, const double *flow, double *plastic) {
  for (int a = 0; a < 3; a++) {
    double change = at->square[a] * grown(-2 * flow[a]);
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

/* A row of a 3 by 3 matrix, padded to fill a vector register. */
typedef double row __attribute__((vector_size(4 * sizeof(double))));

/* P is the sum of stress[a] axis[a] back[a]^T. In the basis of the dyads axis[a] back[b]^T the
 * tangent has only 21 entries; change[a][b] is the derivative of P's component on one dyad. */
LH_VECTORISED static void write_tangent(const lh_principal *at, const lh_principal_response *r,
                                        lh_tangent *tangent) {
  row dyad[3][3][3], change[3][3][3];
  for (int b = 0; b < 3; b++) {
    row back = {at->back[b][0], at->back[b][1], at->back[b][2], 0};
    for (int a = 0; a < 3; a++)
      for (int k = 0; k < 3; k++) dyad[a][b][k] = at->axis[a][k] * back;
  }
  for (int a = 0; a < 3; a++) {
    for (int k = 0; k < 3; k++)
      change[a][a][k] = r->slope[a][0] * dyad[0][0][k] + r->slope[a][1] * dyad[1][1][k] +
                        r->slope[a][2] * dyad[2][2][k] - r->stress[a] * dyad[a][a][k];
    for (int b = a + 1; b < 3; b++) {
      double modulus = turning_modulus(at, r, a, b), cross = modulus * at->square[a] - r->stress[a];
      for (int k = 0; k < 3; k++) {
        change[a][b][k] = modulus * at->square[b] * dyad[a][b][k] + cross * dyad[b][a][k];
        change[b][a][k] = modulus * at->square[a] * dyad[b][a][k] + cross * dyad[a][b][k];
      }
    }
  }
  for (int i = 0; i < 3; i++)
    for (int k = 0; k < 3; k++) {
      row half[3];
      for (int b = 0; b < 3; b++)
        half[b] = at->axis[0][i] * change[0][b][k] + at->axis[1][i] * change[1][b][k] +
                  at->axis[2][i] * change[2][b][k];
      for (int j = 0; j < 3; j++) {
        row whole = at->back[0][j] * half[0] + at->back[1][j] * half[1] + at->back[2][j] * half[2];
        for (int l = 0; l < 3; l++) tangent->at[i][j][k][l] = whole[l];
      }
    }
}

void lh_principal_piola(const lh_principal *at, const double *kirchhoff, lh_matrix3 *stress) {
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++)
      stress->at[i][j] = kirchhoff[0] * at->axis[0][i] * at->back[0][j] +
                         kirchhoff[1] * at->axis[1][i] * at->back[1][j] +
                         kirchhoff[2] * at->axis[2][i] * at->back[2][j];
}

/* Kirchhoff's stress is Cauchy's times the volume, whose logarithm grows with each strain. */
static void to_kirchhoff(double volume, lh_principal_response *r) {
  for (int a = 0; a < 3; a++) {
    for (int b = 0; b < 3; b++) r->slope[a][b] = volume * (r->slope[a][b] + r->stress[a]);
    r->stress[a] *= volume;
  }
}

void lh_principal_respond(const lh_solid *law, lh_solid_points points, lh_principal_law at_point) {
  if (points.count == 0) return;
  memmove(points.trial, points.committed, points.count * law->history * sizeof(double));
  for (size_t first = 0; first < points.count; first += LANES) {
    group g;
    decompose(law, &points, first, &g);
    int count = points.count - first < LANES ? (int)(points.count - first) : LANES;
    /* In separate passes, so that the processor can work on several points at once. */
    lh_principal at[LANES];
    lh_principal_response r[LANES];
    for (int l = 0; l < count; l++) take_lane(&g, l, &at[l]);
    for (int l = 0; l < count; l++)
      r[l] = at_point(law, &at[l], points.trial + (first + l) * law->history, &points, first + l);
    for (int l = 0; law->true_stress && l < count; l++) to_kirchhoff(at[l].volume, &r[l]);
    for (int l = 0; l < count; l++)
      lh_principal_piola(&at[l], r[l].stress, &points.stress[first + l]);
    for (int l = 0; points.tangent && l < count; l++)
      write_tangent(&at[l], &r[l], &points.tangent[first + l]);
  }
}

bool lh_principal_relax(const lh_solid *law, lh_solid_points points, int axes) {
  for (size_t p = 0; p < points.count; p++) {
    const double *history = points.committed + (p + 1) * law->history - LH_PLASTIC_HISTORY;
    lh_matrix3 *h = &points.gradient[p];
    double plastic[3], others = log1p(lh_matrix3_dilation(lh_symmetric(history))) / 2;
    for (int k = 3 - axes; k < 3; k++) {
      h->at[k][k] = 0;
      others += plastic[k] = -log1p(history[k]) / 2;
    }
    others += log1p(lh_matrix3_dilation(*h)); /* the elastic strain of the other axes */
    for (int k = 3 - axes; k < 3; k++)
      h->at[k][k] = expm1(plastic[k] + lh_solid_contraction(law, axes) * others);
  }
  return false;
}
