/* One cell of a cable, a membrane or a beam, which the specs check through this call. */
#include "bind/fem.h"

static void check_rows(lua_State *L, int index, const char *key, int rows, int columns,
                       double (*out)[3]) {
  if (lua_getfield(L, index, key) != LUA_TNIL) {
    const double *values = lh_check_shaped(L, -1, key, (size_t)rows, (size_t)columns)->values;
    for (int i = 0; i < rows; i++) lh_copy(out[i], values + i * columns, columns * sizeof *values);
  }
  lua_pop(L, 1);
}

/* Sets a member of the table on top of the stack to a new array. */
static double *set_array(lua_State *L, const char *key, size_t rows, size_t columns) {
  double *values = lh_push_array(L, rows, columns)->values;
  lua_setfield(L, -2, key);
  return values;
}

/* (material, section, element, space, { points, displacement, first, last, velocity, history, dt,
 * damping, rate_factor }), where `first` and `last` are the rotations of a beam's ends. Gives
 * { force, tangent, stress, history, stored, dissipated }. */
static int member_response(lua_State *L) {
  lh_fem_part part = lh_check_part(L, 1, 3);
  lh_solid law = part.law;
  lh_section section = part.section;
  lh_cell shape = {lh_check_element(L, 3), (int)lh_check_integer(L, 4, "the space", 2, 3), {{0}}};
  const lh_member_kind *kind = lh_member_kind_of(section.kind);
  if (!kind || !kind->fits(shape.type, shape.space)) lh_raise(L, "the section does not fit");
  int nodes = lh_element_of(shape.type)->nodes, blocks = kind->rotary_inertia ? 2 * nodes : nodes;
  lh_member member = {&section,
                      &law,
                      &shape,
                      .dt = lh_number_field(L, 5, "dt"),
                      .damping = lh_number_field(L, 5, "damping"),
                      .rate_factor = lh_number_field(L, 5, "rate_factor")};
  check_rows(L, 5, "points", nodes, shape.space, shape.x);
  check_rows(L, 5, "displacement", nodes, shape.space, member.displacement);
  check_rows(L, 5, "velocity", blocks, shape.space, member.velocity);
  check_rows(L, 5, "first", 3, 3, member.rotation[0].at);
  check_rows(L, 5, "last", 3, 3, member.rotation[1].at);

  lh_error err;
  double *geometry = lh_push_array(L, (size_t)kind->geometry_size(shape.type), 1)->values;
  lh_check(L, lh_member_prepare(&section, &law, &shape, geometry, &err), &err);
  member.geometry = geometry;
  size_t size = lh_member_history(&section, &law, &shape, NULL), unknowns = blocks * shape.space;
  if (lua_getfield(L, 5, "history") == LUA_TNIL)
    lh_member_history(&section, &law, &shape, lh_push_array(L, size, 1)->values);
  member.committed = lh_check_shaped(L, -1, "the history", size, 1)->values;

  lua_newtable(L);
  lh_energy energy;
  member.trial = set_array(L, "history", size, 1);
  lh_member_response response = {.force = set_array(L, "force", unknowns, 1),
                                 .tangent = set_array(L, "tangent", unknowns, unknowns),
                                 .stress = (double(*)[6])set_array(L, "stress", (size_t)nodes, 6),
                                 .energy = &energy};
  if (kind->respond(&member, response) != LH_OK) lh_raise(L, "the cell has no response");
  lh_set_number(L, "stored", energy.stored);
  lh_set_number(L, "dissipated", energy.dissipated);
  return 1;
}

void lh_open_member(lua_State *L) {
  lua_pushcfunction(L, member_response);
  lua_setfield(L, -2, "member_response");
}
