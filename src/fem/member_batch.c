/* A batch of beams, cables or membranes: from the body to member.h, and back. */
#include "fem/assemble.h"

static lh_status respond_altered(lh_member member, const lh_fem_motion *motion, int unknowns,
                                 lh_member_response response) {
  lh_solid linear = {
      .lambda = member.law->lambda, .mu = member.law->mu, .small_strain = true, .hookean = true};
  if (motion->eased > 0) member.law = &linear;
  LH_TRY(lh_member_kind_of(member.section->kind)->respond(&member, response));
  double share = motion->eased > 0 ? motion->eased : 1 + motion->lean;
  for (int i = 0; response.force && i < unknowns; i++) response.force[i] *= share;
  for (int i = 0; response.tangent && i < unknowns * unknowns; i++) response.tangent[i] *= share;
  return LH_OK;
}

lh_status lh_fem_respond_member(const lh_fem_body *body, size_t cell, const lh_fem_motion *motion,
                                lh_member_response response) {
  const lh_fem_cell *place = &body->cells.at[cell];
  const lh_fem_batch *batch = &body->batches.at[place->batch];
  const lh_fem_part *part = lh_batch_part(body, batch);
  const int *block = lh_batch_blocks(body, batch, place->lane), dim = body->mesh->dimension;
  size_t history = batch->first_history + (size_t)place->lane * batch->history;
  lh_cell shape;
  lh_mesh_cell(body->mesh, cell, &shape);
  lh_member member = {.section = &part->section,
                      .law = &part->law,
                      .shape = &shape,
                      .geometry = lh_fem_member_geometry(body, cell),
                      .committed = motion->committed + history,
                      .trial = motion->trial + history,
                      .dt = motion->dt,
                      .damping = motion->damping,
                      .rate_factor = motion->rate_factor,
                      .stiffest = motion->stiffest,
                      .steadying = motion->steadying};
  for (int a = 0; a < place->nodes; a++)
    for (int k = 0; k < dim; k++)
      member.displacement[a][k] = motion->displacement[dim * block[a] + k];
  for (int a = place->nodes; a < batch->blocks; a++)
    member.rotation[a - place->nodes] = motion->rotation[block[a] - (int)body->mesh->nodes];
  for (int a = 0; motion->damping > 0 && a < batch->blocks; a++)
    for (int k = 0; k < dim; k++) member.velocity[a][k] = motion->velocity[dim * block[a] + k];
  if (motion->eased + motion->lean > 0 && lh_part_is_limp(part))
    return respond_altered(member, motion, dim * batch->blocks, response);
  return lh_member_kind_of(part->section.kind)->respond(&member, response);
}

void lh_fem_add_members(const lh_fem_job *job, const lh_fem_batch *batch, lh_fem_fault *fault) {
  int dim = job->body->mesh->dimension;
  double force[LH_MEMBER_UNKNOWNS], tangent[LH_MEMBER_UNKNOWNS * LH_MEMBER_UNKNOWNS];
  lh_member_response wanted = {.force = job->take ? NULL : force,
                               .tangent = job->take ? tangent : NULL};
  for (int lane = 0; lane < batch->count; lane++) {
    int cell = lh_batch_cell(job->body, batch, lane);
    lh_status status = lh_fem_respond_member(job->body, (size_t)cell, &job->motion, wanted);
    const int *block = lh_batch_blocks(job->body, batch, lane);
    if (status != LH_OK)
      lh_fem_note_fault(fault, cell, status);
    else if (job->take)
      job->take(job->body, (lh_fem_stiffness){batch, lane, 1, tangent}, job->context);
    else
      for (int a = 0; a < batch->blocks; a++)
        for (int k = 0; k < dim; k++) job->force[dim * block[a] + k] += force[dim * a + k];
  }
}
