/* What lahar/plot/grids.lua needs to cut a liquid out of its grid. */
#include "geometry/clip.h"
#include "bind/bind.h"

#define CLIP "lahar.Clip"

static void destroy_clip(void *object) {
  lh_clip *clip = object;
  LH_FREE(clip->blends.at, clip->last.at, clip);
}

/* (mesh, values of its cells, their weights): the weighted means at its nodes, or else zero. */
static int at_nodes(lua_State *L) {
  const lh_mesh *mesh = lh_check_mesh(L, 1);
  size_t width = lh_check_array(L, 2)->columns;
  const double *values = lh_check_shaped(L, 2, "the values", mesh->cells, width)->values;
  const double *weights = lh_check_shaped(L, 3, "the weights", mesh->cells, 1)->values;
  double *sums = lh_push_array(L, mesh->nodes, 1)->values;
  double *means = lh_push_array(L, mesh->nodes, width)->values;
  for (size_t c = 0; c < mesh->cells; c++)
    for (int at = mesh->start.at[c]; at < mesh->start.at[c + 1]; at++) {
      size_t node = (size_t)mesh->node.at[at];
      sums[node] += weights[c];
      for (size_t k = 0; k < width; k++)
        means[node * width + k] += weights[c] * values[c * width + k];
    }
  for (size_t i = 0; i < mesh->nodes * width; i++)
    if (sums[i / width] > 0) means[i] /= sums[i / width];
  return 1;
}

static void push_blended(lua_State *L, const lh_clip *clip, const lh_array *values) {
  size_t width = values->columns;
  double *blended = lh_push_array(L, clip->blends.count, width)->values;
  for (size_t n = 0; n < clip->blends.count; n++) {
    lh_blend blend = clip->blends.at[n];
    for (size_t k = 0; k < width; k++)
      blended[n * width + k] = (1 - blend.part) * values->values[(size_t)blend.from * width + k] +
                               blend.part * values->values[(size_t)blend.to * width + k];
  }
}

/* (mesh, level, another level, values at its nodes ...): the mesh of where both levels are
 * positive, and those values at its nodes. */
static int clip_grid(lua_State *L) {
  const lh_mesh *grid = lh_check_mesh(L, 1);
  const double *first = lh_check_shaped(L, 2, "the level", grid->nodes, 1)->values;
  const double *second = lh_check_shaped(L, 3, "the level", grid->nodes, 1)->values;
  int last = lua_gettop(L);
  luaL_checkstack(L, last + LUA_MINSTACK, NULL);
  double *level = lh_push_array(L, grid->nodes, 1)->values;
  for (size_t i = 0; i < grid->nodes; i++) level[i] = first[i] < second[i] ? first[i] : second[i];
  lh_clip **clip = lh_push_owner(L, CLIP, destroy_clip);
  lh_mesh **made = lh_push_mesh(L);
  lh_error err;
  lh_check(L, LH_NEW(*clip, 1, &err), &err);
  lh_check(L, lh_mesh_create(grid->dimension, made, &err), &err);
  lh_check(L, lh_clip_grid(*clip, grid, level, *made, &err), &err);
  for (int at = 4; at <= last; at++)
    push_blended(L, *clip,
                 lh_check_shaped(L, at, "the values", grid->nodes, lh_check_array(L, at)->columns));
  return last - 2;
}

void lh_open_clip(lua_State *L) {
  static const luaL_Reg functions[] = {
      {"at_nodes", at_nodes}, {"clip_grid", clip_grid}, {NULL, NULL}};
  lh_define_class(L, CLIP, NULL);
  lua_pop(L, 1);
  luaL_setfuncs(L, functions, 0);
}
