/* What the walls leave of each cell and face. Planes and the ground cut them where they really pass
 * (Batty, Bertails and Bridson 2007). */
#include "flow/solver.h"

#include <string.h>

static const double far = 1e6;          /* cells */
static const double hair = 1e-5;        /* cells: a wall so near a corner passes through it */
static const double least_space = 2e-3; /* a cell with less is closed */

static void lay_plane(lh_flow *flow, const lh_flow_state *state, const lh_flow_wall *wall) {
  lh_flow_patch patch = lh_flow_patch_of(flow, state, wall->first_facet);
  for (lh_walk w = lh_corners(&flow->lattice); w.more; lh_next(&w)) {
    lh_vec3 corner = {w.at[0], w.at[1], w.at[2]};
    double level = lh_inner3(lh_sub3(corner, patch.corner[0]), patch.normal);
    if (level < flow->cut.level[w.i])
      flow->cut.level[w.i] = level, flow->cut.nearest[w.i] = wall->first_facet;
  }
}

/* The share of a segment, a triangle or a square in which a level is positive. */
static double of_segment(double a, double b) {
  if ((a > 0) == (b > 0)) return a > 0;
  return lh_max(a, b) / fabs(a - b);
}

static double of_triangle(double a, double b, double c) {
  if ((a > 0) == (b > 0) && (b > 0) == (c > 0)) return a > 0;
  if ((a > 0) == (b > 0)) return of_triangle(c, a, b);
  if ((a > 0) == (c > 0)) return of_triangle(b, a, c);
  double tip = a / (a - b) * a / (a - c);
  return a > 0 ? tip : 1 - tip;
}

static double of_square(const double *v) {
  double middle = (v[0] + v[1] + v[2] + v[3]) / 4;
  return (of_triangle(middle, v[0], v[1]) + of_triangle(middle, v[1], v[3]) +
          of_triangle(middle, v[3], v[2]) + of_triangle(middle, v[2], v[0])) /
         4;
}

/* By slices along the axis on which the level changes least. */
static double of_cube(const double *v) {
  enum { SLICES = 8 };
  int axis = 0;
  for (int k = 1; k < 3; k++)
    if (fabs(v[1 << k] - v[0]) < fabs(v[1 << axis] - v[0])) axis = k;
  double sum = 0;
  for (int slice = 0; slice < SLICES; slice++) {
    double part = (slice + 0.5) / SLICES, square[4];
    for (int c = 0, n = 0; c < 8; c++)
      if (!(c >> axis & 1)) square[n++] = v[c] + part * (v[c | 1 << axis] - v[c]);
    sum += of_square(square);
  }
  return sum / SLICES;
}

/* Of a cell, or with an axis >= 0 of its low face. *lowest is the corner most behind a wall. */
static double open_share(const lh_flow *flow, ptrdiff_t i, int axis, ptrdiff_t *lowest) {
  const double *level = flow->cut.level;
  *lowest = i;
  if (level[i] > 4) return 1;
  double v[8] = {0};
  int count = 0, positive = 0;
  for (int c = 0; c < 1 << flow->lattice.dimension; c++) {
    if (axis >= 0 && c >> axis & 1) continue;
    ptrdiff_t corner = i + lh_corner(&flow->lattice, c);
    if (level[corner] < level[*lowest]) *lowest = corner;
    v[count] = level[corner];
    positive += v[count++] > 0;
  }
  if (positive == 0 || positive == count) return positive > 0;
  return count == 2 ? of_segment(v[0], v[1]) : count == 4 ? of_square(v) : of_cube(v);
}

double lh_flow_level(const lh_flow *flow, ptrdiff_t cell, const double *within) {
  double sum = 0;
  for (int c = 0; c < 1 << flow->lattice.dimension; c++) {
    double weight = 1;
    for (int k = 0; k < lh_axes(&flow->lattice); k++)
      weight *= c >> k & 1 ? within[k] : 1 - within[k];
    sum += weight * flow->cut.level[cell + lh_corner(&flow->lattice, c)];
  }
  return sum;
}

double lh_flow_middle_level(const lh_flow *flow, ptrdiff_t cell, int axis) {
  return lh_flow_level(flow, cell,
                       (double[]){axis == 0 ? 0 : 0.5, axis == 1 ? 0 : 0.5, axis == 2 ? 0 : 0.5});
}

