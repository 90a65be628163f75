/* The free liquid of a flow, for a solver that carries it on: its surface, and what stays behind.
 * It reads only the public fields, which have a row for each cell. */
#pragma once

#include "geometry/grid.h"
#include "geometry/shape.h"

typedef struct {
  lh_grid grid;
  const double *liquid_fraction, *velocity, *porosity, *porous_fraction, *wall_fraction;
  const lh_shape *within; /* or NULL for everywhere */
  double least;           /* m^3: a body of less is a drop */
  double rise;            /* cells: lifts the surface */
} lh_liquid_source;

typedef enum { LH_OUTSIDE, LH_IN_PORES, LH_IN_DROPS, LH_REMNANTS } lh_remnant_kind;

/* Totals, over the liquid's density. */
typedef struct {
  double volume, momentum[3], kinetic_energy;
  bool is_real; /* else it is only the faint tail of the surface's profile */
} lh_remnant;

typedef struct {
  lh_remnant remnants[LH_REMNANTS];
  double area; /* m^2: of the surface that is taken, seen from above */
} lh_liquid_account;

/* Sets each cell's `depth`, as lh_level_set_create takes it, and `weight`, the share of it that
 * is liquid. Fails if no free liquid is left. */
lh_status lh_liquid_survey(const lh_liquid_source *source, double *depth, double *weight,
                           lh_liquid_account *account, lh_error *err);
