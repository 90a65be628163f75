/* What lahar/dem needs beyond the model protocol. Its options arrive checked. Calls that can fail
 * in a sound case return a message. */
#include "dem/dem.h"
#include "bind/bind.h"

#include <limits.h>

static lh_dem *check_dem(lua_State *L) { return (lh_dem *)lh_check_model(L, 1, "dem"); }
static int dimension_of(const lh_dem *dem) { return ((const lh_model *)dem)->committed->dimension; }

static lh_vec3 vector_field(lua_State *L, int index, const char *key, int dimension) {
  double v[3] = {0};
  lh_vector_field(L, index, key, dimension, v);
  return lh_load3(v, 3);
}

/* The table keeps the array alive. */
static const lh_array *array_field(lua_State *L, int index, const char *key, size_t rows,
                                   size_t columns) {
  lua_getfield(L, index, key);
  const lh_array *a = lh_check_shaped(L, lua_gettop(L), key, rows, columns);
  lua_pop(L, 1);
  return a;
}

static size_t rows_of_field(lua_State *L, int index, const char *key) {
  lua_getfield(L, index, key);
  size_t rows = lh_check_array(L, lua_gettop(L))->rows;
  lua_pop(L, 1);
  return rows;
}

static int create(lua_State *L) {
  int dimension = (int)lh_number_field(L, 1, "dimension");
  lh_dem_options options = {dimension, vector_field(L, 1, "gravity", dimension),
                            lh_number_field(L, 1, "substep")};
  lh_error err;
  lh_check(L, lh_dem_create(options, lh_push_model(L), &err), &err);
  return 1;
}

/* (handle, material, rigid, whether its friction is imposed): its index. */
static int add_material(lua_State *L) {
  lh_dem_material material = {lh_number_field(L, 2, "density"),
                              lua_toboolean(L, 3) ? INFINITY : lh_number_field(L, 2, "young"),
                              lh_number_field(L, 2, "poisson"),
                              lh_number_field(L, 2, "restitution"),
                              lh_number_field(L, 2, "friction"),
                              lh_number_field(L, 2, "rolling_friction"),
                              lua_toboolean(L, 4)};
  int index;
  lh_error err;
  lh_check(L, lh_dem_add_material(check_dem(L), material, &index, &err), &err);
  lua_pushinteger(L, index);
  return 1;
}

static lh_cluster check_cluster(lua_State *L, int index, size_t dimension) {
  lh_cluster cluster = {.spheres = rows_of_field(L, index, "radii"),
                        .volume = lh_number_field(L, index, "volume")};
  cluster.centre = array_field(L, index, "centres", cluster.spheres, dimension)->values;
  cluster.radius = array_field(L, index, "radii", cluster.spheres, 1)->values;
  lh_copy(cluster.inertia.at, array_field(L, index, "inertia", 3, 3)->values,
          sizeof cluster.inertia.at);
  return cluster;
}

/* (handle, { material, centres, velocities, spin, and radii or else cluster, axis and cosine }):
 * the first id. */
static int add(lua_State *L) {
  lh_dem *dem = check_dem(L);
  size_t dimension = (size_t)dimension_of(dem), count = rows_of_field(L, 2, "centres");
  lh_dem_addition addition = {.count = count,
                              .material = (int)lh_number_field(L, 2, "material"),
                              .position = array_field(L, 2, "centres", count, dimension)->values,
                              .velocity = array_field(L, 2, "velocities", count, dimension)->values,
                              .spin = vector_field(L, 2, "spin", 3)};
  lh_cluster cluster;
  if (lua_getfield(L, 2, "cluster") == LUA_TNIL) {
    addition.radius = array_field(L, 2, "radii", count, 1)->values;
  } else {
    cluster = check_cluster(L, lua_gettop(L), dimension);
    addition.cluster = &cluster;
    addition.orientation =
        (lh_quaternion){vector_field(L, 2, "axis", 3), lh_number_field(L, 2, "cosine")};
  }
  int first;
  lh_error err;
  lh_check(L, lh_dem_add(dem, &addition, &first, &err), &err);
  lua_pushinteger(L, first);
  return 1;
}

