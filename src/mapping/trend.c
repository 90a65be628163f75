#include "mapping/trend.h"

#include "base/matrix3.h"
#include "mapping/span.h"
#include "mapping/stencil.h"

static bool is_used(const lh_source *source, size_t node) {
  return source->cells.count == 0 || source->start.at[node + 1] > source->start.at[node];
}

/* Takes a miss into the span's coordinates, without what the source is too thin to tell. */
static bool convert_miss(const lh_span *span, double rounding, lh_vec3 *miss) {
  double c[3];
  bool matters = false;
  lh_span_components(span, *miss, c);
  for (int k = 0; k < 3; k++) {
    bool is_noise = fabs(c[k]) * span->reach[k] <= rounding;
    if (is_noise || fabs(c[k]) > LH_FURTHEST_REACH) c[k] = 0;
    matters |= c[k] != 0;
  }
  *miss = lh_load3(c, 3);
  return matters;
}

/* Turns centred coordinates C, a row a node, into C (C^T C)^-1. */
static void invert(int rank, size_t count, lh_vec3 *row) {
  lh_matrix3 normal = {0};
  for (size_t i = 0; i < count; i++) {
    double c[3] = {row[i].x, row[i].y, row[i].z};
    for (int j = 0; j < 3; j++)
      for (int k = 0; k < 3; k++) normal.at[j][k] += c[j] * c[k];
  }
  for (int k = rank; k < 3; k++) normal.at[k][k] = 1;
  lh_matrix3 inverse = lh_matrix3_inverse(normal);
  for (size_t i = 0; i < count; i++) row[i] = lh_matrix3_times(inverse, row[i]);
}

lh_status lh_trend_fit(lh_trend *trend, const lh_source *source, lh_error *err) {
  const lh_mesh *mesh = source->mesh;
  LH_TRY(LH_RESIZE(trend->slope, mesh->nodes, err));
  lh_vec3 *row = trend->slope.at, origin = lh_node_position(mesh, 0);
  size_t used = 0;
  for (size_t i = 0; i < mesh->nodes; i++)
    if (is_used(source, i)) row[used++] = lh_sub3(lh_node_position(mesh, i), origin);
  lh_span span = lh_span_of(used, row, source->rounding);
  bool matters = false;
  for (size_t i = 0; i < trend->miss.count; i++)
    matters |= convert_miss(&span, 4 * source->rounding, &trend->miss.at[i]);
  if (!matters) trend->miss.count = 0;
  for (size_t i = 0; i < mesh->nodes; i++) {
    double c[3] = {0};
    lh_vec3 x = lh_sub3(lh_sub3(lh_node_position(mesh, i), origin), span.centre);
    if (is_used(source, i)) lh_span_components(&span, x, c);
    row[i] = lh_load3(c, 3);
  }
  invert(span.rank, mesh->nodes, row);
  return LH_OK;
}

/* result += left right^T values */
static void add_product(const lh_vec3 *left, const lh_vec3 *right, lh_array values,
                        lh_array result) {
  for (size_t k = 0; k < values.columns; k++) {
    lh_vec3 sum = {0};
    for (size_t i = 0; i < values.rows; i++)
      sum = lh_along3(sum, values.values[i * values.columns + k], right[i]);
    for (size_t i = 0; i < result.rows; i++)
      result.values[i * result.columns + k] += lh_inner3(left[i], sum);
  }
}

void lh_trend_apply(const lh_trend *trend, lh_array at_sources, lh_array result) {
  if (trend->miss.count > 0) add_product(trend->miss.at, trend->slope.at, at_sources, result);
}

void lh_trend_transpose(const lh_trend *trend, lh_array at_targets, lh_array result) {
  if (trend->miss.count > 0) add_product(trend->slope.at, trend->miss.at, at_targets, result);
}
