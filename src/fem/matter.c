/* What a part holds, for those who take the solid over. */
#include "fem/internal.h"

#include "fem/lanes.h"
#include "material/moving.h"

#include <limits.h>

/* Of a batch's points. */
typedef struct {
  const lh_fem_batch *batch;
  const double *history;
  double stress[LH_BATCH_POINTS][LH_STRESS_COMPONENTS];
  lh_matrix3 gradient[LH_BATCH_POINTS], seen[LH_BATCH_POINTS]; /* the second by the law */
  lh_fem_extrapolation by_type[LH_CELL_TYPES];
} reading;

static lh_status read_cell(const lh_fem_body *body, reading *r, int c, lh_matter *matter,
                           lh_error *err) {
  const lh_fem_cell *cell = &body->cells.at[c];
  const lh_solid *law = &lh_fem_part_of(body, (size_t)c)->law;
  lh_cell_type type = body->mesh->type.at[c];
  const lh_rule *rule = &body->rule[type][LH_STIFFNESS_RULE].gauss;
  if (!r->by_type[type].known)
    LH_TRY(lh_fem_find_extrapolation(body, type, r->by_type + type, err));
  double *corner, *state, volume = 0, mass = 0, share[LH_MAX_NODES];
  LH_TRY(lh_matter_add_cell(matter, c, rule, &corner, &state, err));
  int first = cell->lane * r->batch->points + cell->first_point;
  const double *history = r->history + (size_t)cell->lane * r->batch->history;
  for (int q = 0; q < rule->count; q++, state += matter->state_size) {
    double own = lh_batch_volumes(body, r->batch)[cell->first_point + q][cell->lane];
    volume += own * (1 + lh_matrix3_dilation(r->gradient[first + q])), mass += own * law->density;
    LH_TRY(lh_moving_adopt(law, body->mesh->dimension, r->seen[first + q],
                           history + (cell->first_point + q) * law->history, state, err));
  }
  if (!(volume > 0))
    return lh_fail(err, LH_INVERTED, "the cell at %s is turned inside out",
                   lh_fem_place_of_cell(body->mesh, (size_t)c).text);
  for (int a = 0; a < lh_element_of(type)->corners; a++, corner += LH_MATTER_VALUES) {
    for (int q = 0; q < rule->count; q++)
      for (int k = 0; k < LH_STRESS_COMPONENTS; k++)
        corner[k] += r->by_type[type].weight[a * rule->count + q] * r->stress[first + q][k];
    corner[LH_MATTER_SOLID] = mass / volume;
  }
  lh_cell shape; /* the model's mass is by a finer rule, which differs in a curved cell */
  lh_mesh_cell(body->mesh, (size_t)c, &shape);
  lh_fem_lump(body, &shape, share);
  for (int a = 0; a < cell->nodes; a++) matter->solid_mass += law->density * share[a];
  matter->volume += volume;
  return LH_OK;
}

static lh_status read_batch(const lh_fem *fem, reading *r, const lh_group *group, lh_matter *matter,
                            lh_error *err) {
  const lh_fem_body *body = &fem->body;
  const lh_fem_state *state = (const lh_fem_state *)lh_model_visible(&fem->model);
  lh_fem_fault fault = {INT_MAX, LH_OK};
  lh_fem_read_solids(body, r->batch, lh_fem_standing(fem, state), r->stress, NULL, &fault);
  LH_TRY(lh_fem_describe_fault(body, fault, err));
  lh_fem_gradients(body, r->batch, state->u, r->gradient);
  lh_fem_read_gradients(body, r->batch, lh_fem_standing(fem, state), r->seen);
  r->history = state->history + r->batch->first_history;
  const int *start = body->cell_start.at + r->batch->first_element;
  for (int k = start[0]; k < start[r->batch->count]; k++)
    if (lh_matter_is_chosen(group, body->cells.at[body->cell.at[k]].given))
      LH_TRY(read_cell(body, r, body->cell.at[k], matter, err));
  return LH_OK;
}

static double mass_of(const lh_fem_body *body, int part, const lh_group *group) {
  double mass = 0;
  for (size_t c = 0; c < body->cells.count; c++) {
    if (body->cells.at[c].part != part || !lh_matter_is_chosen(group, body->cells.at[c].given))
      continue;
    const lh_fem_part *own = lh_fem_part_of(body, c);
    lh_cell shape;
    lh_mesh_cell(body->mesh, c, &shape);
    mass += own->law.density * lh_cell_measure(&shape) *
            (lh_part_is_member(own) ? lh_section_extent(&own->section) : 1);
  }
  return mass;
}

lh_status lh_fem_read_matter(const lh_fem *fem, int part, const lh_group *group, lh_matter *matter,
                             lh_error *err) {
  const lh_fem_body *body = &fem->body;
  const lh_fem_state *state = (const lh_fem_state *)lh_model_visible(&fem->model);
  if (part < 0 || (size_t)part >= fem->plan.parts.count)
    return lh_fail(err, LH_BAD_INPUT, "there is no part %d", part + 1);
  const lh_fem_part *own = &fem->plan.parts.at[part];
  matter->mesh = body->mesh, matter->displacement = state->u, matter->velocity = state->v;
  matter->state_size = lh_moving_size(&own->law, fem->dimension);
  if (lh_part_is_member(own) || own->section.kind == LH_PLANE_STRESS) {
    matter->solid_mass = mass_of(body, part, group);
    return LH_OK;
  }
  reading r = {0};
  for (size_t b = 0; b < body->batches.count; b++) {
    r.batch = &body->batches.at[b];
    if (r.batch->part == part) LH_TRY(read_batch(fem, &r, group, matter, err));
  }
  return LH_OK;
}
