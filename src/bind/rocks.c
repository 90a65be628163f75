/* Clusters, filling and the text of particle files. lua/lahar/dem checks the options. */
#include "bind/bind.h"
#include "geometry/fill.h"
#include "geometry/sphere_tree.h"
#include "io/input.h"

#include <stdlib.h>

#define WORKSPACE "lahar.RockWorkspace"

/* Whatever a call allocates, so that the collector frees it if Lua raises. */
typedef struct {
  lh_input file;
  lh_solid_body body;
  lh_room room;
  lh_balls balls;
} workspace;

static void clear(workspace *work) {
  lh_input_close(&work->file);
  lh_solid_body_release(&work->body);
  lh_room_release(&work->room);
  free(work->balls.at);
  *work = (workspace){0};
}

static void destroy_workspace(void *work) {
  clear(work);
  free(work);
}

static workspace *push_workspace(lua_State *L) {
  workspace **work = lh_push_owner(L, WORKSPACE, destroy_workspace);
  lh_error err;
  lh_check(L, LH_NEW(*work, 1, &err), &err);
  return *work;
}

/* Pushes the centres, then the radii. */
static void push_balls(lua_State *L, const lh_balls *balls, size_t dimension) {
  double *centre = lh_push_array(L, balls->count, dimension)->values;
  double *radius = lh_push_array(L, balls->count, 1)->values;
  for (size_t i = 0; i < balls->count; i++) {
    lh_copy(centre + i * dimension, &balls->at[i].centre, dimension * sizeof *centre);
    radius[i] = balls->at[i].radius;
  }
}

/* (path): the file in UTF-8, without a byte-order mark. */
static int read_text(lua_State *L) {
  const char *path = lh_check_string(L, 1, "the path");
  workspace *work = push_workspace(L);
  lh_error err;
  lh_check(L, lh_input_open(&work->file, path, &err), &err);
  lua_pushlstring(L, work->file.bytes + work->file.at, work->file.size - work->file.at);
  clear(work);
  return 1;
}

/* (mesh, most spheres, error or 0): the members of a lahar.Cluster. */
static int cluster(lua_State *L) {
  const lh_mesh *mesh = lh_check_mesh(L, 1);
  size_t most = (size_t)lh_check_integer(L, 2, "spheres", 1, INT32_MAX);
  double wanted = lh_check_number(L, 3, "error"), mismatch;
  workspace *work = push_workspace(L);
  const lh_solid_body *body = &work->body;
  lh_error err;
  if (lh_solid_body_build(&work->body, mesh, &err) != LH_OK ||
      lh_sphere_tree(body, most, wanted, &work->balls, &mismatch, &err) != LH_OK)
    lh_raise(L, "dem.cluster: %s", err.message);
  lua_newtable(L);
  push_balls(L, &work->balls, (size_t)mesh->dimension);
  lua_setfield(L, -3, "radii");
  lua_setfield(L, -2, "centres");
  lh_copy(lh_push_array(L, 3, 3)->values, body->inertia, sizeof body->inertia);
  lua_setfield(L, -2, "inertia");
  lh_push_vector(L, (size_t)mesh->dimension,
                 (double[]){body->centre.x, body->centre.y, body->centre.z});
  lua_setfield(L, -2, "centre");
  lh_set_number(L, "volume", body->volume);
  lh_set_number(L, "error", mismatch);
  clear(work);
  return 1;
}

/* The member `key` of the table at `index`, which keeps it alive; NULL if there is none. */
static const lh_array *array_field(lua_State *L, int index, const char *key, size_t columns) {
  const lh_array *array = NULL;
  if (lua_getfield(L, index, key) != LUA_TNIL)
    array = lh_check_shaped(L, -1, key, lh_check_array(L, -1)->rows, columns);
  lua_pop(L, 1);
  return array;
}

static lh_status add_plane(lua_State *L, lh_room *room, int dimension, lh_error *err) {
  double point[3] = {0}, normal[3] = {0};
  lh_vector_field(L, -1, "point", dimension, point);
  lh_vector_field(L, -1, "normal", dimension, normal);
  lh_room_wall plane = {.point = lh_load3(point, 3), .normal = lh_unit3(lh_load3(normal, 3))};
  return LH_PUSH(room->walls, plane, err);
}

/* Adds the wall on top of the stack: { plane }, or { mesh, points, radius }. */
static lh_status add_wall(lua_State *L, lh_room *room, int dimension, lh_error *err) {
  int wall = lua_gettop(L);
  if (lua_getfield(L, wall, "plane") != LUA_TNIL) return add_plane(L, room, dimension, err);
  lua_getfield(L, wall, "mesh");
  lh_mesh view = *lh_check_mesh(L, -1);
  const lh_array *points = array_field(L, wall, "points", (size_t)dimension);
  if (view.dimension != dimension || (points && points->rows != view.nodes))
    lh_raise(L, "a wall does not match its points, or the shape's dimension");
  if (points) view.point.at = points->values;
  lua_getfield(L, wall, "radius");
  return lh_room_add_wall(room, &view, luaL_optnumber(L, -1, 0), err);
}

static void furnish(lua_State *L, int index, lh_room *room, int dimension) {
  const lh_array *centres = array_field(L, index, "centres", (size_t)dimension);
  const lh_array *radii = array_field(L, index, "radii", 1);
  lh_error err;
  for (size_t i = 0; centres && radii && i < centres->rows && i < radii->rows; i++) {
    lh_ball ball = {lh_load3(centres->values + i * centres->columns, dimension), radii->values[i]};
    lh_check(L, LH_PUSH(room->taken, ball, &err), &err);
  }
  if (lua_getfield(L, index, "walls") == LUA_TNIL) return;
  int walls = lua_gettop(L);
  for (lua_Integer w = 1; lua_geti(L, walls, w) != LUA_TNIL; w++) {
    lh_check(L, add_wall(L, room, dimension, &err), &err);
    lua_settop(L, walls);
  }
}

/* (shape, sizes, count or 0, solid fraction or 0, seed, { centres, radii, walls }): centres, radii
 */
static int fill(lua_State *L) {
  const lh_shape *shape = lh_check_shape(L, 1);
  lh_fill_request request = {.sizes =
                                 *lh_check_shaped(L, 2, "the sizes", lh_check_array(L, 2)->rows, 2),
                             .count = (size_t)lh_check_integer(L, 3, "count", 0, LUA_MAXINTEGER),
                             .fraction = lh_check_number(L, 4, "solid_fraction"),
                             .seed = (uint64_t)luaL_checkinteger(L, 5)};
  luaL_argcheck(L, request.sizes.rows >= 2, 2, "too few rows");
  luaL_checktype(L, 6, LUA_TTABLE);
  workspace *work = push_workspace(L);
  work->room.shape = shape;
  furnish(L, 6, &work->room, lh_shape_dimension(shape));
  lh_error err;
  if (lh_room_survey(&work->room, &err) != LH_OK ||
      lh_fill_room(&work->room, &request, &work->balls, &err) != LH_OK)
    lh_raise(L, "dem:add: %s", err.message);
  push_balls(L, &work->balls, (size_t)work->room.dimension);
  clear(work);
  return 2;
}

void lh_open_rocks(lua_State *L) {
  static const luaL_Reg functions[] = {
      {"read_text", read_text}, {"cluster", cluster}, {"fill", fill}, {NULL, NULL}};
  lh_define_class(L, WORKSPACE, NULL);
  lua_pop(L, 1);
  luaL_setfuncs(L, functions, 0);
}
