/* Which faces exchange momentum, which ones walls and sides drag along, and which cells are joined.
 */
#include "flow/solver.h"

/* In cells: the least distance from a face to the wall that holds it. */
static const double nearest_grip = 0.02;

/* A face, and the way from it to a neighbour across the same axis. */
typedef struct {
  const lh_walk *face;
  int axis, along, step;
} way;

static bool is_live(const lh_flow *flow, int axis, ptrdiff_t i) {
  return LH_ACROSS(flow, flow->cut.aperture, axis)[i] > 0;
}

static const lh_flow_cover *cover_of(const lh_flow *flow, int axis, ptrdiff_t i) {
  int cover = LH_ACROSS(flow, flow->cut.cover_at, axis)[i];
  return cover < 0 ? NULL : &flow->cut.covers.at[cover];
}

static const lh_flow_cover *sheet_at(const lh_flow *flow, int axis, ptrdiff_t i) {
  const lh_flow_cover *cover = cover_of(flow, axis, i);
  return cover && !isnan(cover->crossing) ? cover : NULL;
}

static ptrdiff_t neighbour(const lh_flow *flow, way w) {
  return w.face->i + w.step * flow->lattice.stride[w.along];
}

static void join(lh_flow *flow, way w, int how) {
  flow->cut.flags[w.step > 0 ? neighbour(flow, w) : w.face->i] |=
      lh_face_flag(how << w.along, w.axis);
}

static lh_status grip(lh_flow *flow, way w, const lh_flow_cover *cover, int side, double strength,
                      lh_error *err) {
  const int *at = w.face->at;
  double per = flow->lattice.per[w.along];
  lh_flow_grip made = {w.axis, {at[0], at[1], at[2]}, side, strength * per * per, {0}};
  if (cover) made.spot = cover->spot;
  if (cover && lh_flow_wall_at(flow, &cover->spot)->slips) return LH_OK;
  return LH_PUSH(flow->cut.grips, made, err);
}

/* The sheet that passes between two faces, and how far from the first (cells). One that ends
 * between them does not part them. */
static const lh_flow_cover *sheet_between(const lh_flow *flow, way w, double *distance) {
  ptrdiff_t other = neighbour(flow, w);
  const lh_flow_cover *sheet = sheet_at(flow, w.axis, other);
  *distance = sheet && w.along == w.axis ? 1 + w.step * (sheet->crossing - 0.5) : 1;
  if (w.along == w.axis) return sheet;
  ptrdiff_t upper = w.step > 0 ? other : w.face->i;
  const lh_flow_cover *a = sheet_at(flow, w.along, upper);
  const lh_flow_cover *b = sheet_at(flow, w.along, upper - flow->lattice.stride[w.axis]);
  int at = w.face->at[w.axis];
  if (at == 0) b = a;
  if (at == flow->lattice.cells[w.axis]) a = b;
  if (!a || !b) return sheet;
  double crossing = (a->crossing + b->crossing) / 2;
  *distance = w.step > 0 ? crossing : 1 - crossing;
  return a;
}

/* The shear at a wall is taken over the true distance to it (Gibou and others 2002). A face whose
 * centre is behind the wall moves with it. */
static lh_status link_by_level(lh_flow *flow, way w, lh_error *err) {
  ptrdiff_t i = w.face->i, other = neighbour(flow, w);
  bool is_joined = is_live(flow, w.axis, other);
  if (is_joined) join(flow, w, LH_FACE_CARRIES | LH_FACE_SHEARS);
  const lh_flow_cover *cover = cover_of(flow, w.axis, other);
  if (!cover && is_joined) return LH_OK;
  if (!cover) cover = cover_of(flow, w.axis, i);
  if (!cover) cover = cover_of(flow, w.along, w.step > 0 ? other : i);
  if (!cover)
    cover = cover_of(flow, w.along, (w.step > 0 ? other : i) - flow->lattice.stride[w.axis]);
  if (!cover) return LH_OK;
  double here = lh_flow_middle_level(flow, i, w.axis),
         there = lh_flow_middle_level(flow, other, w.axis);
  if (here <= 0) return grip(flow, w, cover, -1, 1 / nearest_grip, err);
  if (there > 0 && is_joined) return LH_OK;
  double distance = there > 0 ? 1 : lh_max(here / (here - there), nearest_grip);
  return grip(flow, w, cover, -1, 1 / distance - is_joined, err);
}

