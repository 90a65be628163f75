/* Meshes from other meshes and from heights. lua/lahar/mesh checks the options. */
#include "base/random.h"
#include "bind/bind.h"
#include "geometry/terrain.h"
#include "geometry/weld.h"

#include <math.h>

/* (meshes, a name or false for each, tolerance or -1) */
static int merge(lua_State *L) {
  size_t count = (size_t)luaL_len(L, 1);
  luaL_argcheck(L, count > 0, 1, "no meshes");
  double tolerance = lh_check_number(L, 3, "tolerance");
  const lh_mesh **parts = lua_newuserdatauv(L, count * sizeof(void *), 0);
  const char **names = lua_newuserdatauv(L, count * sizeof *names, 0);
  for (size_t p = 0; p < count; p++) {
    lua_geti(L, 1, (lua_Integer)p + 1);
    parts[p] = lh_check_mesh(L, -1);
    names[p] = lua_geti(L, 2, (lua_Integer)p + 1) == LUA_TSTRING ? lua_tostring(L, -1) : NULL;
    lua_pop(L, 2);
    if (parts[p]->dimension != parts[0]->dimension)
      lh_raise(L, "mesh.merge: some parts are 2D and some 3D; all must have as many coordinates");
  }
  lh_error err;
  if (lh_mesh_merge(count, parts, names, tolerance, lh_push_mesh(L), &err) != LH_OK)
    lh_raise(L, "mesh.merge: %s", err.message);
  return 1;
}

static lh_status copy_onto(const lh_mesh *from, const lh_array *points, lh_mesh **to,
                           lh_error *err) {
  LH_TRY(lh_mesh_create((int)points->columns, to, err));
  LH_TRY(lh_mesh_add_points(*to, points->rows, points->values, err));
  for (size_t c = 0; c < from->cells; c++)
    LH_TRY(lh_mesh_add_cells(*to, (lh_cell_type)from->type.at[c], 1, lh_mesh_cell_nodes(from, c),
                             err));
  for (size_t g = 0; g < from->groups.count; g++) {
    const lh_group *group = &from->groups.at[g];
    if (!group->derived)
      LH_TRY(lh_mesh_add_group(*to, group->name, group->cells.count, group->cells.at, err));
  }
  LH_TRY(lh_mesh_orient(*to, NULL, err));
  return lh_mesh_derive_groups(*to, err);
}

/* (mesh, points): the same cells and groups on other points. */
static int with_points(lua_State *L) {
  const lh_mesh *mesh = lh_check_mesh(L, 1);
  size_t dimension = lh_check_array(L, 2)->columns == 2 ? 2 : 3;
  const lh_array *points = lh_check_shaped(L, 2, "a moved point", mesh->nodes, dimension);
  if (lh_mesh_top_dimension(mesh, NULL) > (int)dimension)
    lh_raise(L, "mesh:transformed: a mesh of volumes needs 3 coordinates");
  lh_error err;
  if (copy_onto(mesh, points, lh_push_mesh(L), &err) != LH_OK)
    lh_raise(L, "mesh:transformed: %s", err.message);
  return 1;
}

/* (heights, min, spacing) */
static int terrain(lua_State *L) {
  const lh_array *heights = lh_check_array(L, 1);
  lh_check_shaped(L, 1, "a height", heights->rows, heights->columns);
  lh_heights map = {.columns = heights->columns, .rows = heights->rows, .height = heights->values};
  lh_check_vector(L, 2, "min", 2, map.min);
  lh_check_vector(L, 3, "the spacing", 2, map.spacing);
  lh_mesh **mesh = lh_push_mesh(L);
  lh_error err;
  lh_check(L, lh_mesh_create(3, mesh, &err), &err);
  lh_check(L, lh_mesh_fill_terrain(*mesh, &map, &err), &err);
  return 1;
}

/* (mesh, place): a number or nil. */
static int height(lua_State *L) {
  const lh_mesh *mesh = lh_check_mesh(L, 1);
  double place[2];
  lh_check_vector(L, 2, "mesh:height: the place", mesh->dimension - 1, place);
  double found = lh_mesh_height(mesh, place);
  if (isfinite(found))
    lua_pushnumber(L, found);
  else
    lua_pushnil(L);
  return 1;
}

/* (seed, rows, columns): an array of random numbers from 0 to 1. */
static int random_numbers(lua_State *L) {
  uint64_t state = lh_scramble((uint64_t)luaL_checkinteger(L, 1));
  lh_array *numbers = lh_push_array(L, (size_t)lh_check_integer(L, 2, "rows", 1, INT32_MAX),
                                    (size_t)lh_check_integer(L, 3, "columns", 1, INT32_MAX));
  for (size_t i = 0; i < numbers->rows * numbers->columns; i++)
    numbers->values[i] = lh_random(&state);
  return 1;
}

void lh_open_mesh_making(lua_State *L) {
  static const luaL_Reg functions[] = {
      {"mesh_merge", merge},   {"mesh_with_points", with_points}, {"mesh_terrain", terrain},
      {"mesh_height", height}, {"random", random_numbers},        {NULL, NULL}};
  luaL_setfuncs(L, functions, 0);
}