/* (handle, material, position, radius, velocity or nil): its id. */
static int add_sphere(lua_State *L) {
  lh_dem *dem = check_dem(L);
  double position[3], velocity[3] = {0}, radius = lh_check_number(L, 4, "the radius");
  lh_check_vector(L, 3, "the position", dimension_of(dem), position);
  if (!lua_isnoneornil(L, 5)) lh_check_vector(L, 5, "the velocity", dimension_of(dem), velocity);
  lh_dem_addition addition = {.count = 1,
                              .material = (int)luaL_checkinteger(L, 2),
                              .position = position,
                              .velocity = velocity,
                              .radius = &radius};
  int id;
  lh_error err;
  lh_check(L, lh_dem_add(dem, &addition, &id, &err), &err);
  lua_pushinteger(L, id);
  return 1;
}

/* (handle, a list of ids) */
static int remove_particles(lua_State *L) {
  lh_dem *dem = check_dem(L);
  size_t count = lua_rawlen(L, 2);
  int *ids = lua_newuserdatauv(L, count * sizeof *ids, 0);
  for (size_t k = 0; k < count; k++) {
    lua_rawgeti(L, 2, (lua_Integer)k + 1);
    ids[k] = (int)lh_check_integer(L, -1, "a particle's id", 1, INT_MAX);
    lua_pop(L, 1);
  }
  lh_error err;
  return lh_push_failure(L, lh_dem_remove(dem, count, ids, &err), &err);
}

/* (handle, mesh, is_plane, radius, material) */
static int add_wall(lua_State *L) {
  lh_dem_wall wall = {lh_check_mesh(L, 2), lua_toboolean(L, 3), lh_check_number(L, 4, "the radius"),
                      (int)luaL_checkinteger(L, 5)};
  lh_error err;
  lh_check(L, lh_dem_add_wall(check_dem(L), wall, &err), &err);
  return 0;
}

static int check_wall(lua_State *L, const lh_dem *dem) {
  return (int)lh_check_integer(L, 2, "the wall", 1, (lua_Integer)lh_dem_wall_count(dem)) - 1;
}

static const double *check_nodal(lua_State *L, int index, const char *what) {
  const lh_dem *dem = check_dem(L);
  return lh_check_shaped(L, index, what, lh_dem_wall_nodes(dem, check_wall(L, dem)),
                         (size_t)dimension_of(dem))
      ->values;
}

static const char *const quantities[] = {"displacement", "velocity", "force", "mobility", NULL};

static int wall_get(lua_State *L) {
  lh_dem *dem = check_dem(L);
  int wall = check_wall(L, dem), quantity = luaL_checkoption(L, 3, NULL, quantities);
  lh_dem_wall_get(
      dem, wall, quantity,
      lh_push_array(L, lh_dem_wall_nodes(dem, wall), (size_t)dimension_of(dem))->values);
  return 1;
}

static int wall_work(lua_State *L) {
  lh_dem *dem = check_dem(L);
  lua_pushnumber(L, lh_dem_wall_work(dem, check_wall(L, dem)));
  return 1;
}

static int wall_set(lua_State *L) {
  lh_dem *dem = check_dem(L);
  int quantity = luaL_checkoption(L, 3, NULL, quantities);
  lh_error err;
  lh_check(L,
           lh_dem_wall_set(dem, check_wall(L, dem), quantity,
                           check_nodal(L, 4, quantities[quantity]), &err),
           &err);
  return 0;
}

/* (handle, wall, displacement, velocity, whether these hold now) */
static int wall_prescribe(lua_State *L) {
  lh_dem *dem = check_dem(L);
  const double *displacement = check_nodal(L, 3, "the wall's motion");
  const double *velocity = check_nodal(L, 4, "the velocity of the wall's motion");
  lh_error err;
  lh_check(L,
           (lua_toboolean(L, 5) ? lh_dem_wall_place : lh_dem_wall_prescribe)(
               dem, check_wall(L, dem), displacement, velocity, &err),
           &err);
  return 0;
}

static int wall_mesh(lua_State *L) {
  lh_dem *dem = check_dem(L);
  int wall = check_wall(L, dem);
  lh_mesh **made = lh_push_mesh(L);
  lh_error err;
  lh_check(L, lh_mesh_create(dimension_of(dem), made, &err), &err);
  lh_check(L, lh_dem_wall_mesh(dem, wall, *made, &err), &err);
  return 1;
}

