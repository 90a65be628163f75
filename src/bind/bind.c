#include "bind/bind.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* The package's files share the prefix that lahar/errors.lua registers. */
bool lh_is_inside_package(lua_State *L, const char *source) {
  lua_getfield(L, LUA_REGISTRYINDEX, "lahar.source_prefix");
  size_t length = 0;
  const char *prefix = lua_tolstring(L, -1, &length);
  bool inside = prefix && strncmp(source, prefix, length) == 0;
  lua_pop(L, 1);
  return inside;
}

void lh_push_where(lua_State *L) {
  lua_Debug frame;
  for (int level = 1; lua_getstack(L, level, &frame); level++) {
    lua_getinfo(L, "Sl", &frame);
    if (frame.currentline <= 0 || lh_is_inside_package(L, frame.source)) continue;
    const char *file = frame.source[0] == '@' ? frame.source + 1 : frame.short_src;
    lua_pushfstring(L, "%s:%d: ", file, frame.currentline);
    return;
  }
  lua_pushliteral(L, "");
}

void lh_raise(lua_State *L, const char *format, ...) {
  char message[1024];
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(message, sizeof message, format, arguments);
  va_end(arguments);
  lh_push_where(L);
  lua_pushstring(L, message);
  lua_concat(L, 2);
  lua_error(L);
  __builtin_unreachable();
}

void lh_check(lua_State *L, lh_status status, const lh_error *err) {
  if (status != LH_OK) lh_raise(L, "%s", err->message);
}

int lh_push_failure(lua_State *L, lh_status status, const lh_error *err) {
  if (status == LH_OK) return 0;
  lua_pushstring(L, err->message);
  return 1;
}

double lh_check_number(lua_State *L, int index, const char *what) {
  if (lua_type(L, index) != LUA_TNUMBER)
    lh_raise(L, "%s must be a number, not %s", what, luaL_typename(L, index));
  double value = lua_tonumber(L, index);
  if (!isfinite(value))
    lh_raise(L, "%s must be finite, not %s", what, isnan(value) ? "NaN" : "infinite");
  return value;
}

lua_Integer lh_check_integer(lua_State *L, int index, const char *what, lua_Integer min,
                             lua_Integer max) {
  double value = lh_check_number(L, index, what);
  int is_whole = 0;
  lua_Integer whole = lua_tointegerx(L, index, &is_whole);
  if (is_whole && whole >= min && whole <= max) return whole;
  if (max == LUA_MAXINTEGER)
    lh_raise(L, "%s is %.15g, must be a whole number from %lld", what, value, min);
  lh_raise(L, "%s is %.15g, must be a whole number from %lld to %lld", what, value, min, max);
}

const char *lh_check_string(lua_State *L, int index, const char *what) {
  if (lua_type(L, index) != LUA_TSTRING)
    lh_raise(L, "%s must be a string, not %s", what, luaL_typename(L, index));
  size_t length = 0;
  const char *text = lua_tolstring(L, index, &length);
  if (strlen(text) < length) lh_raise(L, "%s may not hold a zero byte", what);
  return text;
}

void lh_check_vector(lua_State *L, int index, const char *what, int dimension, double *vector) {
  index = lua_absindex(L, index);
  if (!lua_istable(L, index))
    lh_raise(L, "%s must be a list of %d numbers, not %s", what, dimension,
             luaL_typename(L, index));
  if (lua_rawlen(L, index) != (size_t)dimension)
    lh_raise(L, "%s has %llu components, must have %d", what, lua_rawlen(L, index), dimension);
  for (int k = 0; k < dimension; k++) {
    lua_rawgeti(L, index, k + 1);
    vector[k] = lh_check_number(L, -1, what);
    lua_pop(L, 1);
  }
}

void *lh_check_userdata(lua_State *L, int index, const char *class_name) {
  void *data = luaL_testudata(L, index, class_name);
  if (!data)
    lh_raise(L, "expected a %s, not %s%s", class_name, luaL_typename(L, index),
             index == 1 ? " (methods are called with a colon)" : "");
  return data;
}

void lh_push_vector(lua_State *L, size_t dimension, const double *vector) {
  lua_createtable(L, (int)dimension, 0);
  for (size_t k = 0; k < dimension; k++) {
    lua_pushnumber(L, vector[k]);
    lua_rawseti(L, -2, (lua_Integer)k + 1);
  }
}

double lh_number_field(lua_State *L, int index, const char *key) {
  lua_getfield(L, index, key);
  double value = lh_check_number(L, -1, key);
  lua_pop(L, 1);
  return value;
}

bool lh_boolean_field(lua_State *L, int index, const char *key) {
  lua_getfield(L, index, key);
  bool value = lua_toboolean(L, -1);
  lua_pop(L, 1);
  return value;
}

int lh_choice_field(lua_State *L, int index, const char *key, const char *const choices[]) {
  lua_getfield(L, index, key);
  int choice = luaL_checkoption(L, -1, NULL, choices);
  lua_pop(L, 1);
  return choice;
}

void lh_vector_field(lua_State *L, int index, const char *key, int dimension, double *vector) {
  lua_getfield(L, index, key);
  lh_check_vector(L, -1, key, dimension, vector);
  lua_pop(L, 1);
}

void lh_set_number(lua_State *L, const char *key, double value) {
  lua_pushnumber(L, value);
  lua_setfield(L, -2, key);
}

void lh_set_integer(lua_State *L, const char *key, lua_Integer value) {
  lua_pushinteger(L, value);
  lua_setfield(L, -2, key);
}

typedef struct {
  void *object;
  lh_destructor destroy;
} owner;

static int collect(lua_State *L) {
  owner *self = lh_check_userdata(L, 1, lua_tostring(L, lua_upvalueindex(1)));
  if (self->object) self->destroy(self->object);
  self->object = NULL;
  return 0;
}

void lh_define_class(lua_State *L, const char *class_name, const luaL_Reg *methods) {
  luaL_newmetatable(L, class_name);
  lua_pushvalue(L, -1);
  lua_setfield(L, -2, "__index");
  lua_pushstring(L, class_name);
  lua_pushcclosure(L, collect, 1);
  lua_setfield(L, -2, "__gc");
  if (methods) luaL_setfuncs(L, methods, 0);
}

void *lh_push_owner(lua_State *L, const char *class_name, lh_destructor destroy) {
  /* The collector sees a few bytes where C holds megabytes; without a nudge they would pile up. */
  if (lua_gc(L, LUA_GCISRUNNING)) lua_gc(L, LUA_GCSTEP, 192);
  owner *self = lua_newuserdatauv(L, sizeof *self, 1);
  *self = (owner){NULL, destroy};
  luaL_setmetatable(L, class_name);
  return &self->object;
}

void *lh_check_object(lua_State *L, int index, const char *class_name) {
  owner *self = lh_check_userdata(L, index, class_name);
  if (!self->object) lh_raise(L, "this %s has been closed", class_name);
  return self->object;
}
