/* For lahar/flow/liquid.lua. Its options arrive checked. */
#include "bind/bind.h"
#include "flow/liquid.h"
#include "geometry/level_set.h"

static size_t cells_of(const lh_grid *grid) {
  return (size_t)grid->cells[0] * (size_t)grid->cells[1] * (size_t)grid->cells[2];
}

/* The array stays in the table at index 2. */
static const double *field_of(lua_State *L, const lh_grid *grid, const char *name, size_t width) {
  lua_getfield(L, 2, name);
  const double *values = lh_check_shaped(L, lua_gettop(L), name, cells_of(grid), width)->values;
  lua_pop(L, 1);
  return values;
}

static void push_remnants(lua_State *L, const lh_remnant *remnants, size_t dimension) {
  static const char *const names[LH_REMNANTS] = {"outside", "pores", "drops"};
  lua_newtable(L);
  for (int k = 0; k < LH_REMNANTS; k++) {
    if (!remnants[k].is_real) continue;
    lua_newtable(L);
    lh_set_number(L, "volume", remnants[k].volume);
    lh_set_number(L, "kinetic_energy", remnants[k].kinetic_energy);
    lh_push_vector(L, dimension, remnants[k].momentum);
    lua_setfield(L, -2, "momentum");
    lua_setfield(L, -2, names[k]);
  }
}

/* (grid, fields by name, walls, least volume, rise, within or nil): the shape, each cell's weight,
 * what stays behind, and the surface's area; or nil and a message. */
static int survey(lua_State *L) {
  lh_grid grid = lh_check_grid(L, 1);
  luaL_checktype(L, 2, LUA_TTABLE);
  luaL_checktype(L, 3, LUA_TTABLE);
  size_t dimension = (size_t)grid.dimension, count = lua_rawlen(L, 3);
  lh_liquid_source source = {.grid = grid,
                             .within = lua_isnoneornil(L, 6) ? NULL : lh_check_shape(L, 6),
                             .rise = lh_check_number(L, 5, "the rise"),
                             .least = lh_check_number(L, 4, "the least volume"),
                             .liquid_fraction = field_of(L, &grid, "liquid_fraction", 1),
                             .velocity = field_of(L, &grid, "velocity", dimension),
                             .porosity = field_of(L, &grid, "porosity", 1),
                             .porous_fraction = field_of(L, &grid, "porous_fraction", 1),
                             .wall_fraction = field_of(L, &grid, "wall_fraction", 1)};
  const lh_mesh **walls = lua_newuserdatauv(L, count * sizeof(void *), 0);
  for (size_t w = 0; w < count; w++) {
    lua_rawgeti(L, 3, (lua_Integer)w + 1);
    walls[w] = lh_check_mesh(L, -1);
    lua_pop(L, 1);
  }
  double *depth = lh_push_array(L, cells_of(&grid), 1)->values;
  lh_shape **shape = lh_push_shape(L);
  double *weight = lh_push_array(L, cells_of(&grid), 1)->values;
  lh_liquid_account account;
  lh_error err;
  lh_status status = lh_liquid_survey(&source, depth, weight, &account, &err);
  if (status == LH_OK) status = lh_shape_level_set(&grid, depth, count, walls, shape, &err);
  if (status != LH_OK) {
    lua_pushnil(L);
    return 1 + lh_push_failure(L, status, &err);
  }
  push_remnants(L, account.remnants, dimension);
  lua_pushnumber(L, account.area);
  return 4;
}

/* (grid, weights, values, points): a row of values at each point. */
static int interpolate(lua_State *L) {
  lh_grid grid = lh_check_grid(L, 1);
  size_t dimension = (size_t)grid.dimension, rows = lh_check_array(L, 4)->rows;
  const double *weight = lh_check_shaped(L, 2, "the weights", cells_of(&grid), 1)->values;
  const double *values = lh_check_shaped(L, 3, "the values", cells_of(&grid), dimension)->values;
  const double *points = lh_check_shaped(L, 4, "the points", rows, dimension)->values;
  double *means = lh_push_array(L, rows, dimension)->values;
  for (size_t i = 0; i < rows * dimension; i += dimension)
    lh_grid_interpolate(&grid, weight, values, dimension, lh_load3(points + i, grid.dimension),
                        means + i);
  return 1;
}

void lh_open_flow_liquid(lua_State *L) {
  static const luaL_Reg functions[] = {
      {"survey_liquid", survey}, {"interpolate", interpolate}, {NULL, NULL}};
  luaL_setfuncs(L, functions, 0);
}
