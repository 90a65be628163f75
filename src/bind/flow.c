/* What lahar/flow needs beyond the model protocol. Its options arrive checked. */
#include "flow/flow.h"
#include "base/phase.h"
#include "bind/bind.h"
#include "bind/trace.h"

#include <math.h>

static lh_flow *check_flow(lua_State *L) { return (lh_flow *)lh_check_model(L, 1, "flow"); }

static size_t dimension_of(lua_State *L) {
  return (size_t)lh_check_model(L, 1, "flow")->committed->dimension;
}

static lh_flow_fluid fluid_field(lua_State *L, const char *key) {
  lh_flow_fluid fluid = {0};
  if (lua_getfield(L, 1, key) != LUA_TNIL) {
    int at = lua_gettop(L);
    fluid = (lh_flow_fluid){lh_number_field(L, at, "density"), lh_number_field(L, at, "viscosity")};
  }
  lua_pop(L, 1);
  return fluid;
}

/* (options, grid, scheme, the kind of each side ...) */
static int create(lua_State *L) {
  static const char *const sides[] = {"stick", "slip", "open", "inlet", NULL};
  static const char *const schemes[] = {"projection", "monolithic", NULL};
  lh_flow_options options = {.grid = lh_check_grid(L, 2),
                             .liquid = fluid_field(L, "liquid"),
                             .gas = fluid_field(L, "gas"),
                             .surface_tension = lh_number_field(L, 1, "surface_tension"),
                             .scheme = (lh_flow_scheme_kind)luaL_checkoption(L, 3, NULL, schemes)};
  options.has_gas = options.gas.density > 0;
  lh_vector_field(L, 1, "gravity", options.grid.dimension, options.gravity);
  for (int side = 0; side < 2 * options.grid.dimension; side++)
    options.side[side] = (lh_flow_side_kind)luaL_checkoption(L, 4 + side, NULL, sides);
  lh_error err;
  lh_check(L, lh_flow_create(&options, lh_push_model(L), &err), &err);
  return 1;
}

static int check_side(lua_State *L) {
  return (int)lh_check_integer(L, 2, "the side", 1, 2 * (lua_Integer)dimension_of(L)) - 1;
}

static int side_points(lua_State *L) {
  lh_flow *flow = check_flow(L);
  int side = check_side(L);
  lh_array *points = lh_push_array(L, lh_flow_side_rows(flow, side), dimension_of(L));
  lh_flow_side_points(flow, side, points->values);
  return 1;
}

/* (handle, side, velocities, fractions) */
static int set_side(lua_State *L) {
  lh_flow *flow = check_flow(L);
  int side = check_side(L);
  size_t rows = lh_flow_side_rows(flow, side);
  const double *velocity = lh_check_shaped(L, 3, "the velocity", rows, dimension_of(L))->values;
  lh_flow_set_side(flow, side, velocity, lh_check_shaped(L, 4, "the fraction", rows, 1)->values);
  return 0;
}

/* (handle, shape, porosity, grain size). The caller keeps the shape alive. */
static int add_porous(lua_State *L) {
  lh_flow *flow = check_flow(L);
  double porosity = lh_check_number(L, 3, "porosity"), size = lh_check_number(L, 4, "grain_size");
  lh_error err;
  return lh_push_failure(L, lh_flow_add_porous(flow, lh_check_shape(L, 2), porosity, size, &err),
                         &err);
}

/* (handle, mesh, { slip, is_plane, two_sided }, displacement, velocity) */
static int add_wall(lua_State *L) {
  lh_flow *flow = check_flow(L);
  const lh_mesh *mesh = lh_check_mesh(L, 2);
  size_t d = dimension_of(L);
  luaL_argcheck(L, (size_t)mesh->dimension == d, 2, "of another dimension");
  lh_flow_wall_options options = {lh_boolean_field(L, 3, "slip"),
                                  lh_boolean_field(L, 3, "is_plane"),
                                  lh_boolean_field(L, 3, "two_sided"),
                                  lh_check_shaped(L, 4, "the displacement", mesh->nodes, d)->values,
                                  lh_check_shaped(L, 5, "the velocity", mesh->nodes, d)->values};
  lh_error err;
  return lh_push_failure(L, lh_flow_add_wall(flow, mesh, &options, &err), &err);
}

static size_t check_wall(lua_State *L) {
  lua_Integer count = (lua_Integer)lh_flow_wall_count(check_flow(L));
  return (size_t)lh_check_integer(L, 2, "the wall", 1, count) - 1;
}

static const char *const quantities[] = {"displacement", "velocity", "force", NULL};

