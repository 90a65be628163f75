#include "base/model.h"

#include "base/memory.h"
#include "base/phase.h"

#include <math.h>
#include <stdlib.h>

lh_status lh_model_create(const lh_model_type *type, size_t bytes, const lh_field *fields,
                          size_t state_bytes, int dimension, lh_model **out, lh_error *err) {
  LH_TRY(lh_allocate(out, 1, bytes, err));
  lh_model *model = *out;
  *model = (lh_model){.type = type, .revision = 1, .view = 1};
  lh_status status = lh_store_create(fields, state_bytes, dimension, &model->committed, err);
  if (status == LH_OK) status = lh_store_create(fields, state_bytes, dimension, &model->trial, err);
  if (status == LH_OK) return LH_OK;
  lh_model_destroy(model);
  *out = NULL;
  return status;
}

void lh_model_destroy(lh_model *model) {
  if (!model) return;
  model->type->release(model);
  lh_store_destroy(model->committed);
  lh_store_destroy(model->trial);
  free(model);
}

/* Copying and checking states, and whatever a solver books to no phase of its own. */
static const char other_work[] = "solvers: other";

lh_status lh_model_solve(lh_model *model, double dt, lh_error *err) {
  model->solved = false;
  return lh_model_extend(model, dt, dt, err);
}

lh_status lh_model_extend(lh_model *model, double dt, double total, lh_error *err) {
  bool begun = model->solved;
  model->solved = false;
  model->view++;
  if (!isfinite(dt) || dt <= 0) return lh_fail(err, LH_BAD_INPUT, "dt is %g s, must be > 0", dt);
  double clock = lh_unbooked_clock();
  if (!begun) LH_TRY(lh_store_copy(model->trial, model->committed, err));
  LH_TRY(model->type->solve(model, dt, err));
  LH_TRY(lh_store_check_finite(model->trial, err));
  lh_phase_end_rest(other_work, clock);
  model->trial->time = model->committed->time + total;
  model->solved = true;
  return LH_OK;
}

lh_status lh_model_commit(lh_model *model, lh_error *err) {
  if (!model->solved)
    return lh_fail(err, LH_BAD_INPUT, "there is no step to commit; call solve(dt) first");
  model->solved = false;
  model->view++;
  if (model->type->finish) {
    double clock = lh_unbooked_clock();
    LH_TRY(model->type->finish(model, err));
    LH_TRY(lh_store_check_finite(model->trial, err));
    lh_phase_end_rest(other_work, clock);
  }
  lh_store *accepted = model->trial;
  model->trial = model->committed;
  model->committed = accepted;
  lh_model_touch(model);
  return LH_OK;
}

lh_store *lh_model_visible(const lh_model *model) {
  return model->solved ? model->trial : model->committed;
}

void lh_model_touch(lh_model *model) {
  model->solved = false;
  model->revision++;
  model->view++;
}

lh_status lh_model_refresh(lh_model *model, const lh_field *field, lh_error *err) {
  if (field->uses & LH_STATE) return LH_OK;
  return model->type->derive(model, lh_model_visible(model), field, err);
}

lh_status lh_model_write(lh_model *model, const lh_field *field, const double *values,
                         lh_error *err) {
  lh_store *state = model->committed;
  size_t n = state->count[field->location] * lh_field_width(field, state);
  lh_model_touch(model);
  LH_TRY(lh_store_copy(model->trial, state, err)); /* the way back */
  lh_copy(lh_field_data(field, state), values, n * sizeof(double));
  lh_status status = model->type->written ? model->type->written(model, field, err) : LH_OK;
  if (status == LH_OK) return LH_OK;
  model->committed = model->trial;
  model->trial = state;
  lh_model_touch(model);
  return status;
}

lh_status lh_model_save(const lh_model *model, lh_store **out, lh_error *err) {
  const lh_store *state = model->committed;
  LH_TRY(lh_store_create(state->fields, state->bytes, state->dimension, out, err));
  return lh_store_copy(*out, state, err);
}

lh_status lh_model_restore(lh_model *model, const lh_store *snapshot, lh_error *err) {
  if (snapshot->fields != model->committed->fields ||
      snapshot->dimension != model->committed->dimension)
    return lh_fail(err, LH_BAD_INPUT, "this state was saved by another kind of model");
  if (model->type->accepts) LH_TRY(model->type->accepts(model, snapshot, err));
  LH_TRY(lh_store_copy(model->committed, snapshot, err));
  lh_model_touch(model);
  return LH_OK;
}
