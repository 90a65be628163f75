/* The calls of lahar.porous; lua/lahar/porous checks options and group names first. A model's
 * handle keeps alive a list of what the model borrows: its mesh, and then its soils. */
#include "porous/porous.h"

#include "bind/material.h"

static lh_porous *check_porous(lua_State *L) { return (lh_porous *)lh_check_model(L, 1, "porous"); }

static int dimension_of(const lh_porous *porous) {
  return ((const lh_model *)porous)->committed->dimension;
}

/* (soil, yields, redistributes), from `index` on. */
static lh_porous_zone check_zone(lua_State *L, int index, int dimension) {
  return (lh_porous_zone){lh_check_soil(L, index, dimension), lua_toboolean(L, index + 1),
                          lua_toboolean(L, index + 2)};
}

/* (mesh, the members of lh_porous_options, a zone) */
static int create(lua_State *L) {
  static const char *const phases[] = {"saturated", "richards", "three_phase", NULL};
  const lh_mesh *mesh = lh_check_mesh(L, 1);
  luaL_checktype(L, 2, LUA_TTABLE);
  lh_porous_options options = {.phases = lh_choice_field(L, 2, "phases", phases),
                               .rigid = lh_boolean_field(L, 2, "rigid"),
                               .steady = lh_boolean_field(L, 2, "steady"),
                               .dynamic = lh_boolean_field(L, 2, "dynamic"),
                               .solver = lh_choice_field(L, 2, "solver", lh_linear_method_names),
                               .water_density = lh_number_field(L, 2, "water_density"),
                               .water_viscosity = lh_number_field(L, 2, "water_viscosity"),
                               .compressibility = lh_number_field(L, 2, "compressibility"),
                               .air_viscosity = lh_number_field(L, 2, "air_viscosity"),
                               .temperature = lh_number_field(L, 2, "temperature"),
                               .tolerance = lh_number_field(L, 2, "tolerance"),
                               .failure_strain = lh_number_field(L, 2, "failure_strain"),
                               .failure_displacement =
                                   lh_number_field(L, 2, "failure_displacement"),
                               .failure_is_given = lh_boolean_field(L, 2, "failure_is_given"),
                               .zone = check_zone(L, 3, mesh->dimension)};
  lh_vector_field(L, 2, "gravity", mesh->dimension, options.gravity);
  lh_error err;
  if (lh_porous_create(mesh, &options, lh_push_model(L), &err) != LH_OK)
    lh_raise(L, "porous.new: %s", err.message);
  lh_keep_alive(L, lua_gettop(L), 1);
  lh_keep_alive(L, lua_gettop(L), 3);
  return 1;
}

/* (handle, group, a zone) */
static int add_zone(lua_State *L) {
  lh_porous *porous = check_porous(L);
  lh_porous_zone zone = check_zone(L, 3, dimension_of(porous));
  lh_keep_alive(L, 1, 3);
  lh_error err;
  if (lh_porous_add_zone(porous, lh_check_group(L, 1, 2), zone, &err) != LH_OK)
    lh_raise(L, "porous:add: %s", err.message);
  return 0;
}

/* (handle, group, the members of lh_porous_rule, the call's name): its index and its points. */
static int add_condition(lua_State *L) {
  static const char *const kinds[] = {
      "displacement", "water_pressure", "head",  "air_pressure", "tie",        "traction",
      "pressure",     "force",          "water", "air",          "rain",       "seepage_face",
      "level",        "depth",          "shake", "stress",       "open_water", NULL};
  lh_porous *porous = check_porous(L);
  luaL_checktype(L, 3, LUA_TTABLE);
  lh_porous_rule rule = {
      lh_choice_field(L, 3, "kind", kinds),
      {lh_boolean_field(L, 3, "x"), lh_boolean_field(L, 3, "y"), lh_boolean_field(L, 3, "z")},
      lh_boolean_field(L, 3, "initial"),
      lh_number_field(L, 3, "ponding")};
  size_t index = 0;
  lh_error err;
  if (lh_porous_add_condition(porous, lh_check_group(L, 1, 2), rule, &index, &err) != LH_OK)
    lh_raise(L, "%s: %s", luaL_checkstring(L, 4), err.message);
  lh_array points = lh_porous_condition_points(porous, index);
  lua_pushinteger(L, (lua_Integer)index);
  lh_copy(lh_push_array(L, points.rows, points.columns)->values, points.values,
          points.rows * points.columns * sizeof(double));
  return 2;
}

