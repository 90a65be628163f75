#include "pfem/plane/plane.h"

#define ROW(...) LH_ROW(lh_pfem_state, __VA_ARGS__)
static const lh_field fields[] = {LH_PFEM_FIELDS(ROW, "kg m-1", "m2", "N m-1", "m2 s-1 N-1")
                                      LH_PLANE_FIELDS(ROW){0}};
#define MIXED                                                \
  LH_PFEM_FIELDS(ROW, "kg m-1", "m2", "N m-1", "m2 s-1 N-1") \
  LH_PLANE_FIELDS(ROW) LH_MIXED_FIELDS(ROW)
static const lh_field mixed_fields[] = {MIXED{0}}, solid_fields[] = {MIXED LH_SOLID_FIELDS(ROW){0}};
static const lh_field mud_fields[] = {MIXED LH_MUD_FIELDS(ROW){0}};
static const lh_field all_fields[] = {MIXED LH_SOLID_FIELDS(ROW) LH_MUD_FIELDS(ROW){0}};

/* Rounds of upkeep that even out a first mesh whose outline came too finely divided. */
enum { MOST_ROUNDS = 20 };

static void start(lh_pfem *pfem) {
  lh_plane *plane = (lh_plane *)pfem;
  plane->walls.spacing = pfem->options.spacing;
  plane->flow = (lh_flow){.pfem = pfem,
                          .options = &pfem->options,
                          .walls = &plane->walls,
                          .topology = &pfem->topology,
                          .materials = &pfem->materials};
  plane->upkeep = (lh_upkeep){.pfem = pfem,
                              .options = &pfem->options,
                              .walls = &plane->walls,
                              .topology = &pfem->topology,
                              .spare = pfem->spare};
}

static void release(lh_pfem *pfem) {
  lh_plane *plane = (lh_plane *)pfem;
  lh_walls_release(&plane->walls);
  lh_flow_release(&plane->flow);
  lh_upkeep_release(&plane->upkeep);
}

static lh_status add_wall(lh_pfem *pfem, const lh_mesh *mesh, bool slip, lh_error *err) {
  return lh_walls_add(&((lh_plane *)pfem)->walls, mesh, slip, err);
}

static lh_status upkeep(lh_pfem *pfem, lh_pfem_state *state, lh_error *err) {
  return lh_upkeep_run(&lh_plane_at(pfem, state)->upkeep, state, err);
}

static lh_status seed(lh_pfem *pfem, lh_pfem_state *state, size_t count, const lh_region *regions,
                      lh_error *err) {
  LH_TRY(
      lh_seed(&lh_plane_at(pfem, state)->upkeep, state, pfem->fluid.density, count, regions, err));
  if (pfem->options.sizes.value.count > 0)
    LH_TRY(lh_upkeep_coarsen(&((lh_plane *)pfem)->upkeep, state, err));
  for (int round = 0; round < MOST_ROUNDS && *state->remeshes != 0; round++) {
    *state->remeshes = 0;
    LH_TRY(upkeep(pfem, state, err));
  }
  return LH_OK;
}

static lh_status prepare(lh_pfem *pfem, const lh_pfem_state *state, lh_error *err) {
  lh_flow *flow = &lh_plane_at(pfem, state)->flow;
  flow->fluid = pfem->fluid;
  for (int m = 0; m < pfem->materials.count; m++)
    flow->mixture.fluid[m] = lh_material_fluid(pfem, m);
  return lh_flow_prepare(flow, state, pfem->dt, err);
}

static lh_status push(lh_pfem *pfem, lh_pfem_state *state, double share, lh_error *err) {
  lh_plane *plane = (lh_plane *)pfem;
  const lh_vec2 *velocity = lh_vectors(pfem->wall_velocity.at);
  lh_boundary_drive(&plane->flow.boundary, &plane->walls, lh_vectors(pfem->wall_displacement.at),
                    velocity);
  LH_TRY(lh_flow_solve(&plane->flow, state, velocity, share, err));
  lh_boundary_load(&plane->flow.boundary, &plane->walls, share, lh_vectors(state->wall_force));
  return LH_OK;
}

static bool touches_wall(const lh_pfem_state *state) {
  for (int i = 0; i < *state->meshed_nodes; i++)
    if (lh_contacts(state)[i].side[0] != 0) return true;
  return false;
}

static bool is_on_wall(const lh_pfem_state *state, int facet) {
  return lh_contacts(state)[lh_facet_node(state, facet, 0)].side[0] != 0 &&
         lh_contacts(state)[lh_facet_node(state, facet, 1)].side[0] != 0;
}

static double stand_off(const lh_pfem *pfem) { return ((const lh_plane *)pfem)->walls.stand_off; }

static double cell_shape(const lh_pfem *pfem, const lh_pfem_state *state, int c,
                         lh_vec3 gradient[4]) {
  (void)state;
  const lh_triangle *cell = &((const lh_plane *)pfem)->flow.cells.at[c];
  for (int k = 0; k < 3; k++) gradient[k] = (lh_vec3){cell->gradient[k].x, cell->gradient[k].y, 0};
  return cell->area;
}

const lh_pfem_method lh_plane_method = {
    .bytes = sizeof(lh_plane),
    .fields = fields,
    .mixed_fields = {mixed_fields, solid_fields, mud_fields, all_fields},
    .bytes_a_node = 3000,
    .most_diffusion = INFINITY,
    .start = start,
    .release = release,
    .add_wall = add_wall,
    .seed = seed,
    .prepare = prepare,
    .push = push,
    .move = lh_plane_move,
    .upkeep = upkeep,
    .reaches = lh_plane_reaches,
    .largest_on_walls = lh_plane_largest_on_walls,
    .stand_off = stand_off,
    .touches_wall = touches_wall,
    .is_on_wall = is_on_wall,
    .locate = lh_plane_locate,
    .surface_height = lh_plane_surface_height,
    .cell_shape = cell_shape,
    .solids = {lh_plane_factor_solids, lh_plane_solve_solids, lh_plane_respond},
};
