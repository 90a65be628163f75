/* Viscous laws: the shear stress, sqrt(J2), of a fluid at a shear rate, sqrt(2 D : D), and a
 * pressure. A yield stress makes the viscosity infinite at rest, so solvers do not use it as it is.
 * They put a stiff spring in series with it, and call lh_viscous_relax. */
#pragma once

#include "material/formula.h"

#include <stdbool.h>

typedef enum {
  LH_NOT_VISCOUS,
  LH_NEWTONIAN,
  LH_HERSCHEL_BULKLEY,
  LH_FRICTIONAL,
  LH_CUSTOM_VISCOUS
} lh_viscous_kind;

typedef struct {
  lh_viscous_kind kind;
  double yield_stress, consistency, exponent; /* Pa, Pa s^n, n; the second is a plain viscosity */
  double static_friction, limit_friction;
  double agitation;          /* 1/(s Pa^0.5): I0 / (d sqrt(grain density)) */
  const lh_formula *formula; /* the viscosity by shear rate and pressure; borrowed */
} lh_viscous;

enum { LH_VISCOUS_BATCH = 64 }; /* the most points in one call */

/* Whether only the thread that runs Lua may use the law, outside parallel regions. */
static inline bool lh_viscous_is_serial(const lh_viscous *law) {
  return law->formula && !law->formula->program;
}

/* Stresses (Pa) and their slopes (Pa s), at rates (1/s) and pressures (Pa) above zero. Fails if a
 * law written in Lua gives a viscosity that is negative or not finite. */
lh_status lh_viscous_stress(const lh_viscous *law, int count, const double *rate,
                            const double *pressure, double *stress, double *slope, lh_error *err);
/* Stress over rate (Pa s), at a rate above zero and any pressure. */
lh_status lh_viscous_secant(const lh_viscous *law, double rate, double pressure, double *viscosity,
                            lh_error *err);

typedef struct {
  int count;
  double trial[LH_VISCOUS_BATCH];    /* Pa: the stress if nothing flows in the step */
  double spring[LH_VISCOUS_BATCH];   /* Pa s: the shear modulus times the step; above zero */
  double pressure[LH_VISCOUS_BATCH]; /* Pa; it may be negative */
  double rate[LH_VISCOUS_BATCH];     /* 1/s: a guess, and then the answer; 0 if it does not yield */
  double kept[LH_VISCOUS_BATCH];     /* the answer's stress over the trial one */
} lh_viscous_points;

/* The viscoplastic return: solves stress(rate) + spring rate = trial. No point affects another. */
lh_status lh_viscous_relax(const lh_viscous *law, lh_viscous_points *points, lh_error *err);
