/* Hertz-Mindlin with dashpots and Coulomb friction. With the contact radius a = sqrt(R* overlap),
 * the tangent stiffnesses are 2 E* a and 8 G* a. Between cylinders a is the constant pi / 8, which
 * gives the usual linear law F = (pi / 4) E* overlap. */

/* Without masks in hardware, a choice between two values is vectorised only if neither can trap.
 * It must come before the headers, or their functions are not inlined. */
#if !defined(__clang__) && __GNUC__ >= 12
#pragma GCC optimize("no-trapping-math")
#endif

#include "dem/law.h"

#include "base/vec2.h"

#include <float.h>

/* No finite dashpot that cannot pull gives less than this at a bearable step. */
static const double least_restitution = 0.01;
/* sqrt((2 / 7) kt / kn), nearly: sliding then has the damping ratio of the normal motion. */
static const double sliding_damping = 0.5;

/* The impact x'' = -max(0, x^p + damping sqrt(p x^(p - 1)) x'), with x'(0) = 1. Its unknowns are x
 * and u, which is x' plus the dashpot's impulse: that takes the singularity out of the start. */
typedef struct {
  double spring, dashpot, speed;
} impact;

static impact impact_at(double x, double u, double damping, int dimension) {
  double root = dimension == 3 ? sqrt(lh_max(x, 0)) : 1, power = dimension == 3 ? 1.5 : 1;
  double dashpot = damping * sqrt(power * root);
  return (impact){x * root, dashpot, u - 2 / (power + 1) * dashpot * x};
}

static double restitution_of(double damping, int dimension) {
  double h = 0.004 / (1 + damping), x = 0, u = 1;
  for (;;) { /* the midpoint rule */
    impact now = impact_at(x, u, damping, dimension);
    if (now.speed < 0 && now.spring + now.dashpot * now.speed <= 0) return -now.speed;
    now = impact_at(x + h / 2 * now.speed, u - h / 2 * now.spring, damping, dimension);
    x += h * now.speed, u -= h * now.spring;
  }
}

double lh_dem_calibrate(double restitution, int dimension) {
  if (restitution >= 1) return 0;
  double low = 0, high = 16, wanted = lh_max(restitution, least_restitution);
  for (int i = 0; i < 24; i++) {
    double middle = (low + high) / 2;
    *(restitution_of(middle, dimension) > wanted ? &low : &high) = middle;
  }
  return (low + high) / 2;
}

static double compliance(const lh_dem_material *m) {
  return (1 - m->poisson * m->poisson) / m->young;
}

static double shear_compliance(const lh_dem_material *m) {
  return 2 * (2 - m->poisson) * (1 + m->poisson) / m->young;
}

static double mixed_friction(const lh_dem_material *a, const lh_dem_material *b) {
  if (a->imposes_friction) return a->friction;
  return b->imposes_friction ? b->friction : lh_min(a->friction, b->friction);
}

lh_contact_law lh_dem_mix(const lh_dem_material *a, const lh_dem_material *b, double damping) {
  return (lh_contact_law){1 / (compliance(a) + compliance(b)),
                          1 / (shear_compliance(a) + shear_compliance(b)), damping,
                          mixed_friction(a, b)};
}

/* The factor that brings a vector within a limit. */
LH_INLINE double within(lh_vec3 v, double limit) {
  return limit / lh_max(lh_length3(v), limit + DBL_MIN);
}

/* What the stages of the law pass on. A root or a quotient takes too long to be waited for, so none
 * is used in the stage that takes it. */
typedef struct {
  lh_column3 normal, slip;
  double distance[LH_BATCH], per_all[LH_BATCH], overlap[LH_BATCH], lever[LH_BATCH];
  double radius[LH_BATCH], mass[LH_BATCH], approach[LH_BATCH], twist[LH_BATCH];
  double age[LH_BATCH], a[LH_BATCH], damped_a[LH_BATCH], impedance[LH_BATCH];
  double above[LH_BATCH], below[LH_BATCH], ratio[LH_BATCH], dashpot[LH_BATCH], push[LH_BATCH];
} stages;

/* One quotient serves for three. */
LH_INLINE void locate(const lh_batch *b, stages *s, int k) {
  double reach = b->reach[k], least = DBL_EPSILON * reach;
  double distance = s->distance[k] = lh_max(s->distance[k], least);
  s->per_all[k] = 1 / (reach * b->mobility[k] * distance);
  s->overlap[k] = lh_max(reach - distance, least);
}

