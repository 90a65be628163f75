/* Walls that cut cells. Each Gauss point stands for a box of its cell, and counts as far as that
 * box is open. No fluid passes a wall, as the weak form of continuity has it. Its velocity is
 * imposed by Nitsche's method in the unsymmetric form, which is stable however a cell is cut. */
#include "flow/monolithic/scheme.h"

/* What is behind a wall in a cut cell keeps this weight, so that every spline is determined. */
static const double least_share = 0.03;
/* Nothing upstream sets what flows out from behind a wall, or in by an open side. These
 * viscosities, in units of shock capturing's, keep that from growing. */
static const double cut_smoothing = 0.4, open_smoothing = 2;
/* In cells. A wall along a face, or just behind it, belongs to the open cell. */
static const double hair = 0.003;

/* The part of a cell that a Gauss point stands for. */
typedef struct {
  double within[3], middle[3], size[3]; /* the point, and its box */
  double share;                         /* of the cell's volume */
} box;

static box box_of(int point, int dimension) {
  box b = {.share = 1};
  for (int k = 0; k < dimension; k++) {
    int q = point / lh_point_stride(k) % 3;
    b.within[k] = lh_gauss_place[q], b.size[k] = lh_gauss_weight[q];
    b.middle[k] = 0.5 + (q - 1) * (1 - b.size[k]) / 2, b.share *= b.size[k];
  }
  return b;
}

static int nearest_facet(const lh_flow *flow, ptrdiff_t cell, const box *b) {
  int corner = 0;
  for (int k = 0; k < flow->lattice.dimension; k++) corner |= (b->within[k] > 0.5) << k;
  return flow->cut.nearest[cell + lh_corner(&flow->lattice, corner)];
}

static void place_on_wall(const lh_flow *flow, const lh_flow_state *state, const int *at,
                          const box *b, lh_wall_point *point) {
  double place[3] = {0};
  int d = flow->lattice.dimension;
  for (int k = 0; k < d; k++) place[k] = at[k] + b->within[k];
  int facet = nearest_facet(flow, lh_index(&flow->lattice, at), b);
  point->spot = lh_flow_spot_near(flow, state, facet, place);
  point->slips = lh_flow_wall_at(flow, &point->spot)->slips;
  for (int k = 0; k < d; k++)
    point->velocity[k] = lh_flow_at_spot(flow, &point->spot, state->wall_velocity, k);
}

/* Returns the box's open share. If a wall passes through it, gives `point` an area. */
static double cut_box(const lh_flow *flow, ptrdiff_t cell, const box *b, lh_wall_point *point) {
  const lh_lattice *lattice = &flow->lattice;
  double level = lh_flow_level(flow, cell, b->middle), range = 0, slope[3] = {0};
  for (int k = 0; k < lh_axes(lattice); k++) {
    double next[] = {b->middle[0], b->middle[1], b->middle[2]};
    next[k]++;
    double rise = lh_flow_level(flow, cell, next) - level;
    range += fabs(rise) * b->size[k], slope[k] = rise / lattice->width[k];
  }
  if (range == 0) return level > 0;
  if (level - hair > -range / 2 && level - hair <= range / 2) {
    double steepness = lh_length3(lh_load3(slope, 3));
    point->area = b->share * lh_cell_volume(lattice) * steepness / range;
    point->distance = lh_flow_level(flow, cell, b->within) / steepness;
    for (int k = 0; k < 3; k++) point->normal[k] = slope[k] / steepness;
  }
  return lh_clamp(0.5 + level / range, 0, 1);
}

/* Lagrange's parabola that is 1 at one Gauss point of an axis. */
static double parabola(int q, double t) {
  const double *x = lh_gauss_place, a = x[(q + 1) % 3], b = x[(q + 2) % 3];
  return (t - a) * (t - b) / ((x[q] - a) * (x[q] - b));
}

