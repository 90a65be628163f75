/* Material points: out of the solvers on a mesh, and into mpm. lua/lahar/material_points.lua and
 * lua/lahar/mpm/given.lua check the options. */
#include "bind/material.h"
#include "bind/mpm.h"
#include "fem/fem.h"
#include "mapping/sampling.h"
#include "material/moving.h"
#include "porous/porous.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define READING "lahar.Reading"

typedef struct {
  lh_matter matter;
  lh_sampling sampling;
} reading;

static void empty(reading *r) {
  lh_sampling_release(&r->sampling);
  lh_matter_release(&r->matter);
}

static void destroy_reading(void *r) {
  empty(r);
  free(r);
}

/* A new array in the table on top of the stack. */
static double *set_array(lua_State *L, const char *key, size_t rows, size_t columns) {
  double *values = lh_push_array(L, rows, columns)->values;
  lua_setfield(L, -2, key);
  return values;
}

static lh_samples push_samples(lua_State *L, const lh_matter *matter, size_t n) {
  size_t axes = (size_t)matter->mesh->dimension;
  lua_newtable(L);
  lh_samples out = {0};
  out.position = set_array(L, "position", n, axes),
  out.velocity = set_array(L, "velocity", n, axes);
  out.volume = set_array(L, "volume", n, 1), out.mass = set_array(L, "mass", n, 1);
  out.stress = set_array(L, "stress", n, 6);
  out.state = set_array(L, "history", n, (size_t)matter->state_size);
  if (!matter->has_pores) return out;
  out.water = set_array(L, "water_mass", n, 1), out.porosity = set_array(L, "porosity", n, 1);
  out.pressure = set_array(L, "pore_pressure", n, 1), out.suction = set_array(L, "suction", n, 1);
  out.saturation = set_array(L, "saturation", n, 1);
  if (matter->is_submerged) out.pressure_gradient = set_array(L, "pressure_gradient", n, axes);
  return out;
}

static lh_status read_matter(const lh_model *model, int zone, const lh_group *group,
                             lh_matter *matter, lh_error *err) {
  if (strcmp(model->type->kind, "porous") == 0)
    return lh_porous_read_matter((const lh_porous *)model, zone, group, matter, err);
  if (strcmp(model->type->kind, "fem") == 0)
    return lh_fem_read_matter((const lh_fem *)model, zone, group, matter, err);
  return lh_fail(err, LH_BAD_INPUT, "it has no mesh of solid cells");
}

/* (handle, zone, group or nil, grid, points along a cell's edge, shape or nil): a failure or nil;
 * the points' arrays, or nil if there are no points; and the mass of the zone's cells, unless the
 * shape has left some out. */
static int read_points(lua_State *L) {
  const lh_model *model = lh_check_model(L, 1, NULL);
  int zone = (int)lh_check_integer(L, 2, "the zone", 1, 1000000) - 1;
  const lh_group *group = lua_isnoneornil(L, 3) ? NULL : lh_check_group(L, 1, 3);
  lh_grid grid = lh_check_grid(L, 4);
  double across = (double)lh_check_integer(L, 5, "the points along an edge", 1, 100);
  lh_box_lattice lattice = {.within = lua_isnoneornil(L, 6) ? NULL : lh_check_shape(L, 6)};
  for (int k = 0; k < grid.dimension; k++)
    lattice.origin[k] = grid.min[k], lattice.size[k] = grid.spacing[k] / across;
  reading **owned = lh_push_owner(L, READING, destroy_reading);
  lh_error err;
  lh_check(L, LH_NEW(*owned, 1, &err), &err);
  reading *r = *owned;
  lh_status status = read_matter(model, zone, group, &r->matter, &err);
  if (status == LH_OK) status = lh_sampling_plan(&r->sampling, &r->matter, lattice, &err);
  if (status != LH_OK) return lh_push_failure(L, status, &err);
  lua_pushnil(L);
  if (r->sampling.parcels.count > 0) {
    lh_samples out = push_samples(L, &r->matter, r->sampling.parcels.count);
    status = lh_sampling_take(&r->sampling, &out, &err);
    if (status != LH_OK) return lh_push_failure(L, status, &err);
  } else {
    lua_pushnil(L);
  }
  bool is_whole = !r->sampling.parcels.is_trimmed;
  lua_pushnumber(L, r->matter.solid_mass + r->matter.water_mass);
  empty(r);
  return is_whole ? 3 : (lua_pop(L, 1), 2);
}

