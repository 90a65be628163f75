/* Programs, from the instructions that lahar/trace/compile.lua lists. */
#include "bind/trace.h"

#define PROGRAM "lahar.Program"

typedef struct {
  lh_program program;
  size_t inputs, outputs; /* numbers that it needs in a stream */
  bool is_plain;          /* it has one stream of each */
  lh_instruction code[];
} handle;

const lh_program *lh_check_program(lua_State *L, int index) {
  return lh_check_userdata(L, index, PROGRAM);
}

static uint16_t small_field(lua_State *L, const char *key, int limit) {
  lua_Integer value =
      lua_getfield(L, -1, key) == LUA_TNIL ? 0 : lh_check_integer(L, -1, key, 0, limit - 1);
  lua_pop(L, 1);
  return (uint16_t)value;
}

static lh_instruction read_instruction(lua_State *L, int registers) {
  luaL_checktype(L, -1, LUA_TTABLE);
  lua_getfield(L, -1, "operation");
  lua_getfield(L, -2, "k");
  lh_instruction i = {.operation = (uint16_t)luaL_checkoption(L, -2, NULL, lh_operation_names),
                      .k = lua_tonumber(L, -1)};
  lua_pop(L, 2);
  bool moves = i.operation == LH_DO_load || i.operation == LH_DO_store;
  i.result = small_field(L, "result", registers);
  i.a = small_field(L, "a", registers);
  i.b = small_field(L, "b", moves ? LH_MOST_STREAMS : registers);
  i.c = small_field(L, "c", moves ? UINT16_MAX : registers);
  i.d = small_field(L, "d", registers);
  return i;
}

/* (instructions, registers) */
static int new_program(lua_State *L) {
  luaL_checktype(L, 1, LUA_TTABLE);
  size_t length = lua_rawlen(L, 1);
  int registers = (int)lh_check_integer(L, 2, "the number of registers", 1, LH_MOST_REGISTERS);
  handle *self = lua_newuserdatauv(L, sizeof *self + length * sizeof *self->code, 0);
  *self = (handle){.program = {length, self->code, registers}, .is_plain = true};
  for (size_t n = 0; n < length; n++) {
    lua_rawgeti(L, 1, (lua_Integer)n + 1);
    lh_instruction i = self->code[n] = read_instruction(L, registers);
    lua_pop(L, 1);
    if (i.operation != LH_DO_load && i.operation != LH_DO_store) continue;
    size_t *size = i.operation == LH_DO_load ? &self->inputs : &self->outputs;
    if (i.c >= *size) *size = i.c + 1U;
    if (i.b > 0) self->is_plain = false;
  }
  luaL_setmetatable(L, PROGRAM);
  return 1;
}

/* (program, array): an array of the outputs, with a row for each row of inputs. */
static int run(lua_State *L) {
  const handle *self = lh_check_userdata(L, 1, PROGRAM);
  const lh_array *given = lh_check_array(L, 2);
  if (!self->is_plain || given->columns < self->inputs)
    lh_raise(L, "the program reads more than this array of %zu columns", given->columns);
  lh_array *results = lh_push_array(L, given->rows, self->outputs);
  lh_program_run(&self->program, given->rows, &(lh_input){given->values, given->columns},
                 &(lh_output){results->values, results->columns});
  return 1;
}

static int length(lua_State *L) {
  lua_pushinteger(L, (lua_Integer)lh_check_program(L, 1)->length);
  return 1;
}

void lh_open_program(lua_State *L) {
  static const luaL_Reg methods[] = {{"run", run}, {"__len", length}, {NULL, NULL}};
  luaL_newmetatable(L, PROGRAM);
  luaL_setfuncs(L, methods, 0);
  lua_pushvalue(L, -1);
  lua_setfield(L, -2, "__index");
  lua_pop(L, 1);
  lua_pushcfunction(L, new_program);
  lua_setfield(L, -2, "program");
  lh_set_integer(L, "most_registers", LH_MOST_REGISTERS);
}