static int prepare(lua_State *L) {
  lh_error err;
  return lh_push_failure(L, lh_dem_prepare(check_dem(L), &err), &err);
}

/* Nothing, or their number and a list of the first few. */
static int clashes(lua_State *L) {
  enum { SHOWN = 5 };
  lh_dem_clash found[SHOWN];
  size_t count = lh_dem_clashes(check_dem(L), SHOWN, found);
  if (count == 0) return 0;
  lua_pushinteger(L, (lua_Integer)count);
  lua_newtable(L);
  for (size_t k = 0; k < count && k < SHOWN; k++) {
    lua_newtable(L);
    lh_set_integer(L, "id", found[k].id);
    lh_set_integer(L, "other", found[k].other);
    lh_set_integer(L, "wall", found[k].wall + 1);
    lh_set_number(L, "overlap", found[k].overlap);
    lh_set_number(L, "radius", found[k].radius);
    lua_rawseti(L, -2, (lua_Integer)k + 1);
  }
  return 2;
}

/* Nothing; or the first wall that particles start within, their number, and the first one's id. */
static int buried(lua_State *L) {
  lh_dem *dem = check_dem(L);
  for (int wall = 0, id; (size_t)wall < lh_dem_wall_count(dem); wall++) {
    size_t count = lh_dem_buried(dem, wall, &id);
    if (count == 0) continue;
    lua_pushinteger(L, wall + 1), lua_pushinteger(L, (lua_Integer)count), lua_pushinteger(L, id);
    return 3;
  }
  return 0;
}

/* (handle, dt, from, to) */
static int solve_leg(lua_State *L) {
  lh_error err;
  return lh_push_failure(L,
                         lh_dem_solve_leg(check_dem(L), luaL_checknumber(L, 2),
                                          luaL_checknumber(L, 3), luaL_checknumber(L, 4), &err),
                         &err);
}

static int step(lua_State *L) {
  lh_error err;
  return lh_push_failure(
      L, lh_dem_step(check_dem(L), luaL_checknumber(L, 2), (size_t)luaL_checkinteger(L, 3), &err),
      &err);
}

static int restored(lua_State *L) {
  lh_dem_restored(check_dem(L));
  return 0;
}

static lh_dem_field check_field(lua_State *L) {
  static const char *const names[] = {"position", "velocity", "spin", "force",
                                      "radius",   "id",       NULL};
  return (lh_dem_field)luaL_checkoption(L, 2, NULL, names);
}

static int read_field(lua_State *L) {
  lh_dem *dem = check_dem(L);
  lh_dem_field field = check_field(L);
  lh_dem_read(dem, field,
              lh_push_array(L, lh_dem_sphere_count(dem), lh_dem_field_width(dem, field))->values);
  return 1;
}

static int write_field(lua_State *L) {
  lh_dem *dem = check_dem(L);
  lh_dem_field field = check_field(L);
  lh_dem_write(dem, field,
               lh_check_shaped(L, 3, lua_tostring(L, 2), lh_dem_sphere_count(dem),
                               lh_dem_field_width(dem, field))
                   ->values);
  return 0;
}

static int sample(lua_State *L) {
  lh_dem *dem = check_dem(L);
  lh_dem_field field = check_field(L);
  double point[3] = {0}, value[3];
  lh_check_vector(L, 3, "the point", dimension_of(dem), point);
  if (!lh_dem_sample(dem, field, lh_load3(point, 3), value))
    lua_pushnil(L);
  else if (lh_dem_field_width(dem, field) == 1)
    lua_pushnumber(L, value[0]);
  else
    lh_push_vector(L, lh_dem_field_width(dem, field), value);
  return 1;
}

static void set_vector(lua_State *L, const char *key, lh_vec3 v, int dimension) {
  lh_push_vector(L, (size_t)dimension, (double[]){v.x, v.y, v.z});
  lua_setfield(L, -2, key);
}

/* In 2D, a number. */
static void set_axial(lua_State *L, const char *key, lh_vec3 v, int dimension) {
  if (dimension == 2)
    lh_set_number(L, key, v.z);
  else
    set_vector(L, key, v, 3);
}

