/* Between the splines and the cells and faces. */
#include "flow/monolithic/scheme.h"

enum { UNKNOWN = 4 }; /* a rank beyond any that a known spline hands on */

static ptrdiff_t cell_under(const lh_lattice *lattice, const int *spline) {
  int at[3] = {0};
  for (int k = 0; k < lattice->dimension; k++)
    at[k] = spline[k] < 1 ? 0 : spline[k] > lattice->cells[k] ? spline[k] - 2 : spline[k] - 1;
  return lh_index(lattice, at);
}

/* The profile of a level surface goes on behind a wall, so that still water stays still. Its depth
 * changes by `most` cells, unless it has changed by less than half of that: following `far` more
 * closely would give its weight the wrong sign, and feed currents. */
static double next_fraction(double near, double far, double most) {
  double limit = exp(most / lh_flow_thickness);
  double ratio = (near * (1 - far) + DBL_MIN) / (far * (1 - near) + DBL_MIN); /* of the odds */
  double wet = near * lh_clamp(ratio * ratio, 1 / limit, limit);
  return wet / (wet + (1 - near));
}

/* Of a level surface's depth along an axis, in cells a cell. */
static double steepness(const lh_flow *flow, int axis) {
  double g = lh_length3(lh_load3(flow->options.gravity, 3));
  return g > 0 ? fabs(flow->options.gravity[axis]) / g / flow->lattice.per[axis] : 0;
}

static bool is_known(const lh_monolithic *m, const lh_walk *w, int axis, int steps, int round) {
  int at = w->at[axis] + steps;
  ptrdiff_t other = (ptrdiff_t)w->row + steps * (ptrdiff_t)m->splines.stride[axis];
  return at >= 0 && at < m->splines.net.cells[axis] && m->rank[other] < round;
}

/* Gives values to the splines that touch those of rank 0, even by a corner. */
static void spread(lh_monolithic *m, double *field, bool is_phase) {
  const lh_lattice *net = &m->splines.net;
  for (int round = 1; round <= net->dimension; round++)
    for (lh_walk w = lh_cells(net); w.more; lh_next(&w))
      for (int j = 0; j < 2 * net->dimension && m->rank[w.row] == UNKNOWN; j++) {
        int k = j / 2, way = j % 2 ? 1 : -1;
        if (!is_known(m, &w, k, way, round)) continue;
        ptrdiff_t s = way * (ptrdiff_t)m->splines.stride[k];
        double *own = field + w.row;
        bool goes_on = is_phase && is_known(m, &w, k, 2 * way, round);
        *own = goes_on ? next_fraction(own[s], own[2 * s], steepness(m->flow, k)) : own[s];
        m->rank[w.row] = round;
      }
}

static bool is_on_side(const lh_lattice *net, const int *at) {
  for (int k = 0; k < net->dimension; k++)
    if (at[k] == 0 || at[k] == net->cells[k] - 1) return true;
  return false;
}

/* Each spline takes its cell's value. Those on a side take that of the next. */
static void take(lh_monolithic *m, const double *cells, bool is_phase, double *field) {
  const lh_lattice *net = &m->splines.net;
  for (lh_walk w = lh_cells(net); w.more; lh_next(&w)) {
    ptrdiff_t i = cell_under(&m->flow->lattice, w.at);
    field[w.row] = cells[i];
    m->rank[w.row] = lh_flow_is_open(m->flow, i) && !is_on_side(net, w.at) ? 0 : UNKNOWN;
  }
  if (m->flow->walls.count == 0) return;
  spread(m, field, is_phase);
  for (int k = 0; k < net->dimension; k++)
    for (lh_walk w = lh_cells(net); w.more; lh_next(&w)) {
      if (w.at[k] == 0) field[w.row] = field[w.row + m->splines.stride[k]];
      if (w.at[k] == net->cells[k] - 1) field[w.row] = field[w.row - m->splines.stride[k]];
    }
}

void lh_monolithic_take_cells(lh_monolithic *m, lh_flow_state *state) {
  lh_flow *flow = m->flow;
  if (flow->options.has_gas) take(m, state->phase, true, m->given[LH_PHASE]);
  for (size_t i = 0; i < m->splines.count; i++)
    m->given[LH_WET][i] = lh_flow_wet_share(m->given[LH_PHASE][i]);
  if (flow->options.surface_tension > 0) {
    lh_flow_curvature(flow, state);
    take(m, flow->cell_work[0], false, m->given[LH_CURVATURE]);
  }
  if (!flow->skeleton.porosity) return;
  double *inverse = m->given[LH_PER_POROSITY];
  take(m, flow->skeleton.porosity, false, inverse);
  for (size_t i = 0; i < m->splines.count; i++) inverse[i] = 1 / inverse[i];
  take(m, flow->skeleton.viscous, false, m->given[LH_VISCOUS]);
  take(m, flow->skeleton.inertial, false, m->given[LH_INERTIAL]);
}

/* As a spline along its own axis and a ramp along the others, the flux has just the divergence by
 * which the density's ramps have changed. It is continued behind walls as a discharge. */
