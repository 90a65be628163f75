/* lahar.array: tables of doubles with arithmetic. */
#include "base/memory.h"
#include "bind/bind.h"

#include <math.h>

/* Its address is a second key to the metatable in the registry, which is quicker than the name. */
static const char metatable_key = 0;

lh_array *lh_push_array(lua_State *L, size_t rows, size_t columns) {
  lh_error err;
  lh_check(L, lh_check_memory((double)rows * (double)columns * sizeof(double), "an array", &err),
           &err);
  size_t bytes = rows * columns * sizeof(double);
  lh_array *a = lua_newuserdatauv(L, sizeof *a + bytes, 0);
  *a = (lh_array){rows, columns, (double *)(a + 1)};
  lh_fill(a->values, 0, bytes);
  lua_rawgetp(L, LUA_REGISTRYINDEX, &metatable_key);
  lua_setmetatable(L, -2);
  return a;
}

static lh_array *array_or_null(lua_State *L, int index) {
  lh_array *a = lua_touserdata(L, index);
  if (!a || !lua_getmetatable(L, index)) return NULL;
  lua_rawgetp(L, LUA_REGISTRYINDEX, &metatable_key);
  bool is_array = lua_rawequal(L, -1, -2);
  lua_pop(L, 2);
  return is_array ? a : NULL;
}

lh_array *lh_check_array(lua_State *L, int index) {
  lh_array *a = array_or_null(L, index);
  return a ? a : lh_check_userdata(L, index, LH_ARRAY);
}

static size_t size_of(const lh_array *a) { return a->rows * a->columns; }

static void check_shape(lua_State *L, const lh_array *a, const char *what, size_t rows,
                        size_t columns) {
  if (a->rows != rows || a->columns != columns)
    lh_raise(L, "%s is an array of %zu by %zu, must be %zu by %zu", what, a->rows, a->columns, rows,
             columns);
}

lh_array *lh_check_shaped(lua_State *L, int index, const char *what, size_t rows, size_t columns) {
  lh_array *a = lh_check_array(L, index);
  check_shape(L, a, what, rows, columns);
  size_t bad = lh_first_not_finite(size_of(a), a->values);
  if (bad < size_of(a)) lh_raise(L, "%s is not finite in row %zu", what, bad / columns + 1);
  return a;
}

static size_t check_row(lua_State *L, const lh_array *a, int index) {
  return (size_t)lh_check_integer(L, index, "the row", 1, (lua_Integer)a->rows) - 1;
}

static size_t check_column(lua_State *L, const lh_array *a, int index) {
  if (lua_isnoneornil(L, index)) return 0;
  return (size_t)lh_check_integer(L, index, "the column", 1, (lua_Integer)a->columns) - 1;
}

static int from_rows(lua_State *L) {
  if (!lua_istable(L, 1))
    lh_raise(L, "array takes a list of numbers or of rows, not %s", luaL_typename(L, 1));
  bool nested = lua_rawgeti(L, 1, 1) == LUA_TTABLE;
  size_t columns = nested ? lua_rawlen(L, -1) : 1;
  if (columns == 0) lh_raise(L, "an array's rows may not be empty");
  lh_array *a = lh_push_array(L, lua_rawlen(L, 1), columns);
  for (size_t i = 0; i < a->rows; i++) {
    lua_rawgeti(L, 1, (lua_Integer)i + 1);
    const char *what = lua_pushfstring(L, "row %I of the array", (lua_Integer)i + 1);
    if (nested)
      lh_check_vector(L, -2, what, (int)columns, a->values + i * columns);
    else
      a->values[i] = lh_check_number(L, -2, what);
    lua_pop(L, 2);
  }
  return 1;
}

static int zeros(lua_State *L) {
  lua_Integer rows = lh_check_integer(L, 1, "the number of rows", 0, LUA_MAXINTEGER);
  lua_Integer columns = 1;
  if (!lua_isnoneornil(L, 2))
    columns = lh_check_integer(L, 2, "the number of columns", 1, LUA_MAXINTEGER);
  lh_push_array(L, (size_t)rows, (size_t)columns);
  return 1;
}

static int length(lua_State *L) {
  lua_pushinteger(L, (lua_Integer)lh_check_array(L, 1)->rows);
  return 1;
}

static int columns(lua_State *L) {
  lua_pushinteger(L, (lua_Integer)lh_check_array(L, 1)->columns);
  return 1;
}

static int get(lua_State *L) {
  lh_array *a = lh_check_array(L, 1);
  lua_pushnumber(L, a->values[check_row(L, a, 2) * a->columns + check_column(L, a, 3)]);
  return 1;
}

static int set(lua_State *L) {
  lh_array *a = lh_check_array(L, 1);
  size_t at = check_row(L, a, 2) * a->columns + check_column(L, a, 3);
  a->values[at] = lh_check_number(L, 4, "the value in set(row, column, value)");
  return 0;
}

