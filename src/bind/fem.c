/* The set-up calls of lahar.fem; lua/lahar/fem checks options and group names first. A model's
 * handle keeps alive a list of what the model borrows: its mesh, and then its materials. */
#include "bind/fem.h"
#include "base/phase.h"

#include "bind/material.h"

#define NODES "lahar.FemNodes"

static lh_fem *check_fem(lua_State *L) { return (lh_fem *)lh_check_model(L, 1, "fem"); }

static size_t dimension_of(const lh_fem *fem) {
  return (size_t)((const lh_model *)fem)->committed->dimension;
}

lh_fem_part lh_check_part(lua_State *L, int index, int dimension) {
  static const char *const kinds[] = {"solid", "plane_stress", "membrane", "cable", "beam", NULL};
  lh_fem_part part = {.law = lh_check_solid(L, index++, dimension)};
  luaL_checktype(L, index, LUA_TTABLE);
  part.section.kind = lh_choice_field(L, index, "kind", kinds);
  part.section.thickness = lh_number_field(L, index, "thickness");
  part.section.area = lh_number_field(L, index, "area");
  part.section.width = lh_number_field(L, index, "width");
  part.section.height = lh_number_field(L, index, "height");
  part.section.prestress = lh_number_field(L, index, "prestress");
  part.section.wrinkling = lh_boolean_field(L, index, "wrinkling");
  lh_vector_field(L, index, "up", 3, part.section.up);
  return part;
}

/* All zero if the field is nil. */
static lh_integrator integrator_field(lua_State *L, int index, const char *name) {
  lh_integrator rule = {0};
  if (lua_getfield(L, index, name) == LUA_TTABLE) {
    int top = lua_gettop(L);
    rule.gamma = lh_number_field(L, top, "gamma");
    rule.beta = lh_number_field(L, top, "beta");
    rule.alpha_m = lh_number_field(L, top, "alpha_m");
    rule.alpha_f = lh_number_field(L, top, "alpha_f");
  }
  lua_pop(L, 1);
  return rule;
}

/* (mesh, material, section, the other members of lh_fem_options) */
static int create(lua_State *L) {
  static const char *const analyses[] = {"static", "implicit", "explicit", NULL};
  const lh_mesh *mesh = lh_check_mesh(L, 1);
  luaL_checktype(L, 4, LUA_TTABLE);
  lh_fem_options options = {.part = lh_check_part(L, 2, mesh->dimension)};
  options.analysis = lh_choice_field(L, 4, "analysis", analyses);
  options.solver = lh_choice_field(L, 4, "solver", lh_linear_method_names);
  options.integrator = integrator_field(L, 4, "integrator");
  options.fallback = integrator_field(L, 4, "fallback");
  options.substep = lh_number_field(L, 4, "substep");
  options.mass_damping = lh_number_field(L, 4, "mass_damping");
  options.stiffness_damping = lh_number_field(L, 4, "stiffness_damping");
  lh_vector_field(L, 4, "gravity", mesh->dimension, options.gravity);
  lh_error err;
  if (lh_fem_create(mesh, &options, lh_push_model(L), &err) != LH_OK)
    lh_raise(L, "fem.new: %s", err.message);
  lh_keep_alive(L, lua_gettop(L), 1);
  lh_keep_alive(L, lua_gettop(L), 2);
  return 1;
}

static int finish_call(lua_State *L, const char *call, lh_status status, const lh_error *err) {
  if (status != LH_OK) lh_raise(L, "%s: %s", call, err->message);
  return 0;
}

/* (handle, group, material, section) */
static int add_part(lua_State *L) {
  lh_fem *fem = check_fem(L);
  lh_fem_part part = lh_check_part(L, 3, lh_kept_mesh(L, 1)->dimension);
  lh_keep_alive(L, 1, 3);
  lh_error err;
  return finish_call(L, "fem:add", lh_fem_add_part(fem, lh_check_group(L, 1, 2), part, &err), &err);
}

static int build(lua_State *L) {
  lh_error err;
  return finish_call(L, "fem:add", lh_fem_build(check_fem(L), &err), &err);
}

/* (handle, group, mass) */
static int add_mass(lua_State *L) {
  lh_fem *fem = check_fem(L);
  double mass = lh_check_number(L, 3, "the mass");
  lh_error err;
  return finish_call(L, "fem:add_mass", lh_fem_add_mass(fem, lh_check_group(L, 1, 2), mass, &err),
                     &err);
}

