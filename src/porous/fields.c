/* The fields that users read and write, at the nodes of the mesh that they gave. */
#include "porous/solver.h"

#include "geometry/raise.h"

#include <string.h>

enum { WIDEST = 6 };
/* How far outside a cell, in its reference coordinates, a point still counts as on its boundary. */
static const double NEARLY_INSIDE = 1e-3;

static bool is(const lh_field *field, const char *name) { return strcmp(field->name, name) == 0; }

/* Gives a field's values at corner a of a cell. */
typedef void corner_value(const lh_porous *p, const lh_porous_state *state, size_t cell, int a,
                          double *value);

static int corner_at(const lh_porous *p, size_t cell, int a) {
  return p->ground.corner_of.at[p->ground.cells.at[cell].node[a]];
}

static void water_at(const lh_porous *p, const lh_porous_state *s, size_t c, int a, double *value) {
  *value = lh_pressure_at(p, s->unknown, corner_at(p, c, a), LH_WATER);
}

static void air_at(const lh_porous *p, const lh_porous_state *s, size_t c, int a, double *value) {
  *value = lh_pressure_at(p, s->unknown, corner_at(p, c, a), LH_AIR);
}

static void head_at(const lh_porous *p, const lh_porous_state *s, size_t c, int a, double *value) {
  water_at(p, s, c, a, value);
  *value = *value / p->unit_weight + lh_porous_height(p, s->unknown, p->ground.cells.at[c].node[a]);
}

static void saturation_at(const lh_porous *p, const lh_porous_state *s, size_t c, int a,
                          double *value) {
  *value = s->pore_saturation[p->ground.cells.at[c].pore[a]];
}

static void flux_at(const lh_porous *p, const lh_porous_state *s, size_t c, int a, double *value) {
  (void)p, (void)a;
  lh_copy(value, s->flux + 3 * c, 3 * sizeof *value);
}

static void porosity_at(const lh_porous *p, const lh_porous_state *s, size_t c, int a,
                        double *value) {
  (void)p, (void)a;
  *value = 1 - s->solids[c] / (1 + s->dilation[c]);
}

static void fines_at(const lh_porous *p, const lh_porous_state *s, size_t c, int a, double *value) {
  (void)p, (void)a;
  *value = s->cell_fines[c];
}

static void shear_at(const lh_porous *p, const lh_porous_state *s, size_t c, int a, double *value) {
  (void)p, (void)a;
  *value = s->shear[c];
}

static void concentration_at(const lh_porous *p, const lh_porous_state *s, size_t c, int a,
                             double *value) {
  double liquid = lh_porous_liquid(p, s, corner_at(p, c, a));
  *value = liquid > 0 ? s->suspended[2 * (size_t)corner_at(p, c, a)] / liquid : 0;
}

void lh_porous_add_stress(const lh_porous *p, const lh_porous_state *state, size_t c, int a,
                          double *value) {
  const lh_porous_cell *cell = &p->ground.cells.at[c];
  for (int q = 0; lh_porous_deforms(p) && q < cell->shape->rule.count; q++)
    for (size_t k = 0; k < 6; k++)
      value[k] +=
          cell->shape->from_points[a][q] * state->point_stress[6 * (cell->first_point + q) + k];
}

static void total_stress_at(const lh_porous *p, const lh_porous_state *s, size_t c, int a,
                            double *value) {
  lh_porous_add_stress(p, s, c, a, value);
  for (int k = 0; k < 3; k++) value[k] -= s->bishop[p->ground.cells.at[c].pore[a]];
}

static void plastic_at(const lh_porous *p, const lh_porous_state *s, size_t c, int a,
                       double *value) {
  (void)a;
  const lh_porous_cell *cell = &p->ground.cells.at[c];
  const lh_solid *law = &lh_zone_of(&p->ground, cell)->soil.skeleton;
  if (!lh_porous_deforms(p) || !law->measure || strcmp(law->measure, "plastic_strain") != 0) return;
  for (int q = 0; q < cell->shape->rule.count; q++)
    *value += s->history[cell->first_history + q * law->history] *
              p->ground.points.at[cell->first_point + q].volume / cell->volume;
}

static const struct {
  const char *name;
  corner_value *at;
} by_corners[] = {{"water_pressure", water_at},
                  {"air_pressure", air_at},
                  {"head", head_at},
                  {"saturation", saturation_at},
                  {"darcy_velocity", flux_at},
                  {"porosity", porosity_at},
                  {"fines", fines_at},
                  {"concentration", concentration_at},
                  {"stress", lh_porous_add_stress},
                  {"total_stress", total_stress_at},
                  {"deviatoric_strain", shear_at},
                  {"plastic_strain", plastic_at}};

