/* The list of supports and loads, their values over a step, and the supports themselves. */
#include "fem/internal.h"

#include <string.h>

void lh_fem_condition_release(lh_fem_condition *condition) {
  LH_FREE(condition->position.at, condition->value.at, condition->nodes.at, condition->patches.at,
          condition->weight.at);
}

static int width_of(const lh_fem *fem, lh_fem_kind kind) {
  switch (kind) {
  case LH_FEM_FIX: return fem->dimension + lh_fem_axial(fem);
  case LH_FEM_PRESSURE: return 1;
  case LH_FEM_MOMENT: return lh_fem_axial(fem);
  default: return fem->dimension;
  }
}

lh_status lh_fem_adopt(lh_fem *fem, lh_fem_condition *condition, lh_status status, size_t *index,
                       lh_error *err) {
  condition->points = condition->position.count / (size_t)fem->dimension;
  condition->width = (size_t)width_of(fem, condition->kind);
  if (status == LH_OK)
    status =
        LH_FILL(condition->value, LH_FEM_INSTANTS * condition->points * condition->width, 0, err);
  if (status == LH_OK) status = LH_PUSH(fem->conditions, *condition, err);
  if (status != LH_OK) {
    lh_fem_condition_release(condition);
    return status;
  }
  *index = fem->conditions.count - 1;
  fem->prepared = false;
  lh_model_touch(&fem->model);
  return LH_OK;
}

size_t lh_fem_condition_count(const lh_fem *fem) { return fem->conditions.count; }

bool lh_fem_has_condition(const lh_fem *fem, lh_fem_kind kind) {
  for (size_t index = 0; index < fem->conditions.count; index++)
    if (fem->conditions.at[index].kind == kind) return true;
  return false;
}

lh_array lh_fem_condition_points(const lh_fem *fem, size_t index) {
  const lh_fem_condition *c = &fem->conditions.at[index];
  return (lh_array){c->points, (size_t)fem->dimension, c->position.at};
}

lh_array lh_fem_condition_values(const lh_fem *fem, size_t index, int instant) {
  const lh_fem_condition *c = &fem->conditions.at[index];
  return (lh_array){c->points, c->width, c->value.at + (size_t)instant * c->points * c->width};
}

bool lh_fem_is_balanced(const lh_fem *fem, const lh_fem_state *state) {
  return *state->balanced_for == (int)fem->conditions.count + 1;
}

bool lh_fem_reads_instant(const lh_fem *fem, size_t index, int instant) {
  if (instant == LH_FEM_END) return true;
  if (fem->options.analysis == LH_STATIC) return false;
  if (fem->conditions.at[index].kind == LH_FEM_FIX) return true;
  return instant == LH_FEM_START &&
         !lh_fem_is_balanced(fem, (const lh_fem_state *)lh_model_visible(&fem->model));
}

void lh_fem_set_values(lh_fem *fem, size_t index, int instant, const double *values) {
  lh_array own = lh_fem_condition_values(fem, index, instant);
  size_t bytes = own.rows * own.columns * sizeof(double);
  if (memcmp(own.values, values, bytes) == 0) return;
  lh_copy(own.values, values, bytes);
  /* Pressures and moments are in the tangent, and so are the supports' velocities if there is
   * damping. */
  lh_fem_kind kind = fem->conditions.at[index].kind;
  if (!fem->linear && kind != LH_FEM_TRACTION && kind != LH_FEM_FORCE) fem->system.kept = false;
}

/* The unknown to which a column of a fix's values belongs at a node; -1 if there is none. */
static int unknown_of(const lh_fem *fem, int node, int column) {
  if (lh_fem_is_stray(fem, (size_t)node)) return -1;
  if (column < fem->dimension) return fem->dimension * node + column;
  int turn = lh_fem_turn_of(fem, node);
  return turn < 0 ? -1 : turn + column - fem->dimension;
}

static void mark_fix(lh_fem *fem, size_t index) {
  const lh_fem_condition *fix = &fem->conditions.at[index];
  for (size_t i = 0; i < fix->points; i++)
    for (int k = 0; k < (int)fix->width; k++) {
      int unknown = fix->held[k] ? unknown_of(fem, fix->nodes.at[i], k) : -1;
      if (unknown >= 0) fem->held_by.at[unknown] = (int)index;
    }
}

void lh_fem_mark_held(lh_fem *fem) {
  for (size_t i = 0; i < fem->unknowns; i++) fem->held_by.at[i] = LH_FEM_STRAY;
  for (int node = 0; node < (int)fem->nodes; node++)
    for (int k = 0; k < width_of(fem, LH_FEM_FIX); k++)
      if (unknown_of(fem, node, k) >= 0) fem->held_by.at[unknown_of(fem, node, k)] = LH_FEM_FREE;
  for (size_t index = 0; index < fem->conditions.count; index++)
    if (fem->conditions.at[index].kind == LH_FEM_FIX) mark_fix(fem, index);
}

/* A node that is in no part is kept, since a later part may take it. */
static lh_status find_fixed_nodes(const lh_fem *fem, const lh_group *group, lh_fem_condition *fix,
                                  lh_error *err) {
  LH_TRY(lh_mesh_group_nodes(fem->plan.mesh, group, &fix->nodes, err));
  bool attached = false;
  for (size_t i = 0; i < fix->nodes.count; i++) {
    size_t node = (size_t)fix->nodes.at[i];
    attached |= !lh_fem_is_stray(fem, node);
    for (int k = 0; k < fem->dimension; k++)
      LH_TRY(LH_PUSH(fix->position, lh_mesh_point(fem->plan.mesh, node)[k], err));
  }
  if (attached) return LH_OK;
  return lh_fail(err, LH_BAD_INPUT,
                 "the group '%s' has no node on the solid; if it is on a further part, add that "
                 "first",
                 group->name);
}

lh_status lh_fem_add_fix(lh_fem *fem, const lh_group *group, const bool *held, size_t *index,
                         lh_error *err) {
  lh_fem_condition fix = {.kind = LH_FEM_FIX};
  lh_copy(fix.held, held, (size_t)width_of(fem, LH_FEM_FIX) * sizeof *held);
  LH_TRY(lh_fem_adopt(fem, &fix, find_fixed_nodes(fem, group, &fix, err), index, err));
  mark_fix(fem, *index);
  lh_fem_forget_stable_dt((lh_fem_state *)fem->model.committed);
  return LH_OK;
}

void lh_fem_prescribed(const lh_fem *fem, int instant, double *value) {
  for (size_t index = 0; index < fem->conditions.count; index++) {
    const lh_fem_condition *fix = &fem->conditions.at[index];
    const double *given = lh_fem_condition_values(fem, index, instant).values;
    for (size_t i = 0; fix->kind == LH_FEM_FIX && i < fix->points; i++)
      for (int k = 0; k < (int)fix->width; k++, given++) {
        int unknown = fix->held[k] ? unknown_of(fem, fix->nodes.at[i], k) : -1;
        if (unknown >= 0 && fem->held_by.at[unknown] == (int)index) value[unknown] = *given;
      }
  }
}
