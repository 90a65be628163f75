/* How much water a soil holds at a suction, and how freely water and air then pass through it. */
#include "material/soil.h"

#include <math.h>

enum { BATCH = 64 };
static const lh_wetness SATURATED = {.saturation.value = 1, .water.value = 1};
static const double ROUNDING = 1e-12;

static lh_sloped between_bounds(const lh_retention *curve, double share, double slope) {
  double range = curve->wettest - curve->driest;
  return (lh_sloped){curve->wettest - range * (1 - share), range * slope};
}

/* With u = (alpha suction)^n and m = 1 - 1/n: the effective saturation (1 + u)^-m and the slope of
 * its logarithm; and Mualem's integral, 1 - (u / (1 + u))^m. */
typedef struct {
  double share, log_slope;
  lh_sloped integral;
} pores;

static pores pores_at(const lh_retention *curve, double suction) {
  double u = pow(curve->alpha * suction, curve->n), m = 1 - 1 / curve->n;
  double empty = -m * log1p(1 / u), rate = (curve->n - 1) / suction;
  if (u == 0) return (pores){1, 0, {1, 0}};
  return (pores){
      exp(-m * log1p(u)), -rate / (1 + 1 / u), {-expm1(empty), -exp(empty) * rate / (1 + u)}};
}

/* Van Genuchten (1980). `entry` is where the pores begin to empty (Ippisch et al. 2006). */
static lh_wetness van_genuchten(const lh_retention *curve, pores entry, double suction) {
  if (suction <= curve->air_entry) return (lh_wetness){{curve->wettest, 0}, .water.value = 1};
  pores at = pores_at(curve, suction);
  double share = fmin(at.share / entry.share, 1), slope = share * at.log_slope;
  double full = fmin(at.integral.value / entry.integral.value, 1);
  double by_full = at.integral.slope / entry.integral.value;
  double winding = full > 0 ? pow(share, curve->connectivity) * full : 0, open = sqrt(1 - share);
  lh_wetness w = {between_bounds(curve, share, slope), .water.value = winding * full};
  w.water.slope = winding * (curve->connectivity * at.log_slope * full + 2 * by_full);
  if (open > 0)
    w.air = (lh_sloped){open * (1 - full) * (1 - full),
                        -(1 - full) * (slope * (1 - full) / (2 * open) + 2 * open * by_full)};
  return w;
}

static lh_wetness logistic(const lh_retention *curve, double suction) {
  double x = curve->a * suction + curve->b, power = curve->exponent;
  double log_share = -curve->c * (fmax(x, 0) + log1p(exp(-fabs(x))));
  double share = exp(log_share), log_slope = -curve->c * curve->a / (1 + exp(-x));
  double water = exp(power * log_share), open = -expm1(log_share), air = pow(open, power);
  return (lh_wetness){between_bounds(curve, share, share * log_slope),
                      {water, power * water * log_slope},
                      {air, open > 0 ? -power * air / open * share * log_slope : 0}};
}

static lh_sloped within_bounds(double value, double slope) {
  return value < 0 ? (lh_sloped){0, 0} : (lh_sloped){fmin(value, 1), slope};
}

/* Under pressure the soil is as it is at no suction, so the user's functions never see any. */
static lh_status own_curve(const lh_formula *formula, size_t count, const double *suction,
                           lh_wetness *wetness, lh_error *err) {
  double given[BATCH] = {0}, results[BATCH][6];
  for (size_t p = 0; p < count; p++) given[p] = fmax(suction[p], 0);
  LH_TRY(lh_formula_run(formula, count, given, results[0], err));
  for (size_t p = 0; p < count; p++) {
    const double *r = results[p], drains = suction[p] > 0;
    if (r[0] < -ROUNDING || r[0] > 1 + ROUNDING)
      return lh_fail(err, LH_BAD_INPUT,
                     "%sthe saturation is %.6g at a suction of %.6g Pa, must be from 0 to 1",
                     formula->where, r[0], given[p]);
    wetness[p] =
        (lh_wetness){within_bounds(r[0], drains * r[3]), within_bounds(r[1], drains * r[4]),
                     within_bounds(r[2], drains * r[5])};
  }
  return LH_OK;
}

lh_status lh_retention_at(const lh_retention *curve, size_t count, const double *suction,
                          lh_wetness *wetness, lh_error *err) {
  for (size_t first = 0; curve->kind == LH_OWN_RETENTION && first < count; first += BATCH)
    LH_TRY(own_curve(curve->formula, count - first < BATCH ? count - first : BATCH, suction + first,
                     wetness + first, err));
  pores entry = curve->air_entry > 0 ? pores_at(curve, curve->air_entry) : (pores){1, 0, {1, 0}};
  for (size_t p = 0; p < count; p++) {
    if (curve->kind == LH_NO_RETENTION) wetness[p] = SATURATED;
    if (curve->kind == LH_VAN_GENUCHTEN) wetness[p] = van_genuchten(curve, entry, suction[p]);
    if (curve->kind == LH_LOGISTIC) wetness[p] = logistic(curve, suction[p]);
    if (wetness[p].air.value < LH_LEAST_AIR) wetness[p].air = (lh_sloped){LH_LEAST_AIR, 0};
  }
  return LH_OK;
}