/* Of the table on top of the stack, which keeps it alive; NULL if it has none. */
static const double *array_in(lua_State *L, const char *key, size_t rows, size_t columns) {
  char what[64];
  (void)snprintf(what, sizeof what, "mpm:add_points: %s", key);
  bool is_absent = lua_getfield(L, -1, key) == LUA_TNIL;
  const double *values =
      is_absent ? NULL : lh_check_shaped(L, lua_gettop(L), what, rows, columns)->values;
  lua_pop(L, 1);
  return values;
}

static lh_mpm_points check_set(lua_State *L, size_t axes) {
  int table = lua_gettop(L);
  lua_getfield(L, table, "material");
  lh_mpm_points set = {.part = {.law = lh_check_solid(L, -1, (int)axes),
                                .across = (int)lh_number_field(L, table, "across"),
                                .grain_size = lh_optional_field(L, table, "grain_size")}};
  lua_getfield(L, table, "position");
  size_t n = set.count = lh_check_array(L, -1)->rows;
  lua_settop(L, table);
  set.position = array_in(L, "position", n, axes), set.velocity = array_in(L, "velocity", n, axes);
  set.mass = array_in(L, "mass", n, 1), set.volume = array_in(L, "volume", n, 1);
  set.stress = array_in(L, "stress", n, 6);
  set.history = array_in(L, "history", n, (size_t)lh_moving_size(&set.part.law, (int)axes));
  set.porosity = array_in(L, "porosity", n, 1), set.water = array_in(L, "water_mass", n, 1);
  set.pressure = array_in(L, "pore_pressure", n, 1), set.suction = array_in(L, "suction", n, 1);
  set.saturation = array_in(L, "saturation", n, 1);
  set.pressure_gradient = array_in(L, "pressure_gradient", n, axes);
  set.part.has_pores = set.porosity != NULL;
  luaL_argcheck(L, set.mass && set.volume, 2, "needs masses and volumes");
  return set;
}

/* (handle, a list of sets): a failure or nil; and for each set the name of its law's measure. The
 * caller keeps the materials alive. */
static int add_points(lua_State *L) {
  lh_mpm *mpm = lh_check_mpm(L);
  luaL_checktype(L, 2, LUA_TTABLE);
  size_t count = lua_rawlen(L, 2);
  lh_mpm_points *sets = lua_newuserdatauv(L, count * sizeof *sets, 0);
  for (size_t s = 0; s < count; s++) {
    lua_rawgeti(L, 2, (lua_Integer)s + 1);
    sets[s] = check_set(L, lh_mpm_axes(mpm));
    lua_pop(L, 1);
  }
  lh_error err;
  lh_status status = lh_mpm_add_points(mpm, sets, count, &err);
  if (status != LH_OK) return lh_push_failure(L, status, &err);
  lua_pushnil(L);
  lua_newtable(L);
  for (size_t s = 0; s < count; s++) {
    lua_pushstring(L, sets[s].part.law.measure);
    lua_rawseti(L, -2, (lua_Integer)s + 1);
  }
  return 2;
}

/* (masses, velocities): the momentum and the kinetic energy. */
static int sum_motion(lua_State *L) {
  const lh_array *velocity = lh_check_array(L, 2);
  const double *mass = lh_check_shaped(L, 1, "the masses", velocity->rows, 1)->values;
  luaL_argcheck(L, velocity->columns == 2 || velocity->columns == 3, 2, "must hold vectors");
  lh_vec3 momentum = {0};
  double energy = 0;
  for (size_t i = 0; i < velocity->rows; i++) {
    lh_vec3 v = lh_load3(velocity->values + i * velocity->columns, (int)velocity->columns);
    momentum = lh_along3(momentum, mass[i], v), energy += mass[i] * lh_square3(v) / 2;
  }
  lh_push_vector(L, velocity->columns, (double[]){momentum.x, momentum.y, momentum.z});
  lua_pushnumber(L, energy);
  return 2;
}

/* (rows, vector): adds the vector to each. */
static int shift_rows(lua_State *L) {
  lh_array *rows = lh_check_array(L, 1);
  luaL_argcheck(L, rows->columns == 2 || rows->columns == 3, 1, "must hold vectors");
  double shift[3];
  lh_check_vector(L, 2, "the shift", (int)rows->columns, shift);
  for (size_t i = 0; i < rows->rows; i++)
    for (size_t k = 0; k < rows->columns; k++) rows->values[i * rows->columns + k] += shift[k];
  return 0;
}

void lh_open_material_points(lua_State *L) {
  static const luaL_Reg functions[] = {{"read", read_points},
                                       {"add", add_points},
                                       {"sum_motion", sum_motion},
                                       {"shift_rows", shift_rows},
                                       {NULL, NULL}};
  lh_define_class(L, READING, NULL);
  lua_pop(L, 1);
  luaL_newlib(L, functions);
  lua_setfield(L, -2, "material_points");
}
