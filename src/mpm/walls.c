/* Making walls, and reading and leading them. */
#include "mpm/solver.h"

#include <stdlib.h>

void lh_mpm_wall_release(lh_mpm_wall *wall) {
  lh_facet_set_release(&wall->mesh);
  LH_FREE(wall->place.at, wall->velocity.at, wall->prescribed.at, wall->force.at, wall->course.at,
          wall->pressed.at, wall->is_pressed.at, wall->give.at, wall->rate.at,
          wall->spread.first.at, wall->spread.node.at, wall->spread.weight.at);
}

size_t lh_mpm_walls(const lh_mpm *mpm) { return mpm->walls.count; }
size_t lh_mpm_wall_nodes(const lh_mpm *mpm, int wall) {
  return mpm->walls.at[wall].mesh.rest.count;
}

int lh_mpm_wall_row(const lh_mpm_state *state, int wall) {
  return wall < lh_mpm_rows(state, LH_AT_WALL) ? state->wall_rows[wall] - 1 : -1;
}

lh_status lh_mpm_mobilise(const lh_mpm *mpm, lh_mpm_state *state, int wall, lh_error *err) {
  if (lh_mpm_wall_row(state, wall) >= 0) return LH_OK;
  size_t first = state->store.count[LH_AT_WALL_NODE];
  if (wall >= lh_mpm_rows(state, LH_AT_WALL))
    LH_TRY(lh_store_resize(&state->store, LH_AT_WALL, (size_t)wall + 1, err));
  LH_TRY(
      lh_store_resize(&state->store, LH_AT_WALL_NODE, first + lh_mpm_wall_nodes(mpm, wall), err));
  state->wall_rows[wall] = (int)first + 1;
  return LH_OK;
}

void lh_mpm_plane(const lh_mpm *mpm, const lh_mpm_state *state, int wall, lh_vec3 *place,
                  lh_vec3 *normal) {
  int first = lh_mpm_wall_row(state, wall), dimension = lh_mpm_dimension(mpm);
  lh_vec3 corner[3] = {{0}};
  for (int i = 0; i < dimension; i++) {
    corner[i] = mpm->walls.at[wall].mesh.rest.at[i];
    if (first >= 0)
      corner[i] = lh_add3(corner[i], lh_mpm_row(state->wall_displacement, (size_t)first + i, 3));
  }
  *place = corner[0], *normal = lh_facet_normal(dimension, corner);
}

/* Fills a zeroed wall. Release it even after a failure. */
static lh_status build(const lh_mpm *mpm, const lh_mesh *mesh, lh_mpm_wall *wall, lh_error *err) {
  LH_TRY(lh_facet_set_make(mesh, lh_load3(mpm->options.grid.min, 3), &wall->mesh, err));
  LH_TRY(LH_RESIZE(wall->place, mesh->nodes, err));
  lh_copy(wall->place.at, wall->mesh.rest.at, mesh->nodes * sizeof(lh_vec3));
  LH_TRY(LH_FILL(wall->velocity, mesh->nodes, 0, err));
  LH_TRY(LH_FILL(wall->force, mesh->nodes, 0, err));
  LH_TRY(LH_FILL(wall->is_pressed, mesh->nodes, 0, err));
  return LH_RESERVE(wall->pressed, mesh->nodes, err);
}

/* Marks the points behind a plane. Fails if it must not remove them. */
static lh_status find_behind(const lh_mpm *mpm, const lh_mpm_state *state, int wall, int *fate,
                             int *count, lh_error *err) {
  lh_vec3 place, normal;
  lh_mpm_plane(mpm, state, wall, &place, &normal);
  for (int part = 0; part < lh_mpm_rows(state, LH_AT_PART); part++) {
    int start = lh_mpm_part_start(state, part), behind = 0;
    for (int p = start; p < state->part_end[part]; p++) {
      lh_vec3 x = lh_mpm_row(state->place, p, lh_mpm_dimension(mpm));
      fate[p] = lh_inner3(normal, lh_sub3(x, place)) < 0 ? -1 : 0;
      behind -= fate[p];
    }
    if (behind > 0 && behind == state->part_end[part] - start)
      return lh_fail(err, LH_BAD_INPUT,
                     "all the points of shape %d are behind the plane; its normal must point to "
                     "the material",
                     state->part_addition[part] + 1);
    *count += behind;
  }
  if (*count > 0 && *state->substeps > 0)
    return lh_fail(err, LH_BAD_INPUT,
                   "%d points are behind the plane; it may cut the material only before the first "
                   "step",
                   *count);
  return LH_OK;
}

