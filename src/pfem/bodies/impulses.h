/* The impulses of contact elements on rigid bodies, with Coulomb's friction and no rebound, by
 * projected Gauss-Seidel (Moreau 1988; Jean 1999). */
#pragma once

#include "base/vec3.h"

#include <stddef.h>

/* A velocity and a spin, or an impulse and its moment. An array of them is a vector of numbers. */
typedef struct {
  lh_vec3 along, about;
} lh_twist;
enum { LH_TWIST_NUMBERS = 6 };

typedef struct {
  int body[2];       /* -1 for a wall */
  lh_vec3 arm[2];    /* m, from each body's centre */
  lh_vec3 anchor[2]; /* for the caller: the same before the body's turn */
  lh_vec3 normal;    /* towards the first */
  lh_vec3 walls;     /* m/s: a wall's part in the first's velocity against the second */
  double least;      /* m/s: the least speed at which they part */
  double friction;
  double compliance;  /* m/s per N s: how it gives way */
  lh_vec3 impulse;    /* N s, on the first; the search starts from it */
  double mobility[2]; /* work: along the normal, and across it */
} lh_touch;

typedef struct {
  size_t bodies, count;
  lh_touch *touches;
  const double *mobility; /* symmetric; gives the bodies' velocities from their impulses */
  double tolerance;       /* m/s */
} lh_contact_problem;

static inline lh_vec3 lh_twist_at(lh_twist t, lh_vec3 arm) {
  return lh_add3(t.along, lh_cross3(t.about, arm));
}

/* The velocity of the first side against the second. */
lh_vec3 lh_touch_velocity(const lh_touch *touch, const lh_twist *velocity);
/* Adds a touch's impulse to those of its bodies. */
void lh_touch_load(const lh_touch *touch, lh_twist *impulse);
/* Finds the impulses, and adds what they do to the velocities. */
void lh_find_impulses(lh_contact_problem problem, lh_twist *velocity);
