/* What the sides hold, and what inlets and walls bring in. With open knots the outermost
 * coefficients are the values on a side, so they are held directly. */
#include "flow/monolithic/scheme.h"

/* The cells along a side. */
static lh_walk cells_along(const lh_lattice *lattice, int side) {
  return lh_layer(lattice, side / 2, side % 2 * (lattice->cells[side / 2] - 1), 0);
}

double lh_monolithic_bare_share(const lh_flow *flow, int side, ptrdiff_t cell) {
  ptrdiff_t face = cell + side % 2 * flow->lattice.stride[side / 2];
  int cover = LH_ACROSS(flow, flow->cut.cover_at, side / 2)[face];
  return !lh_flow_is_open(flow, cell) ? 0 : cover < 0 ? 1 : 1 - flow->cut.covers.at[cover].share;
}

/* The means of such a cell's splines over its face on the side. */
static void blend_on_side(const lh_monolithic *m, int side, const int *cell, lh_blend *blend) {
  double within[] = {NAN, NAN, NAN};
  within[side / 2] = side % 2;
  lh_blend_at(&m->splines, cell, within, blend);
}

/* The same over the part of the face that no wall hides, unless that is too small to find. */
static void blend_on_bare_part(const lh_monolithic *m, int side, const lh_walk *cell,
                               lh_blend *blend) {
  enum { SAMPLES = 24 };
  int d = m->splines.dimension, found = 0;
  double sum[LH_MOST_POINTS] = {0};
  for (int s = 0; s < (d == 2 ? SAMPLES : SAMPLES * SAMPLES); s++) {
    const int row = s / SAMPLES;
    double within[3] = {0};
    for (int j = 0; j < d; j++)
      within[(side / 2 + j) % d] = j ? ((j == 1 ? s % SAMPLES : row) + 0.5) / SAMPLES : side % 2;
    if (lh_flow_level(m->flow, cell->i, within) <= 0) continue;
    lh_blend_at(&m->splines, cell->at, within, blend);
    for (int n = 0; n < blend->count; n++) sum[n] += blend->weight[n];
    found++;
  }
  for (int n = 0; n < blend->count && found > 0; n++) blend->weight[n] = sum[n] / found;
}

static double face_area(const lh_lattice *lattice, int side) {
  return lh_cell_volume(lattice) / lattice->width[side / 2];
}

/* An inlet gives a discharge across it, which is faster in the pores. */
static double side_value(const lh_monolithic *m, const lh_flow_state *state, int side,
                         size_t spline, int f) {
  const lh_lattice *lattice = &m->flow->lattice;
  if (!m->flow->side_velocity[side]) return 0;
  int cell[3] = {0};
  size_t row = 0;
  for (int k = lattice->dimension - 1; k >= 0; k--) {
    size_t at = spline / m->splines.stride[k] % (size_t)m->splines.net.cells[k];
    cell[k] = (int)lh_clamp((double)at - 1, 0, lattice->cells[k] - 1);
    if (k != side / 2) row = row * (size_t)lattice->cells[k] + (size_t)cell[k];
  }
  double value = m->flow->side_velocity[side][row * (size_t)lattice->dimension + (size_t)f];
  return f == side / 2 ? value / state->cell_porosity[lh_index(lattice, cell)] : value;
}

static void hold_field(lh_monolithic *m, const lh_flow_state *state, int side, int f,
                       double *unknowns) {
  for (lh_walk w = cells_along(&m->flow->lattice, side); w.more; lh_next(&w)) {
    if (lh_monolithic_bare_share(m->flow, side, w.i) == 0) continue;
    lh_blend blend;
    blend_on_side(m, side, w.at, &blend);
    for (int n = 0; n < blend.count; n++) {
      if (blend.weight[n] == 0) continue;
      LH_FIELD(m, unknowns, f)[blend.spline[n]] = side_value(m, state, side, blend.spline[n], f);
      LH_FIELD(m, m->scale, f)[blend.spline[n]] = 0;
    }
  }
}

/* Where two sides meet, the velocity across each has the last word. */
void lh_monolithic_hold(lh_monolithic *m, const lh_flow_state *state, double *unknowns) {
  const lh_flow_side_kind *kind = m->flow->options.side;
  int d = m->splines.dimension;
  for (int side = 0; side < 2 * d; side++)
    for (int f = 0; f < d; f++)
      if (f != side / 2 && kind[side] == LH_FLOW_INLET) hold_field(m, state, side, f, unknowns);
  for (int side = 0; side < 2 * d; side++)
    hold_field(m, state, side, kind[side] == LH_FLOW_OPEN ? d : side / 2, unknowns);
}

static void add_blend(const lh_blend *blend, double amount, double *field) {
  for (int n = 0; n < blend->count; n++) field[blend->spline[n]] += amount * blend->weight[n];
}

