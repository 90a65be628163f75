/* What a fluid reads from the grains, and what it does to them. */
#include "mpm/pores.h"

lh_status lh_mpm_read_skeleton(lh_mpm *mpm, const lh_mpm_skeleton *out, lh_error *err) {
  const lh_mpm_state *state = lh_mpm_committed(mpm);
  int dimension = lh_mpm_dimension(mpm);
  lh_vec3 corner = lh_load3(mpm->options.grid.min, 3);
  for (int part = 0; part < lh_mpm_rows(state, LH_AT_PART); part++) {
    const lh_mpm_part *given = &lh_mpm_addition(mpm, state, part)->given;
    for (int p = lh_mpm_part_start(state, part); p < state->part_end[part]; p++) {
      lh_mpm_set_row(out->position, p, dimension,
                     lh_add3(corner, lh_mpm_row(state->place, p, dimension)));
      out->mass[p] = state->mass[p], out->volume[p] = lh_mpm_grain_volume(mpm, state, part, p);
      out->porosity[p] = lh_mpm_porosity(mpm, state, part, p);
      out->grain_size[p] = given->grain_size;
    }
  }
  LH_TRY(lh_mpm_rehearse(mpm, out, err));
  LH_TRY(LH_RESIZE(mpm->fluid.velocity, state->store.count[LH_AT_NODE] * dimension, err));
  lh_copy(mpm->fluid.velocity.at, out->velocity, mpm->fluid.velocity.count * sizeof(double));
  mpm->fluid.read = mpm->model.revision;
  return LH_OK;
}

lh_status lh_mpm_take_fluid(const lh_mpm *mpm, lh_mpm_state *state, lh_error *err) {
  if (mpm->fluid.revision != mpm->model.revision) return LH_OK;
  LH_TRY(lh_store_resize(&state->store, LH_AT_IMMERSED, mpm->fluid.added_mass.count, err));
  lh_copy(state->fluid_force, mpm->fluid.force.at, mpm->fluid.force.count * sizeof(double));
  lh_copy(state->added_mass, mpm->fluid.added_mass.at,
          mpm->fluid.added_mass.count * sizeof(double));
  lh_mpm_soak(mpm, state);
  return LH_OK;
}

static lh_status keep(lh_doubles *list, const double *values, size_t count, lh_error *err) {
  LH_TRY(LH_RESIZE(*list, values ? count : 0, err));
  lh_copy(list->at, values, list->count * sizeof *values);
  return LH_OK;
}

lh_status lh_mpm_immerse(lh_mpm *mpm, lh_mpm_fluid fluid, bool at_once, lh_error *err) {
  const double *added_mass = fluid.added_mass;
  size_t count = mpm->model.committed->count[LH_AT_NODE];
  for (size_t p = 0; added_mass && p < count; p++)
    if (added_mass[p] < 0)
      return lh_fail(err, LH_BAD_INPUT, "point %zu: the added mass is %g kg, must be >= 0", p + 1,
                     added_mass[p]);
  mpm->fluid.revision = 0;
  LH_TRY(keep(&mpm->fluid.force, fluid.force, count * lh_mpm_dimension(mpm), err));
  LH_TRY(keep(&mpm->fluid.wetness, fluid.wetness, count, err));
  LH_TRY(keep(&mpm->fluid.pressure, fluid.pressure, count, err));
  LH_TRY(LH_FILL(mpm->fluid.added_mass, count, 0, err));
  if (added_mass) lh_copy(mpm->fluid.added_mass.at, added_mass, count * sizeof *added_mass);
  if (at_once) lh_model_touch(&mpm->model);
  mpm->fluid.revision = mpm->model.revision;
  return at_once ? lh_mpm_take_fluid(mpm, lh_mpm_committed(mpm), err) : LH_OK;
}

lh_status lh_mpm_velocity_change(const lh_mpm *mpm, double *values, lh_error *err) {
  if (!mpm->model.solved)
    return lh_fail(err, LH_BAD_INPUT, "there is no change of velocity; call solve(dt) first");
  const lh_mpm_state *before = lh_mpm_committed(mpm), *after = lh_mpm_trial(mpm);
  size_t dimension = (size_t)lh_mpm_dimension(mpm);
  /* Of the velocity that the fluid was told. FLIP's own is rougher, and the mismatch would grow. */
  bool is_of_grid = mpm->fluid.read == mpm->model.revision && lh_mpm_rows(after, LH_AT_IMMERSED);
  const double *from = is_of_grid ? mpm->fluid.velocity.at : before->velocity;
  const double *to = is_of_grid ? after->drift : after->velocity;
  for (size_t p = 0; p < before->store.count[LH_AT_NODE]; p++)
    for (size_t i = p * dimension; i < (p + 1) * dimension; i++)
      values[i] = after->mass[p] > 0 ? to[i] - from[i] : 0;
  return LH_OK;
}
