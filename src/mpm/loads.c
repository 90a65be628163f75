/* Loads on the faces of the boxes that the points first filled. A face goes with its point. */
#include "mpm/solver.h"

size_t lh_mpm_loads(const lh_mpm *mpm) { return mpm->loads.count; }
lh_doubles *lh_mpm_load_values(lh_mpm *mpm, int load) { return &mpm->loads.at[load]; }

typedef struct {
  const lh_mpm *mpm;
  lh_mpm_state *state;
  const lh_shape *body, *within;
  lh_doubles *positions;
} request;

typedef struct {
  lh_vec3 position, lever, area; /* the position is that at the start */
  double first_area;
} face;

static bool contains(const lh_shape *shape, lh_vec3 x) {
  return lh_shape_contains(shape, (double[]){x.x, x.y, x.z});
}

static lh_vec3 along_axis(int axis, double length) {
  return (lh_vec3){axis == 0 ? length : 0, axis == 1 ? length : 0, axis == 2 ? length : 0};
}

/* How far from x, which is in the body, the body ends on the way to x + step, which is not. */
static lh_vec3 way_out(const lh_shape *body, lh_vec3 x, lh_vec3 step) {
  double in = 0, out = 1;
  for (int k = 0; k < 30; k++)
    *(contains(body, lh_along3(x, (in + out) / 2, step)) ? &in : &out) = (in + out) / 2;
  return lh_scale3((in + out) / 2, step);
}

/* The face of a point towards a side of the grid, if it is bare. A surface that slopes is a
 * staircase of such faces, whose areas are its projections. */
static bool find_face(const request *r, int p, int side, face *found) {
  const lh_grid *grid = &r->mpm->options.grid;
  const lh_addition *addition = lh_mpm_addition(r->mpm, r->state, lh_mpm_part_of(r->state, p));
  const double *size = addition->size;
  const double *origin = r->state->origin + (size_t)p * grid->dimension;
  int axis = side / 2;
  double sign = side % 2 ? 1 : -1, middle[3] = {0}, area = 1;
  for (int k = 0; k < grid->dimension; k++) {
    middle[k] = (floor(origin[k] / size[k]) + 0.5) * size[k];
    area *= k == axis ? 1 : size[k];
  }
  double beyond = middle[axis] + sign * size[axis];
  if ((beyond < 0 || beyond > r->mpm->blocks.length[axis]) &&
      r->mpm->options.side[side].kind != LH_SIDE_OPEN)
    return false;
  lh_vec3 corner = lh_load3(grid->min, 3),
          first = lh_add3(corner, lh_load3(origin, grid->dimension));
  lh_vec3 next = lh_add3(lh_add3(corner, lh_load3(middle, 3)), along_axis(axis, sign * size[axis]));
  if (contains(r->body, lh_add3(next, lh_mpm_nudge(size)))) return false;
  lh_vec3 step = along_axis(axis, beyond - origin[axis]);
  if (contains(r->body, lh_add3(first, step))) step = lh_sub3(next, first);
  found->lever = way_out(r->body, first, step);
  found->position = lh_add3(first, found->lever);
  lh_vec3 inward = lh_shape_depth(r->body, lh_along3(first, 0.99, found->lever), size[axis]).away;
  /* On a square face the point stands in the middle of a brick, which need not be its box. */
  if (fabs(lh_inner3(inward, along_axis(axis, 1))) > 1 - 1e-9) {
    double brick = r->state->mass[p] / addition->given.law.density / (2 * lh_length3(found->lever));
    if (addition->given.has_pores) brick *= r->state->swell[p]; /* its mass includes water */
    if (brick < 2.5 * area && fabs(brick / area - 1) > 1e-6) area = brick;
  }
  found->area = along_axis(axis, sign * area);
  found->first_area = fabs(lh_inner3(inward, found->area));
  return true;
}

static lh_status add_face(const request *r, int p, const face *found, lh_error *err) {
  lh_mpm_state *state = r->state;
  size_t f = state->store.count[LH_AT_FACE], dimension = (size_t)state->store.dimension;
  size_t slot = r->positions->count / dimension;
  LH_TRY(lh_store_resize(&state->store, LH_AT_FACE, f + 1, err));
  LH_TRY(LH_RESIZE(*r->positions, (slot + 1) * dimension, err));
  lh_mpm_set_row(r->positions->at, slot, (int)dimension, found->position);
  state->face_point[f] = p, state->face_first_area[f] = found->first_area;
  state->face_load[2 * f] = (int)r->mpm->loads.count, state->face_load[2 * f + 1] = (int)slot;
  lh_mpm_set_row(state->face_lever, f, 3, found->lever);
  lh_mpm_set_row(state->face_area, f, 3, found->area);
  return LH_OK;
}

