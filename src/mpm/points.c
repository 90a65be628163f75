/* Adding, removing and rewriting points. */
#include "material/moving.h"
#include "mpm/pores.h"

#include <limits.h>

size_t lh_mpm_additions(const lh_mpm *mpm) { return mpm->additions.count; }

void lh_mpm_note_velocities(lh_mpm_state *state, int first_row) {
  if (first_row == 0) *state->speed = 0;
  for (int p = first_row; p < lh_mpm_rows(state, LH_AT_NODE); p++) {
    double speed = lh_length3(lh_mpm_row(state->velocity, p, state->store.dimension));
    *state->speed = lh_max(*state->speed, speed);
  }
  *state->news |= LH_NEW_VELOCITY;
}

/* Rows for `points` in every table that has one for each point, and for `memory` numbers. */
static lh_status resize(const lh_mpm *mpm, lh_mpm_state *state, size_t points, size_t memory,
                        lh_error *err) {
  lh_store *store = &state->store;
  LH_TRY(lh_store_resize(store, LH_AT_NODE, points, err));
  LH_TRY(lh_store_resize(store, LH_AT_MEMORY, memory, err));
  if (store->count[LH_AT_IMMERSED]) LH_TRY(lh_store_resize(store, LH_AT_IMMERSED, points, err));
  return lh_store_resize(store, LH_AT_AFFINE, mpm->options.affine ? points * store->dimension : 0,
                         err);
}

/* Shrinking the state again cannot fail. */
static lh_status open_part(lh_mpm *mpm, lh_mpm_state *state, const lh_addition *addition,
                           size_t count, lh_error *err) {
  size_t first = state->store.count[LH_AT_NODE], used = state->store.count[LH_AT_MEMORY];
  size_t part = state->store.count[LH_AT_PART], memory = used + count * addition->memory;
  if (first + count > INT_MAX / 4 || memory > INT_MAX)
    return lh_fail(err, LH_NO_MEMORY, "%zu points are too many", first + count);
  LH_TRY(LH_RESERVE(mpm->additions, mpm->additions.count + 1, err));
  lh_status status = resize(mpm, state, first + count, memory, err);
  if (status == LH_OK)
    status = lh_moving_start(&addition->given.law, state->store.dimension, NULL, 0,
                             state->memory + used, 1, err);
  if (status == LH_OK) status = lh_store_resize(&state->store, LH_AT_PART, part + 1, err);
  if (status != LH_OK) {
    (void)resize(mpm, state, first, used, &(lh_error){{0}});
    return status;
  }
  for (size_t i = used + addition->memory; i < memory; i++)
    state->memory[i] = state->memory[i - addition->memory];
  state->part_addition[part] = (int)mpm->additions.count;
  state->part_end[part] = (int)(first + count), state->part_memory[part] = (int)used;
  mpm->additions.at[mpm->additions.count++] = *addition;
  return LH_OK;
}

lh_status lh_mpm_open_part(lh_mpm *mpm, lh_mpm_state *state, const lh_mpm_part *part, size_t count,
                           lh_error *err) {
  const lh_solid *law = &part->law;
  size_t dimension = (size_t)lh_mpm_dimension(mpm);
  lh_addition addition = {*part, lh_moving_size(law, (int)dimension), {0}, false};
  if (part->has_pores) addition.memory += LH_PORE_NUMBERS;
  for (size_t k = 0; k < dimension; k++)
    addition.size[k] = mpm->options.grid.spacing[k] / part->across;
  if (count == 0) return lh_fail(err, LH_BAD_INPUT, "there are no points to add");
  if (law->softens && !(mpm->options.grid.spacing[0] < law->widest))
    return lh_fail(err, LH_BAD_INPUT,
                   "this material cracks with the right energy only in cells under %.3g m; use a "
                   "finer grid",
                   law->widest);
  lh_model_touch(&mpm->model);
  return open_part(mpm, state, &addition, count, err);
}

lh_status lh_mpm_add(lh_mpm *mpm, const lh_mpm_part *part, size_t count, const double *place,
                     const double *volume, const double *velocity, lh_error *err) {
  lh_mpm_state *state = lh_mpm_committed(mpm);
  const lh_solid *law = &part->law;
  size_t first = state->store.count[LH_AT_NODE], dimension = (size_t)lh_mpm_dimension(mpm);
  LH_TRY(lh_mpm_open_part(mpm, state, part, count, err));
  size_t bytes = count * dimension * sizeof(double);
  lh_copy(state->place + first * dimension, place, bytes);
  lh_copy(state->origin + first * dimension, place, bytes);
  lh_copy(state->velocity + first * dimension, velocity, bytes);
  for (size_t p = 0; p < count; p++)
    state->mass[first + p] = law->density * volume[p], state->swell[first + p] = 1;
  *state->sound = lh_max(*state->sound, sqrt((law->lambda + 2 * law->mu) / law->density));
  lh_mpm_note_velocities(state, (int)first);
  lh_mpm_note_body(mpm, state, lh_mpm_rows(state, LH_AT_PART) - 1);
  return LH_OK;
}

/* Of a table whose rows each belong to a point. */
static void remove_owned(lh_mpm_state *state, lh_location location, int *point, const int *fate) {
  size_t kept = 0;
  for (size_t i = 0; i < state->store.count[location]; i++) {
    point[i] = fate[point[i]];
    if (point[i] >= 0) lh_store_copy_row(&state->store, kept++, &state->store, i, location);
  }
  state->store.count[location] = kept;
}

