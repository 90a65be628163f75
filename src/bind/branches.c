/* Sees the branches that call no metamethod: `x == 0` and `if x then`. In a function that is being
 * traced they would silently go one way for all points. A hook looks at each instruction of the
 * virtual machine before it runs. Lua has no public way to that instruction, and its manual lets
 * any release change what is assumed here; so lua/lahar/trace/watch.lua tries it before it relies
 * on it. */
#include "bind/bind.h"

#include <stdint.h>

_Static_assert(LUA_VERSION_NUM == 504, "the frames and instructions are those of Lua 5.4");

#define WATCHER "lahar.branch_watcher"

/* How Lua's record of a call begins. The debug interface gives the line, but not the instruction.
 */
typedef struct {
  void *function, *top, *previous, *next;
  const uint32_t *next_instruction;
} call_record;

enum { NOT = 51, EQUAL = 57, EQUAL_CONSTANT = 60, EQUAL_INTEGER = 61, TEST = 66, TEST_SET = 67 };

static void push_register(lua_State *L, const lua_Debug *frame, int number) {
  if (!lua_getlocal(L, frame, number + 1)) lua_pushnil(L);
}

/* Calls watcher(kind, value, other). For a comparison with a constant, `other` is its number. */
static void inspect(lua_State *L, lua_Debug *frame) {
  uint32_t word = ((const call_record *)frame->i_ci)->next_instruction[-1];
  int code = (int)(word & 0x7f), a = (int)(word >> 7 & 0xff), b = (int)(word >> 16 & 0xff);
  bool tests = code == NOT || code == TEST || code == TEST_SET;
  if (!tests && code != EQUAL && code != EQUAL_CONSTANT && code != EQUAL_INTEGER) return;
  lua_getinfo(L, "S", frame);
  if (lh_is_inside_package(L, frame->source)) return;
  if (lua_getfield(L, LUA_REGISTRYINDEX, WATCHER) != LUA_TFUNCTION) return;
  lua_pushstring(L, tests ? "test" : code == EQUAL_CONSTANT ? "constant" : "equal");
  push_register(L, frame, code == NOT || code == TEST_SET ? b : a);
  if (code == EQUAL)
    push_register(L, frame, b);
  else
    lua_pushinteger(L, b + 1);
  lua_call(L, 3, 0);
}

/* (watcher, handler, f, ...): as xpcall(f, handler, ...), with the watcher told of each branch. */
static int watch_branches(lua_State *L) {
  lua_Hook hook = lua_gethook(L);
  int mask = lua_gethookmask(L), count = lua_gethookcount(L);
  luaL_checkany(L, 3);
  lua_getfield(L, LUA_REGISTRYINDEX, WATCHER);
  lua_pushvalue(L, 1);
  lua_setfield(L, LUA_REGISTRYINDEX, WATCHER);
  lua_replace(L, 1);
  lua_sethook(L, inspect, LUA_MASKCOUNT, 1);
  bool ok = lua_pcall(L, lua_gettop(L) - 3, LUA_MULTRET, 2) == LUA_OK;
  if (lua_gethook(L) == inspect) lua_sethook(L, hook, mask, count); /* unless interrupted */
  luaL_checkstack(L, 1, NULL);
  lua_pushvalue(L, 1);
  lua_setfield(L, LUA_REGISTRYINDEX, WATCHER);
  lua_pushboolean(L, ok);
  lua_replace(L, 2);
  return lua_gettop(L) - 1;
}

static _Thread_local struct {
  uintptr_t last;
  int seen, odd;
} probe;

/* It follows no pointer that it reads. */
static void note(lua_State *L, lua_Debug *frame) {
  const call_record *record = (const call_record *)frame->i_ci;
  uintptr_t next = (uintptr_t)record->next_instruction;
  lua_Debug caller;
  probe.odd += !lua_getstack(L, 1, &caller) || record->previous != caller.i_ci ||
               (probe.seen++ > 0 && next != probe.last + sizeof(uint32_t));
  probe.last = next;
}

/* Whether a call_record is what Lua has: in code with no jump, it must go on by one word a time. */
static int knows_frames(lua_State *L) {
  lua_Hook hook = lua_gethook(L);
  int mask = lua_gethookmask(L), count = lua_gethookcount(L);
  if (luaL_loadstring(L, "local a, b = 1, 2; a, b = b, a") != LUA_OK) return lua_error(L);
  probe.seen = probe.odd = 0;
  lua_sethook(L, note, LUA_MASKCOUNT, 1);
  bool ok = lua_pcall(L, 0, 0, 0) == LUA_OK;
  if (lua_gethook(L) == note) lua_sethook(L, hook, mask, count);
  if (!ok) return lua_error(L);
  lua_pushboolean(L, probe.seen >= 4 && probe.odd == 0);
  return 1;
}

void lh_open_branches(lua_State *L) {
  lua_pushcfunction(L, knows_frames);
  lua_setfield(L, -2, "knows_frames");
  lua_pushcfunction(L, watch_branches);
  lua_setfield(L, -2, "watch_branches");
}