/* Pushes a condition's index and its points. */
static int push_condition(lua_State *L, const lh_fem *fem, size_t index) {
  lh_array points = lh_fem_condition_points(fem, index);
  lua_pushinteger(L, (lua_Integer)index);
  lh_copy(lh_push_array(L, points.rows, points.columns)->values, points.values,
          points.rows * points.columns * sizeof(double));
  return 2;
}

/* (handle, group, ...), with true for each value of a row that is held. */
static int add_fix(lua_State *L) {
  lh_fem *fem = check_fem(L);
  bool held[6];
  for (int k = 0; k < 6; k++) held[k] = lua_toboolean(L, 3 + k);
  size_t index = 0;
  lh_error err;
  finish_call(L, "fem:fix", lh_fem_add_fix(fem, lh_check_group(L, 1, 2), held, &index, &err), &err);
  return push_condition(L, fem, index);
}

/* (handle, group, kind) */
static int add_load(lua_State *L) {
  static const char *const kinds[] = {"traction", "pressure", "force", "moment", NULL};
  lh_fem *fem = check_fem(L);
  lh_fem_kind kind = LH_FEM_TRACTION + luaL_checkoption(L, 3, NULL, kinds);
  size_t index = 0;
  lh_error err;
  finish_call(L, "fem:load", lh_fem_add_load(fem, lh_check_group(L, 1, 2), kind, &index, &err),
              &err);
  return push_condition(L, fem, index);
}

static size_t check_condition(lua_State *L, const lh_fem *fem) {
  lua_Integer count = (lua_Integer)lh_fem_condition_count(fem);
  return (size_t)lh_check_integer(L, 2, "the condition", 0, count - 1);
}

static int check_instant(lua_State *L) {
  return (int)lh_check_integer(L, 3, "the instant", LH_FEM_START, LH_FEM_END);
}

/* (handle, condition, instant) */
static int reads_instant(lua_State *L) {
  lh_fem *fem = check_fem(L);
  lua_pushboolean(L, lh_fem_reads_instant(fem, check_condition(L, fem), check_instant(L)));
  return 1;
}

/* (handle, condition, instant, values) */
static int set_values(lua_State *L) {
  lh_fem *fem = check_fem(L);
  size_t index = check_condition(L, fem);
  int instant = check_instant(L);
  lh_array shape = lh_fem_condition_values(fem, index, instant);
  lh_array *values = lh_check_shaped(L, 4, "the value", shape.rows, shape.columns);
  lh_fem_set_values(fem, index, instant, values->values);
  return 0;
}

/* The longest substep, or nil and the reason why there is none. */
static int next_substep(lua_State *L) {
  double substep = 0;
  lh_error err;
  if (lh_fem_next_substep(check_fem(L), &substep, &err) == LH_OK) {
    lua_pushnumber(L, substep);
    return 1;
  }
  lua_pushnil(L);
  lua_pushstring(L, err.message);
  return 2;
}

/* A group's nodes, in a userdata that ends with their numbers. */
typedef struct {
  const lh_fem *owner;
  lh_fem_interface at;
  int node[];
} node_list;

/* (handle, group) */
static int find_nodes(lua_State *L) {
  const lh_fem *fem = check_fem(L);
  const lh_mesh *mesh = lh_kept_mesh(L, 1);
  const lh_group *group = lh_check_group(L, 1, 2);
  size_t room = mesh->nodes + 1; /* so that the list never grows */
  node_list *list = lua_newuserdatauv(L, sizeof *list + room * sizeof(int), 0);
  lh_ints nodes = {list->node, 0, room};
  lh_error err;
  lh_check(L, lh_mesh_group_nodes(mesh, group, &nodes, &err), &err);
  list->owner = fem;
  list->at = (lh_fem_interface){(int)(group - mesh->groups.at), nodes.count, nodes.at};
  luaL_setmetatable(L, NODES);
  return 1;
}

static lh_fem_interface check_nodes(lua_State *L, const lh_fem *fem) {
  const node_list *list = lh_check_userdata(L, 2, NODES);
  if (list->owner != fem) lh_raise(L, "these nodes belong to another model");
  return list->at;
}

