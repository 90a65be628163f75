/* Sums over the whole model. */
#include "fem/internal.h"

#include "fem/lanes.h"

#include <limits.h>

/* Members count as they were made. */
static double batch_volume(const lh_fem_body *body, const lh_fem_batch *batch, const double *u) {
  const lh_fem_part *part = lh_batch_part(body, batch);
  double total = 0;
  if (lh_part_is_member(part)) {
    for (int lane = 0; lane < batch->count; lane++) {
      lh_cell shape;
      lh_mesh_cell(body->mesh, (size_t)lh_batch_cell(body, batch, lane), &shape);
      total += lh_section_extent(&part->section) * lh_cell_measure(&shape);
    }
    return total;
  }
  lh_matrix3 gradient[LH_BATCH_POINTS];
  lh_fem_gradients(body, batch, u, gradient);
  for (int p = 0; p < batch->count * batch->points; p++)
    total += lh_batch_volumes(body, batch)[p % batch->points][p / batch->points] *
             (1 + lh_matrix3_dilation(gradient[p]));
  return total;
}

void lh_fem_stats(lh_model *model, const lh_store *store, lh_stats *stats) {
  const lh_fem *fem = (const lh_fem *)model;
  const lh_fem_state *state = (const lh_fem_state *)store;
  for (size_t node = 0; node < fem->nodes; node++) {
    if (lh_fem_is_stray(fem, node)) continue;
    double mass = fem->body.node_mass.at[node];
    for (size_t k = 0, i = node * (size_t)fem->dimension; k < (size_t)fem->dimension; k++, i++) {
      double x = fem->body.mesh->point.at[i] + state->u[i];
      stats->centre[k] += mass * x;
      stats->momentum[k] += mass * state->v[i];
      if (stats->count == 0 || x < stats->min[k]) stats->min[k] = x;
      if (stats->count == 0 || x > stats->max[k]) stats->max[k] = x;
    }
    stats->mass += mass;
    stats->count++;
  }
  for (int k = 0; k < fem->dimension; k++) stats->centre[k] /= stats->mass;
  for (size_t b = 0; b < fem->body.batches.count; b++)
    stats->volume += batch_volume(&fem->body, &fem->body.batches.at[b], state->u);
  stats->kinetic_energy = lh_fem_kinetic_energy(fem, state);
}

static void add_energy(lh_fem_energies *total, double weight, lh_energy energy) {
  total->strain += weight * energy.stored;
  total->dissipated += weight * energy.dissipated;
}

static void add_batch(const lh_fem_body *body, const lh_fem_batch *batch, lh_fem_motion motion,
                      lh_fem_energies *total, lh_fem_fault *fault) {
  lh_energy energy[LH_BATCH_POINTS] = {0};
  if (lh_part_is_member(lh_batch_part(body, batch))) {
    for (int lane = 0; lane < batch->count; lane++) {
      int cell = lh_batch_cell(body, batch, lane);
      lh_member_response wanted = {.energy = energy};
      lh_fem_note_fault(fault, cell, lh_fem_respond_member(body, (size_t)cell, &motion, wanted));
      add_energy(total, 1, energy[0]);
    }
    return;
  }
  lh_fem_read_solids(body, batch, motion, NULL, energy, fault);
  for (int p = 0; p < batch->count * batch->points; p++)
    add_energy(total, lh_batch_volumes(body, batch)[p % batch->points][p / batch->points],
               energy[p]);
}

lh_status lh_fem_sum_energies(const lh_fem_body *body, lh_fem_motion motion,
                              lh_fem_energies *energies, lh_error *err) {
  lh_fem_fault fault = {INT_MAX, LH_OK};
  *energies = (lh_fem_energies){.has_strain = true};
  for (size_t b = 0; b < body->batches.count && energies->has_strain; b++) {
    energies->has_strain = !lh_batch_part(body, &body->batches.at[b])->law.lacks_energy;
    if (energies->has_strain) add_batch(body, &body->batches.at[b], motion, energies, &fault);
  }
  return lh_fem_describe_fault(body, fault, err);
}

lh_status lh_fem_find_energies(lh_fem *fem, lh_fem_energies *energies, lh_error *err) {
  const lh_fem_body *body = &fem->body;
  const lh_fem_state *state = (const lh_fem_state *)lh_model_visible(&fem->model);
  LH_TRY(lh_fem_sum_energies(body, lh_fem_standing(fem, state), energies, err));
  energies->kinetic = lh_fem_kinetic_energy(fem, state);
  energies->work = *state->work;
  for (size_t node = 0, i = 0; node < fem->nodes; node++)
    for (int k = 0; k < fem->dimension; k++, i++)
      energies->potential -= body->node_mass.at[node] * fem->options.gravity[k] * state->u[i];
  return LH_OK;
}
