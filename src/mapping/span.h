/* The line, plane or space in which some points lie. */
#pragma once

#include "base/vec3.h"

#include <stddef.h>

typedef struct {
  lh_vec3 centre;
  int rank;
  lh_vec3 axis[3]; /* orthonormal; the longest first */
  double reach[3]; /* m; from the centre to the furthest point along each axis */
} lh_span;

/* Of `count` borrowed points, whose coordinates are good to `rounding` (m). */
lh_span lh_span_of(size_t count, const lh_vec3 *point, double rounding);

/* A vector's components along the axes, in reaches; zero beyond the rank. */
static inline void lh_span_components(const lh_span *span, lh_vec3 vector, double component[3]) {
  for (int k = 0; k < 3; k++)
    component[k] = k < span->rank ? lh_inner3(span->axis[k], vector) / span->reach[k] : 0;
}

/* What is left of a vector without its parts along some orthonormal axes. */
static inline lh_vec3 lh_reject(lh_vec3 vector, int count, const lh_vec3 *axis) {
  for (int k = 0; k < count; k++) vector = lh_along3(vector, -lh_inner3(axis[k], vector), axis[k]);
  return vector;
}
