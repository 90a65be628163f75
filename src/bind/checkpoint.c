/* The bytes that lua/lahar/checkpoint cannot reach from Lua. */
#include "base/memory.h"
#include "bind/bind.h"

#include <errno.h>
#include <stdio.h>
#include <unistd.h>
#include <zlib.h>

/* Pushes the bytes at `held`. If the second argument is as many bytes, they are then written there.
 */
static int exchange_bytes(lua_State *L, void *held, size_t size) {
  size_t given = size;
  const char *bytes = luaL_optlstring(L, 2, NULL, &given);
  if (!bytes) {
    lua_pushlstring(L, held, size);
    return 1;
  }
  if (given != size) lh_raise(L, "%zu bytes cannot take the place of %zu", given, size);
  lh_copy(held, bytes, size);
  return 0;
}

/* (array): its bytes. (array, bytes): sets them. */
static int array_bytes(lua_State *L) {
  const lh_array *a = lh_check_array(L, 1);
  return exchange_bytes(L, a->values, a->rows * a->columns * sizeof(double));
}

/* (math.random, bytes): likewise, the generator's state, which Lua 5.4 keeps in an upvalue. */
static int random_bytes(lua_State *L) {
  lua_settop(L, 2);
  if (!lua_iscfunction(L, 1) || !lua_getupvalue(L, 1, 1) || lua_type(L, -1) != LUA_TUSERDATA)
    lh_raise(L, "math.random is not Lua's own, so its state cannot be reached");
  return exchange_bytes(L, lua_touserdata(L, -1), lua_rawlen(L, -1));
}

/* (list of strings): the CRC-32 of all their bytes. */
static int checksum(lua_State *L) {
  luaL_checktype(L, 1, LUA_TTABLE);
  uLong sum = 0;
  for (lua_Integer i = 1; lua_rawgeti(L, 1, i) == LUA_TSTRING; i++) {
    size_t size = 0;
    const char *bytes = lua_tolstring(L, -1, &size);
    sum = crc32_z(sum, (const unsigned char *)bytes, size);
    lua_pop(L, 1);
  }
  lua_pushinteger(L, (lua_Integer)sum);
  return 1;
}

/* (file): waits until it is on the disk. Returns as file:flush does. */
static int sync_file(lua_State *L) {
  const luaL_Stream *stream = luaL_checkudata(L, 1, LUA_FILEHANDLE);
  luaL_argcheck(L, stream->closef, 1, "the file is closed");
  bool ok = fflush(stream->f) == 0 && (fsync(fileno(stream->f)) == 0 || errno == EINVAL);
  return luaL_fileresult(L, ok, NULL);
}

void lh_open_checkpoint(lua_State *L) {
  static const luaL_Reg functions[] = {{"array_bytes", array_bytes},
                                       {"random_bytes", random_bytes},
                                       {"crc32", checksum},
                                       {"sync", sync_file},
                                       {NULL, NULL}};
  luaL_setfuncs(L, functions, 0);
}
