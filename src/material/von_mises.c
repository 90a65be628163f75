/* J2 plasticity with isotropic hardening. A point remembers its accumulated plastic strain, and
 * then its plastic deformation. */
#include "material/principal.h"

#include <math.h>
#include <string.h>

/* In law->constant. The yield stress is FIRST + GAIN (1 - exp(-RATE e)) + HARDENING e. */
enum { FIRST, GAIN, RATE, HARDENING };
enum { HISTORY = 1 + LH_PLASTIC_HISTORY };

/* A step begins on the yield surface to within rounding, and must be free to unload. So a point
 * that loses less than this share of its stress keeps the elastic tangent. */
static const double UNLOADING = 1e-9;

typedef struct {
  double stress, slope; /* Pa */
} strength;

static strength strength_at(const lh_solid *law, double accumulated) {
  const double *c = law->constant;
  double gained = c[GAIN] > 0 && accumulated > 0 ? -c[GAIN] * expm1(-c[RATE] * accumulated) : 0;
  return (strength){c[FIRST] + gained + c[HARDENING] * accumulated,
                    c[RATE] * (c[GAIN] - gained) + c[HARDENING]};
}

/* The integral of the yield stress, J/m^3. */
static double plastic_work(const lh_solid *law, double accumulated) {
  const double *c = law->constant;
  double work = (c[FIRST] + c[HARDENING] * accumulated / 2) * accumulated;
  if (c[GAIN] > 0) work += c[GAIN] * (accumulated + expm1(-c[RATE] * accumulated) / c[RATE]);
  return work;
}

/* The further plastic strain at which a stress that falls by `modulus` per unit of it meets the
 * yield stress; *yield follows. Hardening is concave, so Newton's method climbs to the root. */
static double slip_to_yield(const lh_solid *law, double accumulated, double stress, double modulus,
                            strength *yield) {
  double slip = 0;
  for (int i = 0; i < 100; i++) {
    double step = (stress - modulus * slip - yield->stress) / (modulus + yield->slope);
    slip += step;
    *yield = strength_at(law, accumulated + slip);
    if (!(law->constant[RATE] * step > 1e-12)) break;
  }
  return slip;
}

/* Turns an elastic response into the one on the yield surface. Returns the plastic strain. */
static double radial_return(const lh_solid *law, double accumulated, const double *strain,
                            lh_principal_response *r, double *flow) {
  double mean = (strain[0] + strain[1] + strain[2]) * (1.0 / 3), mu = law->mu;
  double deviator[3] = {strain[0] - mean, strain[1] - mean, strain[2] - mean};
  double square = deviator[0] * deviator[0] + deviator[1] * deviator[1] + deviator[2] * deviator[2];
  strength yield = strength_at(law, accumulated);
  if (!(6 * mu * mu * square > yield.stress * yield.stress)) return 0;
  double trial = mu * sqrt(6 * square);
  double slip = slip_to_yield(law, accumulated, trial, 3 * mu, &yield),
         lost = 3 * mu * slip / trial;
  for (int a = 0; a < 3; a++) {
    flow[a] = lost * deviator[a];
    r->stress[a] -= 2 * mu * flow[a];
  }
  if (lost < UNLOADING) return slip;
  double along = (3 * mu / (3 * mu + yield.slope) - lost) / square;
  for (int a = 0; a < 3; a++)
    for (int b = 0; b < 3; b++)
      r->slope[a][b] -= 2 * mu * (lost * ((a == b) - 1.0 / 3) + along * deviator[a] * deviator[b]);
  return slip;
}

static lh_principal_response at_point(const lh_solid *law, const lh_principal *at, double *history,
                                      const lh_solid_points *points, size_t p) {
  lh_principal_response r = lh_principal_hooke(law->lambda, law->mu, at->strain);
  double flow[3] = {0}, slip = radial_return(law, history[0], at->strain, &r, flow);
  if (slip > 0) {
    history[0] += slip;
    lh_principal_flow(at, flow, history + 1);
  }
  if (points->energy) {
    double elastic[3] = {at->strain[0] - flow[0], at->strain[1] - flow[1], at->strain[2] - flow[2]};
    points->energy[p] =
        (lh_energy){lh_principal_energy(r.stress, elastic), plastic_work(law, history[0])};
  }
  return r;
}

