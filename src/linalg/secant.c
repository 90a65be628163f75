#include "linalg/secant.h"

#include "base/vectorise.h"

/* What is left of a vector below this part of its length is only rounding. */
static const double rounding = 1e-14;
/* Once this little is left, cancellation has spoilt it, and a second sweep is needed. */
static const double worth_second_sweep = 1e-2;

LH_VECTORISED static void add_multiple(size_t n, double factor, const double *restrict x,
                                       double *restrict y) {
#pragma omp simd
  for (size_t i = 0; i < n; i++) y[i] += factor * x[i];
}

static void sweep(lh_array fit, double *x, double sign, double *y) {
  size_t n = fit.columns / 2;
  for (size_t k = 0; k < fit.rows; k++) {
    const double *direction = fit.values + k * fit.columns;
    double along = lh_dot(n, direction, x);
    add_multiple(n, -along, direction, x);
    add_multiple(n, sign * along, direction + n, y);
  }
}

void lh_secant_apply(lh_array fit, double *x, double *y) { sweep(fit, x, 1, y); }

bool lh_secant_add(lh_array *fit, double filter) {
  size_t n = fit->columns / 2;
  if (fit->rows == n) return false;
  double *pair = fit->values + fit->rows * fit->columns, length = lh_norm(n, pair);
  double least = (filter > rounding ? filter : rounding) * length;
  sweep(*fit, pair, -1, pair + n);
  double left = lh_norm(n, pair);
  if (left > least && left < worth_second_sweep * length) {
    sweep(*fit, pair, -1, pair + n);
    left = lh_norm(n, pair);
  }
  if (!(left > least)) return false;
  for (size_t i = 0; i < 2 * n; i++) pair[i] /= left;
  fit->rows++;
  return true;
}
