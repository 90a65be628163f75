/* core.mapping: lua/lahar/mapping checks the options before it calls this. */
#include "mapping/mapping.h"
#include "base/phase.h"
#include "bind/bind.h"

#define MAPPING "lahar.Mapping"

static void destroy(void *mapping) { lh_mapping_destroy(mapping); }

/* A mesh, or an array of points seen as a mesh without cells. The result owns nothing. */
static lh_mesh check_nodes(lua_State *L, int index, const char *what) {
  lh_mesh mesh;
  const lh_array *points = luaL_testudata(L, index, LH_ARRAY);
  if (points) {
    if (points->columns > 3)
      lh_raise(L, "the points of `%s` have %zu coordinates, at most 3", what, points->columns);
    lh_check_shaped(L, index, lua_pushfstring(L, "`%s`", what), points->rows, points->columns);
    mesh = (lh_mesh){(int)points->columns, points->rows, .point = {.at = points->values}};
  } else {
    mesh = *lh_check_mesh(L, index);
  }
  if (mesh.nodes == 0) lh_raise(L, "`%s` has no nodes", what);
  return mesh;
}

/* (mapper, from, to, max_gap or nil): the mapping; else nil, and a message if it is refused. */
static int create(lua_State *L) {
  static const char *const names[] = {
      "same_nodes", "nearest_neighbour", "nearest_element", "barycentric", "rbf", NULL};
  double max_gap = luaL_optnumber(L, 4, -1);
  lh_mapper mapper = (lh_mapper)luaL_checkoption(L, 1, NULL, names);
  lh_mesh from = check_nodes(L, 2, "from"), to = check_nodes(L, 3, "to");
  lh_mapping **mapping = lh_push_owner(L, MAPPING, destroy);
  lh_error err;
  lh_status status = lh_mapping_create(mapper, &from, &to, max_gap, mapping, &err);
  if (*mapping) return 1;
  lua_pushnil(L);
  lua_pushstring(L, status == LH_OK ? NULL : err.message);
  return 2;
}

static int transfer(lua_State *L, bool forward) {
  double start = lh_clock();
  const lh_mapping *mapping = lh_check_object(L, 1, MAPPING);
  const lh_array *values = lh_check_array(L, 2);
  size_t sources = lh_mapping_sources(mapping), targets = lh_mapping_targets(mapping);
  if (values->rows != (forward ? sources : targets))
    lh_raise(L, "%s takes a row for each of the %zu nodes of `%s`, and the array has %zu",
             forward ? "apply" : "transpose", forward ? sources : targets, forward ? "from" : "to",
             values->rows);
  lh_check_shaped(L, 2, "the array to map", values->rows, values->columns);
  lh_array *result = lh_push_array(L, forward ? targets : sources, values->columns);
  (forward ? lh_mapping_apply : lh_mapping_transpose)(mapping, *values, *result);
  lh_phase_end("mapping: transfer", start);
  return 1;
}

static int apply(lua_State *L) { return transfer(L, true); }
static int transpose(lua_State *L) { return transfer(L, false); }

void lh_open_mapping(lua_State *L) {
  static const luaL_Reg methods[] = {{"apply", apply}, {"transpose", transpose}, {NULL, NULL}};
  lh_define_class(L, MAPPING, methods);
  lua_pop(L, 1);
  lua_pushcfunction(L, create);
  lua_setfield(L, -2, "mapping");
}
