/* Fluids whose viscosity varies, here all called mud. A stiff spring in series with the law carries
 * the stress where nothing yields, so mud at rest stays so, and no viscosity is huge. In a step,
 *
 *   stress = kept (old stress + 2 spring D),
 *
 * where `kept` comes from the viscoplastic return at the old velocity. That is linear in the new
 * one: a viscosity and a known force. In a steady flow it is the law itself. */
#pragma once

#include "pfem/pfem.h"
#include "pfem/state.h"

typedef struct {
  lh_matrix3 stress;   /* Pa: what is kept of the old one */
  lh_vec3 force[4];    /* N: of that, on the nodes */
  double viscosity;    /* Pa s: kept times spring */
  double kept;         /* 1 where the mud is rigid; 0 in other materials */
  double secant;       /* Pa s: the law's stress over its rate */
  double volume, rate; /* m^3; and 1/s, at the end of the step */
} lh_mud_cell;

/* Of the prepared step. Start it zeroed. */
typedef struct {
  bool acts; /* the model has mud, and the step is a real one */
  LH_LIST(lh_mud_cell) cells;
  lh_doubles velocity; /* that the viscous forces were of; empty if that is the new one */
} lh_mud;

/* Follows the measuring of the method's cells. */
lh_status lh_mud_prepare(lh_pfem *pfem, const lh_pfem_state *state, lh_error *err);
/* The force (N) of the old stresses on a meshed node. */
lh_vec3 lh_mud_force(const lh_pfem *pfem, int node);
/* Gives a state that has its new velocity the stresses, rates and viscosities that go with it. */
lh_status lh_mud_advance(lh_pfem *pfem, lh_pfem_state *state, lh_error *err);

/* The viscosity (Pa s) with which a wall drags a drop of this fluid. */
static inline double lh_drop_viscosity(const lh_pfem_state *state, int node,
                                       const lh_fluid *fluid) {
  return state->viscosity ? state->viscosity[node] : fluid->viscosity;
}
