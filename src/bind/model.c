/* The handle that every solver gives to lahar/model.lua. Calls that can fail in a sound case return
 * a message, so that Lua can add the model's name and the time. */
#include "base/memory.h"
#include "bind/snapshot.h"

#include <string.h>

#define MODEL "lahar.Solver"

static void destroy_model(void *model) { lh_model_destroy(model); }

lh_model **lh_push_model(lua_State *L) { return lh_push_owner(L, MODEL, destroy_model); }

lh_model *lh_check_model(lua_State *L, int index, const char *kind) {
  lh_model *model = lh_check_object(L, index, MODEL);
  if (kind && strcmp(model->type->kind, kind) != 0)
    lh_raise(L, "expected a %s model, not %s", kind, model->type->kind);
  return model;
}

void lh_keep_alive(lua_State *L, int handle, int value) {
  if (lua_getiuservalue(L, handle, 1) != LUA_TTABLE) {
    lua_pop(L, 1);
    lua_newtable(L);
    lua_pushvalue(L, -1);
    lua_setiuservalue(L, handle, 1);
  }
  lua_pushvalue(L, value);
  lua_rawseti(L, -2, (lua_Integer)lua_rawlen(L, -2) + 1);
  lua_pop(L, 1);
}

const lh_mesh *lh_kept_mesh(lua_State *L, int handle) {
  lua_getiuservalue(L, handle, 1);
  lua_rawgeti(L, -1, 1);
  const lh_mesh *mesh = lh_check_mesh(L, -1);
  lua_pop(L, 2);
  return mesh;
}

const lh_group *lh_check_group(lua_State *L, int handle, int name) {
  const char *text = lh_check_string(L, name, "the group's name");
  const lh_group *group = lh_mesh_group(lh_kept_mesh(L, handle), text);
  if (!group) lh_raise(L, "the mesh has no group '%s'", text);
  return group;
}

static const lh_field *check_field(lua_State *L, const lh_model *model, int index) {
  const char *name = lh_check_string(L, index, "the field's name");
  const lh_field *field = lh_store_find(model->committed, name);
  if (!field) lh_raise(L, "%s has no field '%s'", model->type->kind, name);
  return field;
}

/* The models at work, the innermost first. A pointwise law is Lua, and may call back into them. */
typedef struct turn {
  const lh_model *model;
  const struct turn *outer;
} turn;

static _Thread_local const turn *at_work;

/* The work must raise no error. */
#define AT_WORK(model, status, work) \
  do {                               \
    turn own = {model, at_work};     \
    at_work = &own;                  \
    (status) = work;                 \
    at_work = own.outer;             \
  } while (0)

static lh_model *check_idle(lua_State *L) {
  lh_model *model = lh_check_model(L, 1, NULL);
  for (const turn *t = at_work; t; t = t->outer)
    if (t->model == model) lh_raise(L, "a law's function may read its model, but not change it");
  return model;
}

static int solve(lua_State *L) {
  lh_model *model = check_idle(L);
  double dt = lh_check_number(L, 2, "dt");
  lh_error err;
  lh_status status;
  AT_WORK(model, status, lh_model_solve(model, dt, &err));
  return lh_push_failure(L, status, &err);
}

static int extend(lua_State *L) {
  lh_model *model = check_idle(L);
  double dt = lh_check_number(L, 2, "dt"), total = lh_check_number(L, 3, "the total");
  lh_error err;
  lh_status status;
  AT_WORK(model, status, lh_model_extend(model, dt, total, &err));
  return lh_push_failure(L, status, &err);
}

static int commit(lua_State *L) {
  lh_model *model = check_idle(L);
  lh_error err;
  lh_status status;
  AT_WORK(model, status, lh_model_commit(model, &err));
  return lh_push_failure(L, status, &err);
}

static int discard(lua_State *L) {
  lh_model *model = lh_check_model(L, 1, NULL);
  model->view += model->solved;
  model->solved = false;
  return 0;
}

static int committed_time(lua_State *L) {
  lua_pushnumber(L, lh_check_model(L, 1, NULL)->committed->time);
  return 1;
}

static int stable_dt(lua_State *L) {
  lh_model *model = lh_check_model(L, 1, NULL);
  lua_pushnumber(L, model->type->stable_dt(model));
  return 1;
}

static int revision(lua_State *L) {
  lua_pushinteger(L, (lua_Integer)lh_check_model(L, 1, NULL)->revision);
  return 1;
}

static int save(lua_State *L) {
  lh_push_snapshot(L, lh_check_model(L, 1, NULL));
  return 1;
}

static int restore(lua_State *L) {
  lh_model *model = check_idle(L);
  lh_error err;
  const lh_store *state = lh_check_snapshot(L, 2, model, &err);
  return lh_push_failure(L, state ? lh_model_restore(model, state, &err) : LH_BAD_INPUT, &err);
}

