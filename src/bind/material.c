/* Materials, from the tables that lua/lahar/material makes. */
#include "bind/material.h"

#include "bind/trace.h"
#include "material/moving.h"
#include "material/prestress.h"

#include <string.h>

double lh_optional_field(lua_State *L, int index, const char *key) {
  double value = lua_getfield(L, index, key) == LUA_TNIL ? 0 : lh_check_number(L, -1, key);
  lua_pop(L, 1);
  return value;
}

static lh_hardening check_hardening(lua_State *L, int index) {
  lh_hardening yield = {.first = lh_number_field(L, index, "yield_stress"),
                        .modulus = lh_number_field(L, index, "hardening")};
  bool saturates = lua_getfield(L, index, "saturation_stress") != LUA_TNIL;
  lua_pop(L, 1);
  yield.saturation = saturates ? lh_number_field(L, index, "saturation_stress") : yield.first;
  yield.rate = saturates ? lh_number_field(L, index, "saturation_rate") : 0;
  return yield;
}

static lh_friction check_friction(lua_State *L, int index, lh_fit usual) {
  static const char *const fits[] = {"plane_strain", "compression", "extension", NULL};
  lh_friction friction = {lh_number_field(L, index, "friction_angle"),
                          lh_number_field(L, index, "dilation_angle"),
                          lh_number_field(L, index, "cohesion"), usual};
  if (lua_getfield(L, index, "fit") != LUA_TNIL) friction.fit = luaL_checkoption(L, -1, NULL, fits);
  lua_pop(L, 1);
  return friction;
}

static lh_clay check_clay(lua_State *L, int index) {
  lh_clay clay = {.density = lh_number_field(L, index, "density"),
                  .critical_slope = lh_number_field(L, index, "critical_slope"),
                  .compression_index = lh_number_field(L, index, "compression_index"),
                  .swelling_index = lh_number_field(L, index, "swelling_index"),
                  .preconsolidation = lh_number_field(L, index, "preconsolidation"),
                  .reference_pressure = lh_number_field(L, index, "reference_pressure"),
                  .shear_modulus = lh_number_field(L, index, "shear_modulus"),
                  .shear_coupling = lh_number_field(L, index, "shear_coupling"),
                  .overconsolidation = lh_optional_field(L, index, "overconsolidation")};
  if (lua_getfield(L, index, "suction_hardening") == LUA_TTABLE) {
    clay.suction.a = lh_number_field(L, -1, "a");
    clay.suction.b = lh_number_field(L, -1, "b");
    clay.suction.pressure = lh_number_field(L, -1, "pressure");
  }
  lua_pop(L, 1);
  return clay;
}

static lh_status built_in(lua_State *L, int index, const char *name, int dimension, lh_solid *law,
                          lh_error *err) {
  if (strcmp(name, "cam_clay") == 0) return lh_solid_cam_clay(check_clay(L, index), law, err);
  lh_elasticity elasticity = {.density = lh_number_field(L, index, "density"),
                              .young = lh_number_field(L, index, "young"),
                              .poisson = lh_number_field(L, index, "poisson")};
  if (strcmp(name, "von_mises") == 0)
    return lh_solid_von_mises(elasticity, check_hardening(L, index), law, err);
  if (strcmp(name, "damage") == 0)
    return lh_solid_damage(elasticity, lh_number_field(L, index, "strength"),
                           lh_number_field(L, index, "fracture_energy"), law, err);
  lh_fit cone = dimension == 2 ? LH_FIT_PLANE_STRAIN : LH_FIT_COMPRESSION;
  if (strcmp(name, "drucker_prager") == 0)
    return lh_solid_coulomb(elasticity, check_friction(L, index, cone), law, err);
  if (strcmp(name, "mohr_coulomb") == 0)
    return lh_solid_coulomb(elasticity, check_friction(L, index, LH_PYRAMID), law, err);
  return lh_solid_elastic(name, elasticity, law, err);
}

lh_solid lh_check_solid(lua_State *L, int index, int dimension) {
  index = lua_absindex(L, index);
  luaL_checktype(L, index, LUA_TTABLE);
  if (lh_boolean_field(L, index, "evaluator")) return lh_check_custom_solid(L, index);
  lua_getfield(L, index, "law");
  const char *name = lh_check_string(L, -1, "the material's law");
  lh_solid law;
  lh_error err;
  lh_check(L, built_in(L, index, name, dimension, &law, &err), &err);
  lua_pop(L, 1);
  return law;
}

