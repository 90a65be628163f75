/* What is read from a state: positions, stresses, totals, and values at a point. */
#include "fem/internal.h"

#include "linalg/dense.h"

#include <math.h>
#include <string.h>

/* How far outside a cell, in its reference coordinates, a point still counts as on its boundary.
 * A point of a curved boundary lies a little off the cells that approximate it. */
static const double NEARLY_INSIDE = 1e-3;

/* weight[a][q] of Gauss point q in the value at node a. */
typedef struct {
  bool known;
  double weight[LH_MAX_NODES * LH_MAX_GAUSS];
} extrapolation;

static lh_cell_type first_order_of(lh_cell_type type) {
  const lh_element *element = lh_element_of(type);
  lh_cell_type linear = LH_POINT;
  while (lh_element_of(linear)->nodes != element->corners ||
         lh_element_of(linear)->dimension != element->dimension)
    linear++;
  return linear;
}

/* Fits the corners' shape functions to the Gauss points by least squares. On quadratic cells this
 * drops the part of the stress that is least accurate (Hinton and Campbell 1974). */
static lh_status find_extrapolation(const lh_fem_body *body, lh_cell_type type, extrapolation *e,
                                    lh_error *err) {
  const lh_element *element = lh_element_of(type);
  const lh_rule *rule = &body->rule[type][LH_STIFFNESS_RULE].gauss;
  size_t points = (size_t)rule->count, corners = (size_t)element->corners;
  double shapes[LH_MAX_GAUSS * LH_MAX_NODES], roots[LH_MAX_GAUSS * LH_MAX_GAUSS] = {0};
  double fit[LH_MAX_NODES * LH_MAX_GAUSS];
  lh_basis basis;
  for (size_t q = 0; q < points; q++) {
    roots[q * points + q] = sqrt(rule->weight[q]);
    lh_element_basis(first_order_of(type), rule->xi[q], &basis);
    for (size_t c = 0; c < corners; c++)
      shapes[q * corners + c] = roots[q * points + q] * basis.value[c];
  }
  int rank;
  LH_TRY(lh_dense_least_squares((lh_array){points, corners, shapes},
                                (lh_array){points, points, roots}, (lh_array){corners, points, fit},
                                &rank, err));
  for (size_t a = 0; a < (size_t)element->nodes; a++) {
    lh_element_basis(first_order_of(type), element->reference[a], &basis);
    for (size_t q = 0; q < points; q++)
      for (size_t c = 0; c < corners; c++)
        e->weight[a * points + q] += basis.value[c] * fit[c * points + q];
  }
  e->known = true;
  return LH_OK;
}

/* A node's stress is the mean of what its cells give there. */
static void add_cell_stress(const lh_fem *fem, size_t c, const double *weight,
                            lh_fem_state *state) {
  const lh_fem_part *part = lh_fem_part_of(fem, c);
  const lh_fem_cell *cell = &fem->body.cells.at[c];
  const int *node = lh_mesh_cell_nodes(fem->body.mesh, c), *start = fem->body.touching_start.at;
  int points = cell->rule->gauss.count;
  lh_matrix3 gradient[LH_MAX_GAUSS], stress[LH_MAX_GAUSS];
  lh_fem_gradients(fem, c, state->displacement, gradient);
  lh_fem_respond(
      part, (lh_solid_points){.count = (size_t)points, .gradient = gradient, .stress = stress});
  for (int q = 0; q < points; q++) {
    double cauchy[LH_STRESS_COMPONENTS];
    lh_solid_cauchy(&part->law, gradient[q], stress[q], cauchy);
    for (int a = 0; a < cell->nodes; a++) {
      double share = weight[a * points + q] / (start[node[a] + 1] - start[node[a]]);
      double *sum = state->stress + LH_STRESS_COMPONENTS * (size_t)node[a];
      for (int k = 0; k < LH_STRESS_COMPONENTS; k++) sum[k] += share * cauchy[k];
    }
  }
}

static lh_status recover_stress(lh_fem *fem, lh_fem_state *state, lh_error *err) {
  if (fem->stress_view == fem->model.view) return LH_OK;
  extrapolation by_type[LH_CELL_TYPES] = {0};
  lh_fill(state->stress, 0, LH_STRESS_COMPONENTS * fem->nodes * sizeof(double));
  for (size_t c = 0; c < fem->body.cells.count; c++) {
    lh_cell_type type = fem->body.mesh->type.at[c];
    if (!by_type[type].known) LH_TRY(find_extrapolation(&fem->body, type, &by_type[type], err));
    add_cell_stress(fem, c, by_type[type].weight, state);
  }
  size_t count = LH_STRESS_COMPONENTS * fem->nodes;
  if (lh_first_not_finite(count, state->stress) < count)
    return lh_fail(err, LH_NOT_FINITE, "the displacement is beyond the range of the material law");
  fem->stress_view = fem->model.view;
  return LH_OK;
}

static void find_positions(const lh_fem *fem, lh_fem_state *state) {
  for (size_t i = 0; i < fem->unknowns; i++)
    state->position[i] = fem->body.mesh->point.at[i] + state->displacement[i];
}

lh_status lh_fem_derive(lh_model *model, lh_store *state, const lh_field *field, lh_error *err) {
  if (strcmp(field->name, "stress") == 0)
    return recover_stress((lh_fem *)model, (lh_fem_state *)state, err);
  find_positions((lh_fem *)model, (lh_fem_state *)state);
  return LH_OK;
}

