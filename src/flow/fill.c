/* The liquid at the start. Each cell gets the phase field's profile at its distance from the free
 * surface, which is the part of the shape's boundary that lies against no wall or side. A level
 * surface is then at rest to rounding, wherever it cuts the cells. */
#include "flow/solver.h"

#include <stdlib.h>

/* Where the surface passes between two centres. Lengths are in spacings. */
typedef struct {
  lh_vec3 place, inward;
} crossing;

typedef struct {
  lh_flow *flow;
  const lh_shape *shape;
  LH_LIST(crossing) crossings;
  double *sign;     /* 1 in the liquid, -1 outside, 0 where the centre is behind a wall */
  double *nearest;  /* a crossing's number, or -1 */
  double *distance; /* to it, squared */
} filling;

static bool contains(const filling *f, const double *place) {
  double point[3];
  lh_point_at(&f->flow->lattice, place, point);
  return lh_shape_contains(f->shape, point);
}

static lh_vec3 in_spacings(const filling *f, const double *place) {
  const double *per = f->flow->lattice.per;
  return (lh_vec3){place[0] / per[0], place[1] / per[1], place[2] / per[2]};
}

static lh_vec3 centre_of(const filling *f, const int *at) {
  double place[3];
  lh_middle(&f->flow->lattice, at, -1, place);
  return in_spacings(f, place);
}

/* Between a cell's centre and that below it. */
static crossing find_crossing(const filling *f, const lh_walk *w, int axis) {
  const lh_lattice *lattice = &f->flow->lattice;
  double place[3], point[3] = {0}, way[3] = {0};
  lh_flow_witness(f->flow, w->at, place);
  place[axis] -= 0.5;
  for (int halving = 2; halving < 44; halving++)
    place[axis] += ldexp(contains(f, place) == (f->sign[w->i] > 0) ? -1 : 1, -halving);
  way[axis] = f->sign[w->i];
  /* A little inside, where the depth has a direction. */
  lh_point_at(lattice, place, point);
  lh_vec3 inside = lh_along3(lh_load3(point, 3), 1e-3 * lattice->spacing, lh_load3(way, 3));
  lh_vec3 inward = lh_shape_depth(f->shape, inside, lattice->spacing).away;
  bool is_sound = lh_inner3(inward, lh_load3(way, 3)) > 0;
  return (crossing){in_spacings(f, place), is_sound ? inward : lh_load3(way, 3)};
}

static bool offer(const filling *f, ptrdiff_t i, lh_vec3 centre, double number) {
  if (number < 0) return false;
  double distance = lh_square3(lh_sub3(centre, f->crossings.at[(size_t)number].place));
  if (f->nearest[i] >= 0 && distance >= f->distance[i]) return false;
  f->nearest[i] = number, f->distance[i] = distance;
  return true;
}

static lh_status find_crossings(filling *f, lh_error *err) {
  const lh_lattice *lattice = &f->flow->lattice;
  for (lh_walk w = lh_cells(lattice); w.more; lh_next(&w))
    for (int k = 0; k < lh_axes(lattice); k++) {
      ptrdiff_t below = w.i - lattice->stride[k];
      if (!lh_flow_face_is(f->flow, LH_FACE_INNER, k, w.i) || f->sign[w.i] * f->sign[below] >= 0)
        continue;
      crossing found = find_crossing(f, &w, k);
      LH_TRY(LH_PUSH(f->crossings, found, err));
      int at[] = {w.at[0], w.at[1], w.at[2]};
      at[k]--;
      offer(f, w.i, centre_of(f, w.at), (double)f->crossings.count - 1);
      offer(f, below, centre_of(f, at), (double)f->crossings.count - 1);
    }
  return LH_OK;
}