LH_INLINE void orient(const lh_batch *b, stages *s, int k, bool planar) {
  double reach = b->reach[k], distance = s->distance[k],
         per_lengths = s->per_all[k] * b->mobility[k];
  double per_reach = per_lengths * distance;
  s->mass[k] = s->per_all[k] * (reach * distance);
  s->lever[k] = distance * per_reach;
  s->radius[k] = b->radii[k] * per_reach;
  s->a[k] = s->damped_a[k] = planar ? M_PI / 8 : sqrt(s->radius[k] * s->overlap[k]);
  s->age[k] = 2;
  lh_vec3 n = lh_scale3(per_lengths * reach, lh_column_get(&b->separation, k));
  lh_column_set(&s->normal, k, n);
  s->twist[k] = lh_inner3(lh_column_get(&b->turning, k), n) * per_reach;
}

/* Splits the motion at the point of contact. */
LH_INLINE void resolve(const lh_batch *b, stages *s, int k) {
  lh_vec3 n = lh_column_get(&s->normal, k), velocity = lh_column_get(&b->velocity, k);
  lh_vec3 rim = lh_scale3(s->lever[k], lh_cross3(n, lh_column_get(&b->turning, k)));
  s->approach[k] = -lh_inner3(velocity, n);
  lh_column_set(&s->slip, k, lh_add3(lh_along3(velocity, s->approach[k], n), rim));
}

LH_INLINE bool is_young(const stages *s, int k, double h) {
  return s->approach[k] * (2 * h) > s->overlap[k];
}

/* A dashpot sets in too abruptly for substeps to sample it. While a contact is less than two of
 * them old, it follows a tent instead, which gives the right impulse wherever in a substep the
 * touch falls. The tent starts from zero, as a coupling loop needs a force without jumps. */
LH_INLINE void ease_in(stages *s, int k, double h, bool planar) {
  const double peak = planar ? 1.5 : 1.32807;        /* 1.5^1.25 / 1.25 */
  const double end = planar ? 1 : 1.189207115002721; /* 2^0.25 */
  double overlap = s->overlap[k], travel = lh_max(s->approach[k] * h, overlap / 2);
  double age = overlap / travel, tent = lh_min(peak * age, end + (peak - end) * (2 - age));
  double eased = (planar ? M_PI / 8 : sqrt(s->radius[k] * travel)) * tent * tent, full = s->a[k];
  s->age[k] = age;
  s->damped_a[k] = is_young(s, k, h) ? eased : full;
}

/* The spring turns with the contact: about the normal, and into the tangent plane. It shrinks with
 * the contact's radius, so that it never gains energy. */
LH_INLINE void carry(const lh_batch *b, lh_memories *sliding, stages *s, int k, double h,
                     bool planar) {
  lh_vec3 n = lh_column_get(&s->normal, k), spring = lh_column_get(&sliding->spring, k);
  double overlap = s->overlap[k];
  double earlier = planar ? overlap : lh_max(overlap - s->approach[k] * h, overlap);
  lh_vec3 flat = lh_along3(spring, -lh_inner3(spring, n), n);
  lh_vec3 turned = lh_along3(flat, h * s->twist[k], lh_cross3(n, spring));
  s->above[k] = lh_square3(spring) * overlap, s->below[k] = lh_square3(turned) * earlier + DBL_MIN;
  lh_column_set(&sliding->spring, k, turned);
  s->impedance[k] = sqrt(2 * b->modulus[k] * s->damped_a[k] * s->mass[k]);
}

/* The dashpot needs the speed at the substep's end, while velocities belong to its middle. */
LH_INLINE void press(const lh_batch *b, lh_memories *sliding, stages *s, int k, double lead,
                     bool planar) {
  double approach = s->approach[k], before = sliding->approach[k];
  double gain = isnan(before) ? 0 : approach - before;
  double rate = approach + lead * lh_max(s->age[k] - 1, 0) * gain;
  double elastic = (planar ? 2 : 4.0 / 3) * b->modulus[k] * s->a[k] * s->overlap[k];
  s->dashpot[k] = b->damping[k] * s->impedance[k];
  s->push[k] = lh_max(elastic + s->dashpot[k] * rate, 0);
  sliding->approach[k] = approach;
  s->ratio[k] = sqrt(s->above[k] / s->below[k]);
}

