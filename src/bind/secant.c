/* lahar.linalg's secant_fit and secant_apply. */
#include "linalg/secant.h"
#include "base/memory.h"
#include "base/phase.h"
#include "bind/bind.h"

static size_t size_of(const lh_array *a) { return a->rows * a->columns; }

static size_t check_list(lua_State *L, int index, const char *what) {
  if (!lua_istable(L, index))
    lh_raise(L, "linalg.%s must be a list of arrays, not %s", what, luaL_typename(L, index));
  return lua_rawlen(L, index);
}

/* An array that the list keeps alive. */
static const lh_array *item(lua_State *L, int list, size_t k, const char *what) {
  lua_rawgeti(L, list, (lua_Integer)k + 1);
  const lh_array *a = luaL_testudata(L, -1, LH_ARRAY);
  if (!a)
    lh_raise(L, "linalg.%s[%zu] must be a lahar.Array, not %s", what, k + 1, luaL_typename(L, -1));
  lua_pop(L, 1);
  return a;
}

static void copy_item(lua_State *L, int list, size_t k, const char *what, size_t n, double *to) {
  const lh_array *a = item(L, list, k, what);
  if (size_of(a) != n)
    lh_raise(L, "linalg.%s[%zu] has %zu items, must have %zu", what, k + 1, size_of(a), n);
  if (lh_first_not_finite(n, a->values) < n)
    lh_raise(L, "linalg.%s[%zu] is not finite", what, k + 1);
  lh_copy(to, a->values, n * sizeof *to);
}

/* Pushes the work space, which is kept from call to call: the filter leaves much of it unused. */
static double *room_for(lua_State *L, size_t count) {
  lua_pushvalue(L, lua_upvalueindex(1));
  const lh_array *room = lua_touserdata(L, -1);
  if (room && room->rows >= count) return room->values;
  room = lh_push_array(L, count, 1);
  lua_copy(L, -1, lua_upvalueindex(1));
  return room->values;
}

static int fit(lua_State *L) {
  const char *inputs = "secant_fit: inputs", *outputs = "secant_fit: outputs";
  size_t count = check_list(L, 1, inputs);
  if (check_list(L, 2, outputs) != count || count == 0)
    lh_raise(L, "linalg.secant_fit needs at least one input, and as many outputs");
  double filter = lh_check_number(L, 3, "linalg.secant_fit: the filter"), clock = lh_clock();
  if (filter < 0 || filter >= 1)
    lh_raise(L, "linalg.secant_fit: the filter is %g, must be >= 0 and < 1", filter);
  size_t n = size_of(item(L, 1, 0, inputs));
  if (n == 0) lh_raise(L, "linalg.%s[1] is empty", inputs);
  lh_array start = lua_isnoneornil(L, 4) ? (lh_array){0, 2 * n, NULL} : *lh_check_array(L, 4);
  if (start.columns != 2 * n)
    lh_raise(L, "linalg.secant_fit: the start is no fit to arrays of %zu items", n);
  lh_array work = {start.rows, 2 * n, room_for(L, (start.rows + count) * 2 * n)};
  lh_copy(work.values, start.values, size_of(&start) * sizeof(double));
  lua_createtable(L, (int)count, 0);
  for (size_t k = 0; k < count; k++) {
    double *pair = work.values + size_of(&work);
    copy_item(L, 1, k, inputs, n, pair);
    copy_item(L, 2, k, outputs, n, pair + n);
    if (!lh_secant_add(&work, filter)) continue;
    lua_pushinteger(L, (lua_Integer)k + 1);
    lua_rawseti(L, -2, (lua_Integer)(work.rows - start.rows));
  }
  lh_copy(lh_push_array(L, work.rows, 2 * n)->values, work.values, size_of(&work) * sizeof(double));
  lua_insert(L, -2);
  lh_phase_end("coupling: least squares", clock);
  return 2;
}

static int apply(lua_State *L) {
  const char *fits = "secant_apply: fits";
  size_t count = check_list(L, 1, fits);
  const lh_array *x = lh_check_array(L, 2);
  lh_check_shaped(L, 2, "linalg.secant_apply: x", x->rows, x->columns);
  double clock = lh_clock(), *y = lh_push_array(L, x->rows, x->columns)->values;
  double *rest = lh_push_array(L, x->rows, x->columns)->values;
  lh_copy(rest, x->values, size_of(x) * sizeof *rest);
  for (size_t k = 0; k < count; k++) {
    const lh_array *one = item(L, 1, k, fits);
    if (one->columns != 2 * size_of(x))
      lh_raise(L, "linalg.%s[%zu] is no fit to arrays of %zu items", fits, k + 1, size_of(x));
    lh_secant_apply(*one, rest, y);
  }
  lh_phase_end("coupling: least squares", clock);
  return 2;
}

void lh_open_secant(lua_State *L) {
  static const luaL_Reg functions[] = {{"secant_fit", fit}, {"secant_apply", apply}, {NULL, NULL}};
  lua_pushnil(L);
  luaL_setfuncs(L, functions, 1);
}
