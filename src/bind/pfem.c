/* What lahar/pfem.lua needs beyond the model protocol. Its options arrive checked. */
#include "pfem/pfem.h"
#include "base/phase.h"
#include "base/vec2.h"
#include "bind/bind.h"

static lh_pfem *check_pfem(lua_State *L) { return (lh_pfem *)lh_check_model(L, 1, "pfem"); }

static size_t check_wall(lua_State *L, const lh_pfem *pfem) {
  return (size_t)lh_check_integer(L, 2, "the wall", 1, (lua_Integer)lh_pfem_wall_count(pfem)) - 1;
}

static size_t dimension_of(const lh_pfem *pfem) {
  return (size_t)((const lh_model *)pfem)->committed->dimension;
}

static double *check_vectors(lua_State *L, int index, const char *what, size_t rows) {
  return lh_check_shaped(L, index, what, rows, dimension_of(check_pfem(L)))->values;
}

static const char *const quantities[] = {"displacement", "velocity", "force", "mobility", NULL};

/* (options, dimension) */
static int create(lua_State *L) {
  lh_pfem_options options = {.spacing = lh_number_field(L, 1, "spacing"),
                             .alpha = lh_number_field(L, 1, "alpha"),
                             .dimension = (int)lh_check_integer(L, 2, "the dimension", 2, 3),
                             .volume_correction = lh_boolean_field(L, 1, "volume_correction")};
  lh_vector_field(L, 1, "gravity", options.dimension, options.gravity);
  lh_error err;
  lh_check(L, lh_pfem_create(options, lh_push_model(L), &err), &err);
  return 1;
}

/* (handle, mesh, slip, displacement, velocity) */
static int add_wall(lua_State *L) {
  lh_pfem *pfem = check_pfem(L);
  const lh_mesh *mesh = lh_check_mesh(L, 2);
  const double *displacement = check_vectors(L, 4, "the displacement", mesh->nodes);
  const double *velocity = check_vectors(L, 5, "the velocity", mesh->nodes);
  lh_error err;
  lh_check(L, lh_pfem_add_wall(pfem, mesh, lua_toboolean(L, 3), displacement, velocity, &err),
           &err);
  return 0;
}

static int wall_get(lua_State *L) {
  lh_pfem *pfem = check_pfem(L);
  size_t wall = check_wall(L, pfem);
  lh_wall_quantity quantity = (lh_wall_quantity)luaL_checkoption(L, 3, NULL, quantities);
  double *values = lh_push_array(L, lh_pfem_wall_nodes(pfem, wall), dimension_of(pfem))->values;
  double clock = lh_clock();
  lh_pfem_wall_get(pfem, wall, quantity, values);
  lh_phase_end("solvers: interfaces", clock);
  return 1;
}

static int wall_set(lua_State *L) {
  lh_pfem *pfem = check_pfem(L);
  size_t wall = check_wall(L, pfem);
  lh_wall_quantity quantity = (lh_wall_quantity)luaL_checkoption(L, 3, NULL, quantities);
  size_t nodes = lh_pfem_wall_nodes(pfem, wall);
  const double *values = check_vectors(L, 4, quantities[quantity], nodes);
  for (size_t i = 0; i < nodes * dimension_of(pfem) && quantity == LH_WALL_MOBILITY; i++)
    if (values[i] < 0) lh_raise(L, "mobility is negative in row %zu", i / dimension_of(pfem) + 1);
  double clock = lh_clock();
  lh_pfem_wall_set(pfem, wall, quantity, values);
  lh_phase_end("solvers: interfaces", clock);
  return 0;
}

static int wall_prescribe(lua_State *L) {
  lh_pfem *pfem = check_pfem(L);
  size_t wall = check_wall(L, pfem), nodes = lh_pfem_wall_nodes(pfem, wall);
  lh_pfem_wall_prescribe(pfem, wall, check_vectors(L, 3, "the displacement", nodes),
                         check_vectors(L, 4, "the velocity", nodes));
  return 0;
}

/* (handle, material, a list of { shape, mesh }). Returns a message if it fails. */
static int fill(lua_State *L) {
  lh_pfem *pfem = check_pfem(L);
  lh_fluid fluid = {0};
  if (!lua_isnil(L, 2))
    fluid = (lh_fluid){lh_number_field(L, 2, "density"), lh_number_field(L, 2, "viscosity"),
                       lh_number_field(L, 2, "bulk_modulus")};
  luaL_checktype(L, 3, LUA_TTABLE);
  size_t count = lua_rawlen(L, 3);
  lh_region *regions = lua_newuserdatauv(L, count * sizeof *regions, 0);
  for (size_t r = 0; r < count; r++) {
    lua_rawgeti(L, 3, (lua_Integer)r + 1);
    lua_getfield(L, -1, "shape");
    regions[r].shape = lh_check_shape(L, -1);
    regions[r].mesh = lua_getfield(L, -2, "mesh") == LUA_TNIL ? NULL : lh_check_mesh(L, -1);
    lua_getfield(L, -3, "index");
    regions[r].material = (int)luaL_optinteger(L, -1, 1) - 1;
    lua_pop(L, 4);
  }
  lh_error err;
  double clock = lh_unbooked_clock();
  lh_status status = lh_pfem_fill(pfem, fluid, count, regions, &err);
  lh_phase_end_rest("pfem: fill", clock);
  if (status == LH_OK) return 0;
  lua_pushstring(L, err.message);
  return 1;
}

