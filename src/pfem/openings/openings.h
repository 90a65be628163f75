/* Where fluid comes and goes: inlets, outlets and zones that absorb waves. inlet.c feeds the wet
 * part of an inlet, priming.c wets the rest, and outlet.c takes fluid out. docs/openings.md has the
 * method. */
#pragma once

#include "pfem/pfem.h"
#include "pfem/walls/fence.h"

/* A flat wall that gives the fluid on it the velocity prescribed for it, but stays where it is. */
typedef struct {
  int wall, material;
  lh_vec3 normal;        /* into the fluid */
  const lh_shape *layer; /* borrowed: the fluid that wets it, LH_INLET_LAYER spacings thick */
  lh_vec3 middle;        /* m: the mean of its nodes; lh_pfem_add_inlet sets it */
} lh_inlet;
static const double LH_INLET_LAYER = 1.26;

typedef struct {
  const lh_shape *shape; /* borrowed; if NULL, all that lies beyond the plane */
  lh_vec3 point, normal;
} lh_outlet;

/* Damps motion at a rate that rises from zero at `from` to `rate` (1/s) at `to`. */
typedef struct {
  lh_vec3 from, to;
  double rate;
} lh_absorber;

/* A node on a running inlet, as it was before a move. */
typedef struct {
  int node, contact[3];
  lh_vec3 position, velocity;
} lh_fed_node;

/* Fluid that is being removed. */
typedef struct {
  size_t count;
  const lh_outlet *outlets;
  /* By material: the mass that has gone (kg), and the volume that should remain (m^3). */
  double taken[LH_MOST_MATERIALS], left[LH_MOST_MATERIALS];
  bool is_open; /* it took meshed nodes, and has not been settled */
} lh_cut;

/* Start it zeroed. */
typedef struct {
  LH_LIST(lh_inlet) inlets;
  LH_LIST(lh_outlet) outlets;
  LH_LIST(lh_absorber) absorbers;
  LH_LIST(lh_fed_node) fed;
  lh_cut cut;
} lh_openings;

/* Masses in kg. What is lost lies below every wall and outlet, and the highest of it at `place`. */
typedef struct {
  double inflow, outflow, lost;
  lh_vec3 place;
} lh_balance;

/* Makes an inlet of a wall, whose velocity has been prescribed. */
lh_status lh_pfem_add_inlet(lh_pfem *pfem, lh_inlet inlet, lh_error *err);
lh_status lh_pfem_add_outlet(lh_pfem *pfem, lh_outlet outlet, lh_error *err);
lh_status lh_pfem_add_absorber(lh_pfem *pfem, lh_absorber absorber, lh_error *err);
/* Of the visible state. */
lh_balance lh_pfem_balance(const lh_pfem *pfem);

/* The rest is for the steps. inlet.c: */
/* Corrects the walls aimed at, `part` of the way through a solve. */
void lh_inlets_aim(lh_pfem *pfem, double part);
/* Before a substep: lists the nodes on inlets. Fails if the fluid has nowhere to go. */
lh_status lh_inlets_note(lh_pfem *pfem, const lh_pfem_state *state, lh_error *err);
/* After it: puts those nodes back, and gives them the mass that came in. */
lh_status lh_inlets_feed(lh_pfem *pfem, lh_pfem_state *state, lh_error *err);
/* Whether a node stands on a running inlet. The fence must be up to date. */
bool lh_inlets_hold(const lh_pfem *pfem, const lh_pfem_state *state, int node);
bool lh_wall_is_inlet(const lh_openings *openings, int wall);
/* Whether a point is at most a spacing in front of an inlet. */
bool lh_inlets_adjoin(const lh_pfem *pfem, lh_vec3 point);
/* The area of an inlet (m^2), and its mean velocity for those of the walls' nodes. */
double lh_inlet_measure(const lh_pfem *pfem, const lh_inlet *inlet, const double *velocity,
                        lh_vec3 *mean);

/* Whether the fluid that waits for an inlet's dry part would cover that with its layer. */
bool lh_inlet_is_due(const lh_pfem *pfem, const lh_pfem_state *state, const lh_inlet *inlet);

/* priming.c: wets each dry inlet that has gathered the fluid for its layer. */
lh_status lh_inlets_prime(lh_pfem *pfem, lh_pfem_state *state, lh_error *err);

/* outlet.c */
bool lh_outlets_contain(const lh_openings *openings, lh_vec3 point);
/* The method's upkeep, without the nodes in these outlets. Leaves the mass that goes in `cut`. */
lh_status lh_outlets_drain(lh_pfem *pfem, lh_pfem_state *state, size_t count,
                           const lh_outlet *outlets, lh_error *err);
/* All the mass that the last of those took (kg). */
double lh_cut_mass(const lh_cut *cut);
/* Within that upkeep, before the volume correction. */
void lh_outlets_settle(lh_pfem *pfem, lh_pfem_state *state);
/* How far (m) the walls, but for bodies, reach along a unit vector; infinite if there is none. */
double lh_lowest_wall(const lh_pfem *pfem, const lh_pfem_state *state, lh_vec3 down);
void lh_absorbers_damp(const lh_pfem *pfem, lh_pfem_state *state);