static lh_status link_way(lh_flow *flow, way w, lh_error *err) {
  int to = w.face->at[w.along] + w.step, cells = flow->lattice.cells[w.along];
  int side = 2 * w.along + (w.step > 0);
  lh_flow_side_kind kind = flow->options.side[side];
  bool is_ghost = to < 0 || to >= cells + (w.along == w.axis);
  double distance;
  const lh_flow_cover *sheet = sheet_between(flow, w, &distance);
  if (sheet) return grip(flow, w, sheet, -1, 1 / lh_max(distance, nearest_grip), err);
  if (is_ghost) {
    ptrdiff_t edge = w.step > 0 ? neighbour(flow, w) : w.face->i;
    const lh_flow_cover *wall = w.along == w.axis ? NULL : cover_of(flow, w.along, edge);
    if (wall && wall->share == 1) return grip(flow, w, wall, -1, 2, err);
    join(flow, w, LH_FACE_CARRIES);
    bool holds = kind == LH_FLOW_STICK || kind == LH_FLOW_INLET;
    return holds ? grip(flow, w, NULL, side, 2, err) : LH_OK;
  }
  if (w.along == w.axis && (to == 0 || to == cells) &&
      !cover_of(flow, w.axis, neighbour(flow, w))) {
    join(flow, w, LH_FACE_CARRIES | LH_FACE_SHEARS);
    return LH_OK;
  }
  return link_by_level(flow, w, err);
}

/* Most faces have neither a wall nor a side next to them, and are joined every way. */
static bool is_plain(const lh_flow *flow, int axis, ptrdiff_t i) {
  const double *own = LH_ACROSS(flow, flow->cut.aperture, axis) + i;
  bool is_whole = true;
  for (int k = 0; k < lh_axes(&flow->lattice); k++) {
    const double *other = LH_ACROSS(flow, flow->cut.aperture, k) + i;
    ptrdiff_t s = flow->lattice.stride[k];
    is_whole &= own[-s] == 1 && own[s] == 1 && other[0] == 1 && other[s] == 1;
  }
  return is_whole;
}

static lh_status link_faces(lh_flow *flow, int axis, lh_error *err) {
  const lh_lattice *lattice = &flow->lattice;
  for (lh_walk w = lh_faces(lattice, axis); w.more; lh_next(&w)) {
    if (!is_live(flow, axis, w.i)) continue;
    bool is_high = w.at[axis] == lattice->cells[axis], is_inner = w.at[axis] > 0 && !is_high;
    if (!is_inner && flow->options.side[2 * axis + is_high] == LH_FLOW_INLET) continue;
    flow->cut.flags[w.i] |= lh_face_flag(LH_FACE_FREE | (is_inner ? LH_FACE_INNER : 0), axis);
    bool is_joined = is_inner && is_plain(flow, axis, w.i);
    for (int j = 0; j < 2 * lattice->dimension; j++) {
      way to = {&w, axis, j / 2, j % 2 ? 1 : -1};
      if (is_joined)
        join(flow, to, LH_FACE_CARRIES | LH_FACE_SHEARS);
      else
        LH_TRY(link_way(flow, to, err));
    }
  }
  return LH_OK;
}

static lh_flow_region flood(lh_flow *flow, ptrdiff_t start, int label) {
  lh_flow_cut *cut = &flow->cut;
  lh_flow_region region = {.top = start, .cells = 1};
  int *queue = cut->queue.at;
  queue[0] = (int)start, cut->region_at[start] = label;
  for (size_t next = 0; next < region.cells; next++)
    for (int j = 0; j < 2 * flow->lattice.dimension; j++) {
      ptrdiff_t i = queue[next], s = flow->lattice.stride[j / 2];
      ptrdiff_t face = j % 2 ? i + s : i, other = j % 2 ? i + s : i - s;
      if (!lh_flow_face_is(flow, LH_FACE_INNER, j / 2, face)) {
        region.is_open |= lh_flow_face_is(flow, LH_FACE_FREE, j / 2, face);
      } else if (cut->region_at[other] < 0) {
        cut->region_at[other] = label, queue[region.cells++] = (int)other;
        if (other > region.top) region.top = other;
      }
    }
  return region;
}

lh_status lh_flow_link(lh_flow *flow, lh_error *err) {
  const lh_lattice *lattice = &flow->lattice;
  lh_flow_cut *cut = &flow->cut;
  for (size_t i = 0; i < lattice->size; i++)
    cut->flags[i] = cut->space[i] > 0 ? LH_CELL_OPEN : 0, cut->region_at[i] = -1;
  cut->grips.count = cut->regions.count = 0;
  for (int k = 0; k < lattice->dimension; k++) LH_TRY(link_faces(flow, k, err));
  for (lh_walk w = lh_cells(lattice); w.more; lh_next(&w)) {
    if (!lh_flow_is_open(flow, w.i) || cut->region_at[w.i] >= 0) continue;
    lh_flow_region region = flood(flow, w.i, (int)cut->regions.count);
    LH_TRY(LH_PUSH(cut->regions, region, err));
  }
  return LH_OK;
}
