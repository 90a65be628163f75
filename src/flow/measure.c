/* The liquid's totals, the height of its surface, and the grid as a mesh. */
#include "flow/solver.h"

/* How far from a wet cell's centre the liquid reaches towards a neighbour (cells). */
static double reach(const lh_flow *flow, const lh_flow_state *state, ptrdiff_t i, int axis,
                    int way) {
  ptrdiff_t other = i + way * flow->lattice.stride[axis], face = way > 0 ? other : i;
  if (!lh_flow_face_is(flow, LH_FACE_INNER, axis, face)) {
    int cover = LH_ACROSS(flow, flow->cut.cover_at, axis)[face];
    double crossing = cover < 0 ? 0.5 : flow->cut.covers.at[cover].crossing;
    if (!isnan(crossing)) return way > 0 ? crossing : 1 - crossing;
    double middle = lh_flow_middle_level(flow, i, -1),
           edge = lh_flow_middle_level(flow, face, axis);
    return middle > edge ? lh_clamp(middle / (middle - edge), -1, 1) / 2 : 0.5;
  }
  if (state->phase[other] >= 0.5) return 0;
  double here = lh_flow_depth(state->phase[i]);
  return here / (here - lh_flow_depth(state->phase[other]));
}

static void add_bounds(const lh_flow *flow, const lh_flow_state *state, const lh_walk *w,
                       lh_stats *stats) {
  for (int k = 0; k < flow->lattice.dimension; k++) {
    double centre = w->at[k] + 0.5;
    if (stats->count == 0) stats->min[k] = INFINITY, stats->max[k] = -INFINITY;
    if (centre - 1 < stats->min[k])
      stats->min[k] = lh_min(stats->min[k], centre - reach(flow, state, w->i, k, -1));
    if (centre + 1 > stats->max[k])
      stats->max[k] = lh_max(stats->max[k], centre + reach(flow, state, w->i, k, 1));
  }
  stats->count++;
}

void lh_flow_stats(lh_model *model, const lh_store *store, lh_stats *stats) {
  lh_flow *flow = (lh_flow *)model;
  const lh_flow_state *state = (const lh_flow_state *)store;
  const lh_lattice *lattice = &flow->lattice;
  lh_error unused; /* the same cut was made when the state was */
  if (lh_flow_cut_by(flow, state, &unused) != LH_OK) return;
  double volume = 0, energy = 0, moment[3] = {0}, momentum[3] = {0};
  for (lh_walk w = lh_cells(lattice); w.more; lh_next(&w)) {
    if (!lh_flow_is_open(flow, w.i)) continue;
    double liquid = flow->cut.space[w.i] * state->cell_porosity[w.i] * state->phase[w.i];
    volume += liquid;
    for (int k = 0; k < lattice->dimension; k++) {
      const double *u = LH_ACROSS(flow, state->face_velocity, k) + w.i;
      double below = u[0], above = u[lattice->stride[k]];
      moment[k] += liquid * (w.at[k] + 0.5), momentum[k] += liquid * (below + above) / 2;
      energy += liquid * (below * below + above * above) / 4;
    }
    if (state->phase[w.i] >= 0.5) add_bounds(flow, state, &w, stats);
  }
  double mass = flow->options.liquid.density * lh_cell_volume(lattice);
  stats->volume = volume * lh_cell_volume(lattice), stats->mass = volume * mass;
  stats->kinetic_energy = energy * mass;
  for (int k = 0; k < lattice->dimension; k++)
    stats->momentum[k] = momentum[k] * mass, moment[k] = volume > 0 ? moment[k] / volume : 0;
  lh_point_at(lattice, moment, stats->centre);
  lh_point_at(lattice, stats->min, stats->min);
  lh_point_at(lattice, stats->max, stats->max);
}

/* In cells; NaN if the column is dry. */
static double column_height(const lh_flow *flow, const lh_flow_state *state, int *at) {
  int up = flow->lattice.dimension - 1;
  for (at[up] = flow->lattice.cells[up] - 1; at[up] >= 0; at[up]--) {
    ptrdiff_t i = lh_index(&flow->lattice, at);
    if (lh_flow_is_open(flow, i) && state->phase[i] >= 0.5)
      return at[up] + 0.5 + reach(flow, state, i, up, 1);
  }
  return NAN;
}

/* Linear between the wet ones of the columns round the place, if its own is one of them. */
double lh_flow_surface_height(lh_flow *flow, const double *place) {
  const lh_flow_state *state = lh_flow_visible(flow);
  const lh_lattice *lattice = &flow->lattice;
  int up = lattice->dimension - 1;
  lh_error unused;
  if (lh_flow_cut_by(flow, state, &unused) != LH_OK) return NAN;
  double sum = 0, weights = 0;
  for (int c = 0; c < 1 << up; c++) {
    int at[3] = {0};
    double weight = 1;
    for (int k = 0; k < up; k++) {
      double x = (place[k] - lattice->min[k]) / lattice->width[k], last = lattice->cells[k] - 1;
      if (x < -1e-6 || x > last + 1 + 1e-6) return NAN;
      double own = floor(lh_clamp(x, 0, last)), offset = x - own - 0.5;
      at[k] = (int)lh_clamp(own + (c >> k & 1 ? copysign(1, offset) : 0), 0, last);
      weight *= c >> k & 1 ? fabs(offset) : 1 - fabs(offset);
    }
    double height = column_height(flow, state, at);
    if (isnan(height) && c == 0) return NAN;
    if (!isnan(height)) sum += weight * height, weights += weight;
  }
  return lattice->min[up] + sum / weights * lattice->width[up];
}

lh_status lh_flow_mesh(const lh_flow *flow, lh_mesh *mesh, lh_error *err) {
  const lh_lattice *lattice = &flow->lattice;
  for (lh_walk w = lh_corners(lattice); w.more; lh_next(&w)) {
    double point[3];
    lh_point_at(lattice, (double[]){w.at[0], w.at[1], w.at[2]}, point);
    LH_TRY(lh_mesh_add_points(mesh, 1, point, err));
  }
  int y = lattice->cells[0] + 1, z = y * (lattice->cells[1] + 1);
  for (lh_walk w = lh_cells(lattice); w.more; lh_next(&w)) {
    int n = w.at[0] + w.at[1] * y + w.at[2] * z;
    int node[] = {n, n + 1, n + 1 + y, n + y, n + z, n + 1 + z, n + 1 + y + z, n + y + z};
    LH_TRY(lh_mesh_add_cells(mesh, lattice->dimension == 2 ? LH_QUAD4 : LH_HEX8, 1, node, err));
  }
  return LH_OK;
}