static void respond(const lh_solid *law, lh_solid_points points) {
  lh_principal_respond(law, points, at_point);
}

static double young_of(const lh_solid *law) {
  return 2 * law->mu * (1 - lh_solid_contraction(law, 2));
}

/* The plastic strain, with its sign, that a fibre gains at this elastic strain. */
static double fibre_flow(const lh_solid *law, double accumulated, double strain) {
  double young = young_of(law);
  strength yield = strength_at(law, accumulated);
  if (!(young * fabs(strain) > yield.stress)) return 0;
  return copysign(slip_to_yield(law, accumulated, young * fabs(strain), young, &yield), strain);
}

/* Cp^-1 has exp(-2 p) along a fibre whose plastic strain is p, and exp(p) across it. */
static bool pull(const lh_solid *law, const double *committed, double *trial, lh_fibre *fibre) {
  if (!(fibre->strain > -1)) return false;
  double young = young_of(law), modulus = young, stretch = 1 + fibre->strain;
  double elastic = log1p((fibre->strain - committed[2]) / (1 + committed[2]));
  double flow = fibre_flow(law, committed[0], elastic);
  memmove(trial, committed, HISTORY * sizeof *trial);
  if (flow != 0) {
    trial[0] += fabs(flow);
    trial[2] = trial[3] = trial[2] + (1 + trial[2]) * expm1(flow);
    trial[1] = -trial[2] * (2 + trial[2]) / ((1 + trial[2]) * (1 + trial[2]));
    double slope = strength_at(law, trial[0]).slope;
    if (fabs(flow) >= UNLOADING * fabs(elastic)) modulus = young * slope / (young + slope);
    elastic -= flow;
  }
  fibre->stress = young * elastic / stretch;
  fibre->slope = (modulus - young * elastic) / (stretch * stretch);
  fibre->area = exp((1 + 2 * lh_solid_contraction(law, 2)) * elastic) / stretch;
  fibre->energy = (lh_energy){young * elastic * elastic / 2, plastic_work(law, trial[0])};
  return isfinite(fibre->stress);
}

/* Right for a sheet that stays elastic, and for a fibre that is not sheared. */
static bool relax(const lh_solid *law, lh_solid_points points, int axes) {
  for (size_t p = 0; p < points.count; p++) {
    const double *history = points.committed + HISTORY * p;
    lh_matrix3 *h = &points.gradient[p];
    double plastic[3], others = 0;
    for (int k = 3 - axes; k < 3; k++) {
      h->at[k][k] = 0;
      others += plastic[k] = -log1p(history[1 + k]) / 2;
    }
    others += log1p(lh_matrix3_dilation(*h)); /* their elastic strain: flow keeps the volume */
    double flow = axes == 2 ? fibre_flow(law, history[0], others) : 0;
    double change = lh_solid_contraction(law, axes) * (others - flow) - flow / 2;
    for (int k = 3 - axes; k < 3; k++) h->at[k][k] = expm1(plastic[k] + change);
  }
  return false;
}

lh_status lh_solid_von_mises(lh_elasticity elasticity, lh_hardening yield, lh_solid *law,
                             lh_error *err) {
  LH_TRY(lh_solid_begin("von_mises", elasticity, law, err));
  if (!(yield.first > 0 && yield.modulus >= 0 && yield.saturation >= yield.first &&
        (yield.rate > 0 || yield.saturation == yield.first)))
    return lh_fail(err, LH_BAD_INPUT, "von_mises needs a yield stress > 0 that never falls");
  law->respond = respond;
  law->relax = relax;
  law->pull = pull;
  law->measure = "plastic_strain";
  law->history = HISTORY;
  law->flows = law->principal = true;
  law->constant[FIRST] = yield.first;
  law->constant[GAIN] = yield.saturation - yield.first;
  law->constant[RATE] = yield.saturation > yield.first ? yield.rate : 0;
  law->constant[HARDENING] = yield.modulus;
  return LH_OK;
}
