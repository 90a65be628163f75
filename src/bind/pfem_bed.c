/* What lahar/pfem/bed.lua needs. Its options arrive checked, and it keeps the shapes alive. */
#include "bind/bind.h"
#include "pfem/solver.h"

#define PLAN "lahar.BedPlan"

static lh_pfem *check_pfem(lua_State *L) { return (lh_pfem *)lh_check_model(L, 1, "pfem"); }

static int bed_index(lua_State *L) {
  return (int)lh_check_integer(L, 2, "the bed", 1, (lua_Integer)check_pfem(L)->beds.count) - 1;
}
static lh_bed *check_bed(lua_State *L) { return &check_pfem(L)->beds.at[bed_index(L)]; }

static lh_mesh *push_mesh(lua_State *L) {
  lh_mesh **made = lh_push_mesh(L);
  lh_error err;
  lh_check(L, lh_mesh_create(check_pfem(L)->options.dimension, made, &err), &err);
  return *made;
}

/* (handle, options, shape). Returns the wall's mesh, and the plan. */
static int plan(lua_State *L) {
  lh_bed_soil soil = {lh_number_field(L, 2, "density"),
                      lh_number_field(L, 2, "grain_density"),
                      lh_number_field(L, 2, "grain_size"),
                      lh_number_field(L, 2, "roughness"),
                      lh_number_field(L, 2, "erosion_energy"),
                      tan(lh_number_field(L, 2, "angle_of_repose") * M_PI / 180)};
  lh_mesh *mesh = push_mesh(L);
  lh_bed *bed = lua_newuserdatauv(L, sizeof *bed, 0);
  *bed = (lh_bed){.soil = soil, .shape = lh_check_shape(L, 3)};
  luaL_setmetatable(L, PLAN);
  lh_error err;
  lh_check(L, lh_bed_plan(check_pfem(L), bed, mesh, &err), &err);
  return 2;
}

/* (handle, plan), once that mesh is the last wall. */
static int add(lua_State *L) {
  lh_pfem *pfem = check_pfem(L);
  const lh_bed *bed = lh_check_userdata(L, 2, PLAN);
  size_t walls = lh_pfem_wall_count(pfem), nodes = (size_t)bed->count[0] * (size_t)bed->count[1];
  luaL_argcheck(L, walls > 0 && lh_pfem_wall_nodes(pfem, walls - 1) == nodes, 2,
                "not the last wall's");
  lh_error err;
  lh_check(L, lh_pfem_add_bed(pfem, *bed, &err), &err);
  return 0;
}

/* Returns a message if it fails. */
static int lay(lua_State *L) {
  lh_error err;
  if (lh_pfem_lay_beds(check_pfem(L), &err) == LH_OK) return 0;
  lua_pushstring(L, err.message);
  return 1;
}

/* (handle, bed): a row for each column, of the stress, the speed and the position of its top. */
static int loads(lua_State *L) {
  const lh_bed *bed = check_bed(L);
  const lh_pfem_state *state = lh_pfem_visible(check_pfem(L));
  size_t width = 2 + (size_t)state->store.dimension;
  double *row = lh_push_array(L, bed->columns.count, width)->values;
  for (int i = 0; i < (int)bed->columns.count; i++, row += width) {
    row[0] = state->bed_stress[bed->first + i], row[1] = state->bed_speed[bed->first + i];
    lh_set_row(state, row + 2, 0, lh_bed_point(bed, state, i));
  }
  return 1;
}

/* (handle, bed, rates). Dry columns take none. Returns the first wet one whose rate is not valid.
 */
static int set_rates(lua_State *L) {
  lh_bed *bed = check_bed(L);
  const double *speed = lh_pfem_committed(check_pfem(L))->bed_speed + bed->first;
  lh_array *rates = lh_check_array(L, 3);
  luaL_argcheck(L, rates->rows == bed->columns.count && rates->columns == 1, 3, "one a column");
  for (size_t i = 0; i < rates->rows; i++) {
    if (speed[i] == 0) rates->values[i] = 0;
    if (rates->values[i] >= 0 && isfinite(rates->values[i])) continue;
    lua_pushinteger(L, (lua_Integer)i + 1);
    return 1;
  }
  lh_error err;
  lh_check(L, lh_bed_set_rates(bed, rates->values, &err), &err);
  return 0;
}

static int totals(lua_State *L) {
  const lh_pfem *pfem = check_pfem(L);
  lh_bed_totals t = lh_bed_count(pfem, lh_pfem_visible(pfem), bed_index(L));
  lua_newtable(L);
  lh_set_number(L, "mass", t.mass);
  lh_set_number(L, "sediment", t.sediment);
  lh_set_number(L, "outflow", t.outflow);
  lh_set_number(L, "eroded", t.eroded);
  lh_set_number(L, "deposited", t.deposited);
  return 1;
}

