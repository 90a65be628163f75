/* Stored results, read back. lua/lahar/results and lua/lahar/report are the callers. */
#include "bind/bind.h"
#include "io/cells.h"
#include "io/hdf5_read.h"

#include <stdlib.h>

#define ITEMS "lahar.StoredItems"

static void destroy_items(void *items) {
  lh_stored_items_free(items);
  free(items);
}

static void push_attributes(lua_State *L, const lh_stored_item *item) {
  lua_createtable(L, 0, (int)item->attribute_count);
  for (size_t k = 0; k < item->attribute_count; k++) {
    const lh_stored_attribute *attribute = &item->attributes[k];
    if (attribute->text)
      lua_pushstring(L, attribute->text);
    else
      lua_pushnumber(L, attribute->number);
    lua_setfield(L, -2, attribute->name);
  }
}

static void push_values(lua_State *L, const lh_stored_item *item) {
  if (item->values) {
    lh_copy(lh_push_array(L, item->rows, item->columns)->values, item->values,
            item->rows * item->columns * sizeof(double));
    return;
  }
  lua_newtable(L);
  for (size_t i = 0; i < item->rows; i++) {
    lua_pushstring(L, item->texts[i]);
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
}

static void push_dataset(lua_State *L, const lh_stored_item *item) {
  lua_createtable(L, 0, 3);
  lua_pushstring(L, item->name);
  lua_setfield(L, -2, "name");
  push_attributes(L, item);
  lua_setfield(L, -2, "attributes");
  if (item->file)
    lua_pushstring(L, item->file);
  else
    push_values(L, item);
  lua_setfield(L, -2, item->file ? "file" : "values");
}

/* (bytes): the attributes, and the datasets { name, attributes, values or file } in order of name;
 * or nil and a message. Values are an array, or a list of texts. */
static int hdf5_read(lua_State *L) {
  size_t size = 0;
  const char *bytes = luaL_checklstring(L, 1, &size);
  lh_stored_items **owned = lh_push_owner(L, ITEMS, destroy_items);
  lh_error err;
  lh_check(L, LH_NEW(*owned, 1, &err), &err);
  const lh_stored_items *items = *owned;
  if (lh_hdf5_decode(bytes, size, *owned, &err) != LH_OK) {
    lua_pushnil(L);
    lua_pushstring(L, err.message);
    return 2;
  }
  push_attributes(L, &items->at[0]);
  lua_createtable(L, (int)items->count - 1, 0);
  for (size_t i = 1; i < items->count; i++) {
    push_dataset(L, &items->at[i]);
    lua_rawseti(L, -2, (lua_Integer)i);
  }
  if (luaL_callmeta(L, -3, "__gc")) lua_pop(L, 1); /* the collector cannot tell how large it is */
  return 2;
}

/* (type, points, cells, dimension, first, count): the mesh on so many points after the first few;
 * or nil and a message. */
static int xdmf_mesh(lua_State *L) {
  const char *type = lh_check_string(L, 1, "the topology");
  size_t rows = lh_check_array(L, 2)->rows;
  const lh_array *points = lh_check_shaped(L, 2, "a point", rows, 3), *cells = lh_check_array(L, 3);
  int dimension = (int)lh_check_integer(L, 4, "the dimension", 2, 3);
  size_t first = (size_t)lh_check_integer(L, 5, "the first point", 0, (lua_Integer)rows);
  size_t count = (size_t)lh_check_integer(L, 6, "the points", 0, (lua_Integer)(rows - first));
  lh_mesh **mesh = lh_push_mesh(L);
  lh_error err;
  lh_check(L, lh_mesh_create(dimension, mesh, &err), &err);
  if (lh_xdmf_fill_mesh(*mesh, type, points, cells, first, count, &err) == LH_OK) return 1;
  lua_pushnil(L);
  lua_pushstring(L, err.message);
  return 2;
}

/* (array, count): its first columns. */
static int first_columns(lua_State *L) {
  const lh_array *from = lh_check_array(L, 1);
  size_t count = (size_t)lh_check_integer(L, 2, "the columns", 1, (lua_Integer)from->columns);
  double *values = lh_push_array(L, from->rows, count)->values;
  for (size_t i = 0; i < from->rows; i++)
    for (size_t k = 0; k < count; k++) values[i * count + k] = from->values[i * from->columns + k];
  return 1;
}

/* (bytes): their text by RFC 4648. */
static int base64(lua_State *L) {
  static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/=";
  size_t size = 0;
  const unsigned char *bytes = (const unsigned char *)luaL_checklstring(L, 1, &size);
  luaL_Buffer buffer;
  char *to = luaL_buffinitsize(L, &buffer, (size + 2) / 3 * 4);
  for (size_t at = 0; at < size; at += 3) {
    size_t left = size - at;
    unsigned group = (unsigned)bytes[at] << 16 | (left > 1 ? (unsigned)bytes[at + 1] << 8 : 0) |
                     (left > 2 ? bytes[at + 2] : 0);
    for (size_t k = 0; k < 4; k++) *to++ = digits[k <= left ? group >> (18 - 6 * k) & 63 : 64];
  }
  luaL_pushresultsize(&buffer, (size + 2) / 3 * 4);
  return 1;
}

void lh_open_results(lua_State *L) {
  static const luaL_Reg functions[] = {{"hdf5_read", hdf5_read},
                                       {"xdmf_mesh", xdmf_mesh},
                                       {"first_columns", first_columns},
                                       {"base64", base64},
                                       {NULL, NULL}};
  lh_define_class(L, ITEMS, NULL);
  lua_pop(L, 1);
  luaL_setfuncs(L, functions, 0);
}