void lh_monolithic_take_flux(lh_monolithic *m, const lh_flow_state *state, double dt) {
  const lh_flow *flow = m->flow;
  const lh_lattice *lattice = &flow->lattice, *net = &m->splines.net;
  double *discharge = flow->cell_work[0];
  for (int k = 0; k < lattice->dimension; k++) {
    const double *flux = LH_ACROSS(flow, flow->mass_flux, k),
                 *aperture = LH_ACROSS(flow, flow->cut.aperture, k);
    for (lh_walk w = lh_cells(lattice); w.more; lh_next(&w)) {
      ptrdiff_t high = w.i + lattice->stride[k];
      double open = flow->cut.space[w.i] < 1 ? lh_max(aperture[w.i] + aperture[high], 0.01) : 2;
      discharge[w.i] = (flux[w.i] + flux[high]) * lattice->width[k] /
                       (dt * open * lh_flow_density(&flow->options, state->phase[w.i]));
    }
    double *field = LH_FIELD(m, m->momentum_density, k);
    take(m, discharge, false, field);
    for (lh_walk w = lh_cells(net); w.more; lh_next(&w)) {
      if (w.at[k] == 0 || w.at[k] == net->cells[k] - 1)
        field[w.row] =
            LH_FIELD(m, state->splines, k)[w.row] * state->cell_porosity[cell_under(lattice, w.at)];
      field[w.row] *= lh_flow_density(&flow->options, m->given[LH_PHASE][w.row]);
    }
  }
}

/* A mean of two faces, and a spline's value, each add an eighth of the second difference. */
static void unblur(const lh_monolithic *m, double *field, int component) {
  const lh_lattice *net = &m->splines.net;
  lh_copy(m->work, field, m->splines.count * sizeof *field);
  for (lh_walk w = lh_cells(net); w.more; lh_next(&w))
    for (int k = 0; k < net->dimension; k++) {
      if (w.at[k] < 2 || w.at[k] > net->cells[k] - 3) continue;
      size_t s = m->splines.stride[k];
      double bend = m->work[w.row - s] - 2 * m->work[w.row] + m->work[w.row + s];
      field[w.row] -= (k == component ? 2 : 1) * bend / 8;
    }
}

void lh_monolithic_fit(lh_monolithic *m, lh_flow_state *state) {
  const lh_lattice *lattice = &m->flow->lattice;
  double *cells = m->flow->cell_work[0];
  for (int k = 0; k < lattice->dimension; k++) {
    const double *u = LH_ACROSS(m->flow, state->face_velocity, k);
    const double *aperture = LH_ACROSS(m->flow, m->flow->cut.aperture, k);
    for (lh_walk w = lh_cells(lattice); w.more; lh_next(&w)) {
      ptrdiff_t high = w.i + lattice->stride[k];
      double open = aperture[w.i] + aperture[high];
      double part = m->flow->cut.space[w.i] < 1 && open > 0 ? aperture[high] / open : 0.5;
      cells[w.i] = u[w.i] + part * (u[high] - u[w.i]);
    }
    take(m, cells, false, LH_FIELD(m, state->splines, k));
    unblur(m, LH_FIELD(m, state->splines, k), k);
  }
  take(m, state->reduced_pressure, false, LH_FIELD(m, state->splines, lattice->dimension));
}

void lh_monolithic_continue(lh_monolithic *m, double *unknowns) {
  for (int f = 0; f <= m->splines.dimension; f++) {
    for (size_t i = 0; i < m->splines.count; i++)
      m->rank[i] = m->momentum.mass[i] > 0 ? 0 : UNKNOWN;
    spread(m, LH_FIELD(m, unknowns, f), false);
  }
}

/* Moves a place in a cell from the middle of a cut face to about that of its open part. */
static void move_into_fluid(const lh_flow *flow, ptrdiff_t face, int axis, double *within) {
  double aperture = LH_ACROSS(flow, flow->cut.aperture, axis)[face], sum = 0, pull[3] = {0};
  if (aperture == 1) return;
  for (int c = 0; c < 1 << flow->lattice.dimension; c++) {
    if (c >> axis & 1) continue;
    double level = lh_max(flow->cut.level[face + lh_corner(&flow->lattice, c)], 0);
    sum += level;
    for (int k = 0; k < 3; k++) pull[k] += level * ((c >> k & 1) - 0.5);
  }
  for (int k = 0; k < 3; k++)
    if (k != axis && sum > 0) within[k] += (1 - aperture) * pull[k] / sum;
}

void lh_monolithic_write_faces(const lh_monolithic *m, lh_flow_state *state) {
  const lh_flow *flow = m->flow;
  for (int k = 0; k < lh_axes(&flow->lattice); k++)
    for (lh_walk w = lh_faces(&flow->lattice, k); w.more; lh_next(&w)) {
      if (!lh_flow_face_is(flow, LH_FACE_FREE, k, w.i)) continue;
      int cell[] = {w.at[0], w.at[1], w.at[2]}, is_last = w.at[k] == flow->lattice.cells[k];
      double within[] = {0.5, 0.5, 0.5};
      cell[k] -= is_last, within[k] = is_last;
      move_into_fluid(flow, w.i, k, within);
      lh_blend blend;
      lh_blend_at(&m->splines, cell, within, &blend);
      double *u = LH_ACROSS(flow, state->face_velocity, k);
      u[w.i] = lh_blended(&blend, LH_FIELD(m, state->splines, k));
      if (flow->skeleton.porosity) /* for the same discharge */
        u[w.i] /= lh_blended(&blend, m->given[LH_PER_POROSITY]) *
                  LH_ACROSS(flow, state->face_porosity, k)[w.i];
    }
}

void lh_monolithic_write_pressure(const lh_monolithic *m, lh_flow_state *state) {
  const double *pressure = LH_FIELD(m, state->splines, m->splines.dimension);
  for (lh_walk w = lh_cells(&m->flow->lattice); w.more; lh_next(&w)) {
    lh_blend blend;
    lh_blend_at(&m->splines, w.at, (double[]){0.5, 0.5, 0.5}, &blend);
    state->reduced_pressure[w.i] = lh_flow_is_open(m->flow, w.i) ? lh_blended(&blend, pressure) : 0;
  }
}