static int row(lua_State *L) {
  lh_array *a = lh_check_array(L, 1);
  lh_push_vector(L, a->columns, a->values + check_row(L, a, 2) * a->columns);
  return 1;
}

static int set_row(lua_State *L) {
  lua_settop(L, 3);
  lh_array *a = lh_check_array(L, 1);
  double *row = a->values + check_row(L, a, 2) * a->columns, few[16];
  double *given = a->columns <= 16 ? few : lh_push_array(L, 1, a->columns)->values;
  lh_check_vector(L, 3, "the row", (int)a->columns, given); /* a refusal leaves the row whole */
  lh_copy(row, given, a->columns * sizeof *row);
  return 0;
}

static int column(lua_State *L) {
  lh_array *a = lh_check_array(L, 1);
  size_t k = check_column(L, a, 2);
  lh_array *result = lh_push_array(L, a->rows, 1);
  for (size_t i = 0; i < a->rows; i++) result->values[i] = a->values[i * a->columns + k];
  return 1;
}

static int row_range(lua_State *L) {
  lh_array *a = lh_check_array(L, 1);
  size_t first = check_row(L, a, 2);
  size_t last =
      (size_t)lh_check_integer(L, 3, "the last row", (lua_Integer)first, (lua_Integer)a->rows);
  lh_array *result = lh_push_array(L, last - first, a->columns);
  lh_copy(result->values, a->values + first * a->columns, size_of(result) * sizeof(double));
  return 1;
}

static int stack(lua_State *L) {
  lh_array *a = lh_check_array(L, 1), *b = lh_check_array(L, 2);
  check_shape(L, b, "the second operand", b->rows, a->columns);
  double *values = lh_push_array(L, a->rows + b->rows, a->columns)->values;
  lh_copy(values, a->values, size_of(a) * sizeof(double));
  lh_copy(values + size_of(a), b->values, size_of(b) * sizeof(double));
  return 1;
}

static int magnitudes(lua_State *L) {
  lh_array *a = lh_check_array(L, 1), *result = lh_push_array(L, a->rows, 1);
  for (size_t i = 0; i < a->rows; i++)
    result->values[i] = lh_norm(a->columns, a->values + i * a->columns);
  return 1;
}

static int copy(lua_State *L) {
  lh_array *a = lh_check_array(L, 1);
  lh_copy(lh_push_array(L, a->rows, a->columns)->values, a->values, size_of(a) * sizeof(double));
  return 1;
}

/* (value, like): a copy of a finite array that is shaped as `like`, if that is given; else nil. */
static int sound_copy(lua_State *L) {
  const lh_array *a = array_or_null(L, 1), *like = lua_isnoneornil(L, 2) ? a : lh_check_array(L, 2);
  if (a && a->rows == like->rows && a->columns == like->columns &&
      lh_first_not_finite(size_of(a), a->values) == size_of(a))
    return copy(L);
  lua_pushnil(L);
  return 1;
}

