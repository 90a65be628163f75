/* The grid's sides: what they give to the faces on them and to the ghosts beyond. */
#include "flow/solver.h"

size_t lh_flow_side_rows(const lh_flow *flow, int side) {
  return flow->lattice.count / (size_t)flow->lattice.cells[side / 2];
}

static lh_walk faces_of(const lh_lattice *lattice, int side, int margin) {
  return lh_layer(lattice, side / 2, side % 2 * lattice->cells[side / 2], margin);
}

void lh_flow_side_points(const lh_flow *flow, int side, double *points) {
  const lh_lattice *lattice = &flow->lattice;
  for (lh_walk w = faces_of(lattice, side, 0); w.more; lh_next(&w)) {
    double place[3];
    lh_middle(lattice, w.at, side / 2, place);
    lh_point_at(lattice, place, points + w.row * (size_t)lattice->dimension);
  }
}

void lh_flow_set_side(lh_flow *flow, int side, const double *velocity, const double *fraction) {
  if (!flow->side_velocity[side]) return;
  size_t bytes = lh_flow_side_rows(flow, side) * sizeof(double);
  lh_copy(flow->side_velocity[side], velocity, bytes * (size_t)flow->lattice.dimension);
  lh_copy(flow->side_fraction[side], fraction, bytes);
}

/* The side's row that is nearest to a cell, after a step back along one axis. */
static size_t row_of(const lh_lattice *lattice, int side, const int *at, int back) {
  size_t row = 0;
  for (int k = lattice->dimension - 1; k >= 0; k--) {
    int cells = lattice->cells[k], index = at[k] - (k == back);
    if (k != side / 2)
      row = row * (size_t)cells + (size_t)(index < 0 ? 0 : index < cells ? index : cells - 1);
  }
  return row;
}

double lh_flow_side_velocity(const lh_flow *flow, int side, const int *at, int component) {
  const lh_lattice *lattice = &flow->lattice;
  if (!flow->side_velocity[side]) return 0;
  const double *values = flow->side_velocity[side] + component;
  size_t d = (size_t)lattice->dimension;
  return (values[d * row_of(lattice, side, at, -1)] +
          values[d * row_of(lattice, side, at, component)]) /
         2;
}

/* An inlet gives a discharge, which is faster in the pores. */
static void hold_side(const lh_flow *flow, lh_flow_state *state, int side) {
  int k = side / 2;
  double *u = LH_ACROSS(flow, state->face_velocity, k);
  const double *porosity = LH_ACROSS(flow, state->face_porosity, k);
  double *beyond = state->phase - (side % 2 ? 0 : flow->lattice.stride[k]);
  bool is_open = flow->options.side[side] == LH_FLOW_OPEN;
  for (lh_walk w = faces_of(&flow->lattice, side, 0); w.more; lh_next(&w)) {
    if (!is_open) u[w.i] = lh_flow_side_velocity(flow, side, w.at, k) / porosity[w.i];
    beyond[w.i] = flow->side_fraction[side] ? flow->side_fraction[side][w.row] : 0;
    if (!flow->options.has_gas) beyond[w.i] = 1;
  }
}

void lh_flow_hold_faces(lh_flow *flow, lh_flow_state *state) {
  for (int side = 0; side < 2 * flow->lattice.dimension; side++) hold_side(flow, state, side);
  for (size_t c = 0; c < flow->cut.covers.count; c++) {
    const lh_flow_cover *cover = &flow->cut.covers.at[c];
    ptrdiff_t i = lh_index(&flow->lattice, cover->at);
    if (LH_ACROSS(flow, flow->cut.aperture, cover->axis)[i] > 0) continue;
    LH_ACROSS(flow, state->face_velocity, cover->axis)
    [i] = lh_flow_at_spot(flow, &cover->spot, state->wall_velocity, cover->axis);
  }
}

/* Gas that enters by an open side starts from rest, which keeps a jet from feeding itself. */
static void fill_side(const lh_flow *flow, double *u, int side, int component) {
  const lh_lattice *lattice = &flow->lattice;
  int k = side / 2, outward = side % 2 ? 1 : -1;
  ptrdiff_t out = outward * lattice->stride[k];
  lh_flow_side_kind kind = flow->options.side[side];
  for (lh_walk w = faces_of(lattice, side, 1); w.more; lh_next(&w)) {
    double *last = u + w.i - (side % 2 && component != k ? out : 0), ghost = *last;
    if (component == k) {
      if (kind == LH_FLOW_OPEN && flow->options.has_gas && outward * ghost < 0) ghost = 0;
    } else if (kind == LH_FLOW_STICK || kind == LH_FLOW_INLET) {
      ghost = 2 * lh_flow_side_velocity(flow, side, w.at, component) - ghost;
    }
    last[out] = ghost;
  }
}

void lh_flow_fill_ghosts(const lh_flow *flow, lh_flow_state *state) {
  for (int side = 0; side < 2 * flow->lattice.dimension; side++)
    for (int component = 0; component < flow->lattice.dimension; component++)
      fill_side(flow, LH_ACROSS(flow, state->face_velocity, component), side, component);
}
