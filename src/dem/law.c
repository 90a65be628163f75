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

/* Member by member, as the vectoriser cannot see through the copy of a struct. */
LH_INLINE lh_vec3 get(const lh_vec3 *v) { return (lh_vec3){v->x, v->y, v->z}; }
LH_INLINE void put(lh_vec3 *to, lh_vec3 v) { to->x = v.x, to->y = v.y, to->z = v.z; }

/* The factor that brings a vector within a limit. */
LH_INLINE double within(lh_vec3 v, double limit) {
  return limit / lh_max(lh_length3(v), limit + DBL_MIN);
}

/* What the stages of the law pass on. As one loop, it would be a chain of ten roots and quotients,
 * too long for the processor to overlap with the next contacts'. */
typedef struct {
  double x[LH_BATCH], y[LH_BATCH], z[LH_BATCH];
} column3;

typedef struct {
  _Alignas(64) column3 normal, slip, spring, force, moment;
  double overlap[LH_BATCH], lever[LH_BATCH], per_reach[LH_BATCH], radius[LH_BATCH];
  double approach[LH_BATCH], rate[LH_BATCH], mass[LH_BATCH], twist[LH_BATCH];
  double age[LH_BATCH], a[LH_BATCH], damped_a[LH_BATCH];
  double stiffness[LH_BATCH], push[LH_BATCH], limit[LH_BATCH], drag[LH_BATCH], grip[LH_BATCH];
} stages;

LH_INLINE lh_vec3 at(const column3 *c, int k) { return (lh_vec3){c->x[k], c->y[k], c->z[k]}; }
LH_INLINE void set(column3 *c, int k, lh_vec3 v) { c->x[k] = v.x, c->y[k] = v.y, c->z[k] = v.z; }

LH_INLINE void locate(const lh_batch *b, stages *s, int k) {
  lh_vec3 separation = get(&b->separation[k].v);
  double reach = b->separation[k].w, distance = lh_length3(separation);
  s->per_reach[k] = 1 / reach;
  s->lever[k] = distance * s->per_reach[k];
  s->overlap[k] = lh_max(reach - distance, DBL_EPSILON * reach);
  set(&s->normal, k, lh_scale3(1 / (distance + DBL_MIN), separation));
}

LH_INLINE void resolve(const lh_batch *b, stages *s, int k) {
  lh_vec3 n = at(&s->normal, k), turning = get(&b->turning[k].v);
  lh_vec3 relative = lh_along3(get(&b->velocity[k].rate), s->lever[k], lh_cross3(n, turning));
  s->approach[k] = -lh_inner3(relative, n);
  set(&s->slip, k, lh_along3(relative, s->approach[k], n));
  s->radius[k] = b->turning[k].w * s->per_reach[k];
  s->twist[k] = lh_inner3(turning, n) * s->per_reach[k];
  s->mass[k] = 1 / b->velocity[k].mobility;
}

/* A dashpot sets in too abruptly for substeps to sample it. While a contact is less than two of
 * them old, it follows a tent instead, which gives the right impulse wherever in a substep the
 * touch falls. The tent starts from zero, as a coupling loop needs a force without jumps. */
LH_INLINE void size_patch(stages *s, int k, double h, bool planar) {
  const double peak = planar ? 1.5 : 1.32807;        /* 1.5^1.25 / 1.25 */
  const double end = planar ? 1 : 1.189207115002721; /* 2^0.25 */
  double overlap = s->overlap[k], travel = lh_max(s->approach[k] * h, overlap / 2);
  double age = overlap / travel, tent = lh_min(peak * age, end + (peak - end) * (2 - age));
  s->age[k] = age;
  s->a[k] = planar ? M_PI / 8 : sqrt(s->radius[k] * overlap);
  s->damped_a[k] = (planar ? M_PI / 8 : sqrt(s->radius[k] * travel)) * tent * tent;
}

/* The spring turns with the contact: about the normal, and into the tangent plane. It shrinks with
 * the contact's radius, so that it never gains energy. The dashpot needs the speed at the substep's
 * end, while velocities belong to its middle. */
LH_INLINE void carry(const lh_batch *b, stages *s, int k, lh_substep substep, bool planar) {
  lh_vec3 n = at(&s->normal, k), spring = get(&b->sliding[k].spring);
  double h = substep.length, approach = s->approach[k], overlap = s->overlap[k];
  double lead = substep.lead * lh_max(s->age[k] - 1, 0) * (1 - b->is_new[k]);
  s->rate[k] = approach + lead * (approach - b->sliding[k].approach);
  double earlier = planar ? overlap : lh_max(overlap - approach * h, overlap);
  lh_vec3 turned = lh_along3(spring, h * s->twist[k], lh_cross3(n, spring));
  turned = lh_along3(turned, -lh_inner3(turned, n), n);
  double scale = sqrt(lh_square3(spring) * overlap / (lh_square3(turned) * earlier + DBL_MIN));
  set(&s->spring, k, lh_scale3(scale, turned));
}

