/* lahar.Mesh. lua/lahar/mesh checks options and group names before it calls these. */
#include "bind/bind.h"
#include "geometry/box_mesh.h"
#include "io/mesh_file.h"

static void destroy_mesh(void *mesh) { lh_mesh_destroy(mesh); }

lh_mesh **lh_push_mesh(lua_State *L) { return lh_push_owner(L, LH_MESH, destroy_mesh); }

void lh_push_point_mesh(lua_State *L, int dimension, size_t count, const double *position) {
  lh_mesh **made = lh_push_mesh(L);
  lh_error err;
  lh_check(L, lh_mesh_create(dimension, made, &err), &err);
  lh_check(L, lh_mesh_add_points(*made, count, position, &err), &err);
  for (int i = 0; i < (int)count; i++)
    lh_check(L, lh_mesh_add_cells(*made, LH_POINT, 1, &i, &err), &err);
}

lh_mesh *lh_check_mesh(lua_State *L, int index) { return lh_check_object(L, index, LH_MESH); }

/* A solver's mesh is made for every frame, so it gets its groups only when they are asked for. */
static lh_mesh *check_grouped(lua_State *L, int index) {
  lh_mesh *mesh = lh_check_mesh(L, index);
  lh_error err;
  if (!lh_mesh_group(mesh, "all") || !lh_mesh_group(mesh, "boundary"))
    lh_check(L, lh_mesh_derive_groups(mesh, &err), &err);
  return mesh;
}

static const lh_group *check_group(lua_State *L, const lh_mesh *mesh, int index) {
  const char *name = lh_check_string(L, index, "the group's name");
  const lh_group *group = lh_mesh_group(mesh, name);
  if (!group) lh_raise(L, "the mesh has no group '%s'", name);
  return group;
}

static lh_mesh *push_empty(lua_State *L, size_t dimension) {
  if (dimension != 2 && dimension != 3)
    lh_raise(L, "a mesh's points have %zu coordinates, must have 2 or 3", dimension);
  lh_mesh **mesh = lh_push_mesh(L);
  lh_error err;
  lh_check(L, lh_mesh_create((int)dimension, mesh, &err), &err);
  return *mesh;
}

/* Reads numbers from 1 to `last` out of the list on top of the stack, and counts them from 0. */
static void read_numbers(lua_State *L, const char *what, size_t last, size_t count, int *numbers) {
  for (size_t i = 0; i < count; i++) {
    lua_rawgeti(L, -1, (lua_Integer)i + 1);
    numbers[i] = (int)lh_check_integer(L, -1, what, 1, (lua_Integer)last) - 1;
    lua_pop(L, 1);
  }
}

