#include "material/prestress.h"

#include "base/eigen3.h"
#include "base/memory.h"
#include "material/principal.h"

#include <math.h>
#include <stdlib.h>

enum { BATCH = 64, MOST_ITERATIONS = 60, MOST_HALVINGS = 20 };
static const double LONGEST_STEP = 0.3;

/* A search for the symmetric gradient at which new material has the wanted stress. */
typedef struct {
  const lh_solid *law;
  const double *wanted, *fresh; /* Cauchy's stress; the history of new material */
  double suction, *history;
} search;

typedef struct {
  double strain[6];
  double rows[6][7]; /* d(misfit) / d(strain), and then the misfit of Cauchy's stress */
  double size;       /* of the misfit, Pa; not finite where the law has no answer */
} attempt;

/* The change of Cauchy's stress with one of the six components of a symmetric gradient. */
LH_INLINE lh_matrix3 stress_change(const lh_solid *law, lh_matrix3 h, lh_matrix3 stress,
                                   const lh_tangent *tangent, int component) {
  int k = component % 3, l = component < 3 ? k : (k + 1) % 3;
  lh_matrix3 piola, change = {0}, f = lh_matrix3_shift(h, 1);
  change.at[k][l] = change.at[l][k] = 1;
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++)
      piola.at[i][j] = tangent->at[i][j][k][l] + (k == l ? 0 : tangent->at[i][j][l][k]);
  if (law->small_strain) return piola;
  double volume = lh_matrix3_determinant(f);
  double growth = lh_matrix3_inner(lh_matrix3_cofactor(f), change) / volume;
  piola = lh_matrix3_add(piola, lh_matrix3_scale(stress, -growth));
  return lh_matrix3_scale(
      lh_matrix3_add(lh_matrix3_product(piola, f), lh_matrix3_product(stress, change)), 1 / volume);
}

static double length_of(const double *six) {
  double square = 0;
  for (int k = 0; k < 6; k++) square += six[k] * six[k];
  return sqrt(square);
}

LH_VECTORISED static void evaluate(const search *s, attempt *a) {
  lh_matrix3 h = lh_symmetric(a->strain), stress, by_suction;
  lh_tangent tangent;
  double width = s->law->widest / 2, cauchy[6];
  s->law->respond(s->law, (lh_solid_points){1, &h, &stress, &tangent, .committed = s->fresh,
                                            .trial = s->history, .width = &width,
                                            .suction = &s->suction, .by_suction = &by_suction});
  lh_solid_cauchy(s->law, h, stress, cauchy);
  /* Beyond a yield surface many strains have the same stress, so the search stays inside. */
  bool has_yielded =
      s->law->measure && s->history[0] > s->fresh[0] + 1e-10 * sqrt(lh_matrix3_inner(h, h));
  double misfit[6];
#pragma GCC unroll 6
  for (int j = 0; j < 6; j++) {
    lh_matrix3 change = stress_change(s->law, h, stress, &tangent, j);
    for (int i = 0; i < 6; i++) a->rows[i][j] = change.at[i % 3][i < 3 ? i : (i + 1) % 3];
    a->rows[j][6] = misfit[j] = cauchy[j] - s->wanted[j];
  }
  a->size = has_yielded ? INFINITY : length_of(misfit);
}

/* Gauss and Jordan's elimination, which leaves the solution in the last column. */
static void eliminate(double rows[6][7]) {
  for (int j = 0; j < 6; j++) {
    int pivot = j;
    for (int i = j + 1; i < 6; i++)
      if (fabs(rows[i][j]) > fabs(rows[pivot][j])) pivot = i;
    double scale = 1 / rows[pivot][j];
    for (int k = 0; k < 7; k++) {
      double entry = rows[pivot][k] * scale;
      rows[pivot][k] = rows[j][k], rows[j][k] = entry;
    }
    for (int i = 0; i < 6; i++)
      for (int k = 6; i != j && k >= j; k--) rows[i][k] -= rows[i][j] * rows[j][k];
  }
}

/* Takes the first of ever shorter steps that lessens the misfit. Returns whether one does. */
static bool descend(const search *s, attempt *a) {
  eliminate(a->rows);
  double step[6];
  for (int k = 0; k < 6; k++) step[k] = a->rows[k][6];
  double length = length_of(step);
  double share = s->law->small_strain ? 1 : fmin(1, LONGEST_STEP / length);
  for (int i = 0; isfinite(length) && i < MOST_HALVINGS; i++) {
    attempt next;
    for (int k = 0; k < 6; k++) next.strain[k] = a->strain[k] - share * step[k];
    evaluate(s, &next);
    if (next.size < a->size) return *a = next, true;
    share /= 2;
  }
  return false;
}

/* The first step is Hooke's: a law may have a kink at rest, with no stiffness on one side. */
static bool find_by_newton(const search *s, lh_matrix3 *origin) {
  const lh_solid *law = s->law;
  attempt a = {0};
  evaluate(s, &a);
  double scale = hypot(a.size, length_of(s->wanted));
  double noise = law->noise * (fabs(law->lambda) + 2 * law->mu);
  attempt hooke = a;
  for (int i = 0; i < 6; i++)
    for (int j = 0; j < 6; j++)
      hooke.rows[i][j] = (i < 3 && j < 3 ? law->lambda : 0) + (i == j ? 2 * law->mu : 0);
  if (a.size > 0 && descend(s, &hooke)) a = hooke;
  for (int i = 0; i < MOST_ITERATIONS && a.size > 1e-13 * scale + noise; i++)
    if (!descend(s, &a)) break;
  if (law->history > 0) evaluate(s, &a); /* for that of the best attempt */
  *origin = lh_symmetric(a.strain);
  return isfinite(scale) && a.size <= 1e-8 * scale + 100 * noise;
}

