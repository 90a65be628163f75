/* The fields that users read and write, and how they follow from the state. */
#include "fem/joints.h"

#include <string.h>

static bool is(const lh_field *field, const char *name) { return strcmp(field->name, name) == 0; }

static void find_positions(const lh_fem *fem, lh_fem_state *state) {
  for (size_t i = 0; i < fem->nodes * (size_t)fem->dimension; i++)
    state->position[i] = fem->body.mesh->point.at[i] + state->u[i];
}

static void find_rotations(const lh_fem *fem, lh_fem_state *state) {
  size_t axial = (size_t)lh_fem_axial(fem);
  lh_fill(state->rotation, 0, axial * fem->nodes * sizeof(double));
  for (size_t joint = 0; joint < fem->joints; joint++) {
    lh_vec3 turn = lh_scale3(180 / M_PI, lh_joint_rotation(fem, state, joint));
    const double degrees[] = {turn.x, turn.y, turn.z};
    lh_copy(state->rotation + axial * (size_t)fem->plan.joint_node.at[joint], degrees + 3 - axial,
            axial * sizeof(double));
  }
}

static void find_spins(const lh_fem *fem, lh_fem_state *state) {
  int axial = lh_fem_axial(fem);
  for (int node = 0; node < (int)fem->nodes; node++)
    for (int k = 0, turn = lh_fem_turn_of(fem, node); k < axial; k++)
      state->spin[axial * node + k] = turn < 0 ? 0 : state->v[turn + k];
}

static void copy_nodes(const lh_fem *fem, const double *unknowns, double *to) {
  lh_copy(to, unknowns, fem->nodes * (size_t)fem->dimension * sizeof *to);
}

static lh_status derive(const lh_fem *fem, lh_fem_state *state, const lh_field *field,
                        lh_error *err) {
  if (is(field, "displacement"))
    copy_nodes(fem, state->u, lh_field_data(field, &state->store));
  else if (is(field, "velocity"))
    copy_nodes(fem, state->v, lh_field_data(field, &state->store));
  else if (is(field, "acceleration"))
    copy_nodes(fem, state->a, lh_field_data(field, &state->store));
  else if (is(field, "position"))
    find_positions(fem, state);
  else if (is(field, "rotation"))
    find_rotations(fem, state);
  else if (is(field, "spin"))
    find_spins(fem, state);
  else if (is(field, "stress"))
    return lh_fem_recover_stress(fem, state, err);
  else
    return lh_fem_recover_scalar(fem, state, field, err);
  return LH_OK;
}

lh_status lh_fem_derive(lh_model *model, lh_store *state, const lh_field *field, lh_error *err) {
  lh_fem *fem = (lh_fem *)model;
  unsigned long *view = &fem->derived_for[field - state->fields];
  if (*view != model->view) LH_TRY(derive(fem, (lh_fem_state *)state, field, err));
  *view = model->view;
  return LH_OK;
}

bool lh_fem_has_field(const lh_fem *fem, const char *name) {
  if (strcmp(name, "rotation") == 0 || strcmp(name, "spin") == 0) return fem->joints > 0;
  for (size_t p = 0; p < fem->plan.parts.count; p++)
    if (lh_fem_part_has(&fem->plan.parts.at[p], name)) return true;
  const lh_field *field = lh_store_find(fem->model.committed, name);
  return field && field->components != 1;
}

static void take_spins(const lh_fem *fem, lh_fem_state *state) {
  int axial = lh_fem_axial(fem);
  for (int node = 0; node < (int)fem->nodes; node++)
    for (int k = 0, turn = lh_fem_turn_of(fem, node); turn >= 0 && k < axial; k++)
      state->v[turn + k] = state->spin[axial * node + k];
}

/* The laws meet a new displacement as a sudden strain. It fails if the shape is not a sound one. */
static lh_status take_shape(const lh_fem *fem, lh_fem_state *state, lh_error *err) {
  lh_copy(state->earlier, state->history, fem->body.history * sizeof(double));
  *state->last_dt = LH_FEM_SUDDEN;
  lh_fem_forget_stable_dt(state);
  lh_fem_motion motion = lh_fem_standing(fem, state);
  motion.trial = state->history;
  lh_fill(fem->scratch.at, 0, fem->unknowns * sizeof(double));
  return lh_fem_add_internal(&fem->body, motion, fem->scratch.at, err);
}

lh_status lh_fem_written(lh_model *model, const lh_field *field, lh_error *err) {
  lh_fem *fem = (lh_fem *)model;
  lh_fem_state *state = (lh_fem_state *)model->committed;
  *state->balanced_for = 0;
  if (is(field, "spin")) {
    take_spins(fem, state);
    return LH_OK;
  }
  const double *given = lh_field_data(field, &state->store);
  double *own = is(field, "velocity") ? state->v : state->u;
  for (size_t i = 0; i < fem->nodes * (size_t)fem->dimension; i++)
    own[i] = fem->held_by.at[i] == LH_FEM_STRAY ? 0 : given[i];
  return own == state->u ? take_shape(fem, state, err) : LH_OK;
}

lh_status lh_fem_deformed_mesh(lh_fem *fem, lh_mesh **out, lh_error *err) {
  const lh_mesh *mesh = fem->body.mesh;
  lh_fem_state *state = (lh_fem_state *)lh_model_visible(&fem->model);
  find_positions(fem, state);
  LH_TRY(lh_mesh_create(fem->dimension, out, err));
  LH_TRY(lh_mesh_add_points(*out, fem->nodes, state->position, err));
  for (size_t c = 0; c < mesh->cells; c++)
    LH_TRY(lh_mesh_add_cells(*out, mesh->type.at[c], 1, lh_mesh_cell_nodes(mesh, c), err));
  return LH_OK;
}
