/* lahar.Shape. lua/lahar/shape.lua checks the options. */
#include "bind/bind.h"

#include <stdlib.h>

#define LH_SHAPE "lahar.Shape"
#define SEGMENTS "lahar.Segments"

static void destroy_shape(void *shape) { lh_shape_destroy(shape); }

lh_shape **lh_push_shape(lua_State *L) { return lh_push_owner(L, LH_SHAPE, destroy_shape); }

lh_shape *lh_check_shape(lua_State *L, int index) { return lh_check_object(L, index, LH_SHAPE); }

static int dimension_of_vector(lua_State *L, int index) {
  luaL_checktype(L, index, LUA_TTABLE);
  return lua_rawlen(L, index) == 2 ? 2 : 3;
}

/* (min, max) */
static int box(lua_State *L) {
  int dimension = dimension_of_vector(L, 1);
  double min[3], max[3];
  lh_check_vector(L, 1, "min", dimension, min);
  lh_check_vector(L, 2, "max", dimension, max);
  lh_error err;
  if (lh_shape_box(dimension, min, max, lh_push_shape(L), &err) != LH_OK)
    lh_raise(L, "shape.box: %s", err.message);
  return 1;
}

/* (centre, radius) */
static int sphere(lua_State *L) {
  int dimension = dimension_of_vector(L, 1);
  double centre[3], radius = lh_check_number(L, 2, "radius");
  lh_check_vector(L, 1, "centre", dimension, centre);
  lh_error err;
  lh_check(L, lh_shape_sphere(dimension, centre, radius, lh_push_shape(L), &err), &err);
  return 1;
}

static int solid(lua_State *L) {
  const lh_mesh *mesh = lh_check_mesh(L, 1);
  lh_error err;
  if (lh_shape_solid(mesh, lh_push_shape(L), &err) != LH_OK)
    lh_raise(L, "shape.solid: %s", err.message);
  return 1;
}

static int combine(lua_State *L, lh_shape_operation operation) {
  if (!luaL_testudata(L, 1, LH_SHAPE) || !luaL_testudata(L, 2, LH_SHAPE))
    lh_raise(L, "a shape can be combined only with another shape");
  lh_shape *a = lh_check_shape(L, 1), *b = lh_check_shape(L, 2);
  lh_error err;
  lh_check(L, lh_shape_combine(operation, a, b, lh_push_shape(L), &err), &err);
  return 1;
}

static int unite(lua_State *L) { return combine(L, LH_UNION); }
static int subtract(lua_State *L) { return combine(L, LH_DIFFERENCE); }
static int intersect(lua_State *L) { return combine(L, LH_INTERSECTION); }

static int dimension(lua_State *L) {
  lua_pushinteger(L, lh_shape_dimension(lh_check_shape(L, 1)));
  return 1;
}

static int contains(lua_State *L) {
  const lh_shape *shape = lh_check_shape(L, 1);
  double point[3];
  lh_check_vector(L, 2, "the point", lh_shape_dimension(shape), point);
  lua_pushboolean(L, lh_shape_contains(shape, point));
  return 1;
}

static int bounds(lua_State *L) {
  const lh_shape *shape = lh_check_shape(L, 1);
  double min[3], max[3];
  lh_shape_bounds(shape, min, max);
  lua_createtable(L, 0, 2);
  lh_push_vector(L, (size_t)lh_shape_dimension(shape), min);
  lua_setfield(L, -2, "min");
  lh_push_vector(L, (size_t)lh_shape_dimension(shape), max);
  lua_setfield(L, -2, "max");
  return 1;
}

static void destroy_segments(void *segments) {
  free(((lh_doubles *)segments)->at);
  free(segments);
}

/* (shape, spacing): an array of x0, y0, x1, y1. For the specs; solvers ask in C. */
static int outline(lua_State *L) {
  const lh_shape *shape = lh_check_shape(L, 1);
  double spacing = lh_check_number(L, 2, "the spacing");
  lh_doubles **segments = lh_push_owner(L, SEGMENTS, destroy_segments);
  lh_error err;
  lh_check(L, LH_NEW(*segments, 1, &err), &err);
  lh_check(L, lh_shape_outline(shape, spacing, *segments, &err), &err);
  lh_array *rows = lh_push_array(L, (*segments)->count / 4, 4);
  lh_copy(rows->values, (*segments)->at, (*segments)->count * sizeof(double));
  return 1;
}

void lh_open_shape(lua_State *L) {
  static const luaL_Reg methods[] = {
      {"__add", unite},       {"__sub", subtract}, {"__mul", intersect}, {"dimension", dimension},
      {"contains", contains}, {"bounds", bounds},  {NULL, NULL}};
  static const luaL_Reg functions[] = {{"shape_box", box},
                                       {"shape_sphere", sphere},
                                       {"shape_solid", solid},
                                       {"shape_outline", outline},
                                       {NULL, NULL}};
  lh_define_class(L, LH_SHAPE, methods);
  lh_define_class(L, SEGMENTS, NULL);
  lua_pop(L, 2);
  luaL_setfuncs(L, functions, 0);
}
