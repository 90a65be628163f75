/* What the files of the porous solver share.
 *
 * A step solves, for the displacement u and the pressures of water and air,
 *   div(effective stress - Bishop's pressure) + density (gravity - acceleration) = 0
 *   change of what a corner stores + transfer along its edges - supply = 0, for each fluid.
 * Time is by the two-step backward formula with variable steps, in the form
 *   transfer = memory * (the last step's transfer) + span * (the flow at the step's end),
 * which conserves mass to the last digit. Velocity and acceleration follow the same rule. Air takes
 * backward Euler steps: it runs out where soil fills, and a memory would go on drawing it. */
#pragma once

#include "porous/permeability.h"
#include "porous/state.h"
#include "porous/system.h"

#define LH_ATMOSPHERE 101325.0 /* Pa */

/* A value, and its derivatives by the pressures of water and air. */
typedef struct {
  double value, by[LH_FLUIDS];
} lh_varying;

/* The fluids in a pore, at the present unknowns. */
typedef struct {
  double suction;                /* Pa */
  lh_sloped saturation;          /* by the suction, as are the next two */
  lh_sloped log_water, air;      /* relative permeabilities */
  lh_potential potential;        /* of the first of those */
  lh_sloped density[LH_FLUIDS];  /* over that under the atmosphere, by the fluid's own pressure */
  lh_varying content[LH_FLUIDS]; /* of a unit of pore volume */
  lh_varying bishop, bonding;    /* the mean pore pressure; saturation times suction; Pa */
  double heaviness;              /* kg/m^3, of the water with its fines */
  double volume, slack;          /* m^3; the second is new in this step */
  double drainage;               /* m^3, that gravity would take in the step at full permeability */
  double conduction;             /* m^3/Pa, of its edges likewise */
  double yielding;               /* m^3/Pa: volume over the constrained modulus */
} lh_pore;

/* The flow along an edge, per unit of its conductance (m). */
typedef struct {
  double value, by[2][LH_FLUIDS]; /* the pressures at either end */
  double by_fall;                 /* (gravity - acceleration) . (second end - first end) */
} lh_drive;

typedef struct {
  lh_drive drive[LH_FLUIDS];
  double conductance; /* m^2/s */
  double drop;        /* m, in height from the first end to the second */
} lh_channel;

/* A pair of corners of a cell that leans, in the cell's order. */
typedef struct {
  lh_drive drive[LH_FLUIDS]; /* its derivatives hold the cell's common permeability constant */
  double common[LH_FLUIDS];  /* the part of its value that is in proportion to that permeability */
  double drop;               /* m, as in a channel */
} lh_leaning_pair;

typedef struct {
  lh_matrix3 gradient;       /* the mean of the displacement's */
  double span;               /* m^3, between its corners as they now stand */
  double drag;               /* Pa, the largest viscous stress of creep */
  double speed, found_speed; /* m/s: that erosion assumed, and that the last attempt found */
  double lost;               /* volume of grains eroded in this step, over the cell's */
} lh_cell_work;

typedef struct {
  lh_porous_rule rule;
  lh_ints nodes, facets;
  lh_doubles points, values;
  size_t width;
} lh_condition;

typedef struct {
  int count;
  lh_basis full[LH_FACET_POINTS], linear[LH_FACET_POINTS];
  double weight[LH_FACET_POINTS];
} lh_facet_rule;

/* The loads at one Gauss point of the boundary. */
typedef struct {
  double traction[3], pressure; /* Pa */
  double level;                 /* m, of standing water; -infinity if there is none */
  double depth;                 /* m, of water that flows over it */
  double ponding;               /* Pa, the most that rain may add */
  double initial;               /* Pa, the part of `pressure` that is there at the start */
} lh_surface_load;

/* What the conditions come to in one step. */
typedef struct {
  lh_doubles target;             /* of each held or capped unknown */
  lh_doubles force;              /* N, on each displacement */
  lh_doubles supply;             /* m^3/s, to each pressure, by the boundary */
  lh_doubles source;             /* m^3, of water to each corner in this step, by erosion */
  lh_doubles pond;               /* m^3/Pa, the storage of each corner's pond */
  LH_LIST(lh_surface_load) load; /* LH_FACET_POINTS for each facet */
  lh_ints loaded;                /* whether each facet has any */
  double largest_load;           /* Pa */
} lh_boundary;