/* A node's value is the mean of what its cells give there; equal values keep every digit. */
static void spread(const lh_porous *p, const lh_porous_state *state, corner_value *at, size_t width,
                   double *field) {
  const lh_ground *g = &p->ground;
  lh_fill(field, 0, g->given->nodes * width * sizeof *field);
  for (size_t c = 0; c < g->cells.count; c++) {
    const lh_porous_cell *cell = &g->cells.at[c];
    double value[LH_MOST_CORNERS][WIDEST] = {{0}};
    for (int a = 0; a < cell->shape->corners; a++) at(p, state, c, a, value[a]);
    for (int a = 0; a < cell->shape->nodes; a++) {
      size_t node = (size_t)cell->node[a];
      if (node >= g->given->nodes) continue;
      int count = 1; /* of the node's cells so far */
      while (g->touching.at[g->touching_start.at[node] + count - 1] != (int)c) count++;
      for (size_t k = 0; k < width; k++) {
        double own = 0;
        for (int b = 0; b < cell->shape->corners; b++)
          own += cell->shape->from_corners[a][b] * value[b][k];
        field[width * node + k] += (own - field[width * node + k]) / count;
      }
    }
  }
}

static void find_motion(const lh_porous *p, lh_porous_state *state, const lh_field *field) {
  const lh_mesh *mesh = p->ground.given;
  const double *motion = is(field, "velocity") ? state->rate : state->unknown;
  double *values = lh_field_data(field, &state->store);
  bool is_position = is(field, "position");
  for (size_t i = 0; i < mesh->nodes * (size_t)mesh->dimension; i++)
    values[i] = (is_position ? mesh->point.at[i] : 0) + (lh_porous_deforms(p) ? motion[i] : 0);
}

static bool is_motion(const lh_field *field) {
  return is(field, "position") || is(field, "displacement") || is(field, "velocity");
}

lh_status lh_porous_derive(lh_model *model, lh_store *store, const lh_field *field, lh_error *err) {
  (void)err;
  lh_porous *p = (lh_porous *)model;
  lh_porous_state *state = (lh_porous_state *)store;
  unsigned long *view = &p->derived_for[field - store->fields];
  if (*view == model->view) return LH_OK;
  *view = model->view;
  if (is_motion(field)) find_motion(p, state, field);
  for (size_t k = 0; k < sizeof by_corners / sizeof *by_corners; k++)
    if (is(field, by_corners[k].name))
      spread(p, state, by_corners[k].at, lh_field_width(field, store), lh_field_data(field, store));
  return LH_OK;
}

static lh_status take_pressure(lh_porous *p, lh_porous_state *state, const double *given, int fluid,
                               lh_error *err) {
  if (fluid >= p->system.fluids) return lh_fail(err, LH_BAD_INPUT, "the model has no air");
  double before[LH_ACCOUNTS], after[LH_ACCOUNTS];
  lh_porous_masses(p, state, before);
  for (int corner = 0; corner < (int)p->ground.node_of.count; corner++)
    state->unknown[lh_pressure_of(&p->system, corner, fluid)] = given[p->ground.node_of.at[corner]];
  LH_TRY(lh_porous_fill_pores(p, state, err));
  lh_porous_masses(p, state, after);
  for (int k = 0; *state->last_dt > 0 && k < LH_FLUIDS; k++)
    (after[k] > before[k] ? state->inflow : state->outflow)[k] += fabs(after[k] - before[k]);
  return LH_OK;
}

static lh_status take_velocity(const lh_porous *p, lh_porous_state *state, lh_error *err) {
  if (!p->options.dynamic)
    return lh_fail(err, LH_BAD_INPUT, "the velocity can be set only in a dynamic analysis");
  const lh_ground *g = &p->ground;
  int dim = g->dimension;
  lh_copy(state->rate, state->velocity, g->given->nodes * (size_t)dim * sizeof(double));
  for (const lh_porous_cell *cell = g->cells.at; cell < g->cells.at + g->cells.count; cell++)
    for (int a = cell->shape->corners; a < cell->shape->nodes; a++)
      for (int k = 0; (size_t)cell->node[a] >= g->given->nodes && k < dim; k++) {
        double *own = &state->rate[dim * cell->node[a] + k];
        *own = 0;
        for (int b = 0; b < cell->shape->corners; b++)
          *own += cell->shape->from_corners[a][b] * state->velocity[dim * cell->node[b] + k];
      }
  return LH_OK;
}