lh_status lh_fem_deformed_mesh(lh_fem *fem, lh_mesh **out, lh_error *err) {
  const lh_mesh *mesh = fem->body.mesh;
  lh_fem_state *state = (lh_fem_state *)lh_model_visible(&fem->model);
  find_positions(fem, state);
  LH_TRY(lh_mesh_create(fem->dimension, out, err));
  LH_TRY(lh_mesh_add_points(*out, fem->nodes, state->position, err));
  for (size_t c = 0; c < mesh->cells; c++)
    LH_TRY(lh_mesh_add_cells(*out, mesh->type.at[c], 1, lh_mesh_cell_nodes(mesh, c), err));
  return LH_OK;
}

static double deformed_volume(const lh_fem *fem, const double *displacement) {
  double total = 0;
  for (size_t c = 0; c < fem->body.cells.count; c++) {
    const lh_fem_cell *cell = &fem->body.cells.at[c];
    const double *volume = fem->body.volume.at + cell->first_point;
    lh_matrix3 gradient[LH_MAX_GAUSS];
    lh_fem_gradients(fem, c, displacement, gradient);
    for (int q = 0; q < cell->rule->gauss.count; q++)
      total += volume[q] * (1 + lh_matrix3_dilation(gradient[q]));
  }
  return total;
}

static double kinetic_energy(const lh_fem *fem, const double *velocity) {
  const lh_sparse *mass = &fem->body.mass;
  int dim = fem->dimension;
  double twice = 0;
  for (int node = 0; node < mass->size; node++)
    for (int k = mass->start.at[node]; k < mass->start.at[node + 1]; k++)
      for (int i = 0; i < dim; i++)
        twice +=
            velocity[dim * node + i] * mass->value.at[k] * velocity[dim * mass->column.at[k] + i];
  return twice / 2;
}

void lh_fem_stats(lh_model *model, const lh_store *store, lh_stats *stats) {
  const lh_fem *fem = (const lh_fem *)model;
  const lh_fem_state *state = (const lh_fem_state *)store;
  for (size_t node = 0; node < fem->nodes; node++) {
    if (lh_fem_is_stray(fem, node)) continue;
    double mass = fem->body.node_mass.at[node];
    for (size_t k = 0, i = node * (size_t)fem->dimension; k < (size_t)fem->dimension; k++, i++) {
      double x = fem->body.mesh->point.at[i] + state->displacement[i];
      stats->centre[k] += mass * x;
      stats->momentum[k] += mass * state->velocity[i];
      if (stats->count == 0 || x < stats->min[k]) stats->min[k] = x;
      if (stats->count == 0 || x > stats->max[k]) stats->max[k] = x;
    }
    stats->mass += mass;
    stats->count++;
  }
  for (int k = 0; k < fem->dimension; k++) stats->centre[k] /= stats->mass;
  stats->volume = deformed_volume(fem, state->displacement);
  stats->kinetic_energy = kinetic_energy(fem, state->velocity);
}

static lh_status build_tree(lh_fem_body *body, lh_error *err) {
  const lh_mesh *mesh = body->mesh;
  LH_TRY(LH_RESIZE(body->tree.boxes, mesh->cells, err));
  for (size_t c = 0; c < mesh->cells; c++) {
    lh_box box = lh_box_empty(mesh->dimension);
    for (int a = 0; a < body->cells.at[c].nodes; a++)
      lh_box_add_point(&box, mesh->dimension,
                       lh_mesh_point(mesh, (size_t)lh_mesh_cell_nodes(mesh, c)[a]));
    double size = 0;
    for (int k = 0; k < mesh->dimension; k++) size = fmax(size, box.max[k] - box.min[k]);
    lh_box_widen(&box, mesh->dimension, size / 4); /* a curved side bulges beyond its nodes */
    body->tree.boxes.at[c] = box;
  }
  return lh_box_tree_build(&body->tree, err);
}

/* The cell that holds a point, or -1. */
static int locate(const lh_fem_body *body, const double *point, double tolerance, double xi[3]) {
  lh_box box = lh_box_empty(body->mesh->dimension);
  lh_box_add_point(&box, body->mesh->dimension, point);
  lh_search search = lh_search_in(&body->tree, box);
  for (int c; (c = lh_search_next(&search)) >= 0;) {
    lh_cell shape;
    lh_mesh_cell(body->mesh, (size_t)c, &shape);
    if (lh_cell_locate(&shape, point, tolerance, xi)) return c;
  }
  return -1;
}

lh_status lh_fem_sample(lh_model *model, const lh_store *state, const lh_field *field,
                        const double *point, double *value, bool *found, lh_error *err) {
  lh_fem_body *body = &((lh_fem *)model)->body;
  if (body->tree.branches.count == 0) LH_TRY(build_tree(body, err));
  double xi[3];
  int cell = locate(body, point, 1e-12, xi);
  if (cell < 0) cell = locate(body, point, NEARLY_INSIDE, xi);
  *found = cell >= 0;
  if (!*found) return LH_OK;
  lh_basis basis;
  lh_element_basis(body->mesh->type.at[cell], xi, &basis);
  const double *data = lh_field_data(field, state);
  const int *node = lh_mesh_cell_nodes(body->mesh, (size_t)cell);
  size_t width = lh_field_width(field, state);
  for (size_t k = 0; k < width; k++) {
    value[k] = 0;
    for (int a = 0; a < body->cells.at[cell].nodes; a++)
      value[k] += basis.value[a] * data[width * (size_t)node[a] + k];
  }
  return LH_OK;
}
