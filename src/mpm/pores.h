/* The water that points bring along in their pores. It moves with the grains, and its pressure is
 * held: it neither flows nor resists a squeeze. Only two things take that pressure away, the
 * parting of the grains and the liquid of a mixture. */
#pragma once

#include "mpm/solver.h"

/* What a point of a part that `has_pores` remembers after the numbers of its law. */
enum {
  LH_PORE_PRESSURE, /* Bishop's, Pa */
  LH_PORE_SUCTION,  /* Pa */
  LH_PORE_SATURATION,
  LH_PORE_WATER,   /* kg, as it came */
  LH_PORE_GRAINS,  /* m^3 */
  LH_PORE_AMBIENT, /* Pa: the part of the pressure that acts through the lift, or through a fluid */
  LH_PORE_WET,     /* the share of a mixture's liquid about it: now, */
  LH_PORE_SOAKED,  /* at most, */
  LH_PORE_SHED,    /* and at the start, when that share of its water became the fluid's */
  LH_PORE_LIFT,    /* N, a vector */
  LH_PORE_NUMBERS = LH_PORE_LIFT + 3
};

/* NULL if the part has none. */
static inline double *lh_mpm_pores(const lh_mpm *mpm, const lh_mpm_state *state, int part,
                                   int row) {
  const lh_addition *addition = lh_mpm_addition(mpm, state, part);
  if (!addition->given.has_pores) return NULL;
  return lh_mpm_memory(mpm, state, part, row) + addition->memory - LH_PORE_NUMBERS;
}

/* The same, among the lanes of a batch's memory. */
static inline double *lh_mpm_pore_lanes(const lh_addition *addition, double *lanes) {
  if (!addition->given.has_pores) return NULL;
  return lanes + (size_t)(addition->memory - LH_PORE_NUMBERS) * LH_BATCH;
}

/* Saturation times suction (Pa), from numbers that are `stride` apart. */
static inline double lh_mpm_bonding(const double *pores, size_t stride) {
  return pores[LH_PORE_SATURATION * stride] * pores[LH_PORE_SUCTION * stride] *
         (1 - pores[LH_PORE_SOAKED * stride]);
}

/* Writes that of a batch into `room` and returns it, if the law feels it; else NULL. */
const double *lh_mpm_find_bonding(const lh_addition *addition, double *lanes, int count,
                                  double *room);
/* Turns a batch's effective stress into the total, after its volumes have changed by `growth`. */
void lh_mpm_press_pores(double *pores, int count, const double *growth, double (*stress)[LH_BATCH]);
/* Adds the forces of water that is outside the stress. */
void lh_mpm_lift_pores(const lh_substep *step, const lh_batch *b, const double *pores,
                       lh_quad *force);
/* The part, from 0 to 1, of a point's pressure on a surface that its water bears. Friction acts on
 * the rest. Suction does not bind the grains to a wall. */
double lh_mpm_wet_part(int dimension, lh_stressed stressed, int l, lh_vec3 normal);
/* Maps that part, times the mass, to the fourth number of the nodes on sides with friction. */
void lh_mpm_wet_sides(const lh_substep *step, const lh_batch *b, lh_stressed stressed,
                      lh_quad *force);
/* Takes up the wetness that a fluid has given. */
void lh_mpm_soak(const lh_mpm *mpm, lh_mpm_state *state);

/* m^3, of the solid alone. */
double lh_mpm_grain_volume(const lh_mpm *mpm, const lh_mpm_state *state, int part, int row);
double lh_mpm_porosity(const lh_mpm *mpm, const lh_mpm_state *state, int part, int row);
/* Whether the pores have a field of this name, which it then writes. */
bool lh_mpm_read_pores(const double *pores, const char *name, double *value);
