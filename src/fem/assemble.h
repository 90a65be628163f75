/* The response of the body's elements to a motion. */
#pragma once

#include "fem/body.h"

/* Vectors have a number for each unknown. */
typedef struct {
  const double *displacement;
  const lh_matrix3 *rotation; /* of each joint */
  const double *committed;    /* the points' history, `dt` (s) ago */
  double *trial;              /* where its new value goes */
  double dt;
  const double *velocity; /* read only if there is damping */
  double damping;         /* Rayleigh's factor on the stiffness, s */
  double rate_factor;     /* d(velocity) / d(displacement), 1/s */
  bool stiffest;          /* these two change the tangent alone; see member.h */
  double steadying;
  double eased; /* if not 0, cables and membranes are linear, with this share of their stiffness */
  double lean;  /* else they count 1 + this many times */
} lh_fem_motion;

/* Either forces are added up, or each batch's square stiffness matrices are handed over, one in
 * each lane and zero in the empty ones; `take` may spoil them. Batches that share a node are never
 * handed over at once. */
typedef struct {
  const lh_fem_body *body;
  lh_fem_motion motion;
  double *force;
  void (*take)(const lh_fem_body *body, const lh_fem_batch *batch, lh_lanes *stiffness,
               void *context);
  void *context;
} lh_fem_job;

/* The cell of lowest number that has failed; INT_MAX if none has. */
typedef struct {
  int cell;
  lh_status status;
} lh_fem_fault;

/* assemble.c. Visits every batch, on threads, but never two at once that share a node. */
typedef void lh_fem_visitor(const void *context, const lh_fem_batch *batch, lh_fem_fault *fault);
lh_status lh_fem_visit(const lh_fem_body *body, lh_fem_visitor *visit, const void *context,
                       lh_error *err);
/* These fail at a cell that is inverted, or whose law has no answer. */
lh_status lh_fem_assemble(const lh_fem_job *job, lh_error *err);
lh_status lh_fem_add_internal(const lh_fem_body *body, lh_fem_motion motion, double *force,
                              lh_error *err);
lh_status lh_fem_add_stiffness(const lh_fem_body *body, lh_fem_motion motion, lh_sparse *matrix,
                               lh_error *err);
lh_status lh_fem_describe_fault(const lh_fem_body *body, lh_fem_fault fault, lh_error *err);

static inline void lh_fem_note_fault(lh_fem_fault *fault, int cell, lh_status status) {
  if (status != LH_OK && cell < fault->cell) *fault = (lh_fem_fault){cell, status};
}

/* solid_batch.c. Points are in order of lane, with batch->points to each. */
void lh_fem_add_solids(const lh_fem_job *job, const lh_fem_batch *batch, lh_fem_fault *fault);
/* Cauchy's stress, without damping, and the energy densities of a law that has them. Either may be
 * NULL. */
void lh_fem_read_solids(const lh_fem_body *body, const lh_fem_batch *batch, lh_fem_motion motion,
                        double (*stress)[6], lh_energy *energy, lh_fem_fault *fault);
/* F - I as the law sees it, with any averaging of the dilation. */
void lh_fem_read_gradients(const lh_fem_body *body, const lh_fem_batch *batch, lh_fem_motion motion,
                           lh_matrix3 *gradient);

/* member_batch.c */
void lh_fem_add_members(const lh_fem_job *job, const lh_fem_batch *batch, lh_fem_fault *fault);
lh_status lh_fem_respond_member(const lh_fem_body *body, size_t cell, const lh_fem_motion *motion,
                                lh_member_response response);
