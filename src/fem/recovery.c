/* From the cells' points to the nodes. A node's value is the mean of what its cells give there. */
#include "fem/internal.h"

#include "geometry/raise.h"
#include "linalg/dense.h"

#include <string.h>

/* Fits the corners' shape functions to the Gauss points by least squares. On quadratic cells this
 * drops the part of the stress that is least accurate (Hinton and Campbell 1974). */
lh_status lh_fem_find_extrapolation(const lh_fem_body *body, lh_cell_type type,
                                    lh_fem_extrapolation *e, lh_error *err) {
  const lh_element *element = lh_element_of(type);
  const lh_rule *rule = &body->rule[type][LH_STIFFNESS_RULE].gauss;
  size_t points = (size_t)rule->count, corners = (size_t)element->corners;
  double shapes[LH_MAX_GAUSS * LH_MAX_NODES], roots[LH_MAX_GAUSS * LH_MAX_GAUSS] = {0};
  double fit[LH_MAX_NODES * LH_MAX_GAUSS];
  lh_basis basis;
  for (size_t q = 0; q < points; q++) {
    roots[q * points + q] = sqrt(rule->weight[q]);
    lh_element_basis(lh_element_linear(type), rule->xi[q], &basis);
    for (size_t c = 0; c < corners; c++)
      shapes[q * corners + c] = roots[q * points + q] * basis.value[c];
  }
  int rank;
  LH_TRY(lh_dense_least_squares((lh_array){points, corners, shapes},
                                (lh_array){points, points, roots}, (lh_array){corners, points, fit},
                                &rank, err));
  for (size_t a = 0; a < (size_t)element->nodes; a++) {
    lh_element_basis(lh_element_linear(type), element->reference[a], &basis);
    for (size_t q = 0; q < points; q++)
      for (size_t c = 0; c < corners; c++)
        e->weight[a * points + q] += basis.value[c] * fit[c * points + q];
  }
  e->known = true;
  return LH_OK;
}

static void add_stress(const lh_fem_body *body, int node, const double *stress, double *field) {
  double share = 1.0 / (body->touching_start.at[node + 1] - body->touching_start.at[node]);
  for (int k = 0; k < LH_STRESS_COMPONENTS; k++)
    field[LH_STRESS_COMPONENTS * (size_t)node + (size_t)k] += share * stress[k];
}

static void add_solids(const lh_fem_body *body, const lh_fem_batch *batch, lh_fem_motion motion,
                       const double *weight, double *field, lh_fem_fault *fault) {
  double stress[LH_BATCH_POINTS][LH_STRESS_COMPONENTS];
  lh_fem_read_solids(body, batch, motion, stress, NULL, fault);
  const int *start = body->cell_start.at + batch->first_element;
  for (int k = start[0]; k < start[batch->count] && fault->status == LH_OK; k++) {
    size_t c = (size_t)body->cell.at[k];
    const lh_fem_cell *cell = &body->cells.at[c];
    int points = body->rule[body->mesh->type.at[c]][LH_STIFFNESS_RULE].gauss.count;
    for (int a = 0; a < cell->nodes; a++) {
      double fitted[LH_STRESS_COMPONENTS] = {0};
      for (int q = 0, p = cell->lane * batch->points + cell->first_point; q < points; q++, p++)
        for (int i = 0; i < LH_STRESS_COMPONENTS; i++)
          fitted[i] += weight[a * points + q] * stress[p][i];
      add_stress(body, lh_mesh_cell_nodes(body->mesh, c)[a], fitted, field);
    }
  }
}

static void add_member(const lh_fem_body *body, int cell, lh_fem_motion motion, double *field,
                       lh_fem_fault *fault) {
  double stress[LH_MEMBER_NODES][LH_STRESS_COMPONENTS];
  lh_status status =
      lh_fem_respond_member(body, (size_t)cell, &motion, (lh_member_response){.stress = stress});
  lh_fem_note_fault(fault, cell, status);
  for (int a = 0; status == LH_OK && a < body->cells.at[cell].nodes; a++)
    add_stress(body, lh_mesh_cell_nodes(body->mesh, (size_t)cell)[a], stress[a], field);
}

typedef struct {
  const lh_fem_body *body;
  lh_fem_motion motion;
  double *field;
  lh_fem_extrapolation by_type[LH_CELL_TYPES];
} recovery;

static lh_cell_type type_of(const lh_fem_body *body, const lh_fem_batch *batch) {
  return body->mesh->type.at[lh_batch_cell(body, batch, 0)];
}

