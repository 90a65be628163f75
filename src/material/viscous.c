#include "material/viscous.h"

#include "base/vec2.h"
#include "material/elementary.h"

enum { BATCH = LH_VISCOUS_BATCH, MOST_ITERATIONS = 60 };

/* Of the rate that would relax the whole trial stress: any slower flow counts as none. */
static const double SLOWEST = 1e-9;
/* Of the rate, in Newton's last step. The error that it leaves is about the square of this. */
static const double TOLERANCE = 1e-3;
/* Pa: in place of a pressure that is not positive, so that laws may divide by its root. */
static const double LEAST_PRESSURE = 1e-30;

LH_VECTORISED static void herschel_bulkley(const lh_viscous *law, int count, const double *rate,
                                           double *stress, double *slope) {
  const double yield = law->yield_stress, k = law->consistency, n = law->exponent;
  if (n == 1) {
    for (int i = 0; i < count; i++) stress[i] = yield + k * rate[i], slope[i] = k;
    return;
  }
#pragma omp simd
  for (int i = 0; i < count; i++) {
    double viscosity = k * lh_exp((n - 1) * lh_log(rate[i]));
    stress[i] = yield + viscosity * rate[i], slope[i] = n * viscosity;
  }
}

/* mu = mu_s + (mu_2 - mu_s) I / (I + I0), with I = rate d / sqrt(p / grain density) (Jop,
 * Forterre and Pouliquen 2006). */
LH_VECTORISED static void frictional(const lh_viscous *law, int count, const double *rate,
                                     const double *pressure, double *stress, double *slope) {
  const double least = law->static_friction, rise = law->limit_friction - least;
#pragma omp simd
  for (int i = 0; i < count; i++) {
    double half_way = law->agitation * sqrt(pressure[i]), per_sum = 1 / (rate[i] + half_way);
    stress[i] = pressure[i] * (least + rise * rate[i] * per_sum);
    slope[i] = pressure[i] * rise * half_way * per_sum * per_sum;
  }
}

static lh_status custom(const lh_formula *formula, int count, const double *rate,
                        const double *pressure, double *stress, double *slope, lh_error *err) {
  double given[BATCH][2] = {{0}}, found[BATCH][3];
  for (int i = 0; i < count; i++) given[i][0] = rate[i], given[i][1] = pressure[i];
  LH_TRY(lh_formula_run(formula, (size_t)count, (const double *)given, (double *)found, err));
  for (int i = 0; i < count; i++) {
    if (found[i][0] < 0)
      return lh_fail(err, LH_BAD_INPUT,
                     "%sthe viscosity is %.6g Pa s at a shear rate of %.6g 1/s and a pressure of "
                     "%.6g Pa, must be >= 0",
                     formula->where, found[i][0], rate[i], pressure[i]);
    stress[i] = found[i][0] * rate[i], slope[i] = found[i][0] + found[i][1] * rate[i];
  }
  return LH_OK;
}

lh_status lh_viscous_stress(const lh_viscous *law, int count, const double *rate,
                            const double *pressure, double *stress, double *slope, lh_error *err) {
  if (law->formula) return custom(law->formula, count, rate, pressure, stress, slope, err);
  if (law->kind == LH_FRICTIONAL)
    frictional(law, count, rate, pressure, stress, slope);
  else
    herschel_bulkley(law, count, rate, stress, slope);
  return LH_OK;
}

lh_status lh_viscous_secant(const lh_viscous *law, double rate, double pressure, double *viscosity,
                            lh_error *err) {
  double stress = 0, slope;
  pressure = lh_max(pressure, LEAST_PRESSURE);
  LH_TRY(lh_viscous_stress(law, 1, &rate, &pressure, &stress, &slope, err));
  *viscosity = stress / rate;
  return LH_OK;
}

/* The points that have no answer yet. A `low` of 0 means that rest is still possible. */
typedef struct {
  int count, point[BATCH];
  double rate[BATCH], pressure[BATCH], low[BATCH], high[BATCH];
} search;

/* Newton's step for item i, kept within its bracket. Returns whether the point has its answer. */
static bool improve(lh_viscous_points *points, search *s, int i, double stress, double slope) {
  int p = s->point[i];
  double trial = points->trial[p], spring = points->spring[p], rate = s->rate[i];
  double slowest = SLOWEST * trial / spring, excess = stress + spring * rate - trial;
  if (excess >= 0 && rate <= slowest) {
    points->rate[p] = 0, points->kept[p] = 1;
    return true;
  }
  *(excess > 0 ? &s->high[i] : &s->low[i]) = rate;
  double change = -excess / (slope + spring), next = rate + change;
  bool is_close = fabs(change) <= TOLERANCE * rate;
  points->rate[p] = is_close ? next : rate;
  points->kept[p] =
      lh_clamp((is_close ? stress + slope * change : trial - spring * rate) / trial, 0, 1);
  if (!(next > s->low[i] && next <= s->high[i])) next = sqrt(s->low[i] * s->high[i]);
  s->rate[i] = lh_max(next, slowest);
  return is_close || s->high[i] - s->low[i] <= TOLERANCE * TOLERANCE * rate;
}

static void begin_search(lh_viscous_points *points, search *s) {
  s->count = 0;
  for (int p = 0; p < points->count; p++) {
    double guess = points->rate[p], fastest = points->trial[p] / points->spring[p];
    points->rate[p] = 0, points->kept[p] = 1;
    if (!(SLOWEST * fastest > DBL_MIN && fastest < INFINITY)) continue;
    int i = s->count++;
    s->point[i] = p, s->low[i] = 0, s->high[i] = fastest;
    s->rate[i] = lh_clamp(guess, SLOWEST * fastest, fastest);
    s->pressure[i] = lh_max(points->pressure[p], LEAST_PRESSURE);
  }
}

/* A law that is a straight line needs no search. */
LH_VECTORISED static void relax_linear(const lh_viscous *law, lh_viscous_points *points) {
  const double yield = law->yield_stress, viscosity = law->consistency;
#pragma omp simd
  for (int p = 0; p < points->count; p++) {
    double trial = points->trial[p], rate = (trial - yield) / (viscosity + points->spring[p]);
    points->rate[p] = lh_select(rate > 0, rate, 0);
    points->kept[p] = lh_select(rate > 0, (yield + viscosity * rate) / trial, 1);
  }
}

lh_status lh_viscous_relax(const lh_viscous *law, lh_viscous_points *points, lh_error *err) {
  if (law->kind <= LH_HERSCHEL_BULKLEY && law->exponent == 1) {
    relax_linear(law, points);
    return LH_OK;
  }
  search s;
  double stress[BATCH] = {0}, slope[BATCH] = {0};
  begin_search(points, &s);
  for (int iteration = 0; iteration < MOST_ITERATIONS && s.count > 0; iteration++) {
    LH_TRY(lh_viscous_stress(law, s.count, s.rate, s.pressure, stress, slope, err));
    int left = 0;
    for (int i = 0; i < s.count; i++) {
      if (improve(points, &s, i, stress[i], slope[i])) continue;
      s.point[left] = s.point[i], s.rate[left] = s.rate[i], s.pressure[left] = s.pressure[i];
      s.low[left] = s.low[i], s.high[left] = s.high[i];
      left++;
    }
    s.count = left;
  }
  return LH_OK;
}
