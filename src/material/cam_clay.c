/* Modified Cam-Clay, with the pressure-dependent hyperelasticity of Borja and Tamagnini (1998) and
 * the suction hardening of Uzuoka et al. Its p and q are those of Cauchy's stress.
 *
 * The elastic state is kept as `level`, the logarithm of the pressure that the strain of volume
 * gives by itself, over the reference pressure; and `ratio`, which is q over that pressure. */
#include "material/prestress.h"
#include "material/principal.h"

#include <math.h>

/* In law->constant. SIZE is ln(preconsolidation / reference pressure) in the undeformed soil, and
 * LEAST_SIZE is that which was asked for. */
enum {
  SLOPE,
  SWELLING,
  HARDENING, /* swelling / (compression - swelling) */
  REFERENCE,
  SHEAR, /* the constant part of the shear modulus, over the reference pressure */
  COUPLING,
  SIZE,
  LEAST_SIZE,
  OVERCONSOLIDATION,
  SUCTION_A,
  SUCTION_B,
  SUCTION_PRESSURE
};
/* What a point remembers before its plastic deformation. GROWTH adds to SIZE. */
enum { SLIP, GROWTH, DISSIPATED, SCALARS };

/* A point that is outside the surface by less than this share keeps the elastic tangent. */
static const double UNLOADING = 1e-9;
/* The pressure is as good as zero at this level, and must not underflow. */
static const double LOWEST = -60;
static const double ROOT_TWO_THIRDS = 0.81649658092772603;

/* A quantity, and its derivatives by the level and the ratio. */
typedef struct {
  double value, by_level, by_ratio;
} quantity;

typedef struct {
  double level, ratio;
  quantity shear; /* the elastic shear strain, sqrt(2/3 e:e) */
  quantity boost; /* p over the pressure of the level */
  quantity slope; /* q / p */
  quantity size;  /* of the surface through this stress, as SIZE is */
} elastic_state;

/* The elastic shear strain at a ratio of 1. */
static double compliance_at(const double *c, double level) {
  return 1 / (3 * (c[SHEAR] * exp(-level) + c[COUPLING]));
}

static elastic_state state_at(const double *c, double level, double ratio) {
  double compliance = compliance_at(c, level), shear = ratio * compliance;
  double gain = 3 * c[COUPLING] * shear / c[SWELLING], boost = 1 + gain * shear / 2;
  double slope = ratio / boost, square = c[SLOPE] * c[SLOPE];
  double by_slope = 2 * slope / (square + slope * slope);
  elastic_state s = {.level = level, .ratio = ratio};
  s.shear = (quantity){shear, (1 - 3 * c[COUPLING] * compliance) * shear, compliance};
  s.boost = (quantity){boost, gain * s.shear.by_level, gain * compliance};
  s.slope =
      (quantity){slope, -slope * s.boost.by_level / boost, (1 - slope * s.boost.by_ratio) / boost};
  s.size = (quantity){level + log(boost * (1 + slope * slope / square)),
                      1 + s.boost.by_level / boost + by_slope * s.slope.by_level,
                      s.boost.by_ratio / boost + by_slope * s.slope.by_ratio};
  return s;
}

/* The state if nothing flows, and the size of the yield surface then. */
typedef struct {
  double level, shear, size;
} trial_state;

static double compaction(const double *c, trial_state trial, const elastic_state *s) {
  return c[SWELLING] * (trial.level - s->level);
}

/* The state of this ratio that lies on the surface, as the flow to it has hardened it. */
static elastic_state on_surface(const double *c, trial_state trial, double ratio) {
  double target = trial.size + c[HARDENING] * trial.level, spread = ratio / c[SLOPE];
  elastic_state s = state_at(c, (target - log1p(spread * spread)) / (1 + c[HARDENING]), ratio);
  for (int i = 0; c[COUPLING] > 0 && i < 50; i++) {
    double step = (target - s.size.value - c[HARDENING] * s.level) /
                  fmax(s.size.by_level + c[HARDENING], 0.1);
    if (!(fabs(step) > 1e-14 * (1 + fabs(s.level)))) break;
    s = state_at(c, s.level + fmax(-1, fmin(step, 1)), ratio);
  }
  return s;
}

/* Zero where the flow to a state is normal to the surface. */
static quantity skewness(const double *c, trial_state trial, const elastic_state *s) {
  double packed = compaction(c, trial, s), slip = trial.shear - s->shear.value;
  double slope = s->slope.value, wetness = c[SLOPE] * c[SLOPE] - slope * slope;
  double by_slope = 2 * (packed + slope * slip);
  return (quantity){2 * slope * packed - wetness * slip,
                    by_slope * s->slope.by_level + wetness * s->shear.by_level -
                        2 * slope * c[SWELLING],
                    by_slope * s->slope.by_ratio + wetness * s->shear.by_ratio};
}

