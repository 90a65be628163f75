/* Finite elements for solids, membranes, cables and beams at large strain, total Lagrangian.
 * Make a model, then drive it through base/model.h. In 2D all forces are per metre of depth. */
#pragma once

#include "base/array.h"
#include "base/model.h"
#include "fem/member.h"
#include "geometry/matter.h"
#include "linalg/linear.h"

typedef struct lh_fem lh_fem; /* begins with its lh_model */

typedef struct {
  lh_solid law;
  lh_section section;
} lh_fem_part;

typedef enum { LH_STATIC, LH_IMPLICIT, LH_EXPLICIT } lh_analysis;

/* Generalised-alpha (Chung and Hulbert 1993). With both alphas zero it is Newmark's rule. */
typedef struct {
  double gamma, beta, alpha_m, alpha_f;
} lh_integrator;

typedef struct {
  lh_analysis analysis;
  lh_linear_method solver;
  lh_integrator integrator;               /* of an implicit analysis */
  lh_integrator fallback;                 /* see whirl.c; all zero if there is none */
  double substep;                         /* the longest of an explicit one, s; 0 for its own */
  double gravity[3];                      /* m/s^2 */
  double mass_damping, stiffness_damping; /* Rayleigh's factors, 1/s and s */
  lh_fem_part part;                       /* of the cells of highest dimension, at first */
} lh_fem_options;

/* The mesh is borrowed for the model's life. The caller owns *out, even on failure. */
lh_status lh_fem_create(const lh_mesh *mesh, const lh_fem_options *options, lh_model **out,
                        lh_error *err);
/* Gives the cells of highest dimension in one of the mesh's groups a law and a section. It takes
 * effect at lh_fem_build, which must come before any other call. */
lh_status lh_fem_add_part(lh_fem *fem, const lh_group *group, lh_fem_part part, lh_error *err);
/* A failure changes nothing. */
lh_status lh_fem_build(lh_fem *fem, lh_error *err);
/* Spreads a mass (kg) evenly over a group. */
lh_status lh_fem_add_mass(lh_fem *fem, const lh_group *group, double mass, lh_error *err);

/* Supports and loads are conditions. Each needs a row of values at each of its points: a number for
 * a pressure (Pa); a vector for a traction (Pa) or a force (N, for the whole group); a moment (N m,
 * likewise), which in 2D is a number; or a fix's displacement (m) and then its rotation (rad). The
 * values start at zero. */
typedef enum {
  LH_FEM_FIX,
  LH_FEM_TRACTION,
  LH_FEM_PRESSURE,
  LH_FEM_FORCE,
  LH_FEM_MOMENT
} lh_fem_kind;

/* The instants of a step at which values are given: its start, its thirds and its end. */
enum { LH_FEM_START = 0, LH_FEM_END = 3, LH_FEM_INSTANTS };

/* Both number their condition from 0, in *index. A failure changes nothing. `held` has an entry for
 * each value of a row; the rotations count only at nodes that turn. */
lh_status lh_fem_add_fix(lh_fem *fem, const lh_group *group, const bool *held, size_t *index,
                         lh_error *err);
lh_status lh_fem_add_load(lh_fem *fem, const lh_group *group, lh_fem_kind kind, size_t *index,
                          lh_error *err);
size_t lh_fem_condition_count(const lh_fem *fem);
/* Views of a condition's undeformed points and of its values, valid until the next is added. */
lh_array lh_fem_condition_points(const lh_fem *fem, size_t index);
lh_array lh_fem_condition_values(const lh_fem *fem, size_t index, int instant);
/* Whether a step from the visible state reads the condition's values at this instant. */
bool lh_fem_reads_instant(const lh_fem *fem, size_t index, int instant);
void lh_fem_set_values(lh_fem *fem, size_t index, int instant, const double *values);

/* The longest step (s) that an explicit analysis takes from the visible state. It holds the loads'
 * end values throughout a solve, so loads that change need one solve or extension for each. */
lh_status lh_fem_next_substep(lh_fem *fem, double *substep, lh_error *err);

/* Some of the model's nodes. `key` tells one interface from another. Borrowed. */
typedef struct {
  int key;
  size_t count;
  const int *node;
} lh_fem_interface;

/* Sets forces (N) for every later step: their values at its end, or else ones that act evenly
 * through it. A trial state stays as it is. */
lh_status lh_fem_set_force(lh_fem *fem, lh_fem_interface at, const double *force, bool even,
                           lh_error *err);
/* Whether any of the nodes is on a beam. */
bool lh_fem_any_turns(const lh_fem *fem, lh_fem_interface at);

typedef enum {
  LH_FEM_DISPLACEMENT,
  LH_FEM_VELOCITY,
  LH_FEM_SET_FORCE,
  LH_FEM_REACTION,
  LH_FEM_REACTION_MOMENT /* in 2D, the first of its two numbers */
} lh_fem_quantity;
/* Copies a vector for each node out of the visible state. */
void lh_fem_read(const lh_fem *fem, lh_fem_interface at, lh_fem_quantity quantity, double *values);

/* Of the visible state, in J. */
typedef struct {
  double kinetic, potential; /* the second is gravity's, from the mesh's position */
  double strain, dissipated; /* by the laws */
  double work;               /* of weight, loads, partners and supports */
  bool has_strain;           /* every law knows its energies */
} lh_fem_energies;
lh_status lh_fem_find_energies(lh_fem *fem, lh_fem_energies *energies, lh_error *err);

/* The cells of a part, counted from 0, in the visible state; only those in `group`, unless it is
 * NULL. The matter borrows from that state. Members and plane stress give their mass alone. */
lh_status lh_fem_read_matter(const lh_fem *fem, int part, const lh_group *group, lh_matter *matter,
                             lh_error *err);

/* What the linear solver did in the last solve. False if none has been needed. */
bool lh_fem_linear_report(const lh_fem *fem, lh_linear_report *report);

/* Whether any part gives a field values other than zero. */
bool lh_fem_has_field(const lh_fem *fem, const char *name);
/* The cells as they now stand, on all nodes. The caller owns *out, even on failure. */
lh_status lh_fem_deformed_mesh(lh_fem *fem, lh_mesh **out, lh_error *err);

/* For checking the tangent of an implicit or static model: the residual of a step of 1 s that moves
 * the unknowns by x, with no inertia and a velocity of rate_factor times x, and its derivative as a
 * dense matrix. */
size_t lh_fem_blocks(const lh_fem *fem);
lh_status lh_fem_linearise(lh_fem *fem, const double *x, double rate_factor, double *force,
                           double *tangent, lh_error *err);
