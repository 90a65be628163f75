/* Fluid that soaks into a wall, or seeps out of it. The nodes near the wall give or take the mass
 * at a commit. A film thins where it lies; deeper fluid leaves the room to the volume correction.
 * No velocity changes, so the pressure cannot feed back on the flux within a step. Among several
 * materials, only the first fluid counts. Arrays have a number for each node of the wall. */
#pragma once

#include "pfem/pfem.h"
#include "pfem/state.h"

/* A node of the fluid that is near the wall. */
typedef struct {
  int node;
  size_t end;  /* of its links */
  lh_vec3 way; /* m, to it from the wall; zero if it may not be moved */
  double mass; /* kg, that it can spare */
} lh_soaker;

typedef struct {
  int wall_node;
  double share; /* of the soaker's mass */
} lh_soak_link;

typedef struct {
  double supply;           /* kg */
  double weight, pressure; /* sums over the fluid's nodes that touch the wall round it */
  lh_vec3 offset;          /* likewise, of the way to them */
} lh_soak_sums;

/* The fluid at one wall, in one view of the model. Start it zeroed. */
typedef struct {
  bool is_known;
  int wall;
  unsigned long view;
  LH_LIST(lh_soaker) soakers;
  LH_LIST(lh_soak_link) links;
  LH_LIST(lh_soak_sums) sums;
  lh_ints facets;
  LH_LIST(bool) is_outer; /* of each node */
} lh_soaking;

void lh_soaking_release(lh_soaking *soaking);
/* The fluid's pressure (Pa). It is positive where the wall is wet, and zero where it is dry. */
lh_status lh_wall_pressure(lh_pfem *pfem, int wall, double *pressure, lh_error *err);
/* The mass (kg) that a commit could let soak in. */
lh_status lh_wall_supply(lh_pfem *pfem, int wall, double *supply, lh_error *err);
/* After a solve: the mass (kg) that its commit takes, which is at most the supply. A negative one
 * is given, where there is fluid to join. */
lh_status lh_wall_set_soaked(lh_pfem *pfem, int wall, const double *mass, lh_error *err);
/* In the commit, before anything else changes the state. */
lh_status lh_walls_soak(lh_pfem *pfem, lh_pfem_state *state, lh_error *err);
