/* What the bindings share. A Lua error is a long jump, so give anything allocated to the collector
 * (lh_push_owner) before the next call that can raise. */
#pragma once

#include "base/array.h"
#include "base/model.h"
#include "geometry/grid.h"
#include "geometry/mesh.h"
#include "geometry/shape.h"

#include <lauxlib.h>
#include <lua.h>

#define LH_EXPORT __attribute__((visibility("default")))

/* `require "lahar.core"`, and `require "lahar"` when only the compiled module is on the path. */
LH_EXPORT int luaopen_lahar_core(lua_State *L);
LH_EXPORT int luaopen_lahar(lua_State *L);

/* Whether a function with this `source` (see lua_Debug) is one of the package's own. */
bool lh_is_inside_package(lua_State *L, const char *source);
/* Pushes "file:line: " of the innermost caller outside the package, or "". */
void lh_push_where(lua_State *L);
/* Raises an error at the case's file and line. */
_Noreturn void lh_raise(lua_State *L, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
/* Raises err's message unless the status is LH_OK. */
void lh_check(lua_State *L, lh_status status, const lh_error *err);

/* Pushes the message unless the status is LH_OK, and returns how many values it pushed. */
int lh_push_failure(lua_State *L, lh_status status, const lh_error *err);

/* Arguments, with errors that name `what` and the case's line. Numbers must be finite. */
double lh_check_number(lua_State *L, int index, const char *what);
lua_Integer lh_check_integer(lua_State *L, int index, const char *what, lua_Integer min,
                             lua_Integer max);
const char *lh_check_string(lua_State *L, int index, const char *what);
void lh_check_vector(lua_State *L, int index, const char *what, int dimension, double *vector);
void *lh_check_userdata(lua_State *L, int index, const char *class_name);
void lh_push_vector(lua_State *L, size_t dimension, const double *vector);
/* Members of the table at `index`. */
double lh_number_field(lua_State *L, int index, const char *key);
bool lh_boolean_field(lua_State *L, int index, const char *key);
int lh_choice_field(lua_State *L, int index, const char *key, const char *const choices[]);
void lh_vector_field(lua_State *L, int index, const char *key, int dimension, double *vector);
/* Sets a member of the table on top of the stack. */
void lh_set_number(lua_State *L, const char *key, double value);
void lh_set_integer(lua_State *L, const char *key, lua_Integer value);

/* A class of userdata that own one C object. Lua code may add methods to its metatable. */
typedef void (*lh_destructor)(void *object);
/* Registers the class, and leaves its metatable, which is its own __index, on the stack. */
void lh_define_class(lua_State *L, const char *class_name, const luaL_Reg *methods);
/* Pushes an owner of nothing yet; store the object through the returned pointer. */
void *lh_push_owner(lua_State *L, const char *class_name, lh_destructor destroy);
void *lh_check_object(lua_State *L, int index, const char *class_name);

/* Arrays: the userdata owns the values. */
#define LH_ARRAY "lahar.Array"
lh_array *lh_push_array(lua_State *L, size_t rows, size_t columns); /* of zeros */
lh_array *lh_check_array(lua_State *L, int index);
/* An array of exactly this shape, with finite values. */
lh_array *lh_check_shaped(lua_State *L, int index, const char *what, size_t rows, size_t columns);

/* Meshes: store a new one through the returned pointer, and the userdata owns it. */
#define LH_MESH "lahar.Mesh"
lh_mesh **lh_push_mesh(lua_State *L);
/* Pushes one with a point cell at each of `count` borrowed positions. */
void lh_push_point_mesh(lua_State *L, int dimension, size_t count, const double *position);
lh_mesh *lh_check_mesh(lua_State *L, int index);
lh_cell_type lh_check_element(lua_State *L, int index); /* by its name */
lh_shape **lh_push_shape(lua_State *L);
lh_shape *lh_check_shape(lua_State *L, int index);
lh_grid lh_check_grid(lua_State *L, int index);

/* Models: every solver's handle has the protocol's methods. */
lh_model **lh_push_model(lua_State *L);
/* `kind` may be NULL for any solver. */
lh_model *lh_check_model(lua_State *L, int index, const char *kind);

/* Makes the model at `handle` keep a value from the collector. Neither index may be negative. */
void lh_keep_alive(lua_State *L, int handle, int value);
/* The mesh that a model kept first, and the group of it that the string at `name` names. */
const lh_mesh *lh_kept_mesh(lua_State *L, int handle);
const lh_group *lh_check_group(lua_State *L, int handle, int name);

/* Each adds its functions to the core table on top of the stack. */
void lh_open_array(lua_State *L);
void lh_open_delaunay(lua_State *L);
void lh_open_dem(lua_State *L);
void lh_open_fem(lua_State *L);
void lh_open_flow(lua_State *L);
void lh_open_flow_liquid(lua_State *L);
void lh_open_grid(lua_State *L);
void lh_open_linalg(lua_State *L);
void lh_open_mapping(lua_State *L);
void lh_open_material(lua_State *L);
void lh_open_material_points(lua_State *L);
void lh_open_program(lua_State *L);
void lh_open_branches(lua_State *L);
void lh_open_clip(lua_State *L);
void lh_open_custom(lua_State *L);
void lh_open_formula(lua_State *L);
void lh_open_soil(lua_State *L);
void lh_open_element(lua_State *L);
void lh_open_member(lua_State *L);
void lh_open_mesh(lua_State *L);
void lh_open_mesh_making(lua_State *L);
void lh_open_secant(lua_State *L);
void lh_open_shape(lua_State *L);
void lh_open_rocks(lua_State *L);
void lh_open_model(lua_State *L);
void lh_open_mpm(lua_State *L);
void lh_open_newton(lua_State *L);
void lh_open_particles(lua_State *L);
void lh_open_pfem(lua_State *L);
void lh_open_pfem_bed(lua_State *L);
void lh_open_pfem_materials(lua_State *L);
void lh_open_pfem_body(lua_State *L);
void lh_open_pfem_openings(lua_State *L);
void lh_open_pfem_soaking(lua_State *L);
void lh_open_porous(lua_State *L);
void lh_open_process(lua_State *L);
void lh_open_child(lua_State *L);
void lh_open_sandbox(lua_State *L);
void lh_open_gzip(lua_State *L);
void lh_open_io(lua_State *L);
void lh_open_results(lua_State *L);
void lh_open_checkpoint(lua_State *L);
void lh_open_canvas(lua_State *L);
