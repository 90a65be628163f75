/* The geometry of a batch: what its points need to turn displacements into strains. */
#include "fem/body.h"

#include "fem/dilatation.h"

static size_t member_offset(const lh_fem_body *body, size_t cell) {
  const lh_fem_cell *place = &body->cells.at[cell];
  const lh_member_kind *kind = lh_member_kind_of(lh_fem_part_of(body, cell)->section.kind);
  return body->batches.at[place->batch].first_geometry +
         (size_t)(place->lane * kind->geometry_size(body->mesh->type.at[cell]));
}

const double *lh_fem_member_geometry(const lh_fem_body *body, size_t cell) {
  return body->geometry + member_offset(body, cell);
}

static lh_status measure_member(lh_fem_body *body, size_t cell, lh_error *err) {
  const lh_fem_part *part = lh_fem_part_of(body, cell);
  lh_cell shape;
  lh_mesh_cell(body->mesh, cell, &shape);
  return lh_member_prepare(&part->section, &part->law, &shape,
                           body->geometry + member_offset(body, cell), err);
}

/* Also gives the points' positions, from the element's first node. */
static lh_status measure_cell(lh_fem_body *body, size_t c, double (*position)[3], lh_error *err) {
  const lh_fem_cell *cell = &body->cells.at[c];
  const lh_fem_batch *batch = &body->batches.at[cell->batch];
  const lh_fem_rule *rule = &body->rule[body->mesh->type.at[c]][LH_STIFFNESS_RULE];
  const int *block = lh_batch_blocks(body, batch, cell->lane), dim = body->mesh->dimension;
  int place[LH_MAX_NODES] = {0};
  lh_cell shape;
  lh_mesh_cell(body->mesh, c, &shape);
  for (int a = 0; a < cell->nodes; a++) {
    while (block[place[a]] != lh_mesh_cell_nodes(body->mesh, c)[a]) place[a]++;
    for (int k = 0; k < dim; k++) shape.x[a][k] -= lh_mesh_point(body->mesh, (size_t)block[0])[k];
  }
  for (int g = 0, q = cell->first_point; g < rule->gauss.count; g++, q++) {
    const lh_basis *basis = &rule->basis[g];
    lh_matrix3 tangents;
    lh_cell_tangents(&shape, basis, tangents.at);
    if (dim == 2) tangents.at[2][2] = 1;
    double jacobian = lh_matrix3_determinant(tangents);
    if (!(jacobian > 0))
      return lh_fail(err, LH_BAD_INPUT, "the mesh's cell at %s is folded or flat",
                     lh_fem_place_of_cell(body->mesh, c).text);
    lh_batch_volumes(body, batch)[q][cell->lane] = jacobian * rule->gauss.weight[g];
    lh_matrix3 inverse = lh_matrix3_scale(lh_matrix3_cofactor(tangents), 1 / jacobian);
    lh_lanes *slope = lh_batch_slopes(body, batch) + q * batch->blocks * dim;
    for (int a = 0; a < cell->nodes; a++)
      for (int i = 0; i < dim; i++)
        slope[dim * place[a] + i][cell->lane] += basis->slope[a][0] * inverse.at[0][i] +
                                                 basis->slope[a][1] * inverse.at[1][i] +
                                                 basis->slope[a][2] * inverse.at[2][i];
    if (batch->modes > 0) lh_cell_position(&shape, basis, position[q]);
  }
  return LH_OK;
}

static lh_status measure_solid(lh_fem_body *body, const lh_fem_batch *batch, int lane,
                               lh_error *err) {
  const int *start = body->cell_start.at + batch->first_element + lane;
  double position[LH_MAX_GAUSS][3] = {0};
  for (int k = start[0]; k < start[1]; k++)
    LH_TRY(measure_cell(body, (size_t)body->cell.at[k], position, err));
  if (batch->modes == 0) return LH_OK;
  double *table = body->mode.at + batch->first_mode + lane * batch->points * (1 + batch->modes);
  for (int q = 0; q < batch->points; q++) table[q] = lh_batch_volumes(body, batch)[q][lane];
  lh_dilatation_modes(batch->points, batch->modes, position, table);
  return LH_OK;
}

static lh_status measure_batch(lh_fem_body *body, const lh_fem_batch *batch, lh_error *err) {
  for (int lane = 0; lane < batch->count; lane++)
    LH_TRY(lh_part_is_member(lh_batch_part(body, batch))
               ? measure_member(body, (size_t)lh_batch_cell(body, batch, lane), err)
               : measure_solid(body, batch, lane, err));
  return LH_OK;
}

/* Solids go on threads. A member may ask a law that is written in Lua, so those wait, with the
 * first solid that failed: it is measured again for its message. */
lh_status lh_fem_measure(lh_fem_body *body, lh_error *err) {
  size_t count = body->batches.count, failed = count;
#pragma omp parallel for reduction(min : failed) if (count >= LH_BATCHES_WORTH_THREADS)
  for (size_t b = 0; b < count; b++) {
    const lh_fem_batch *batch = &body->batches.at[b];
    lh_error ignored;
    if (lh_part_is_member(lh_batch_part(body, batch))) continue;
    if (measure_batch(body, batch, &ignored) != LH_OK && b < failed) failed = b;
  }
  for (size_t b = 0; b < count; b++)
    if (b == failed || lh_part_is_member(lh_batch_part(body, &body->batches.at[b])))
      LH_TRY(measure_batch(body, &body->batches.at[b], err));
  return LH_OK;
}
