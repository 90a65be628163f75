/* The public fields: a row for each cell, and values at any point. */
#include "flow/solver.h"

#define IS(field, member) ((field)->offset == offsetof(lh_flow_state, member))

/* The gas's own pressure at a place, which is zero at the grid's highest point. */
static double gas_pressure(const lh_flow *flow, const double *place) {
  double sum = 0;
  for (int k = 0; k < flow->lattice.dimension; k++) {
    double g = flow->options.gravity[k] * flow->lattice.width[k];
    sum += g * (place[k] - (g < 0 ? flow->lattice.cells[k] : 0));
  }
  return flow->options.gas.density * sum;
}

/* Of a field with one component, in an open cell. */
static double value_in(const lh_flow *flow, const lh_flow_state *state, const lh_field *field,
                       ptrdiff_t i) {
  if (IS(field, pressure)) return state->reduced_pressure[i];
  if (IS(field, liquid_fraction)) return state->phase[i];
  if (IS(field, porosity)) return state->cell_porosity[i];
  if (IS(field, porous_fraction)) return flow->skeleton.fraction ? flow->skeleton.fraction[i] : 0;
  bool is_cut = flow->cut.level[i] < 2 && flow->cut.space[i] < 1;
  return is_cut ? 1 - flow->cut.space[i] : 0;
}

static void derive_row(const lh_flow *flow, const lh_flow_state *state, const lh_field *field,
                       const lh_walk *w, double *row) {
  const lh_lattice *lattice = &flow->lattice;
  bool is_open = lh_flow_is_open(flow, w->i);
  double place[3];
  lh_middle(lattice, w->at, -1, place);
  if (IS(field, position)) {
    lh_point_at(lattice, place, row);
  } else if (IS(field, velocity)) {
    for (int k = 0; k < lattice->dimension; k++) {
      const double *u = LH_ACROSS(flow, state->face_velocity, k) + w->i;
      const double *a = LH_ACROSS(flow, flow->cut.aperture, k) + w->i;
      ptrdiff_t s = lattice->stride[k];
      bool is_cut = is_open && flow->cut.space[w->i] < 1 && a[0] + a[s] > 0;
      row[k] = is_cut ? (a[0] * u[0] + a[s] * u[s]) / (a[0] + a[s]) : is_open * (u[0] + u[s]) / 2;
    }
  } else if (is_open) {
    *row =
        value_in(flow, state, field, w->i) + (IS(field, pressure) ? gas_pressure(flow, place) : 0);
  } else {
    *row = IS(field, wall_fraction) || IS(field, porosity);
  }
}

lh_status lh_flow_derive(lh_model *model, lh_store *store, const lh_field *field, lh_error *err) {
  lh_flow *flow = (lh_flow *)model;
  const lh_flow_state *state = (lh_flow_state *)store;
  LH_TRY(lh_flow_cut_by(flow, state, err));
  double *values = lh_field_data(field, store);
  size_t width = lh_field_width(field, store);
  for (lh_walk w = lh_cells(&flow->lattice); w.more; lh_next(&w))
    derive_row(flow, state, field, &w, values + w.row * width);
  return LH_OK;
}

static void take_velocity(const lh_flow *flow, lh_flow_state *state) {
  const lh_lattice *lattice = &flow->lattice;
  size_t d = (size_t)lattice->dimension;
  for (int k = 0; k < lattice->dimension; k++) {
    double *cell = flow->cell_work[0], *u = LH_ACROSS(flow, state->face_velocity, k);
    for (lh_walk w = lh_cells(lattice); w.more; lh_next(&w))
      cell[w.i] = state->velocity[d * w.row + (size_t)k];
    lh_mirror(lattice, cell);
    for (lh_walk w = lh_faces(lattice, k); w.more; lh_next(&w))
      u[w.i] = (cell[w.i] + cell[w.i - lattice->stride[k]]) / 2;
  }
}

static lh_status take_fraction(lh_flow *flow, lh_flow_state *state, lh_error *err) {
  if (!flow->options.has_gas)
    return lh_fail(err, LH_BAD_INPUT, "it has no gas, so its liquid_fraction is 1; give it a gas");
  for (lh_walk w = lh_cells(&flow->lattice); w.more; lh_next(&w)) {
    double fraction = state->phase[w.i] = state->liquid_fraction[w.row];
    if (fraction < 0 || fraction > 1)
      return lh_fail(err, LH_BAD_INPUT,
                     "the liquid_fraction of cell %zu is %g, must be from 0 to 1", w.row + 1,
                     fraction);
  }
  *state->liquid_volume = lh_flow_liquid_volume(flow, state);
  return LH_OK;
}