/* Beside a front, negative conductances can leave a step with no solution nearby. So attempts that
 * follow unsolved ones close them: first at corners that were not full, and then at all. */
typedef enum { LH_BOLD, LH_CAUTIOUS_WHERE_DRY, LH_CAUTIOUS_EVERYWHERE } lh_caution;

/* The equations that Newton's method is solving. */
typedef struct {
  const lh_porous_state *before;
  lh_porous_state *after;  /* its unknowns are the iterate; the rest follows from them */
  double dt, memory, span; /* s, 1, s */
  double inertia;          /* d(acceleration) / d(displacement), 1/s^2 */
  double storage;          /* 1 in time, 0 in steady flow, and in between on the way to it */
  double gravity[3];       /* with the shaking of the base, m/s^2 */
  const double *stored;    /* what the pores held; before->stored, but on the way to steady flow */
  const double *history;   /* likewise, but in creep */
  const double *anchor;    /* the unknowns from which creep is measured */
  double viscosity;        /* of creep, as a share of the elastic stiffness */
  bool finite;             /* the equations are written on the deformed shape */
  lh_caution caution;
  bool starting, hookean; /* the pressures are held; Hooke's law stands in for every law */
} lh_step;

/* A solve in progress. */
typedef struct {
  double total, done, dt; /* s: all of it, what has been accepted, and the planned substep */
  double wanted;          /* s, the length that the last error asks for */
  int refusals, failures; /* of the present substep: as inaccurate, and as unsolved */
  double stuck_at;        /* s, of `done`: since then it has hardly moved on, */
  int stuck_failures;     /* and so many attempts have been unsolved */
  double pressure_range, motion_range; /* as in the state, with those of refused attempts */
  double end;                          /* s, what will be done after the planned substep */
} lh_march;

/* The diagonal entry of a corner's water, m^3/Pa, and its parts. */
typedef struct {
  double all;
  double capacity;        /* of retention and of a pond */
  double elastic;         /* of the skeleton and the water */
  double draining;        /* of the change in the permeability of what gravity drains */
  double conducting, wet; /* of its edges at its own permeability, and in saturated soil */
  double air;             /* the like of all but the capacity, in the air's own entry */
} lh_diagonal;

/* The factored matrix, which serves for as long as it gives fast convergence in one solve. */
typedef struct {
  bool valid;
  double span, storage, viscosity;
  lh_ints held; /* the holds that it was made for */
  LH_LIST(lh_diagonal) diagonal;
} lh_tangent_state;

/* For carrying the fines. */
typedef struct {
  lh_ints order, waiting;
  lh_doubles pending; /* the volume and the mass that each corner has yet to share out */
} lh_transport;

struct lh_porous {
  lh_model model;
  lh_porous_options options;
  lh_ground ground;
  lh_porous_system system;
  bool system_is_built;
  LH_LIST(lh_condition) conditions;
  lh_facet_rule facet_rule[LH_CELL_TYPES];
  lh_doubles partner;

  /* These follow from the options and the zones. */
  double unit_weight, down[3]; /* N/m^3 of water; the unit vector of gravity, or zero */
  double air_density;          /* kg/m^3, under the atmosphere */
  double modulus, extent;      /* the least constrained modulus (Pa), and the mesh's size (m) */
  bool steady;                 /* nothing stores fluid */
  bool finite, serial, yields, erodes, conductances_vary;

  LH_LIST(lh_permeability) permeabilities; /* of each zone */
  lh_store *spare;                         /* the state that a substep writes */
  lh_step step;
  double stress_level; /* Pa, at the start of the step */
  lh_march march;
  lh_boundary boundary;
  lh_tangent_state tangent;
  lh_porous_effort effort;
  bool measured; /* the conductances are those of the present porosities */
  LH_LIST(lh_pore) pores;
  LH_LIST(lh_channel) channels;
  LH_LIST(lh_leaning_pair) leaning_pairs;
  LH_LIST(lh_cell_work) cell_work;
  lh_doubles pair_conductance, acceleration, residual, move, previous, guess;
  lh_doubles anchor, anchor_history, anchor_stored, soaked;
  lh_ints switches; /* how often each capped pressure has been let go in this iteration */
  lh_transport transport;
  unsigned long derived_for[32]; /* the model's view, for each result */
};

