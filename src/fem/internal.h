/* What the files of the solver share. body.h explains the order of the unknowns. */
#pragma once

#include "fem/assemble.h"
#include "linalg/newton.h"

enum { LH_STRESS_COMPONENTS = 6 };
/* The time (s) that a law is told of a change that took none, so that it may divide by it. */
static const double LH_FEM_SUDDEN = 1e-9;

#define FEM_FIELDS(X)                                                                       \
  /* What users see follows from the state below. */                                        \
  X(double, position, LH_AT_NODE, LH_VECTOR, "m", LH_PUBLIC)                                \
  X(double, displacement, LH_AT_NODE, LH_VECTOR, "m", LH_PUBLIC | LH_WRITABLE)              \
  X(double, velocity, LH_AT_NODE, LH_VECTOR, "m s-1", LH_PUBLIC | LH_WRITABLE)              \
  X(double, acceleration, LH_AT_NODE, LH_VECTOR, "m s-2", LH_PUBLIC)                        \
  X(double, stress, LH_AT_NODE, LH_STRESS_COMPONENTS, "Pa", LH_PUBLIC)                      \
  X(double, rotation, LH_AT_NODE, LH_AXIAL, "degree", LH_PUBLIC)                            \
  X(double, spin, LH_AT_NODE, LH_AXIAL, "rad s-1", LH_PUBLIC | LH_WRITABLE)                 \
  X(double, tension, LH_AT_NODE, 1, "N", LH_PUBLIC)                                         \
  X(double, plastic_strain, LH_AT_NODE, 1, "1", LH_PUBLIC)                                  \
  X(double, damage, LH_AT_NODE, 1, "1", LH_PUBLIC)                                          \
  /* The unknowns and their rates. At a joint: the sum of its turns, in radians. */         \
  X(double, u, LH_AT_BLOCK, LH_VECTOR, "m", LH_STATE)                                       \
  X(double, v, LH_AT_BLOCK, LH_VECTOR, "m s-1", LH_STATE)                                   \
  X(double, a, LH_AT_BLOCK, LH_VECTOR, "m s-2", LH_STATE)                                   \
  X(double, lagging_a, LH_AT_BLOCK, LH_VECTOR, "m s-2", LH_STATE) /* see newmark.c */       \
  X(double, orientation, LH_AT_JOINT, 9, "1", LH_STATE)           /* an lh_matrix3 */       \
  /* What the points remember; and the same `last_dt` ago, which gives the stress again. */ \
  X(double, history, LH_AT_POINT, 1, "1", LH_STATE)                                         \
  X(double, earlier, LH_AT_POINT, 1, "1", LH_STATE)                                         \
  X(double, last_dt, LH_AT_MODEL, 1, "s", LH_STATE)                                         \
  /* What acts at this state's time: the supports; all forces from outside; those of the */ \
  /* interfaces, and the part of these that is even in time; the pressure at each point. */ \
  X(double, reaction, LH_AT_BLOCK, LH_VECTOR, "N", LH_STATE)                                \
  X(double, outer_force, LH_AT_BLOCK, LH_VECTOR, "N", LH_STATE)                             \
  X(double, partner_force, LH_AT_BLOCK, LH_VECTOR, "N", LH_STATE)                           \
  X(double, even_force, LH_AT_BLOCK, LH_VECTOR, "N", LH_STATE)                              \
  X(double, pressure, LH_AT_FACET, 1, "Pa", LH_STATE)                                       \
  X(double, work, LH_AT_MODEL, 1, "J", LH_STATE)                                            \
  X(double, gained_energy, LH_AT_MODEL, 1, "J", LH_STATE) /* see recoil.c, whirl.c */       \
  /* What has been set for the next step: a run of rows for each interface. */              \
  X(int, interface_key, LH_AT_WALL_NODE, 1, "1", LH_STATE)                                  \
  X(int, interface_node, LH_AT_WALL_NODE, 1, "1", LH_STATE)                                 \
  X(int, interface_is_even, LH_AT_WALL_NODE, 1, "1", LH_STATE)                              \
  X(double, interface_force, LH_AT_WALL_NODE, LH_VECTOR, "N", LH_STATE)                     \
  /* 1 + the number of conditions that the acceleration balances; 0 if it balances none. */ \
  X(int, balanced_for, LH_AT_MODEL, 1, "1", LH_STATE)                                       \
  /* How many more steps go to the direct solver, since an iteration has stalled. */        \
  X(int, direct_steps, LH_AT_MODEL, 1, "1", LH_STATE)                                       \
  /* The stable step, 0 if unknown; its first value; and when it was last worked out. */    \
  X(double, stable_dt, LH_AT_MODEL, 1, "s", LH_STATE)                                       \
  X(double, first_stable_dt, LH_AT_MODEL, 1, "s", LH_STATE)                                 \
  X(double, u_at_estimate, LH_AT_BLOCK, LH_VECTOR, "m", LH_STATE)                           \
  X(int, steps_since_estimate, LH_AT_MODEL, 1, "1", LH_STATE)

