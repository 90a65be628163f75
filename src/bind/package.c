/* Finds the Lua half of the package, from where the program or the module lies. */
#define _GNU_SOURCE /* NOLINT: the C library names it, and dladdr needs it */
#include "bind/bind.h"
#include "build_facts.h"

#include <dlfcn.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static bool has_package(const char *folder) {
  char path[PATH_MAX];
  return snprintf(path, sizeof path, "%s/lahar/init.lua", folder) < PATH_MAX &&
         access(path, R_OK) == 0;
}

/* Takes the ending off a path, if it has it. */
static bool cut(char *path, const char *ending) {
  size_t length = strlen(path), tail = strlen(ending);
  if (length < tail || strcmp(path + length - tail, ending) != 0) return false;
  path[length - tail] = 0;
  return true;
}

/* The prefix under which this code is installed, wherever that has been moved. */
static bool find_prefix(char prefix[PATH_MAX]) {
  static const char inside = 0;
  Dl_info here;
  if (dladdr(&inside, &here) && strstr(here.dli_fname, "lahar.so"))
    return realpath(here.dli_fname, prefix) && cut(prefix, "/" LH_MODULE_DIR "/lahar.so");
  return realpath("/proc/self/exe", prefix) && cut(prefix, "/" LH_PROGRAM_DIR "/lahar");
}

/* `list` is "path" or "cpath". */
static void search_first(lua_State *L, const char *list, const char *folder, const char *pattern) {
  lua_getglobal(L, "package");
  lua_pushfstring(L, "%s/%s;", folder, pattern);
  lua_getfield(L, -2, list);
  lua_concat(L, 2);
  lua_setfield(L, -2, list);
  lua_pop(L, 1);
}

/* A build takes the checkout's files. An installation takes its own, and the modules beside them,
 * which is where LuaRocks puts those that we need. */
static const char *push_folder(lua_State *L) {
  char prefix[PATH_MAX];
  if (find_prefix(prefix)) {
    const char *folder = lua_pushfstring(L, "%s/" LH_LUA_DIR, prefix);
    if (has_package(folder)) {
      search_first(L, "cpath", prefix, LH_MODULE_DIR "/?.so");
      return folder;
    }
    lua_pop(L, 1);
  }
  return lua_pushstring(L, has_package(LH_CHECKOUT_LUA) ? LH_CHECKOUT_LUA : LH_INSTALLED_LUA);
}

int luaopen_lahar(lua_State *L) {
  luaL_requiref(L, "lahar.core", luaopen_lahar_core, 0);
  const char *folder = push_folder(L);
  if (!has_package(folder))
    return luaL_error(L, "the Lua files of Lahar are missing from '%s'; install it again", folder);
  if (strpbrk(folder, "?;"))
    return luaL_error(L, "Lua cannot load modules from '%s', as that has a '?' or a ';'", folder);
  search_first(L, "path", folder, "?/init.lua");
  search_first(L, "path", folder, "?.lua");
  if (luaL_loadfile(L, lua_pushfstring(L, "%s/lahar/init.lua", folder)) != LUA_OK) lua_error(L);
  lua_call(L, 0, 1);
  return 1;
}
