/* The solid laws of lahar.material.custom: traced ones, and those that call Lua at each point. */
#include "base/memory.h"
#include "bind/trace.h"
#include "material/traced.h"

#define CUSTOM "lahar.Evaluator"

/* The userdata's first value is the table that it was made from, which owns programs and names. */
typedef struct {
  lh_traced_solid programs;
  lh_solid law;
  lua_State *thread; /* of a pointwise law. Its own, since the caller's may be any coroutine */
  lh_error failure;
  double initial[];
} custom;

typedef struct {
  const lh_solid *law;
  lh_solid_points point;
} request;

static void read_numbers(lua_State *L, int index, int count, void *numbers) {
  for (int k = 0; k < count; k++) {
    lua_rawgeti(L, index, k + 1);
    ((double *)numbers)[k] = lua_tonumber(L, -1);
    lua_pop(L, 1);
  }
}

/* (request, respond), where respond(H, history, dt, wants_tangent) gives P, history, energy and
 * tangent. */
static int call_at_point(lua_State *L) {
  const request *asked = lua_touserdata(L, 1);
  const custom *self = asked->law->data;
  lh_solid_points point = asked->point;
  lh_push_vector(L, 9, (const double *)point.gradient);
  lh_push_vector(L, (size_t)asked->law->history, point.committed);
  lua_pushnumber(L, point.dt > 0 ? point.dt : self->programs.instant);
  lua_pushboolean(L, point.tangent != NULL);
  lua_call(L, 4, 4);
  read_numbers(L, 2, 9, point.stress);
  if (point.trial) read_numbers(L, 3, asked->law->history, point.trial);
  if (point.energy && !asked->law->lacks_energy) read_numbers(L, 4, 2, point.energy);
  if (point.tangent) read_numbers(L, 5, 81, point.tangent);
  return 0;
}

static void give_no_answer(lh_solid_points point) {
  lh_fill(point.stress, 0xff, sizeof *point.stress); /* a NaN */
  if (point.tangent) lh_fill(point.tangent, 0xff, sizeof *point.tangent);
}

/* The Lua function is at the bottom of the thread's stack. Its errors stop here. */
static void respond_pointwise(const lh_solid *law, lh_solid_points points) {
  custom *self = law->data;
  lua_State *L = self->thread;
  for (size_t p = 0; p < points.count; p++) {
    request asked = {law, lh_solid_slice(law, points, p, 1)};
    if (lua_getstack(L, 0, &(lua_Debug){0})) {
      lh_describe(&self->failure, "the law's function asks for something that needs the same law");
      give_no_answer(asked.point);
      continue;
    }
    lua_pushcfunction(L, call_at_point);
    lua_pushlightuserdata(L, &asked);
    lua_pushvalue(L, 1);
    if (lua_pcall(L, 2, 0, 0) == LUA_OK) continue;
    lh_describe(&self->failure, "%s",
                lua_type(L, -1) == LUA_TSTRING ? lua_tostring(L, -1) : "the law raised an error");
    lua_pop(L, 1);
    give_no_answer(asked.point);
  }
}

static const char *failure(const lh_solid *law) {
  const custom *self = law->data;
  return self->failure.message[0] ? self->failure.message : NULL;
}

static const lh_program *program_field(lua_State *L, const char *key) {
  lua_getfield(L, 1, key);
  const lh_program *program = lh_check_program(L, -1);
  lua_pop(L, 1);
  return program;
}

/* Of the userdata on top of the stack. */
static void choose_evaluator(lua_State *L, custom *self) {
  self->law.serial = lua_getfield(L, 1, "respond") == LUA_TFUNCTION;
  if (self->law.serial) {
    self->law.respond = respond_pointwise;
    self->thread = lua_newthread(L);
    lua_sethook(self->thread, NULL, 0, 0);
    lua_setiuservalue(L, -3, 2);
    lua_xmove(L, self->thread, 1);
    return;
  }
  self->law.respond = lh_traced_respond;
  self->programs.stress = program_field(L, "stress");
  self->programs.stress_and_tangent = program_field(L, "tangent");
  lua_getfield(L, 1, "failure");
  lh_describe(&self->failure, "%s", lh_check_string(L, -1, "the failure"));
  lua_pop(L, 2);
}

/* Takes a lahar.CustomLaw; see lahar/material/custom/init.lua. */
static int new_custom(lua_State *L) {
  luaL_checktype(L, 1, LUA_TTABLE);
  lua_settop(L, 1);
  lua_getfield(L, 1, "initial");
  int history = (int)luaL_len(L, 2);
  custom *self = lua_newuserdatauv(L, sizeof *self + (size_t)history * sizeof(double), 2);
  bool has_energy = lh_boolean_field(L, 1, "has_energy");
  *self = (custom){.programs.instant = lh_number_field(L, 1, "instant"),
                   .law = {.failure = failure,
                           .data = self,
                           .density = lh_number_field(L, 1, "density"),
                           .lambda = lh_number_field(L, 1, "lambda"),
                           .mu = lh_number_field(L, 1, "mu"),
                           .noise = lh_number_field(L, 1, "noise"),
                           .history = history,
                           .initial = self->initial,
                           .small_strain = lh_boolean_field(L, 1, "small_strain"),
                           .hookean = lh_boolean_field(L, 1, "hookean"),
                           .unsymmetric = !has_energy,
                           .flows = history > 0,
                           .lacks_energy = !has_energy}};
  lh_check_vector(L, 2, "the state", history, self->initial);
  lua_getfield(L, 1, "measure");
  self->law.measure = lua_tostring(L, -1);
  lua_pop(L, 1);
  choose_evaluator(L, self);
  lua_pushvalue(L, 1);
  lua_setiuservalue(L, -2, 1);
  luaL_setmetatable(L, CUSTOM);
  return 1;
}

lh_solid lh_check_custom_solid(lua_State *L, int index) {
  lua_getfield(L, index, "evaluator");
  const custom *self = lh_check_userdata(L, -1, CUSTOM);
  lua_pop(L, 1);
  return self->law;
}

void lh_open_custom(lua_State *L) {
  luaL_newmetatable(L, CUSTOM);
  lua_pop(L, 1);
  lua_pushcfunction(L, new_custom);
  lua_setfield(L, -2, "custom_solid");
}