static void add_inflow(lh_monolithic *m, const int *cell, const lh_blend *blend, double rate) {
  const lh_flow *flow = m->flow;
  add_blend(blend, rate, m->inflow);
  flow->cut.regions.at[flow->cut.region_at[lh_index(&flow->lattice, cell)]].net += rate;
}

/* What enters by an open side starts from rest, which keeps a jet of gas from feeding itself. */
static void feed_side(lh_monolithic *m, const lh_flow_state *state, int side) {
  const lh_flow *flow = m->flow;
  const lh_flow_options *options = &flow->options;
  int k = side / 2, d = m->splines.dimension, inward = side % 2 ? -1 : 1;
  const double *given = flow->side_velocity[side];
  if (!given && !(options->side[side] == LH_FLOW_OPEN && options->has_gas)) return;
  for (lh_walk w = cells_along(&flow->lattice, side); w.more; lh_next(&w)) {
    double area = lh_monolithic_bare_share(flow, side, w.i) * face_area(&flow->lattice, side);
    if (area == 0) continue;
    lh_blend blend;
    blend_on_side(m, side, w.at, &blend);
    if (given) {
      if (lh_monolithic_bare_share(flow, side, w.i) < 1) blend_on_bare_part(m, side, &w, &blend);
      add_inflow(m, w.at, &blend, inward * area * given[w.row * (size_t)d + (size_t)k]);
      continue;
    }
    double speed = lh_max(inward * lh_blended(&blend, LH_FIELD(m, m->carrier, k)), 0);
    double density = lh_flow_density(options, state->phase[w.i]);
    double rate = density * state->cell_porosity[w.i] * speed * area;
    for (int f = 0; f < d; f++) add_blend(&blend, rate / 2, LH_FIELD(m, m->tie, f));
  }
}

static void feed_by_walls(lh_monolithic *m, const lh_batch *batch) {
  const size_t *first = m->first_wall_point + batch->number;
  for (size_t w = first[0]; w < first[1]; w++) {
    const lh_wall_point *p = &m->wall_points.at[w];
    int cell[] = {batch->at[0] + p->lane, batch->at[1], batch->at[2]};
    double within[3], speed = 0;
    for (int k = 0; k < m->splines.dimension; k++) {
      within[k] = lh_gauss_place[p->point / lh_point_stride(k) % 3] -
                  p->distance * p->normal[k] / m->flow->lattice.width[k];
      speed += p->velocity[k] * p->normal[k];
    }
    if (speed == 0) continue;
    lh_blend blend;
    lh_blend_at(&m->splines, cell, within, &blend);
    add_inflow(m, cell, &blend, p->area * speed);
  }
}

/* As in sealed.c, which also refuses what is too much: the gas of a sealed region takes up its net
 * inflow, and its pressure is zero at its highest cell. */
static void seal(lh_monolithic *m, const lh_flow_state *state) {
  const lh_flow *flow = m->flow;
  const double trace = 1e-9;
  for (int pass = 0; pass < 2; pass++)
    for (lh_walk w = lh_cells(&flow->lattice); w.more; lh_next(&w)) {
      if (!lh_flow_is_open(flow, w.i)) continue;
      lh_flow_region *region = &flow->cut.regions.at[flow->cut.region_at[w.i]];
      double gas = (1 - state->phase[w.i] + trace) * flow->cut.space[w.i];
      if (pass == 0) region->gas += gas;
      if (pass == 0 || region->is_open || (region->net == 0 && w.i != region->top)) continue;
      lh_blend blend;
      lh_blend_at(&m->splines, w.at, (double[]){NAN, NAN, NAN}, &blend);
      add_blend(&blend, -region->net * gas / region->gas, m->inflow);
      size_t own = blend.spline[blend.count / 2];
      if (w.i == region->top)
        LH_FIELD(m, m->tie, m->splines.dimension)[own] = m->pressure.mass[own];
    }
}

void lh_monolithic_feed(lh_monolithic *m, const lh_flow_state *state) {
  const lh_flow_cut *cut = &m->flow->cut;
  lh_fill(m->tie, 0, m->unknowns * sizeof *m->tie);
  lh_fill(m->inflow, 0, m->splines.count * sizeof *m->inflow);
  for (size_t r = 0; r < cut->regions.count; r++)
    cut->regions.at[r].net = cut->regions.at[r].gas = 0;
  for (int side = 0; side < 2 * m->splines.dimension; side++) feed_side(m, state, side);
  for (size_t b = 0; b < m->splines.batches && m->wall_points.count > 0; b++) {
    lh_batch batch = lh_batch_of(&m->splines, b);
    feed_by_walls(m, &batch);
  }
  seal(m, state);
}
