/* The model: its memory, its start, and its part in the protocol. */
#include "flow/solver.h"

#include <limits.h>
#include <stdio.h>

#define ROW(...) LH_ROW(lh_flow_state, __VA_ARGS__)
static const lh_field fields[] = {LH_FLOW_FIELDS(ROW){0}};

static const lh_flow_scheme *const schemes[] = {
    [LH_FLOW_PROJECTION] = &lh_flow_projection, [LH_FLOW_MONOLITHIC] = &lh_flow_monolithic};

static void release(lh_model *model) {
  lh_flow *flow = (lh_flow *)model;
  const lh_flow_cut *cut = &flow->cut;
  const lh_flow_skeleton *skeleton = &flow->skeleton;
  if (flow->scheme && flow->scheme->release) flow->scheme->release(flow);
  for (int side = 0; side < 6; side++)
    LH_FREE(flow->side_velocity[side], flow->side_fraction[side]);
  lh_free_all((void **)flow->cell_work, LH_FLOW_CELL_WORK);
  lh_free_all((void **)flow->face_work, LH_FLOW_FACE_WORK);
  LH_FREE(flow->before, flow->face_phase, flow->mass_flux, flow->walls.at, flow->facets.at,
          flow->wall_points.at, flow->travel.at, flow->bodies.at, flow->iterates.at);
  LH_FREE(cut->displacement.at, cut->level, cut->nearest, cut->space, cut->aperture, cut->cover_at,
          cut->flags, cut->region_at, cut->covers.at, cut->grips.at, cut->regions.at,
          cut->queue.at);
  LH_FREE(skeleton->fraction, skeleton->porosity, skeleton->viscous, skeleton->inertial);
  lh_flow_swarm_destroy(flow->swarm);
  lh_particles_release(&flow->particles);
  lh_poisson_destroy(flow->poisson);
}

static lh_status solve(lh_model *model, double dt, lh_error *err) {
  lh_flow *flow = (lh_flow *)model;
  lh_flow_state *state = (lh_flow_state *)model->trial;
  model->iterations = 0;
  LH_TRY(lh_flow_cut_by(flow, state, err));
  LH_TRY(flow->scheme->advance(flow, state, dt, err));
  lh_flow_load_walls(flow, state, dt / (flow->done + dt));
  return LH_OK;
}

static lh_status accepts(const lh_model *model, const lh_store *snapshot, lh_error *err) {
  for (int at = 0; at < LH_LOCATIONS; at++)
    if (at != LH_AT_GRAIN_FACES && snapshot->count[at] != model->committed->count[at])
      return lh_fail(err, LH_BAD_INPUT,
                     "this state was saved on another grid, or with other walls or another scheme");
  return LH_OK;
}

static double stable_dt(lh_model *model) {
  lh_flow *flow = (lh_flow *)model;
  if (flow->paced != model->revision)
    flow->pace = lh_flow_pace(flow, (lh_flow_state *)model->committed);
  flow->paced = model->revision;
  return flow->pace;
}

double lh_flow_plan(lh_flow *flow, double done, double remaining) {
  lh_flow_state *state = lh_flow_visible(flow);
  flow->done = done, flow->remaining = remaining;
  double dt = flow->model.solved ? lh_flow_pace(flow, state) : stable_dt(&flow->model);
  return lh_min(dt, 0.5 * flow->lattice.spacing / lh_flow_wall_speed(flow, state, remaining));
}

static const lh_model_type type = {.kind = "flow",
                                   .release = release,
                                   .solve = solve,
                                   .derive = lh_flow_derive,
                                   .accepts = accepts,
                                   .written = lh_flow_written,
                                   .stable_dt = stable_dt,
                                   .stats = lh_flow_stats,
                                   .sample = lh_flow_sample,
                                   .samples_state = true};

static lh_status check_size(const lh_flow_options *options, lh_error *err) {
  double size = 1;
  for (int k = 0; k < options->grid.dimension; k++)
    size *= options->grid.cells[k] + 4.0 * LH_GHOSTS;
  char what[64];
  (void)snprintf(what, sizeof what, "a flow on %.3g cells", size);
  LH_TRY(lh_check_memory(size * 290 * options->grid.dimension, what, err));
  if (size > INT_MAX / 4.0) return lh_fail(err, LH_BAD_INPUT, "%s is too large", what);
  return LH_OK;
}

