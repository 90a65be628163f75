/* Drucker-Prager and Mohr-Coulomb soils. Hooke's law in the logarithmic elastic strain gives
 * Cauchy's stress, so the strength does not depend on how far the soil has dilated. */
#include "material/coulomb.h"
#include "material/prestress.h"

enum { HISTORY = LH_COULOMB_SCALARS + LH_PLASTIC_HISTORY };

/* A step begins on the yield surface to within rounding, and must be free to unload. So a point
 * that loses less than this share of its strain, or than ROUNDING, keeps the elastic tangent. */
static const double UNLOADING = 1e-9, ROUNDING = 1e-14;
/* The share of the elastic tangent that a flowing point keeps, lest an edge or the apex leave a
 * matrix singular. */
static const double REMNANT = 1e-7;

static double size_of(const double *a) { return fabs(a[0]) + fabs(a[1]) + fabs(a[2]); }

/* The change of the elastic strain for a change of the trial strain. */
static void follow(lh_coulomb law, const lh_coulomb_flow *f, double *change) {
  double mean = f->is_closing ? lh_sum3(change) / 3 : 0, along = 0, across = 0;
  for (int k = 0; k < 3; k++) change[k] -= mean;
  if (f->yields) {
    along = lh_coulomb_work(law, f->normal, change) / lh_coulomb_work(law, f->normal, f->direction);
    for (int k = 0; k < 3; k++) across += f->turned * f->across[k] * change[k];
  }
  for (int k = 0; k < 3; k++)
    change[k] = f->at_apex ? 0 : change[k] - along * f->direction[k] - across * f->across[k];
}

static void soften(lh_coulomb law, const lh_coulomb_flow *f, lh_principal_response *r) {
  for (int b = 0; b < 3; b++) {
    double change[3] = {b == 0, b == 1, b == 2};
    follow(law, f, change);
    for (int a = 0; a < 3; a++)
      r->slope[a][b] = REMNANT * r->slope[a][b] +
                       (1 - REMNANT) * (law.lambda * lh_sum3(change) + 2 * law.mu * change[a]);
  }
}

static lh_principal_response at_point(const lh_solid *solid, const lh_principal *at,
                                      double *history, const lh_solid_points *points, size_t p) {
  lh_coulomb law = lh_coulomb_of(solid);
  lh_coulomb_flow f = lh_coulomb_return(law, at->strain, history[LH_GAP]);
  lh_principal_response r = lh_principal_hooke(law.lambda, law.mu, f.elastic);
  double flow[3];
  for (int a = 0; a < 3; a++) flow[a] = at->strain[a] - f.elastic[a];
  if (size_of(flow) > 0) {
    history[LH_SLIP] += f.slip;
    history[LH_GAP] = f.gap;
    history[LH_DISSIPATED] += at->volume * lh_coulomb_work(law, f.elastic, flow);
    lh_principal_flow(at, flow, history + LH_COULOMB_SCALARS);
  }
  bool is_loose = law.cohesion == 0 && f.gap > ROUNDING;
  if (points->tangent && (is_loose || size_of(flow) > UNLOADING * size_of(at->strain) + ROUNDING))
    soften(law, &f, &r);
  if (points->energy)
    points->energy[p] =
        (lh_energy){at->volume * lh_principal_energy(r.stress, f.elastic), history[LH_DISSIPATED]};
  return r;
}

static void respond(const lh_solid *law, lh_solid_points points) {
  lh_principal_respond(law, points, at_point);
}

/* NOLINTNEXTLINE(readability-non-const-parameter): other laws write the history */
static lh_status preload(const lh_solid *law, const double *stress, double suction, double *history,
                         double *strain, lh_error *err) {
  (void)suction, (void)history;
  double shared = law->lambda * lh_sum3(stress) / (3 * law->lambda + 2 * law->mu), flow[3];
  for (int a = 0; a < 3; a++) strain[a] = (stress[a] - shared) / (2 * law->mu);
  lh_coulomb_flow f = lh_coulomb_return(lh_coulomb_of(law), strain, 0);
  for (int a = 0; a < 3; a++) flow[a] = strain[a] - f.elastic[a];
  if (size_of(flow) <= LH_ON_SURFACE * size_of(strain)) return LH_OK;
  return lh_fail(err, LH_BAD_INPUT, "is outside the yield surface: %s",
                 f.at_apex ? "the soil cannot carry that tension"
                           : "friction and cohesion cannot carry that shear");
}

/* sqrt(J2) times this, plus the mean stress times sin(friction), is cohesion cos(friction). In
 * plane strain the stress across the plane tends to that at which no flow crosses it; Mohr's circle
 * then touches Coulomb's line whatever the dilation. */
static double cone_width(lh_fit fit, double sin_friction, double sin_dilation) {
  if (fit == LH_PYRAMID) return 1;
  if (fit == LH_FIT_PLANE_STRAIN)
    return (1 + sin_friction * sin_dilation / 3) / sqrt(1 + sin_dilation * sin_dilation / 3);
  return (3 + (fit == LH_FIT_COMPRESSION ? -sin_friction : sin_friction)) / sqrt(12);
}

lh_status lh_solid_coulomb(lh_elasticity elasticity, lh_friction friction, lh_solid *law,
                           lh_error *err) {
  bool is_pyramid = friction.fit == LH_PYRAMID;
  const char *name = is_pyramid ? "mohr_coulomb" : "drucker_prager";
  LH_TRY(lh_solid_begin(name, elasticity, law, err));
  if (!(friction.cohesion >= 0 && friction.dilation_angle >= 0 &&
        friction.dilation_angle <= friction.friction_angle && friction.friction_angle < 90))
    return lh_fail(err, LH_BAD_INPUT,
                   "%s needs cohesion >= 0 and 0 <= dilation_angle <= friction_angle < 90", name);
  double angle = friction.friction_angle * (M_PI / 180), sine = sin(angle);
  double dilation = sin(friction.dilation_angle * (M_PI / 180)), *c = law->constant;
  double width = cone_width(friction.fit, sine, dilation), bulk = law->lambda + 2 * law->mu / 3;
  c[LH_FRICTION] = sine / width;
  c[LH_DILATION] = dilation / cone_width(friction.fit, dilation, dilation);
  c[LH_COHESION] = (is_pyramid ? 2 : 1) * friction.cohesion * cos(angle) / width;
  if (friction.cohesion > 0)
    c[LH_APEX] = sine > 0 ? friction.cohesion / (tan(angle) * bulk) : INFINITY;
  c[LH_IS_PYRAMID] = is_pyramid;
  law->respond = respond;
  law->relax = lh_principal_relax;
  law->preload = preload;
  law->advance = lh_coulomb_advance;
  law->measure = "plastic_strain";
  law->history = HISTORY;
  law->flows = law->principal = law->true_stress = law->unsymmetric = true;
  return LH_OK;
}
