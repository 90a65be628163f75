/* Lua's own functions, behind the sandbox's checks. lua/lahar/sandbox.lua puts them in place.
 * The originals are kept in C, where no Lua code can come by them. */
#include "bind/bind.h"
#include "io/confine.h"

#include <string.h>

typedef enum { READS, LOOKS, WRITES, RENAMES, OPENS, LOADS, LOADS_FILE } guard_kind;
static const char *const KINDS[] = {"reads", "looks", "writes",     "renames",
                                    "opens", "loads", "loads_file", NULL};

enum { MOST_GUARDS = 32 };
static struct {
  lua_CFunction original;
  guard_kind kind;
} guards[MOST_GUARDS];
static lua_Integer guard_count;

/* An argument that is no name is a file that is open already, or the original's to refuse. */
static lh_status access_to(lua_State *L, int index, bool writes, lh_error *err) {
  return lua_isstring(L, index) ? lh_check_access(lua_tostring(L, index), writes, err) : LH_OK;
}

static void take_only_text(lua_State *L, int index) {
  if (lua_gettop(L) < index) lua_settop(L, index);
  lua_pushliteral(L, "t");
  lua_replace(L, index);
}

static int guarded(lua_State *L) {
  lua_Integer index = lua_tointeger(L, lua_upvalueindex(1));
  if (index < 0 || index >= guard_count) lh_raise(L, "there is no such function");
  guard_kind kind = guards[index].kind;
  bool writes = kind == WRITES || kind == RENAMES ||
                (kind == OPENS && strpbrk(luaL_optstring(L, 2, "r"), "wa+"));
  lh_error err;
  lh_status status = kind == LOADS ? LH_OK : access_to(L, 1, writes, &err);
  if (status == LH_OK && kind == RENAMES) status = access_to(L, 2, true, &err);
  if (status != LH_OK && kind == LOOKS) {
    lua_pushnil(L);
    lua_pushstring(L, err.message);
    return 2;
  }
  lh_check(L, status, &err);
  if (kind == LOADS || kind == LOADS_FILE) take_only_text(L, kind == LOADS ? 3 : 2);
  return guards[index].original(L);
}

/* (a C function without upvalues, what it does): the same behind the checks. */
static int guard(lua_State *L) {
  lua_CFunction original = lua_tocfunction(L, 1);
  guard_kind kind = (guard_kind)luaL_checkoption(L, 2, NULL, KINDS);
  if (!original || lua_getupvalue(L, 1, 1) || guard_count == MOST_GUARDS || lh_is_confined())
    lh_raise(L, "the sandbox cannot guard this function");
  guards[guard_count].original = original;
  guards[guard_count].kind = kind;
  lua_pushinteger(L, guard_count++);
  lua_pushcclosure(L, guarded, 1);
  return 1;
}

/* (the folder to write in, the folder to read, the package's folder) */
static int confine(lua_State *L) {
  const char *folders[3];
  for (int i = 0; i < 3; i++) folders[i] = lh_check_string(L, i + 1, "a folder");
  lh_error err;
  lh_check(L, lh_confine(3, folders, &err), &err);
  return 0;
}

void lh_open_sandbox(lua_State *L) {
  static const luaL_Reg functions[] = {{"guard", guard}, {"confine", confine}, {NULL, NULL}};
  luaL_setfuncs(L, functions, 0);
}