static lh_status allocate(lh_flow *flow, lh_error *err) {
  const lh_lattice *lattice = &flow->lattice;
  size_t cells = lattice->size, faces = cells * (size_t)lattice->dimension;
  lh_store *store = flow->model.committed;
  LH_TRY(lh_store_resize(store, LH_AT_CELL, lattice->count, err));
  LH_TRY(lh_store_resize(store, LH_AT_LATTICE, cells, err));
  LH_TRY(lh_store_resize(store, LH_AT_FACES, faces, err));
  for (int a = 0; a < LH_FLOW_CELL_WORK; a++) LH_TRY(LH_NEW(flow->cell_work[a], cells, err));
  for (int a = 0; a < LH_FLOW_FACE_WORK; a++) LH_TRY(LH_NEW(flow->face_work[a], faces, err));
  LH_TRY(LH_NEW(flow->before, faces, err));
  LH_TRY(LH_NEW(flow->face_phase, faces, err));
  for (size_t f = 0; f < faces; f++) flow->face_phase[f] = 1;
  lh_flow_cut *cut = &flow->cut;
  LH_TRY(LH_NEW(cut->level, cells, err));
  LH_TRY(LH_NEW(cut->nearest, cells, err));
  LH_TRY(LH_NEW(cut->space, cells, err));
  LH_TRY(LH_NEW(cut->flags, cells, err));
  LH_TRY(LH_NEW(cut->region_at, cells, err));
  LH_TRY(LH_NEW(cut->aperture, faces, err));
  LH_TRY(LH_NEW(cut->cover_at, faces, err));
  LH_TRY(LH_RESERVE(cut->queue, cells, err));
  for (int side = 0; side < 2 * lattice->dimension; side++) {
    if (flow->options.side[side] != LH_FLOW_INLET) continue;
    size_t rows = lh_flow_side_rows(flow, side);
    LH_TRY(LH_NEW(flow->side_velocity[side], rows * (size_t)lattice->dimension, err));
    LH_TRY(LH_NEW(flow->side_fraction[side], rows, err));
  }
  return lh_poisson_create(lattice, &flow->poisson, err);
}

lh_status lh_flow_create(const lh_flow_options *options, lh_model **out, lh_error *err) {
  LH_TRY(check_size(options, err));
  LH_TRY(lh_model_create(&type, sizeof(lh_flow), fields, sizeof(lh_flow_state),
                         options->grid.dimension, out, err));
  lh_flow *flow = (lh_flow *)*out;
  flow->options = *options, flow->scheme = schemes[options->scheme];
  if (!options->has_gas) flow->options.gas = (lh_flow_fluid){0, 0};
  flow->lattice = lh_lattice_of(&options->grid);
  if (flow->scheme->prepare) LH_TRY(flow->scheme->prepare(flow, err));
  return allocate(flow, err);
}

lh_status lh_flow_start(lh_flow *flow, const lh_shape *fill, lh_error *err) {
  lh_flow_state *state = (lh_flow_state *)flow->model.committed;
  lh_model_touch(&flow->model);
  LH_TRY(lh_flow_cut_by(flow, state, err));
  LH_TRY(lh_flow_lay_bodies(flow, err));
  lh_flow_reset_porosity(flow, state);
  LH_TRY(lh_flow_fill(flow, state, fill, err));
  *state->liquid_volume = lh_flow_liquid_volume(flow, state);
  lh_fill(state->face_velocity, 0, state->store.count[LH_AT_FACES] * sizeof(double));
  LH_TRY(flow->scheme->settle(flow, state, err));
  lh_flow_load_walls(flow, state, 1);
  return LH_OK;
}

lh_flow_balance lh_flow_balance_of(const lh_flow *flow) {
  const lh_flow_state *state = lh_flow_visible(flow);
  double cell = lh_cell_volume(&flow->lattice);
  return (lh_flow_balance){*state->inflow * cell, *state->outflow * cell,
                           *state->volume_moved * cell, *state->volume_added * cell};
}
