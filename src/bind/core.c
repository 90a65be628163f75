/* The module lahar.core: every binding, and the few calls that concern the whole process. */
#include "base/memory.h"
#include "base/phase.h"
#include "base/vectorise.h"
#include "bind/bind.h"
#include "build_facts.h"

#include <omp.h>

static int where(lua_State *L) {
  lh_push_where(L);
  return 1;
}

static int set_source_prefix(lua_State *L) {
  lua_pushstring(L, lh_check_string(L, 1, "the prefix"));
  lua_setfield(L, LUA_REGISTRYINDEX, "lahar.source_prefix");
  return 0;
}

static int threads(lua_State *L) {
  if (!lua_isnoneornil(L, 1))
    omp_set_num_threads((int)lh_check_integer(L, 1, "the number of threads", 1, 1024));
  lua_pushinteger(L, omp_get_max_threads());
  return 1;
}

static int read_clock(lua_State *L) {
  lua_pushnumber(L, lh_clock());
  return 1;
}

static int phase_end(lua_State *L) {
  const char *name = lh_check_string(L, 1, "the phase");
  lua_pushnumber(L, lh_phase_end(name, lh_check_number(L, 2, "its start")));
  return 1;
}

static int unbooked_clock(lua_State *L) {
  lua_pushnumber(L, lh_unbooked_clock());
  return 1;
}

static int phase_end_rest(lua_State *L) {
  lh_phase_end_rest(lh_check_string(L, 1, "the phase"), lh_check_number(L, 2, "its start"));
  return 0;
}

static int phases(lua_State *L) {
  size_t count;
  const lh_phase *phase = lh_phases(&count);
  lua_createtable(L, 0, (int)count);
  for (size_t i = 0; i < count; i++) {
    lua_createtable(L, 0, 2);
    lh_set_number(L, "seconds", phase[i].seconds);
    lh_set_integer(L, "calls", (lua_Integer)phase[i].calls);
    lua_setfield(L, -2, phase[i].name);
  }
  return 1;
}

static int check_memory(lua_State *L) {
  lh_error err;
  double bytes = luaL_checknumber(L, 1); /* may be infinite */
  lh_check(L, lh_check_memory(bytes, lh_check_string(L, 2, "the request"), &err), &err);
  return 0;
}

int luaopen_lahar_core(lua_State *L) {
  static const luaL_Reg functions[] = {{"where", where},
                                       {"set_source_prefix", set_source_prefix},
                                       {"threads", threads},
                                       {"clock", read_clock},
                                       {"phase_end", phase_end},
                                       {"unbooked_clock", unbooked_clock},
                                       {"phase_end_rest", phase_end_rest},
                                       {"phases", phases},
                                       {"check_memory", check_memory},
                                       {NULL, NULL}};
  luaL_newlib(L, functions);
  lua_pushstring(L, LH_VERSION);
  lua_setfield(L, -2, "version");
  lua_pushstring(L, lh_vector_level());
  lua_setfield(L, -2, "vector_level");
  lh_open_array(L);
  lh_open_delaunay(L);
  lh_open_fem(L);
  lh_open_flow(L);
  lh_open_clip(L);
  lh_open_grid(L);
  lh_open_linalg(L);
  lh_open_mapping(L);
  lh_open_material(L);
  lh_open_program(L);
  lh_open_branches(L);
  lh_open_custom(L);
  lh_open_formula(L);
  lh_open_soil(L);
  lh_open_element(L);
  lh_open_member(L);
  lh_open_mesh(L);
  lh_open_mesh_making(L);
  lh_open_secant(L);
  lh_open_shape(L);
  lh_open_rocks(L);
  lh_open_model(L);
  lh_open_mpm(L);
  lh_open_material_points(L);
  lh_open_newton(L);
  lh_open_dem(L);
  lh_open_pfem(L);
  lh_open_pfem_bed(L);
  lh_open_pfem_body(L);
  lh_open_pfem_openings(L);
  lh_open_pfem_soaking(L);
  lh_open_particles(L);
  lh_open_porous(L);
  lh_open_process(L);
  lh_open_child(L);
  lh_open_sandbox(L);
  lh_open_gzip(L);
  lh_open_io(L);
  lh_open_results(L);
  lh_open_checkpoint(L);
  lh_open_canvas(L);
  return 1;
}