/* (handle, bed, x, y) */
static int at(lua_State *L) {
  const lh_bed *bed = check_bed(L);
  const lh_pfem_state *state = lh_pfem_visible(check_pfem(L));
  lh_patch patch =
      lh_bed_patch(bed, (lh_vec3){lh_check_number(L, 3, "x"), lh_check_number(L, 4, "y"), 0});
  if (patch.count == 0) return 0;
  double thickness = lh_patch_value(bed, &patch, state->soil), base = 0;
  for (int k = 0; k < patch.count; k++)
    base += patch.weight[k] * bed->columns.at[patch.column[k]].base;
  lua_newtable(L);
  lh_set_number(L, "height", base + thickness);
  lh_set_number(L, "thickness", thickness);
  lh_set_number(L, "shear_stress", lh_patch_value(bed, &patch, state->bed_stress));
  lh_set_number(L, "speed", lh_patch_value(bed, &patch, state->bed_speed));
  return 1;
}

static lh_status add_block(const lh_bed *bed, lh_mesh *mesh, int i, lh_error *err) {
  int n = (int)bed->columns.count, row = bed->count[0], j = i + row;
  if ((i + 1) % row == 0 || (mesh->dimension == 3 && j >= n)) return LH_OK;
  if (mesh->dimension == 2)
    return lh_mesh_add_cells(mesh, LH_QUAD4, 1, (int[]){n + i, n + i + 1, i + 1, i}, err);
  return lh_mesh_add_cells(mesh, LH_HEX8, 1,
                           (int[]){n + i, n + i + 1, n + j + 1, n + j, i, i + 1, j + 1, j}, err);
}

/* The soil's mesh, with the columns' tops and then their feet; and its rise and stress. */
static int soil(lua_State *L) {
  const lh_bed *bed = check_bed(L);
  const lh_pfem_state *state = lh_pfem_visible(check_pfem(L));
  int n = (int)bed->columns.count;
  lh_mesh *mesh = push_mesh(L);
  double *rise = lh_push_array(L, 2 * (size_t)n, 1)->values;
  double *stress = lh_push_array(L, 2 * (size_t)n, 1)->values;
  lh_error err;
  for (int i = 0; i < 2 * n; i++) {
    int own = i < n ? i : i - n;
    const lh_soil_column *column = &bed->columns.at[own];
    lh_vec3 x = lh_bed_point(bed, state, own), up = lh_upward(state);
    double thickness = lh_height_of(state, x) - column->base;
    rise[i] = thickness - column->first;
    if (i >= n) x = lh_along3(x, -thickness, up);
    stress[i] = state->bed_stress[bed->first + own];
    lh_check(L, lh_mesh_add_points(mesh, 1, (double[]){x.x, x.y, x.z}, &err), &err);
  }
  for (int i = 0; i < n; i++) lh_check(L, add_block(bed, mesh, i, &err), &err);
  return 3;
}

/* The parcels as a mesh of points, and their masses. */
static int sediment(lua_State *L) {
  int bed = bed_index(L), count = 0;
  const lh_pfem_state *state = lh_pfem_visible(check_pfem(L));
  for (size_t p = 0; p < lh_parcel_count(state); p++) count += state->parcel_bed[p] == bed;
  lh_mesh *mesh = push_mesh(L);
  double *mass = lh_push_array(L, (size_t)count, 1)->values;
  lh_error err;
  for (size_t p = 0; p < lh_parcel_count(state); p++) {
    if (state->parcel_bed[p] != bed) continue;
    int node = (int)mesh->nodes;
    mass[node] = state->parcel_mass[p];
    lh_check(
        L, lh_mesh_add_points(mesh, 1, state->parcel_position + p * (size_t)mesh->dimension, &err),
        &err);
    lh_check(L, lh_mesh_add_cells(mesh, LH_POINT, 1, &node, &err), &err);
  }
  return 2;
}

void lh_open_pfem_bed(lua_State *L) {
  static const luaL_Reg functions[] = {
      {"plan", plan},           {"add", add},       {"lay", lay}, {"loads", loads},
      {"set_rates", set_rates}, {"totals", totals}, {"at", at},   {"soil", soil},
      {"sediment", sediment},   {NULL, NULL}};
  luaL_newmetatable(L, PLAN);
  lua_pop(L, 1);
  luaL_newlib(L, functions);
  lua_setfield(L, -2, "bed");
}
