/* Reading a state: totals, values at a point, the surface, the mesh. */
#include "pfem/solver.h"

lh_box lh_pfem_bounds(const lh_pfem_state *state) {
  size_t dimension = (size_t)state->store.dimension;
  lh_box box = lh_box_empty((int)dimension);
  for (size_t i = 0; i < (size_t)*state->meshed_nodes; i++)
    lh_box_add_point(&box, (int)dimension, state->position + dimension * i);
  return box;
}

lh_error lh_pfem_place(const lh_pfem_state *state, int node) {
  lh_vec3 x = lh_row(state, state->position, node);
  lh_error text;
  if (state->store.dimension == 2)
    lh_describe(&text, "(%.10g, %.10g)", x.x, x.y);
  else
    lh_describe(&text, "(%.10g, %.10g, %.10g)", x.x, x.y, x.z);
  return text;
}

void lh_pfem_stats(lh_model *model, const lh_store *store, lh_stats *stats) {
  const lh_pfem_state *state = (const lh_pfem_state *)store;
  const lh_displaced *displaced = lh_displaced_in(state);
  if (lh_node_count(state) == 0) return;
  lh_vec3 first = lh_row(state, state->position, 0), moment = {0}, momentum = {0};
  lh_box bounds = lh_box_empty(3);
  for (int i = 0; i < lh_node_count(state); i++) {
    lh_vec3 x = lh_row(state, state->position, i), v = lh_row(state, state->velocity, i);
    stats->mass += state->mass[i];
    stats->kinetic_energy += state->mass[i] * lh_square3(v) / 2;
    if (i >= *state->meshed_nodes) stats->volume += state->volume[i];
    double mass = displaced->mass > 0 ? lh_full_mass((lh_pfem *)model, state, i) : state->mass[i];
    moment = lh_along3(moment, mass, lh_sub3(x, first));
    momentum = lh_along3(momentum, mass, v);
    lh_box_add_point(&bounds, 3, (double[]){x.x, x.y, x.z});
  }
  for (int c = 0; c < lh_cell_count(state); c++) stats->volume += lh_pfem_cell_volume(state, c);
  stats->volume -= displaced->volume, momentum = lh_sub3(momentum, displaced->momentum);
  moment = lh_sub3(moment, lh_along3(displaced->moment, -displaced->mass, first));
  lh_vec3 centre = lh_along3(first, 1 / stats->mass, moment);
  stats->count = (size_t)lh_node_count(state);
  lh_copy(stats->centre, &centre, sizeof centre);
  lh_copy(stats->momentum, &momentum, sizeof momentum);
  lh_copy(stats->min, bounds.min, sizeof bounds.min);
  lh_copy(stats->max, bounds.max, sizeof bounds.max);
}

static lh_status index_cells(lh_pfem *pfem, const lh_pfem_state *state, lh_error *err) {
  if (pfem->indexed_view == pfem->model.view) return LH_OK;
  lh_box_tree *tree = &pfem->cell_tree;
  size_t dimension = (size_t)state->store.dimension;
  LH_TRY(LH_RESIZE(tree->boxes, (size_t)lh_cell_count(state), err));
  for (size_t c = 0; c < tree->boxes.count; c++) {
    tree->boxes.at[c] = lh_box_empty((int)dimension);
    for (size_t k = 0; k <= dimension; k++)
      lh_box_add_point(&tree->boxes.at[c], (int)dimension,
                       state->position +
                           dimension * (size_t)state->corner[(dimension + 1) * c + k]);
  }
  if (pfem->indexed_mesh == *state->mesh_id)
    lh_box_tree_refit(tree);
  else
    LH_TRY(lh_box_tree_build(tree, err));
  pfem->indexed_mesh = *state->mesh_id;
  pfem->indexed_view = pfem->model.view;
  return LH_OK;
}

lh_status lh_pfem_index_cells(lh_pfem *pfem, const lh_pfem_state *state, lh_error *err) {
  unsigned long never = pfem->model.view - 1;
  pfem->indexed_view = never;
  lh_status status = index_cells(pfem, state, err);
  pfem->indexed_view = never;
  return status;
}

lh_status lh_pfem_sample(lh_model *model, const lh_store *store, const lh_field *field,
                         const double *point, double *value, bool *found, lh_error *err) {
  lh_pfem *pfem = (lh_pfem *)model;
  const lh_pfem_state *state = (const lh_pfem_state *)store;
  double weight[4];
  LH_TRY(index_cells(pfem, state, err));
  int cell = pfem->method->locate(pfem, state, point, weight), corners = lh_corner_count(state);
  *found = cell >= 0;
  if (!*found) return LH_OK;
  const double *values = lh_field_data(field, store);
  size_t width = lh_field_width(field, store);
  if (field->location == LH_AT_CELL) {
    lh_copy(value, values + (size_t)cell * width, width * sizeof *value);
    return LH_OK;
  }
  for (size_t j = 0; j < width; j++) {
    value[j] = 0;
    for (int k = 0; k < corners; k++)
      value[j] += weight[k] * values[(size_t)state->corner[corners * cell + k] * width + j];
  }
  return LH_OK;
}

double lh_pfem_surface_height(const lh_pfem *pfem, const double *place) {
  return pfem->method->surface_height(pfem, lh_pfem_visible(pfem), place);
}

lh_status lh_pfem_mesh(const lh_pfem *pfem, lh_mesh *mesh, lh_error *err) {
  const lh_pfem_state *state = lh_pfem_visible(pfem);
  LH_TRY(lh_mesh_add_points(mesh, (size_t)lh_node_count(state), state->position, err));
  LH_TRY(lh_mesh_add_cells(mesh, state->store.dimension == 2 ? LH_TRI3 : LH_TET4,
                           (size_t)lh_cell_count(state), state->corner, err));
  for (int drop = *state->meshed_nodes; drop < lh_node_count(state); drop++)
    LH_TRY(lh_mesh_add_cells(mesh, LH_POINT, 1, &drop, err));
  return LH_OK;
}

lh_pfem_counts lh_pfem_count(const lh_pfem *pfem) {
  const lh_pfem_state *state = lh_pfem_visible(pfem);
  return (lh_pfem_counts){(size_t)(lh_node_count(state) - *state->meshed_nodes),
                          (size_t)*state->remeshes, *state->volume_moved};
}
