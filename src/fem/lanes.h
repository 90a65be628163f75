/* The arithmetic of solid elements, with one element in each lane of a vector. The laws take
 * their points one after another, so each kernel turns the layout round on the way. */
#pragma once

#include "fem/body.h"

/* Points are in order of lane, with batch->points to each. */
void lh_fem_gradients(const lh_fem_body *body, const lh_fem_batch *batch, const double *field,
                      lh_matrix3 *gradient);
/* Adds the nodal forces of first Piola-Kirchhoff stresses. */
void lh_fem_add_forces(const lh_fem_body *body, const lh_fem_batch *batch, const lh_matrix3 *stress,
                       double *force);
/* Sets the elements' square matrices. `symmetric` promises that the tangents are. */
void lh_fem_integrate_tangents(const lh_fem_body *body, const lh_fem_batch *batch,
                               const lh_tangent *tangent, bool symmetric, lh_lanes *matrix);
