/* lahar/mpm: the model, its points and its steps. */
#include "bind/mpm.h"

#include "bind/material.h"
#include "material/moving.h"

#include <stdlib.h>

#define LIST "lahar.Numbers"

static void destroy_list(void *list) {
  free(((lh_doubles *)list)->at);
  free(list);
}

lh_doubles *lh_push_mpm_list(lua_State *L) {
  lh_doubles **list = lh_push_owner(L, LIST, destroy_list);
  lh_error err;
  lh_check(L, LH_NEW(*list, 1, &err), &err);
  return *list;
}

/* (grid, { gravity, affine, smoothing, damping, substep }, a list of { kind, friction }) */
static int create(lua_State *L) {
  static const char *const kinds[] = {"slip", "stick", "open", "symmetry", NULL};
  lh_mpm_options options = {.grid = lh_check_grid(L, 1),
                            .affine = lh_boolean_field(L, 2, "affine"),
                            .smoothing = lh_number_field(L, 2, "smoothing"),
                            .damping = lh_number_field(L, 2, "damping"),
                            .substep = lh_number_field(L, 2, "substep")};
  double gravity[3] = {0};
  lh_vector_field(L, 2, "gravity", options.grid.dimension, gravity);
  options.gravity = lh_load3(gravity, 3);
  for (int side = 0; side < 2 * options.grid.dimension; side++) {
    lua_geti(L, 3, side + 1);
    options.side[side].friction = lh_number_field(L, 4, "friction");
    lua_getfield(L, 4, "kind");
    options.side[side].kind = (lh_mpm_side_kind)luaL_checkoption(L, 5, NULL, kinds);
    lua_settop(L, 3);
  }
  lh_error err;
  if (lh_mpm_create(&options, lh_push_model(L), &err) != LH_OK)
    lh_raise(L, "mpm.new: %s", err.message);
  return 1;
}

/* (handle, shape, points along a cell's edge, ground or nil): places and volumes. */
static int fill(lua_State *L) {
  const lh_mpm *mpm = lh_check_mpm(L);
  const lh_shape *shape = lh_check_shape(L, 2);
  int across = (int)lh_check_integer(L, 3, "the points along an edge", 1, 100);
  const lh_mesh *ground = lua_isnoneornil(L, 4) ? NULL : lh_check_mesh(L, 4);
  lh_doubles *rows = lh_push_mpm_list(L);
  lh_error err;
  if (lh_mpm_fill(mpm, shape, ground, across, rows, &err) != LH_OK)
    lh_raise(L, "mpm:add: %s", err.message);
  size_t axes = lh_mpm_axes(mpm), count = rows->count / (axes + 1);
  double *place = lh_push_array(L, count, axes)->values;
  double *volume = lh_push_array(L, count, 1)->values;
  for (size_t p = 0; p < count; p++) {
    lh_copy(place + p * axes, rows->at + p * (axes + 1), axes * sizeof *place);
    volume[p] = rows->at[p * (axes + 1) + axes];
  }
  free(rows->at);
  *rows = (lh_doubles){0};
  return 2;
}

/* The material of the addition at index 2. Only that of a fluid has a `speed`, and it gets the
 * memory that its law borrows. */
static lh_solid check_law(lua_State *L, const lh_grid *grid) {
  bool is_fluid = lua_getfield(L, 2, "speed") != LUA_TNIL;
  lua_getfield(L, 2, "material");
  if (!is_fluid) return lh_check_solid(L, -1, grid->dimension);
  lh_fluid_scales scales = {lh_number_field(L, -1, "density"),
                            lh_number_field(L, -1, "bulk_modulus"), lh_number_field(L, 2, "speed"),
                            grid->spacing[0]};
  lh_viscous *viscous = lua_newuserdatauv(L, sizeof *viscous, 0);
  *viscous = lh_check_viscous(L, -2);
  lua_setfield(L, 2, "viscous");
  lh_solid law;
  lh_error err;
  lh_check(L, lh_moving_fluid(viscous, scales, grid->dimension, &law, &err), &err);
  return law;
}

/* (handle, { material, across, porosity, grain_size }, places, volumes, velocities): the name of
 * the law's measure, if it has one. The caller keeps the material alive. */
static int add(lua_State *L) {
  lh_mpm *mpm = lh_check_mpm(L);
  size_t axes = lh_mpm_axes(mpm), count = lh_check_array(L, 3)->rows;
  lh_mpm_part part = {check_law(L, lh_mpm_grid(mpm)), (int)lh_number_field(L, 2, "across"),
                      lh_optional_field(L, 2, "porosity"), lh_optional_field(L, 2, "grain_size"),
                      false};
  const double *place = lh_check_shaped(L, 3, "the places", count, axes)->values;
  const double *volume = lh_check_shaped(L, 4, "the volumes", count, 1)->values;
  const double *velocity = lh_check_shaped(L, 5, "the velocities", count, axes)->values;
  lh_error err;
  if (lh_mpm_add(mpm, &part, count, place, volume, velocity, &err) != LH_OK)
    lh_raise(L, "mpm:add: %s", err.message);
  lua_pushstring(L, part.law.measure);
  return 1;
}

