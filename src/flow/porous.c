/* Fixed porous bodies. A cell that they fill in part gets the mean of their resistance. */
#include "flow/solver.h"

/* The body that holds a place inside a cell: -1 for none, and -2 behind a wall. */
static int body_at(const lh_flow *flow, const lh_walk *cell, const double *within) {
  if (flow->cut.space[cell->i] < 1 && lh_flow_level(flow, cell->i, within) < 0) return -2;
  double place[3], point[3];
  for (int k = 0; k < 3; k++) place[k] = cell->at[k] + within[k];
  lh_point_at(&flow->lattice, place, point);
  for (size_t b = 0; b < flow->bodies.count; b++)
    if (lh_shape_contains(flow->bodies.at[b].shape, point)) return (int)b;
  return -1;
}

/* How many samples a cell needs along each axis. */
static int samples_for(const lh_flow *flow, const lh_walk *cell) {
  int d = flow->lattice.dimension, middle = body_at(flow, cell, (double[]){0.5, 0.5, 0.5});
  for (int c = 0; c < 1 << d; c++) {
    double within[3];
    for (int k = 0; k < 3; k++) within[k] = c >> k & 1 ? 0.99 : 0.01;
    if (body_at(flow, cell, within) != middle) return d == 2 ? 20 : 8;
  }
  return 1;
}

/* Ergun (1952) */
static void lay_cell(const lh_flow *flow, const lh_walk *cell) {
  const lh_flow_skeleton *skeleton = &flow->skeleton;
  int n = samples_for(flow, cell), all = flow->lattice.dimension == 2 ? n * n : n * n * n;
  double open = 0, held = 0, solid = 0, viscous = 0, inertial = 0;
  for (int s = 0; s < all; s++) {
    int index[] = {s % n, s / n % n, s / n / n};
    double within[3];
    for (int k = 0; k < 3; k++) within[k] = (index[k] + 0.5) / n;
    int b = body_at(flow, cell, within);
    open += b > -2;
    if (b < 0) continue;
    double porosity = flow->bodies.at[b].porosity, size = flow->bodies.at[b].grain_size;
    double factor = (1 - porosity) / (porosity * porosity * porosity * size);
    held++, solid += 1 - porosity;
    viscous += 150 * factor * (1 - porosity) / size, inertial += 1.75 * factor;
  }
  open = lh_max(open, 1);
  skeleton->fraction[cell->i] = held / open, skeleton->porosity[cell->i] = 1 - solid / open;
  skeleton->viscous[cell->i] = viscous / open, skeleton->inertial[cell->i] = inertial / open;
}

lh_status lh_flow_check_shape(const lh_flow *flow, const lh_shape *shape, lh_error *err) {
  for (lh_walk w = lh_cells(&flow->lattice); w.more; lh_next(&w)) {
    double place[3], point[3];
    lh_flow_witness(flow, w.at, place);
    lh_point_at(&flow->lattice, place, point);
    if (lh_shape_contains(shape, point)) return LH_OK;
  }
  return lh_fail(err, LH_BAD_INPUT,
                 "the shape holds no cell's centre: it is outside the grid, or too small for its "
                 "spacing");
}

lh_status lh_flow_add_porous(lh_flow *flow, const lh_shape *shape, double porosity,
                             double grain_size, lh_error *err) {
  LH_TRY(lh_flow_check_shape(flow, shape, err));
  lh_flow_body body = {shape, porosity, grain_size};
  return LH_PUSH(flow->bodies, body, err);
}

lh_status lh_flow_lay_bodies(lh_flow *flow, lh_error *err) {
  if (flow->bodies.count == 0) return LH_OK;
  lh_flow_skeleton *skeleton = &flow->skeleton;
  double **arrays[] = {&skeleton->fraction, &skeleton->porosity, &skeleton->viscous,
                       &skeleton->inertial};
  for (int a = 0; a < 4; a++)
    if (!*arrays[a]) LH_TRY(LH_NEW(*arrays[a], flow->lattice.size, err));
  for (size_t i = 0; i < flow->lattice.size; i++) skeleton->porosity[i] = 1;
  for (lh_walk w = lh_cells(&flow->lattice); w.more; lh_next(&w)) lay_cell(flow, &w);
  for (int a = 0; a < 4; a++) lh_mirror(&flow->lattice, *arrays[a]);
  return LH_OK;
}

void lh_flow_reset_porosity(const lh_flow *flow, lh_flow_state *state) {
  const double *fixed = flow->skeleton.porosity;
  size_t size = flow->lattice.size;
  for (size_t i = 0; i < size; i++) state->cell_porosity[i] = fixed ? fixed[i] : 1;
  for (int k = 0; k < flow->lattice.dimension; k++) {
    double *porosity = LH_ACROSS(flow, state->face_porosity, k);
    size_t s = (size_t)flow->lattice.stride[k];
    for (size_t i = 0; i < size; i++)
      porosity[i] = fixed && i >= s ? (fixed[i] + fixed[i - s]) / 2 : 1;
  }
}
