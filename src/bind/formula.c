/* Formulas, from the tables that lahar/trace/formula.lua makes. */
#include "bind/trace.h"

#define FORMULA "lahar.Formula"

enum { MOST_INPUTS = 16, MOST_OUTPUTS = 16 };

/* The userdata's first value is the table that it was made from, which owns its program and text.
 */
typedef struct {
  lh_formula formula;
  lua_State *thread; /* of a pointwise one. Its own, since the caller's may be any coroutine */
} handle;

typedef struct {
  const lh_formula *formula;
  const double *given;
  double *results;
} request;

/* (request, evaluate), where evaluate(list of inputs) gives the list of results. */
static int call_protected(lua_State *L) {
  const request *asked = lua_touserdata(L, 1);
  lh_push_vector(L, (size_t)asked->formula->inputs, asked->given);
  lua_call(L, 1, 1);
  for (int k = 0; k < lh_formula_results(asked->formula); k++) {
    lua_geti(L, -1, k + 1);
    asked->results[k] = lua_tonumber(L, -1);
    lua_pop(L, 1);
  }
  return 0;
}

/* The Lua function is at the bottom of the thread's stack. Its errors stop here. */
/* NOLINTNEXTLINE(readability-non-const-parameter): the results are written through the request */
static lh_status call(const lh_formula *formula, const double *given, double *results,
                      lh_error *err) {
  lua_State *L = ((const handle *)formula)->thread;
  if (lua_getstack(L, 0, &(lua_Debug){0}))
    return lh_fail(err, LH_BAD_INPUT, "%sthe function asks for something that needs it again",
                   formula->where);
  request asked = {formula, given, results};
  lua_pushcfunction(L, call_protected);
  lua_pushlightuserdata(L, &asked);
  lua_pushvalue(L, 1);
  if (lua_pcall(L, 2, 0, 0) == LUA_OK) return LH_OK;
  if (lua_type(L, -1) == LUA_TSTRING)
    lh_describe(err, "%s", lua_tostring(L, -1));
  else
    lh_describe(err, "%sthe function raised an error", formula->where);
  lua_pop(L, 1);
  return LH_BAD_INPUT;
}

/* ({ where, program | evaluate }, inputs, outputs) */
static int new_formula(lua_State *L) {
  luaL_checktype(L, 1, LUA_TTABLE);
  lh_formula formula = {.inputs = (int)lh_check_integer(L, 2, "the inputs", 1, MOST_INPUTS),
                        .outputs = (int)lh_check_integer(L, 3, "the outputs", 1, MOST_OUTPUTS)};
  lua_getfield(L, 1, "where");
  formula.where = lh_check_string(L, -1, "the function's place");
  if (lua_getfield(L, 1, "program") != LUA_TNIL) formula.program = lh_check_program(L, -1);
  handle *self = lua_newuserdatauv(L, sizeof *self, 2);
  *self = (handle){.formula = formula};
  if (!formula.program) {
    self->formula.call = call;
    self->thread = lua_newthread(L);
    lua_setiuservalue(L, -2, 2);
    lua_getfield(L, 1, "evaluate");
    lua_xmove(L, self->thread, 1);
    lua_sethook(self->thread, NULL, 0, 0);
  }
  lua_pushvalue(L, 1);
  lua_setiuservalue(L, -2, 1);
  luaL_setmetatable(L, FORMULA);
  return 1;
}

const lh_formula *lh_check_formula(lua_State *L, int index) {
  return lh_check_userdata(L, index, FORMULA);
}

/* (formula, array): the results, with a row for each row of inputs. */
static int run(lua_State *L) {
  const lh_formula *formula = lh_check_formula(L, 1);
  size_t count = lh_check_array(L, 2)->rows;
  const lh_array *given = lh_check_shaped(L, 2, "the inputs", count, (size_t)formula->inputs);
  lh_array *results = lh_push_array(L, count, (size_t)lh_formula_results(formula));
  lh_error err;
  lh_check(L, lh_formula_run(formula, count, given->values, results->values, &err), &err);
  return 1;
}

void lh_open_formula(lua_State *L) {
  luaL_newmetatable(L, FORMULA);
  lua_pushcfunction(L, run);
  lua_setfield(L, -2, "run");
  lua_pushvalue(L, -1);
  lua_setfield(L, -2, "__index");
  lua_pop(L, 1);
  lua_pushcfunction(L, new_formula);
  lua_setfield(L, -2, "formula");
}
