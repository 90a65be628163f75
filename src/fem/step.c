/* What every analysis does in a step. */
#include "fem/step.h"

#include "base/phase.h"

/* A length (m) near which products overflow. */
static const double VAST = 1e100;

void lh_fem_begin_increment(lh_fem_step *step, double dt) {
  lh_fem_state *state = step->state;
  lh_copy(state->earlier, state->history, step->fem->body.history * sizeof(double));
  *state->last_dt = dt;
}

lh_fem_motion lh_fem_motion_of(const lh_fem_step *step) {
  return (lh_fem_motion){.displacement = step->displacement,
                         .rotation = step->rotation,
                         .committed = step->state->earlier,
                         .trial = step->state->history,
                         .dt = *step->state->last_dt,
                         .velocity = step->velocity,
                         .damping = step->fem->options.stiffness_damping,
                         .rate_factor = step->rate_factor,
                         .steadying = step->steadying,
                         .eased = step->eased,
                         .lean = step->lean};
}

lh_joint_motion lh_fem_joint_motion_of(const lh_fem_step *step) {
  return (lh_joint_motion){lh_fem_orientations(step->state), step->rotation, step->velocity,
                           step->driven};
}

static void find_rates(lh_fem_step *step, const double *x) {
  double rate = step->rate_factor, inertia = step->inertia_factor;
  double damping = step->fem->options.mass_damping;
  for (size_t i = 0; i < step->fem->unknowns; i++) {
    double change = x[i] - step->aim[i];
    step->velocity[i] = step->aim_velocity[i] + rate * change;
    step->acceleration[i] = step->aim_acceleration[i] + inertia * change;
    step->driven[i] = step->acceleration[i] + damping * step->velocity[i];
  }
}

lh_status lh_fem_evaluate(lh_fem_step *step, const double *x, lh_error *err) {
  const lh_fem *fem = step->fem;
  double start = lh_clock();
  LH_TRY(lh_joints_turn(fem, lh_fem_orientations(step->state), x, step->rotation, err));
  for (size_t i = 0; i < fem->unknowns; i++) step->displacement[i] = step->state->u[i] + x[i];
  lh_copy(step->applied, step->dead, fem->unknowns * sizeof(double));
  lh_fem_apply_pressure(fem, step->pressure, step->displacement, step->applied, NULL);
  for (size_t i = 0; i < fem->unknowns; i++) step->force[i] = -step->applied[i];
  if (fem->options.analysis != LH_STATIC) find_rates(step, x);
  if (step->inertial) {
    lh_fem_add_inertia(fem, step->driven, step->force);
    lh_joints_add_inertia(fem, lh_fem_joint_motion_of(step), step->force);
  }
  lh_status status = lh_fem_add_internal(&fem->body, lh_fem_motion_of(step), step->force, err);
  lh_phase_end("fem: assemble", start);
  return status;
}

/* In statics that includes the part of the loads' change that is not yet taken up. */
static double outer_force(const lh_fem_step *step, size_t i) {
  bool balanced = !step->inertial || lh_fem_is_held(step->fem, i);
  return step->applied[i] + (balanced ? step->force[i] : 0);
}

void lh_fem_note_forces(lh_fem_step *step) {
  for (size_t i = 0; i < step->fem->unknowns; i++)
    step->state->outer_force[i] = outer_force(step, i);
}

void lh_fem_accept_increment(lh_fem_step *step) {
  const lh_fem *fem = step->fem;
  lh_fem_state *state = step->state;
  double work = lh_dot(fem->unknowns, state->outer_force, step->x);
  lh_fem_note_forces(step);
  *state->work += (work + lh_dot(fem->unknowns, state->outer_force, step->x)) / 2;
  for (size_t i = 0; i < fem->unknowns; i++) state->u[i] += step->x[i];
  lh_copy(state->orientation, step->rotation, fem->joints * sizeof(lh_matrix3));
}

static void classify(lh_fem *fem, bool *symmetric) {
  const lh_fem_options *options = &fem->options;
  bool spatial_frame = fem->dimension == 3 && fem->joints > 0;
  fem->linear = true;
  *symmetric = options->stiffness_damping == 0 && !lh_fem_has_follower(fem) &&
               !(spatial_frame &&
                 (options->analysis != LH_STATIC || lh_fem_has_condition(fem, LH_FEM_MOMENT)));
  for (size_t b = 0; b < fem->body.batches.count; b++) {
    const lh_fem_part *part = lh_batch_part(&fem->body, &fem->body.batches.at[b]);
    if (lh_part_is_member(part) || !part->law.small_strain) fem->linear = false;
    if (part->law.unsymmetric) *symmetric = false;
  }
  if (fem->linear) *symmetric = true;
}