/* Adds the open part of a line through a cell, which stands for `share` of it. */
static void add_line(const lh_flow *flow, ptrdiff_t cell, int axis, double *within, double share,
                     double *weights) {
  int d = flow->lattice.dimension;
  within[axis] = 0;
  double low = lh_flow_level(flow, cell, within);
  within[axis] = 1;
  double high = lh_flow_level(flow, cell, within), along[3][3] = {{0}};
  if (low <= 0 && high <= 0) return;
  double from = low > 0 ? 0 : low / (low - high), to = high > 0 ? 1 : low / (low - high);
  for (int q = 0; q < 3; q++) {
    for (int k = 0; k < d; k++) along[k][q] = parabola(q, within[k]);
    along[axis][q] = /* Simpson's rule */
        (to - from) * (parabola(q, from) + 4 * parabola(q, (from + to) / 2) + parabola(q, to)) / 6;
  }
  for (int q = 0; q < lh_points_in(d); q++)
    weights[q] += share * along[0][q % 3] * along[1][q / 3 % 3] * (d == 3 ? along[2][q / 9] : 1);
}

/* Weights that integrate any spline over the open part of a cell, so that a flow along a wall has
 * no divergence. Some are negative, which only the flux and its transpose, the pressure's force,
 * can bear. */
static void fit_weights(const lh_flow *flow, ptrdiff_t cell, double *weights) {
  enum { PANELS = 3, LINES = 3 * PANELS };
  int d = flow->lattice.dimension, axis = 0;
  const double *level = flow->cut.level + cell;
  const ptrdiff_t *stride = flow->lattice.stride;
  for (int k = 1; k < d; k++)
    if (fabs(level[stride[k]] - *level) > fabs(level[stride[axis]] - *level)) axis = k;
  for (int line = 0; line < (d == 2 ? LINES : LINES * LINES); line++) {
    double within[3] = {0}, share = 1;
    for (int j = 1; j < d; j++) {
      int index = j == 1 ? line % LINES : line / LINES, panel = index / 3;
      within[(axis + j) % d] = (panel + lh_gauss_place[index % 3]) / PANELS;
      share *= lh_gauss_weight[index % 3] / PANELS;
    }
    add_line(flow, cell, axis, within, share, weights);
  }
}

static bool is_by_side(const lh_flow *flow, const int *at, int side, lh_flow_side_kind kind) {
  int k = side / 2;
  return flow->options.side[side] == kind && at[k] == side % 2 * (flow->lattice.cells[k] - 1);
}

/* A side that sticks is a wall too. Held outright, it would slow a third of a cell however thin the
 * boundary layer is. */
static lh_status stick(lh_monolithic *m, const lh_gauss_point *points, int lane, int side,
                       lh_error *err) {
  int k = side / 2;
  double width = m->flow->lattice.width[k];
  for (int q = 0; q < lh_points_in(m->splines.dimension); q++) {
    if (q / lh_point_stride(k) % 3 != side % 2 * 2) continue;
    lh_wall_point point = {.point = q,
                           .lane = lane,
                           .spot.facet = -1,
                           .distance = lh_gauss_place[0] * width,
                           .area = points[q].weight[lane] / (lh_gauss_weight[0] * width)};
    point.normal[k] = side % 2 ? -1 : 1;
    LH_TRY(LH_PUSH(m->wall_points, point, err));
  }
  return LH_OK;
}

static lh_status cut_by_walls(lh_monolithic *m, const lh_flow_state *state, const int *at,
                              const box *boxes, lh_gauss_point *points, int lane, lh_error *err) {
  const lh_flow *flow = m->flow;
  ptrdiff_t cell = lh_index(&flow->lattice, at);
  bool is_cut = flow->cut.space[cell] < 1;
  double fitted[LH_MOST_POINTS] = {0};
  if (is_cut) fit_weights(flow, cell, fitted);
  for (int q = 0; q < lh_points_in(flow->lattice.dimension); q++) {
    lh_wall_point point = {.point = q, .lane = lane};
    double share = lh_max(cut_box(flow, cell, &boxes[q], &point), least_share);
    if (is_cut) {
      points[q].weight[lane] *= share, points[q].smoothing[lane] += cut_smoothing / share;
      points[q].flux_weight[lane] = fitted[q] * lh_cell_volume(&flow->lattice);
    }
    if (point.area == 0) continue;
    place_on_wall(flow, state, at, &boxes[q], &point);
    LH_TRY(LH_PUSH(m->wall_points, point, err));
  }
  return LH_OK;
}