/* (handle, nodes): a list of their rows in the fields. */
static int node_rows(lua_State *L) {
  lh_fem_interface at = check_nodes(L, check_fem(L));
  lua_createtable(L, (int)at.count, 0);
  for (size_t i = 0; i < at.count; i++) {
    lua_pushinteger(L, at.node[i] + 1);
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
  return 1;
}

/* (handle, nodes) */
static int any_turns(lua_State *L) {
  const lh_fem *fem = check_fem(L);
  lua_pushboolean(L, lh_fem_any_turns(fem, check_nodes(L, fem)));
  return 1;
}

/* (handle, nodes, quantity) */
static int read_nodes(lua_State *L) {
  static const char *const quantities[] = {"displacement", "velocity", "force",
                                           "reaction",     "moment",   NULL};
  const lh_fem *fem = check_fem(L);
  lh_fem_interface at = check_nodes(L, fem);
  lh_fem_quantity quantity = luaL_checkoption(L, 3, NULL, quantities);
  double *values = lh_push_array(L, at.count, dimension_of(fem))->values, clock = lh_clock();
  lh_fem_read(fem, at, quantity, values);
  lh_phase_end("solvers: interfaces", clock);
  return 1;
}

/* (handle, nodes, forces, even) */
static int set_force(lua_State *L) {
  lh_fem *fem = check_fem(L);
  lh_fem_interface at = check_nodes(L, fem);
  const lh_array *force = lh_check_shaped(L, 3, "the force", at.count, dimension_of(fem));
  lh_error err;
  double clock = lh_clock();
  lh_check(L, lh_fem_set_force(fem, at, force->values, lua_toboolean(L, 4), &err), &err);
  lh_phase_end("solvers: interfaces", clock);
  return 0;
}

static int energies(lua_State *L) {
  lh_fem_energies found;
  lh_error err;
  finish_call(L, "fem:energies", lh_fem_find_energies(check_fem(L), &found, &err), &err);
  lua_newtable(L);
  lh_set_number(L, "kinetic", found.kinetic);
  lh_set_number(L, "potential", found.potential);
  lh_set_number(L, "work", found.work);
  if (!found.has_strain) return 1;
  lh_set_number(L, "strain", found.strain);
  lh_set_number(L, "dissipated", found.dissipated);
  return 1;
}

/* (handle, name) */
static int has_field(lua_State *L) {
  lua_pushboolean(L, lh_fem_has_field(check_fem(L), lh_check_string(L, 2, "the field's name")));
  return 1;
}

static int deformed_mesh(lua_State *L) {
  lh_fem *fem = check_fem(L);
  lh_error err;
  lh_check(L, lh_fem_deformed_mesh(fem, lh_push_mesh(L), &err), &err);
  return 1;
}

/* (handle): the method and the iterations of the last solve, or nothing. */
static int linear_report(lua_State *L) {
  lh_linear_report report;
  if (!lh_fem_linear_report(check_fem(L), &report)) return 0;
  lua_pushstring(L, lh_linear_method_names[report.method]);
  lua_pushinteger(L, report.iterations);
  return 2;
}

/* (handle, x, rate_factor): the residual and the dense tangent. x has a row for each node, and then
 * for each joint. */
static int linearise(lua_State *L) {
  lh_fem *fem = check_fem(L);
  size_t blocks = lh_fem_blocks(fem), dimension = dimension_of(fem);
  const lh_array *x = lh_check_shaped(L, 2, "the motion", blocks, dimension);
  double rate_factor = lh_check_number(L, 3, "the rate factor");
  double *force = lh_push_array(L, blocks, dimension)->values;
  double *tangent = lh_push_array(L, blocks * dimension, blocks * dimension)->values;
  lh_error err;
  lh_check(L, lh_fem_linearise(fem, x->values, rate_factor, force, tangent, &err), &err);
  return 2;
}

void lh_open_fem(lua_State *L) {
  static const luaL_Reg functions[] = {{"fem_new", create},
                                       {"fem_add_part", add_part},
                                       {"fem_build", build},
                                       {"fem_add_mass", add_mass},
                                       {"fem_add_fix", add_fix},
                                       {"fem_add_load", add_load},
                                       {"fem_reads_instant", reads_instant},
                                       {"fem_set_values", set_values},
                                       {"fem_next_substep", next_substep},
                                       {"fem_nodes", find_nodes},
                                       {"fem_rows", node_rows},
                                       {"fem_any_turns", any_turns},
                                       {"fem_read", read_nodes},
                                       {"fem_set_force", set_force},
                                       {"fem_energies", energies},
                                       {"fem_linear_report", linear_report},
                                       {"fem_has_field", has_field},
                                       {"fem_mesh", deformed_mesh},
                                       {"fem_linearise", linearise},
                                       {NULL, NULL}};
  luaL_newmetatable(L, NODES);
  lua_pop(L, 1);
  luaL_setfuncs(L, functions, 0);
}
