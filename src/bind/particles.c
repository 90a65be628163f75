/* Single particles in a fluid: the calls that flow and pfem share, and those of dem. Their order
 * arrives checked. */
#include "pfem/particles/particles.h"
#include "base/phase.h"
#include "bind/bind.h"
#include "dem/dem.h"
#include "flow/flow.h"

#include <string.h>

static const char phase[] = "mixture: particles";

/* One of the two is set. */
typedef struct {
  lh_flow *flow;
  lh_pfem *pfem;
  lh_model *model;
  size_t dimension;
  lh_particles *particles;
} fluid;

static fluid check_fluid(lua_State *L) {
  lh_model *model = lh_check_model(L, 1, NULL);
  fluid f = {.model = model, .dimension = (size_t)model->committed->dimension};
  if (strcmp(model->type->kind, "flow") == 0)
    f.particles = lh_flow_particles(f.flow = (lh_flow *)model);
  else
    f.particles = lh_pfem_particle_list(f.pfem = (lh_pfem *)lh_check_model(L, 1, "pfem"));
  return f;
}

static const double *check_rows(lua_State *L, int index, const char *what, size_t rows,
                                size_t columns) {
  return lh_check_shaped(L, index, what, rows, columns)->values;
}

static void store_row(double *values, size_t row, size_t dimension, lh_vec3 v) {
  lh_copy(values + row * dimension, &v, dimension * sizeof(double));
}

static void read_particles(lua_State *L, const fluid *f) {
  size_t n = lh_check_array(L, 2)->rows, d = f->dimension;
  const double *position = check_rows(L, 2, "the grains' position", n, d);
  const double *velocity = check_rows(L, 3, "the grains' velocity", n, d);
  const double *force = check_rows(L, 4, "the grains' force", n, d);
  const double *mass = check_rows(L, 5, "the grains' mass", n, 1);
  const double *volume = check_rows(L, 6, "the grains' volume", n, 1);
  const double *size = check_rows(L, 7, "the grains' grain_size", n, 1);
  for (size_t g = 0; g < n; g++)
    if (!(mass[g] > 0 && volume[g] > 0 && size[g] > 0))
      lh_raise(L, "grain %zu: its mass, volume and grain_size must be > 0", g + 1);
  lh_error err;
  lh_check(L, LH_RESIZE(f->particles->list, n, &err), &err);
  f->particles->dimension = (int)d;
  for (size_t g = 0; g < n; g++)
    f->particles->list.at[g] = (lh_particle){.position = lh_load3(position + g * d, (int)d),
                                             .velocity = lh_load3(velocity + g * d, (int)d),
                                             .force = lh_load3(force + g * d, (int)d),
                                             .mass = mass[g],
                                             .volume = volume[g],
                                             .size = size[g]};
}

/* (handle, position, velocity, force, mass, volume, grain_size). Returns a failure or nil, and then
 * the porosity, slip, density and viscosity at each. */
static int admit(lua_State *L) {
  double clock = lh_clock();
  fluid f = check_fluid(L);
  read_particles(L, &f);
  lh_error err;
  lh_status status =
      f.flow ? lh_flow_admit_particles(f.flow, &err) : lh_pfem_admit_particles(f.pfem, &err);
  if (status != LH_OK) return lh_push_failure(L, status, &err);
  lua_pushnil(L);
  double *columns[4];
  for (int c = 0; c < 4; c++) columns[c] = lh_push_array(L, f.particles->list.count, 1)->values;
  for (size_t g = 0; g < f.particles->list.count; g++) {
    const lh_particle *p = &f.particles->list.at[g];
    columns[0][g] = lh_particle_porosity(p), columns[1][g] = lh_length3(p->slip);
    columns[2][g] = p->density, columns[3][g] = p->viscosity;
  }
  lh_phase_end(phase, clock);
  return 5;
}

static int seat(lua_State *L) {
  fluid f = check_fluid(L);
  lh_error err;
  lh_status status = f.flow ? lh_flow_seat(f.flow, &err) : lh_pfem_seat_particles(f.pfem, &err);
  return lh_push_failure(L, status, &err);
}