static inline bool lh_porous_deforms(const lh_porous *p) { return p->system.motions > 0; }
static inline bool lh_porous_dries(const lh_porous *p) { return p->options.phases != LH_SATURATED; }

static inline lh_porous_state *lh_porous_trial(const lh_porous *p) {
  return (lh_porous_state *)p->model.trial;
}

/* Water and air at a corner (Pa); the second is zero unless it is solved for. */
static inline double lh_pressure_at(const lh_porous *p, const double *unknown, int corner,
                                    int fluid) {
  return fluid < p->system.fluids ? unknown[lh_pressure_of(&p->system, corner, fluid)] : 0;
}

static inline double lh_span_of(const lh_step *step, int fluid) {
  return fluid == LH_WATER ? step->span : step->dt;
}

/* The height (m) of a node along gravity, as the equations see it; 0 without gravity. */
double lh_porous_height(const lh_porous *p, const double *unknown, int node);

/* pores.c: the fluids' state in every pore. */
lh_status lh_porous_find_pores(lh_porous *p, const lh_porous_state *state, lh_error *err);
/* The retention curve that counts in a zone. */
const lh_retention *lh_porous_retention(const lh_porous *p, int zone);
lh_status lh_porous_tabulate_zones(lh_porous *p, lh_error *err);

/* drives.c: what drives the fluids along every edge, and within every cell that leans. */
void lh_porous_find_drives(lh_porous *p);
/* Between two pores of such a cell, which has the `common` relative permeability for each fluid. */
void lh_porous_drive_pair(const lh_porous *p, int from, int to, lh_leaning_share share,
                          const double *common, lh_leaning_pair *pair);
bool lh_porous_is_cautious_at(const lh_porous *p, int corner);
/* leaning.c: the drives in every such cell; and their flows, which add to the balances. */
void lh_porous_find_leaning_drives(lh_porous *p);
void lh_porous_add_leaning_flows(lh_porous *p, bool tangent);

/* One cell's share of the equations, in the order of lh_system_cell_equations. */
typedef struct {
  int count, first_pressure;
  bool wants_tangent;
  double residual[LH_MOST_UNKNOWNS];
  double swelling[LH_MOST_CORNERS][3 * LH_MAX_NODES]; /* d(a corner's volume) / du */
  double tangent[LH_MOST_UNKNOWNS][LH_MOST_UNKNOWNS];
} lh_cell_system;

/* skeleton.c: the balance of momentum, and the volumes of the cell's pores. */
lh_status lh_porous_add_skeleton(lh_porous *p, size_t index, lh_cell_system *local, lh_error *err);
/* seepage.c: how a cell's shape acts on the fluids. */
lh_status lh_porous_add_shape(lh_porous *p, size_t index, lh_cell_system *local, lh_error *err);
/* Each cell's mean Darcy velocity, from the last evaluation. */
void lh_porous_find_fluxes(lh_porous *p);
/* balances.c: those of the fluids, at every corner. */
void lh_porous_add_balances(lh_porous *p, bool tangent);
/* Notes for wetting.c what a pore's outlets conduct (m^2) and drain (m^3) when they are full. */
void lh_porous_note_outlet(lh_porous *p, int index, double conductance, double drainage);
/* What a corner's pond holds (m^3) at these unknowns. */
double lh_porous_pond(const lh_porous *p, const double *unknown, int corner);
/* surface.c: the loads on the boundary. */
void lh_porous_add_surface(lh_porous *p, bool tangent);
/* assemble.c: the residual of the step, and its tangent if wanted, with nothing held. */
lh_status lh_porous_evaluate(lh_porous *p, bool tangent, lh_error *err);

/* boundary.c: sets the holds, supplies and loads of the step from the conditions' values. */
void lh_porous_read_conditions(lh_porous *p);
/* Whether the water's pressure is now held anywhere. */
bool lh_porous_holds_water(const lh_porous *p);
/* Whether a flux takes fluid out anywhere. */
bool lh_porous_draws(const lh_porous *p);
/* The value at which a held unknown should be. */
double lh_porous_target(const lh_porous *p, const double *unknown, size_t i);
/* open_water.c: sets the caps and supplies; then gives the depth (m) at a Gauss point of a facet.
 */