/* Hands the crossings on through open faces, in one direction along every axis. */
static bool spread(const filling *f, int step) {
  const lh_lattice *lattice = &f->flow->lattice;
  bool has_changed = false;
  for (lh_walk w = lh_cells(lattice); w.more; lh_next(&w)) {
    int at[3];
    for (int k = 0; k < 3; k++) at[k] = step > 0 ? w.at[k] : lattice->cells[k] - 1 - w.at[k];
    ptrdiff_t i = lh_index(lattice, at);
    for (int k = 0; k < lattice->dimension; k++) {
      ptrdiff_t other = i - step * lattice->stride[k];
      if (lh_flow_face_is(f->flow, LH_FACE_INNER, k, step > 0 ? i : other))
        has_changed |= offer(f, i, centre_of(f, at), f->nearest[other]);
    }
  }
  return has_changed;
}

/* Whether the liquid reaches to a place, or a wall hides it. */
static bool may_be_wet(const filling *f, lh_vec3 where) {
  const lh_lattice *lattice = &f->flow->lattice;
  double place[] = {where.x * lattice->per[0], where.y * lattice->per[1],
                    where.z * lattice->per[2]};
  int at[3] = {0};
  for (int k = 0; k < lh_axes(lattice); k++)
    at[k] = (int)lh_clamp(place[k], 0, lattice->cells[k] - 1);
  ptrdiff_t i = lh_index(lattice, at);
  if (f->sign[i] == 0 || f->flow->cut.space[i] != 1) return true;
  for (int k = 0; k < lattice->dimension; k++)
    if (!lh_flow_face_is(f->flow, LH_FACE_INNER, k, i) ||
        !lh_flow_face_is(f->flow, LH_FACE_INNER, k, i + lattice->stride[k]))
      return true;
  return contains(f, place);
}

/* In cells. The surface is taken as flat about the nearest crossing, as far as it goes. */
static double depth_of(const filling *f, const lh_walk *w) {
  const double deep = 50;
  double sign = f->sign[w->i];
  if (f->nearest[w->i] < 0) return sign * deep;
  crossing near = f->crossings.at[(size_t)f->nearest[w->i]];
  lh_vec3 centre = centre_of(f, w->at);
  double depth = lh_inner3(lh_sub3(centre, near.place), near.inward);
  bool is_beside = f->distance[w->i] - depth * depth < 1;
  if (sign == 0 || is_beside) return depth;
  /* A centre on the surface itself has its witness's sign, which may not be its depth's. */
  bool goes_on = depth * sign > -1e-3 && may_be_wet(f, lh_along3(centre, 0.3 - depth, near.inward));
  return goes_on ? depth : sign * sqrt(f->distance[w->i]);
}

/* Cells behind a wall that no surface reaches take after a neighbour. */
static void fill_hidden(const filling *f, double *depth) {
  const lh_lattice *lattice = &f->flow->lattice;
  for (int round = 0; round < lattice->dimension; round++)
    for (lh_walk w = lh_cells(lattice); w.more; lh_next(&w)) {
      if (f->sign[w.i] != 0 || f->nearest[w.i] >= 0) continue;
      for (int j = 0; j < 2 * lattice->dimension && depth[w.i] == 0; j++) {
        ptrdiff_t s = lattice->stride[j / 2], other = j % 2 ? w.i + s : w.i - s;
        if (lh_flow_face_is(f->flow, LH_FACE_INNER, j / 2, j % 2 ? other : w.i))
          depth[w.i] = depth[other];
      }
    }
}

/* A smeared surface that is curved encloses more than a sharp one; the shift takes that back. */
static double fraction_of(const lh_flow *flow, const double *depth, ptrdiff_t i) {
  if (!lh_flow_is_open(flow, i)) return 0;
  const double *per = flow->lattice.per;
  double bend = 0, e = lh_flow_thickness;
  for (int k = 0; k < flow->lattice.dimension; k++) {
    ptrdiff_t s = flow->lattice.stride[k];
    if (lh_flow_face_is(flow, LH_FACE_INNER, k, i) &&
        lh_flow_face_is(flow, LH_FACE_INNER, k, i + s))
      bend += (depth[i + s] - 2 * depth[i] + depth[i - s]) * per[k] * per[k];
  }
  double shifted = depth[i] + M_PI * M_PI / 6 * e * e * lh_clamp(bend, -0.5, 0.5);
  return 1 / (1 + exp(-lh_clamp(shifted, -50, 50) / e));
}

