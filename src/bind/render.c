/* Shaded pictures on a page. lua/lahar/plot/figures.lua describes the tables. */
#include "io/render.h"
#include "bind/canvas.h"

#include <stdlib.h>

#define SURFACE "lahar.Surface"

static void destroy_surface(void *surface) {
  lh_surface_release(surface);
  free(surface);
}

/* (mesh, is_wall): the surface, which keeps the mesh alive, and { area, normal, is_ground }. The
 * normal is the mean over the area, so it is 1 long only if that is flat. */
static int new_surface(lua_State *L) {
  const lh_mesh *mesh = lh_check_mesh(L, 1);
  bool is_wall = lua_toboolean(L, 2);
  lh_surface **surface = lh_push_owner(L, SURFACE, destroy_surface);
  lua_pushvalue(L, 1);
  lua_setiuservalue(L, -2, 1);
  lh_error err;
  lh_check(L, LH_NEW(*surface, 1, &err), &err);
  lh_check(L, lh_surface_find(*surface, mesh, is_wall, &err), &err);
  double area = (*surface)->area;
  lh_vec3 normal = lh_scale3(area > 0 ? 1 / area : 0, (*surface)->sum);
  lua_createtable(L, 0, 3);
  lh_set_number(L, "area", area);
  lh_push_vector(L, 3, (double[3]){normal.x, normal.y, normal.z});
  lua_setfield(L, -2, "normal");
  lua_pushboolean(L, (*surface)->is_ground);
  lua_setfield(L, -2, "is_ground");
  return 2;
}

void lh_open_render(lua_State *L) {
  lh_define_class(L, SURFACE, NULL);
  lua_pop(L, 1);
  lua_pushcfunction(L, new_surface);
  lua_setfield(L, -2, "surface");
}

static lh_vec3 vector_field(lua_State *L, int index, const char *key) {
  double x[3];
  lh_vector_field(L, index, key, 3, x);
  return lh_load3(x, 3);
}

/* Reads the table on top of the stack, and replaces it with its palette. */
static lh_figure read_figure(lua_State *L, const lh_vec3 *watched) {
  static const char *const roles[] = {"material", "wall", "ground", "path", "liquid", NULL};
  static const char *const keys[] = {"surface", "role",  "palette", "values",
                                     "by_cell", "radii", "contours"};
  int table = lua_gettop(L);
  lh_figure figure = {.line_radius = lh_number_field(L, table, "line_radius"),
                      .is_behind = lh_boolean_field(L, table, "is_behind")};
  for (size_t i = 0; i < sizeof keys / sizeof *keys; i++) lua_getfield(L, table, keys[i]);
  figure.surface = lh_check_object(L, table + 1, SURFACE);
  figure.role = (lh_role)luaL_checkoption(L, table + 2, NULL, roles);
  if (!lua_isnil(L, table + 6))
    figure.radii = lh_check_shaped(L, table + 6, "radius", figure.surface->mesh->nodes, 1)->values;
  figure.contours = (int)lua_tointeger(L, table + 7);
  figure.watched = figure.role == LH_WALL || figure.role == LH_GROUND ? watched : NULL;
  figure.shading = lh_check_shading(L, table + 3, figure.surface->mesh);
  lua_replace(L, table);
  lua_settop(L, table);
  return figure;
}

/* The image starts on a whole pixel of the page, so that it is not resampled. */
static lh_shot read_shot(lua_State *L, double *x, double *y) {
  double dots = lh_canvas_resolution(L);
  double left = lh_number_field(L, 2, "x") * dots, width = lh_number_field(L, 2, "width") * dots;
  double top = lh_number_field(L, 2, "y") * dots, height = lh_number_field(L, 2, "height") * dots;
  lh_camera camera = {vector_field(L, 2, "centre"),
                      vector_field(L, 2, "right"),
                      lh_scale3(-1, vector_field(L, 2, "up")),
                      vector_field(L, 2, "to"),
                      lh_number_field(L, 2, "scale") * dots,
                      (int)width + 2,
                      (int)height + 2};
  *x = floor(left), *y = floor(top);
  lh_vec3 middle = {camera.width + *x - left - width / 2, camera.height + *y - top - height / 2, 0};
  camera.centre = lh_add3(camera.centre, lh_camera_offset(&camera, middle));
  lh_shot shot = {camera, dots * lh_number_field(L, 2, "weight"),
                  .sun = lh_unit3(vector_field(L, 2, "sun"))};
  lh_vector_field(L, 2, "min", 3, shot.crop.min);
  lh_vector_field(L, 2, "max", 3, shot.crop.max);
  return shot;
}

int lh_canvas_render(lua_State *L) {
  double x, y;
  lh_shot shot = read_shot(L, &x, &y);
  bool has_watched = lua_getfield(L, 2, "watched") != LUA_TNIL;
  lh_vec3 watched = has_watched ? vector_field(L, 2, "watched") : (lh_vec3){0};
  luaL_checktype(L, 3, LUA_TTABLE);
  size_t count = lua_rawlen(L, 3);
  lh_figure *figures = lua_newuserdatauv(L, count * sizeof *figures, 0);
  lua_createtable(L, (int)count, 0); /* keeps the palettes */
  for (size_t i = 0; i < count; i++) {
    lua_rawgeti(L, 3, (lua_Integer)i + 1);
    figures[i] = read_figure(L, has_watched ? &watched : NULL);
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
  cairo_surface_t *image =
      cairo_image_surface_create(CAIRO_FORMAT_ARGB32, shot.camera.width, shot.camera.height);
  uint32_t *pixels = (uint32_t *)cairo_image_surface_get_data(image);
  lh_error err;
  lh_status status = pixels ? lh_render(&shot, count, figures, pixels, &err) : LH_OK;
  lh_canvas_paint(L, image, x, y);
  lh_check(L, status, &err);
  return 0;
}
