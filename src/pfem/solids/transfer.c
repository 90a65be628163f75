/* What a solid has been through: carried to new cells, and read. */
#include "pfem/solver.h"

#include "base/eigen3.h"
#include "base/rotation.h"

#include <string.h>

/* In spacings: how far outside its cells a point of a solid is found, as remeshing may cut corners.
 */
static const double FOLLOW_REACH = 0.75;
static const double KNEADED = 0.05; /* plastic strain */

static lh_matrix3 on_axes(const lh_eigen3 *eigen, const double value[3]) {
  lh_matrix3 sum = {0};
  for (int k = 0; k < 3; k++) {
    lh_vec3 axis = lh_load3(eigen->vector[k], 3);
    sum = lh_matrix3_add(sum, lh_outer3(lh_scale3(value[k], axis), axis));
  }
  return sum;
}

/* log V, where F = V R. */
static lh_matrix3 logarithm(lh_matrix3 h) {
  lh_matrix3 back = lh_matrix3_transpose(h);
  lh_matrix3 b = lh_matrix3_add(lh_matrix3_add(h, back), lh_matrix3_product(h, back));
  lh_eigen3 eigen = lh_matrix3_eigen(&b);
  double value[3];
  for (int k = 0; k < 3; k++) value[k] = log1p(lh_max(eigen.value[k], -1 + 1e-12)) / 2;
  return on_axes(&eigen, value);
}

/* (exp(x) F) - I, for a symmetric x. */
static lh_matrix3 stretched(lh_matrix3 x, lh_matrix3 h) {
  lh_eigen3 eigen = lh_matrix3_eigen(&x);
  double value[3];
  for (int k = 0; k < 3; k++) value[k] = expm1(eigen.value[k]);
  lh_matrix3 step = on_axes(&eigen, value);
  return lh_matrix3_add(lh_matrix3_add(h, step), lh_matrix3_product(step, h));
}

/* That can only lose energy, where a strain picked from one of them would shake the solid at each
 * remeshing. */
void lh_cell_blend(const lh_pfem_state *old, lh_pfem_state *state, int cell, int count,
                   const int *covered) {
  lh_matrix3 first = *lh_cell_strain(old, covered[0]), own = logarithm(first), sum = own;
  for (int k = 1; k < count; k++)
    sum = lh_matrix3_add(sum, logarithm(*lh_cell_strain(old, covered[k])));
  lh_matrix3 strain =
      stretched(lh_matrix3_scale(sum, 1.0 / count), stretched(lh_matrix3_scale(own, -1), first));
  *lh_cell_strain(state, cell) = strain;
  state->rest_volume[cell] = lh_pfem_cell_volume(state, cell) / (1 + lh_matrix3_dilation(strain));
}

/* A cell's measure of this name; zero if its law has none. */
static double measure_of(const lh_materials *materials, const lh_pfem_state *state, int cell,
                         const char *name) {
  const char *own = materials->at[lh_cell_material(state, cell)].solid.measure;
  return own && strcmp(own, name) == 0 ? state->history[(size_t)materials->history * (size_t)cell]
                                       : 0;
}

lh_status lh_solids_measure(lh_model *model, lh_store *store, const lh_field *field,
                            lh_error *err) {
  (void)err;
  const lh_pfem_state *state = (const lh_pfem_state *)store;
  double *values = lh_field_data(field, store);
  for (int c = 0; c < lh_cell_count(state); c++)
    values[c] = measure_of(&((lh_pfem *)model)->materials, state, c, field->name);
  return LH_OK;
}

bool lh_node_has_flowed(const lh_pfem *pfem, const lh_pfem_state *state, int node, int material) {
  const lh_topology *topology = &pfem->topology;
  for (int k = topology->start.at[node]; k < topology->start.at[node + 1]; k++) {
    int cell = topology->corners.at[k] / lh_corner_count(state);
    if (lh_cell_material(state, cell) == material &&
        measure_of(&pfem->materials, state, cell, "plastic_strain") > KNEADED)
      return true;
  }
  return false;
}

/* The displacement at a point that began in or near a cell. Returns its depth there (m), or minus
 * its distance from the place with the nearest weights that the cell has. */
static double displacement_in(const lh_pfem_state *state, int cell, lh_vec3 point, lh_vec3 *moved) {
  const int *node = lh_corners_of(state, cell), corners = lh_corner_count(state);
  lh_vec3 began[4] = {0}, gradient[4], nearest = {0};
  for (int k = 0; k < corners; k++)
    began[k] = lh_sub3(lh_sub3(lh_row(state, state->position, node[k]), point),
                       lh_row(state, state->displacement, node[k]));
  double volume = lh_simplex_shape(state->store.dimension, began, gradient);
  double depth = INFINITY, sum = 0, inner_sum = 0;
  if (!(volume > 0)) return -INFINITY;
  *moved = (lh_vec3){0};
  for (int k = 0; k < corners; k++) {
    double weight = -lh_inner3(gradient[k], began[(k + 1) % corners]) / volume;
    depth = lh_min(depth, weight * volume / lh_length3(gradient[k]));
    nearest = lh_along3(nearest, lh_max(weight, 0), began[k]), inner_sum += lh_max(weight, 0);
    weight = lh_max(weight, -0.5);
    *moved = lh_along3(*moved, weight, lh_row(state, state->displacement, node[k])), sum += weight;
  }
  *moved = lh_scale3(1 / sum, *moved);
  return depth >= 0 ? depth : -lh_length3(nearest) / inner_sum;
}

bool lh_pfem_follow(const lh_pfem *pfem, double *point) {
  const lh_pfem_state *state = lh_pfem_visible(pfem);
  lh_vec3 from = lh_load3(point, state->store.dimension), moved = {0};
  double reach = -FOLLOW_REACH * pfem->options.spacing, deepest = reach;
  for (int c = 0; c < lh_cell_count(state); c++) {
    if (!lh_cell_is_solid(&pfem->materials, state, c)) continue;
    double depth = displacement_in(state, c, from, &moved);
    if (depth <= deepest) continue;
    deepest = depth;
    lh_set_row(state, point, 0, lh_add3(from, moved));
  }
  return deepest > reach;
}
