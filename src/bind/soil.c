/* Soils and retention curves, from the tables that lua/lahar/material makes. */
#include "bind/material.h"
#include "bind/trace.h"
#include "material/principal.h"

#include <string.h>

static bool field_is(lua_State *L, int index, const char *key, const char *text) {
  bool same = lua_getfield(L, index, key) == LUA_TSTRING && strcmp(lua_tostring(L, -1), text) == 0;
  lua_pop(L, 1);
  return same;
}

/* Or NULL. */
static const lh_formula *formula_of(lua_State *L, int index) {
  bool has_one = lua_getfield(L, index, "formula") != LUA_TNIL;
  const lh_formula *formula = has_one ? lh_check_formula(L, -1) : NULL;
  lua_pop(L, 1);
  return formula;
}

static lh_retention check_retention(lua_State *L, int index) {
  luaL_checktype(L, index, LUA_TTABLE);
  const lh_formula *formula = formula_of(L, index);
  if (formula) return (lh_retention){LH_OWN_RETENTION, .formula = formula};
  return (lh_retention){field_is(L, index, "law", "logistic") ? LH_LOGISTIC : LH_VAN_GENUCHTEN,
                        .driest = lh_number_field(L, index, "residual_saturation"),
                        .wettest = lh_number_field(L, index, "max_saturation"),
                        .alpha = lh_optional_field(L, index, "alpha"),
                        .n = lh_optional_field(L, index, "n"),
                        .connectivity = lh_optional_field(L, index, "pore_connectivity"),
                        .air_entry = lh_optional_field(L, index, "air_entry"),
                        .a = lh_optional_field(L, index, "a"),
                        .b = lh_optional_field(L, index, "b"),
                        .c = lh_optional_field(L, index, "c"),
                        .exponent = lh_optional_field(L, index, "exponent")};
}

/* Of the soil at `index`. */
static lh_conductivity check_conductivity(lua_State *L, int index) {
  lua_getfield(L, index, "conduction");
  lh_conductivity law = {.dimension = (int)lh_optional_field(L, -1, "dimension"),
                         .porosity = lh_number_field(L, index, "porosity"),
                         .formula = formula_of(L, -1)};
  double initial[6];
  lh_vector_field(L, lua_gettop(L), "initial", 6, initial);
  lua_pop(L, 1);
  law.initial = lh_symmetric(initial);
  if (lh_boolean_field(L, index, "kozeny_carman")) law.kind = LH_KOZENY_CARMAN;
  if (law.formula) law.kind = LH_OWN_CONDUCTIVITY;
  return law;
}

static lh_erosion check_erosion(lua_State *L, int index) {
  const lh_formula *formula = formula_of(L, index);
  return (lh_erosion){formula ? LH_OWN_EROSION : LH_STERPI,
                      .fines = lh_number_field(L, index, "fines"),
                      .fines_density = lh_number_field(L, index, "fines_density"),
                      .becomes_water = field_is(L, index, "exchange", "water"),
                      .ultimate = lh_optional_field(L, index, "ultimate_fines"),
                      .rate = lh_optional_field(L, index, "rate"),
                      .reference_speed = lh_optional_field(L, index, "reference_velocity"),
                      .exponent = lh_optional_field(L, index, "exponent"),
                      .formula = formula};
}

static bool calls_lua(const lh_formula *formula) { return formula && !formula->program; }

/* Any conductivity will do for a dimension of 0. */
lh_soil lh_check_soil(lua_State *L, int index, int dimension) {
  index = lua_absindex(L, index);
  luaL_checktype(L, index, LUA_TTABLE);
  lua_getfield(L, index, "skeleton");
  lh_soil soil = {.skeleton = lh_check_solid(L, -1, dimension),
                  .porosity = lh_number_field(L, index, "porosity"),
                  .grain_size = lh_optional_field(L, index, "grain_size"),
                  .conductivity = check_conductivity(L, index)};
  soil.grain_density = soil.skeleton.density / (1 - soil.porosity);
  if (lua_getfield(L, index, "retention") != LUA_TNIL) soil.retention = check_retention(L, -1);
  if (lua_getfield(L, index, "erosion") != LUA_TNIL) soil.erosion = check_erosion(L, -1);
  lua_pop(L, 3);
  if (dimension && soil.conductivity.dimension && soil.conductivity.dimension != dimension)
    lh_raise(L, "the soil's conductivity is given along %d axes, and the model has %d",
             soil.conductivity.dimension, dimension);
  soil.serial = soil.skeleton.serial || calls_lua(soil.retention.formula) ||
                calls_lua(soil.conductivity.formula) || calls_lua(soil.erosion.formula);
  return soil;
}

static const lh_array *check_column(lua_State *L, int index, const char *what) {
  return lh_check_shaped(L, index, what, lh_check_array(L, index)->rows, 1);
}

/* (curve, suctions): rows of the saturation and the two permeabilities, each before its slope. */
static int retention_at(lua_State *L) {
  lh_retention curve = check_retention(L, 1);
  const lh_array *suction = check_column(L, 2, "the suction");
  lh_wetness *wetness = (lh_wetness *)lh_push_array(L, suction->rows, 6)->values;
  lh_error err;
  lh_check(L, lh_retention_at(&curve, suction->rows, suction->values, wetness, &err), &err);
  return 1;
}

/* (soil, porosities): the conductivities and their slopes, each in a row of nine. */
static int conductivity_at(lua_State *L) {
  lh_conductivity law = lh_check_soil(L, 1, 0).conductivity;
  const lh_array *porosity = check_column(L, 2, "the porosity");
  lh_matrix3 *value = (lh_matrix3 *)lh_push_array(L, porosity->rows, 9)->values;
  lh_matrix3 *slope = (lh_matrix3 *)lh_push_array(L, porosity->rows, 9)->values;
  lh_error err;
  lh_check(L, lh_conductivity_at(&law, porosity->rows, porosity->values, value, slope, &err), &err);
  return 2;
}

/* (soil, fines, speeds, dt): rows of the fines after that time, and their slope by the speed. */
static int erosion_step(lua_State *L) {
  lh_erosion law = lh_check_soil(L, 1, 0).erosion;
  const lh_array *fines = check_column(L, 2, "the fines");
  const double *speed = lh_check_shaped(L, 3, "the speed", fines->rows, 1)->values;
  double dt = lh_check_number(L, 4, "dt");
  lh_sloped *after = (lh_sloped *)lh_push_array(L, fines->rows, 2)->values;
  lh_error err;
  lh_check(L, lh_erosion_step(&law, fines->rows, fines->values, speed, dt, after, &err), &err);
  return 1;
}

void lh_open_soil(lua_State *L) {
  static const luaL_Reg functions[] = {{"retention_at", retention_at},
                                       {"conductivity_at", conductivity_at},
                                       {"erosion_step", erosion_step},
                                       {0}};
  luaL_setfuncs(L, functions, 0);
}
