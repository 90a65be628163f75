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

/* What the cells of a batch have in common. */
static void begin_batch(const lh_fem_body *body, const lh_fem_batch *batch,
                        const lh_fem_motion *motion, lh_cell *shape, lh_member *member) {
  const lh_fem_part *part = lh_batch_part(body, batch);
  shape->type = (lh_cell_type)body->mesh->type.at[lh_batch_cell(body, batch, 0)];
  shape->space = body->mesh->dimension;
  *member = (lh_member){.section = &part->section,
                        .law = &part->law,
                        .shape = shape,
                        .dt = motion->dt,
                        .damping = motion->damping,
                        .rate_factor = motion->rate_factor,
                        .stiffest = motion->stiffest,
                        .steadying = motion->steadying};
}

LH_INLINE void gather(const double *field, const int *block, int count, int dim,
                      double (*rows)[3]) {
  for (int a = 0; a < count; a++) {
    lh_vec3 v = lh_load3(field + dim * block[a], dim);
    rows[a][0] = v.x, rows[a][1] = v.y, rows[a][2] = v.z;
  }
}

LH_INLINE lh_status respond_lane(const lh_fem_body *body, const lh_fem_batch *batch, int lane,
                                 const lh_fem_motion *motion, lh_cell *shape, lh_member *member,
                                 lh_member_response response) {
  const int *block = lh_batch_blocks(body, batch, lane), dim = body->mesh->dimension;
  size_t history = batch->first_history + (size_t)lane * batch->history;
  int nodes = member->section->kind == LH_BEAM ? 2 : batch->blocks;
  if (member->law->softens)
    lh_mesh_cell(body->mesh, (size_t)lh_batch_cell(body, batch, lane), shape);
  member->committed = motion->committed + history;
  member->trial = motion->trial + history;
  gather(motion->displacement, block, nodes, dim, member->displacement);
  if (motion->damping > 0) gather(motion->velocity, block, batch->blocks, dim, member->velocity);
  for (int a = nodes; a < batch->blocks; a++)
    member->rotation[a - nodes] = motion->rotation[block[a] - (int)body->mesh->nodes];
  if (motion->eased + motion->lean > 0 && member->section->kind != LH_BEAM)
    return respond_altered(*member, motion, dim * batch->blocks, response);
  return lh_member_kind_of(member->section->kind)->respond(member, response);
}

lh_status lh_fem_respond_member(const lh_fem_body *body, size_t cell, const lh_fem_motion *motion,
                                lh_member_response response) {
  const lh_fem_cell *place = &body->cells.at[cell];
  const lh_fem_batch *batch = &body->batches.at[place->batch];
  lh_cell shape;
  lh_member member;
  begin_batch(body, batch, motion, &shape, &member);
  member.geometry = lh_fem_member_geometry(body, cell);
  return respond_lane(body, batch, place->lane, motion, &shape, &member, response);
}

static void add_forces(const lh_fem_job *job, const lh_fem_batch *batch, int lane,
                       const double *force) {
  const int *block = lh_batch_blocks(job->body, batch, lane), dim = job->body->mesh->dimension;
  for (int a = 0; a < batch->blocks; a++) {
    double *sum = job->force + dim * block[a];
    sum[0] += force[dim * a], sum[1] += force[dim * a + 1];
    if (dim == 3) sum[2] += force[3 * a + 2];
  }
}

void lh_fem_add_members(const lh_fem_job *job, const lh_fem_batch *batch, lh_fem_fault *fault) {
  const lh_fem_body *body = job->body;
  double force[LH_MEMBER_UNKNOWNS], tangent[LH_MEMBER_UNKNOWNS * LH_MEMBER_UNKNOWNS];
  lh_lanes matrix[LH_MEMBER_UNKNOWNS * LH_MEMBER_UNKNOWNS];
  lh_member_response wanted = {.force = job->take ? NULL : force,
                               .tangent = job->take ? tangent : NULL};
  lh_cell shape;
  lh_member member;
  begin_batch(body, batch, &job->motion, &shape, &member);
  int n = shape.space * batch->blocks;
  int size = lh_member_kind_of(member.section->kind)->geometry_size(shape.type);
  member.geometry = lh_fem_member_geometry(body, (size_t)lh_batch_cell(body, batch, 0));
  if (job->take) lh_fill(matrix, 0, (size_t)(n * n) * sizeof *matrix);
  for (int lane = 0; lane < batch->count; lane++, member.geometry += size) {
    lh_status status = respond_lane(body, batch, lane, &job->motion, &shape, &member, wanted);
    if (status != LH_OK)
      lh_fem_note_fault(fault, lh_batch_cell(body, batch, lane), status);
    else if (job->take)
      for (int k = 0; k < n * n; k++) matrix[k][lane] = tangent[k];
    else
      add_forces(job, batch, lane, force);
  }
  if (job->take) job->take(body, batch, matrix, job->context);
}