static lh_status cut_cell(lh_monolithic *m, const lh_flow_state *state, const lh_batch *batch,
                          const box *boxes, int lane, lh_error *err) {
  const lh_flow *flow = m->flow;
  int at[] = {batch->at[0] + lane, batch->at[1], batch->at[2]}, d = flow->lattice.dimension;
  ptrdiff_t cell = lh_index(&flow->lattice, at);
  double volume = lh_flow_is_open(flow, cell) * lh_cell_volume(&flow->lattice), smoothing = 0;
  for (int side = 0; side < 2 * d; side++)
    if (is_by_side(flow, at, side, LH_FLOW_OPEN)) smoothing = open_smoothing;
  lh_gauss_point *points = lh_points_of(m, batch);
  for (int q = 0; q < lh_points_in(d); q++) {
    points[q].weight[lane] = points[q].flux_weight[lane] = boxes[q].share * volume;
    points[q].smoothing[lane] = smoothing;
  }
  if (volume == 0) return LH_OK;
  if (flow->cut.level[cell] < 4) LH_TRY(cut_by_walls(m, state, at, boxes, points, lane, err));
  for (int side = 0; side < 2 * d; side++)
    if (is_by_side(flow, at, side, LH_FLOW_STICK) && lh_monolithic_bare_share(flow, side, cell) > 0)
      LH_TRY(stick(m, points, lane, side, err));
  return LH_OK;
}

lh_status lh_monolithic_cut(lh_monolithic *m, const lh_flow_state *state, lh_error *err) {
  box boxes[LH_MOST_POINTS];
  for (int q = 0; q < LH_MOST_POINTS; q++) boxes[q] = box_of(q, m->splines.dimension);
  m->wall_points.count = 0;
  for (size_t b = 0; b < m->splines.batches; b++) {
    lh_batch batch = lh_batch_of(&m->splines, b);
    for (int lane = 0; lane < batch.lanes; lane++)
      LH_TRY(cut_cell(m, state, &batch, boxes, lane, err));
    m->first_wall_point[b + 1] = m->wall_points.count;
  }
  return LH_OK;
}

/* Values on the wall are extrapolated from the point, for the velocity and for its test alike. */
static void rub_point(lh_wall_point *p, const lh_jet *velocity, bool is_whole, lh_jet *tests,
                      int d) {
  double shear[3], slip[3], shear_across = 0, slip_across = 0;
  for (int i = 0; i < d; i++) {
    shear[i] = 0;
    for (int j = 0; j < d; j++) shear[i] += p->normal[j] * velocity[i].of[j + 1][p->point][p->lane];
    slip[i] =
        velocity[i].of[0][p->point][p->lane] - p->distance * shear[i] - is_whole * p->velocity[i];
    shear_across += p->normal[i] * shear[i], slip_across += p->normal[i] * slip[i];
  }
  for (int i = 0; i < d; i++) {
    if (p->slips) shear[i] = shear_across * p->normal[i], slip[i] = slip_across * p->normal[i];
    double force = p->area * (p->viscosity * shear[i] + p->grip * slip[i] +
                              p->barrier * slip_across * p->normal[i]);
    double moment = p->distance * force + p->area * p->viscosity * slip[i];
    tests[i].of[0][p->point][p->lane] += force;
    for (int j = 0; j < d; j++) tests[i].of[j + 1][p->point][p->lane] -= moment * p->normal[j];
    if (is_whole) p->force[i] = force;
  }
}

void lh_monolithic_rub(const lh_monolithic *m, const lh_batch *batch, const lh_jet *velocity,
                       bool is_whole, lh_jet *tests) {
  const size_t *first = m->first_wall_point + batch->number;
  for (size_t w = first[0]; w < first[1]; w++)
    rub_point(&m->wall_points.at[w], velocity, is_whole, tests, m->splines.dimension);
}
