/* lahar/mpm: what acts on the points. Walls, loads and sides count from 1. */
#include "bind/mpm.h"

/* (handle, mesh, { plane, friction, radius }, displacement or nil). Without friction nothing slips.
 */
static int add_wall(lua_State *L) {
  lh_mpm *mpm = lh_check_mpm(L);
  lh_mpm_wall_options wall = {lh_check_mesh(L, 2), lh_boolean_field(L, 3, "plane"), INFINITY,
                              lh_number_field(L, 3, "radius")};
  if (lh_boolean_field(L, 3, "friction")) wall.friction = lh_number_field(L, 3, "friction");
  const double *displacement = NULL;
  if (!lua_isnoneornil(L, 4))
    displacement = lh_check_shaped(L, 4, "the motion", wall.mesh->nodes, lh_mpm_axes(mpm))->values;
  lh_error err;
  if (lh_mpm_add_wall(mpm, wall, displacement, &err) != LH_OK)
    lh_raise(L, "mpm:add_wall: %s", err.message);
  return 0;
}

static int check_wall(lua_State *L, const lh_mpm *mpm) {
  return (int)lh_check_integer(L, 2, "the wall", 1, (lua_Integer)lh_mpm_walls(mpm)) - 1;
}

static const char *const quantities[] = {"displacement", "velocity", "force", "mobility", NULL};

/* (handle, wall, quantity) */
static int wall_get(lua_State *L) {
  const lh_mpm *mpm = lh_check_mpm(L);
  int wall = check_wall(L, mpm), quantity = luaL_checkoption(L, 3, NULL, quantities);
  lh_mpm_wall_get(mpm, wall, (lh_mpm_wall_quantity)quantity,
                  lh_push_array(L, lh_mpm_wall_nodes(mpm, wall), lh_mpm_axes(mpm))->values);
  return 1;
}

/* (handle, wall) */
static int wall_work(lua_State *L) {
  const lh_mpm *mpm = lh_check_mpm(L);
  lua_pushnumber(L, lh_mpm_wall_work(mpm, check_wall(L, mpm)));
  return 1;
}

/* (handle, wall, quantity, values, whether they are of its own motion) */
static int wall_set(lua_State *L) {
  lh_mpm *mpm = lh_check_mpm(L);
  int wall = check_wall(L, mpm), quantity = luaL_checkoption(L, 3, NULL, quantities);
  const double *values =
      lh_check_shaped(L, 4, quantities[quantity], lh_mpm_wall_nodes(mpm, wall), lh_mpm_axes(mpm))
          ->values;
  lh_error err;
  lh_status status = lua_toboolean(L, 5)
                         ? lh_mpm_wall_prescribe(mpm, wall, values, &err)
                         : lh_mpm_wall_set(mpm, wall, (lh_mpm_wall_quantity)quantity, values, &err);
  lh_check(L, status, &err);
  return 0;
}

/* (handle, side) */
static int side_reaction(lua_State *L) {
  const lh_mpm *mpm = lh_check_mpm(L);
  lh_vec3 force = lh_mpm_side_reaction(mpm, (int)lh_check_integer(L, 2, "the side", 1, 6) - 1);
  lh_push_vector(L, lh_mpm_axes(mpm), (double[]){force.x, force.y, force.z});
  return 1;
}

/* (handle, the filled shapes as one, within): where each loaded piece began. */
static int add_load(lua_State *L) {
  lh_mpm *mpm = lh_check_mpm(L);
  const lh_shape *body = lh_check_shape(L, 2), *within = lh_check_shape(L, 3);
  lh_doubles *positions = lh_push_mpm_list(L);
  lh_error err;
  if (lh_mpm_add_load(mpm, body, within, positions, &err) != LH_OK)
    lh_raise(L, "mpm:load: %s", err.message);
  lh_array *rows = lh_push_array(L, positions->count / lh_mpm_axes(mpm), lh_mpm_axes(mpm));
  lh_copy(rows->values, positions->at, positions->count * sizeof(double));
  return 1;
}

/* (handle, load, rows of a traction's three components and a pressure) */
static int set_load(lua_State *L) {
  lh_mpm *mpm = lh_check_mpm(L);
  int load = (int)lh_check_integer(L, 2, "the load", 1, (lua_Integer)lh_mpm_loads(mpm)) - 1;
  lh_doubles *values = lh_mpm_load_values(mpm, load);
  lh_copy(values->at, lh_check_shaped(L, 3, "the load", values->count / 4, 4)->values,
          values->count * sizeof(double));
  return 0;
}

static size_t committed_rows(const lh_mpm *mpm) {
  return ((const lh_model *)mpm)->committed->count[LH_AT_NODE];
}

static double *set_array(lua_State *L, const char *key, size_t rows, size_t columns) {
  double *values = lh_push_array(L, rows, columns)->values;
  lua_setfield(L, -2, key);
  return values;
}

/* A message or nil, and then a table of arrays. */
static int skeleton(lua_State *L) {
  lh_mpm *mpm = lh_check_mpm(L);
  size_t rows = committed_rows(mpm), axes = lh_mpm_axes(mpm);
  lua_pushnil(L);
  lua_createtable(L, 0, 7);
  lh_mpm_skeleton out = {.position = set_array(L, "position", rows, axes),
                         .velocity = set_array(L, "velocity", rows, axes),
                         .force = set_array(L, "force", rows, axes),
                         .mass = set_array(L, "mass", rows, 1),
                         .volume = set_array(L, "volume", rows, 1),
                         .porosity = set_array(L, "porosity", rows, 1),
                         .grain_size = set_array(L, "grain_size", rows, 1)};
  lh_error err;
  return lh_push_failure(L, lh_mpm_read_skeleton(mpm, &out, &err), &err) ? 1 : 2;
}

static const double *optional_column(lua_State *L, int index, const char *what, size_t rows) {
  return lua_isnoneornil(L, index) ? NULL : lh_check_shaped(L, index, what, rows, 1)->values;
}

/* (handle, force, added mass, at once, wetness, pressure) */
static int immerse(lua_State *L) {
  lh_mpm *mpm = lh_check_mpm(L);
  size_t rows = committed_rows(mpm);
  const double *force = lh_check_shaped(L, 2, "mpm:immerse: force", rows, lh_mpm_axes(mpm))->values;
  lh_mpm_fluid fluid = {force, optional_column(L, 3, "mpm:immerse: added_mass", rows),
                        optional_column(L, 5, "mpm:immerse: wetness", rows),
                        optional_column(L, 6, "mpm:immerse: pressure", rows)};
  lh_error err;
  return lh_push_failure(L, lh_mpm_immerse(mpm, fluid, lua_toboolean(L, 4), &err), &err);
}

static int velocity_change(lua_State *L) {
  const lh_mpm *mpm = lh_check_mpm(L);
  lh_array *change = lh_push_array(L, committed_rows(mpm), lh_mpm_axes(mpm));
  lh_error err;
  lh_check(L, lh_mpm_velocity_change(mpm, change->values, &err), &err);
  return 1;
}

void lh_open_mpm_forces(lua_State *L) {
  static const luaL_Reg functions[] = {{"add_wall", add_wall},
                                       {"wall_get", wall_get},
                                       {"wall_set", wall_set},
                                       {"wall_work", wall_work},
                                       {"side_reaction", side_reaction},
                                       {"add_load", add_load},
                                       {"set_load", set_load},
                                       {"skeleton", skeleton},
                                       {"immerse", immerse},
                                       {"velocity_change", velocity_change},
                                       {NULL, NULL}};
  luaL_setfuncs(L, functions, 0);
}