typedef struct {
  lh_store store;
  FEM_FIELDS(LH_MEMBER)
} lh_fem_state;

enum { LH_FEM_PUBLIC_FIELDS = 10 };

/* A cell that carries a load. A pressure pushes against its normal. */
typedef struct {
  lh_cell_type type;
  int node[LH_MAX_NODES];
  int owner; /* the cell of the user's mesh that a pressure acts on */
} lh_fem_patch;

typedef struct {
  lh_fem_kind kind;
  size_t points, width;
  lh_doubles position, value; /* the values by instant, point and component */
  lh_ints nodes;              /* the points of a fix or a moment */
  bool held[6];
  LH_LIST(lh_fem_patch) patches;
  lh_doubles weight; /* by which a dead load's value becomes a force at its point */
} lh_fem_condition;

/* An entry of the tangent in a free row and a held column. */
typedef struct {
  int row, column;
  double value;
} lh_fem_link;

/* The factored tangent, with the held unknowns taken out. */
typedef struct {
  lh_sparse matrix;
  lh_linear *solver;
  const double *displacement; /* at which the matrix was made, while it is being factored */
  bool symmetric;
  LH_LIST(lh_fem_link) links;
  lh_doubles diagonal; /* before anything was taken out */
  lh_doubles held;     /* work */
  /* The factor is the one that a solve of this revision and dt would begin by making. */
  bool kept;
  unsigned long revision;
  double dt;
} lh_fem_system;

/* A stray unknown is in no element, and stays zero. */
enum { LH_FEM_FREE = -1, LH_FEM_STRAY = -2 };

struct lh_fem {
  lh_model model;
  lh_fem_options options;
  int dimension;
  size_t nodes, joints, unknowns;
  lh_fem_plan plan;
  lh_fem_body body;
  LH_LIST(lh_fem_condition) conditions;
  lh_ints held_by; /* for each unknown: the last fix on it, LH_FEM_FREE or LH_FEM_STRAY */
  bool prepared;   /* for the present parts and conditions */
  bool linear;     /* all is small-strain, so the tangent depends on dt alone */
  lh_fem_system system;
  lh_newton newton;
  lh_doubles work;
  lh_doubles scratch; /* a vector of unknowns and then a history, for what must change no state */
  unsigned long derived_for[LH_FEM_PUBLIC_FIELDS]; /* the view that each public field shows */
};

static inline bool lh_fem_is_held(const lh_fem *fem, size_t unknown) {
  return fem->held_by.at[unknown] != LH_FEM_FREE;
}
/* A node of the mesh that is in no part. It stays where it is. */
static inline bool lh_fem_is_stray(const lh_fem *fem, size_t node) {
  return fem->body.touching_start.at[node] == fem->body.touching_start.at[node + 1];
}
/* The first unknown of a node's turn; -1 if it is on no beam. */
static inline int lh_fem_turn_of(const lh_fem *fem, int node) {
  int joint = fem->plan.joint_of.at[node];
  if (joint < 0 || lh_matrix3_trace(fem->body.rotary.at[joint]) == 0) return -1;
  return fem->dimension * ((int)fem->nodes + joint);
}
static inline const lh_fem_part *lh_fem_owner_of(const lh_fem *fem, const lh_fem_patch *patch) {
  return &fem->plan.parts.at[fem->plan.part_of.at[patch->owner]];
}
/* The number of components of a rotation. */
static inline int lh_fem_axial(const lh_fem *fem) { return fem->dimension == 2 ? 1 : 3; }
static inline lh_matrix3 *lh_fem_orientations(const lh_fem_state *state) {
  return (lh_matrix3 *)state->orientation;
}

/* fem.c: the motion that gives a state's stresses again, and changes nothing in it. */
lh_fem_motion lh_fem_standing(const lh_fem *fem, const lh_fem_state *state);

/* totals.c: only the strain energy and what has been dissipated. */
lh_status lh_fem_sum_energies(const lh_fem_body *body, lh_fem_motion motion,
                              lh_fem_energies *energies, lh_error *err);

/* conditions.c */
void lh_fem_condition_release(lh_fem_condition *condition);
/* Takes over a condition whose positions are set, or releases it if `status` is a failure. */
lh_status lh_fem_adopt(lh_fem *fem, lh_fem_condition *condition, lh_status status, size_t *index,
                       lh_error *err);
