/* The encoders of result files, and meshes as output shows them. lua/lahar/output is the caller. */
#include "bind/bind.h"
#include "io/cells.h"
#include "io/encode.h"
#include "io/sha256.h"
#include "io/sketch.h"

#include <H5public.h>
#include <netcdf_meta.h>
#include <stdlib.h>
#include <string.h>

#define SCRATCH "lahar.Scratch"

/* Results that wait to be copied to Lua, which can raise. */
typedef struct {
  lh_bytes file;
  lh_xdmf_cells cells;
  lh_sketch sketch;
} scratch;

static void destroy_scratch(void *object) {
  scratch *work = object;
  free(work->file.at);
  lh_xdmf_free(&work->cells);
  lh_sketch_free(&work->sketch);
  free(work);
}

static scratch *push_scratch(lua_State *L) {
  scratch **work = lh_push_owner(L, SCRATCH, destroy_scratch);
  lh_error err;
  lh_check(L, LH_NEW(*work, 1, &err), &err);
  return *work;
}

/* Frees the scratch at `index` now: the collector cannot tell how large it is. */
static void release(lua_State *L, int index) {
  if (luaL_callmeta(L, index, "__gc")) lua_pop(L, 1);
}

/* The table keeps the strings alive. */
static void read_attributes(lua_State *L, int index, lh_attributes *attributes) {
  index = lua_absindex(L, index);
  luaL_checktype(L, index, LUA_TTABLE);
  attributes->count = 0;
  for (lua_pushnil(L); lua_next(L, index); lua_pop(L, 1)) {
    if (attributes->count == sizeof attributes->at / sizeof *attributes->at)
      lh_raise(L, "too many attributes");
    lh_attribute next = {lh_check_string(L, -2, "an attribute's name"), NULL, 0};
    if (lua_type(L, -1) == LUA_TSTRING)
      next.text = lua_tostring(L, -1);
    else
      next.number = lh_check_number(L, -1, next.name);
    size_t i = attributes->count++; /* sorted, as the order of a table changes from run to run */
    for (; i > 0 && strcmp(attributes->at[i - 1].name, next.name) > 0; i--)
      attributes->at[i] = attributes->at[i - 1];
    attributes->at[i] = next;
  }
}

/* The list on top of the stack keeps the strings alive, and the table at `keeper` the pointers. */
static void read_texts(lua_State *L, int keeper, lh_dataset *dataset) {
  dataset->rows = lua_rawlen(L, -1);
  const char **texts = lua_newuserdatauv(L, dataset->rows * sizeof *texts, 0);
  lua_rawsetp(L, keeper, dataset);
  for (size_t i = 0; i < dataset->rows; i++) {
    lua_rawgeti(L, -1, (lua_Integer)i + 1);
    texts[i] = lh_check_string(L, -1, dataset->name);
    lua_pop(L, 1);
  }
  dataset->texts = texts;
}

static void read_numbers(lua_State *L, lh_dataset *dataset) {
  const lh_array *a = lh_check_array(L, -1);
  dataset->rows = a->rows;
  dataset->columns = a->columns;
  dataset->values = lh_check_shaped(L, -1, dataset->name, a->rows, a->columns)->values;
}

/* Reads { name, values, is_integer, is_matrix, attributes, file } on top of the stack. The values
 * may be a list of texts unless `keeper` is 0. */
static void read_dataset(lua_State *L, int keeper, lh_dataset *dataset) {
  luaL_checktype(L, -1, LUA_TTABLE);
  *dataset = (lh_dataset){0};
  dataset->is_integer = lh_boolean_field(L, -1, "is_integer");
  dataset->is_matrix = lh_boolean_field(L, -1, "is_matrix");
  lua_getfield(L, -1, "name");
  dataset->name = lh_check_string(L, -1, "a dataset's name");
  if (lua_getfield(L, -2, "values") == LUA_TTABLE && keeper)
    read_texts(L, keeper, dataset);
  else
    read_numbers(L, dataset);
  lua_getfield(L, -3, "attributes");
  read_attributes(L, -1, &dataset->attributes);
  lua_getfield(L, -4, "file");
  dataset->file = lua_tostring(L, -1);
  lua_pop(L, 4);
}

/* (attributes, datasets): the bytes of a file. */
static int encode(lua_State *L, lh_status (*encoder)(const lh_contents *, lh_bytes *, lh_error *)) {
  luaL_checktype(L, 2, LUA_TTABLE);
  lh_contents contents = {.count = lua_rawlen(L, 2)};
  read_attributes(L, 1, &contents.attributes);
  lh_dataset *datasets = lua_newuserdatauv(L, contents.count * sizeof *datasets, 0);
  lua_newtable(L);
  int keeper = encoder == lh_netcdf_encode ? lua_gettop(L) : 0;
  for (size_t i = 0; i < contents.count; i++) {
    lua_rawgeti(L, 2, (lua_Integer)i + 1);
    read_dataset(L, keeper, &datasets[i]);
    lua_pop(L, 1);
  }
  contents.datasets = datasets;
  scratch *work = push_scratch(L);
  lh_error err;
  lh_check(L, encoder(&contents, &work->file, &err), &err);
  lua_pushlstring(L, (const char *)work->file.at, work->file.count);
  release(L, -2);
  return 1;
}

static int hdf5(lua_State *L) { return encode(L, lh_hdf5_encode); }
static int netcdf(lua_State *L) { return encode(L, lh_netcdf_encode); }

static int sha256(lua_State *L) {
  size_t count = 0;
  const char *bytes = luaL_checklstring(L, 1, &count);
  char hex[65];
  lh_sha256(bytes, count, hex);
  lua_pushstring(L, hex);
  return 1;
}

