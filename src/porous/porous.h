/* Soil as a skeleton, water and air, at finite strain and with internal erosion (Uzuoka, Ichiyama,
 * Mori and Kazama). Make a model, then drive it through base/model.h. In 2D all is per metre. */
#pragma once

#include "base/array.h"
#include "base/model.h"
#include "geometry/matter.h"
#include "linalg/linear.h"
#include "material/soil.h"

typedef struct lh_porous lh_porous; /* begins with its lh_model */

typedef enum { LH_SATURATED, LH_RICHARDS, LH_THREE_PHASE } lh_porous_phases;
enum { LH_WATER, LH_AIR, LH_FLUIDS };

typedef struct {
  lh_soil soil;
  bool yields;        /* its skeleton can fail */
  bool redistributes; /* it may shed an initial stress that it cannot carry */
} lh_porous_zone;

typedef struct {
  lh_porous_phases phases;
  bool rigid, steady, dynamic;
  lh_linear_method solver;
  double gravity[3];                     /* m/s^2 */
  double water_density, water_viscosity; /* kg/m^3, Pa s */
  double compressibility;                /* of water, 1/Pa */
  double air_viscosity, temperature;     /* Pa s, K */
  double tolerance;                      /* of the error in time */
  /* The deviatoric strain and the displacement (m) at which the soil has failed; 0 for none. */
  double failure_strain, failure_displacement;
  bool failure_is_given; /* if not, only cells that yield count, and only under gravity or creep */
  lh_porous_zone zone;   /* of all cells, at first */
} lh_porous_options;

/* The mesh is borrowed for the model's life. The caller owns *out, even on failure. */
lh_status lh_porous_create(const lh_mesh *mesh, const lh_porous_options *options, lh_model **out,
                           lh_error *err);
/* Gives the cells of a group another soil. Only before the first step. */
lh_status lh_porous_add_zone(lh_porous *porous, const lh_group *group, lh_porous_zone zone,
                             lh_error *err);

/* The cells of a zone, counted from 0, in the visible state; only those in `group`, unless it is
 * NULL. The matter borrows from that state. */
lh_status lh_porous_read_matter(const lh_porous *porous, int zone, const lh_group *group,
                                lh_matter *matter, lh_error *err);

/* A condition has a row of values at each of its points. Where fixes overlap, the last counts. */
typedef enum {
  LH_HOLD_DISPLACEMENT, /* a vector, m */
  LH_HOLD_WATER,        /* Pa */
  LH_HOLD_HEAD,         /* m */
  LH_HOLD_AIR,          /* Pa */
  LH_TIE,               /* no values: the nodes share the chosen components */
  LH_TRACTION,          /* a vector, Pa */
  LH_PRESSURE,          /* Pa */
  LH_FORCE,             /* a vector, N, for the whole group */
  LH_WATER_FLUX,        /* m/s, inward */
  LH_AIR_FLUX,          /* m/s, inward, at the pressure of the atmosphere */
  LH_RAIN,              /* m/s, on a level area */
  LH_SEEPAGE_FACE,      /* no values */
  LH_WATER_LEVEL,       /* m */
  LH_WATER_DEPTH,       /* m */
  LH_SHAKING,           /* one vector, m/s^2 */
  LH_INITIAL_STRESS,    /* Pa, effective, as xx yy zz xy yz xz */
  LH_OPEN_WATER         /* at the given nodes: Pa, and the most kg that a solve may take in */
} lh_porous_kind;

typedef struct {
  lh_porous_kind kind;
  bool axis[3];   /* that a fix or a tie acts on */
  bool initial;   /* a load that the soil already carries at the start */
  double ponding; /* m, the depth that rain may reach */
} lh_porous_rule;

/* Numbers the condition from 0, in *index. Its values start at zero. A failure changes nothing. */
lh_status lh_porous_add_condition(lh_porous *porous, const lh_group *group, lh_porous_rule rule,
                                  size_t *index, lh_error *err);
size_t lh_porous_condition_count(const lh_porous *porous);
/* Views of its undeformed points, and of its values, which the caller may overwrite. */
lh_array lh_porous_condition_points(const lh_porous *porous, size_t index);
lh_array lh_porous_condition_values(const lh_porous *porous, size_t index);

/* Puts the soil in equilibrium with its weight and its pressures, by the conditions' present
 * values. It is needed before a solve, and again after any change of the set-up until then. */
bool lh_porous_has_started(const lh_porous *porous);
lh_status lh_porous_start(lh_porous *porous, lh_error *err);

/* A solve in pieces, for conditions that change: begin it, and then, until it is done, plan a
 * substep, give the conditions their values, and attempt it. A failure drops the trial state. */
typedef struct {
  double end;    /* s; the time at which the substep reads most conditions */
  double middle; /* s; that at which it reads rain and fluxes */
} lh_porous_instants;
lh_status lh_porous_begin(lh_porous *porous, double dt, lh_error *err);
/* No substep crosses one of the landings: rising times (s) from the start of the solve. */
lh_porous_instants lh_porous_plan(lh_porous *porous, size_t count, const double *landings);
lh_status lh_porous_attempt(lh_porous *porous, bool *done, lh_error *err);

/* The work of the last solve. */
typedef struct {
  int substeps, rejected, iterations, factorisations, linear_iterations;
} lh_porous_effort;
lh_porous_effort lh_porous_last_effort(const lh_porous *porous);
size_t lh_porous_unknowns(const lh_porous *porous);

/* All of the following read the visible state. */
typedef enum { LH_STANDING, LH_STRAINED, LH_DISPLACED, LH_COLLAPSED } lh_porous_fate;
typedef struct {
  lh_porous_fate reason;
  double time, place[3]; /* s; m, in the undeformed mesh */
} lh_porous_failure;
lh_porous_failure lh_porous_find_failure(const lh_porous *porous);

/* In kg. `gained` is by erosion: it is negative for the soil. */
typedef struct {
  double mass, initial, inflow, outflow, gained;
} lh_porous_account;
typedef struct {
  lh_porous_account fluid[LH_FLUIDS], soil;
  lh_porous_account fines; /* those that the water carries */
} lh_porous_balance;
lh_porous_balance lh_porous_find_balance(const lh_porous *porous);

/* The volume (m^3/s) that leaves through a group. */
lh_status lh_porous_discharge(lh_porous *porous, const lh_group *group, int fluid,
                              double *discharge, lh_error *err);
/* The mass (kg) that the last solve took from a condition of open water, at each of its points. */
void lh_porous_soaked(const lh_porous *porous, size_t index, double *mass);
/* The force (N) of the supports on a group. */
lh_status lh_porous_reaction(lh_porous *porous, const lh_group *group, double *force,
                             lh_error *err);
/* The forces (N) that a partner exerts, a row for each node of the mesh; the caller may write. */
lh_array lh_porous_partner_forces(const lh_porous *porous);
/* The cells as they now stand, on the given nodes. The caller owns *out, even on failure. */
lh_status lh_porous_deformed_mesh(lh_porous *porous, lh_mesh **out, lh_error *err);

/* For checking the tangent: the residual of a step of dt (s) from the committed state that changes
 * the unknowns by `change`, with nothing held, and its derivative as a dense matrix. The unknowns
 * are the displacements, node by node, and then the pressures, corner by corner. */
size_t lh_porous_motions(const lh_porous *porous);
lh_status lh_porous_linearise(lh_porous *porous, double dt, const double *change, double *residual,
                              double *tangent, lh_error *err);
