/* What lahar/pfem/body.lua needs. Its options arrive checked. */
#include "bind/bind.h"
#include "geometry/contour.h"
#include "pfem/bodies/body.h"

static lh_pfem *check_pfem(lua_State *L) { return (lh_pfem *)lh_check_model(L, 1, "pfem"); }

static size_t check_wall(lua_State *L) {
  lua_Integer walls = (lua_Integer)lh_pfem_wall_count(check_pfem(L));
  return (size_t)lh_check_integer(L, 2, "the wall", 1, walls) - 1;
}

static void push_vector(lua_State *L, int dimension, lh_vec3 v) {
  lh_push_vector(L, (size_t)dimension, (double[]){v.x, v.y, v.z});
}

/* (shape, spacing): its surface and its centre of mass, or nil and a message. */
static int surface(lua_State *L) {
  const lh_shape *shape = lh_check_shape(L, 1);
  double spacing = lh_check_number(L, 2, "the spacing");
  lh_mesh **mesh = lh_push_mesh(L);
  lh_vec3 centre;
  lh_error err;
  lh_check(L, lh_mesh_create(lh_shape_dimension(shape), mesh, &err), &err);
  if (lh_shape_surface(shape, spacing, *mesh, &err) == LH_OK &&
      lh_body_centre(*mesh, spacing, &centre, &err) == LH_OK) {
    push_vector(L, lh_shape_dimension(shape), centre);
  } else {
    lua_pushnil(L);
    lua_pushstring(L, err.message);
  }
  return 2;
}

/* (wall's mesh, body's shape, spacing): a place where the one enters the other, if there is one. */
static int enters(lua_State *L) {
  const lh_mesh *mesh = lh_check_mesh(L, 1);
  const lh_shape *shape = lh_check_shape(L, 2);
  double spacing = lh_check_number(L, 3, "the spacing");
  luaL_argcheck(L, mesh->dimension == lh_shape_dimension(shape), 2, "another dimension");
  bool found;
  lh_vec3 place;
  lh_error err;
  lh_check(L, lh_wall_enters(mesh, shape, spacing, &found, &place, &err), &err);
  if (found) push_vector(L, mesh->dimension, place);
  return found;
}

static lh_vec3 vector_field(lua_State *L, const char *key) {
  double v[3];
  lh_vector_field(L, 3, key, 3, v);
  return lh_load3(v, 3);
}

/* (handle, surface, options whose vectors have three numbers) */
static int add(lua_State *L) {
  lh_body_options options = {.density = lh_number_field(L, 3, "density"),
                             .turn = vector_field(L, "turn"),
                             .velocity = vector_field(L, "velocity"),
                             .spin = vector_field(L, "spin"),
                             .slip = lh_boolean_field(L, 3, "slip")};
  lh_error err;
  lh_check(L, lh_pfem_add_body(check_pfem(L), lh_check_mesh(L, 2), options, &err), &err);
  return 0;
}

static int set_friction(lua_State *L) {
  lh_pfem_set_friction(check_pfem(L), check_wall(L), lh_check_number(L, 3, "the friction"));
  return 0;
}

/* (handle, whether there is fluid). Returns a message if it fails. */
static int place(lua_State *L) {
  lh_error err;
  if (lh_pfem_place_bodies(check_pfem(L), lua_toboolean(L, 2), &err) == LH_OK) return 0;
  lua_pushstring(L, err.message);
  return 1;
}

static void set_vector(lua_State *L, const char *key, int dimension, lh_vec3 v) {
  push_vector(L, dimension, v);
  lua_setfield(L, -2, key);
}

static void set_axial(lua_State *L, const char *key, int dimension, lh_vec3 v) {
  if (dimension == 2)
    lh_set_number(L, key, v.z);
  else
    set_vector(L, key, 3, v);
}

static int read_body(lua_State *L) {
  int dimension = lh_check_model(L, 1, "pfem")->committed->dimension;
  lh_body_reading body;
  luaL_argcheck(L, lh_pfem_read_body(check_pfem(L), check_wall(L), &body), 2, "not a body");
  lua_createtable(L, 0, 10);
  lh_set_number(L, "mass", body.mass);
  lh_set_number(L, "volume", body.volume);
  lh_set_number(L, "kinetic_energy", body.kinetic_energy);
  set_vector(L, "position", dimension, body.position);
  set_vector(L, "velocity", dimension, body.velocity);
  set_vector(L, "force", dimension, body.force);
  set_vector(L, "contact_force", dimension, body.contact_force);
  set_axial(L, "rotation", dimension, lh_scale3(180 / M_PI, body.turn));
  set_axial(L, "spin", dimension, body.spin);
  set_axial(L, "torque", dimension, body.torque);
  return 1;
}

void lh_open_pfem_body(lua_State *L) {
  static const luaL_Reg functions[] = {
      {"surface", surface}, {"enters", enters},  {"add", add}, {"set_friction", set_friction},
      {"place", place},     {"read", read_body}, {NULL, NULL}};
  luaL_newlib(L, functions);
  lua_setfield(L, -2, "pfem_body");
}
