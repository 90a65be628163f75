/* What the files of the monolithic scheme share. The unknowns are one field of coefficients for
 * each component of the velocity in the pores, and then one for the pressure.
 *
 *   transfer.c             between the splines and the cells and faces, which every read uses
 *   walls.c, boundary.c    what walls and sides add
 *   points.c, equations.c  the coefficients at the Gauss points, and the equations
 *   precondition.c         their approximate inverse
 *   step.c                 the order of a step
 */
#pragma once

#include "flow/monolithic/splines.h"
#include "flow/solver.h"
#include "linalg/krylov.h"

/* The residual of momentum, per volume, is
 *
 *   inertia u + half_mass carrier . grad u + load + porosity grad p - force
 */
typedef struct {
  lh_lanes weight, flux_weight; /* m^3; they differ only in cut cells */
  lh_lanes smoothing;           /* an added viscosity, over `capture` */
  lh_lanes porosity, porosity_slope[3];
  lh_lanes inertia, half_mass, carrier[3], load[3], force[3];
  lh_lanes viscosity, viscosity_slope[3]; /* both times the porosity */
  lh_lanes supg, pspg;                    /* tau, and tau over the density */
  lh_lanes capture, old_div; /* the density times tau_cont; the old discharge's divergence */
} lh_gauss_point;

/* A Gauss point that also stands for the piece of a wall which passes near it. */
typedef struct {
  int point, lane;
  lh_flow_spot spot; /* its facet is -1 on a side */
  bool slips;
  double area, distance;        /* m^2; m, from the wall to the point */
  double normal[3];             /* into the fluid */
  double velocity[3], force[3]; /* the wall's; and on it, but for the pressure (N) */
  double viscosity;             /* times the porosity */
  double grip, barrier;         /* Pa s/m: against any slip, and against that across the wall */
} lh_wall_point;

/* Values of the cells, as fields of coefficients. The porosity is kept as its inverse, and read as
 * a spline, so that the velocity can hold an even discharge across the edge of a body. */
enum { LH_PHASE, LH_WET, LH_CURVATURE, LH_PER_POROSITY, LH_VISCOUS, LH_INERTIAL, LH_GIVEN };

/* The lumped form of one block of the equations, as lh_poisson_solve takes it, and the diagonal of
 * the mass matrix that stands for the block at short waves. */
typedef struct {
  double *link, *tie, *mass;
} lh_lumped;

typedef struct {
  lh_flow *flow;
  lh_splines splines;
  size_t unknowns;
  lh_gauss_point *points; /* batch after batch */
  LH_LIST(lh_wall_point) wall_points;
  size_t *first_wall_point; /* of each batch, and then their count */
  double *given[LH_GIVEN];
  double *carrier;          /* m/s: the velocity that is foretold for the middle of the step */
  double *momentum_density; /* kg/(m^2 s): the flux of mass that has moved the surface */
  double *tie;    /* for each unknown, what sides and sealed regions add to the diagonal */
  double *inflow; /* m^3/s: what inlets and walls bring to each spline */
  double *scale;  /* of each equation, to the root of a power; zero where the unknown is held */
  lh_lumped momentum, pressure;
  bool is_viscous; /* so much that the momentum's block needs multigrid */
  int *flags;      /* on the net: bit f says that field f is free */
  int *rank;       /* scratch, a spline each */
  double *residual, *change, *work, *net_work[2];
  lh_poisson *poisson;
  lh_krylov krylov;
} lh_monolithic;

/* One field of a vector of unknowns. */
#define LH_FIELD(m, vector, f) ((vector) + (size_t)(f) * (m)->splines.count)

static inline lh_gauss_point *lh_points_of(const lh_monolithic *m, const lh_batch *batch) {
  return m->points + batch->number * (size_t)lh_points_in(m->splines.dimension);
}

/* transfer.c. Fills m->given. It uses the flow's scratch. */
void lh_monolithic_take_cells(lh_monolithic *m, lh_flow_state *state);
/* Fills m->momentum_density, after that. */
void lh_monolithic_take_flux(lh_monolithic *m, const lh_flow_state *state, double dt);
/* Fits the splines to the faces' velocity and the cells' pressure. */
void lh_monolithic_fit(lh_monolithic *m, lh_flow_state *state);
/* Continues the unknowns to the splines that a wall may uncover. */
void lh_monolithic_continue(lh_monolithic *m, double *unknowns);
void lh_monolithic_write_faces(const lh_monolithic *m, lh_flow_state *state);
void lh_monolithic_write_pressure(const lh_monolithic *m, lh_flow_state *state);

/* walls.c. Finds the points' weights, and the walls' points. */
lh_status lh_monolithic_cut(lh_monolithic *m, const lh_flow_state *state, lh_error *err);
/* Adds the walls' terms to the tests, for a batch's jets of the velocity. */
void lh_monolithic_rub(const lh_monolithic *m, const lh_batch *batch, const lh_jet *velocity,
                       bool is_whole, lh_jet *tests);

/* boundary.c. Gives the held unknowns their values, and their equations a scale of zero. */
void lh_monolithic_hold(lh_monolithic *m, const lh_flow_state *state, double *unknowns);
/* The share of a cell's face on a side that no wall hides. */
double lh_monolithic_bare_share(const lh_flow *flow, int side, ptrdiff_t cell);
/* Finds m->tie and m->inflow. It needs m->pressure.mass. */
void lh_monolithic_feed(lh_monolithic *m, const lh_flow_state *state);

/* points.c. For a step from the state's splines, with m->carrier and m->given. */
void lh_monolithic_fill_points(lh_monolithic *m, const lh_flow_state *state, double dt);

/* equations.c. Sets y to the scaled residual of x if `is_whole`, and else to its linear part. */
void lh_monolithic_apply(const lh_monolithic *m, const double *x, bool is_whole, double *y);
/* Subtracts the force of a pressure's gradient from the momentum's equations, unscaled. */
void lh_monolithic_push(const lh_monolithic *m, const double *pressure, double *momentum);

/* precondition.c. Finds the lumped blocks and the scales. */
void lh_monolithic_lump(lh_monolithic *m);
/* Takes in what lh_monolithic_hold and lh_monolithic_feed have found since. */
void lh_monolithic_bound(lh_monolithic *m);
lh_status lh_monolithic_precondition(void *context, const double *r, double *z, lh_error *err);
