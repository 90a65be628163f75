/* Surface tension exerts no net force on a drop or a bubble. On the grid the errors of the
 * curvature do, and they grow with the speed, so a weightless drop would propel itself. Each
 * connected surface therefore gives up the part of its curvature that adds up to a force. Where
 * gravity drives it, that force offsets some of the grid's drag, and is left. */
#include "flow/solver.h"

/* The scratch of cells; the curvature is where lh_flow_curvature leaves it. */
enum { CURVATURE, SEEN };

/* A cell is part of a surface if it has this much of both fluids. */
static const double least_mixed = 1e-4;

typedef struct {
  size_t cells;    /* they are listed in the cut's queue */
  bool is_held[3]; /* along an axis, by a wall or a side that it ends on */
} surface;

static bool is_new(const lh_flow *flow, const lh_flow_state *state, ptrdiff_t i) {
  return state->phase[i] * (1 - state->phase[i]) > least_mixed && lh_flow_is_open(flow, i) &&
         flow->cell_work[SEEN][i] == 0;
}

/* A closed side meets the surface at a right angle, and so pulls only across itself. */
static void note_boundary(const lh_flow *flow, int axis, ptrdiff_t face, surface *s) {
  bool is_inner = lh_flow_face_is(flow, LH_FACE_INNER, axis, face);
  bool is_passed = !is_inner && LH_ACROSS(flow, flow->cut.aperture, axis)[face] > 0;
  if (!is_inner) s->is_held[axis] = true;
  if (is_passed || LH_ACROSS(flow, flow->cut.cover_at, axis)[face] >= 0)
    s->is_held[0] = s->is_held[1] = s->is_held[2] = true;
}

static surface follow(const lh_flow *flow, const lh_flow_state *state, ptrdiff_t start) {
  int *queue = flow->cut.queue.at;
  surface s = {.cells = 1};
  queue[0] = (int)start, flow->cell_work[SEEN][start] = 1;
  for (size_t next = 0; next < s.cells; next++)
    for (int j = 0; j < 2 * lh_axes(&flow->lattice); j++) {
      ptrdiff_t i = queue[next], stride = flow->lattice.stride[j / 2];
      ptrdiff_t other = j % 2 ? i + stride : i - stride, face = j % 2 ? other : i;
      note_boundary(flow, j / 2, face, &s);
      if (lh_flow_face_is(flow, LH_FACE_INNER, j / 2, face) && is_new(flow, state, other))
        queue[s.cells++] = (int)other, flow->cell_work[SEEN][other] = 1;
    }
  return s;
}

/* Sets the gradient of the liquid's fraction, by which the curvature pulls. Returns its length. */
static double find_slope(const lh_flow *flow, const lh_flow_state *state, ptrdiff_t i,
                         double *slope) {
  const double *c = state->phase + i;
  for (int k = 0; k < lh_axes(&flow->lattice); k++) {
    ptrdiff_t s = flow->lattice.stride[k];
    double below = lh_flow_face_is(flow, LH_FACE_INNER, k, i) ? c[-s] : *c;
    double above = lh_flow_face_is(flow, LH_FACE_INNER, k, i + s) ? c[s] : *c;
    slope[k] = flow->lattice.per[k] * (above - below);
  }
  return lh_length3(lh_load3(slope, 3)) + DBL_MIN;
}

static void balance(const lh_flow *flow, const lh_flow_state *state, const surface *s) {
  double *curvature = flow->cell_work[CURVATURE], force[3] = {0}, area[3] = {0}, slope[3] = {0};
  const int *cell = flow->cut.queue.at;
  for (size_t n = 0; n < s->cells; n++) {
    double length = find_slope(flow, state, cell[n], slope);
    for (int k = 0; k < 3; k++)
      force[k] += curvature[cell[n]] * slope[k], area[k] += slope[k] * slope[k] / length;
  }
  for (int k = 0; k < 3; k++) force[k] = s->is_held[k] || area[k] == 0 ? 0 : force[k] / area[k];
  for (size_t n = 0; n < s->cells; n++) {
    double length = find_slope(flow, state, cell[n], slope);
    curvature[cell[n]] -= lh_inner3(lh_load3(force, 3), lh_load3(slope, 3)) / length;
  }
}

void lh_flow_balance_drops(lh_flow *flow, const lh_flow_state *state) {
  const lh_flow_options *options = &flow->options;
  bool has_gravity = lh_square3(lh_load3(options->gravity, 3)) > 0;
  if (has_gravity && options->liquid.density != options->gas.density) return;
  lh_fill(flow->cell_work[SEEN], 0, flow->lattice.size * sizeof(double));
  for (ptrdiff_t i = (ptrdiff_t)flow->lattice.first; i < (ptrdiff_t)flow->lattice.end; i++) {
    if (!is_new(flow, state, i)) continue;
    surface s = follow(flow, state, i);
    if (!(s.is_held[0] && s.is_held[1] && s.is_held[flow->lattice.dimension - 1]))
      balance(flow, state, &s);
  }
}