LH_INLINE void load(const lh_batch *b, stages *s, int k, double h, bool planar) {
  double twice_modulus = 2 * b->law[k].modulus, stiffness = twice_modulus * s->a[k];
  double dashpot = b->law[k].damping * sqrt(twice_modulus * s->damped_a[k] * s->mass[k]);
  double push =
      lh_max(stiffness * s->overlap[k] * (planar ? 1 : 2.0 / 3) + dashpot * s->rate[k], 0);
  double growth = -8 * b->law[k].shear * s->a[k] * h * lh_min(s->age[k], 1);
  set(&s->spring, k, lh_along3(at(&s->spring, k), growth, at(&s->slip, k)));
  s->stiffness[k] = stiffness, s->push[k] = push;
  s->limit[k] = b->law[k].friction * push, s->drag[k] = -sliding_damping * dashpot;
}

LH_INLINE lh_vec3 trial_friction(const stages *s, int k) {
  return lh_along3(at(&s->spring, k), s->drag[k], at(&s->slip, k));
}

LH_INLINE void conclude(stages *s, int k) {
  lh_vec3 n = at(&s->normal, k), friction = lh_scale3(s->grip[k], trial_friction(s, k));
  set(&s->spring, k, lh_scale3(s->grip[k], at(&s->spring, k)));
  set(&s->force, k, lh_along3(friction, s->push[k], n));
  set(&s->moment, k, lh_scale3(s->lever[k], lh_cross3(friction, n)));
}

/* Turns columns into rows of four, by whole vectors: the compiler would store number by number. */
LH_INLINE void to_rows(const column3 *v, const double *w, int count, void *to) {
  lh_lanes *row = to;
  int k = 0;
  for (; k + 4 <= count; k += 4) {
    lh_lanes x = LH_LANES(v->x[k]), y = LH_LANES(v->y[k]), z = LH_LANES(v->z[k]),
             last = LH_LANES(w[k]);
    lh_lanes even_xy = __builtin_shufflevector(x, y, 0, 4, 2, 6),
             odd_xy = __builtin_shufflevector(x, y, 1, 5, 3, 7);
    lh_lanes even_zw = __builtin_shufflevector(z, last, 0, 4, 2, 6),
             odd_zw = __builtin_shufflevector(z, last, 1, 5, 3, 7);
    row[k] = __builtin_shufflevector(even_xy, even_zw, 0, 1, 4, 5);
    row[k + 1] = __builtin_shufflevector(odd_xy, odd_zw, 0, 1, 4, 5);
    row[k + 2] = __builtin_shufflevector(even_xy, even_zw, 2, 3, 6, 7);
    row[k + 3] = __builtin_shufflevector(odd_xy, odd_zw, 2, 3, 6, 7);
  }
  for (; k < count; k++) row[k] = (lh_lanes){v->x[k], v->y[k], v->z[k], w[k]};
}

LH_INLINE void slide(lh_batch *b, int count, lh_substep substep, bool planar) {
  stages s;
  for (int k = 0; k < count; k++) locate(b, &s, k);
  for (int k = 0; k < count; k++) resolve(b, &s, k);
  for (int k = 0; k < count; k++) size_patch(&s, k, substep.length, planar);
  for (int k = 0; k < count; k++) carry(b, &s, k, substep, planar);
  for (int k = 0; k < count; k++) load(b, &s, k, substep.length, planar);
  for (int k = 0; k < count; k++) s.grip[k] = within(trial_friction(&s, k), s.limit[k]);
  for (int k = 0; k < count; k++) conclude(&s, k);
  to_rows(&s.spring, s.approach, count, b->sliding);
  to_rows(&s.force, s.push, count, b->force);
  to_rows(&s.moment, s.stiffness, count, b->moment);
}

/* A spring and a dashpot against relative spin, up to a torque of rolling friction times R* times
 * the normal force. Unlike a constant torque, it lets a particle come to rest. */
LH_INLINE void roll(lh_batch *b, int k, double h) {
  const double damping_ratio = 0.3, inertia_factor = 1.4; /* (I + m R^2) / (m R^2) */
  double radius = b->turning[k].w / b->separation[k].w, friction = b->rolling_spin[k].w;
  double arm = radius * lh_min(1.5 * friction, 0.75), stiffness = b->moment[k].w * arm * arm;
  double dashpot =
      2 * damping_ratio * radius * sqrt(inertia_factor * stiffness / b->velocity[k].mobility);
  lh_vec3 spin = get(&b->rolling_spin[k].v);
  lh_vec3 spring = lh_along3(get(&b->rolling[k].spring), -stiffness * h, spin);
  lh_vec3 torque = lh_along3(spring, -dashpot, spin);
  double limit = friction * radius * b->force[k].w;
  put(&b->rolling[k].spring, lh_scale3(within(spring, limit), spring));
  put(&b->couple[k].v, lh_scale3(within(torque, limit), torque));
  b->rolling[k].approach = b->couple[k].w = 0;
}

LH_VECTORISED void lh_dem_respond(lh_batch *batch, int count, lh_substep substep) {
  if (substep.planar)
    slide(batch, count, substep, true);
  else if (count == LH_BATCH) /* whose loops need no remainders */
    slide(batch, LH_BATCH, substep, false);
  else
    slide(batch, count, substep, false);
  if (substep.rolls)
    for (int k = 0; k < count; k++) roll(batch, k, substep.length);
}
