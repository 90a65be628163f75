/* Regions without an open side. Their pressure is held at their highest cell, and what inlets and
 * walls force into them must add up to nothing. Trapped gas gives way to a wall without resisting.
 */
#include "flow/solver.h"

/* The net flux that is taken for an error of the grid, as a share of the gross one. */
static const double inlet_slack = 0.01, wall_slack = 0.25;

static lh_flow_region *region_of(const lh_flow *flow, ptrdiff_t cell) {
  int label = flow->cut.region_at[cell];
  return label < 0 || flow->cut.regions.at[label].is_open ? NULL : &flow->cut.regions.at[label];
}

/* Books a discharge through a face to the regions on its two sides. Returns whether any is sealed.
 */
static bool book(const lh_flow *flow, int axis, ptrdiff_t face, double discharge, bool by_inlet) {
  lh_flow_region *from = region_of(flow, face - flow->lattice.stride[axis]);
  lh_flow_region *to = region_of(flow, face);
  if (from == to || discharge == 0) return false;
  discharge *= flow->lattice.per[axis];
  if (from)
    from->net -= discharge, *(by_inlet ? &from->by_inlets : &from->by_walls) += fabs(discharge);
  if (to) to->net += discharge, *(by_inlet ? &to->by_inlets : &to->by_walls) += fabs(discharge);
  return true;
}

static bool book_all(const lh_flow *flow, const lh_flow_state *state) {
  const lh_lattice *lattice = &flow->lattice;
  bool is_forced = false;
  for (int side = 0; side < 2 * lattice->dimension; side++) {
    if (flow->options.side[side] != LH_FLOW_INLET) continue;
    int k = side / 2;
    const double *aperture = LH_ACROSS(flow, flow->cut.aperture, k);
    for (lh_walk w = lh_layer(lattice, k, side % 2 * lattice->cells[k], 0); w.more; lh_next(&w))
      is_forced |=
          book(flow, k, w.i, aperture[w.i] * lh_flow_side_velocity(flow, side, w.at, k), true);
  }
  for (size_t c = 0; c < flow->cut.covers.count; c++) {
    const lh_flow_cover *cover = &flow->cut.covers.at[c];
    double speed = lh_flow_at_spot(flow, &cover->spot, state->wall_velocity, cover->axis);
    is_forced |= book(flow, cover->axis, lh_index(lattice, cover->at), cover->share * speed, false);
  }
  return is_forced;
}

static lh_status check(const lh_flow *flow, const lh_flow_region *region, lh_error *err) {
  double net = fabs(region->net),
         rate = net * lh_cell_volume(&flow->lattice) / flow->lattice.spacing;
  const char *way = region->net > 0 ? "inflow" : "outflow";
  const char *unit = flow->lattice.dimension == 2 ? "m^2/s" : "m^3/s";
  if (net > inlet_slack * region->by_inlets + (1 + inlet_slack) * region->by_walls)
    return lh_fail(err, LH_BAD_INPUT,
                   "the box is closed, but has a net %s of %.4g %s, which an incompressible fluid "
                   "cannot take; try making a side \"open\", or balancing the inlets",
                   way, rate, unit);
  /* A pocket of a few cells between two walls is no fault of the case. */
  bool is_large = 20 * region->cells > flow->lattice.count;
  if (is_large && region->gas < 1 && net > wall_slack * (region->by_walls + region->by_inlets))
    return lh_fail(err, LH_BAD_INPUT,
                   "the walls' motion amounts to a net %s of %.4g %s in a closed space full of "
                   "liquid; try making a side \"open\"",
                   way, rate, unit);
  return LH_OK;
}

static lh_status absorb(lh_flow *flow, const lh_flow_state *state, double *b, lh_error *err) {
  ptrdiff_t first = (ptrdiff_t)flow->lattice.first, end = (ptrdiff_t)flow->lattice.end;
  const double trace = 1e-9; /* of gas, so that a region without any shares the rest evenly */
  for (ptrdiff_t i = first; i < end; i++)
    if (region_of(flow, i)) region_of(flow, i)->gas += 1 - state->phase[i] + trace;
  for (size_t r = 0; r < flow->cut.regions.count; r++)
    LH_TRY(check(flow, &flow->cut.regions.at[r], err));
  for (ptrdiff_t i = first; i < end; i++) {
    const lh_flow_region *region = region_of(flow, i);
    if (region) b[i] -= region->net * (1 - state->phase[i] + trace) / region->gas;
  }
  return LH_OK;
}

lh_status lh_flow_balance_regions(lh_flow *flow, const lh_flow_state *state,
                                  const lh_flow_response *response, double *tie, double *b,
                                  lh_error *err) {
  for (size_t r = 0; r < flow->cut.regions.count; r++) {
    lh_flow_region *region = &flow->cut.regions.at[r];
    region->net = region->by_inlets = region->by_walls = region->gas = 0;
    for (int k = 0; k < flow->lattice.dimension && !region->is_open; k++)
      tie[region->top] += LH_ACROSS(flow, response->conductance, k)[region->top];
  }
  if (book_all(flow, state)) LH_TRY(absorb(flow, state, b, err));
  for (size_t r = 0; r < flow->cut.regions.count; r++) {
    const lh_flow_region *region = &flow->cut.regions.at[r];
    if (!region->is_open && region->cells == 1) b[region->top] = 0;
  }
  return LH_OK;
}
