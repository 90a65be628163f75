/* Hertz-Mindlin with dashpots and Coulomb friction. With the contact radius a = sqrt(R* overlap),
 * the tangent stiffnesses are 2 E* a and 8 G* a. Between cylinders a is the constant pi / 8, which
 * gives the usual linear law F = (pi / 4) E* overlap. */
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

lh_contact_law lh_dem_mix(const lh_dem_material *a, const lh_dem_material *b, double damping) {
  return (lh_contact_law){1 / (compliance(a) + compliance(b)),
                          1 / (shear_compliance(a) + shear_compliance(b)), damping,
                          lh_min(a->friction, b->friction)};
}

/* Member by member, as the vectoriser cannot see through the copy of a struct. */
LH_INLINE lh_vec3 get(const lh_vec3 *v) { return (lh_vec3){v->x, v->y, v->z}; }
LH_INLINE void put(lh_vec3 *to, lh_vec3 v) { to->x = v.x, to->y = v.y, to->z = v.z; }

/* Turns a spring with its contact: by `twist` (rad) about the normal, and into the tangent plane.
 * Its square length is multiplied by after / before. */
LH_INLINE lh_vec3 carried(lh_vec3 spring, lh_vec3 n, double twist, double after, double before) {
  lh_vec3 turned = lh_along3(spring, twist, lh_cross3(n, spring));
  turned = lh_along3(turned, -lh_inner3(turned, n), n);
  return lh_scale3(sqrt(lh_square3(spring) * after / (lh_square3(turned) * before + DBL_MIN)),
                   turned);
}

/* The factor that brings a vector within a limit. */
LH_INLINE double within(lh_vec3 v, double limit) {
  return limit / lh_max(lh_length3(v), limit + DBL_MIN);
}

LH_INLINE void slide(lh_batch *b, int k, double h, double lead, bool planar) {
  lh_vec3 separation = get(&b->separation[k].v), turning = get(&b->turning[k].v);
  double reach = b->separation[k].w, per_reach = 1 / reach, radius = b->turning[k].w * per_reach;
  double distance = lh_length3(separation), lever = distance * per_reach;
  double overlap = lh_max(reach - distance, DBL_EPSILON * reach);
  lh_vec3 n = lh_scale3(1 / (distance + DBL_MIN), separation);
  lh_vec3 relative = lh_along3(get(&b->velocity[k].rate), lever, lh_cross3(n, turning));
  double approach = -lh_inner3(relative, n), travel = approach * h, is_new = b->is_new[k];
  lh_vec3 slip = lh_along3(relative, approach, n);

  /* The dashpot needs the speed at the substep's end, and velocities belong to its middle. In a
   * contact's first substep it gives the exact impulse from the first touch to the next middle. */
  double rate = approach + (1 - is_new) * lead * (approach - b->sliding[k].approach);
  double depth = lh_max(is_new * travel, overlap), part = overlap / depth, p = part + 0.5;
  double entry = planar ? p * p : 0.4096 * p * (p * p) * (p * p);
  entry = depth > overlap ? entry : 1;
  double a = planar ? M_PI / 8 : sqrt(radius * overlap), twice_modulus = 2 * b->law[k].modulus;
  double damped_a = planar ? a * entry : sqrt(radius * depth * entry);
  double dashpot = b->law[k].damping * sqrt(twice_modulus * damped_a / b->velocity[k].mobility);
  double normal = lh_max(twice_modulus * a * overlap * (planar ? 1 : 2.0 / 3) + dashpot * rate, 0);

  /* The spring grows by increments, and shrinks with the contact's area: it never gains energy. */
  double earlier = planar ? overlap : lh_max(overlap - travel, overlap);
  lh_vec3 spring = carried(get(&b->sliding[k].spring), n, h * per_reach * lh_inner3(turning, n),
                           overlap, earlier);
  spring = lh_along3(spring, -8 * b->law[k].shear * a * h * part, slip);
  lh_vec3 tangential = lh_along3(spring, -sliding_damping * dashpot, slip);
  double grip = within(tangential, b->law[k].friction * normal);
  tangential = lh_scale3(grip, tangential);

  put(&b->sliding[k].spring, lh_scale3(grip, spring));
  b->sliding[k].approach = approach;
  put(&b->force[k].v, lh_along3(tangential, normal, n));
  b->force[k].w = normal;
  put(&b->moment[k].v, lh_scale3(lever, lh_cross3(tangential, n)));
  b->moment[k].w = twice_modulus * a;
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
  double h = substep.length, lead = substep.lead;
  if (substep.planar)
    for (int k = 0; k < count; k++) slide(batch, k, h, lead, true);
  else
    for (int k = 0; k < count; k++) slide(batch, k, h, lead, false);
  if (substep.rolls)
    for (int k = 0; k < count; k++) roll(batch, k, h);
}
