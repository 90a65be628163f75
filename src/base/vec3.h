/* Vectors in space, by value. An array of them has the layout of a field with three components. */
#pragma once

#include <math.h>

typedef struct {
  double x, y, z;
} lh_vec3;

/* From `dimension` borrowed coordinates; the others are zero. */
static inline lh_vec3 lh_load3(const double *p, int dimension) {
  return (lh_vec3){p[0], dimension > 1 ? p[1] : 0, dimension > 2 ? p[2] : 0};
}

static inline lh_vec3 lh_add3(lh_vec3 a, lh_vec3 b) {
  return (lh_vec3){a.x + b.x, a.y + b.y, a.z + b.z};
}
static inline lh_vec3 lh_sub3(lh_vec3 a, lh_vec3 b) {
  return (lh_vec3){a.x - b.x, a.y - b.y, a.z - b.z};
}
static inline lh_vec3 lh_scale3(double s, lh_vec3 a) {
  return (lh_vec3){s * a.x, s * a.y, s * a.z};
}
/* a + s b */
static inline lh_vec3 lh_along3(lh_vec3 a, double s, lh_vec3 b) {
  return lh_add3(a, lh_scale3(s, b));
}

static inline double lh_inner3(lh_vec3 a, lh_vec3 b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
static inline lh_vec3 lh_cross3(lh_vec3 a, lh_vec3 b) {
  return (lh_vec3){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}
static inline double lh_square3(lh_vec3 a) { return lh_inner3(a, a); }
static inline double lh_length3(lh_vec3 a) { return sqrt(lh_square3(a)); }

static inline double lh_distance3(lh_vec3 a, lh_vec3 b) { return lh_length3(lh_sub3(a, b)); }
/* `part` of the way from a to b. */
static inline lh_vec3 lh_mix3(lh_vec3 a, lh_vec3 b, double part) {
  return lh_along3(a, part, lh_sub3(b, a));
}

/* Zero stays zero. */
static inline lh_vec3 lh_unit3(lh_vec3 a) {
  double length = lh_length3(a);
  return length > 0 ? lh_scale3(1 / length, a) : a;
}
