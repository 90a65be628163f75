/* Gram-Schmidt with pivoting. Unlike the points' covariance, it keeps the digits of a thin axis. */
#include "mapping/span.h"

lh_span lh_span_of(size_t count, const lh_vec3 *point, double rounding) {
  lh_span span = {0};
  for (size_t i = 1; i < count; i++)
    span.centre = lh_add3(span.centre, lh_sub3(point[i], point[0]));
  span.centre = lh_along3(point[0], 1.0 / (double)count, span.centre);
  for (; span.rank < 3; span.rank++) {
    lh_vec3 furthest = {0};
    for (size_t i = 0; i < count; i++) {
      lh_vec3 rest = lh_reject(lh_sub3(point[i], span.centre), span.rank, span.axis);
      if (lh_square3(rest) > lh_square3(furthest)) furthest = rest;
    }
    double reach = lh_length3(furthest);
    if (reach <= 4 * rounding || reach <= 1e-11 * span.reach[0]) break;
    span.axis[span.rank] = lh_unit3(lh_reject(furthest, span.rank, span.axis));
    span.reach[span.rank] = reach;
  }
  return span;
}
