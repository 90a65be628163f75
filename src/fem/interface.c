/* The forces that partners set, and what they read back. */
#include "fem/internal.h"

/* The first of an interface's rows in the state; the number of rows if it has none. */
static size_t first_row(const lh_fem_state *state, lh_fem_interface at) {
  size_t rows = state->store.count[LH_AT_WALL_NODE];
  for (size_t row = 0; row + at.count <= rows; row++)
    if (state->interface_key[row] == at.key) return row;
  return rows;
}

static lh_status write_rows(lh_fem_state *state, lh_fem_interface at, const double *force,
                            bool even, lh_error *err) {
  size_t first = first_row(state, at), dimension = (size_t)state->store.dimension;
  if (first == state->store.count[LH_AT_WALL_NODE])
    LH_TRY(lh_store_resize(&state->store, LH_AT_WALL_NODE, first + at.count, err));
  for (size_t i = 0; i < at.count; i++) {
    state->interface_key[first + i] = at.key;
    state->interface_node[first + i] = at.node[i];
    state->interface_is_even[first + i] = even;
  }
  lh_copy(state->interface_force + dimension * first, force, dimension * at.count * sizeof *force);
  return LH_OK;
}

lh_status lh_fem_set_force(lh_fem *fem, lh_fem_interface at, const double *force, bool even,
                           lh_error *err) {
  size_t dimension = (size_t)fem->dimension;
  for (size_t i = 0; i < at.count; i++)
    if (lh_fem_is_stray(fem, (size_t)at.node[i]) && lh_norm(dimension, force + dimension * i) > 0)
      return lh_fail(err, LH_BAD_INPUT, "row %zu has a force, but its node is not on the solid",
                     i + 1);
  /* The trial state carries the forces through a commit. Neither the motion nor a factor changes.
   */
  if (fem->model.solved) LH_TRY(write_rows((lh_fem_state *)fem->model.trial, at, force, even, err));
  return write_rows((lh_fem_state *)fem->model.committed, at, force, even, err);
}

void lh_fem_sum_interfaces(const lh_fem *fem, const lh_fem_state *state, bool only_even,
                           double *force) {
  lh_fill(force, 0, fem->unknowns * sizeof *force);
  for (size_t row = 0; row < state->store.count[LH_AT_WALL_NODE]; row++)
    for (int k = 0; k < fem->dimension && (state->interface_is_even[row] || !only_even); k++)
      force[fem->dimension * state->interface_node[row] + k] +=
          state->interface_force[(size_t)fem->dimension * row + (size_t)k];
}

bool lh_fem_any_turns(const lh_fem *fem, lh_fem_interface at) {
  for (size_t i = 0; i < at.count; i++)
    if (lh_fem_turn_of(fem, at.node[i]) >= 0) return true;
  return false;
}

static void read_force(const lh_fem_state *state, lh_fem_interface at, double *values) {
  size_t first = first_row(state, at), dimension = (size_t)state->store.dimension;
  size_t bytes = dimension * at.count * sizeof *values;
  if (first == state->store.count[LH_AT_WALL_NODE])
    lh_fill(values, 0, bytes);
  else
    lh_copy(values, state->interface_force + dimension * first, bytes);
}

void lh_fem_read(const lh_fem *fem, lh_fem_interface at, lh_fem_quantity quantity, double *values) {
  const lh_fem_state *state = (const lh_fem_state *)lh_model_visible(&fem->model);
  const double *field = NULL;
  switch (quantity) {
  case LH_FEM_DISPLACEMENT: field = state->u; break;
  case LH_FEM_VELOCITY: field = state->v; break;
  case LH_FEM_REACTION:
  case LH_FEM_REACTION_MOMENT: field = state->reaction; break;
  default: read_force(state, at, values); return;
  }
  for (size_t i = 0; i < at.count; i++) {
    int first = quantity == LH_FEM_REACTION_MOMENT ? lh_fem_turn_of(fem, at.node[i])
                                                   : fem->dimension * at.node[i];
    for (int k = 0; k < fem->dimension; k++) *values++ = first < 0 ? 0 : field[first + k];
  }
}
