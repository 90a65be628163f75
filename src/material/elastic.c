/* The laws that follow from Hooke's: three elastic solids, and the viscosity that damps them. */
#include "material/solid.h"

#include <math.h>
#include <string.h>

static const lh_matrix3 IDENTITY = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

/* lambda tr(e) I + 2 mu e, where e is the symmetric part of a. */
LH_INLINE lh_matrix3 hooke(double lambda, double mu, lh_matrix3 a) {
  lh_matrix3 twice_strain = lh_matrix3_add(a, lh_matrix3_transpose(a));
  return lh_matrix3_shift(lh_matrix3_scale(twice_strain, mu), lambda * lh_matrix3_trace(a));
}

/* Adds the derivative of P = F S, given that dS = hooke(G^T dF). */
LH_VECTORISED static void add_tangent(double lambda, double mu, const lh_matrix3 *f,
                                      const lh_matrix3 *g, const lh_matrix3 *s, lh_tangent *a) {
  lh_matrix3 b = lh_matrix3_product(*f, lh_matrix3_transpose(*g));
  const lh_matrix3 left = *f, right = *g, stress = *s; /* copies, which `a` cannot overlap */
#pragma GCC unroll 81
  for (int u = 0; u < 81; u++) {
    int i = u / 27, j = u / 9 % 3, k = u / 3 % 3, l = u % 3;
    double sum = a->at[i][j][k][l] +
                 (lambda * left.at[i][j] * right.at[k][l] + mu * left.at[i][l] * right.at[k][j]);
    if (l == j) sum += mu * b.at[i][k];
    if (k == i) sum += stress.at[l][j];
    a->at[i][j][k][l] = sum;
  }
}

/* Of the strain that is the symmetric part of a. */
LH_INLINE lh_energy hooke_energy(const lh_solid *law, lh_matrix3 a) {
  lh_matrix3 twice_strain = lh_matrix3_add(a, lh_matrix3_transpose(a));
  double trace = lh_matrix3_trace(a), square = lh_matrix3_inner(twice_strain, twice_strain);
  return (lh_energy){.stored = law->lambda / 2 * trace * trace + law->mu / 4 * square};
}

static void linear_elastic(const lh_solid *law, lh_solid_points points) {
  for (size_t p = 0; p < points.count; p++)
    points.stress[p] = hooke(law->lambda, law->mu, points.gradient[p]);
  for (size_t p = 0; points.energy && p < points.count; p++)
    points.energy[p] = hooke_energy(law, points.gradient[p]);
  if (!points.tangent) return;
  lh_tangent tangent = {0};
  add_tangent(law->lambda, law->mu, &IDENTITY, &IDENTITY, &(lh_matrix3){0}, &tangent);
  for (size_t p = 0; p < points.count; p++) points.tangent[p] = tangent;
}

static bool relax_linear_elastic(const lh_solid *law, lh_solid_points points, int axes) {
  double contraction = lh_solid_contraction(law, axes);
  for (size_t p = 0; p < points.count; p++) {
    lh_matrix3 *h = &points.gradient[p];
    double others = h->at[0][0] + (axes == 1 ? h->at[1][1] : 0);
    for (int k = 3 - axes; k < 3; k++) h->at[k][k] = contraction * others;
  }
  return true;
}

/* H + H^T H / 2, whose symmetric part is Green's strain E. */
LH_INLINE lh_matrix3 green(lh_matrix3 h) {
  return lh_matrix3_add(h, lh_matrix3_scale(lh_matrix3_product(lh_matrix3_transpose(h), h), 0.5));
}

LH_INLINE lh_matrix3 second_piola(const lh_solid *law, lh_matrix3 h) {
  return hooke(law->lambda, law->mu, green(h));
}

static void saint_venant(const lh_solid *law, lh_solid_points points) {
  for (size_t p = 0; p < points.count; p++) {
    lh_matrix3 h = points.gradient[p];
    points.stress[p] = lh_matrix3_product(lh_matrix3_shift(h, 1), second_piola(law, h));
  }
  for (size_t p = 0; points.energy && p < points.count; p++)
    points.energy[p] = hooke_energy(law, green(points.gradient[p]));
  for (size_t p = 0; points.tangent && p < points.count; p++) {
    lh_matrix3 f = lh_matrix3_shift(points.gradient[p], 1),
               s = second_piola(law, points.gradient[p]);
    points.tangent[p] = (lh_tangent){0};
    add_tangent(law->lambda, law->mu, &f, &f, &s, &points.tangent[p]);
  }
}

/* Exact unless a free axis is sheared. There is no answer once nothing is left of the thickness. */
static bool relax_saint_venant(const lh_solid *law, lh_solid_points points, int axes) {
  double contraction = lh_solid_contraction(law, axes);
  bool exact = true;
  for (size_t p = 0; p < points.count; p++) {
    lh_matrix3 *h = &points.gradient[p], e = green(*h);
    double twice_strain = 2 * contraction * (e.at[0][0] + (axes == 1 ? e.at[1][1] : 0));
    for (int k = 3 - axes; k < 3; k++) {
      h->at[k][k] = twice_strain / (1 + sqrt(1 + twice_strain));
      for (int i = 0; i < k; i++) exact = exact && h->at[i][k] == 0 && h->at[k][i] == 0;
    }
  }
  return exact;
}

