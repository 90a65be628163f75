#include "pfem/space/space.h"

#define ROW(...) LH_ROW(lh_pfem_state, __VA_ARGS__)
static const lh_field fields[] = {LH_PFEM_FIELDS(ROW, "kg", "m3", "N", "m s-1 N-1")
                                      LH_SPACE_FIELDS(ROW){0}};
#define MIXED \
  LH_PFEM_FIELDS(ROW, "kg", "m3", "N", "m s-1 N-1") LH_SPACE_FIELDS(ROW) LH_MIXED_FIELDS(ROW)
static const lh_field mixed_fields[] = {MIXED{0}}, solid_fields[] = {MIXED LH_SOLID_FIELDS(ROW){0}};
static const lh_field mud_fields[] = {MIXED LH_MUD_FIELDS(ROW){0}};
static const lh_field all_fields[] = {MIXED LH_SOLID_FIELDS(ROW) LH_MUD_FIELDS(ROW){0}};

static const double STAND_OFF = 1e-5; /* spacings */

static void start(lh_pfem *pfem) {
  ((lh_space *)pfem)->panels.stand_off = STAND_OFF * pfem->options.spacing;
}

static void release(lh_pfem *pfem) {
  lh_space *s = (lh_space *)pfem;
  lh_panels_release(&s->panels);
  lh_space_solids_release(&s->solids);
  lh_laplace_destroy(s->solver);
  lh_sparse_release(&s->matrix);
  lh_box_tree_release(&s->band_tree);
  lh_tetrahedra_release(&s->delaunay);
  LH_FREE(s->entries.at, s->resistance.at, s->creep_work.at, s->bubble_of.at, s->slots.at,
          s->faces.at, s->rim.at, s->place.at, s->grips.at, s->surface.at, s->cells.at, s->drift.at,
          s->middle.at, s->predicted.at, s->cell_work.at, s->node_work[0].at, s->node_work[1].at,
          s->node_work[2].at, s->volume.at, s->known.at, s->old_pressure.at, s->scalar_work[0].at,
          s->scalar_work[1].at, s->released.at, s->krylov.work.at, s->buckets.first.at,
          s->buckets.next.at, s->role.at, s->listed.at, s->listed_cells.at, s->number.at,
          s->twin.at, s->order.at, s->order_start.at, s->verdict.at, s->held.at, s->points.at,
          s->bubbles.at, s->band.at, s->label.at, s->storage.at);
}

static lh_status add_wall(lh_pfem *pfem, const lh_mesh *mesh, bool slip, lh_error *err) {
  return lh_panels_add(&((lh_space *)pfem)->panels, mesh, slip, err);
}

static bool touches_wall(const lh_pfem_state *state) {
  for (int f = 0; f < lh_facet_count(state); f++)
    if (state->wetness[f] == LH_WET_FACET) return true;
  return false;
}

static double stand_off(const lh_pfem *pfem) { return ((const lh_space *)pfem)->panels.stand_off; }

static lh_status list_wet(const lh_pfem *pfem, const lh_pfem_state *state, lh_wet_patches *patches,
                          lh_error *err) {
  const lh_space *space = (const lh_space *)pfem;
  for (int f = 0; f < lh_facet_count(state); f++) {
    const lh_face *face = &space->faces.at[f];
    if (face->anchor.panel < 0) continue;
    if (!lh_is_on_body(pfem, space->panels.list.at[face->anchor.panel].vertex[0])) continue;
    int cell = state->facet[f] / 4;
    const lh_fluid *fluid = lh_tet_fluid(space, state, cell);
    lh_wet_patch patch = {.area = face->outward,
                          .density = fluid->density,
                          .viscosity = pfem->mud.acts ? pfem->mud.cells.at[cell].viscosity
                                                      : fluid->viscosity,
                          .drag = face->drag};
    if (space->creeps) patch.viscosity = patch.drag = 0; /* it sees the bodies' new velocity */
    patch.overlap = copysign(face->anchor.height * lh_length3(face->outward),
                             lh_inner3(face->anchor.normal, face->outward));
    for (int k = 0; k < 3; k++) {
      patch.node[k] = space->panels.list.at[face->anchor.panel].vertex[k];
      patch.weight[k] = face->anchor.weight[k];
      patch.fluid[k] = face->node[k];
      patch.pressure += state->pressure[face->node[k]] / 3;
    }
    LH_TRY(LH_PUSH(*patches, patch, err));
  }
  return LH_OK;
}

static double cell_shape(const lh_pfem *pfem, const lh_pfem_state *state, int c,
                         lh_vec3 gradient[4]) {
  lh_tet_gradients((const lh_space *)pfem, state, c, gradient);
  return ((const lh_space *)pfem)->cells.at[c].volume;
}

static bool is_on_wall(const lh_pfem_state *state, int facet) {
  return state->wetness[facet] != LH_FREE_FACET;
}

static bool is_parted(const lh_pfem *pfem, lh_vec3 a, lh_vec3 b) {
  return lh_panels_hit(&((const lh_space *)pfem)->panels, a, b).panel >= 0;
}

static void stand_walls(lh_pfem *pfem, const lh_pfem_state *state) {
  (void)lh_space_at(pfem, state);
}

const lh_pfem_method lh_space_method = {
    .bytes = sizeof(lh_space),
    .fields = fields,
    .mixed_fields = {mixed_fields, solid_fields, mud_fields, all_fields},
    .bytes_a_node = 4500,
    .most_diffusion = 1,
    .start = start,
    .release = release,
    .add_wall = add_wall,
    .seed = lh_space_seed,
    .prepare = lh_space_prepare,
    .push = lh_space_push,
    .move = lh_space_move,
    .upkeep = lh_space_upkeep,
    .reaches = lh_space_reaches,
    .largest_on_walls = lh_space_fastest_wall,
    .stand_off = stand_off,
    .touches_wall = touches_wall,
    .list_wet = list_wet,
    .is_on_wall = is_on_wall,
    .is_parted = is_parted,
    .stand_walls = stand_walls,
    .locate = lh_space_locate,
    .surface_height = lh_space_surface_height,
    .cell_shape = cell_shape,
    .solids = {lh_space_factor_solids, lh_space_solve_solids, lh_space_respond},
};
