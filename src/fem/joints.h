/* The turning of beams' nodes. A joint's unknown is the rotation vector x, about the fixed axes,
 * that takes it from the step's start to its end. A change dx turns it by T dx more, so the
 * residual that belongs to x is T^T times the moment; this keeps the tangent of an elastic frame
 * symmetric.
 *
 * Within a step, a joint's spin and its rate are those of the body's own axes, written in the
 * position that these had at the start. Time is then integrated as for any unknown (Simo and
 * Vu-Quoc 1988). Vectors have a number for every unknown of the model. */
#pragma once

#include "base/rotation.h"
#include "fem/internal.h"

/* Sets the orientations after the turns x. Fails at one of nearly a full circle, where T is
 * singular. */
lh_status lh_joints_turn(const lh_fem *fem, const lh_matrix3 *from, const double *x, lh_matrix3 *to,
                         lh_error *err);
/* Takes rates from the axes of the step's start to those of its end. */
void lh_joints_carry(const lh_fem *fem, const double *x, double *rate);

/* Turns moments into residuals, and the tangent by small turns into that by x. The second needs the
 * moments themselves. */
void lh_joints_pull_back(const lh_fem *fem, const double *x, double *moment);
void lh_joints_pull_back_tangent(const lh_fem *fem, const double *x, const double *moment,
                                 lh_sparse *matrix);

typedef struct {
  const lh_matrix3 *from, *to;
  const double *spin, *driven; /* the second is the spin's rate plus the mass damping's share */
} lh_joint_motion;

/* Adds Euler's moments, J driven + spin x J spin. */
void lh_joints_add_inertia(const lh_fem *fem, lh_joint_motion motion, double *moment);
/* Adds their tangent by small turns, given how `spin` and `driven` change with x. */
void lh_joints_add_inertia_tangent(const lh_fem *fem, lh_joint_motion motion, const double *x,
                                   double spin_factor, double driven_factor, lh_sparse *matrix);
/* Turns moments into the rates of the free spins; the held ones get zero. */
void lh_joints_divide_by_inertia(const lh_fem *fem, const lh_matrix3 *orientation, double *moment);
double lh_joints_kinetic_energy(const lh_fem *fem, const lh_fem_state *state);
/* A joint's inertia about the fixed axes, kg m^2. */
lh_matrix3 lh_joint_inertia(const lh_fem_body *body, size_t joint, lh_matrix3 orientation);
/* Its rotation vector (rad): of those that differ by whole circles, the nearest to its turns' sum.
 */
lh_vec3 lh_joint_rotation(const lh_fem *fem, const lh_fem_state *state, size_t joint);
