/* Materials, from the tables that lua/lahar/material makes. */
#include "bind/material.h"

#include "bind/trace.h"

#include <string.h>

static lh_hardening check_hardening(lua_State *L, int index) {
  lh_hardening yield = {.first = lh_number_field(L, index, "yield_stress"),
                        .modulus = lh_number_field(L, index, "hardening")};
  bool saturates = lua_getfield(L, index, "saturation_stress") != LUA_TNIL;
  lua_pop(L, 1);
  yield.saturation = saturates ? lh_number_field(L, index, "saturation_stress") : yield.first;
  yield.rate = saturates ? lh_number_field(L, index, "saturation_rate") : 0;
  return yield;
}

static lh_status built_in(lua_State *L, int index, const char *name, lh_solid *law, lh_error *err) {
  lh_elasticity elasticity = {.density = lh_number_field(L, index, "density"),
                              .young = lh_number_field(L, index, "young"),
                              .poisson = lh_number_field(L, index, "poisson")};
  if (strcmp(name, "von_mises") == 0)
    return lh_solid_von_mises(elasticity, check_hardening(L, index), law, err);
  if (strcmp(name, "damage") == 0)
    return lh_solid_damage(elasticity, lh_number_field(L, index, "strength"),
                           lh_number_field(L, index, "fracture_energy"), law, err);
  return lh_solid_elastic(name, elasticity, law, err);
}

lh_solid lh_check_solid(lua_State *L, int index) {
  index = lua_absindex(L, index);
  luaL_checktype(L, index, LUA_TTABLE);
  if (lh_boolean_field(L, index, "evaluator")) return lh_check_custom_solid(L, index);
  lua_getfield(L, index, "law");
  const char *name = lh_check_string(L, -1, "the material's law");
  lh_solid law;
  lh_error err;
  lh_check(L, built_in(L, index, name, &law, &err), &err);
  lua_pop(L, 1);
  return law;
}

static void set_boolean(lua_State *L, const char *key, bool value) {
  lua_pushboolean(L, value);
  lua_setfield(L, -2, key);
}

/* (material): what a driver must know of the law, and the history of new material. */
static int solid_traits(lua_State *L) {
  lh_solid law = lh_check_solid(L, 1);
  lua_newtable(L);
  lh_set_number(L, "lambda", law.lambda);
  lh_set_number(L, "mu", law.mu);
  set_boolean(L, "small_strain", law.small_strain);
  set_boolean(L, "softens", law.softens);
  set_boolean(L, "lacks_energy", law.lacks_energy);
  lua_pushstring(L, law.measure);
  lua_setfield(L, -2, "measure");
  lh_solid_start(&law, 1, lh_push_array(L, (size_t)law.history, 1)->values);
  lua_setfield(L, -2, "history");
  return 1;
}

/* Reads { history, dt, width } into the point. With no such table the material is new. */
static void check_past(lua_State *L, int index, const lh_solid *law, double *width,
                       lh_solid_points *point) {
  size_t size = (size_t)law->history;
  if (lua_isnil(L, index)) {
    double *fresh = lh_push_array(L, size, 1)->values;
    lh_solid_start(law, 1, fresh);
    point->committed = fresh;
    return;
  }
  luaL_checktype(L, index, LUA_TTABLE);
  point->dt = lh_number_field(L, index, "dt");
  if (law->softens) *width = lh_number_field(L, index, "width");
  lua_getfield(L, index, "history");
  point->committed = lh_check_shaped(L, -1, "the history", size, 1)->values;
}

/* (material, H, free, past), where `free` is true for plane stress, or "uniaxial". Gives P as 3 by
 * 3, dP/dF as 9 by 9, H with the lateral strains that were used, and
 * { history, cauchy, stored, dissipated, failure }. */
static int solid_response(lua_State *L) {
  lua_settop(L, 4);
  lh_solid law = lh_check_solid(L, 1);
  lh_matrix3 gradient, stress;
  lh_tangent tangent;
  lh_energy energy = {0};
  double width = law.widest / 2, cauchy[6];
  lh_copy(&gradient, lh_check_shaped(L, 2, "the gradient", 3, 3)->values, sizeof gradient);
  lh_solid_points point = {1, &gradient, &stress, &tangent, &energy, .width = &width};
  check_past(L, 4, &law, &width, &point);
  point.trial = lh_push_array(L, (size_t)law.history, 1)->values;
  int history = lua_gettop(L);
  if (lua_isstring(L, 3))
    lh_solid_uniaxial(&law, point);
  else if (lua_toboolean(L, 3))
    lh_solid_plane_stress(&law, point);
  else
    law.respond(&law, point);
  lh_copy(lh_push_array(L, 3, 3)->values, &stress, sizeof stress);
  lh_copy(lh_push_array(L, 9, 9)->values, &tangent, sizeof tangent);
  lh_copy(lh_push_array(L, 3, 3)->values, &gradient, sizeof gradient);
  lua_newtable(L);
  lua_pushvalue(L, history);
  lua_setfield(L, -2, "history");
  lh_solid_cauchy(&law, gradient, stress, cauchy);
  lh_push_vector(L, 6, cauchy);
  lua_setfield(L, -2, "cauchy");
  lh_set_number(L, "stored", energy.stored);
  lh_set_number(L, "dissipated", energy.dissipated);
  lua_pushstring(L, law.failure && lh_first_not_finite(6, cauchy) < 6 ? law.failure(&law) : NULL);
  lua_setfield(L, -2, "failure");
  return 4;
}

void lh_open_material(lua_State *L) {
  static const luaL_Reg functions[] = {
      {"solid_response", solid_response}, {"solid_traits", solid_traits}, {0}};
  luaL_setfuncs(L, functions, 0);
}
