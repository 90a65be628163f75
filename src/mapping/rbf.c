/* A radial basis function for each target, through the nodes around it: the polyharmonic spline
 * r^3, which has no radius to choose, with a linear polynomial. The weights w solve
 *
 *   [ A   P ] [ w ]   [ |x_i|^3 ]
 *   [ P^T 0 ] [ m ] = [ p(0)    ]      A_ij = |x_i - x_j|^3, P_ik = p_k(x_i), the target at 0. */
#include "mapping/span.h"
#include "mapping/stencil.h"

enum { MOST = LH_MAX_STENCIL + 4 };

/* The linear terms at each node, and in the row after the last, at the target. */
typedef struct {
  int rank;
  double at[LH_MAX_STENCIL + 1][3];
} polynomial;

/* Gaussian elimination with partial pivoting. Column n holds the right side, then the solution;
 * that of a singular system is not finite. */
static void solve(int n, double a[MOST][MOST + 1]) {
  for (int k = 0; k < n; k++) {
    int pivot = k;
    for (int i = k + 1; i < n; i++)
      if (fabs(a[i][k]) > fabs(a[pivot][k])) pivot = i;
    for (int j = k; j <= n; j++) {
      double held = a[k][j];
      a[k][j] = a[pivot][j], a[pivot][j] = held;
    }
    for (int i = k + 1; i < n; i++) {
      double factor = a[i][k] / a[k][k];
      for (int j = k + 1; j <= n; j++) a[i][j] -= factor * a[k][j];
    }
  }
  for (int k = n - 1; k >= 0; k--) {
    for (int j = k + 1; j < n; j++) a[k][n] -= a[k][j] * a[j][n];
    a[k][n] /= a[k][k];
  }
}

static double kernel(lh_vec3 x) { return lh_square3(x) * lh_length3(x); }

/* Sets the weights, unless their gain would pass the limit. */
static bool interpolate(const lh_vec3 *place, const polynomial *p, double limit,
                        lh_stencil *stencil) {
  int count = stencil->count, n = count + 1 + p->rank;
  double a[MOST][MOST + 1] = {0}, weight[LH_MAX_STENCIL];
  for (int i = 0; i < count; i++) {
    for (int j = 0; j <= i; j++) a[i][j] = a[j][i] = kernel(lh_sub3(place[i], place[j]));
    for (int j = count; j < n; j++) a[i][j] = a[j][i] = j == count ? 1 : p->at[i][j - count - 1];
    a[i][n] = kernel(place[i]);
  }
  for (int i = count; i < n; i++) a[i][n] = i == count ? 1 : p->at[count][i - count - 1];
  solve(n, a);
  for (int i = 0; i < count; i++) weight[i] = a[i][n];
  if (!(lh_gain(count, weight) <= limit)) return false;
  lh_copy(stencil->weight, weight, (size_t)count * sizeof *weight);
  return true;
}

/* Linear in every direction in which the nodes spread. */
static polynomial spanning(const lh_span *span, const lh_stencil *stencil) {
  polynomial p = {.rank = span->rank};
  for (int i = 0; i <= stencil->count; i++) {
    lh_vec3 x = i < stencil->count ? stencil->x[i] : (lh_vec3){0};
    lh_span_components(span, lh_sub3(x, span->centre), p.at[i]);
  }
  return p;
}

/* Distances are in the cell's own coordinates, in which a stretched mesh is even. Where cells of
 * very unlike sizes meet, a spline overshoots, and the cell's shape functions stay. */
static void weigh_on_cells(const lh_site *site, const lh_span *span, lh_stencil *stencil) {
  lh_vec3 place[LH_MAX_STENCIL];
  lh_stencil_flatten(site, stencil, place);
  double limit = 3 * lh_gain(stencil->count, stencil->weight);
  if (span->rank > site->dimension) {
    polynomial full = spanning(span, stencil);
    if (interpolate(place, &full, limit, stencil)) return;
  }
  polynomial along = {.rank = site->dimension};
  for (int i = 0; i < stencil->count; i++) lh_copy(along.at[i], &place[i], sizeof place[i]);
  interpolate(place, &along, limit, stencil);
}

void lh_weigh_rbf(const lh_source *source, const lh_site *site, lh_stencil *stencil) {
  lh_stencil_widen(source, site, stencil);
  lh_span span = lh_span_of((size_t)stencil->count, stencil->x, source->rounding);
  if (span.rank == 0) return;
  if (site->cell >= 0) {
    weigh_on_cells(site, &span, stencil);
    return;
  }
  lh_vec3 place[LH_MAX_STENCIL];
  for (int i = 0; i < stencil->count; i++) place[i] = lh_scale3(1 / span.reach[0], stencil->x[i]);
  polynomial p = spanning(&span, stencil);
  while (p.rank > 0 && !interpolate(place, &p, LH_LARGEST_GAIN, stencil)) p.rank--;
}
