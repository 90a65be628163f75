/* An approximate inverse of the equations: first the pressure, from its Schur complement, and then
 * the velocity that it leaves. Each block's inverse is a sum of two. Long waves see a lumped
 * Laplacian, which takes one cycle of multigrid. Short ones see a mass matrix, which is a product
 * of one for each axis between two diagonal scalings. */
#include "flow/monolithic/scheme.h"

/* At short waves the splines' Laplacian is about this many mass matrices, per axis and cell^2. */
static const double viscous_waves = 3, pressure_waves = 6;
/* Viscosity needs multigrid once it diffuses over this many cells squared in a step. */
static const double most_local = 0.7;

/* The weights of a block at a batch's points. */
typedef struct {
  lh_lanes link[LH_MOST_POINTS], tie[LH_MOST_POINTS], mass[LH_MOST_POINTS];
} weights;

static void lump(const lh_monolithic *m, const lh_batch *batch, const weights *w,
                 const lh_lumped *block) {
  const lh_splines *splines = &m->splines;
  lh_add_moments(splines, batch, w->mass, (lh_table_kind[]){LH_SQUARE, LH_SQUARE, LH_SQUARE},
                 block->mass);
  lh_table_kind kinds[] = {LH_SPLINE, LH_SPLINE, LH_SPLINE};
  if (block == &m->momentum) lh_add_moments(splines, batch, w->tie, kinds, block->tie);
  for (int k = 0; k < splines->dimension; k++) {
    kinds[k] = LH_LINK;
    lh_add_moments(splines, batch, w->link, kinds, LH_FIELD(m, block->link, k));
    kinds[k] = LH_SPLINE;
  }
}

static void lump_batch(const void *context, const lh_batch *batch) {
  const lh_monolithic *m = context;
  const lh_lattice *lattice = &m->flow->lattice;
  const lh_gauss_point *points = lh_points_of(m, batch);
  double waves = 0;
  for (int k = 0; k < lattice->dimension; k++) waves += 1 / (lattice->width[k] * lattice->width[k]);
  weights momentum, pressure;
  for (int q = 0; q < lh_points_in(lattice->dimension); q++) {
    const lh_gauss_point *p = &points[q];
    lh_lanes inertia = p->inertia, bulk = p->viscosity + 0.5 * p->capture * p->porosity;
    for (int lane = batch->lanes; lane < LH_LANES; lane++) inertia[lane] = 1;
    lh_lanes open = p->weight * p->porosity * p->porosity;
    momentum.link[q] = p->weight * p->viscosity, momentum.tie[q] = p->weight * inertia;
    momentum.mass[q] = p->weight * (inertia + viscous_waves * waves * bulk);
    pressure.link[q] = open / inertia;
    pressure.mass[q] = open / (inertia / (pressure_waves * waves) + bulk);
  }
  const size_t *first = m->first_wall_point + batch->number;
  for (size_t w = first[0]; w < first[1]; w++) {
    const lh_wall_point *p = &m->wall_points.at[w];
    momentum.mass[p->point][p->lane] += p->area * (p->grip + p->barrier / 2);
    if (!p->slips) momentum.tie[p->point][p->lane] += p->area * p->grip;
  }
  lump(m, batch, &momentum, &m->momentum);
  lump(m, batch, &pressure, &m->pressure);
}

static void clear(const lh_monolithic *m, const lh_lumped *block) {
  size_t size = m->splines.net.size * sizeof(double);
  lh_fill(block->link, 0, size * (size_t)m->splines.dimension);
  lh_fill(block->tie, 0, size);
  lh_fill(block->mass, 0, m->splines.count * sizeof(double));
}

/* Moves `count` fields from the splines' order to the net's. */
static void lay_on_net(const lh_monolithic *m, double *fields, int count) {
  const lh_lattice *net = &m->splines.net;
  lh_copy(m->work, fields, (size_t)count * m->splines.count * sizeof *fields);
  lh_fill(fields, 0, (size_t)count * net->size * sizeof *fields);
  for (int f = 0; f < count; f++)
    for (lh_walk w = lh_cells(net); w.more; lh_next(&w))
      fields[(size_t)f * net->size + (size_t)w.i] = LH_FIELD(m, m->work, f)[w.row];
}

