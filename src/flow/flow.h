/* Incompressible flow of a liquid and a gas on a grid, round walls and through porous bodies and
 * grains. Set it up, start it, and then drive it by the model protocol. */
#pragma once

#include "base/model.h"
#include "geometry/grid.h"
#include "geometry/shape.h"
#include "suspension/particles.h"

typedef struct lh_flow lh_flow;

/* An inlet is any side with a given velocity, such as a moving lid. */
typedef enum { LH_FLOW_STICK, LH_FLOW_SLIP, LH_FLOW_OPEN, LH_FLOW_INLET } lh_flow_side_kind;
typedef enum { LH_FLOW_PROJECTION, LH_FLOW_MONOLITHIC } lh_flow_scheme_kind;

typedef struct {
  double density, viscosity; /* kg/m^3, Pa s */
} lh_flow_fluid;

typedef struct {
  lh_grid grid;
  double gravity[3]; /* m/s^2 */
  lh_flow_fluid liquid, gas;
  bool has_gas;
  double surface_tension;    /* N/m */
  lh_flow_side_kind side[6]; /* xmin, xmax, ymin and so on */
  lh_flow_scheme_kind scheme;
} lh_flow_options;

/* The caller owns *out, even on failure. */
lh_status lh_flow_create(const lh_flow_options *options, lh_model **out, lh_error *err);

/* A side has a row for each cell along it, the first axis fastest. */
size_t lh_flow_side_rows(const lh_flow *flow, int side);
void lh_flow_side_points(const lh_flow *flow, int side, double *points);
/* Copies an inlet's velocity (m/s), and the liquid's share of what enters, for the next solves. */
void lh_flow_set_side(lh_flow *flow, int side, const double *velocity, const double *fraction);

/* Fails if the grid cannot see the shape. */
lh_status lh_flow_check_shape(const lh_flow *flow, const lh_shape *shape, lh_error *err);

/* A fixed skeleton. Where two overlap, the first counts. The shape must outlive the model. */
lh_status lh_flow_add_porous(lh_flow *flow, const lh_shape *shape, double porosity,
                             double grain_size, lh_error *err);

typedef struct {
  bool slips;
  bool is_plane;     /* the mesh's first facet stands for a plane, which is solid behind */
  bool is_two_sided; /* even if it could be the ground */
  const double *displacement, *velocity; /* at the start, for each node */
} lh_flow_wall_options;

/* Copies a mesh's lines (2D) or surfaces (3D). */
lh_status lh_flow_add_wall(lh_flow *flow, const lh_mesh *mesh, const lh_flow_wall_options *options,
                           lh_error *err);
size_t lh_flow_wall_count(const lh_flow *flow);
size_t lh_flow_wall_nodes(const lh_flow *flow, size_t wall);

typedef enum { LH_FLOW_DISPLACEMENT, LH_FLOW_VELOCITY, LH_FLOW_FORCE } lh_flow_quantity;
/* Of the visible state. The force is the mean over the last solve. */
void lh_flow_wall_get(const lh_flow *flow, size_t wall, lh_flow_quantity quantity, double *values);
/* The motion at the end of the next solve, or else of its next step alone. */
void lh_flow_wall_set(lh_flow *flow, size_t wall, lh_flow_quantity quantity, const double *values,
                      bool for_one_step);

/* Fills a shape with liquid, or all of the grid if it is NULL, and finds the pressure at rest. It
 * may be called again, after more set-up. */
lh_status lh_flow_start(lh_flow *flow, const lh_shape *fill, lh_error *err);

/* A solve is a row of steps, each a call of lh_model_extend. Before each, say how much of the solve
 * is done and how much remains (s). Returns the longest that the step should be. */
double lh_flow_plan(lh_flow *flow, double done, double remaining);

/* Volumes of liquid since the start (m^3). */
typedef struct {
  double inflow, outflow;
  double moved, added; /* by the shifts that keep the volume: in either direction, and net */
} lh_flow_balance;
lh_flow_balance lh_flow_balance_of(const lh_flow *flow);

/* The height (m) of the highest liquid above a place; NaN if there is none. */
double lh_flow_surface_height(lh_flow *flow, const double *place);
/* Fills an empty mesh with the grid's cells, in the order of the fields' rows. */
lh_status lh_flow_mesh(const lh_flow *flow, lh_mesh *mesh, lh_error *err);

/* Grains that move through the fluid. Each array is borrowed, and has a row a grain. */
typedef struct {
  size_t count;
  const double *position, *velocity;
  const double *force;         /* N: all but the fluid's */
  const double *mass, *volume; /* of the solid alone */
  const double *porosity;      /* round each, as the grains' own solver knows it; or NULL */
} lh_flow_grains;

/* What a grain meets. */
typedef struct {
  double porosity, slip, density, viscosity; /* the slip is a speed (m/s) */
  double wetness;                            /* the share of liquid */
} lh_flow_surroundings;

/* Copies the grains for the next step; if they are NULL, the single particles below. */
lh_status lh_flow_admit(lh_flow *flow, const lh_flow_grains *grains, lh_error *err);
/* Makes room for the admitted grains in the committed state, as if they had always been there. */
lh_status lh_flow_seat(lh_flow *flow, lh_error *err);
bool lh_flow_has_grains(const lh_flow *flow);
size_t lh_flow_grain_count(const lh_flow *flow);
const lh_flow_surroundings *lh_flow_surroundings_of(const lh_flow *flow);
/* Each grain's drag over its slip, and the drag's derivative by the slip (N s/m); and the energy
 * that wetting it sets free (J), or NULL. */
void lh_flow_set_drag(lh_flow *flow, const double *ratio, const double *slope,
                      const double *wetting);
/* After a solve. Over the step, a grain obeys (mass + added_mass) a = its own forces + force. */
void lh_flow_grain_loads(lh_flow *flow, double *force, double *added_mass);
/* After that: lets the trial state's fluid share in how the grains' velocity really changed. */
void lh_flow_react(lh_flow *flow, const double *change);

/* Single particles, in place of such grains. The caller fills the list, and makes these calls in
 * order, with a solve before the loads. Those outside the grid feel nothing. */
lh_particles *lh_flow_particles(lh_flow *flow);
lh_status lh_flow_admit_particles(lh_flow *flow, lh_error *err);
void lh_flow_load_particles(lh_flow *flow);
void lh_flow_react_to_particles(lh_flow *flow, const double *change);
