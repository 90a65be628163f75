/* A bed that the flow erodes (Oñate and others 2012, section 6). It is a grid of upright columns of
 * soil, whose tops are the nodes of a wall. bed.c lays it, stream.c finds the fluid's stress on it,
 * erosion.c detaches soil and moves the wall, sediment.c carries soil, and slump.c keeps the
 * slopes. docs/beds.md has the equations. */
#pragma once

#include "pfem/pfem.h"
#include "pfem/state.h"

typedef struct {
  double density, grain_density; /* kg/m^3: dry, with its pores; and of a grain */
  double grain_size, roughness;  /* m */
  double erosion_energy;         /* J/m^3; unused while the bed has rates */
  double steepest;               /* the tangent of the angle of repose */
} lh_bed_soil;
static const double LH_LOOSE_SLOPE = 0.65; /* that of loose sand: 33 degrees */

typedef struct {
  double base, first; /* m: the height of its foot, and its thickness at the start */
  bool is_open;       /* on an edge that no wall closes, so that it can hold no soil */
  bool is_fixed;      /* at the foot of an inlet, whose nodes could not follow it */
  double top, drag;   /* in a step: the fluid's greatest height (m), and how it is slowed (1/s) */
} lh_soil_column;

typedef struct {
  lh_bed_soil soil;
  const lh_shape *shape;            /* borrowed */
  int wall, first;                  /* the wall, and its first node */
  int count[2];                     /* columns along x and y; the second is 1 in 2D */
  double origin[2], step[2], floor; /* m; the undeformed wall is flat, at the height `floor` */
  LH_LIST(lh_soil_column) columns;
  lh_doubles rates; /* m/s; if there are any, they replace the criterion */
} lh_bed;
typedef LH_LIST(lh_bed) lh_beds;

typedef struct {
  double mass, sediment, outflow; /* kg: in the bed, on the move, and taken by outlets */
  double eroded, deposited;       /* m^3 below and above the first surface */
} lh_bed_totals;

/* Lays out the grid, and adds its cells to an empty mesh, for the bed's wall. Where the other
 * walls give soil a floor to spread on, the grid reaches beyond the shape. */
lh_status lh_bed_plan(lh_pfem *pfem, lh_bed *bed, lh_mesh *mesh, lh_error *err);
/* Makes a planned bed of the last wall. Beds count from 0. */
lh_status lh_pfem_add_bed(lh_pfem *pfem, lh_bed bed, lh_error *err);
/* Fills the beds with soil. Call it when all walls are known, before the fluid is made. */
lh_status lh_pfem_lay_beds(lh_pfem *pfem, lh_error *err);
/* Takes a rate (m/s) for each column, for the solves that follow. */
lh_status lh_bed_set_rates(lh_bed *bed, const double *rates, lh_error *err);
lh_bed_totals lh_bed_count(const lh_pfem *pfem, const lh_pfem_state *state, int bed);
void lh_beds_release(lh_beds *beds);

/* The columns round a point, with weights that are linear on the wall's cells. */
typedef struct {
  int count, column[3]; /* none if the point is beside the bed */
  double weight[3];
} lh_patch;
lh_patch lh_bed_patch(const lh_bed *bed, lh_vec3 point);
/* The value there of a number that is given at the walls' nodes. */
double lh_patch_value(const lh_bed *bed, const lh_patch *patch, const double *values);
/* The top of a column as the wall now stands, and its upward normal. */
lh_vec3 lh_bed_point(const lh_bed *bed, const lh_pfem_state *state, int column);
lh_vec3 lh_bed_normal(const lh_bed *bed, const lh_pfem_state *state, int column);
/* False for a column on an edge of the grid that has neither a wall nor an outlet at this height.
 */
bool lh_bed_is_closed(const lh_pfem *pfem, const lh_bed *bed, int column, double height);
/* The ground that a column stands on (m^2). */
double lh_bed_area(const lh_bed *bed, int column);

static inline double lh_height_of(const lh_pfem_state *state, lh_vec3 point) {
  return state->store.dimension == 2 ? point.y : point.z;
}
static inline lh_vec3 lh_upward(const lh_pfem_state *state) {
  return (lh_vec3){0, state->store.dimension == 2, state->store.dimension == 3};
}

/* erosion.c, for the steps: aims the beds' walls at their soil, and follows a substep of the flow.
 */
void lh_beds_aim(lh_pfem *pfem, const lh_pfem_state *state);
lh_status lh_beds_advance(lh_pfem *pfem, lh_pfem_state *state, lh_error *err);

/* stream.c */
typedef struct {
  int cell; /* -1 where it is dry, or in a solid; then all else is zero */
  lh_vec3 velocity;
  double density, viscosity, pressure; /* mud's viscosity is that at its own rate of shear */
} lh_stream;
/* The fluid at a point, or a little further along `away`. */
lh_stream lh_stream_near(lh_pfem *pfem, const lh_pfem_state *state, lh_vec3 point, lh_vec3 away);
/* Sets the stress and the speed at each column, and slows the fluid over the bed. */
lh_status lh_bed_rub(lh_pfem *pfem, lh_pfem_state *state, lh_bed *bed, lh_error *err);

/* slump.c */
/* Takes a depth (m) of soil from a column, to be released as sediment. */
void lh_bed_loosen(lh_pfem_state *state, const lh_bed *bed, int column, double depth);
void lh_bed_slump(const lh_pfem *pfem, lh_pfem_state *state, const lh_bed *bed);

/* sediment.c */
static inline size_t lh_parcel_count(const lh_pfem_state *s) {
  return s->store.count[LH_AT_PARCEL];
}
/* Makes a parcel of each column's loose soil, when there is enough. */
lh_status lh_sediment_release(lh_pfem *pfem, lh_pfem_state *state, int bed, lh_error *err);
lh_status lh_sediment_carry(lh_pfem *pfem, lh_pfem_state *state, lh_error *err);
