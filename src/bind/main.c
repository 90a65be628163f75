/* The program: a Lua state with the core built in. The command line itself is lahar/cli.lua. */
#include "bind/bind.h"
#include "bind/heap.h"

#include <lualib.h>
#include <stdio.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

/* Steps and frames free and take the same megabytes again and again. Handing them back to the
 * system each time costs more in page faults than the work done in them. */
static void keep_freed_memory(void) {
#ifdef __GLIBC__
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 64 << 20);
#endif
}

/* Runs under lua_pcall, so that no failure is a panic. Returns the exit status. */
static int run(lua_State *L) {
  int count = (int)lua_tointeger(L, 1);
  char **arguments = lua_touserdata(L, 2);
  luaL_openlibs(L);
  /* The collector runs each time the heap doubles, which for a small one is every few steps. This
   * ballast, which is never touched, makes that rarer. */
  lua_newuserdatauv(L, (size_t)3 << 20, 0);
  lua_setfield(L, LUA_REGISTRYINDEX, "lahar.ballast");
  luaL_requiref(L, "lahar", luaopen_lahar, 0);
  lua_getglobal(L, "require");
  lua_pushliteral(L, "lahar.cli");
  lua_call(L, 1, 1);
  lua_getfield(L, -1, "main");
  lua_createtable(L, count, 1);
  for (int i = 0; i < count; i++) {
    lua_pushstring(L, arguments[i]);
    lua_rawseti(L, -2, i);
  }
  lua_call(L, 1, 1);
  return 1;
}

int main(int count, char **arguments) {
  keep_freed_memory();
  lua_State *L = luaL_newstate();
  if (!L) {
    (void)fputs("lahar: out of memory\n", stderr);
    return 1;
  }
  lua_setallocf(L, lh_heap_allocate, NULL);
  lua_pushcfunction(L, run);
  lua_pushinteger(L, count);
  lua_pushlightuserdata(L, arguments);
  int status = 1;
  if (lua_pcall(L, 2, 1, 0) == LUA_OK)
    status = (int)lua_tointeger(L, -1);
  else
    (void)fprintf(stderr, "lahar: %s\n", luaL_tolstring(L, -1, NULL));
  lua_close(L);
  return status;
}