static lh_status place_wall(lh_mpm *mpm, const double *displacement, lh_error *err) {
  int wall = (int)mpm->walls.count - 1, behind = 0, *fate;
  lh_mpm_state *state;
  LH_TRY(lh_mpm_begin_change(mpm, &state, err));
  if (displacement) LH_TRY(lh_mpm_mobilise(mpm, state, wall, err));
  for (size_t i = 0; displacement && i < lh_mpm_wall_nodes(mpm, wall); i++)
    lh_mpm_set_row(state->wall_displacement, lh_mpm_wall_row(state, wall) + i, 3,
                   lh_mpm_row(displacement, i, lh_mpm_dimension(mpm)));
  if (!mpm->walls.at[wall].is_plane) return LH_OK;
  LH_TRY(LH_NEW(fate, state->store.count[LH_AT_NODE], err));
  lh_status status = find_behind(mpm, state, wall, fate, &behind, err);
  if (status == LH_OK && behind > 0) lh_mpm_remove(mpm, state, fate);
  free(fate);
  return status;
}

lh_status lh_mpm_add_wall(lh_mpm *mpm, lh_mpm_wall_options options, const double *displacement,
                          lh_error *err) {
  lh_mpm_wall made = {
      .is_plane = options.is_plane, .friction = options.friction, .radius = options.radius};
  LH_TRY(LH_PUSH(mpm->walls, made, err));
  lh_mpm_wall *wall = &mpm->walls.at[mpm->walls.count - 1];
  lh_status status = build(mpm, options.mesh, wall, err);
  if (status == LH_OK) status = place_wall(mpm, displacement, err);
  if (status == LH_OK) {
    lh_mpm_keep_change(mpm);
    return LH_OK;
  }
  lh_mpm_wall_release(wall);
  mpm->walls.count--;
  return status;
}

void lh_mpm_wall_get(const lh_mpm *mpm, int wall, lh_mpm_wall_quantity quantity, double *values) {
  const lh_mpm_state *state = lh_mpm_visible(mpm);
  int first = lh_mpm_wall_row(state, wall), dimension = lh_mpm_dimension(mpm);
  if (quantity == LH_WALL_FORCE) {
    for (size_t i = 0; i < state->store.count[LH_AT_PRESSED]; i++)
      if (state->pressed_node[2 * i] == wall)
        lh_mpm_set_row(values, (size_t)state->pressed_node[2 * i + 1], dimension,
                       lh_mpm_row(state->pressed_force, i, 3));
    return;
  }
  const double *field =
      quantity == LH_WALL_VELOCITY ? state->wall_velocity : state->wall_displacement;
  for (size_t i = 0; first >= 0 && i < lh_mpm_wall_nodes(mpm, wall); i++)
    lh_mpm_set_row(values, i, dimension, lh_mpm_row(field, (size_t)first + i, 3));
}

double lh_mpm_wall_work(const lh_mpm *mpm, int wall) {
  const lh_mpm_state *state = lh_mpm_visible(mpm);
  return lh_mpm_wall_row(state, wall) >= 0 ? state->wall_work[wall] : 0;
}

static lh_status aim(const lh_mpm *mpm, lh_mpm_state *state, int wall,
                     lh_mpm_wall_quantity quantity, const double *values, lh_error *err) {
  LH_TRY(lh_mpm_mobilise(mpm, state, wall, err));
  double *field = quantity == LH_WALL_VELOCITY   ? state->aimed_velocity
                  : quantity == LH_WALL_MOBILITY ? state->aimed_mobility
                                                 : state->aimed_displacement;
  for (size_t i = 0; i < lh_mpm_wall_nodes(mpm, wall); i++)
    lh_mpm_set_row(field, lh_mpm_wall_row(state, wall) + i, 3,
                   lh_mpm_row(values, i, lh_mpm_dimension(mpm)));
  state->wall_led[wall] |= 1 << quantity;
  return LH_OK;
}

/* The next solve starts from the trial state if that is committed first, so both hear of it. */
lh_status lh_mpm_wall_set(lh_mpm *mpm, int wall, lh_mpm_wall_quantity quantity,
                          const double *values, lh_error *err) {
  size_t dimension = (size_t)lh_mpm_dimension(mpm);
  for (size_t i = 0; quantity == LH_WALL_MOBILITY && i < dimension * lh_mpm_wall_nodes(mpm, wall);
       i++)
    if (values[i] < 0)
      return lh_fail(err, LH_BAD_INPUT, "row %zu: the mobility is %g m/s/N, must be >= 0",
                     i / dimension + 1, values[i]);
  if (mpm->model.solved) LH_TRY(aim(mpm, lh_mpm_trial(mpm), wall, quantity, values, err));
  return aim(mpm, lh_mpm_committed(mpm), wall, quantity, values, err);
}

lh_status lh_mpm_wall_prescribe(lh_mpm *mpm, int wall, const double *displacement, lh_error *err) {
  lh_mpm_vectors *prescribed = &mpm->walls.at[wall].prescribed;
  LH_TRY(LH_RESIZE(*prescribed, lh_mpm_wall_nodes(mpm, wall), err));
  for (size_t i = 0; i < prescribed->count; i++)
    prescribed->at[i] = lh_mpm_row(displacement, i, lh_mpm_dimension(mpm));
  return LH_OK;
}
