/* Geometric signs that are always right: floating point when its error bound allows, and exact
 * arithmetic otherwise (Shewchuk 1997). Products of five coordinates must stay within the range of
 * doubles. The bounds assume that a*b+c is not fused. */
#pragma once

#include "base/vectorise.h"

#include <float.h>
#include <math.h>

double lh_orient_exact(const double *a, const double *b, const double *c);
double lh_incircle_exact(const double *a, const double *b, const double *c, const double *d);
double lh_orient3_exact(const double *a, const double *b, const double *c, const double *d);
double lh_insphere_exact(const double *a, const double *b, const double *c, const double *d,
                         const double *e);

/* Positive if a, b, c turn anticlockwise, negative if clockwise, zero on one line. */
static inline double lh_orient(const double *a, const double *b, const double *c) {
  double left = (a[0] - c[0]) * (b[1] - c[1]), right = (a[1] - c[1]) * (b[0] - c[0]);
  double estimate = left - right;
  if (fabs(estimate) > 2 * DBL_EPSILON * (fabs(left) + fabs(right))) return estimate;
  return lh_orient_exact(a, b, c);
}

/* Positive if d is inside the circle through the anticlockwise a, b, c; zero on it. */
static inline double lh_incircle(const double *a, const double *b, const double *c,
                                 const double *d) {
  double ax = a[0] - d[0], ay = a[1] - d[1], a2 = ax * ax + ay * ay;
  double bx = b[0] - d[0], by = b[1] - d[1], b2 = bx * bx + by * by;
  double cx = c[0] - d[0], cy = c[1] - d[1], c2 = cx * cx + cy * cy;
  double estimate = a2 * (bx * cy - cx * by) + b2 * (cx * ay - ax * cy) + c2 * (ax * by - bx * ay);
  /* |bx cy| + |cx by| <= (b2 + c2) / 2, so this bounds the sum of the terms' magnitudes. */
  double magnitude = a2 * b2 + b2 * c2 + c2 * a2;
  if (fabs(estimate) > 6 * DBL_EPSILON * magnitude) return estimate;
  return lh_incircle_exact(a, b, c, d);
}

/* The determinant of three rows. */
static inline double lh_triple(const double *a, const double *b, const double *c) {
  return a[0] * (b[1] * c[2] - b[2] * c[1]) + a[1] * (b[2] * c[0] - b[0] * c[2]) +
         a[2] * (b[0] * c[1] - b[1] * c[0]);
}

/* Sets to = a - b in space, and returns its square. */
static inline double lh_offset(const double *a, const double *b, double *to) {
  for (int k = 0; k < 3; k++) to[k] = a[k] - b[k];
  return to[0] * to[0] + to[1] * to[1] + to[2] * to[2];
}

/* Positive if a, b, c turn anticlockwise as seen from d; zero in one plane. The sum of the terms'
 * magnitudes is at most 2 / sqrt(3) times the product of the rows' lengths. */
static inline double lh_orient3(const double *a, const double *b, const double *c,
                                const double *d) {
  double u[3], v[3], w[3], squares = lh_offset(b, a, u) * lh_offset(c, a, v) * lh_offset(d, a, w);
  double estimate = lh_triple(u, v, w);
  if (estimate * estimate > 25 * DBL_EPSILON * DBL_EPSILON * squares && squares > 1e-250)
    return estimate;
  return lh_orient3_exact(a, b, c, d);
}

/* Declares `estimate`, the determinant for the offsets p, q, r and s, whose squares are p2 to s2;
 * and `squares`, the square of what bounds its terms. */
#define LH_INSPHERE(type)                                                                \
  type pq = p[0] * q[1] - q[0] * p[1], qr = q[0] * r[1] - r[0] * q[1];                   \
  type rs = r[0] * s[1] - s[0] * r[1], sp = s[0] * p[1] - p[0] * s[1];                   \
  type pr = p[0] * r[1] - r[0] * p[1], qs = q[0] * s[1] - s[0] * q[1];                   \
  type pqr = p[2] * qr - q[2] * pr + r[2] * pq, qrs = q[2] * rs - r[2] * qs + s[2] * qr; \
  type rsp = r[2] * sp + s[2] * pr + p[2] * rs, spq = s[2] * pq + p[2] * qs + q[2] * sp; \
  type estimate = (r2 * spq - s2 * pqr) + (p2 * qrs - q2 * rsp);                         \
  type squares = (p2 * q2) * (r2 * s2) * (p2 + q2 + r2 + s2)

/* Positive if e is inside the sphere through a, b, c, d, whose lh_orient3 is positive. */
static inline double lh_insphere(const double *a, const double *b, const double *c, const double *d,
                                 const double *e) {
  double p[3], q[3], r[3], s[3];
  double p2 = lh_offset(a, e, p), q2 = lh_offset(b, e, q), r2 = lh_offset(c, e, r),
         s2 = lh_offset(d, e, s);
  LH_INSPHERE(double);
  if (estimate * estimate > 400 * DBL_EPSILON * DBL_EPSILON * squares && squares > 1e-250)
    return estimate;
  return lh_insphere_exact(a, b, c, d, e);
}

/* The same test for four spheres at once, without a branch. Each row has the corners of one lane,
 * less the point. A lane that rounding leaves in doubt gives 0, and needs lh_insphere. */
typedef double lh_four __attribute__((vector_size(4 * sizeof(double))));

LH_INLINE void lh_insphere4(const lh_four p[3], const lh_four q[3], const lh_four r[3],
                            const lh_four s[3], double side[4]) {
  lh_four p2 = p[0] * p[0] + p[1] * p[1] + p[2] * p[2],
          q2 = q[0] * q[0] + q[1] * q[1] + q[2] * q[2];
  lh_four r2 = r[0] * r[0] + r[1] * r[1] + r[2] * r[2],
          s2 = s[0] * s[0] + s[1] * s[1] + s[2] * s[2];
  LH_INSPHERE(lh_four);
  lh_four margin = estimate * estimate - 400 * DBL_EPSILON * DBL_EPSILON * squares;
  for (int k = 0; k < 4; k++) side[k] = ((margin[k] > 0) & (squares[k] > 1e-250)) ? estimate[k] : 0;
}