static void push_numbers(lua_State *L, size_t count, const int *numbers) {
  lua_createtable(L, (int)count, 0);
  for (size_t i = 0; i < count; i++) {
    lua_pushinteger(L, numbers[i] + 1);
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
}

/* Appends the cell on top of the stack, a list of nodes with a member `element`. */
static void read_cell(lua_State *L, lh_mesh *mesh) {
  lua_getfield(L, -1, "element");
  lh_cell_type type = lh_check_element(L, -1);
  const lh_element *element = lh_element_of(type);
  if (lua_rawlen(L, -2) != (size_t)element->nodes)
    lh_raise(L, "cell %zu has %llu nodes, and a %s has %d", mesh->cells + 1, lua_rawlen(L, -2),
             element->name, element->nodes);
  const char *what = lua_pushfstring(L, "a node of cell %I", (lua_Integer)mesh->cells + 1);
  lua_pushvalue(L, -3);
  int node[LH_MAX_NODES];
  read_numbers(L, what, mesh->nodes, (size_t)element->nodes, node);
  lua_pop(L, 3);
  lh_error err;
  lh_check(L, lh_mesh_add_cells(mesh, type, 1, node, &err), &err);
}

/* (points, cells): a mesh without groups. */
static int new_mesh(lua_State *L) {
  const lh_array *points = lh_check_array(L, 1);
  lh_check_shaped(L, 1, "a point", points->rows, points->columns);
  luaL_checktype(L, 2, LUA_TTABLE);
  lh_mesh *mesh = push_empty(L, points->columns);
  lh_error err;
  lh_check(L, lh_mesh_add_points(mesh, points->rows, points->values, &err), &err);
  while (lua_rawgeti(L, 2, (lua_Integer)mesh->cells + 1) == LUA_TTABLE) {
    read_cell(L, mesh);
    lua_pop(L, 1);
  }
  lua_pop(L, 1);
  lh_check(L, lh_mesh_orient(mesh, NULL, &err), &err);
  return 1;
}

/* (min, max, cells, element) */
static int box(lua_State *L) {
  luaL_checktype(L, 1, LUA_TTABLE);
  lh_cell_type type = lh_check_element(L, 4);
  lh_mesh *mesh = push_empty(L, lua_rawlen(L, 1));
  double min[3], max[3], cells[3];
  lh_check_vector(L, 1, "min", mesh->dimension, min);
  lh_check_vector(L, 2, "max", mesh->dimension, max);
  lh_check_vector(L, 3, "cells", mesh->dimension, cells);
  lh_error err;
  lh_check(L, lh_mesh_fill_box(mesh, min, max, cells, type, &err), &err);
  return 1;
}

/* (path, scale, dimension or 0, variable or nil): the mesh, or nil and a message. */
static int read_mesh(lua_State *L) {
  const char *path = lh_check_string(L, 1, "the path");
  double scale = lh_check_number(L, 2, "scale");
  int dimension = (int)lh_check_integer(L, 3, "dimension", 0, 3);
  const char *variable = lua_isnoneornil(L, 4) ? NULL : lh_check_string(L, 4, "variable");
  lh_error err;
  if (lh_mesh_read(path, variable, scale, dimension, lh_push_mesh(L), &err) == LH_OK) return 1;
  lua_pushnil(L);
  lua_pushstring(L, err.message);
  return 2;
}

/* (mesh, name, cell numbers) */
static int add_group(lua_State *L) {
  lh_mesh *mesh = lh_check_mesh(L, 1);
  const char *name = lh_check_string(L, 2, "the group's name");
  luaL_checktype(L, 3, LUA_TTABLE);
  size_t count = lua_rawlen(L, 3);
  int *cells = lua_newuserdatauv(L, count * sizeof *cells, 0);
  const char *what = lua_pushfstring(L, "a cell of the group '%s'", name);
  lua_pushvalue(L, 3);
  read_numbers(L, what, mesh->cells, count, cells);
  lh_error err;
  lh_check(L, lh_mesh_add_group(mesh, name, count, cells, &err), &err);
  return 0;
}

static int derive_groups(lua_State *L) {
  lh_error err;
  lh_check(L, lh_mesh_derive_groups(lh_check_mesh(L, 1), &err), &err);
  return 0;
}

static int group_names(lua_State *L) {
  const lh_mesh *mesh = check_grouped(L, 1);
  lua_createtable(L, (int)mesh->groups.count, 0);
  for (size_t g = 0; g < mesh->groups.count; g++) {
    lua_pushstring(L, mesh->groups.at[g].name);
    lua_rawseti(L, -2, (lua_Integer)g + 1);
  }
  return 1;
}

static int extract(lua_State *L) {
  const lh_mesh *mesh = check_grouped(L, 1);
  const lh_group *group = check_group(L, mesh, 2);
  lh_error err;
  lh_check(L, lh_mesh_extract(mesh, group, lh_push_mesh(L), &err), &err);
  return 1;
}

static int group_nodes(lua_State *L) {
  const lh_mesh *mesh = check_grouped(L, 1);
  const lh_group *group = check_group(L, mesh, 2);
  /* With room for every node the list never grows, so the collector can own it. */
  lh_ints nodes = {lua_newuserdatauv(L, (mesh->nodes + 1) * sizeof(int), 0), 0, mesh->nodes + 1};
  lh_error err;
  lh_check(L, lh_mesh_group_nodes(mesh, group, &nodes, &err), &err);
  push_numbers(L, nodes.count, nodes.at);
  return 1;
}

static int group_members(lua_State *L) {
  const lh_group *group = check_group(L, check_grouped(L, 1), 2);
  push_numbers(L, group->cells.count, group->cells.at);
  return 1;
}

/* (mesh, name): a group's cells; without a name, those of the highest dimension. */
static int list_cells(lua_State *L) {
  const lh_mesh *mesh = lh_check_mesh(L, 1);
  const lh_group *group = lua_isnoneornil(L, 2) ? NULL : check_group(L, mesh, 2);
  int top = lh_mesh_top_dimension(mesh, NULL);
  lua_Integer listed = 0;
  lua_newtable(L);
  for (size_t i = 0; i < (group ? group->cells.count : mesh->cells); i++) {
    size_t cell = group ? (size_t)group->cells.at[i] : i;
    const lh_element *element = lh_mesh_element(mesh, cell);
    if (!group && element->dimension != top) continue;
    push_numbers(L, (size_t)element->nodes, lh_mesh_cell_nodes(mesh, cell));
    lua_pushstring(L, element->name);
    lua_setfield(L, -2, "element");
    lua_rawseti(L, -2, ++listed);
  }
  return 1;
}

static int dimension(lua_State *L) {
  lua_pushinteger(L, lh_check_mesh(L, 1)->dimension);
  return 1;
}

static int points(lua_State *L) {
  const lh_mesh *mesh = lh_check_mesh(L, 1);
  lh_array *copy = lh_push_array(L, mesh->nodes, (size_t)mesh->dimension);
  lh_copy(copy->values, mesh->point.at, mesh->point.count * sizeof(double));
  return 1;
}

static int stats(lua_State *L) {
  const lh_mesh *mesh = lh_check_mesh(L, 1);
  int top = lh_mesh_top_dimension(mesh, NULL);
  lua_Integer cells = 0;
  long double measure = 0; /* millions of equal terms would each round the same way */
  for (size_t c = 0; c < mesh->cells; c++) {
    if (lh_mesh_element(mesh, c)->dimension != top) continue;
    lh_cell cell;
    lh_mesh_cell(mesh, c, &cell);
    measure += lh_cell_measure(&cell);
    cells++;
  }
  lua_createtable(L, 0, 3);
  lh_set_integer(L, "nodes", (lua_Integer)mesh->nodes);
  lh_set_integer(L, "cells", cells);
  lh_set_number(L, "measure", (double)measure);
  return 1;
}

void lh_open_mesh(lua_State *L) {
  static const luaL_Reg methods[] = {
      {"dimension", dimension}, {"points", points}, {"stats", stats}, {NULL, NULL}};
  static const luaL_Reg functions[] = {{"mesh_new", new_mesh},
                                       {"mesh_box", box},
                                       {"mesh_read", read_mesh},
                                       {"mesh_add_group", add_group},
                                       {"mesh_derive_groups", derive_groups},
                                       {"mesh_groups", group_names},
                                       {"mesh_extract", extract},
                                       {"mesh_nodes", group_nodes},
                                       {"mesh_members", group_members},
                                       {"mesh_cells", list_cells},
                                       {NULL, NULL}};
  lh_define_class(L, LH_MESH, methods);
  lua_setfield(L, -2, "Mesh");
  luaL_setfuncs(L, functions, 0);
}