lh_status lh_flow_written(lh_model *model, const lh_field *field, lh_error *err) {
  lh_flow *flow = (lh_flow *)model;
  lh_flow_state *state = (lh_flow_state *)model->committed;
  LH_TRY(lh_flow_cut_by(flow, state, err));
  if (IS(field, velocity))
    take_velocity(flow, state);
  else
    LH_TRY(take_fraction(flow, state, err));
  lh_flow_forget_grains(state);
  return flow->scheme->settle(flow, state, err);
}

/* A point, as the cell that holds it and its place from 0 to 1 there. */
typedef struct {
  ptrdiff_t cell;
  double within[3];
} location;

static bool is_in_slip_wall(const lh_flow *flow, int axis, ptrdiff_t face) {
  int cover = LH_ACROSS(flow, flow->cut.cover_at, axis)[face];
  if (cover < 0 || LH_ACROSS(flow, flow->cut.aperture, axis)[face] > 0) return false;
  return lh_flow_wall_at(flow, &flow->cut.covers.at[cover].spot)->slips;
}

/* Faces that are closed off from the cell are left out; but the sides' ghosts count. */
static double sample_velocity(const lh_flow *flow, const lh_flow_state *state, location at, int k) {
  const double *u = LH_ACROSS(flow, state->face_velocity, k);
  double sum = 0, weights = 0;
  for (int c = 0; c < 1 << flow->lattice.dimension; c++) {
    ptrdiff_t own = at.cell + (c >> k & 1) * flow->lattice.stride[k], i = own;
    double weight = c >> k & 1 ? at.within[k] : 1 - at.within[k];
    for (int j = 0; j < flow->lattice.dimension; j++) {
      if (j == k) continue;
      double offset = at.within[j] - 0.5;
      ptrdiff_t s = offset < 0 ? -flow->lattice.stride[j] : flow->lattice.stride[j];
      weight *= c >> j & 1 ? fabs(offset) : 1 - fabs(offset);
      bool is_walled = LH_ACROSS(flow, flow->cut.cover_at, j)[s > 0 ? at.cell + s : at.cell] >= 0;
      bool is_joined = lh_flow_face_is(flow, LH_FACE_CARRIES << j, k, s > 0 ? own + s : own);
      if (c >> j & 1 && (is_joined || !is_walled)) i += s;
    }
    weight += DBL_EPSILON;
    if (is_in_slip_wall(flow, k, i)) weight *= 1e-6; /* the fluid does not share its velocity */
    sum += weight * u[i], weights += weight;
  }
  return sum / weights;
}

/* Linear between the centres. Towards a wall the pressure keeps its slope, and the rest their
 * value.
 */
static double sample_cells(const lh_flow *flow, const lh_flow_state *state, const lh_field *field,
                           location at, int axes) {
  if (axes == 0) return value_in(flow, state, field, at.cell);
  int k = axes - 1;
  double own = sample_cells(flow, state, field, at, k), offset = at.within[k] - 0.5;
  for (int attempt = 0; attempt <= IS(field, pressure); attempt++) {
    int way = (offset < 0) == (attempt == 0) ? -1 : 1;
    location next = at;
    next.cell += way * flow->lattice.stride[k];
    if (lh_flow_face_is(flow, LH_FACE_INNER, k, way > 0 ? next.cell : at.cell))
      return own + way * offset * (sample_cells(flow, state, field, next, k) - own);
  }
  return own;
}

lh_status lh_flow_sample(lh_model *model, const lh_store *store, const lh_field *field,
                         const double *point, double *value, bool *found, lh_error *err) {
  lh_flow *flow = (lh_flow *)model;
  const lh_flow_state *state = (const lh_flow_state *)store;
  const lh_lattice *lattice = &flow->lattice;
  const double hair = 1e-6; /* cells */
  LH_TRY(lh_flow_cut_by(flow, state, err));
  double place[3];
  int cell[3] = {0};
  location at = {0};
  lh_place_of(lattice, point, place);
  *found = false;
  for (int k = 0; k < lattice->dimension; k++) {
    if (place[k] < -hair || place[k] > lattice->cells[k] + hair) return LH_OK;
    cell[k] = (int)lh_clamp(place[k], 0, lattice->cells[k] - 1), at.within[k] = place[k] - cell[k];
  }
  at.cell = lh_index(lattice, cell);
  *found = lh_flow_is_open(flow, at.cell) && lh_flow_level(flow, at.cell, at.within) >= -hair;
  if (!*found) return LH_OK;
  if (field->components == 1) *value = sample_cells(flow, state, field, at, lattice->dimension);
  if (IS(field, pressure)) *value += gas_pressure(flow, place);
  for (int k = 0; k < lattice->dimension && field->components != 1; k++)
    value[k] = IS(field, position) ? point[k] : sample_velocity(flow, state, at, k);
  return LH_OK;
}