/* (handle, material, factor) */
static int scale_mass(lua_State *L) {
  int material = (int)lh_check_integer(L, 2, "the material", 1, 8) - 1;
  lh_pfem_scale_mass(check_pfem(L), material, lh_check_number(L, 3, "the factor"));
  return 0;
}

static int mesh(lua_State *L) {
  lh_pfem *pfem = check_pfem(L);
  lh_mesh **made = lh_push_mesh(L);
  lh_error err;
  lh_check(L, lh_mesh_create((int)dimension_of(pfem), made, &err), &err);
  lh_check(L, lh_pfem_mesh(pfem, *made, &err), &err);
  return 1;
}

/* (handle, wall, its mesh): the cells of that mesh where the wall now stands. */
static int wall_mesh(lua_State *L) {
  lh_pfem *pfem = check_pfem(L);
  size_t wall = check_wall(L, pfem);
  const lh_mesh *given = lh_check_mesh(L, 3);
  luaL_argcheck(L, given->nodes == lh_pfem_wall_nodes(pfem, wall), 3, "not this wall's mesh");
  double *point = lh_push_array(L, given->nodes, dimension_of(pfem))->values;
  lh_pfem_wall_get(pfem, wall, LH_WALL_DISPLACEMENT, point);
  for (size_t i = 0; i < given->point.count; i++) point[i] += given->point.at[i];
  lh_mesh **made = lh_push_mesh(L);
  lh_error err;
  lh_check(L, lh_mesh_create((int)dimension_of(pfem), made, &err), &err);
  lh_check(L, lh_mesh_add_points(*made, given->nodes, point, &err), &err);
  for (size_t c = 0; c < given->cells; c++)
    if (lh_mesh_element(given, c)->dimension == given->dimension - 1)
      lh_check(L,
               lh_mesh_add_cells(*made, (lh_cell_type)given->type.at[c], 1,
                                 lh_mesh_cell_nodes(given, c), &err),
               &err);
  return 1;
}

/* (handle, origin, step, counts, values) */
static int set_sizes(lua_State *L) {
  lh_sizes grid = {.step = lh_check_number(L, 3, "the step")};
  double count[3];
  lh_check_vector(L, 2, "the origin", 3, grid.origin);
  lh_check_vector(L, 4, "the counts", 3, count);
  for (int k = 0; k < 3; k++) grid.count[k] = (int)lh_clamp(count[k], 1, 1e6);
  size_t all = (size_t)grid.count[0] * (size_t)grid.count[1] * (size_t)grid.count[2];
  grid.value = (lh_doubles){lh_check_shaped(L, 5, "the spacings", all, 1)->values, all, all};
  lh_error err;
  lh_check(L, lh_pfem_set_sizes(check_pfem(L), grid, &err), &err);
  return 0;
}

static int check_size(lua_State *L) {
  lh_error err;
  lh_check(L, lh_pfem_check_size(check_pfem(L), lh_check_shape(L, 2), &err), &err);
  return 0;
}

static int surface_height(lua_State *L) {
  double place[] = {lh_check_number(L, 2, "x"), lh_check_number(L, 3, "y")};
  double height = lh_pfem_surface_height(check_pfem(L), place);
  if (isfinite(height))
    lua_pushnumber(L, height);
  else
    lua_pushnil(L);
  return 1;
}

/* Adds to the table given, and returns it. */
static int count(lua_State *L) {
  lh_pfem_counts counts = lh_pfem_count(check_pfem(L));
  luaL_checktype(L, 2, LUA_TTABLE);
  lua_settop(L, 2);
  lh_set_integer(L, "drops", (lua_Integer)counts.drops);
  lh_set_integer(L, "remeshes", (lua_Integer)counts.remeshes);
  lh_set_number(L, "volume_moved", counts.volume_moved);
  return 1;
}

void lh_open_pfem(lua_State *L) {
  static const luaL_Reg functions[] = {{"new", create},
                                       {"add_wall", add_wall},
                                       {"wall_get", wall_get},
                                       {"wall_set", wall_set},
                                       {"wall_prescribe", wall_prescribe},
                                       {"fill", fill},
                                       {"scale_mass", scale_mass},
                                       {"mesh", mesh},
                                       {"wall_mesh", wall_mesh},
                                       {"set_sizes", set_sizes},
                                       {"check_size", check_size},
                                       {"surface_height", surface_height},
                                       {"count", count},
                                       {NULL, NULL}};
  luaL_newlib(L, functions);
  lh_open_pfem_materials(L);
  lua_setfield(L, -2, "pfem");
}
