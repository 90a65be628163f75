/* The model: its making, its parts, and its side of the protocol. */
#include "fem/internal.h"

#include <limits.h>
#include <stdlib.h>

#define ROW(...) LH_ROW(lh_fem_state, __VA_ARGS__)
static const lh_field fields[] = {FEM_FIELDS(ROW){0}};

static void release(lh_model *model) {
  lh_fem *fem = (lh_fem *)model;
  for (size_t i = 0; i < fem->conditions.count; i++)
    lh_fem_condition_release(&fem->conditions.at[i]);
  LH_FREE(fem->conditions.at, fem->held_by.at, fem->newton.work.at, fem->work.at, fem->scratch.at);
  lh_fem_plan_release(&fem->plan);
  lh_fem_body_release(&fem->body);
  lh_fem_system_release(&fem->system);
}

static lh_status accepts(const lh_model *model, const lh_store *snapshot, lh_error *err) {
  static const lh_location fixed[] = {LH_AT_NODE, LH_AT_CELL, LH_AT_JOINT, LH_AT_POINT};
  for (size_t k = 0; k < sizeof fixed / sizeof *fixed; k++)
    if (snapshot->count[fixed[k]] != model->committed->count[fixed[k]])
      return lh_fail(err, LH_BAD_INPUT,
                     "this state was saved by a model with another mesh, or with other parts");
  return LH_OK;
}

/* If the estimate fails, so will the next solve, which can say why. */
static double stable_dt(lh_model *model) {
  const lh_fem *fem = (const lh_fem *)model;
  lh_fem_state *state = (lh_fem_state *)model->committed;
  lh_error err;
  if (fem->options.analysis != LH_EXPLICIT) return INFINITY;
  return lh_fem_update_stable_dt(fem, state, &err) == LH_OK ? *state->stable_dt : INFINITY;
}

static const lh_model_type type = {.kind = "fem",
                                   .release = release,
                                   .solve = lh_fem_solve,
                                   .derive = lh_fem_derive,
                                   .accepts = accepts,
                                   .written = lh_fem_written,
                                   .stable_dt = stable_dt,
                                   .stats = lh_fem_stats,
                                   .sample = lh_fem_sample};

lh_fem_motion lh_fem_standing(const lh_fem *fem, const lh_fem_state *state) {
  return (lh_fem_motion){.displacement = state->u,
                         .rotation = lh_fem_orientations(state),
                         .committed = state->earlier,
                         .trial = fem->scratch.at + fem->unknowns,
                         .dt = *state->last_dt};
}

/* Makes the state that of a new body. It keeps the motion that has been set. */
static lh_status fit_state(const lh_fem_body *body, lh_fem_state *state, lh_error *err) {
  size_t joints = body->rotary.count;
  LH_TRY(lh_store_resize(&state->store, LH_AT_NODE, body->mesh->nodes, err));
  LH_TRY(lh_store_resize(&state->store, LH_AT_CELL, body->cells.count, err));
  LH_TRY(lh_store_resize(&state->store, LH_AT_BLOCK, body->blocks, err));
  LH_TRY(lh_store_resize(&state->store, LH_AT_JOINT, joints, err));
  LH_TRY(lh_store_resize(&state->store, LH_AT_POINT, body->history, err));
  for (size_t j = 0; j < joints; j++)
    lh_fem_orientations(state)[j] = lh_matrix3_shift((lh_matrix3){0}, 1);
  lh_fem_start_history(body, state->history);
  lh_copy(state->earlier, state->history, body->history * sizeof(double));
  *state->last_dt = LH_FEM_SUDDEN;
  lh_fem_forget_stable_dt(state);
  return LH_OK;
}

/* Leaves the new state in `trial`. */
static lh_status make_body(lh_fem *fem, lh_fem_body *body, lh_error *err) {
  LH_TRY(lh_fem_body_build(body, &fem->plan, fem->options.analysis == LH_EXPLICIT, err));
  size_t unknowns = body->blocks * (size_t)fem->dimension;
  LH_TRY(LH_RESERVE(fem->held_by, unknowns, err));
  LH_TRY(LH_RESERVE(fem->scratch, unknowns + body->history, err));
  LH_TRY(lh_store_copy(fem->model.trial, fem->model.committed, err));
  return fit_state(body, (lh_fem_state *)fem->model.trial, err);
}

static void adopt_body(lh_fem *fem, lh_fem_body *body) {
  lh_store *state = fem->model.trial;
  fem->model.trial = fem->model.committed;
  fem->model.committed = state;
  lh_fem_body_release(&fem->body);
  fem->body = *body;
  fem->joints = body->rotary.count;
  fem->unknowns = body->blocks * (size_t)fem->dimension;
  lh_fem_mark_held(fem);
  lh_fem_system_release(&fem->system);
  fem->system = (lh_fem_system){0};
  fem->prepared = false;
}

lh_status lh_fem_build(lh_fem *fem, lh_error *err) {
  lh_fem_body *body;
  lh_model_touch(&fem->model);
  LH_TRY(LH_NEW(body, 1, err));
  lh_status status = make_body(fem, body, err);
  if (status == LH_OK)
    adopt_body(fem, body);
  else
    lh_fem_body_release(body);
  free(body);
  return status;
}

lh_status lh_fem_create(const lh_mesh *mesh, const lh_fem_options *options, lh_model **out,
                        lh_error *err) {
  *out = NULL;
  if (mesh->nodes > INT_MAX / 6) return lh_fail(err, LH_NO_MEMORY, "the mesh has too many nodes");
  LH_TRY(lh_model_create(&type, sizeof(lh_fem), fields, sizeof(lh_fem_state), mesh->dimension, out,
                         err));
  lh_fem *fem = (lh_fem *)*out;
  fem->options = *options;
  fem->dimension = mesh->dimension;
  fem->nodes = mesh->nodes;
  fem->plan.mesh = mesh;
  LH_TRY(lh_fem_plan_add(&fem->plan, NULL, options->part, err));
  return lh_fem_build(fem, err);
}

lh_status lh_fem_add_part(lh_fem *fem, const lh_group *group, lh_fem_part part, lh_error *err) {
  if (fem->model.committed->time > 0)
    return lh_fail(err, LH_BAD_INPUT, "parts must be added before the first step");
  return lh_fem_plan_add(&fem->plan, group, part, err);
}

size_t lh_fem_blocks(const lh_fem *fem) { return fem->body.blocks; }
