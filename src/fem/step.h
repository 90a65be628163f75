/* The equations of one step, for statics.c, newmark.c and explicit.c. A step may have several
 * increments. The unknown x is the motion since the increment began. A free row is the balance of
 * forces, and a held row is x - aim. */
#pragma once

#include "fem/joints.h"

typedef struct {
  lh_fem *fem;
  lh_fem_state *state; /* the trial state; it holds the increment's start until that is accepted */
  double dt;
  double *x;
  double *aim;    /* held unknowns: their x at the end. Free ones: the predictor, in dynamics */
  double *target; /* the value of held unknowns at the step's end */
  double *dead, *pressure;

  /* Statics: the fraction of the step's change that applies. Below 1, that much less than all of
   * the forces out of balance at the start, `excess`, is to be taken up. */
  double level, *excess;
  bool impatient;   /* Newton's method is to give up early, as a descent will follow */
  double steadying; /* Pa; see member.h */
  double eased;     /* see assemble.h */
  double lean;      /* see recoil.c */

  /* Dynamics: the velocity and the acceleration where x = aim. They change by rate_factor and by
   * inertia_factor times x - aim. */
  bool inertial;
  double rate_factor, inertia_factor, *aim_velocity, *aim_acceleration;

  /* Of the last evaluation. `applied` sums the loads; `force` is what supports would have to exert
   * to balance them. */
  double *displacement, *velocity, *acceleration, *driven, *applied, *force;
  lh_matrix3 *rotation;
  double *spare[4]; /* lh_fem_equilibrate uses the first two */
} lh_fem_step;

/* step.c. Until the first increment begins, an evaluation at x = 0 gives the forces of the state
 * as it stands. Afterwards the laws start from its history, and their time is *state->last_dt. */
void lh_fem_begin_increment(lh_fem_step *step, double dt);
/* Sets the motion, `applied` and `force` for this x. */
lh_status lh_fem_evaluate(lh_fem_step *step, const double *x, lh_error *err);
/* Those of the last evaluation. */
lh_fem_motion lh_fem_motion_of(const lh_fem_step *step);
lh_joint_motion lh_fem_joint_motion_of(const lh_fem_step *step);
/* Moves the state by step->x, where the last evaluation must have been, or very near if the laws
 * have no history. It leaves the rates alone. */
void lh_fem_accept_increment(lh_fem_step *step);
/* Takes the forces of the last evaluation as those from which work is counted. */
void lh_fem_note_forces(lh_fem_step *step);

/* equilibrium.c. Solves for step->x, from the guess there. If that is `predicted`, made of
 * committed state alone, its factor serves every later solve of this step. */
lh_status lh_fem_equilibrate(lh_fem_step *step, bool predicted, lh_error *err);
/* The residual at x, and then the tangent there, in the system's matrix. */
lh_status lh_fem_residual(lh_fem_step *step, const double *x, double *r, lh_error *err);
lh_status lh_fem_tangent(lh_fem_step *step, const double *x, lh_error *err);
/* Whether r is no more than its own rounding error, and its correction is not worth making. */
bool lh_fem_is_rounding(lh_fem_step *step, const double *r, const double *correction);

/* descent.c. Solves for step->x like lh_fem_equilibrate, in a model with cables or membranes, or
 * with laws that have a history. */
lh_status lh_fem_descend(lh_fem_step *step, lh_error *err);
/* Whether it has cables, membranes or beams that can yield, and so needs that from the start. */
bool lh_fem_needs_steadying(const lh_fem *fem);

/* recoil.c. Solves a converged implicit step again, if its cables and membranes made energy. It
 * then leaves `level` below 1, and the accelerations need lh_fem_rebalance after an evaluation. */
lh_status lh_fem_curb_recoil(lh_fem_step *step, lh_error *err);
void lh_fem_rebalance(lh_fem_step *step);

/* whirl.c. The rule by which an implicit step is taken; and the audit of a converged one, once its
 * rates are in the state, which may change that rule for later steps. */
lh_integrator lh_fem_rule_of(const lh_fem_step *step);
lh_status lh_fem_watch_whirl(lh_fem_step *step, lh_error *err);

/* dynamics.c. Makes the state's acceleration balance what acts as the step begins, and sets the
 * loads of its end. */
lh_status lh_fem_start_dynamics(lh_fem_step *step, lh_error *err);
/* Sets `aim_velocity` and `aim_acceleration` of the held unknowns at the step's start or end. It
 * leaves their values at the other end in spare[1]. */
void lh_fem_move_supports(lh_fem_step *step, int instant);
/* Sets the acceleration of the free unknowns to what the last evaluation's forces give. */
void lh_fem_accelerate(lh_fem_step *step, double *acceleration);

/* Each takes the state to the step's end. */
lh_status lh_fem_solve_statics(lh_fem_step *step, lh_error *err);
lh_status lh_fem_solve_newmark(lh_fem_step *step, lh_error *err);
lh_status lh_fem_solve_explicit(lh_fem_step *step, lh_error *err);
