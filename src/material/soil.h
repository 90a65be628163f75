/* What a soil is to the water and air in it. Every function here takes a batch of points, gives
 * exact derivatives and allocates nothing. Any number of threads may call them at once, each with
 * its own `err`, unless the soil is `serial`. They fail only where a user's function does. */
#pragma once

#include "material/formula.h"
#include "material/solid.h"

typedef struct {
  double value, slope;
} lh_sloped;

typedef struct {
  enum { LH_NO_RETENTION, LH_VAN_GENUCHTEN, LH_LOGISTIC, LH_OWN_RETENTION } kind;
  double driest, wettest;                   /* the bounds of the saturation, in built-in curves */
  double alpha, n, connectivity, air_entry; /* van Genuchten's; 1/Pa and Pa */
  double a, b, c, exponent;                 /* of the logistic curve; a is in 1/Pa */
  const lh_formula *formula;                /* from suction to the three values of lh_wetness */
} lh_retention;

/* Slopes are by the suction, 1/Pa. */
typedef struct {
  lh_sloped saturation;
  lh_sloped water, air; /* relative permeabilities; that of air is at least LH_LEAST_AIR */
} lh_wetness;
#define LH_LEAST_AIR 1e-4 /* or saturated soil would leave the air's pressure undetermined */

/* At suctions (Pa) of either sign. With no retention the soil is always saturated. */
lh_status lh_retention_at(const lh_retention *curve, size_t count, const double *suction,
                          lh_wetness *wetness, lh_error *err);

/* Saturated hydraulic conductivity, m/s: the flow of water per unit gradient of head. */
typedef struct {
  enum { LH_CONSTANT_CONDUCTIVITY, LH_KOZENY_CARMAN, LH_OWN_CONDUCTIVITY } kind;
  int dimension;             /* that the user's components imply; 0 if it is isotropic */
  double porosity;           /* the soil's initial one */
  lh_matrix3 initial;        /* at that porosity, in the model's axes; symmetric */
  const lh_formula *formula; /* from porosity to one conductivity, or to xx yy zz xy yz xz */
} lh_conductivity;

/* `slope` is by the porosity, which must be between 0 and 1. */
lh_status lh_conductivity_at(const lh_conductivity *law, size_t count, const double *porosity,
                             lh_matrix3 *value, lh_matrix3 *slope, lh_error *err);

/* The fines are a share of the volume of all the grains. Sterpi's law is
 * d(fines)/dt = -rate (fines - ultimate) (speed / reference_speed)^exponent. */
typedef struct {
  enum { LH_NO_EROSION, LH_STERPI, LH_OWN_EROSION } kind;
  double fines;         /* at the start */
  double fines_density; /* kg/m^3, of the eroded grains themselves */
  /* Eroded mass becomes water, at (1 - porosity) grain_density d(fines)/dt, as in Uzuoka et al. If
   * not, it is 1 / (1 - fines) times that, and the water carries it as grains. */
  bool becomes_water;
  double ultimate, rate, reference_speed, exponent; /* 1/s, m/s */
  const lh_formula *formula; /* from fines, speed and a short time to the fines after it */
} lh_erosion;

/* The fines after `dt` (s) at a constant Darcy speed (m/s, >= 0), and their slope by that speed.
 * A step of any length is stable, and exact for a law that is linear in the fines. */
lh_status lh_erosion_step(const lh_erosion *law, size_t count, const double *fines,
                          const double *speed, double dt, lh_sloped *after, lh_error *err);

/* It borrows from the lahar.Material that it was read from. */
typedef struct {
  lh_solid skeleton; /* in effective stress; its density is the soil's dry bulk density */
  double porosity, grain_density, grain_size; /* kg/m^3; m, or 0 if it was not given */
  lh_retention retention;
  lh_conductivity conductivity;
  lh_erosion erosion;
  bool serial; /* some part of it calls Lua at each point, so only Lua's thread may evaluate it */
} lh_soil;
