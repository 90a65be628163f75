/* The liquid's share on each face, which gives it its weight and its inertia.
 *
 * The mean of two cells gives each column its true weight, and so keeps the height of waves. But no
 * pressure balances it under a level surface that is skew to the grid. So where gravity is skew,
 * the share is the mean of the surface's profile between the two centres: the weight is then the
 * difference of one function of the depth. */
#include "flow/solver.h"

/* The scratch of cells: the depth in thicknesses, and the integral of the share up to it. */
enum { DEPTH, INTEGRAL };

/* So much of either fluid in the other counts for nothing, since the profile's far tail is not
 * level beside a shore or an open side. With the mean of two cells, the nearer tail must keep its
 * weight: it holds down the eddies that cut cells shed. */
static const double upright_trace = 1e-6, skew_trace = 0.005;
/* Depths that differ by less than this are too close for a quotient. */
static const double least_rise = 1e-4;

LH_INLINE double counted(double fraction, double trace) {
  return lh_clamp((fraction - trace) * (1 / (1 - 2 * trace)), 0, 1);
}

/* At an open side, that of the cell inside. `factor` is the trace, here and below. */
LH_VECTORISED static void take_mean(lh_flow_pass p, ptrdiff_t first, ptrdiff_t end) {
  const double *c = p.state->phase;
  const int *flags = p.flow->cut.flags;
  ptrdiff_t s = p.flow->lattice.stride[p.axis];
  double *share = LH_ACROSS(p.flow, p.flow->face_phase, p.axis);
#pragma omp simd
  for (ptrdiff_t i = first; i < end; i++)
    share[i] = (counted(lh_select(flags[i] & LH_CELL_OPEN, c[i], c[i - s]), p.factor) +
                counted(lh_select(flags[i - s] & LH_CELL_OPEN, c[i - s], c[i]), p.factor)) /
               2;
}

/* No depth counts that is more than a cell beyond the trace. */
LH_VECTORISED static void integrate(lh_flow_pass p, ptrdiff_t first, ptrdiff_t end) {
  const double *c = p.state->phase;
  double *depth = p.flow->cell_work[DEPTH], *integral = p.flow->cell_work[INTEGRAL];
  double trace = p.factor;
  double least = trace * exp(-1 / lh_flow_thickness), edge = log((1 - trace) / trace);
  double lowest = -log(1 - trace), highest = -log(trace);
#pragma omp simd
  for (ptrdiff_t i = first; i < end; i++) {
    double fraction = lh_clamp(c[i], least, 1 - least), whole = -lh_log(1 - fraction);
    depth[i] = lh_log(fraction) + whole;
    double within = lh_clamp(whole, lowest, highest) - trace * lh_clamp(depth[i], -edge, edge);
    integral[i] = within / (1 - 2 * trace) + lh_max(depth[i] - edge, 0);
  }
}

LH_VECTORISED static void follow_profile(lh_flow_pass p, ptrdiff_t first, ptrdiff_t end) {
  const double *depth = p.flow->cell_work[DEPTH], *integral = p.flow->cell_work[INTEGRAL];
  const int *flags = p.flow->cut.flags, inner = lh_face_flag(LH_FACE_INNER, p.axis);
  ptrdiff_t s = p.flow->lattice.stride[p.axis];
  double *share = LH_ACROSS(p.flow, p.flow->face_phase, p.axis);
#pragma omp simd
  for (ptrdiff_t i = first; i < end; i++) {
    double rise = depth[i] - depth[i - s];
    int is_steep = ((flags[i] & inner) != 0) & (fabs(rise) > least_rise);
    double mean = (integral[i] - integral[i - s]) / lh_select(is_steep, rise, 1);
    share[i] = lh_select(is_steep, lh_clamp(mean, 0, 1), share[i]);
  }
}

/* By more than the rounding of a sine. */
static bool is_skew(const double *gravity) {
  double hair = 1e-12 * lh_length3(lh_load3(gravity, 3));
  return (fabs(gravity[0]) > hair) + (fabs(gravity[1]) > hair) + (fabs(gravity[2]) > hair) > 1;
}

void lh_flow_wet_faces(lh_flow *flow, lh_flow_state *state) {
  if (!flow->options.has_gas) return;
  bool follows = is_skew(flow->options.gravity);
  lh_flow_pass pass = {flow, state, 0, 0, follows ? skew_trace : upright_trace};
  if (follows) lh_flow_run(integrate, pass);
  lh_flow_run_axes(take_mean, pass);
  if (follows) lh_flow_run_axes(follow_profile, pass);
}