void lh_porous_read_open_water(lh_porous *p, const lh_condition *c);
double lh_porous_open_depth(const lh_porous *p, const lh_porous_facet *facet, int q);
/* Notes what has soaked in, once the corners' exchanges are known. */
void lh_porous_book_open_water(lh_porous *p);
/* conditions.c */
void lh_porous_tabulate_facets(lh_porous *p);
void lh_porous_release_condition(lh_condition *condition);
/* The outward normal at a point of a facet, times its area per unit of reference area. */
lh_vec3 lh_porous_facet_normal(const lh_cell *facet, const lh_basis *basis);
/* supports.c: fails if the set-up leaves a motion or a pressure undetermined. */
lh_status lh_porous_check_supports(const lh_porous *p, bool needs_motions_held, lh_error *err);

/* newton.c: solves the step from the present iterate. The last evaluation is then at its result. */
lh_status lh_porous_newton(lh_porous *p, lh_error *err);
/* wetting.c: turns the linear corrections in `move` into ones that follow the retention curves. */
void lh_porous_bend_moves(lh_porous *p);
/* The volume of a corner's pores at the last evaluation, m^3. */
double lh_porous_corner_volume(const lh_porous *p, int corner);
/* relax.c: the same, with creep and a march to steady flow where Newton's method fails. It stops
 * early once a cell's shear has grown by `most_shear`. Sets *creeping if the soil is not at rest.
 */
lh_status lh_porous_relax(lh_porous *p, double most_shear, bool *creeping, lh_error *err);

/* failure.c */
void lh_porous_find_shears(lh_porous *p);
double lh_porous_shear_increment(const lh_porous *p);
typedef struct {
  double share; /* of the limit that has been reached; the soil fails at 1 */
  lh_porous_fate reason;
  double place[3];
} lh_peril;
lh_peril lh_porous_peril(const lh_porous *p, const lh_porous_state *state, bool creeping);

/* erosion.c: before Newton's method, the grains that leave; after it, the error of the speeds that
 * it assumed, over the allowed one. */
lh_status lh_porous_erode(lh_porous *p, lh_error *err);
double lh_porous_erosion_error(lh_porous *p);
/* transport.c: once a step is accepted; `leaving` is the water that has left at each corner. */
lh_status lh_porous_build_transport(lh_porous *p, lh_error *err);
void lh_porous_carry_fines(lh_porous *p, const double *leaving);
/* The volume (m^3) of the water in a corner, with its fines. */
double lh_porous_liquid(const lh_porous *p, const lh_porous_state *state, int corner);

/* accuracy.c: the step's error in time, over the allowed one. */
lh_status lh_porous_time_error(lh_porous *p, double *error, lh_error *err);
double lh_porous_first_step(const lh_porous *p, const lh_porous_state *state);
/* The typical stress (Pa), pore pressure included. */
double lh_porous_stress_level(const lh_porous *p, const lh_porous_state *state);

/* step.c */
lh_status lh_porous_solve(lh_model *model, double dt, lh_error *err);
/* Starts the equations of a step of dt (s) from `before`, in the spare state. */
lh_status lh_porous_set_step(lh_porous *p, const lh_porous_state *before, double dt,
                             bool second_order, lh_error *err);
/* start.c: gives a state the amounts of fluid that its pressures and its soil imply. */
lh_status lh_porous_fill_pores(lh_porous *p, lh_porous_state *state, lh_error *err);
/* totals.c */
void lh_porous_book_step(lh_porous *p);
void lh_porous_masses(const lh_porous *p, const lh_porous_state *state, double mass[LH_ACCOUNTS]);
void lh_porous_stats(lh_model *model, const lh_store *store, lh_stats *stats);
/* fields.c */
/* Adds the effective stress at corner a of cell c to six numbers. */
void lh_porous_add_stress(const lh_porous *p, const lh_porous_state *state, size_t c, int a,
                          double *value);
lh_status lh_porous_derive(lh_model *model, lh_store *store, const lh_field *field, lh_error *err);
lh_status lh_porous_written(lh_model *model, const lh_field *field, lh_error *err);
lh_status lh_porous_sample(lh_model *model, const lh_store *store, const lh_field *field,
                           const double *point, double *value, bool *found, lh_error *err);
/* porous.c: call after a change of the set-up. */
void lh_porous_touch(lh_porous *p);