static void add_batch(const void *context, const lh_fem_batch *batch, lh_fem_fault *fault) {
  const recovery *r = context;
  const lh_fem_body *body = r->body;
  if (!lh_part_is_member(lh_batch_part(body, batch)))
    add_solids(body, batch, r->motion, r->by_type[type_of(body, batch)].weight, r->field, fault);
  else
    for (int lane = 0; lane < batch->count; lane++)
      add_member(body, lh_batch_cell(body, batch, lane), r->motion, r->field, fault);
}

lh_status lh_fem_recover_stress(const lh_fem *fem, lh_fem_state *state, lh_error *err) {
  const lh_fem_body *body = &fem->body;
  size_t count = LH_STRESS_COMPONENTS * fem->nodes;
  recovery r = {.body = body, .motion = lh_fem_standing(fem, state), .field = state->stress};
  for (size_t b = 0; b < body->batches.count; b++) {
    lh_cell_type type = type_of(body, &body->batches.at[b]);
    if (!lh_part_is_member(lh_batch_part(body, &body->batches.at[b])) && !r.by_type[type].known)
      LH_TRY(lh_fem_find_extrapolation(body, type, &r.by_type[type], err));
  }
  lh_fill(state->stress, 0, count * sizeof(double));
  LH_TRY(lh_fem_visit(body, add_batch, &r, err));
  if (lh_first_not_finite(count, state->stress) == count) return LH_OK;
  return lh_fail(err, LH_NOT_FINITE, "the displacement is beyond the range of the material law");
}

bool lh_fem_part_has(const lh_fem_part *part, const char *name) {
  if (strcmp(name, "tension") == 0)
    return part->section.kind == LH_CABLE || part->section.kind == LH_BEAM;
  return part->law.measure && strcmp(part->law.measure, name) == 0;
}

/* Not extrapolated, which would take it out of its range. */
static double mean_measure(const lh_fem_body *body, size_t c, const double *history) {
  const lh_fem_cell *cell = &body->cells.at[c];
  const lh_fem_batch *batch = &body->batches.at[cell->batch];
  int points = body->rule[body->mesh->type.at[c]][LH_STIFFNESS_RULE].gauss.count;
  int stride = lh_fem_part_of(body, c)->law.history;
  double sum = 0, volume = 0;
  history += batch->first_history + (size_t)cell->lane * batch->history;
  for (int q = cell->first_point; q < cell->first_point + points; q++) {
    double own = lh_batch_volumes(body, batch)[q][cell->lane];
    sum += own * history[q * stride], volume += own;
  }
  return sum / volume;
}

static lh_status cell_value(const lh_fem *fem, const lh_fem_state *state, size_t cell,
                            const char *name, double *value, lh_error *err) {
  if (!lh_part_is_member(lh_fem_part_of(&fem->body, cell))) {
    *value = mean_measure(&fem->body, cell, state->history);
    return LH_OK;
  }
  lh_fem_motion motion = lh_fem_standing(fem, state);
  lh_member_response wanted = {0};
  *(strcmp(name, "tension") == 0 ? &wanted.tension : &wanted.measure) = value;
  lh_fem_fault fault = {(int)cell, lh_fem_respond_member(&fem->body, cell, &motion, wanted)};
  return lh_fem_describe_fault(&fem->body, fault, err);
}

lh_status lh_fem_recover_scalar(const lh_fem *fem, lh_fem_state *state, const lh_field *field,
                                lh_error *err) {
  const lh_fem_body *body = &fem->body;
  double *mean = lh_field_data(field, &state->store), *count = fem->scratch.at;
  /* A crack is one cell wide, so a mean would show a broken one as half sound. */
  bool cracks = strcmp(field->name, "damage") == 0;
  for (size_t node = 0; node < fem->nodes; node++) mean[node] = count[node] = 0;
  for (size_t c = 0; c < body->cells.count; c++) {
    if (!lh_fem_part_has(lh_fem_part_of(body, c), field->name)) continue;
    double value;
    LH_TRY(cell_value(fem, state, c, field->name, &value, err));
    for (int a = 0; a < body->cells.at[c].nodes; a++) {
      int node = lh_mesh_cell_nodes(body->mesh, c)[a];
      mean[node] =
          cracks ? fmax(mean[node], value) : mean[node] + (value - mean[node]) / ++count[node];
    }
  }
  return LH_OK;
}
