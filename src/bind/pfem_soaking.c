/* The quantities of a pfem wall's interface by which fluid soaks into it. */
#include "bind/bind.h"
#include "pfem/solver.h"

static lh_pfem *check_pfem(lua_State *L) { return (lh_pfem *)lh_check_model(L, 1, "pfem"); }

static size_t check_wall(lua_State *L) {
  lua_Integer walls = (lua_Integer)lh_pfem_wall_count(check_pfem(L));
  return (size_t)lh_check_integer(L, 2, "the wall", 1, walls) - 1;
}

/* (handle, wall) */
static int push_values(lua_State *L, lh_status (*read)(lh_pfem *, int, double *, lh_error *)) {
  lh_pfem *pfem = check_pfem(L);
  size_t wall = check_wall(L);
  double *values = lh_push_array(L, lh_pfem_wall_nodes(pfem, wall), 1)->values;
  lh_error err;
  lh_check(L, read(pfem, (int)wall, values, &err), &err);
  return 1;
}

static int pressure(lua_State *L) { return push_values(L, lh_wall_pressure); }
static int supply(lua_State *L) { return push_values(L, lh_wall_supply); }

/* (handle, wall, masses). Returns a message if it fails. */
static int set_soaked(lua_State *L) {
  lh_pfem *pfem = check_pfem(L);
  size_t wall = check_wall(L);
  const lh_array *mass = lh_check_shaped(L, 3, "soaked", lh_pfem_wall_nodes(pfem, wall), 1);
  lh_error err;
  if (lh_wall_set_soaked(pfem, (int)wall, mass->values, &err) == LH_OK) return 0;
  lua_pushstring(L, err.message);
  return 1;
}

static int total(lua_State *L) {
  lua_pushnumber(L, *lh_pfem_visible(check_pfem(L))->soaked);
  return 1;
}

void lh_open_pfem_soaking(lua_State *L) {
  static const luaL_Reg functions[] = {{"pressure", pressure},
                                       {"supply", supply},
                                       {"set_soaked", set_soaked},
                                       {"total", total},
                                       {NULL, NULL}};
  luaL_newlib(L, functions);
  lua_setfield(L, -2, "soaking");
}
