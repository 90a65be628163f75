/* Materials, from the tables that lua/lahar/material makes. */
#include "bind/material.h"

lh_solid lh_check_solid(lua_State *L, int index) {
  index = lua_absindex(L, index);
  luaL_checktype(L, index, LUA_TTABLE);
  lua_getfield(L, index, "law");
  const char *name = lh_check_string(L, -1, "the material's law");
  double density = lh_number_field(L, index, "density"), young = lh_number_field(L, index, "young");
  double poisson = lh_number_field(L, index, "poisson");
  lh_solid law;
  lh_error err;
  lh_check(L, lh_solid_elastic(name, density, young, poisson, &law, &err), &err);
  lua_pop(L, 1);
  return law;
}

/* (material, H, plane_stress): P as 3 by 3, dP/dF as 9 by 9, and H with the H_zz that was used. */
static int solid_response(lua_State *L) {
  lh_solid law = lh_check_solid(L, 1);
  lh_matrix3 gradient, stress;
  lh_tangent tangent;
  lh_copy(&gradient, lh_check_shaped(L, 2, "the gradient", 3, 3)->values, sizeof gradient);
  lh_solid_points point = {
      .count = 1, .gradient = &gradient, .stress = &stress, .tangent = &tangent};
  if (lua_toboolean(L, 3))
    lh_solid_plane_stress(&law, point);
  else
    law.respond(&law, point);
  lh_copy(lh_push_array(L, 3, 3)->values, &stress, sizeof stress);
  lh_copy(lh_push_array(L, 9, 9)->values, &tangent, sizeof tangent);
  lh_copy(lh_push_array(L, 3, 3)->values, &gradient, sizeof gradient);
  return 3;
}

void lh_open_material(lua_State *L) {
  lua_pushcfunction(L, solid_response);
  lua_setfield(L, -2, "solid_response");
}