/* (handle, wall, quantity) */
static int wall_get(lua_State *L) {
  lh_flow *flow = check_flow(L);
  size_t wall = check_wall(L);
  lh_flow_quantity quantity = (lh_flow_quantity)luaL_checkoption(L, 3, NULL, quantities);
  lh_array *values = lh_push_array(L, lh_flow_wall_nodes(flow, wall), dimension_of(L));
  lh_flow_wall_get(flow, wall, quantity, values->values);
  return 1;
}

/* (handle, wall, quantity, values, whether for one step alone) */
static int wall_set(lua_State *L) {
  lh_flow *flow = check_flow(L);
  size_t wall = check_wall(L);
  lh_flow_quantity quantity = (lh_flow_quantity)luaL_checkoption(L, 3, NULL, quantities);
  lh_array *values =
      lh_check_shaped(L, 4, quantities[quantity], lh_flow_wall_nodes(flow, wall), dimension_of(L));
  lh_flow_wall_set(flow, wall, quantity, values->values, lua_toboolean(L, 5));
  return 0;
}

/* (handle, shape) */
static int check_shape(lua_State *L) {
  lh_error err;
  return lh_push_failure(L, lh_flow_check_shape(check_flow(L), lh_check_shape(L, 2), &err), &err);
}

/* (handle, the fill or nil) */
static int start(lua_State *L) {
  lh_flow *flow = check_flow(L);
  const lh_shape *fill = lua_isnoneornil(L, 2) ? NULL : lh_check_shape(L, 2);
  lh_error err;
  double clock = lh_clock();
  lh_status status = lh_flow_start(flow, fill, &err);
  lh_phase_end("flow: start", clock);
  return lh_push_failure(L, status, &err);
}

/* (handle, done, remaining) */
static int plan(lua_State *L) {
  double done = lh_check_number(L, 2, "the time done"), rest = lh_check_number(L, 3, "the rest");
  double clock = lh_clock();
  lua_pushnumber(L, lh_flow_plan(check_flow(L), done, rest));
  lh_phase_end("flow: transport", clock);
  return 1;
}

static int balance(lua_State *L) {
  lh_flow_balance volumes = lh_flow_balance_of(check_flow(L));
  lua_pushnumber(L, volumes.inflow);
  lua_pushnumber(L, volumes.outflow);
  lua_pushnumber(L, volumes.moved);
  lua_pushnumber(L, volumes.added);
  return 4;
}

static int surface_height(lua_State *L) {
  double place[] = {lh_check_number(L, 2, "x"), lh_check_number(L, 3, "y")};
  double height = lh_flow_surface_height(check_flow(L), place);
  if (isnan(height))
    lua_pushnil(L);
  else
    lua_pushnumber(L, height);
  return 1;
}

static int mesh(lua_State *L) {
  lh_flow *flow = check_flow(L);
  lh_mesh **made = lh_push_mesh(L);
  lh_error err;
  lh_check(L, lh_mesh_create((int)dimension_of(L), made, &err), &err);
  lh_check(L, lh_flow_mesh(flow, *made, &err), &err);
  return 1;
}

/* (handle, position, velocity, force, mass, volume, porosity or nil). Returns a failure or nil, and
 * then the porosity, slip, density and viscosity at each grain. */
static int admit(lua_State *L) {
  lh_flow *flow = check_flow(L);
  size_t n = lh_check_array(L, 2)->rows, d = dimension_of(L);
  lh_flow_grains grains = {
      n,
      lh_check_shaped(L, 2, "the grains' position", n, d)->values,
      lh_check_shaped(L, 3, "the grains' velocity", n, d)->values,
      lh_check_shaped(L, 4, "the grains' force", n, d)->values,
      lh_check_shaped(L, 5, "the grains' mass", n, 1)->values,
      lh_check_shaped(L, 6, "the grains' volume", n, 1)->values,
      lua_isnoneornil(L, 7) ? NULL : lh_check_shaped(L, 7, "the grains' porosity", n, 1)->values};
  lh_error err;
  double clock = lh_clock();
  lh_status status = lh_flow_admit(flow, &grains, &err);
  lh_phase_end("flow: grains", clock);
  if (status != LH_OK) return lh_push_failure(L, status, &err);
  lua_pushnil(L);
  double *columns[5];
  for (int c = 0; c < 5; c++) columns[c] = lh_push_array(L, n, 1)->values;
  const lh_flow_surroundings *about = lh_flow_surroundings_of(flow);
  for (size_t g = 0; g < n; g++) {
    columns[0][g] = about[g].porosity, columns[1][g] = about[g].slip;
    columns[2][g] = about[g].density, columns[3][g] = about[g].viscosity;
    columns[4][g] = about[g].wetness;
  }
  return 6;
}

