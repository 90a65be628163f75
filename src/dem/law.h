/* The contact law, over batches of contacts. Each has an owner, and another sphere or a wall. */
#pragma once

#include "dem/state.h"

/* Between two materials. */
typedef struct {
  double modulus, shear; /* Pa: E* and G* */
  double damping;        /* the dashpot is this times sqrt(m* k) */
  double friction;
} lh_contact_law;

/* The dashpot coefficient with which a head-on impact has this restitution. */
double lh_dem_calibrate(double restitution, int dimension);
lh_contact_law lh_dem_mix(const lh_dem_material *a, const lh_dem_material *b, double damping);

enum { LH_BATCH = 64 };

/* A vector and a number that travel together. */
typedef struct {
  lh_vec3 v;
  double w;
} lh_slot;

typedef struct {
  /* Given */
  _Alignas(64) lh_slot separation[LH_BATCH]; /* to the owner's centre; that length plus overlap */
  lh_motion velocity[LH_BATCH];              /* the owner's less the other's; 1 / m* */
  lh_slot turning[LH_BATCH]; /* the sum of radius times spin; R* times the above sum */
  lh_contact_law law[LH_BATCH];
  double is_new[LH_BATCH];
  lh_slot rolling_spin[LH_BATCH]; /* the owner's spin less the other's; the rolling friction */
  /* Given, and updated */
  lh_memory rolling[LH_BATCH];
  /* Found */
  lh_slot force[LH_BATCH];  /* on the owner; its normal part */
  lh_slot moment[LH_BATCH]; /* times its radius, the torque on either; the normal stiffness */
  lh_slot couple[LH_BATCH]; /* the rolling resistance, on the owner */
  lh_memory *sliding;       /* given and updated too, in rows of the caller's */
} lh_batch;

typedef struct {
  double length; /* s: of the substep that has just moved the particles; 0 if none has */
  double lead;   /* that over its sum with the one before */
  bool planar, rolls;
} lh_substep;

void lh_dem_respond(lh_batch *batch, int count, lh_substep substep);