/* Each cell takes the mean of its corners. A new porosity keeps the density of the grains. */
static lh_status take_soil(lh_porous *p, lh_porous_state *state, const lh_field *field,
                           lh_error *err) {
  if (*state->last_dt > 0)
    return lh_fail(err, LH_BAD_INPUT, "the %s can be set only before the first step", field->name);
  const lh_ground *g = &p->ground;
  const double *given = lh_field_data(field, &state->store);
  bool is_porosity = is(field, "porosity");
  for (size_t c = 0; c < g->cells.count; c++) {
    const lh_porous_cell *cell = &g->cells.at[c];
    const lh_soil *soil = &lh_zone_of(g, cell)->soil;
    double mean = 0;
    for (int a = 0; a < cell->shape->corners; a++)
      mean += given[cell->node[a]] / cell->shape->corners;
    if (mean >= 1 || mean < 0 || (is_porosity && mean == 0))
      return lh_fail(err, LH_BAD_INPUT,
                     "the %s of the cell at %s would be %g, must be between 0 and 1", field->name,
                     lh_place_of_cell(g, cell).text, mean);
    if (is_porosity)
      state->solids[c] = 1 - mean, state->dry_density[c] = soil->grain_density * (1 - mean);
    else if (soil->erosion.kind != LH_NO_EROSION)
      state->cell_fines[c] = state->first_fines[c] = mean;
  }
  return lh_porous_fill_pores(p, state, err);
}

lh_status lh_porous_written(lh_model *model, const lh_field *field, lh_error *err) {
  lh_porous *p = (lh_porous *)model;
  lh_porous_state *state = (lh_porous_state *)model->committed;
  *state->smooth_steps = 0;
  lh_porous_touch(p);
  if (is(field, "velocity")) return take_velocity(p, state, err);
  if (is(field, "water_pressure"))
    return take_pressure(p, state, state->water_pressure, LH_WATER, err);
  if (is(field, "air_pressure")) return take_pressure(p, state, state->air_pressure, LH_AIR, err);
  return take_soil(p, state, field, err);
}

static const lh_porous_cell *locate(const lh_ground *g, const double *point, double tolerance,
                                    double *xi) {
  lh_box box = lh_box_empty(g->dimension);
  lh_box_add_point(&box, g->dimension, point);
  lh_search search = lh_search_in(&g->tree, box);
  for (int c; (c = lh_search_next(&search)) >= 0;) {
    lh_cell shape;
    lh_mesh_cell(g->given, (size_t)g->cells.at[c].given, &shape);
    if (lh_cell_locate(&shape, point, tolerance, xi)) return &g->cells.at[c];
  }
  return NULL;
}

lh_status lh_porous_sample(lh_model *model, const lh_store *store, const lh_field *field,
                           const double *point, double *value, bool *found, lh_error *err) {
  (void)err;
  const lh_porous *p = (const lh_porous *)model;
  const lh_porous_state *state = (const lh_porous_state *)store;
  double xi[3];
  const lh_porous_cell *cell = locate(&p->ground, point, 1e-12, xi);
  if (!cell) cell = locate(&p->ground, point, NEARLY_INSIDE, xi);
  *found = cell != NULL;
  if (!cell) return LH_OK;
  lh_cell_type type = p->ground.mesh->type.at[cell->given];
  const double *data = lh_field_data(field, store);
  if (is_motion(field))
    data = !lh_porous_deforms(p) ? NULL : is(field, "velocity") ? state->rate : state->unknown;
  else
    type = lh_element_linear(type);
  lh_basis basis;
  lh_element_basis(type, xi, &basis);
  size_t width = lh_field_width(field, store);
  for (size_t k = 0; k < width; k++) {
    double first = data ? data[width * (size_t)cell->node[0] + k] : 0;
    value[k] = first + (is(field, "position") ? point[k] : 0);
    for (int a = 1; data && a < lh_element_of(type)->nodes; a++)
      value[k] += basis.value[a] * (data[width * (size_t)cell->node[a] + k] - first);
  }
  return LH_OK;
}

lh_status lh_porous_deformed_mesh(lh_porous *p, lh_mesh **out, lh_error *err) {
  const lh_mesh *mesh = p->ground.given;
  lh_porous_state *state = (lh_porous_state *)lh_model_visible(&p->model);
  find_motion(p, state, lh_store_find(&state->store, "position"));
  LH_TRY(lh_mesh_create(mesh->dimension, out, err));
  LH_TRY(lh_mesh_add_points(*out, mesh->nodes, state->position, err));
  for (size_t c = 0; c < p->ground.cells.count; c++) {
    size_t given = (size_t)p->ground.cells.at[c].given;
    LH_TRY(lh_mesh_add_cells(*out, mesh->type.at[given], 1, lh_mesh_cell_nodes(mesh, given), err));
  }
  return LH_OK;
}