static size_t check_grains(lua_State *L) {
  luaL_argcheck(L, lh_flow_has_grains(check_flow(L)), 1, "has no grains");
  return lh_flow_grain_count(check_flow(L));
}

static int seat(lua_State *L) {
  check_grains(L);
  lh_error err;
  return lh_push_failure(L, lh_flow_seat(check_flow(L), &err), &err);
}

/* (handle, ratio, slope, wetting or nil) */
static int set_drag(lua_State *L) {
  size_t n = check_grains(L);
  const double *ratio = lh_check_shaped(L, 2, "the drag's ratio", n, 1)->values;
  const double *slope = lh_check_shaped(L, 3, "the drag's slope", n, 1)->values;
  const double *wetting =
      lua_isnoneornil(L, 4) ? NULL : lh_check_shaped(L, 4, "the wetting", n, 1)->values;
  for (size_t g = 0; g < n; g++)
    if (ratio[g] < 0) lh_raise(L, "the drag of grain %zu is negative: it drives the slip", g + 1);
  double clock = lh_clock();
  lh_flow_set_drag(check_flow(L), ratio, slope, wetting);
  lh_phase_end("flow: grains", clock);
  return 0;
}

/* (a drag law's formula, its five inputs, the grains' volume). Returns each grain's drag over its
 * slip, and the drag's derivative. In batches, since whole tables would be most of a step's
 * garbage.
 */
static int run_drag(lua_State *L) {
  enum { POROSITY, SLIP, INPUTS = 5, RESULTS = 1 + INPUTS, BATCH = 256 };
  const lh_formula *law = lh_check_formula(L, 1);
  luaL_argcheck(L, law->inputs == INPUTS && law->outputs == 1, 1, "not a drag law");
  size_t n = lh_check_array(L, 2)->rows;
  const double *column[INPUTS + 1];
  for (int k = 0; k <= INPUTS; k++)
    column[k] = lh_check_shaped(L, 2 + k, "a column of the grains", n, 1)->values;
  double *ratio = lh_push_array(L, n, 1)->values, *slope = lh_push_array(L, n, 1)->values;
  double given[BATCH][INPUTS], results[BATCH][RESULTS];
  for (size_t first = 0; first < n; first += BATCH) {
    size_t count = n - first < BATCH ? n - first : BATCH;
    for (size_t g = 0; g < count; g++)
      for (int k = 0; k < INPUTS; k++) given[g][k] = column[k][first + g];
    lh_error err;
    lh_check(L, lh_formula_run(law, count, (double *)given, (double *)results, &err), &err);
    for (size_t g = 0; g < count; g++) {
      double bulk = column[INPUTS][first + g] / (1 - given[g][POROSITY]);
      ratio[first + g] = bulk * results[g][0];
      slope[first + g] = bulk * (results[g][0] + given[g][SLIP] * results[g][1 + SLIP]);
    }
  }
  return 2;
}

static int grain_loads(lua_State *L) {
  size_t n = check_grains(L);
  double *force = lh_push_array(L, n, dimension_of(L))->values;
  double *added_mass = lh_push_array(L, n, 1)->values, clock = lh_clock();
  lh_flow_grain_loads(check_flow(L), force, added_mass);
  lh_phase_end("flow: grains", clock);
  return 2;
}

static int react(lua_State *L) {
  size_t n = check_grains(L);
  const double *change =
      lh_check_shaped(L, 2, "the change of velocity", n, dimension_of(L))->values;
  double clock = lh_clock();
  lh_flow_react(check_flow(L), change);
  lh_phase_end("flow: grains", clock);
  return 0;
}

void lh_open_flow(lua_State *L) {
  static const luaL_Reg functions[] = {{"new", create},        {"side_points", side_points},
                                       {"set_side", set_side}, {"add_porous", add_porous},
                                       {"add_wall", add_wall}, {"wall_get", wall_get},
                                       {"wall_set", wall_set}, {"check_shape", check_shape},
                                       {"start", start},       {"plan", plan},
                                       {"balance", balance},   {"surface_height", surface_height},
                                       {"mesh", mesh},         {"admit", admit},
                                       {"seat", seat},         {"set_drag", set_drag},
                                       {"run_drag", run_drag}, {"grain_loads", grain_loads},
                                       {"react", react},       {NULL, NULL}};
  luaL_newlib(L, functions);
  lh_open_flow_liquid(L);
  lua_setfield(L, -2, "flow");
}