/* Whether a cell's centre lies in a narrow gap between the shape and a sheet that it follows, as a
 * sphere follows its mesh. The liquid is meant to reach the sheet. */
static bool is_in_gap(const filling *f, const lh_flow_state *state, const lh_walk *w) {
  const double widest = 0.15, least_cosine = 0.9; /* cells */
  const lh_lattice *lattice = &f->flow->lattice;
  for (int j = 0; j < 2 * lh_axes(lattice); j++) {
    int k = j / 2, is_above = j % 2;
    int number = LH_ACROSS(f->flow, f->flow->cut.cover_at, k)[w->i + is_above * lattice->stride[k]];
    const lh_flow_cover *cover = number < 0 ? NULL : &f->flow->cut.covers.at[number];
    if (!cover || !(fabs(cover->crossing - !is_above) < widest)) continue;
    lh_vec3 unit = lh_flow_patch_of(f->flow, state, cover->spot.facet).normal;
    double normal[] = {unit.x, unit.y, unit.z}, way = (normal[k] > 0) == is_above ? -1 : 1;
    double place[3], point[3] = {0};
    lh_middle(lattice, w->at, -1, place);
    for (int m = 0; m < 3; m++) place[m] += way * widest * normal[m];
    if (!contains(f, place)) continue;
    lh_point_at(lattice, place, point);
    lh_vec3 inward = lh_shape_depth(f->shape, lh_load3(point, 3), lattice->spacing).away;
    if (way * lh_inner3(inward, unit) > least_cosine) return true;
  }
  return false;
}

static lh_status fill_shape(filling *f, lh_flow_state *state, lh_error *err) {
  const lh_lattice *lattice = &f->flow->lattice;
  size_t wet = 0;
  for (lh_walk w = lh_cells(lattice); w.more; lh_next(&w)) {
    double place[3];
    lh_flow_witness(f->flow, w.at, place);
    bool is_hidden =
        !lh_flow_is_open(f->flow, w.i) || lh_flow_middle_level(f->flow, w.i, -1) < 0.05;
    f->sign[w.i] = is_hidden ? 0 : contains(f, place) || is_in_gap(f, state, &w) ? 1 : -1;
    f->nearest[w.i] = -1, wet += f->sign[w.i] > 0;
  }
  if (wet == 0)
    return lh_fail(err, LH_BAD_INPUT,
                   "the fill is behind the walls. A plane's normal points into the fluid, and the "
                   "ground is solid beneath unless it is two_sided");
  LH_TRY(find_crossings(f, err));
  for (bool has_changed = true; has_changed;) {
    has_changed = spread(f, 1);
    has_changed |= spread(f, -1);
  }
  double *depth = f->flow->cell_work[3];
  for (lh_walk w = lh_cells(lattice); w.more; lh_next(&w)) depth[w.i] = depth_of(f, &w);
  fill_hidden(f, depth);
  for (lh_walk w = lh_cells(lattice); w.more; lh_next(&w))
    state->phase[w.i] = fraction_of(f->flow, depth, w.i);
  return LH_OK;
}

lh_status lh_flow_fill(lh_flow *flow, lh_flow_state *state, const lh_shape *shape, lh_error *err) {
  if (flow->cut.regions.count == 0)
    return lh_fail(err, LH_BAD_INPUT,
                   "all of the grid is behind the walls; a plane's normal points into the fluid");
  if (!shape) {
    for (size_t i = 0; i < flow->lattice.size; i++) state->phase[i] = 1;
    return LH_OK;
  }
  filling f = {flow, shape, {0}, flow->cell_work[0], flow->cell_work[1], flow->cell_work[2]};
  lh_status status = fill_shape(&f, state, err);
  free(f.crossings.at);
  return status;
}
