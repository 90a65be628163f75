/* lahar.Grid. lua/lahar/grid.lua checks the options. */
#include "bind/bind.h"

lh_grid lh_check_grid(lua_State *L, int index) {
  luaL_checktype(L, index, LUA_TTABLE);
  int dimension = lh_number_field(L, index, "dimension") == 2 ? 2 : 3;
  double min[3], max[3];
  lh_vector_field(L, index, "min", dimension, min);
  lh_vector_field(L, index, "max", dimension, max);
  lh_grid grid;
  lh_error err;
  if (lh_grid_make(dimension, min, max, lh_number_field(L, index, "spacing"), &grid, &err) != LH_OK)
    lh_raise(L, "grid: %s", err.message);
  return grid;
}

/* ({ dimension, min, max, spacing }): the number of cells along each axis, and their widths. */
static int divide(lua_State *L) {
  lh_grid grid = lh_check_grid(L, 1);
  lua_newtable(L);
  for (int k = 0; k < grid.dimension; k++) {
    lua_pushinteger(L, grid.cells[k]);
    lua_rawseti(L, -2, k + 1);
  }
  lh_push_vector(L, (size_t)grid.dimension, grid.spacing);
  return 2;
}

void lh_open_grid(lua_State *L) {
  lua_pushcfunction(L, divide);
  lua_setfield(L, -2, "grid_divide");
}