static lh_status prepare(lh_fem *fem, lh_error *err) {
  if (fem->prepared) return LH_OK;
  if (fem->options.analysis == LH_STATIC) LH_TRY(lh_fem_check_supports(fem, err));
  bool symmetric;
  classify(fem, &symmetric);
  if (fem->options.analysis != LH_EXPLICIT) LH_TRY(lh_fem_system_prepare(fem, symmetric, err));
  fem->prepared = true;
  return LH_OK;
}

/* Gives the step its vectors, all zero. */
static lh_status lay_out(lh_fem_step *step, lh_error *err) {
  lh_fem *fem = step->fem;
  double **vectors[] = {&step->x,        &step->aim,          &step->target,
                        &step->dead,     &step->excess,       &step->aim_velocity,
                        &step->velocity, &step->acceleration, &step->aim_acceleration,
                        &step->driven,   &step->displacement, &step->applied,
                        &step->force,    &step->spare[0],     &step->spare[1],
                        &step->spare[2], &step->spare[3]};
  size_t count = sizeof vectors / sizeof *vectors, pressures = lh_fem_pressure_points(fem);
  LH_TRY(LH_FILL(fem->work, count * fem->unknowns + pressures + 9 * fem->joints, 0, err));
  for (size_t k = 0; k < count; k++) *vectors[k] = fem->work.at + k * fem->unknowns;
  step->pressure = fem->work.at + count * fem->unknowns;
  step->rotation = (lh_matrix3 *)(step->pressure + pressures);
  return lh_store_resize(&step->state->store, LH_AT_FACET, pressures, err);
}

static lh_status finish(lh_fem_step *step, lh_error *err) {
  const lh_fem *fem = step->fem;
  lh_fem_state *state = step->state;
  for (size_t i = 0; i < fem->unknowns; i++) {
    bool held = lh_fem_is_held(fem, i);
    if (held) state->u[i] = step->target[i];
    state->reaction[i] = held ? step->force[i] : 0;
  }
  lh_fem_pressures(fem, LH_FEM_END, state->pressure);
  lh_fem_system_end(fem, state);
  *state->balanced_for = (int)fem->conditions.count + 1;
  if (lh_norm(fem->unknowns, state->u) <= VAST) return LH_OK;
  return lh_fail(err, LH_NOT_FINITE, "the displacement overflows; check the size of the loads");
}

static lh_status advance(lh_fem_step *step, lh_error *err) {
  switch (step->fem->options.analysis) {
  case LH_STATIC: return lh_fem_solve_statics(step, err);
  case LH_IMPLICIT: return lh_fem_solve_newmark(step, err);
  default: return lh_fem_solve_explicit(step, err);
  }
}

lh_status lh_fem_solve(lh_model *model, double dt, lh_error *err) {
  lh_fem *fem = (lh_fem *)model;
  lh_fem_step step = {.fem = fem,
                      .state = (lh_fem_state *)model->trial,
                      .dt = dt,
                      .level = 1,
                      .inertial = fem->options.analysis != LH_STATIC};
  int iterations = model->iterations;
  LH_TRY(prepare(fem, err));
  LH_TRY(lay_out(&step, err));
  lh_fem_prescribed(fem, LH_FEM_END, step.target);
  if (model->trial->time == model->committed->time) model->iterations = 0;
  lh_fem_system_begin(fem, step.state);
  lh_status status = advance(&step, err);
  if (status == LH_OK) status = finish(&step, err);
  if (status != LH_OK) model->iterations = iterations;
  return status;
}

lh_status lh_fem_linearise(lh_fem *fem, const double *x, double rate_factor, double *force,
                           double *tangent, lh_error *err) {
  if (fem->body.lumped) return lh_fail(err, LH_BAD_INPUT, "an explicit analysis has no tangent");
  lh_model_touch(&fem->model);
  LH_TRY(lh_store_copy(fem->model.trial, fem->model.committed, err));
  lh_fem_step step = {.fem = fem,
                      .state = (lh_fem_state *)fem->model.trial,
                      .level = 1,
                      .rate_factor = rate_factor};
  LH_TRY(prepare(fem, err));
  LH_TRY(lay_out(&step, err));
  lh_fem_begin_increment(&step, 1);
  lh_fem_pressures(fem, LH_FEM_END, step.pressure);
  LH_TRY(lh_fem_residual(&step, x, force, err));
  LH_TRY(lh_fem_tangent(&step, x, err));
  const lh_sparse *matrix = &fem->system.matrix;
  for (size_t i = 0; i < fem->unknowns; i++)
    for (int k = matrix->start.at[i]; k < matrix->start.at[i + 1]; k++)
      tangent[i * fem->unknowns + (size_t)matrix->column.at[k]] = matrix->value.at[k];
  return LH_OK;
}
