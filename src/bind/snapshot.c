/* The table names every field and location, so that it outlives changes to a field table.
 * docs/checkpoint_format.md describes it. */
#include "bind/snapshot.h"

#include "base/memory.h"

#include <limits.h>
#include <string.h>

#define SNAPSHOT "lahar.Snapshot"

static void destroy_snapshot(void *store) { lh_store_destroy(store); }

void lh_push_snapshot(lua_State *L, const lh_model *model) {
  lh_error err;
  lh_check(L, lh_model_save(model, lh_push_owner(L, SNAPSHOT, destroy_snapshot), &err), &err);
  lua_pushstring(L, model->type->kind);
  lua_setiuservalue(L, -2, 1);
}

static size_t item_size(const lh_field *field) {
  return field->is_real ? sizeof(double) : sizeof(int);
}

static const char *type_name(const lh_field *field) { return field->is_real ? "double" : "int"; }

static void push_location(lua_State *L, int at) {
  if (at < LH_AT_OWN)
    lua_pushstring(L, lh_location_name((lh_location)at));
  else
    lua_pushfstring(L, "own %d", at - LH_AT_OWN + 1);
}

static void push_field(lua_State *L, const lh_field *field, const lh_store *store) {
  size_t rows = store->count[field->location], width = lh_field_width(field, store);
  lua_createtable(L, 0, 4);
  lua_pushstring(L, type_name(field));
  lua_setfield(L, -2, "type");
  lh_set_integer(L, "rows", (lua_Integer)rows);
  lh_set_integer(L, "width", (lua_Integer)width);
  lua_pushlstring(L, lh_field_data(field, store), rows * width * item_size(field));
  lua_setfield(L, -2, "bytes");
}

/* { kind, dimension, time, rows = { [location] }, fields = { [name] = { type, rows, width, bytes }
 * } } */
static int to_table(lua_State *L) {
  const lh_store *store = lh_check_object(L, 1, SNAPSHOT);
  lua_createtable(L, 0, 5);
  lua_getiuservalue(L, 1, 1);
  lua_setfield(L, -2, "kind");
  lh_set_integer(L, "dimension", store->dimension);
  lh_set_number(L, "time", store->time);
  lua_createtable(L, 0, LH_LOCATIONS);
  for (int at = 0; at < LH_LOCATIONS; at++) {
    push_location(L, at);
    lua_pushinteger(L, (lua_Integer)store->count[at]);
    lua_rawset(L, -3);
  }
  lua_setfield(L, -2, "rows");
  lua_newtable(L);
  for (const lh_field *field = store->fields; field->name; field++) {
    if (!(field->uses & LH_STATE)) continue;
    push_field(L, field, store);
    lua_setfield(L, -2, field->name);
  }
  lua_setfield(L, -2, "fields");
  return 1;
}

static size_t count_member(lua_State *L, int index, const char *key) {
  lua_getfield(L, index, key);
  size_t count = (size_t)lh_check_integer(L, -1, key, 0, INT_MAX);
  lua_pop(L, 1);
  return count;
}

static bool member_is(lua_State *L, int index, const char *key, const char *text) {
  bool same = lua_getfield(L, index, key) == LUA_TSTRING && strcmp(lua_tostring(L, -1), text) == 0;
  lua_pop(L, 1);
  return same;
}

/* A field's own count of rows overrules its location's, so it may move to another. */
static lh_status size_store(lua_State *L, int rows, int fields, const lh_store *like,
                            lh_store *store, lh_error *err) {
  size_t count[LH_LOCATIONS];
  for (int at = 0; at < LH_LOCATIONS; at++) {
    push_location(L, at);
    bool is_known = lua_rawget(L, rows) != LUA_TNIL;
    count[at] = is_known ? (size_t)lh_check_integer(L, -1, "rows", 0, INT_MAX) : like->count[at];
    lua_pop(L, 1);
  }
  for (const lh_field *field = store->fields; field->name; field++) {
    if (lua_getfield(L, fields, field->name) == LUA_TTABLE)
      count[field->location] = count_member(L, -1, "rows");
    lua_pop(L, 1);
  }
  if (count[LH_AT_MODEL] != 1) return lh_fail(err, LH_BAD_INPUT, "this state is damaged");
  for (int at = 0; at < LH_LOCATIONS; at++) LH_TRY(lh_store_resize(store, at, count[at], err));
  return LH_OK;
}

/* From the table on top of the stack. A row that has since grown at its end is filled with zeros.
 */
static lh_status read_field(lua_State *L, const lh_field *field, lh_store *store, lh_error *err) {
  size_t rows = store->count[field->location], size = 0;
  size_t ours = lh_field_width(field, store) * item_size(field);
  size_t theirs = count_member(L, -1, "width") * item_size(field);
  bool fits = member_is(L, -1, "type", type_name(field)) && theirs <= ours;
  const char *bytes =
      lua_getfield(L, -1, "bytes") == LUA_TSTRING ? lua_tolstring(L, -1, &size) : "";
  lua_pop(L, 1); /* the table keeps it alive */
  if (!fits || size != rows * theirs)
    return lh_fail(err, LH_BAD_INPUT, "the field '%s' of this state has another shape",
                   field->name);
  char *to = lh_field_data(field, store);
  for (size_t i = 0; i < rows; i++) lh_copy(to + i * ours, bytes + i * theirs, theirs);
  return LH_OK;
}

static lh_status read_fields(lua_State *L, int fields, lh_store *store, lh_error *err) {
  for (lua_pushnil(L); lua_next(L, fields); lua_pop(L, 1)) {
    const char *name = lh_check_string(L, -2, "a field's name");
    const lh_field *field = store->fields;
    while (field->name && strcmp(field->name, name) != 0) field++;
    if (!field->name || !lua_istable(L, -1))
      return lh_fail(err, LH_BAD_INPUT,
                     "this state has a field '%s': it is of another set-up, or of a newer Lahar",
                     name);
    LH_TRY(read_field(L, field, store, err));
  }
  return LH_OK;
}

static lh_status from_table(lua_State *L, int index, const lh_model *model, lh_store **out,
                            lh_error *err) {
  const lh_store *like = model->committed;
  int rows = lua_gettop(L) + 1, fields = rows + 1;
  if (!member_is(L, index, "kind", model->type->kind) ||
      lua_getfield(L, index, "rows") != LUA_TTABLE ||
      lua_getfield(L, index, "fields") != LUA_TTABLE ||
      count_member(L, index, "dimension") != (size_t)like->dimension)
    return lh_fail(err, LH_BAD_INPUT, "this state was saved by another kind of model");
  LH_TRY(lh_store_create(like->fields, like->bytes, like->dimension, out, err));
  (*out)->time = lh_number_field(L, index, "time");
  LH_TRY(size_store(L, rows, fields, like, *out, err));
  LH_TRY(read_fields(L, fields, *out, err));
  if (model->type->loaded) model->type->loaded(*out);
  return LH_OK;
}

const lh_store *lh_check_snapshot(lua_State *L, int index, const lh_model *model, lh_error *err) {
  if (!lua_istable(L, index)) return lh_check_object(L, index, SNAPSHOT);
  lh_store **store = lh_push_owner(L, SNAPSHOT, destroy_snapshot);
  return from_table(L, index, model, store, err) == LH_OK ? *store : NULL;
}

void lh_open_snapshot(lua_State *L) {
  static const luaL_Reg functions[] = {{"snapshot_table", to_table}, {NULL, NULL}};
  lh_define_class(L, SNAPSHOT, NULL);
  lua_pop(L, 1);
  luaL_setfuncs(L, functions, 0);
}
