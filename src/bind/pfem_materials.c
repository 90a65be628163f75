/* What lahar/pfem/materials.lua needs. */
#include "bind/material.h"
#include "pfem/solver.h"

#include <string.h>

static lh_pfem *check_pfem(lua_State *L) { return (lh_pfem *)lh_check_model(L, 1, "pfem"); }

static lh_pfem *check_mixed(lua_State *L) {
  lh_pfem *pfem = check_pfem(L);
  luaL_argcheck(L, pfem->materials.count > 0, 1, "not of several materials");
  return pfem;
}

static lh_pfem_material check_material(lua_State *L, int index) {
  lh_pfem_material material = {.fluid.density = lh_number_field(L, index, "density")};
  lua_getfield(L, index, "family");
  material.is_solid = strcmp(lh_check_string(L, -1, "the material's family"), "solid") == 0;
  lua_pop(L, 1);
  if (material.is_solid) {
    material.solid = lh_check_solid(L, index, 2); /* 3D has no solids */
  } else {
    material.viscous = lh_check_viscous(L, index);
    material.fluid.bulk_modulus = lh_number_field(L, index, "bulk_modulus");
  }
  return material;
}

/* (handle, a list of materials, which must outlive it, and the frictions of some by number): the
 * typical viscosity of each. */
static int set_materials(lua_State *L) {
  lh_pfem *pfem = check_pfem(L);
  luaL_checktype(L, 2, LUA_TTABLE);
  luaL_checktype(L, 3, LUA_TTABLE);
  size_t count = lua_rawlen(L, 2);
  luaL_argcheck(L, count >= 1 && count <= LH_MOST_MATERIALS, 2, "too few or too many");
  lh_pfem_material list[LH_MOST_MATERIALS];
  for (size_t m = 0; m < count; m++) {
    lua_rawgeti(L, 2, (lua_Integer)m + 1);
    list[m] = check_material(L, lua_gettop(L));
    lua_rawgeti(L, 3, (lua_Integer)m + 1);
    list[m].friction = luaL_optnumber(L, -1, INFINITY);
    lua_pop(L, 2);
  }
  lh_error err;
  lh_check(L, lh_pfem_set_materials(pfem, (int)count, list, &err), &err);
  double viscosity[LH_MOST_MATERIALS];
  for (size_t m = 0; m < count; m++) viscosity[m] = pfem->materials.at[m].fluid.viscosity;
  lh_push_vector(L, count, viscosity);
  return 1;
}

static int material_totals(lua_State *L) {
  lh_pfem *pfem = check_mixed(L);
  int material = (int)lh_check_integer(L, 2, "the material", 1, pfem->materials.count) - 1;
  lh_material_totals totals = lh_pfem_material_totals(pfem, material);
  lua_createtable(L, 0, 4);
  lh_set_number(L, "mass", totals.mass);
  lh_set_number(L, "volume", totals.volume);
  lh_push_vector(L, (size_t)pfem->options.dimension, totals.centre);
  lua_setfield(L, -2, "centre");
  lh_push_vector(L, (size_t)pfem->options.dimension, totals.momentum);
  lua_setfield(L, -2, "momentum");
  return 1;
}

static int drop_materials(lua_State *L) {
  lh_pfem *pfem = check_mixed(L);
  lh_pfem_drop_materials(pfem, lh_push_array(L, lh_pfem_count(pfem).drops, 1)->values);
  return 1;
}

/* A bit for each material that a node has a cell of; all bits in a model of one fluid. */
static int node_materials(lua_State *L) {
  const lh_pfem_state *state = lh_pfem_visible(check_pfem(L));
  double *sets = lh_push_array(L, (size_t)lh_node_count(state), 1)->values;
  for (int i = 0; i < lh_node_count(state); i++)
    sets[i] = lh_is_mixed(state) ? state->touches[i] : -1;
  return 1;
}

/* (handle, a field's name): whether a solid's law has that measure. */
static int has_measure(lua_State *L) {
  const lh_materials *materials = &check_pfem(L)->materials;
  const char *name = lh_check_string(L, 2, "the name");
  bool found = false;
  for (int m = 0; m < materials->count; m++)
    found |= materials->at[m].solid.measure && strcmp(materials->at[m].solid.measure, name) == 0;
  lua_pushboolean(L, found);
  return 1;
}

static int follow(lua_State *L) {
  lh_pfem *pfem = check_mixed(L);
  double point[3] = {0};
  lh_check_vector(L, 2, "the point", pfem->options.dimension, point);
  if (lh_pfem_follow(pfem, point))
    lh_push_vector(L, (size_t)pfem->options.dimension, point);
  else
    lua_pushnil(L);
  return 1;
}

void lh_open_pfem_materials(lua_State *L) {
  static const luaL_Reg functions[] = {{"set_materials", set_materials},
                                       {"material_totals", material_totals},
                                       {"drop_materials", drop_materials},
                                       {"has_measure", has_measure},
                                       {"node_materials", node_materials},
                                       {"follow", follow},
                                       {NULL, NULL}};
  luaL_setfuncs(L, functions, 0);
}