/* Leaves the friction that sticking would take in place of the force. */
LH_INLINE void stick(lh_batch *b, lh_memories *sliding, stages *s, int k, double h) {
  double growth = -8 * h * b->shear[k] * s->a[k] * lh_min(s->age[k], 1);
  lh_vec3 slip = lh_column_get(&s->slip, k);
  lh_vec3 spring =
      lh_along3(lh_scale3(s->ratio[k], lh_column_get(&sliding->spring, k)), growth, slip);
  lh_vec3 friction = lh_along3(spring, -sliding_damping * s->dashpot[k], slip);
  lh_column_set(&sliding->spring, k, spring), lh_column_set(&b->force, k, friction);
  s->below[k] = lh_length3(friction);
}

LH_INLINE void slide(const lh_batch *b, stages *s, int k) {
  double limit = b->friction[k] * s->push[k];
  s->ratio[k] = limit / lh_max(s->below[k], limit + DBL_MIN);
}

LH_INLINE void conclude(lh_batch *b, lh_memories *sliding, const stages *s, int k) {
  lh_vec3 n = lh_column_get(&s->normal, k);
  lh_vec3 friction = lh_scale3(s->ratio[k], lh_column_get(&b->force, k));
  lh_column_set(&sliding->spring, k, lh_scale3(s->ratio[k], lh_column_get(&sliding->spring, k)));
  lh_column_set(&b->force, k, lh_along3(friction, s->push[k], n));
  lh_column_set(&b->moment, k, lh_scale3(s->lever[k], lh_cross3(friction, n)));
}

/* A spring and a dashpot against relative spin, up to a torque of rolling friction times R* times
 * the normal force. Unlike a constant torque, it lets a particle come to rest. */
LH_INLINE void roll(lh_batch *b, lh_column3 *rolling, const stages *s, int k, double h) {
  const double damping_ratio = 0.3, inertia_factor = 1.4; /* (I + m R^2) / (m R^2) */
  double radius = s->radius[k], friction = b->rolling_friction[k];
  double arm = radius * lh_min(1.5 * friction, 0.75);
  double stiffness = 2 * b->modulus[k] * s->a[k] * arm * arm;
  double dashpot = 2 * damping_ratio * radius * sqrt(inertia_factor * stiffness * s->mass[k]);
  lh_vec3 spin = lh_column_get(&b->rolling_spin, k);
  lh_vec3 spring = lh_along3(lh_column_get(rolling, k), -stiffness * h, spin);
  lh_vec3 torque = lh_along3(spring, -dashpot, spin);
  double limit = friction * radius * s->push[k];
  lh_column_set(rolling, k, lh_scale3(within(spring, limit), spring));
  lh_column_set(&b->couple, k, lh_scale3(within(torque, limit), torque));
}

LH_INLINE void fetch(const lh_batch *b, int eighth) {
  lh_fetch(b->wanted, eighth * LH_WANTED / 8, LH_WANTED / 8 / LH_LINE);
}

LH_INLINE void respond(lh_batch *restrict b, lh_memories *restrict sliding,
                       lh_column3 *restrict rolling, int count, lh_substep substep, bool planar) {
  stages s;
  double h = substep.length;
  int64_t young = 0;
  for (int k = 0; k < count; k++) s.distance[k] = lh_length3(lh_column_get(&b->separation, k));
  fetch(b, 0);
  for (int k = 0; k < count; k++) locate(b, &s, k);
  fetch(b, 1);
  for (int k = 0; k < count; k++) orient(b, &s, k, planar);
  fetch(b, 2);
  for (int k = 0; k < count; k++) resolve(b, &s, k), young |= is_young(&s, k, h) ? 1 : 0;
  if (young)
    for (int k = 0; k < count; k++) ease_in(&s, k, h, planar);
  fetch(b, 3);
  for (int k = 0; k < count; k++) carry(b, sliding, &s, k, h, planar);
  fetch(b, 4);
  for (int k = 0; k < count; k++) press(b, sliding, &s, k, substep.lead, planar);
  fetch(b, 5);
  for (int k = 0; k < count; k++) stick(b, sliding, &s, k, h);
  fetch(b, 6);
  for (int k = 0; k < count; k++) slide(b, &s, k);
  fetch(b, 7);
  for (int k = 0; k < count; k++) conclude(b, sliding, &s, k);
  if (substep.rolls)
    for (int k = 0; k < count; k++) roll(b, rolling, &s, k, h);
}

LH_VECTORISED void lh_dem_respond(lh_batch *restrict batch, lh_memories *restrict sliding,
                                  lh_column3 *restrict rolling, int packs, lh_substep substep) {
  if (substep.planar)
    respond(batch, sliding, rolling, LH_PACK * packs, substep, true);
  else
    respond(batch, sliding, rolling, LH_PACK * packs, substep, false);
}