static int totable(lua_State *L) {
  lh_array *a = lh_check_array(L, 1);
  lua_createtable(L, (int)a->rows, 0);
  for (size_t i = 0; i < a->rows; i++) {
    if (a->columns == 1)
      lua_pushnumber(L, a->values[i]);
    else
      lh_push_vector(L, a->columns, a->values + i * a->columns);
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
  return 1;
}

/* One side of an operator. A number is read with a stride of zero. */
typedef struct {
  const double *values;
  size_t stride;
} operand;

static operand check_operand(lua_State *L, int index, const lh_array *shape, double *number) {
  if (lua_type(L, index) == LUA_TNUMBER) {
    *number = lh_check_number(L, index, "a number combined with an array");
    return (operand){number, 0};
  }
  lh_array *a = lh_check_array(L, index);
  check_shape(L, a, "the second operand", shape->rows, shape->columns);
  return (operand){a->values, 1};
}

static int combine(lua_State *L, char operation) {
  const lh_array *shape = lh_check_array(L, lua_isuserdata(L, 1) ? 1 : 2);
  double numbers[2];
  operand a = check_operand(L, 1, shape, &numbers[0]), b = check_operand(L, 2, shape, &numbers[1]);
  double *result = lh_push_array(L, shape->rows, shape->columns)->values;
  for (size_t i = 0; i < size_of(shape); i++) {
    double x = a.values[i * a.stride], y = b.values[i * b.stride];
    switch (operation) {
    case '+': result[i] = x + y; break;
    case '-': result[i] = x - y; break;
    case '*': result[i] = x * y; break;
    default: result[i] = x / y;
    }
  }
  return 1;
}

static int add(lua_State *L) { return combine(L, '+'); }
static int subtract(lua_State *L) { return combine(L, '-'); }
static int multiply(lua_State *L) { return combine(L, '*'); }
static int divide(lua_State *L) { return combine(L, '/'); }

static int negate(lua_State *L) {
  lua_settop(L, 1);
  lua_pushnumber(L, -1);
  return combine(L, '*');
}

static int equal(lua_State *L) {
  lh_array *a = array_or_null(L, 1), *b = array_or_null(L, 2);
  bool same = a && b && a->rows == b->rows && a->columns == b->columns;
  for (size_t i = 0; same && i < size_of(a); i++) same = a->values[i] == b->values[i];
  lua_pushboolean(L, same);
  return 1;
}

static int dot(lua_State *L) {
  lh_array *a = lh_check_array(L, 1), *b = lh_check_array(L, 2);
  check_shape(L, b, "the second operand", a->rows, a->columns);
  lua_pushnumber(L, lh_dot(size_of(a), a->values, b->values));
  return 1;
}

static int norm(lua_State *L) {
  lh_array *a = lh_check_array(L, 1);
  lua_pushnumber(L, lh_norm(size_of(a), a->values));
  return 1;
}

static lh_array *check_filled(lua_State *L, const char *what) {
  lh_array *a = lh_check_array(L, 1);
  if (a->rows == 0) lh_raise(L, "an empty array has no %s", what);
  return a;
}

static int rms(lua_State *L) {
  lh_array *a = check_filled(L, "root mean square");
  lua_pushnumber(L, lh_norm(size_of(a), a->values) / sqrt((double)size_of(a)));
  return 1;
}

/* Pushes the extreme of a column, or its row. A NaN wins, so that it is never hidden. */
static int extreme(lua_State *L, double sign, bool as_row) {
  lh_array *a = check_filled(L, sign > 0 ? "maximum" : "minimum");
  const double *values = a->values + check_column(L, a, 2);
  size_t best = 0;
  for (size_t i = 1; i < a->rows; i++) {
    double value = values[i * a->columns];
    if (isnan(value) || sign * value > sign * values[best * a->columns]) best = i;
  }
  if (as_row)
    lua_pushinteger(L, (lua_Integer)best + 1);
  else
    lua_pushnumber(L, values[best * a->columns]);
  return 1;
}

static int minimum(lua_State *L) { return extreme(L, -1, false); }
static int maximum(lua_State *L) { return extreme(L, 1, false); }
static int argmin(lua_State *L) { return extreme(L, -1, true); }
static int argmax(lua_State *L) { return extreme(L, 1, true); }

static double column_sum(lua_State *L, const lh_array *a) {
  size_t k = check_column(L, a, 2);
  double total = 0;
  for (size_t i = 0; i < a->rows; i++) total += a->values[i * a->columns + k];
  return total;
}

static int sum(lua_State *L) {
  lua_pushnumber(L, column_sum(L, lh_check_array(L, 1)));
  return 1;
}

static int mean(lua_State *L) {
  lh_array *a = check_filled(L, "mean");
  lua_pushnumber(L, column_sum(L, a) / (double)a->rows);
  return 1;
}

static int is_finite(lua_State *L) {
  lh_array *a = lh_check_array(L, 1);
  lua_pushboolean(L, lh_first_not_finite(size_of(a), a->values) == size_of(a));
  return 1;
}

static int describe(lua_State *L) {
  lh_array *a = lh_check_array(L, 1);
  lua_pushfstring(L, "array of %I by %I", (lua_Integer)a->rows, (lua_Integer)a->columns);
  return 1;
}

void lh_open_array(lua_State *L) {
  static const luaL_Reg methods[] = {{"__len", length},
                                     {"__add", add},
                                     {"__sub", subtract},
                                     {"__mul", multiply},
                                     {"__div", divide},
                                     {"__unm", negate},
                                     {"__eq", equal},
                                     {"__tostring", describe},
                                     {"columns", columns},
                                     {"get", get},
                                     {"set", set},
                                     {"row", row},
                                     {"set_row", set_row},
                                     {"column", column},
                                     {"rows", row_range},
                                     {"stack", stack},
                                     {"magnitudes", magnitudes},
                                     {"copy", copy},
                                     {"totable", totable},
                                     {"dot", dot},
                                     {"norm", norm},
                                     {"rms", rms},
                                     {"min", minimum},
                                     {"max", maximum},
                                     {"argmin", argmin},
                                     {"argmax", argmax},
                                     {"sum", sum},
                                     {"mean", mean},
                                     {"is_finite", is_finite},
                                     {NULL, NULL}};
  static const luaL_Reg functions[] = {
      {"array", from_rows}, {"zeros", zeros}, {"sound_copy", sound_copy}, {NULL, NULL}};
  luaL_newmetatable(L, LH_ARRAY);
  luaL_setfuncs(L, methods, 0);
  lua_pushvalue(L, -1);
  lua_setfield(L, -2, "__index");
  lua_rawsetp(L, LUA_REGISTRYINDEX, &metatable_key);
  luaL_setfuncs(L, functions, 0);
}