static void overwrite(lua_State *L, int index, const char *what, lh_array own) {
  lh_copy(own.values, lh_check_shaped(L, index, what, own.rows, own.columns)->values,
          own.rows * own.columns * sizeof(double));
}

static size_t check_condition(lua_State *L) {
  lua_Integer last = (lua_Integer)lh_porous_condition_count(check_porous(L)) - 1;
  return (size_t)lh_check_integer(L, 2, "the condition", 0, last);
}

/* (handle, condition, values) */
static int set_values(lua_State *L) {
  overwrite(L, 3, "the value", lh_porous_condition_values(check_porous(L), check_condition(L)));
  return 0;
}

/* (handle, a condition of open water) */
static int soaked(lua_State *L) {
  const lh_porous *porous = check_porous(L);
  size_t index = check_condition(L), rows = lh_porous_condition_points(porous, index).rows;
  lh_porous_soaked(porous, index, lh_push_array(L, rows, 1)->values);
  return 1;
}

/* (handle, a force for every node) */
static int set_forces(lua_State *L) {
  overwrite(L, 2, "the force", lh_porous_partner_forces(check_porous(L)));
  return 0;
}

static int push_failure(lua_State *L, lh_status status, const lh_error *err) {
  if (status != LH_OK) lua_pushstring(L, err->message);
  return status != LH_OK;
}

static int has_started(lua_State *L) {
  lua_pushboolean(L, lh_porous_has_started(check_porous(L)));
  return 1;
}

static int start(lua_State *L) {
  lh_error err;
  return push_failure(L, lh_porous_start(check_porous(L), &err), &err);
}

/* (handle, dt, update, landings): solves, and calls update(end, middle) before each substep. */
static int march(lua_State *L) {
  lh_porous *porous = check_porous(L);
  lh_error err;
  const lh_array *landings = lh_check_array(L, 4);
  lh_status status = lh_porous_begin(porous, lh_check_number(L, 2, "dt"), &err);
  const unsigned long *view = &((const lh_model *)porous)->view;
  for (bool done = false; status == LH_OK && !done;) {
    lh_porous_instants instants = lh_porous_plan(porous, landings->rows, landings->values);
    unsigned long before = *view;
    lua_pushvalue(L, 3);
    lua_pushnumber(L, instants.end);
    lua_pushnumber(L, instants.middle);
    lua_call(L, 2, 0);
    if (*view != before)
      lh_raise(L, "a condition's function may read its model, but not change it");
    status = lh_porous_attempt(porous, &done, &err);
  }
  return push_failure(L, status, &err);
}

static int effort(lua_State *L) {
  const lh_porous *porous = check_porous(L);
  lh_porous_effort last = lh_porous_last_effort(porous);
  lua_newtable(L);
  lh_set_integer(L, "unknowns", (lua_Integer)lh_porous_unknowns(porous));
  lh_set_integer(L, "substeps", last.substeps);
  lh_set_integer(L, "rejected", last.rejected);
  lh_set_integer(L, "iterations", last.iterations);
  lh_set_integer(L, "factorisations", last.factorisations);
  lh_set_integer(L, "linear_iterations", last.linear_iterations);
  return 1;
}