typedef struct {
  double level, ratio;
} move;

/* The move that raises the size by `first`, beyond what it hardens, and the skewness by `second`.
 */
static move move_for(const double *c, const elastic_state *s, quantity skew, double first,
                     double second) {
  double by_level = s->size.by_level + c[HARDENING];
  double inverse = 1 / (by_level * skew.by_ratio - s->size.by_ratio * skew.by_level);
  return (move){(first * skew.by_ratio - second * s->size.by_ratio) * inverse,
                (second * by_level - first * skew.by_level) * inverse};
}

/* Whether the flow to a state is along the outward normal, given that it is along either. */
static bool is_forward(const double *c, trial_state trial, const elastic_state *s) {
  double packed = compaction(c, trial, s);
  return (s->slope.value < c[SLOPE] ? packed : -packed) + trial.shear - s->shear.value > -1e-14;
}

/* Newton's method in both unknowns, from the trial state `s`. It serves for short steps. */
static bool return_directly(const double *c, trial_state trial, elastic_state *s) {
  elastic_state at = *s;
  for (int i = 0; i < 6; i++) {
    quantity skew = skewness(c, trial, &at);
    double excess = at.size.value - trial.size - c[HARDENING] * (trial.level - at.level);
    move m = move_for(c, &at, skew, -excess, -skew.value);
    if (!(fabs(m.level) < 0.3 && fabs(m.ratio) <= 0.3 * at.ratio)) break;
    at = state_at(c, at.level + m.level, at.ratio + m.ratio);
    if (fabs(m.level) > 1e-8 || fabs(m.ratio) > 1e-8 * at.ratio) continue;
    if (!is_forward(c, trial, &at)) break;
    *s = at;
    return true;
  }
  return false;
}

/* Newton's method in the ratio, kept within a bracket, so that a step of any size has an answer.
 * Soil compacts below the critical slope and dilates above it, which rules out the false roots. */
static elastic_state return_to_surface(const double *c, trial_state trial, double ratio) {
  double low = 0, high = INFINITY, last = INFINITY;
  ratio = fmin(ratio, c[SLOPE] * sqrt(fmax(expm1(trial.size - trial.level), 1)));
  for (int i = 0; i < 200; i++) {
    elastic_state s = on_surface(c, trial, ratio);
    quantity skew = skewness(c, trial, &s);
    double along = -s.size.by_ratio / (s.size.by_level + c[HARDENING]);
    double step = -skew.value / (skew.by_ratio + skew.by_level * along);
    bool is_wet = s.slope.value<c[SLOPE], compacts = compaction(c, trial, &s)> 0;
    bool is_root = fabs(step) <= 1e-13 * ratio && is_forward(c, trial, &s);
    if (ratio == 0 || is_root || high - low <= 1e-14 * low) return s;
    *((is_wet == compacts ? skew.value < 0 : is_wet) ? &low : &high) = ratio;
    double next = ratio + step;
    if (!(next > low && next < high && (fabs(step) < last || high == INFINITY)))
      next = high == INFINITY ? 2 * ratio : low > 0 ? sqrt(low * high) : high / 4;
    last = 0.9 * fabs(next - ratio), ratio = next;
  }
  return state_at(c, NAN, NAN);
}

/* Changes of p and q, Pa. */
typedef struct {
  double p, q;
} stress_change;

/* What follows from a small change in the trial state. */
static stress_change effect_of(const double *c, trial_state trial, const elastic_state *s,
                               bool flows, trial_state change) {
  move m = {change.level, (change.shear - s->shear.by_level * change.level) / s->shear.by_ratio};
  double slope = s->slope.value, pressure = c[REFERENCE] * exp(s->level);
  if (flows)
    m = move_for(c, s, skewness(c, trial, s), change.size + c[HARDENING] * change.level,
                 (c[SLOPE] * c[SLOPE] - slope * slope) * change.shear -
                     2 * slope * c[SWELLING] * change.level);
  return (stress_change){
      pressure * ((s->boost.value + s->boost.by_level) * m.level + s->boost.by_ratio * m.ratio),
      pressure * (s->ratio * m.level + m.ratio)};
}

/* What suction adds to the size of the surface. */
static double suction_growth(const double *c, double suction) {
  if (!(suction > 0 && c[SUCTION_A] > 0)) return 0;
  return c[SUCTION_A] * pow(suction / c[SUCTION_PRESSURE], c[SUCTION_B]);
}