/* (handle, ratio, slope) */
static int set_drag(lua_State *L) {
  fluid f = check_fluid(L);
  size_t n = f.particles->list.count;
  const double *ratio = check_rows(L, 2, "the drag's ratio", n, 1);
  const double *slope = check_rows(L, 3, "the drag's slope", n, 1);
  for (size_t g = 0; g < n; g++)
    if (ratio[g] < 0) lh_raise(L, "the drag of grain %zu is negative: it drives the slip", g + 1);
  double clock = lh_clock();
  lh_particles_set_drag(f.particles, ratio, slope, f.model->committed->time);
  lh_phase_end(phase, clock);
  return 0;
}

/* The force, the added mass, and Stokes's drag on the spin. */
static int grain_loads(lua_State *L) {
  fluid f = check_fluid(L);
  size_t n = f.particles->list.count;
  double *force = lh_push_array(L, n, f.dimension)->values;
  double *added_mass = lh_push_array(L, n, 1)->values, *spin_drag = lh_push_array(L, n, 1)->values;
  double clock = lh_clock();
  if (f.flow)
    lh_flow_load_particles(f.flow);
  else
    lh_pfem_load_particles(f.pfem);
  for (size_t g = 0; g < n; g++) {
    const lh_particle *p = &f.particles->list.at[g];
    store_row(force, g, f.dimension, p->load);
    added_mass[g] = p->added_mass;
    spin_drag[g] = 2 * (double)f.dimension * p->viscosity * p->wet_volume;
  }
  lh_phase_end(phase, clock);
  return 3;
}

static int react(lua_State *L) {
  fluid f = check_fluid(L);
  const double *change =
      check_rows(L, 2, "the change of velocity", f.particles->list.count, f.dimension);
  double clock = lh_clock();
  lh_error err;
  if (f.flow)
    lh_flow_react_to_particles(f.flow, change);
  else
    lh_check(L, lh_pfem_react_to_particles(f.pfem, change, &err), &err);
  lh_phase_end(phase, clock);
  return 0;
}

static lh_dem *check_dem(lua_State *L) { return (lh_dem *)lh_check_model(L, 1, "dem"); }
static size_t dimension_of(const lh_dem *dem) {
  return (size_t)((const lh_model *)dem)->committed->dimension;
}

static double *add_column(lua_State *L, const char *name, size_t rows, size_t columns) {
  double *values = lh_push_array(L, rows, columns)->values;
  lua_setfield(L, -2, name);
  return values;
}

static int skeleton(lua_State *L) {
  lh_dem *dem = check_dem(L);
  size_t n = lh_dem_particle_count(dem), d = dimension_of(dem);
  double clock = lh_clock();
  lua_newtable(L);
  lh_dem_grains grains = {add_column(L, "position", n, d), add_column(L, "velocity", n, d),
                          add_column(L, "force", n, d),    add_column(L, "mass", n, 1),
                          add_column(L, "volume", n, 1),   add_column(L, "grain_size", n, 1),
                          add_column(L, "radius", n, 1)};
  lh_dem_skeleton(dem, &grains);
  lh_phase_end(phase, clock);
  return 1;
}

/* (handle, force, added_mass or nil, spin_drag or nil) */
static int immerse(lua_State *L) {
  lh_dem *dem = check_dem(L);
  size_t n = lh_dem_particle_count(dem);
  const double *force = check_rows(L, 2, "the force", n, dimension_of(dem));
  const double *added = lua_isnoneornil(L, 3) ? NULL : check_rows(L, 3, "the added mass", n, 1);
  const double *spin = lua_isnoneornil(L, 4) ? NULL : check_rows(L, 4, "the spin's drag", n, 1);
  lh_error err;
  return lh_push_failure(L, lh_dem_immerse(dem, force, added, spin, &err), &err);
}

/* Nothing without a trial state. */
static int velocity_change(lua_State *L) {
  lh_dem *dem = check_dem(L);
  if (!((lh_model *)dem)->solved) return 0;
  lh_dem_velocity_change(dem,
                         lh_push_array(L, lh_dem_particle_count(dem), dimension_of(dem))->values);
  return 1;
}

static int top_speed(lua_State *L) {
  lua_pushnumber(L, lh_dem_top_speed(check_dem(L)));
  return 1;
}

void lh_open_particles(lua_State *L) {
  static const luaL_Reg functions[] = {
      {"admit", admit},         {"seat", seat},
      {"set_drag", set_drag},   {"grain_loads", grain_loads},
      {"react", react},         {"skeleton", skeleton},
      {"immerse", immerse},     {"velocity_change", velocity_change},
      {"top_speed", top_speed}, {NULL, NULL}};
  luaL_newlib(L, functions);
  lua_setfield(L, -2, "particles");
}