/* x - ln(1 + x), with all its digits when x is small. */
static double excess_over_log(double x) {
  if (fabs(x) > 1e-2) return x - log1p(x);
  double sum = 0;
  for (int n = 9; n >= 2; n--) sum = 1.0 / n - x * sum;
  return x * x * sum;
}

/* With X = F F^T - I, J^2 - 1 is the sum of X's invariants. So tr X - 2 ln J can be written in
 * terms that are all of second order in the strain. */
static lh_energy neo_hookean_energy(const lh_solid *law, lh_matrix3 x, double log_j) {
  double higher = lh_matrix3_trace(lh_matrix3_cofactor(x)) + lh_matrix3_determinant(x);
  double shear = lh_matrix3_inner(x, x) > 1e-2
                     ? lh_matrix3_trace(x) - 2 * log_j
                     : excess_over_log(lh_matrix3_trace(x) + higher) - higher;
  return (lh_energy){.stored = law->lambda / 2 * log_j * log_j + law->mu / 2 * shear};
}

/* g is F^-T. */
LH_VECTORISED static void neo_hookean_tangent(const lh_solid *law, const lh_matrix3 *g,
                                              double log_j, lh_tangent *a) {
  double lambda = law->lambda, mu = law->mu, shear = mu - lambda * log_j;
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++) {
      for (int k = 0; k < 3; k++)
        for (int l = 0; l < 3; l++)
          a->at[i][j][k][l] =
              lambda * g->at[i][j] * g->at[k][l] + shear * g->at[i][l] * g->at[k][j];
      a->at[i][j][i][j] += mu;
    }
}

/* The energy lambda/2 (ln J)^2 - mu ln J + mu/2 (tr C - 3) gives Kirchhoff's stress
 * P F^T = mu (F F^T - I) + lambda ln J I. */
static void neo_hookean(const lh_solid *law, lh_solid_points points) {
  for (size_t p = 0; p < points.count; p++) {
    lh_matrix3 h = points.gradient[p], transposed = lh_matrix3_transpose(h);
    double dilation = lh_matrix3_dilation(h), log_j = log1p(dilation);
    lh_matrix3 g =
        lh_matrix3_scale(lh_matrix3_cofactor(lh_matrix3_shift(h, 1)), 1 / (1 + dilation));
    lh_matrix3 stretch =
        lh_matrix3_add(lh_matrix3_add(h, transposed), lh_matrix3_product(h, transposed));
    lh_matrix3 kirchhoff =
        lh_matrix3_shift(lh_matrix3_scale(stretch, law->mu), law->lambda * log_j);
    points.stress[p] = lh_matrix3_product(kirchhoff, g);
    if (points.energy) points.energy[p] = neo_hookean_energy(law, stretch, log_j);
    if (points.tangent) neo_hookean_tangent(law, &g, log_j, &points.tangent[p]);
  }
}

lh_status lh_solid_elastic(const char *name, lh_elasticity elasticity, lh_solid *law,
                           lh_error *err) {
  LH_TRY(lh_solid_begin(name, elasticity, law, err));
  if (strcmp(name, "linear_elastic") == 0) law->respond = linear_elastic;
  if (strcmp(name, "saint_venant") == 0) law->respond = saint_venant;
  if (strcmp(name, "neo_hookean") == 0) law->respond = neo_hookean;
  law->small_strain = law->respond == linear_elastic;
  law->hookean = law->small_strain || law->respond == saint_venant;
  if (law->respond == linear_elastic) law->relax = relax_linear_elastic;
  if (law->respond == saint_venant) law->relax = relax_saint_venant;
  return law->respond ? LH_OK : lh_fail(err, LH_BAD_INPUT, "'%s' is not a solid law", name);
}

void lh_solid_add_viscosity(lh_viscosity viscosity, const lh_matrix3 *rate,
                            lh_solid_points points) {
  for (size_t p = 0; p < points.count; p++) {
    lh_matrix3 f = viscosity.small_strain ? IDENTITY : lh_matrix3_shift(points.gradient[p], 1);
    lh_matrix3 s =
        hooke(viscosity.lambda, viscosity.mu, lh_matrix3_product(lh_matrix3_transpose(f), rate[p]));
    points.stress[p] = lh_matrix3_add(points.stress[p], lh_matrix3_product(f, s));
    if (!points.tangent) continue;
    lh_matrix3 g = lh_matrix3_scale(f, viscosity.rate_factor);
    if (viscosity.small_strain)
      s = (lh_matrix3){0};
    else
      g = lh_matrix3_add(g, rate[p]);
    add_tangent(viscosity.lambda, viscosity.mu, &f, &g, &s, &points.tangent[p]);
  }
}