static void push_description(lua_State *L, const lh_field *field, const lh_store *state) {
  lua_createtable(L, 0, 5);
  lua_pushstring(L, field->name);
  lua_setfield(L, -2, "name");
  lua_pushstring(L, field->unit);
  lua_setfield(L, -2, "unit");
  lua_pushstring(L, lh_location_name(field->location));
  lua_setfield(L, -2, "location");
  lua_pushboolean(L, (field->uses & LH_WRITABLE) != 0);
  lua_setfield(L, -2, "writable");
  lh_set_integer(L, "components", (lua_Integer)lh_field_width(field, state));
}

static int fields(lua_State *L) {
  const lh_store *state = lh_check_model(L, 1, NULL)->committed;
  lua_newtable(L);
  for (const lh_field *field = state->fields; field->name; field++) {
    if (!(field->uses & LH_PUBLIC)) continue;
    push_description(L, field, state);
    lua_rawseti(L, -2, (lua_Integer)lua_rawlen(L, -2) + 1);
  }
  return 1;
}

static void refresh(lua_State *L, lh_model *model, const lh_field *field) {
  lh_error err;
  lh_status status;
  AT_WORK(model, status, lh_model_refresh(model, field, &err));
  lh_check(L, status, &err);
}

static int get_field(lua_State *L) {
  lh_model *model = lh_check_model(L, 1, NULL);
  const lh_field *field = check_field(L, model, 2);
  refresh(L, model, field);
  const lh_store *state = lh_model_visible(model);
  lh_array *a = lh_push_array(L, state->count[field->location], lh_field_width(field, state));
  lh_copy(a->values, lh_field_data(field, state), a->rows * a->columns * sizeof(double));
  return 1;
}

static int set_field(lua_State *L) {
  lh_model *model = check_idle(L);
  const lh_field *field = check_field(L, model, 2);
  if (!(field->uses & LH_WRITABLE))
    lh_raise(L, "the field '%s' follows from others, and cannot be set", field->name);
  const lh_store *state = model->committed;
  lh_array *a = lh_check_shaped(L, 3, field->name, state->count[field->location],
                                lh_field_width(field, state));
  lh_error err;
  lh_status status;
  AT_WORK(model, status, lh_model_write(model, field, a->values, &err));
  return lh_push_failure(L, status, &err);
}

static int sample(lua_State *L) {
  lh_model *model = lh_check_model(L, 1, NULL);
  const lh_field *field = check_field(L, model, 2);
  const lh_store *state = lh_model_visible(model);
  double point[3] = {0};
  lh_check_vector(L, 3, "the point", state->dimension, point);
  size_t width = lh_field_width(field, state);
  double *value = lh_push_array(L, 1, width)->values;
  bool found = false;
  lh_error err;
  if (!model->type->samples_state) refresh(L, model, field);
  lh_check(L, model->type->sample(model, state, field, point, value, &found, &err), &err);
  if (!found)
    lua_pushnil(L);
  else if (width == 1)
    lua_pushnumber(L, value[0]);
  else
    lh_push_vector(L, width, value);
  return 1;
}

static void set_vector(lua_State *L, const char *key, const lh_store *state, const double *vector) {
  lh_push_vector(L, (size_t)state->dimension, vector);
  lua_setfield(L, -2, key);
}

static int stats(lua_State *L) {
  lh_model *model = lh_check_model(L, 1, NULL);
  const lh_store *state = lh_model_visible(model);
  lh_stats totals = {0};
  model->type->stats(model, state, &totals);
  lua_createtable(L, 0, 8);
  lh_set_integer(L, "count", (lua_Integer)totals.count);
  lh_set_integer(L, "iterations", model->iterations);
  lh_set_number(L, "mass", totals.mass);
  lh_set_number(L, "volume", totals.volume);
  lh_set_number(L, "kinetic_energy", totals.kinetic_energy);
  set_vector(L, "centre", state, totals.centre);
  set_vector(L, "momentum", state, totals.momentum);
  lua_createtable(L, 0, 2);
  set_vector(L, "min", state, totals.min);
  set_vector(L, "max", state, totals.max);
  lua_setfield(L, -2, "bounds");
  return 1;
}

void lh_open_model(lua_State *L) {
  static const luaL_Reg methods[] = {
      {"solve", solve},     {"extend", extend},       {"commit", commit},
      {"discard", discard}, {"time", committed_time}, {"stable_dt", stable_dt},
      {"save", save},       {"restore", restore},     {"fields", fields},
      {"field", get_field}, {"set_field", set_field}, {"sample", sample},
      {"stats", stats},     {"revision", revision},   {NULL, NULL}};
  lh_define_class(L, MODEL, methods);
  lua_pop(L, 1);
  lh_open_snapshot(L);
}