/* Returns sqrt(2/3 d:d) of the deviator d, and writes d over that, times 2/3; or zeros. */
static double split(const double *values, double *direction) {
  double a = values[0] - values[1], b = values[1] - values[2];
  double size = (2.0 / 3) * sqrt(a * a + a * b + b * b), scale = size > 0 ? 2 / (9 * size) : 0;
  direction[0] = scale * (2 * a + b), direction[1] = scale * (b - a);
  direction[2] = -scale * (a + 2 * b);
  return size;
}

static void write_slopes(const double *c, trial_state trial, const elastic_state *s, bool flows,
                         const double *direction, lh_principal_response *r) {
  stress_change volume = effect_of(c, trial, s, flows, (trial_state){.level = -1 / c[SWELLING]});
  stress_change shear = effect_of(c, trial, s, flows, (trial_state){.shear = 1});
  double secant = trial.shear > 0 ? c[REFERENCE] * exp(s->level) * s->ratio / trial.shear : shear.q;
  for (int a = 0; a < 3; a++)
    for (int b = 0; b < 3; b++)
      r->slope[a][b] = direction[a] * (volume.q + (shear.q - secant) * direction[b]) - volume.p -
                       shear.p * direction[b] + (2.0 / 3) * secant * ((a == b) - 1.0 / 3);
}

/* Per deformed volume, J/m^3. */
static double stored_energy(const double *c, const elastic_state *s) {
  return c[REFERENCE] * exp(s->level) * (c[SWELLING] + s->ratio * s->shear.value / 2);
}

static void remember(const double *c, const lh_principal *at, trial_state trial,
                     const elastic_state *s, const double *direction, double *history) {
  double packed = compaction(c, trial, s), slip = trial.shear - s->shear.value, flow[3];
  for (int a = 0; a < 3; a++) flow[a] = 1.5 * slip * direction[a] - packed / 3;
  history[SLIP] += fabs(slip);
  history[GROWTH] += c[HARDENING] * (trial.level - s->level);
  history[DISSIPATED] +=
      at->volume * c[REFERENCE] * exp(s->level) * (s->boost.value * packed + s->ratio * slip);
  lh_principal_flow(at, flow, history + SCALARS);
}

static lh_principal_response at_point(const lh_solid *law, const lh_principal *at, double *history,
                                      const lh_solid_points *points, size_t p) {
  const double *c = law->constant, *strain = at->strain;
  double suction = points->suction ? points->suction[p] : 0, grown = suction_growth(c, suction);
  double direction[3], level = -(strain[0] + strain[1] + strain[2]) / c[SWELLING];
  trial_state trial = {level < LOWEST ? LOWEST : level, split(strain, direction),
                       c[SIZE] + history[GROWTH] + grown};
  elastic_state s = state_at(c, trial.level, trial.shear / compliance_at(c, trial.level));
  double excess = s.size.value - trial.size;
  if (excess > 1e-13) {
    if (!return_directly(c, trial, &s)) s = return_to_surface(c, trial, s.ratio);
    remember(c, at, trial, &s, direction, history);
  }
  lh_principal_response r = {0};
  double pressure = c[REFERENCE] * exp(s.level);
  for (int a = 0; a < 3; a++) r.stress[a] = pressure * (s.ratio * direction[a] - s.boost.value);
  if (points->tangent) write_slopes(c, trial, &s, excess > UNLOADING, direction, &r);
  if (points->by_suction) {
    trial_state wetter = {.size = grown > 0 ? c[SUCTION_B] * grown / suction : 0};
    stress_change change = effect_of(c, trial, &s, excess > UNLOADING, wetter);
    double values[3];
    for (int a = 0; a < 3; a++) values[a] = at->volume * (change.q * direction[a] - change.p);
    lh_principal_piola(at, values, &points->by_suction[p]);
  }
  if (points->energy)
    points->energy[p] = (lh_energy){at->volume * stored_energy(c, &s) - c[REFERENCE] * c[SWELLING],
                                    history[DISSIPATED]};
  return r;
}

static void respond(const lh_solid *law, lh_solid_points points) {
  lh_principal_respond(law, points, at_point);
}

/* The elastic state with this p and q, both over the reference pressure. Coupling limits q / p. */
static bool find_state(const double *c, double p, double q, elastic_state *s) {
  double level = log(p);
  for (int i = 0; i < 50; i++) {
    *s = state_at(c, level, q * exp(-level));
    double misfit = level + log(s->boost.value / p);
    double slope = 1 + (s->boost.by_level - s->ratio * s->boost.by_ratio) / s->boost.value;
    if (fabs(misfit) <= 1e-14 * (1 + fabs(level))) return true;
    if (!(slope > 0)) break;
    level -= misfit / slope;
  }
  return false;
}