/* The reason, the time and the place; or nothing. */
static int failure(lua_State *L) {
  static const char *const reasons[] = {NULL, "strain", "displacement", "collapse"};
  const lh_porous *porous = check_porous(L);
  lh_porous_failure found = lh_porous_find_failure(porous);
  if (found.reason <= LH_STANDING || found.reason > LH_COLLAPSED) return 0;
  lua_pushstring(L, reasons[found.reason]);
  lua_pushnumber(L, found.time);
  lh_push_vector(L, (size_t)dimension_of(porous), found.place);
  return 3;
}

static void set_account(lua_State *L, const char *name, lh_porous_account account) {
  lua_newtable(L);
  lh_set_number(L, "mass", account.mass);
  lh_set_number(L, "initial", account.initial);
  lh_set_number(L, "inflow", account.inflow);
  lh_set_number(L, "outflow", account.outflow);
  lh_set_number(L, "gained", account.gained);
  lua_setfield(L, -2, name);
}

static int balance(lua_State *L) {
  lh_porous_balance found = lh_porous_find_balance(check_porous(L));
  lua_newtable(L);
  set_account(L, "water", found.fluid[LH_WATER]);
  set_account(L, "air", found.fluid[LH_AIR]);
  set_account(L, "soil", found.soil);
  set_account(L, "fines", found.fines);
  return 1;
}

/* (handle, group, whether of air) */
static int discharge(lua_State *L) {
  lh_porous *porous = check_porous(L);
  double found = 0;
  lh_error err;
  lh_check(L,
           lh_porous_discharge(porous, lh_check_group(L, 1, 2), lua_toboolean(L, 3), &found, &err),
           &err);
  lua_pushnumber(L, found + 0.0);
  return 1;
}

/* (handle, group) */
static int reaction(lua_State *L) {
  lh_porous *porous = check_porous(L);
  double force[3];
  lh_error err;
  lh_check(L, lh_porous_reaction(porous, lh_check_group(L, 1, 2), force, &err), &err);
  lh_push_vector(L, (size_t)dimension_of(porous), force);
  return 1;
}

static int deformed_mesh(lua_State *L) {
  lh_porous *porous = check_porous(L);
  lh_error err;
  lh_check(L, lh_porous_deformed_mesh(porous, lh_push_mesh(L), &err), &err);
  return 1;
}

/* (handle): how many of the unknowns are displacements. With (dt, change, wants_tangent) after it:
 * the residual, and the dense tangent. */
static int linearise(lua_State *L) {
  lh_porous *porous = check_porous(L);
  if (lua_isnone(L, 2)) {
    lua_pushinteger(L, (lua_Integer)lh_porous_motions(porous));
    return 1;
  }
  size_t n = lh_porous_unknowns(porous);
  double dt = lh_check_number(L, 2, "dt");
  const lh_array *change = lh_check_shaped(L, 3, "the change", n, 1);
  bool wants_tangent = lua_toboolean(L, 4);
  double *residual = lh_push_array(L, n, 1)->values;
  double *tangent = wants_tangent ? lh_push_array(L, n, n)->values : NULL;
  lh_error err;
  lh_check(L, lh_porous_linearise(porous, dt, change->values, residual, tangent, &err), &err);
  return 1 + wants_tangent;
}

void lh_open_porous(lua_State *L) {
  static const luaL_Reg functions[] = {{"porous_new", create},
                                       {"porous_add_zone", add_zone},
                                       {"porous_add_condition", add_condition},
                                       {"porous_set_values", set_values},
                                       {"porous_set_forces", set_forces},
                                       {"porous_soaked", soaked},
                                       {"porous_has_started", has_started},
                                       {"porous_start", start},
                                       {"porous_march", march},
                                       {"porous_effort", effort},
                                       {"porous_failure", failure},
                                       {"porous_balance", balance},
                                       {"porous_discharge", discharge},
                                       {"porous_reaction", reaction},
                                       {"porous_mesh", deformed_mesh},
                                       {"porous_linearise", linearise},
                                       {NULL, NULL}};
  luaL_setfuncs(L, functions, 0);
}