/* Moves each run of the `width` numbers of rows that stay to `to`. Returns its end. */
static double *close_up(double *to, const double *from, size_t width, int rows, const int *fate) {
  for (int p = 0; p < rows; p++, from += width)
    for (size_t k = 0; fate[p] >= 0 && k < width; k++) *to++ = from[k];
  return to;
}

void lh_mpm_remove(const lh_mpm *mpm, lh_mpm_state *state, int *fate) {
  lh_store *store = &state->store;
  int rows = lh_mpm_rows(state, LH_AT_NODE), kept = 0, start = 0;
  double *memory = state->memory;
  for (int part = 0; part < lh_mpm_rows(state, LH_AT_PART); part++) {
    int end = state->part_end[part];
    const double *from = state->memory + state->part_memory[part];
    state->part_memory[part] = (int)(memory - state->memory);
    memory = close_up(memory, from, (size_t)lh_mpm_addition(mpm, state, part)->memory, end - start,
                      fate + start);
    for (; start < end; start++) fate[start] = fate[start] < 0 ? -1 : kept++;
    state->part_end[part] = kept;
  }
  for (const lh_field *f = store->fields; f->name; f++) {
    lh_location at = f->location;
    if (at != LH_AT_NODE && at != LH_AT_IMMERSED && at != LH_AT_AFFINE) continue;
    size_t width = lh_field_width(f, store) * (store->count[at] / (size_t)rows);
    close_up(lh_field_data(f, store), lh_field_data(f, store), width, rows, fate);
  }
  (void)resize(mpm, state, (size_t)kept, (size_t)(memory - state->memory), &(lh_error){{0}});
  remove_owned(state, LH_AT_TOUCH, state->touch_point, fate);
  remove_owned(state, LH_AT_FACE, state->face_point, fate);
}

lh_status lh_mpm_prestress(const lh_mpm *mpm, lh_mpm_state *state, int row, const double *stress,
                           lh_error *err) {
  int part = lh_mpm_part_of(state, row), dimension = lh_mpm_dimension(mpm);
  const double *pores = lh_mpm_pores(mpm, state, part, row);
  lh_status status = lh_moving_start(&lh_mpm_addition(mpm, state, part)->given.law, dimension,
                                     stress, pores ? lh_mpm_bonding(pores, 1) : 0,
                                     lh_mpm_memory(mpm, state, part, row), 1, err);
  if (status == LH_OK) return LH_OK;
  return lh_fail(err, status, "at %s, %s",
                 lh_mpm_name_place(mpm, lh_mpm_row(state->place, row, dimension)).text,
                 err->message);
}

lh_status lh_mpm_note_stresses(lh_mpm *mpm, lh_mpm_state *state, lh_error *err) {
  for (int p = 0; p < lh_mpm_rows(state, LH_AT_NODE);) {
    int part = lh_mpm_part_of(state, p), row[LH_BATCH], count = 0;
    while (count < LH_BATCH && p < state->part_end[part]) row[count++] = p++;
    double stress[6 * LH_BATCH], modulus;
    LH_TRY(lh_mpm_stresses(mpm, state, row, count, stress, &modulus, err));
    double density = lh_mpm_addition(mpm, state, part)->given.law.density;
    *state->sound = lh_max(*state->sound, sqrt(modulus / density));
  }
  state->store.count[LH_AT_TOUCH] = 0; /* they start anew, from the stress */
  *state->news |= LH_NEW_STRESS;
  return LH_OK;
}

/* The origin moves too, so the displacement stays. */
static lh_status write_positions(const lh_mpm *mpm, lh_mpm_state *state, const double *position,
                                 lh_error *err) {
  size_t dimension = (size_t)lh_mpm_dimension(mpm);
  for (size_t p = 0; p < state->store.count[LH_AT_NODE]; p++) {
    for (size_t k = 0, i = p * dimension; k < dimension; k++, i++) {
      double corner = mpm->options.grid.min[k];
      if (position[i] == corner + state->place[i]) continue;
      state->origin[i] += position[i] - corner - state->place[i];
      state->place[i] = position[i] - corner;
    }
    if (!lh_blocks_hold(&mpm->blocks, state->place + p * dimension))
      return lh_fail(err, LH_BAD_INPUT, "point %zu would be outside the grid, at %s", p + 1,
                     lh_mpm_name_place(mpm, lh_mpm_row(state->place, p, (int)dimension)).text);
  }
  return LH_OK;
}

static lh_status write_stresses(lh_mpm *mpm, lh_mpm_state *state, const double *stress,
                                lh_error *err) {
  for (int p = 0; p < lh_mpm_rows(state, LH_AT_NODE); p++, stress += 6) {
    if (lh_mpm_dimension(mpm) == 2 && (stress[4] != 0 || stress[5] != 0))
      return lh_fail(err, LH_BAD_INPUT, "point %d: in 2D, the stresses yz and xz must be 0", p + 1);
    LH_TRY(lh_mpm_prestress(mpm, state, p, stress, err));
  }
  return lh_mpm_note_stresses(mpm, state, err);
}

lh_status lh_mpm_write(lh_mpm *mpm, lh_mpm_quantity quantity, const double *values, lh_error *err) {
  lh_mpm_state *state;
  LH_TRY(lh_mpm_begin_change(mpm, &state, err));
  if (quantity == LH_MPM_POSITION) LH_TRY(write_positions(mpm, state, values, err));
  if (quantity == LH_MPM_STRESS) LH_TRY(write_stresses(mpm, state, values, err));
  if (quantity == LH_MPM_VELOCITY) {
    lh_copy(state->velocity, values,
            state->store.count[LH_AT_NODE] * state->store.dimension * sizeof *values);
    lh_mpm_note_velocities(state, 0);
  }
  lh_mpm_keep_change(mpm);
  return LH_OK;
}
