/* What lahar/pfem/openings.lua needs. Its options arrive checked, and it keeps the shapes alive. */
#include "base/phase.h"
#include "bind/bind.h"
#include "pfem/openings/openings.h"

static lh_model *check_model(lua_State *L) { return lh_check_model(L, 1, "pfem"); }

static lh_vec3 check_point(lua_State *L, int index) {
  double x[3] = {0};
  lh_check_vector(L, index, "a vector", check_model(L)->committed->dimension, x);
  return lh_load3(x, 3);
}

/* (handle, wall, normal, layer, material) */
static int add_inlet(lua_State *L) {
  lh_pfem *pfem = (lh_pfem *)check_model(L);
  lh_inlet inlet = {
      (int)lh_check_integer(L, 2, "the wall", 1, (lua_Integer)lh_pfem_wall_count(pfem)) - 1,
      (int)lh_check_integer(L, 5, "the material", 1, LH_MOST_MATERIALS) - 1, check_point(L, 3),
      .layer = lh_check_shape(L, 4)};
  lh_error err;
  lh_check(L, lh_pfem_add_inlet(pfem, inlet, &err), &err);
  return 0;
}

/* (handle, shape) or (handle, point, normal) */
static int add_outlet(lua_State *L) {
  lh_outlet outlet = lua_gettop(L) == 2 ? (lh_outlet){.shape = lh_check_shape(L, 2)}
                                        : (lh_outlet){NULL, check_point(L, 2), check_point(L, 3)};
  lh_error err;
  lh_check(L, lh_pfem_add_outlet((lh_pfem *)check_model(L), outlet, &err), &err);
  return 0;
}

/* (handle, from, to, rate) */
static int add_absorber(lua_State *L) {
  lh_absorber zone = {check_point(L, 2), check_point(L, 3), lh_check_number(L, 4, "the rate")};
  lh_error err;
  lh_check(L, lh_pfem_add_absorber((lh_pfem *)check_model(L), zone, &err), &err);
  return 0;
}

/* Returns the inflow, the outflow, the lost mass, and the coordinates of its place. */
static int balance(lua_State *L) {
  const lh_pfem *pfem = (lh_pfem *)check_model(L);
  double clock = lh_clock();
  lh_balance b = lh_pfem_balance(pfem);
  lh_phase_end("pfem: volume", clock);
  const double values[] = {b.inflow, b.outflow, b.lost, b.place.x, b.place.y, b.place.z};
  int count = 3 + check_model(L)->committed->dimension;
  for (int k = 0; k < 6; k++) lua_pushnumber(L, values[k]);
  lua_pop(L, 6 - count);
  return count;
}

void lh_open_pfem_openings(lua_State *L) {
  static const luaL_Reg functions[] = {{"add_inlet", add_inlet},
                                       {"add_outlet", add_outlet},
                                       {"add_absorber", add_absorber},
                                       {"balance", balance},
                                       {NULL, NULL}};
  luaL_newlib(L, functions);
  lh_set_number(L, "layer", LH_INLET_LAYER);
  lua_setfield(L, -2, "openings");
}
