/* Visits the runs of batches colour by colour, so that every sum has one order at any thread count.
 */
#include "fem/assemble.h"

#include <limits.h>
#include <omp.h>

typedef struct {
  const lh_fem_body *body;
  lh_fem_visitor *visit;
  const void *context;
} tour;

static void visit_run(const tour *t, int index, lh_fem_fault *fault) {
  int run = t->body->by_colour.at[index];
  for (int b = run * t->body->run_length; b < lh_fem_run_end(t->body, run); b++)
    t->visit(t->context, &t->body->batches.at[b], fault);
}

static void visit_on_threads(const tour *t, lh_fem_fault *fault) {
  const lh_ints *start = &t->body->colour_start;
#pragma omp parallel
  {
    lh_fem_fault own = {INT_MAX, LH_OK};
    for (size_t colour = 0; colour + 1 < start->count; colour++) {
#pragma omp for schedule(static)
      for (int k = start->at[colour]; k < start->at[colour + 1]; k++) visit_run(t, k, &own);
    }
#pragma omp critical(lh_fem_fault)
    lh_fem_note_fault(fault, own.cell, own.status);
  }
}

/* Not OpenMP's `if`: even a region on one thread costs a system call at each barrier. */
static bool is_worth_threads(const lh_fem_body *body) {
  for (size_t p = 0; p < body->plan->parts.count; p++)
    if (body->plan->parts.at[p].law.serial) return false;
  return body->batches.count >= LH_BATCHES_WORTH_THREADS && omp_get_max_threads() > 1;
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

lh_status lh_fem_visit(const lh_fem_body *body, lh_fem_visitor *visit, const void *context,
                       lh_error *err) {
  lh_fem_fault fault = {INT_MAX, LH_OK};
  tour t = {body, visit, context};
  if (is_worth_threads(body))
    visit_on_threads(&t, &fault);
  else
    for (int k = 0; k < (int)body->by_colour.count; k++) visit_run(&t, k, &fault);
  return lh_fem_describe_fault(body, fault, err);
}

static void add_batch(const void *context, const lh_fem_batch *batch, lh_fem_fault *fault) {
  const lh_fem_job *job = context;
  if (lh_part_is_member(lh_batch_part(job->body, batch)))
    lh_fem_add_members(job, batch, fault);
  else
    lh_fem_add_solids(job, batch, fault);
}

lh_status lh_fem_assemble(const lh_fem_job *job, lh_error *err) {
  return lh_fem_visit(job->body, add_batch, job, err);
}

lh_status lh_fem_add_internal(const lh_fem_body *body, lh_fem_motion motion, double *force,
                              lh_error *err) {
  return lh_fem_assemble(&(lh_fem_job){.body = body, .motion = motion, .force = force}, err);
}

/* Node by node, so that its rows of the stiffness stay in the cache for all the lanes. */
LH_INLINE void scatter(const lh_fem_body *body, const lh_fem_batch *batch,
                       const lh_lanes *stiffness, lh_sparse *matrix, const int dim) {
  const int blocks = batch->blocks, n = dim * blocks;
  for (int a = 0; a < blocks; a++, stiffness += dim * n)
    for (int lane = 0; lane < batch->count; lane++) {
      const int *slot = body->slot.at + batch->first_slot + (lane * blocks + a) * blocks;
      const int *block = lh_batch_blocks(body, batch, lane);
      for (int b = 0, stride; b < blocks && a + 1 < blocks; b++) { /* the next node's entries */
        const double *entry = lh_fem_entries(body, matrix, block[a + 1], slot[blocks + b], &stride);
        for (int i = 0; i < dim; i++) __builtin_prefetch(entry + i * stride, 1);
      }
      for (int b = 0, stride; b < blocks; b++) {
        double *entry = lh_fem_entries(body, matrix, block[a], slot[b], &stride);
        for (int i = 0; i < dim; i++)
          for (int j = 0; j < dim; j++)
            entry[i * stride + j] += stiffness[i * n + dim * b + j][lane];
      }
    }
}

static void add_to_matrix(const lh_fem_body *body, const lh_fem_batch *batch, lh_lanes *stiffness,
                          void *matrix) {
  if (body->mesh->dimension == 2)
    scatter(body, batch, stiffness, matrix, 2);
  else
    scatter(body, batch, stiffness, matrix, 3);
}

lh_status lh_fem_add_stiffness(const lh_fem_body *body, lh_fem_motion motion, lh_sparse *matrix,
                               lh_error *err) {
  return lh_fem_assemble(&(lh_fem_job){body, motion, NULL, add_to_matrix, matrix}, err);
}