/* (handle, a ratio for each addition, whether they may be eased) */
static int geostatic(lua_State *L) {
  lh_mpm *mpm = lh_check_mpm(L);
  const double *k0 = lh_check_shaped(L, 2, "k0", lh_mpm_additions(mpm), 1)->values;
  lh_error err;
  return lh_push_failure(L, lh_mpm_geostatic(mpm, k0, lua_toboolean(L, 3), &err), &err);
}

/* From the arguments 2 and 3: a quantity, and the name of a measure. */
static lh_mpm_field check_field(lua_State *L) {
  static const char *const names[] = {"position", "displacement", "velocity", "stress",
                                      "pressure", "mass",         "volume",   "porosity",
                                      "radius",   "part",         "measure",  NULL};
  return (lh_mpm_field){(lh_mpm_quantity)luaL_checkoption(L, 2, NULL, names),
                        luaL_optstring(L, 3, "")};
}

static size_t visible_rows(const lh_mpm *mpm) {
  return lh_model_visible((const lh_model *)mpm)->count[LH_AT_NODE];
}

static int read_field(lua_State *L) {
  lh_mpm *mpm = lh_check_mpm(L);
  lh_mpm_field field = check_field(L);
  lh_array *values = lh_push_array(L, visible_rows(mpm), lh_mpm_columns(mpm, field.quantity));
  lh_error err;
  lh_check(L, lh_mpm_read(mpm, field, values->values, &err), &err);
  return 1;
}

/* (handle, quantity, name, values) */
static int write_field(lua_State *L) {
  lh_mpm *mpm = lh_check_mpm(L);
  lh_mpm_field field = check_field(L);
  const lh_array *values =
      lh_check_shaped(L, 4, field.measure, visible_rows(mpm), lh_mpm_columns(mpm, field.quantity));
  lh_error err;
  return lh_push_failure(L, lh_mpm_write(mpm, field.quantity, values->values, &err), &err);
}

/* (handle, quantity, name, point) */
static int sample(lua_State *L) {
  lh_mpm *mpm = lh_check_mpm(L);
  lh_mpm_field field = check_field(L);
  double point[3], value[6];
  lh_check_vector(L, 4, "the point", (int)lh_mpm_axes(mpm), point);
  bool found;
  lh_error err;
  lh_check(L, lh_mpm_sample(mpm, field, point, value, &found, &err), &err);
  if (!found)
    lua_pushnil(L);
  else if (lh_mpm_columns(mpm, field.quantity) == 1)
    lua_pushnumber(L, value[0]);
  else
    lh_push_vector(L, lh_mpm_columns(mpm, field.quantity), value);
  return 1;
}

/* (positions) */
static int mesh(lua_State *L) {
  const lh_array *position = lh_check_array(L, 1);
  lh_push_point_mesh(L, (int)position->columns, position->rows, position->values);
  return 1;
}

/* Substeps, lost points, their mass, and the time of the first. */
static int counts(lua_State *L) {
  lh_mpm_counts found = lh_mpm_count(lh_check_mpm(L));
  lua_pushinteger(L, (lua_Integer)found.substeps);
  lua_pushinteger(L, (lua_Integer)found.lost);
  lua_pushnumber(L, found.lost_mass);
  lua_pushnumber(L, found.lost_since);
  return 4;
}

/* (handle, dt, from, to) */
static int solve_leg(lua_State *L) {
  lh_mpm *mpm = lh_check_mpm(L);
  double dt = lh_check_number(L, 2, "dt"), from = lh_check_number(L, 3, "the start");
  double to = lh_check_number(L, 4, "the end");
  lh_error err;
  return lh_push_failure(L, lh_mpm_solve_leg(mpm, dt, from, to, &err), &err);
}

/* (handle, dt, count) */
static int solve_many(lua_State *L) {
  lh_mpm *mpm = lh_check_mpm(L);
  double dt = lh_check_number(L, 2, "dt");
  int count = (int)lh_check_integer(L, 3, "the number of steps", 1, 1000000);
  lh_error err;
  return lh_push_failure(L, lh_mpm_solve_many(mpm, dt, count, &err), &err);
}

static int commit(lua_State *L) {
  lh_error err;
  return lh_push_failure(L, lh_mpm_commit(lh_check_mpm(L), &err), &err);
}

void lh_open_mpm(lua_State *L) {
  static const luaL_Reg functions[] = {{"new", create},
                                       {"fill", fill},
                                       {"add", add},
                                       {"geostatic", geostatic},
                                       {"read", read_field},
                                       {"write", write_field},
                                       {"sample", sample},
                                       {"counts", counts},
                                       {"solve_leg", solve_leg},
                                       {"solve_many", solve_many},
                                       {"commit", commit},
                                       {"mesh", mesh},
                                       {NULL, NULL}};
  lh_define_class(L, LIST, NULL);
  lua_pop(L, 1);
  luaL_newlib(L, functions);
  lh_open_mpm_forces(L);
  lua_setfield(L, -2, "mpm");
}