lh_viscous lh_check_viscous(lua_State *L, int index) {
  static const char *const names[] = {"newtonian", "herschel_bulkley", "frictional", "custom",
                                      NULL};
  index = lua_absindex(L, index);
  lua_getfield(L, index, "law");
  lh_viscous law = {.kind = (lh_viscous_kind)(LH_NEWTONIAN + luaL_checkoption(L, -1, NULL, names)),
                    .exponent = 1};
  if (lua_getfield(L, index, "formula") != LUA_TNIL) law.formula = lh_check_formula(L, -1);
  lua_pop(L, 2);
  if (law.kind == LH_NEWTONIAN) law.consistency = lh_number_field(L, index, "viscosity");
  if (law.kind == LH_HERSCHEL_BULKLEY) {
    law.yield_stress = lh_number_field(L, index, "yield_stress");
    law.consistency = lh_number_field(L, index, "consistency");
    law.exponent = lh_number_field(L, index, "exponent");
  }
  if (law.kind == LH_FRICTIONAL) {
    law.static_friction = lh_number_field(L, index, "static_friction");
    law.limit_friction = lh_number_field(L, index, "limit_friction");
    law.agitation = lh_number_field(L, index, "inertial_number") /
                    lh_number_field(L, index, "grain_size") /
                    sqrt(lh_number_field(L, index, "grain_density"));
  }
  return law;
}

static void set_boolean(lua_State *L, const char *key, bool value) {
  lua_pushboolean(L, value);
  lua_setfield(L, -2, key);
}

/* (material): what a driver must know of the law, and the history of new material. */
static int solid_traits(lua_State *L) {
  lh_solid law = lh_check_solid(L, 1, 3);
  lua_newtable(L);
  lh_set_number(L, "lambda", law.lambda);
  lh_set_number(L, "mu", law.mu);
  set_boolean(L, "small_strain", law.small_strain);
  set_boolean(L, "softens", law.softens);
  set_boolean(L, "feels_suction", law.feels_suction);
  set_boolean(L, "is_soil", law.preload != NULL);
  set_boolean(L, "lacks_energy", law.lacks_energy);
  lua_pushstring(L, law.measure);
  lua_setfield(L, -2, "measure");
  lh_solid_start(&law, 1, lh_push_array(L, (size_t)law.history, 1)->values);
  lua_setfield(L, -2, "history");
  return 1;
}

/* What a point's arrays point to. */
typedef struct {
  double width, suction;
  const lh_matrix3 *origin;
} surroundings;

/* Reads { history, dt, width, suction, origin } into the point. With no such table the material is
 * new. */
static void check_past(lua_State *L, int index, const lh_solid *law, surroundings *around,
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
  if (law->softens) around->width = lh_number_field(L, index, "width");
  around->suction = lh_optional_field(L, index, "suction");
  if (lua_getfield(L, index, "origin") != LUA_TNIL)
    around->origin = (const lh_matrix3 *)lh_check_shaped(L, -1, "the origin", 3, 3)->values;
  lua_getfield(L, index, "history");
  point->committed = lh_check_shaped(L, -1, "the history", size, 1)->values;
}

/* (material, H, free, past), where `free` is true for plane stress, or "uniaxial". Gives P as 3 by
 * 3, dP/dF as 9 by 9, H with the lateral strains that were used, and
 * { history, cauchy, stored, dissipated, by_suction, failure }. */
static int solid_response(lua_State *L) {
  lua_settop(L, 4);
  lh_solid law = lh_check_solid(L, 1, 3);
  lh_matrix3 gradient, stress, by_suction = {0};
  lh_tangent tangent;
  lh_energy energy = {0};
  surroundings around = {.width = law.widest / 2};
  double cauchy[6];
  lh_copy(&gradient, lh_check_shaped(L, 2, "the gradient", 3, 3)->values, sizeof gradient);
  lh_solid_points point = {1, &gradient, &stress, &tangent, &energy, .width = &around.width};
  point.suction = &around.suction, point.by_suction = &by_suction;
  check_past(L, 4, &law, &around, &point);
  point.trial = lh_push_array(L, (size_t)law.history, 1)->values;
  int history = lua_gettop(L);
  if (lua_isstring(L, 3))
    lh_solid_uniaxial(&law, point);
  else if (lua_toboolean(L, 3))
    lh_solid_plane_stress(&law, point);
  else if (around.origin)
    lh_solid_respond_from(&law, around.origin, point);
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
  lh_copy(lh_push_array(L, 3, 3)->values, &by_suction, sizeof by_suction);
  lua_setfield(L, -2, "by_suction");
  lh_set_number(L, "stored", energy.stored);
  lh_set_number(L, "dissipated", energy.dissipated);
  lua_pushstring(L, law.failure && lh_first_not_finite(6, cauchy) < 6 ? law.failure(&law) : NULL);
  lua_setfield(L, -2, "failure");
  return 4;
}