/* Sets `held_by` from the body and the fixes. */
void lh_fem_mark_held(lh_fem *fem);
/* Sets value[unknown] to what the supports ask for at an instant; others stay. */
void lh_fem_prescribed(const lh_fem *fem, int instant, double *value);
bool lh_fem_is_balanced(const lh_fem *fem, const lh_fem_state *state);
bool lh_fem_has_condition(const lh_fem *fem, lh_fem_kind kind);

/* loads.c */
/* Sets the forces that do not depend on the motion: weight, `partner`, and all loads but pressures.
 */
void lh_fem_dead_load(const lh_fem *fem, int instant, const double *partner, double *force);

/* pressure.c */
size_t lh_fem_pressure_points(const lh_fem *fem);
void lh_fem_pressures(const lh_fem *fem, int instant, double *pressure);
/* Adds the pressures' forces at the displacement u to `force`, and subtracts their derivative from
 * `matrix`. Either may be NULL. */
void lh_fem_apply_pressure(const lh_fem *fem, const double *pressure, const double *u,
                           double *force, lh_sparse *matrix);
bool lh_fem_has_follower(const lh_fem *fem);

/* facing.c: fails if neighbouring members under a pressure have their normals on opposite sides. */
lh_status lh_fem_check_facing(const lh_fem *fem, const lh_fem_condition *load, const char *group,
                              lh_error *err);

/* inertia.c. The first two leave out the joints. */
/* Adds M a to the forces, or factor times M to the matrix. */
void lh_fem_add_inertia(const lh_fem *fem, const double *acceleration, double *force);
void lh_fem_add_mass_matrix(const lh_fem *fem, double factor, lh_sparse *matrix);
/* Turns forces into the accelerations of the free unknowns; the held ones get zero. */
void lh_fem_divide_by_mass(const lh_fem *fem, const lh_matrix3 *orientation, double *force,
                           double *const work[3]);
double lh_fem_kinetic_energy(const lh_fem *fem, const lh_fem_state *state);

/* rigid.c: fails, naming the motion, if any piece can move without straining. */
lh_status lh_fem_check_supports(const lh_fem *fem, lh_error *err);

/* system.c */
void lh_fem_system_release(lh_fem_system *system);
/* Sets the pattern, and analyses it, unless that is done. */
lh_status lh_fem_system_prepare(lh_fem *fem, bool symmetric, lh_error *err);
/* These go round the solves of a step, and keep in its state what outlives them. */
void lh_fem_system_begin(lh_fem *fem, const lh_fem_state *state);
void lh_fem_system_end(const lh_fem *fem, lh_fem_state *state);
/* Factors the matrix, assembled at this displacement. Its held rows become those of the identity.
 */
lh_status lh_fem_system_factor(lh_fem *fem, const double *displacement, lh_error *err);
lh_status lh_fem_system_solve(lh_fem *fem, double *x, double tolerance, lh_error *err);
/* Of the last factored matrix, if it is symmetric. It may cost as much as a solve. */
bool lh_fem_system_is_indefinite(const lh_fem *fem);

/* stable_step.c: brings the state's `stable_dt` up to date, if it needs that. */
lh_status lh_fem_update_stable_dt(const lh_fem *fem, lh_fem_state *state, lh_error *err);

static inline void lh_fem_forget_stable_dt(lh_fem_state *state) {
  *state->stable_dt = 0;
  if (state->store.time == 0) *state->first_stable_dt = 0;
}

/* step.c */
lh_status lh_fem_solve(lh_model *model, double dt, lh_error *err);

/* interface.c: the sum at each node of the interfaces' forces, or of the even ones alone. */
void lh_fem_sum_interfaces(const lh_fem *fem, const lh_fem_state *state, bool only_even,
                           double *force);

/* fields.c, recovery.c, totals.c and sample.c */
lh_status lh_fem_derive(lh_model *model, lh_store *state, const lh_field *field, lh_error *err);
lh_status lh_fem_written(lh_model *model, const lh_field *field, lh_error *err);
lh_status lh_fem_recover_stress(const lh_fem *fem, lh_fem_state *state, lh_error *err);
/* weight[a][q] of Gauss point q in the value at node a. Start it zeroed. */
typedef struct {
  bool known;
  double weight[LH_MAX_NODES * LH_MAX_GAUSS];
} lh_fem_extrapolation;
lh_status lh_fem_find_extrapolation(const lh_fem_body *body, lh_cell_type type,
                                    lh_fem_extrapolation *e, lh_error *err);
/* These two are for the tension, and for what a law names as its `measure`. */
bool lh_fem_part_has(const lh_fem_part *part, const char *name);
lh_status lh_fem_recover_scalar(const lh_fem *fem, lh_fem_state *state, const lh_field *field,
                                lh_error *err);
void lh_fem_stats(lh_model *model, const lh_store *store, lh_stats *stats);
lh_status lh_fem_sample(lh_model *model, const lh_store *state, const lh_field *field,
                        const double *point, double *value, bool *found, lh_error *err);