static lh_status preload_any(const lh_solid *law, const double *cauchy, double suction,
                             lh_matrix3 *origin, double *history, lh_error *err) {
  double *fresh;
  LH_TRY(LH_NEW(fresh, (size_t)law->history + 1, err));
  lh_solid_start(law, 1, fresh);
  double inside[6]; /* in case it lies on the yield surface */
  for (int k = 0; k < 6; k++) inside[k] = (1 - LH_ON_SURFACE) * cauchy[k];
  bool found = find_by_newton(&(search){law, cauchy, fresh, suction, history}, origin) ||
               find_by_newton(&(search){law, inside, fresh, suction, history}, origin);
  free(fresh);
  if (found) return LH_OK;
  return lh_fail(err, LH_BAD_INPUT, "is outside the yield surface%s",
                 law->measure ? "" : ", or the law never gives it");
}

static lh_status preload_isotropic(const lh_solid *law, const double *cauchy, double suction,
                                   lh_matrix3 *origin, double *history, lh_error *err) {
  lh_matrix3 stress = lh_symmetric(cauchy);
  lh_eigen3 e = lh_matrix3_eigen(&stress);
  double strain[3];
  lh_solid_start(law, 1, history);
  LH_TRY(law->preload(law, e.value, suction, history, strain, err));
  *origin = (lh_matrix3){0};
  for (int a = 0; a < 3; a++) {
    double stretch = expm1(strain[a]);
    for (int n = 0; n < 9; n++)
      origin->at[n / 3][n % 3] += stretch * e.vector[a][n / 3] * e.vector[a][n % 3];
  }
  return LH_OK;
}

lh_status lh_solid_prestress(const lh_solid *law, const double *cauchy, double suction,
                             lh_matrix3 *origin, double *history, lh_error *err) {
  lh_status status =
      (law->preload ? preload_isotropic : preload_any)(law, cauchy, suction, origin, history, err);
  if (status != LH_BAD_INPUT) return status;
  lh_matrix3 stress = lh_symmetric(cauchy);
  lh_eigen3 e = lh_matrix3_eigen(&stress);
  return lh_fail(err, status,
                 "the initial stress, whose principal values are %.6g, %.6g and %.6g Pa, %s",
                 e.value[0] + 0.0, e.value[1] + 0.0, e.value[2] + 0.0, err->message);
}

/* With F' = F F0, the stress per area of the mesh is P' F0^T / det F0. */
LH_VECTORISED static void measure_from_mesh(const lh_solid *law, const lh_matrix3 *origin,
                                            const lh_solid_points *points, size_t p) {
  lh_matrix3 back = lh_matrix3_transpose(lh_matrix3_shift(*origin, 1));
  double density = 1 / lh_matrix3_determinant(back);
  lh_matrix3 weight = lh_matrix3_scale(back, density);
  points->stress[p] = lh_matrix3_product(points->stress[p], weight);
  if (points->by_suction && law->feels_suction)
    points->by_suction[p] = lh_matrix3_product(points->by_suction[p], weight);
  if (points->energy && !law->lacks_energy)
    points->energy[p].stored *= density, points->energy[p].dissipated *= density;
  for (int i = 0; points->tangent && i < 3; i++) {
    double(*a)[3][3] = points->tangent[p].at[i], half[3][3][3];
    for (int m = 0; m < 3; m++)
      for (int k = 0; k < 3; k++)
        for (int l = 0; l < 3; l++)
          half[m][k][l] =
              a[m][k][0] * back.at[0][l] + a[m][k][1] * back.at[1][l] + a[m][k][2] * back.at[2][l];
    for (int j = 0; j < 3; j++)
      for (int k = 0; k < 3; k++)
        for (int l = 0; l < 3; l++)
          a[j][k][l] = half[0][k][l] * weight.at[0][j] + half[1][k][l] * weight.at[1][j] +
                       half[2][k][l] * weight.at[2][j];
  }
}

void lh_solid_respond_from(const lh_solid *law, const lh_matrix3 *origin, lh_solid_points points) {
  for (size_t first = 0; first < points.count; first += BATCH, origin += BATCH) {
    size_t left = points.count - first;
    lh_solid_points batch = lh_solid_slice(law, points, first, left < BATCH ? left : BATCH);
    lh_matrix3 whole[BATCH];
    for (size_t p = 0; p < batch.count; p++) {
      whole[p] = lh_matrix3_add(batch.gradient[p], origin[p]);
      if (!law->small_strain)
        whole[p] = lh_matrix3_add(whole[p], lh_matrix3_product(batch.gradient[p], origin[p]));
    }
    batch.gradient = whole;
    law->respond(law, batch);
    for (size_t p = 0; !law->small_strain && p < batch.count; p++)
      measure_from_mesh(law, &origin[p], &batch, p);
  }
}
