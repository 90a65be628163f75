/* Cracks in quadratic cells. If each point softened by itself, a crack would gather in part of the
 * cell, and dissipate too little. So a cell has one damage, driven by the mean over its points. */
#pragma once

#include "fem/body.h"
#include "fem/dilatation.h"

/* The caller sets the first four. `ask` has the law respond at the points. */
typedef struct {
  const lh_fem_body *body;
  const lh_fem_batch *batch;
  lh_solid_points points;
  void (*ask)(const lh_solid *law, lh_solid_points points);
  lh_shared_crack crack[LH_BATCH_POINTS];
  /* If tangents are wanted: d(stress) / d(drive), and by how much its cell multiplies the dyad of
   * the forces that this gives. The second is 0 where no crack grows. */
  lh_matrix3 change[LH_BATCH_POINTS];
  double factor[LH_BATCH_POINTS];
} lh_crack_cells;

/* Whether the points of the batch's cells share their cracks. */
bool lh_crack_cells_apply(const lh_fem_body *body, const lh_fem_batch *batch);
/* Writes the response of the points, as their law would. */
void lh_crack_cells_respond(lh_crack_cells *c);
/* Adds to an element's matrix, whose entries are LH_LANES apart, the stiffness by which points act
 * on each other. `dilatation` is the element's, or NULL. */
void lh_crack_cells_couple(const lh_crack_cells *c, int lane, lh_dilatation *dilatation,
                           double *matrix);