/* A face on the boundary of `within` is inside it. */
static lh_status add_faces(const request *r, lh_error *err) {
  const lh_grid *grid = &r->mpm->options.grid;
  double spacing = grid->spacing[0];
  for (int p = 0; p < lh_mpm_rows(r->state, LH_AT_NODE); p++) {
    lh_vec3 x = lh_add3(lh_load3(grid->min, 3), lh_mpm_row(r->state->origin, p, grid->dimension));
    if (lh_shape_depth(r->within, x, 2 * spacing).distance <= -2 * spacing) continue;
    for (int side = 0; side < 2 * grid->dimension; side++) {
      face found;
      if (find_face(r, p, side, &found) &&
          lh_shape_depth(r->within, found.position, spacing).distance > -1e-4 * spacing)
        LH_TRY(add_face(r, p, &found, err));
    }
  }
  if (r->positions->count > 0) return LH_OK;
  return lh_fail(err, LH_BAD_INPUT,
                 "no free surface of the material lies inside `within`; what lies against a side "
                 "of the grid is not free");
}

lh_status lh_mpm_add_load(lh_mpm *mpm, const lh_shape *body, const lh_shape *within,
                          lh_doubles *positions, lh_error *err) {
  request r = {mpm, NULL, body, within, positions};
  lh_doubles values = {0};
  LH_TRY(lh_mpm_begin_change(mpm, &r.state, err));
  LH_TRY(add_faces(&r, err));
  LH_TRY(LH_RESERVE(mpm->loads, mpm->loads.count + 1, err));
  LH_TRY(LH_FILL(values, 4 * (positions->count / (size_t)lh_mpm_dimension(mpm)), 0, err));
  mpm->loads.at[mpm->loads.count++] = values;
  lh_mpm_keep_change(mpm);
  return LH_OK;
}

lh_status lh_mpm_index_faces(lh_mpm *mpm, const lh_mpm_state *state, lh_error *err) {
  if (lh_mpm_rows(state, LH_AT_FACE) == 0) return LH_OK;
  LH_TRY(LH_FILL(mpm->first_face, state->store.count[LH_AT_NODE], 0xff, err));
  LH_TRY(LH_RESIZE(mpm->next_face, state->store.count[LH_AT_FACE], err));
  for (int f = lh_mpm_rows(state, LH_AT_FACE) - 1; f >= 0; f--) {
    mpm->next_face.at[f] = mpm->first_face.at[state->face_point[f]];
    mpm->first_face.at[state->face_point[f]] = f;
  }
  return LH_OK;
}

static lh_matrix3 stretch_of(int dimension, const double *strain, int l) {
  lh_matrix3 step = {0};
  for (int i = 0; i < dimension; i++)
    for (int j = 0; j < dimension; j++) step.at[i][j] = strain[(i * dimension + j) * LH_BATCH + l];
  return lh_matrix3_shift(step, 1);
}

/* An area follows Nanson's formula. */
void lh_mpm_load_faces(const lh_substep *step, const lh_batch *b, const double *strain,
                       lh_quad *force) {
  const lh_mpm *mpm = step->mpm;
  lh_mpm_state *state = step->state;
  for (int l = 0; l < b->count; l++)
    for (int f = mpm->first_face.at[b->row[l]]; f >= 0; f = mpm->next_face.at[f]) {
      lh_matrix3 stretch = stretch_of(lh_mpm_dimension(mpm), strain, l);
      lh_vec3 lever = lh_matrix3_times(stretch, lh_mpm_row(state->face_lever, f, 3));
      lh_vec3 area =
          lh_matrix3_times(lh_matrix3_cofactor(stretch), lh_mpm_row(state->face_area, f, 3));
      const int *load = &state->face_load[2 * (size_t)f];
      const double *value = mpm->loads.at[load[0]].at + 4 * (size_t)load[1];
      lh_vec3 pull = lh_scale3(state->face_first_area[f], lh_load3(value, 3));
      lh_spot spot = lh_spot_at(&mpm->blocks, b, l, lever);
      lh_spot_scatter(&spot, lh_along3(pull, -value[3], area), force);
      if (step->skeleton) continue;
      lh_mpm_set_row(state->face_lever, f, 3, lever);
      lh_mpm_set_row(state->face_area, f, 3, area);
    }
}