lh_status lh_flow_cover_face(lh_flow *flow, const lh_flow_cover *cover, lh_error *err) {
  lh_flow_cut *cut = &flow->cut;
  LH_ACROSS(flow, cut->cover_at, cover->axis)
  [lh_index(&flow->lattice, cover->at)] = (int)cut->covers.count;
  return LH_PUSH(cut->covers, *cover, err);
}

static lh_status cut_faces(lh_flow *flow, const lh_flow_state *state, int axis, lh_error *err) {
  const lh_lattice *lattice = &flow->lattice;
  lh_flow_cut *cut = &flow->cut;
  double *aperture = LH_ACROSS(flow, cut->aperture, axis);
  for (lh_walk w = lh_faces(lattice, axis); w.more; lh_next(&w)) {
    bool below = cut->space[w.i - lattice->stride[axis]] > 0, above = cut->space[w.i] > 0;
    if (!below && !above) continue;
    bool is_side = w.at[axis] == 0 || w.at[axis] == lattice->cells[axis];
    ptrdiff_t lowest;
    aperture[w.i] = open_share(flow, w.i, axis, &lowest);
    if (below != above && !is_side) aperture[w.i] = 0;
    if (aperture[w.i] == 1) continue;
    double place[3];
    lh_middle(lattice, w.at, axis, place);
    lh_flow_cover cover = {axis,
                           {w.at[0], w.at[1], w.at[2]},
                           1 - aperture[w.i],
                           NAN,
                           lh_flow_spot_near(flow, state, cut->nearest[lowest], place)};
    LH_TRY(lh_flow_cover_face(flow, &cover, err));
  }
  return LH_OK;
}

static void close_sides(lh_flow *flow) {
  const lh_lattice *lattice = &flow->lattice;
  for (int side = 0; side < 2 * lattice->dimension; side++) {
    lh_flow_side_kind kind = flow->options.side[side];
    if (kind == LH_FLOW_OPEN || kind == LH_FLOW_INLET) continue;
    int k = side / 2;
    for (lh_walk w = lh_layer(lattice, k, side % 2 * lattice->cells[k], 0); w.more; lh_next(&w))
      LH_ACROSS(flow, flow->cut.aperture, k)[w.i] = 0;
  }
}

static lh_status rebuild(lh_flow *flow, const lh_flow_state *state, lh_error *err) {
  const lh_lattice *lattice = &flow->lattice;
  lh_flow_cut *cut = &flow->cut;
  size_t faces = lattice->size * (size_t)lattice->dimension;
  const lh_flow_wall *walls = flow->walls.at;
  for (size_t i = 0; i < lattice->size; i++) cut->level[i] = far;
  for (size_t w = 0; w < flow->walls.count; w++) {
    if (walls[w].kind == LH_FLOW_PLANE) lay_plane(flow, state, &walls[w]);
    if (walls[w].kind == LH_FLOW_GROUND) lh_flow_lay_ground(flow, state, &walls[w]);
  }
  for (size_t i = 0; i < lattice->size; i++)
    if (fabs(cut->level[i]) < hair) cut->level[i] = 0;
  for (lh_walk w = lh_cells(lattice); w.more; lh_next(&w)) {
    ptrdiff_t lowest;
    double space = open_share(flow, w.i, -1, &lowest);
    cut->space[w.i] = space < least_space ? 0 : space;
  }
  cut->covers.count = 0;
  lh_fill(cut->aperture, 0, faces * sizeof *cut->aperture);
  lh_fill(cut->cover_at, 0xff, faces * sizeof *cut->cover_at);
  for (int k = 0; k < lattice->dimension; k++) LH_TRY(cut_faces(flow, state, k, err));
  for (size_t w = 0; w < flow->walls.count; w++)
    if (walls[w].kind == LH_FLOW_SHEET) LH_TRY(lh_flow_lay_sheet(flow, state, &walls[w], err));
  close_sides(flow);
  return lh_flow_link(flow, err);
}

lh_status lh_flow_cut_by(lh_flow *flow, const lh_flow_state *state, lh_error *err) {
  lh_flow_cut *cut = &flow->cut;
  size_t count = flow->wall_points.count, bytes = count * sizeof(double);
  if (cut->is_valid &&
      (count == 0 || memcmp(cut->displacement.at, state->wall_displacement, bytes) == 0))
    return LH_OK;
  cut->is_valid = false;
  LH_TRY(LH_RESIZE(cut->displacement, count, err));
  lh_copy(cut->displacement.at, state->wall_displacement, bytes);
  LH_TRY(rebuild(flow, state, err));
  cut->is_valid = true;
  return LH_OK;
}