static void set_array(lua_State *L, const char *key, const lh_doubles *list, size_t columns) {
  lh_array *a = lh_push_array(L, list->count / columns, columns);
  lh_copy(a->values, list->at, list->count * sizeof(double));
  lua_setfield(L, -2, key);
}

/* (meshes, "whole" or "corners" or "wall"): { type, is_quadratic, points, nodes, rows } */
static int xdmf_cells(lua_State *L) {
  luaL_checktype(L, 1, LUA_TTABLE);
  static const char *const forms[] = {"whole", "corners", "wall", NULL};
  lh_cell_form form = (lh_cell_form)luaL_checkoption(L, 2, NULL, forms);
  size_t count = lua_rawlen(L, 1);
  const lh_mesh **meshes = lua_newuserdatauv(L, count * sizeof(void *), 0);
  for (size_t m = 0; m < count; m++) {
    lua_rawgeti(L, 1, (lua_Integer)m + 1);
    meshes[m] = lh_check_mesh(L, -1);
    lua_pop(L, 1);
  }
  lh_xdmf_cells *cells = &push_scratch(L)->cells;
  lh_error err;
  lh_check(L, lh_xdmf_list(count, meshes, form, cells, &err), &err);
  lua_createtable(L, 0, 5);
  lua_pushstring(L, cells->type);
  lua_setfield(L, -2, "type");
  lua_pushboolean(L, cells->is_quadratic);
  lua_setfield(L, -2, "is_quadratic");
  set_array(L, "points", &cells->points, 3);
  set_array(L, "nodes", &cells->nodes, cells->width);
  set_array(L, "rows", &cells->source, 1);
  release(L, -2);
  return 1;
}

/* (mesh, is_wall): { outline, lines, dots } */
static int sketch(lua_State *L) {
  const lh_mesh *mesh = lh_check_mesh(L, 1);
  bool is_wall = lua_toboolean(L, 2);
  lh_sketch *drawn = &push_scratch(L)->sketch;
  lh_error err;
  lh_check(L, lh_sketch_mesh(mesh, is_wall, drawn, &err), &err);
  lua_createtable(L, 0, 3);
  set_array(L, "outline", &drawn->outline, 4);
  set_array(L, "lines", &drawn->lines, 4);
  set_array(L, "dots", &drawn->dots, 4);
  release(L, -2);
  return 1;
}

/* (mesh, stray): min and max of its bulk; nothing if it has no cells. */
static int mesh_bulk(lua_State *L) {
  const lh_mesh *mesh = lh_check_mesh(L, 1);
  if (mesh->cells == 0) return 0;
  double min[2], max[2];
  lh_error err;
  lh_check(L, lh_bulk_bounds(mesh, lh_check_number(L, 2, "the share"), min, max, &err), &err);
  lh_push_vector(L, 2, min);
  lh_push_vector(L, 2, max);
  return 2;
}

#define SAME(a, b) \
  ((a).count == (b).count && (!(a).count || !memcmp((a).at, (b).at, (a).count * sizeof *(a).at)))

/* (mesh, mesh): whether they have the same points and cells. */
static int same_mesh(lua_State *L) {
  const lh_mesh *a = lh_check_mesh(L, 1), *b = lh_check_mesh(L, 2);
  lua_pushboolean(L, a->dimension == b->dimension && SAME(a->point, b->point) &&
                         SAME(a->type, b->type) && SAME(a->node, b->node));
  return 1;
}

/* (mesh): its numbers of nodes and of cells of every dimension. */
static int mesh_counts(lua_State *L) {
  const lh_mesh *mesh = lh_check_mesh(L, 1);
  lua_pushinteger(L, (lua_Integer)mesh->nodes);
  lua_pushinteger(L, (lua_Integer)mesh->cells);
  return 2;
}

/* (array, rows, columns): those rows, or all for nil, padded with zeros to so many columns. */
static int gather(lua_State *L) {
  const lh_array *from = lh_check_array(L, 1);
  const lh_array *rows = lua_isnil(L, 2) ? NULL : lh_check_array(L, 2);
  lua_Integer columns =
      lh_check_integer(L, 3, "the columns", (lua_Integer)from->columns, LUA_MAXINTEGER);
  lh_array *to = lh_push_array(L, rows ? rows->rows : from->rows, (size_t)columns);
  for (size_t i = 0; i < to->rows; i++) {
    double row = rows ? rows->values[i] - 1 : (double)i;
    if (!(row >= 0 && row < (double)from->rows)) lh_raise(L, "there is no row %g", row + 1);
    for (size_t k = 0; k < from->columns; k++)
      to->values[i * to->columns + k] = from->values[(size_t)row * from->columns + k];
  }
  return 1;
}

void lh_open_io(lua_State *L) {
  static const luaL_Reg functions[] = {{"hdf5", hdf5},
                                       {"netcdf", netcdf},
                                       {"sha256", sha256},
                                       {"gather", gather},
                                       {"sketch", sketch},
                                       {"mesh_bulk", mesh_bulk},
                                       {"mesh_counts", mesh_counts},
                                       {"same_mesh", same_mesh},
                                       {"xdmf_cells", xdmf_cells},
                                       {NULL, NULL}};
  lh_define_class(L, SCRATCH, NULL);
  lua_pop(L, 1);
  luaL_setfuncs(L, functions, 0);
  lua_pushfstring(L, "%d.%d.%d", H5_VERS_MAJOR, H5_VERS_MINOR, H5_VERS_RELEASE);
  lua_setfield(L, -2, "hdf5_version");
  lua_pushstring(L, NC_VERSION);
  lua_setfield(L, -2, "netcdf_version");
}