static bool is_viscous(const lh_monolithic *m) {
  const lh_lattice *net = &m->splines.net;
  for (lh_walk w = lh_cells(net); w.more; lh_next(&w))
    for (int k = 0; k < net->dimension; k++) {
      double link = m->momentum.link[(size_t)k * net->size + (size_t)w.i];
      bool is_inner = w.at[k] > 1 && w.at[k] < net->cells[k] - 1;
      if (is_inner && link > most_local * m->momentum.tie[w.i]) return true;
    }
  return false;
}

void lh_monolithic_lump(lh_monolithic *m) {
  int d = m->splines.dimension;
  clear(m, &m->momentum), clear(m, &m->pressure);
  lh_each_batch(&m->splines, lump_batch, m);
  lay_on_net(m, m->momentum.link, d), lay_on_net(m, m->momentum.tie, 1);
  lay_on_net(m, m->pressure.link, d);
  m->is_viscous = is_viscous(m);
  for (int f = 0; f <= d; f++) {
    const double *mass = f < d ? m->momentum.mass : m->pressure.mass;
    double *scale = LH_FIELD(m, m->scale, f);
    for (size_t i = 0; i < m->splines.count; i++) scale[i] = mass[i] > 0 ? 1 / sqrt(mass[i]) : 0;
  }
}

void lh_monolithic_bound(lh_monolithic *m) {
  int d = m->splines.dimension;
  for (lh_walk w = lh_cells(&m->splines.net); w.more; lh_next(&w)) {
    m->pressure.tie[w.i] = LH_FIELD(m, m->tie, d)[w.row];
    m->flags[w.i] = 0;
    for (int f = 0; f <= d; f++) m->flags[w.i] |= (LH_FIELD(m, m->scale, f)[w.row] > 0) << f;
  }
}

/* From one field's unscaled residual. */
static lh_status invert(const lh_monolithic *m, int f, const double *r, double *z, lh_error *err) {
  const lh_lattice *net = &m->splines.net;
  const double *scale = LH_FIELD(m, m->scale, f);
  bool is_pressure = f == net->dimension;
  for (size_t i = 0; i < m->splines.count; i++) z[i] = scale[i] * r[i];
  lh_splines_unmass(&m->splines, z);
  for (size_t i = 0; i < m->splines.count; i++) z[i] *= scale[i];
  if (!is_pressure && !m->is_viscous) return LH_OK;
  double *b = m->net_work[0], *x = m->net_work[1];
  for (lh_walk w = lh_cells(net); w.more; lh_next(&w)) b[w.i] = r[w.row], x[w.i] = 0;
  const lh_lumped *block = is_pressure ? &m->pressure : &m->momentum;
  lh_poisson_problem problem = {m->flags, 1 << f, block->link, block->tie, b, 1};
  int cycles = 0;
  LH_TRY(lh_poisson_solve(m->poisson, &problem, x, &cycles, err));
  for (lh_walk w = lh_cells(net); w.more; lh_next(&w)) z[w.row] += x[w.i];
  return LH_OK;
}

lh_status lh_monolithic_precondition(void *context, const double *r, double *z, lh_error *err) {
  const lh_monolithic *m = context;
  int d = m->splines.dimension;
  for (size_t i = 0; i < m->unknowns; i++) m->work[i] = m->scale[i] > 0 ? r[i] / m->scale[i] : 0;
  LH_TRY(invert(m, d, LH_FIELD(m, m->work, d), LH_FIELD(m, z, d), err));
  lh_monolithic_push(m, LH_FIELD(m, z, d), m->work);
  for (int f = 0; f < d; f++) LH_TRY(invert(m, f, LH_FIELD(m, m->work, f), LH_FIELD(m, z, f), err));
  return LH_OK;
}