/* Nothing if there is no such particle. A cluster's orientation is a quaternion, w first. */
static int particle(lua_State *L) {
  lh_dem *dem = check_dem(L);
  lh_dem_particle p;
  if (!lh_dem_find(dem, (int)lh_check_integer(L, 2, "a particle's id", 1, INT_MAX), &p)) return 0;
  int dimension = dimension_of(dem);
  lua_createtable(L, 0, 10);
  set_vector(L, "position", p.position, dimension);
  set_vector(L, "velocity", p.velocity, dimension);
  set_vector(L, "force", p.force, dimension);
  set_axial(L, "spin", p.spin, dimension);
  set_axial(L, "torque", p.torque, dimension);
  set_axial(L, "angular_momentum", p.angular_momentum, dimension);
  lh_set_number(L, "mass", p.mass);
  lh_set_number(L, "radius", p.radius);
  lh_set_number(L, "kinetic_energy", p.kinetic_energy);
  if (!p.is_cluster) return 1;
  lh_quaternion q = p.orientation;
  lh_push_vector(L, 4, (double[]){q.w, q.v.x, q.v.y, q.v.z});
  lua_setfield(L, -2, "orientation");
  return 1;
}

/* Adds to the table given, and returns it. */
static int count(lua_State *L) {
  lh_dem *dem = check_dem(L);
  lh_dem_counts counts;
  lh_error err;
  lh_check(L, lh_dem_count(dem, &counts, &err), &err);
  luaL_checktype(L, 2, LUA_TTABLE);
  lua_settop(L, 2);
  lh_set_integer(L, "spheres", (lua_Integer)counts.spheres);
  lh_set_integer(L, "contacts", (lua_Integer)counts.contacts);
  lh_set_integer(L, "wall_contacts", (lua_Integer)counts.wall_contacts);
  lh_set_integer(L, "substeps", (lua_Integer)counts.substeps);
  lh_set_integer(L, "lost", (lua_Integer)lh_dem_lost(dem, NULL));
  return 1;
}

static int lost(lua_State *L) {
  lh_dem *dem = check_dem(L);
  int *ids = lua_newuserdatauv(L, lh_dem_lost(dem, NULL) * sizeof *ids, 0);
  size_t fallen = lh_dem_lost(dem, ids);
  lua_createtable(L, (int)fallen, 0);
  for (size_t k = 0; k < fallen; k++) {
    lua_pushinteger(L, ids[k]);
    lua_rawseti(L, -2, (lua_Integer)k + 1);
  }
  return 1;
}

static int lost_so_far(lua_State *L) {
  lua_pushinteger(L, (lua_Integer)lh_dem_lost_so_far(check_dem(L)));
  return 1;
}

static int least_radius(lua_State *L) {
  lua_pushnumber(L, lh_dem_least_radius(check_dem(L)));
  return 1;
}

/* A point cell for each sphere. */
static int mesh(lua_State *L) {
  lh_dem *dem = check_dem(L);
  size_t spheres = lh_dem_sphere_count(dem);
  double *centres = lh_push_array(L, spheres, (size_t)dimension_of(dem))->values;
  lh_dem_read(dem, LH_DEM_POSITION, centres);
  lh_push_point_mesh(L, dimension_of(dem), spheres, centres);
  return 1;
}

void lh_open_dem(lua_State *L) {
  static const luaL_Reg functions[] = {{"new", create},
                                       {"add_material", add_material},
                                       {"add", add},
                                       {"add_sphere", add_sphere},
                                       {"remove", remove_particles},
                                       {"add_wall", add_wall},
                                       {"wall_get", wall_get},
                                       {"wall_set", wall_set},
                                       {"wall_work", wall_work},
                                       {"wall_prescribe", wall_prescribe},
                                       {"wall_mesh", wall_mesh},
                                       {"prepare", prepare},
                                       {"clashes", clashes},
                                       {"buried", buried},
                                       {"solve_leg", solve_leg},
                                       {"step", step},
                                       {"restored", restored},
                                       {"read", read_field},
                                       {"write", write_field},
                                       {"sample", sample},
                                       {"particle", particle},
                                       {"count", count},
                                       {"lost", lost},
                                       {"lost_so_far", lost_so_far},
                                       {"least_radius", least_radius},
                                       {"mesh", mesh},
                                       {NULL, NULL}};
  luaL_newlib(L, functions);
  lua_setfield(L, -2, "dem");
}
