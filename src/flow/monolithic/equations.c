/* The equations of a step, applied without a matrix. With the residual r of momentum, the porosity
 * n, the carrying velocity c, and tests w and q, they are the integrals of
 *
 *   (w + tau c . grad w) . r  +  grad w : n stress  +  tau_cont rho div w div(n u)
 *   grad q . (tau r / rho - n u)
 *
 * The pressure's gradient is not integrated by parts, and continuity is, so that each is the
 * other's transpose whatever the walls leave of a cell. Transport and shock capturing take the mean
 * of the old velocity and the new; viscosity, drag and continuity take the new. */
#include "flow/monolithic/scheme.h"

typedef struct {
  const lh_monolithic *m;
  const double *x;
  double *y;
  bool is_whole;
} product;

/* The stress's transposed part acts only where the viscosity changes. Taken so, and not by parts,
 * it lets a sheared flow pass an open side undisturbed. */
LH_INLINE void weigh_point(const lh_gauss_point *p, const lh_jet *in, lh_jet *out, int q,
                           bool is_whole, int d) {
  lh_lanes divergence = {0};
  if (is_whole) divergence = p->old_div;
#pragma GCC unroll 3
  for (int i = 0; i < d; i++)
    divergence += p->porosity * in[i].of[i + 1][q] + p->porosity_slope[i] * in[i].of[0][q];
#pragma GCC unroll 3
  for (int i = 0; i < d; i++) {
    lh_lanes carried = {0}, rest = {0};
#pragma GCC unroll 3
    for (int j = 0; j < d; j++) {
      carried += p->carrier[j] * in[i].of[j + 1][q];
      rest += p->viscosity_slope[j] * in[j].of[i + 1][q];
    }
    lh_lanes r = p->inertia * in[i].of[0][q] + p->half_mass * carried;
    lh_lanes push = p->porosity * in[d].of[i + 1][q];
    if (is_whole) r += p->load[i], push -= p->force[i];
    out[i].of[0][q] = p->weight * (r - rest) + p->flux_weight * push;
    r += push;
    out[d].of[i + 1][q] = p->weight * p->pspg * r - p->flux_weight * p->porosity * in[i].of[0][q];
#pragma GCC unroll 3
    for (int j = 0; j < d; j++) {
      lh_lanes stress = p->supg * r * p->carrier[j] + p->viscosity * in[i].of[j + 1][q];
      if (i == j) stress += 0.5 * p->capture * divergence;
      out[i].of[j + 1][q] = p->weight * stress;
    }
  }
  out[d].of[0][q] = (lh_lanes){0};
}

LH_INLINE void apply_in(const product *job, const lh_batch *batch, int d) {
  const lh_monolithic *m = job->m;
  const lh_gauss_point *points = lh_points_of(m, batch);
  lh_jet in[4], out[4];
  for (int f = 0; f <= d; f++)
    lh_evaluate(&m->splines, batch, LH_FIELD(m, job->x, f), 0, &in[f], d);
  for (int q = 0; q < lh_points_in(d); q++) weigh_point(&points[q], in, out, q, job->is_whole, d);
  if (m->wall_points.count > 0) lh_monolithic_rub(m, batch, in, job->is_whole, out);
  for (int f = 0; f <= d; f++) lh_test(&m->splines, batch, &out[f], LH_FIELD(m, job->y, f), d);
}

LH_VECTORISED static void apply_batch(const void *context, const lh_batch *batch) {
  const product *job = context;
  if (job->m->splines.dimension == 2)
    apply_in(job, batch, 2);
  else
    apply_in(job, batch, 3);
}

void lh_monolithic_apply(const lh_monolithic *m, const double *x, bool is_whole, double *y) {
  for (size_t i = 0; i < m->unknowns; i++) y[i] = m->tie[i] * x[i];
  double *continuity = LH_FIELD(m, y, m->splines.dimension);
  for (size_t i = 0; i < m->splines.count && is_whole; i++) continuity[i] -= m->inflow[i];
  lh_each_batch(&m->splines, apply_batch, &(product){m, x, y, is_whole});
  for (size_t i = 0; i < m->unknowns; i++) y[i] *= m->scale[i];
}

LH_INLINE void push_in(const product *job, const lh_batch *batch, int d) {
  const lh_monolithic *m = job->m;
  const lh_gauss_point *points = lh_points_of(m, batch);
  lh_jet pressure;
  lh_evaluate(&m->splines, batch, job->x, 0, &pressure, d);
  for (int k = 0; k < d; k++) {
    lh_lanes *force = pressure.of[k + 1];
    for (int q = 0; q < lh_points_in(d); q++)
      force[q] *= -points[q].flux_weight * points[q].porosity;
    lh_add_moments(&m->splines, batch, force, (lh_table_kind[]){LH_SPLINE, LH_SPLINE, LH_SPLINE},
                   LH_FIELD(m, job->y, k));
  }
}

LH_VECTORISED static void push_batch(const void *context, const lh_batch *batch) {
  const product *job = context;
  if (job->m->splines.dimension == 2)
    push_in(job, batch, 2);
  else
    push_in(job, batch, 3);
}

void lh_monolithic_push(const lh_monolithic *m, const double *pressure, double *momentum) {
  lh_each_batch(&m->splines, push_batch, &(product){m, pressure, momentum, false});
}