static lh_status preload(const lh_solid *law, const double *stress, double suction, double *history,
                         double *strain, lh_error *err) {
  const double *c = law->constant;
  double direction[3], q = 1.5 * split(stress, direction);
  double p = -(stress[0] + stress[1] + stress[2]) / 3;
  if (!(p > 0))
    return lh_fail(err, LH_BAD_INPUT,
                   "is outside the yield surface: cam_clay needs an effective pressure > 0");
  double needed = (p + q * q / (c[SLOPE] * c[SLOPE] * p)) * exp(-suction_growth(c, suction));
  double given = c[REFERENCE] * exp(c[LEAST_SIZE]);
  double size = fmax(given, c[OVERCONSOLIDATION] * needed);
  if (needed > (1 + LH_ON_SURFACE) * size)
    return lh_fail(err, LH_BAD_INPUT,
                   "is outside the yield surface: it needs a preconsolidation of %.6g Pa, and "
                   "cam_clay has %.6g Pa. Raise that, or give an overconsolidation",
                   needed, given);
  elastic_state s;
  if (!find_state(c, p / c[REFERENCE], q / c[REFERENCE], &s))
    return lh_fail(err, LH_BAD_INPUT,
                   "has more shear than cam_clay's elasticity can give at that pressure; raise "
                   "shear_modulus or shear_coupling");
  history[GROWTH] = log(fmax(size, needed) / c[REFERENCE]) - c[SIZE];
  for (int a = 0; a < 3; a++)
    strain[a] = 1.5 * s.shear.value * direction[a] - c[SWELLING] * s.level / 3;
  return LH_OK;
}

/* The largest over all directions, or a little more. */
static double stiffness(const lh_solid *law, const double *cauchy) {
  const double *c = law->constant;
  double p = fmax(-(cauchy[0] + cauchy[1] + cauchy[2]) / 3, 0);
  lh_matrix3 deviator = lh_matrix3_shift(lh_symmetric(cauchy), p);
  double q = sqrt(lh_matrix3_inner(deviator, deviator)) / ROOT_TWO_THIRDS;
  double shear = c[SHEAR] * c[REFERENCE] + c[COUPLING] * p;
  return p / c[SWELLING] + (4.0 / 3) * (shear + (c[COUPLING] > 0 ? q / c[SWELLING] : 0));
}

static bool is_sound(lh_clay clay) {
  return clay.density > 0 && clay.critical_slope > 0 && clay.swelling_index > 0 &&
         clay.compression_index > clay.swelling_index && clay.reference_pressure > 0 &&
         clay.preconsolidation >= clay.reference_pressure && clay.shear_modulus >= 0 &&
         clay.shear_coupling >= 0 && clay.shear_modulus + clay.shear_coupling > 0 &&
         (clay.suction.a == 0 || (clay.suction.b > 0 && clay.suction.pressure > 0));
}

lh_status lh_solid_cam_clay(lh_clay clay, lh_solid *law, lh_error *err) {
  if (!is_sound(clay)) return lh_fail(err, LH_BAD_INPUT, "cam_clay has an option out of range");
  double reference = clay.reference_pressure, swelling = clay.swelling_index;
  double size = fmax(clay.preconsolidation, clay.overconsolidation * reference);
  /* The moduli are the stiffest that it has before it yields. */
  double mu = clay.shear_modulus + clay.shear_coupling * size;
  *law = (lh_solid){.respond = respond,
                    .relax = lh_principal_relax,
                    .preload = preload,
                    .stiffness = stiffness,
                    .measure = "plastic_strain",
                    .density = clay.density,
                    .lambda = size / swelling - 2 * mu / 3,
                    .mu = mu,
                    .constant = {[SLOPE] = clay.critical_slope,
                                 [SWELLING] = swelling,
                                 [HARDENING] = swelling / (clay.compression_index - swelling),
                                 [REFERENCE] = reference,
                                 [SHEAR] = clay.shear_modulus / reference,
                                 [COUPLING] = clay.shear_coupling,
                                 [SIZE] = log(size / reference),
                                 [LEAST_SIZE] = log(clay.preconsolidation / reference),
                                 [OVERCONSOLIDATION] = clay.overconsolidation,
                                 [SUCTION_A] = clay.suction.a,
                                 [SUCTION_B] = clay.suction.b,
                                 [SUCTION_PRESSURE] = clay.suction.pressure},
                    .noise = 1e-15,
                    .history = SCALARS + LH_PLASTIC_HISTORY,
                    .feels_suction = clay.suction.a > 0};
  law->flows = law->principal = law->true_stress = law->unsymmetric = true;
  return LH_OK;
}
