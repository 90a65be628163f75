/* What a part holds, for those who take the solid over. */
#include "fem/internal.h"

#include "fem/lanes.h"
#include "material/moving.h"

#include <limits.h>
#include <stdlib.h>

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

/* The means of a cell's corners: where they began (m), and their stress. */
typedef struct {
  bool is_read;
  lh_vec3 place;
  double stress[LH_STRESS_COMPONENTS];
} middle;

/* The normal equations of a stress's gradient. */
typedef struct {
  lh_matrix3 spread;
  lh_vec3 rise[LH_STRESS_COMPONENTS];
} trend;

static lh_vec3 corner_of(const lh_mesh *mesh, int cell, int a) {
  return lh_load3(lh_mesh_point(mesh, (size_t)lh_mesh_cell_nodes(mesh, (size_t)cell)[a]),
                  mesh->dimension);
}

static middle middle_of(const lh_matter *matter, lh_matter_cell cell) {
  middle made = {.is_read = true};
  int corners = lh_mesh_element(matter->mesh, (size_t)cell.index)->corners;
  const double *value = matter->corner.at + cell.first_corner;
  for (int a = 0; a < corners; a++, value += LH_MATTER_VALUES) {
    made.place = lh_along3(made.place, 1.0 / corners, corner_of(matter->mesh, cell.index, a));
    for (int k = 0; k < LH_STRESS_COMPONENTS; k++) made.stress[k] += value[k] / corners;
  }
  return made;
}

static void add_to_trend(trend *t, const middle *own, double weight, lh_vec3 place,
                         const double *stress) {
  lh_vec3 way = lh_sub3(place, own->place);
  const double d[] = {way.x, way.y, way.z};
  for (int n = 0; n < 9; n++) t->spread.at[n / 3][n % 3] += weight * d[n / 3] * d[n % 3];
  for (int k = 0; k < LH_STRESS_COMPONENTS; k++)
    t->rise[k] = lh_along3(t->rise[k], weight * (stress[k] - own->stress[k]), way);
}

/* The mean of the middles about a cell, each as often as it shares a corner with it. */
static middle mean_about(const lh_fem_body *body, const middle *middles, int cell) {
  middle mean = {0};
  int count = 0;
  for (int a = 0; a < lh_mesh_element(body->mesh, (size_t)cell)->corners; a++) {
    const int *start = body->touching_start.at + lh_mesh_cell_nodes(body->mesh, (size_t)cell)[a];
    for (int j = start[0]; j < start[1]; j++) {
      const middle *other = &middles[body->touching.at[j]];
      if (!other->is_read) continue;
      mean.place = lh_mix3(mean.place, other->place, 1.0 / ++count);
      for (int k = 0; k < LH_STRESS_COMPONENTS; k++)
        mean.stress[k] += (other->stress[k] - mean.stress[k]) / count;
    }
  }
  return mean;
}

/* A linear cell's stress is right only in its middle, and would not vanish at a free surface. So
 * its slope is fitted to its neighbours' middles; its own decides only where they cannot. */
static void follow_neighbours(const lh_fem_body *body, const middle *middles, lh_matter_cell cell,
                              double *values) {
  static const double OWN_WEIGHT = 0.05;
  middle anchor = middles[cell.index], *own = &anchor;
  /* That of simplices zigzags from one to the next, so their level is fitted too. */
  if (lh_element_is_simplex(body->mesh->type.at[cell.index]))
    anchor = mean_about(body, middles, cell.index);
  int corners = lh_mesh_element(body->mesh, (size_t)cell.index)->corners;
  trend t = {.spread.at[2][2] = body->mesh->dimension == 2};
  for (int a = 0; a < corners; a++) {
    add_to_trend(&t, own, OWN_WEIGHT, corner_of(body->mesh, cell.index, a),
                 values + a * LH_MATTER_VALUES);
    const int *start =
        body->touching_start.at + lh_mesh_cell_nodes(body->mesh, (size_t)cell.index)[a];
    for (int j = start[0]; j < start[1]; j++) {
      const middle *other = &middles[body->touching.at[j]];
      if (other->is_read) add_to_trend(&t, own, 1, other->place, other->stress);
    }
  }
  lh_matrix3 inverse = lh_matrix3_inverse(t.spread);
  for (int a = 0; a < corners; a++, values += LH_MATTER_VALUES) {
    lh_vec3 lever =
        lh_matrix3_times(inverse, lh_sub3(corner_of(body->mesh, cell.index, a), own->place));
    for (int k = 0; k < LH_STRESS_COMPONENTS; k++)
      values[k] = own->stress[k] + lh_inner3(t.rise[k], lever);
  }
}

static lh_status mend_linear_cells(const lh_fem_body *body, lh_matter *matter, lh_error *err) {
  const lh_matter_cell *cell = matter->cells.at;
  middle *middles;
  LH_TRY(LH_NEW(middles, body->cells.count, err));
  for (size_t c = 0; c < matter->cells.count; c++)
    middles[cell[c].index] = middle_of(matter, cell[c]);
  for (size_t c = 0; c < matter->cells.count; c++)
    if (lh_mesh_element(body->mesh, (size_t)cell[c].index)->order == 1)
      follow_neighbours(body, middles, cell[c], matter->corner.at + cell[c].first_corner);
  free(middles);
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
  return mend_linear_cells(body, matter, err);
}
