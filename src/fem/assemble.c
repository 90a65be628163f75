/* Visits the runs of batches colour by colour, so that every sum has one order at any thread count.
 */
#include "fem/assemble.h"

#include <limits.h>
#include <omp.h>

enum { BATCHES_WORTH_THREADS = 64 };

static void add_run(const lh_fem_job *job, int index, lh_fem_fault *fault) {
  const lh_fem_body *body = job->body;
  int run = body->by_colour.at[index];
  for (int b = run * body->run_length; b < lh_fem_run_end(body, run); b++) {
    const lh_fem_batch *batch = &body->batches.at[b];
    if (lh_part_is_member(lh_batch_part(body, batch)))
      lh_fem_add_members(job, batch, fault);
    else
      lh_fem_add_solids(job, batch, fault);
  }
}

static void add_on_threads(const lh_fem_job *job, lh_fem_fault *fault) {
  const lh_ints *start = &job->body->colour_start;
#pragma omp parallel
  {
    lh_fem_fault own = {INT_MAX, LH_OK};
    for (size_t colour = 0; colour + 1 < start->count; colour++) {
#pragma omp for schedule(static)
      for (int k = start->at[colour]; k < start->at[colour + 1]; k++) add_run(job, k, &own);
    }
#pragma omp critical(lh_fem_fault)
    lh_fem_note_fault(fault, own.cell, own.status);
  }
}

/* Not OpenMP's `if`: even a region on one thread costs a system call at each barrier. */
static bool is_worth_threads(const lh_fem_body *body) {
  for (size_t p = 0; p < body->plan->parts.count; p++)
    if (body->plan->parts.at[p].law.serial) return false;
  return body->batches.count >= BATCHES_WORTH_THREADS && omp_get_max_threads() > 1;
}

lh_status lh_fem_describe_fault(const lh_fem_body *body, lh_fem_fault fault, lh_error *err) {
  if (fault.status == LH_OK) return LH_OK;
  const lh_fem_part *part = lh_fem_part_of(body, (size_t)fault.cell);
  lh_fem_place place = lh_fem_place_of_cell(body->mesh, (size_t)fault.cell);
  if (fault.status == LH_INVERTED)
    return lh_fail(err, fault.status, "the cell at %s %s", place.text,
                   lh_part_is_member(part) ? "has collapsed" : "is turned inside out");
  const char *reason = part->law.failure ? part->law.failure(&part->law) : NULL;
  if (reason)
    return lh_fail(err, fault.status, "the law failed in the cell at %s: %s", place.text, reason);
  return lh_fail(err, fault.status,
                 "the cell at %s is strained beyond the range of its law, which gives NaN there",
                 place.text);
}

lh_status lh_fem_assemble(const lh_fem_job *job, lh_error *err) {
  lh_fem_fault fault = {INT_MAX, LH_OK};
  if (is_worth_threads(job->body))
    add_on_threads(job, &fault);
  else
    for (int k = 0; k < (int)job->body->by_colour.count; k++) add_run(job, k, &fault);
  return lh_fem_describe_fault(job->body, fault, err);
}

lh_status lh_fem_add_internal(const lh_fem_body *body, lh_fem_motion motion, double *force,
                              lh_error *err) {
  return lh_fem_assemble(&(lh_fem_job){.body = body, .motion = motion, .force = force}, err);
}

LH_INLINE void scatter(const lh_fem_body *body, lh_fem_stiffness k, lh_sparse *matrix,
                       const int dim) {
  int blocks = k.batch->blocks, n = dim * blocks;
  const int *block = lh_batch_blocks(body, k.batch, k.lane);
  const int *slot = body->slot.at + k.batch->first_slot + k.lane * blocks * blocks;
  for (int a = 0; a < blocks; a++)
    for (int b = 0, stride; b < blocks; b++) {
      double *entry = lh_fem_entries(body, matrix, block[a], *slot++, &stride);
      const double *own = k.at + dim * (a * n + b) * k.stride;
      for (int i = 0; i < dim; i++)
        for (int j = 0; j < dim; j++) entry[i * stride + j] += own[(i * n + j) * k.stride];
    }
}

static void add_to_matrix(const lh_fem_body *body, lh_fem_stiffness stiffness, void *matrix) {
  if (body->mesh->dimension == 2)
    scatter(body, stiffness, matrix, 2);
  else
    scatter(body, stiffness, matrix, 3);
}

lh_status lh_fem_add_stiffness(const lh_fem_body *body, lh_fem_motion motion, lh_sparse *matrix,
                               lh_error *err) {
  return lh_fem_assemble(&(lh_fem_job){body, motion, NULL, add_to_matrix, matrix}, err);
}
