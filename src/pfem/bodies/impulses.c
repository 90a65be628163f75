#include "pfem/bodies/impulses.h"

#include "base/vec2.h"

enum { MOST_SWEEPS = 1000 };

lh_vec3 lh_touch_velocity(const lh_touch *touch, const lh_twist *velocity) {
  lh_vec3 sum = touch->walls;
  for (int side = 0; side < 2; side++)
    if (touch->body[side] >= 0)
      sum =
          lh_along3(sum, 1 - 2 * side, lh_twist_at(velocity[touch->body[side]], touch->arm[side]));
  return sum;
}

static lh_twist twist_on(const lh_touch *touch, int side, lh_vec3 impulse) {
  impulse = lh_scale3(1 - 2 * side, impulse);
  return (lh_twist){impulse, lh_cross3(touch->arm[side], impulse)};
}

void lh_touch_load(const lh_touch *touch, lh_twist *impulse) {
  for (int side = 0; side < 2; side++) {
    if (touch->body[side] < 0) continue;
    lh_twist own = twist_on(touch, side, touch->impulse), *sum = &impulse[touch->body[side]];
    *sum = (lh_twist){lh_add3(sum->along, own.along), lh_add3(sum->about, own.about)};
  }
}

/* Adds to `count` velocities, those of the bodies from `first` on, what an impulse does to them. */
static void strike(const lh_contact_problem *p, const lh_touch *touch, lh_vec3 impulse,
                   size_t first, size_t count, lh_twist *velocity) {
  size_t n = LH_TWIST_NUMBERS * p->bodies;
  double *restrict v = (double *)velocity;
  for (int side = 0; side < 2; side++) {
    if (touch->body[side] < 0) continue;
    lh_twist t = twist_on(touch, side, impulse);
    const double load[] = {t.along.x, t.along.y, t.along.z, t.about.x, t.about.y, t.about.z};
    for (size_t k = 0; k < LH_TWIST_NUMBERS; k++) {
      const double *row = p->mobility + (LH_TWIST_NUMBERS * (size_t)touch->body[side] + k) * n +
                          LH_TWIST_NUMBERS * first;
      if (load[k] == 0) continue;
      for (size_t j = 0; j < LH_TWIST_NUMBERS * count; j++) v[j] += load[k] * row[j];
    }
  }
}

/* The speed along a direction that a unit impulse along it gives. */
static double mobility_along(const lh_contact_problem *p, const lh_touch *touch,
                             lh_vec3 direction) {
  double sum = 0;
  for (int side = 0; side < 2; side++) {
    if (touch->body[side] < 0) continue;
    double v[LH_TWIST_NUMBERS] = {0};
    strike(p, touch, direction, (size_t)touch->body[side], 1, (lh_twist *)v);
    lh_twist velocity = {lh_load3(v, 3), lh_load3(v + 3, 3)};
    sum += (1 - 2 * side) * lh_inner3(direction, lh_twist_at(velocity, touch->arm[side]));
  }
  return sum;
}

static void measure(const lh_contact_problem *p, lh_touch *touch) {
  lh_vec3 n = touch->normal;
  lh_vec3 across =
      lh_unit3(lh_cross3(n, fabs(n.z) < 0.7 ? (lh_vec3){0, 0, 1} : (lh_vec3){1, 0, 0}));
  touch->mobility[0] = mobility_along(p, touch, n);
  touch->mobility[1] =
      lh_max(mobility_along(p, touch, across), mobility_along(p, touch, lh_cross3(n, across)));
}

/* Sets one touch's impulse with the others held. Returns the change of speed that this makes. */
static double relax(const lh_contact_problem *p, lh_touch *touch, lh_twist *velocity) {
  lh_vec3 n = touch->normal;
  double before = lh_inner3(touch->impulse, n);
  double lack = touch->least - lh_inner3(lh_touch_velocity(touch, velocity), n);
  double push =
      lh_max(0, (before * touch->mobility[0] + lack) / (touch->mobility[0] + touch->compliance));
  if (push == 0 && before == 0) return 0;
  strike(p, touch, lh_scale3(push - before, n), 0, p->bodies, velocity);
  lh_vec3 old = lh_along3(touch->impulse, -before, n), slip = lh_touch_velocity(touch, velocity);
  lh_vec3 drag = lh_along3(old, -1 / touch->mobility[1], lh_along3(slip, -lh_inner3(slip, n), n));
  drag = lh_scale3(touch->mobility[1] / (touch->mobility[1] + touch->compliance), drag);
  if (lh_length3(drag) > touch->friction * push)
    drag = lh_scale3(touch->friction * push, lh_unit3(drag));
  strike(p, touch, lh_sub3(drag, old), 0, p->bodies, velocity);
  touch->impulse = lh_along3(drag, push, n);
  return fabs(push - before) * touch->mobility[0] + lh_distance3(drag, old) * touch->mobility[1];
}

void lh_find_impulses(lh_contact_problem problem, lh_twist *velocity) {
  for (size_t k = 0; k < problem.count; k++) {
    lh_touch *touch = &problem.touches[k];
    measure(&problem, touch);
    strike(&problem, touch, touch->impulse, 0, problem.bodies, velocity);
  }
  for (int sweep = 0; sweep < MOST_SWEEPS; sweep++) {
    double change = 0;
    for (size_t k = 0; k < problem.count; k++)
      change = lh_max(change, relax(&problem, &problem.touches[k], velocity));
    if (change <= problem.tolerance) return;
  }
}