/* (material, Cauchy's stress, suction): the origin and the history; or nil, and why not. */
static int solid_prestress(lua_State *L) {
  lh_solid law = lh_check_solid(L, 1, 3);
  double cauchy[6], suction = lh_check_number(L, 3, "the suction");
  lh_check_vector(L, 2, "the stress", 6, cauchy);
  lh_matrix3 *origin = (lh_matrix3 *)lh_push_array(L, 3, 3)->values;
  double *history = lh_push_array(L, (size_t)law.history, 1)->values;
  lh_error err;
  if (lh_solid_prestress(&law, cauchy, suction, origin, history, &err) == LH_OK) return 2;
  lua_pushnil(L);
  lua_pushstring(L, err.message);
  return 2;
}

/* (material, dimension, Cauchy's stress or nil, steps, times): takes moving points through their
 * steps so many times. Every array has a column for each point. Gives their stress and state. */
static int solid_moving(lua_State *L) {
  int dimension = (int)lh_check_integer(L, 2, "the dimension", 2, 3);
  lh_solid law = lh_check_solid(L, 1, dimension);
  double cauchy[6];
  if (!lua_isnil(L, 3)) lh_check_vector(L, 3, "the stress", 6, cauchy);
  const lh_array *steps = lh_check_array(L, 4);
  size_t count = steps->columns, axes = (size_t)dimension;
  luaL_argcheck(L, steps->rows == axes * axes && count % LH_MOVING_LANES == 0, 4, "wrong shape");
  lua_Integer times = lh_check_integer(L, 5, "the number of steps", 0, LUA_MAXINTEGER);
  lh_moving_points points = {count, count, dimension, steps->values, .width = law.widest / 2};
  points.stress = lh_push_array(L, 2 * axes, count)->values;
  points.state = lh_push_array(L, (size_t)lh_moving_size(&law, dimension), count)->values;
  const double *start = lua_isnil(L, 3) ? NULL : cauchy;
  lh_error err;
  for (size_t p = 0; p < count; p++)
    lh_check(L, lh_moving_start(&law, dimension, start, 0, points.state + p, count, &err), &err);
  for (lua_Integer i = 0; i < times; i++) lh_moving_advance(&law, &points);
  return 2;
}

/* (fluid, trial stress, spring, pressure, a guess of the rate): the rate, the stress, and then the
 * law's own stress and slope at that guess. */
static int viscous_relax(lua_State *L) {
  luaL_checktype(L, 1, LUA_TTABLE);
  lh_viscous law = lh_check_viscous(L, 1);
  lh_viscous_points point = {.count = 1,
                             .trial = {lh_check_number(L, 2, "the stress")},
                             .spring = {lh_check_number(L, 3, "the spring")},
                             .pressure = {lh_check_number(L, 4, "the pressure")},
                             .rate = {lh_check_number(L, 5, "the rate")}};
  double stress, slope;
  lh_error err;
  lh_check(L, lh_viscous_stress(&law, 1, point.rate, point.pressure, &stress, &slope, &err), &err);
  lh_check(L, lh_viscous_relax(&law, &point, &err), &err);
  lua_pushnumber(L, point.rate[0]);
  lua_pushnumber(L, point.kept[0] * point.trial[0]);
  lua_pushnumber(L, stress);
  lua_pushnumber(L, slope);
  return 4;
}

void lh_open_material(lua_State *L) {
  static const luaL_Reg functions[] = {
      {"solid_response", solid_response},   {"solid_traits", solid_traits},
      {"solid_prestress", solid_prestress}, {"solid_moving", solid_moving},
      {"viscous_relax", viscous_relax},     {0}};
  luaL_setfuncs(L, functions, 0);
}
