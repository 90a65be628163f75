/* core.delaunay(points, edges) and core.tetrahedra(points): the cells, as arrays of node numbers
 * from 1. */
#include "geometry/delaunay.h"
#include "bind/bind.h"
#include "geometry/tetrahedra.h"

#include <stdlib.h>

#define WORKSPACE "lahar.Delaunay"

static void destroy(void *d) {
  lh_delaunay_release(d);
  free(d);
}

static void constrain(lua_State *L, lh_delaunay *d, const lh_array *edges, size_t points) {
  lh_error err;
  for (size_t e = 0; e < edges->rows; e++) {
    double a = edges->values[2 * e], b = edges->values[2 * e + 1];
    if (a < 1 || b < 1 || a > (double)points || b > (double)points)
      lh_raise(L, "edge %zu joins points %g and %g, and there are %zu", e + 1, a, b, points);
    bool done;
    lh_check(L, lh_delaunay_constrain(d, (int)a - 1, (int)b - 1, &done, &err), &err);
    if (!done) lh_raise(L, "edge %zu crosses an earlier one, or ends at a repeated point", e + 1);
  }
}

static int triangulate(lua_State *L) {
  lua_settop(L, 2);
  const lh_array *points = lh_check_shaped(L, 1, "points", lh_check_array(L, 1)->rows, 2);
  lh_delaunay **d = lh_push_owner(L, WORKSPACE, destroy);
  lh_error err;
  lh_check(L, LH_NEW(*d, 1, &err), &err);
  lh_check(L, lh_delaunay_build(*d, (int)points->rows, points->values, &err), &err);
  if (!lua_isnil(L, 2))
    constrain(L, *d, lh_check_shaped(L, 2, "edges", lh_check_array(L, 2)->rows, 2), points->rows);
  size_t real = 0;
  for (int t = 0; t < (*d)->triangles; t++) real += !lh_is_ghost(*d, t);
  double *corner = lh_push_array(L, real, 3)->values;
  for (int edge = 0; edge < 3 * (*d)->triangles; edge++)
    if (!lh_is_ghost(*d, edge / 3)) *corner++ = (*d)->origin.at[edge] + 1;
  return 1;
}

static void destroy_tetrahedra(void *t) {
  lh_tetrahedra_release(t);
  free(t);
}

static int fill_space(lua_State *L) {
  const lh_array *points = lh_check_shaped(L, 1, "points", lh_check_array(L, 1)->rows, 3);
  lh_tetrahedra **t = lh_push_owner(L, WORKSPACE, destroy_tetrahedra);
  lh_error err;
  lh_check(L, LH_NEW(*t, 1, &err), &err);
  lh_check(L, lh_tetrahedra_build(*t, (int)points->rows, points->values, &err), &err);
  size_t real = 0;
  for (size_t c = 0; c < (*t)->cells.count; c++) real += !lh_is_ghost_cell(&(*t)->cells.at[c]);
  double *corner = lh_push_array(L, real, 4)->values;
  for (size_t c = 0; c < (*t)->cells.count; c++)
    for (int k = 0; k < 4 && !lh_is_ghost_cell(&(*t)->cells.at[c]); k++)
      *corner++ = (*t)->cells.at[c].vertex[k] + 1;
  return 1;
}

void lh_open_delaunay(lua_State *L) {
  lh_define_class(L, WORKSPACE, NULL);
  lua_pop(L, 1);
  lua_pushcfunction(L, triangulate);
  lua_setfield(L, -2, "delaunay");
  lua_pushcfunction(L, fill_space);
  lua_setfield(L, -2, "tetrahedra");
}
